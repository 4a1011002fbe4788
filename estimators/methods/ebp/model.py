"""Molina and Rao's (2010) empirical best predictor, in its census form."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimators.common.arrays import Codes, Floats
from estimators.common.errors import EstimationError, InputError
from estimators.data.domain_data import Batch
from estimators.methods.base.binned_frame import BinnedFrame, Bins, bin_frame
from estimators.methods.base.least_squares import quadratic_forms
from estimators.methods.ebp.bootstrap import Progress, bootstrap_mse
from estimators.methods.ebp.indicator import Census, Indicator, UnitMean
from estimators.methods.ebp.power import choose_transform
from estimators.methods.ebp.transforms import Transform, TransformName
from estimators.methods.nested_error.model import NestedErrorFit, fit_nested_error
from estimators.methods.nested_error.sums import Units, standardise
from estimators.methods.nested_error.variance_components import Components, UnitMethod

_BINS_PER_SD = 16
_STEP = 1e-4  # of a standard deviation, for the numerical derivatives


@dataclass(frozen=True, eq=False)
class EbpFit:
    """The nested-error model on the transformed scale.

    The methods take the frame that `reduce` made, and give (D,) arrays in the indicator's units,
    with NaN for a domain that has no unit in it.
    """

    transform: Transform
    nested: NestedErrorFit
    _y: Floats  # transformed
    _x: Floats
    _domain: Codes
    _weights: Floats | None
    _method: UnitMethod

    @property
    def shrinkage(self) -> Floats:
        """1 − γ, (D,). It is 1 where there is no sample."""
        return self.nested.shrinkage

    @property
    def residuals(self) -> Floats:
        """t − x′β̂, (n,). Their mean is all that a prediction takes from its own domain."""
        return self._y - self._x @ self.nested.coefficients

    def reduce(self, batches: Iterable[Batch]) -> BinnedFrame:
        """The one pass over the frame. It serves every indicator and every poverty line."""
        width = np.sqrt(self.nested.unit_variance) / _BINS_PER_SD
        # From the sample's mean, so that the outcome's unit does not move the bins' edges.
        origin = float(self._y.mean())
        return bin_frame(batches, self.nested.coefficients, len(self.shrinkage), width, origin)

    def predict(self, frame: BinnedFrame, indicator: Indicator) -> Floats:
        with self._computing(indicator):
            return indicator.predict(self._census(indicator.bins(frame)), *self._effects(True))

    def synthetic(self, frame: BinnedFrame, indicator: Indicator) -> Floats:
        """What each domain would be given if it had no sample."""
        with self._computing(indicator):
            return indicator.predict(self._census(indicator.bins(frame)), *self._effects(False))

    def fitted(self, indicator: UnitMean, *, own_effect: bool = False) -> Floats:
        """(n,): each sampled unit's term in `synthetic` or, with `own_effect`, in `predict`."""
        effects, variances = self._effects(own_effect)
        mean = self._x @ self.nested.coefficients + effects[self._domain]
        sd = np.sqrt(self.nested.unit_variance + variances)[self._domain]
        with self._computing(indicator):
            return indicator.of_unit(self.transform, mean, sd)

    def synthetic_variance(self, frame: BinnedFrame, indicator: Indicator) -> Floats:
        """The variance of `synthetic` that comes from β̂, by the delta method."""
        gradient, _ = self._slopes(frame, indicator, False)
        return quadratic_forms(gradient, self.nested.coefficient_covariance)

    def derivative(self, frame: BinnedFrame, indicator: Indicator) -> Floats:
        """The estimate's response to a shift in all of its own domain's t, components fixed."""
        gradient, by_effect = self._slopes(frame, indicator, True)
        # The linear predictor's response is affine in x, and at x = 0 it is the area effect's.
        of_effect = self.nested.derivative(np.zeros_like(gradient))
        return by_effect * of_effect + self.nested.derivative(gradient) - of_effect

    def mse(
        self,
        frame: BinnedFrame,
        indicators: Sequence[Indicator],
        *,
        replicates: int = 100,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> Floats:
        """(indicators, D), by the parametric bootstrap. A Box–Cox power is held fixed."""
        if replicates < 1 or seed < 0:
            raise InputError(
                "Give the bootstrap at least 1 replicate, and a seed of 0 or more.", "bad-bootstrap"
            )
        unit_variance = self.nested.unit_variance
        fitted = Components(self._method, self.nested.area_variance / unit_variance, unit_variance)
        census = self._census(frame.coarse)
        with self._computing(*indicators):
            return bootstrap_mse(
                indicators, census, self._units, fitted, replicates, seed, progress
            )

    @cached_property
    def _units(self) -> Units:
        return standardise(self._y, self._x, self._domain, self._weights)

    def _census(self, bins: Bins) -> Census:
        return Census(bins, bins.mean, self.nested.unit_variance, self.transform)

    def _effects(self, own: bool) -> tuple[Floats, Floats]:
        """The area effects' means and variances, given their own domains' samples or not."""
        nested, domains = self.nested, len(self.shrinkage)
        if own:
            return nested.area_effects, nested.area_variance * nested.shrinkage
        return np.zeros(domains), np.full(domains, nested.area_variance)

    def _slopes(self, frame: BinnedFrame, indicator: Indicator, own: bool) -> tuple[Floats, Floats]:
        """The prediction's derivatives by β, (D, p), and by the area effect, (D,)."""
        census, (effects, variances) = self._census(frame.coarse), self._effects(own)
        step = _STEP * np.sqrt(census.unit_variance)
        # Along these directions x′β moves by about 1, whatever the units and origins of x.
        directions = self._units.basis * np.sqrt(len(self._y))
        with self._computing(indicator):
            base = indicator.expected(census, effects, variances)
            by_effect = indicator.expected(census, effects + step, variances) - base
            moved = [
                indicator.expected(replace(census, linear=census.linear + move), effects, variances)
                for move in step * (census.bins.x @ directions).T
            ]
        gradient = np.linalg.solve(directions.T, np.array(moved) - base).T
        return gradient / step, by_effect / step

    @contextmanager
    def _computing(self, *indicators: Indicator) -> Iterator[None]:
        for indicator in indicators:
            indicator.require(self.transform)
        try:
            with np.errstate(over="raise"):
                yield
        except FloatingPointError:
            raise EstimationError(
                "The model predicts values too large to compute with. Look for extreme values of "
                "the auxiliaries in the population, or choose another transform.",
                "prediction-overflow",
            ) from None


def fit_ebp(
    y: Floats,
    x: Floats,
    domain: Codes,
    domains: int,
    *,
    transform: TransformName = "log",
    shift: float = 0.0,
    weights: Floats | None = None,
    method: UnitMethod = "reml",
    finite_mean: bool = False,
) -> EbpFit:
    """Fit to y (n,), x (n, p) with its intercept, and codes (n,) into `domains` areas.

    Survey weights, (n,), take β and the area effects from the pseudo-EBLUP (You and Rao
    2002). `finite_mean` keeps a Box–Cox power at 0 or more: pass the indicator's own.
    """
    scale = choose_transform(transform, shift, y, x, domain, domains, finite_mean)
    transformed = scale.forward(y)
    nested = fit_nested_error(transformed, x, domain, domains, weights=weights, method=method)
    return EbpFit(scale, nested, transformed, x, domain, weights, method)
