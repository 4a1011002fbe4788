"""Rao and Yu's (1994) model: Fay–Herriot over time, with area effects plus AR(1) effects."""

from dataclasses import dataclass

import numpy as np

from estimators.common.arrays import Floats, Mask
from estimators.common.errors import EstimationError
from estimators.methods.base.least_squares import quadratic_forms, require_enough
from estimators.methods.fay_herriot.area_variance import LEAST_VARIANCE, has_variance, pilot_fit
from estimators.methods.repeated.rao_yu_likelihood import Panel, Point, maximise


@dataclass(frozen=True)
class RaoYuFit:
    """Arrays are (D, T), but for the coefficients, and NaN where x is."""

    estimate: Floats
    mse: Floats  # g1 + g2 + 2·g3
    synthetic: Floats
    shrinkage: Floats  # 1 − the weight on the period's own direct estimate, β̂ held fixed
    derivative: Floats  # with respect to that direct estimate, through β̂ too
    coefficients: Floats
    coefficient_covariance: Floats
    area_variance: float
    time_variance: float  # of the AR(1) effect itself, not of its innovations
    autocorrelation: float  # across the shortest gap; NaN where the time variance is 0


def fit_rao_yu(direct: Floats, covariance: Floats, x: Floats, times: Floats) -> RaoYuFit:
    """Fit by REML to direct estimates (D, T), which are NaN where a domain is absent.

    `covariance` (D, T, T) is that of each domain's sampling errors, and x (D, T, p) includes the
    intercept. `times` (T,) increase.
    """
    variance = covariance.diagonal(axis1=1, axis2=2)
    known = ~np.isnan(x).any(axis=2)
    used = known & has_variance(direct, variance, x)
    if np.count_nonzero(used.sum(axis=1) >= 3) < 3:
        raise EstimationError(
            "The time-series model needs at least 3 domains that each have a direct estimate and "
            "its variance in 3 or more periods. Add periods, or use the Fay–Herriot model.",
            "too-few-periods",
        )
    require_enough(int(used.sum()), "usable direct estimate", x.shape[2], spare=3)
    scale, basis, start = pilot_fit(direct[used], variance[used], x[used])
    unit, columns = scale**0.5, x @ basis
    panel = Panel(
        y=np.where(used, direct - columns @ start, 0.0) / unit,
        x=np.where(used[:, :, None], columns, 0.0),
        sampling=_sampling_covariance(covariance / scale, used),
        observed=used,
        # Rounding lets times such as twelfths of a year count as whole steps.
        lags=(abs(times[:, None] - times) / np.diff(times).min()).round(8),
    )
    fit = maximise(panel)

    weights = fit.effects @ fit.precision
    own_weight = np.where(known, weights.diagonal(axis1=1, axis2=2), np.nan)
    contrast = columns - weights @ panel.x
    remainder = np.eye(direct.shape[1]) - weights
    g1 = np.vecdot(remainder, fit.effects)
    g2 = quadratic_forms(contrast, fit.covariance)
    g3 = _g3(fit, remainder)
    coefficients = start + unit * fit.coefficients
    synthetic = columns @ coefficients
    return RaoYuFit(
        estimate=synthetic + unit * fit.weighted_residuals @ fit.effects,
        mse=scale * (g1 + g2 + 2 * g3),
        synthetic=synthetic,
        shrinkage=1 - own_weight,
        derivative=own_weight + np.vecdot(contrast @ fit.covariance, fit.weighted_x),
        coefficients=basis @ coefficients,
        coefficient_covariance=scale * basis @ fit.covariance @ basis.T,
        area_variance=scale * float(fit.variances[0]),
        time_variance=scale * float(fit.variances[1]),
        autocorrelation=fit.autocorrelation if fit.variances[1] > 0 else np.nan,
    )


def _g3(fit: Point, remainder: Floats) -> Floats:
    """The error from estimating the three parameters. `remainder` is I − GW, (D, T, T).

    The factor σu² in G's derivative in ρ cancels against the information, so is left out of both.
    """
    information = fit.information(3)
    norms = np.sqrt(information.diagonal())
    inverse = np.linalg.pinv(information / np.outer(norms, norms), rtol=1e-10, hermitian=True)
    patterns = fit.patterns / norms[:, None, None]
    partners = np.tensordot(inverse, patterns, axes=1)
    middle = (patterns[:, None] @ fit.precision @ partners[:, None]).sum(axis=0)
    return quadratic_forms(remainder, middle)


def _sampling_covariance(covariance: Floats, used: Mask) -> Floats:
    """The covariances among the estimates used, made safely positive definite."""
    sampling = np.where(used[:, :, None] & used[:, None, :], covariance, 0.0)
    sampling += LEAST_VARIANCE * np.maximum(sampling, 1) * np.eye(used.shape[1])
    return sampling
