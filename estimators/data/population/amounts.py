"""What a population's columns add up to in each row, whether they hold means or totals."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import cast

import numpy as np

from estimators.common.arrays import Floats, Mask, divide, sum_by
from estimators.common.errors import InputError
from estimators.common.messages import Message, Remedy
from estimators.data.derived.definitions import roots
from estimators.data.extended import recipe_of
from estimators.data.joining import JoinedFile
from estimators.data.population.plan import Plan
from estimators.data.population.population import Population
from estimators.data.readers import Table
from estimators.data.sample.survey import Survey

# Each batch of the file, with the rows that count.
Batches = Callable[[], Iterable[tuple[Table, Mask]]]


class Amounts:
    """A joined file's total is shared among the rows that it serves, by their sizes."""

    def __init__(
        self,
        population: Population,
        survey: Survey,
        plan: Plan,
        batches: Batches,
        warnings: list[Message],
    ) -> None:
        self._population, self._survey, self._plan = population, survey, plan
        self._units = {file: np.zeros(file.table.rows) for file in population.joined}
        for batch, rows in batches() if self._units else ():
            for joined, units in self._units.items():
                units += sum_by(
                    joined.rows_for(batch)[rows] + 1, plan.sizes(batch, rows), len(units) + 1
                )[1:]
        self._holds_means = {
            file: self._reading(file, batches, warnings) for file in (None, *self._units)
        }
        # Whether a column of a category holds shares, where that differs from the rest of its file.
        self._shares: dict[str, bool] = {}
        for name, columns in plan.level_columns.items():
            read = self._read_for(columns.values())
            file = population.file_of(read[0]) if read else None
            if name == plan.wide_group or set(read) <= set(plan.size_columns):
                self._shares |= dict.fromkeys(read, False)
            elif file and not file.roles.values and set(read) <= file.columns.keys():
                largest = np.nanmax([file.table.numbers(file.columns[c]) for c in read], initial=0)
                self._shares |= dict.fromkeys(read, bool(largest <= 1))
        self._shares |= dict.fromkeys([*plan.size_columns, *filter(None, [plan.size])], False)
        for column in self._read_for(plan.sized_by):
            if (file := population.file_of(column)) and file.is_spread:
                raise InputError(
                    f'"{column}" of {file.table.name} cannot give the sizes, as {population.table.name} '
                    "has several rows for a domain. Use that file as the population, or name a size.",
                    "joined-sizes-spread",
                    subject=column,
                )

    def totals(self, batch: Table, column: str, placed: Mask, sizes: Floats) -> Floats:
        """Of the placed rows, which have these sizes."""
        if recipe_of(self._population.table, column) is None:
            return batch.numbers(column)[placed] * (sizes if self._are_means(column) else 1)
        every = np.zeros(batch.rows)
        every[placed] = sizes

        @cache
        def means(column: str) -> Floats:
            recipe, file = (
                recipe_of(self._population.table, column),
                self._population.file_of(column),
            )
            if column in self._population.per_unit:
                return batch.numbers(column)
            if recipe and recipe.arithmetic:
                return cast(Floats, recipe.arithmetic(batch, means))
            units = np.append(self._units[file], 0)[file.rows_for(batch)] if file else every
            return (
                batch.numbers(column)
                if self._are_means(column)
                else divide(batch.numbers(column), units)
            )

        return np.where(sizes > 0, means(column)[placed] * sizes, 0)

    def _are_means(self, column: str) -> bool:
        return self._shares.get(column, self._holds_means[self._population.file_of(column)])

    def _read_for(self, columns: Iterable[str]) -> list[str]:
        """The files' own columns from which these come."""
        found = list(columns)
        for column in found:
            if (recipe := recipe_of(self._population.table, column)) and recipe.arithmetic:
                found += [one for one in recipe.inputs if one not in found]
        return [
            c
            for c in found
            if c in self._population.own_table.columns or self._population.file_of(c)
        ]

    def _reading(self, file: JoinedFile | None, batches: Batches, warnings: list[Message]) -> bool:
        """Whether a file's x columns hold means. Unless told, see which reading fits the sample."""
        if file is None and self._plan.is_frame:
            return False
        if told := (file and file.roles.values) or self._population.roles.values:
            return told == "means"
        if file:
            table, rows = file.table, self._units[file] > 0
            sizes = self._units[file][rows]
        else:
            table, rows = next(iter(batches()))
            sizes = self._plan.sizes(table, rows)
        for columns, typical in self._measures(file):
            names = [file.columns[column] if file else column for column in columns]
            if not all(map(table.is_readable, names)):
                continue
            held = np.abs(np.sum([table.numbers(name)[rows] for name in names], axis=0))
            readings = divide([np.nansum(held * sizes), np.nansum(held)], sizes.sum() * typical)
            if (readings > 0).all():
                means, totals = np.abs(np.log(readings))
                taken, other = ("means", "totals") if means <= totals else ("totals", "means")
                section, of = ("join", table.name) if file else ("population", None)
                warnings.append(
                    Message(
                        f"{table.name}: the auxiliaries' columns are read as {taken}, which "
                        "fits the sample best.",
                        "values-guessed",
                        Remedy.setting(
                            f"Confirm that they are {taken}", section, of=of, values=taken
                        ),
                        Remedy.setting(f"Read them as {other}", section, of=of, values=other),
                        subject=table.name,
                        reading=taken,
                    )
                )
                return bool(means <= totals)
        return True

    def _measures(self, file: JoinedFile | None) -> Iterator[tuple[list[str], float]]:
        """Each column of a file that the sample has too, with its size per unit in the sample."""
        population, survey, plan = self._population, self._survey, self._plan
        sampled = {one.name: survey.x[:, one.columns[0]] for one in survey.auxiliaries}
        sampled.setdefault(survey.roles.y, survey.y)
        for name, values in sampled.items():
            if column := plan.numbers.get(name):
                read = {column: values}
                if (own := self._read_for([column])) != [column]:
                    names = {population.column(one): one for one in roots(name, survey.derived)}
                    own = [c for c in own if c in names and c not in population.per_unit]
                    read = {c: survey.table.numbers(names[c]) for c in own}
                for column, held in read.items():
                    if population.file_of(column) is file:
                        typical = np.average(
                            np.abs(held[survey.used]), weights=survey.weight[survey.used]
                        )
                        yield [column], float(typical)
            elif not file and name != plan.wide_group and (columns := plan.level_columns.get(name)):
                own = self._read_for(columns.values())
                if not (any(map(population.file_of, own)) or set(own) <= set(plan.size_columns)):
                    yield own, 1.0
