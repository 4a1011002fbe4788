"""Cells as numbers."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimators.common.arrays import Codes, Floats, Mask
from estimators.common.errors import listed
from estimators.common.messages import Remedy
from estimators.data.readers import notation
from estimators.data.readers.keys import as_text, group, is_among, is_numeric, is_text
from estimators.data.readers.notation import (
    FLAGGED,
    MARKS,
    NO_VALUE,
    NOT_AVAILABLE,
    OTHER_MARK,
    TWO_FACED,
    matches,
)
from estimators.data.readers.options import ReadOptions, reread
from estimators.data.readers.source import MIXED, Source

Kind = Literal["number", "text", "mixed"]

_YES, _NO = ("yes", "true"), ("no", "false")
_TRIAL_ROWS = 200
_MOST_CATEGORIES = 20


@dataclass(frozen=True)
class Parsed:
    """`values`, (n,), and the rows that kept them from being numbers, with the reason."""

    values: Floats
    kind: Kind = "number"
    fault: Literal["text", "infinite", "ambiguous"] | None = None
    rows: Codes | None = None
    is_per_cent: bool = False  # they had per cent signs, and were divided by 100


class NumberReader:
    """Reads one column as numbers, and holds to its decimal mark from one batch to the next."""

    def __init__(
        self, source: Source, column: str, options: ReadOptions, missing: Sequence[str]
    ) -> None:
        self._source, self.column, self._missing = source, column, missing
        self.file = source.name
        self.thousands, self._entries = options.thousands, options.missing
        self.decimal = options.decimal or OTHER_MARK.get(options.thousands or "")
        # The declared codes that were met, however they were written: 999, 999.0 or $999.
        self.met: set[str] = set()

    def parse(self, cells: pa.ChunkedArray) -> Parsed:
        if pa.types.is_dictionary(cells.type):
            cells = cells.cast(cells.type.value_type)
        values = self._quickly(cells)
        parsed = self._carefully(cells) if values is None else Parsed(values)
        if parsed.fault:
            return parsed
        values = parsed.values
        for code in self._missing:
            numbers = _as_numbers([code], cells.type)
            if numbers and (declared := values == numbers[0]).any():
                self.met.add(code)
                values = np.where(declared, np.nan, values)
        if np.isinf(values).any():
            return Parsed(values, "number", "infinite", np.flatnonzero(np.isinf(values)))
        values.flags.writeable = False
        return replace(parsed, values=values)

    def _warn(self, phrase: str, code: str, *remedies: Remedy) -> None:
        self._source.notes.warn(phrase, code, *remedies, subject=self.column)

    def _quickly(self, cells: pa.ChunkedArray) -> Floats | None:
        """The values, if they are stored as numbers or written plainly with the likely mark."""
        kind = cells.type
        if is_numeric(kind) or pa.types.is_boolean(kind) or pa.types.is_null(kind):
            # No copy where they are stored so already: replicate weights take hundreds of megabytes.
            return np.asarray(cells.cast(pa.float64(), safe=False).to_numpy())
        if not is_text(kind):
            return None
        likely = self.decimal or self._source.decimal or self._source.customs.get(".")
        if likely != "." and _contains(cells, "."):
            return None
        values = _plain(pc.replace_substring(cells, ",", ".") if likely == "," else cells)
        if values is not None and likely and not self.decimal and _contains(cells, likely):
            self.decimal = likely
        return values

    def _carefully(self, cells: pa.ChunkedArray) -> Parsed:
        # Each spelling is read once, however many rows have it.
        text = as_text(cells)
        stored = np.full(len(cells), np.nan)
        if cells.type == MIXED:
            stored = pc.struct_field(cells, "number").to_numpy()
            text = pc.if_else(np.isnan(stored), text, "")
        encoded = text.dictionary_encode().combine_chunks()
        spellings, rows = pa.chunked_array([encoded.dictionary]), encoded.indices.to_numpy()
        lower = pc.utf8_lower(spellings)
        absent = _is_in(lower, NO_VALUE) | matches(spellings, NOT_AVAILABLE)
        flagged = matches(spellings, FLAGGED)
        # An m is also metres or millions, so it is a flag only beside Eurostat's other marks.
        has_m = matches(spellings, "m")
        if not (flagged & ~has_m).any() and not matches(spellings, NOT_AVAILABLE).any():
            flagged = flagged & ~has_m
        if self._missing:
            declared = is_among(spellings, self._missing)
            absent = absent | declared
            found = spellings.filter(declared)
            self.met.update(code for code in self._missing if is_among(found, [code]).any())
            for lost in spellings.filter(declared & flagged).to_pylist():
                others = [one for one in self._entries if one.rpartition("=")[2].strip() != lost]
                self._warn(
                    f'"{lost}" is among the codes that mean no answer, but is a number with a flag',
                    "flagged-number-declared",
                    reread(self.file, "Use the number", missing=others or None),
                )
            flagged = flagged & ~declared
        yes = _is_in(lower, _YES)
        if (absent | yes | _is_in(lower, _NO)).all() and np.isnan(stored).all():
            return Parsed(np.where(absent, np.nan, yes)[rows])

        spellings = pc.if_else(absent, "", spellings)
        examples = spellings.filter(flagged)
        if len(examples):
            spellings = pc.replace_substring_regex(spellings, FLAGGED, r"\1\2")
        plain = notation.bare(spellings)
        decimal, valid = self._decide(plain)
        values = notation.convert(plain, valid, decimal or ".")
        per_cent = pc.ends_with(spellings, "%").to_numpy() & valid
        if is_per_cent := bool(per_cent.any() and (per_cent == valid).all()):
            self._warn(f'"{self.column}" is in per cent: 12% is read as 0.12', "per-cent-column")
            values = values / 100
        else:
            valid = valid & ~per_cent
        values = np.where(np.isnan(stored), values[rows], stored)

        stray = np.flatnonzero((~valid & ~absent)[rows])
        if len(stray):
            kind = _kind(plain, absent, rows, int(np.isfinite(stored).sum()))
            return Parsed(values, kind, "text", stray)
        if decimal is None:
            doubtful = np.flatnonzero(matches(plain, TWO_FACED)[rows])
            return Parsed(values, "number", "ambiguous", doubtful)
        if len(examples):
            self._warn(
                f'in "{self.column}", the letters in {listed(examples[:4].to_pylist(), most=3)} '
                "are taken as flags, such as Eurostat's, and the numbers are read without them",
                "flags-ignored",
            )
        return Parsed(values, is_per_cent=is_per_cent)

    def _decide(self, text: pa.ChunkedArray) -> tuple[str | None, Mask]:
        """The decimal mark, or None if it matters and nothing tells; and the cells that fit it."""
        if decimal := self.decimal:
            return decimal, matches(text, notation.pattern(decimal, self.thousands))
        valid = {mark: matches(text, notation.pattern(mark, self.thousands)) for mark in MARKS}
        decimal = notation.shown_mark(valid["."], valid[","])
        doubtful = text.filter(matches(text, TWO_FACED))
        if decimal is None and len(doubtful) == 0:
            return ".", valid["."]
        if decimal is None:
            marks = {mark for mark in MARKS if pc.any(pc.match_substring(doubtful, mark)).as_py()}
            custom = self._source.customs.get(marks.pop()) if len(marks) == 1 else None
            decimal = self._source.decimal or custom
        if decimal is None:
            return None, valid["."]
        self.decimal = decimal
        if len(doubtful) and valid[decimal].mean() > 0.5:
            example = doubtful[0].as_py()
            if decimal not in example or decimal != self._source.decimal:
                value = _under(example, decimal)
                phrase = f'in "{self.column}", "{example}" is read as {value}'
                # The other mark is no remedy where the file's own numbers rule it out.
                is_open = not (self._source.decimal or (valid["."] != valid[","]).any())
                other = [with_decimal(self.file, example, OTHER_MARK[decimal])] * is_open
                self._warn(phrase, "number-mark-guessed", *other)
        return decimal, valid[decimal]


def with_decimal(file: str, example: str, mark: str) -> Remedy:
    return reread(file, f'Read "{example}" as {_under(example, mark)}', decimal=mark)


def _under(number: str, decimal: str) -> str:
    return number.replace(OTHER_MARK[decimal], "").replace(decimal, ".")


def holds(cells: pa.ChunkedArray, codes: Sequence[str]) -> bool:
    """Whether any cell is one of the codes, as text or as a number."""
    if is_numeric(cells.type):
        return bool(np.isin(cells.to_numpy(), _as_numbers(codes, cells.type)).any())
    return bool(is_among(as_text(group(cells, ())[1]), codes).any())


def _as_numbers(codes: Sequence[str], kind: pa.DataType) -> list[float]:
    numbers = []
    for code in codes:
        with suppress(ValueError):
            numbers.append(float(code.replace(",", ".")))
    if kind == pa.float32():
        return list(pa.array(numbers, pa.float64()).cast(kind).to_pylist())
    return numbers


def _is_in(text: pa.ChunkedArray, words: Sequence[str]) -> Mask:
    found: Mask = pc.is_in(text, pa.array(words)).to_numpy()
    return found


def _kind(spellings: pa.ChunkedArray, absent: Mask, rows: Codes, stored: int) -> Kind:
    """Whether a column with some text is one of numbers. Those in another notation count too."""
    is_date = matches(spellings, r"^\d+\.\d\d?\.\d+$")
    numeric = matches(spellings, r"^[+-]?[\d.,' ]*\d([eE][+-]?\d+)?$") & ~is_date
    words = ~numeric & ~absent
    most_rows = np.count_nonzero(numeric[rows]) + stored > np.count_nonzero(words[rows])
    # Many different numbers are no categories, even if most cells say "suppressed".
    varied = np.count_nonzero(numeric) + stored > max(_MOST_CATEGORIES, int(words.sum()))
    return "mixed" if most_rows or varied else "text"


def _contains(text: pa.ChunkedArray, mark: str) -> bool:
    return any(pc.any(pc.match_substring(t, mark)).as_py() for t in (text[:_TRIAL_ROWS], text))


def _plain(text: pa.ChunkedArray) -> Floats | None:
    """The values, if every cell is a plain number or one of the commonest blanks."""
    for blanks in (None, pa.array(["", "NA", "."])):
        cells = text if blanks is None else pc.if_else(pc.is_in(text, blanks), None, text)
        with suppress(pa.ArrowInvalid):
            # Arrow is slow to fail on a column of words, so a few rows go first.
            cells[:_TRIAL_ROWS].cast(pa.float64())
            values: Floats = cells.cast(pa.float64()).to_numpy()
            return values
    return None
