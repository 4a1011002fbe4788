"""The spatial model's A and ρ, by restricted maximum likelihood."""

from dataclasses import replace

import numpy as np

from estimators.common.arrays import Floats
from estimators.methods.base.least_squares import eliminate
from estimators.methods.base.search import climb, newton_step, no_convergence
from estimators.methods.spatial.covariance import RHO_LIMIT, Covariance, Lattice

# The likelihood of a few dozen areas can have a second peak.
_STARTS = (-0.99, -0.7, 0.0, 0.5, 0.85, 0.99)
_NO_GAIN = 5e-8
_TOLERANCE = 1e-10


class _Point:
    """It moves in log A and artanh ρ, where the likelihood's ridges are nearly straight."""

    def __init__(self, covariance: Covariance, columns: Floats) -> None:
        self.covariance, self._columns = covariance, columns
        log_determinant, squares = eliminate((columns.T @ covariance.solve(columns))[None])
        self.log_likelihood = (
            -float(covariance.log_determinant + log_determinant[0] + squares[0]) / 2
        )

    def at(self, area_variance: float, rho: float) -> "_Point":
        return _Point(replace(self.covariance, area_variance=area_variance, rho=rho), self._columns)

    def moved(self, step: Floats, limit: float = RHO_LIMIT) -> "_Point":
        rho = np.tanh(np.arctanh(self.covariance.rho) + step[1]).clip(-limit, limit)
        return self.at(float(self.covariance.area_variance * np.exp(step[0])), float(rho))

    def derivatives(self, step: float) -> tuple[Floats, Floats]:
        """The gradient and the observed information, by central differences."""
        moves = step * np.array([[1, 0], [0, 1], [1, 1]])
        ahead, behind = np.array(
            [[self.moved(sign * move, 1).log_likelihood for move in moves] for sign in (1, -1)]
        )
        first, second, both = (2 * self.log_likelihood - ahead - behind) / step**2
        shared = (both - first - second) / 2
        return (ahead - behind)[:2] / (2 * step), np.array([[first, shared], [shared, second]])

    def proposal(self) -> tuple[Floats, Floats]:
        gradient, information = self.derivatives(1e-3)
        step, rho = newton_step(gradient, information), self.covariance.rho
        if self.covariance.at_bound and step[1] * rho > 0:
            return gradient, np.append(newton_step(gradient[:1], information[:1, :1]), 0.0)
        room = np.arctanh(RHO_LIMIT) - np.sign(step[1]) * np.arctanh(rho)
        return gradient, step / max(1.0, abs(step[1]) / room)


def fit_covariance(lattice: Lattice, sampling_precision: Floats, columns: Floats) -> Covariance:
    """`columns`, (D, p + 1), are x and then the direct estimates, in units that put A + ψ near 1.

    Where no A above 0 fits better than 0, ρ has no bearing on the fit, and is set to 0.
    """
    nothing = _Point(Covariance(lattice, sampling_precision, 0.0, 0.0), columns)
    start = max((_profile(nothing, rho) for rho in _STARTS), key=lambda one: one.log_likelihood)
    failure = no_convergence(
        "the spatial correlation and the variance between domains",
        "Look for extreme estimates, use fewer auxiliaries, or use Fay–Herriot without neighbours.",
    )
    best = climb(start, _Point.proposal, _Point.moved, _TOLERANCE, failure)
    return (best if best.log_likelihood > nothing.log_likelihood + _NO_GAIN else nothing).covariance


def observed_information(covariance: Covariance, columns: Floats) -> Floats:
    """(2, 2): the curvature of the restricted log likelihood, in log A and artanh ρ."""
    return _Point(covariance, columns).derivatives(1e-2)[1]


def _profile(point: _Point, rho: float) -> _Point:
    """Roughly the best A at this ρ."""
    from scipy.optimize import minimize_scalar

    # On the scale of ⁴√A, the plateau of the likelihood near A = 0 is short.
    found = minimize_scalar(
        lambda root: -point.at(root**4, rho).log_likelihood,
        bounds=(0.002, 2.0),
        options={"xatol": 0.03},
    )
    return point.at(float(found.x) ** 4, rho)
