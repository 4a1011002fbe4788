"""Further files, joined by domain to a population or to published estimates."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from estimators.common.arrays import Codes, count_by
from estimators.common.errors import InputError, counted, listed, suggestion
from estimators.common.messages import Message, Remedy
from estimators.data.columns import crossed, where
from estimators.data.extended import Column, ExtendedTable, Recipe
from estimators.data.keys import KeyMatch, fold, match_keys
from estimators.data.matching.report import report_match
from estimators.data.readers import Table
from estimators.data.roles import JoinRoles, Source, entry
from estimators.data.subtotals import named_as_totals

# A file alone, or the keys of [[join]] with the path or the DataFrame under "file".
Joins = Sequence["Source | Mapping[str, Any] | Joining"] | Source


@dataclass(frozen=True, eq=False)
class Joining:
    """A file that is to be joined."""

    table: Table
    roles: JoinRoles

    def column(self, name: str, in_main: str | None = None) -> str | None:
        """This file's column for one that the analysis names."""
        own = entry(self.roles.columns, name) or (in_main and entry(self.roles.columns, in_main))
        if own:
            return self.table.resolve(own)
        return self.table.find(name) or self.table.find(in_main or name)


def joinings(given: Joins) -> tuple[Joining, ...]:
    found: list[Joining] = []
    for one in given if isinstance(given, list | tuple) else [given]:
        if not isinstance(one, Joining):
            keys = dict(one) if isinstance(one, Mapping) else {"file": one}
            source: Any = keys.pop("file", None)
            roles = JoinRoles.from_keys(keys)
            one = Joining(roles.open(source, f"joined table {len(found) + 1}"), roles)
        found.append(one)
    return tuple(found)


class JoinedFile:
    """`keys` holds the main table's key columns and this file's, by the analysis's name for each.

    `matches` has the match of each of them, and `columns` this file's by their names once joined.
    """

    def __init__(
        self, main: Table, joining: Joining, keys: Mapping[str, tuple[str, str]], exact: bool
    ) -> None:
        self.table, self.roles, self.keys = joining.table, joining.roles, keys
        self.warnings: list[Message] = []
        self.matches: dict[str, KeyMatch] = {}
        self.columns: dict[str, str] = {}
        self._codes: dict[str, dict[str, int]] = {}
        self._read_keys()
        combinations = _combinations(main, [column for column, _ in keys.values()])
        for at, name in enumerate(keys):
            self._match(main, name, list(dict.fromkeys(one[at] for one in combinations)), exact)
        rows = self._rows_of([[one[at] for one in combinations] for at in range(len(keys))])
        # How many rows of the main table take each of this file's.
        self.uses = np.bincount(rows + 1, list(combinations.values()), self.table.rows + 1)[1:]
        if (rows < 0).any() and not any(one.unmatched_left for one in self.matches.values()):
            lacking = [
                " | ".join(one) for one, row in zip(combinations, rows, strict=True) if row < 0
            ]
            self.warnings.append(
                Message(
                    f"{self.table.name} lacks {counted(len(lacking), 'row')} of {main.name} "
                    f"({listed(lacking)}), so what needs its columns is blank there.",
                    "rows-not-in-joined-file",
                    subject=self.table.name,
                    rows=len(lacking),
                )
            )

    @property
    def is_spread(self) -> bool:
        """Whether one of its rows serves several of the main table's."""
        return bool((self.uses > 1).any())

    @property
    def unused(self) -> Codes:
        """The rows that have keys, are not called totals, and match none of the main table's."""
        found = self.uses == 0
        for _, own in self.keys.values():
            keys = self.table.keys(own)
            found &= ~np.append(named_as_totals(keys.labels), True)[keys.codes]
        return np.flatnonzero(found)

    def rows_for(self, batch: Table) -> Codes:
        """This file's row for each row of the main table, or of a batch of it; -1 for none."""
        keys = [batch.keys(column) for column, _ in self.keys.values()]
        combination, example = crossed([key.codes for key in keys])
        labels = [np.array([*k.labels, ""], dtype=object)[k.codes[example]].tolist() for k in keys]
        rows: Codes = self._rows_of(labels)[combination]
        return rows

    def onto(self, main: Table) -> Table:
        """The main table with this file's columns. A name that it has already is never reused."""
        keys = {own for _, own in self.keys.values()}
        renamed = {self.table.resolve(own): name for name, own in self.roles.columns.items()}
        for own in (column for column in self.table.columns if column not in keys):
            name = wanted = renamed.get(own, own)
            if name in main.columns and self._repeats(main, name, own):
                continue
            while name in main.columns or name in self.columns:
                name = f"{name} ({PurePath(self.table.name).stem})"
            if name != wanted:
                self.warnings.append(
                    Message(
                        f"{where(self.table, own)} has the name of an earlier column, so it is called "
                        f'"{name}". '
                        f'"{wanted}" is still the earlier one.',
                        "column-renamed",
                        subject=own,
                        name=name,
                    )
                )
            self.columns[name] = own
        if len(unused := self.unused) and not any(m.unmatched_left for m in self.matches.values()):
            self.warnings.append(
                Message(
                    f"{self.table.name} has {counted(len(unused), 'row')} that {main.name} lacks "
                    f"({listed(self.names(unused))}): left out.",
                    "joined-rows-unused",
                    subject=self.table.name,
                    rows=len(unused),
                )
            )
        held, names = self.table, self.columns.items()
        return ExtendedTable(
            main,
            {name: self._recipe(own) for name, own in names},
            lambda: (*self.warnings, *held.warnings),
            {name: held.variable_labels[own] for name, own in names if own in held.variable_labels},
            {name: held.value_labels[own] for name, own in names if own in held.value_labels},
        )

    def names(self, rows: Codes) -> Iterator[str]:
        keys = [self.table.keys(own) for _, own in self.keys.values()]
        return (" | ".join(key.labels[key.codes[row]] for key in keys) for row in rows)

    def _recipe(self, own: str) -> Recipe:
        inputs = tuple(column for column, _ in self.keys.values())
        return Recipe(inputs, lambda batch: Column(self.table, own, self.rows_for(batch)))

    def _repeats(self, main: Table, name: str, own: str) -> bool:
        with suppress(InputError):
            for batch in main.batches([name, *(column for column, _ in self.keys.values())]):
                rows = self.rows_for(batch)
                pair = batch.keys(name), Column(self.table, own, rows).keys
                first, second = (np.array([*k.labels, ""], dtype=object)[k.codes] for k in pair)
                if ((first != second) & (rows >= 0)).any():
                    return False
            return True
        return False

    def _read_keys(self) -> None:
        codes = [self.table.codes(own) for _, own in self.keys.values()]
        self._placed = np.flatnonzero(np.logical_and.reduce([one >= 0 for one in codes]))
        codes = [one[self._placed] for one in codes]
        cell, example = crossed(codes)
        if len(repeated := self._placed[example[count_by(cell, len(example)) > 1]]):
            raise InputError(
                f"{self.table.name}: {counted(len(repeated), 'key has', 'keys have')} several rows "
                f"({listed(self.names(repeated))}). A joined file has one row for each, with any "
                "categories side by side. Use a long table or a frame as the population itself.",
                "duplicate-keys",
                subject=self.table.name,
            )
        self._index = pd.MultiIndex.from_arrays(codes)

    def _match(self, main: Table, name: str, labels: list[str], exact: bool) -> None:
        column, own = self.keys[name]
        held = self.table.keys(own).labels
        # The main table may spell one name in several ways, and its totals need no partner.
        uses, spelled = Counter(map(fold, held)), {fold(label): label for label in held}
        alike = {} if exact else {n: spelled[fold(n)] for n in labels if uses[fold(n)] == 1}
        totals = named_as_totals(labels)
        labels = [
            n for n, total in zip(labels, totals, strict=True) if n in alike or not total
        ] or labels
        accepted = entry(self.roles.matches, name) or entry(self.roles.matches, column) or {}
        self.matches[name] = match = match_keys(labels, held, {**alike, **accepted})

        def accept(pairs: dict[str, str]) -> Remedy:
            return Remedy.setting(
                "Accept those matches",
                "join",
                of=self.table.name,
                extends=True,
                matches={name: {**accepted, **pairs}},
            )

        report_match(where(self.table, own), match, self.warnings, accept, main.name, "its columns")
        self._codes[name] = dict(zip(labels, match.positions.tolist(), strict=True))

    def _rows_of(self, labels: Sequence[Sequence[str]]) -> Codes:
        pairs = zip(self._codes.values(), labels, strict=True)
        wanted = [[codes.get(label, -1) for label in column] for codes, column in pairs]
        rows: Codes = np.append(self._placed, -1)[
            self._index.get_indexer(pd.MultiIndex.from_arrays(wanted))
        ]
        return rows


def join_keys(
    joining: Joining, required: Mapping[str, str], optional: Mapping[str, str]
) -> dict[str, tuple[str, str]]:
    """Both hold the main table's columns. An optional one is a key if this file has it too."""
    keys = {}
    for name, column in {**required, **optional}.items():
        if own := joining.column(name, column):
            keys[name] = column, own
        elif name in required:
            file, shared = (
                joining.table.name,
                [n for n in required if joining.column(n, required[n])],
            )
            coarser = Remedy.setting(
                f"Join it by {listed(shared)} alone", "join", of=file, on=shared
            )
            raise InputError(
                f'{file} has no column "{name}" to be joined by. {suggestion(name, joining.table.columns)}',
                "join-lacks-key",
                Remedy.setting("Say what it is called there", "join", of=file, columns=...),
                *[coarser] * bool(shared),
                subject=name,
            )
    if not keys:
        raise InputError(
            f"{joining.table.name} is joined by key. Name the domain column first.",
            "join-without-domain",
            subject=joining.table.name,
        )
    return keys


def _combinations(main: Table, columns: list[str]) -> Counter[tuple[str, ...]]:
    """The rows that have each set of keys. The table may be a frame of many million rows."""
    found: Counter[tuple[str, ...]] = Counter()
    for batch in main.batches(columns):
        keys = [batch.keys(column) for column in columns]
        cell, example = crossed([key.codes for key in keys])
        for row, count in zip(example.tolist(), count_by(cell, len(example)).tolist(), strict=True):
            if all(key.codes[row] >= 0 for key in keys):
                found[tuple(key.labels[key.codes[row]] for key in keys)] += count
    return found
