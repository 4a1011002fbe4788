"""The spatial predictor's MSE, g1 + g2 + 2·g3 − g4 (Singh, Shukla and Kundu 2005).

Only diagonals and traces are wanted. They are gathered from a few columns of K⁻¹ at a time, so no
matrix of areas × areas is ever held. G₁ and G₂ are the derivatives of G with respect to A and ρ.
"""

from dataclasses import dataclass

import numpy as np

from estimators.common.arrays import Floats
from estimators.common.errors import EstimationError
from estimators.methods.base.least_squares import invert, quadratic_forms
from estimators.methods.spatial.covariance import Covariance

_BLOCK = 64
_CONFOUNDED = 1e-9


@dataclass(frozen=True)
class MseTerms:
    """(D,), but for `parameter_covariance`."""

    g1: Floats  # the error that would remain if every parameter were known
    g2: Floats  # from estimating the coefficients
    g3: Floats  # from estimating A and ρ
    g4: Floats  # the bias of g1 that comes from the curvature of G
    shrinkage: Floats  # the diagonal of B
    parameter_covariance: Floats  # J, (2, 2), of A and ρ


def mse_terms(covariance: Covariance, x: Floats, coefficient_covariance: Floats) -> MseTerms:
    lattice, between = covariance.lattice, covariance.area_variance
    weight, areas = covariance.sampling_precision, len(x)
    slope, prior = lattice.slope(covariance.rho), lattice.factors(covariance.rho)
    posterior = covariance.posterior

    g1, shrinkage = np.empty((2, areas))
    # For each pair of parameters, the diagonals of B·Gₖ·V⁻¹·Gₗ·B′ and of B·Gₖₗ·B′.
    spread, curvature = np.zeros((2, 2, 2, areas))
    traces = np.zeros((2, 2))  # of V⁻¹GₖV⁻¹Gₗ
    for first in range(0, areas, _BLOCK):
        rows = np.arange(first, min(first + _BLOCK, areas))
        own = rows, rows - first
        unit = np.zeros((areas, len(rows)))
        unit[own] = 1
        inverse = posterior.solve(unit)
        weighted, shrunk = (
            weight[:, None] * inverse,
            lattice.times_precision(covariance.rho, inverse),
        )
        sloped = slope @ inverse
        by_prior, by_posterior = prior.solve(sloped), posterior.solve(sloped)
        smoothed = lattice.weights @ inverse

        g1[rows], shrinkage[rows] = between * inverse[own], shrunk[own]
        spread[0, 0, rows] = _dots(weighted, posterior.solve(shrunk))
        spread[0, 1, rows] = -between * _dots(weighted, by_posterior)
        spread[1, 1, rows] = between**2 * _dots(weight[:, None] * by_posterior, by_prior)
        curvature[0, 1, rows] = -_dots(inverse, sloped)
        curvature[1, 1, rows] = 2 * between * (_dots(sloped, by_prior) - _dots(smoothed, smoothed))
        traces[0, 0] += weight[rows] @ _dots(weighted, inverse)
        traces[0, 1] -= between * weight[rows] @ _dots(weighted, by_prior)
        turned = slope @ prior.solve(unit)
        traces[1, 1] += between * weight[rows] @ _dots(by_prior - by_posterior, turned)
    for symmetric in (spread, curvature, traces):
        symmetric[1, 0] = symmetric[0, 1]

    # P is V⁻¹ less a matrix of rank p, whose part in the traces needs only p columns.
    solved = covariance.solve(x)
    by_area = prior.solve(solved)
    moved = by_area, -between * prior.solve(slope @ by_area)  # GₖV⁻¹X
    within = [coefficient_covariance @ solved.T @ one for one in moved]
    for k, m in np.ndindex(2, 2):
        across = coefficient_covariance @ moved[k].T @ covariance.solve(moved[m])
        traces[k, m] += np.trace(within[k] @ within[m]) - 2 * np.trace(across)
    parameters = _inverse_information(traces / 2, covariance)
    return MseTerms(
        g1=g1,
        g2=quadratic_forms(covariance.shrunk(x), coefficient_covariance),
        g3=np.tensordot(parameters, spread),
        g4=np.tensordot(parameters, curvature) / 2,
        shrinkage=shrinkage,
        parameter_covariance=parameters,
    )


def _dots(one: Floats, other: Floats) -> Floats:
    dots: Floats = np.einsum("ij,ij->j", one, other)
    return dots


def _inverse_information(information: Floats, covariance: Covariance) -> Floats:
    """The expansion in ρ needs a peak of the likelihood. Where there is none, ρ is held fixed."""
    (of_variance, shared), (_, of_rho) = information
    is_distinct = of_variance > 0 and shared**2 < (1 - _CONFOUNDED) * of_variance * of_rho
    if covariance.area_variance > 0 and not is_distinct:
        raise EstimationError(
            "These data cannot tell the spatial correlation from the variance between domains, "
            "as happens when every domain neighbours every other. Check the neighbours, or use "
            "Fay–Herriot without them.",
            "correlation-confounded",
        )
    if covariance.area_variance == 0 or covariance.at_bound:
        return np.diag([1 / of_variance, 0.0])
    return invert(information)
