"""Eurostat's TSV files, whose first column packs several: freq,unit,geo\\TIME_PERIOD."""

import re
from collections.abc import Iterator, Sequence

import pyarrow.compute as pc

from estimators.common.errors import InputError, listed
from estimators.data.readers.keys import as_text
from estimators.data.readers.source import Part, Source

_PACKED = re.compile(r"(\w+(?:,\w+)*)\\(?:time|time_period|geo)", re.IGNORECASE)


def unpacked(source: Source) -> Source:
    found = _PACKED.fullmatch(source.header.get(0, ""))
    return _Unpacked(source, found[1].split(",")) if found else source


class _Unpacked(Source):
    """The packed column's parts come first, at negative positions."""

    def __init__(self, source: Source, names: Sequence[str]) -> None:
        self._source, self._count = source, len(names)
        header = dict(enumerate(names, -len(names))) | dict(source.header)
        header[0] = header.pop(0)
        super().__init__(source.name, source.notes, header)
        self.unit, self.rows, self.sheets = source.unit, source.rows, source.sheets
        self.decimal = source.decimal or "."
        self.notes.add(f"the first column is split into {listed(names, most=12)}")

    def parts(self, positions: Sequence[int]) -> Iterator[Part]:
        for part in self._source.parts(sorted({max(position, 0) for position in positions})):
            yield self._split(part, positions)

    def head(self, rows: int) -> Part:
        return self._split(self._source.head(rows), list(self.header))

    def _split(self, part: Part, positions: Sequence[int]) -> Part:
        cells = dict(part.cells)
        if wanted := [position for position in positions if position < 0]:
            pieces = pc.split_pattern(as_text(cells[0]), ",")
            odd = pc.index(pc.not_equal(pc.list_value_length(pieces), self._count), True).as_py()
            if odd >= 0:
                raise InputError(
                    f"The first cell in {self.unit} {part.lines[odd]:,} of {self.name} does not "
                    f'hold the {self._count} codes of "{self.header[0]}". Correct or remove it.',
                    "packed-codes-misfit",
                    subject=self.name,
                    line=int(part.lines[odd]),
                )
            cells |= {p: pc.list_element(pieces, p + self._count) for p in wanted}
        return Part({position: cells[position] for position in positions}, part.lines)
