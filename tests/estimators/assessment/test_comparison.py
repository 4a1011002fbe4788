"""Kott's summary claims no more than the evidence supports."""

import numpy as np
import pytest

from estimators import Analysis, Estimator
from estimators.assessment.comparison import compare
from estimators.common.assets import EXAMPLES
from tests.estimators.assessment.test_shares import study_of


def test_the_interval_covers_the_true_reduction():
    # Direct errors of variance 1, known from 5 degrees; e = d/2 + a synthetic part with a bias of 1.
    rng, held = np.random.default_rng(0), []
    for _ in range(1000):
        error, bias, v_d = *rng.normal(0, 1, (2, 30)), rng.chisquare(5, 30) / 5
        found = compare(v_d, (bias - error) ** 2 / 4)
        held.append(found.least_reduction <= 0.5 <= found.most_reduction)
    assert 0.9 < np.mean(held) < 0.99


def test_no_sentence_claims_a_cut_above_all():
    found = compare(np.full(12, 10.0), np.linspace(-16, 8, 12))
    assert found.mse_reduction == pytest.approx(1.4)
    assert found.most_reduction == 1 > found.least_reduction
    assert "at least" in found.interval_text
    assert "140" not in found.interval_text


@pytest.mark.slow
def test_many_zero_variances_give_no_sign_test_and_no_false_verdict():
    rng, area = np.random.default_rng(0), np.repeat(np.arange(50), 8)
    for _ in range(20):
        study = study_of(area, rng.random(400) < 0.04)
        found = study.estimate("pseudo-eblup").estimates["pseudo-eblup"].comparison
        assert found.worse > found.better, "the count misleads"
        assert np.isnan(found.p_value)
        assert found.verdict != "worse"


@pytest.mark.parametrize("errors", ["stabilised", "textbook"])
def test_on_the_schools_both_measures_are_true_to_the_known_gain(errors):
    study = Analysis.load(EXAMPLES / "schools.toml").study()
    results = study.estimate([Estimator("hajek"), Estimator("pseudo-eblup")], errors=errors)
    direct, model = results.estimates.values()
    squares = [
        np.sum((one.estimate - results.truth)[direct.v_d > 0] ** 2) for one in (direct, model)
    ]
    gain, found = 1 - squares[1] / squares[0], model.comparison
    assert found.least_reduction < gain < found.most_reduction
    assert found.stabilised_reduction == pytest.approx(gain, abs=0.15)
    assert found.verdict == "open"


@pytest.mark.parametrize(
    ("stabilised", "words"), [(0.85, "is not shown"), (0.4, "probably helped")]
)
def test_a_small_gain_by_the_model_yields_to_kotts_measure(stabilised, words):
    v_d, v_e = np.ones(10), np.linspace(-2, 4.4, 10)
    assert words in compare(v_d, v_e, (v_d, stabilised * v_d)).sentence("It")
