"""The multilevel model as users meet it, on surveys whose truth is known."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from estimators import Analysis, DirectEstimates, Estimator, Population, Study, Survey
from estimators.common.assets import EXAMPLES
from estimators.methods.multilevel import fitting
from estimators.settings.simulation import Simulation
from estimators.simulation import simulate
from tests.estimators.methods.crossed import crossed

CASES = Path(__file__).parents[2] / "data" / "multilevel"
ONCE, YEARLY = crossed(1), crossed(1, periods=3)
SAMPLE = ONCE.sample
ADVICE = [Estimator("recommended", f"at {cv}", cv_target=cv) for cv in (0.1, 0.5, 2.0)]


def fit(study, estimator="multilevel", **settings):
    results = study.estimate(estimator, **settings)
    assert not results.failures
    (found,) = results.estimates.values()
    return found


def codes(found):
    return {text.code for applies, text in found.notes if np.any(applies)}


def assert_beats_direct(survey, study, truth, **settings):
    """`truth` is an expression in the population's columns."""
    results = study.estimate(["hajek", "multilevel"], **settings)
    direct, model = results.estimates.values()
    truth = pd.DataFrame(results.keys).merge(survey.population).eval(truth).to_numpy()
    assert np.mean((model.estimate - truth) ** 2) < 0.6 * np.nanmean((direct.estimate - truth) ** 2)
    assert np.mean((model.lower <= truth) & (truth <= model.upper)) > 0.85
    return model


@pytest.mark.parametrize("y", ["amount", "income", "ill"])
def test_means_and_totals_with_every_kind_of_structure(y):
    study = YEARLY.study(y, x="x", region="region", period="year", neighbours=True)
    mean, total = assert_beats_direct(YEARLY, study, y), fit(study, target="total")
    assert np.allclose([total.estimate, total.se], [200 * mean.estimate, 200 * mean.se])
    assert ((mean.synthetic_share > 0) & (mean.synthetic_share < 1)).all()
    assert np.isfinite(mean.v_e[study.n > 1]).all()
    assert np.array_equal(fit(study, errors="textbook").estimate, mean.estimate)


def test_ratios():
    share = assert_beats_direct(
        ONCE, ONCE.study("jobless", denominator="active", x="x"), "jobless / active"
    )
    assert 0 <= share.lower.min() < share.estimate.min() < share.upper.max() <= 1
    assert_beats_direct(ONCE, ONCE.study("income", denominator="amount"), "income / amount")


def test_a_poverty_rate_is_the_share_below_its_line():
    rate = fit(ONCE.study("income", x="x"), target="poverty-rate", threshold=5000)
    poor = ONCE.with_columns(poor=1.0 * (SAMPLE["income"] < 5000))
    assert np.allclose(rate.estimate, fit(poor.study("poor", x="x")).estimate)


def test_without_a_population_file():
    assert_beats_direct(ONCE, ONCE.study("ill", sizes=False), "ill")


def test_replicate_weights_agree_with_the_clusters_that_they_come_from():
    psu = np.random.default_rng(0).integers(60, size=len(SAMPLE))
    jackknife = {f"r{k}": SAMPLE["w"] * (psu != k) * 60 / 59 for k in range(60)}
    survey = ONCE.with_columns(psu=psu, **jackknife)
    clustered = assert_beats_direct(ONCE, survey.study(psu="psu"), "amount")
    replicated = fit(survey.study(replicates=list(jackknife), replicate_method="jk1"))
    assert np.abs((replicated.estimate - clustered.estimate) / clustered.se).max() < 0.4
    assert replicated.se == pytest.approx(clustered.se, rel=0.25)


def test_copies_of_a_unit_in_one_cluster_add_no_precision():
    once = ONCE.with_columns(unit=SAMPLE.index)
    copied = replace(once, sample=pd.concat([once.sample] * 4).assign(w=5.0))
    se = [
        fit(one.study(sizes=False, psu=psu)).se.mean()
        for one, psu in ((once, None), (copied, "unit"), (copied, None))
    ]
    assert se[1] == pytest.approx(se[0], rel=0.15)
    assert se[2] < 0.85 * se[0]


def test_post_strata_take_out_a_samples_lopsided_ages():
    survey = crossed(2, n=20, age_gap=4.0)
    rows = survey.sample
    lopsided = replace(survey, sample=rows[(rows["age"] != "old") | (rows.index % 5 == 0)])
    truth = survey.population.groupby("area")["amount"].mean().to_numpy()
    assert np.abs(fit(lopsided.study(domain="area", group="age")).estimate - truth).mean() < 0.35
    assert np.mean(truth - fit(lopsided.study(domain="area")).estimate) > 1


@pytest.mark.parametrize(
    ("without", "roles"),
    [("region", {"region": None}), ("neighbours", {"neighbours": False}), ("periods", {})],
)
def test_a_part_left_out_is_as_if_never_declared(without, roles):
    declared = {"region": "region", "neighbours": True, "period": "year"}
    study, survey = YEARLY.study("ill", **declared), YEARLY
    if without == "periods":
        survey = replace(YEARLY, sample=YEARLY.sample.query("year == 2022"))
        roles = {"period": None}
    found = fit(study, Estimator("multilevel", without=without)).estimate
    assert np.allclose(found, fit(survey.study("ill", **declared | roles)).estimate)
    assert not np.allclose(found, fit(study).estimate)


def test_without_its_columns_a_crossed_domain_is_only_a_name():
    def named(table):
        return table.assign(cell=table["area"] + table["age"])

    survey = Survey(named(SAMPLE), y="ill", domain="cell", weight="w")
    plain = Study(survey, Population(named(ONCE.population)[["cell", "N"]], size="N"))
    found = fit(ONCE.study("ill"), Estimator("multilevel", without="columns"))
    assert np.allclose(found.estimate, fit(plain).estimate)


def test_the_advice_keeps_ages_apart():
    table = Analysis.load(CASES / "crossed-domains" / "analysis.toml").run().table
    direct = pd.read_csv(CASES / "crossed-domains" / "s.csv").groupby("age")["y"].mean()
    advised = table.query("estimator == 'recommended'").groupby("age")["estimate"].mean()
    assert advised.to_numpy() == pytest.approx(direct.to_numpy(), abs=0.012)


def assert_shares_add_up(table, *domain):
    sums = table.groupby([*domain, "estimator"])["estimate"].sum()
    assert sums.to_numpy() == pytest.approx(1, abs=1e-9)
    assert table[["estimate", "lower", "upper"]].stack().dropna().between(0, 1).all()


def test_the_advised_shares_of_bus_car_and_foot_add_up():
    table = Analysis.load(CASES / "shares-sum-to-one" / "analysis.toml").run().table
    assert_shares_add_up(table.query("estimator == 'recommended'"), "area")


@pytest.mark.parametrize("roles", [{"x": "x"}, {"group": "age"}], ids=str)
def test_shares_add_up_where_some_domains_borrow_and_others_do_not(roles):
    study = crossed(n=50).study("mode", every_level=True, domain="area", **roles)
    table = study.estimate(["multilevel", *ADVICE]).table
    assert_shares_add_up(table, "area")
    borrowing = (table["synthetic_share"] > 0).groupby(table["estimator"]).mean()
    assert borrowing["at 0.1"] > borrowing["at 2.0"]


def test_levels_asked_for_one_by_one_add_up_too():
    studies = [ONCE.study("mode", level=level, x="x") for level in SAMPLE["mode"].unique()]
    tables = [one.estimate(["multilevel", *ADVICE]).table for one in studies]
    assert_shares_add_up(pd.concat(tables), "area", "age")


@pytest.mark.slow
def test_shares_add_up_in_every_period_though_one_lacks_the_rare_category():
    rows = YEARLY.sample
    survey = YEARLY.with_columns(
        mode=rows["mode"].mask((rows["year"] == 2021) & (rows["mode"] == "boat"), "car")
    )
    studies = survey.study("mode", every_level=True, period="year")
    tables = [one.over_time(["multilevel", ADVICE[1]]) for one in studies.values()]
    assert_shares_add_up(pd.concat(tables), "period", "area", "age")


@pytest.mark.parametrize(("factor", "shift"), [(1e12, 0), (1e-12, 0), (-1, 0), (1, -1e8)])
def test_the_units_do_not_matter(factor, shift):
    amount = SAMPLE["amount"] - 10
    plain, moved = (
        fit(ONCE.with_columns(amount=y).study(x="x"), errors="textbook")
        for y in (amount, factor * amount + shift)
    )
    assert (moved.estimate - shift) / factor == pytest.approx(plain.estimate, abs=1e-5)
    assert moved.se / abs(factor) == pytest.approx(plain.se, rel=1e-4)


def test_an_age_with_no_case_is_not_pulled_up_by_the_others():
    results = ONCE.with_columns(ill=SAMPLE["ill"] * (SAMPLE["age"] != "young")).study("ill")
    young = results.estimate("multilevel").table.query("age == 'young'")
    assert 0 < young["estimate"].min() < young["estimate"].mean() < 0.02
    assert (young["se"] > 0).all()


def test_an_age_sampled_in_one_area_has_wider_intervals_in_the_others():
    thin = replace(ONCE, sample=SAMPLE.query("age != 'old' or area == 'A0003'"))
    se = thin.study().estimate("multilevel").table.groupby("age")["se"].mean()
    assert se["old"] > 1.2 * se["young"]


def test_an_age_with_no_sample_is_called_a_guess_and_not_published():
    results = replace(ONCE, sample=SAMPLE.query("age != 'old'")).study().estimate("multilevel")
    assert set(results.notes().query("code == 'level-unsampled'")["age"]) == {"old"}
    assert "publish" not in set(results.table.query("age == 'old'")["flag"])


@pytest.mark.parametrize("seed", [2, 3])
@pytest.mark.parametrize(
    "y",
    [
        "income * ill",
        "(income / 8000) ** 3",
        "income * (mode == 'boat')",
        "income * (age != 'old')",
    ],
)
def test_a_skewed_or_mostly_zero_amount_keeps_its_overall_level(y, seed):
    survey = crossed(seed)
    values = survey.sample.eval(y)
    found = fit(survey.with_columns(y=values).study("y"))
    assert found.estimate.mean() == pytest.approx(values.mean(), rel=0.08)


def test_an_outcome_that_the_domain_decides_is_refused():
    study = ONCE.with_columns(ill=1.0 * (SAMPLE["age"] == "old")).study("ill")
    assert study.estimate("multilevel").failures["multilevel"].code == "no-scatter"


def test_a_ratio_to_a_constant_is_a_mean():
    ratio = fit(ONCE.with_columns(two=2.0).study(denominator="two"))
    assert 2 * ratio.estimate == pytest.approx(fit(ONCE.study()).estimate, abs=0.05)


def test_a_period_with_no_case_is_left_out_with_a_note():
    rows = YEARLY.sample
    study = YEARLY.with_columns(ill=rows["ill"] * (rows["year"] != 2021)).study(
        "ill", period="year"
    )
    assert "periods-left-out" in codes(assert_beats_direct(YEARLY, study, "ill"))


@pytest.mark.parametrize("y", ["amount", "income", "ill"])
def test_a_domain_observed_in_full_keeps_its_mean(y):
    whole = (SAMPLE["area"] == "A0000") & (SAMPLE["age"] == "middle")
    population = ONCE.population.copy()
    population.loc[0, ["N", "x"]] = whole.sum(), SAMPLE["x"][whole].mean()
    survey = replace(ONCE, population=population).with_columns(w=SAMPLE["w"].mask(whole, 1))
    found = fit(survey.study(y, x="x"))
    assert [found.estimate[0], found.se[0]] == pytest.approx([SAMPLE[y][whole].mean(), 0])


@pytest.mark.parametrize("y", ["amount", "income", "ill"])
def test_an_unsampled_domain_far_beyond_the_others_is_not_published(y):
    population = ONCE.population.assign(x=lambda t: t["x"].mask(t.index == 0, 50))
    sample = SAMPLE.query("area != 'A0000' or age != 'middle'")
    survey = replace(ONCE, sample=sample, population=population)
    far = survey.study(y, x="x").estimate("multilevel").table.iloc[0]
    assert far["flag"] != "publish"
    assert 0 <= far["estimate"] <= (1 if y == "ill" else 20 * SAMPLE[y].mean())


def published(survey, **roles):
    cells = survey.sample.groupby(["area", "age", "region", "year"], as_index=False)
    table = cells["ill"].agg(p="mean", n="size").eval("se = (p * (1 - p) / n) ** 0.5")
    given = {"domain": ["area", "age"], "estimate": "p", "se": "se", "n": "n", "share": True}
    return Study(DirectEstimates(table, **given | roles))


@pytest.mark.parametrize(("survey", "period"), [(ONCE, None), (YEARLY, "year")])
def test_published_shares_with_zeros_give_about_what_their_sample_does(survey, period):
    study = published(survey, region="region", period=period)
    assert (study.data.direct == 0).sum() > 5
    found = assert_beats_direct(survey, study, "ill")
    of_sample = fit(survey.study("ill", sizes=False, region="region", period=period))
    assert np.abs((found.estimate - of_sample.estimate) / of_sample.se).mean() < 0.2
    assert 0 < found.estimate.min() < found.upper.max() <= 1


def test_published_zeros_count_without_a_sample_size():
    study = published(crossed(n=6), n=None)
    assert (study.data.direct == 0).sum() > 15
    assert fit(study).estimate.mean() == pytest.approx(study.data.direct.mean(), abs=0.025)


def test_a_published_period_does_not_depend_on_which_was_asked_for_first():
    rows = YEARLY.sample
    survey = replace(YEARLY, sample=rows[(rows["year"] == 2020) | (rows.index % 2 == 0)])
    table = published(survey, period="year").over_time("multilevel").query("period == '2022'")
    assert np.allclose(table["estimate"], fit(published(survey, period="year")).estimate)


def test_a_controlled_estimate_stays_as_it_is():
    table = ONCE.population.assign(se=["*****", *["0.5"] * 71])
    study = Study(DirectEstimates(table, domain=["area", "age"], estimate="amount", se="se"))
    found = fit(study)
    assert [found.estimate[0], found.se[0]] == [table["amount"][0], 0]
    assert (found.se[1:] < 0.5).all()


def test_no_slider_and_no_other_setting_fits_it_again(monkeypatch):
    fits, real = [], fitting.fit_multilevel
    monkeypatch.setattr(fitting, "fit_multilevel", lambda *given: fits.append(1) or real(*given))
    study = YEARLY.study("ill", x="x", neighbours=True, period="year")
    for value in (0.5, 1.5):
        sliders = Estimator("drew", delta=value), Estimator("recommended", cv_target=value / 5)
        study.estimate(["multilevel", *sliders], confidence=0.8 + value / 10)
    study.estimate("multilevel", target="total", errors="textbook")
    study.over_time("multilevel")
    assert len(fits) == 1


def test_past_its_size_it_drops_the_neighbours_and_then_refuses(monkeypatch):
    plain = fit(ONCE.study("ill"))
    needed = plain.model.posterior.equations.design.layout.operations
    monkeypatch.setattr(fitting, "MOST_OPERATIONS", needed)
    reduced = fit(ONCE.study("ill", neighbours=True))
    assert "part-left-out" in codes(reduced)
    assert np.allclose(reduced.estimate, plain.estimate)

    monkeypatch.setattr(fitting, "MOST_OPERATIONS", needed / 2)
    monkeypatch.delattr(fitting, "fit_multilevel")
    results = ONCE.study("ill").estimate(["multilevel", "recommended"])
    assert {k: why.code for k, why in results.failures.items()} == {"multilevel": "model-too-large"}


def test_of_too_many_periods_it_takes_the_nearest(monkeypatch):
    monkeypatch.setattr(fitting, "MOST_PERIODS", 2)
    found = fit(YEARLY.study("ill", period="year"))
    latest = replace(YEARLY, sample=YEARLY.sample.query("year > 2020"))
    assert "periods-left-out" in codes(found)
    assert np.allclose(found.estimate, fit(latest.study("ill", period="year")).estimate)
    assert "periods-left-out" in codes(fit(published(YEARLY, period="year")))


@pytest.mark.slow
def test_simulate_gives_it_the_structure_of_each_sample():
    without = Estimator("multilevel", "without", without="columns")
    analysis = replace(
        Analysis.load(EXAMPLES / "health.toml"),
        estimators=(Estimator("multilevel"), without),
        simulation=Simulation(n=1000, replicates=12),
    )
    outcome = simulate(analysis)
    assert not outcome.failures
    summary = outcome.summary().set_index("estimator")
    assert summary["rrmse"]["multilevel"] < 0.8 * summary["rrmse"]["without"]
    assert summary["acp"]["multilevel"] > 90
