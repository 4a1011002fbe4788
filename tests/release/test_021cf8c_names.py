"""The names, arguments and columns that the manual of release 021cf8c added."""

import pandas as pd
import pytest

import estimators
from estimators import CATALOGUE, Analysis, Estimator, Neighbours, Population, Study, Survey
from estimators.interpretation import change, from_domain, from_whole
from tests.release import test_names as earlier

# Each call's arguments: those that may go by position, in order, and after * the keywords.
SHOWN = {
    "estimators": {
        "Neighbours": "source",
        "Study": "survey population * neighbours",
        "Study.estimate": "estimators * threshold",
        "Study.about": "request",
        "Study.over_time": "estimators * target errors confidence release benchmark threshold",
        "Studies.estimate": "",
        "ResultsByOutcome.side_by_side": "",
        "ResultsByOutcome.comparison": "",
        "ResultsByOutcome.overview": "",
        "Release": "* rule",
        "Analysis.studies": "",
        "Analysis.offers": "",
        "Analysis.accepting": "offer",
        "Bundle.of": "analysis",
        "Bundle.load": "path",
        "Bundle.from_bytes": "content",
        "Bundle.to_bytes": "",
    },
    "estimators.methods.base.options": {"pairing": ""},
    "estimators.methods.base.records": {
        "Method": "* name title family sentence formula source needs fit options curve"
    },
    "estimators.interpretation": {
        "from_whole": "study results label",
        "from_domain": "study results label domain",
        "change": "study results label earlier later",
    },
}
OPTIONS = {
    "two-level": "",
    "spatial-fay-herriot": "direct",
    "ebp": "transform shift weighted replicates seed",
    "logistic": "weighted",
}
COLUMNS = (
    "estimator n estimate se cv lower upper error_kind design_se synthetic_share v_d v_e flag note"
)
DIFFERENCES = "estimate reference difference se lower upper design_se verdict suppressed"
SCHOOLS = "assets/examples/schools_stratified.csv"
FRAME = "assets/examples/schools_population.csv"


def begins(table, columns):
    """A later release may add columns at the end."""
    return list(table)[: len(columns.split())] == columns.split()


@pytest.mark.parametrize(
    ("path", "arguments"),
    [(f"{module}:{name}", shown) for module in SHOWN for name, shown in SHOWN[module].items()],
)
def test_a_name_is_where_it_was_and_takes_its_arguments(path, arguments):
    earlier.test_a_name_is_where_it_was_and_takes_its_arguments(path, arguments)


@pytest.mark.parametrize("name", OPTIONS)
def test_the_newer_estimators_keep_their_options(name):
    assert set(OPTIONS[name].split()) <= set(Estimator(name).options)
    assert all(getattr(CATALOGUE[name], key) for key in ("title", "family", "sentence", "source"))


def test_the_package_has_a_version():
    assert estimators.__version__[0].isdigit()


def test_the_result_table_keeps_the_order_of_its_columns():
    sample = pd.DataFrame({"area": ["01", "02"] * 4, "flag": "a", "y": [0, 1, 1, 0] * 2})
    results = Study(Survey(sample, y="y", domain=["area", "flag"])).estimate("hajek")
    assert begins(results.table, f"area domain_flag {COLUMNS}")
    assert list(results.table.area) == ["01", "02"]
    assert results.is_share
    assert all(isinstance(warning, str) for warning in results.warnings)


def test_several_outcomes(examples):
    variables = {"api00": {"label": "Score", "unit": "points"}}
    survey = Survey(
        SCHOOLS, y=["api00", "meals"], domain="type", weight="weight", variables=variables
    )
    studies = Study(survey)
    results = studies.estimate(["hajek", "synthetic-ratio"])
    assert isinstance(studies, estimators.Studies)
    assert isinstance(results, estimators.ResultsByOutcome)
    assert list(studies) == list(results) == ["api00", "meals"]
    for outcome in studies["api00"].outcome, results["api00"].outcome:
        assert (outcome.name, outcome.label, outcome.unit) == ("api00", "Score", "points")
    assert begins(results.table, f"type outcome {COLUMNS}")
    assert "outcome" in set(results.side_by_side()) & set(results.comparison())
    assert {"outcome", "estimator", "publish", "caution", "suppress"} <= set(results.overview())
    assert set(results.failures) == {"api00: synthetic-ratio", "meals: synthetic-ratio"}
    assert all(isinstance(text, str) for text in (*results.failures.values(), *results.warnings))


@pytest.mark.parametrize("target", ["poverty-rate", "poverty-gap", "median", "gini"])
def test_an_indicator_is_a_target(target):
    sample = pd.DataFrame({"area": [*"aaaaabbbbb"], "y": [1, 2, 3, 4, 10] * 2})
    line = {"threshold": 2.5} if "poverty" in target else {}
    table = (
        Study(Survey(sample, y="y", domain="area")).estimate("hajek", target=target, **line).table
    )
    expected = {"poverty-rate": 0.4, "poverty-gap": 0.16, "median": 3, "gini": 0.4}[target]
    assert list(table.estimate) == pytest.approx([expected] * 2)


def test_differences(examples):
    study = Analysis.load(examples / "labour_force.toml").study()
    results = study.estimate("hajek")
    for found in (
        from_whole(study, results, "hajek"),
        from_domain(study, results, "hajek", "Agate"),
        change(study, results, "hajek", "2025-07", "2025-08"),
    ):
        assert begins(found.table, f"district {DIFFERENCES}")
        assert set(found.table.verdict) <= {"above", "below", "unclear", ""}
        assert found.by_chance == pytest.approx(0.05 * (found.table.verdict != "").sum())
        assert 0 <= found.weak <= 24
        assert isinstance(found.sentence, str)


@pytest.mark.slow
def test_neighbours_are_a_frame_a_path_an_array_or_shapes(examples):
    survey = Survey(SCHOOLS, y="meals", domain="county", weight="weight", x="api99")
    names = sorted(set(pd.read_csv(FRAME).county))
    pairs = pd.DataFrame({"county": names[:-1], "neighbour": names[1:]})
    pairs.to_csv("pairs.csv", index=False)
    matrix = pd.DataFrame([[int(abs(i - j) == 1) for i in range(57)] for j in range(57)]).to_numpy()

    def estimates(neighbours):
        study = Study(survey, Population(FRAME), neighbours=neighbours)
        return list(study.estimate("spatial-fay-herriot").table.estimate.dropna())

    expected = estimates(pairs)
    assert len(expected) == 57
    for same in "pairs.csv", Neighbours(pairs), matrix:
        assert estimates(same) == pytest.approx(expected)
    assert len(estimates(Neighbours(shapes=examples / "california_counties.geojson"))) == 57


def test_a_joined_file_gives_an_auxiliary(examples):
    counties = pd.read_csv(examples / "corn_counties.csv")
    survey = Survey(
        examples / "corn_sample.csv",
        y="corn_hectares",
        domain="county",
        weight="weight",
        x="corn_pixels",
    )
    sizes, pixels = counties[["county", "N"]], counties[["county", "corn_pixels"]]

    def estimates(table, **roles):
        population = Population(table, size="N", values="means", **roles)
        return list(Study(survey, population).estimate("synthetic-ratio").table.estimate)

    for join in [pixels], [{"file": pixels, "on": "county", "values": "means"}]:
        assert estimates(sizes, join=join) == pytest.approx(estimates(counties))


def test_an_offer_can_be_accepted(tmp_path):
    cells = pd.DataFrame({"area": [*"aabb"], "sex": [*"fmfm"], "N": [40, 60, 70, 30]})
    cells.to_csv(tmp_path / "cells.csv", index=False)
    pd.concat([cells] * 3).assign(y=range(12)).drop(columns="N").to_csv(
        tmp_path / "s.csv", index=False
    )
    (path := tmp_path / "analysis.toml").write_text(
        """
        sample = { file = "s.csv", y = "y", domain = "area" }
        population = { file = "cells.csv", size = "N" }
        estimator = [{ name = "post-stratified" }]
        """
    )
    analysis = Analysis.load(path)
    accepted = analysis.accepting(analysis.offers()[0])
    assert list(accepted.run().table.estimate) == pytest.approx([4.6, 6.3])
    assert list(accepted.studies()) == ["y"]
