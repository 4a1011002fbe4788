"""Objects saved by R. tests/data/r/reference.R wrote them, with the survey package's figures."""

import lzma
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from estimators import InputError, Study, Survey
from estimators.common.messages import is_alert
from estimators.data.guessing import guess_sample, still_applying
from estimators.data.readers import ReadOptions, open_table, r_data
from estimators.data.roles import SampleRoles
from tests.estimators.readers.test_packages import r_frame, r_pairs, r_vector, rds

DATA = Path(__file__).parents[2] / "data" / "r"
EXPECTED = pd.read_csv(DATA / "expected.csv")
LOST = {
    "centred": "design-centring-differs",
    **dict.fromkeys(
        ["post_stratified", "calibrated", "calibrated_subset", "raked"], "design-calibration-lost"
    ),
    **dict.fromkeys(["brewer", "three_stages", "later_strata"], "design-part-lost"),
}


@pytest.fixture(scope="module")
def designs():
    """Opens one of the designs. Their file is parsed once."""
    path, parsed = DATA / "designs.rds", []
    parse = r_data.parse

    def once(*arguments):
        parsed.append(parsed[0] if parsed else parse(*arguments))
        return parsed[0]

    def opened(name):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(r_data, "parse", once)
            return open_table(path, options=ReadOptions(sheet=name))

    return opened


@pytest.mark.parametrize("name", EXPECTED.design.unique())
def test_a_design_gives_the_figures_of_r_or_says_what_is_lost(designs, name):
    study = Study(Survey(designs(name), y="y", domain="area"))
    expected = EXPECTED[EXPECTED.design == name]
    for estimator, target in ("hajek", "mean"), ("expansion", "total"):
        found = study.estimate(estimator, target=target).table
        assert found.area.tolist() == expected.area.tolist()
        assert_allclose(found.estimate, expected[target], rtol=1e-9)
        if name not in LOST:
            assert_allclose(found.design_se, expected[f"{target}_se"], rtol=1e-9)
        elif name == "centred":
            assert_allclose(found.design_se, expected[f"{target}_se"], rtol=1e-3)
    said = {one.code for one in study.warnings}
    assert said & {*LOST.values()} == ({LOST[name]} if name in LOST else set())
    assert not any(map(is_alert, study.warnings))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("twophase", "two-phase"),
        ("twophase_approx", "two-phase"),
        ("pps", "joint inclusion"),
        ("imputed", "each imputation"),
    ],
)
def test_other_designs_are_refused_by_name(designs, name, words):
    with pytest.raises(InputError, match=words) as refusal:
        designs(name)
    assert refusal.value.code == "design-not-supported"


def test_the_variables_of_a_design_are_not_read_without_it():
    survey = Survey(DATA / "design.rds", sheet="variables", y="y", domain="area", weight="w")
    expected = EXPECTED[EXPECTED.design == "post_stratified"]
    assert_allclose(Study(survey).estimate("hajek").table.estimate, expected["mean"])
    assert "design-choices-unused" in [one.code for one in survey.warnings]


@pytest.mark.parametrize("name", ["staged", "jackknife"])
def test_the_guessed_roles_are_those_of_the_design(designs, name):
    keys = guess_sample(table := designs(name))
    assert not {keys["y"], *keys["domain"]} & {c for c in table.columns if c.startswith("design")}
    assert "design-choices-unused" not in [one.code for one in Survey(table, **keys).warnings]


def test_a_missing_code_leaves_the_design_whole():
    # Among the PSUs and among the strata's numbers of PSUs, there is a 9.
    survey = Survey(DATA / "design.rds", y="y", domain="area", missing=["9"])
    expected = EXPECTED[EXPECTED.design == "post_stratified"]
    assert_allclose(Study(survey).estimate("hajek").table.estimate, expected["mean"])


def test_a_design_that_replaces_a_plain_file_brings_its_roles(designs):
    old = SampleRoles(y="y", domain=("area",), weight="w", psu="psu")
    kept, _ = still_applying(old, designs("simple"))
    assert (kept["y"], kept["weight"], kept["psu"]) == ("y", "design weight", None)


@pytest.mark.parametrize("file", ["work.RData", "ascii.RData"])
def test_a_fitted_model_neither_hides_a_table_nor_passes_for_one(file):
    table = open_table(DATA / file)
    assert (table.columns, table.rows, table.sheets) == (("area", "y", "x"), 6, ())
    with pytest.raises(InputError, match=r'no data frame.*class "glm"'):
        open_table(DATA / "model.rds")
    with pytest.raises(InputError, match="damaged"):
        open_table(lzma.decompress((DATA / file).read_bytes())[:-500])


def test_a_workspace_may_hold_thousands_of_objects():
    others = {f"v{at}": r_vector(14, [at]) for at in range(2000)}
    data = b"RDX2\n" + rds(r_pairs(**others, s=r_frame(1, y=r_vector(14, [7]))))
    assert open_table(data).numbers("y").tolist() == [7]


def neighbours(name):
    return open_table(DATA / "neighbours.rds", options=ReadOptions(sheet=name))


@pytest.mark.parametrize("name", ["named", "logical", "frame", "sparse", "bare"])
def test_a_matrix_starts_with_its_row_names(name):
    table = neighbours(name)
    if name == "bare":
        assert table.columns == ("V1", "V2", "V3", "V4")
    else:
        assert table.columns == ("row names", *"DBCA")
        assert table.keys("row names").labels == (*"DBCA",)
    values = [table.numbers(column).tolist() for column in table.columns[-4:]]
    assert values == [[0, 1, 0, 0], [1, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 0]]


def test_a_neighbour_list_is_a_table_of_pairs():
    pairs = {"area": [*"DBBCA"], "neighbour": [*"BDCB", ""]}
    assert neighbours("nb").preview().to_dict("list") == pairs
    weights = ["1", "0.5", "0.5", "1", "0"]
    assert neighbours("listw").preview().to_dict("list") == pairs | {"weight": weights}
