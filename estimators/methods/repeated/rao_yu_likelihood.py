"""Restricted maximum likelihood for area effects plus AR(1) area × time effects.

For a given autocorrelation the covariance is linear in the two variances, and Fisher scoring finds
them. The autocorrelation is then a search in one dimension, which is not troubled by the ridge
where it nears 1 or by the plateau where the variance over time is 0.
"""

from dataclasses import dataclass

import numpy as np

from estimators.common.arrays import Floats, Mask, divide
from estimators.methods.base.least_squares import invert
from estimators.methods.base.search import climb, no_convergence

# Correlations at the typical gap between periods. At 1 the two effects could not be told apart.
_GRID = np.array([-0.98, -0.8, -0.4, 0.0, 0.3, 0.6, 0.85, 0.98])
_ROUGH, _FINE = 1e-3, 1e-9  # gains in log-likelihood that are not worth another step
_ADVICE = "Use more domains or periods, or fit the Fay–Herriot model to each period."


@dataclass(frozen=True)
class Panel:
    """D domains in T periods. Entries that are not `observed` are zero."""

    y: Floats  # (D, T)
    x: Floats  # (D, T, p)
    sampling: Floats  # (D, T, T)
    observed: Mask  # (D, T)
    lags: Floats  # (T, T), in units of the shortest gap


class Point:
    """The generalised least squares fit at the variances (σv², σu²) and the autocorrelation ρ."""

    def __init__(self, panel: Panel, variances: Floats, autocorrelation: float) -> None:
        self.variances, self.autocorrelation = variances, float(autocorrelation)
        lags, width = panel.lags, panel.x.shape[2]
        derivative = lags * autocorrelation ** np.maximum(lags - 1, 0)
        self.patterns = np.array([np.ones_like(lags), autocorrelation**lags, derivative])
        # G, (T, T): the covariance of a domain's true values.
        self.effects = variances[0] * self.patterns[0] + variances[1] * self.patterns[1]
        pairs = panel.observed[:, :, None] & panel.observed[:, None, :]
        # An absent period becomes an independent value of variance 1, which changes no sum.
        total = np.where(pairs, panel.sampling + self.effects, np.eye(len(lags)))
        self.precision = invert(total) * pairs  # W = (G + Ψ)⁻¹, (D, T, T)
        self.weighted_x = wx = self.precision @ panel.x
        stacked = wx.reshape(-1, width)
        self.covariance = q = invert(panel.x.reshape(-1, width).T @ stacked)  # (ΣX′WX)⁻¹
        self.coefficients = q @ (panel.y.ravel() @ stacked)
        residuals = panel.y - panel.x @ self.coefficients
        self.weighted_residuals = weighted = np.vecdot(self.precision, residuals[..., None, :])
        log_determinants = np.linalg.slogdet(total)[1].sum() - np.linalg.slogdet(q)[1]
        self.log_likelihood = -float(log_determinants + (residuals * weighted).sum()) / 2
        projection = (self.precision - wx @ q @ wx.mT).sum(axis=0)
        # (3,): the log-likelihood's slope as G moves along each pattern.
        self.scores = (self.patterns * (weighted.T @ weighted - projection)).sum(axis=(1, 2)) / 2

    @property
    def slope(self) -> float:
        """The log-likelihood's derivative in ρ."""
        return float(self.variances[1] * self.scores[2])

    def information(self, count: int) -> Floats:
        """½ tr(P K P L), for K and L among the first `count` patterns.

        Each product of matrices is named by its factors.
        """
        patterns = self.patterns[:count, None]
        kw = patterns @ self.precision
        kwx = patterns @ self.weighted_x
        xwkwxq = (self.weighted_x.mT @ kwx).sum(axis=1) @ self.covariance
        wkwxq = self.precision @ kwx @ self.covariance
        traces: Floats = (
            kw.reshape(count, -1) @ kw.mT.reshape(count, -1).T
            - 2 * kwx.reshape(count, -1) @ wkwxq.reshape(count, -1).T
            + xwkwxq.reshape(count, -1) @ xwkwxq.mT.reshape(count, -1).T
        )
        return traces / 2


def maximise(panel: Panel) -> Point:
    """The REML fit to a panel whose variances are of the order of 1."""
    typical_lag = np.median(panel.lags.diagonal(1))
    grid = np.sign(_GRID) * abs(_GRID) ** (1 / typical_lag)
    if (panel.lags % 1).any():  # a negative number has no fractional powers
        grid = grid[grid >= 0]
    variances, rough = np.array([0.25, 0.25]), []
    for autocorrelation in grid:
        point = _fit_variances(panel, variances, autocorrelation, _ROUGH)
        variances = point.variances
        rough.append((point.log_likelihood, variances, point.slope))
    log_likelihoods, starts, slopes = zip(*rough, strict=True)
    index = int(np.argmax(log_likelihoods))
    best = _fit_variances(panel, starts[index], grid[index], _FINE)
    if best.variances[1] == 0:
        return Point(panel, best.variances, 0.0)
    ends = max(index - 1, 0), min(index + 1, len(grid) - 1)
    last = grid[ends[best.slope > 0]], slopes[ends[best.slope > 0]]

    def secant(point: Point) -> tuple[Floats, Floats]:
        """Toward the next ρ of the grid: by the secant of the slope, or else half of the way."""
        nonlocal last
        rho, slope = point.autocorrelation, point.slope
        fall, last = divide(last[1] - slope, rho - last[0], 0), (rho, slope)
        room = grid[ends[slope > 0]] - rho
        step = slope / fall if abs(slope) < fall * abs(room) else room / 2
        return np.array([slope]), np.array([step])

    def moved(point: Point, step: Floats) -> Point:
        return _fit_variances(panel, point.variances, point.autocorrelation + step[0], _FINE)

    return climb(best, secant, moved, _FINE, no_convergence("the correlation over time", _ADVICE))


def _fit_variances(panel: Panel, start: Floats, autocorrelation: float, tolerance: float) -> Point:
    return climb(
        Point(panel, start, autocorrelation),
        lambda point: (point.scores[:2], _scoring_step(point)),
        lambda point, step: Point(panel, point.variances + step, autocorrelation),
        tolerance,
        no_convergence("the time-series model's variances", _ADVICE),
    )


def _scoring_step(point: Point) -> Floats:
    """The step that maximises the quadratic approximation, keeping both variances at 0 or more."""
    now, scores, information = point.variances, point.scores[:2], point.information(2)
    right_side = scores + information @ now
    alone = np.maximum(divide(right_side, information.diagonal(), 0.0), 0)
    both = np.maximum(np.linalg.lstsq(information, right_side)[0], 0)
    steps = np.vstack([np.diag(alone), both]) - now
    gains = steps @ scores - np.vecdot(steps @ information, steps) / 2
    step: Floats = steps[gains.argmax()]
    return step
