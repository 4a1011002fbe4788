"""Fay and Herriot's (1979) area-level model: predictions and their mean squared error."""

from dataclasses import dataclass, field

import numpy as np

from estimators.common.arrays import Floats, Mask, divide
from estimators.common.errors import EstimationError
from estimators.methods.base.least_squares import quadratic_forms
from estimators.methods.fay_herriot.area_variance import AreaMethod, fit_area_model, has_variance
from estimators.methods.fay_herriot.transforms import TRANSFORMS, TransformName


@dataclass(frozen=True)
class FayHerriotFit:
    """Arrays are (D,), but for the coefficients. An area without x has NaN and is in no mask."""

    # On the original scale.
    estimate: Floats
    mse: Floats
    shrinkage: Floats  # B, before any limit; 1 without a usable direct estimate
    synthetic: Floats
    synthetic_variance: Floats  # x′Qx
    derivative: Floats  # with respect to the area's own direct estimate, A and ψ held fixed
    limited: Mask  # held at `limit` standard errors from the direct estimate
    excluded: Mask  # has a direct estimate that could not enter, so is synthetic
    replaced: Mask  # the MSE was not positive, and so omits the correction for A's bias
    # On the model's scale.
    coefficients: Floats
    coefficient_covariance: Floats
    area_variance: float
    residuals: Floats  # (direct − x′β̂)/√(A + ψ)
    log_likelihood: float  # the full likelihood, whatever the method, so that sets of x compare
    aic: float
    transform: TransformName | None = field(default=None, kw_only=True)


def fit_fay_herriot(
    direct: Floats,
    variance: Floats,
    x: Floats,
    *,
    method: AreaMethod = "reml",
    limit: float | None = None,
    transform: TransformName | None = None,
    effective_n: Floats | None = None,
) -> FayHerriotFit:
    """Fit to direct estimates and their variances, (D,) with NaN where unsampled, and x (D, p).

    With the variances ψ, the variance between areas A, B = ψ/(A + ψ) and Q = Var β̂:

        estimate = (1 − B)·direct + B·x′β̂
        mse = g1 + g2 + 2·g3,    g1 = A·B,    g2 = B²·x′Qx,    g3 = B²·Var(Â)/(A + ψ)

    That MSE is Prasad and Rao's. Where the method's Â has the bias b, B²·b is taken off it.

    A direct estimate is `excluded` if its variance is missing or zero, or if the transform does
    not exist there. `limit` keeps each prediction within that many standard errors of the direct
    estimate, on the model's scale, and adds the square of that move to the MSE. `effective_n`
    (D,) sets the arcsine's variance to 1/(4n); the other scales ignore it.
    """
    variance = np.where(has_variance(direct, variance, x), variance, np.nan)
    scale = TRANSFORMS[transform]
    observed, jacobian = scale.forward(direct)
    if transform == "arcsine" and effective_n is not None:
        sampling = divide(0.25, effective_n)
    else:
        sampling = variance * jacobian**2
    known = ~np.isnan(x).any(axis=1)
    used = known & ~np.isnan(observed) & (sampling > 0)
    model = fit_area_model(observed[used], sampling[used], x[used], method)

    columns = x @ model.basis
    regression = columns @ model.coefficients
    regression_variance = quadratic_forms(columns, model.covariance)
    precision = np.zeros(len(direct))
    precision[used] = model.precision
    shrinkage = np.where(used, sampling * precision, np.where(known, 1.0, np.nan))
    residual = np.where(used, observed - regression, 0.0)
    eblup = regression + (1 - shrinkage) * residual

    between = model.area_variance
    g1 = between * shrinkage
    g2 = shrinkage**2 * regression_variance
    g3 = shrinkage**2 * precision * model.area_variance_variance
    mse = g1 + g2 + 2 * g3
    corrected = mse - shrinkage**2 * model.area_variance_bias
    replaced = corrected <= 0
    mse = np.where(replaced, mse, corrected)

    centre, limited = eblup, np.zeros(len(direct), dtype=bool)
    if limit is not None:
        bound = limit * np.sqrt(np.where(used, sampling, 0.0))
        limited = shrinkage * abs(residual) > bound
        centre = np.where(limited, observed - np.sign(residual) * bound, eblup)
    own_weight = np.where(limited, 1, 1 - shrinkage + shrinkage * precision * regression_variance)

    residuals = np.where(used, residual * np.sqrt(precision), np.nan)
    deviance = float((np.log(2 * np.pi / model.precision) + residuals[used] ** 2).sum())
    try:
        with np.errstate(over="raise"):
            estimate = scale.mean(centre, g1)
            mse = scale.variance(eblup, mse) + (scale.mean(eblup, mse) - estimate) ** 2
            synthetic = scale.mean(regression, between)
            correction = scale.correction(between)
            synthetic_variance = scale.variance(regression, regression_variance) * correction**2
    except FloatingPointError:
        raise EstimationError(
            "A prediction is too large to bring back from the log scale. Look for extreme "
            "auxiliary values, or fit the model without a transform.",
            "prediction-overflow",
        ) from None
    return FayHerriotFit(
        estimate=estimate,
        mse=mse,
        shrinkage=shrinkage,
        synthetic=synthetic,
        synthetic_variance=synthetic_variance,
        derivative=scale.slope(centre, g1) * own_weight * np.where(used, jacobian, 0.0),
        limited=limited,
        excluded=known & ~np.isnan(direct) & ~used,
        replaced=replaced,
        coefficients=model.basis @ model.coefficients,
        coefficient_covariance=model.basis @ model.covariance @ model.basis.T,
        area_variance=between,
        residuals=residuals,
        log_likelihood=-deviance / 2,
        aic=deviance + 2 * (x.shape[1] + 1),
        transform=transform,
    )
