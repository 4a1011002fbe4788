"""A population file reduced, batch by batch, to a row per cell."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from estimators.common.arrays import Codes, Floats, Mask, divide, filled, sum_by
from estimators.common.errors import InputError, counted, listed
from estimators.common.messages import Message, Remedy
from estimators.data.columns import answers, crossed, one_spelling, where
from estimators.data.population.amounts import Amounts
from estimators.data.population.plan import Plan, plan_reading
from estimators.data.population.population import Population
from estimators.data.population.summary_table import counting_rows
from estimators.data.readers import Keys, Table
from estimators.data.sample.survey import Survey

_SIZE = ("size", "", "")


@dataclass(frozen=True, eq=False)
class PopulationCells:
    """M rows. Everything is keyed by the sample's name for the column."""

    keys: dict[str, Keys]
    sizes: Floats
    totals: dict[str, Floats]
    counts: dict[str, dict[str, Floats]]  # of each level of a categorical column
    plan: Plan
    index: pd.Index  # the keys as the file spells them

    @property
    def is_frame(self) -> bool:
        return self.plan.is_frame

    def cell_of(self, batch: Table) -> Codes:
        """The cell of each row of the file; -1 for a row left out."""
        keys = [batch.keys(column) for column in self.plan.keys.values()]
        combination, example = crossed([key.codes for key in keys])
        labels = [np.array([*key.labels, None], dtype=object)[key.codes[example]] for key in keys]
        cells = self.index.get_indexer(pd.MultiIndex.from_arrays(labels))
        return np.where(self.plan.passes(batch), cells[combination], -1)


def reduce_population(
    population: Population, survey: Survey, warnings: list[Message]
) -> PopulationCells:
    table, plan = population.table, plan_reading(population, survey, warnings)
    if not plan.is_frame:
        table.load(plan.placing, [*plan.numbers.values(), *filter(None, [plan.size])])
        counted_rows = counting_rows(population, survey, plan, warnings)
    counts = [column for columns in plan.level_columns.values() for column in columns.values()]
    links = [column for file in population.joined for column, _ in file.keys.values()]

    def batches(*columns: str, by: Plan = plan) -> Iterable[tuple[Table, Mask]]:
        if plan.is_frame:
            parts = table.batches([*plan.placing, *links, *columns])
            return ((part, by.passes(part)) for part in parts)
        return [(table, counted_rows if by is plan else counting_rows(population, survey, by, []))]

    def placed(for_everyone: bool) -> Iterable[tuple[Table, Mask]]:
        by = replace(plan, for_everyone=True) if for_everyone else plan
        return ((batch, kept & _has_keys(batch, plan)) for batch, kept in batches(by=by))

    amounts = Amounts(population, survey, plan, placed, warnings)
    read = batches(*plan.categories.values(), *plan.numbers.values(), *counts)
    sums = _added_up(table, read, plan, amounts, warnings)
    keys = {}
    for position, (name, column) in enumerate(plan.keys.items()):
        codes, labels = pd.factorize(sums.index.get_level_values(position))
        keys[name] = Keys(codes, tuple(labels.tolist()))
        if not survey.roles.exact_keys:
            keys[name] = one_spelling(keys[name], where(table, column), warnings)
    warnings += table.warnings
    return _cells(population, plan, keys, sums, warnings)


def _has_keys(table: Table, plan: Plan) -> Mask:
    found: Mask = np.logical_and.reduce([table.codes(c) >= 0 for c in plan.keys.values()])
    return found


def _added_up(
    table: Table,
    batches: Iterable[tuple[Table, Mask]],
    plan: Plan,
    amounts: Amounts,
    warnings: list[Message],
) -> pd.DataFrame:
    sums, unplaced = pd.DataFrame(), 0
    unseen = {one.column: set(one.levels) for one in plan.filters}
    for batch, kept in batches:
        placed = kept & _has_keys(batch, plan)
        unplaced += int(np.count_nonzero(kept & ~placed))
        for one in plan.filters:
            unseen[one.column] &= one.lacking(batch)
        more = _batch_sums(batch, placed, plan, amounts)
        if len(sums):
            levels = list(range(len(plan.keys)))
            more = pd.concat([sums, more]).groupby(level=levels, sort=False).sum()
            more.index = pd.MultiIndex.from_frame(more.index.to_frame())
        sums = more
    for column, lacking in unseen.items():
        if lacking:
            raise InputError(
                f"{where(table, column)}: no row holds {listed(sorted(lacking))}, which the filter keeps. "
                "Use the same codes in both files.",
                "filter-level-not-in-population",
                Remedy.setting("Say which codes are the same", "population", matches=...),
                subject=column,
            )
    if sums.empty or not sums[_SIZE].any():
        raise InputError(
            f"{table.name} has no unit that belongs to a domain. Check its keys and its sizes.",
            "empty-population",
            subject=table.name,
        )
    if unplaced:
        warnings.append(
            Message(
                f"{table.name}: {counted(unplaced, 'row has', 'rows have')} no value in "
                f"{listed(plan.keys.values())}: left out.",
                "population-rows-left-out",
                subject=table.name,
                rows=unplaced,
            )
        )
    return sums


def _batch_sums(table: Table, placed: Mask, plan: Plan, amounts: Amounts) -> pd.DataFrame:
    keys = [table.keys(column) for column in plan.keys.values()]
    cell, example = crossed([key.codes[placed] for key in keys])
    sizes, cells = plan.sizes(table, placed), len(example)
    sums: dict[Hashable, Floats] = {_SIZE: sum_by(cell, sizes, cells)}
    for name, column in plan.numbers.items():
        # The true values are a bonus: a population whose outcome is unreadable still serves.
        if name in plan.outcomes and not table.is_readable(column):
            sums["unreadable", name, ""] = sums[_SIZE]
            continue
        is_as_given = plan.covariates.get(name) is False
        values = (
            table.numbers(column)[placed] * sizes
            if is_as_given
            else amounts.totals(table, column, placed, sizes)
        )
        sums["total", name, ""] = sum_by(cell, filled(values), cells)
        sums["known", name, ""] = sum_by(cell, sizes * ~np.isnan(values), cells)
    for name, column in plan.categories.items():
        held = answers(table.keys(column)) if name in plan.outcomes else table.keys(column)
        width = len(held.labels) + 1
        counts = sum_by(cell * width + held.codes[placed] + 1, sizes, cells * width)
        by_level = counts.reshape(cells, width)[:, 1:]
        sums["known", name, ""] = by_level.sum(axis=1)
        sums |= {("count", name, level): by_level[:, i] for i, level in enumerate(held.labels)}
    for name, columns in plan.level_columns.items():
        for level, column in columns.items():
            values = amounts.totals(table, column, placed, sizes)
            sums["count", name, level] = sum_by(cell, values, cells)
    # Made from codes, and with plain tuples as column names, since pandas would hash both anew.
    labels: list[Any] = [pd.Index(key.labels, dtype=object) for key in keys]
    codes: list[Any] = [key.codes[placed][example] for key in keys]
    index = pd.MultiIndex(labels, codes, verify_integrity=False)
    names = pd.Index(list(sums), tupleize_cols=False)
    return pd.DataFrame(np.column_stack(list(sums.values())), index, names)


def _cells(
    population: Population, plan: Plan, keys: dict[str, Keys], sums: pd.DataFrame,
    warnings: list[Message],
) -> PopulationCells:  # fmt: skip
    columns: dict[Any, Floats] = dict(
        zip(sums.columns.tolist(), sums.to_numpy(dtype=np.float64).T, strict=True)
    )
    sizes = columns[_SIZE]
    cells = PopulationCells(keys, sizes, {}, {}, plan, sums.index)
    scale = {}
    for name, column in (plan.numbers | plan.categories).items():
        file = population.file_of(column)
        place = where(file.table, file.columns[column]) if file else where(population.table, column)
        if ("unreadable", name, "") in columns:
            warnings.append(
                Message(
                    f"{place} is not all numbers, so it gives no true values.",
                    "no-true-values",
                    subject=column,
                )
            )
            columns.pop(("total", name, ""), None)
            continue
        known = columns["known", name, ""]
        scale[name] = np.where(sizes > 0, divide(sizes, known), 0)
        if (lacking := round(float((sizes - known).sum()))) and name not in plan.outcomes:
            warnings.append(
                Message(
                    f"{place} has no value for {counted(lacking, 'unit')}. They take "
                    "the mean of their cell; a cell with no value at all has no total.",
                    "units-take-cell-mean",
                    subject=column,
                    units=lacking,
                )
            )
    for (kind, name, level), values in columns.items():
        if kind == "total":
            cells.totals[name] = values * scale[name]
        elif kind == "count":
            cells.counts.setdefault(name, {})[level] = values * scale.get(name, 1)
    return cells
