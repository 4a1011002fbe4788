"""The settings that override what the reader detects."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from estimators.common.errors import InputError
from estimators.common.messages import Remedy

SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
THOUSANDS = (",", ".", " ", "'", "")


class FileName(str):
    """What messages call a file. Its path and sheet let a remedy find the right one of several
    uses of that name in an analysis."""

    path: str = ""
    sheet: str | None = None


def reread(file: str, action: str, **options: Any) -> Remedy:
    """The remedy of reading a file with other options."""
    return Remedy.setting(action, "file", of=file, **options)


def as_data(file: str, row: Sequence[str]) -> Remedy:
    first = next(filter(None, row))
    return reread(file, f'Keep "{first[:30]}" as data', extends=True, keep_rows=[first])


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. Whatever is left out is detected.

    `header_row` counts from 1. `missing` lists further codes for a missing value: "-9" holds for
    every column, "income=999" for one. `keep_rows` lists, by their first filled cell, rows that are
    data although they look like a total, a footnote or a second header.
    """

    # A file of neighbours may have no header, or one of numbers.
    of_neighbours: ClassVar[bool] = False

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    thousands: str | None = None
    header_row: int | None = None
    missing: tuple[str, ...] = ()
    keep_rows: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for option in ("sheet", "encoding", "delimiter", "decimal", "thousands"):
            if not isinstance(getattr(self, option), str | None):
                raise _invalid(option, f"The option {option} must be text. Put it in quotes.")
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if self.delimiter is not None:
            object.__setattr__(self, "delimiter", _separator(self.delimiter))
        if self.decimal not in (None, ".", ","):
            raise _invalid("decimal", f'The decimal mark is "{self.decimal}". Choose "." or ",".')
        if self.thousands not in (None, *THOUSANDS):
            raise _invalid(
                "thousands",
                f'The thousands mark is "{self.thousands}". Choose ",", ".", " " or "\'", '
                'or "" for none.',
            )
        if self.decimal is not None and self.decimal == self.thousands:
            cause = (
                f'The decimal mark and the thousands mark are both "{self.decimal}". Change one.'
            )
            raise _invalid("thousands", cause)
        row = self.header_row
        if row is not None and (type(row) is not int or not 1 <= row <= 1000):
            raise _invalid("header_row", "The header row must be a whole number from 1 to 1,000.")
        object.__setattr__(self, "missing", _missing_codes(self.missing))

    def keeps(self, row: Sequence[str]) -> bool:
        return next(filter(None, row), None) in self.keep_rows


def _invalid(option: str, cause: str) -> InputError:
    return InputError(cause, "invalid-reading-option", subject=option)


def _check_encoding(encoding: str) -> None:
    try:
        usable = "a\n".encode(encoding).decode(encoding) == "a\n"
        usable = usable and b"\n" in "\n".encode(encoding)
    except (LookupError, ValueError):
        usable = False
    if not usable:
        raise _invalid(
            "encoding",
            f'The encoding "{encoding}" is not known. Use a name such as "utf-8", "utf-16" or '
            '"cp1252".',
        )


def _separator(delimiter: str) -> str:
    by_name = {name: mark for mark, name in SEPARATORS.items()} | {"\\t": "\t"}
    mark = by_name.get(delimiter.lower(), delimiter)
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0':
        raise _invalid(
            "delimiter",
            f'The separator is "{delimiter}". Choose one character, such as "," or ";", or "tab".',
        )
    return mark


def _missing_codes(codes: object) -> tuple[str, ...]:
    if not isinstance(codes, list | tuple) or any(type(c) not in (str, int, float) for c in codes):
        raise _invalid("missing", 'missing must be a list of codes, such as ["-9", "income=999"].')
    # Text that cannot be encoded, such as a lone surrogate, can match no cell.
    return tuple(str(code).strip().encode(errors="replace").decode() for code in codes)
