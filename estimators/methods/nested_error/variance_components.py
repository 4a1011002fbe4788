"""The nested-error model's variances between and within domains, estimated without weights."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from estimators.common.arrays import Floats, divide
from estimators.common.errors import EstimationError
from estimators.methods.base.least_squares import (
    eliminate,
    invert,
    quadratic_forms,
    weighted_products,
)
from estimators.methods.base.search import minimise
from estimators.methods.nested_error.sums import Auxiliaries, Outcome

UnitMethod = Literal["reml", "ml", "constants"]


@dataclass(frozen=True)
class Components:
    method: UnitMethod
    ratio: float  # ρ = σv²/σe²
    unit_variance: float  # σe²

    @property
    def area_variance(self) -> float:
        return self.ratio * self.unit_variance

    def shrinkage(self, counts: Floats) -> Floats:
        """1 − γ, for domains with these (effective) sample sizes."""
        return 1 / (1 + self.ratio * counts)


def require_estimable(x: Auxiliaries, y: Outcome, rounding: float) -> None:
    """Refuse a sample that cannot tell the two variances apart."""
    if x.within_freedom < 1:
        raise EstimationError(
            "Too few domains have more than one sampled unit to estimate the variance within "
            "domains. Use larger domains or fewer auxiliaries, or the Fay–Herriot model.",
            "no-variance-within",
        )
    if x.between_information[0] < 1e-7 * x.counts.sum():
        raise EstimationError(
            "The variance between domains cannot be estimated: only one domain is sampled, or the "
            "auxiliaries tell the sampled domains apart. Use more domains, or remove the "
            "auxiliaries that are constant within a domain.",
            "no-variance-between",
        )
    if _within_residual(x, y) <= rounding + 1e-12 * y.within_squares:
        raise EstimationError(
            "The outcome does not vary within domains once the auxiliaries are allowed for. "
            "Check that it is not constant, and not itself among the auxiliaries.",
            "exact-fit",
        )


def estimate_components(x: Auxiliaries, y: Outcome, method: UnitMethod) -> Components:
    units = x.counts.sum()
    within = _within_residual(x, y) / x.within_freedom
    ols = _ols_coefficients(x, y)
    ols_squares = y.within_squares + x.counts @ y.means**2 - ols @ ols
    ratio = max(0.0, float(ols_squares / within - x.ols_freedom) / x.between_information[0])
    if method == "constants":
        return Components(method, ratio, within)

    profile = _Profile(x, y)
    freedom = x.ols_freedom if method == "reml" else units

    def deviance(ratios: Floats) -> Floats:
        log_variances, log_determinant, squares = profile.at(ratios)
        # Dividing by a constant of the same size keeps rounding error out of the comparison.
        full: Floats = freedom * np.log(squares / (freedom * within)) + log_variances
        return full + log_determinant if method == "reml" else full

    ratio = minimise(deviance, ratio + float(np.count_nonzero(x.counts) / units))
    return Components(method, ratio, float(profile.at(np.array([ratio]))[2][0] / freedom))


def log_likelihood(x: Auxiliaries, y: Outcome, components: Components) -> float:
    """The full Gaussian log-likelihood at these components, and the GLS coefficients."""
    log_variances, _, squares = _Profile(x, y).at(np.array([components.ratio]))
    within = components.unit_variance
    constant = x.counts.sum() * np.log(2 * np.pi * within)
    return -float(constant + log_variances[0] + squares[0] / within) / 2


def relative_covariance(x: Auxiliaries, components: Components) -> Floats:
    """V/σe⁴: the (2, 2) large-sample covariance of the estimates of (σv², σe²)."""
    if components.method == "constants":
        ratio, freedom, residual = components.ratio, x.within_freedom, x.ols_freedom
        first, second = x.between_information
        area = residual * (residual - freedom) / freedom + 2 * first * ratio + second * ratio**2
        cross = -(residual - freedom) / (freedom * first)
        return np.array([[2 * area / first**2, 2 * cross], [2 * cross, 2 / freedom]])
    squares = components.shrinkage(x.counts) ** 2
    between, both = x.counts**2 @ squares, x.counts @ squares
    within = (x.counts - 1 + squares).sum()
    return 2 * invert(np.array([[between, both], [both, within]]))


def component_bias(x: Auxiliaries, components: Components) -> Floats:
    """b: the (2,) bias of the estimates of (σv², σe²), to order 1/m. Only ML has one."""
    if components.method != "ml":
        return np.zeros(2)
    inverse = _gls_inverse(x, components)
    terms = x.counts * components.shrinkage(x.counts) ** 2 * quadratic_forms(x.means, inverse)
    traces = np.array([x.counts @ terms, terms.sum() + (inverse * x.within).sum()])
    return -components.unit_variance / 2 * (relative_covariance(x, components) @ traces)


def fitted_coefficients(x: Auxiliaries, y: Outcome, components: Components) -> Floats:
    """The coefficients whose residuals the method uses: GLS, or OLS for fitting of constants."""
    if components.method == "constants":
        return _ols_coefficients(x, y)
    weights = x.counts * components.shrinkage(x.counts)
    return _gls_inverse(x, components) @ (y.within + (weights * y.means) @ x.means)


def influences(x: Auxiliaries, components: Components, means: Floats, squares: Floats) -> Floats:
    """φ/σe²: each sampled domain's share of the error in (σv², σe²), as a (2, m) array.

    `means` and `squares`, (D,), are the mean of the residuals and their sum of squares about it.
    """
    sampled = x.counts > 0
    counts = x.counts[sampled]
    shrinkage = components.shrinkage(counts)
    between = counts * means[sampled] ** 2 / components.unit_variance - 1 / shrinkage
    within = squares[sampled] / components.unit_variance - (counts - 1)
    if components.method == "constants":
        unit = within / x.within_freedom
        area = (between + within - x.ols_freedom * unit) / x.between_information[0]
        return np.array([area, unit])
    between *= shrinkage**2
    scores: Floats = np.array([counts * between, between + within]) / 2
    return relative_covariance(x, components) @ scores


class _Profile:
    """The parts of the likelihood, as functions of ρ with the coefficients profiled out."""

    def __init__(self, x: Auxiliaries, y: Outcome) -> None:
        # Along Sxx's own axes its zeros are exact, so a huge ρ still leaves M positive definite.
        eigenvalues, axes = x.within_axes
        self._within = np.diag(np.append(eigenvalues, y.within_squares))
        self._within[-1, :-1] = self._within[:-1, -1] = (y.within @ axes) * (eigenvalues > 0)
        self._between = weighted_products(np.column_stack([x.means @ axes, y.means]))
        self._counts = x.counts

    def at(self, ratios: Floats) -> tuple[Floats, Floats, Floats]:
        """Σ log(1 + n_i ρ), log det M and the residual sum of squares Q, each (k,)."""
        inflation = 1 + ratios[:, None] * self._counts
        products = self._within + self._between(self._counts / inflation)
        return np.log(inflation).sum(axis=1), *eliminate(products)


def _within_residual(x: Auxiliaries, y: Outcome) -> float:
    eigenvalues, axes = x.within_axes
    return y.within_squares - float(divide((y.within @ axes) ** 2, eigenvalues, 0.0).sum())


def _ols_coefficients(x: Auxiliaries, y: Outcome) -> Floats:
    """X′y, since the columns are orthonormal."""
    return y.within + (x.counts * y.means) @ x.means


def _gls_inverse(x: Auxiliaries, components: Components) -> Floats:
    weights = x.counts * components.shrinkage(x.counts)
    return invert(x.within + (x.means.T * weights) @ x.means)
