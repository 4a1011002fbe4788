"""A survey joined to its population, ready to give the estimators their arrays."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from estimators.arrays import Codes, Floats, Mask, divide, sum_by
from estimators.errors import EstimationError, InputError, listed
from estimators.inputs.contradictions import contradictions
from estimators.inputs.data import DomainData, History, Margins, Panel, Sampling
from estimators.inputs.design import Clustering
from estimators.inputs.frame import census_counts, frame_units
from estimators.inputs.keys import match_keys
from estimators.inputs.margins import CellTotals, cell_totals, counts_by_level, unknown_margins
from estimators.inputs.matching import JoinedKeys, join_column, list_domains
from estimators.inputs.population import Population
from estimators.inputs.reduction import PopulationCells, reduce_population
from estimators.inputs.survey import Survey
from estimators.memory import remembered

# Covariances between a domain's cells are kept as a (D, G, G) array.
MOST_CELL_PAIRS = 50_000_000


class Linked:
    """Matches the two files once. `data` is the current period's, or the only one's."""

    def __init__(self, survey: Survey, population: Population | None) -> None:
        self.survey, self.population = survey, population
        self.warnings = list(survey.warnings)
        self.cells: PopulationCells | None = None
        self.totals: CellTotals | None = None
        self.joined: dict[str, JoinedKeys] = {}
        roles = survey.roles
        if population:
            self.cells = reduce_population(population, survey, self.warnings)
            self.totals = cell_totals(population, self.cells, survey.auxiliaries, self.warnings)
            sampled = dict(zip(roles.domain, survey.domain_keys, strict=True))
            if roles.group and survey.group and roles.group in self.cells.keys:
                sampled.setdefault(roles.group, survey.group)
            for name, keys in sampled.items():
                self.joined[name] = join_column(name, keys, population, self.cells, self.warnings)
        self.domains, self.domain_of_row, self.domain_of_cell = list_domains(survey, self.joined)
        self.group = self.joined[roles.group].sample if roles.group in self.joined else survey.group
        if self.group and len(self.domains) * len(self.group.labels) ** 2 > MOST_CELL_PAIRS:
            raise InputError(
                f"{len(self.domains):,} domains × {len(self.group.labels):,} post-strata is beyond "
                f"the limit (domains × post-strata² at most {MOST_CELL_PAIRS:,}). Use fewer groups."
            )
        self.current = survey.periods.current if survey.periods else 0
        self.data = self.period_data(self.current)
        if population and self.cells:
            file, is_frame = population.table.name, self.cells.is_frame
            self.warnings += contradictions(self.data, self.domains.labels, file, is_frame)

    def period_data(self, current: int) -> DomainData:
        """The data of one period, pooled with those before it if the roles say so."""
        pooled = self.survey.periods.pooled if self.survey.periods else 1
        return self._window(range(max(current + 1 - pooled, 0), current + 1))

    def truth(self, column: str, level: str | None = None) -> Floats | None:
        """The domains' true totals of a column that the population holds too."""
        if self.cells is None:
            return None
        values = self.cells.totals.get(column)
        if level is not None:
            # A table's counts by category are an earlier census's, not today's truth.
            counts = self.cells.counts.get(column, {}) if self.cells.is_frame else {}
            values = counts_by_level(counts, (level,), {})[0][0]
        if values is None:
            return None
        pooled = self.data.history.pooled if self.data.history else 1
        shares = self._shares(range(self.current + 1 - pooled, self.current + 1))
        totals = sum_by(
            self.domain_of_cell, np.where(shares > 0, values * shares, 0), len(self.domains)
        )
        return np.where(self.data.size_known, totals, np.nan)

    @remembered
    def _window(self, periods: range) -> DomainData:
        survey = self.survey
        whole = self._margins(periods)
        used, sampling = self._sampling(periods, whole, len(periods))
        history = (
            History(lambda: self._panel, periods[-1], len(periods)) if survey.periods else None
        )
        return replace(
            self._rows(used, sampling, whole),
            group=self.group.codes[used] if self.group else None,
            by_group=self._group_margins(periods, whole) if self.group else None,
            frame_units=lambda auxiliary: frame_units(self, auxiliary),
            census=lambda: census_counts(self, used),
            history=history,
        )

    def _rows(self, used: Mask, sampling: Sampling, whole: Margins) -> DomainData:
        survey, rows = self.survey, slice(None) if used.all() else used
        denominator = None if survey.denominator is None else survey.denominator[rows]
        y, x, file = survey.y[rows], survey.x[rows], survey.table.name
        return DomainData(
            sampling, y, x, survey.auxiliaries, whole, denominator=denominator, file=file
        )

    @cached_property
    def _panel(self) -> Panel:
        periods = self.survey.periods
        if periods is None:
            raise EstimationError("Name the period column of a repeated survey.")
        every = range(len(periods.labels))
        margins = [self._margins(range(period, period + 1)) for period in every]
        by_period = replace(
            margins[0],
            sizes=np.concatenate([m.sizes for m in margins], axis=1),
            x_totals=np.concatenate([m.x_totals for m in margins], axis=1),
        )
        whole = self._margins(every)
        used, sampling = self._sampling(every, whole, 1)
        data = replace(
            self._rows(used, sampling, whole), group=periods.codes[used], by_group=by_period
        )
        unit = None if periods.unit is None else periods.unit[used]
        return Panel(data, periods.labels, periods.times, unit, self.period_data)

    def _sampling(self, periods: range, whole: Margins, averaged: int) -> tuple[Mask, Sampling]:
        survey = self.survey
        period = survey.periods.codes if survey.periods else np.zeros(len(survey.used), np.intp)
        drawn = (period >= periods.start) & (period < periods.stop)
        used = survey.used & drawn
        if not used.any():
            raise InputError(
                f"{survey.table.name}: the chosen period has no usable row. Choose another."
            )
        weight = survey.weight
        if not (survey.roles.weight or survey.roles.probability):
            weight = np.zeros(len(used))
            for one in periods:
                weight[period == one] = self._equal_weights(period == one, whole)
        weight = weight[used] / averaged
        notes: list[str] = []
        design = (
            survey.design.design(drawn, used, notes)
            if isinstance(survey.design, Clustering)
            else survey.design.design(used, weight)
        )
        self.warnings += [note for note in notes if note not in self.warnings]
        return used, Sampling(weight, self.domain_of_row[used], len(self.domains), design)

    def _equal_weights(self, drawn: Mask, whole: Margins) -> Floats | float:
        design = self.survey.design
        if isinstance(design, Clustering) and design.fpc is not None:
            return design.implied_weights(drawn)[drawn]
        sizes = whole.sizes[:, 0]
        matched = np.count_nonzero(sizes[self.domain_of_row[drawn & self.survey.listed]] > 0)
        return float(divide(np.nansum(sizes), matched, 1.0))

    def _shares(self, periods: range) -> Floats:
        """How much each population cell counts toward the mean over these periods."""
        name, sampled = self.survey.roles.period, self.survey.periods
        if not (self.cells and sampled and name in self.cells.keys):
            return np.ones(len(self.domain_of_cell))
        held = self.cells.keys[name]
        positions = match_keys(sampled.labels, held.labels).positions[list(periods)]
        if (positions < 0).any():
            lacking = [
                sampled.labels[p] for p, at in zip(periods, positions, strict=True) if at < 0
            ]
            raise InputError(
                f"The population has a period column but no rows for {listed(lacking)}. Add them, "
                "or drop that column so that one population serves every period."
            )
        return np.isin(held.codes, positions) / len(periods)

    def _margins(self, periods: range) -> Margins:
        shape = len(self.domains), 1
        if self.totals is None:
            return unknown_margins(shape, self.survey.auxiliaries)
        return self.totals.margins(self.domain_of_cell, self._shares(periods), shape)

    def _group_margins(self, periods: range, whole: Margins) -> Margins:
        name, labels = self.survey.roles.group or "", self.group.labels if self.group else ()
        shape, auxiliaries = (len(self.domains), len(labels)), self.survey.auxiliaries
        if not (self.population and self.cells and self.totals):
            return unknown_margins(shape, auxiliaries)
        shares = self._shares(periods)
        if name in self.joined:
            cell: Codes = self.domain_of_cell * len(labels) + self.joined[name].population.codes
            return self.totals.margins(cell, shares, shape)
        remedy = (
            f'Give {self.population.table.name} a row for each domain and "{name}", or turn the '
            "post-strata off (by_group = false)."
        )
        margins = unknown_margins(shape, auxiliaries, remedy)
        if name not in self.cells.counts:
            return margins
        accepted = dict(self.population.roles.matches.get(name, {}))
        counts, unsampled = counts_by_level(self.cells.counts[name], labels, accepted)
        if unsampled or any(column is None for column in counts):
            raise InputError(
                f"{self.population.table.name} has counts for {listed(self.cells.counts[name])}, but "
                f'"{name}" in the sample has {listed(labels)}. Give both the same post-strata.'
            )
        sizes = sum_by(self.domain_of_cell, np.array(counts).T * shares[:, None], shape[0])
        return replace(margins, sizes=sizes + 0 * whole.sizes, no_sizes=None)
