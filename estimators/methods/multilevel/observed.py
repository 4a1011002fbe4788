"""A sample, or published estimates, as the cells to which the multilevel model is fitted."""

from collections.abc import Sequence

import numpy as np

from estimators.common.arrays import Floats, Mask, divide, filled
from estimators.common.errors import EstimationError
from estimators.common.tuning import (
    AMOUNT_EFFECT_SD,
    EFFECT_SIZE_POWER,
    LEAST_LEVEL,
    LOG_MARGIN_DIVISOR,
    LOG_SCALE_POWER,
    LOGIT_EFFECT_SD,
    SHARE_MARGIN_DIVISOR,
    USUAL_SAMPLE,
)
from estimators.data.domain_data import DomainData, PublishedData
from estimators.methods.multilevel.links import Identity, Log, Logit
from estimators.methods.multilevel.model import Observed
from estimators.methods.two_level.gaps import LineGaps, whitened
from estimators.variance.stabilised.scatter import eligible_share
from estimators.variance.stabilised.smoothing import smoothed

ONCE = np.zeros(1)  # the times of a survey that is not repeated


def of_sample(
    lines: Sequence[LineGaps], times: Floats, correlation: Floats, may_log: bool
) -> Observed:
    """From each period's gaps to its own line through the units."""
    data = lines[-1].data

    def by_period(name: str) -> Floats:
        return np.stack([getattr(one, name) for one in lines], axis=1)

    # A share among the units that a denominator counts comes as the residuals y − R·z.
    origin, counted = 0.0, np.ones((data.sampling.domains, len(lines)))
    if data.is_share and data.overall_ratio is not None:
        origin, counted = data.overall_ratio, np.stack([_counted(one.data) for one in lines], 1)
    eligible = np.where(counted > 0, counted, counted[counted > 0].mean())
    level = origin + by_period("line") / counted[counted > 0].mean()
    direct = origin + divide(by_period("line") + by_period("gaps"), counted)
    unit_noise = by_period("unit_noise") / eligible**2
    noise = by_period("variance") / eligible**2 + unit_noise
    sizes, sampled = by_period("sizes"), ~np.isnan(direct)
    n = np.stack([one.data.sampling.n for one in lines], axis=1)
    unit_sd = float(np.sqrt(np.mean((noise * n)[sampled])))
    if not unit_sd > 1e-9 * np.ptp(direct[sampled]):
        raise EstimationError(
            "The outcome does not vary within any domain, so there is no sampling error to model. "
            "Choose other domains, or another outcome.",
            "no-scatter",
        )
    overall = float(np.average(level[sampled], weights=sizes[sampled]))
    link, scale, shape = Identity(), AMOUNT_EFFECT_SD * unit_sd, by_period("scatter_level")
    smooth = [smoothed(one.pair.direct) for one in lines]
    power, floor = np.median([one.growth for one in smooth], axis=0)
    if data.is_share:
        margin = min(overall, 1 - overall) / SHARE_MARGIN_DIVISOR
        level = level.clip(margin, 1 - margin)
        # Evening out the weights can take a share just below 0, which no binomial allows.
        link = Logit(min(float(np.mean([one.binomial_part for one in smooth])), 0.999))
        scale, shape = LOGIT_EFFECT_SD, np.ones(shape.shape)
    elif power >= LOG_SCALE_POWER and overall > 0 and may_log:
        level = np.maximum(level, overall / LOG_MARGIN_DIVISOR)
        link = Log(min(power, 1), max(floor, LEAST_LEVEL) * overall)
        scale, shape = scale / overall, np.ones(shape.shape)
    shape = filled(shape * sizes**-EFFECT_SIZE_POWER, 1)
    fixed, context = _covariates(lines, sampled, sizes)
    shape /= shape[sampled].mean()
    if isinstance(link, Log):
        # An effect that multiplies would make much of a domain beyond all the sampled ones.
        fixed, context = (
            v.clip(v[sampled].min(axis=0), v[sampled].max(axis=0)) for v in (fixed, context)
        )
    counts = np.stack([one.counts for one in smooth], axis=1) * sampled
    return Observed(
        direct, noise, counts, unit_noise, level, link, scale, fixed, context, shape, times, correlation
    )  # fmt: skip


def of_published(data: PublishedData, periods: Sequence[int]) -> Observed:
    """The variances are taken as they are given, and the periods' samples as independent."""
    held = data.panel or data
    direct, variance, n, exact = (
        np.broadcast_to(values, held.direct.shape).reshape(len(data.x), -1)[:, periods]
        for values in (held.direct, held.variance, held.n, held.exact)
    )
    x, times = data.x[:, None], ONCE
    if data.panel:
        x, times = data.panel.x[:, periods], data.panel.times[periods]
    known = ~np.isnan(x).any(axis=2)
    sampled = known & ~np.isnan(direct) & (variance > 0)
    if sampled.any(axis=1).sum() < x.shape[2] + 3:
        raise EstimationError(
            "This model needs three more domains with an estimate and its error than it has "
            "auxiliaries. Use fewer auxiliaries, or more domains.",
            "too-few-domains",
        )
    overall, usual = (
        float(direct[sampled].mean()),
        np.median(n[n > 0]) if (n > 0).any() else USUAL_SAMPLE,
    )
    link, scale = (
        Identity(),
        AMOUNT_EFFECT_SD * float(np.sqrt(np.median(variance[sampled]) * usual)),
    )
    if data.is_share and 0 < overall < 1:
        link, scale = Logit(), LOGIT_EFFECT_SD
        effective = np.where(exact, np.nan, _effective_sizes(direct, variance, n))
        variance = divide(overall * (1 - overall), effective)
    ones = np.ones(direct.shape)
    fixed = with_intercepts(_whitened(x, sampled, ones))
    level, independent = np.where(known, overall, np.nan), np.eye(len(times))
    return Observed(
        direct, variance, 0 * ones, 0 * ones, level, link, scale, fixed, fixed[..., :0], ones, times,
        independent,
    )  # fmt: skip


def _effective_sizes(share: Floats, variance: Floats, n: Floats) -> Floats:
    """A share's variance follows its value, so its effective sample is what a model can use.

    A share of 0 or 1 has no variance to show that. To leave it out would bias the fit, so it gets
    the others' design effect or, with no sample size, the effective sample of a small domain.
    """
    spread = share * (1 - share)
    effective = divide(spread, np.where(variance > 0, variance, 0))
    if not (shown := effective > 0).any():
        return effective
    supposed = np.full(n.shape, np.quantile(effective[shown], 0.25))
    if (both := shown & (n > 0)).any():
        supposed = np.where(np.isnan(n), supposed, np.median(effective[both] / n[both]) * n)
    return np.where(spread == 0, supposed, effective)


def _counted(data: DomainData) -> Floats:
    """(D,): the share of each domain's units that the denominator counts, and 0 for none."""
    assert data.denominator is not None
    has_any = np.bincount(data.sampling.domain, data.denominator, data.sampling.domains) > 0
    return eligible_share(data) * has_any


def _covariates(lines: Sequence[LineGaps], sampled: Mask, sizes: Floats) -> tuple[Floats, Floats]:
    """The columns with free coefficients, and those of the contextual effect.

    The line through the units says little of a covariate of the area, so its slope is left free.
    """
    width = lines[-1].covariates.shape[1]
    if any(one.covariates.shape[1] != width for one in lines):
        width = 1
    x = np.stack([one.covariates[:, -width:] for one in lines], axis=1)
    of_area = lines[-1].of_area[-width:]
    free, context = (_whitened(x[..., kept], sampled, sizes) for kept in (of_area, ~of_area))
    return with_intercepts(free), context


def _whitened(x: Floats, sampled: Mask, sizes: Floats) -> Floats:
    columns = whitened(x.reshape(sampled.size, -1), sampled.ravel(), sizes.ravel())
    return filled(columns).reshape(*sampled.shape, -1)


def with_intercepts(x: Floats) -> Floats:
    """Each period has its own, so that a change shared by all domains is not damped."""
    return np.concatenate([np.tile(np.eye(x.shape[1]), (len(x), 1, 1)), x], axis=2)
