"""Guesses at how a population file describes the sample's domains."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from estimators.data.guessing.carried import columns_in
from estimators.data.guessing.clues import MEANS, TOTALS, Clues
from estimators.data.population.wide import counted_in
from estimators.data.readers import Table
from estimators.data.roles import SampleRoles
from estimators.data.sample.design import are_relative

_SIZE = (
    r"n|n ?[dih]|size|pop|popn|population|count|freq|units|persons|people|residents|inhabitants"
    r"|adults|households|total"
)
_LARGE_ROW = 20


def guess_population(
    table: Table, sample_table: Table, roles: SampleRoles, given: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    population, sample, given = Clues(table), Clues(sample_table), given or {}
    keys = dict(given)
    if "columns" not in keys:
        keys["columns"] = _other_names(sample, population, roles)
    here = {name: table.find(keys["columns"].get(name, name)) for name in sample_table.columns}
    domain = {name: here.get(sample_table.find(name) or name) for name in roles.domain}
    if "size" not in keys:
        free = [c for c in population.columns if c not in here.values()]
        keys["size"] = _size(population, free, [*filter(None, domain.values())], sample, roles)
    if "values" not in keys:
        renamed = [column for name, column in keys["columns"].items() if name not in domain]
        signs = {"means": MEANS, "totals": TOTALS}
        said = [reading for reading, sign in signs.items() if population.named(sign, renamed)]
        keys["values"] = said[0] if keys["size"] and len(said) == 1 else None
    return {key: value for key, value in keys.items() if key not in given}


def _other_names(sample: Clues, population: Clues, roles: SampleRoles) -> dict[str, str]:
    taken = set(columns_in(roles.to_keys() | {"x": (), "categorical": ()}, sample.table))
    found = {
        name: sample.measure_in(population, name) for name in sample.numeric if name not in taken
    } | {name: sample.key_in(population, name) for name in roles.domain}
    return {
        name: column
        for name, column in found.items()
        if column and column != population.table.find(name)
    }


def _are_fractions(population: Clues, column: str) -> bool:
    values = population.numbers(column)
    return bool(((values > 0) & (values < 1)).any() and not (values > 1).any())


def _size(
    population: Clues, free: list[str], domain: list[str], sample: Clues, roles: SampleRoles
) -> str | None:
    """The column of sizes, or None for a frame, whose rows are what the weights add up to."""
    rows = population.table.rows
    counts = [
        c for one in counted_in(sample.table, population.table).values() for c in one.values()
    ]
    # The size column of a template is still a size column when it comes back empty.
    empty = [column for column in population.table.columns if column not in population.columns]
    numeric = [c for c in free if c in population.numeric and not population.is_identifier(c)]
    # A domain's share of the population, such as ratio_n, is no number of units.
    numeric = [c for c in numeric if not _are_fractions(population, c) and c not in counts]
    named = population.named(_SIZE, [*numeric, *empty])
    keys = population.head.preview(population.head.rows)[domain]
    is_table = rows < sample.table.rows or (bool(domain) and not keys.duplicated().any())
    weighted = np.nansum(sample.numbers(roles.weight)) if roles.weight else 0

    def distance(total: float) -> float:
        return abs(float(np.log(max(total, 1) / max(weighted, 1))))

    def misfit(column: str) -> float:
        return distance(np.nansum(population.numbers(column)))

    if weighted < 1.5 * sample.table.rows or (
        roles.weight and are_relative(sample.numbers(roles.weight))
    ):
        # A long table can have more rows than a poll, but a frame's units have no such counts.
        counts = [
            c for c in named if is_table or np.nansum(population.numbers(c)) > _LARGE_ROW * rows
        ]
        return next(iter(counts), None)
    if not is_table and distance(rows) < np.log(1.5):
        return None
    fitting = [column for column in named + numeric * is_table if misfit(column) < np.log(1.5)]
    return next(iter(fitting + named * is_table), None)
