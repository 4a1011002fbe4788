"""Finding the row of column names, in a text file or a sheet."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from estimators.common.errors import InputError, counted
from estimators.data.readers.missing import means_no_answer
from estimators.data.readers.notation import NO_VALUE, is_value
from estimators.data.readers.notation import is_number as is_number
from estimators.data.readers.options import ReadOptions, as_data, reread
from estimators.data.readers.source import Notes

Rows = Sequence[Sequence[str]]

_UNNAMED = re.compile(r"|Unnamed: \d+(\.\d+)?|__index_level_\d+__")
_UNIT = re.compile(
    r"(?i)[(\[]?(?:in )?(?:[%‰€$£]|eur|euros?|usd|gbp|dollars|per ?cent|number|count|persons|"
    r"people|thousands?|millions?|years|hours|kg|ha|tonnes)[)\]]?"
)
_LONGEST_TITLE = 50
_MOST_LABEL_ROWS = 3
_TRIAL_ROWS = 30


def find_header(rows: Rows, options: ReadOptions) -> int:
    """Which of the first rows, with trimmed cells, holds the names: the first that is no title."""
    filled = [sum(map(bool, row)) for row in rows]
    used = [index for index, count in enumerate(filled) if count]
    if not used:
        return 0
    if options.of_neighbours:
        return next((at for at in used if filled[at] > 1 and rows[at][0][:1] != "#"), used[0])
    # The table's width is that of its fuller rows; a note in the margin does not widen it.
    numeric = [index for index in used if _is_data(rows[index][1:])]
    telling = numeric if len(numeric) > 1 else used
    width = sorted(filled[index] for index in telling)[len(telling) * 3 // 4]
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
        if not is_title and below is not None and not _is_data(rows[below]):
            # A title can have several cells. Then the next row is all names, above numbers.
            stands_apart = below > index + 1 or count < filled[below] or _is_data(row)
            numbers_follow = any(map(_is_data, rows[below + 1 : below + 4]))
            is_title = stands_apart and numbers_follow and filled[below] >= width
        if not is_title:
            return index
        above = index
    return used[0]


def _is_data(row: Sequence[str]) -> bool:
    return any(map(is_value, row))


def _all_numbers(row: Sequence[str]) -> bool:
    """Numbers after an empty corner do not count: they may be the years of a cross table."""
    return bool(row[0]) and all(is_number(cell) for cell in row if cell)


def check_header(name: str, rows: Rows, index: int, options: ReadOptions, notes: Notes) -> None:
    """Refuse a header that is empty or is data, and say what stands above it."""
    if not any(map(any, rows)):
        raise InputError(
            f"{name} is empty. It needs a row of column names, and rows of data.",
            "empty-file",
            subject=name,
        )
    if index >= len(rows) or not any(rows[index]):
        raise InputError(
            f"{name} has no column names in the chosen header row.",
            "header-row-empty",
            reread(name, "Detect the header row", header_row=None),
            subject=name,
        )
    if not (options.header_row or options.of_neighbours) and _all_numbers(rows[index]):
        raise InputError(
            f"{name} starts with numbers where the column names should be. Add a row of names "
            "if it has none.",
            "header-is-numbers",
            reread(name, "Say which row has the names", header_row=...),
            subject=name,
        )
    if titles := [" ".join(filter(None, row)) for row in rows[:index] if any(row)]:
        notes.add(f'{counted(len(titles), "line")} above the header skipped: "{titles[0][:60]}"')


def number_columns(rows: Rows) -> set[int]:
    """The positions at which most filled cells are numbers."""
    balance: Counter[int] = Counter()
    for row in rows[:_TRIAL_ROWS]:
        for position, cell in enumerate(row):
            if cell.casefold() not in NO_VALUE:
                balance[position] += 1 if is_value(cell) else -1
    return set(+balance)


def label_rows(body: Rows, options: ReadOptions, notes: Notes) -> int:
    """How many rows under the names describe the columns, as a second header does."""
    count, most = 0, 0 if options.of_neighbours else min(_MOST_LABEL_ROWS, len(body))
    while count < most and _describes(row := body[count], body[count + 1 :]):
        if options.keeps(row):
            break
        shown = ", ".join(filter(None, row))[:60]
        phrase = f'the row "{shown}" is taken as part of the header, not as data'
        notes.warn(phrase, "label-row", *[as_data(notes.file, row)] * bool(row[0]))
        count += 1
    return count


def labels_by_name(header: Mapping[int, str], rows: Rows) -> dict[str, str]:
    """Each column's cell in the first of its rows of labels."""
    return {name: row[p] for row in rows[:1] for p, name in header.items() if any(row[p : p + 1])}


def _describes(row: Sequence[str], below: Rows) -> bool:
    """Whether a row has words of its own above every column of numbers."""
    if _is_data(row):
        return False
    numeric = number_columns(below)
    labels = {p: row[p] for p in numeric if p < len(row) and row[p]}
    if labels and (row[0] == "-" or not "".join(row).strip("-=")):
        return True  # A ruled line, or units with a dash for the columns that have none.
    if labels and all(map(_UNIT.fullmatch, labels.values())):
        return True
    if not labels or any(
        label.casefold() in NO_VALUE
        or means_no_answer(label)
        or re.fullmatch(r"\W*\d[\d.,]*\W*\w?", label)
        or any(other[p : p + 1] == [label] for other in below)
        for p, label in labels.items()
    ):
        return False
    # Units stand beside an empty corner. A domain without figures repeats one word or sign.
    return not row[0] or len({label for label in labels.values() if len(label) > 1}) > 1


def name_columns(
    names: Sequence[str], first_cells: Callable[[int], Sequence[str]], notes: Notes
) -> dict[int, str]:
    """The columns' names by position. A nameless column is left out if it is empty or counts the rows."""
    header: dict[int, str] = {}
    for position, name in enumerate(names):
        name = re.sub(r"\s*[\r\n]\s*", " ", name.replace("\ufeff", "").strip())
        if _UNNAMED.fullmatch(name):
            cells = [cell for cell in first_cells(position) if cell]
            if not cells:
                continue
            is_index = not header or name.startswith("__")
            start = int(cells[0] == "1")
            if is_index and cells == [str(start + row) for row in range(len(cells))]:
                notes.add("index column left out")
                continue
            # Other whole numbers may be the rows that a filter kept, or the domains' codes.
            is_index = is_index and "index" not in names and all(map(str.isdecimal, cells))
            name = "index" if is_index else f"column {position + 1}"
            notes.add(f'a column without a name is called "{name}"')
        header[position] = name
    return header
