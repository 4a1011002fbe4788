"""The direct median and Gini, and Fay–Herriot on them. The data's y holds their pseudo-values."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from scipy.special import stdtrit

from estimators.common.arrays import Floats, as_floats, count_by, root
from estimators.common.errors import EstimationError
from estimators.common.memory import remembered
from estimators.common.messages import note
from estimators.data.domain_data import DomainData
from estimators.methods.base.auxiliaries import population_means
from estimators.methods.base.fit import ErrorModel, Fit
from estimators.methods.base.pairs import ratio_pair
from estimators.methods.fay_herriot.estimator import (
    Transform,
    area_level_fit,
    fit_area_level,
    pooled_direct,
)
from estimators.methods.indicators.gini import direct_gini
from estimators.methods.indicators.median import WoodruffInterval, direct_median
from estimators.methods.indicators.ranking import rank
from estimators.methods.indicators.targets import ranking_of
from estimators.variance.composite import Pair
from estimators.variance.design.cells import cells_of
from estimators.variance.design.covariance import variance
from estimators.variance.design.statistic import Statistic, standing_in
from estimators.variance.stabilised.smoothing import smoothed

_NO_GINI = note("A Gini needs two sampled units, and a mean above 0.", "no-gini")
_RUNS_LOW = note("A Gini from so few units runs low.", "gini-runs-low")
_NO_WOODRUFF = note(
    "Too few distinct values for Woodruff's interval, so it has no design variance.",
    "no-woodruff-interval",
)
_FEW = 20


@dataclass(eq=False)
class _WoodruffError(ErrorModel):
    """A median's textbook error comes from Woodruff's interval."""

    interval: Callable[[float], WoodruffInterval]
    sizes: Floats

    def design_variance(self, fit: Fit, of: Statistic) -> Floats:
        return (self.interval(0.95).se * self.sizes) ** 2

    def limits(self, confidence: float) -> tuple[Floats, Floats]:
        found = self.interval(confidence)
        return found.lower * self.sizes, found.upper * self.sizes


@remembered
def direct_indicator(data: DomainData) -> Fit:
    """N times the sample's own weighted median or Gini."""
    assert data.indicator
    cells, incomes, sampling = cells_of(data), data.indicator.incomes, data.sampling
    ranking, composite = ranking_of(incomes), corrected_pair(data).mix(1.0)
    if data.indicator.target == "gini":
        each = [direct_gini(ranking, weights).estimate for weights in sampling.weights]
        slopes = cells.total(direct_gini(ranking, sampling.weight).linearised).slopes
        gini = Statistic(standing_in(np.array(each))[..., None], slopes)
        few = (sampling.n < _FEW) & ~(sampling.n >= data.whole.sizes[:, 0])
        notes = (np.isnan(gini.by_domain), _NO_GINI), (few & ~np.isnan(gini.by_domain), _RUNS_LOW)
        return Fit(gini * cells.sizes, composite, 0.0, notes)
    median, sizes = direct_median(ranking, sampling.weight), cells.sizes[:, 0]
    below = as_floats(incomes.y <= median.estimate[sampling.domain])
    share_se = root(variance(sampling, cells.ratio(below)))

    @cache
    def woodruff(confidence: float) -> WoodruffInterval:
        return median.woodruff(share_se, as_floats(stdtrit(_degrees(data), (1 + confidence) / 2)))

    error = _WoodruffError(woodruff, sizes)
    return Fit(
        (cells.total(median.linearised) + median.estimate[:, None]) * cells.sizes,
        composite,
        0.0,
        ((np.isnan(woodruff(0.95).se) & (sampling.n > 1), _NO_WOODRUFF),),
        error=error,
    )


def fay_herriot_indicator(
    data: DomainData, *, direct: str, transform: Transform, **options: Any
) -> Fit:
    """Fay–Herriot on the direct estimates without their small-sample bias."""
    if direct != "hajek":
        raise EstimationError(
            "A median or a Gini has only the one direct estimate. Leave the option direct unset.",
            "only-one-direct-estimate",
        )
    pair, sizes, x = corrected_pair(data), cells_of(data).sizes[:, 0], population_means(data)
    values, psi = pooled_direct(pair)
    enumerated = (data.sampling.n >= data.whole.sizes[:, 0]) & ~np.isnan(values)
    if transform != "none":
        psi = smoothed(pair.direct).variance[:, 0] / sizes**2 + 0 * values
    model = fit_area_level(values, psi, x, transform, **options)
    return area_level_fit(replace(pair, coefficients=x.shape[1]), model, enumerated)


def corrected_direct(data: DomainData) -> Fit:
    """The direct estimate without its small-sample bias, against which a model is checked."""
    pair = corrected_pair(data)
    return Fit(pair.direct.total, pair.mix(1.0), 0.0)


@remembered
def corrected_pair(data: DomainData) -> Pair:
    """Its direct part is the mean of the pseudo-values, wherever the indicator exists."""
    assert data.indicator
    pair = ratio_pair(cells_of(data), None)
    if data.indicator.target == "median":
        return pair
    gini = direct_gini(ranking_of(data.indicator.incomes), data.sampling.weight).estimate
    total = pair.direct.total.only(~np.isnan(gini)[:, None], np.nan)
    return replace(pair, direct=replace(pair.direct, total=total))


@remembered
def whole_indicator(data: DomainData) -> Statistic:
    """The median or Gini of the whole sample, as every domain's value."""
    assert data.indicator
    ranking = rank(data.indicator.incomes.y, np.zeros_like(data.sampling.domain), 1)
    direct = direct_median if data.indicator.target == "median" else direct_gini
    found = direct(ranking, data.sampling.weight)
    return cells_of(data).total(found.linearised, pooled=True) + float(found.estimate[0])


def _degrees(data: DomainData) -> Floats:
    """The PSUs less the strata that hold the domain's sample, as in R's survey."""
    layout, domains = cells_of(data).layout, data.sampling.domains
    if layout is None:
        return np.full(domains, float(data.sampling.design.degrees))
    psus, strata = (count_by(pieces.owner, domains) for pieces in layout.pieces)
    return as_floats(np.maximum(psus - strata, 1))
