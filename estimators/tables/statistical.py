"""SPSS, Stata and SAS files. The codes are the data; their labels are kept beside them."""

import codecs
from collections.abc import Sequence
from typing import Any, Literal

import pyarrow as pa
import pyreadstat

from estimators.errors import InputError, counted
from estimators.tables.columns import from_series
from estimators.tables.content import Content
from estimators.tables.header import name_columns
from estimators.tables.keys import spell
from estimators.tables.options import ReadOptions
from estimators.tables.source import Notes, SlicedSource, reading

Package = Literal["sav", "dta", "sas7bdat", "xport"]

_TITLES = {"sav": "SPSS", "dta": "Stata", "sas7bdat": "SAS", "xport": "SAS transport"}


class StatisticalSource(SlicedSource):
    def __init__(
        self, content: Content, package: Package, options: ReadOptions, notes: Notes
    ) -> None:
        self._content, self._package = content, package
        self._encoding = options.encoding and codecs.lookup(options.encoding).name
        notes.add(f"{_TITLES[package]} file")
        _, meta = self._read(
            metadataonly=True, **({"user_missing": True} if package == "sav" else {})
        )
        self._names = list(meta.column_names)
        if not self._names or not all(isinstance(name, str) for name in self._names):
            raise InputError(f"{content.name} has no named columns. Save it again.")
        rows = meta.number_rows
        if rows is None or rows < 0:
            rows = len(self._read(usecols=self._names[:1])[0])
        super().__init__(content.name, notes, name_columns(self._names, lambda _: [], notes), rows)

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
        frame, _ = self._read(usecols=names, row_offset=start, row_limit=stop - start)
        with reading(self.name, _TITLES[self._package]):
            if len(frame) != stop - start:
                raise ValueError("rows are missing")
            return [from_series(frame[name]) for name in names]

    def _read(self, **settings: object) -> tuple[Any, Any]:
        read = getattr(pyreadstat, f"read_{self._package}")
        name = self._content.name
        with self._content.open() as stream, reading(name, _TITLES[self._package]):
            try:
                frame, meta = read(stream, encoding=self._encoding, **settings)
            except (UnicodeError, pyreadstat.ReadstatError) as error:
                if not isinstance(error, UnicodeError) and "encoding" not in str(error):
                    raise
                raise InputError(
                    f"{name} has text that is not in the expected encoding. Set the encoding, "
                    'such as encoding = "cp1252" or "utf-8".'
                ) from error
        return frame, meta
