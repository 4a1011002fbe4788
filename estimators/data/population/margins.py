"""The population's sizes and totals, laid out by domain and group like the sample's sums."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType

import numpy as np

from estimators.common.arrays import Codes, Floats, Mask, sum_by
from estimators.common.errors import listed
from estimators.common.messages import Message, Remedy, alert
from estimators.data.domain_data import Auxiliary, Margins
from estimators.data.keys import fold, match_keys
from estimators.data.population.offers import level_gap, sampled_levels
from estimators.data.population.population import Population
from estimators.data.population.preparing import files_behind
from estimators.data.population.reduction import PopulationCells
from estimators.data.redundancy import pooled_with, pooling_message
from estimators.data.sample.survey import Survey

NO_POPULATION = Message("Add a population file with the size of each domain.", "needs-population")
# A category in which this many sampled units were to be expected is not empty by chance.
_NEVER_MISSED = 30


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
    lists_domains: bool = False  # the file gives no sizes, but its covariates of the area are sound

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
    pooled: dict[str, dict[str, str]]  # by auxiliary, where each category with no sample went

    def margins(self, cell: Codes, shares: Floats, shape: tuple[int, int]) -> Margins:
        """Add the rows into the given cells, each counted by its share."""
        counted = shares > 0
        values = self.values[counted] * shares[counted, None]
        sums = sum_by(cell[counted], values, shape[0] * shape[1]).reshape(*shape, -1)
        sums[sums[..., 0].sum(axis=1) == 0] = np.nan
        return Margins(sums[..., 0], sums[..., 1:], None, self.no_totals)


def cell_totals(
    population: Population,
    survey: Survey,
    cells: PopulationCells,
    auxiliaries: tuple[Auxiliary, ...],
    covariates: Mapping[str, Floats],
    warnings: list[Message],
) -> CellTotals:
    """`covariates` holds each cell's means of the covariates of the area."""
    pooled: dict[str, dict[str, str]] = {}
    file, columns, no_totals = population.table.name, [cells.sizes], {}
    for auxiliary in auxiliaries:
        name = auxiliary.name
        found: list[Floats] | Message
        if name in covariates:
            found = list(np.where(cells.sizes > 0, covariates[name].T * cells.sizes, 0))
        elif name in cells.totals:
            found = [cells.totals[name]]
        elif name in cells.counts:
            found = _level_counts(population, survey, cells, auxiliary, pooled, warnings)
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
    return CellTotals(np.column_stack(columns), no_totals, pooled)


def counts_by_level(
    counts: dict[str, Floats],
    levels: tuple[str, ...],
    accepted: dict[str, str],
    pooled: Mapping[str, str] = MappingProxyType({}),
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
    for level, target in pooled.items():
        if (held := found[levels.index(target)]) is not None:
            found[levels.index(target)] = held + folded[level]
    rest = (level for level in match.unmatched_right if level not in pooled)
    return found, [level for level in rest if np.nansum(folded[level]) > 0]


def _level_counts(
    population: Population,
    survey: Survey,
    cells: PopulationCells,
    auxiliary: Auxiliary,
    pooled: dict[str, dict[str, str]],
    warnings: list[Message],
) -> list[Floats] | Message:
    """The totals of a categorical x's columns, or the reason why there are none."""
    behind = [joined.table.name for joined in files_behind(population, auxiliary)]
    name, file = auxiliary.name, behind[0] if behind else population.table.name
    accepted = population.matches(name)
    found, unsampled = counts_by_level(cells.counts[name], auxiliary.levels, accepted)
    if unsampled:
        gap = level_gap(population, survey, name, list(cells.counts[name]))
        # What only the population has may be its spelling of what only the sample has.
        if any(counts is None for counts in found):
            return (
                gap.message
                if gap
                else Message(
                    f'The categories of "{name}" in {file} ({listed(unsampled)}) are not '
                    "the sample's. Use the same codes in both.",
                    "categories-differ",
                    subject=name,
                )
            )
        sampled = sampled_levels(survey)[name]
        pooled[name] = {level: pooled_with(level, sampled) for level in unsampled}
        before = sum(counts for counts in found if counts is not None)
        found = counts_by_level(cells.counts[name], auxiliary.levels, accepted, pooled[name])[0]
        added = np.nansum(sum(counts for counts in found if counts is not None) - before)
        warnings.append(_pooling(name, pooled[name], added / cells.sizes.sum(), survey))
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


def _pooling(name: str, pooled: Mapping[str, str], share: float, survey: Survey) -> Message:
    message = pooling_message(name, pooled)
    if share * survey.used.sum() < _NEVER_MISSED:
        return message
    doubt = (
        f"That is {share:.0%} of the population, too much to be missed by chance. If the survey "
        "does not cover them, limit it to the other categories."
    )
    covered = list(sampled_levels(survey)[name])
    remedy = Remedy.setting(
        "Estimate for the others only", "sample", extends=True, filter={name: covered}
    )
    return alert(
        f"{message.cause} {doubt}", "category-not-covered", remedy, subject=name, share=float(share)
    )
