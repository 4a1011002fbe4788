"""Awkward data get a note or a plain error, and leave the other estimators running."""

import numpy as np
import pandas as pd
import pytest

from estimators import CATALOGUE, DirectEstimates, Estimator, Study
from estimators.methods.base import search
from tests.estimators.methods.surveys import CLUSTERED, assert_sound, run, simulated, study_of

SAMPLE, FRAME = simulated()
THIN, THIN_UNITS = SAMPLE.area == "thin", FRAME.area == "thin"
IN_FULL = pd.concat([FRAME[~THIN_UNITS], SAMPLE.loc[THIN, FRAME.columns]])
NO_OLD_THIN = FRAME[~(THIN_UNITS & (FRAME.group == "old"))]


def in_thin(table, **values):
    return table.assign(**{c: table[c].mask(table.area == "thin", v) for c, v in values.items()})


def jackknifed(sample):
    weights = {f"rep{k}": sample.w * (sample.psu != k) * 15 / 14 for k in range(15)}
    return sample.assign(**weights)


JACKKNIFE = {"replicates": "rep*", "replicate_method": "jk1"}
CASES = {
    "constant y": (SAMPLE.assign(y=0.1), FRAME, {}),
    "all-zero y": (SAMPLE.assign(y=0), FRAME, {}),
    "negative y": (SAMPLE.assign(y=SAMPLE.y - 45), FRAME, {}),
    "rare yes": (SAMPLE.assign(y=(SAMPLE.index == 3) * 1), FRAME, {}),
    "y proportional to x": (SAMPLE.assign(y=SAMPLE.x / 3), FRAME, {}),
    "y constant in each domain": (SAMPLE.assign(y=SAMPLE.area.str.len() / 7), FRAME, {}),
    "one domain": (SAMPLE.assign(area="all"), FRAME.assign(area="all"), {}),
    "one sampled domain": (SAMPLE[SAMPLE.area == "large"], FRAME, {}),
    "one unit in each domain": (SAMPLE.groupby("area").head(1), FRAME, {"stratum": None}),
    "observed in full": (in_thin(SAMPLE, w=1), IN_FULL, {}),
    "more units than exist": (SAMPLE, IN_FULL[:-3], {}),
    "zeros in x": (in_thin(SAMPLE, x=0), FRAME, {}),
    "an x total of zero": (in_thin(SAMPLE, x=0), in_thin(FRAME, x=0), {}),
    "an x total missing": (SAMPLE, in_thin(FRAME, x=np.nan), {}),
    "only in the sample": (SAMPLE, FRAME[~THIN_UNITS], {}),
    "only in the sample, no x": (SAMPLE, FRAME[~THIN_UNITS], {"x": []}),
    "a cell of size 0": (SAMPLE, NO_OLD_THIN, {}),
    "a post-stratum never sampled": (SAMPLE, in_thin(FRAME, group="new"), {}),
    "no population": (SAMPLE, None, {}),
    "no population, no x": (SAMPLE, None, {"x": []}),
    "a ratio, 0 on top": (in_thin(SAMPLE, y=0), FRAME, {"denominator": "z"}),
    "a ratio, 0 below": (in_thin(SAMPLE.assign(d=SAMPLE.z), d=0), FRAME, {"denominator": "d"}),
    "jackknife": (jackknifed(SAMPLE), FRAME, JACKKNIFE),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("grouped", [False, True], ids=["whole", "grouped"])
def test_the_whole_catalogue_stays_sound(case, grouped):
    sample, frame, roles = CASES[case]
    study = study_of(sample, frame, group="group" if grouped else None, **roles)
    for errors in ("stabilised", "textbook"):
        results = study.estimate(CATALOGUE, errors=errors)
        assert "hajek" not in results.failures
        assert_sound(results)


def thin(case, estimator, errors="textbook", **more):
    sample, frame, roles = CASES[case]
    return run(study_of(sample, frame, **roles | more), estimator, errors=errors).loc["thin"]


GROUPED = {"group": "group"}


@pytest.mark.parametrize(
    ("case", "estimator", "roles", "blank", "words"),
    [
        ("zeros in x", "ratio", {}, True, "0 throughout the domain's sample"),
        ("zeros in x", "drew", {}, False, "no direct part, so the estimate is synthetic"),
        ("zeros in x", "regression", {}, True, "Too few distinct units"),
        ("an x total of zero", "synthetic-ratio", {}, False, "total is 0 or below"),
        ("an x total missing", "regression", {}, True, "population total is missing"),
        ("only in the sample", "drew", {}, True, "no usable size"),
        ("only in the sample, no x", "survey-regression", {}, True, "no usable size"),
        ("only in the sample", "hajek", {}, False, ""),
        ("a cell of size 0", "post-stratified", GROUPED, False, "post-stratum of size 0"),
        ("a post-stratum never sampled", "drew", GROUPED, True, "has no sample anywhere"),
        ("a post-stratum never sampled", "drew", GROUPED | {"x": []}, True, "no sample anywhere"),
        ("a ratio, 0 below", "hajek", {}, True, "denominator's estimate is not above 0"),
        ("y constant in each domain", "hajek", {}, False, "no scatter"),
        ("y proportional to x", "survey-ratio", {}, False, "no scatter"),
    ],
)
def test_the_note_names_the_cause(case, estimator, roles, blank, words):
    row = thin(case, estimator, **roles)
    assert np.isnan(row.estimate) == blank
    assert words in row.note
    if blank:
        assert ". " not in row.note, "a blank has one cause"


@pytest.mark.parametrize("errors", ["textbook", "stabilised"])
@pytest.mark.parametrize("case", ["constant y", "all-zero y"])
def test_an_outcome_that_never_varies_has_no_measurable_error(case, errors):
    results = study_of(*CASES[case][:2], x=[]).estimate(CATALOGUE, errors=errors)
    # The expansion estimator carries the error of N̂.
    table = results.table.query("estimator != 'expansion'")
    assert table.se.isna().all()
    np.testing.assert_allclose(table.estimate.dropna(), CASES[case][0].y[0])


def test_rounding_does_not_pass_for_the_error_of_a_constant_stratum():
    sample = SAMPLE.assign(y=0.7, w=10 / 3, stratum=SAMPLE.area).query("area != 'one unit'")
    table = run(study_of(sample, None, x=[]), "expansion", target="total")
    assert table.se.isna().all()


@pytest.mark.parametrize("errors", ["textbook", "stabilised"])
@pytest.mark.parametrize("roles", [CLUSTERED | GROUPED, JACKKNIFE], ids=["psus", "jackknife"])
def test_a_huge_offset_moves_the_estimates_and_nothing_else(errors, roles):
    names = ["hajek", "post-stratified", "regression", "survey-regression", "synthetic-count"]
    names += ["synthetic-regression", "royall", "k0", "sarndal", "kott", "eblup", "pseudo-eblup"]
    # The stabilised errors weigh a positive outcome by its level, so both have an offset.
    near, far = (
        study_of(jackknifed(SAMPLE).assign(y=SAMPLE.y / 100 + offset), FRAME, **roles)
        .estimate([*names, "fay-herriot"], errors=errors)
        .table
        for offset in (1e5, 1e9)
    )
    np.testing.assert_allclose(far.estimate - 1e9, near.estimate - 1e5, atol=1e-4)
    np.testing.assert_allclose(far.se, near.se, rtol=1e-2)


@pytest.mark.parametrize("name", ["hajek", "ratio", "regression", "royall", "kott", "fay-herriot"])
def test_a_domain_observed_in_full_is_known_exactly(name):
    row = thin("observed in full", name, "stabilised")
    assert row.estimate == pytest.approx(SAMPLE.y[THIN].mean())
    assert (row.se, row.flag) == (0, "publish")
    assert "Every unit was observed" in row.note


def test_one_unit_of_large_weight_is_not_taken_for_a_whole_domain():
    frame = pd.concat([FRAME[FRAME.area != "one unit"], FRAME[FRAME.area == "one unit"][:1]])
    row = run(study_of(SAMPLE, frame), "hajek", errors="stabilised").loc["one unit"]
    assert np.isnan(row.se)
    assert "no smaller than the domain" in row.note


def test_a_ratio_of_zero_is_zero_and_has_no_cv():
    row = thin("a ratio, 0 on top", "hajek")
    assert row.estimate == 0
    assert np.isnan([row.se, row.cv]).all()
    assert thin("a ratio, 0 on top", "hajek", "stabilised").se > 0


def test_a_line_through_as_many_units_as_coefficients_has_no_design_variance():
    for group in (None, "group"):
        row = run(study_of(SAMPLE, FRAME, group=group), "regression").loc["one psu"]
        assert np.isfinite(row.estimate)
        assert np.isnan(row.design_se)


def test_one_unit_in_each_post_stratum_serves_only_what_fits_nothing_there():
    study = study_of(SAMPLE.drop(index=SAMPLE.index[THIN][2:]), FRAME, **GROUPED)
    estimators = ["ratio", Estimator("convex", alpha=1), "survey-ratio", "survey-regression"]
    table = study.estimate(estimators, errors="textbook").table.query("area == 'thin'")
    assert table.design_se.isna().tolist() == [True, True, False, False]


@pytest.mark.parametrize("base", ["expansion", "hajek"])
def test_survey_regression_follows_the_rule_for_empty_cells(base):
    estimator = Estimator("survey-regression", base=base, empty_cell="blank")
    table = run(study_of(SAMPLE, FRAME, **GROUPED), estimator)
    assert sorted(table.index[table.estimate.isna()]) == ["one group", "one unit", "unsampled"]


@pytest.mark.parametrize("slope", ["total", "within"])
def test_an_auxiliary_that_repeats_the_post_strata_changes_nothing(slope):
    estimator = Estimator("synthetic-regression", slope=slope)
    plain, repeated = (
        run(study_of(SAMPLE, FRAME, x=x, **GROUPED), estimator) for x in (["x"], ["x", "group"])
    )
    np.testing.assert_allclose(repeated[["estimate", "se"]], plain[["estimate", "se"]])


def test_the_within_slope_of_an_auxiliary_that_is_constant_in_each_domain_is_unknown():
    sample, frame = (table.assign(x=table.area.str.len()) for table in (SAMPLE, FRAME))
    table = run(study_of(sample, frame), Estimator("synthetic-regression", slope="within"))
    assert table.estimate.isna().all()
    assert table.note.str.contains("too uniform").all()


def many_auxiliaries(table):
    return table.assign(**{f"x{k}": np.sin(k * table.x) for k in range(1, 9)})


@pytest.mark.parametrize(
    ("sample", "frame", "roles", "name", "words"),
    [
        (in_thin(SAMPLE, x=-1), FRAME, {}, "drew", '"x".*zero or below in 9 rows'),
        (in_thin(SAMPLE, x=0), FRAME, {}, "convex", "zero|0"),
        (SAMPLE, None, {"x": []}, "survey-regression", "Add a population file"),
        (SAMPLE.assign(area="all"), None, {"x": []}, "kott", "two sampled domains"),
        (
            many_auxiliaries(SAMPLE),
            many_auxiliaries(FRAME),
            {"x": [f"x{k}" for k in range(1, 9)]},
            "fay-herriot",
            "coefficients",
        ),
    ],
)
def test_an_estimator_that_cannot_run_says_why(sample, frame, roles, name, words):
    results = study_of(sample, frame, **roles).estimate(["hajek", name])
    assert list(results.failures) == [name]
    assert results.table.note[results.table.estimator == name].str.contains(words).all()


def test_a_search_that_does_not_converge_stops_only_its_own_estimators(monkeypatch):
    # The real grid is wide enough for any data, so cut it off below the optimum.
    monkeypatch.setattr(search, "_GRID", np.array([0, 1e-7, 1e-6, 1e-5]))
    failures = study_of(SAMPLE, FRAME).estimate(["drew", "fay-herriot", "eblup"]).failures
    assert list(failures) == ["fay-herriot", "eblup"]
    assert all("did not converge" in message for message in failures.values())


def test_a_category_only_in_the_sample_is_taken_as_absent_with_a_warning():
    results = study_of(in_thin(SAMPLE, kind="d"), FRAME, x=["kind"]).estimate("sarndal")
    assert not results.failures
    assert any('lacks "d"' in warning for warning in results.warnings)


@pytest.mark.parametrize("name", ["kott", "fay-herriot", "eblup", "pseudo-eblup"])
def test_no_variance_between_domains_is_noted_and_not_trusted(name):
    level = SAMPLE.assign(y=50 + SAMPLE.y - SAMPLE.groupby("area").y.transform("mean"), w=9)
    table = run(study_of(level, FRAME, x=[]), name, errors="stabilised")
    assert table.note.str.contains("estimated as 0|L = 0").all()
    assert (table.se > 0).all()


def published(variance):
    rng = np.random.default_rng(8)
    x = rng.normal(size=len(variance))
    direct = 100 + 2 * x + rng.normal(0, np.sqrt(1 + np.nan_to_num(variance)))
    table = pd.DataFrame({"area": range(len(x)), "d": direct, "v": variance, "x": x})
    return Study(DirectEstimates(table, domain="area", estimate="d", variance="v", x="x"))


@pytest.mark.parametrize("errors", ["textbook", "stabilised"])
def test_zero_tiny_and_missing_direct_variances(errors):
    results = published(np.array([0, np.nan, 1e-12, *np.ones(20)])).estimate(
        CATALOGUE, errors=errors
    )
    assert_sound(results)
    assert set(CATALOGUE) - set(results.failures) == {"hajek", "fay-herriot", "multilevel"}
    direct, model = results.estimates["hajek"], results.estimates["fay-herriot"]
    assert np.isnan(direct.se[:2]).all()
    assert all("no positive variance" in note for note in model.note[:2])
    assert model.estimate[2] == pytest.approx(direct.estimate[2])


def test_thousands_of_areas():
    figures = published(np.full(5000, 1.0)).estimate("fay-herriot").estimates["fay-herriot"]
    # A and ψ are both 1.
    np.testing.assert_allclose(figures.synthetic_share, 0.5, atol=0.03)
    assert np.mean(figures.se**2) == pytest.approx(0.5, abs=0.05)
