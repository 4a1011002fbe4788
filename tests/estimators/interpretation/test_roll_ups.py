"""Roll-ups, standardised rates, and where an estimate came from."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from estimators import Benchmark, DirectEstimates, Estimator, InputError, Population, Study, Survey
from estimators.interpretation import from_domain, origins, roll_up
from tests.benchmarks.sums import population, trial

STANDARD = {"old": 1, "young": 3}
CELLS = pd.DataFrame(
    [
        (f"A{a}", "NS"[a % 2], age, 300 + 70 * a + 90 * at * (a % 3))
        for a in range(8)
        for at, age in enumerate(STANDARD)
    ],
    columns=["area", "region", "age", "N"],
)


@cache
def sample():
    """Each area's clusters hold both of its ages. A0 has a large sample."""
    rng, n = np.random.default_rng(5), np.where(CELLS.area == "A0", 120, 12)
    rows = CELLS.loc[CELLS.index.repeat(n)].reset_index(drop=True)
    area = rows.area.str[1].astype(int)
    psu = 4 * area + rows.index % 4
    y = (
        20
        + area
        + 6 * (rows.age == "old")
        + rng.normal(0, 4, 32)[psu]
        + rng.normal(0, 6, len(rows))
    )
    kind = np.select([y < 22, y < 30], ["bus", "car"], "foot")
    hours, asked = rng.uniform(1, 3, len(rows)), 1 * (rng.random(len(rows)) < 0.8)
    return rows.assign(
        y=y,
        psu=psu,
        w=rows.N / n.repeat(n),
        kind=kind,
        hours=hours,
        asked=asked,
        yes=asked * (y > 27),
    ).drop(columns="N")


def study_of(cells=CELLS, y="y", **roles):
    rows = sample().merge(cells[["area", "age"]])
    survey = Survey(rows, y=y, domain=["area", "age"], weight="w", region="region", **roles)
    return Study(survey, Population(cells, size="N"))


def by_cell(results):
    return results.table.merge(CELLS).set_index(["area", "age"])


@pytest.mark.parametrize("standard", [None, STANDARD])
def test_a_standardised_rate_is_the_standards_mix_of_the_cells(standard):
    results = (study := study_of()).estimate("multilevel")
    cells, mix = by_cell(results), pd.Series(standard or CELLS.groupby("age").N.sum())
    found = roll_up(study, results, "multilevel", by="area", standardise="age", standard=standard)
    assert_allclose(found.table["estimate"], cells.estimate.unstack() @ mix / mix.sum())
    crude = (cells.estimate * cells.N).groupby("area").sum() / cells.N.groupby("area").sum()
    assert_allclose(found.table["crude"], crude)

    sums = (
        cells.assign(total=cells.estimate * cells.N)
        .groupby(["region", "age"])[["total", "N"]]
        .sum()
    )
    found = roll_up(study, results, "multilevel", by="region", standardise="age", standard=standard)
    assert_allclose(found.table["estimate"], (sums.total / sums.N).unstack() @ mix / mix.sum())


def test_the_error_of_a_standardised_direct_rate_is_the_linearised_one():
    study, rows = study_of(psu="psu"), sample()
    results = study.estimate("hajek", errors="textbook")
    found = roll_up(study, results, "hajek", by="area", standardise="age", standard=STANDARD)
    cell = rows.groupby(["area", "age"]).y
    scores = (rows.y - cell.transform("mean")) / cell.transform("size") * rows.age.map(STANDARD) / 4
    by_psu = scores.groupby([rows.area, rows.psu]).sum()
    assert_allclose(found.table["se"] ** 2, 32 / 31 * (by_psu**2).groupby("area").sum())


def test_replicate_weights_give_the_variance_of_the_replicated_sum():
    rows = sample()
    weights = {f"r{k}": rows.w * (rows.psu != k) * 32 / 31 for k in range(32)}
    survey = Survey(
        rows.assign(**weights), y="y", domain=["area", "age"], weight="w", replicates=list(weights),
        replicate_method="jk1",
    )  # fmt: skip
    study = Study(survey, Population(CELLS, size="N"))
    results = study.estimate("expansion", target="total", errors="textbook")
    totals = [(w * rows.y).groupby(rows.region).sum() for w in (rows.w, *weights.values())]
    expected = 31 / 32 * sum((one - totals[0]) ** 2 for one in totals[1:])
    assert_allclose(roll_up(study, results, "expansion", by="region").table["se"] ** 2, expected)


@pytest.mark.parametrize(
    "name", ["multilevel", "recommended", "hajek", "drew", "survey-regression"]
)
@pytest.mark.parametrize("benchmark", [None, Benchmark(region="region")])
def test_a_roll_up_of_one_domain_is_that_domain(name, benchmark):
    study = study_of(y="yes", psu="psu")
    results = study.estimate(name, benchmark=benchmark)
    columns = ["area", "age", "estimate", "se", "lower", "upper"]
    found = roll_up(study, results, name, by=["area", "age"]).table
    pd.testing.assert_frame_equal(found[columns], results.table[columns], check_dtype=False)


def test_a_sum_and_a_difference_agree_on_the_covariance():
    table = CELLS.assign(N=100, rate=20.0 + CELLS.index % 5 + 4 * (CELLS.age == "old"), se=2.0)
    study = Study(
        DirectEstimates(table, domain=["area", "age"], estimate="rate", se="se", size="N")
    )
    results = study.estimate(["multilevel", "hajek"])
    mean, se = (
        roll_up(study, results, "multilevel", by="area").table,
        results.estimates["multilevel"].se,
    )
    difference = from_domain(study, results, "multilevel", 0).se[1]
    assert 4 * mean.se[0] ** 2 + difference**2 == pytest.approx(2 * (se[0] ** 2 + se[1] ** 2))
    assert difference < np.hypot(se[0], se[1])
    assert_allclose(roll_up(study, results, "hajek", by="region").table["se"], 2 / 8**0.5)

    moved = study.estimate(
        "fay-herriot", benchmark=Benchmark(region="region", totals={"N": 19000, "S": 20000})
    )
    assert_allclose(moved.table.estimate.groupby(table.region).sum() * 100, [19000, 20000])


def test_an_area_that_lacks_a_category_has_no_standardised_rate():
    study = study_of(CELLS[:-1])
    results = study.estimate("hajek")
    found = roll_up(study, results, "hajek", by="area", standardise="age").table
    assert list(found["estimate"].isna()) == [False] * 7 + [True]
    assert "lacks a category" in found["note"][7]
    only_old = roll_up(
        study, results, "hajek", by="area", standardise="age", standard={"old": 1, "young": 0}
    )
    assert_allclose(only_old.table["estimate"], results.table.query("age == 'old'").estimate)


def test_a_ratio_is_standardised_to_the_mix_of_its_denominator():
    study, rows = study_of(denominator="hours"), sample()
    results = study.estimate("hajek")
    mix = (rows.w * rows.hours).groupby(rows.age).sum()
    found = roll_up(study, results, "hajek", by="area", standardise="age").table
    assert_allclose(found["estimate"], by_cell(results).estimate.unstack() @ mix / mix.sum())
    with pytest.raises(InputError, match="Ratios do not add up"):
        roll_up(study, results, "hajek", by="region", standardise="age")


@pytest.mark.parametrize(
    ("keys", "target", "told"),
    [
        ({"standard": {"old": 1}}, "mean", 'lacks "young"'),
        ({"standard": {"old": 1, "yung": 1}}, "mean", 'Did you mean "young"'),
        ({"standard": {"old": -1, "young": 2}}, "mean", "0 or more"),
        ({"by": "age"}, "mean", "both added up and standardised"),
        ({}, "total", "cannot be standardised"),
    ],
)
def test_a_standard_that_makes_no_sense_is_refused(keys, target, told):
    study = study_of()
    with pytest.raises(InputError, match=told):
        roll_up(study, study.estimate("hajek", target=target), "hajek", standardise="age", **keys)


@pytest.mark.parametrize(
    ("roles", "asked", "last"),
    [
        ({}, {}, "Its own sample"),
        ({}, {"target": "total"}, "Its own sample"),
        ({}, {"target": "poverty-rate", "threshold": 25}, "Its own sample"),
        ({}, {"benchmark": Benchmark(means=27)}, "Benchmarking"),
        ({"denominator": "hours"}, {}, "Its own sample"),
        ({"y": "yes", "denominator": "asked"}, {}, "Its own sample"),
        ({"y": "kind", "level": "bus"}, {}, "Making the shares sum to 1"),
    ],
)
@pytest.mark.parametrize("name", ["multilevel", "recommended"])
def test_the_steps_end_on_the_reported_estimate(name, roles, asked, last):
    study = study_of(**roles)
    options = {"cv_target": 0.05} if name == "recommended" else {}
    results = study.estimate(Estimator(name, **options), **asked)
    one = results.estimates[name]
    assert one.borrows.any()
    for domain in range(len(CELLS)):
        moves = origins(study, results, name, domain)
        assert bool(moves) == one.borrows[domain]
        if moves:
            assert sum(moves.values()) == pytest.approx(one.estimate[domain], rel=1e-9)
            assert list(moves)[-1] == last
            assert "Others of the same region" in moves


@pytest.mark.slow
@pytest.mark.parametrize(("outcome", "design"), [("share", "panel"), ("amount", "clusters")])
def test_the_intervals_hold_and_are_not_wide(outcome, design):
    found = trial(outcome, design, 12, ["multilevel", "recommended"], per_population=2)
    # Of the others, so few samples give too few intervals to judge by.
    many = found.drop(["whole", "by age", "by region"], level="figure")
    assert many.held.min() >= 0.9, found
    assert many.width.max() < 1.6, found
    assert found.held.groupby("estimator").mean().min() >= 0.92, found


@pytest.mark.slow
def test_sums_hold_over_regions_that_differ_although_the_model_was_not_told():
    rng, held = np.random.default_rng(3), []
    for seed in range(40):
        units = population("amount", "simple", rng)[-1]
        units["ward"] = units.area + (units.cluster % 3).astype(str)
        rows = units.sample(400, random_state=seed).assign(w=len(units) / 400)
        survey = Survey(rows, y="y", domain="ward", weight="w", x="x")
        study = Study(survey, Population(units[["ward", "region", "x"]]))
        results = study.estimate(Estimator("recommended", cv_target=0.02))
        found = roll_up(study, results, "recommended", by="region").table.set_index("region")
        assert set(found.error_kind) == {"model covariance"}
        held += list(units.groupby("region").y.mean().between(found.lower, found.upper))
    assert np.mean(held) >= 0.9
