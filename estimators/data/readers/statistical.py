"""SPSS, Stata and SAS files. The codes are the data; their labels are kept beside them."""

import codecs
import re
from collections.abc import Sequence
from typing import Any, Literal

import pandas as pd
import pyarrow as pa
import pyreadstat

from estimators.common.errors import InputError, counted
from estimators.data.readers.columns import from_series
from estimators.data.readers.content import Content
from estimators.data.readers.dates import as_dates, as_periods, stata_period
from estimators.data.readers.decoding import wrong_encoding
from estimators.data.readers.header import name_columns
from estimators.data.readers.keys import spell
from estimators.data.readers.options import ReadOptions
from estimators.data.readers.source import Notes, SlicedSource, reading
from estimators.data.readers.transport import data_set_of

Package = Literal["sav", "por", "dta", "sas7bdat", "xport"]

_TITLES = {
    "sav": "SPSS",
    "por": "SPSS portable",
    "dta": "Stata",
    "sas7bdat": "SAS",
    "xport": "SAS transport",
}

# Where ReadStat's name for an encoding is not Python's.
_ICONV_NAMES = {
    "utf-8-sig": "utf-8",
    "mac-roman": "macintosh",
    "euc_kr": "euc-kr",
    "euc_jp": "euc-jp",
}


class _DateError(InputError):
    """A stored date lies outside the calendar."""


class StatisticalSource(SlicedSource):
    def __init__(
        self, content: Content, package: Package, options: ReadOptions, notes: Notes
    ) -> None:
        notes.add(f"{_TITLES[package]} file")
        members: tuple[str, ...] = ()
        if package == "xport":
            content, members = data_set_of(content, options.sheet, notes)
        self._content, self._package = content, package
        self._encoding = None if package == "por" else _iconv_name(content.name, options.encoding)
        _, meta = self._read(
            metadataonly=True, **({"user_missing": True} if package == "sav" else {})
        )
        self._names = list(meta.column_names)
        if not self._names or not all(isinstance(name, str) for name in self._names):
            raise InputError(
                f"{content.name} has no named columns. Save it again.",
                "empty-file",
                subject=content.name,
            )
        rows = meta.number_rows
        if rows is None or rows < 0:
            rows = len(self._read(usecols=self._names[:1])[0])
        super().__init__(content.name, notes, name_columns(self._names, lambda _: [], notes), rows)

        self.sheets = members
        self._formats: dict[str, str | None] = meta.original_variable_types
        self._types: dict[str, str] = meta.readstat_variable_types
        labels = meta.column_names_to_labels
        self.variable_labels = {name: label for name, label in labels.items() if label}
        self.value_labels = {
            name: {spell(code): spell(label) for code, label in labelled.items()}
            for name, labelled in meta.variable_value_labels.items()
        }
        if encoding := self._encoding or meta.file_encoding:
            notes.add(f"encoding {encoding.upper()}")
        if self.value_labels:
            notes.add(f"value labels for {counted(len(self.value_labels), 'column')}")
        if meta.missing_ranges:
            notes.add(f"declared missing values in {counted(len(meta.missing_ranges), 'column')}")

    def read(self, positions: Sequence[int], start: int, stop: int) -> list[pa.ChunkedArray]:
        names = [self._names[position] for position in positions]
        if start == stop or not names:
            return [pa.chunked_array([], pa.string()) for _ in names]
        rows = {"row_offset": start, "row_limit": stop - start}
        try:
            frame, _ = self._read(usecols=names, **rows)
        except _DateError:
            if len(names) > 1:
                return [self.read([position], start, stop)[0] for position in positions]
            frame, _ = self._read(usecols=names, disable_datetime_conversion=True, **rows)
            self.notes.add(f'in "{names[0]}", a value that is no date is kept as a number')
            return [as_dates(frame[names[0]], *self._calendar(names[0]))]
        with reading(self.name, _TITLES[self._package]):
            if len(frame) != stop - start:
                raise ValueError("rows are missing")
            return [self._cells(name, frame[name]) for name in names]

    def _cells(self, name: str, values: "pd.Series[Any]") -> pa.ChunkedArray:
        if self._package == "dta" and values.dtype.kind != "M" and self._types[name] != "string":
            if letter := stata_period(self._formats[name] or ""):
                return as_periods(values, letter)
            if self._types[name] == "float" and values.dtype.kind == "f":
                # Widened to a double, the code 1.1 would be spelled 1.100000023841858.
                values = values.astype("float32")
        return from_series(values)

    def _calendar(self, name: str) -> tuple[str, str]:
        """The day from which a column's dates are counted, and the unit."""
        shown = (self._formats[name] or "").upper()
        if self._package in ("sav", "por"):
            return "1582-10-14", "seconds"
        if self._package == "dta":
            return "1960-01-01", "milliseconds" if "TC" in shown[:4] else "days"
        return "1960-01-01", "seconds" if re.search("TIME|DT|AMPM", shown) else "days"

    def _read(self, **settings: object) -> tuple[Any, Any]:
        read = getattr(pyreadstat, f"read_{self._package}")
        name = self._content.name
        if self._encoding:
            settings["encoding"] = self._encoding
        with self._content.open() as stream, reading(name, _TITLES[self._package]):
            try:
                frame, meta = read(stream, **settings)
            except (UnicodeError, pyreadstat.ReadstatError) as error:
                if isinstance(error, UnicodeError) or re.search(
                    "encoding|character set", str(error)
                ):
                    fault = f"is not {self._encoding or 'in its stated encoding'}"
                    raise wrong_encoding(name, fault, bool(self._encoding)) from error
                raise
            except (OverflowError, ValueError) as error:
                if "row_limit" not in settings or "disable_datetime_conversion" in settings:
                    raise
                raise _DateError from error
        return frame, meta


def _iconv_name(file: str, encoding: str | None) -> str | None:
    if encoding is None:
        return None
    name = codecs.lookup(encoding).name
    name = _ICONV_NAMES.get(name, name)
    # These formats hold no UTF-16, of which ReadStat would make empty names and no rows.
    if name not in _ICONV_NAMES.values() and "a".encode(name) != b"a":
        raise wrong_encoding(file, f"is not {name}", True)
    return name
