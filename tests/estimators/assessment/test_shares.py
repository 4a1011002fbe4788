"""Shares and rare outcomes: no shared bias, intervals that reach far enough, flags that hold."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from estimators import DirectEstimates, Estimator, Release, Study, Survey
from estimators.common.assets import EXAMPLES
from tests.estimators.inputs.test_survey_designs import CLUSTERED, SAMPLE, survey


def study_of(area, y, weight=50.0):
    sample = pd.DataFrame({"area": area, "y": y, "w": weight})
    return Study(Survey(sample, y="y", domain="area", weight="w"))


def table_of(study, estimator="hajek", **request):
    return study.estimate(estimator, **request).table.set_index("area")


@pytest.mark.slow
@pytest.mark.parametrize("uneven", [False, True])
@pytest.mark.parametrize("amount", [False, True])
def test_no_estimator_that_weighs_by_precision_runs_low_on_a_rare_outcome(uneven, amount):
    rng, area = np.random.default_rng(1), np.repeat(np.arange(50), 20)
    names, means = ["fay-herriot", "two-level", "recommended"], []
    estimators = [*names, Estimator("mse-optimal", pair="count")]
    for _ in range(40):
        y = (rng.random(1000) < 0.04) * (rng.gamma(2, 0.5, 1000) if amount else 1)
        study = study_of(area, y, rng.choice([20, 80, 200], 1000) if uneven else 50)
        found = study.estimate(["hajek", *estimators]).estimates
        means.append([one.estimate.mean() for one in found.values()])
    direct, *others = np.mean(means, axis=0)
    assert others == pytest.approx([direct] * 4, rel=0.04)


def test_no_yes_among_22_reaches_about_as_far_as_the_exact_limit():
    design = {"weight": "weight", "stratum": "region", "period": "month", "unit": "person"}
    made = Survey(EXAMPLES / "labour_force_sample.csv", y="unemployed", domain="district", **design)
    coral = Study(made).estimate("hajek").table.set_index("district").loc["Coral"]
    assert (coral.n, coral.estimate, coral.lower) == (22, 0, 0)
    assert coral.upper == pytest.approx(1 - 0.025 ** (1 / 22), rel=0.1)


@pytest.mark.parametrize("as_ratio", [False, True])
def test_a_direct_share_gets_wilsons_interval(as_ratio):
    rng, area = np.random.default_rng(0), np.repeat(np.arange(300), 40)
    sample = pd.DataFrame(
        {"area": area, "z": np.arange(len(area)) % 2 if as_ratio else 1, "w": 9.0}
    )
    sample["y"] = sample.z * (rng.random(len(area)) < 0.1)
    roles = {"denominator": "z"} if as_ratio else {}
    table = table_of(Study(Survey(sample, y="y", domain="area", weight="w", **roles)))
    for row, (yes, n) in enumerate(sample.groupby("area")[["y", "z"]].sum().values[:12]):
        wilson = stats.binomtest(yes, n).proportion_ci(method="wilson")
        assert table.iloc[row][["lower", "upper"]].tolist() == pytest.approx(wilson, abs=0.01)


def test_one_yes_among_domains_at_two_per_cent_is_not_released():
    area = np.r_[np.repeat(np.arange(40), 50), 99, 98, 98]
    study = study_of(area, np.r_[np.arange(2000) % 50 == 0, 1, 1, 1])
    table = table_of(study)
    assert table.flag[["98", "99"]].tolist() == ["suppress", "suppress"]
    assert table_of(study, "recommended").estimate["99"] < 0.5
    lax = Release(caution_cv=50, suppress_cv=50)
    assert "one respondent's value" in table_of(study, release=lax).flag_reason["99"]
    assert table_of(study, release=lax).flag["99"] == "suppress"
    unchecked = Release(caution_cv=50, suppress_cv=50, rule="cv")
    assert table_of(study, release=unchecked).flag["99"] == "publish"


@cache
def repeated(rule):
    """Samples of 40 from 60 domains, whose shares are drawn anew each time around 0.4."""
    rng, area, tables = np.random.default_rng(2), np.repeat(np.arange(60), 40), []
    for _ in range(60):
        truth = rng.beta(4, 6, 60)
        study = study_of(area, rng.random(2400) < truth[area])
        table = study.estimate(["hajek", "recommended"], release=Release(rule=rule)).table
        tables.append(table.assign(truth=np.repeat(truth, 2)))
    return pd.concat(tables)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["hajek", "recommended"])
def test_published_shares_hold(name):
    published = repeated("checked").query("estimator == @name and flag == 'publish'")
    assert len(published) > 200
    assert published.truth.between(published.lower, published.upper).mean() >= 0.9
    assert ((published.estimate / published.truth - 1).abs() > 1 / 3).mean() <= 0.1


@pytest.mark.slow
def test_the_cv_alone_publishes_lucky_shares_and_the_check_says_why_not():
    plain, checked = (repeated(rule).query("estimator == 'hajek'") for rule in ("cv", "checked"))
    lucky = ((plain.flag == "publish") & (checked.flag != "publish")).to_numpy()
    error, kept = (
        (plain.estimate / plain.truth - 1).to_numpy(),
        (checked.flag == "publish").to_numpy(),
    )
    assert error[lucky].mean() > 3 * error[lucky].std() / lucky.sum() ** 0.5
    assert np.mean(error[lucky] ** 2) > np.mean(error[kept] ** 2)
    assert checked.flag_reason[lucky].str.contains("All the data together").all()


def test_whether_a_domain_borrows_does_not_hang_on_its_own_estimate():
    rng, area = np.random.default_rng(3), np.repeat(np.arange(60), 40)
    y = 1.0 * (rng.random(2400) < rng.beta(8, 16, 60)[area])
    shares = []
    for yes in (5, 14, 24):
        y[:40] = np.arange(40) < yes
        study = study_of(area, y)
        shares.append(table_of(study, "recommended").synthetic_share["0"])
    assert table_of(study).cv["0"] < 0.166
    assert min(shares) > 0.2


# Worked out from the standard's table, with Clopper and Pearson's limits.
@pytest.mark.parametrize(
    ("yes", "n", "flag"),
    [
        (10, 29, "suppress"),  # too few
        (20, 40, "suppress"),  # 0.338 to 0.662: at least 0.30 wide
        (30, 60, "publish"),  # 0.368 to 0.632
        (5, 100, "suppress"),  # 0.016 to 0.113: 193% of the share
        (12, 100, "publish"),  # 0.064 to 0.200: 114% of it
        (2, 400, "publish"),  # 0.001 to 0.018: under 0.05 wide, though its CV is 70%
        (0, 400, "caution"),  # no events: for review
    ],
)
def test_the_nchs_standard(yes, n, flag):
    area = np.r_[np.zeros(n, int), np.ones(500, int)]
    study = study_of(area, np.r_[np.arange(n) < yes, np.arange(500) % 3 == 0])
    row = table_of(study, release=Release(rule="nchs")).loc["0"]
    assert row.flag == flag
    assert ("meets the NCHS" in row.flag_reason) == (flag == "publish")
    assert "NCHS" in row.flag_reason


def test_korn_and_graubards_limits_equal_those_of_r():
    """svyciprop(method = "beta"), in tests/data/designs/reference.R."""
    roles = CLUSTERED | {"y": "status", "level": "unemployed", "domain": "all"}
    found = Study(survey(roles, SAMPLE.assign(all=1))).estimate("hajek").estimates["hajek"]
    assert np.ravel(found.checks.direct_share.korn_graubard()) == pytest.approx(
        [0.09297899, 0.34329659], abs=1e-7
    )


def test_the_interval_of_a_published_share_stays_within_0_and_1():
    table = pd.DataFrame(
        {"area": list("abcdef"), "p": [0.01, 0.02, 0.05, 0.3, 0.6, 0.99], "se": 0.04}
    )
    published = DirectEstimates(table, domain="area", estimate="p", se="se", share=True)
    found = Study(published).estimate(["hajek", "fay-herriot"]).table
    assert (found.lower.min(), found.upper.max()) == (0, 1)
