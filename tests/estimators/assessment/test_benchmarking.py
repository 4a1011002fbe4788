import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from estimators import Benchmark, Estimator, InputError, Population, Study, Survey
from estimators.interpretation import benchmark_sums, roll_up

HALF = Estimator("fixed", label="half", pair="count")
# Five domains of 400, 500, ... units: two regions of two, and one on its own.
AREAS = pd.DataFrame(
    {"area": list("abcde"), "region": list("NNSSW"), "N": [400, 500, 600, 700, 800]}
)
MEANS = np.array([46.0, 52, 55, 49, 44])


def draw(seed, n=(8, 10, 12, 14, 16)):
    area = np.repeat(np.arange(5), n)
    sample = AREAS.iloc[area].reset_index(drop=True)
    y = MEANS[area] + np.random.default_rng(seed).normal(0, 12, len(area))
    return sample.assign(y=y, weight=sample["N"] / np.array(n)[area]).drop(columns="N")


def study_of(sample, areas=AREAS, **roles):
    survey = Survey(sample, y="y", domain="area", weight="weight", **roles)
    return Study(survey, Population(areas, size="N"))


def by_region(values):
    return pd.Series(np.asarray(values)).groupby(AREAS["region"]).sum().to_numpy()


def direct_by_hand(sample, target):
    totals = (sample["y"] * sample["weight"]).groupby(sample["region"]).sum()
    weights = sample.groupby("region")["weight"].sum()
    return (totals if target == "total" else totals / weights).to_numpy()


def added_by_hand(estimate, target):
    return (
        by_region(estimate)
        if target == "total"
        else by_region(estimate * AREAS.N) / by_region(AREAS.N)
    )


def before_and_after(study, benchmark, **request):
    return (
        study.estimate(HALF, benchmark=chosen, **request).estimates["half"]
        for chosen in (None, benchmark)
    )


@pytest.mark.parametrize("target", ["mean", "total"])
@pytest.mark.parametrize("method", ["ratio", "difference"])
def test_benchmarked_estimates_add_up_to_each_regions_direct_estimate(method, target):
    sample, benchmark = draw(1), Benchmark(method=method, region="region")
    before, after = before_and_after(study_of(sample), benchmark, target=target)
    wanted = direct_by_hand(sample, target)
    assert not np.allclose(added_by_hand(before.estimate, target), wanted, rtol=1e-3)
    assert_allclose(added_by_hand(after.estimate, target), wanted)
    assert (after.se**2 >= before.se**2 + (after.estimate - before.estimate) ** 2 - 1e-6).all()
    assert ((after.lower < after.estimate) & (after.estimate < after.upper)).all()
    assert np.isnan(after.design_se).all()
    assert_allclose(after.bias, before.bias)


def test_the_ratio_is_one_factor_and_the_difference_follows_size_times_mse():
    # Weights that miss the known sizes, or the composite would add up by itself.
    study = study_of(draw(2).assign(weight=lambda rows: rows.weight * (1 + 3 * (rows.area == "e"))))
    before, ratio = before_and_after(study, Benchmark())
    rolled = benchmark_sums(study, study.estimate(HALF), "half", Benchmark())
    assert abs(rolled["factor"][0] - 1) > 1e-4
    assert_allclose(ratio.estimate / before.estimate, rolled["factor"][0])
    _, difference = before_and_after(study, Benchmark(method="difference"))
    per_unit = (difference.estimate - before.estimate) / (AREAS["N"] * before.se**2)
    assert_allclose(per_unit, per_unit[0])


@pytest.mark.parametrize("target", ["mean", "total"])
def test_rolling_up_gives_the_gap_and_bounds_on_the_error(target):
    sample = draw(3)
    study = study_of(sample)
    results = study.estimate(HALF, target=target)
    one, rolled = results.estimates["half"], roll_up(study, results, "half", by="region").table
    sums = benchmark_sums(study, results, "half", Benchmark(region="region"))
    direct, added = direct_by_hand(sample, target), added_by_hand(one.estimate, target)
    assert rolled[["region", "domains", "n"]].to_numpy().tolist() == [
        ["N", 2, 18],
        ["S", 2, 26],
        ["W", 1, 16],
    ]
    assert_allclose(sums["gap"], direct - added)
    assert_allclose(sums["factor"], direct / added)
    assert_allclose(rolled["se_at_most"], added_by_hand(one.se, target))
    assert_allclose(rolled["lower"], added_by_hand(one.lower, target))
    north = one.se[:2] * ([1, 1] if target == "total" else [4 / 9, 5 / 9])
    assert_allclose(rolled["se_at_least"][0], np.hypot(*north))


@pytest.mark.parametrize("method", ["ratio", "difference"])
def test_a_region_of_one_domain_gets_its_direct_estimate_and_is_no_surer_than_that(method):
    results = study_of(draw(4)).estimate(
        ["hajek", "synthetic-count"],
        errors="textbook",
        benchmark=Benchmark(method=method, region="area"),
    )
    direct, moved = results.estimates.values()
    assert_allclose(moved.estimate, direct.estimate)
    assert_allclose(moved.v_e, direct.v_d)
    assert (moved.se >= direct.se * (1 - 1e-9)).all()
    assert not any("Benchmarked" in note for note in direct.note)


@pytest.mark.slow
def test_v_e_still_estimates_the_mse_after_benchmarking():
    differences = []
    for seed in range(150):
        results = study_of(draw(seed)).estimate(
            HALF, errors="textbook", benchmark=Benchmark(region="region")
        )
        one = results.estimates["half"]
        differences.append(np.mean(one.v_e - (one.estimate - MEANS) ** 2))
    noise = np.std(differences) / len(differences) ** 0.5
    # Leaving out how the move follows the domain's own sample would be off by about 5.
    assert abs(np.mean(differences)) < 3 * noise < 2.5


def test_an_interval_that_stopped_at_zero_still_does():
    study = study_of(draw(8).assign(y=lambda rows: np.exp(rows.y / 4)))
    before, after = before_and_after(study, Benchmark(region="region"))
    assert (before.lower == 0).any()
    assert after.lower.min() == 0
    assert (after.upper - after.estimate >= before.upper - before.estimate).all()


def test_a_region_with_no_sample_is_left_as_it_was_and_says_so():
    sample = draw(5).query("area != 'e'")
    before, after = before_and_after(study_of(sample), Benchmark(region="region"))
    assert after.estimate[4] == before.estimate[4]
    assert after.se[4] == before.se[4]
    assert "Not benchmarked" in after.note[4]
    assert "Benchmarked" in after.note[0]


def test_a_region_of_unknown_size_adds_up_to_nothing_rather_than_to_zero():
    study = study_of(draw(6), AREAS[:4].drop(columns="region"))
    rolled = roll_up(study, study.estimate("hajek"), "hajek", by="region").table
    assert rolled.loc[2, ["estimate", "se", "se_at_most", "direct"]].isna().all()


def test_what_cannot_be_added_up_is_refused():
    sample = draw(7).assign(hours=2.0, sex=lambda rows: rows.index % 2)
    with pytest.raises(InputError, match="Ratios do not add up"):
        study_of(sample, denominator="hours").estimate(HALF, benchmark=Benchmark())
    with pytest.raises(InputError, match="more than one"):
        study_of(sample).estimate(HALF, benchmark=Benchmark(region="sex"))
    with pytest.raises(InputError, match="needs their sizes"):
        Study(Survey(sample, y="y", domain="area")).estimate(HALF, benchmark=Benchmark())


@pytest.mark.parametrize("target", ["mean", "total"])
@pytest.mark.parametrize("method", ["ratio", "difference"])
@pytest.mark.parametrize("key", ["totals", "means"])
def test_given_figures_are_met_and_a_region_with_none_stays(key, method, target):
    means, sizes = np.array([50.0, 53.0]), np.array([900, 1300])
    given = dict(zip("NS", means * sizes if key == "totals" else means, strict=True))
    study, benchmark = study_of(draw(1)), Benchmark(method=method, region="region", **{key: given})
    before, after = before_and_after(study, benchmark, target=target)
    wanted = means * sizes if target == "total" else means
    assert_allclose(added_by_hand(after.estimate, target)[:2], wanted)
    assert after.estimate[4] == before.estimate[4]
    assert "Not benchmarked" in after.note[4]
    results = study.estimate(HALF, target=target, benchmark=benchmark)
    rolled = roll_up(study, results, "half", by="region").table
    assert_allclose(rolled["before"], added_by_hand(before.estimate, target))
    assert list(rolled["se"].isna()) == [True, True, False], "a given figure has no error of ours"
    assert_allclose(roll_up(study, results, "half", by="area").table["se"], after.se)


def test_a_given_figure_that_cannot_be_meant_is_refused_or_questioned():
    study = study_of(draw(1))
    with pytest.raises(InputError, match='Did you mean "N"'):
        study.estimate(HALF, benchmark=Benchmark(region="region", means={"n": 50}))
    with pytest.raises(InputError, match="one number for the whole"):
        Benchmark(region="region", totals=1000)
    with pytest.raises(InputError, match="as a proportion"):
        study_of(draw(1).assign(y=lambda rows: 1 * (rows.y > 50))).estimate(
            HALF, benchmark=Benchmark(means=45)
        )

    def codes(**keys):
        return {one.code for one in study.estimate(HALF, benchmark=Benchmark(**keys)).warnings}

    assert codes(totals=50) - codes(means=50) == {"benchmark-far-from-survey"}


def test_given_figures_are_of_one_outcome_and_one_period():
    sample = draw(1).assign(z=lambda rows: 2 * rows.y)
    studies = Study(
        Survey(sample, y=["y", "z"], domain="area", weight="weight"), Population(AREAS, size="N")
    )
    with pytest.raises(InputError, match="only one of"):
        studies.estimate(HALF, benchmark=Benchmark(means=50))
    found, plain = (
        studies.estimate(HALF, benchmark=Benchmark(means=50, outcome="y")),
        studies.estimate(HALF),
    )
    assert np.average(found["y"].table.estimate, weights=AREAS.N) == pytest.approx(50)
    assert_allclose(found["z"].table.estimate, plain["z"].table.estimate)

    study = study_of(pd.concat([draw(1).assign(t=1), draw(2).assign(t=2)]), period="t")
    moved, kept = (study.over_time(HALF, benchmark=b).estimate for b in (Benchmark(means=50), None))
    assert_allclose(moved[:5], kept[:5])
    assert np.average(moved[5:], weights=AREAS.N) == pytest.approx(50)
