"""The Fay–Herriot model's parameters: the variance between areas, A, and the coefficients."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from estimators.common.arrays import Floats, Mask
from estimators.common.errors import EstimationError
from estimators.methods.base.least_squares import (
    eliminate,
    invert,
    orthonormal_basis,
    quadratic_forms,
    require_enough,
    weighted_products,
)
from estimators.methods.base.search import minimise

AreaMethod = Literal["reml", "ml", "moments", "constants", "adjusted"]

# Relative to the data's scale. Heavier weights than this allows would swamp all the others.
LEAST_VARIANCE = 1e-9
# A standard error this small beside its estimate is a zero that rounding has disturbed.
_ROUNDING = 1e-13


@dataclass(frozen=True)
class AreaModel:
    """A fit to m areas. `coefficients` and `covariance` (Q) belong to the columns `x @ basis`."""

    basis: Floats
    coefficients: Floats
    covariance: Floats
    precision: Floats  # (m,): u = 1/(A + ψ)
    area_variance: float
    area_variance_variance: float  # V
    area_variance_bias: float  # b


def has_variance(direct: Floats, variance: Floats, x: Floats) -> Mask:
    """Where there is a direct estimate with a variance above zero. Refuses impossible values."""
    if np.isinf(direct).any() or np.isinf(variance).any() or np.isinf(x).any():
        raise EstimationError(
            "A direct estimate, a variance or an auxiliary is infinite. Correct it, or leave it "
            "blank.",
            "infinite-value",
        )
    if (variance < 0).any():
        raise EstimationError(
            "A sampling variance is negative. Correct it, or leave it blank.", "negative-variance"
        )
    return np.sqrt(variance) > _ROUNDING * abs(direct)


def fit_area_model(direct: Floats, variance: Floats, x: Floats, method: AreaMethod) -> AreaModel:
    """Fit to areas that each have an estimate (m,), a positive variance (m,) and x (m, p)."""
    areas, width = x.shape
    # A × the likelihood has no maximum with fewer than three degrees of freedom.
    require_enough(areas, "usable direct estimate", width, 3 if method == "adjusted" else 1)
    scale, basis, start = pilot_fit(direct, variance, x)
    columns = x @ basis
    residuals = direct - columns @ start
    products = weighted_products(np.column_stack([columns, residuals]))
    # In units of `scale`, so that no power of a variance overflows.
    sampling = variance / scale

    def total_variance(candidates: Floats) -> Floats:
        total: Floats = np.maximum(candidates[:, None] + sampling, LEAST_VARIANCE)
        return total

    def objective(candidates: Floats) -> Floats:
        total = total_variance(candidates)
        log_determinant, squares = eliminate(products(1 / total) / scale)
        if method == "moments":
            squared_error: Floats = (squares - (areas - width)) ** 2
            return squared_error
        deviance: Floats = np.log(total).sum(axis=1) + squares
        if method == "ml":
            return deviance
        deviance += log_determinant
        return deviance - 2 * np.log(candidates) if method == "adjusted" else deviance

    if method == "constants":
        between = _fitting_of_constants(residuals, variance, x) / scale
    else:
        between = minimise(objective, 1.0, positive=method == "adjusted")
    weights = 1 / total_variance(np.array([between]))
    sums = products(weights)[0]
    inverse = invert(sums[:-1, :-1])
    v, b = _variance_and_bias(method, between, weights[0], columns, inverse)
    return AreaModel(
        basis=basis,
        coefficients=start + inverse @ sums[:-1, -1],
        covariance=inverse * scale,
        precision=weights[0] / scale,
        area_variance=between * scale,
        area_variance_variance=v * scale**2,
        area_variance_bias=b * scale,
    )


def pilot_fit(direct: Floats, variance: Floats, x: Floats) -> tuple[float, Floats, Floats]:
    """The rough size of A + ψ, with a basis and coefficients for weights of that size.

    Medians and weights keep one wild, imprecise area from setting the scale.
    """
    typical = _upper_median(variance)
    scale = typical + _upper_median(abs(direct - _upper_median(direct))) ** 2
    if not 1e-140 < scale < 1e140:
        raise EstimationError(
            "The direct estimates are too large or too small to compute with. Change their unit.",
            "extreme-scale",
        )
    for _ in range(2):
        weights = scale / (scale + variance)
        basis = orthonormal_basis(x * np.sqrt(weights)[:, None])
        columns = x @ basis
        start = (weights * direct) @ columns
        scale = typical + float(weights @ (direct - columns @ start) ** 2 / weights.sum())
    return scale, basis, start


def _upper_median(values: Floats) -> float:
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def _fitting_of_constants(direct: Floats, variance: Floats, x: Floats) -> float:
    columns = x @ orthonormal_basis(x)
    residuals = direct - columns @ (direct @ columns)
    excess = residuals @ residuals - variance @ (1 - np.vecdot(columns, columns))
    return max(0.0, float(excess / (len(x) - x.shape[1])))


def _variance_and_bias(
    method: AreaMethod, between: float, precision: Floats, x: Floats, covariance: Floats
) -> tuple[float, float]:
    """The large-sample variance V and bias b of the method's estimate of A."""
    areas, total, squares = len(precision), float(precision.sum()), float(precision @ precision)
    match method:
        case "reml":
            return 2 / squares, 0.0
        case "ml":
            return 2 / squares, -float(precision**2 @ quadratic_forms(x, covariance)) / squares
        case "adjusted":
            return 2 / squares, 2 / (between * squares)
        case "moments":
            return 2 * areas / total**2, 2 * (areas * squares - total**2) / total**3
        case "constants":
            return 2 * float((precision**-2).sum()) / areas**2, 0.0
