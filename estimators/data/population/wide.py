"""Counts of a column's categories side by side, and whether a population file is a table."""

import re
from collections.abc import Sequence

import numpy as np

from estimators.data.columns import answers
from estimators.data.derived.definitions import roots
from estimators.data.keys import fold, fold_number
from estimators.data.population.population import Population
from estimators.data.readers import Table
from estimators.data.sample.survey import Survey

_FIRST_ROWS = 5000


def prefixed_columns(table: Table, name: str, levels: Sequence[str]) -> dict[str, str]:
    """Columns such as educ0 … educ3 or age_young, by their level. Either side may lack some."""
    spelled, found = {fold_number(level): level for level in levels}, {}
    for column in table.columns:
        if rest := re.fullmatch(rf"{re.escape(fold(name))}[_. ]?(.+)", fold(column)):
            level = spelled.get(fold_number(rest[1]))
            if level or re.fullmatch(r"[0-9]{1,2}", rest[1]):
                found[level or rest[1]] = column
    return found if len(found.keys() & set(levels)) >= 2 else {}


def count_columns(population: Population, name: str, levels: Sequence[str]) -> dict[str, str]:
    return population.level_columns(name) or prefixed_columns(population.table, name, levels)


def wide_columns(population: Population, group: str, levels: tuple[str, ...]) -> dict[str, str]:
    """Post-strata counts side by side, in columns named like type=E, E, N_E, type_E or typeE."""
    if named := population.level_columns(group):
        return named
    for prefix in ("", f"{population.roles.size}_", f"{group}_", group, "N_"):
        columns = {level: population.table.find(prefix + level) for level in levels}
        if all(columns.values()):
            return {level: column for level, column in columns.items() if column}
    found = prefixed_columns(population.table, group, levels)
    return {level: found[level] for level in levels} if found.keys() >= set(levels) else {}


def sample_levels(sample: Table, name: str) -> tuple[str, ...]:
    return answers(sample.keys(name)).labels


def counted_in(sample: Table, table: Table) -> dict[str, dict[str, str]]:
    """The sample's columns whose categories the table counts side by side, with those columns."""
    found, folded = {}, [fold(column) for column in table.columns]
    for name in sample.columns:
        start = fold(name)
        if not table.find(name) and sum(column.startswith(start) for column in folded) > 1:
            columns = prefixed_columns(table, name, levels := sample_levels(sample, name))
            if 2 * len(columns) > len(levels) > 0 and all(
                _are_counts(table, column) for column in columns.values()
            ):
                found[name] = columns
    return found


def size_columns(population: Population, survey: Survey) -> list[str]:
    """In a table with no size column, the counts of every category of one of the sample's."""
    if (
        population.roles.size
        or population.roles.weight
        or not has_row_per_domain(population, survey)
    ):
        return []
    counts = counted_in(survey.table, population.table)
    # The population's own counts come before those of a file that is joined to it.
    for name in sorted(counts, key=lambda one: any(map(population.file_of, counts[one].values()))):
        columns = counts[name]
        if (
            columns.keys() >= set(sample_levels(survey.table, name))
            and name not in survey.roles.filter
        ):
            return list(columns.values())
    return []


def has_row_per_domain(population: Population, survey: Survey) -> bool:
    roles = survey.roles
    names = filter(None, (*roles.domain, roles.period, *roles.filter))
    found = {population.column(root) for name in names for root in roots(name, survey.derived)}
    found |= set(map(population.table.find, (*population.roles.sum_over, *population.roles.filter)))
    keys = [column for column in population.own_table.columns if column in found]
    return bool(keys) and not population.own_table.preview(_FIRST_ROWS)[keys].duplicated().any()


def is_table(population: Population, survey: Survey) -> bool:
    """Whether a row stands for several units that may differ."""
    if population.roles.weight:
        return False
    group = roots(survey.roles.group, survey.derived) if survey.roles.group else []
    is_wide = any(
        wide_columns(population, name, sample_levels(survey.table, name))
        for name in group
        if not population.column(name)
    )
    return bool(population.roles.size) or is_wide or has_row_per_domain(population, survey)


def _are_counts(table: Table, column: str) -> bool:
    """Whole numbers, unlike means, and not all 0 or 1, unlike a frame's indicators."""
    if not table.is_readable(column):
        return False
    values = np.nan_to_num(table.numbers(column))
    return bool((values >= 0).all() and (values % 1 == 0).all() and values.max(initial=0) > 1)
