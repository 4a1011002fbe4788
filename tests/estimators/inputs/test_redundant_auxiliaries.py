"""One bad auxiliary does not take a model down, and changes nothing that can run with it."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from estimators import Estimator, Population, Study, Survey

_random = np.random.default_rng(21)
FRAME = pd.DataFrame(
    {
        "area": np.repeat([f"a{at:02}" for at in range(15)], 80),
        "x": _random.gamma(9, 2, 1200) + np.repeat(_random.uniform(0, 9, 15), 80),
        "z": _random.uniform(1, 5, 1200),
        "sex": ["f", "m"] * 600,
    }
)
FRAME = FRAME.assign(
    copy=2 * FRAME.x, five=5, zero=0, both=FRAME.x + FRAME.z, gender=FRAME.sex.str.upper()
)
SAMPLE = FRAME.groupby("area").sample(10, random_state=1).assign(w=8)
SAMPLE["y"] = 20 + SAMPLE.x + np.repeat(_random.normal(0, 2, 15), 10) + _random.normal(0, 2, 150)
MODELS = ["synthetic-regression", "survey-regression", "eblup", "fay-herriot", "two-level"]
FIGURES = ["estimate", "se"]


def study(x, sample=SAMPLE, frame=FRAME):
    return Study(Survey(sample, y="y", domain="area", weight="w", x=x), Population(frame))


def assert_same(found, clean, estimators=MODELS, **request):
    results = found.estimate(estimators, **request)
    assert results.failures == {}
    assert_allclose(results.table[FIGURES], clean.estimate(estimators, **request).table[FIGURES])


@pytest.mark.parametrize(
    ("x", "bad"),
    [
        (["x", "copy"], "copy"),
        (["five", "x"], "five"),
        (["zero", "x"], "zero"),
        (["x", "z", "both"], "both"),
    ],
)
def test_a_redundant_column_is_left_out_and_named(x, bad):
    found = study(x)
    assert [(one.code, one.subject) for one in found.warnings] == [("auxiliary-left-out", bad)]
    assert_same(found, study([name for name in x if name != bad]))


@pytest.mark.slow
def test_the_empirical_best_predictor_leaves_it_out_of_the_frame_too():
    assert_same(study(["x", "copy"]), study("x"), ["ebp"], target="poverty-rate", threshold=40)


def test_a_copy_of_a_category_is_left_out():
    assert_same(study(["x", "sex", "gender"]), study(["x", "sex"]), MODELS[:3])


def test_a_ratio_may_still_use_the_column_that_regressions_leave_out():
    found = study(["x", "z", "both"]).estimate(Estimator("synthetic-ratio", x="both"))
    means = FRAME.groupby("area").both.mean()
    assert_allclose(found.table.estimate, SAMPLE.y.sum() / SAMPLE.both.sum() * means)


def test_a_share_that_is_the_same_in_every_domain_leaves_only_the_model_of_domains():
    found = study(["x", "sex"])
    assert_same(found, study("x"), ["fay-herriot"])
    assert found.warnings == ()
    assert '"sex" is constant' in found.estimate("fay-herriot").table.note[0]
