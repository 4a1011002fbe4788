"""A table with further columns, or with some of its rows. Nothing is copied until it is read."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from estimators.common.arrays import Codes, Floats
from estimators.common.errors import InputError
from estimators.common.messages import Message
from estimators.data.columns import in_order
from estimators.data.readers import Keys, Table, open_table
from estimators.data.readers.frames import frame_digest
from estimators.data.readers.numbers import Kind

Numbers = Callable[[str], Floats]


@dataclass(frozen=True, eq=False)
class Column:
    """A column of some table, taken at `rows`, where -1 is a blank."""

    table: Table
    name: str
    rows: Codes | None = None

    @classmethod
    def of(cls, values: Floats | Keys, name: str, file: str) -> "Column":
        cells = values
        if isinstance(values, Keys):
            cells = pd.Categorical.from_codes(values.codes, pd.Index(values.labels, dtype=object))  # type: ignore[assignment]
        table = open_table(pd.DataFrame({name: cells}, copy=False), file)
        return cls(table, table.columns[0])

    @cached_property
    def keys(self) -> Keys:
        keys = self.table.keys(self.name)
        if self.rows is None:
            return keys
        taken = Keys(np.append(keys.codes, -1)[self.rows], keys.labels)
        return in_order(taken, np.ones(len(self.rows), dtype=bool))

    @cached_property
    def numbers(self) -> Floats:
        values = self.table.numbers(self.name)
        return values if self.rows is None else np.append(values, np.nan)[self.rows]


@dataclass(frozen=True, eq=False)
class Recipe:
    """How a further column is made from the `inputs` of a table, or of any batch of it.

    `arithmetic` does the same with other readings of the inputs, such as means in place of totals.
    """

    inputs: tuple[str, ...]
    make: Callable[[Table], Column]
    arithmetic: Callable[[Table, Numbers], Floats | Keys] | None = None
    bands: tuple[str, ...] = ()  # from the lowest, if the column holds bands of a number


class ExtendedTable(Table):
    """The base's columns and then those of the recipes. It is read like any other table."""

    def __init__(
        self,
        base: Table,
        recipes: Mapping[str, Recipe],
        findings: Callable[[], Iterable[Message]] = tuple,
        variable_labels: Mapping[str, str] | None = None,
        value_labels: Mapping[str, Mapping[str, str]] | None = None,
    ) -> None:
        self.base, self.recipes, self._findings = base, recipes, findings
        self.name, self.sheets = base.name, base.sheets
        self._positions = {name: [] for name in (*base.columns, *recipes)}
        self.columns = tuple(self._positions)
        self.variable_labels = {**base.variable_labels, **(variable_labels or {})}
        self.value_labels = {**base.value_labels, **(value_labels or {})}
        self._made: dict[str, Column] = {}

    def afresh(self) -> Table:
        table = copy(self)
        table.base, table._made = self.base.afresh(), {}
        return table

    @property
    def design_roles(self) -> Mapping[str, Any]:
        return self.base.design_roles

    @property
    def detected(self) -> tuple[str, ...]:
        return self.base.detected

    @property
    def warnings(self) -> tuple[Message, ...]:
        return (*self.base.warnings, *self._findings())

    @cached_property
    def digest(self) -> str:
        return frame_digest(self.preview(self.rows))

    @property
    def rows(self) -> int:
        return self.base.rows

    @property
    def is_empty(self) -> bool:
        return not self.rows

    def load(self, keys: Iterable[str] = (), numbers: Iterable[str] = ()) -> None:
        self.base.load(self._needed(keys)[0], self._needed(numbers)[0])

    def keys(self, column: str) -> Keys:
        return made.keys if (made := self._added(column)) else self.base.keys(self.resolve(column))

    def categories(self, column: str) -> Keys:
        made = self._added(column)
        return made.keys if made else self.base.categories(self.resolve(column))

    def codes(self, column: str) -> Codes:
        made = self._added(column)
        return made.keys.codes if made else self.base.codes(self.resolve(column))

    def numbers(self, column: str) -> Floats:
        made = self._added(column)
        return made.numbers if made else self.base.numbers(self.resolve(column))

    def is_readable(self, column: str) -> bool:
        if (column := self.resolve(column)) not in self.recipes:
            return self.base.is_readable(column)
        with suppress(InputError):
            return self.numbers(column) is not None
        return False

    def is_per_cent(self, column: str) -> bool:
        made = self._added(column)
        if made:
            return made.table.is_per_cent(made.name)
        return self.base.is_per_cent(self.resolve(column))

    def kind(self, column: str) -> Kind:
        made = self._added(column)
        return made.table.kind(made.name) if made else self.base.kind(self.resolve(column))

    def batches(self, keys: Iterable[str] = (), numbers: Iterable[str] = ()) -> Iterator[Table]:
        read, recipes = self._needed([*keys, *numbers])
        for batch in self.base.batches(read):
            yield ExtendedTable(batch, recipes, tuple, self.variable_labels, self.value_labels)

    def preview(self, rows: int = 20) -> pd.DataFrame:
        shown = self.base.preview(rows)
        source = next(self.batches(self.recipes)) if len(shown) < self.rows else self
        return shown.assign(**{name: _spelled(source, name, len(shown)) for name in self.recipes})

    def _added(self, column: str) -> Column | None:
        if (column := self.resolve(column)) not in self.recipes:
            return None
        if column not in self._made:
            recipe = self.recipes[column]
            # Made beforehand, so that a long chain of formulas does not nest their evaluations.
            for name in recipe.inputs:
                self._added(name)
            self._made[column] = recipe.make(self)
        return self._made[column]

    def _needed(self, columns: Iterable[str]) -> tuple[list[str], dict[str, Recipe]]:
        """The base's columns and the recipes that these columns come from."""
        wanted, recipes = [self.resolve(column) for column in columns], {}
        for name in wanted:
            if name in self.recipes and name not in recipes:
                recipes[name] = self.recipes[name]
                wanted += recipes[name].inputs
        return [name for name in wanted if name not in recipes], recipes


class RowsOf(ExtendedTable):
    """Some rows of a small table, where -1 is a blank row. `keys` take the place of its own."""

    def __init__(self, base: Table, rows: Codes, keys: Mapping[str, Keys] | None = None) -> None:
        def recipe(name: str) -> Recipe:
            if keys and name in keys:
                return Recipe((), lambda _: Column.of(keys[name], name, base.name))
            return Recipe((), lambda _: Column(base, name, rows))

        super().__init__(base, {name: recipe(name) for name in (*base.columns, *(keys or ()))})
        self._count = len(rows)

    @property
    def rows(self) -> int:
        return self._count

    def batches(self, keys: Iterable[str] = (), numbers: Iterable[str] = ()) -> Iterator[Table]:
        yield self

    def preview(self, rows: int = 20) -> pd.DataFrame:
        return pd.DataFrame({c: _spelled(self, c, min(rows, self.rows)) for c in self.columns})


def recipe_of(table: Table, column: str) -> Recipe | None:
    """How a column is made, unless it is the file's own."""
    if not isinstance(table, ExtendedTable):
        return None
    return table.recipes.get(column) or recipe_of(table.base, column)


def bands_of(table: Table, column: str | None) -> tuple[str, ...]:
    """From the lowest, an order that their names do not tell. Other columns have none."""
    found = table.find(column) if column else None
    recipe = recipe_of(table, found) if found else None
    return recipe.bands if recipe else ()


def _spelled(table: Table, column: str, rows: int) -> pd.Series:
    """A column that cannot be made is blank in a preview, and says why when it is used."""
    with suppress(InputError):
        keys = table.keys(column)
        return pd.Series(np.array([*keys.labels, ""], dtype=object)[keys.codes[:rows]], dtype="str")
    return pd.Series([""] * rows, dtype="str")
