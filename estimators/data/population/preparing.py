"""A population with its joined files, and with the sample's derived variables where they hold."""

from collections.abc import Mapping
from copy import copy
from typing import cast

import numpy as np

from estimators.common.arrays import Floats
from estimators.common.errors import listed
from estimators.common.messages import Message
from estimators.data.columns import crossed
from estimators.data.derived.definitions import Definition, Recode, roots
from estimators.data.derived.making import Findings, Reading
from estimators.data.domain_data import Auxiliary
from estimators.data.extended import Column, ExtendedTable, Numbers, Recipe, recipe_of
from estimators.data.joining import JoinedFile, join_keys
from estimators.data.keys import fold, fold_number
from estimators.data.population.population import Population
from estimators.data.population.wide import count_columns, is_table, sample_levels, wide_columns
from estimators.data.readers import Keys, Table
from estimators.data.roles import SampleRoles
from estimators.data.sample.survey import Survey


def prepared(population: Population, survey: Survey) -> Population:
    """A copy, since the files are joined by the survey's domains, and cut at its lines."""
    purpose = survey.table, survey.roles.domain, survey.roles.group
    is_plain = not (population.joinings or survey.derived or population.prepared_for)
    if is_plain or population.prepared_for == purpose:
        return population
    ready = copy(population)
    ready.table, ready.prepared_for = population.own_table, purpose
    ready.joined, ready.unmade, ready.per_unit = (), {}, set()
    join_files(ready, survey.roles, survey.derived)
    if survey.derived:
        _Deriving(ready, survey).add_all()
    return ready


def join_files(
    population: Population, roles: SampleRoles, derived: Mapping[str, Definition]
) -> None:
    """Widen its table with the columns of its joined files."""
    for joining in population.joinings:
        names = list(joining.roles.on)
        for name in () if names else roles.domain:
            names += [name] if population.column(name) else roots(name, derived)
        others = filter(None, (roles.group, roles.period, *roles.filter))
        finer = {name: column for name in others if (column := population.column(name))}
        keys = join_keys(joining, {name: population.required(name) for name in names}, finer)
        joined = JoinedFile(population.table, joining, keys, roles.exact_keys)
        population.table = joined.onto(population.table)
        population.joined += (joined,)


class _Deriving:
    """In a table, a column holds either a property of all the row's units, or their mean or total.

    Of the second kind only a linear formula can be taken: the log of a mean is no mean of logs.
    """

    def __init__(self, population: Population, survey: Survey) -> None:
        self._population, self._survey, self._base = population, survey, population.table
        self._is_table = is_table(population, survey)
        self._findings = Findings(population.table.name, is_population=True)
        self._recipes: dict[str, Recipe] = {}

    def add_all(self) -> None:
        for name, definition in self._survey.derived.items():
            self._add(name, definition)
            self._population.table = ExtendedTable(self._base, dict(self._recipes), self._findings)

    def _add(self, name: str, definition: Definition) -> None:
        population, file = self._population, self._base.name
        columns = {one: column for one in definition.inputs if (column := population.column(one))}
        lacking = [one for one in definition.inputs if one not in columns]
        if population.column(name) or population.level_columns(name):
            if not lacking:
                self._findings.notes.append(
                    Message(
                        f'{file} has its own "{name}", which is used in place of the derived variable.',
                        "derived-not-needed",
                        subject=name,
                    )
                )
            return
        if lacking:
            is_recode = isinstance(definition, Recode) and self._survey.table.find(name)
            if not (is_recode and self._add_counts(name, cast(Recode, definition))):
                population.unmade[name] = population.why_unmade(lacking[0]) or Message(
                    f'{file} lacks {listed(lacking)}, from which "{name}" is made. Add that, or '
                    f'a column "{name}".',
                    "population-lacks-input",
                    subject=name,
                )
            return
        averaged = {one for one, c in columns.items() if not self._is_per_unit(one, c, definition)}
        if not definition.is_linear_in(averaged):
            population.unmade[name] = Message(
                f'"{name}" cannot be worked out from the means or totals of {listed(sorted(averaged))} '
                f"in the population, as it is not linear in them. Give {file} its own column "
                f'"{name}", or use a frame of units.',
                "derived-not-linear",
                subject=name,
            )
            return
        population.per_unit |= {column for one, column in columns.items() if one not in averaged}
        population.per_unit |= set() if averaged else {name}
        self._recipes[name] = self._reading(name, columns, definition).recipe(definition)

    def _reading(self, name: str, columns: Mapping[str, str], definition: Definition) -> Reading:
        sample, table = self._survey.table, self._population.table
        meanings, spellings = {}, {}
        for one in definition.inputs:
            theirs = sample.value_labels.get(sample.find(one) or "", {})
            meanings[one] = {**table.value_labels.get(columns.get(one, ""), {}), **theirs}
            pairs = {**theirs, **self._population.matches(one)}.items()
            spellings[one] = {fold(text): code for code, text in pairs if text not in theirs}
            spellings[one] |= {
                fold(own): code for code, own in self._population.matches(one).items()
            }
        # A recode often names a category because the population lacks it.
        expects = not isinstance(definition, Recode)
        return Reading(name, table, columns, self._findings, meanings, spellings, None, expects)

    def _is_per_unit(self, name: str, column: str, definition: Definition) -> bool:
        population, roles = self._population, self._survey.roles
        table = population.table
        if column in self._recipes or column in population.per_unit:
            return column in population.per_unit
        if not self._survey.table.find(name):
            return True  # a covariate of the area
        if not (self._is_table or population.file_of(column)) or table.kind(column) == "text":
            return True
        if fold(name) in map(
            fold, filter(None, (*roles.domain, roles.group, roles.period, *roles.filter))
        ):
            return True
        held = set(map(fold_number, table.keys(column).labels))
        if isinstance(definition, Recode):
            return all(label.endswith(".") or not label[-1].isdigit() for label in held)
        sampled = set(map(fold_number, self._survey.table.keys(name).labels))
        is_coded = 2 * len(held & sampled) > len(held)
        return is_coded and self._is_table and self._tells_rows_apart(column)

    def _tells_rows_apart(self, column: str) -> bool:
        """Whether it is a dimension of a long table: its values recur in a grid with the domains."""
        population, survey = self._population, self._survey
        names = (root for name in survey.roles.domain for root in roots(name, survey.derived))
        keys = [
            population.table.codes(c) for c in map(population.column, names) if c and c != column
        ]
        codes = population.table.codes(column)
        if not keys:
            return True
        domains, cells = len(crossed(keys)[1]), len(crossed([*keys, codes])[1])
        return bool(cells > domains and cells >= 0.8 * domains * (codes.max() + 1))

    def _add_counts(self, name: str, recode: Recode) -> bool:
        """A recode of categories that are counted side by side adds their columns up."""
        population, levels = self._population, sample_levels(self._survey.table, recode.of)
        columns = count_columns(population, recode.of, levels)
        columns = columns or (wide_columns(population, recode.of, levels) if levels else {})
        if not columns or not (self._is_table or all(map(population.file_of, columns.values()))):
            return False
        reading = self._reading(name, {}, recode)
        old = reading.respelled(recode.of, Keys(np.arange(len(columns)), tuple(columns)))
        new = recode.applied(old, reading)
        for code, level in enumerate(new.labels):
            summed = tuple(
                c for c, at in zip(columns.values(), new.codes, strict=True) if at == code
            )
            self._recipes[f"{name}={level}"] = _sum_of(summed, f"{name}={level}")
        return True


def _sum_of(columns: tuple[str, ...], name: str) -> Recipe:
    def add(_: Table, read: Numbers) -> Floats:
        return np.asarray(np.sum([read(column) for column in columns], axis=0))

    return Recipe(
        columns, lambda table: Column.of(add(table, table.numbers), name, table.name), add
    )


def files_behind(population: Population, auxiliary: Auxiliary) -> list[JoinedFile]:
    """The joined files from which the population's figures for an auxiliary come."""
    own = population.column(auxiliary.name)
    columns = (
        [own] if own else [*count_columns(population, auxiliary.name, auxiliary.levels).values()]
    )
    for column in columns:
        if (recipe := recipe_of(population.table, column)) and recipe.arithmetic:
            columns += [one for one in recipe.inputs if one not in columns]
    return [file for file in map(population.file_of, columns) if file]
