"""Every figure that is built from the estimates is Σ w·e, and gets its error here.

A roll-up, a standardised rate, a difference and a change differ only in their weights.
"""

from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from estimators.common.arrays import Codes, Floats, divide, filled, root, sum_by


class Measured(Protocol):
    @property
    def estimate(self) -> Floats: ...
    @property
    def se(self) -> Floats: ...
    @property
    def lower(self) -> Floats: ...
    @property
    def upper(self) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Figures:
    """Estimates with their errors and limits."""

    estimate: Floats
    se: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, *parts: Measured) -> Self:
        """One after another."""
        names = "estimate", "se", "lower", "upper"
        return cls(*(np.concatenate([getattr(one, name) for one in parts]) for name in names))

    def reaching(self, z: float) -> Self:
        """With no arm shorter than the normal one."""
        return replace(
            self,
            lower=np.minimum(self.lower, self.estimate - z * self.se),
            upper=np.maximum(self.upper, self.estimate + z * self.se),
        )

    def nearer_normal(self, cautious: "Figures", z: float) -> Self:
        """Of sums. With m like terms that are independent, the skew is 1/√m of one term's, and so
        is the error of the cautious one. No limit passes the cautious one."""
        kept, normal = divide(self.se, cautious.se, 1), z * self.se
        lower = kept * self.lower + (1 - kept) * (self.estimate - normal)
        upper = kept * self.upper + (1 - kept) * (self.estimate + normal)
        return replace(
            self, lower=np.maximum(lower, cautious.lower), upper=np.minimum(upper, cautious.upper)
        )


@dataclass(frozen=True, eq=False)
class Combinations:
    """K weighted sums. Each term has its sum's `row`, the `figure` that it takes, and a `weight`."""

    row: Codes
    figure: Codes
    weight: Floats
    count: int

    @classmethod
    def of_groups(cls, codes: Codes, weights: Floats, count: int) -> Self:
        """Each figure in at most one sum. With the code -1, or the weight 0, it is in none."""
        figure = np.flatnonzero((codes >= 0) & (weights != 0))
        return cls(codes[figure], figure, weights[figure], count)

    @classmethod
    def of_pairs(cls, count: int) -> Self:
        """Each of the first `count` figures, less its like among the next `count`."""
        both = np.arange(2 * count)
        return cls(both % count, both, np.where(both < count, 1.0, -1.0), count)

    def terms(self, values: Floats) -> Floats:
        return self.weight * values[self.figure]

    def sums(self, terms: Floats) -> Floats:
        return sum_by(self.row, terms, self.count)

    def of(self, values: Floats) -> Floats:
        """Σ w·value. It is NaN if any of its values is, or it has none."""
        return np.where(
            self.sums(np.ones(len(self.row))) > 0, self.sums(self.terms(values)), np.nan
        )

    def products(self, terms: Floats) -> Floats:
        """Σ a·b over the ordered pairs of different terms."""
        return self.sums(terms) ** 2 - self.sums(terms**2)

    def combined(self, figures: Measured, shared: Floats | None) -> Figures:
        """se² = Σ w²·se² + `shared`, which is Σ w·w′·covariance over the pairs of terms.

        With None the errors all run one way, which no covariance can exceed. The intervals are
        combined arm by arm at the terms' mean correlation (Zou and Donner's MOVER), which keeps
        their skew. So the sum of one figure is that figure.
        """
        size, rises = np.abs(self.weight), self.weight > 0
        estimate, errors = self.of(figures.estimate), size * figures.se[self.figure]
        most = self.products(errors)
        correlation = 1.0 if shared is None else filled(divide(shared, most)).clip(-1, 1)

        def spread(terms: Floats) -> Floats:
            return root(self.sums(terms**2) + correlation * self.products(terms)) + 0 * estimate

        down = size * (figures.estimate - figures.lower)[self.figure]
        up = size * (figures.upper - figures.estimate)[self.figure]
        below, above = spread(np.where(rises, down, up)), spread(np.where(rises, up, down))
        return Figures(estimate, spread(errors), estimate - below, estimate + above)
