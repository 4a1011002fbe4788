"""The two searches that the models share.

`minimise` is for one variance, where many candidates cost little more than one. `climb` is for
several parameters. SciPy's searches take 140 ms to import, which is many times a whole fit.
"""

from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np

from estimators.common.arrays import Floats
from estimators.common.errors import EstimationError

_HALF_DECADE = np.log(10.0) / 2
_GRID = np.concatenate([[0.0], np.exp(_HALF_DECADE * np.arange(-20, 21))])
_ZOOM = 8
# One old step to each side, and two more points so that any winner has four neighbours.
_OFFSETS = np.arange(-_ZOOM - 2.0, _ZOOM + 3.0)
_ROUNDING = 1e-13
_MOST_STEPS = 200
KEEPS_IMPROVING = (
    "The fit keeps improving as that variance grows. Use fewer auxiliaries, other domains or "
    "another method."
)


class Evaluated(Protocol):
    @property
    def log_likelihood(self) -> float: ...


Point = TypeVar("Point", bound=Evaluated)


def no_convergence(sought: str, advice: str) -> EstimationError:
    return EstimationError(f"The search for {sought} did not converge. {advice}", "no-convergence")


def climb(
    point: Point,
    propose: Callable[[Point], tuple[Floats, Floats]],
    move: Callable[[Point, Floats], Point],
    tolerance: float,
    failure: EstimationError | None = None,
    *,
    steps: int = _MOST_STEPS,
    noise: float = 0.0,
) -> Point:
    """Newton's method or its like, until a step promises to gain less than `tolerance`.

    `propose` gives the log-likelihood's gradient and a step, and `move` takes one. The likelihood
    may be off by `noise`. If the `steps` run out, `failure` is raised or the last point returned.
    """
    for _ in range(steps):
        gradient, step = propose(point)
        while (promised := gradient @ step) > tolerance:
            trial = move(point, step)
            # Armijo's condition, which stops the steps from zigzagging.
            if trial.log_likelihood - point.log_likelihood > promised / 4 - noise:
                break
            step = step / 2
        else:
            if np.isnan(promised):
                break
            return point
        point = trial
    if failure:
        raise failure
    return point


def newton_step(gradient: Floats, information: Floats, longest: float = 2.0) -> Floats:
    """Shortened so that no parameter moves by more than `longest`."""
    step: Floats = positive_inverse(information) @ gradient
    return step / max(1.0, float(abs(step).max()) / longest)


def positive_inverse(information: Floats) -> Floats:
    """The inverse, with the eigenvalues made positive so that Newton's step always climbs."""
    values, axes = np.linalg.eigh(information)
    inverse: Floats = (axes / np.maximum(abs(values), 1e-14 * abs(values).max() + 1e-100)) @ axes.T
    return inverse


def minimise(
    objective: Callable[[Floats], Floats], scale: float, *, positive: bool = False
) -> float:
    """The value from 0 to 1e10 × `scale` at which a smooth objective is least.

    `objective` maps (k,) candidates to (k,) values, and is called three times at most. A candidate
    whose value is NaN or +inf is passed over. With `positive`, 0 is not tried, and the search
    stops near 1e-10 × `scale`. The result is good to about 1e-7, relative.
    """
    candidates = scale * (_GRID[1:] if positive else _GRID)
    values = _evaluate(objective, candidates)
    best = int(values.argmin())
    if not np.isfinite(values[best]):
        raise EstimationError(
            "The variance between domains cannot be estimated, because the measure of fit is not a "
            "finite number. Check that the outcome varies, and look for extreme values.",
            "fit-not-finite",
        )
    tie = values[best] + _ROUNDING * abs(values[best])
    if values[0] <= tie:
        return float(candidates[0])
    if values[-1] <= tie:
        raise no_convergence("the variance between domains", KEEPS_IMPROVING)
    step = _HALF_DECADE
    for _ in range(2):
        step /= _ZOOM
        candidates = candidates[best] * np.exp(step * _OFFSETS)
        values = _evaluate(objective, candidates)
        best = 2 + int(values[2:-2].argmin())
    return float(candidates[best] * np.exp(step * _vertex(values[best - 2 : best + 3])))


def _evaluate(objective: Callable[[Floats], Floats], candidates: Floats) -> Floats:
    with np.errstate(all="ignore"):
        values = objective(candidates)
    return np.where(np.isnan(values), np.inf, values)


def _vertex(values: Floats) -> float:
    """Where the quartic through five evenly spaced values is least, in steps from the middle."""
    far_left, left, middle, right, far_right = (float(value) for value in values)
    first = (8 * (right - left) - (far_right - far_left)) / 12
    second = (16 * (right + left) - (far_right + far_left) - 30 * middle) / 12
    third = (far_right - far_left) / 2 - (right - left)
    fourth = far_right + far_left - 4 * (right + left) + 6 * middle
    offset = 0.0
    for _ in range(3):
        slope = first + offset * (second + offset * (third / 2 + offset * fourth / 6))
        curvature = second + offset * (third + offset * fourth / 2)
        if not 0 < curvature < np.inf:
            return 0.0
        offset -= slope / curvature
    return offset if abs(offset) <= 1 else 0.0
