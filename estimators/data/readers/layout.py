"""The layout of a delimited text file, from its first lines."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING

from estimators.common.errors import InputError
from estimators.data.readers.footer import Footer
from estimators.data.readers.header import check_header, find_header, label_rows
from estimators.data.readers.notation import is_number
from estimators.data.readers.options import SEPARATORS, ReadOptions
from estimators.data.readers.source import Notes

if TYPE_CHECKING:
    from _csv import Reader

_SAMPLE_ROWS = 200
# Stands in for the separator of a file with one column.
NO_SEPARATOR = "\x1f"


@dataclass(frozen=True)
class Layout:
    """`lines` come before the data, and `body` is a sample of the data's trimmed cells."""

    delimiter: str
    names: Sequence[str]
    lines: int
    body: Sequence[Sequence[str]]
    # Whether spaces stand between a separator and an opening quote.
    padded: bool
    # The rows of a second header.
    labels: Sequence[Sequence[str]]
    footer: Footer


@dataclass(frozen=True)
class _Reading:
    delimiter: str
    rows: list[list[str]]
    ends: list[int]
    header: int
    is_chosen: bool = False  # by header_row, so that its names may be numbers

    @property
    def body(self) -> list[list[str]]:
        return [row for row in self.rows[self.header + 1 :] if any(row)]

    @property
    def merit(self) -> float:
        """The share of rows that are as wide as a header of two or more names."""
        names = self.rows[self.header] if self.header < len(self.rows) else []
        if len(names) < 2 or (
            not self.is_chosen and all(is_number(name) for name in names if name)
        ):
            return 0
        fitting = sum(len(row) == len(names) for row in self.body)
        wider = sum(len(row) == len(names) + 1 for row in self.body)
        split = sum(len(row) > 1 for row in self.body)
        rows = sum(map(any, self.rows))
        return (1 + max(fitting, 0.9 * wider, 0.1 * split)) / rows


def records(text: str, delimiter: str) -> "Reader":
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def find_layout(name: str, text: str, options: ReadOptions, notes: Notes) -> Layout:
    delimiter = options.delimiter
    if declared := re.match(r'"?sep=([^\w"\r\n])"?(?=[\r\n])', text):
        # Excel's way to name the separator. The line stays, empty, so that lines keep their number.
        text = text[declared.end() :]
        delimiter = delimiter or (declared[1] if declared[1].isascii() else None)
    reading = _read(text, delimiter, options) if delimiter else _best_reading(text, options)
    if not delimiter and _is_fixed_width(text, reading.delimiter):
        raise InputError(
            f"{name} looks like a fixed-width file, whose columns only its codebook can tell "
            "apart. Get the data as CSV, Stata or SPSS instead, or read the file with the setup "
            "script that came with it and save it in one of those formats.",
            "fixed-width-file",
            subject=name,
        )
    check_header(name, reading.rows, reading.header, options, notes)
    names, below = reading.rows[reading.header], reading.rows[reading.header + 1 :]
    labels = below[: label_rows(below, options, notes)]
    below = below[len(labels) :]
    footer = Footer([row for row in below if any(row)], options)
    body = [row for row in below[: footer.end(below)] if any(row)]
    if body and all(len(row) == len(names) + 1 for row in body):
        if not any(row[-1] for row in body):
            names = [*names, ""]
        elif _has_row_names(text, reading, body):
            names = ["", *names]
    elif body and all(len(row) < len(names) and not any(names[len(row) :]) for row in body):
        names = names[: len(body[0])]
    padded = f'{reading.delimiter} "' in text or reading.delimiter == " "
    lines = reading.ends[reading.header + len(labels)]
    return Layout(reading.delimiter, names, lines, body, padded, labels, footer)


def _is_fixed_width(text: str, delimiter: str) -> bool:
    """Whether the lines have no separator, are mostly of one length, and start with no names."""
    lines = [line for line in text.splitlines()[:_SAMPLE_ROWS] if line.strip()]
    if delimiter not in (NO_SEPARATOR, " ") or len(lines) < 3 or len(lines[0]) < 10:
        return False
    run_together = r"\d{7}|(?<![\w.,])0\d" if delimiter == " " else r"(?:\d\D*){6}"
    ((length, count),) = Counter(map(len, lines)).most_common(1)
    is_alike = length >= 10 and 2 * count > len(lines)
    is_record = len(lines[0]) == length or 2 * sum(map(str.isdigit, lines[0])) > len(lines[0])
    return is_alike and is_record and re.search(run_together, lines[0]) is not None


def _best_reading(text: str, options: ReadOptions) -> _Reading:
    readings = [_read(text, mark, options) for mark in SEPARATORS if mark != " " and mark in text]
    # Of equals the first wins: a comma is likelier than a tab to be part of a value.
    best = max(readings, key=lambda reading: reading.merit, default=None)
    if best is not None and best.merit > 0:
        return best
    spaced = _read(text, " ", options)
    if spaced.merit > 0.85 and all(any(map(is_number, row)) for row in spaced.body):
        return spaced if spaced.body else _read(text, NO_SEPARATOR, options)
    return _read(text, NO_SEPARATOR, options)


def _read(text: str, delimiter: str, options: ReadOptions) -> _Reading:
    rows, ends = [], []
    reader = records(text, delimiter)
    # What the csv module stumbles over is reported when the rows themselves are read.
    with suppress(csv.Error):
        for row in islice(reader, _SAMPLE_ROWS + (options.header_row or 0)):
            rows.append([cell.strip() for cell in row])
            ends.append(reader.line_num)
    if options.header_row is None:
        return _Reading(delimiter, rows, ends, find_header(rows, options), options.of_neighbours)
    return _Reading(delimiter, rows, ends, sum(end < options.header_row for end in ends), True)


def _has_row_names(text: str, reading: _Reading, body: Sequence[Sequence[str]]) -> bool:
    """Whether this is R's write.table, which gives the row names no place in the header.

    An unquoted comma in every row also makes the rows too wide, and must not shift the columns.
    """
    first = [row[0] for row in body]
    line = re.split(r"\r\n|\r|\n", text)[reading.ends[reading.header]]
    counts = first == [str(row + 1) for row in range(len(first))]
    if reading.delimiter == ",":
        return counts and line.startswith('"')
    return counts or (line.startswith('"') and len(set(first)) == len(first))
