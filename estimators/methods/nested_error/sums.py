"""The sums by domain to which the nested-error model reduces a sample.

Arrays have a row for each of the D domains, and hold zeros where there is no sample. The formulas
are written so that those zeros give the right answer for an unsampled domain.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimators.common.arrays import Codes, Floats, as_floats, blocks, count_by, divide, sum_by
from estimators.common.errors import EstimationError
from estimators.common.memory import remembered
from estimators.methods.base.least_squares import orthonormal_basis, require_enough

# The share of a unit-length column's sum of squares below which it is constant within domains.
_CONSTANT_WITHIN = 1e-12


@dataclass(frozen=True)
class Units:
    """The n sampled units. x has orthonormal columns, and y has had its OLS fit taken off."""

    given_y: Floats
    given_x: Floats
    to_columns: Floats  # (p, p): x is given_x @ to_columns
    domain: Codes
    weights: Floats | None
    basis: Floats  # (p, p): x is the caller's x @ basis
    ols_coefficients: Floats
    rounding: float  # a sum of squares of y that is no more than rounding error

    def columns(self, rows: slice) -> Floats:
        """(p + 1, rows): x and then y. The fit needs only a block of them at a time."""
        y = self.given_y[rows]
        columns = np.empty((len(self.basis) + 1, len(y)))
        np.matmul(self.to_columns.T, self.given_x[rows].T, out=columns[:-1])
        np.subtract(y, self.ols_coefficients @ columns[:-1], out=columns[-1])
        return columns

    @cached_property
    def _whole(self) -> Floats:
        return self.columns(slice(None))

    @property
    def x(self) -> Floats:
        return self._whole[:-1].T

    @property
    def y(self) -> Floats:
        return as_floats(self._whole[-1])

    def weighted(self, weights: Floats | None) -> "Units":
        if weights is None:
            return self
        if not (weights.min() > 0 and weights.max() < np.inf):
            raise EstimationError(
                "The pseudo-EBLUP needs every weight to be finite and above zero. Correct the "
                "weights, or use the EBLUP, which ignores them.",
                "weight-not-positive",
            )
        return replace(self, weights=weights / weights.mean())


@dataclass(frozen=True)
class Auxiliaries:
    """What the model needs of x and the weights. w̃ is a weight, and w its share of the domain's."""

    counts: Floats  # n_i
    means: Floats  # (D, p): x̄_i
    within: Floats  # (p, p): Sxx
    weight_totals: Floats  # W_i
    effective_counts: Floats  # 1/Σw², the paper's 1/α_i²
    weighted_means: Floats  # (D, p): x̄_iw
    weighted_within: Floats  # (p, p): ΣΣ w̃ (x − x̄_iw)(x − x̄_iw)′
    twice_weighted_within: Floats  # (p, p): the same with w̃²
    imbalance: Floats  # (D, p): Σ w² (x − x̄_iw), which is 0 under equal weights

    @cached_property
    def within_axes(self) -> tuple[Floats, Floats]:
        """Sxx's eigenvalues and eigenvectors, with exact zeros for what varies only by domain."""
        eigenvalues, axes = np.linalg.eigh(self.within)
        return np.where(eigenvalues > _CONSTANT_WITHIN, eigenvalues, 0.0), axes

    @cached_property
    def ols_freedom(self) -> int:
        """n − p."""
        return int(self.counts.sum()) - len(self.within)

    @cached_property
    def within_freedom(self) -> int:
        """ν = n − m − rank(Sxx)."""
        rank = np.count_nonzero(self.within_axes[0])
        return int(self.counts.sum() - np.count_nonzero(self.counts) - rank)

    @cached_property
    def between_information(self) -> tuple[float, float]:
        """n* and n**, the multipliers of σv² and σv⁴ in the fitting of constants."""
        totals = self.means * self.counts[:, None]
        second, third = totals.T @ totals, (totals.T * self.counts) @ totals
        return (
            float(self.counts.sum() - second.trace()),
            float(self.counts @ self.counts - 2 * third.trace() + (second**2).sum()),
        )


@dataclass(frozen=True)
class Outcome:
    """What the model needs of y. The bootstrap draws these sums, and never the units."""

    means: Floats  # ȳ_i
    within: Floats  # (p,): Sxy
    within_squares: float  # Syy
    weighted_means: Floats  # ȳ_iw
    weighted_within: Floats  # (p,): ΣΣ w̃ (x − x̄_iw) y


def standardise(y: Floats, x: Floats, domain: Codes, weights: Floats | None) -> Units:
    """Check the sample, and put it in a form in which sums of squares do not cancel."""
    require_enough(len(y), "sampled unit", x.shape[1], spare=2)
    if not (np.isfinite(y).all() and np.isfinite(x).all()):
        raise EstimationError(
            "The outcome or an auxiliary is missing or infinite for a sampled unit. Correct the "
            "value, or leave the unit out.",
            "value-not-finite",
        )
    if (largest := max(y.max(), -y.min())) > 1e100 or 0 < largest < 1e-100:
        raise EstimationError(
            "The outcome is too large or too small to compute with. Change its unit.",
            "outcome-overflow",
        )
    basis = orthonormal_basis(x)
    coefficients = as_floats(sum((basis.T @ x[rows].T) @ y[rows] for rows in blocks(len(y))))
    units = Units(
        given_y=y,
        given_x=x,
        to_columns=basis,
        domain=domain,
        weights=None,
        basis=basis,
        ols_coefficients=coefficients,
        rounding=1e-26 * float(y @ y),
    )
    return units.weighted(weights)


def summarise(
    units: Units, domains: int, unweighted: Units | None = None
) -> tuple[Auxiliaries, Outcome]:
    """`unweighted` is the same units before they were weighted, whose plain sums may be known."""
    domain, weights = units.domain, units.weights
    counts, means, within = _plain_sums(unweighted or units, domains)
    if weights is None:
        totals, effective, weighted_means = counts, counts, means
        weighted_within = twice_weighted = within
        imbalance = np.zeros_like(means)
    else:
        totals = sum_by(domain, weights, domains)
        effective = divide(totals**2, sum_by(domain, weights, domains, weights), 0.0)
        weighted_means = _means(units, weights, totals)
        weighted_within, twice_weighted = np.zeros((2, *within.shape))
        imbalance = np.zeros_like(means)
        for rows, deviations in _deviations(units, weighted_means):
            weighted = deviations * weights[rows, None]
            weighted_within += weighted.T @ deviations
            twice_weighted += weighted.T @ weighted
            imbalance += sum_by(domain[rows], weighted, domains, weights[rows])
        imbalance = divide(imbalance, totals[:, None] ** 2, 0.0)
    auxiliaries = Auxiliaries(
        counts=counts,
        means=means[:, :-1],
        within=within[:-1, :-1],
        weight_totals=totals,
        effective_counts=effective,
        weighted_means=weighted_means[:, :-1],
        weighted_within=weighted_within[:-1, :-1],
        twice_weighted_within=twice_weighted[:-1, :-1],
        imbalance=imbalance[:, :-1],
    )
    outcome = Outcome(
        means=means[:, -1],
        within=within[:-1, -1],
        within_squares=float(within[-1, -1]),
        weighted_means=weighted_means[:, -1],
        weighted_within=weighted_within[:-1, -1],
    )
    return auxiliaries, outcome


@remembered
def _plain_sums(units: Units, domains: int) -> tuple[Floats, Floats, Floats]:
    """The counts, the domain means of [x y], and their products within domains."""
    counts = count_by(units.domain, domains).astype(float)
    means = _means(units, None, counts)
    return counts, means, as_floats(sum(one.T @ one for _, one in _deviations(units, means)))


def _means(units: Units, weights: Floats | None, totals: Floats) -> Floats:
    """The domain means of [x y], (D, p + 1)."""
    *x, y = (
        # The intercept's sums are known.
        totals if (column == 1).all() else sum_by(units.domain, column, len(totals), weights)
        for column in (*units.given_x.T, units.given_y)
    )
    columns = units.to_columns.T @ x
    return divide(np.vstack([columns, y - units.ols_coefficients @ columns]), totals, 0.0).T


def _deviations(units: Units, means: Floats) -> Iterator[tuple[slice, Floats]]:
    """[x y] less its domain's means, for a block of rows at a time."""
    for rows in blocks(len(units.domain)):
        deviations = units.columns(rows)
        for deviation, mean in zip(deviations, means.T, strict=True):
            deviation -= mean.take(units.domain[rows])
        yield rows, deviations.T
