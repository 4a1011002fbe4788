import numpy as np
import pandas as pd
import pytest

from estimators import DirectEstimates, Estimator, Study, Survey
from estimators.assessment.comparison import compare
from estimators.interpretation import SampleSizes, mean_errors, no_evidence


def study_of(sizes):
    area = np.repeat(np.arange(len(sizes)), sizes)
    y = np.random.default_rng(0).normal(50, 5, len(area))
    return Study(Survey(pd.DataFrame({"area": area, "y": y}), y="y", domain="area"))


def test_small_domains_are_the_first_third_and_a_size_is_never_split():
    # With n_min = 10 the share is 1 − n/10.
    results = study_of([9, 1, 2, 2, 2, 5, 6, 7, 8]).estimate(Estimator("n-min", pair="count"))
    sizes, shares = SampleSizes.of(results), results.estimates["n-min"].synthetic_share
    assert sizes.values[sizes.small].tolist() == [1, 2, 2, 2]
    assert sizes.values[sizes.large].tolist() == [7, 8, 9]
    assert sizes.mean(shares, sizes.small) == pytest.approx(1 - 7 / 40)
    bands = sizes.by_band(shares)
    np.testing.assert_allclose(bands["figure"], 1 - bands["size"] / 10)
    assert bands["domains"].sum() == 9


def test_without_sample_sizes_the_least_precise_domains_are_the_small_ones():
    table = pd.DataFrame({"area": list("abc"), "y": [10, 20, 30], "se": [1, 3, 2]})
    results = Study(DirectEstimates(table, domain="area", estimate="y", se="se")).estimate("hajek")
    sizes = SampleSizes.of(results)
    assert (sizes.are_counts, sizes.rows[sizes.small].tolist()) == (False, [1])
    assert mean_errors(results.estimates, sizes) == {"hajek": pytest.approx(6 / 60)}


@pytest.mark.parametrize(
    ("sizes", "name", "target", "code"),
    [
        ([20] * 6, "hajek", "median", "comparison-of-biased-direct"),
        ([20] * 6, "hajek", "gini", "comparison-of-biased-direct"),
        ([20] * 6, "expansion", "total", "comparison-without-sizes"),
        ([1] * 6, "hajek", "mean", "comparison-without-variances"),
    ],
)
def test_the_reason_why_nothing_is_compared(sizes, name, target, code):
    study = study_of(sizes)
    results = study.estimate(name, target=target)
    assert not results.estimates[name].comparison.compared
    assert no_evidence(study, results, name).code == code


def test_the_reason_why_there_is_no_interval():
    v_d = np.ones(274)
    assert compare(v_d, np.linspace(0, 1, 274)).no_interval == ""
    assert "below 0" in compare(v_d, np.linspace(-2, -1, 274)).no_interval
    assert "only 4 domains" in compare(v_d * (np.arange(274) < 4), v_d).no_interval
