"""Eurostat's TSV files, whose first column packs several: freq,unit,geo\\TIME_PERIOD."""

import re
from collections.abc import Iterator, Sequence

import pyarrow.compute as pc

from estimators.common.errors import InputError, listed
from estimators.data.readers.keys import as_text
from estimators.data.readers.source import Part, Source

_PACKED = re.compile(r"(\w+(?:,\w+)*)\\(?:time|time_period|geo)", re.IGNORECASE)


def unpacked(source: Source) -> Source:
    for position, name in source.header.items():
        if found := _PACKED.fullmatch(name):
            return _Unpacked(source, position, found[1].split(","))
    return source


class _Unpacked(Source):
    """The packed column's parts come first, at negative positions."""

    def __init__(self, source: Source, packed: int, names: Sequence[str]) -> None:
        self._source, self._packed, self._count = source, packed, len(names)
        header = dict(enumerate(names, -len(names))) | dict(source.header)
        header[packed] = header.pop(packed)
        super().__init__(source.name, source.notes, header)
        self.unit, self.rows, self.sheets = source.unit, source.rows, source.sheets
        self.decimal = source.decimal or "."
        self.notes.add(f"the packed column is split into {listed(names, most=12)}")

    def parts(self, positions: Sequence[int]) -> Iterator[Part]:
        read = {self._packed if position < 0 else position for position in positions}
        for part in self._source.parts(sorted(read)):
            yield self._split(part, positions)

    def head(self, rows: int) -> Part:
        return self._split(self._source.head(rows), list(self.header))

    def _split(self, part: Part, positions: Sequence[int]) -> Part:
        cells = dict(part.cells)
        if wanted := [position for position in positions if position < 0]:
            pieces = pc.split_pattern(as_text(cells[self._packed]), ",")
            odd = pc.index(pc.not_equal(pc.list_value_length(pieces), self._count), True).as_py()
            if odd >= 0:
                raise InputError(
                    f"A cell in {self.unit} {part.lines[odd]:,} of {self.name} does not "
                    f'hold the {self._count} codes of "{self.header[self._packed]}". Correct or remove it.',
                    "packed-codes-misfit",
                    subject=self.name,
                    line=int(part.lines[odd]),
                )
            cells |= {p: pc.list_element(pieces, p + self._count) for p in wanted}
        return Part({position: cells[position] for position in positions}, part.lines)
