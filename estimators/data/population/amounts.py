"""What a population's columns add up to in each row, whether they hold means or totals."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import cast

import numpy as np

from estimators.common.arrays import Floats, Mask, divide, sum_by
from estimators.common.errors import InputError, listed
from estimators.common.messages import Message, Remedy
from estimators.data.derived.definitions import roots
from estimators.data.extended import recipe_of
from estimators.data.joining import JoinedFile
from estimators.data.population.plan import Plan
from estimators.data.population.population import Population
from estimators.data.readers import Table
from estimators.data.sample.survey import Survey

# Each batch of the file with the rows that count, given whether to set the sample's filter aside.
Batches = Callable[[bool], Iterable[tuple[Table, Mask]]]
# Some columns, and what they add up to for a sampled unit on average.
_Measure = tuple[list[str], float]
# A population mean within about 5% of the sample's bears a reading out.
_CLOSE = 0.05


class Amounts:
    """A joined file's total is shared among the rows that it serves in each period, by their sizes."""

    def __init__(
        self,
        population: Population,
        survey: Survey,
        plan: Plan,
        batches: Batches,
        warnings: list[Message],
    ) -> None:
        self._population, self._survey, self._plan = population, survey, plan
        self._units = {file: self._served(file, batches(False)) for file in population.joined}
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
        self._shares |= {
            plan.numbers[name]: False for name, total in plan.covariates.items() if total
        }
        for file in population.joined:
            self._settle_scope(file, batches, warnings)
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
                # Made beforehand, so that a long chain of formulas does not nest their evaluations.
                for one in set(recipe.inputs) - self._population.per_unit:
                    means(one)
                return cast(Floats, recipe.arithmetic(batch, means))
            if self._are_means(column):
                return batch.numbers(column)
            if file is None:
                return divide(batch.numbers(column), every)
            units = np.zeros(batch.rows)
            for period, rows in self._periods(file, batch):
                served = self._units[file].get(period, np.zeros(file.table.rows))
                units[rows] = np.append(served, 0)[file.rows_for(batch)[rows]]
            return divide(batch.numbers(column), units)

        return np.where(sizes > 0, means(column)[placed] * sizes, 0)

    def _periods(self, file: JoinedFile, batch: Table) -> Iterator[tuple[str, Mask]]:
        """The rows of each period, where the file has one figure for them all."""
        name = self._survey.roles.period
        if name in file.keys or name not in self._plan.keys:
            yield "", np.ones(batch.rows, dtype=bool)
            return
        keys = batch.keys(self._plan.keys[name])
        yield from ((label, keys.codes == code) for code, label in enumerate(keys.labels))

    def _served(self, file: JoinedFile, batches: Iterable[tuple[Table, Mask]]) -> dict[str, Floats]:
        """By period, the number of units that each row of the file describes."""
        found: dict[str, Floats] = {}
        for batch, kept in batches:
            served = file.rows_for(batch) + 1
            for period, rows in self._periods(file, batch):
                if (rows := rows & kept).any():
                    units = sum_by(served[rows], self._plan.sizes(batch, rows), file.table.rows + 1)
                    found[period] = found.get(period, 0) + units[1:]
        return found or {"": np.zeros(file.table.rows)}

    def _settle_scope(self, file: JoinedFile, batches: Batches, warnings: list[Message]) -> None:
        """Without a column of the filter, a total may be everyone's or the subpopulation's own."""
        plan, name = self._plan, file.table.name
        lacking = [
            n
            for n in self._survey.roles.filter
            if n not in file.keys and self._population.column(n)
        ]
        counts = [self._read_for(columns.values()) for columns in plan.level_columns.values()]
        numbers = [c for one, c in plan.numbers.items() if plan.covariates.get(one, True)]
        read = [c for one in (self._read_for(numbers), *counts) for c in one if c in file.columns]
        if file.roles.filtered or not (lacking and read):
            return
        found = f"{name} has no column {listed(lacking)} to filter on, so"
        if all(map(self._are_means, read)):
            cause = f"{found} it is taken to describe the filtered subpopulation alone."
            warnings.append(Message(cause, "filter-not-in-joined-file", subject=name))
            return
        own, self._units[file] = self._units[file], self._served(file, batches(True))
        if file.roles.filtered is False:
            return
        measures = [
            *self._measures(file),
            *((one, 1.0) for one in counts if one and one[0] in read),
        ]
        measures = [one for one in measures if not self._are_means(one[0][0])]
        misfits = [
            self._joined_misfits(file, units, measures) for units in (own, self._units[file])
        ]
        as_own, as_whole = (one[1] if one else np.inf for one in misfits)
        remedies = [
            Remedy.setting("Take them as everyone's", "join", of=name, filtered=False),
            Remedy.setting("Take them as the subpopulation's own", "join", of=name, filtered=True),
        ]
        if _CLOSE < as_own < as_whole:
            cause = f"{found} its totals may be everyone's or the subpopulation's own."
            raise InputError(cause, "joined-totals-scope", *remedies, subject=name)
        whose = "everyone's, and the subpopulation is given their mean"
        if as_own < as_whole:
            self._units[file], whose = own, "the subpopulation's own, which the sample bears out"
        cause = f"{found} its totals are taken as {whose}."
        warnings.append(Message(cause, "joined-totals-scope", *remedies, subject=name))

    def _joined_misfits(
        self, file: JoinedFile, units: dict[str, Floats], measures: Iterable[_Measure]
    ) -> tuple[float, float] | None:
        sizes = np.mean(list(units.values()), axis=0)
        own = (([file.columns[c] for c in columns], typical) for columns, typical in measures)
        return _misfits(file.table, sizes > 0, sizes[sizes > 0], own)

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
            return True
        if told := (file and file.roles.values) or self._population.roles.values:
            return told == "means"
        name, measures = (file or self._population).table.name, self._measures(file)
        if file:
            misfits = self._joined_misfits(file, self._units[file], measures)
        else:
            table, rows = next(iter(batches(False)))
            misfits = _misfits(table, rows, self._plan.sizes(table, rows), measures)
        if misfits is None:
            return True
        taken, other = ("means", "totals") if misfits[0] <= misfits[1] else ("totals", "means")
        section, of = ("join", name) if file else ("population", None)
        warnings.append(
            Message(
                f"{name}: the auxiliaries' columns are read as {taken}, which fits the sample best.",
                "values-guessed",
                Remedy.setting(f"Confirm that they are {taken}", section, of=of, values=taken),
                Remedy.setting(f"Read them as {other}", section, of=of, values=other),
                subject=name,
                reading=taken,
            )
        )
        return taken == "means"

    def _measures(self, file: JoinedFile | None) -> Iterator[_Measure]:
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


def _misfits(
    table: Table, rows: Mask, sizes: Floats, measures: Iterable[_Measure]
) -> tuple[float, float] | None:
    """How far the first measure that can be read is from the sample, as means and as totals."""
    for columns, typical in measures:
        if all(map(table.is_readable, columns)):
            held = np.abs(np.sum([table.numbers(column)[rows] for column in columns], axis=0))
            readings = divide([np.nansum(held * sizes), np.nansum(held)], sizes.sum() * typical)
            if (readings > 0).all():
                means, totals = np.abs(np.log(readings))
                return means, totals
    return None
