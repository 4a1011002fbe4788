"""Moran's I of a plain Fay–Herriot fit's residuals: is there a pattern for neighbours to explain?"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtr

from estimators.common.arrays import Floats
from estimators.common.errors import EstimationError
from estimators.methods.base.least_squares import orthonormal_basis
from estimators.methods.fay_herriot.model import fit_fay_herriot
from estimators.methods.spatial.covariance import row_standardised

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class MoranTest:
    statistic: float
    expected: float  # with no spatial correlation
    z: float
    p_value: float  # two-sided
    areas: int


def moran_test(direct: Floats, variance: Floats, x: Floats, neighbours: "csr_array") -> MoranTest:
    """Takes what `fit_spatial` does. Only the areas with a usable direct estimate count.

    The standardised residuals are those of a least-squares fit with equal variances, so I has an
    exact mean and variance that allow for the fitted line (Cliff and Ord 1972).
    """
    plain = fit_fay_herriot(direct, variance, x)
    used = ~np.isnan(plain.residuals)
    residuals, weights = plain.residuals[used], row_standardised(neighbours[used][:, used])
    columns = x[used] / np.sqrt(plain.area_variance + variance[used])[:, None]
    columns = columns @ orthonormal_basis(columns)
    symmetric, spare = (weights + weights.T) / 2, len(columns) - x.shape[1]
    lagged = symmetric @ columns
    within = columns.T @ lagged
    mean = -np.trace(within) / spare
    squares = (symmetric * symmetric).sum() - 2 * (lagged**2).sum() + (within**2).sum()
    spread = 2 * (squares / spare - mean**2) / (spare + 2)
    if not (spread > 1e-12 and residuals @ residuals > 1e-20):
        raise EstimationError(
            "Too few of the sampled domains are neighbours, all of them are, or the line fits "
            "exactly.",
            "no-moran-test",
        )
    ratio = residuals @ (symmetric @ residuals) / (residuals @ residuals)
    z, factor = float((ratio - mean) / np.sqrt(spread)), len(residuals) / weights.sum()
    return MoranTest(
        float(factor * ratio), float(factor * mean), z, float(2 * ndtr(-abs(z))), len(residuals)
    )
