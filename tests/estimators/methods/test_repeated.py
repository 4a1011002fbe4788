import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from estimators import Analysis, Estimator, Population, Study, Survey
from estimators.common.assets import EXAMPLES
from tests.estimators.panels import (
    failure,
    figures,
    population_of,
    rotating,
    study_of,
    with_jackknife,
)
from tests.labour_force import labour_force_survey


def composite(carry=0.6):
    return Estimator("time-composite", carry=carry)


def recursion(rows, carry, column="y"):
    """One domain's composite in each period, by the definition."""

    def mean(part):
        return np.average(part[column], weights=part["w"])

    found = {}
    for period, now in rows.groupby("period"):
        before = rows[rows["period"] == period - 1]
        common = set(now["person"]) & set(before["person"])
        found[period] = mean(now)
        if common:
            new, old = (mean(part[part["person"].isin(common)]) for part in (now, before))
            found[period] = (1 - carry) * mean(now) + carry * (found[period - 1] + new - old)
    return found


def by_definition(sample, carry, period=4, column="y"):
    areas = sample.groupby("area")
    return np.array([recursion(rows, carry, column).get(period, np.nan) for _, rows in areas])


@pytest.fixture(scope="module")
def ragged():
    """Unequal weights, non-response, and the domain 0 absent from period 3."""
    random = np.random.default_rng(0)
    sample = rotating(0).sample(frac=0.8, random_state=0)
    sample["w"] *= random.uniform(0.5, 2, len(sample))
    return sample.query("not (area == 0 and period == 3)")


@pytest.mark.parametrize("carry", [0, 0.4, 1])
@pytest.mark.parametrize("period", [1, 3, 4])
def test_the_composite_follows_its_recursion(ragged, carry, period):
    found = figures(study_of(ragged, current_period=str(period)), composite(carry))
    assert_allclose(found.estimate, by_definition(ragged, carry, period))


def test_the_composite_of_a_ratio_is_the_ratio_of_composites(ragged):
    found = figures(study_of(ragged, denominator="x"), composite())
    top, bottom = (by_definition(ragged, 0.6, column=column) for column in "yx")
    assert_allclose(found.estimate, top / bottom)


def test_a_domain_absent_from_a_period_is_told_so(ragged):
    absent, after = (figures(study_of(ragged, current_period=t), composite()) for t in "34")
    assert absent.note[0] == "No sample in this domain."
    assert "No unit is shared with the period before" in after.note[0]
    assert "Borrows from other periods" in after.note[1]


def test_a_rotation_group_or_numbers_within_strata_link_the_periods_as_people_do():
    sample = rotating(1).assign(half=lambda rows: rows["cohort"] % 2)
    expected = by_definition(sample, 0.6)
    assert_allclose(figures(study_of(sample, unit="cohort"), composite()).estimate, expected)
    sample["number"] = sample.groupby("half")["person"].rank(method="dense")
    study = study_of(sample, unit="number", stratum="half")
    assert_allclose(figures(study, composite()).estimate, expected)


@pytest.mark.slow
@pytest.mark.parametrize("denominator", [None, "x"])
def test_the_composites_variance_by_simulation(denominator):
    # Each domain is an independent repeat of the same survey.
    study = study_of(rotating(2, domains=1000, cohort=15, correlation=0.9), denominator=denominator)
    found = figures(study, composite(), errors="stabilised")
    for se in (found.design_se, found.se):
        assert np.mean(se**2) == pytest.approx(found.estimate.var(), rel=0.12)
    assert found.estimate.var() < 0.9 * figures(study, "hajek").estimate.var()


def test_the_composites_total_uses_the_current_periods_size(ragged):
    flat = population_of(ragged)
    growing = pd.concat([flat.assign(period=t, N=flat["N"] * t) for t in (1, 2, 3, 4)])
    found = figures(study_of(ragged, growing), composite(), target="total")
    assert_allclose(found.estimate, 4 * flat["N"] * by_definition(ragged, 0.6))


@pytest.mark.parametrize("denominator", [None, "x"])
def test_the_composites_variance_agrees_with_a_jackknife(denominator):
    # The domains' ratios differ widely, so the denominator's own error matters.
    sample = rotating(3, domains=2, cohort=25).eval("y = y + 20 * area * x")
    replicated, roles = with_jackknife(sample)
    linearised = figures(study_of(sample, denominator=denominator), composite())
    jackknifed = figures(study_of(replicated, denominator=denominator, **roles), composite())
    assert_allclose(linearised.se, jackknifed.se, rtol=0.04)


@pytest.mark.parametrize(
    ("name", "shape", "roles", "message"),
    [
        ("time-composite", {}, {"period": None, "unit": None}, "Name the period column"),
        ("time-composite", {}, {"unit": None}, "Name the unit or rotation-group column"),
        ("time-composite", {}, {"pooled_periods": 2}, "Turn pooling off"),
        ("rao-yu", {"periods": 2}, {}, "3 or more periods"),
        ("rao-yu", {"domains": 2}, {}, "at least 3 domains"),
        ("rao-yu", {"periods": 121, "cohort": 1}, {}, "121 periods of 4 domains are too many"),
    ],
)
def test_an_estimator_says_what_it_needs(name, shape, roles, message):
    assert message in failure(study_of(rotating(0, **shape), **roles), name)


@pytest.mark.parametrize("denominator", [None, "x"])
def test_lagged_weights_come_from_the_earlier_sample(ragged, denominator):
    population = population_of(ragged)
    study = study_of(ragged, population, denominator=denominator)
    found = figures(study, Estimator("drew", delta=1, pair="count", weights_lag=1))
    earlier = ragged.query("period == 3").groupby("area")["w"].sum().reindex(range(4), fill_value=0)
    weight = np.minimum(earlier / population["N"], 1)
    now = ragged.query("period == 4").eval("wy = w * y").eval("wx = w * x")
    sums = now.groupby("area")[["wy", "wx", "w"]].sum()
    top, bottom = (
        weight * sums[name] / sums["w"] + (1 - weight) * sums[name].sum() / sums["w"].sum()
        for name in ("wy", "wx")
    )
    assert_allclose(found.estimate, top / bottom if denominator else top)
    assert_allclose(found.synthetic_share, 1 - weight)
    assert "The weights are those of 3." in found.note[1]


def test_a_lag_beyond_the_first_period_is_explained(ragged):
    assert "shorten the lag" in failure(study_of(ragged), Estimator("drew", weights_lag=4))


@pytest.fixture(scope="module")
def surveys():
    return [labour_force_survey(seed) for seed in range(1, 17)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("truth", "roles"),
    [("unemployed", {}), ("unemployment_rate", {"denominator": "in_labour_force"})],
)
def test_rao_yu_beats_the_direct_estimate_and_covers_the_truth(surveys, truth, roles):
    design = {"weight": "weight", "stratum": "region", "period": "month", "unit": "person"}
    errors, direct_errors, covered = [], [], []
    for made in surveys:
        survey = Survey(
            made.sample, y="unemployed", domain="district", x=["claimant"], **design, **roles
        )
        study = Study(survey, Population(made.population, size="N", values="totals"))
        last = made.truth.query("month == '2025-08'").set_index("district")
        true = last[truth].reindex(study.domains.labels).to_numpy()
        found = figures(study, "rao-yu", errors="stabilised")
        errors.append(found.estimate - true)
        direct_errors.append(figures(study, "hajek").estimate - true)
        covered.append((found.lower <= true) & (true <= found.upper))
    assert np.mean(np.square(errors)) < np.nanmean(np.square(direct_errors)) / 4
    # Variances that follow each period's own count would pull a rare outcome down by half.
    assert abs(np.mean(errors)) < 0.01
    assert 0.85 < np.mean(covered) < 0.995


def test_rao_yu_predicts_an_absent_domain_from_its_other_periods_across_a_gap():
    sample = rotating(4, domains=12, periods=5).eval("y = y - period + area")
    gapped = sample.query("period != 3 and not (area == 11 and period == 5)")
    found = figures(study_of(gapped, population_of(sample)), "rao-yu")
    assert found.estimate[11] == pytest.approx(21, abs=0.6)
    assert found.se[11] > found.se[:11].max()
    assert "No sample in this period." in found.note[11]


def test_rao_yu_follows_a_shared_jump_and_passes_over_a_period_with_no_answers():
    sample = rotating(5, domains=12, periods=5).eval("y = y - period + 5 * (period == 5)")
    found = figures(study_of(sample.assign(y=sample["y"].where(sample["period"] != 2))), "rao-yu")
    assert_allclose(found.estimate, 15, atol=0.3)
    assert (found.se < 0.75 * 30**-0.5).all()


def test_rao_yu_leaves_a_domain_observed_in_full_as_it_is():
    sample = rotating(6, domains=6)
    sample.loc[sample["area"] == 0, "w"] = 1
    study = study_of(sample, pd.DataFrame({"area": range(6), "N": [30] + [300_000] * 5}))
    observed = sample.query("area == 0 and period == 4")["y"].mean()
    assert figures(study, "rao-yu").estimate[0] == pytest.approx(observed, abs=1e-3)


def test_the_series_holds_each_periods_own_estimates(ragged):
    table = study_of(ragged).over_time([composite()])
    expected = np.concatenate([by_definition(ragged, 0.6, period) for period in (1, 2, 3, 4)])
    assert_allclose(table["estimate"], expected)
    pooled = study_of(ragged, pooled_periods=3).over_time(["hajek"])
    assert pd.unique(pooled["period"]).tolist() == ["3", "4"]


def test_the_example_is_labelled_and_shows_what_borrowing_over_time_gains():
    analysis = Analysis.load(EXAMPLES / "labour_force.toml")
    results = analysis.run()
    publishable = {label: (flags == "publish").sum() for label, flags in results.flags.items()}
    assert "Simulated" in analysis.report.title
    assert not results.failures
    assert publishable["rao-yu"] > publishable["hajek"]
