"""From an estimator's totals to the target: a total, a mean, or a ratio of two outcomes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from estimators.common.arrays import Floats, divide
from estimators.common.errors import EstimationError, InputError
from estimators.common.memory import remembered
from estimators.common.tuning import PRIOR_DEGREES
from estimators.data.domain_data import DomainData, Panel
from estimators.methods.base.auxiliaries import without_collinearity
from estimators.methods.base.fit import Fit
from estimators.settings.request import Target
from estimators.variance.design.cells import cells_of
from estimators.variance.design.statistic import Statistic
from estimators.variance.stabilised.mse import StabilisedMse


@dataclass(frozen=True, eq=False)
class Scaled:
    """target = origin + total × factor. For a ratio, the factor has a sampling error too."""

    fit: Fit
    factor: Floats
    origin: float = 0.0
    denominator: Fit | None = None

    @cached_property
    def estimate(self) -> Floats:
        return self.of_total(self.fit.total.by_domain)

    def of_total(self, total: Floats) -> Floats:
        value = self.origin + total * self.factor
        # A ratio of 0 comes back from its origin only to within rounding.
        return np.where(np.abs(value) < 1e-12 * abs(self.origin), 0.0, value)

    @cached_property
    def statistic(self) -> Statistic:
        return self._as_total * self.factor[:, None]

    @property
    def response(self) -> Statistic:
        response, factor = self.fit.response or self.fit.total, self.factor[:, None]
        if below := self.denominator:
            response = response - (below.response or below.total) * (self.fit.total.value * factor)
        return response * factor

    @cached_property
    def design_variance(self) -> Floats:
        return self.fit.design_variance(self._as_total) * self.factor**2

    def stabilised(self) -> StabilisedMse:
        error = self.fit.stabilised().scaled(self.factor)
        if self.denominator is None or np.any(error.dispersion > 0):
            return error
        # Well-sampled domains show how much the denominator's own error adds or takes away.
        effect = divide(self.design_variance, self.fit.design_variance() * self.factor**2, 1)
        power = np.clip(1 - PRIOR_DEGREES / error.degrees, 0, 1)
        return error.inflated(np.where(effect > 0, effect, 1) ** power)

    @cached_property
    def _as_total(self) -> Statistic:
        if self.denominator is None:
            return self.fit.total
        return self.fit.total / self.denominator.total * self.denominator.total.value


def scaled(data: DomainData, estimator: Callable[[DomainData], Fit], target: Target) -> Scaled:
    data.require_target(target)
    estimator = partial(without_collinearity, estimator)
    if target == "total":
        data.require_mean()
    if target == "ratio":
        # Y/Z = R + (Y − R·Z)/Z for any R. With the overall ratio for R, the top is a total of
        # residuals, which every estimator can model and judge like any other outcome.
        origin, residuals, denominators = ratio_outcomes(data)
        below = estimator(denominators)
        factor = divide(1.0, np.where(below.total.by_domain > 0, below.total.by_domain, np.nan))
        return Scaled(estimator(residuals), factor, origin, below)
    fit, sizes = estimator(data), cells_of(data).sizes[:, 0]
    factor = np.ones(len(sizes)) if target == "total" else 1 / sizes
    if fit.from_mean == (target == "total"):
        if data.whole.no_sizes:
            raise EstimationError(data.whole.no_sizes)
        factor = np.where(data.size_known, factor, np.nan)
    return Scaled(fit, factor)


@remembered
def ratio_outcomes(data: DomainData) -> tuple[float, DomainData, DomainData]:
    """The overall ratio R, the survey with Y − R·Z as its outcome, and the survey with Z."""
    weight = data.sampling.weight
    if not weight @ _denominator(data) > 0:
        raise InputError(
            "The denominator's total is not above 0. Choose another column.",
            "denominator-not-positive",
        )
    ratio = float(weight @ data.y / (weight @ _denominator(data)))
    return (ratio, _with_outcome(data, ratio), _with_outcome(data, None))


def _denominator(data: DomainData) -> Floats:
    return np.ones(len(data.y)) if data.denominator is None else data.denominator


@remembered
def _with_outcome(data: DomainData, ratio: float | None) -> DomainData:
    """The same survey, in every period, with y − ratio·z as its outcome, or else with z."""
    history, z = data.history, _denominator(data)
    if history is not None:
        original = history.panel
        history = replace(history, panel=lambda: _panel_with_outcome(original(), ratio))
    y = z if ratio is None else data.y - ratio * z
    return replace(data, y=y, ratio_of=data, overall_ratio=ratio, census=None, history=history)


@remembered
def _panel_with_outcome(panel: Panel, ratio: float | None) -> Panel:
    return replace(
        panel,
        data=_with_outcome(panel.data, ratio),
        period_data=lambda period: _with_outcome(panel.period_data(period), ratio),
    )
