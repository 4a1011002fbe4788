"""Rao and Yu's (1994) time-series model, on the direct means of a repeated survey."""

from dataclasses import replace
from functools import partial

import numpy as np

from estimators.common.arrays import Codes, Floats, as_floats, divide
from estimators.common.memory import remembered
from estimators.common.messages import note
from estimators.data.domain_data import DomainData, Panel
from estimators.methods.base.auxiliaries import population_means
from estimators.methods.base.fit import Fit, PosteriorError
from estimators.methods.base.pairs import ratio_pair
from estimators.methods.base.records import Method
from estimators.methods.fay_herriot.estimator import pooled_direct
from estimators.methods.repeated.periods import ACROSS_TIME, panel_of, sampling_correlations
from estimators.methods.repeated.published import rao_yu_published
from estimators.methods.repeated.rao_yu_model import RaoYuFit, fit_rao_yu
from estimators.variance.design.cells import cells_of
from estimators.variance.design.statistic import Statistic
from estimators.variance.stabilised.bias import bias_variance
from estimators.variance.stabilised.mse import StabilisedMse


def rao_yu(data: DomainData) -> Fit:
    """N·{X̄_t′β̂ + (G(G + Ψ)⁻¹(d − X̄β̂))_t}, the EBLUP of Rao and Yu (1994) for the period t.

    d holds a domain's direct means in every period, later ones too, and Ψ their sampling
    covariances. G = σv² + σu²·ρ^lag. The model MSE is g1 + g2 + 2·g3.
    """
    panel, period = panel_of(data)
    fit, missed, present = _rao_yu(panel)
    current, pair = present.searchsorted(period), ratio_pair(cells_of(data), None)
    sizes, sampled = pair.direct.cells.sizes[:, 0], data.sampling.n > 0
    total, share = fit.estimate[:, current] * sizes, fit.shrinkage[:, current]
    mse = fit.mse[:, current] * sizes**2
    # What the other periods and domains predict: the part that the direct estimate is mixed with.
    rest = divide(total - (1 - share) * np.nan_to_num(pair.direct.total.by_domain), share)
    pair = replace(pair, synthetic=Statistic.constant(rest))
    # Its sampling variances are smoothed already, and its MSE allows for the borrowing.
    degrees = np.full(len(mse), max(np.count_nonzero(sampled) - 1 - data.x.shape[1], 1.0))
    error = StabilisedMse(mse * (1 - share), mse * share + missed * sizes**2, degrees)
    return Fit.of_model(
        total,
        pair.mix(1 - share[:, None]),
        pair.direct.total.weighted((fit.derivative[:, current] * sampled)[:, None]),
        PosteriorError(lambda: mse, error),
        fit,
        (True, ACROSS_TIME),
        (~sampled, (note("No sample in this period.", "no-sample-in-period"))),
    )


@remembered
def _rao_yu(panel: Panel) -> tuple[RaoYuFit, Floats, Codes]:
    """The fit to the periods that have a usable row, its `_missed_bias`, and those periods."""
    present = np.flatnonzero(cells_of(panel.data, True).n.any(axis=0))
    periods = [panel.period_data(period) for period in present.tolist()]
    direct, variances = np.stack(
        [pooled_direct(ratio_pair(cells_of(data), None)) for data in periods], axis=-1
    )
    sd = np.sqrt(_sampling_variances(panel, present, np.nan_to_num(variances)))
    covariances = sd[:, :, None] * sampling_correlations(panel, present) * sd[:, None, :]
    x = np.stack([population_means(data) for data in periods], axis=1)
    # Each period has its own intercept, so that a change shared by all domains is not damped.
    levels = np.tile(np.eye(len(present))[:, 1:], (len(x), 1, 1))
    times = panel.times[present]
    fit = fit_rao_yu(direct, covariances, np.concatenate([x, levels], axis=2), times=times)
    return fit, _missed_bias(fit, direct, covariances, times, x.shape[2]), present


def _missed_bias(
    fit: RaoYuFit, direct: Floats, covariances: Floats, times: Floats, coefficients: int
) -> Floats:
    """(D,): the squared bias that REML's variance between domains leaves out.

    REML often puts that variance at 0, which gives too small an MSE. So it is estimated again from
    each domain's mean residual over the periods, as the stabilised error's bias allowance is.
    """
    precision = divide(1.0, covariances.diagonal(axis1=1, axis2=2), 0)
    weights = divide(precision, precision.sum(axis=1, keepdims=True))
    gaps = np.vecdot(weights, np.where(precision > 0, direct - fit.synthetic, 0))
    noise = np.einsum("dt,dts,ds->d", weights, covariances, weights)
    lags = np.abs(times[:, None] - times) / np.diff(times).min()
    persistent = np.mean(np.fmax(fit.autocorrelation, 0) ** lags)
    fitted = fit.area_variance + persistent * fit.time_variance
    missed = max(bias_variance(gaps, noise, coefficients).typical[0] - fitted, 0)
    return missed * np.nan_to_num(divide(noise, noise + fitted), nan=1) ** 2


def _sampling_variances(panel: Panel, present: Codes, variances: Floats) -> Floats:
    """(D, T): the direct means' variances, from one unit variance for each domain.

    A period's variance function is low whenever a rare outcome happens to be missed. The model
    would give just those periods most weight, and be biased low.
    """
    cells = cells_of(panel.data, True)
    unsampled = 1 - np.nan_to_num(divide(cells.n, cells.margins.sizes)).clip(0, 1)
    squares = cells.plain_sums(panel.data.sampling.weight**2)
    # A domain observed in full keeps a trace of variance, or the model would leave it out.
    per_unit = (divide(squares, cells.estimated_sizes**2, 0) * (unsampled + 1e-9))[:, present]
    n = (cells.n * (unsampled > 0))[:, present]
    sums = (n * divide(variances, per_unit, 0)).sum(axis=1)
    unit_variance = divide(sums, n.sum(axis=1), float(divide(sums.sum(), n.sum(), 0)))
    return as_floats(unit_variance[:, None] * per_unit)


METHODS = (
    Method(
        "rao-yu",
        "Time-series Fay–Herriot",
        "model",
        "Borrows from other domains and from the same domain's other periods.",
        r"d_{at}=\bar X_{at}'\beta+v_a+u_{at}+e_{at},\quad u_{at}=\rho\,u_{a,t-1}+\epsilon_{at}",
        "Rao and Yu (1994)",
        "A period column with three periods or more",
        rao_yu,
        published=partial(rao_yu_published, missed_bias=_missed_bias),
        only_with="periods",
        other_evidence=True,
    ),
)
