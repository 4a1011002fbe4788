"""What a column means to a reader: its label, its unit and the values that it can take."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimators.common.arrays import Floats, Mask
from estimators.common.errors import InputError
from estimators.common.messages import Message
from estimators.data.columns import refuse
from estimators.data.extended import ExtendedTable
from estimators.data.readers import Table
from estimators.settings.sections import FrozenMap, Section


@dataclass(frozen=True, kw_only=True)
class Variable(Section):
    heading = "[variables.NAME]"

    label: str | None = None
    unit: str | None = None
    lower: float | None = None
    upper: float | None = None

    def check(self) -> None:
        if self.bounds and self.bounds[0] >= self.bounds[1]:
            raise InputError(
                "The lower bound must be below the upper. Correct one of them.",
                "out-of-range",
                subject="lower",
            )

    @property
    def bounds(self) -> tuple[float, float] | None:
        if self.lower is None and self.upper is None:
            return None
        return (
            -np.inf if self.lower is None else self.lower,
            np.inf if self.upper is None else self.upper,
        )

    def require_within(self, table: Table, column: str, values: Floats, rows: Mask) -> None:
        if bounds := self.bounds:
            outside = rows & ((values < bounds[0]) | (values > bounds[1]))
            fault = f"a value outside the declared range, {bounds[0]:g} to {bounds[1]:g}"
            refuse(
                table,
                column,
                outside,
                fault,
                "Declare such codes missing, or widen the range.",
                "outside-declared-range",
            )


Variables = Mapping[str, Variable | Mapping[str, Any]]


@dataclass(frozen=True)
class Outcome:
    """What is estimated: a column, or one `level` of it. A share has no unit."""

    column: str
    level: str | None = None
    label: str = ""
    unit: str | None = None
    is_share: bool = False

    @property
    def name(self) -> str:
        return self.column if self.level is None else f"{self.column} = {self.level}"

    @classmethod
    def of(
        cls, table: Table, column: str, level: str | None, unit: str | None, is_share: bool
    ) -> "Outcome":
        own = table.resolve(column)
        label = table.variable_labels.get(own) or column
        if level is not None:
            label = f"{label}: {table.value_labels.get(own, {}).get(level, level)}"
        return cls(column, level, label, None if is_share else unit, is_share)


def declared(given: Variables | None) -> FrozenMap[Variable]:
    if not isinstance(given := {} if given is None else given, Mapping):
        raise InputError(
            "Give each variable its own table, such as [variables.income].",
            "wrong-type",
            subject="variables",
        )
    found = {}
    for name, one in given.items():
        try:
            found[str(name)] = one if isinstance(one, Variable) else Variable.from_keys(one)
        except InputError as error:
            raise InputError(error.message.after(f'The variable "{name}": ')) from None
    return FrozenMap(found)


def variable_of(table: Table, variables: Mapping[str, Variable], column: str) -> Variable:
    own = table.resolve(column)
    return next((one for name, one in variables.items() if table.find(name) == own), Variable())


def with_labels(table: Table, variables: Mapping[str, Variable]) -> Table:
    if not variables:
        return table
    labels = {
        own: v.label for name, v in variables.items() if v.label and (own := table.find(name))
    }
    idle = [
        Message(
            f'"{name}" is described, but {table.name} has no such column. Check the name.',
            "unused-description",
            subject=name,
        )
        for name in variables
        if not table.find(name)
    ]
    return ExtendedTable(table, {}, lambda: idle, labels)
