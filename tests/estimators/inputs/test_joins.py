"""Several files of the population or of published estimates, and counts as they come."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from estimators import Analysis, DirectEstimates, InputError, Population, Study, Survey
from estimators.data import LevelGap, PopulationRoles, PostStrata, SampleRoles, guessing, open_table
from estimators.diagnostics import advise, diagnose
from estimators.methods.repeated.rao_yu_model import fit_rao_yu
from tests.estimators.inputs.towns import EDUCATION, FRAME, MEANS, ROLES, SAMPLE, SIZES, TOTALS

COUNTS = EDUCATION.set_index("town")
SHARES = COUNTS.div(COUNTS.sum(axis=1), axis=0).reset_index()
LONG = FRAME.groupby(["town", "sex"]).size().rename("N").reset_index()
SURVEY = Survey(SAMPLE, **ROLES, x=["tax", "educ"], categorical="educ")


def said(study, words):
    return any(words in warning for warning in study.warnings)


@pytest.mark.parametrize("levels", [EDUCATION, SHARES])
@pytest.mark.parametrize("tax", [MEANS, TOTALS])
@pytest.mark.parametrize(("main", "size"), [(SIZES, "N"), (LONG, "N"), (FRAME[["town"]], None)])
def test_joined_files_give_the_totals_of_the_frame(main, size, tax, levels):
    shuffled = tax.iloc[::-1].rename(columns={"town": "Name"})
    joins = [levels, {"file": shuffled, "columns": {"town": "Name"}}]
    found = Study(SURVEY, Population(main, size=size, join=joins)).data.whole
    expected = Study(SURVEY, Population(FRAME)).data.whole
    assert_allclose(found.sizes, expected.sizes)
    assert_allclose(found.x_totals, expected.x_totals)


def test_a_domains_total_is_not_passed_off_as_that_of_its_post_strata():
    survey = Survey(SAMPLE, **ROLES, x="tax", group="sex")
    data = Study(survey, Population(LONG, size="N", join=TOTALS)).data
    assert np.isnan(data.by_group.x_totals).all()
    assert "whole domains only" in data.by_group.no_totals["tax"]
    assert_array_equal(data.by_group.sizes.ravel(), LONG["N"])


def test_each_file_has_its_matching_report():
    named = {"town": {"a": "Alameda"}}
    survey = Survey(SAMPLE.replace(named), **ROLES, x="tax")
    join = {"file": MEANS.replace({"town": {"a": "Alamida", "b": "B"}}), "values": "means"}
    study = Study(survey, Population(SIZES.replace(named), size="N", join=[join]))
    assert said(study, '"Alameda" may be "Alamida"')
    assert said(study, '"b" with "B"')
    assert study.joined[0].matches["town"].unmatched_left == ("Alameda",)
    assert_allclose(study.data.whole.x_totals[:, 0, 0], [np.nan, *TOTALS["tax"][1:]])
    join["matches"] = {"town": {"Alameda": "Alamida"}}
    study = Study(survey, Population(SIZES.replace(named), size="N", join=[join]))
    assert_allclose(study.data.whole.x_totals[:, 0, 0], TOTALS["tax"])


@pytest.mark.parametrize(
    ("join", "words"),
    [
        (LONG, "several rows"),
        (MEANS.rename(columns={"town": "place"}), 'no column "town" to be joined by'),
        (MEANS.assign(town=range(12)), "none of the population's 12 names"),
    ],
)
def test_a_file_that_cannot_be_joined(join, words):
    with pytest.raises(InputError, match=words):
        Study(SURVEY, Population(SIZES, size="N", join=[join]))


def test_two_columns_of_one_name_are_never_merged_in_silence():
    later = TOTALS.assign(tax=TOTALS["tax"] + 1)
    population = Population(TOTALS.merge(SIZES), size="N", values="totals", join=[later])
    study = Study(Survey(SAMPLE, **ROLES, x="tax"), population)
    assert_allclose(study.data.whole.x_totals[:, 0, 0], TOTALS["tax"])
    assert_allclose(study.population.table.numbers("tax (joined table 1)"), later["tax"])
    assert said(study, 'is called "tax (joined table 1)"')
    assert not said(study, '"age')
    assert not study.population.table.find("age (joined table 1)")


def test_the_size_comes_from_the_populations_own_counts_before_joined_ones():
    survey = Survey(SAMPLE[["sex", *SAMPLE.columns.drop("sex")]], **ROLES)
    by_sex = (2 * pd.crosstab(FRAME["town"], FRAME["sex"])).add_prefix("sex_").reset_index()
    study = Study(survey, Population(EDUCATION, join=by_sex))
    assert_array_equal(study.data.whole.sizes[:, 0], SIZES["N"])
    assert said(study, 'the sum of "educ0", "educ1", "educ2", "educ3".')
    study = Study(survey, Population(SIZES[["town"]], join=by_sex))
    assert said(study, 'the sum of "sex_f", "sex_m" in joined table 1.')


@pytest.mark.parametrize("roles", [{}, {"group": "educ"}, {"x": "educ", "categorical": "educ"}])
def test_the_size_is_the_sum_of_counts_side_by_side(roles):
    survey = Survey(SAMPLE, **ROLES, **roles)
    found, expected = (Study(survey, Population(table)).data.whole for table in (EDUCATION, FRAME))
    assert_array_equal(found.sizes, expected.sizes)
    assert_allclose(found.x_totals, expected.x_totals)


def analysis_of(population, join=None, size=None, sample=SAMPLE, **roles):
    files = {"sample": sample, "population": population, "join": join}
    analysis = Analysis(
        sample=SampleRoles(file="sample", **ROLES, **roles),
        population=PopulationRoles(file="population", size=size),
        joins=() if join is None else Analysis.from_toml(JOINED).joins,
    )
    return analysis, lambda roles: open_table(files[roles.file], roles.file)


JOINED = 'direct = { estimate = "y", se = "se" }\njoin = [{ file = "join" }]'
WITHOUT_0 = EDUCATION.assign(educ1=EDUCATION["educ0"] + EDUCATION["educ1"]).drop(columns="educ0")


@pytest.mark.parametrize("files", [(WITHOUT_0,), (SIZES, WITHOUT_0, "N")])
def test_a_level_that_the_population_lacks_is_named_and_its_recode_works(files):
    analysis, opener = analysis_of(*files, group="educ")
    failures = analysis.study(opener).estimate(["hajek", "post-stratified"]).failures
    assert list(failures) == ["post-stratified"]
    assert said(analysis.study(opener), 'lacks "0"')
    (gap,) = analysis.offers(opener)
    assert (gap.only_in_sample, gap.recode.recode) == (("0",), {"0": "1"})
    mended = Analysis.from_toml(analysis.accepting(gap).to_toml())
    assert_array_equal(mended.study(opener).data.by_group.sizes, WITHOUT_0.iloc[:, 1:])
    assert not any(isinstance(offer, LevelGap) for offer in mended.offers(opener))


def test_a_level_that_the_sample_lacks_is_added_to_its_neighbour():
    sample = SAMPLE[SAMPLE["educ"] > 0]
    analysis, opener = analysis_of(EDUCATION, sample=sample, group="educ")
    (gap,) = analysis.offers(opener)
    assert gap.only_in_population == ("0",)
    assert_array_equal(
        analysis.accepting(gap).study(opener).data.by_group.sizes, WITHOUT_0.iloc[:, 1:]
    )


def test_a_level_that_two_auxiliaries_share_is_recoded_without_loss():
    def with_work(rows):
        return rows.assign(work=np.where(rows["educ"] == 0, 0, 1 + rows["age"] % 3))

    frame, sample, x = with_work(FRAME), with_work(SAMPLE), ("educ", "work")
    work = pd.crosstab(frame["town"], frame["work"]).add_prefix("work").reset_index()
    analysis, opener = analysis_of(EDUCATION, work, sample=sample, x=x, categorical=x)
    unmended = analysis.study(opener).estimate("synthetic-regression").table
    offer = analysis.offers(opener)[0]
    assert (offer.column, offer.level, offer.other) == ("work", "0", "educ")
    found = analysis.accepting(offer).study(opener).estimate("synthetic-regression").table
    assert_allclose(unmended.estimate, found.estimate)

    def dummies(rows):
        return pd.get_dummies(rows[list(x)].astype(str)).astype(float)

    root = np.sqrt(sample["w"].to_numpy())
    slopes = np.linalg.lstsq(dummies(sample) * root[:, None], sample["income"] * root)[0]
    assert_allclose(found["estimate"], dummies(frame).groupby(frame["town"]).mean() @ slopes)


def test_a_long_tables_extra_column_is_offered_as_post_strata():
    analysis, opener = analysis_of(LONG.rename(columns={"sex": "gender"}), size="N")
    with pytest.raises(InputError, match=r"Use sex as post-strata"):
        analysis.study(opener)
    assert analysis.offers(opener) == [PostStrata("sex", "gender")]
    study = analysis.accepting(PostStrata("sex", "gender")).study(opener)
    assert_array_equal(study.data.by_group.sizes.ravel(), LONG["N"])


DIRECT = SAMPLE.groupby("town")["income"].agg(["mean", "sem"]).reset_index()


def test_published_estimates_with_auxiliaries_from_a_file_that_has_more_domains():
    roles = {"domain": "town", "estimate": "mean", "se": "sem", "x": "logged"}
    joined = DirectEstimates(DIRECT[:10], **roles, join=MEANS[::-1], derived={"logged": "log(tax)"})
    merged = DIRECT[:10].merge(MEANS.assign(logged=np.log(MEANS["tax"])), how="right")
    found, expected = (
        Study(one).estimate("fay-herriot").table.sort_values("town", ignore_index=True)
        for one in (joined, DirectEstimates(merged, **roles))
    )
    pd.testing.assert_frame_equal(found, expected)
    assert found["estimate"].notna().sum() == 12
    assert said(joined, "added with no direct estimate")


def test_rows_are_numbered_where_there_is_no_key_and_no_measurement_is_guessed_to_be_one():
    table = DIRECT.assign(area=MEANS["tax"])[["mean", "area", "sem"]].rename(columns={"sem": "se"})
    assert guessing.is_published(open_table(table))
    guessed = guessing.guess_direct(open_table(table))
    assert (guessed["domain"], guessed["estimate"], guessed["x"]) == ((), "mean", ("area",))
    found = Study(DirectEstimates(table, **guessed)).estimate("hajek").table
    assert found["row"].tolist() == [str(row) for row in range(1, 13)]
    assert_allclose(found["estimate"], DIRECT["mean"])


def test_published_periods():
    random = np.random.default_rng(2)
    x, variance = random.normal(size=(15, 4)), random.uniform(0.5, 1, (15, 4))
    y = 20 + x + 2 * random.normal(size=(15, 1)) + 1.5 * random.normal(size=(15, 4))
    area, time = np.indices(y.shape).reshape(2, -1)
    table = pd.DataFrame(
        {
            "Area": area,
            "Time": 2020 + time,
            "X1": x.ravel(),
            "Y": y.ravel(),
            "Var": variance.ravel(),
        }
    ).drop(index=6)
    y[1, 2] = x[1, 2] = np.nan
    assert guessing.is_published(open_table(table))
    guessed = guessing.guess_direct(open_table(table))
    assert (guessed["domain"], guessed["period"], guessed["x"]) == (("Area",), "Time", ("X1",))

    study = Study(DirectEstimates(table, **guessed, current_period=2022))
    design = np.concatenate([np.tile(np.eye(4), (15, 1, 1)), x[..., None]], axis=2)
    fit = fit_rao_yu(y, variance[..., None] * np.eye(4), design, times=np.arange(4.0))
    every = study.over_time(["hajek", "rao-yu"], errors="textbook").set_index("estimator")
    assert_allclose(every.loc["hajek", "estimate"], y.T.ravel())
    assert_allclose(every.loc["rao-yu", "estimate"], fit.estimate.T.ravel())
    assert_allclose(every.loc["rao-yu", "se"] ** 2, fit.mse.T.ravel())
    results = study.estimate(["rao-yu", "fay-herriot"])
    assert_allclose(results.estimates["rao-yu"].estimate, fit.estimate[:, 2])
    alone = Study(DirectEstimates(table[table["Time"] == 2022], **guessed | {"period": None}))
    expected = alone.estimate("fay-herriot").table["estimate"]
    assert_allclose(np.delete(results.estimates["fay-herriot"].estimate, 1), expected)
    diagnosis = diagnose(study, results, "rao-yu")
    assert diagnosis.checks
    assert diagnosis.exhibits is not None
    assert advise(study)
    with pytest.raises(InputError, match="Name the column of periods"):
        DirectEstimates(table, **guessed | {"period": None})


def test_guesses_take_counts_for_post_strata_and_neither_a_code_nor_a_share_for_more():
    number = {"number": lambda rows: rows["town"].map(ord)}
    sample = open_table(SAMPLE.assign(**number, educ1=SAMPLE["educ"].eq(1) * 1))
    guessed = guessing.guess_sample(sample, open_table(EDUCATION.assign(**number)))
    assert (guessed["group"], guessed["x"]) == ("educ", ())
    shares = open_table(MEANS.assign(ratio_n=SIZES["N"] / len(FRAME)))
    assert guessing.guess_population(shares, sample, SampleRoles(**ROLES))["size"] is None
