"""A survey matched with its population: the domains, and what the population says of each."""

from dataclasses import replace
from typing import Any

import numpy as np

from estimators.common.arrays import Codes, Floats, sum_by
from estimators.common.errors import InputError, counted, listed
from estimators.common.messages import Message, Remedy
from estimators.data.domain_data import Margins
from estimators.data.keys import match_keys
from estimators.data.matching.covariates import (
    Covariate,
    among_auxiliaries,
    area_covariates,
    require_somewhere,
)
from estimators.data.matching.domains import JoinedKeys, join_column, list_domains
from estimators.data.population.margins import (
    CellTotals,
    Faults,
    cell_totals,
    counts_by_level,
    unknown_margins,
)
from estimators.data.population.offers import level_gap
from estimators.data.population.population import Population
from estimators.data.population.preparing import files_behind, prepared
from estimators.data.population.reduction import PopulationCells, reduce_population
from estimators.data.sample.survey import Survey

# Covariances between a domain's cells are kept as a (D, G, G) array.
MOST_CELL_PAIRS = 50_000_000


class Join:
    """Matches the two files once. A survey without periods has the one period 0.

    The population is not read again if another outcome of the same survey is given as `like`.
    """

    def __init__(
        self, survey: Survey, population: Population | None, like: "Join | None" = None
    ) -> None:
        population = like.population if like else population and prepared(population, survey)
        self.survey = survey
        self.population: Population | None = population
        self.warnings = list(survey.warnings)
        self.cells: PopulationCells | None = None
        self.totals: CellTotals | None = None
        self.faults: Faults | None = None
        self.joined: dict[str, JoinedKeys] = {}
        roles = survey.roles
        elsewhere = [*survey.covariates, *roles.categorical, *filter(None, [roles.region])]
        require_somewhere(elsewhere, survey, population)
        if population:
            self._read: list[Message] = like._read if like else []
            cells = (like and like.cells) or reduce_population(population, survey, self._read)
            self.cells = cells
            self.warnings += self._read
            sampled = dict(zip(roles.domain, survey.domain_keys, strict=True))
            if roles.group and survey.group and roles.group in cells.keys:
                sampled.setdefault(roles.group, survey.group)
            for name, keys in sampled.items():
                self.joined[name] = join_column(
                    name, keys, cells.keys[name], survey, population, self.warnings
                )
        self.domains, self.domain_of_row, self.domain_of_cell = list_domains(survey, self.joined)
        self.covariates: dict[str, Covariate] = {}
        if population and self.cells and survey.covariates:
            placed = self.domains, self.domain_of_row, self.domain_of_cell
            self.covariates = area_covariates(
                survey, population, self.cells, *placed, self.warnings
            )
        self.x, self.auxiliaries = among_auxiliaries(survey, self.covariates)
        if population and self.cells:
            means = {name: one.by_cell for name, one in self.covariates.items()}
            self.totals = cell_totals(
                population, survey, self.cells, self.auxiliaries, means, self.warnings
            )
        self.group = self.joined[roles.group].sample if roles.group in self.joined else survey.group
        if self.group and len(self.domains) * len(self.group.labels) ** 2 > MOST_CELL_PAIRS:
            raise InputError(
                f"{len(self.domains):,} domains × {len(self.group.labels):,} post-strata is beyond "
                f"the limit (domains × post-strata² at most {MOST_CELL_PAIRS:,}). Use fewer groups.",
                "too-many-cells",
            )
        self._note_lacking_combinations()

    def margins(self, periods: range) -> Margins:
        """Each domain's size and x totals, averaged over the periods."""
        shape = len(self.domains), 1
        if self.totals is None:
            return unknown_margins(shape, self.auxiliaries)
        return self._usable(self.totals.margins(self.domain_of_cell, self.shares(periods), shape))

    def group_margins(self, periods: range, whole: Margins) -> Margins:
        """The same by domain and post-stratum."""
        return self._usable(self._group_margins(periods, whole))

    def _usable(self, margins: Margins) -> Margins:
        return self.faults.withheld(margins, self.auxiliaries) if self.faults else margins

    def _group_margins(self, periods: range, whole: Margins) -> Margins:
        name, labels = self.survey.roles.group or "", self.group.labels if self.group else ()
        shape, auxiliaries = (len(self.domains), len(labels)), self.auxiliaries
        if not (self.population and self.cells and self.totals):
            return unknown_margins(shape, auxiliaries)
        file, shares = self.population.table.name, self.shares(periods)
        if name in self.joined:
            cell: Codes = self.domain_of_cell * len(labels) + self.joined[name].population.codes
            coarse = Faults(no_totals=self._known_by_domain_only(self.population, name))
            return coarse.withheld(self.totals.margins(cell, shares, shape), auxiliaries)
        gap = self.cells.plan.no_groups
        remedy = (
            gap.message
            if gap
            else self.population.why_unmade(name)
            or _by_domain_only(f'{file} does not count "{name}".', name, "sample", group=None)
        )
        margins = unknown_margins(shape, auxiliaries, remedy)
        if gap or name not in self.cells.counts:
            return margins
        accepted = self.population.matches(name)
        counts, unsampled = counts_by_level(self.cells.counts[name], labels, accepted)
        if unsampled or any(column is None for column in counts):
            gap = level_gap(self.population, self.survey, name, list(self.cells.counts[name]))
            raise InputError(
                f'{file} has counts for {listed(self.cells.counts[name])}, but "{name}" in the '
                f"sample has {listed(labels)}. Give both the same post-strata.",
                "post-strata-differ",
                *([gap.remedy] if gap else []),
                subject=name,
            )
        sizes = sum_by(self.domain_of_cell, np.array(counts).T * shares[:, None], shape[0])
        # Counts that were rounded one by one may miss their total by a little.
        if (
            off := np.abs(sizes.sum(axis=1) - whole.sizes[:, 0]) > 0.02 * whole.sizes[:, 0] + 5
        ).any():
            raise InputError(
                f"{file}: in {counted(int(off.sum()), 'domain')} ({listed(self.domains.labels[off])})"
                f' the counts of "{name}" do not add up to the size. Give a count of units for '
                f'every post-stratum, in columns named like "{name}={labels[0]}".',
                "post-strata-miss-size",
                subject=name,
            )
        margins = replace(margins, sizes=sizes + 0 * whole.sizes, no_sizes=None)
        return self.with_covariates(margins, margins.sizes, periods)

    def with_covariates(self, margins: Margins, sizes: Floats, periods: range) -> Margins:
        """A covariate of the area has a total in any cell, from these sizes alone."""
        if not (self.totals and self.covariates):
            return margins
        whole = self.totals.margins(self.domain_of_cell, self.shares(periods), (len(sizes), 1))
        columns = [
            c for one in self.auxiliaries if one.name in self.covariates for c in one.columns
        ]
        totals = margins.x_totals.copy()
        totals[..., columns] = (whole.x_totals / whole.sizes[..., None] * sizes[..., None])[
            ..., columns
        ]
        no_totals = {n: why for n, why in margins.no_totals.items() if n not in self.covariates}
        return replace(margins, x_totals=totals, no_totals=no_totals)

    def _known_by_domain_only(self, population: Population, group: str) -> dict[str, Message]:
        """The auxiliaries from a joined file that has no row for each post-stratum."""
        return {
            one.name: _by_domain_only(
                f'{file.table.name} gives "{one.name}" for whole domains only.',
                group,
                "estimator",
                by_group=False,
            )
            for one in self.survey.auxiliaries
            for file in files_behind(population, one)
            if group not in file.keys and file.is_spread
        }

    def true_totals(self, column: str, level: str | None, periods: range) -> Floats | None:
        """The domains' totals of a column that the population holds too."""
        if not (self.population and self.cells):
            return None
        values = self.cells.totals.get(column)
        if level is not None:
            # A table's counts by category are an earlier census's, not today's truth.
            counts = self.cells.counts.get(column, {}) if self.cells.is_frame else {}
            code = self.survey.level or level
            accepted = self.population.matches(column)
            found = (counts_by_level(counts, (name,), accepted)[0][0] for name in (code, level))
            values = next((one for one in found if one is not None), None)
        if values is None:
            return None
        shares = self.shares(periods)
        counted_values = np.where(shares > 0, values * shares, 0)
        return sum_by(self.domain_of_cell, counted_values, len(self.domains))

    def shares(self, periods: range) -> Floats:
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
                "or drop that column so that one population serves every period.",
                "period-not-in-population",
                periods=tuple(lacking),
            )
        return np.isin(held.codes, positions) / len(periods)

    def _note_lacking_combinations(self) -> None:
        """Crossed columns may each match, and still make a domain that the population lacks."""
        listing = self.domains.in_population
        if not self.population or listing is None or listing.all():
            return
        if not any(self.joined[name].match.unmatched_left for name in self.domains.keys):
            self.warnings.append(
                Message(
                    f"{self.population.table.name} lacks {counted(int((~listing).sum()), 'domain')} of "
                    f"the sample ({listed(self.domains.labels[~listing])}), so what needs the "
                    "population is blank there. Add their rows.",
                    "domains-not-in-population",
                    domains=int((~listing).sum()),
                )
            )


def _by_domain_only(cause: str, group: str, table: str, /, **keys: Any) -> Message:
    return Message(
        f'{cause} Give it a row for each domain and "{group}".',
        "no-post-strata",
        Remedy.setting("Do without the post-strata", table, **keys),
        subject=group,
    )
