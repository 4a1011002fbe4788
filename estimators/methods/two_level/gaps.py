"""The level of the units, which the two-level and multilevel models share.

A line is fitted to all units. Each domain's gap to it has a variance that comes of the survey's
weights, strata and clusters, so that the level of the domains touches no row.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimators.common.arrays import Floats, Mask, divide, filled
from estimators.common.errors import EstimationError, InputError
from estimators.common.memory import remembered
from estimators.common.tuning import LEAST_UNEVEN_DOMAINS, SIZE_QUANTILES
from estimators.data.domain_data import Auxiliary, DomainData
from estimators.methods.base.auxiliaries import population_means, regressors
from estimators.methods.base.pairs import RegressionOptions, regression_fit, regression_pair
from estimators.variance.composite import Pair
from estimators.variance.design.cells import Cells, cells_of
from estimators.variance.design.statistic import Statistic
from estimators.variance.stabilised.bias import bias_variance
from estimators.variance.stabilised.smoothing import smoothed


@dataclass(frozen=True, eq=False)
class LineGaps:
    """Arrays are (D,), on the scale of means, unless marked."""

    data: DomainData  # with any post-strata among its auxiliaries
    pair: Pair  # the survey regression estimate, and the line's
    gap_total: Statistic
    gaps: Floats  # NaN where there is no sample
    line: Floats
    variance: Floats  # ψ, the pooled variance of a gap about its true value
    efficiency: Floats  # the factor by which evening out the weights has changed ψ
    unit_noise: Floats  # of the true mean of N units about what a model expects
    scatter_level: Floats  # how the scatter is expected to differ between domains
    sizes: Floats  # relative to each other
    covariates: Floats  # (D, p + 1) the means of the auxiliaries, and last the log of the size

    @cached_property
    def of_area(self) -> Mask:
        """(p + 1,): which covariates have one value for all the units of a domain."""
        # Rows from all over the file tell that as well as every row would.
        rows = slice(None, None, 1 + len(self.data.y) // 2000)
        means = self.covariates[self.data.sampling.domain[rows], :-1]
        is_same = np.isclose(self.data.x[rows], means, rtol=1e-9, atol=0) | np.isnan(means)
        return np.append(is_same.all(axis=0), False)


@remembered
def line_gaps(data: DomainData) -> LineGaps:
    if not np.ptp(data.y):
        raise EstimationError(
            "Every sampled unit has the same value here, so there is nothing to model. Choose "
            "another outcome, or the direct estimator.",
            "constant-outcome",
        )
    data = _with_post_strata(data)
    cells = cells_of(data)
    pair, sizes = regression_pair(cells, RegressionOptions(), "hajek", False), cells.sizes[:, 0]
    pooled, sampled = smoothed(pair.direct).pooled, pair.direct.usable[:, 0]
    psi, u = (filled(v[:, 0] / sizes**2) for v in (pooled.variance, pooled.unit_noise))
    if sampled.sum() < 2 or not (psi + u)[sampled].any():
        raise EstimationError(
            "This model needs two sampled domains, and units that scatter about the fitted line. "
            "Choose other domains, or another outcome.",
            "needs-two-domains",
        )
    gap, efficiency = _evenly_weighted(cells, pair.direct.total - pair.synthetic, psi)
    # Small domains often differ from large ones, but that is no ground to extrapolate on.
    log_size = np.log(cells.relative_sizes)
    log_size = log_size.clip(*np.quantile(log_size[sampled], SIZE_QUANTILES))
    return LineGaps(
        data,
        pair,
        gap,
        np.where(sampled, gap.by_domain / sizes, np.nan),
        pair.synthetic.by_domain / sizes,
        psi * efficiency,
        efficiency,
        u,
        pooled.level[:, 0],
        cells.relative_sizes,
        np.column_stack([population_means(data)[:, 1:], log_size]),
    )


def _with_post_strata(data: DomainData) -> DomainData:
    """The post-strata as one more categorical auxiliary, where they add something."""
    if data.group is None or data.by_group is None or data.by_group.no_sizes:
        return data
    sampled, width = np.unique(data.group), data.x.shape[1]
    levels, counts = (
        tuple(f"{k + 1} of {data.by_group.sizes.shape[1]}" for k in sampled),
        data.by_group.sizes[:, None, sampled[1:]],
    )
    wider = replace(
        data,
        x=np.column_stack([data.x, data.group[:, None] == sampled[1:]]),
        auxiliaries=(
            *data.auxiliaries,
            Auxiliary("Post-stratum", range(width, width + len(levels) - 1), levels),
        ),
        whole=replace(data.whole, x_totals=np.concatenate([data.whole.x_totals, counts], axis=2)),
    )
    try:
        regressors(wider, True)
    except InputError:
        return data
    return wider


def _evenly_weighted(cells: Cells, gap: Statistic, psi: Floats) -> tuple[Statistic, Floats]:
    """The gap, moved by κ toward its unweighted version, and the factor on its variance ψ.

    Uneven weights add the variance v to a domain's mean, and guard against a bias whose mean
    square, C, all the domains show together. κ = v/(v + C), so a large sample keeps its weights.
    """
    weight, n = cells.data.sampling.weight, cells.n[:, 0]
    kish = divide(cells.estimated_sizes**2, cells.plain_sums(weight, weight))[:, 0]
    weighting_share = filled(1 - divide(kish, n))  # of ψ, by Kish's design effect
    uneven = (weighting_share > 1e-9) & (psi > 0) & ~np.isnan(gap.by_domain)
    if uneven.sum() < LEAST_UNEVEN_DOMAINS:
        return gap, np.ones(len(n))
    residuals = filled(regression_fit(cells, RegressionOptions(), False)[0].residuals)
    shift = cells.plain_mean(residuals) - cells.ratio(residuals)
    v = psi * weighting_share
    kappa = divide(v, v + bias_variance(np.where(uneven, shift.by_domain, np.nan), v, 0).typical, 0)
    kappa = np.where(uneven, kappa, 0)
    # What the weights correct in all domains alike stays corrected.
    counts = kappa * cells.relative_sizes
    shared = float(counts[uneven] @ shift.by_domain[uneven] / counts.sum())
    return gap + (shift - shared).weighted(
        kappa[:, None]
    ) * cells.sizes, 1 - kappa * weighting_share


def whitened(x: Floats, sampled: Mask, sizes: Floats) -> Floats:
    """Uncorrelated columns, whose squares sum to 1 in the average sampled domain.

    They are centred on the sampled domains' population, whose total the pooled line already has.
    """
    centred = x - sizes[sampled] @ x[sampled] / sizes[sampled].sum()
    sd = np.sqrt((centred[sampled] ** 2).mean(axis=0))
    varies = sd > 1e-9 * np.abs(x[sampled]).max(axis=0)
    standard = centred[:, varies] / sd[varies]
    roots, axes = np.linalg.eigh(standard[sampled].T @ standard[sampled] / sampled.sum())
    kept = roots > 1e-9
    return divide(standard @ axes[:, kept], np.sqrt(roots[kept] * kept.sum()))
