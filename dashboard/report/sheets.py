"""A sheet of a workbook: real numbers in formatted cells, and a user's text only ever as text."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from dashboard.report.words import told


@dataclass(frozen=True)
class Column:
    heading: str
    values: Iterable[Any]
    style: str = "@"
    width: int = 14


@dataclass(frozen=True)
class Styled:
    """A number with a format other than its column's."""

    value: float
    style: str


def write_sheet(book: Any, name: str, columns: list[Column], frozen: int = 0) -> None:
    """A table with `frozen` key columns gets a filter. One with none is a list to be read."""
    sheet, rows = book.add_worksheet(name), 0
    head = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1})
    prose = {} if frozen else {"text_wrap": True, "align": "left", "valign": "top"}
    for index, column in enumerate(columns):
        style = book.add_format({"num_format": column.style, **prose})
        sheet.set_column(index, index, column.width)
        _write(sheet, 0, index, column.heading, head)
        for rows, value in enumerate(column.values, start=1):
            if isinstance(value, Styled):
                _write(
                    sheet, rows, index, value.value, book.add_format({"num_format": value.style})
                )
            else:
                _write(sheet, rows, index, value, style)
    sheet.freeze_panes(1, frozen)
    if frozen:
        sheet.autofilter(0, 0, rows, len(columns) - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)


def _write(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    value = told(value)
    if isinstance(value, int | float):
        if math.isfinite(value):
            sheet.write_number(row, column, value, style)
    elif isinstance(value, str) and value.startswith("<r>") and value.endswith("</r>"):
        # XlsxWriter would copy such a string into the file as markup.
        sheet.write_rich_string(row, column, value[:1], value[1:2], value[2:], style)
    elif isinstance(value, str) and value:
        sheet.write_string(row, column, value, style)
