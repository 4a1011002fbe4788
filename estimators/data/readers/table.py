"""A file's columns by name, as keys or as numbers."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from dataclasses import replace
from functools import cached_property
from itertools import chain
from threading import RLock
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from estimators.common.arrays import Codes, Floats, Mask
from estimators.common.errors import InputError, listed, suggestion
from estimators.common.messages import Message
from estimators.data.readers.complaints import complaint
from estimators.data.readers.footer import TOTAL_WORDS
from estimators.data.readers.frames import frame_digest
from estimators.data.readers.keys import Keys, as_text, group, spell
from estimators.data.readers.missing import (
    Declared,
    means_no_answer,
    sentinels,
    undeclared,
)
from estimators.data.readers.notation import NO_VALUE, is_value, matches
from estimators.data.readers.numbers import Kind, NumberReader, Parsed, holds
from estimators.data.readers.options import ReadOptions
from estimators.data.readers.source import Batch, Source

# From here on, converting columns side by side pays for the threads.
_PARALLEL_ROWS = 200_000
# A column with more labels holds names or identifiers, not answers.
_MOST_ANSWERS = 500
_PLAIN_NUMBER = re.compile(r"-?\d+(\.\d+)?")


class Table:
    """An opened file or DataFrame. Columns are read when first asked for, and kept.

    The arrays it returns are read-only. It may be used from several threads.
    """

    def __init__(
        self,
        source: Source,
        options: ReadOptions,
        digest: Callable[[], str] | None = None,
        parent: "Table | None" = None,
    ) -> None:
        self._source, self._options, self._digest = source, options, digest
        self._positions: dict[str, list[int]] = {}
        for position, column in source.header.items():
            self._positions.setdefault(column, []).append(position)
        self.name = source.name
        self.columns = tuple(self._positions)
        self.sheets = source.sheets
        self.variable_labels: Mapping[str, str] = source.variable_labels
        self.value_labels: Mapping[str, Mapping[str, str]] = source.value_labels

        # The public methods hold the lock; the private ones count on that.
        self._lock = RLock()
        self._cells: dict[int, pa.ChunkedArray] = {}
        self._lines: list[range | Codes] = []
        self._groups: dict[int, tuple[Codes, pa.ChunkedArray]] = {}
        self._keys: dict[int, Keys] = {}
        self._parsed: dict[int, Parsed] = {}
        self._readers: dict[int, NumberReader] = parent._readers if parent else {}
        self._origin: Source = parent._origin if parent else source
        self._missing: list[Declared] = (
            parent._missing
            if parent
            else [Declared.parse(e, self.resolve) for e in options.missing]
        )
        # By column: the entries of `missing` that it holds, and the codes that look undeclared.
        self._matched: dict[str, set[Declared]] = parent._matched if parent else {}
        self._suspects: dict[str, dict[str, None]] = parent._suspects if parent else {}
        self._checked: set[tuple[int, str]] = set()

    def afresh(self) -> "Table":
        """The same table and cache, whose warnings of codes cover only the columns used from now."""
        table = copy(self)
        table._matched, table._suspects, table._checked = {}, {}, set()
        return table

    def set_aside(self, column: str, mark: str) -> tuple["Table", Mask]:
        """The table without the column's cells that fit a pattern, and the rows of those cells.

        It is for a mark that has a meaning, and so is found even if it is declared missing.
        """
        with self._lock:
            cells = self._column(self._position(column))
        if pa.types.is_floating(cells.type):
            # No mark has decimals, and those are slow to spell.
            values = cells.to_numpy()
            if not (is_whole := values == np.floor(values)).any():
                return self, is_whole
            cells = pc.if_else(is_whole, cells, None)
        text = as_text(cells)
        if not (rows := matches(text, mark)).any():
            return self, rows
        codes = [
            f"{self.resolve(column)}={code}" for code in text.filter(rows).unique().to_pylist()
        ]
        options = replace(self._options, missing=(*self._options.missing, *codes))
        return Table(self._source, options, self._digest), rows

    @property
    def design_roles(self) -> Mapping[str, Any]:
        """The keys of [sample] that the file itself settles, as a saved survey design does."""
        return self._origin.design_roles

    @property
    def detected(self) -> tuple[str, ...]:
        """What the reader found out about the file. Reading a column can add to it."""
        return self._source.notes.phrases

    @property
    def warnings(self) -> tuple[Message, ...]:
        """Those findings that the user should check, as sentences."""
        with self._lock:
            matched = set[Declared]().union(*self._matched.values())
            idle = [
                one.unmatched(self.name, self._options.missing)
                for one in self._missing
                if one not in matched and self._matched and one.column in (None, *self._matched)
            ]
            suspects = [
                undeclared(self.name, column, list(codes), self.value_labels.get(column, {}))
                for column, codes in self._suspects.items()
                if codes
            ]
        return (*self._source.notes.warnings, *idle, *suspects)

    @cached_property
    def digest(self) -> str:
        """The SHA-256 of the whole content."""
        return self._digest() if self._digest else frame_digest(self.preview(self.rows))

    @property
    def rows(self) -> int:
        with self._lock:
            if self._source.rows is None:
                self._source.rows = sum(len(part.lines) for part in self._source.parts([]))
            return self._source.rows

    @property
    def is_empty(self) -> bool:
        """Unlike `rows`, this does not read the whole of a text file."""
        if self._source.rows is None and len(self._source.head(1).lines):
            return False
        return not self.rows

    def find(self, column: str) -> str | None:
        """The file's spelling of a column name: exact, or else ignoring case and stray spaces."""
        if column.strip() in self._positions:
            return column.strip()
        alike = self._alike(column)
        return alike[0] if len(alike) == 1 else None

    def resolve(self, column: str) -> str:
        """Like `find`, but a name that fits no column is an error."""
        if (found := self.find(column)) is not None:
            return found
        if alike := self._alike(column):
            raise InputError(
                f'In {self.name}, "{column}" could be any of the columns {listed(alike)}. '
                "Spell the name exactly.",
                "ambiguous-column",
                subject=column,
                file=self.name,
            )
        raise InputError(
            f'{self.name} has no column "{column}". {suggestion(column, self.columns)}',
            "unknown-column",
            subject=column,
            file=self.name,
        )

    def load(self, keys: Iterable[str] = (), numbers: Iterable[str] = ()) -> None:
        """Read these columns in one pass over the file. Text among `numbers` is no error yet."""
        as_keys, as_numbers = set(map(self._position, keys)), set(map(self._position, numbers))
        with self._lock:
            self._load(as_keys | as_numbers)
            if sum(map(len, self._lines)) < _PARALLEL_ROWS:
                return
            with ThreadPoolExecutor(pa.cpu_count()) as pool:
                groups, parsed = pool.map(self._group, as_keys), pool.map(self._parse, as_numbers)
                list(chain(groups, parsed))
            # Arrow keeps the memory of its work for later, and NumPy is about to need as much.
            pa.default_memory_pool().release_unused()

    def keys(self, column: str) -> Keys:
        """The column as trimmed text. Only empty cells and declared codes are missing."""
        position = self._position(column)
        with self._lock:
            if position not in self._keys:
                codes, distinct = self._group(position)
                self._keys[position] = Keys(codes, tuple(as_text(distinct).to_pylist()))
                if len(codes) and codes[-1] >= 0:
                    self._note_total(self._keys[position].labels[codes[-1]])
            self._check(position, "keys")
            return self._keys[position]

    def categories(self, column: str) -> Keys:
        """`keys` of an outcome or an auxiliary, in which a code such as -9 is suspect."""
        keys = self.keys(column)
        with self._lock:
            self._check(self._position(column), "categories")
        return keys

    def codes(self, column: str) -> Codes:
        """`keys(column).codes`, without the cost of spelling the labels."""
        with self._lock:
            self._check(position := self._position(column), "codes")
            return self._group(position)[0]

    def numbers(self, column: str) -> Floats:
        """The column as finite numbers, (n,), with NaN for missing values."""
        position = self._position(column)
        with self._lock:
            parsed = self._parse(position)
            if parsed.rows is not None:
                line = f"{self._source.unit} {self._line(int(parsed.rows[0])):,}"
                is_header = parsed.rows.tolist() == [0] and self._starts_with_words()
                reader, cells = self._readers[position], self._column(position)
                raise complaint(reader, cells, parsed, line, is_header)
            self._check(position, "numbers")
        return parsed.values

    def is_readable(self, column: str) -> bool:
        """Whether `numbers` would succeed."""
        with self._lock:
            return self._parse(self._position(column)).rows is None

    def is_per_cent(self, column: str) -> bool:
        """Whether `numbers` has divided the column by 100, for its per cent signs."""
        with self._lock:
            return self._parse(self._position(column)).is_per_cent

    def kind(self, column: str) -> Kind:
        """Whether the column holds numbers, text, or mostly numbers with some stray text."""
        position = self._position(column)
        with self._lock:
            if pa.types.is_dictionary(self._column(position).type):
                return "text"
            return self._parse(position).kind

    def batches(self, keys: Iterable[str] = (), numbers: Iterable[str] = ()) -> Iterator["Table"]:
        """Tables of consecutive rows with only these columns, one in memory at a time."""
        positions = sorted({self._position(column) for column in (*keys, *numbers)})
        rows = 0
        for part in self._source.parts(positions):
            rows += len(part.lines)
            yield Table(Batch(self._source, part), self._options, parent=self)
        self._source.rows = rows

    @property
    def header(self) -> Mapping[int, str]:
        """The first row by position, with any names that it repeats."""
        return self._source.header

    def cells_at(self, positions: list[int]) -> list[pa.ChunkedArray]:
        """The text under the first row, for a table such as a matrix whose columns have no roles."""
        parts = self._source.whole(positions)
        chunks = ([c for part in parts for c in as_text(part.cells[p]).chunks] for p in positions)
        return [pa.chunked_array(one, pa.string()) for one in chunks]

    def preview(self, rows: int = 20) -> pd.DataFrame:
        """The first rows as text. Of columns that share a name, the first is shown."""
        cells = self._source.head(max(rows, 1)).cells
        text = {
            column: as_text(cells[positions[0]][: max(rows, 0)]).to_pylist()
            for column, positions in self._positions.items()
        }
        return pd.DataFrame(text, dtype="str")

    def _alike(self, column: str) -> list[str]:
        wanted = _folded(column)
        return [name for name in self.columns if _folded(name) == wanted]

    def _position(self, column: str) -> int:
        column = self.resolve(column)
        first, *others = self._positions[column]
        if others:
            raise InputError(
                f'{self.name} has {len(others) + 1} columns called "{column}". '
                "Give each its own name.",
                "repeated-column",
                subject=column,
                file=self.name,
            )
        return first

    def _declared_in(self, position: int) -> dict[Declared, list[str]]:
        name = self._source.header[position]
        if name in self._origin.design_columns:
            return {}
        labels = self.value_labels.get(name, {})
        return {one: one.codes(labels) for one in self._missing if one.column in (None, name)}

    def _missing_in(self, position: int) -> list[str]:
        return [code for codes in self._declared_in(position).values() for code in codes]

    def _check(self, position: int, use: str) -> None:
        """Note which declared codes a column in use holds, and which others look like them."""
        if (position, use) in self._checked:
            return
        self._checked.add((position, use))
        name = self._source.header[position]
        matched = self._matched.setdefault(name, set())
        for one, codes in self._declared_in(position).items():
            if any(one in others for others in self._matched.values()):
                continue
            if use == "numbers":
                met = self._readers[position].met
                is_held = one.code.casefold() in NO_VALUE or not met.isdisjoint(codes)
            else:
                is_held = holds(self._column(position), codes)
            if is_held:
                matched.add(one)
        if use != "codes" and name not in self._origin.design_columns:
            self._suspects.setdefault(name, {}).update(dict.fromkeys(self._suspect(position, use)))

    def _suspect(self, position: int, use: str) -> list[str]:
        labels = self.value_labels.get(self._source.header[position], {})
        if use == "numbers":
            values = self._parsed[position].values
            named = [code for code, label in labels.items() if means_no_answer(label)]
            found = [c for c in named if _PLAIN_NUMBER.fullmatch(c) and float(c) in values]
        else:
            keys = self._keys[position]
            if len(keys.labels) > _MOST_ANSWERS:
                return []
            found = [code for code in keys.labels if means_no_answer(labels.get(code, code))]
            if use == "keys":
                return found
            numbers = [float(c) if _PLAIN_NUMBER.fullmatch(c) else np.nan for c in keys.labels]
            values = np.array([*numbers, np.nan])[keys.codes]
        # A code with another label, such as 99 for "99 or more", is an answer.
        return found + [code for code in map(spell, sentinels(values)) if code not in labels]

    def _load(self, positions: set[int]) -> None:
        wanted = sorted(positions - self._cells.keys())
        if not wanted:
            return
        parts = self._source.whole(wanted)
        self._lines[:] = [part.lines for part in parts]
        self._source.rows = sum(map(len, self._lines))
        for position in wanted:
            chunks = [chunk for part in parts for chunk in part.cells[position].chunks]
            self._cells[position] = pa.chunked_array(chunks, parts[0].cells[position].type)

    def _column(self, position: int) -> pa.ChunkedArray:
        self._load({position})
        return self._cells[position]

    def _group(self, position: int) -> tuple[Codes, pa.ChunkedArray]:
        if position not in self._groups:
            codes, distinct = group(self._column(position), self._missing_in(position))
            codes.flags.writeable = False
            self._groups[position] = codes, distinct
        return self._groups[position]

    def _parse(self, position: int) -> Parsed:
        if position not in self._parsed:
            column, missing = self._source.header[position], self._missing_in(position)
            reader = NumberReader(self._origin, column, self._options, missing)
            reader = self._readers.setdefault(position, reader)
            self._parsed[position] = reader.parse(self._column(position))
        return self._parsed[position]

    def _note_total(self, last: str) -> None:
        if self._source is self._origin and last.casefold() in TOTAL_WORDS:
            self._source.notes.add(f'the last row is called "{last}", and is read like any other')

    def _starts_with_words(self) -> bool:
        return self._source is self._origin and not any(map(is_value, self.preview(1).iloc[0]))

    def _line(self, row: int) -> int:
        ends = np.cumsum([len(lines) for lines in self._lines])
        part = int(np.searchsorted(ends, row, side="right"))
        return int(self._lines[part][row - ends[part]])


def _folded(column: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", column).casefold().split()).replace("_", " ")
