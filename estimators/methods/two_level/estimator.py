"""The two-level model: a line through the units, corrected by a line through the domains."""

from dataclasses import dataclass, replace

import numpy as np

from estimators.common.arrays import Floats, divide, filled
from estimators.common.errors import EstimationError, InputError
from estimators.common.memory import remembered
from estimators.common.tuning import EFFECT_SIZE_POWER, LEAST_UNEVEN_DOMAINS, SIZE_QUANTILES
from estimators.data.domain_data import Auxiliary, DomainData
from estimators.methods.base.auxiliaries import population_means, regressors
from estimators.methods.base.fit import Fit, PosteriorError
from estimators.methods.base.pairs import RegressionOptions, regression_fit, regression_pair
from estimators.methods.base.records import Method
from estimators.methods.base.sources import EVERY_X
from estimators.methods.two_level.model import fit_two_level
from estimators.variance.design.cells import Cells, cells_of
from estimators.variance.design.statistic import Statistic
from estimators.variance.stabilised.bias import bias_variance
from estimators.variance.stabilised.mse import StabilisedMse, stabilised_error
from estimators.variance.stabilised.smoothing import smoothed


@remembered
def two_level(data: DomainData) -> Fit:
    """N·{X̄′β̂ + z′δ̂ + γ·(r − z′δ̂)}, where r is the domain's mean residual from the line β̂.

    z′δ̂ is the contextual effect, and γ the weight on the domain's own data. The estimator is
    Smallarea's own, so it has no equation number; `fit_two_level` fits δ and γ.
    """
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
    fit = fit_two_level(
        np.where(sampled, gap.by_domain / sizes, np.nan),
        psi * efficiency,
        u,
        pooled.level[:, 0] * cells.relative_sizes**-EFFECT_SIZE_POWER,
        np.column_stack([population_means(data)[:, 1:], log_size]),
        cells.relative_sizes,
    )
    context = fit.context * sizes
    total = pair.synthetic.by_domain + fit.effect * sizes
    composite = replace(
        pair,
        synthetic=pair.synthetic + context[:, None],
        model_variance=fit.context_variance * sizes**2,
        coefficients=1 + fit.coefficients,
    ).mix(fit.gamma[:, None])

    response = pair.synthetic + gap.weighted((fit.derivative * sampled)[:, None])
    variance = np.minimum(fit.gamma**2 * psi * efficiency, fit.mse)
    posterior = StabilisedMse(variance, fit.mse - variance, np.full(len(psi), np.inf)).scaled(sizes)
    error = _TwoLevelError(lambda: fit.mse * sizes**2, posterior, efficiency)
    return Fit.of_model(total, composite, response, error, fit)


@dataclass(eq=False)
class _TwoLevelError(PosteriorError):
    """The estimate differs from its composite only by averaging over variances, which is no bias."""

    efficiency: Floats

    def stabilised(self, fit: Fit, typical: bool) -> StabilisedMse:
        return (
            self.error if typical else stabilised_error(fit.composite, efficiency=self.efficiency)
        )


def _with_post_strata(data: DomainData) -> DomainData:
    """The post-strata as one more categorical auxiliary, where they add something."""
    if data.group is None or data.by_group is None or data.by_group.no_sizes:
        return data
    sampled, width = np.unique(data.group), data.x.shape[1]
    levels, counts = tuple(map(str, sampled)), data.by_group.sizes[:, None, sampled[1:]]
    wider = replace(
        data,
        x=np.column_stack([data.x, data.group[:, None] == sampled[1:]]),
        auxiliaries=(
            *data.auxiliaries,
            Auxiliary("", range(width, width + len(levels) - 1), levels),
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
    kish = divide(cells.estimated_sizes**2, cells.plain_sums(weight**2))[:, 0]
    weighting_share = filled(1 - divide(kish, n))  # of ψ, by Kish's design effect
    uneven = (weighting_share > 1e-9) & (psi > 0) & ~np.isnan(gap.by_domain)
    if uneven.sum() < LEAST_UNEVEN_DOMAINS:
        return gap, np.ones(len(n))
    residuals = filled(regression_fit(cells, RegressionOptions(), False)[0].residuals)
    shift = cells.ratio(residuals / weight, 1 / weight) - cells.ratio(residuals)
    v = psi * weighting_share
    kappa = divide(v, v + bias_variance(np.where(uneven, shift.by_domain, np.nan), v, 0).typical, 0)
    kappa = np.where(uneven, kappa, 0)
    # What the weights correct in all domains alike stays corrected.
    counts = kappa * cells.relative_sizes
    shared = float(counts[uneven] @ shift.by_domain[uneven] / counts.sum())
    return gap + (shift - shared).weighted(
        kappa[:, None]
    ) * cells.sizes, 1 - kappa * weighting_share


METHODS = (
    Method(
        "two-level",
        "Two-level model",
        "model",
        "Fits a line to all respondents, corrects it where whole domains follow another line, and "
        "lets each domain sit above or below that as far as its sample supports.",
        r"N_a\{\bar X_a'\hat\beta+z_a'\hat\delta+\gamma_a(r_a-z_a'\hat\delta)\}",
        "Smallarea's own average of the nested error and Fay–Herriot models",
        EVERY_X,
        two_level,
    ),
)
