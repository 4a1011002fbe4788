"""The logistic mixed model's maximum, and the ways in which the search for it can fail."""

from collections.abc import Callable

import numpy as np

from estimators.common.arrays import Floats
from estimators.common.errors import EstimationError
from estimators.methods.base.search import KEEPS_IMPROVING, climb, newton_step, no_convergence
from estimators.methods.logistic.likelihood import Posterior, Responses

POINTS = 25
_ROUGH_POINTS = 7
_MOST_STEPS = 60
_LEAST_SD, _MOST_SD = 1e-3, 12.0
# Near the top, moving the nodes can change the likelihood by more than a step does.
_NOISE = 0.05


def maximise(data: Responses, separated: Callable[[Floats], EstimationError]) -> Posterior:
    """The posterior at the maximum. `separated` words the error, given the runaway direction."""
    zeros = np.zeros(len(data.counts))
    plain = Posterior(data, np.zeros(len(data.columns) + 1), 1, zeros)
    plain = climb(plain, _without_effects, _moved, 1e-8, steps=_MOST_STEPS, noise=_NOISE)
    # Under separation the likelihood levels off while β runs on.
    step = _without_effects(plain)[1][:-1]
    if abs(step @ data.columns).max() > 0.5:
        raise separated(step)
    coefficients = plain.parameters[:-1] + step

    rough = Posterior(data, np.append(coefficients, 0.5), _ROUGH_POINTS, zeros)
    rough = climb(rough, _with_effects, _moved, 1e-4, steps=10, noise=_NOISE)
    failure = no_convergence(
        "the logistic model's parameters",
        "Use fewer auxiliaries, merge rare categories, or use the Fay–Herriot model.",
    )
    best = Posterior(data, rough.parameters, POINTS, rough.modes)
    best = climb(best, _with_effects, _moved, 1e-9, failure, steps=_MOST_STEPS, noise=_NOISE)
    if best.parameters[-1] > _MOST_SD:
        raise no_convergence("the variance between domains", KEEPS_IMPROVING)
    if best.parameters[-1] < _LEAST_SD:
        return Posterior(data, np.append(coefficients, 0.0), POINTS, zeros)
    return best


def _without_effects(point: Posterior) -> tuple[Floats, Floats]:
    """Ordinary logistic regression."""
    gradient, information, _ = point.derivatives
    return gradient, np.append(newton_step(gradient[:-1], information[:-1, :-1], np.inf), 0.0)


def _with_effects(point: Posterior) -> tuple[Floats, Floats]:
    gradient, information, _ = point.derivatives
    return gradient, newton_step(gradient, information) * (point.parameters[-1] <= _MOST_SD)


def _moved(point: Posterior, step: Floats) -> Posterior:
    parameters = point.parameters + step
    # The likelihood is even in σ.
    start = point.modes * np.sign(parameters[-1])
    parameters[-1] = abs(parameters[-1])
    return Posterior(point.data, parameters, len(point.nodes), start)
