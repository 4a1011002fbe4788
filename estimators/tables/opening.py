"""Telling a file's format from its first bytes, and opening it."""

from pathlib import Path

import pandas as pd

from estimators.tables.content import from_bytes, from_path
from estimators.tables.delimited import DelimitedSource
from estimators.tables.frames import FrameSource, frame_digest
from estimators.tables.options import ReadOptions
from estimators.tables.source import Notes
from estimators.tables.table import Table

_DETECT = ReadOptions()


def open_table(
    source: Path | bytes | pd.DataFrame, name: str | None = None, options: ReadOptions = _DETECT
) -> Table:
    """Open a file, its bytes or a DataFrame. `name` is what messages call it."""
    if isinstance(source, pd.DataFrame):
        frames = FrameSource(source, name or "the DataFrame")
        return Table(frames, options, lambda: frame_digest(frames.frame))
    if isinstance(source, bytes):
        content = from_bytes(source, name or "the file")
    else:
        content = from_path(Path(source), name or Path(source).name)
    return Table(DelimitedSource(content, options, Notes()), options, content.digest)
