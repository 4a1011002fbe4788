"""The population's sizes and totals, laid out by domain and group like the sample's sums."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from estimators.common.arrays import Codes, Floats, Mask, sum_by
from estimators.common.errors import listed
from estimators.common.messages import Message
from estimators.data.domain_data import Auxiliary, Margins
from estimators.data.keys import fold, match_keys
from estimators.data.population.population import Population
from estimators.data.population.preparing import files_behind
from estimators.data.population.reduction import PopulationCells

NO_POPULATION = Message("Add a population file with the size of each domain.", "needs-population")


def unknown_margins(
    shape: tuple[int, ...], auxiliaries: tuple[Auxiliary, ...], remedy: Message = NO_POPULATION
) -> Margins:
    columns = sum(len(auxiliary.columns) for auxiliary in auxiliaries)
    no_totals = {auxiliary.name: remedy for auxiliary in auxiliaries}
    return Margins(np.full(shape, np.nan), np.full((*shape, columns), np.nan), remedy, no_totals)


@dataclass(frozen=True, eq=False)
class Faults:
    """What the sample plainly contradicts, and which must therefore not be used."""

    no_sizes: Message | None = None
    no_totals: Mapping[str, Message] = field(default_factory=dict)
    domains: Mask | None = None  # those whose own size cannot be right

    def withheld(self, margins: Margins, auxiliaries: tuple[Auxiliary, ...]) -> Margins:
        if self.no_sizes:
            return unknown_margins(margins.sizes.shape, auxiliaries, self.no_sizes)
        sizes, totals = margins.sizes.copy(), margins.x_totals.copy()
        for auxiliary in auxiliaries:
            if auxiliary.name in self.no_totals:
                totals[..., auxiliary.columns] = np.nan
        if self.domains is not None:
            sizes[self.domains], totals[self.domains] = np.nan, np.nan
        return Margins(sizes, totals, margins.no_sizes, {**margins.no_totals, **self.no_totals})


@dataclass(frozen=True, eq=False)
class CellTotals:
    """Each population cell's size and x totals, (M, 1 + p), and why some x have none."""

    values: Floats
    no_totals: dict[str, Message]

    def margins(self, cell: Codes, shares: Floats, shape: tuple[int, int]) -> Margins:
        """Add the rows into the given cells, each counted by its share."""
        counted = shares > 0
        values = self.values[counted] * shares[counted, None]
        sums = sum_by(cell[counted], values, shape[0] * shape[1]).reshape(*shape, -1)
        sums[sums[..., 0].sum(axis=1) == 0] = np.nan
        return Margins(sums[..., 0], sums[..., 1:], None, self.no_totals)


def cell_totals(
    population: Population,
    cells: PopulationCells,
    auxiliaries: tuple[Auxiliary, ...],
    warnings: list[Message],
) -> CellTotals:
    file, columns, no_totals = population.table.name, [cells.sizes], {}
    for auxiliary in auxiliaries:
        name = auxiliary.name
        found: list[Floats] | Message
        if name in cells.totals:
            found = [cells.totals[name]]
        elif name in cells.counts:
            found = _level_counts(population, cells, auxiliary, warnings)
        else:
            wanted = (
                f'"{name}={auxiliary.levels[0]}" and so on' if auxiliary.levels else f'"{name}"'
            )
            found = population.why_unmade(name) or Message(
                f'{file} has no column {wanted}. Add it, or drop "{name}" from the auxiliaries.',
                "population-lacks-auxiliary",
                subject=name,
            )
        if isinstance(found, Message):
            no_totals[name] = found
            found = [np.full(len(cells.sizes), np.nan)] * len(auxiliary.columns)
        columns += found
    return CellTotals(np.column_stack(columns), no_totals)


def counts_by_level(
    counts: dict[str, Floats], levels: tuple[str, ...], accepted: dict[str, str]
) -> tuple[list[Floats | None], list[str]]:
    """The counts of each of the sample's levels, and the levels that only the population has."""
    folded: dict[str, Floats] = {}
    spelling: dict[str, str] = {}
    exact = len(set(map(fold, levels))) < len(levels)
    for level, values in counts.items():
        label = level if exact else spelling.setdefault(fold(level), level)
        folded[label] = folded.get(label, 0) + values
    match = match_keys(levels, list(folded), accepted)
    ordered = list(folded.values())
    found = [ordered[position] if position >= 0 else None for position in match.positions]
    return found, [level for level in match.unmatched_right if np.nansum(folded[level]) > 0]


def _level_counts(
    population: Population, cells: PopulationCells, auxiliary: Auxiliary, warnings: list[Message]
) -> list[Floats] | Message:
    """The totals of a categorical x's columns, or the reason why there are none."""
    behind = [joined.table.name for joined in files_behind(population, auxiliary)]
    name, file = auxiliary.name, behind[0] if behind else population.table.name
    accepted = population.matches(name)
    found, unsampled = counts_by_level(cells.counts[name], auxiliary.levels, accepted)
    if unsampled:
        return Message(
            f'In {file}, "{name}" has categories that the sample lacks ({listed(unsampled)}), so '
            "their effect is unknown. Merge them with others, or drop that auxiliary.",
            "categories-differ",
            subject=name,
        )
    rest = cells.sizes - sum(counts for counts in found if counts is not None)
    lacking = [level for level, c in zip(auxiliary.levels, found, strict=True) if c is None]
    unexplained = np.nansum(rest) / cells.sizes.sum()
    if unexplained < -0.02 or (unexplained > 0.02 and len(lacking) != 1):
        return Message(
            f'In {file}, the categories of "{name}" add up to {1 - unexplained:.0%} of the sizes. '
            f"Give a column for each of {listed(auxiliary.levels)}, all as counts or all as shares.",
            "categories-miss-size",
            subject=name,
        )
    if lacking:
        taken_as = "the rest of each size" if len(lacking) == 1 and rest.any() else "0"
        warnings.append(
            Message(
                f'In {file}, "{name}" lacks {listed(lacking)}, which the sample has: taken as {taken_as}.',
                "category-not-in-population",
                subject=name,
                levels=tuple(lacking),
            )
        )
    absent = rest if len(lacking) == 1 else np.zeros_like(rest)
    return [absent if counts is None else counts for counts in found[1:]]
