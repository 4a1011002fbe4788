"""Compressed files: gzip, bzip2, xz and zip, and the zip inside every modern workbook."""

import bz2
import gzip
import lzma
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO, Any

from estimators.common.errors import InputError
from estimators.data.readers.choice import choose
from estimators.data.readers.content import Content
from estimators.data.readers.limits import LIMITS, check_size
from estimators.data.readers.source import Notes, reading

_STREAMS: dict[str, Callable[[IO[bytes]], Any]] = {
    "gzip": gzip.open,
    "bzip2": bz2.open,
    "xz": lzma.open,
}
_DATA_SUFFIXES = {
    ".csv", ".tsv", ".tab", ".parquet", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".sav", ".zsav",
    ".dta", ".sas7bdat", ".xpt", ".por", ".rds", ".rdata", ".rda",
}  # fmt: skip


def decompressed(content: Content, method: str, notes: Notes) -> Content:
    @contextmanager
    def open_stream() -> Iterator[IO[bytes]]:
        with content.open() as raw, reading(content.name, method), _STREAMS[method](raw) as stream:
            yield stream

    notes.add(f"compressed with {method}")
    return Content(content.name, open_stream)


@contextmanager
def _zip(content: Content) -> Iterator[zipfile.ZipFile]:
    with content.open() as raw, reading(content.name, "zip"), zipfile.ZipFile(raw) as archive:
        yield archive


def is_workbook(content: Content) -> bool:
    """Whether a zip file is a workbook. One that would not fit in memory is refused."""
    with _zip(content) as archive:
        names = set(archive.namelist())
        if not names & {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}:
            if "[Content_Types].xml" in names:
                raise InputError(
                    f"{content.name} is a document, not a table. Give a data file.",
                    "not-a-table",
                    subject=content.name,
                )
            return False
        size = sum(member.file_size for member in archive.infolist())
        check_size(f"{content.name}, unpacked,", size, LIMITS.memory_bytes)
    return True


def member_of(
    content: Content, wanted: str | None, notes: Notes
) -> tuple[Content, str | None, tuple[str, ...]]:
    """The data file in a zip file, the sheet wanted of it, and the files if there are several.

    `wanted` is a zipped file, a sheet of the only one, or both, as in "book.xlsx/2024".
    """
    with _zip(content) as archive:
        sizes = {
            member.filename: member.file_size
            for member in archive.infolist()
            if not member.filename.endswith("/")
            and not PurePosixPath(member.filename).name.startswith(".")
        }
    names = tuple(sizes)
    likely = [name for name in names if PurePosixPath(name).suffix.lower() in _DATA_SUFFIXES]
    sheet = None
    if wanted and (holder := next((n for n in names if wanted.startswith(f"{n}/")), None)):
        wanted, sheet = holder, wanted.removeprefix(f"{holder}/")
    elif len(likely or names) == 1 and wanted not in names:
        wanted, sheet = None, wanted
    member = choose(content.name, "zipped file", names, likely or names, wanted, notes)
    if len(likely or names) > 1:
        notes.member = member
    check_size(f"{content.name}, unpacked,", sizes[member], LIMITS.unpacked_bytes)

    @contextmanager
    def open_member() -> Iterator[IO[bytes]]:
        with _zip(content) as archive, archive.open(member) as stream:
            yield stream

    return Content(content.name, open_member), sheet, names if len(names) > 1 else ()
