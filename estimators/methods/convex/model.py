"""Convex weighting's working model: the weight α̂_m and the model MSE M̂ (Chaudhuri and Maiti).

The model is y = βx + ε with Var ε = σ²f and f = x^g. Equation numbers are the paper's.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from estimators.common.arrays import Codes, Floats, Mask, count_by, divide, sum_by
from estimators.common.errors import EstimationError, counted
from estimators.methods.convex.forms import Form, complement

RegressionWeight = Literal["1/x", "1/(pi x)", "(1-pi)/(pi x)", "1/x^2"]


class Slopes:
    """What x and the design say about the domain's own slope and the pooled one. It never sees y.

    A slope is Σ h·y, where h1 = xQ/Σx²Q within the domain and h2 = xQ/Σx²Q over all domains.
    Where a domain has no slope of its own, h1 and its sums are 0. In a frame, each unit counts in
    the sums π times.
    """

    def __init__(
        self,
        x: Floats,
        probability: Floats,
        domain: Codes,
        domains: int,
        q: RegressionWeight,
        g: float,
        is_frame: bool = False,
    ) -> None:
        if bad := int(np.count_nonzero(~(x > 0))):
            raise EstimationError(
                "Convex weighting needs a positive x, but x is zero, negative or missing in "
                f"{counted(bad, 'row')}. Choose another auxiliary or another estimator.",
                "auxiliary-not-positive",
            )
        self.x, self.probability, self.domain, self.domains = x, probability, domain, domains
        self.f = x if g == 1 else x**g
        self.xq = x * _regression_weights(q, x, probability)
        count = probability if is_frame else 1.0
        information = self.by_domain(x * self.xq * count)  # Σx²Q
        self.has_own: Mask = information > 0
        if not self.has_own.any():
            raise EstimationError(
                f'No unit counts towards the slope with the weight "{q}", since none was drawn at '
                'random. Choose the weight "1/x".',
                "no-random-unit",
            )
        # h1 and h2 over xQ.
        self.own_scale, self.pooled_scale = divide(1, information, 0.0), 1 / information.sum()
        # The model variances of the two slopes, and their covariance, over σ².
        sums = self.by_domain(self.f * self.xq**2 * count)
        self.a1 = sums * self.own_scale**2
        self.a2 = float(sums.sum() * self.pooled_scale**2)
        self.a12 = sums * self.own_scale * self.pooled_scale

    def by_domain(self, values: Floats) -> Floats:
        return sum_by(self.domain, values, self.domains)

    @property
    def alpha(self) -> Floats:
        """α̂_m = a2/(a1 + a2) of (8), or in a frame α_m of (7). It is 0 without an own slope."""
        return np.where(self.has_own, self.a2 / (self.a1 + self.a2), 0.0)


def _regression_weights(q: RegressionWeight, x: Floats, probability: Floats) -> Floats:
    match q:
        case "1/x":
            return 1 / x
        case "1/(pi x)":
            return 1 / (probability * x)
        case "(1-pi)/(pi x)":
            return complement(probability) / (probability * x)
        case "1/x^2":
            return 1 / x**2


@dataclass(frozen=True, eq=False)
class ConvexFit:
    """The model on one sample. Results are (D,), and NaN where they do not exist."""

    slopes: Slopes
    y: Floats
    weight: Floats
    x_totals: Floats  # (D,), NaN where unknown
    form: Form  # the design covariance of two domain totals

    def model_mse(self, alpha: Floats) -> Floats:
        """M̂ of (10), which leaves out the covariance of the two slopes."""
        mse = self.unit_variance * self.relative_mse(np.where(self.slopes.has_own, alpha, 0.0))
        return np.where(self.measurable, mse, np.nan)

    def relative_mse(self, alpha: Floats | float) -> Floats:
        """M̂/σ̂² = Σf(1 − π)/π² + G(x, x)·{α²a1 + (1 − α)²a2}."""
        of_errors, of_x = self._mse_terms
        return of_errors + of_x * (alpha**2 * self.slopes.a1 + (1 - alpha) ** 2 * self.slopes.a2)

    @cached_property
    def _mse_terms(self) -> tuple[Floats, Floats]:
        slopes = self.slopes
        of_errors = slopes.by_domain(slopes.f * complement(slopes.probability) * self.weight**2)
        return of_errors, self.form(slopes.x, slopes.x)

    @cached_property
    def unit_variance(self) -> float:
        """σ̂² of (10), which is unbiased when the domains share a slope."""
        x, f, e2 = self.slopes.x, self.slopes.f, self.residuals[2]
        if len(x) < 2:
            return np.nan
        return float(e2 @ (e2 / f) / (len(x) - 2 + self.slopes.a2 * (x @ (x / f))))

    @cached_property
    def residuals(self) -> dict[int, Floats]:
        """e1 and e2, (n,): from the domain's own slope, and from the pooled one."""
        slopes = self.slopes
        products = slopes.by_domain(slopes.xq * self.y)
        own, pooled = products * slopes.own_scale, products.sum() * slopes.pooled_scale
        return {1: self.y - own[slopes.domain] * slopes.x, 2: self.y - pooled * slopes.x}

    @cached_property
    def delta(self) -> Floats:
        """δ = X − X̂: the known total of x less its estimate."""
        return self.x_totals - self.slopes.by_domain(self.weight * self.slopes.x)

    @cached_property
    def has_variance(self) -> Mask:
        """Whether a domain has a unit drawn at random, or else was enumerated."""
        n = count_by(self.slopes.domain, self.slopes.domains)
        drawn = self.slopes.by_domain(np.abs(self.weight - 1)) > 1e-9 * n
        return drawn | (np.abs(self.delta) < 1e-9 * self.x_totals)

    @property
    def measurable(self) -> Mask:
        return self.has_variance & ~np.isnan(self.x_totals)
