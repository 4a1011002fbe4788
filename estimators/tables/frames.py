"""DataFrames as a source."""

import hashlib
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from estimators.tables.header import name_columns
from estimators.tables.keys import is_numeric, is_text, spell
from estimators.tables.source import MIXED, Notes, SlicedSource


class FrameSource(SlicedSource):
    def __init__(self, frame: pd.DataFrame, name: str) -> None:
        # Under copy-on-write, a shallow copy is safe from the owner's later edits.
        self.frame = frame.copy(deep=False)
        levels = [level for level in frame.index.names if level is not None]
        if levels := [level for level in levels if level not in frame.columns]:
            # A named index, as groupby leaves it, holds keys.
            self.frame = self.frame.reset_index(levels)
        notes = Notes()
        notes.add("DataFrame")
        header = name_columns(
            [_column_name(column) for column in self.frame.columns.tolist()],
            lambda position: [spell(v) for v in self.frame.iloc[:, position].dropna()[:1000]],
            notes,
        )
        super().__init__(name, notes, header, len(frame))

    def read(self, positions: Sequence[int], start: int, stop: int) -> list[pa.ChunkedArray]:
        return [from_series(self.frame.iloc[:, position])[start:stop] for position in positions]

    def parts(self, positions: Sequence[int]):  # type: ignore[no-untyped-def]
        return iter(self.whole(positions))


def _column_name(column: object) -> str:
    if isinstance(column, tuple):
        return " ".join(filter(None, map(spell, column)))
    return spell(column)


def from_series(series: "pd.Series[Any]") -> pa.ChunkedArray:
    dtype = series.dtype
    if isinstance(dtype, np.dtype) and dtype.kind in "iuf" and dtype.isnative:
        return usable(pa.chunked_array([pa.array(series.to_numpy())]))
    try:
        cells = pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError, ValueError):
        return from_values(series.astype(object).where(series.notna(), None).tolist())
    return usable(cells if isinstance(cells, pa.ChunkedArray) else pa.chunked_array([cells]))


def usable(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """The cells in one of the types that keys and numbers are made from."""
    kind = cells.type
    if kind == pa.float16():
        return cells.cast(pa.float32())
    if is_numeric(kind) or is_text(kind) or kind in (pa.bool_(), pa.null()):
        return cells
    if pa.types.is_dictionary(kind):
        if is_text(kind.value_type) or kind.value_type in (pa.int64(), pa.float64()):
            return cells
        return pa.chunked_array(
            [[spell(v) for v in cells.to_pylist()]], "string"
        ).dictionary_encode()
    return from_values(cells.to_pylist())


def from_values(values: Sequence[object]) -> pa.ChunkedArray:
    """Python objects of any types as a column."""
    text = [spell(value).encode(errors="replace").decode() for value in values]
    stored = (int, float, np.integer, np.floating, Decimal)
    numbers = [
        float(spelled)
        if spelled and isinstance(value, stored) and not isinstance(value, bool)
        else None
        for value, spelled in zip(values, text, strict=True)
    ]
    fields = [pa.array(text, pa.string()), pa.array(numbers, pa.float64())]
    return pa.chunked_array([pa.StructArray.from_arrays(fields, fields=list(MIXED))])


def frame_digest(frame: pd.DataFrame) -> str:
    digest = hashlib.sha256(repr((frame.columns.tolist(), len(frame))).encode())
    for position in range(frame.shape[1]):
        series = frame.iloc[:, position]
        digest.update(str(series.dtype).encode())
        if isinstance(series.dtype, np.dtype) and series.dtype.kind != "O":
            digest.update(series.to_numpy().tobytes())
        else:
            digest.update(repr(series.tolist()).encode())
    return digest.hexdigest()
