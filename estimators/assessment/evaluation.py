"""An estimator run on a sample, with its errors and the reason for every blank."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from estimators.arrays import Floats, Mask, Texts, divide, root
from estimators.assessment.estimates import DESIGN_VARIANCE, MODEL_MSE, WITH_BIAS, Estimates
from estimators.assessment.intervals import interval, target_range
from estimators.assessment.kott import kott_pair
from estimators.assessment.notes import notes
from estimators.errors import EstimationError
from estimators.estimator import Estimator
from estimators.inputs.data import DomainData
from estimators.memory import remembered
from estimators.methods.scaling import Scaled, scaled
from estimators.request import Request
from estimators.variance.cells import Cells, cells_of


@dataclass(frozen=True, eq=False)
class Measured:
    """An estimate with the kind of error that was asked for. It is all that a simulation needs."""

    scaled: Scaled
    se: Floats
    bias: Floats
    lower: Floats
    upper: Floats
    spurious: Mask  # the formula gave an error of 0 that is not to be believed


def measure(data: DomainData, estimator: Estimator, request: Request) -> Measured:
    if estimator.method.family != "design" or request.errors == "stabilised":
        _require_variation(data)
    result = scaled(data, partial(estimator.method.fit, **estimator.options), request.target)
    estimate, degrees = result.estimate, None
    bias = np.full(len(estimate), np.nan)
    if request.errors == "stabilised":
        error = result.stabilised()
        mse, bias, degrees = error.mse, root(error.bias_squared), error.degrees
    elif result.fit.model_mse:
        mse = result.fit.model_mse() * result.factor**2
        if result.fit.modelled is not True:
            mse = np.where(result.fit.modelled, mse, result.design_variance)
    else:
        mse = result.design_variance
    se = np.where(np.isnan(estimate), np.nan, root(mse))
    se, spurious = _believable(se, result, request)
    limits = interval(estimate, se, degrees, request.confidence, target_range(data, request.target))
    return Measured(result, se, np.where(np.isnan(se), np.nan, bias), *limits, spurious)


def evaluate(data: DomainData, estimator: Estimator, request: Request) -> Estimates:
    measured = measure(data, estimator, request)
    result, possible = measured.scaled, target_range(data, request.target)
    estimate, fit = result.estimate, result.fit
    given = np.where(np.isnan(estimate), np.nan, 1.0)
    share = fit.synthetic_share * given
    if request.errors == "stabilised":
        kind = np.where(measured.bias > 1e-6 * measured.se, WITH_BIAS, DESIGN_VARIANCE)
    else:
        kind = np.where(fit.modelled & bool(fit.model_mse), MODEL_MSE, DESIGN_VARIANCE)
    error_kind: Texts = np.where(np.isnan(measured.se), "", kind).astype(object)
    v_d, v_e = kott_pair(data, result, request.target)
    direct_part, synthetic_part = _parts(result, estimator, share)
    return Estimates(
        estimate=estimate,
        se=measured.se,
        lower=measured.lower,
        upper=measured.upper,
        error_kind=error_kind,
        bias=measured.bias,
        design_se=root(result.design_variance) * given,
        synthetic_share=share,
        v_d=v_d,
        v_e=v_e,
        direct_part=direct_part,
        synthetic_part=synthetic_part,
        impossible=possible.excludes(estimate),
        notes=notes(data, result, measured.se, measured.spurious, estimator.method.family, request),
    )


def _require_variation(data: DomainData) -> None:
    if len(data.y) < 2:
        raise EstimationError("One sampled unit gives no measure of error. Load a larger sample.")


def _believable(se: Floats, result: Scaled, request: Request) -> tuple[Floats, Mask]:
    """An error of 0 stands only in a domain observed in full; elsewhere it is spurious."""
    cells = cells_of(result.fit.mixture.pair.direct.cells.data)
    n, sizes = cells.n[:, 0], cells.margins.sizes[:, 0]
    vanishing = se <= 1e-12 * np.maximum(np.abs(result.estimate), abs(result.origin))
    if not (n >= sizes).any():
        return np.where(vanishing, np.nan, se), vanishing
    observed, gross = _observed(cells)
    exact = (n >= sizes) & (np.abs(result.fit.total.by_domain - observed) <= 1e-12 * gross)
    if request.errors == "stabilised":
        vanishing |= exact & ~np.isnan(se)
    # One unit is taken for the whole domain only if its weight says so too.
    believed = exact & (n == sizes) & ((n > 1) | (np.abs(cells.estimated_sizes[:, 0] - 1) <= 1e-5))
    return np.where(vanishing, np.where(believed, 0.0, np.nan), se), vanishing & ~believed


@remembered
def _observed(cells: Cells) -> tuple[Floats, Floats]:
    """Each domain's plain sum of y, and of |y|."""
    return cells.plain_sums(cells.data.y)[:, 0], cells.plain_sums(np.abs(cells.data.y))[:, 0]


def _parts(result: Scaled, estimator: Estimator, share: Floats) -> tuple[Floats, Floats]:
    """The two estimates that the synthetic share lies between."""
    estimate, family = result.estimate, estimator.method.family
    if family in ("design", "synthetic"):
        blank = np.full(len(estimate), np.nan)
        return (estimate, blank) if family == "design" else (blank, estimate)
    direct, synthetic = result.fit.parts()
    synthetic = result.of_total(synthetic)
    if family == "model":
        # A model's direct part is what remains when its synthetic part is taken away.
        implied = divide(estimate - share * synthetic, np.where(share < 1 - 1e-9, 1 - share, 0))
        return np.where(np.isnan(implied), result.of_total(direct), implied), synthetic
    return result.of_total(direct), synthetic
