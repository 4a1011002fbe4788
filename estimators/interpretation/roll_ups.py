"""The estimates added up to larger areas, as they are or with a standard mix."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from estimators.api.results import Results
from estimators.api.study import Study
from estimators.assessment.benchmarking import Benchmarked, targets, unbenchmarked
from estimators.assessment.combinations import Combinations
from estimators.assessment.estimates import Estimates
from estimators.assessment.model_error import ModelErrors
from estimators.assessment.shared_error import shared_by_design
from estimators.assessment.targets import run
from estimators.catalogue.estimator import Estimator
from estimators.common.arrays import Codes, Floats, Mask, Texts, divide, filled, root
from estimators.common.errors import InputError, listed, suggestion
from estimators.data.domain_data import DomainData
from estimators.interpretation.standardising import standardised
from estimators.settings.request import Benchmark, RollUp

BY_MODEL, BY_DESIGN, CAUTIOUS = "model covariance", "design covariance", "cautious"

ERROR_REMARKS = {
    BY_MODEL: "Each range allows for what the domains' errors share, by the model and the design.",
    BY_DESIGN: "Each range allows for what the domains' errors share, by the design.",
    CAUTIOUS: "Each range is a cautious one, as if all the errors in an area ran the same way.",
}

_INTERNAL = ["before", "crude", "direct", "direct_se", "se_at_least", "se_at_most"]
_CAUTIOUS_LIMITS = ["cautious_lower", "cautious_upper"]
_NOTES = (
    "It lacks a category of the standard",
    "A domain has no figure",
    "The given figures fix it, so it has no error of its own",
    "A domain has no error",
)


@dataclass(frozen=True, eq=False)
class RolledUp:
    """`figures` has a row for each of `labels`; docs/differences.md lists its columns."""

    asked: RollUp
    keys: dict[str, Texts]
    labels: tuple[str, ...]
    figures: pd.DataFrame
    error_kind: str
    sums: Combinations

    @property
    def table(self) -> pd.DataFrame:
        figures = self.figures.assign(error_kind=self.error_kind)
        keys = {f"domain_{key}" if key in figures else key: text for key, text in self.keys.items()}
        return pd.concat([pd.DataFrame(keys), figures], axis=1)

    @property
    def basis(self) -> str:
        """How the figures were added up, in a sentence."""
        mix, standard = listed(self.asked.standardise), self.asked.standard
        if not mix:
            return ""
        source = "the given standard's" if standard else "the whole population's"
        return f"Each figure is standardised: it has {source} mix of {mix}."

    def holding(self, domains: Mask) -> Codes:
        """How many of these domains each sum has."""
        return self.sums.sums(domains[self.sums.figure].astype(float)).astype(np.intp)

    def without(self, hidden: Mask, unsafe: Mask) -> "RolledUp":
        """For a release, in which some domains are `hidden`. Each figure of a sum is an equation in
        their values, so an `unsafe` sum shows none, and any other that holds one has one range."""
        figures = self.figures.drop(columns=_INTERNAL, errors="ignore")
        held = self.holding(hidden)
        spare = _CAUTIOUS_LIMITS if self.error_kind == BY_MODEL else ["lower", "upper"]
        figures.loc[held > 0, ["se", "cv", *(spare if self.error_kind != CAUTIOUS else ())]] = (
            np.nan
        )
        unsafe = unsafe & figures["estimate"].notna().to_numpy()
        figures.loc[unsafe, ["estimate", "se", "cv", "lower", "upper", *_CAUTIOUS_LIMITS]] = np.nan
        figures.loc[unsafe, "note"] = "Left out, as it could reveal a withheld figure"
        return replace(self, figures=figures)


def roll_up(
    study: Study, results: Results, label: str, *, by: str | Sequence[str] = (),
    standardise: str | Sequence[str] = (), standard: Mapping[str, float] | None = None,
) -> RolledUp:  # fmt: skip
    """One estimator's figures added up. The keywords are the keys of [roll_up]."""
    asked = RollUp.from_keys({"by": by, "standardise": standardise, "standard": standard or {}})
    if label not in results.estimates:
        raise InputError(
            f'There is no estimator "{label}". {suggestion(label, results.estimates)}',
            "unknown-estimator",
            subject=label,
        )
    one, request = results.estimates[label], results.request
    if one.failure:
        raise one.failure
    study, areas = study.about(request), study.grouping(*asked.by)
    blank = np.full(len(areas.labels), np.nan)
    if asked.standardise:
        sums, crude, lacking = standardised(study, request, asked)
        compared = {"crude": crude.of(one.estimate)}
    else:
        regions = study.regions(asked.by, request)
        sums, lacking = regions.combinations, np.zeros(len(blank), bool)
        compared = dict(zip(("direct", "direct_se"), regions.direct, strict=True))
    kind, shared = _shared(study, results, label, sums, asked.by)
    found, cautious = sums.combined(one, shared), sums.combined(one, None)
    if shared is not None:
        found = found.nearer_normal(cautious, float(ndtri((1 + request.confidence) / 2)))
    is_fixed = _is_fixed(one, sums) & (not asked.standardise)
    se, lower, upper = (np.where(is_fixed, np.nan, v) for v in (found.se, found.lower, found.upper))
    cases = [lacking, np.isnan(found.estimate), is_fixed, np.isnan(se)]
    figures = {
        "domains": sums.sums(np.ones(len(sums.row))).astype(int),
        "n": pd.array(sums.sums(results.n[sums.figure]), dtype="Float64").astype("Int64"),
        "estimate": found.estimate,
        "se": se,
        "cv": divide(se, np.abs(found.estimate)),
        "lower": lower,
        "upper": upper,
        "before": sums.of(unbenchmarked(one).estimate) + 0 * found.estimate,
        **compared,
        "se_at_least": root(sums.sums(sums.terms(one.se) ** 2)) + 0 * cautious.se,
        "se_at_most": cautious.se,
        "cautious_lower": sums.of(one.lower),
        "cautious_upper": sums.of(one.upper),
        "note": np.select(cases, _NOTES, ""),
    }
    return RolledUp(asked, _keys(study, asked.by), areas.labels, pd.DataFrame(figures), kind, sums)


def benchmark_sums(
    study: Study, results: Results, label: str, benchmark: Benchmark
) -> pd.DataFrame:
    """A row for each of the benchmark's regions: its target, and the sums before and after."""
    regions, one = study.regions(benchmark.region, results.request), results.estimates[label]
    target, before = targets(regions, benchmark), regions.added_up(unbenchmarked(one).estimate)
    return pd.DataFrame(
        {
            "region": regions.labels,
            "domains": regions.sums(np.ones(len(results.n))).astype(int),
            "target": target,
            "before": before,
            "after": regions.added_up(one.estimate),
            "gap": target - before,
            "relative_gap": divide(target - before, np.abs(target)),
            "factor": divide(target, before),
        }
    )


def _shared(
    study: Study, results: Results, label: str, sums: Combinations, by: tuple[str, ...]
) -> tuple[str, Floats | None]:
    """What the terms of each sum share. Nothing says how other estimators' biases go together."""
    estimator, one, request = results.estimators[label], results.estimates[label], results.request
    before, data = unbenchmarked(one), study.data
    if model := ModelErrors.of(estimator, before):
        kind, (shared, errors), estimator = BY_MODEL, model.within(sums), Estimator("hajek")
    elif before.borrows.any() or estimator.method.only_with == "periods":
        return CAUTIOUS, None
    else:
        kind, shared, errors = BY_DESIGN, np.zeros(sums.count), filled(sums.terms(before.se))
    if isinstance(data, DomainData):
        # The model takes the cells' samples to be independent, but they may have clusters in common.
        target = "mean" if model and request.target == "total" else request.target
        smooth = bool(model) or request.errors == "stabilised"
        response = run(data, estimator, target).response
        shared = shared + shared_by_design(data.sampling, response, sums, errors, smooth)
    if model and not model.has_effects_of(by):
        # Areas may differ in a way that the model was not told of, and their domains then err alike.
        with suppress(InputError):
            regions = study.regions(by, request)
            (direct, direct_se), own = regions.direct, sums.sums(sums.terms(model.se) ** 2) + shared
            spare = np.maximum(direct_se**2 - own, 0)
            correlation = model.unmodelled(regions.combinations, before.estimate, direct, spare)
            shared = shared + correlation * sums.products(sums.terms(model.borrowed))
    # As in a domain, a benchmark's move counts as error, and all of a region's run one way.
    return kind, shared + sums.products(filled(sums.terms(one.estimate - before.estimate)))


def _is_fixed(one: Estimates, sums: Combinations) -> Mask:
    """The sums that are made of whole regions, each benchmarked to a given figure."""
    if not isinstance(one, Benchmarked):
        return np.zeros(sums.count, bool)
    region = one.fixed_in[sums.figure]
    pair, counts = np.unique(np.stack([sums.row, region]), axis=1, return_counts=True)
    is_whole = (pair[1] >= 0) & (counts == np.bincount(one.fixed_in + 1)[pair[1] + 1])
    fixed: Mask = np.bincount(pair[0], ~is_whole, sums.count) == 0
    return fixed


def _keys(study: Study, columns: tuple[str, ...]) -> dict[str, Texts]:
    areas = study.grouping(*columns)
    if len(columns) < 2:
        return {areas.name or "region": np.array(areas.labels, object)}
    codes, first = np.unique(areas.codes, return_index=True)
    each = (study.grouping(column) for column in columns)
    return {one.name: np.array(one.labels, object)[one.codes[first[codes >= 0]]] for one in each}
