from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from estimators import CATALOGUE, EstimationError
from estimators.diagnostics.agreement import bias_regression, goodness_of_fit, interval_overlap
from estimators.diagnostics.diagnosis import diagnose
from estimators.diagnostics.gaps import Gaps
from estimators.methods.base.findings import Check, verdict
from tests.estimators.diagnostics.surveys import diagnosed, drawn, example, study_of


def best_predictor(seed, domains=200, between=1.0, assumed=1.0, shift=0.0, stretch=1.0):
    """Fay and Herriot's predictor with the area variance taken as `assumed`."""
    rng = np.random.default_rng(seed)
    line, variance = rng.normal(0, 2, domains), rng.uniform(0.5, 3, domains)
    direct = line + rng.normal(0, np.sqrt(between + variance))
    own, borrowed = assumed / (assumed + variance), shift + stretch * line
    return Gaps.among(
        direct=direct,
        variance=variance,
        degrees=np.full(domains, np.inf),
        estimate=own * direct + (1 - own) * borrowed,
        borrowed=borrowed,
        covariance=own * variance,
        own_mse=own * variance,
        reported_mse=own * variance,
        information=1 / variance,
    )


def alarms(samples=400, **model):
    """The share of samples that fail the tests of bias, of fit and of overlap."""
    every = [best_predictor(seed, **model) for seed in range(samples)]
    tests = bias_regression, lambda g: goodness_of_fit(g, True), lambda g: interval_overlap(g, 0.95)
    return [np.mean([not test(gaps).check.passed for gaps in every]) for test in tests]


def test_a_true_model_raises_false_alarms_at_the_stated_level():
    bias, fit, overlap = alarms(1000, domains=60)
    # Three standard errors of a share of 1,000 are 0.021. The binomial test is discrete.
    assert bias == pytest.approx(0.05, abs=0.021)
    assert fit == pytest.approx(0.05, abs=0.021)
    assert overlap == pytest.approx(stats.binom.sf(6, 60, 0.05), abs=0.021)


@pytest.mark.parametrize("planted", [{"shift": 0.6}, {"stretch": 0.7}])
def test_a_planted_bias_is_found(planted):
    assert alarms(100, **planted)[0] > 0.95


def test_the_bias_of_a_share_is_told_in_points():
    gaps = best_predictor(0)
    gaps = replace(gaps, estimate=gaps.direct - 0.03)
    assert "average 3 points below" in bias_regression(gaps, is_share=True).check.sentence


def test_an_understated_variance_fails_fit_and_overlap_but_is_no_shared_bias():
    bias, fit, overlap = alarms(100, between=4.0)
    assert bias < 0.12
    assert min(fit, overlap) > 0.95


def test_a_synthetic_estimator_gets_the_weighted_least_squares_line():
    gaps = best_predictor(1, assumed=0.0, stretch=0.5)
    weight = 1 / (gaps.variance + np.median(gaps.variance))
    found = bias_regression(gaps)
    expected = np.polyfit(gaps.estimate, gaps.direct, 1, w=np.sqrt(weight))
    assert [found.slope, found.intercept] == pytest.approx(expected)


def test_shrinkage_toward_a_true_line_does_not_tilt_the_bias_regression():
    gaps = best_predictor(2, domains=20_000)
    assert np.polyfit(gaps.estimate, gaps.direct, 1)[0] > 1.1
    assert bias_regression(gaps).slope == pytest.approx(1, abs=0.02)


def test_independent_estimates_give_the_published_statistic_and_narrowed_intervals():
    gaps = replace(best_predictor(3, between=12.0), covariance=np.zeros(200))
    statistic = (gaps.gap**2 / (gaps.variance + gaps.own_mse)).sum()
    fit = goodness_of_fit(gaps, True)
    assert [fit.statistic, fit.p_value] == pytest.approx([statistic, stats.chi2.sf(statistic, 200)])

    direct_se, se = np.sqrt(gaps.variance), np.sqrt(gaps.reported_mse)
    z = stats.norm.ppf(0.95) * np.sqrt(1 + (se / direct_se) ** 2) / (1 + se / direct_se)
    apart = np.abs(gaps.gap) > z * direct_se + z * se
    overlap = interval_overlap(gaps, 0.9)
    assert apart.any()
    assert (overlap.apart == apart).all()
    assert overlap.p_value == pytest.approx(stats.binom.sf(apart.sum() - 1, 200, 0.1))


def test_too_few_domains_give_a_reason_and_no_verdict():
    check = bias_regression(best_predictor(0, domains=3)).check
    assert check.passed is None
    assert "have 3" in check.sentence


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("synthetic-regression", {}),
        ("fixed", {"pair": "regression"}),
        ("eblup", {}),
        ("convex", {}),
    ],
)
def test_on_a_survey_a_true_model_passes_and_a_mismeasured_auxiliary_fails(name, options):
    sample, population = drawn(0, domains=600)
    true = diagnosed(study_of(sample, population), name, **options)
    assert [check.passed for check in true.checks[:3]] == [True, True, True]
    wrong = study_of(sample, population.assign(x=population["x"] + 0.5))
    found = diagnosed(wrong, name, {"errors": "textbook"}, **options)
    assert [check.passed for check in found.checks[:2]] == [False, False]


def test_real_domain_effects_fail_the_synthetic_estimator_but_not_the_model_that_has_them():
    study = study_of(*drawn(1, domains=100, between=1.5))
    assert diagnosed(study, "synthetic-regression").fit.check.passed is False
    assert diagnosed(study, "eblup").fit.check.passed is True


def test_a_total_is_judged_like_its_mean():
    study = example("schools")
    mean, total = (diagnosed(study, "drew", {"target": one}) for one in ("mean", "total"))
    assert total.gaps.estimate == pytest.approx(mean.gaps.estimate)
    assert total.bias.p_value == pytest.approx(mean.bias.p_value)
    assert total.fit.statistic == pytest.approx(mean.fit.statistic)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "roles"),
    [
        ("schools", {"group": "type"}),
        ("schools", {"y": "tested", "denominator": "enrolled"}),
        ("labour_force", {}),
        ("milk", {}),
    ],
)
def test_every_estimator_that_borrows_gets_all_three_checks(name, roles):
    study = example(name, **roles)
    results = study.estimate(n for n, method in CATALOGUE.items() if method.family != "design")
    working = [label for label in results.estimates if label not in results.failures]
    assert "fay-herriot" in working
    for label in working:
        found = diagnose(study, results, label)
        assert all(0 <= test.p_value <= 1 for test in (found.bias, found.fit, found.overlap)), label
        sentences = [one.sentence for one in (*found.checks, *found.exhibits)]
        assert not [text for text in sentences if "nan%" in text or "unknown" in text], label


def test_a_design_estimator_has_no_model_to_check():
    with pytest.raises(EstimationError, match="no model to check"):
        diagnosed(example("corn"), "hajek")


def test_the_verdict_counts_only_the_checks_that_were_made():
    checks = [Check("Bias", "", False), Check("Fit", "", True), Check("Shape", "")]
    assert verdict("X", checks) == "X passes 1 of 2 checks. Look at: bias."
    assert verdict("X", checks[2:]) == "X cannot be checked on these data."
