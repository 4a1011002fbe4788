"""Telling a file's format from its first bytes, and opening it."""

import re
from dataclasses import replace
from pathlib import Path, PurePath

import pandas as pd

from estimators.common.errors import InputError
from estimators.data.readers import archives
from estimators.data.readers.content import Content, from_bytes, from_path
from estimators.data.readers.delimited import DelimitedSource
from estimators.data.readers.frames import FrameSource, frame_digest
from estimators.data.readers.options import FileName, ReadOptions
from estimators.data.readers.packed import unpacked
from estimators.data.readers.source import Notes, Source
from estimators.data.readers.table import Table
from estimators.data.readers.weights_files import weights_source

_DETECT = ReadOptions()
_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh\d1AY&SY",
    "xz": rb"\xfd7zXZ\0",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "workbook": rb"\xd0\xcf\x11\xe0",
    "parquet": rb"PAR1[\x00-\x08\x15-\x19]",
    "sav": rb"\$FL[23]@\(#\)",
    "dta": rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01[^\x01]",
    "sas7bdat": rb"\0{12}\xc2\xea\x81\x60",
    "xport": rb"HEADER RECORD\*{7}LIB",
    "por": rb"(?s).{0,200}ASCII SPSS PORT FILE|.{456,470}SPSSPORT",
    "r": rb"RD[XAB][23]\r?\n|X\n\0\0\0|B\n[\x02\x03]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n",
}
_FOREIGN = {
    "a PDF document": rb"%PDF-",
    "a web page or XML": rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)",
    "JSON": rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"',
    "a Feather file": rb"ARROW1\0",
    "a SAS CPORT file": rb"\*\*COMPRESSED\*\*",
}
_DEEPEST_PACKING = 2


def open_table(
    source: Path | bytes | pd.DataFrame, name: str | None = None, options: ReadOptions = _DETECT
) -> Table:
    """Open a file, its bytes or a DataFrame. `name` is what messages call it."""
    if isinstance(source, pd.DataFrame):
        frames = FrameSource(source, name or "the DataFrame")
        return Table(frames, options, lambda: frame_digest(frames.frame))
    file = FileName(name or ("the file" if isinstance(source, bytes) else PurePath(source).name))
    file.path, file.sheet = str(file if isinstance(source, bytes) else source), options.sheet
    content = (
        from_bytes(source, file) if isinstance(source, bytes) else from_path(Path(source), file)
    )
    return Table(unpacked(_open(content, options, Notes(file))), options, content.digest)


def _open(content: Content, options: ReadOptions, notes: Notes, depth: int = 0) -> Source:
    if depth > _DEEPEST_PACKING:
        raise InputError(
            f"{content.name} is compressed several times over. Unpack it first.",
            "nested-archive",
            subject=content.name,
        )
    kind = _format(content)
    if kind is None:
        weights = weights_source(content, options, notes) if options.of_neighbours else None
        return weights or DelimitedSource(content, options, notes)
    if kind in ("gzip", "bzip2", "xz"):
        return _open(archives.decompressed(content, kind, notes), options, notes, depth + 1)
    if depth:
        # The other formats jump about in the file, which a compressed stream is slow to do.
        content = content.in_memory()
    if kind == "zip" and not archives.is_workbook(content):
        member, sheet, names = archives.member_of(content, options.sheet, notes)
        source = _open(member, replace(options, sheet=sheet), notes, depth + 1)
        if notes.member and len(source.sheets) > 1:
            others = (one for one in names if one != notes.member)
            source.sheets = (*(f"{notes.member}/{one}" for one in source.sheets), *others)
        elif notes.member or not source.sheets:
            source.sheets = names
        return source
    return _open_typed(content, kind, options, notes)


def _open_typed(content: Content, kind: str, options: ReadOptions, notes: Notes) -> Source:
    # Each of these libraries is imported only when a file needs it.
    match kind:
        case "parquet":
            from estimators.data.readers.parquet import ParquetSource

            return ParquetSource(content, notes)
        case "sav" | "por" | "dta" | "sas7bdat" | "xport":
            from estimators.data.readers.statistical import StatisticalSource

            return StatisticalSource(content, kind, options, notes)
        case "r":
            from estimators.data.readers.r_data import RSource

            return RSource(content, options, notes)
        case _:
            from estimators.data.readers.workbooks import WorkbookSource

            return WorkbookSource(content, options, notes)


def _format(content: Content) -> str | None:
    """The format's key in _SIGNATURES, or None for text."""
    start = content.start(512)
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, start):
            return kind
    for foreign, signature in _FOREIGN.items():
        if re.match(signature, start):
            raise InputError(
                f"{content.name} is {foreign}, which cannot be read. Export the table as CSV, "
                "Parquet or Excel.",
                "not-a-table",
                subject=content.name,
            )
    return None
