"""How the synthetic share responds to a domain's sample, and to δ, k₀, h or α."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from estimators.api.study import Study, settled_target
from estimators.catalogue.estimator import Estimator
from estimators.common.arrays import Floats, Mask, divide
from estimators.common.errors import EstimationError
from estimators.data.domain_data import DomainData
from estimators.methods.base.scaling import Scaled, scaled
from estimators.settings.request import Target

_MOST_SETTINGS = 35


@dataclass(frozen=True, eq=False)
class Sweep:
    values: Floats  # (S,) evenly spaced settings of the slider
    shares: Floats  # (D, S), NaN where the domain has no estimate
    sampled: Mask  # (D,)

    @property
    def mean(self) -> Floats:
        """(S,): over the sampled domains that have an estimate. No setting moves the others."""
        shares = self.shares[self.sampled]
        return divide(np.nansum(shares, axis=0), (~np.isnan(shares)).sum(axis=0))


def share_sweep(study: Study, estimator: Estimator, target: Target | None = None) -> Sweep:
    """Each domain's share over the range of the estimator's slider. No error is worked out."""
    settings = dict(at_each_setting(study, estimator, target))
    shares = [
        np.where(np.isnan(result.estimate), np.nan, result.fit.synthetic_share)
        for result in settings.values()
    ]
    return Sweep(np.array(list(settings)), np.column_stack(shares), study.n > 0)


def at_each_setting(
    study: Study, estimator: Estimator, target: Target | None
) -> Iterator[tuple[float, Scaled]]:
    option, data = estimator.method.slider, study.data
    if option is None or option.numbers is None or not isinstance(data, DomainData):
        raise EstimationError(
            "This estimator has no weighting to vary. Choose a composite.",
            "no-weighting-to-vary",
            subject=estimator.label,
        )
    data.require_mean()
    low, high = option.numbers.low, option.numbers.high
    steps = round((high - low) / option.numbers.step)
    # A number of intervals that divides the slider's steps lands on settings that it can take.
    intervals = max(count for count in range(1, _MOST_SETTINGS) if steps % count == 0)
    for value in np.linspace(low, high, intervals + 1).round(6).tolist():
        fit = partial(estimator.method.fit, **{**estimator.options, option.name: value})
        yield value, scaled(data, fit, settled_target(data, target))


def untuned(estimator: Estimator) -> Estimator:
    """All that a sweep depends on: the estimator without its label and its slider's position."""
    option = estimator.method.slider
    default = {option.name: option.default} if option else {}
    return estimator.with_options(estimator.name, **default)


def curve_share(estimator: Estimator, size_ratio: Floats) -> Floats:
    """1 − λ(r): the share that the estimator's rule gives at each r = N̂/N."""
    if estimator.method.curve is None:
        raise EstimationError(
            "This estimator's weight does not follow N̂/N, so it has no curve.",
            "no-weighting-curve",
            subject=estimator.label,
        )
    share: Floats = 1 - estimator.method.curve(size_ratio, estimator.options)
    return share


def off_curve(estimator: Estimator, size_ratio: Floats, shares: Floats) -> Mask:
    """The domains whose share is visibly not the curve's, as with post-strata."""
    off: Mask = np.abs(shares - curve_share(estimator, size_ratio)) > 0.005
    return off


def same_rule(one: Estimator, other: Estimator) -> bool:
    """Whether the two give the same share at every N̂/N."""
    ratios = np.linspace(0.01, 4, 50)
    return bool(np.allclose(curve_share(one, ratios), curve_share(other, ratios)))
