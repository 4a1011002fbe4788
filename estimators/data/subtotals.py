"""Rows of a table that add other rows up, told by their names and by their arithmetic."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimators.common.arrays import Codes, Floats, Mask, divide
from estimators.common.errors import listed
from estimators.data.readers.footer import TOTAL_WORDS

SUBTOTAL_WORDS = {*TOTAL_WORDS, "subtotal", "all", "both", "both sexes", "all ages", "all areas"}

# "Sum" and "All" count only as a whole name, since they are also parts of real ones.
_IN_A_NAME = re.compile(r"\b((sub-?)?totals?|totale|totaal|(ins)?gesamt|(zwischen)?summe)\b")
# A domain in which the sampling rate expects so many units is hardly missed by chance.
_SURELY_SAMPLED = 8
_MOST_TRIED = 20_000
# Sizes that are rounded to more than this share of themselves often add up by chance.
_COARSEST = 0.02


def named_as_totals(labels: Sequence[str]) -> Mask:
    def is_total(name: str) -> bool:
        return name in SUBTOTAL_WORDS or bool(_IN_A_NAME.search(name))

    if "".join(labels).isdecimal():
        return np.zeros(len(labels), dtype=bool)
    return np.array([is_total(label.casefold().strip(": ")) for label in labels], dtype=bool)


def cannot_be_totals(named: Mask, estimate: Floats, se: Floats) -> Mask:
    """Rows such as "Total hip replacement": less precise than any other, or below them all."""
    parts = ~named & (estimate > 0) & (se > 0)
    if parts.sum() < 2 or (~named & ~parts).any():
        return np.zeros_like(named)
    cv = divide(se, estimate)
    is_rougher = (cv > cv[parts].max()) & (se > se[parts].min())
    return np.asarray(named & (is_rougher | (estimate < estimate[parts].min())))


@dataclass(frozen=True, eq=False)
class Sum:
    """A row whose value is the sum of those of `parts`."""

    row: int
    parts: Codes

    def described(self, labels: Sequence[str], others: int) -> str:
        first, last = labels[self.parts[0]], labels[self.parts[-1]]
        parts = "all other domains" if len(self.parts) == others else f'"{first}" to "{last}"'
        return f'"{labels[self.row]}" is as large as {parts} together'


class _Runs:
    """Finds the rows just above or below a row that add up to it, but for rounding."""

    def __init__(self, values: Floats) -> None:
        self._values, self._counted = values, np.nan_to_num(values).clip(0)
        self._ends = np.append(0, self._counted.cumsum())
        self.unit = _last_place(self._counted)

    def parts(self, row: int) -> Codes | None:
        value, ends = self._values[row], self._ends
        for edge, wanted in ((row + 1, ends[row + 1] + value), (row, ends[row] - value)):
            after = min(int(np.searchsorted(ends, wanted)), len(ends) - 1)
            end = after - 1 if after and wanted - ends[after - 1] < ends[after] - wanted else after
            start, stop = sorted((edge, end))
            if abs(ends[end] - wanted) <= self.slack(value, stop - start):
                parts = start + np.flatnonzero(self._counted[start:stop])
                if len(parts) > 1 and row not in parts:
                    return parts
        return None

    def slack(self, value: float, parts: int) -> float:
        return max(min(self.unit * np.sqrt(parts + 1) * 0.75, 5e-3 * value), 1e-9 * value)

    def discount(self, row: int) -> None:
        """A subtotal is no part of the total above it."""
        self._ends[row + 1 :] -= self._counted[row]
        self._counted[row] = 0


def _last_place(values: Floats) -> float:
    """The power of ten to which the values were rounded."""
    for power in range(3, -7, -1):
        if (abs(values - values.round(-power)) <= 1e-12 * abs(values)).all():
            return 10.0**power
    return 1e-7


def _smallest_first(values: Floats, candidates: Mask) -> list[int]:
    rows = np.flatnonzero(candidates)
    ordered: list[int] = rows[np.argsort(values[rows], kind="stable")][-_MOST_TRIED:].tolist()
    return ordered


def among_sizes(
    labels: Sequence[str], sizes: Floats, unsampled: Mask, units: int
) -> tuple[Mask, list[str], Mask]:
    """The subtotals among a population's sizes, the reasons, and other rows that seem too large.

    `units` is the sample's size. Only a row with no sample can be a subtotal.
    """
    expected = divide(sizes * units, sizes[~unsampled].sum(), 0)
    large, runs, sums = unsampled & (expected >= _SURELY_SAMPLED), _Runs(sizes), []
    for row in _smallest_first(sizes, unsampled & (expected >= 2)):
        if (parts := runs.parts(row)) is not None and not unsampled[parts].all():
            sums.append(Sum(row, parts))
            runs.discount(row)
    # A clustered sample misses large domains too, and then a few of them are sums by chance.
    doubted = np.zeros_like(large)
    if not _cover(sums, len(sizes)):
        sums = [one for one in sums if large[one.row]]
        for one in sums:
            doubted[one.row] = runs.unit > _COARSEST * sizes[one.parts].mean()
        sums = [one for one in sums if not doubted[one.row]]
        sums = sums if 2 * len(sums) >= large.sum() else []
    found = np.isin(np.arange(len(sizes)), [one.row for one in sums])
    reasons = [one.described(labels, int((~found).sum())) for one in sums]

    # The subtotals may also stand apart from their parts: all first, or in alphabetical order.
    large &= ~found
    rest = sizes[~found & ~large].sum()
    times = round(float(divide(sizes[large].sum(), rest, 0)))
    if 0 < times < 4 and abs(sizes[large].sum() - times * rest) <= runs.slack(rest, len(sizes)):
        names = listed(labels[row] for row in np.flatnonzero(large).tolist())
        verb = "is as large as" if large.sum() == 1 else "add up to"
        return (
            found | large,
            [*reasons, f"{names} {verb} all other domains together"],
            np.zeros_like(large),
        )
    is_rare = large.sum() <= 0.2 * (~unsampled).sum() + 1
    least = np.median(sizes[~unsampled]) if is_rare else sizes[~unsampled].max()
    return (
        found,
        reasons,
        doubted | large & (expected > 2 * _SURELY_SAMPLED) & (sizes > 1.5 * least),
    )


def _cover(sums: list[Sum], rows: int) -> bool:
    """Whether several sums take in nearly all the other rows, which chance does not bring about."""
    covered = {int(part) for one in sums for part in one.parts}
    return len(sums) > 1 and len(covered) >= 0.9 * (rows - len(sums))


def among_estimates(
    estimate: Floats, variance: Floats, n: Floats
) -> tuple[list[Sum], list[Sum], list[Sum]]:
    """The published rows that surely add others up, those that are likely to, and those that may.

    Only sums that account for the whole table are sure. A lone one may be a coincidence however
    many digits agree, since estimates from a few units take few values.
    """
    sure: dict[int, Sum] = {}
    likely: dict[int, Sum] = {}
    doubtful: dict[int, Sum] = {}
    for added, is_total in ((estimate, True), (n, False)):
        runs, chances = _Runs(added), {}
        pairs = np.concatenate([[np.inf] * 2, added[1:] + added[:-1], [np.inf] * 2])
        possible = added >= 0.995 * np.fmin(pairs[:-3], pairs[3:])
        for row in _smallest_first(added, possible & (added > 0)):
            if (parts := runs.parts(row)) is None:
                continue
            if is_total and abs(n[row] - n[parts].sum()) > 0.01 * n[row]:
                continue
            shares = np.ones(len(parts)) if is_total else n[parts] / n[parts].sum()
            if _pools(row, parts, shares, estimate, variance):
                # How many of the rows tried would hit such a sum by accident.
                width = min(runs.unit, 1) + 2 * runs.slack(added[row], len(parts))
                chances[Sum(row, parts)] = possible.sum() * width / added[parts].mean()
                runs.discount(row)
        is_covered = _cover(list(chances), len(added))
        for one, chance in chances.items():
            is_whole = len(one.parts) == len(added) - len(chances) > 3
            if is_covered or is_whole:
                sure[one.row] = one
            elif not variance[one.row] or (is_total and np.nanmax(estimate) <= 1):
                continue  # Errors of 0 fit any sum, and rates do not add up.
            elif chance < 0.002 or one.row in doubtful:
                likely[one.row] = one
            elif chance < (0.25 if len(one.parts) > 2 else 0.05):
                doubtful[one.row] = one
    return (
        list(sure.values()),
        [one for row, one in likely.items() if row not in sure],
        [one for row, one in doubtful.items() if row not in sure | likely],
    )


def _pools(row: int, parts: Codes, shares: Floats, estimate: Floats, variance: Floats) -> bool:
    """Whether the row's estimate and variance are near those of its parts, put together."""
    pooled = np.nansum(shares**2 * variance[parts])
    if not pooled / 4 <= variance[row] <= 3 * pooled:
        return False
    gap = abs(estimate[row] - np.nansum(shares * estimate[parts]))
    return bool(gap <= np.sqrt(variance[row]) / 2 + np.ptp(estimate[parts]) / 8)
