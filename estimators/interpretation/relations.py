"""Which outcomes follow from others, exactly or nearly, as a part does from its total and the rest.

Real files add up only roughly: they have blanks, rounding and slips of the pen. So an outcome is
regressed on the others, in rows that have them all, with little weight on rows that break the rule.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimators.common.arrays import Codes, Floats, Mask, divide, root

# An outcome follows from others if they leave less than this share of its standard deviation. They
# then give a figure that has a CV of a third to within about 13%.
NEARLY = 0.4

_RIDGE = 1e-12
_FAR = 2.5  # in typical deviations; a row beyond this counts as if it were here
_ROUNDS = 12
_SPARE_ROWS = 5  # beyond one for each outcome, or any outcomes would fit
_LEAST_DOMAIN = 10  # rows, to judge a domain's fit by
_MOST_ROWS, _MOST_UNUSUAL_ROWS = 3000, 50


@dataclass(frozen=True, eq=False)
class Relations:
    """The correlations of some outcomes, in the rows that have them all."""

    outcomes: Codes
    correlation: Floats
    rows: int

    def sources(self, outcome: int, known: Mask) -> Floats:
        """The size of each `known` outcome's part in this one, or zeros if they do not give it."""
        parts, own = np.zeros(len(known)), self.outcomes == outcome
        used = known[self.outcomes] | own
        if own.any():
            row = _precision(self.correlation[np.ix_(used, used)])[own[used]][0]
            if self._is_small(1 / row[own[used]], used.sum())[0]:
                parts[self.outcomes[used]] = np.abs(row / row[own[used]])
                parts[outcome] = 0
        return parts

    def pairs(self) -> tuple[Codes, Codes]:
        """Each outcome that follows from the rest, with each that it mostly needs for that."""
        precision = _precision(self.correlation)
        left = 1 / precision.diagonal()
        partial = np.abs(precision) * np.sqrt(np.outer(left, left))
        first, second = np.nonzero((partial > 0.5) & self._is_small(left, len(left))[:, None])
        return self.outcomes[first], self.outcomes[second]

    def equations(self, among: Mask) -> int:
        used = among[self.outcomes]
        return int((np.linalg.eigvalsh(self.correlation[np.ix_(used, used)]) < NEARLY**2).sum())

    def _is_small(self, left: Floats, outcomes: int) -> Mask:
        return left * self.rows / max(self.rows - outcomes, 1) < NEARLY**2


def relations(values: Floats, whole: Floats, domain: Codes) -> list[Relations]:
    """Of the columns of `values`, with NaN for a blank. `whole` is 1, or the ratios' denominator."""
    present, found = ~np.isnan(values), []
    for columns in map(np.array, dict.fromkeys(_sets_with_rows(present, values))):
        rows = np.flatnonzero(present[:, columns].all(axis=1))
        rows = rows[_telling_rows(values[np.ix_(rows, columns)])]
        correlation = _robust_correlation(values[np.ix_(rows, columns)], whole[rows], domain[rows])
        found.append(Relations(columns, correlation, len(rows)))
    return found


def _sets_with_rows(present: Mask, values: Floats) -> Iterator[tuple[int, ...]]:
    """Sets of outcomes with rows in common. One that is often blank must not hide the rest's rule.

    Each outcome starts a set, which the others join from the most correlated down. A set is also
    given as it stands before it loses half its rows.
    """
    scores = np.nan_to_num(values - np.nanmean(values, axis=0))
    lengths = np.linalg.norm(scores, axis=0)
    closeness = np.abs(divide(scores.T @ scores, np.outer(lengths, lengths), 0))
    bits = np.ascontiguousarray(np.packbits(present, axis=0).T)
    for first, own in enumerate(bits):
        sets: list[Sequence[int]] = [np.flatnonzero((bits == own).all(axis=1)).tolist()]
        members, rows = [first], own
        start = last = _count(own)
        for other in np.argsort(-closeness[first]).tolist():
            left = _count(rows & bits[other])
            if other != first and left >= min(start, max(start / 20, len(members) + _SPARE_ROWS)):
                if left < last / 2:
                    sets.append(members)
                    last = left
                members, rows = [*members, other], rows & bits[other]
        yield from (tuple(sorted(one)) for one in (*sets, members) if len(one) > 1)


def _count(bits: np.ndarray) -> int:
    return int.from_bytes(bits.tobytes()).bit_count()


def _telling_rows(values: Floats) -> Codes:
    """Enough rows to show a rule, among them some in which a rare outcome occurs."""

    def spaced(rows: Codes, most: int) -> Codes:
        return rows[:: len(rows) // most + 1]

    usual = spaced(np.arange(len(values)), _MOST_ROWS)
    unusual = (values != np.median(values[usual], axis=0)).T
    more = (spaced(np.flatnonzero(rows), _MOST_UNUSUAL_ROWS) for rows in unusual)
    return np.unique(np.concatenate([usual, *more]))


def _robust_correlation(values: Floats, whole: Floats, domain: Codes) -> Floats:
    """No weighting of the rows can break an exact rule, but it can bring out a rough one."""
    gaps = np.abs(values - np.median(values, axis=0))
    typical = [np.quantile(one[one > 0], 0.75) if one.any() else 1 for one in gaps.T]
    weight = start = _damped(gaps / typical)
    # The first guess is from within the domains, which a shift in some of them cannot mislead.
    fitted = values - pd.DataFrame(values).groupby(domain).transform("mean").to_numpy()
    for _ in range(_ROUNDS):
        correlation, spread = _correlation(fitted, whole, weight)
        precision = _precision(correlation)
        # Only an outcome that the others explain a third of has a rule to break.
        ruled = precision.diagonal() > 1.5
        scores = divide(_centred(values, whole, weight), spread, 0)
        misfit = scores @ precision[:, ruled] / np.sqrt(precision.diagonal()[ruled])
        misfit -= np.median(misfit, axis=0)
        trust = np.minimum(_damped(np.abs(misfit)), _damped(_of_domain(misfit, domain)))
        fitted, weight = values, np.minimum(start, np.maximum(trust**2, 1e-6))
    return _correlation(values, whole, weight)[0]


def _of_domain(misfit: Floats, domain: Codes) -> Floats:
    """The misfit of each row's domain over the median domain's, as a rule may fail in a few."""
    squares = pd.DataFrame(misfit**2).groupby(domain)
    means = squares.mean().where(squares.count() >= _LEAST_DOMAIN)
    # Rounding errors of an exact rule are no misfit.
    ratios = means / means.median().clip(lower=1e-4)
    return root(ratios.fillna(0).loc[domain].to_numpy(float))


def _centred(values: Floats, whole: Floats, weight: Floats) -> Floats:
    """Each outcome less its overall mean, or ratio."""
    level = divide((weight * whole) @ values, weight @ whole**2, 0)
    centred: Floats = values - np.outer(whole, level)
    return centred


def _correlation(values: Floats, whole: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """With the standard deviations. A constant has none, and is correlated with nothing."""
    left, weight = _centred(values, whole, weight), weight / weight.sum()
    spread = np.sqrt(weight @ left**2)
    spread[spread <= 1e-12 * np.sqrt(weight @ values**2)] = 0
    correlation = divide((left.T * weight) @ left, np.outer(spread, spread), 0)
    np.fill_diagonal(correlation, 1)
    return correlation, spread


def _damped(deviations: Floats) -> Floats:
    damped: Floats = (_FAR / deviations.max(axis=1, initial=_FAR)) ** 2
    return damped


def _precision(correlation: Floats) -> Floats:
    sizes, directions = np.linalg.eigh(correlation)
    precision: Floats = (directions / np.maximum(sizes, _RIDGE)) @ directions.T
    return precision
