"""How numbers are written: decimal marks, thousands separators, signs and units."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimators.common.arrays import Floats, Mask

MARKS = {".": "point", ",": "comma"}
OTHER_MARK = {".": ",", ",": "."}
NO_VALUE = ("", ".", "na", "n/a", "#n/a", "nan", "null", "<na>")
# 1,234 and 1.234 are numbers under either decimal mark, a thousandfold apart.
TWO_FACED = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_SPACE = "[ \u00a0\u2009\u202f]"
# Eurostat puts letters after a number (21.4 b: break in the series), and a colon for no number.
# Its list is b d e f i m n p u, with c r s z in older files, and @C, @N or @P for confidentiality.
_LETTERS = "[bcdefimnprsuz]{1,5}"
_FLAG = rf"{_SPACE}(?:{_LETTERS}|(?:{_LETTERS})?@[CNP])|{_SPACE}?\({_LETTERS}\)"
FLAGGED = rf"^(?:(.*\d%?)(?:{_FLAG})|(0)n)$"
NOT_AVAILABLE = rf"^:(?:{_SPACE}?\(?[a-zA-Z@]{{1,7}}\)?)?$"
PLUS_MINUS = rf"(?:±|\+/?[-−–]){_SPACE}?"

_NUMBER = re.compile(
    rf"(?:{PLUS_MINUS}|[-+−])?[$€£]?[.,]?\d[\d.,' \u00a0\u202f]*(?:[eE][-+]?\d+)? ?[%€]?"
)
_CURRENCY = "[$€£¥₹]"


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    """Whether a cell is a number, flagged or not, or a statistical office's mark for none."""
    plain = re.sub(FLAGGED, r"\1\2", cell)
    return is_number(plain) or plain == ".." or re.match(NOT_AVAILABLE, cell) is not None


def pattern(decimal: str, thousands: str | None = None) -> str:
    """What a number looks like with this decimal mark. `thousands` is any, if not given."""
    separators = [OTHER_MARK[decimal], " ", "'"] if thousands is None else list(thousands)
    wholes = [r"\d+"]
    for separator in map(re.escape, separators):
        wholes.append(rf"[1-9]\d{{0,2}}(?:{separator}\d{{3}})+")
        # Lakhs and crores: 12,34,567.
        wholes.append(rf"[1-9]\d?(?:{separator}\d\d)+{separator}\d{{3}}")
    mark = re.escape(decimal)
    return rf"^[+-]?(?:(?:{'|'.join(wholes)})(?:{mark}\d*)?|{mark}\d+)(?:[eE][+-]?\d+)?$"


def matches(text: pa.ChunkedArray, regex: str) -> Mask:
    found: Mask = pc.match_substring_regex(text, regex).to_numpy()
    return found


def bare(text: pa.ChunkedArray) -> pa.ChunkedArray:
    """The cells in plain characters, without ±, currency and per cent signs."""
    if not matches(text, r"[^0-9.,-]|-$").any():
        return text
    for old, new in (
        (_SPACE, " "),
        ("’", "'"),
        ("^[−–]", "-"),
        # A ledger's minus. The US Census Bureau's 2,500- means "or less".
        (r"^([\d.,]+[.,](?:\d\d?|\d{4,}))-$", r"-\1"),
        (r'^="(.*)"$', r"\1"),
        (f"^{PLUS_MINUS}", ""),
        # An accountant's minus. Without a currency, brackets may mark a standard error.
        (rf"^\((.*{_CURRENCY}.*)\)$", r"-\1"),
        (rf"^([+-]?){_CURRENCY} ?| ?(?:{_CURRENCY}|%)$", r"\1"),
    ):
        text = pc.replace_substring_regex(text, old, new)
    return text


def convert(text: pa.ChunkedArray, valid: Mask, decimal: str) -> Floats:
    """The values of the `valid` cells, which match `pattern(decimal)`, and NaN for the rest."""
    text = pc.if_else(valid, text, None)
    for separator in (OTHER_MARK[decimal], " ", "'"):
        text = pc.replace_substring(text, separator, "")
    values: Floats = pc.replace_substring(text, decimal, ".").cast(pa.float64()).to_numpy()
    return values


def shown_mark(point: Mask, comma: Mask) -> str | None:
    """The decimal mark under which more cells are numbers, given which cells are under each."""
    only_point, only_comma = np.count_nonzero(point & ~comma), np.count_nonzero(comma & ~point)
    if only_point == only_comma == 0:
        return None
    return "." if only_point >= only_comma else ","


def common_mark(columns: Iterable[Sequence[str]]) -> str | None:
    """The decimal mark that columns of numbers show, unless they disagree."""
    point, comma = re.compile(pattern(".")), re.compile(pattern(","))
    shown = set()
    for column in columns:
        marked = [cell.strip("$€£¥₹%± ") for cell in column if "." in cell or "," in cell]
        marked = [cell for cell in marked if cell != "."]
        as_point, as_comma = (
            np.array([regex.match(cell) is not None for cell in marked], bool)
            for regex in (point, comma)
        )
        if (as_point | as_comma).all():
            shown.add(shown_mark(as_point, as_comma))
    shown.discard(None)
    return shown.pop() if len(shown) == 1 else None
