"""Derived variables added to a table, with what was found while making them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from estimators.common.arrays import Floats, Mask
from estimators.common.errors import InputError, counted, suggestion
from estimators.common.messages import Message
from estimators.data.derived.definitions import Bands, Definition, Formula, Recode, Threshold
from estimators.data.derived.formula import pointing
from estimators.data.extended import Column, ExtendedTable, Numbers, Recipe
from estimators.data.keys import fold, fold_number
from estimators.data.readers import Keys, Table


@dataclass(eq=False)
class Findings:
    """Gathered over every batch of one file."""

    file: str
    is_population: bool = False
    notes: list[Message] = field(default_factory=list)
    undefined: dict[str, int] = field(default_factory=dict)
    seen: dict[tuple[str, str, str], bool] = field(default_factory=dict)

    def __call__(self) -> Iterator[Message]:
        yield from self.notes
        for name, count in self.undefined.items():
            rows = "some rows" if self.is_population else counted(count, "row")
            yield Message(
                f'{self.file}: "{name}" has no finite value in {rows}, as with a log of 0 or a '
                "division by 0. It is missing there.",
                "undefined-values",
                subject=name,
            )
        for (name, column, level), is_seen in self.seen.items():
            if not is_seen:
                yield Message(
                    f'{self.file}: no row of "{column}" holds "{level}", which "{name}" looks for. '
                    "Check the spelling.",
                    "level-not-found",
                    subject=name,
                    column=column,
                    level=level,
                )


@dataclass(frozen=True, eq=False)
class Reading:
    """The inputs of one variable in one table. `spellings` turn its codes into the sample's."""

    name: str
    table: Table
    columns: Mapping[str, str]
    findings: Findings
    value_labels: Mapping[str, Mapping[str, str]]
    spellings: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    read: Numbers | None = None
    expects_levels: bool = True

    def numbers(self, name: str) -> Floats:
        return (self.read or self.table.numbers)(self.columns[name])

    def keys(self, name: str) -> Keys:
        return self.respelled(name, self.table.keys(self.columns[name]))

    def respelled(self, name: str, keys: Keys) -> Keys:
        spelled = self.spellings.get(name, {})
        return Keys(keys.codes, tuple(spelled.get(fold(label), label) for label in keys.labels))

    def labelled(self, name: str, keys: Keys, level: str) -> Mask:
        meanings, wanted = self.value_labels.get(name, {}), fold_number(level)
        found = np.array([fold_number(code) == wanted for code in keys.labels], dtype=bool)
        if wanted not in map(fold_number, meanings):
            found |= np.array(
                [fold_number(meanings.get(c, c)) == wanted for c in keys.labels], bool
            )
        if self.expects_levels:
            seen, key = self.findings.seen, (self.name, self.columns[name], level)
            seen[key] = seen.get(key, False) or bool(found.any())
        return found

    def note_undefined(self, rows: int) -> None:
        self.findings.undefined[self.name] = rows

    def recipe(self, definition: Definition) -> Recipe:
        def arithmetic(table: Table, read: Numbers | None = None) -> Floats | Keys:
            try:
                return definition.values(replace(self, table=table, read=read))
            except InputError as error:
                raise InputError(
                    error.message.after(f'The derived variable "{self.name}": ')
                ) from None

        def make(table: Table) -> Column:
            return Column.of(arithmetic(table), self.name, table.name)

        bands = definition.names if isinstance(definition, Bands) else ()
        return Recipe(tuple(self.columns.values()), make, arithmetic, bands)


def with_derived(
    base: Table,
    derived: Mapping[str, Definition],
    weights: Callable[[Table], Floats] | None,
    named: Callable[[str], str | None] = lambda _: None,
) -> tuple[Table, dict[str, Definition]]:
    """The sample or the published estimates with every variable, and the definitions as used.

    In those, each share of the median has become a line, which then holds for the other files too.
    """
    table, findings, settled = base, Findings(base.name), {}
    recipes: dict[str, Recipe] = {}
    labels: dict[str, Mapping[str, str]] = {}
    for name, one in derived.items():
        if own := base.find(name):
            raise InputError(
                f'{base.name} has a column "{own}" already. Give the derived variable another name.',
                "invalid-variable-name",
                subject=name,
            )
        columns = {
            column: named(column) or _input(table, name, one, column) for column in one.inputs
        }
        if isinstance(one, Threshold) and one.median_share:
            one = _at_the_median(table, name, one, columns[one.of], weights, findings.notes)
        meanings = {c: table.value_labels.get(own, {}) for c, own in columns.items()}
        recipes[name] = Reading(name, table, columns, findings, meanings).recipe(one)
        if isinstance(one, Recode) and (kept := _untouched(meanings[one.of], one)):
            labels[name] = kept
        table, settled[name] = ExtendedTable(base, dict(recipes), findings, None, labels), one
    return table, settled


def weighted_median(values: Floats, weights: Floats) -> float:
    """Eurostat's: the mean of two neighbours where exactly half the weight lies on either side."""
    kept = ~np.isnan(values) & (weights > 0)
    if not kept.any():
        return np.nan
    order = np.argsort(values[kept])
    below = np.cumsum(weights[kept][order])
    middle = np.searchsorted(below, below[-1] / 2 * np.array([1 - 1e-12, 1 + 1e-12]))
    return float(values[kept][order[middle]].mean())


def _input(table: Table, name: str, definition: Definition, column: str) -> str:
    if found := table.find(column):
        return found
    fault = f'{table.name} has no column "{column}". {suggestion(column, table.columns)}'
    if isinstance(definition, Formula):
        fault = pointing(definition.text, definition.tree.columns[column], fault)
    raise InputError(
        f'The derived variable "{name}": {fault}', "unknown-input", subject=name, column=column
    )


def _at_the_median(
    table: Table,
    name: str,
    threshold: Threshold,
    column: str,
    weights: Callable[[Table], Floats] | None,
    notes: list[Message],
) -> Threshold:
    median = weighted_median(table.numbers(column), weights(table)) if weights else np.nan
    if np.isnan(median):
        raise InputError(
            f'The derived variable "{name}" needs the median of "{threshold.of}" among sampled '
            f"units, and {table.name} has none. Give the line as a number.",
            "no-median",
            subject=name,
        )
    share = threshold.median_share or 1
    notes.append(
        Message(
            f'The line of "{name}" is {share * median:,.7g}: {100 * share:g}% of the weighted median of '
            f'"{threshold.of}" over all of {table.name}. The errors take that line as fixed.',
            "line-from-median",
            subject=name,
            line=share * median,
        )
    )
    return threshold.at(share * median)


def _untouched(meanings: Mapping[str, str], recode: Recode) -> dict[str, str]:
    """A category that others have joined no longer means what its label says."""
    touched = set(map(fold_number, [*recode.recode, *recode.recode.values()]))
    return {
        c: text for c, text in meanings.items() if touched.isdisjoint(map(fold_number, (c, text)))
    }


def with_derived_where_possible(
    table: Table, derived: Mapping[str, Definition], column: Callable[[str], str | None]
) -> Table:
    """For a frame that stands in for the sample. `column` finds its own name for an input."""
    made: dict[str, Definition] = {}
    for name, one in derived.items():
        if not column(name) and all(column(c) or fold(c) in map(fold, made) for c in one.inputs):
            made[name] = one
    return with_derived(table, made, lambda _: np.ones(table.rows), column)[0]
