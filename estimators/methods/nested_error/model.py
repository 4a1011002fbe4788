"""The nested-error model: Battese, Harter and Fuller's EBLUP, and You and Rao's pseudo-EBLUP."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from estimators.common.arrays import Codes, Floats, divide
from estimators.common.errors import EstimationError, counted
from estimators.methods.nested_error.bootstrap import bootstrap_mse
from estimators.methods.nested_error.mse import AnalyticKind, Mse, MseTerms
from estimators.methods.nested_error.predictor import Predictor, Target, solve
from estimators.methods.nested_error.sums import Units, standardise, summarise
from estimators.methods.nested_error.variance_components import (
    UnitMethod,
    estimate_components,
    log_likelihood,
    require_estimable,
)

MseKind = AnalyticKind | Literal["bootstrap"]


@dataclass(frozen=True)
class NestedErrorFit:
    """A fit of y_ij = x_ij′β + v_i + e_ij.

    The methods take the population means of x, (D, p), and give NaN for a row that has one. They
    predict X̄′β + v; with the population `sizes`, (D,), they keep the sampled units' own values
    and predict only the others.
    """

    _units: Units
    _fit: Predictor

    @property
    def coefficients(self) -> Floats:
        return self._units.basis @ (self._units.ols_coefficients + self._fit.coefficients)

    @property
    def coefficient_covariance(self) -> Floats:
        return self._units.basis @ self._fit.coefficient_covariance() @ self._units.basis.T

    @property
    def area_variance(self) -> float:
        return self._fit.components.area_variance

    @property
    def unit_variance(self) -> float:
        return self._fit.components.unit_variance

    @property
    def shrinkage(self) -> Floats:
        """1 − γ, (D,). It is 1 where there is no sample."""
        return self._fit.shrinkage

    @property
    def area_effects(self) -> Floats:
        """The predicted v, (D,). It is the model's mean, 0, where there is no sample."""
        return self._fit.area_effects

    @property
    def log_likelihood(self) -> float:
        """The full, unweighted likelihood, whatever the method, so that sets of x compare."""
        return log_likelihood(self._fit.x, self._fit.y, self._fit.components)

    @property
    def aic(self) -> float:
        return 2 * (len(self._fit.coefficients) + 2 - self.log_likelihood)

    def unit_residuals(self) -> Floats:
        """y − x′β̂ − v̂, (n,), in the units of y."""
        units = self._units
        return units.y - units.x @ self._fit.coefficients - self.area_effects[units.domain]

    def predict(self, x_means: Floats, sizes: Floats | None = None) -> Floats:
        fit, target, ols = self._fit, self._target(x_means, sizes), self._units.ols_coefficients
        sample_means = fit.y.means + fit.x.means @ ols
        return (1 - target.share) * sample_means + target.x @ ols + fit.predict(target)

    def derivative(self, x_means: Floats, sizes: Floats | None = None) -> Floats:
        """The estimate's response to a shift in all of its own domain's y, components fixed."""
        fit, target = self._fit, self._target(x_means, sizes)
        through_coefficients: Floats = np.vecdot(fit.contrast(target) @ fit.inverse, fit.t_sums)
        return 1 - target.share * fit.shrinkage + through_coefficients

    def mse(
        self,
        x_means: Floats,
        kind: MseKind,
        sizes: Floats | None = None,
        *,
        seed: int = 0,
        replicates: int = 200,
    ) -> Mse:
        """The kinds "prasad-rao" and "area-specific" are YR1 and YR2, less the bias under ML."""
        target = self._target(x_means, sizes)
        if kind != "bootstrap":
            return MseTerms(self._units, self._fit, target).mse(kind)
        value = bootstrap_mse(self._units, self._fit, target, seed, replicates)
        return Mse(value, np.zeros(len(value), dtype=bool))

    def mse_parts(self, x_means: Floats) -> dict[str, Floats]:
        """Torabi and Rao's four estimators, as `mse` gives them, and their terms.

        TR1 = g1 + g2 + 2·g3 + 2·(cross-product) − (bias under ML).
        """
        terms = MseTerms(self._units, self._fit, self._target(x_means, None))
        kinds: tuple[AnalyticKind, ...] = ("YR1", "YR2", "TR1", "TR2")
        parts = {"g1": terms.g1, "g2": terms.g2, "g3": terms.g3, "g3*": terms.g3_star}
        parts |= {"Cross-product": terms.cross_product, "Bias under ML": terms.bias}
        return {kind: terms.mse(kind).value for kind in kinds} | parts

    def _target(self, x_means: Floats, sizes: Floats | None) -> Target:
        x = self._fit.x
        known = np.isfinite(x_means.sum(axis=1))
        columns = np.where(known[:, None], x_means, np.nan) @ self._units.basis
        if sizes is None:
            return Target(np.where(known, 1.0, np.nan), columns, np.zeros(len(known)))
        if short := np.count_nonzero(sizes < x.counts * (1 - 1e-9)):
            raise EstimationError(
                f"The sample is larger than the population in {counted(int(short), 'domain')}. "
                "Correct the population sizes, or turn the finite-population version off.",
                "sample-exceeds-population",
            )
        sampled = np.where(known, np.minimum(divide(x.counts, sizes), 1), np.nan)
        rest = (columns - sampled[:, None] * x.means) * (sampled < 1)[:, None]
        return Target(1 - sampled, rest, divide(1 - sampled, sizes))


def fit_nested_error(
    y: Floats,
    x: Floats,
    domain: Codes,
    domains: int,
    *,
    weights: Floats | None = None,
    method: UnitMethod = "reml",
) -> NestedErrorFit:
    """Fit to y (n,), x (n, p) with its intercept, and codes (n,) into `domains` areas.

    Survey weights, (n,), give the pseudo-EBLUP; without them it is the ordinary EBLUP.
    """
    return fit_standardised(standardise(y, x, domain, weights), domains, method)


def fit_standardised(
    units: Units, domains: int, method: UnitMethod, unweighted: Units | None = None
) -> NestedErrorFit:
    auxiliaries, outcome = summarise(units, domains, unweighted)
    require_estimable(auxiliaries, outcome, units.rounding)
    components = estimate_components(auxiliaries, outcome, method)
    return NestedErrorFit(units, solve(auxiliaries, outcome, components))
