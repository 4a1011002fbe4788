"""The spatial Fay–Herriot model (Pratesi and Salvati 2008): predictions and their errors."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from estimators.common.arrays import Floats, Mask, divide
from estimators.common.errors import EstimationError
from estimators.methods.base.least_squares import invert, require_enough
from estimators.methods.fay_herriot.area_variance import LEAST_VARIANCE, has_variance, pilot_fit
from estimators.methods.fay_herriot.model import FayHerriotFit
from estimators.methods.spatial.covariance import Covariance, Lattice
from estimators.methods.spatial.mse import mse_terms
from estimators.methods.spatial.reml import fit_covariance, observed_information

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# The MSE's work grows faster than the square of the number of areas.
MOST_AREAS = 12_000
_FLAT = 1e-6


@dataclass(frozen=True)
class SpatialFit(FayHerriotFit):
    """The estimate is (1 − shrinkage)·direct + shrinkage·synthetic, as in the plain model.

    `synthetic` is what the line and the other areas predict for an area, with β̂, A and ρ held
    fixed. Its error has the variance `effect_variance` + `synthetic_variance`, where the second
    comes from β̂. `residuals` are the gaps from it, over √(`effect_variance` + ψ). `replaced`
    marks an MSE that omits g4.
    """

    rho: float  # NaN where A is 0
    rho_variance: float  # NaN there too, and at the bound
    at_bound: bool  # the MSE then takes ρ as known
    own_weight: Floats  # on its own direct estimate, also by way of β̂; `derivative` adds Â and ρ̂
    line: Floats  # x′β̂
    effect_variance: Floats  # of the area's effect, given the other areas' direct estimates
    g1: Floats
    g2: Floats
    g3: Floats
    g4: Floats
    islands: Mask


def fit_spatial(direct: Floats, variance: Floats, x: Floats, neighbours: "csr_array") -> SpatialFit:
    """Fit to direct estimates and their variances, (D,) with NaN where unsampled, and x (D, p).

    `neighbours` is (D, D), with 1 for each pair. A direct estimate is `excluded` if its variance
    is missing or zero. An area without x gets no estimate, but still links its neighbours.
    """
    used = has_variance(direct, variance, x)
    known: Mask = ~np.isnan(x.sum(axis=1))
    used &= known
    _check(neighbours, used, x.shape[1])
    scale, basis, start = pilot_fit(direct[used], variance[used], x[used])
    # In units of `scale`, and about a first line, so that no size or origin costs precision.
    columns, unit = np.where(known[:, None], x, 0) @ basis, np.sqrt(scale)
    observed = np.where(used, direct - columns @ start, 0) / unit
    precision = np.where(used, 1 / np.fmax(variance / scale, LEAST_VARIANCE), 0)
    fitted_to = np.column_stack([columns, observed])
    covariance = fit_covariance(Lattice(neighbours), precision, fitted_to)

    solved = covariance.solve(columns)
    coefficient_covariance = invert(columns.T @ solved)
    coefficients = coefficient_covariance @ (observed @ solved)
    gap = np.where(used, observed - columns @ coefficients, 0)
    effects = covariance.area_variance * covariance.posterior.solve(precision * gap)
    remainder = np.where(used, covariance.shrunk(gap[:, None])[:, 0], 0)
    terms = mse_terms(covariance, columns, coefficient_covariance)

    blank = np.where(known, 1.0, np.nan)
    shrinkage = np.where(used, terms.shrinkage, blank)
    line = columns @ (start + unit * coefficients) * blank
    estimate = line + unit * effects
    g1, g2, g3, g4 = (g * scale * blank for g in (terms.g1, terms.g2, terms.g3, terms.g4))
    uncorrected = g1 + g2 + 2 * g3
    replaced = uncorrected - g4 <= 0
    deviance = covariance.log_determinant + float(
        np.log(2 * np.pi * scale / precision[used]).sum() + (precision * gap) @ remainder
    )
    own_weight = 1 - shrinkage + precision * terms.g2
    through_parameters = _through_parameters(covariance, fitted_to, precision * remainder)
    has_effects = covariance.area_variance > 0
    return SpatialFit(
        estimate=estimate,
        mse=np.where(replaced, uncorrected, uncorrected - g4),
        shrinkage=shrinkage,
        synthetic=np.where(used, direct - unit * remainder / shrinkage, estimate),
        synthetic_variance=g2 / shrinkage**2,
        derivative=own_weight + divide(through_parameters, precision, 0),
        own_weight=own_weight,
        limited=np.zeros(len(direct), dtype=bool),
        excluded=known & ~np.isnan(direct) & ~used,
        replaced=replaced,
        coefficients=basis @ (start + unit * coefficients),
        coefficient_covariance=basis @ coefficient_covariance @ basis.T * scale,
        area_variance=covariance.area_variance * scale,
        residuals=np.where(used, remainder * np.sqrt(divide(precision, shrinkage)), np.nan),
        log_likelihood=-deviance / 2,
        aic=deviance + 2 * (x.shape[1] + 2),
        rho=covariance.rho if has_effects else np.nan,
        rho_variance=float(terms.parameter_covariance[1, 1]) or np.nan,
        at_bound=covariance.at_bound,
        line=line,
        effect_variance=g1 / shrinkage,
        g1=g1,
        g2=g2,
        g3=g3,
        g4=g4,
        islands=np.asarray(neighbours.sum(axis=1)) == 0,
    )


def _through_parameters(covariance: Covariance, fitted_to: Floats, py: Floats) -> Floats:
    """How far an estimate follows its own direct one by way of Â and ρ̂, over ψ.

    With hₖ = P·Gₖ·Py, the score moves by h for a unit of the direct estimate, and the estimate by
    ψ·h for a unit of the parameters.
    """
    if covariance.area_variance == 0:
        return np.zeros(len(py))
    lattice, rho, x = covariance.lattice, covariance.rho, fitted_to[:, :-1]
    prior, solved = lattice.factors(rho), covariance.solve(x)
    by_variance = covariance.area_variance * prior.solve(py)
    by_rho = (rho**2 - 1) * prior.solve(lattice.slope(rho) @ by_variance)
    free = 1 if covariance.at_bound else 2
    moved = np.column_stack([by_variance, by_rho])[:, :free]
    h = covariance.solve(moved) - solved @ invert(x.T @ solved) @ (solved.T @ moved)
    curvatures, directions = np.linalg.eigh(
        observed_information(covariance, fitted_to)[:free, :free]
    )
    peaked = curvatures > _FLAT
    through: Floats = (h @ directions[:, peaked]) ** 2 @ (1 / curvatures[peaked])
    return through


def _check(neighbours: "csr_array", used: Mask, coefficients: int) -> None:
    if len(used) > MOST_AREAS:
        raise EstimationError(
            f"The spatial model takes at most {MOST_AREAS:,} domains, and here are {len(used):,}. "
            "Fit it region by region, or use Fay–Herriot without neighbours.",
            "too-many-areas",
        )
    require_enough(int(used.sum()), "usable direct estimate", coefficients, 3)
    if not neighbours[used][:, used].sum():
        raise EstimationError(
            "No two domains with a direct estimate are neighbours, so the spatial correlation "
            "cannot be estimated. Check the neighbours, or use Fay–Herriot without them.",
            "no-sampled-neighbours",
        )
