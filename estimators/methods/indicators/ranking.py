"""The sample in order of domain and outcome: one sort, which serves every set of weights."""

from dataclasses import dataclass

import numpy as np

from estimators.common.arrays import Codes, Floats, count_by, divide, sum_by
from estimators.common.errors import EstimationError

# Running sums of equal weights should reach one half exactly, but for rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Ranking:
    """`y` and `domain` are in sorted order, and so are the arrays that the methods take."""

    order: Codes  # the caller's row at each place
    y: Floats
    domain: Codes
    counts: Codes  # (D,)

    def sums(self, values: Floats) -> Floats:
        return sum_by(self.domain, values, len(self.counts))

    def running_sums(self, values: Floats) -> Floats:
        """Within each domain. The values should be of like size in all, as shares are."""
        running = np.concatenate([[0.0], values.cumsum()])
        within: Floats = running[1:] - running[self.counts.cumsum() - self.counts][self.domain]
        return within

    def shares(self, weights: Floats) -> tuple[Floats, Floats]:
        """From weights in the caller's order: each one's share of its domain's, and the (D,) sums."""
        if not np.isfinite(weights).all():
            raise EstimationError(
                "A weight is missing or infinite. Correct the weights.", "weight-not-finite"
            )
        ordered = weights[self.order]
        totals = self.sums(ordered)
        return divide(ordered, totals[self.domain], 0.0), totals

    def quantile(self, shares: Floats, probability: Floats) -> Floats:
        """Each domain's least y with F(y) ≥ its `probability`; NaN if that is outside 0 to 1."""
        wanted = np.where(probability >= -_ROUNDING, probability - _ROUNDING, np.inf)
        reached = np.flatnonzero((self.running_sums(shares) >= wanted[self.domain]) & (shares != 0))
        first = reached[np.diff(self.domain[reached], prepend=-1) > 0]
        quantiles = np.full(len(self.counts), np.nan)
        quantiles[self.domain[first]] = self.y[first]
        return quantiles

    def by_row(self, values: Floats) -> Floats:
        """Back in the caller's order."""
        rows = np.empty(len(values))
        rows[self.order] = values
        return rows


def rank(y: Floats, domain: Codes, domains: int) -> Ranking:
    if not np.isfinite(y).all():
        raise EstimationError(
            "The outcome is missing or infinite for a sampled unit. Correct the value, or leave "
            "the unit out.",
            "value-not-finite",
        )
    order = np.lexsort((y, domain))
    return Ranking(order, y[order], domain[order], count_by(domain, domains))
