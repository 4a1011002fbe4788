"""Every kind of design against R's survey 4.1.1: see tests/data/designs/reference.R."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from estimators import CATALOGUE, InputError, Population, Study, Survey

DATA = Path(__file__).parents[2] / "data" / "designs"
EXPECTED = pd.read_csv(DATA / "expected.csv")
SAMPLE = pd.read_csv(DATA / "sample.csv")
STAGED = SAMPLE.assign(
    household=SAMPLE.groupby("cluster").cumcount() // 2,
    listed=10 + 2 * (SAMPLE.cluster % 7),
    every=2,
)
FACTORS = SAMPLE.merge(pd.read_csv(DATA / "replicates.csv"), on="cluster")
REPLICATED = FACTORS.copy()
REPLICATED[FACTORS.columns[SAMPLE.shape[1] :]] = FACTORS.iloc[:, SAMPLE.shape[1] :].mul(
    FACTORS.weight, axis=0
)

CLUSTERED = {"stratum": "stratum", "psu": "cluster", "weight": "weight"}
TWO_STAGES = CLUSTERED | {"fpc": "psus", "ssu": "household", "ssu_fpc": "listed"}
ADULTS = {"age": ["adult", "old"]}
JKN_SCALES = [1 / 2] * 4 + [2 / 3] * 6 + [1 / 2] * 6


def replicated(method, **more):
    return {"weight": "weight", "replicates": f"{method}_*", "replicate_method": method, **more}


CASES = {
    "clustered": CLUSTERED,
    "psu numbers reused": CLUSTERED | {"psu": "psu"},
    "strata only": CLUSTERED | {"psu": None, "fpc": "units"},
    "fpc counts": CLUSTERED | {"fpc": "psus"},
    "fpc fractions": CLUSTERED | {"fpc": "fraction"},
    "probabilities": CLUSTERED | {"weight": None, "probability": "probability"},
    "zero weights": CLUSTERED | {"weight": "weight_zeros"},
    "no weights": {},
    "no weights but fpc": CLUSTERED | {"weight": None, "fpc": "psus"},
    "filter": CLUSTERED | {"filter": ADULTS},
    "two filters": CLUSTERED | {"filter": ADULTS | {"sex": "F"}},
    "missing y": CLUSTERED | {"y": "y_gaps"},
    "missing x": CLUSTERED | {"x": "x_gaps"},
    "share": CLUSTERED | {"y": "status", "level": "unemployed"},
    "share with gaps": CLUSTERED | {"y": "status_gaps", "level": "unemployed"},
    "crossed": CLUSTERED | {"domain": ["area", "sex"]},
    "ratio": CLUSTERED | {"denominator": "x"},
    "ratio with gaps": CLUSTERED | {"y": "y_gaps", "denominator": "x_gaps"},
    "certainty": CLUSTERED | {"stratum": "lonely", "single_psu": "certainty"},
    "centre": CLUSTERED | {"stratum": "lonely", "single_psu": "centre"},
    "collapse": CLUSTERED | {"stratum": "lonely", "single_psu": "collapse"},
    "two stages": TWO_STAGES | {"ssu": None},
    "two stages of households": TWO_STAGES,
    "two stages without weights": TWO_STAGES | {"weight": None},
    "every psu": TWO_STAGES | {"ssu": None, "fpc": "every"},
    "two stages with gaps": TWO_STAGES | {"y": "y_gaps"},
    "jk1": replicated("jk1"),
    "jkn": replicated("jkn", replicate_scale=JKN_SCALES),
    "brr": replicated("brr"),
    "fay": replicated("fay", fay=0.3),
    "bootstrap": replicated("bootstrap"),
    "sdr": replicated("sdr"),
    "custom": replicated("bootstrap", replicate_scale=0.07),
    "fay with filter and gaps": replicated("fay", fay=0.3, filter=ADULTS, y="y_gaps"),
    "fay ratio": replicated("fay", fay=0.3, denominator="x"),
}


def survey(roles, source=None):
    if source is None:
        source = REPLICATED if "replicates" in roles else DATA / "sample.csv"
        source = STAGED if "ssu_fpc" in roles else source
    return Survey(source, **{"y": "y", "domain": "area"} | roles)


def assert_as_in_r(found, case, target):
    study = Study(found)
    table = study.estimate("expansion" if target == "total" else "hajek", target=target).table
    expected = EXPECTED.query("case == @case and target == @target").set_index("domain")
    assert sorted(study.domains.labels) == sorted(expected.index)
    expected = expected.loc[study.domains.labels]
    assert_allclose(table.estimate, expected.estimate, rtol=1e-10)
    assert_allclose(table.design_se, expected.se, rtol=1e-10)


@pytest.mark.parametrize(("case", "target"), EXPECTED.groupby(["case", "target"]).groups)
def test_estimates_and_standard_errors_equal_svyby(case, target):
    assert_as_in_r(survey(CASES[case]), case, target)


@pytest.mark.parametrize("scale", [1, 1 / SAMPLE.weight.mean()])
def test_replicate_factors_are_told_from_replicate_weights(scale):
    factors = survey(CASES["fay"], FACTORS.assign(weight=SAMPLE.weight * scale))
    assert_as_in_r(factors, "fay", "mean")
    assert "each was multiplied by the weight" in factors.warnings[-1]
    weights = REPLICATED.filter(regex="^(fay_|weight$)") * scale
    assert_as_in_r(survey(CASES["fay"], REPLICATED.assign(**weights)), "fay", "mean")


@pytest.mark.parametrize("pattern", ["w*", ["W*"]])
def test_a_pattern_takes_no_other_column_for_a_replicate(pattern):
    named = REPLICATED.rename(columns=lambda name: name.replace("brr_", "w")).assign(
        wage1=9, wage2=8
    )
    assert_as_in_r(survey(replicated("brr", replicates=pattern), named), "brr", "total")


@pytest.mark.parametrize(
    ("roles", "words"),
    [
        (CASES["jk1"], "multiplier 0.9375"),
        (CASES["jkn"], "multiplier 0.5 to 0.666667"),
        (CASES["sdr"], "multiplier 0.2,"),
        (CASES["custom"], "multiplier 0.07"),
        (replicated("brr", fay=0.3, psu="psu"), 'no use of "psu", "fay"'),
        (CASES["collapse"], '2 strata have only one PSU ("3", "9"). Such strata are merged'),
        (CASES["filter"], f"{(SAMPLE.age == 'child').sum()} rows have another value"),
        (CASES["missing y"], f"{SAMPLE.y_gaps.isna().sum()} rows have no value"),
        (CASES["missing x"], f"{SAMPLE.x_gaps.isna().sum()} rows have no value"),
        (CASES["zero weights"], f"{(SAMPLE.weight_zeros == 0).sum()} rows have a weight of 0"),
        ({}, "No weight was named"),
        ({"weight": "probability"}, "these may be inclusion probabilities"),
        ({"x": "status_gaps"}, 'missing=["status_gaps=NA"]'),
        ({"group": "status_gaps"}, 'missing=["status_gaps=NA"]'),
        ({"domain": "x_gaps"}, 'missing=["x_gaps=NA"]'),
    ],
)
def test_what_was_assumed_or_left_out_is_said(roles, words):
    assert words in " ".join(Study(survey(roles)).warnings)


@pytest.mark.parametrize(
    ("roles", "words"),
    [
        (replicated("jkn", replicates="brr_*"), "Give one multiplier per"),
        (replicated("fay"), "needs its coefficient"),
        (replicated("brr", replicate_scale=[1, 2]), "one for each of the 12"),
        (replicated("brr", replicates="none*"), "fits 0 columns"),
        (replicated("brr", replicates=["brr_*", "brr_1"]), "name a column twice"),
        (replicated("brr", weight=None), "Name the full-sample weight"),
        (CLUSTERED | {"fpc": "x"}, "another value than the first row of its stratum"),
        (CLUSTERED | {"psu": None, "fpc": "psus"}, "fewer PSUs than the sample"),
        ({"probability": "weight"}, "no probability above 0 and at most 1"),
        ({"y": "status"}, "Choose the category to count"),
        ({"y": "status", "level": "unemploid"}, 'Did you mean "unemployed"'),
        ({"filter": {"age": "adlut"}}, 'Did you mean "adult"'),
    ],
)
def test_a_design_that_cannot_be_right_is_refused(roles, words):
    with pytest.raises(InputError, match=words):
        Study(survey(roles))


def test_a_sampling_fraction_of_one_is_a_census():
    table = Study(survey({"fpc": "all"}, SAMPLE.assign(all=1))).estimate("hajek").table
    assert_allclose(table.estimate, SAMPLE.groupby("area").y.mean())
    assert_allclose(table.design_se, 0)


def test_without_weights_the_population_sets_the_total():
    sizes = pd.DataFrame({"area": ["north", "south", "west"], "N": [500, 300, 200]})
    results = Study(survey({}), Population(sizes, size="N")).estimate("expansion", target="total")
    assert_allclose(results.table.estimate, SAMPLE.groupby("area").y.sum() * 1000 / len(SAMPLE))


def test_declared_missing_codes_are_left_out():
    coded = SAMPLE.assign(y_gaps=SAMPLE.y_gaps.fillna(-9))
    assert_as_in_r(survey(CASES["missing y"] | {"missing": -9}, coded), "missing y", "mean")


def test_replicates_serve_every_design_synthetic_and_composite_estimator():
    """Half-samples shrunk almost onto the full sample give the linearised variance."""
    shrunk = REPLICATED.assign(
        **(1 + 1e-5 * (FACTORS.filter(like="brr_") - 1)).mul(SAMPLE.weight, axis=0)
    )
    sizes = pd.DataFrame(
        {"area": ["north", "south", "west"], "N": [1500, 1300, 1400], "x": [11, 12, 13]}
    )
    names = [name for name, method in CATALOGUE.items() if method.family != "model"]
    by_replicates, linearised = (
        Study(survey(roles | {"x": "x"}, shrunk), Population(sizes, size="N", values="means"))
        .estimate(names, errors="textbook")
        .table.set_index(["estimator", "area"])
        for roles in (replicated("brr", replicate_method="fay", fay=1 - 1e-5), CLUSTERED)
    )
    fixed_weights = ["hajek", "ratio", "regression", "synthetic-ratio", "royall", "fixed", "drew"]
    assert np.isfinite(linearised.design_se[fixed_weights]).all()
    assert_allclose(
        by_replicates.design_se[fixed_weights], linearised.design_se[fixed_weights], rtol=1e-4
    )
    assert by_replicates.design_se.isna().equals(linearised.design_se.isna())


def test_an_unnamed_second_stage_is_warned_of_and_gives_no_error_of_zero():
    study = Study(survey(CLUSTERED | {"fpc": "every"}, STAGED))
    assert any("suggest a second stage" in warning for warning in study.warnings)
    for errors in ("stabilised", "textbook"):
        table = study.estimate("hajek", errors=errors).table
        assert table[["design_se", "v_d"]].isna().all(axis=None)
        assert table.note.str.contains("no second stage is named").all()


@pytest.mark.parametrize("roles", [TWO_STAGES, CLUSTERED | {"fpc": "psus", "weight": "whole"}])
def test_a_named_second_stage_or_whole_clusters_get_no_such_warning(roles):
    study = Study(survey(roles, STAGED.assign(whole=SAMPLE.psus / 2)))
    assert not any("second stage" in warning for warning in study.warnings)
