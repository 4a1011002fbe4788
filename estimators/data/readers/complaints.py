"""Why a column cannot be read as numbers, and what to do about it."""

import re
from typing import Any

import numpy as np
import pyarrow as pa

from estimators.common.errors import InputError, counted, listed
from estimators.data.readers.keys import as_text
from estimators.data.readers.missing import as_missing, means_no_answer
from estimators.data.readers.notation import MARKS, OTHER_MARK, bare, matches, pattern
from estimators.data.readers.numbers import NumberReader, Parsed, with_decimal
from estimators.data.readers.options import reread

_MOST_CODES = 12


def complaint(
    reader: NumberReader, cells: pa.ChunkedArray, parsed: Parsed, line: str, is_header: bool
) -> InputError:
    """`line` is that of the first faulty cell, and `is_header` says that it may hold names."""
    assert parsed.rows is not None
    file, column, rows = reader.file, reader.column, len(parsed.rows)
    text = as_text(cells.take(parsed.rows)).unique()
    values = text[:1000].to_pylist()
    has, found = f'In {file}, the column "{column}" has', f"{listed(values)} (first in {line})"
    about: dict[str, Any] = {"subject": column, "file": file, "rows": rows}
    if parsed.fault == "ambiguous":
        mark = "," if "," in values[0] else "."
        return InputError(
            f'{has} "{values[0]}" in {line}, and nothing in the file tells whether the '
            f"{MARKS[mark]} marks decimals or thousands.",
            "ambiguous-number",
            *(with_decimal(file, values[0], decimal) for decimal in (mark, OTHER_MARK[mark])),
            **about,
        )
    if parsed.fault == "infinite":
        cause = f"{has} {counted(rows, 'infinite value')}: {found}. Correct or empty those cells."
        return InputError(cause, "infinite-value", **about)

    count = counted(rows, "value that is not a number", "values that are not numbers")
    figures = [v for v in values if re.match(r"[^#]*\d", v) and not means_no_answer(v)]
    other, is_read = OTHER_MARK[reader.decimal or "."], np.isfinite(parsed.values)
    advice, remedies = "Correct those cells, or choose another column.", []
    if reader.decimal and matches(pa.chunked_array([text]), pattern(other)).all():
        advice = f"The column is read with a decimal {MARKS[reader.decimal]}."
        if matches(bare(as_text(cells.filter(is_read))), pattern(other)).all():
            action = f"Read a {MARKS[other]} as the decimal mark"
            unset = {"thousands": None} if reader.thousands == other else {}
            remedies = [reread(file, action, decimal=other, **unset)]
        else:
            advice += " Write all its numbers the same way."
    elif is_header and re.match(r"[^\W\d]{3}", values[0]) and not means_no_answer(values[0]):
        advice = f"If {line} is a second row of column names, remove it. If not, correct the cell."
    elif figures:
        advice = (
            f'Where a cell such as "{figures[0][:60]}" holds a figure, leave only the number in it, '
            "and move any flag, unit or bound to a column of its own. Or choose another column."
        )
    elif is_read.any() and len(values) <= _MOST_CODES and "=" not in "".join(values):
        advice = "Correct any cell that should hold a number."
        remedies = [as_missing(file, column, values)]
    return InputError(f"{has} {count}: {found}. {advice}", "not-a-number", *remedies, **about)
