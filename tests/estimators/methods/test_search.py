from types import SimpleNamespace

import numpy as np
import pytest

from estimators.common.errors import EstimationError
from estimators.methods.base.search import climb, minimise, newton_step, no_convergence


@pytest.mark.parametrize("scale", [1e-30, 1.0, 1e30])
@pytest.mark.parametrize("optimum", [3e-9, 0.0123, 1.0, 1.77, 4567.0, 2e9])
def test_finds_the_variance_that_maximises_a_normal_likelihood(scale, optimum):
    calls = []

    def deviance(variance):
        calls.append(variance)
        return np.log(variance) + optimum * scale / variance

    assert minimise(deviance, scale) / scale == pytest.approx(optimum, rel=1e-7, abs=0)
    assert len(calls) == 3


def test_zero_is_exact_and_is_not_tried_when_the_result_must_be_positive():
    assert minimise(lambda v: np.log(v + 1) + 0.5 / (v + 1), 1.0) == 0
    assert 0 < minimise(lambda v: v, 1.0, positive=True) < 1e-9


def test_takes_the_lower_of_two_valleys():
    def objective(v):
        return np.minimum(np.log(v / 1e-3) ** 2, np.log(v / 500) ** 2 - 1)

    assert minimise(objective, 1.0, positive=True) == pytest.approx(500, rel=1e-7)


@pytest.mark.parametrize(
    ("objective", "scale", "message"),
    [
        (lambda v: -v, 1.0, "did not converge"),
        (lambda v: v * np.nan, 1.0, "not a finite"),
        (np.log, 1.0, "not a finite"),
    ],
)
def test_refuses_a_search_without_an_answer(objective, scale, message):
    with pytest.raises(EstimationError, match=message):
        minimise(objective, scale)


def cauchy(location):
    """Of one observation at 3. Its curvature has the wrong sign beyond a distance of 1."""
    gap = location[0] - 3
    return SimpleNamespace(
        location=location,
        log_likelihood=-np.log1p(gap**2),
        gradient=np.array([-2 * gap / (1 + gap**2)]),
        information=np.array([[2 * (1 - gap**2) / (1 + gap**2) ** 2]]),
    )


def climbed(start, **options):
    return climb(
        cauchy(np.array([start])),
        lambda point: (point.gradient, newton_step(point.gradient, point.information)),
        lambda point, step: cauchy(point.location + step),
        1e-14,
        no_convergence("the location", "Start nearer."),
        **options,
    )


@pytest.mark.parametrize("start", [-40.0, 2.01, 3.0, 3.7])
def test_climbs_where_plain_newton_steps_would_run_away(start):
    assert climbed(start).location[0] == pytest.approx(3, abs=1e-7)


def test_a_climb_that_runs_out_of_steps_or_of_numbers_is_refused():
    for start, steps in (-40.0, 3), (np.nan, 50):
        with pytest.raises(EstimationError) as refused:
            climbed(start, steps=steps)
        assert refused.value.code == "no-convergence"
