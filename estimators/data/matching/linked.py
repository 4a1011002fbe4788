"""The arrays that the estimators are given, for each period of a survey and its population."""

from copy import copy
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from estimators.common.arrays import Codes, Floats, Mask, divide, sum_by
from estimators.common.errors import EstimationError, InputError
from estimators.common.memory import forget, remembered
from estimators.common.messages import Message, Remedy, alerts_first
from estimators.data.columns import chosen, where
from estimators.data.derived.making import weighted_median
from estimators.data.domain_data import (
    DomainData,
    History,
    Margins,
    Panel,
    Sampling,
    Structure,
)
from estimators.data.geography.sources import Neighbours
from estimators.data.matching.contradictions import Contradictions
from estimators.data.matching.frame import census_counts, frame_units, names_by_domain
from estimators.data.matching.join import Join
from estimators.data.matching.regions import declared_region
from estimators.data.matching.units import PopulationUnits, frame_outcome
from estimators.data.population.margins import Faults
from estimators.data.population.population import Population
from estimators.data.redundancy import among_units
from estimators.data.sample.design import Clustering, are_relative
from estimators.data.sample.survey import Survey
from estimators.data.sample.table import relative_weights


class Linked(Join):
    """`data` is the current period's, or the only one's."""

    def __init__(
        self,
        survey: Survey,
        population: Population | None,
        neighbours: Neighbours | None = None,
        *,
        like: "Linked | None" = None,
        is_census: bool = False,
    ) -> None:
        super().__init__(survey, population, like)
        self._samplings: dict[object, tuple[Mask, Sampling]] = {}
        listings = {"population" if is_census else "sample": self.domain_of_row}
        listings |= {"population": self.domain_of_cell} if self.population else {}
        self._neighbours = (
            neighbours.among(self.domains.keys, survey.roles.merge, listings)
            if neighbours
            else None
        )
        self.warnings += self._neighbours.warnings if self._neighbours else ()
        self.current = survey.periods.current if survey.periods else 0
        self._is_scaled = self._scales_weights()
        self.data = self.period_data(self.current)
        if (population := self.population) and self.cells:
            found = Contradictions(
                self.data, self.domains, survey, population, self.cells, self._is_scaled
            )
            self.warnings += found.warnings
            if found.faults:
                self.faults = found.faults
                self.data = self.period_data(self.current)
        self.warnings += self._of_the_weights() + among_units(self.data).messages
        self._region = None
        if column := survey.roles.region:
            pairs, exact = names_by_domain(self, column, self.warnings), survey.roles.exact_keys
            self._region = declared_region(
                pairs, self.domains, column, "sample", self.warnings, exact=exact
            )
        self.warnings = alerts_first(self.warnings)

    def for_outcome(self, survey: Survey) -> "Linked":
        """For another outcome on the same rows, which shares the match and the design."""
        twin = copy(self)
        forget(twin)
        vars(twin).pop("_panel", None)
        matching = [warning for warning in self.warnings if warning not in self.survey.warnings]
        twin.survey, twin.warnings = survey, alerts_first([*survey.warnings, *matching])
        twin.data = twin.period_data(self.current)
        return twin

    def period_data(self, current: int) -> DomainData:
        """The data of one period, pooled with those before it if the roles say so."""
        pooled = self.survey.periods.pooled if self.survey.periods else 1
        return self._window(range(max(current + 1 - pooled, 0), current + 1), self.faults)

    def truth(self, column: str, level: str | None = None) -> Floats | None:
        """The domains' true totals of a column that the population holds too."""
        totals = self.true_totals(column, level, self._periods)
        return None if totals is None else np.where(self.data.size_known, totals, np.nan)

    @remembered
    def true_units(self) -> tuple[Floats, Codes, Floats] | None:
        """Each unit's outcome, domain and weight, where the population is a frame that holds them."""
        return frame_outcome(self, self.shares(self._periods)) if self.cells else None

    @property
    def _periods(self) -> range:
        pooled = self.data.history.pooled if self.data.history else 1
        return range(self.current + 1 - pooled, self.current + 1)

    @remembered
    def _structure(self) -> Structure:
        return Structure.of(self.domains.keys, self._region)

    @remembered
    def _median(self) -> float:
        survey = self.survey
        weight = relative_weights(survey.table, survey.roles)
        if self._is_scaled and survey.periods:
            weight = self._scaled(weight, range(len(survey.periods.labels)))
        return weighted_median(survey.y, weight)

    @remembered
    def _window(self, periods: range, _faults: Faults | None) -> DomainData:
        """The faults are part of the key, so that what was made before they were found is not used."""
        survey, near = self.survey, self._neighbours
        whole = self.margins(periods)
        used, sampling = self._sampling(periods, whole, len(periods))
        history = (
            History(lambda: self._panel, periods[-1], len(periods)) if survey.periods else None
        )
        if self.faults and self.faults.lists_domains:
            # These stand in for the sizes wherever only means are needed.
            estimated = sum_by(sampling.domain, sampling.weight, sampling.domains)[:, None]
            whole = self.with_covariates(whole, np.where(estimated > 0, estimated, 1), periods)
        rows = self._rows(used, sampling, whole)
        return replace(
            rows,
            group=self.group.codes[used] if self.group else None,
            by_group=self.group_margins(periods, whole) if self.group else None,
            frame_units=lambda auxiliary: frame_units(self, auxiliary),
            census=partial(census_counts, self, used),
            units=PopulationUnits(self, rows, periods),
            overall_median=self._median,
            history=history,
            structure=self._structure,
            neighbours=(lambda: near.matrix) if near else None,
        )

    def _rows(self, used: Mask, sampling: Sampling, whole: Margins) -> DomainData:
        survey, rows = self.survey, slice(None) if used.all() else used
        denominator = None if survey.denominator is None else survey.denominator[rows]
        y, x, file = survey.y[rows], self.x[rows], survey.table.name
        return DomainData(
            sampling,
            y,
            x,
            self.auxiliaries,
            whole,
            denominator=denominator,
            file=file,
            bounds=survey.bounds,
            categories=survey.categories(rows),
        )

    @cached_property
    def _panel(self) -> Panel:
        periods = self.survey.periods
        if periods is None:
            raise EstimationError("Name the period column of a repeated survey.", "needs-period")
        every = range(len(periods.labels))
        margins = [self.margins(range(period, period + 1)) for period in every]
        by_period = replace(
            margins[0],
            sizes=np.concatenate([m.sizes for m in margins], axis=1),
            x_totals=np.concatenate([m.x_totals for m in margins], axis=1),
        )
        whole = self.margins(every)
        used, sampling = self._sampling(every, whole, 1)
        data = replace(
            self._rows(used, sampling, whole), group=periods.codes[used], by_group=by_period
        )
        unit = None if periods.unit is None else periods.unit[used]
        return Panel(data, periods.labels, periods.times, unit, self.period_data)

    def _sampling(self, periods: range, whole: Margins, averaged: int) -> tuple[Mask, Sampling]:
        if (key := (periods, averaged, self.faults)) not in self._samplings:
            self._samplings[key] = self._drawn(periods, whole, averaged)
        return self._samplings[key]

    def _drawn(self, periods: range, whole: Margins, averaged: int) -> tuple[Mask, Sampling]:
        survey = self.survey
        drawn = self._drawn_in(periods)
        used = survey.used & drawn
        if not used.any():
            raise InputError(
                f"{survey.table.name}: the chosen period has no usable row. Choose another.",
                "no-rows",
                subject=survey.table.name,
            )
        weight = survey.weight
        if not (survey.roles.weight or survey.roles.probability):
            weight = np.zeros(len(used))
            for one in periods:
                rows = self._drawn_in(range(one, one + 1))
                weight[slice(None) if rows.all() else rows] = self._equal_weights(rows, whole)
        elif self._is_scaled:
            weight = self._scaled(weight, periods)
        weight = chosen(weight / averaged if averaged > 1 else weight, used)
        notes: list[Message] = []
        design = (
            survey.design.design(drawn, used, notes)
            if isinstance(survey.design, Clustering)
            else survey.design.design(used, weight)
        )
        self.warnings += [note for note in notes if note not in self.warnings]
        return used, Sampling(weight, chosen(self.domain_of_row, used), len(self.domains), design)

    def _scaled(self, weight: Floats, periods: range) -> Floats:
        weight = weight.copy()
        for one in periods:
            size, total = self._size_and_weight(one)
            weight[self._drawn_in(range(one, one + 1))] *= size / total if size * total else 1
        return weight

    def _size_and_weight(self, period: int) -> tuple[float, float]:
        """The population's size, and the weights of all who stand for it, whether or not they answered."""
        survey, one = self.survey, range(period, period + 1)
        sizes = self.margins(one).sizes[:, 0]
        # The last is for the rows that name no domain.
        is_known = np.append(~np.isnan(sizes), True)[self.domain_of_row]
        rows = survey.in_subpopulation & self._drawn_in(one) & is_known
        return float(np.nansum(sizes)), float(survey.weight[rows].sum())

    def _scales_weights(self) -> bool:
        survey, told = self.survey, self.survey.roles.scale_weights
        if not (self.cells and (survey.roles.weight or survey.roles.probability)):
            return False
        if told is not None or not (survey.roles.weight and are_relative(survey.weight)):
            return bool(told)
        # In a census, even of some domains only, true weights are about 1 too.
        size, total = self._size_and_weight(self.current)
        sizes = self.margins(range(self.current, self.current + 1)).sizes[:, 0]
        reached = np.nansum(sizes[self.domains.in_sample])
        return not any(2 / 3 * one < total < 3 / 2 * one for one in (size, reached))

    def _of_the_weights(self) -> list[Message]:
        survey, sizes = self.survey, self.data.whole.sizes[:, 0]
        column = survey.roles.weight or survey.roles.probability or ""
        if not (self.population and self._is_scaled and self.data.size_known.any()):
            return self._why_unscaled(column)
        size, total = self._size_and_weight(self.current)
        cause = (
            f"{where(survey.table, column)}: the weights sum to {total:,.6g}, so they were scaled to the "
            f"{size:,.0f} units of {self.population.table.name}{', period by period' * bool(survey.periods)}."
        )
        if (unsampled := np.nansum(sizes[~self.domains.in_sample]) / np.nansum(sizes)) > 1 / 3:
            cause += (
                f" Of those, {unsampled:.0%} are in domains with no sample. If the survey does not "
                "cover them, take them out of that file."
            )
        decline = Remedy.setting("Use the weights as they are", "sample", scale_weights=False)
        return [Message(cause, "weights-scaled", decline, subject=column, factor=size / total)]

    def _why_unscaled(self, column: str) -> list[Message]:
        survey, told = self.survey, self.survey.roles.scale_weights
        if told:
            cause = "The weights are not scaled, as that needs a weight and the population's sizes."
            return [Message(cause, "weights-not-scaled", subject=column)]
        is_settled = told is not None or self.data.size_known.any()
        if is_settled or not (survey.roles.weight and are_relative(survey.weight)):
            return []
        cause = (
            f"{where(survey.table, column)}: the weights look relative, as they sum to "
            f"{survey.weight.sum():,.6g}. If so, means and shares are right, but totals are not. "
            "Totals, and the δ, k₀ and h rules, then need the population's sizes."
        )
        return [Message(cause, "weights-relative", subject=column)]

    def _drawn_in(self, periods: range) -> Mask:
        if self.survey.periods is None:
            return np.ones_like(self.survey.used)
        period = self.survey.periods.codes
        return (period >= periods.start) & (period < periods.stop)

    def _equal_weights(self, drawn: Mask, whole: Margins) -> Floats | float:
        design = self.survey.design
        if isinstance(design, Clustering) and design.fpc is not None:
            return design.implied_weights(drawn)[drawn]
        sizes = whole.sizes[:, 0]
        matched = np.count_nonzero(
            (sizes > 0)[chosen(self.domain_of_row, drawn & self.survey.listed)]
        )
        return float(divide(np.nansum(sizes), matched, 1.0))
