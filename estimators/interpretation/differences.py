"""Is a domain above the whole, or above another one, and did it change?"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from estimators.api.results import Results
from estimators.api.study import Study
from estimators.assessment.combinations import Combinations, Figures
from estimators.assessment.estimates import Estimates
from estimators.assessment.flags import SUPPRESS, judge
from estimators.assessment.model_error import ModelErrors, shared_over_time
from estimators.assessment.shared_error import Covariances, in_the_panel, one_domain, whole_survey
from estimators.assessment.targets import run
from estimators.catalogue.estimator import Estimator
from estimators.common.arrays import Codes, Floats, Mask, Texts, filled, root
from estimators.common.errors import EstimationError, InputError, counted, suggestion
from estimators.data.domain_data import DomainData
from estimators.methods.base.scaling import Scaled
from estimators.variance.design.cells import cells_of

_UNTESTED = (
    "Textbook errors leave out the bias of what is borrowed, so no interval would hold. Use the "
    "stabilised errors."
)


@dataclass(frozen=True, eq=False)
class Differences:
    """Each domain's estimate less a reference. Arrays are (D,), and NaN where there is no figure."""

    against: str  # the reference, in words
    keys: dict[str, Texts]
    estimate: Floats
    reference: Floats
    se: Floats
    lower: Floats
    upper: Floats
    design_se: Floats  # of a design estimator's difference: the textbook one, as R's svycontrast
    suppressed: Mask  # one of the two estimates may not be published
    confidence: float
    remarks: tuple[str, ...] = ()

    @property
    def difference(self) -> Floats:
        return _gap(self.estimate, self.reference)

    @property
    def verdict(self) -> Texts:
        """ "above" or "below" where the interval excludes 0, "unclear" where not, and "" with none."""
        cases = [self.lower > 0, self.upper < 0, ~np.isnan(self.lower)]
        return np.select(cases, ["above", "below", "unclear"], "").astype(object)

    @property
    def tested(self) -> int:
        return int((self.verdict != "").sum())

    @property
    def by_chance(self) -> float:
        """How many would stand out if none differed, at most: borrowing makes it fewer."""
        return self.tested * (1 - self.confidence)

    @property
    def weak(self) -> int:
        """How many of the clear differences rest on a suppressed estimate."""
        return int((self.suppressed & ((self.lower > 0) | (self.upper < 0))).sum())

    @property
    def table(self) -> pd.DataFrame:
        names = (
            "estimate",
            "reference",
            "difference",
            "se",
            "lower",
            "upper",
            "design_se",
            "verdict",
            "suppressed",
        )
        figures = {name: getattr(self, name) for name in names}
        keys = {f"domain_{key}" if key in names else key: text for key, text in self.keys.items()}
        return pd.DataFrame(keys | figures)

    @property
    def sentence(self) -> str:
        if not self.tested:
            return f"No difference from {self.against} can be tested."
        above, below = (int((self.verdict == side).sum()) for side in ("above", "below"))
        domains = counted(self.tested, "domain")
        if not above + below:
            return f"None of {domains} clearly differs from {self.against}."
        chance = f"up to {self.by_chance:,.0f}" if self.by_chance >= 0.5 else "hardly one"
        return (
            f"Of {domains}, {above:,} {'is' if above == 1 else 'are'} clearly above {self.against} "
            f"and {below:,} below. Chance alone would give {chance}."
        )


@dataclass(frozen=True, eq=False)
class _Side(Figures):
    """One of the two estimates of a difference."""

    sampling_se: Floats  # without the bias allowance
    suppressed: Mask

    @classmethod
    def taken(cls, found: Estimates, flags: Texts, rows: slice | Codes = slice(None)) -> "_Side":
        sampling_se = root(found.se**2 - filled(found.bias) ** 2)
        estimate, se, lower, upper = found.estimate, found.se, found.lower, found.upper
        return cls(
            estimate[rows], se[rows], lower[rows], upper[rows], sampling_se[rows],
            flags[rows] == SUPPRESS,
        )  # fmt: skip

    def shared(self, other: "_Side", correlation: Floats) -> Floats:
        """By the design, only sampling errors are shared."""
        return correlation * self.sampling_se * other.sampling_se


def from_whole(study: Study, results: Results, label: str) -> Differences:
    """Each domain against the whole survey's own weighted mean, or ratio."""
    data, request = study.about(results.request).data, results.request
    if not isinstance(data, DomainData):
        raise EstimationError(
            "Published estimates do not give the figure for the whole. Compare with one domain.",
            "whole-not-published",
        )
    if request.target == "total":
        raise EstimationError(
            "A domain's total is always below the whole's. Choose the mean.", "whole-of-totals"
        )
    result, whole = _scaled(data, results.estimators[label], results), whole_survey(data)
    found = Covariances.of(data.sampling, result.response, whole)
    se, tail = root(found.second), (1 + request.confidence) / 2
    degrees = data.sampling.design.degrees if request.errors == "stabilised" else np.inf
    reach, level = se * stdtrit(degrees, tail), whole.by_domain
    other = _Side(level, se, level - reach, level + reach, se, np.zeros(len(level), bool))
    own = results.estimates[label]
    side = _Side.taken(own, results.flags[label])
    shared = side.shared(other, found.correlation)
    if model := _model(study, results, label):
        below = cells_of(data).sums(1.0 if data.denominator is None else data.denominator)[0, :, 0]
        shared = np.where(model.kept, shared, model.with_sum(below / below.sum()))
    return _differences("the whole", results, label, side, other, found, own.design_se, shared)


def from_domain(study: Study, results: Results, label: str, domain: int | str) -> Differences:
    """Each other domain against one, given by its position or its name."""
    names, own = results.domains.labels.tolist(), results.estimates[label]
    data = study.about(results.request).data
    if isinstance(domain, str):
        if domain not in names:
            raise InputError(
                f'There is no domain "{domain}". {suggestion(domain, names)}',
                "unknown-domain",
                subject=domain,
            )
        domain = names.index(domain)
    if isinstance(data, DomainData):
        response = _scaled(data, results.estimators[label], results).response
        found = Covariances.of(data.sampling, response, one_domain(response, domain, data.sampling))
    else:
        found = Covariances(own.design_se**2, own.design_se[[domain]] ** 2, np.zeros(len(names)))
    others = np.where(np.arange(len(names)) == domain, np.nan, 1)
    flags = results.flags[label]
    side = replace(_Side.taken(own, flags), estimate=own.estimate * others)
    measured = own.design_se + own.design_se[domain]
    other = _Side.taken(own, flags, np.full(len(names), domain))
    shared = side.shared(other, found.correlation)
    if model := _model(study, results, label):
        by_model = model.with_sum(np.isnan(others) * 1.0)
        shared = np.where(model.kept & model.kept[domain], shared, by_model)
    against = _named("domain", names[domain])
    result = _differences(against, results, label, side, other, found, measured, shared)
    if np.isnan(own.estimate[domain]):
        return replace(
            result, remarks=(f"{names[domain]} has no estimate. Choose another domain.",)
        )
    if not result.tested:
        return result
    remarks = [
        f"Every comparison shares the error of {result.against}, so one unlucky estimate there can "
        "make many more stand out than chance does on average."
    ]
    if own.synthetic_share[domain] > 0.2:
        remarks.append(
            f"{names[domain]} borrows. Any bias of its own is in every comparison alike."
        )
    return replace(result, remarks=tuple(remarks))


def change(study: Study, results: Results, label: str, earlier: str, later: str) -> Differences:
    """Each domain in the `later` period against itself in the `earlier`, before any benchmarking."""
    estimator, periods = results.estimators[label], list(study.periods)
    if len(periods) < 2:
        raise EstimationError(
            "A change needs data from two periods or more. Name the column that holds the period.",
            "change-needs-periods",
        )
    for period in (earlier, later):
        if period not in periods:
            raise InputError(
                f'There is no period "{period}". {suggestion(period, periods)}',
                "unknown-period",
                subject=period,
            )
    if earlier == later:
        raise InputError(
            "A change needs two periods. Choose another.", "change-within-period", subject=later
        )
    data, remarks = study.about(results.request).data, []
    if isinstance(data, DomainData) and data.history and data.history.pooled > 1:
        raise EstimationError(
            "Pooled periods share their data, which hides a change. Turn pooling off.",
            "change-of-pooled-periods",
            pooled=data.history.pooled,
        )
    pair = [periods.index(later), periods.index(earlier)]
    sides = [study.estimates(estimator, results.request, period) for period in pair]
    if failure := sides[0].failure or sides[1].failure:
        raise failure
    if not isinstance(data, DomainData) or data.history is None:
        found = Covariances(
            sides[0].design_se ** 2, sides[1].design_se ** 2, np.zeros(len(results.n))
        )
        correlation = found.correlation
        remarks.append(
            "The periods' errors are taken as independent. If their samples overlap, the true "
            "intervals are narrower."
        )
    else:
        panel = data.history.panel()
        parts = [_scaled(panel.period_data(one), estimator, results).response for one in pair]
        found = Covariances.of(
            panel.data.sampling, *map(partial(in_the_panel, panel=panel), parts, pair)
        )
        n = np.minimum(*(panel.period_data(one).sampling.n for one in pair))
        correlation = found.correlation
        if results.request.errors == "stabilised":
            correlation = found.smoothed_correlation(np.maximum(n - 1.0, 0))
    # Only a weighted mean or total has no pooled fit, and so an exact variance here.
    exact = estimator.name in ("hajek", "expansion")
    measured = sides[0].design_se + sides[1].design_se + (0 if exact else np.nan)
    first, second = (
        _Side.taken(side, judge(side, _sample_sizes(study, period), results.release).flag)
        for side, period in zip(sides, pair, strict=True)
    )
    shared = first.shared(second, correlation)
    if (by_model := shared_over_time(estimator, sides[0], sides[1], pair)) is not None:
        shared = np.where(np.isnan(by_model), shared, by_model)
    elif estimator.method.family != "design" or estimator.method.only_with == "periods":
        remarks.append(
            "Borrowing damps a change. The intervals allow for that as if each period's bias were "
            "new, so they are on the wide side."
        )
    against = earlier if len(earlier) >= 4 else _named("period", earlier)
    result = _differences(against, results, label, first, second, found, measured, shared)
    return replace(result, remarks=(*result.remarks, *remarks))


def _gap(first: Floats, second: Floats) -> Floats:
    """Exactly 0 where the two differ only by rounding, which an error of 0 would make clear."""
    return np.where(np.isclose(first, second, rtol=1e-10, atol=0), 0.0, first - second)


def _named(kind: str, name: str) -> str:
    """In "clearly above 2", a bare code would read as a figure."""
    return f"{kind} {name}" if name.isdigit() else name


def _sample_sizes(study: Study, period: int) -> Floats:
    data = study.period_data(period)
    return data.sampling.n.astype(np.float64) if isinstance(data, DomainData) else data.n


def _model(study: Study, results: Results, label: str) -> ModelErrors | None:
    """From the study, since `results` may be benchmarked, or have figures withheld."""
    estimator = results.estimators[label]
    return ModelErrors.of(estimator, study.estimates(estimator, results.request))


def _scaled(data: DomainData, estimator: Estimator, results: Results) -> Scaled:
    return run(data, estimator, results.request.target)


def _differences(
    against: str,
    results: Results,
    label: str,
    first: _Side,
    second: _Side,
    found: Covariances,
    measured: Floats,
    shared: Floats,
) -> Differences:
    """`shared` is the covariance of the two. `measured` is NaN where a design variance is."""
    request, method = results.request, results.estimators[label].method
    z = float(ndtri((1 + request.confidence) / 2))
    # A difference has no bound to cut an arm short.
    both = Figures.of(first, second).reaching(z)
    pairs = Combinations.of_pairs(len(shared)).combined(both, -2 * shared)
    difference, se = _gap(first.estimate, second.estimate), pairs.se
    below, above = pairs.estimate - pairs.lower, pairs.upper - pairs.estimate
    is_direct = method.family == "design" and method.only_with != "periods"
    design_se = root(found.first + found.second - 2 * found.shared)
    design_se = design_se + 0 * (difference + measured) + (0 if is_direct else np.nan)
    remarks: tuple[str, ...] = ()
    if request.errors == "textbook":
        if method.family in ("synthetic", "composite"):
            se, remarks = se + np.nan, (_UNTESTED,)
        below = above = se * z
    return Differences(
        against,
        results.keys,
        first.estimate,
        second.estimate,
        se,
        difference - below,
        difference + above,
        design_se,
        (first.suppressed | second.suppressed) & ~np.isnan(difference),
        request.confidence,
        remarks,
    )
