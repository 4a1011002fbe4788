import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from estimators import Estimator, Population, Study, Survey
from tests.estimators.panels import failure, figures, with_jackknife

STATUSES = ["employed", "inactive", "unemployed"]
COLUMNS = [f"status={status}" for status in STATUSES]


@pytest.fixture(scope="module")
def census():
    random = np.random.default_rng(0)
    cells = pd.DataFrame({"area": np.repeat(range(5), 2), "age": ["old", "young"] * 5})
    cells[COLUMNS] = random.integers(200, 3000, (10, 3))
    return cells.assign(N=(cells[COLUMNS].sum(axis=1) * random.uniform(1, 1.4, 10)).round())


def drawn(seed, n=300):
    """The domain 4 gets no sample."""
    random = np.random.default_rng(seed)
    status = random.choice(STATUSES, n, p=[0.5, 0.3, 0.2])
    return pd.DataFrame(
        {
            "person": range(n),
            "area": random.integers(4, size=n),
            "age": random.choice(["old", "young"], n),
            "status": status,
            "active": (status != "inactive") * 1,
            "jobless": (status == "unemployed") * 1,
            "w": random.uniform(100, 300, n),
        }
    )


def study_of(sample, census, **roles):
    roles = {"y": "status", "level": "unemployed", **roles}
    survey = Survey(sample, domain="area", weight="w", **roles)
    return Study(survey, Population(census, size="N", values="totals"))


def raked(sample, census):
    counts, sizes = census[COLUMNS].to_numpy(float), census["N"].to_numpy()
    margins = sample.groupby("status")["w"].sum().to_numpy() / sample["w"].sum() * sizes.sum()
    for _ in range(200):
        counts = counts * margins / counts.sum(axis=0)
        counts = counts * (sizes / counts.sum(axis=1))[:, None]
    return counts


def oracle(sample, census, group):
    if group:
        return sum(raked(sample[sample["age"] == age], rows) for age, rows in census.groupby("age"))
    return raked(sample, census.groupby("area").sum())


def counts_of(sample, census, **roles):
    studies = [study_of(sample, census, level=status, **roles) for status in STATUSES]
    return np.column_stack([figures(study, "spree", target="total").estimate for study in studies])


@pytest.mark.parametrize("group", [None, "age"])
def test_it_is_iterative_proportional_fitting(census, group):
    assert_allclose(counts_of(drawn(0), census, group=group), oracle(drawn(0), census, group))


def test_post_strata_can_be_turned_off(census):
    study = study_of(drawn(0), census, group="age")
    found = figures(study, Estimator("spree", by_group=False), target="total")
    assert_allclose(found.estimate, oracle(drawn(0), census, None)[:, 2])


def test_the_margins_are_met_and_the_odds_ratios_kept(census):
    sample, then = drawn(1), census.groupby("area").sum()
    now = counts_of(sample, census)
    assert_allclose(now.sum(axis=1), then["N"])
    assert_allclose(now.sum(axis=0) / now.sum(), sample.groupby("status").w.sum() / sample.w.sum())
    odds_ratios = [np.diff(np.diff(np.log(c), axis=0), axis=1) for c in (now, then[COLUMNS])]
    assert_allclose(*odds_ratios)


@pytest.mark.parametrize("group", [None, "age"])
def test_the_unemployment_rate_comes_from_the_same_counts(census, group):
    employed, _, unemployed = oracle(drawn(2), census, group).T
    found = figures(study_of(drawn(2), census, group=group, denominator="active"), "spree")
    assert_allclose(found.estimate, unemployed / (employed + unemployed))


def test_a_yes_or_no_outcome_takes_the_rest_as_its_other_category(census):
    sample, areas = drawn(3), census.groupby("area", as_index=False)[["N", *COLUMNS]].sum()
    table = areas[["area", "N"]].assign(then=areas[COLUMNS[2]])
    survey = Survey(sample, y="jobless", domain="area", weight="w")
    study = Study(survey, Population(table, size="N", values="totals", census="then"))
    share = figures(study, "spree").estimate
    odds_ratio = share / (1 - share) * (table["N"] - table["then"]) / table["then"]
    assert_allclose(odds_ratio, odds_ratio[0])
    assert np.average(share, weights=table["N"]) == pytest.approx(
        np.average(sample["jobless"], weights=sample["w"])
    )


@pytest.mark.parametrize("group", [None, "age"])
@pytest.mark.parametrize("denominator", [None, "active"])
def test_the_design_variance_against_a_jackknife_of_plain_raking(census, group, denominator):
    sample = drawn(4, n=600).assign(psu=lambda rows: rows["person"] % 30)

    def estimate(rows):
        employed, inactive, unemployed = oracle(rows, census, group).T
        return unemployed / (employed + unemployed + (0 if denominator else inactive))

    moves = np.array([estimate(sample[sample["psu"] != psu]) for psu in range(30)])
    expected = np.sqrt(29 / 30 * ((moves - estimate(sample)) ** 2).sum(axis=0))
    roles = {"group": group, "denominator": denominator}
    linearised = figures(study_of(sample, census, psu="psu", **roles), "spree")
    assert_allclose(linearised.design_se, expected, rtol=0.02)
    replicated, replicates = with_jackknife(sample, "psu")
    found = figures(study_of(replicated, census, **replicates, **roles), "spree")
    assert_allclose(found.design_se, expected, rtol=1e-6)


def test_a_population_with_periods_gives_each_period_its_own_census(census):
    sample = pd.concat([drawn(0).assign(month=1), drawn(1).assign(month=2)])
    both = pd.concat([census.assign(month=1), census.assign(month=2, N=2 * census["N"])])
    found = counts_of(sample, both, period="month")
    assert_allclose(found, 2 * oracle(drawn(1), census, None))


def test_a_domain_that_the_census_missed_is_blank_with_the_reason(census):
    missed = census.copy()
    missed.loc[missed["area"] == 0, COLUMNS] = 0
    found = figures(study_of(drawn(0), missed), "spree")
    assert np.isnan(found.estimate).tolist() == [True, False, False, False, False]
    assert found.note[0] == "The census has no count here."


@pytest.mark.parametrize(
    ("rows", "value", "message"),
    [
        (slice(None), 0, '"unemployed" cannot be met'),
        # Only one domain may hold the unemployed, and it is too small for them all.
        (slice(2, None), 0, '"unemployed" cannot be met'),
        (slice(0, 1), -5000, "negative"),
    ],
)
def test_margins_that_cannot_be_met_are_explained(census, rows, value, message):
    sample, changed = drawn(0), census.copy()
    sample.loc[sample["jobless"] == 1, "w"] *= 3
    changed.loc[changed.index[rows], "status=unemployed"] = value
    assert message in failure(study_of(sample, changed), "spree")


def test_it_says_what_it_needs(census):
    sample = drawn(0)
    assert "Add census counts" in failure(study_of(sample, census[["area", "age", "N"]]), "spree")
    assert "same categories" in failure(study_of(sample.query("active == 1"), census), "spree")
    assert "whole categories" in failure(study_of(sample, census, denominator="person"), "spree")
