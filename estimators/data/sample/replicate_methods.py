"""Each replication method's multiplier, and which method a set of factors comes from.

Whatever the method, the variance of a total holds each row's squared value once. So the multiplier
is about 1/Σᵣ(fᵣ − 1)², where fᵣ are a row's replicate weights over its full-sample weight.
"""

import re
from dataclasses import dataclass

import numpy as np

from estimators.common.arrays import Codes, Floats
from estimators.common.messages import Change, Remedy
from estimators.data.roles import ReplicateMethod

REPLICATE_TITLES: dict[ReplicateMethod, str] = {
    "jk1": "Jackknife (JK1)",
    "jk2": "Paired jackknife (JK2)",
    "jkn": "Stratified jackknife (JKn)",
    "brr": "Balanced half-samples (BRR)",
    "fay": "Fay's BRR",
    "bootstrap": "Bootstrap",
    "sdr": "Successive differences (SDR)",
}

_MOST_ROWS = 4000
_ROWS_OF_A_PSU = 50
_DROPPED = 0.02
# How far calibration may take the factors' own multiplier from their method's.
_SLACK = 1.45


@dataclass(frozen=True, eq=False)
class Factors:
    """Replicate weights over the full-sample weight. All at once, they can take gigabytes."""

    columns: list[Floats]  # R of them, as the file has them
    divisor: Floats

    def __len__(self) -> int:
        return len(self.columns)

    def of_rows(self, rows: Codes | slice) -> Floats:
        """(R, rows)."""
        return np.array([column[rows] for column in self.columns]) / self.divisor[rows]

    def of_replicate(self, replicate: int, rows: Codes) -> Floats:
        return self.columns[replicate][rows] / self.divisor[rows]


@dataclass(frozen=True, eq=False)
class Likely:
    """What the factors say. Without a method, the multipliers are only approximate."""

    method: ReplicateMethod | None
    multipliers: Floats  # (R,); NaN if no factor differs from 1
    fay: float | None = None

    @property
    def remedies(self) -> list[Remedy]:
        if np.isnan(scale := float(self.multipliers[0])):
            return []
        if self.method is None:
            return [
                Remedy.setting(
                    "Use that multiplier", "sample", replicate_scale=float(f"{scale:.3g}")
                )
            ]
        fay = [Change("sample", "fay", self.fay)] if self.fay else []
        return [
            Remedy("Use that method", (Change("sample", "replicate_method", self.method), *fay))
        ]

    @property
    def title(self) -> str:
        title = REPLICATE_TITLES[self.method] if self.method else ""
        return f"{title} with the coefficient {self.fay:g}" if self.fay else title


def multiplier(method: ReplicateMethod, count: int, fay: float | None = None) -> float:
    """Of any method but jkn, whose multipliers differ by stratum."""
    return {
        "jk1": (count - 1) / count,
        "jk2": 1.0,
        "brr": 1 / count,
        "fay": 1 / (count * (1 - (fay or 0)) ** 2),
        "bootstrap": 1 / (count - 1),
        "sdr": 4 / count,
    }[method]


def spread_over(rows: Codes, most: int = _MOST_ROWS) -> Codes:
    """Some rows from all over the file, which is often sorted by stratum."""
    if len(rows) <= most:
        return rows
    return np.sort(np.random.default_rng(0).choice(rows, most, replace=False))


def likely_method(factors: Factors, rows: Codes, name: str) -> Likely:
    """`rows` have a weight, and `name` is a replicate's."""
    count, shifts = len(factors), factors.of_rows(spread_over(rows)) - 1
    squares = (shifts**2).sum(axis=0)
    if not squares.max(initial=0) > 1e-12:
        return Likely(None, np.full(count, np.nan))
    # Units that were certain to be sampled keep their weight, and say nothing of the method.
    moved = squares > 0.1 * np.quantile(squares[squares > 1e-12], 0.9)
    shifts, implied = shifts[:, moved], 1 / float(np.median(squares[moved]))
    unsure = Likely(None, np.full(count, implied))

    drops, large = (np.abs(shifts + 1) < _DROPPED).sum(axis=0), np.abs(shifts) > 0.4
    if (drops <= 1).mean() > 0.95 and drops.mean() > 0.2 and np.median(large.sum(axis=0)) <= 3:
        drops, leaps = drops[large.any(axis=0)], (large * shifts**2).sum(axis=0)[large.any(axis=0)]
        if drops.mean() > 0.9:
            return _delete_one(factors, rows) or unsure
        is_paired = 1 / _SLACK < np.median(leaps) < _SLACK
        return Likely("jk2", np.ones(count)) if is_paired else unsure

    for method, fay in _candidates(shifts, drops, name.casefold()):
        own = multiplier(method, count, fay)
        if 1 / _SLACK < own / implied < _SLACK:
            return Likely(method, np.full(count, own), fay)
    return unsure


def _candidates(
    shifts: Floats, drops: Codes, name: str
) -> list[tuple[ReplicateMethod, float | None]]:
    """The methods that move most rows in most replicates, the likeliest first."""
    # A bootstrap that is averaged or has an fpc built in can pass for any other method.
    if re.search("boot|bsw", name):
        return [("bootstrap", None)]
    sizes = np.abs(shifts)
    others: list[tuple[ReplicateMethod, float | None]] = [("sdr", None), ("bootstrap", None)]
    # Half-samples move every weight equally far, which makes the kurtosis 1.
    if (sizes**4).mean() > 1.5 * (sizes**2).mean() ** 2:
        return others
    typical = float(np.median(sizes))
    is_exact = np.median(np.abs(sizes - typical)) < 1e-4
    fay = round(1 - typical, 4) if is_exact else round(20 * (1 - typical)) / 20
    if 0.01 < fay < 1 and drops.mean() < 0.25 * len(shifts):
        return [("fay", fay), *others]
    # A bootstrap of two PSUs to a stratum has the same factors, but is not balanced.
    is_balanced = (2 * drops == len(shifts)).mean() > 0.6 or "brr" in name
    return [("brr", None), *others] if is_balanced else others


def _delete_one(factors: Factors, rows: Codes) -> Likely | None:
    """A jackknife that drops each PSU once, and raises its stratum's other K − 1 by 1/(K − 1)."""
    count = len(factors)
    # By the replicate that drops a PSU, that PSU's shift in every other replicate.
    shifts = np.full((count, count), np.nan)
    for replicate in range(count):
        dropped = rows[np.abs(factors.of_replicate(replicate, rows)) < _DROPPED]
        if len(dropped):
            shifts[replicate] = factors.of_rows(dropped[:_ROWS_OF_A_PSU]).mean(axis=1) - 1
    absent = np.isnan(shifts[:, 0])
    if absent.mean() > 0.75:
        return None
    shifts = np.nan_to_num(np.where(absent[:, None], shifts.T, shifts))
    np.fill_diagonal(shifts, 0)
    # Two PSUs of a stratum raise each other alike, so in this product the noise cancels.
    rise = np.where(absent, shifts.max(axis=1), (shifts * shifts.T).sum(axis=1))
    psus = np.clip(np.round(1 + 1 / np.maximum(rise, 1 / count)), 2, count)
    multipliers, plain = (psus - 1) / psus, multiplier("jk1", count)
    is_exact = np.abs(shifts - shifts.T).max() < 1e-4
    if plain - multipliers.mean() < (1e-9 if is_exact else 0.04):
        return Likely("jk1", np.full(count, plain))
    return Likely("jkn", multipliers)
