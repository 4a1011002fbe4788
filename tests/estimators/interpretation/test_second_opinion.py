"""An objection to an estimator is borne out where the truth is known."""

import numpy as np
import pandas as pd
import pytest

from estimators import Analysis, Estimator, Population, Study, Survey
from estimators.common import EXAMPLES
from estimators.interpretation import objection, true_reduction
from tests.estimators.variance.test_stabilised import one_way

DREW = Estimator("drew", pair="regression", delta=2 / 3)


@pytest.fixture(scope="module")
def schools():
    return Analysis.load(EXAMPLES / "schools.toml").study()


@pytest.mark.slow
@pytest.mark.parametrize("x", ["api99", "ell"])
def test_the_estimator_offered_is_nearly_always_closer_to_the_truth(x):
    frame = pd.read_csv(EXAMPLES / "schools_population.csv")
    population, claimed, real = Population(frame), [], []
    for seed in range(12):
        sample = frame.sample(200, random_state=seed).assign(w=len(frame) / 200)
        study = Study(Survey(sample, y="meals", x=x, domain="county", weight="w"), population)
        results = study.estimate(["hajek", "synthetic-count", "synthetic-regression", DREW])
        for label, own in results.estimates.items():
            if found := objection(study, results, label):
                other = study.estimates(found.better, results.request)
                misses = np.abs(np.array([other.estimate, own.estimate]) / results.truth - 1)
                real.append(1 - np.divide(*misses[:, ~np.isnan(misses).any(axis=0)].sum(axis=1)))
                claimed.append(found.error_cut)
    assert len(real) >= 24
    assert np.mean(np.array(real) > 0) >= 0.9
    assert np.nanmean(claimed) == pytest.approx(np.mean(real), abs=0.1)


@pytest.mark.parametrize("errors", ["stabilised", "textbook"])
def test_it_offers_the_estimator_on_show_and_has_nothing_against_that(schools, errors):
    results = schools.estimate([DREW, Estimator("two-level", "Mine")], errors=errors)
    assert objection(schools, results, "drew").better.label == "Mine"
    assert objection(schools, results, "Mine") is None


def test_it_never_takes_another_estimators_label(schools):
    results = schools.estimate(DREW.with_options("two-level"))
    better = objection(schools, results, "two-level").better
    assert (better.name, better.label) == ("two-level", "Two-level model (advised)")


def test_a_synthetic_estimator_is_objected_to_where_domains_differ_widely():
    study = one_way([20] * 40, spread=20)
    results = study.estimate(["synthetic-count", "hajek"])
    assert objection(study, results, "synthetic-count").better.label == "hajek"
    assert objection(study, results, "hajek") is None


def test_a_few_domains_are_no_ground_for_an_objection():
    study = one_way([20] * 5, spread=20)
    assert objection(study, study.estimate("synthetic-count"), "synthetic-count") is None


def test_the_true_reduction_is_over_the_domains_compared(schools):
    results = schools.estimate(["hajek", DREW])
    direct, drew = (
        ((one.estimate - results.truth)[~np.isnan(one.v_d)] ** 2).sum()
        for one in results.estimates.values()
    )
    assert true_reduction(schools, results, "drew") == pytest.approx(1 - drew / direct)
