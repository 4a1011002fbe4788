"""DataFrames as a source."""

import hashlib
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from estimators.data.readers.columns import from_series
from estimators.data.readers.header import name_columns
from estimators.data.readers.keys import spell
from estimators.data.readers.source import Notes, SlicedSource


class FrameSource(SlicedSource):
    def __init__(self, frame: pd.DataFrame, name: str) -> None:
        # From pandas 3, copy-on-write keeps a shallow copy safe from the owner's later edits.
        self.frame = frame.copy(deep=pd.__version__.startswith("2."))
        levels = [level for level in frame.index.names if level is not None]
        if levels := [level for level in levels if level not in frame.columns]:
            # A named index, as groupby leaves it, holds keys.
            self.frame = self.frame.reset_index(levels)
        notes = Notes(name)
        notes.add("DataFrame")
        header = name_columns(
            [_column_name(column) for column in self.frame.columns.tolist()],
            lambda position: [spell(v) for v in self.frame.iloc[:, position].dropna().head(1000)],
            notes,
        )
        super().__init__(name, notes, header, len(frame))

    def read(self, positions: Sequence[int], start: int, stop: int) -> list[pa.ChunkedArray]:
        frame = self.frame if stop - start == len(self.frame) else self.frame.iloc[start:stop]
        return [from_series(frame.iloc[:, position]) for position in positions]


def _column_name(column: object) -> str:
    if isinstance(column, tuple):
        return " ".join(filter(None, map(spell, column)))
    return spell(column)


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
