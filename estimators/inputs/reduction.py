"""A population file reduced, batch by batch, to a row per cell."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from estimators.arrays import Codes, Floats, Mask, divide, sum_by
from estimators.errors import InputError, counted, listed
from estimators.inputs.columns import crossed, one_spelling, refuse, where
from estimators.inputs.keys import fold, match_keys
from estimators.inputs.population import Population
from estimators.inputs.survey import Survey
from estimators.tables import Keys, Table

_SIZE, _ROWS = ("size", "", ""), ("rows", "", "")


@dataclass(frozen=True, eq=False)
class PopulationCells:
    """M rows. Everything is keyed by the sample's name for the column."""

    keys: dict[str, Keys]
    sizes: Floats
    totals: dict[str, Floats]
    counts: dict[str, dict[str, Floats]]  # of each level of a categorical column
    is_frame: bool
    index: pd.Index  # the keys as the file spells them

    def cell_of(self, keys: list[Keys]) -> Codes:
        """The cell of each row of the file, from its key columns; -1 for a row left out."""
        labels = [np.array([*key.labels, None], dtype=object)[key.codes] for key in keys]
        cells: Codes = self.index.get_indexer(pd.MultiIndex.from_arrays(labels))
        return cells


@dataclass
class _Plan:
    """Which of the population's columns to read, by the sample's name for each."""

    keys: dict[str, str]
    size: str | None
    numbers: dict[str, str] = field(default_factory=dict)
    categories: dict[str, str] = field(default_factory=dict)
    level_columns: dict[str, dict[str, str]] = field(default_factory=dict)
    filters: dict[str, tuple[str, ...]] = field(default_factory=dict)
    wide_group: str | None = None
    outcomes: frozenset[str] = frozenset()

    @property
    def is_frame(self) -> bool:
        return self.size is None and self.wide_group is None


def reduce_population(
    population: Population, survey: Survey, warnings: list[str]
) -> PopulationCells:
    table, plan = population.table, _plan(population, survey, warnings)
    batches: Iterable[Table] = [table]
    if plan.is_frame:
        batches = table.batches(
            [*plan.keys.values(), *plan.categories.values(), *plan.filters], plan.numbers.values()
        )
    as_means = not plan.is_frame and _holds_means(population, survey, plan, warnings)
    sums, unplaced = pd.DataFrame(), 0
    for batch in batches:
        more, lacking = _batch_sums(batch, plan, as_means)
        unplaced += lacking
        if len(sums):
            levels = list(range(len(plan.keys)))
            more = pd.concat([sums, more]).groupby(level=levels, sort=False).sum()
            more.index = pd.MultiIndex.from_frame(more.index.to_frame())
        sums = more
    if sums.empty:
        raise InputError(
            f"{table.name} has no row that belongs to a domain. Check its key columns."
        )
    if unplaced:
        warnings.append(
            f"{table.name}: {counted(unplaced, 'row has', 'rows have')} no value in "
            f"{listed(plan.keys.values())}: left out."
        )
    keys = {}
    for position, (name, column) in enumerate(plan.keys.items()):
        codes, labels = pd.factorize(sums.index.get_level_values(position))
        keys[name] = Keys(codes, tuple(labels.tolist()))
        if not survey.roles.exact_keys:
            keys[name] = one_spelling(keys[name], where(table, column), warnings)
    if not plan.is_frame:
        _check_duplicates(population, survey, plan, keys, sums[_ROWS].to_numpy(), warnings)
    return _cells(table, plan, keys, sums, warnings)


def _plan(population: Population, survey: Survey, warnings: list[str]) -> _Plan:
    roles, table = survey.roles, population.table
    plan = _Plan({name: population.required(name) for name in roles.domain}, population.roles.size)
    for name in (roles.group, roles.period):
        if name and (column := population.column(name)):
            plan.keys[name] = column
    group = roles.group if roles.group not in plan.keys else None
    if group and survey.group and (wide := _wide_columns(population, group, survey.group.labels)):
        plan.level_columns[group], plan.wide_group = wide, group
        plan.size = plan.size and table.find(plan.size)
    plan.size = plan.size and table.resolve(plan.size)

    kinds = {auxiliary.name: bool(auxiliary.levels) for auxiliary in survey.auxiliaries}
    outcomes = dict.fromkeys([roles.y, population.roles.census or roles.y], roles.level is not None)
    if roles.denominator:
        outcomes[roles.denominator] = False
    plan.outcomes = frozenset(outcomes.keys() - kinds.keys())
    for name, is_categorical in (outcomes | kinds).items():
        if column := population.column(name):
            (plan.categories if is_categorical else plan.numbers)[name] = column
        elif is_categorical and not plan.is_frame and (wide := population.level_columns(name)):
            plan.level_columns.setdefault(name, wide)
    for name, levels in roles.filter.items():
        if column := population.column(name):
            plan.filters[column] = levels
        else:
            warnings.append(
                f'{table.name} has no column "{name}" to filter on, so it is taken to describe '
                "the filtered subpopulation alone."
            )
    return plan


def _wide_columns(population: Population, group: str, levels: tuple[str, ...]) -> dict[str, str]:
    """Post-strata counts side by side, in columns named like type=E, E, N_E or type_E."""
    if named := population.level_columns(group):
        return named
    for prefix in ("", f"{population.roles.size}_", f"{group}_", "N_"):
        columns = {level: population.table.find(prefix + level) for level in levels}
        if all(columns.values()):
            return {level: column for level, column in columns.items() if column}
    return {}


def _sizes(table: Table, plan: _Plan) -> Floats:
    if plan.is_frame:
        return np.ones(table.rows)
    wide = list(plan.level_columns[plan.wide_group].values()) if plan.wide_group else []
    for column in [plan.size, *wide] if plan.size else wide:
        remedy = "Give each row its number of units, and 0 where there is none."
        refuse(table, column, ~(table.numbers(column) >= 0), "a missing or negative size", remedy)
    if plan.size:
        return table.numbers(plan.size)
    return np.asarray(np.sum([table.numbers(column) for column in wide], axis=0))


def _holds_means(population: Population, survey: Survey, plan: _Plan, warnings: list[str]) -> bool:
    """Whether a table's x columns hold means. Unless told, see which reading fits the sample."""
    if population.roles.values:
        return population.roles.values == "means"
    table, sizes = population.table, _sizes(population.table, plan)
    for auxiliary in survey.auxiliaries:
        sampled = survey.x[survey.used, auxiliary.columns[0]]
        if column := plan.numbers.get(auxiliary.name):
            values = np.abs(table.numbers(column))
            typical = np.average(np.abs(sampled), weights=survey.weight[survey.used])
        elif columns := plan.level_columns.get(auxiliary.name):
            values, typical = np.array([table.numbers(c) for c in columns.values()]).sum(axis=0), 1
        else:
            continue
        readings = divide([np.nansum(values * sizes), np.nansum(values)], sizes.sum() * typical)
        means, totals = np.abs(np.log(np.maximum(readings, 1e-300)))
        warnings.append(
            f"{table.name}: values is not set. The auxiliaries are read as "
            f"{'means' if means <= totals else 'totals'}, which fits the sample best."
        )
        return bool(means <= totals)
    return True


def passes(table: Table, filters: Mapping[str, tuple[str, ...]]) -> Mask:
    """Which rows belong to the subpopulation."""
    kept = np.ones(table.rows, dtype=bool)
    for column, levels in filters.items():
        held = table.keys(column)
        wanted = [match_keys([label], levels).positions[0] >= 0 for label in held.labels]
        kept &= np.array([*wanted, False])[held.codes]
    return kept


def _batch_sums(table: Table, plan: _Plan, as_means: bool) -> tuple[pd.DataFrame, int]:
    keys = [table.keys(column) for column in plan.keys.values()]
    kept = passes(table, plan.filters)
    placed = kept & np.logical_and.reduce([key.codes >= 0 for key in keys])
    cell, example = crossed([key.codes[placed] for key in keys])
    sizes, cells = _sizes(table, plan)[placed], len(example)
    sums: dict[Hashable, Floats] = {
        _SIZE: sum_by(cell, sizes, cells),
        _ROWS: sum_by(cell, np.ones(len(cell)), cells),
    }
    for name, column in plan.numbers.items():
        # The true values are a bonus: a population whose outcome is unreadable still serves.
        if name in plan.outcomes and table.kind(column) != "number":
            continue
        values = table.numbers(column)[placed] * (sizes if as_means else 1)
        sums["total", name, ""] = sum_by(cell, np.nan_to_num(values), cells)
        sums["known", name, ""] = sum_by(cell, sizes * ~np.isnan(values), cells)
    for name, column in plan.categories.items():
        held = table.keys(column)
        width = len(held.labels) + 1
        counts = sum_by(cell * width + held.codes[placed] + 1, sizes, cells * width)
        by_level = counts.reshape(cells, width)[:, 1:]
        sums["known", name, ""] = by_level.sum(axis=1)
        sums |= {("count", name, level): by_level[:, i] for i, level in enumerate(held.labels)}
    for name, columns in plan.level_columns.items():
        per_unit = as_means and name != plan.wide_group
        for level, column in columns.items():
            values = table.numbers(column)[placed] * (sizes if per_unit else 1)
            sums["count", name, level] = sum_by(cell, values, cells)
    labels = [np.array(key.labels, dtype=object)[key.codes[placed][example]] for key in keys]
    return pd.DataFrame(sums, index=pd.MultiIndex.from_arrays(labels)), int((kept & ~placed).sum())


def _check_duplicates(
    population: Population,
    survey: Survey,
    plan: _Plan,
    keys: dict[str, Keys],
    rows: Floats,
    warnings: list[str],
) -> None:
    """Rows that repeat a cell are an error, unless a column of the sample tells them apart."""
    cell, example = crossed([key.codes for key in keys.values()])
    repeated = example[sum_by(cell, rows, len(example)) > 1]
    if not len(repeated):
        return
    table, finer = population.table, []
    taken = {plan.size, *plan.keys.values(), *plan.numbers.values()}
    for name in survey.table.columns:
        if (column := population.column(name)) and column not in taken:
            sampled = set(map(fold, survey.table.keys(name).labels))
            held = [fold(label) in sampled for label in table.keys(column).labels]
            if column in plan.filters or all(held) or (table.kind(column) == "text" and any(held)):
                finer.append(column)
    codes = [table.keys(column).codes for column in (*plan.keys.values(), *finer)]
    if finer and len(crossed(codes)[1]) == table.rows:
        warnings.append(f"{table.name}: the rows of a domain were added up over {listed(finer)}.")
        return
    names = (" | ".join(key.labels[key.codes[row]] for key in keys.values()) for row in repeated)
    raise InputError(
        f"{table.name}, {listed(plan.keys.values())}: {counted(len(repeated), 'key has', 'keys have')} "
        f"duplicate rows ({listed(names)}). Keep one row for each; if the file has a row per unit, "
        "name no size column."
    )


def _cells(
    table: Table, plan: _Plan, keys: dict[str, Keys], sums: pd.DataFrame, warnings: list[str]
) -> PopulationCells:
    columns: dict[Any, Floats] = dict(
        zip(sums.columns.tolist(), sums.to_numpy(dtype=np.float64).T, strict=True)
    )
    sizes = columns[_SIZE]
    cells = PopulationCells(keys, sizes, {}, {}, plan.is_frame, sums.index)
    scale = {}
    for name, column in (plan.numbers | plan.categories).items():
        if (known := columns.get(("known", name, ""))) is None:
            continue
        scale[name] = np.where(sizes > 0, divide(sizes, known), 0)
        if (lacking := round(float((sizes - known).sum()))) and name not in plan.outcomes:
            warnings.append(
                f"{where(table, column)} has no value for {counted(lacking, 'unit')}. They take "
                "the mean of their cell; a cell with no value at all has no total."
            )
    for (kind, name, level), values in columns.items():
        if kind == "total":
            cells.totals[name] = values * scale[name]
        elif kind == "count":
            cells.counts.setdefault(name, {})[level] = values * scale.get(name, 1)
    return cells
