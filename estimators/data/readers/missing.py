"""Codes for a missing value: those that the user declares, and those that look undeclared."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from estimators.common.arrays import Floats
from estimators.common.errors import listed
from estimators.common.messages import Message, Remedy
from estimators.data.readers.keys import fold
from estimators.data.readers.notation import is_number
from estimators.data.readers.options import reread

_NO_ANSWER = re.compile(
    r"^(?:[-:.?*…]+|\([dx]\)|\[[cuwxz]\]|dk|ref|niu|n\.a\.?|unknown|skipped|declined)$|"
    r"^(?:-?\d+\W+)?\W*(?:"
    r"missing(?! (?!val|data)[a-z])|dk\W+(?:na|ref)|niu\b|inap)|\b(?:"
    r"refus(?:ed|al|e to)?|(?:do|does|did) ?n[o']?t know|can ?n?[o']?t (?:say|choose)|"
    r"no (?:answer|response|reply)|non-?response|prefer not to|declined to|suppressed|"
    r"not (?:stated|answered|asked|ascertained|applicable|available|reported|known|in universe)|"
    r"ne sait pas|sans réponse|wei(?:ss|ß) nicht|keine angabe|verweigert|no sabe|no contesta|"
    r"ns/nc|não sabe|non sa|non risponde|weet niet)\b"
)
# 9, 98, 99.9, 7777 and their like; below zero, also the small numbers and -666666666.
_HIGH_CODES = [
    float(code)
    for n in range(1, 12)
    for code in (
        *("9" * (n - 1) + last for last in "6789"),
        *(digit * (n + 1) for digit in "678"),
        *("9" * n + decimals for decimals in (".9", ".99")),
    )
    if code not in ("6", "7")
]
_LOW_CODES = [-float(digit * n) for digit in "123456789" for n in range(1, 12)]
_CODES = frozenset([*_HIGH_CODES, *_LOW_CODES, *(-code for code in _HIGH_CODES)])
_FEWEST_OTHERS = 5
_LONGEST_SCALE = 20


@dataclass(frozen=True)
class Declared:
    """An entry of `missing`. Without a column, it holds for all."""

    entry: str
    column: str | None
    code: str

    @classmethod
    def parse(cls, entry: str, resolve: Callable[[str], str]) -> "Declared":
        column, _, code = entry.rpartition("=")
        if column.strip("<> "):
            return cls(entry, resolve(column), code.strip())
        return cls(entry, None, entry)

    def codes(self, labels: Mapping[str, str]) -> list[str]:
        """The code, and those that have it as their value label. A number is never a label."""
        if is_number(self.code) or self.code in labels:
            return [self.code]
        return [self.code, *(c for c, label in labels.items() if fold(label) == fold(self.code))]

    def unmatched(self, file: str, entries: Sequence[str]) -> Message:
        place = f'"{self.column}"' if self.column else "the columns in use"
        parts = re.split(r"\s*[,;]\s*|\s+(?=[-\d])", self.code)
        others = [entry for entry in entries if entry != self.entry]
        hint = " Check its spelling and letter case."
        remedy = reread(file, "Remove it", missing=others or None)
        if len(parts) > 1 and all(map(is_number, parts)):
            split = list(dict.fromkeys([*others, *_entries(self.column, parts)]))
            hint, remedy = "", reread(file, "Give each code its own entry", missing=split)
        elif re.fullmatch(r"[<>]=? ?-?\d+|-?\d+ ?(?:-|:|\.\.|to|thru) ?-?\d+", self.code):
            hint = " Ranges are not read."
            remedy = reread(file, "Give each code its own entry", missing=...)
        return Message(
            f'{file}: the missing code "{self.entry}" matches no value or label in {place}, so it '
            f"has no effect.{hint}",
            "missing-code-unused",
            remedy,
            subject=self.column or file,
            entry=self.entry,
        )


def _entries(column: str | None, codes: Iterable[str]) -> list[str]:
    return [f"{column}={code}" if column else code for code in codes]


def as_missing(file: str, column: str, codes: Sequence[str]) -> Remedy:
    action = f"Take {'it' if len(codes) == 1 else 'them'} as no answer"
    return reread(file, action, extends=True, missing=_entries(column, codes))


def means_no_answer(text: str) -> bool:
    return not text.isdecimal() and _NO_ANSWER.search(fold(text)) is not None


def sentinels(values: Floats) -> list[float]:
    """The values such as 999 or -9 that stand apart, at either end, from the real ones."""
    if not len(values) or _CODES.isdisjoint([np.fmin.reduce(values), np.fmax.reduce(values)]):
        return []
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    first, last = 0, len(distinct) - 1
    while first < last and distinct[first] < 0 and distinct[first] in _CODES:
        first += 1
    # An 8 next to a 7 is the top of a scale, and the codes begin above it.
    while first < last and distinct[last] > 0 and distinct[last] in _CODES:
        if distinct[last] < 10 and distinct[last - 1] == distinct[last] - 1 == 7:
            break
        last -= 1
    low, high = distinct[first], distinct[last]
    is_evident = high > low and counts[first : last + 1].sum() >= _FEWEST_OTHERS

    def stands_apart(index: int) -> bool:
        code = distinct[index]
        if max(low - code, code - high) > high - low:
            return bool(is_evident or abs(code) >= 999)
        if code > 0:
            # The largest of many different numbers is seldom tied.
            return bool(code >= 999 and counts[index] > 1 and last - first > _LONGEST_SCALE)
        is_scale = high <= _LONGEST_SCALE and low - distinct[first - 1] <= 1
        return bool(is_evident and low >= 0 and not is_scale)

    ends = [*range(first), *range(last + 1, len(distinct))]
    return [float(distinct[index]) for index in ends if stands_apart(index)]


def undeclared(file: str, column: str, codes: Sequence[str], labels: Mapping[str, str]) -> Message:
    shown = [f"{code} ({labels[code]})" if code in labels else code for code in codes]
    found = "looks like a code for no answer, but counts"
    if len(codes) > 1:
        found = "look like codes for no answer, but count"
    return Message(
        f'{file}, column "{column}": {listed(shown, most=8)} {found} like any other value.',
        "missing-code-undeclared",
        as_missing(file, column, codes),
        subject=column,
        codes=tuple(codes),
    )
