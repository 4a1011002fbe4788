"""CSV and its kin. Arrow parses a block of lines; where it cannot be trusted, Python does."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimators.common.arrays import Mask
from estimators.common.errors import InputError, counted
from estimators.data.readers.content import Content
from estimators.data.readers.decoding import Text
from estimators.data.readers.footer import LONGEST_FOOTER
from estimators.data.readers.header import labels_by_name, name_columns
from estimators.data.readers.layout import NO_SEPARATOR, find_layout, records
from estimators.data.readers.limits import LIMITS, check_rows
from estimators.data.readers.notation import MARKS, common_mark
from estimators.data.readers.options import SEPARATORS, ReadOptions, reread
from estimators.data.readers.source import Notes, Part, Source

BLOCK_BYTES = 8 << 20
_HEAD_BYTES = 1 << 18
_FOOTER_BYTES = 1 << 17
_LINE_BREAK = re.compile(rb"\r\n|\r|\n")
# Commas separate cells where the point is the decimal mark, and semicolons where the comma is.
_CUSTOMS = {",": {".": ".", ",": "."}, ";": {",": ","}}


class DelimitedSource(Source):
    def __init__(self, content: Content, options: ReadOptions, notes: Notes) -> None:
        notes.add("text file")
        self._text = Text(content, options.encoding, notes)
        head = b""
        for block in self._text.blocks(_HEAD_BYTES):
            head += block
            if len(head) > BLOCK_BYTES or _count_lines(head) > 60 + (options.header_row or 0):
                break
        self._layout = layout = find_layout(content.name, head.decode(), options, notes)
        if layout.delimiter != NO_SEPARATOR:
            mark = SEPARATORS.get(layout.delimiter, f'"{layout.delimiter}"')
            notes.add(f"{mark} between columns")

        width = len(layout.names)
        columns = [[row[p] for row in layout.body if p < len(row)] for p in range(width)]
        super().__init__(
            content.name, notes, name_columns(layout.names, columns.__getitem__, notes)
        )
        self.unit = "line"
        self.variable_labels = labels_by_name(self.header, layout.labels)
        self.customs = _CUSTOMS.get(layout.delimiter, {})
        self.decimal = common_mark(columns)
        if decimal := options.decimal or self.decimal:
            notes.add(f"decimal {MARKS[decimal]}")
        # Reading a full column along with sparse ones shows cheaply that no row is empty.
        self._full = [p for p in range(width) if all(columns[p])] or [0]

    def parts(self, positions: Sequence[int]) -> Iterator[Part]:
        return self._parts(positions, BLOCK_BYTES)

    def head(self, rows: int) -> Part:
        positions, size = list(self.header), _HEAD_BYTES // 4
        while True:
            first, *more = islice(self._parts(positions, size, rows), 2)
            if len(first.lines) >= rows or not more:
                return first
            size *= 8

    def _parts(self, positions: Sequence[int], size: int, most: int = 0) -> Iterator[Part]:
        """With `most`, stop after that many rows, so that a preview meets no later fault."""
        line, rows, rest = 1, 0, b""
        for block in self._without_footer(size):
            block, start = rest + block, 0
            while line <= self._layout.lines and (end := _LINE_BREAK.search(block, start)):
                line, start = line + 1, end.end()
            if not (block := block[start:]):
                continue
            read = None if most else self._quickly(block, positions, line)
            part, line, rest = read or self._carefully(block, positions, line, most)
            if len(rest) > LIMITS.line_bytes:
                break
            rows += len(part.lines)
            check_rows(self.name, rows)
            if len(part.lines):
                yield part
            if most and len(part.lines) >= most:
                return
        if rest:
            raise self._open_quote(line)
        if rows == 0:
            yield Part({p: pa.chunked_array([], pa.string()) for p in positions}, range(0))

    def _without_footer(self, size: int) -> Iterator[bytes]:
        """The text in blocks, without a last row of totals and the footnotes."""
        last = b""
        for block in self._text.blocks(size):
            # A short block joins the one before, so that the last one holds the whole footer.
            if last and len(block) >= min(size // 2, _FOOTER_BYTES):
                yield last
                last = b""
            last += block
        footer, lines = self._layout.footer, _last_lines(last)
        rows = [self._cells_of(line) for line in lines]
        end = len(last) - sum(map(len, lines[footer.end(rows) :]))
        # The end of a cell that spans several lines is no footnote.
        if last.count(b'"', end) % 2:
            end = len(last)
        else:
            footer.end(rows, self.notes)
        yield last[:end]

    def _cells_of(self, line: bytes) -> list[str]:
        try:
            row = next(records(line.decode().rstrip("\r\n"), self._layout.delimiter), [])
        except csv.Error:
            return []
        return [cell.strip() for cell in row]

    def _quickly(
        self, block: bytes, positions: Sequence[int], line: int
    ) -> tuple[Part, int, bytes] | None:
        """The block's rows, if each line is one row of the right width."""
        quoted = b'"' in block
        if self._layout.padded and (quoted or self._layout.delimiter == " "):
            return None
        bias_reference = next((p for p in self._full if p in positions), self._full[0])
        try:
            table = self._parse(block, sorted({*positions, bias_reference}), quoted)
            if quoted and (table.num_rows != _count_lines(block) or self._ends_in_quote(block)):
                return None
            lines = range(line, line + table.num_rows)
            cells = {position: table[str(position)] for position in positions}
            empty = _is_blank(table[str(bias_reference)])
            if empty.any():
                everything = self._parse(block, range(len(self._layout.names)), quoted)
                doubtful = everything.filter(empty).columns
                empty[empty] = np.logical_and.reduce([_is_blank(c) for c in doubtful])
        except (pa.ArrowInvalid, csv.Error):
            return None
        if not empty.any():
            return Part(cells, lines), lines.stop, b""
        self.notes.add("empty rows skipped")
        cells = {position: column.filter(~empty) for position, column in cells.items()}
        return Part(cells, line + np.flatnonzero(~empty)), lines.stop, b""

    def _parse(self, block: bytes, positions: Sequence[int], quoted: bool) -> pa.Table:
        from pyarrow import csv as arrow_csv

        wanted = [str(position) for position in positions]
        return arrow_csv.read_csv(
            pa.BufferReader(block),
            arrow_csv.ReadOptions(column_names=[str(p) for p in range(len(self._layout.names))]),
            arrow_csv.ParseOptions(
                delimiter=self._layout.delimiter,
                newlines_in_values=quoted,
                ignore_empty_lines=False,
            ),
            arrow_csv.ConvertOptions(
                check_utf8=False,
                column_types=dict.fromkeys(wanted, pa.string()),
                include_columns=wanted,
            ),
        )

    def _ends_in_quote(self, block: bytes) -> bool:
        last = block[block.rfind(b"\n", 0, -1) + 1 :].decode()
        return bool(list(records(last + "\r\n", self._layout.delimiter))[-1])

    def _carefully(
        self, block: bytes, positions: Sequence[int], line: int, most: int
    ) -> tuple[Part, int, bytes]:
        """The block's rows, the next line's number, and a last row whose quote is still open."""
        text = io.StringIO(block.decode(), newline="").readlines()
        # An open quote swallows the empty line that is added here.
        reader = records("".join(text) + "\r\n", self._layout.delimiter)
        width, done = len(self._layout.names), 0
        columns: dict[int, list[str]] = {position: [] for position in positions}
        lines: list[int] = []
        try:
            for row in reader:
                end = reader.line_num
                if end > len(text) or (most and len(lines) == most):
                    break
                if end > done + 1 and not self._layout.padded:
                    # Two stray quotes would join the rows between them into one cell.
                    next(csv.reader(text[done:end], delimiter=self._layout.delimiter, strict=True))
                if not any(map(str.strip, row)):
                    self.notes.add("empty rows skipped")
                elif len(row) < width or any(map(str.strip, row[width:])):
                    raise self._ragged(line + done, len(row), text[done])
                else:
                    lines.append(line + done)
                    for position, column in columns.items():
                        column.append(row[position])
                done = end
        except csv.Error as error:
            raise self._open_quote(line + done) from error
        cells = {p: pa.chunked_array([column], pa.string()) for p, column in columns.items()}
        return Part(cells, np.array(lines, np.intp)), line + done, "".join(text[done:]).encode()

    def _ragged(self, line: int, cells: int, text: str) -> InputError:
        return InputError(
            f"Line {line:,} of {self.name} has {counted(cells, 'cell')}, but the header has "
            f'{len(self._layout.names):,}: "{text.strip()[:80]}". Correct or remove the line, and '
            "put quotes around a value that contains the separator, unless the file was misread.",
            "ragged-line",
            reread(self.name, "Say which row has the names", header_row=...),
            reread(self.name, "Choose the separator", delimiter=...),
            subject=self.name,
            line=line,
            cells=cells,
        )

    def _open_quote(self, line: int) -> InputError:
        return InputError(
            f"Line {line:,} of {self.name} opens a quote that is not closed properly, or has an "
            'overlong cell. Close the quote, and write a quote inside a value twice ("").',
            "open-quote",
            subject=self.name,
            line=line,
        )


def _last_lines(block: bytes) -> list[bytes]:
    """As many whole lines as a footer can have, with their line breaks."""
    lines = re.findall(rb"[^\r\n]*(?:\r{0,2}\n|\r)", block[-_FOOTER_BYTES:])
    return lines[len(block) > _FOOTER_BYTES :][-LONGEST_FOOTER:]


def _count_lines(block: bytes) -> int:
    lines = int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
    return lines or block.count(b"\r")


def _is_blank(cells: pa.ChunkedArray) -> Mask:
    return np.array(pc.or_(pc.equal(cells, ""), pc.utf8_is_space(cells)).to_numpy())
