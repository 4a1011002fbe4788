"""Neighbours from a list: which columns name the two areas, and which rows are pairs."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
import pyarrow as pa

from estimators.common.arrays import Codes, Mask, Texts
from estimators.common.errors import InputError, counted, listed, suggestion
from estimators.common.messages import Message, Remedy
from estimators.data.geography.locating import (
    DomainKeys,
    Fields,
    Location,
    Merge,
    is_numbers,
    joined,
    likeness,
    locate,
)
from estimators.data.geography.matrices import FORMS, as_weights, check_weights
from estimators.data.geography.roles import NeighbourRoles, setting
from estimators.data.readers import Table

# The columns of the area, then those of each of its neighbours.
Ends = list[list[str]]

_LIST_MARKS = (r"\s*[;|]\s*", r"\s*,\s*", r"\s+")
_MOST_OFFERS = 3
_DITTO = ['"', "''", "〃"]


@dataclass(frozen=True, eq=False)
class Pairs:
    fields: Fields  # the ends, one after the other
    pairs: Codes  # (k, 2), into the fields
    warnings: list[Message]


class PairList:
    """A table of pairs, read for these domains."""

    def __init__(self, table: Table, roles: NeighbourRoles, keys: DomainKeys, merge: Merge) -> None:
        self._name, self._roles, self._keys, self._merge = table.name, roles, keys, merge
        self._warnings: list[Message] = []
        self._cells = _columns(table)
        if len(self._cells) < 2:
            is_spaced = any(" " in cell for cells in self._cells.values() for cell in cells[:9])
            raise InputError(
                f"{table.name} has only one column. {FORMS}",
                "neighbours-layout-unknown",
                *[setting("Read a space as the separator", delimiter=" ")] * is_spaced,
                subject=table.name,
            )
        first = [re.sub(r"^(column \d+|index)$", "", cell) for cell in table.header.values()]
        first = [""] * (len(self._cells) - len(first)) + first
        if self._starts_with_a_pair(first):
            for column, cell in zip(list(self._cells), first, strict=True):
                self._cells[column] = np.array([cell, *self._cells[column]], dtype=object)

    def read(self) -> Pairs:
        ends = self._chosen_ends() or self._found_ends()
        is_pair = self._counting_rows([c for c in self._cells if not any(c in end for end in ends)])
        area, *others = ([self._cells[column] for column in end] for end in ends)
        has_other = np.logical_or.reduce([end[-1] != "" for end in others])
        is_pair &= any(area[-1])
        area = self._filled_down(area, has_other & is_pair)
        if len(self._cells) == 2:
            rows, other = self._split(others[0][0])
            area, others, is_pair = [area[0][rows]], [[other]], is_pair[rows]
        rows = np.arange(len(is_pair))
        pairs = [
            np.column_stack([rows, rows + at * len(rows)])[is_pair & (end[-1] != "")]
            for at, end in enumerate(others, start=1)
        ]
        if len(others) == 1:
            self._note_blank_neighbours(joined(area), joined(others[0]), others[0][-1] == "", ends)
        fields = {
            column: np.concatenate([end[at] for end in (area, *others)]).tolist()
            for at, column in enumerate(ends[0])
        }
        return Pairs(fields, np.concatenate(pairs), self._warnings)

    def _locate(self, fields: Fields) -> Location:
        return locate(fields, self._keys, self._merge, respelled=True)[0]

    def _starts_with_a_pair(self, header: list[str]) -> bool:
        """Whether the first row is no header, as two of its cells are like those below."""
        below = set().union(*self._cells.values(), *self._keys.values()) - {""}
        names = [cell for cell in header if cell in below or (cell and is_numbers([cell]))]
        # pandas calls the columns 0 and 1.
        is_counted = header == list(map(str, range(len(header)))) and "0" not in below
        return 2 * len(names) >= min(len(header), 4) and not is_counted

    def _chosen_ends(self) -> Ends:
        area, others = self._roles.area, self._roles.neighbour
        if not (area and others):
            return []
        if len(others) % len(area):
            raise InputError(
                f"In {self._name}, an area is named by {counted(len(area), 'column')}, so each of "
                "its neighbours needs as many.",
                "neighbour-columns-uneven",
                setting("Choose the columns again", area=..., neighbour=...),
                subject=self._name,
            )
        columns = [self._column(column) for column in (*area, *others)]
        return [columns[at : at + len(area)] for at in range(0, len(columns), len(area))]

    def _column(self, wanted: str) -> str:
        if found := [column for column in self._cells if column.casefold() == wanted.casefold()]:
            return wanted if wanted in found else found[0]
        raise InputError(
            f'{self._name} has no column "{wanted}". {suggestion(wanted, self._cells)}',
            "neighbour-column-unknown",
            subject=self._name,
            column=wanted,
        )

    def _found_ends(self) -> Ends:
        if len(self._cells) == 2:
            return [[column] for column in self._cells]
        read = {column: self._locate({column: list(one)}) for column, one in self._cells.items()}
        counters = [column for column, cells in self._cells.items() if _counts_rows(cells)]
        # One number, such as a weight of 1, matches a code by chance.
        keyed = [c for c, one in read.items() if one.found > is_numbers(one.labels)]
        if several := self._ends_of_several([c for c in keyed if c not in counters], read):
            return several
        best = max(read.values(), key=lambda one: one.found)
        columns = [
            column
            for column, one in read.items()
            if one.found
            and one.columns == best.columns
            and (
                2 * one.found >= best.found
                # The last columns of a row of neighbours are mostly empty.
                or (not any(one.strangers) and (len(one.strangers) or not is_numbers(one.labels)))
            )
        ]
        # Row numbers run on beyond the codes.
        ids = [c for c in columns if _is_unique(self._cells[c]) and is_numbers(self._cells[c])]
        beyond = [c for c in ids if np.mean(read[c].place_of_row < 0) > 0.2]
        if len(columns) > 2 and [c for c in columns if any(read[c].strangers)] == ids == beyond:
            columns = [column for column in columns if column not in ids]
        if any(likeness(c, best.columns[0]) == 2 for c in columns if c not in counters):
            columns = [column for column in columns if column not in counters]
        if len(columns) == 2:
            return [[column] for column in columns]
        if not columns:  # They may be numbers in some order, or the wrong codes.
            columns = [column for column in self._cells if column not in counters]
            return [[column] for column in (columns if len(columns) > 1 else [*self._cells])[:2]]
        raise self._which_columns(columns, ids)

    def _ends_of_several(self, columns: list[str], read: dict[str, Location]) -> Ends:
        """A key of several columns, side by side or in turns, or with a province for both ends."""
        half, trials = len(columns) // 2, []
        if len(self._keys) > 1 and len(columns) > 3 and len(columns) == 2 * half:
            trials = [[columns[:half], columns[half:]], [columns[::2], columns[1::2]]]
        elif len(self._keys) > 1 and len(columns) == 3:
            trials = [[columns[:2], columns[::2]]]
        best: Ends = []
        most = max(one.found for one in read.values()) - (len(columns) > 3)
        for one, other in trials:
            both = zip(one, other, strict=True)
            found = self._locate({a: [*self._cells[a], *self._cells[b]] for a, b in both})
            is_alike = [read[c].columns for c in one] == [read[c].columns for c in other]
            is_whole = len(found.fields) > 1 and (is_alike or not len(found.strangers))
            # Of two equal readings the first stands, unless the second places more rows.
            merit = found.found + np.mean(found.place_of_row >= 0) / 2 - 0.5
            if is_whole and merit > most:
                key = found.key(self._keys)
                best, most = [key, [other[one.index(column)] for column in key]], merit
        return best

    def _which_columns(self, columns: list[str], ids: list[str]) -> InputError:
        offers: list[Remedy] = [
            setting(f'Pair "{area}" with "{other}"', area=[area], neighbour=[other])
            for area, other in combinations([c for c in columns if c not in ids], 2)
        ]
        if len(columns) > 2 and _is_unique(self._cells[columns[0]]):
            action = f'Take the other columns as the neighbours of "{columns[0]}"'
            offers = [
                *(offers if len(offers) == 1 else []),
                setting(action, area=columns[:1], neighbour=columns[1:]),
            ]
        return InputError(
            f"{self._name} has the domains' codes in {counted(len(columns), 'column')} "
            f"({listed(columns)}), so it is not clear which make a pair.",
            "neighbour-columns-unclear",
            *offers[:_MOST_OFFERS],
            setting("Choose the columns", area=..., neighbour=...),
            subject=self._name,
            columns=tuple(columns),
        )

    def _counting_rows(self, spare: list[str]) -> Mask:
        """A list of all pairs marks those that are no neighbours with a 0."""
        name, chosen = self._name, self._roles.weight
        cells = {column: pa.chunked_array([self._cells[column]], pa.string()) for column in spare}
        if isinstance(chosen, str):
            column = pa.chunked_array([self._cells[self._column(chosen)]], pa.string())
            check_weights(name, column, weights := as_weights(column))
            return weights > 0
        every = np.ones(len(next(iter(self._cells.values()))), dtype=bool)
        if chosen is False:
            return every
        values = {c: as_weights(cells[c]) for c in spare if not _counts_rows(self._cells[c])}
        marks = [c for c, one in values.items() if (one >= 0).all() and 0 < (one > 0).mean() < 1]
        keep_all = setting("Count every row as a pair", weight=False)
        if not marks:
            if varied := [column for column in values if len(set(self._cells[column])) > 1]:
                cause = f"{name}: every row is a pair, and all count alike, whatever is in {listed(varied)}."
                self._warnings.append(Message(cause, "neighbour-columns-unused", subject=name))
            return every
        zeros = int((values[marks[0]] == 0).sum())
        cause = f'{name} has {counted(zeros, "row")} with 0 or nothing in "{marks[0]}"'
        if [*self._cells][2:] != marks or "" in self._cells[marks[0]]:
            raise InputError(
                f"{cause}, which may mean that they are no neighbours.",
                "neighbour-weight-unclear",
                setting("Leave those rows out", weight=marks[0]),
                keep_all,
                subject=name,
                rows=zeros,
            )
        cause += ". Those are taken to be no neighbours, and the others count alike."
        self._warnings.append(Message(cause, "neighbour-weight-zero", keep_all, subject=name))
        return values[marks[0]] > 0

    def _filled_down(self, area: Sequence[Texts], has_other: Mask) -> list[Texts]:
        """A pivot table names each area once, above the blanks of its other rows."""
        area = [np.where(np.isin(part, _DITTO), "", part) for part in area]
        blank = int((has_other & (area[-1] == "")).sum())
        if self._roles.fill_down is False or not any("" in part[has_other] for part in area):
            return list(area)
        series = (pd.Series(part, dtype=object).where(part != "") for part in area)
        filled = [one.astype("string").ffill().fillna("").to_numpy(object) for one in series]
        if self._roles.fill_down:
            return filled
        named = joined(filled)[area[-1] != ""]
        cause = f"{self._name} has {counted(blank, 'row')} with a neighbour and no area"
        leave_out = setting("Leave those rows out", fill_down=False)
        if blank and (len(set(named)) < len(named) or "" in filled[-1]):
            raise InputError(
                f"{cause}.",
                "neighbour-area-blank",
                setting("Take the area from the row above", fill_down=True),
                leave_out,
                subject=self._name,
                rows=blank,
            )
        if blank:
            cause += ". Each takes the area above it, as in a pivot table."
            self._warnings.append(
                Message(cause, "neighbour-area-filled", leave_out, subject=self._name, rows=blank)
            )
        return filled

    def _split(self, cells: Texts) -> tuple[Codes, Texts]:
        """The row and the name of each neighbour, where a cell may list several."""
        rows = np.arange(len(cells))
        unknown = set(self._locate({"": cells.tolist()}).strangers) - {""}
        known = set().union(*self._keys.values())
        for mark in _LIST_MARKS:
            split = {cell: re.split(mark, cell.strip("[](){};,| ")) for cell in unknown}
            split = {cell: [one.strip("'\"") for one in parts] for cell, parts in split.items()}
            lists = sum(len(set(parts) & known) > 1 for parts in split.values())
            if 2 * lists > len(unknown):
                parts = [split.get(cell, [cell]) for cell in cells]
                names = np.array([one for part in parts for one in part], dtype=object)
                return rows.repeat([len(part) for part in parts]), names
        return rows, cells

    def _note_blank_neighbours(self, area: Texts, other: Texts, blank: Mask, ends: Ends) -> None:
        """An island has a row with no neighbour, and so has a heading. Any other has lost one."""
        is_heading = np.append((area[:-1] == area[1:]) & ~blank[1:], False)
        is_first = np.append(True, area[:-1] != area[1:])
        is_linked = np.isin(area, [*{*area[~blank], *other[~blank]}]) if blank.any() else blank
        if lost := int((blank & is_linked & ~(is_heading & is_first)).sum()):
            action = "Take the neighbour from the row above"
            self._warnings.append(
                Message(
                    f"{self._name} has {counted(lost, 'row')} with an area and no neighbour, though "
                    "other rows give it one. Those are left out.",
                    "neighbour-blank",
                    setting(action, area=ends[1], neighbour=ends[0], fill_down=True),
                    subject=self._name,
                    rows=lost,
                )
            )


def _columns(table: Table) -> dict[str, Texts]:
    """The cells as they are written. A column that repeats a name is called by its number."""
    columns: dict[str, Texts] = {}
    positions = sorted({0, *table.header})
    for position, cells in zip(positions, table.cells_at(positions), strict=True):
        name, texts = table.header.get(position), np.array(cells.to_pylist(), dtype=object)
        # The reader leaves out a nameless first column that counts the rows, which may be the areas.
        if name or (any(texts) and len(table.header) == 1):
            columns[name if name and name not in columns else f"column {position + 1}"] = texts
    return columns


def list_columns(table: Table) -> list[str]:
    """The names by which a list's columns are chosen."""
    try:
        return list(_columns(table))
    except InputError:
        return list(table.columns)


def _is_unique(cells: Texts) -> bool:
    return len(set(cells)) == len(cells)


def _counts_rows(cells: Texts) -> bool:
    whole = [cell.removesuffix(".0") for cell in cells]
    return any(whole == [str(at + row) for row in range(len(cells))] for at in (0, 1))
