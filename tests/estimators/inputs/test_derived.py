"""Derived variables equal the same columns made by hand, in every kind of file."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from estimators import Analysis, InputError, Population, Study, Survey
from estimators.data import Bands, Formula, Threshold, open_table, quoted
from estimators.data.derived.making import weighted_median
from estimators.data.readers import source
from estimators.simulation import Experiment
from tests.estimators.inputs.towns import FRAME, MEANS, ROLES, SAMPLE, SIZES, TOTALS

NAN = np.nan
SMALL = pd.DataFrame(
    {
        "a": [1, 2, 4, NAN],
        "b": [0, 1, 1, 1],
        "net `pay`": [10, 20, 30, 40],
        "kind": ["x", "Y", "NA", "x"],
        "area": "one",
    }
)


def made(definition):
    return Survey(SMALL, y="b", domain="area", derived={"new": definition}).table


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("1 + a * 2 - b / 2", [3, 4.5, 8.5, NAN]),
        ("-a ^ 2", [-1, -4, -16, NAN]),
        ("2 ** a ** 2 / 2 / 2", [0.5, 4, 16384, NAN]),
        ("8 - a - 1", [6, 5, 3, NAN]),
        ("a ^ 0", [1, 1, 1, NAN]),
        ("1 < a <= 2", [0, 1, 0, NAN]),
        ("a > 3 or b == 1 and not a == 2", [0, 0, 1, NAN]),
        ("a in (1, 4)", [1, 0, 1, NAN]),
        ("-a not in [-1]", [0, 1, 1, NAN]),
        ("kind == 'y'", [0, 1, NAN, 0]),
        ('"x" != kind', [0, 1, NAN, 0]),
        ("kind in ('x', 'NA')", [1, 0, 1, 1]),
        ("log(a) / log(2)", [0, 1, 2, NAN]),
        (f"{quoted('net `pay`')} / 10", [1, 2, 3, 4]),
        ("a / b", [NAN, 2, 4, NAN]),
        ("log(b) < 0", [NAN, 0, 0, 0]),
    ],
)
def test_formulas(formula, expected):
    assert_allclose(made(formula).numbers("new"), expected)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("__import__('os')", "character 1 .*no such function"),
        ("a.__class__", "character 1 .*no column"),
        ("a + ", "character 5 .*ends too soon"),
        ("a = 1", r"character 3 \(a ▶= 1\).*=="),
        ("(a + 1", r'"\)" was expected'),
        ("a[0]", "character 2"),
        ("lambda: 1", "character 7"),
        ("net pay > 1", "character 5 .*backticks"),
        ("a + 'x'", "character 5 .*text can only"),
        ("a + knd", 'character 5 .*Did you mean "kind"'),
        ("a and b", "character 3 .*yes and no"),
        ("a in (b)", "a list holds"),
        ("1 + 2", "names no column"),
        ("new + 1", "made from itself"),
        ("(" * 40 + "a" + ")" * 40, "nested too deeply"),
        ("-" * 500 + "a", "nested too deeply"),
        ("a" + "+a" * 400, "too many operations"),
        ("a" + " " * 1000, "limit is 1,000"),
    ],
)
def test_a_bad_formula_is_pointed_at(formula, words):
    with pytest.raises(InputError, match=words):
        made(formula).numbers("new")


@pytest.mark.slow
def test_no_text_gives_anything_but_a_formula_or_an_input_error():
    random, parsed = np.random.default_rng(0), 0
    pieces = [*"ab()[],+-*/^<`'1.", " in ", " not ", " and ", "==", "log(", "kind", "'x'", "9e999"]
    for _ in range(3000):
        try:
            formula = Formula("".join(random.choice(pieces, random.integers(1, 7))))
            parsed += len(made(formula).numbers("new")) == 4
        except InputError:
            continue
    assert parsed > 20


def test_what_is_undefined_or_never_found_is_said():
    survey = Survey(SMALL, y="new", domain="area", derived={"new": "log(b) + (kind == 'z')"})
    assert any('"new" has no finite value in 1 row' in note for note in survey.warnings)
    assert any('holds "z"' in note for note in survey.warnings)
    with pytest.raises(InputError, match='has a column "a" already'):
        Survey(SMALL, y="b", domain="area", derived={"A": "b + 1"})


def test_the_forms_that_need_no_formula():
    assert_array_equal(made(Threshold(of="a", line=2)).numbers("new"), [1, 0, 0, NAN])
    assert_array_equal(
        made({"of": "a", "line": 2, "side": "at least"}).numbers("new"), [0, 1, 1, NAN]
    )
    bands = made(Bands(of="a", breaks=[2, 4])).preview()["new"]
    assert bands.tolist() == ["under 2", "2 to under 4", "4 and over", ""]
    assert made({"of": "a", "recode": {1: 2}}).preview()["new"].tolist() == ["2", "2", "4", ""]


def test_the_weighted_median_is_that_of_the_rows_repeated():
    random = np.random.default_rng(1)
    for _ in range(50):
        values, counts = random.normal(size=6), random.integers(0, 3, 6) + np.eye(6, dtype=int)[0]
        assert weighted_median(values, counts / 10) == np.median(np.repeat(values, counts))


def test_every_role_in_a_frame_read_in_batches_and_at_the_samples_line(monkeypatch):
    monkeypatch.setattr(source, "BATCH_ROWS", 700)
    ordered = SAMPLE.sort_values("income")
    line = 0.8 * ordered["income"][ordered["w"].cumsum() > ordered["w"].sum() / 2].iloc[0]
    derived = {
        "poor": {"of": "income", "median_share": 0.8},
        "region": {"of": "town", "recode": {"a": "b", "c": "north", "d": "north"}},
        "log_tax": "log(tax)",
        "band": {"of": "age", "breaks": [40], "labels": ["young", "old"]},
        "kept": "sex == 'f' or educ > 1",
    }

    def by_hand(rows):
        return rows.assign(
            poor=rows["income"] < line,
            region=rows["town"].replace(derived["region"]["recode"]),
            log_tax=np.log(rows["tax"]),
            band=np.where(rows["age"] < 40, "young", "old"),
            kept=((rows["sex"] == "f") | (rows["educ"] > 1)).astype(int),
        )

    roles = {"y": "poor", "domain": "region", "x": "log_tax", "group": "band", "weight": "w"}
    roles["filter"] = {"kept": 1}
    frame = FRAME.rename(columns={"tax": "levy"}).replace({"sex": {"f": "woman"}})
    population = Population(frame, columns={"tax": "levy"}, matches={"sex": {"f": "woman"}})
    found, expected = (
        study.estimate(["hajek", "post-stratified", "synthetic-regression"])
        for study in (
            Study(Survey(SAMPLE, **roles, derived=derived), population),
            Study(Survey(by_hand(SAMPLE), **roles), Population(by_hand(FRAME))),
        )
    )
    assert not found.failures
    pd.testing.assert_frame_equal(found.table, expected.table)
    assert_allclose(found.truth, expected.truth)


@pytest.mark.parametrize(
    ("table", "values"), [(MEANS, "means"), (TOTALS, "totals"), (TOTALS, None)]
)
def test_a_table_takes_a_linear_formula_and_refuses_any_other(table, values):
    population = Population(table.merge(SIZES), size="N", values=values)
    derived = {"half": "tax / 2", "sum": "half - age + 7", "logged": "log(half)"}
    study = Study(Survey(SAMPLE, **ROLES, x="sum", derived=derived), population)
    totals = (FRAME["tax"] / 2 - FRAME["age"] + 7).groupby(FRAME["town"]).sum()
    assert_allclose(study.data.whole.x_totals[:, 0, 0], totals)
    for other in ("log(half)", "tax * age", "1 / tax", "tax > 200", {"of": "age", "breaks": [40]}):
        survey = Survey(SAMPLE, **ROLES, x="other", derived=derived | {"other": other})
        failures = Study(survey, population).estimate(["hajek", "synthetic-regression"]).failures
        assert list(failures) == ["synthetic-regression"]
        assert "not linear" in failures["synthetic-regression"]


def test_a_tables_means_give_no_true_poverty_rate_and_no_post_strata():
    derived = {"poor": "income < 12000", "band": {"of": "age", "breaks": [47]}}
    survey = Survey(SAMPLE, **ROLES | {"y": "poor"}, group="band", derived=derived)
    results = Study(survey, Population(MEANS.round().merge(SIZES), size="N")).estimate(
        "post-stratified"
    )
    assert results.truth is None
    assert "not linear" in results.failures["post-stratified"]


def test_bands_of_a_long_tables_own_dimension():
    table = FRAME.groupby(["town", "educ"]).size().rename("N").reset_index()
    survey = Survey(SAMPLE, **ROLES, group="band", derived={"band": {"of": "educ", "breaks": [2]}})
    sizes = Study(survey, Population(table, size="N")).data.by_group.sizes
    assert_array_equal(sizes, pd.crosstab(FRAME["town"], FRAME["educ"] >= 2))


ANALYSIS = Analysis.from_toml(
    """
    sample = { file = "sample", y = "poor", domain = "town", weight = "w" }
    population = { file = "frame" }
    derived = { poor = "income < 12000", unused = "w * 2" }
    simulation = { n = 200, replicates = 2 }
    estimator = [{ name = "hajek" }]
    """
)


def opener(roles):
    return open_table({"sample": SAMPLE, "frame": FRAME}[roles.file], roles.file)


def test_a_simulation_sees_them():
    truth = Experiment.of(ANALYSIS, opener).frame.truth("mean")
    assert_allclose(truth, (FRAME["income"] < 12000).groupby(FRAME["town"]).mean())


def test_the_distribution_before_a_variable_is_accepted():
    found = ANALYSIS.distribution("poor", opener)
    share = np.average(SAMPLE["income"] < 12000, weights=SAMPLE["w"])
    assert_allclose(found.bars["share"], [1 - share, share])
    assert found.summary["mean"] == pytest.approx(share)
    tried = replace(ANALYSIS, derived={"new": "log(educ) + tax"}).distribution("new", opener)
    assert tried.missing == (SAMPLE["educ"] == 0).sum() == len(SAMPLE) - tried.bars["rows"].sum()
    assert "no finite value" in tried.notes[0]
