"""Excel and OpenDocument workbooks."""

import io
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    MergedCellsNotSupported,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from estimators.data.readers.choice import choose
from estimators.data.readers.columns import from_values
from estimators.data.readers.content import Content
from estimators.data.readers.footer import LONGEST_FOOTER, Footer
from estimators.data.readers.header import (
    check_header,
    find_header,
    label_rows,
    labels_by_name,
    name_columns,
)
from estimators.data.readers.keys import spell
from estimators.data.readers.notation import common_mark
from estimators.data.readers.options import ReadOptions
from estimators.data.readers.source import Notes, SlicedSource, reading
from estimators.data.readers.stray_cells import check_ods, check_span, check_xlsx

_SAMPLE_ROWS = 200


class WorkbookSource(SlicedSource):
    """A sheet cannot be read by column, so all of it is read at once."""

    def __init__(self, content: Content, options: ReadOptions, notes: Notes) -> None:
        name, data = content.name, content.in_memory()
        notes.add("workbook")
        with reading(name, "a workbook"), data.open() as stream:
            check_ods(data)
            book = CalamineWorkbook.from_filelike(stream)
            sheets, sheet = _choose_sheet(data, book, options.sheet, notes)
            cells: list[list[object]] = sheet.to_python(skip_empty_area=False)  # type: ignore[assignment]
            try:
                merged = sheet.merged_cell_ranges or []
            except MergedCellsNotSupported:
                merged = []

        chosen = options.header_row
        first = next((index for index, row in enumerate(cells) if any(map(spell, row))), 0)
        text = [list(map(spell, row)) for row in cells[: max(first, chosen or 0) + _SAMPLE_ROWS]]
        top = find_header(text, options) if chosen is None else chosen - 1
        check_header(name, text, top, options, notes)
        labels = text[top + 1 :][: label_rows(text[top + 1 :], options, notes)]
        used = _data_rows(cells, top + len(labels), options, notes)
        _fill_merged(cells, [area for area in merged if area[0][0] > top], notes)
        self._body = body = [cells[index] for index in used]

        def first_cells(position: int) -> list[str]:
            return [spell(row[position]) for row in body if row[position] != ""][:1000]

        super().__init__(name, notes, name_columns(text[top], first_cells, notes), len(body))
        self.lines = np.array(used, np.intp) + 1
        self.sheets = sheets
        self.variable_labels = labels_by_name(self.header, labels)
        # Numbers stored as text carry no sign of the locale that they were typed in.
        self.customs = {}
        self.decimal = common_mark(
            [cell for row in body[:_SAMPLE_ROWS] if isinstance(cell := row[position], str)]
            for position in self.header
        )

    def read(self, positions: Sequence[int], start: int, stop: int) -> list[pa.ChunkedArray]:
        rows = self._body[start:stop]
        return [from_values([None if row[p] == "" else row[p] for row in rows]) for p in positions]


def _choose_sheet(
    data: Content, book: CalamineWorkbook, wanted: str | None, notes: Notes
) -> tuple[tuple[str, ...], CalamineSheet]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = tuple(sheet.name for sheet in sheets)
    opened: dict[str, CalamineSheet] = {}
    likely = []
    if wanted is None:
        visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        opened = {sheet: _open_sheet(data, book, sheet) for sheet in visible}
        filled = [sheet for sheet in visible if opened[sheet].height]
        # A sheet of notes has a single column or a single row.
        tables = [sheet for sheet in filled if min(opened[sheet].height, opened[sheet].width) > 1]
        likely = tables or filled or list(names[:1])
    sheet = choose(data.name, "sheet", names, likely, wanted, notes)
    return names, opened[sheet] if sheet in opened else _open_sheet(data, book, sheet)


def _open_sheet(data: Content, book: CalamineWorkbook, name: str) -> CalamineSheet:
    check_xlsx(data, name)
    try:
        sheet = book.get_sheet_by_name(name, load_merged_cells=True)
    except MergedCellsNotSupported:  # an OpenDocument file
        sheet = book.get_sheet_by_name(name, load_merged_cells=False)
    row, column = sheet.end or (0, 0)
    with data.open() as stream:
        # The other formats are measured now, with their bytes standing in for the filled cells.
        check_span(data.name, name, row + 1, column + 1, stream.seek(0, io.SEEK_END))
    return sheet


def _data_rows(
    cells: Sequence[Sequence[object]], top: int, options: ReadOptions, notes: Notes
) -> list[int]:
    used = [
        index
        for index in range(top + 1, len(cells))
        if any(not isinstance(cell, str) or cell.strip() for cell in cells[index])
    ]
    if not used:
        return used
    footer = Footer([list(map(spell, cells[index])) for index in used[:_SAMPLE_ROWS]], options)
    # The last rows, with one empty row for each gap between them.
    last = sorted({*used[-LONGEST_FOOTER:], *(index + 1 for index in used[-LONGEST_FOOTER:-1])})
    end = footer.end([list(map(spell, cells[index])) for index in last], notes)
    used = used[: bisect_left(used, last[end])] if end < len(last) else used
    if used and len(used) < used[-1] - top:
        notes.add("empty rows skipped")
    return used


def _fill_merged(
    cells: list[list[object]],
    areas: Sequence[tuple[tuple[int, int], tuple[int, int]]],
    notes: Notes,
) -> None:
    """Repeat a name that is merged down several rows. A merged number may be their total."""
    for (first, column), (last, _) in areas:
        rows = cells[first : last + 1]
        if len(rows) > 1 and column < len(rows[0]) and isinstance(rows[0][column], str):
            notes.add("text in merged cells repeated in each row")
            for row in rows[1:]:
                row[column] = rows[0][column]
