"""The stabilised errors, against closed forms and by simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from estimators import Estimator, Population, Study, Survey
from estimators.assessment.intervals import Range, interval
from estimators.common.assets import EXAMPLES
from estimators.variance.stabilised.bias import bias_variance
from estimators.variance.stabilised.mse import combined_error
from tests.benchmarks.validation import BY_TYPE, Setup, simulate
from tests.estimators.methods.surveys import CLUSTERED, run, simulated, study_of

FAMILIES = ["hajek", "ratio", "synthetic-count", "synthetic-regression", "drew", "pseudo-eblup"]


def one_way(takes, spread, seed=0, size=10_000):
    """Domains whose means have the sd `spread`, and whose units have the sd 10."""
    rng = np.random.default_rng(seed)
    area = np.repeat(np.arange(len(takes)), takes)
    y = rng.normal(0, spread, len(takes))[area] + rng.normal(0, 10, len(area))
    sample = pd.DataFrame({"area": area, "y": y, "w": size / np.array(takes)[area]})
    table = pd.DataFrame({"area": range(len(takes)), "N": size})
    return Study(Survey(sample, y="y", domain="area", weight="w"), Population(table, size="N"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "setup",
    [
        Setup("schools", "meals", "api99", "county", 200),
        Setup(
            "schools", "tested", "api99", "county", 800, "stratified", BY_TYPE | {"group": "type"}
        ),
        Setup("schools", "api00", "api99", "county", 200, "two-stage", {"psu": "district"}),
        Setup("schools", "met_target", "api99", "county", 200),
        Setup("business", "wages", "income", "area", 419),
    ],
    ids=lambda setup: setup.title,
)
def test_the_intervals_hold_without_being_needlessly_wide(setup):
    names = FAMILIES[2:] if setup.y == "tested" else FAMILIES
    summary = simulate(setup, [Estimator(name) for name in names], samples=60)
    assert summary["acp"].min() >= 88
    assert summary["se_ratio"].between(0.7, 1.5).all()


@pytest.mark.slow
def test_the_multilevel_intervals_hold_about_a_close_line_with_rare_outliers():
    setup = Setup("schools", "tested", "enrolled", "county", 200, "stratified", BY_TYPE)
    assert simulate(setup, [Estimator("multilevel")], samples=200)["acp"].item() >= 88


def test_textbook_intervals_of_a_synthetic_estimator_do_not_hold():
    setup = Setup("schools", "meals", "api99", "county", 200)
    summary = simulate(setup, [Estimator("synthetic-regression")], 30, errors="textbook")
    assert summary["acp"].item() < 50


def test_a_large_domain_keeps_its_textbook_error_and_a_lone_unit_gets_the_pooled_one():
    table = run(one_way([1, 2000, *[20] * 200], spread=5), "hajek", errors="stabilised")
    assert table.se.iloc[0] == pytest.approx(10, rel=0.03)
    assert np.isnan(table.design_se.iloc[0])
    # The textbook figure was given no fpc, and a fifth of this domain is sampled.
    assert table.se.iloc[1] == pytest.approx(table.design_se.iloc[1] * 0.8**0.5, rel=0.005)
    assert set(table.error_kind) == {"design variance"}


def test_the_bias_allowance_finds_the_spread_of_the_domains():
    table = run(one_way([20] * 2000, spread=5), "synthetic-count", errors="stabilised")
    assert np.mean(table.se**2) == pytest.approx(25, rel=0.1)
    assert set(table.error_kind) == {"design variance plus bias allowance"}


def test_a_composite_adds_its_two_parts_by_their_squared_weights():
    estimator = Estimator("fixed", alpha=0.7, pair="count")
    table = run(one_way([20] * 2000, spread=5), estimator, errors="stabilised")
    assert np.mean(table.se**2) == pytest.approx(0.7**2 * 100 / 20 + 0.3**2 * 25, rel=0.05)


def test_the_bias_variance_solves_its_equation_and_is_never_zero():
    # With equal noise ψ, m gaps and the sum of squares S: A(S/(A + ψ) − m)/(A + ψ) + 1 = 0.
    for gaps in (np.zeros(30), np.linspace(-6, 6, 30)):
        found = bias_variance(gaps, np.full(30, 2.0), coefficients=0).typical[0]
        exact = max(np.roots([1 - 30, gaps @ gaps - 60 + 4, 4]))
        assert found == pytest.approx(exact, rel=0.02)
        assert found > 0


def test_the_allowance_is_the_mean_squared_bias_given_the_domains_own_gap():
    gaps, noise = np.linspace(-6, 6, 30), np.linspace(1, 8, 30)
    found = bias_variance(gaps, noise, coefficients=0)
    # Bayes' rule by quadrature, with a normal prior of the typical variance.
    bias = np.linspace(-30, 30, 2001)[:, None]
    density = np.exp(-(bias**2 / found.typical + (gaps - bias) ** 2 / noise) / 2)
    expected = (bias**2 * density).sum(axis=0) / density.sum(axis=0)
    assert found.posterior_bias_squared + found.posterior_variance == pytest.approx(expected)


def test_the_degrees_of_freedom_are_welchs_for_two_samples():
    first, second = np.array([1.0, 4, 9, 3]), np.array([2.0, 3, 7, 5, 4, 6, 1])
    parts = [(np.array([one.var(ddof=1) / len(one)]), len(one) - 1) for one in (first, second)]
    welch = stats.ttest_ind(first, second, equal_var=False)
    assert combined_error(parts[:1], parts[1:]).degrees == pytest.approx([welch.df])


@pytest.mark.parametrize(
    ("degrees", "confidence", "tabled"), [(2, 0.95, 4.303), (10, 0.9, 1.812), (30, 0.99, 2.750)]
)
def test_an_interval_reaches_as_far_as_the_table_of_students_t(degrees, confidence, tabled):
    limits = interval(np.zeros(1), np.ones(1), np.array([degrees]), confidence, Range())
    assert np.ravel(limits) == pytest.approx([-tabled, tabled], abs=5e-4)


def test_clustering_widens_the_error_of_a_domain_in_one_psu():
    rng = np.random.default_rng(0)
    psu = np.repeat(np.arange(1201), 10)
    y = rng.normal(0, 6, 1201)[psu] + rng.normal(0, 8, len(psu))
    sample = pd.DataFrame({"area": (psu + 5) // 6, "psu": psu, "y": y, "w": 100.0})
    table = run(
        Study(Survey(sample, y="y", domain="area", weight="w", psu="psu")),
        "hajek",
        errors="stabilised",
    )
    assert table.se.iloc[0] ** 2 == pytest.approx(36 + 64 / 10, rel=0.15)


def test_a_proportion_keeps_an_error_and_its_bounds_where_every_answer_is_the_same():
    sample, frame = simulated()
    sample.loc[sample.area == "thin", "yes"] = 0
    table = run(study_of(sample, frame, y="yes"), "hajek", errors="stabilised").drop("unsampled")
    assert table.se["thin"] > 0.05
    assert table.lower["thin"] == 0 < table.upper["thin"]
    assert table.upper.max() <= 1


@pytest.mark.parametrize("value", [0, 1, 7])
def test_a_constant_outcome_has_no_error_to_show(value):
    sample, frame = simulated()
    study = study_of(sample.assign(y=value), frame, **CLUSTERED)
    assert run(study, "hajek", errors="stabilised").se.isna().all()


def test_fay_herriot_does_not_run_low_on_a_rare_outcome():
    rng = np.random.default_rng(0)
    sample = pd.DataFrame({"area": np.repeat(np.arange(1500), 4), "w": 50.0})
    chance = rng.beta(2, 10, 1500)
    sample["y"] = (rng.random(6000) < chance[sample.area]).astype(int)
    table = run(Study(Survey(sample, y="y", domain="area", weight="w")), "fay-herriot")
    assert table.estimate.mean() == pytest.approx(sample.y.mean(), rel=0.06)


@pytest.mark.parametrize(
    ("y", "words"),
    [("tested", "strongly skewed"), ("ell", "near 0"), ("api00", None), ("met_target", None)],
)
def test_the_known_weak_spots_are_warned_of(y, words):
    study = Study(
        Survey(EXAMPLES / "schools_stratified.csv", y=y, domain="county", weight="weight")
    )
    warnings = study.estimate("hajek").warnings
    assert [words in warning for warning in warnings] == ([True] if words else [])


@pytest.mark.parametrize(
    ("x", "pair", "warned"),
    [("meals", "ratio", True), ("meals", "regression", False), ("api99", "ratio", False)],
)
def test_a_ratio_to_an_auxiliary_that_runs_the_wrong_way_is_warned_of(x, pair, warned):
    survey = Survey(
        EXAMPLES / "schools_stratified.csv", y="api00", domain="county", weight="weight", x=x
    )
    study = Study(survey, Population(EXAMPLES / "schools_population.csv"))
    warnings = study.estimate(Estimator("drew", pair=pair)).warnings
    assert any("no ratio can follow" in warning for warning in warnings) == warned
