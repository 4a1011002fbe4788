"""The .gal and .gwt files of GeoDa, spdep and PySAL, as a table of pairs."""

import re
from collections.abc import Iterator, Sequence
from pathlib import PurePath

import pyarrow as pa

from estimators.common.errors import InputError, counted
from estimators.data.readers.content import Content
from estimators.data.readers.decoding import Text
from estimators.data.readers.options import ReadOptions
from estimators.data.readers.source import Notes, SlicedSource

# The name of a first column whose numbers may be places in some table's order, and no keys.
RECORD_NUMBER = "record number"

# The number of areas alone, or after a 0 and before the names of the map and of its key.
_HEADING = re.compile(r"(?:0\s+)?(?P<areas>[1-9]\d*)(?:\s+(?P<names>.*[^\W\d].*))?")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_BLOCK_BYTES = 1 << 20

Line = tuple[int, list[str]]


class _Pairs(SlicedSource):
    def __init__(self, name: str, notes: Notes, names: list[str], rows: list[list[str]]) -> None:
        super().__init__(name, notes, dict(enumerate(names)), len(rows))
        self._rows = rows

    def read(self, positions: Sequence[int], start: int, stop: int) -> list[pa.ChunkedArray]:
        rows = self._rows[start:stop]
        return [pa.chunked_array([[row[p] for row in rows]], pa.string()) for p in positions]


def weights_source(content: Content, options: ReadOptions, notes: Notes) -> SlicedSource | None:
    """None for any other text. These files are told by their suffix, or by their first line."""
    name, blocks = content.name, Text(content, options.encoding, notes).blocks(_BLOCK_BYTES)
    start = next(blocks, b"").decode()
    first, second, *_ = [*filter(None, map(str.strip, start.splitlines()[:9])), "", ""]
    heading = _HEADING.fullmatch(first)
    if PurePath(name).suffix.lower() not in (".gal", ".gwt", ".kwt"):
        is_spaced = len(second.split()) in (2, 3) and not re.search(r"[,;\t]", first + second)
        if not (heading and is_spaced and (first.isdigit() or first.startswith("0 "))):
            return None
    numbered = enumerate((start + b"".join(blocks).decode()).splitlines(), start=1)
    lines = [(at, list(map("".join, _WORD.findall(text)))) for at, text in numbered if text.strip()]
    body = lines[bool(heading) :]
    if not body:
        raise _damaged(name, "it lists no area")
    # spdep writes "unknown" for a key that it was not told of.
    has_key = heading and heading["names"] and not heading["names"].endswith("unknown")
    key = "area" if has_key else RECORD_NUMBER
    if len(body[0][1]) == 3 and not name.lower().endswith(".gal"):
        notes.add("GWT file")
        if wrong := [at for at, words in body if len(words) != 3]:
            raise _damaged(name, f"line {wrong[0]:,} is not two areas and a weight")
        # Every line is a pair: the third figure may be a distance, and so may be 0.
        return _Pairs(name, notes, [key, "neighbour"], [words[:2] for _, words in body])
    notes.add("GAL file")
    areas = list(_areas(name, iter(body)))
    if heading and len(areas) != int(heading["areas"]):
        found = counted(len(areas), "area")
        raise _damaged(name, f"it lists {found}, and its first line says {heading['areas']}")
    rows = [[area, other] for area, others in areas for other in others or [""]]
    return _Pairs(name, notes, [key, "neighbour"], rows)


def _areas(name: str, lines: Iterator[Line]) -> Iterator[tuple[str, list[str]]]:
    """A line has an area and its number of neighbours, and the next line has those."""
    for at, words in lines:
        if len(words) != 2 or not words[1].isdecimal():
            raise _damaged(name, f"line {at:,} is not an area and its number of neighbours")
        count = int(words[1])
        others = next(lines, (at, []))[1] if count else []
        if len(others) != count:
            raise _damaged(name, f"line {at:,} counts {count:,}, and {len(others):,} follow")
        yield words[0], others


def _damaged(name: str, fault: str) -> InputError:
    return InputError(
        f"{name} cannot be read as a .gal or .gwt file: {fault}. Write it again, with codes that "
        "have no spaces in them.",
        "weights-file-damaged",
        subject=name,
    )
