"""A survey and its population, matched once and then estimated as often as wanted."""

from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any
from warnings import warn

import numpy as np
import pandas as pd

from estimators.api.outcomes import Studies
from estimators.api.results import Results
from estimators.assessment.benchmarking import benchmark_cautions, benchmarked
from estimators.assessment.cautions import error_cautions, line_cautions, ratio_cautions
from estimators.assessment.estimates import Estimates
from estimators.assessment.evaluation import evaluate
from estimators.assessment.regions import Regions
from estimators.catalogue.estimator import Estimator
from estimators.common.arrays import Floats, divide
from estimators.common.errors import EstimationError, InputError, SmallareaError, counted, listed
from estimators.common.memory import cache_of, forget, remembered
from estimators.common.messages import Message, SmallareaWarning, is_alert
from estimators.data.domain_data import DomainData, Grouping, PublishedData
from estimators.data.geography.sources import Neighbours
from estimators.data.joining import JoinedFile
from estimators.data.matching.frame import regions_of
from estimators.data.matching.larger_areas import crossing, published_areas, published_sizes
from estimators.data.matching.linked import Linked
from estimators.data.population.population import Population
from estimators.data.published.estimates import DirectEstimates
from estimators.data.roles import Source
from estimators.data.sample.survey import Survey
from estimators.data.variables import Outcome
from estimators.methods.base.records import Feature
from estimators.methods.indicators.targets import targeted, true_values
from estimators.settings.request import (
    INDICATORS,
    POVERTY_TARGETS,
    Benchmark,
    Errors,
    Release,
    Request,
    Target,
)
from estimators.variance.design.cells import cells_of

Estimators = Iterable[Estimator | str] | Estimator | str

_KEPT_ESTIMATES = 128
# Each holds arrays as long as the sample, so a moving poverty line must let go of the old ones.
_KEPT_INDICATORS = 4


class Study:
    """`Study(survey, population).estimate(["hajek", "drew"]).side_by_side()`

    The work on the rows is done once and kept, so a second call with another δ is instant.
    A survey with several outcomes gives `Studies`, which holds a study for each.
    """

    def __new__(cls, survey: object = None, *others: Any, **keys: Any) -> Any:
        if isinstance(survey, Survey) and survey.by_outcome:
            return _studies(survey, *others, **keys)
        return super().__new__(cls)

    def __init__(
        self,
        survey: Survey | DirectEstimates,
        population: Population | None = None,
        *,
        neighbours: Neighbours | Source | None = None,
        _like: Linked | None = None,
    ) -> None:
        if not isinstance(neighbours, Neighbours | None):
            neighbours = Neighbours(neighbours)
        self.neighbours = neighbours
        self.survey, self.population = survey, population
        self.data: DomainData | PublishedData
        self.linked: Linked | None = None
        if not isinstance(population, Population | None) or not isinstance(
            survey, Survey | DirectEstimates
        ):
            raise InputError(
                "Wrap the data first: Study(Survey(sample, ...), Population(frame)).",
                "data-not-wrapped",
            )
        if isinstance(survey, Survey):
            if _like and _like.survey.used is survey.used:
                self.linked = _like.for_outcome(survey)
            else:
                self.linked = Linked(survey, population, neighbours, like=_like)
            self.population = self.linked.population
            self.data, self.domains = self.linked.data, self.linked.domains
            self.warnings = tuple(self.linked.warnings)
        elif population is None:
            self.data, self.domains, self.warnings = (
                survey.data,
                survey.domains,
                tuple(survey.warnings),
            )
            self._by_period = survey.by_period
            if neighbours:
                near = neighbours.among(self.domains.keys, {})
                self._by_period = [
                    replace(one, neighbours=lambda: near.matrix) for one in survey.by_period
                ]
                self.data = self._by_period[survey.data.period]
                self.warnings += near.warnings
        else:
            raise InputError(
                "Published estimates take their auxiliaries from their own table. Drop the population.",
                "population-with-published",
            )
        self._indicator: Request | None = None
        for message in filter(is_alert, self.warnings):
            warn(SmallareaWarning(message), stacklevel=2)

    # So that help() shows the arguments of __init__.
    __new__.__wrapped__ = __init__  # type: ignore[attr-defined]

    def __repr__(self) -> str:
        sizes = f"{counted(len(self.domains), 'domain')}, {counted(len(self.warnings), 'warning')}"
        return f"<Study of {sizes}\n  {self.survey!r}\n  {self.population or 'no population'}>"

    def estimate(
        self,
        estimators: Estimators,
        *,
        target: Target | None = None,
        errors: Errors = "stabilised",
        confidence: float = 0.95,
        release: Release | None = None,
        benchmark: Benchmark | None = None,
        threshold: float | str | None = None,
    ) -> Results:
        """Run each estimator. One that cannot run is left blank, and listed in `failures`.

        The target is the mean, or the ratio if the survey names a denominator. `threshold` is the
        line of the targets "poverty-rate" and "poverty-gap": a number, or "60% of median".
        """
        request = self._request(target, threshold, errors, confidence)
        chosen, release = by_label(estimators), release or Release()
        try:
            study = self.about(request)
        except EstimationError as failure:
            blank = dict.fromkeys(chosen, Estimates.failed(len(self.n), failure))
            return Results(self.domains, self.n, chosen, blank, request, release, self.warnings)
        estimates = study._finished(chosen, request, benchmark)
        data, warnings = study.data, self.warnings + line_cautions(request, study.line)
        if isinstance(data, DomainData) and errors == "stabilised":
            warnings += error_cautions(data) + ratio_cautions(data, chosen.values())
        if benchmark and benchmark.given is not None:
            warnings += study._benchmark_cautions(benchmark, request)
        warnings += tuple(
            text.after(f"{chosen[label].title}: ").of_estimator(label)
            for label, one in estimates.items()
            for _, text in one.notes
            if text.code in ("crossed-effect-ignored", "domains-indistinct")
        )
        return Results(
            self.domains,
            self.n,
            chosen,
            estimates,
            request,
            release,
            warnings,
            study.truth(request.target),
            study.outcome,
            study.line,
        )

    def about(self, request: Request) -> "Study":
        """The study whose outcome is the request's poverty or inequality indicator, if it has one.

        Give that to `recommend` or `best_setting`. No file is read again.
        """
        if request.target not in INDICATORS:
            return self
        threshold = request.threshold if request.target in POVERTY_TARGETS else None
        asked = Request(target=request.target, threshold=threshold)
        if asked == self._indicator:
            return self
        return cache_of(self, "indicators").get(
            asked, lambda: self._of_indicator(asked), _KEPT_INDICATORS
        )

    def _of_indicator(self, request: Request) -> "Study":
        if not isinstance(self.data, DomainData):
            raise EstimationError(
                f"The {INDICATORS[request.target]} needs the respondents' rows. If the published "
                "estimates are already of that, leave the target as the mean.",
                "needs-rows",
            )
        study, is_share = copy(self), request.target in POVERTY_TARGETS
        forget(study)
        study.data, study._indicator = targeted(self.data, request), request
        unit = self.outcome.unit if request.target == "median" else None
        study.outcome = replace(self.outcome, unit=unit, is_share=is_share)
        return study

    @property
    def line(self) -> float | None:
        """The poverty line of a study that `about` gave."""
        indicator = self.data.indicator if isinstance(self.data, DomainData) else None
        return indicator.line if indicator else None

    @property
    def overall_median(self) -> float:
        """The whole sample's weighted median, of which a poverty line may be a share."""
        find = self.data.overall_median if isinstance(self.data, DomainData) else None
        return find() if find else np.nan

    def _request(
        self,
        target: Target | None,
        threshold: float | str | None,
        errors: Errors,
        confidence: float,
    ) -> Request:
        if self._indicator:
            target = target or self._indicator.target
            threshold = self._indicator.threshold if threshold is None else threshold
        target = settled_target(self.data, target)
        return Request(target=target, threshold=threshold, errors=errors, confidence=confidence)

    def _finished(
        self, chosen: dict[str, Estimator], request: Request,
        benchmark: Benchmark | None, period: int | None = None,
    ) -> dict[str, Estimates]:  # fmt: skip
        """Each estimator's figures, benchmarked if that is asked for."""
        estimates = {label: self.estimates(one, request, period) for label, one in chosen.items()}
        if benchmark and not self._applies(benchmark, period):
            return estimates
        for label, one in chosen.items():
            if benchmark and one.method.family != "design" and not estimates[label].failure:
                estimates[label] = self._benchmarked(estimates[label], benchmark, request, period)
        return estimates

    def _applies(self, benchmark: Benchmark, period: int | None = None) -> bool:
        """Given figures are of one outcome, in the current period."""
        data = self.data
        current = (
            data.period
            if isinstance(data, PublishedData)
            else data.history and data.history.current
        )
        is_then = benchmark.given is None or period in (None, current)
        return is_then and benchmark.outcome in (None, self.outcome.name)

    def _benchmark_cautions(self, benchmark: Benchmark, request: Request) -> tuple[Message, ...]:
        if not self._applies(benchmark):
            cause = (
                f'The figures of the benchmark are of "{benchmark.outcome}", so no other outcome '
                "is benchmarked."
            )
            return (Message(cause, "benchmark-of-another-outcome", subject=str(benchmark.outcome)),)
        if self._lacks_sizes:
            return ()
        return tuple(benchmark_cautions(self.regions(benchmark.region, request), benchmark))

    @property
    def _lacks_sizes(self) -> str | None:
        """A population that cannot be used must not take the direct estimates down with it."""
        data = self.data
        return data.whole.no_sizes if isinstance(data, DomainData) and self.population else None

    def _benchmarked(
        self, found: Estimates, benchmark: Benchmark, request: Request, period: int | None
    ) -> Estimates:
        if reason := self._lacks_sizes:
            return Estimates.failed(len(self.n), EstimationError(reason))
        return benchmarked(found, self.regions(benchmark.region, request, period), benchmark)

    def estimates(
        self, estimator: Estimator, request: Request, period: int | None = None
    ) -> Estimates:
        """One estimator's figures, before any benchmarking, in the current period or another."""
        study = self.about(request)
        asked = study.period_data(period), estimator.with_options(label=estimator.name), request
        return cache_of(study, "estimates").get(asked, lambda: _estimates(*asked), _KEPT_ESTIMATES)

    def period_data(self, period: int | None) -> DomainData | PublishedData:
        """The data of one of `periods`, or else of the current one."""
        if period is None:
            return self.data
        if self._indicator and isinstance(self.data, DomainData) and self.data.history:
            return self.data.history.panel().period_data(period)
        return self.linked.period_data(period) if self.linked else self._by_period[period]

    @property
    def periods(self) -> tuple[str, ...]:
        """In order of time. There are none unless a period column is named."""
        survey = self.survey
        held = survey.periods if isinstance(survey, Survey) else survey.data.panel
        return held.labels if held else ()

    @cached_property
    def outcome(self) -> Outcome:
        """What is estimated, with its label, its unit and whether it is a share."""
        survey, is_share = self.survey, self.data.is_share
        if isinstance(survey, DirectEstimates):
            return Outcome.of(
                survey.table, survey.roles.estimate, None, survey.variable.unit, is_share
            )
        # A ratio's unit is not that of its numerator.
        unit = None if survey.roles.denominator else survey.variable.unit
        return Outcome.of(survey.table, survey.roles.y, survey.level, unit, is_share)

    @property
    def joined(self) -> tuple[JoinedFile, ...]:
        """The further files, each with its match."""
        holder = self.survey if isinstance(self.survey, DirectEstimates) else self.population
        return holder.joined if holder else ()

    @cached_property
    def n(self) -> Floats:
        return _sample_sizes(self.data)

    @cached_property
    def size_ratio(self) -> Floats | None:
        """N̂/N: how much of each domain's known size its sample's weights add up to."""
        if isinstance(self.data, PublishedData) or self.data.whole.no_sizes:
            return None
        return divide(cells_of(self.data).estimated_sizes, self.data.whole.sizes)[:, 0]

    @cached_property
    def features(self) -> frozenset[Feature]:
        """What these data have, which decides the estimators and options worth offering."""
        data = self.data
        if isinstance(data, PublishedData):
            held: dict[Feature, object] = {"periods": data.panel, "neighbours": data.neighbours}
            return frozenset(feature for feature, present in held.items() if present)
        has: dict[Feature, bool] = {
            "sample": True,
            "neighbours": data.neighbours is not None,
            "group": data.group is not None,
            "periods": data.history is not None,
            "several x": sum(not auxiliary.levels for auxiliary in data.auxiliaries) > 1,
        }
        return frozenset(feature for feature, present in has.items() if present)

    @remembered
    def truth(self, target: Target) -> Floats | None:
        """The true values, where the population file holds the outcome."""
        if self.linked is None:
            return None
        data = self.about(Request(target=target)).data if not self._indicator else self.data
        if isinstance(data, DomainData) and data.indicator:
            units = self.linked.true_units()
            if units is None or target == "total":
                return None
            values = true_values(data.indicator, *units, len(self.domains))
            return np.where(data.size_known, values, np.nan)
        roles = self.linked.survey.roles
        totals = self.linked.truth(roles.y, roles.level)
        if totals is None or target == "total":
            return totals
        below = (
            self.linked.truth(roles.denominator)
            if roles.denominator
            else self.linked.data.whole.sizes[:, 0]
        )
        return None if below is None else divide(totals, below)

    @remembered
    def grouping(self, *columns: str) -> Grouping:
        """The larger areas that some columns of either file make; with no column, the whole."""
        survey, linked = self.survey, self.linked
        each = [
            regions_of(linked, column)
            if linked
            else published_areas(survey.table, self.domains, column)
            for column in columns
        ]
        return crossing(columns, each, len(self.domains))

    def regions(
        self, columns: str | tuple[str, ...] | None, request: Request, period: int | None = None
    ) -> Regions:
        """Those areas, ready to add the domains up to."""
        columns = (columns,) if isinstance(columns, str) else columns or ()
        return self.about(request)._regions(columns, request, period)

    @remembered
    def _regions(self, columns: tuple[str, ...], request: Request, period: int | None) -> Regions:
        survey, sizes = self.survey, None
        if isinstance(survey, DirectEstimates) and survey.roles.size:
            sizes = published_sizes(survey.table, survey.roles.size)
        return Regions.of(self.period_data(period), request, self.grouping(*columns), sizes)

    def over_time(
        self, estimators: Estimators, request: Request | None = None, *,
        target: Target | None = None, errors: Errors = "stabilised", confidence: float = 0.95,
        release: Release | None = None, benchmark: Benchmark | None = None,
        threshold: float | str | None = None,
    ) -> pd.DataFrame:  # fmt: skip
        """A repeated survey's result table for every period, with a `period` column in front.

        The keywords are those of `estimate`. A `request` stands for those that it holds.
        """
        if not self.periods:
            raise InputError(
                "Name the period column of a repeated survey, or of its published estimates.",
                "needs-periods",
            )
        request = request or self._request(target, threshold, errors, confidence)
        chosen, release, tables = by_label(estimators), release or Release(), []
        pooled = (self.linked and self.linked.survey.roles.pooled_periods) or 1
        for period in range(pooled - 1, len(self.periods)):
            n = _sample_sizes(self.period_data(period))
            estimates = self._finished(chosen, request, benchmark, period)
            table = Results(self.domains, n, chosen, estimates, request, release, ()).table
            table.insert(0, "period", self.periods[period], allow_duplicates=True)
            tables.append(table)
        return pd.concat(tables, ignore_index=True)


def _studies(survey: Survey, *others: Any, **keys: Any) -> Studies:
    studies: dict[str, Study] = {}
    errors: dict[str, SmallareaError] = {}
    for name, one in survey.by_outcome.items():
        if isinstance(one, InputError):
            errors[name] = one
            continue
        earlier = [study.linked for study in studies.values() if study.linked]
        alike = [linked for linked in earlier if linked.survey.used is one.used]
        try:
            studies[name] = Study(one, *others, **keys, _like=next(iter(alike + earlier), None))
        except SmallareaError as error:
            errors[name] = error.with_traceback(None)
    if not studies:
        raise next(
            errors[name] for name, one in survey.by_outcome.items() if isinstance(one, Survey)
        )
    return Studies(studies, errors, tuple(survey.by_outcome))


def _sample_sizes(data: DomainData | PublishedData) -> Floats:
    return data.sampling.n.astype(np.float64) if isinstance(data, DomainData) else data.n


def _estimates(
    data: DomainData | PublishedData, estimator: Estimator, request: Request
) -> Estimates:
    try:
        return evaluate(data, estimator, request)
    except SmallareaError as failure:
        return Estimates.failed(len(_sample_sizes(data)), failure.with_traceback(None))


def settled_target(data: DomainData | PublishedData, target: Target | None) -> Target:
    is_ratio = isinstance(data, DomainData) and data.denominator is not None
    if target is not None and is_ratio != (target == "ratio"):
        raise InputError(
            'A ratio needs both the target "ratio" and a denominator. Give both or neither.',
            "ratio-needs-denominator",
        )
    return target or ("ratio" if is_ratio else "mean")


def by_label(estimators: Estimators) -> dict[str, Estimator]:
    given = [estimators] if isinstance(estimators, str | Estimator) else estimators
    chosen = [one if isinstance(one, Estimator) else Estimator(one) for one in given]
    labels = [one.label for one in chosen]
    if repeated := {label: None for label in labels if labels.count(label) > 1}:
        raise InputError(
            f"Two estimators are both called {listed(repeated)}. Give each its own label.",
            "repeated-label",
        )
    return dict(zip(labels, chosen, strict=True))
