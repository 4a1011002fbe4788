import numpy as np
import pandas as pd
import pytest
from scipy import stats

from estimators import DirectEstimates, Study, Survey
from estimators.common.assets import EXAMPLES
from estimators.diagnostics.auxiliaries import advise, auxiliary_checks
from estimators.diagnostics.candidates import widened
from tests.estimators.diagnostics.surveys import drawn, example, study_of

SCHOOLS = pd.read_csv(EXAMPLES / "schools_stratified.csv")


def rows(study):
    return advise(study).table.set_index("name")


def unexplained(y, *columns):
    x = np.column_stack([np.ones(len(y)), *columns]).astype(float)
    return np.linalg.lstsq(x, y)[1][0] / (len(y) * np.var(y))


def test_chosen_columns_and_candidates_agree_with_least_squares_and_r_survey():
    table = rows(example("schools", x=("api99", "ell")))
    assert list(table.index[table["chosen"]]) == ["api99", "ell"]
    assert not {"meals", "county", "weight", "stratum_size"} & set(table.index)
    for name, others in {"api99": ["ell"], "api00": ["api99", "ell"]}.items():
        assert table.at[name, "correlation"] == pytest.approx(SCHOOLS[name].corr(SCHOOLS["meals"]))
        left = unexplained(SCHOOLS[name], SCHOOLS[others])
        assert table.at[name, "inflation"] == pytest.approx(1 / left)
    left = unexplained(SCHOOLS["meals"], pd.get_dummies(SCHOOLS["type"], drop_first=True))
    assert table.at["type", "correlation"] == pytest.approx(np.sqrt(1 - left))

    frame = pd.read_csv(EXAMPLES / "schools_population.csv")
    assert table.at["api00", "population_mean"] == pytest.approx(frame["api00"].mean())
    # svymean(~api99) in survey 4.1.1.
    assert table.at["api99", "sample_mean"] == pytest.approx(629.39484)
    t = (frame["api99"].mean() - 629.39484) / 9.963947299
    assert table.at["api99", "p_value"] == pytest.approx(2 * stats.t.sf(t, 197), rel=1e-5)


def test_the_aic_is_that_of_the_nested_error_likelihood():
    corn = pd.read_csv(EXAMPLES / "corn_sample.csv")
    y, same = corn["corn_hectares"].to_numpy(), np.equal.outer(*[corn["county"].to_numpy()] * 2)

    def aic(*names):
        x, deviances = np.column_stack([np.ones(36), corn[list(names)]]), []
        for ratio in np.linspace(0, 2, 201):
            factor = np.linalg.cholesky(np.eye(36) + ratio * same)
            squares = np.linalg.lstsq(np.linalg.solve(factor, x), np.linalg.solve(factor, y))[1][0]
            deviances.append(36 * np.log(squares) + 2 * np.log(factor.diagonal()).sum())
        return min(deviances) + 2 * len(names)

    change = aic("corn_pixels", "soybean_pixels") - aic("corn_pixels")
    for chosen in (("corn_pixels",), ("corn_pixels", "soybean_pixels")):
        found = rows(example("corn", x=chosen)).at["soybean_pixels", "aic_change"]
        assert found == pytest.approx(change, abs=1e-3)


def test_one_domain_falls_back_on_the_plain_regression_and_says_so():
    survey = Survey(SCHOOLS.assign(all="all"), y="meals", domain="all", x=["ell"])
    row = rows(Study(survey)).loc["ell"]
    expected = 200 * np.log(unexplained(SCHOOLS["meals"], SCHOOLS["ell"])) + 2
    assert row["aic_change"] == pytest.approx(expected)
    assert "plain regression" in row["note"]


def test_collinear_auxiliaries_are_named_and_the_rest_still_judged():
    sample, population = (
        table.assign(twice=2 * table["x"] + 1, flat=7.0) for table in drawn(0, between=1.0)
    )
    rng = np.random.default_rng(0)
    sample["z"], population["z"] = rng.normal(size=len(sample)), 0.0
    sample["y"] += 2 * sample["z"]
    study = study_of(sample, population, x=["x", "twice"])
    check, table = auxiliary_checks(study)[0], rows(study)
    assert check.passed is False
    assert '"x", "twice"' in check.sentence
    assert np.isinf(table.loc[["x", "twice", "flat"], "inflation"]).all()
    assert table.at["twice", "aic_change"] == 0
    assert np.isnan(table.at["flat", "correlation"])
    sound = study_of(sample, population)
    assert table.at["z", "aic_change"] == pytest.approx(rows(sound).at["z", "aic_change"])
    assert advise(study).check.sentence.startswith("Start by dropping")
    assert advise(sound).check.sentence.startswith('Adding "z"')


def test_a_faulty_candidate_costs_the_others_nothing():
    sample, population = drawn(1)
    before = rows(study_of(sample, population)).loc["x"]
    sample["holes"] = sample["x"].where(sample.index >= 9) ** 2
    sample["same"], sample["name"], sample["empty"] = "a", "n" + sample.index.astype(str), np.nan
    population = population.assign(holes=40.0, same="a", name="b", empty=1.0)
    table = rows(study_of(sample, population))
    pd.testing.assert_series_equal(table.loc["x"], before)
    assert "No value in 9" in table.at["holes", "note"]
    assert table.at["holes", "aic_change"] < 2
    assert "1 category" in table.at["same", "note"]
    assert "categories" in table.at["name", "note"]
    assert np.isnan(table.at["empty", "aic_change"])


def test_an_auxiliary_measured_otherwise_in_the_population_is_caught():
    sample, population = drawn(2, domains=200)
    assert auxiliary_checks(study_of(sample, population))[1].passed is True
    check = auxiliary_checks(study_of(sample, population.assign(x=1.1 * population["x"])))[1]
    assert check.passed is False
    assert '"x" averages' in check.sentence


def test_published_estimates_take_candidates_from_their_own_table():
    rng = np.random.default_rng(3)
    table = pd.DataFrame({"area": range(40), "x": rng.normal(size=40), "se": 0.1})
    table["y"] = rng.normal(table["x"])
    found = rows(Study(DirectEstimates(table, domain="area", estimate="y", se="se")))
    # Equal variances make the area-level likelihood that of least squares.
    expected = 40 * np.log(unexplained(table["y"], table["x"])) + 2
    assert list(found.index) == ["x"]
    assert found.at["x", "aic_change"] == pytest.approx(expected)


@pytest.mark.parametrize("errors", [{"moe": "b"}, {"lower": "a", "upper": "b"}])
def test_margins_and_limits_are_no_candidates(errors):
    est = np.array([12.0, 15, 11, 19, 14, 17])
    frame = pd.DataFrame(
        {"area": list("ABCDEF"), "est": est, "a": est - 2, "b": est + 2, "x": est**2}
    )
    frame = frame[["area", "est", *errors.values(), "x"]]
    study = Study(DirectEstimates(frame, domain="area", estimate="est", confidence=0.9, **errors))
    assert widened(study).data.x.tolist() == frame[["x"]].to_numpy().tolist()
