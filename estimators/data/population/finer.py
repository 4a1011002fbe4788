"""A table of sizes with several rows for a cell: what tells them apart, and what to do about it."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from estimators.common.arrays import Codes, Floats, Mask, count_by, divide, sum_by
from estimators.common.errors import InputError, counted, listed
from estimators.common.messages import Change, Message, Remedy, alert
from estimators.data.columns import crossed, where
from estimators.data.keys import match_keys
from estimators.data.population.offers import PostStrata, extra_columns
from estimators.data.population.plan import Plan
from estimators.data.population.population import Population
from estimators.data.readers import Keys, Table
from estimators.data.sample.survey import Survey
from estimators.data.subtotals import named_as_totals

# A few repeated rows are a slip. From this many rows to a cell on, they are the table's layout.
_FINER = 1.5
# From this many on, the rows may be the units themselves, such as households.
ROWS_OF_A_FRAME = 10


def repeated(keys: Sequence[Keys], rows: Mask) -> Codes:
    """A row of each cell that has several."""
    cell, example = crossed([key.codes[rows] for key in keys])
    found: Codes = np.flatnonzero(rows)[example[count_by(cell, len(example)) > 1]]
    return found


def several_rows_error(
    population: Population, survey: Survey, plan: Plan, keys: list[Keys], rows: Mask
) -> InputError:
    """`keys` are the columns that are known to tell rows apart, those of the cells first."""
    table, per_cell = population.table, rows.sum() / _cells(keys, rows)
    as_frame = Remedy.setting(
        f'Read each row as "{plan.size}" alike units', "population", size=None, weight=plan.size
    )
    frames = [as_frame] if plan.size and per_cell >= ROWS_OF_A_FRAME else []
    columns = _telling_apart(population, plan, keys, rows) if per_cell >= _FINER else []
    if not columns:
        cell = keys[: len(plan.keys)]
        twice = repeated(keys, rows)
        names = (" | ".join(key.labels[key.codes[row]] for key in cell) for row in twice)
        return InputError(
            f"{table.name}, {listed(plan.keys.values())}: {counted(len(twice), 'key has', 'keys have')}"
            f" duplicate rows ({listed(names)}). Keep one row for each; if the file has a row per "
            "unit, name no size column.",
            "duplicate-keys",
            *frames,
            subject=table.name,
        )
    alike = {} if survey.roles.group else extra_columns(population, survey)
    strata = [PostStrata(name, c).remedy for c in columns if (name := alike.get(c))]
    every, sizes = [*keys, *map(table.keys, columns)], plan.sizes(table, rows)
    changes = [Change("population", "sum_over", columns, extends=True)]
    for at, column in enumerate(columns, len(keys)):
        if found := sum_among(table, column, every[:at] + every[at + 1 :], rows, sizes):
            changes += found.remedies[0].changes
    each = (f'"{column}" ({listed(table.keys(column).labels)})' for column in columns)
    return InputError(
        f"{table.name} has a row for each domain and {' and '.join(each)}.",
        "table-finer-than-sample",
        *strata,
        Remedy(f"Add the rows up over {listed(columns)}", tuple(changes)),
        Remedy.setting(
            "If they count the same people again, as years do, use only some",
            "population",
            filter=...,
        ),
        *frames,
        subject=table.name,
        columns=tuple(columns),
    )


def sum_among(
    table: Table, column: str, others: Sequence[Keys], rows: Mask, sizes: Floats
) -> Message | None:
    """An alert to a category, such as "Any tenure", that is in every cell the sum of the rest."""
    keys = table.keys(column)
    labels, code = ("", *keys.labels), keys.codes[rows] + 1
    cell, example = crossed([key.codes[rows] for key in others])
    sums = sum_by(cell * len(labels) + code, sizes, len(example) * len(labels)).reshape(
        -1, len(labels)
    )
    held = sums.any(axis=0) & ~np.append(False, named_as_totals(keys.labels))
    sums = sums * held
    # Counts are often rounded one by one, to tens at the most.
    slack = np.minimum(5 * held.sum(), 0.05 * sums) + 0.002 * sums
    is_sum = held & (np.abs(2 * sums - sums.sum(axis=1, keepdims=True)) <= slack).all(axis=0)
    if held.sum() < 3 or not is_sum.any():
        return None
    total = labels[int(is_sum.argmax())]
    kept = [
        label for label, is_held in zip(labels, held, strict=True) if is_held and label != total
    ]
    return alert(
        f'In {table.name}, the rows whose "{column}" is "{total}" equal the sum of the others, so '
        "every size may be counted twice.",
        "category-adds-others-up",
        Remedy.setting("Leave those rows out", "population", extends=True, filter={column: kept}),
        subject=column,
    )


def beyond_sample(
    table: Table, column: str, sampled: Keys, rows: Mask, sizes: Floats
) -> Message | None:
    """A warning of categories that the survey seems not to cover, such as men in one of women."""
    held = table.keys(column)
    at = match_keys(sampled.labels, held.labels).positions
    is_beyond = ~np.isin(held.codes[rows], [*at, -1])
    share = float(divide(sizes[is_beyond].sum(), sizes.sum(), 0.0))
    # A name in another spelling is not lacking, and a small category can be missed by chance.
    if (at < 0).any() or not len(at) or share < 0.05 or share * len(sampled.codes) < 10:
        return None
    beyond = [held.labels[code] for code in np.unique(held.codes[rows][is_beyond])]
    kept = {column: [held.labels[code] for code in at]}
    return Message(
        f"{where(table, column)}: {share:.0%} of the population is in {listed(beyond)}, where the "
        "sample has nobody. The estimates are made to stand for them too.",
        "categories-beyond-sample",
        Remedy.setting("Leave those rows out", "population", extends=True, filter=kept),
        subject=column,
        share=share,
    )


def _cells(keys: Sequence[Keys], rows: Mask) -> int:
    return len(crossed([key.codes[rows] for key in keys])[1])


def _telling_apart(population: Population, plan: Plan, keys: list[Keys], rows: Mask) -> list[str]:
    """The fewest columns of categories with which no row repeats another, if there are such."""
    table, held = population.table, {}
    figures = set(plan.sized_by)
    figures |= {column for one in plan.level_columns.values() for column in one.values()}
    for column in population.own_table.columns:
        with suppress(InputError):
            if column not in figures and 2 * len(table.keys(column).labels) <= table.rows:
                held[column] = table.keys(column)
    # Of a code and its name, the first is kept. Columns with many values go first.
    for column in sorted(held, key=lambda one: len(held[one].labels))[::-1]:
        if not len(repeated([*keys, *(held[c] for c in held if c != column)], rows)):
            del held[column]
    return [] if len(repeated([*keys, *held.values()], rows)) else list(held)
