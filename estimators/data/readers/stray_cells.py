"""A stray cell far from a sheet's table. The library would fill the gap with empty cells."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import PurePosixPath
from xml.etree import ElementTree

from estimators.common.errors import InputError
from estimators.data.readers.content import Content

# A sheet may span this many cells, or more if enough of them are filled.
_MOST_CELLS, _SPARSEST = 1_000_000, 100
_FILLED = re.compile(rb' r="([A-Z]{1,3})(\d{1,7})"[^<>]*(?<!/)>\s*<(?:\w+:)?(?:v|is|f)\b')
_EMPTY_ROWS = re.compile(rb'number-rows-repeated="\d{6,}"')


def check_span(name: str, sheet: str, rows: int, columns: int, filled: int, last: str = "") -> None:
    if rows * columns > max(_MOST_CELLS, _SPARSEST * filled):
        raise InputError(
            f'In {name}, the sheet "{sheet}" reaches to row {rows:,} and column {columns:,}, but '
            f"is nearly empty, which is past the limit. Delete the stray cells far from the table"
            f"{last and f' (such as {last})'}, or copy the table to a new workbook.",
            "stray-cells",
            subject=name,
            sheet=sheet,
        )


def check_xlsx(content: Content, sheet: str) -> None:
    """Measure a sheet from its XML, before the library takes the memory for it."""
    rows, letters, filled, last = 0, set[bytes](), 0, ""
    for block in _sheet_xml(content, sheet):
        if cells := _FILLED.findall(block):
            letters.update(column for column, _ in cells)
            rows, last = max(rows, int(cells[-1][1])), b"".join(cells[-1]).decode()
            filled += len(cells)
    widest = max(letters, key=lambda column: (len(column), column), default=b"")
    columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(widest)))
    example = last if rows > columns else f"in column {widest.decode()}"
    check_span(content.name, sheet, rows, columns, filled, example)


def check_ods(content: Content) -> None:
    """The library reads every sheet of an OpenDocument file on opening."""
    with content.open() as stream:
        if not zipfile.is_zipfile(stream):
            return
        with zipfile.ZipFile(stream) as archive:
            xml = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
    for table in xml.split(b"</table:table>"):
        if (gap := _EMPTY_ROWS.search(table)) and table.find(b"office:value-type", gap.end()) > 0:
            raise InputError(
                f"{content.name} has a cell below 100,000 or more empty rows, which is past the "
                "limit. Delete the stray cells far from the table, or copy it to a new workbook.",
                "stray-cells",
                subject=content.name,
            )


def _sheet_xml(content: Content, sheet: str) -> Iterator[bytes]:
    """The sheet in blocks that end between cells. Nothing, if the workbook is no xlsx file."""
    with content.open() as stream:
        if not zipfile.is_zipfile(stream):
            return
        with zipfile.ZipFile(stream) as archive:
            if (member := _member(archive, sheet)) is None:
                return
            with archive.open(member) as xml:
                rest = b""
                while block := xml.read(1 << 20):
                    whole, _, rest = (rest + block).rpartition(b"</")
                    yield whole


def _member(archive: zipfile.ZipFile, sheet: str) -> str | None:
    parts = ["xl/workbook.xml", "xl/_rels/workbook.xml.rels"]
    if not set(parts) <= set(archive.namelist()):
        return None
    book, links = (ElementTree.fromstring(archive.read(part)) for part in parts)
    entries = [one for one in book.iterfind(".//{*}sheet") if one.get("name") == sheet]
    ids = [value for one in entries for key, value in one.items() if key.endswith("}id")]
    targets = [PurePosixPath("/xl", one.get("Target", "")) for one in links if one.get("Id") in ids]
    return next((name for name in archive.namelist() if PurePosixPath("/", name) in targets), None)
