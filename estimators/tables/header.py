"""Finding the row of column names, in a text file or a sheet."""

import re
from collections.abc import Callable, Sequence

from estimators.errors import InputError, counted
from estimators.tables.source import Notes

Rows = Sequence[Sequence[str]]

_NUMBER = re.compile(r"[-+−$€£]?[.,]?\d[\d.,' \u00a0\u202f]*(?:[eE][-+]?\d+)? ?[%€]?")
_UNNAMED = re.compile(r"|Unnamed: \d+(\.\d+)?|__index_level_\d+__")
_LONGEST_TITLE = 50


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def find_header(rows: Rows) -> int:
    """Which of the first rows, with trimmed cells, holds the names: the first that is no title."""
    filled = [sum(map(bool, row)) for row in rows]
    used = [index for index, count in enumerate(filled) if count]
    if not used:
        return 0
    # The table's width is that of its fuller rows; a note in the margin does not widen it.
    width = sorted(filled[index] for index in used)[len(used) * 3 // 4]
    above = None
    for index, below in zip(used[:_LONGEST_TITLE], [*used[1:], None], strict=False):
        row = rows[index]
        count = filled[index] + (not row[0] and filled[index] == width - 1)
        is_title = 2 * count <= width or (row[0].startswith("#") and count != width)
        # Data right under a short row: that row is a faulty header, and no title.
        follows = above == index - 1 and filled[index - 1] > 1
        if (
            not is_title
            and above is not None
            and (_all_numbers(row) or (follows and _is_data(row)))
        ):
            return above
        if not is_title and below is not None and not any(map(is_number, rows[below])):
            # A title can have several cells. Then the next row is all names, above numbers.
            stands_apart = below > index + 1 or count < filled[below] or _is_data(row)
            numbers_follow = any(map(_is_data, rows[below + 1 : below + 4]))
            is_title = stands_apart and numbers_follow and filled[below] >= width
        if not is_title:
            return index
        above = index
    return used[0]


def _is_data(row: Sequence[str]) -> bool:
    return any(map(is_number, row))


def _all_numbers(row: Sequence[str]) -> bool:
    """Numbers after an empty corner do not count: they may be the years of a cross table."""
    return bool(row[0]) and all(is_number(cell) for cell in row if cell)


def check_header(name: str, rows: Rows, index: int, chosen: bool, notes: Notes) -> None:
    """Refuse a header that is empty or is data, and say what stands above it."""
    if not any(map(any, rows)):
        raise InputError(f"{name} is empty. It needs a row of column names, and rows of data.")
    if index >= len(rows) or not any(rows[index]):
        raise InputError(f"{name} has no column names in the row that header_row gives.")
    if not chosen and _all_numbers(rows[index]):
        raise InputError(
            f"{name} starts with numbers where the column names should be. Add a row of names, "
            "or set header_row to the row that has them."
        )
    if titles := [" ".join(filter(None, row)) for row in rows[:index] if any(row)]:
        notes.add(f'{counted(len(titles), "line")} above the header skipped: "{titles[0][:60]}"')


def name_columns(
    names: Sequence[str], first_cells: Callable[[int], Sequence[str]], notes: Notes
) -> dict[int, str]:
    """The columns' names by position. A nameless column is left out if empty or a row number."""
    header: dict[int, str] = {}
    for position, name in enumerate(names):
        name = re.sub(r"\s*[\r\n]\s*", " ", name.replace("\ufeff", "").strip())
        if _UNNAMED.fullmatch(name):
            cells = [cell for cell in first_cells(position) if cell]
            if not cells:
                continue
            is_index = not header or name.startswith("__")
            if is_index and all(re.fullmatch(r"0|[1-9]\d*", cell) for cell in cells):
                notes.add("index column left out")
                continue
            name = f"column {position + 1}"
            notes.add(f'a column without a name is called "{name}"')
        header[position] = name
    return header
