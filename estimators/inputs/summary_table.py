"""A population given as a table of sizes: which rows count, and what its numbers mean."""

from collections.abc import Iterator

import numpy as np

from estimators.arrays import Floats, Mask, count_by, divide
from estimators.errors import InputError, counted, listed
from estimators.inputs.columns import crossed, one_spelling, where
from estimators.inputs.keys import fold, fold_all
from estimators.inputs.plan import Plan
from estimators.inputs.population import Population
from estimators.inputs.survey import Survey
from estimators.tables import Keys
from estimators.tables.footer import TOTAL_WORDS

_SUBTOTAL_WORDS = {*TOTAL_WORDS, "subtotal", "all", "both", "both sexes", "all ages", "all areas"}


def counting_rows(population: Population, survey: Survey, plan: Plan, warnings: list[str]) -> Mask:
    """The rows of the subpopulation, without those that add others up. None may repeat a cell."""
    table, kept = population.table, plan.passes(population.table)
    for name, column in plan.keys.items():
        kept &= ~_subtotals(population, column, survey.table.keys(name), kept, warnings)
    keys = [table.keys(column) for column in plan.keys.values()]
    if not survey.roles.exact_keys:
        keys = [one_spelling(key, "", []) for key in keys]
    placed = np.logical_and.reduce([key.codes >= 0 for key in keys])
    if not _repeated(keys, kept & placed):
        return kept

    # Rows that repeat a cell are no fault if a column of the sample tells them apart.
    finer = dict(_breakdowns(population, survey, plan))
    for column, sampled in finer.items():
        kept &= ~_subtotals(population, column, sampled, kept, warnings)
    if _repeated([*keys, *map(table.keys, finer)], kept & placed):
        rows = _repeated(keys, kept & placed)
        names = (" | ".join(key.labels[key.codes[row]] for key in keys) for row in rows)
        raise InputError(
            f"{table.name}, {listed(plan.keys.values())}: {counted(len(rows), 'key has', 'keys have')}"
            f" duplicate rows ({listed(names)}). Keep one row for each; if the file has a row per "
            "unit, name no size column."
        )
    warnings.append(f"{table.name}: the rows of a domain were added up over {listed(finer)}.")
    return kept


def holds_means(
    population: Population, survey: Survey, plan: Plan, rows: Mask, warnings: list[str]
) -> bool:
    """Whether the x columns hold means. Unless told, see which reading fits the sample."""
    if population.roles.values:
        return population.roles.values == "means"
    table, sizes = population.table, plan.sizes(population.table, rows)
    for values, typical in _measures(population, survey, plan):
        held = np.abs(values[rows])
        readings = divide([np.nansum(held * sizes), np.nansum(held)], sizes.sum() * typical)
        if (readings > 0).all():
            means, totals = np.abs(np.log(readings))
            warnings.append(
                f"{table.name}: the auxiliaries' columns are read as "
                f"{'means' if means <= totals else 'totals'}, which fits the sample best. To be sure, "
                'say whether they hold means or totals (in an analysis file, values = "means" or '
                '"totals").'
            )
            return bool(means <= totals)
    return True


def _measures(population: Population, survey: Survey, plan: Plan) -> Iterator[tuple[Floats, float]]:
    """Each column of the table that the sample has too, with its size per unit in the sample."""
    table, used = population.table, survey.used
    sampled = {one.name: survey.x[:, one.columns[0]] for one in survey.auxiliaries}
    sampled.setdefault(survey.roles.y, survey.y)
    for name, values in sampled.items():
        if (column := plan.numbers.get(name)) and table.is_readable(column):
            typical = np.average(np.abs(values[used]), weights=survey.weight[used])
            yield table.numbers(column), float(typical)
        elif name != plan.wide_group and (columns := plan.level_columns.get(name)):
            yield np.array([table.numbers(c) for c in columns.values()]).sum(axis=0), 1.0


def _subtotals(
    population: Population, column: str, sampled: Keys, rows: Mask, warnings: list[str]
) -> Mask:
    """The rows called "Total" or the like, where the sample has no such name."""
    held, unsampled = (
        population.table.keys(column),
        _SUBTOTAL_WORDS - set(fold_all(sampled.labels)),
    )
    sums = [code for code, label in enumerate(fold_all(held.labels)) if label in unsampled]
    found: Mask = rows & np.isin(held.codes, sums)
    if not found.any() or (found == rows).all():
        return np.zeros_like(rows)
    warnings.append(
        f"{where(population.table, column)}: {counted(int(found.sum()), 'row')} of totals "
        f"({listed(held.labels[code] for code in sums)}) left out."
    )
    return found


def _repeated(keys: list[Keys], rows: Mask) -> list[int]:
    """A row of each cell that has several."""
    cell, example = crossed([key.codes[rows] for key in keys])
    repeated: list[int] = np.flatnonzero(rows)[example[count_by(cell, len(example)) > 1]].tolist()
    return repeated


def _breakdowns(population: Population, survey: Survey, plan: Plan) -> Iterator[tuple[str, Keys]]:
    """The table's other columns that hold categories of the sample, each with the sample's keys."""
    table, taken = population.table, {plan.size, *plan.keys.values(), *plan.numbers.values()}
    for name in survey.table.columns:
        if (column := population.column(name)) and column not in taken:
            sampled = survey.table.keys(name)
            known = {*map(fold, sampled.labels), *_SUBTOTAL_WORDS}
            held = [fold(label) in known for label in table.keys(column).labels]
            if column in plan.placing or all(held) or (table.kind(column) == "text" and any(held)):
                yield column, sampled
