"""The four kinds of derived variable, as the [derived] table of an analysis file gives them."""

from collections.abc import Mapping, Set
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any, Literal, Protocol

import numpy as np

from estimators.common.arrays import Floats, Mask, as_floats
from estimators.common.errors import InputError, listed
from estimators.data.columns import answers, recoded
from estimators.data.derived.formula import COMPARISONS, LOGIC, OPERATIONS, Node, parse, pointing
from estimators.data.keys import fold, fold_number
from estimators.data.readers import Keys
from estimators.data.readers.keys import spell
from estimators.settings.sections import FrozenMap, Section

MOST_DERIVED = 100
Side = Literal["below", "at most", "above", "at least"]
_SIGNS = {"below": "<", "at most": "<=", "above": ">", "at least": ">="}


class Inputs(Protocol):
    """One file's columns, by the names that a definition uses."""

    def numbers(self, name: str) -> Floats: ...
    def keys(self, name: str) -> Keys: ...

    def labelled(self, name: str, keys: Keys, level: str) -> Mask:
        """Which of the labels are this level, as a code or as its value label."""

    def note_undefined(self, rows: int) -> None: ...


@dataclass(frozen=True)
class Formula:
    """`Formula("wage / 40 < 7 and parttime == 0")`. A comparison gives 1 or 0."""

    text: str

    def __post_init__(self) -> None:
        _ = self.tree

    @cached_property
    def tree(self) -> Node:
        return parse(self.text)

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(self.tree.columns)

    def is_linear_in(self, names: Set[str]) -> bool:
        return self.tree.is_linear_in(names)

    def values(self, inputs: Inputs) -> Floats:
        absent: list[Any] = []
        with np.errstate(all="ignore"):
            values = self._value(self.tree, inputs, absent)
        if undefined := np.count_nonzero(np.isnan(values) & ~np.logical_or.reduce(absent)):
            inputs.note_undefined(int(undefined))
        return values

    def _value(self, node: Node, inputs: Inputs, absent: list[Any]) -> Floats:
        if node.operation == "number":
            return np.array(float(node.value))
        if node.operation == "column":
            absent.append(np.isnan(values := inputs.numbers(node.value)))
            return values
        if node.operation == "in":
            return self._membership(node, inputs, absent)
        arguments = [self._value(one, inputs, absent) for one in node.arguments]
        if node.operation in LOGIC and any(
            np.any(np.abs(one * (one - 1)) > 0) for one in arguments
        ):
            fault = f'"{node.operation}" takes yes and no, or 1 and 0. Write a comparison.'
            raise InputError(pointing(self.text, node.at, fault), "invalid-formula")
        values = as_floats(OPERATIONS[node.operation](*arguments))
        for one in arguments:
            values = np.where(np.isnan(one), np.nan, values)
        return np.where(np.isfinite(values), values, np.nan)

    def _membership(self, node: Node, inputs: Inputs, absent: list[Any]) -> Floats:
        left, *members = node.arguments
        texts = [one.value for one in members if one.operation == "text"]
        numbers = [self._value(one, inputs, absent) for one in members if one.operation != "text"]
        if not texts:
            values = self._value(left, inputs, absent)
            return np.where(np.isnan(values), np.nan, np.isin(values, numbers))
        texts += [spell(float(number)) for number in numbers]
        keys = answers(inputs.keys(left.value), *texts)
        found = np.logical_or.reduce([inputs.labelled(left.value, keys, text) for text in texts])
        absent.append(keys.codes < 0)
        return np.append(found, np.nan)[keys.codes]


@dataclass(frozen=True, kw_only=True)
class _OfOneColumn(Section):
    of: str

    @property
    def inputs(self) -> tuple[str, ...]:
        return (self.of,)

    def is_linear_in(self, names: Set[str]) -> bool:
        return self.of not in names


@dataclass(frozen=True, kw_only=True)
class Threshold(_OfOneColumn):
    """1 on that `side` of the `line`, or of `median_share` × the sample's weighted median."""

    heading = "a threshold"

    line: float | None = None
    median_share: float | None = None
    side: Side = "below"

    def check(self) -> None:
        if (self.line is None) == (self.median_share is None):
            raise InputError(
                "A threshold needs a line, or else a median_share. Give just one.",
                "conflicting-keys",
                subject="line",
            )
        if self.median_share is not None and not 0 < self.median_share <= 10:
            raise InputError(
                "The share of the median must be above 0 and at most 10: 0.6 means 60%.",
                "out-of-range",
                subject="median_share",
            )

    def at(self, line: float) -> "Threshold":
        return replace(self, line=line, median_share=None)

    def values(self, inputs: Inputs) -> Floats:
        values = inputs.numbers(self.of)
        return np.where(np.isnan(values), np.nan, COMPARISONS[_SIGNS[self.side]](values, self.line))


@dataclass(frozen=True, kw_only=True)
class Bands(_OfOneColumn):
    """Categories of a number. Each break is the least value of the next band."""

    heading = "bands"

    breaks: tuple[float, ...]
    labels: tuple[str, ...] = ()

    def check(self) -> None:
        if not 1 <= len(self.breaks) < 200 or any(a >= b for a, b in pairwise(self.breaks)):
            raise InputError(
                "Give from 1 to 199 breaks, in rising order, such as [25, 65].", "invalid-bands"
            )
        distinct = {fold(label) for label in self.labels} - {""}
        if self.labels and not len(distinct) == len(self.labels) == len(self.breaks) + 1:
            raise InputError(
                f"Give {len(self.breaks) + 1} different labels, one for each band.", "invalid-bands"
            )

    @property
    def names(self) -> tuple[str, ...]:
        """Of the bands, from the lowest."""
        edges = [spell(edge) for edge in self.breaks]
        between = (f"{low} to under {high}" for low, high in pairwise(edges))
        return self.labels or (f"under {edges[0]}", *between, f"{edges[-1]} and over")

    def values(self, inputs: Inputs) -> Keys:
        values = inputs.numbers(self.of)
        return Keys(np.where(np.isnan(values), -1, np.digitize(values, self.breaks)), self.names)


@dataclass(frozen=True, kw_only=True)
class Recode(_OfOneColumn):
    """Categories under new names, so that those with one name are joined. The rest stay."""

    heading = "a recode"

    recode: Mapping[str, str]

    def check(self) -> None:
        if not self.recode or not all(new.strip() for new in self.recode.values()):
            raise InputError("A recode gives categories new names. Name each.", "invalid-recode")

    def values(self, inputs: Inputs) -> Keys:
        return self.applied(inputs.keys(self.of), inputs)

    def applied(self, keys: Keys, inputs: Inputs) -> Keys:
        names = np.array(keys.labels, dtype=object)
        spelling = {fold_number(label): label for label in keys.labels}
        for old, new in self.recode.items():
            names[inputs.labelled(self.of, keys, old)] = spelling.setdefault(fold_number(new), new)
        labels, codes = np.unique(names, return_inverse=True)
        return recoded(keys, codes, tuple(labels.tolist()))


Definition = Formula | Threshold | Bands | Recode
Definitions = Mapping[str, Definition | str | Mapping[str, Any]]

_KINDS: dict[str, type[Threshold | Bands | Recode]] = {
    "line": Threshold, "median_share": Threshold, "breaks": Bands, "recode": Recode,
}  # fmt: skip


def definitions(given: Definitions | None) -> FrozenMap[Definition]:
    """Checked, and each after those that it is made from."""
    if (
        not isinstance(given := {} if given is None else given, Mapping)
        or len(given) > MOST_DERIVED
    ):
        raise InputError(
            f"The derived variables must be a table of at most {MOST_DERIVED}.",
            "wrong-type",
            subject="derived",
        )
    found: dict[str, Definition] = {}
    for name, one in given.items():
        if not (isinstance(name, str) and name and name == name.strip() and "=" not in name):
            raise InputError(
                f'"{name}" cannot name a variable. Use no = and no outer spaces.',
                "invalid-variable-name",
                subject=str(name),
            )
        try:
            found[name] = _definition(one)
        except InputError as error:
            raise InputError(error.message.after(f'The derived variable "{name}": ')) from None
    if len(by_fold := {fold(name): name for name in found}) < len(found):
        raise InputError(
            "Two derived variables differ only in letter case. Rename one.", "invalid-variable-name"
        )
    needs = {n: [by_fold[i] for i in map(fold, found[n].inputs) if i in by_fold] for n in found}
    position = {name: at for at, name in enumerate(found)}
    if all(position[one] < position[name] for name in found for one in needs[name]):
        return FrozenMap(found)
    try:
        return FrozenMap({name: found[name] for name in TopologicalSorter(needs).static_order()})
    except CycleError as error:
        raise InputError(
            f"The derived variable {listed(error.args[1][:1])} is made from itself. Give it a name "
            "that none of its inputs has.",
            "circular-variable",
            subject=error.args[1][0],
        ) from None


def as_keys(derived: Mapping[str, Definition]) -> dict[str, Any]:
    """As TOML can hold them."""
    return {
        n: one.text if isinstance(one, Formula) else one.to_keys() for n, one in derived.items()
    }


def roots(name: str, derived: Mapping[str, Definition]) -> list[str]:
    """The columns of the file from which a variable comes: itself, if it is not derived."""
    by_fold, found = {fold(key): one for key, one in derived.items()}, [name]
    for one in found:
        if definition := by_fold.get(fold(one)):
            found += [column for column in definition.inputs if column not in found]
    return [one for one in found if fold(one) not in by_fold]


def _definition(given: object) -> Definition:
    if isinstance(given, Definition):
        return given
    if isinstance(given, str):
        return Formula(given)
    if isinstance(given, Mapping) and (kinds := [_KINDS[key] for key in given if key in _KINDS]):
        return kinds[0].from_keys(given)
    raise InputError(
        f'Give a formula in quotes, or a table with "of" and one of {listed(_KINDS)}.',
        "wrong-type",
        subject="derived",
    )
