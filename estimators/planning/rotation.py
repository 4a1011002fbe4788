"""The gain from pooling periods (Singh, Gambino and Mantel 1994, end of section 6.2 and reply).

A pattern lists the periods in and out of the sample by turns: "6", "4-8-4". An equal cohort
enters every period. "fixed" is a panel that never rotates.
"""

import re
from collections.abc import Mapping
from types import MappingProxyType

import numpy as np
import pandas as pd

from estimators.common.arrays import Floats
from estimators.common.errors import InputError, listed
from estimators.planning.checks import check_count, check_fraction

ROTATION_PATTERNS: Mapping[str, str] = MappingProxyType(
    {
        "fixed": "A fixed panel",
        "6": "Six periods in",
        "4-8-4": "Four in, eight out, four in",
        "2-2-2": "Two in, two out, two in",
        "1-2-1-2-1-2-1-2-1": "One in, two out, five times",
        "1": "A new sample every period",
    }
)

_MOST_PERIODS = 600
_SPELLS = re.compile(r"[1-9][0-9]{0,2}(-[1-9][0-9]{0,2}-[1-9][0-9]{0,2}){0,50}")


def pooling_gain(pattern: str, correlation: float, periods: int = 12) -> pd.DataFrame:
    """A row for each number of pooled periods, 1 to `periods`. Gains are relative to one period.

    A unit's values k periods apart have correlation `correlation`ᵏ. The columns are `periods`,
    `distinct_units`, `effective_sample` (one period's variance over that of the plain average),
    `effective_if_uncorrelated`, `effective_if_unchanging` (correlation 0 and 1) and `cv_factor`.
    """
    check_fraction("The correlation between periods", correlation)
    check_count("The number of periods", periods, most=_MOST_PERIODS)
    overlap, distinct = _turnover(pattern, int(periods))
    effective = _effective_sample(overlap, correlation)
    return pd.DataFrame(
        {
            "periods": np.arange(1, len(overlap) + 1),
            "distinct_units": distinct,
            "effective_sample": effective,
            "effective_if_uncorrelated": _effective_sample(overlap, 0.0),
            "effective_if_unchanging": _effective_sample(overlap, 1.0),
            "cv_factor": effective**-0.5,
        }
    )


def compare_rotations(
    correlation: float, periods: int = 3, patterns: Mapping[str, str] = ROTATION_PATTERNS
) -> pd.DataFrame:
    """A row per pattern: `pattern`, `title`, the columns of `pooling_gain`, and the price of it.

    `overlap` is the sample that neighbouring periods share. `change_se_factor` is the standard
    error of the change between them, relative to that from independent samples.
    """
    gains = [pooling_gain(pattern, correlation, periods).tail(1) for pattern in patterns]
    overlap = np.array([_turnover(pattern, 2)[0][1] for pattern in patterns])
    table = pd.concat(gains, ignore_index=True)
    table.insert(0, "pattern", list(patterns))
    table.insert(1, "title", list(patterns.values()))
    return table.assign(overlap=overlap, change_se_factor=np.sqrt(1 - overlap * correlation))


def _turnover(pattern: str, periods: int) -> tuple[Floats, Floats]:
    """The overlap at lags 0 to periods − 1, and the distinct units in 1 to `periods` periods."""
    text = "".join(pattern.casefold().split()).replace("–", "-")
    if text == "fixed":
        return np.ones(periods), np.ones(periods)
    if not _SPELLS.fullmatch(text):
        raise InputError(
            f"{listed([pattern])} is not a rotation pattern. List the periods in and out of the "
            'sample by turns, ending with periods in, such as "6" or "4-8-4", or write "fixed".',
            "bad-rotation",
        )
    spells = [int(spell) for spell in text.split("-")]
    visits = np.flatnonzero(np.repeat(np.arange(len(spells)) % 2 == 0, spells))
    overlap = np.array([np.isin(visits + lag, visits).mean() for lag in range(periods)])
    # A further period adds the units whose previous visit, if any, came before the pooled ones.
    since_last = np.diff(visits, prepend=-np.inf)
    new = (since_last > np.arange(periods)[:, None]).mean(axis=1)
    return overlap, np.cumsum(new)


def _effective_sample(overlap: Floats, correlation: float) -> Floats:
    """T² / (T + 2 Σₖ (T − k) overlapₖ ρᵏ) for T = 1, 2, …"""
    lag = np.arange(len(overlap))
    covariance = overlap * correlation**lag
    effective: Floats = (lag + 1) ** 2 / np.cumsum(2 * np.cumsum(covariance) - 1)
    return effective
