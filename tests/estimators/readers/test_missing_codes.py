import numpy as np
import pandas as pd
import pyreadstat
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from estimators import Analysis, DirectEstimates, Population, Study, Survey
from estimators.common.errors import InputError
from estimators.data.readers import ReadOptions, open_table


def advised(message):
    return message.remedies[0].changes[0].value


def warnings_of(values, **options):
    table = open_table(pd.DataFrame({"v": values}), options=ReadOptions(**options))
    table.numbers("v")
    return table.warnings


@pytest.fixture
def poll(tmp_path):
    """6 say yes, 2 say no, and 2 give no answer."""
    frame = pd.DataFrame({"area": "A", "w": 10.0, "y": [1] * 6 + [2, 2, 8, 9]})
    labels = {1: "Yes", 2: "No", 8: "Don’t know", 9: "Refused"}
    pyreadstat.write_dta(frame, tmp_path / "s.dta", variable_value_labels={"y": labels})
    return lambda **keys: Survey(tmp_path / "s.dta", y="y", domain="area", weight="w", **keys)


@pytest.mark.parametrize("missing", [["y=refused", "y=Don't know"], ["Refused", "8"]])
def test_a_value_label_is_a_missing_code(poll, missing):
    survey = poll(level="Yes", missing=missing)
    assert survey.y[survey.used].mean() == 6 / 8
    assert not any("missing" in warning for warning in survey.warnings)


@pytest.mark.parametrize(("keys", "mean"), [({"level": "Yes"}, 6 / 8), ({}, 10 / 8)])
def test_labelled_nonresponse_is_kept_and_named_with_a_remedy_that_works(poll, keys, mean):
    survey = poll(**keys)
    assert survey.used.all()
    (note,) = [warning for warning in survey.warnings if "9 (Refused)" in warning]
    mended = poll(**keys, missing=advised(note))
    assert mended.y[mended.used].mean() == mean


def test_an_entry_that_matches_nothing_is_named(poll):
    notes = [w for w in poll(missing=["y=8,9", "-1", "y=9"]).warnings if "no effect" in w]
    assert len(notes) == 2
    assert advised(notes[0]) == ["-1", "y=9", "y=8"]
    assert '"-1"' in notes[1]


def test_a_code_written_another_way_has_matched():
    assert warnings_of(["1.5", "99.90"], missing=("99.9",)) == ()


@pytest.mark.parametrize("code", [":", "Refused", "-9", "99"])
def test_codes_among_categories(code):
    frame = pd.DataFrame({"area": "A", "y": [*"121212", code], "x": [code, *"112212"]})
    survey = Survey(frame, y="y", level="1", domain="area", x="x", categorical="x")
    notes = [advised(warning) for warning in survey.warnings if "no answer" in warning]
    assert notes == [[f"y={code}"], [f"x={code}"]]


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        ([11.6, 14, -666666666, -999999999], ["-999999999", "-666666666"]),
        ([*range(11), 77, 88], ["77", "88"]),
        ([1, 2, 1, 2, 1, 8, 9], ["8", "9"]),
        ([*range(0, 5000, 100), -9, -1], ["-9", "-1"]),
        ([*range(0, 900_000, 10_000), 999_999, 999_999], ["999999"]),
        ([20.5, 21, 30, 25, 22, 999.9, np.nan], ["999.9"]),
        (range(100), []),
        (range(1, 10), []),
        (range(-3, 4), []),
        ([-1, 1] * 5, []),
        ([-1, 0, 1] * 5, []),
        ([10, 20, 99], []),
        ([*range(18, 90), 99], []),
        ([np.nan], []),
    ],
)
def test_sentinels_stand_apart_from_the_real_values(values, codes):
    found = [entry for note in warnings_of(list(values)) for entry in advised(note)]
    assert found == [f"v={code}" for code in codes]


def test_sentinels_in_published_estimates_and_populations():
    table = pd.DataFrame(
        {"area": [*"ABC"], "est": [1, 2, -666666666], "se": 1.0, "x": [-666666666, 5, 6]}
    )
    direct = DirectEstimates(table, domain="area", estimate="est", se="se", x="x")
    notes = [advised(warning) for warning in direct.warnings if "no answer" in warning]
    assert sorted(notes) == [["est=-666666666"], ["x=-666666666"]]
    sample = pd.DataFrame({"area": [*"AABB"], "y": [1, 2, 3, 5], "x": [4, 5, 6, 7]})
    frame = pd.concat([table[["area", "x"]].assign(area="A"), sample[["area", "x"]]])
    study = Study(Survey(sample, y="y", domain="area", x="x"), Population(frame))
    assert any('missing=["x=-666666666"]' in warning for warning in study.warnings)


def test_a_kept_table_does_not_warn_of_a_column_no_longer_in_use():
    table = open_table(b"area,a,b\nA,1,1\nA,2,2\nA,-9999,3\n")
    for y, is_warned in ("a", True), ("b", False):
        study = Analysis.from_toml(f'[sample]\ny="{y}"\ndomain="area"').study(lambda _: table)
        assert any("-9999" in warning for warning in study.warnings) == is_warned


def test_eurostat_flags_are_read_and_named():
    table = open_table(b"a,v\nx,21.4 b\nx,: c\nx,:\nx,3 ep\nx,5\n")
    assert_allclose(table.numbers("v"), [21.4, np.nan, np.nan, 3, 5])
    assert '"21.4 b", "3 ep" are taken as flags' in table.warnings[0]
    assert warnings_of(["21.4 b", "1"], missing=("21.4 b",))[0].code == "flagged-number-declared"


@pytest.mark.parametrize("figure", ["21.4*", "12.3E", "250,000+", "2,500-", "<5", "(1.2)", "3 m"])
def test_a_figure_is_never_advised_to_be_missing(figure):
    with pytest.raises(InputError, match="leave only the number") as refusal:
        warnings_of(["1", "(X)", figure, "2"])
    assert not refusal.value.message.remedies


def test_the_advice_for_text_among_numbers_covers_every_code():
    values = ["1", "#DIV/0!", "**", 'say "no"', "2"]
    with pytest.raises(InputError) as refusal:
        warnings_of(values)
    options = ReadOptions(missing=advised(refusal.value.message))
    numbers = open_table(pd.DataFrame({"v": values}), options=options).numbers("v")
    assert_array_equal(numbers, [1, np.nan, np.nan, np.nan, 2])


def test_plausible_values_are_named():
    frame = pd.DataFrame({"area": "A", "PV1MATH": [1.0, 2], "PV2MATH": [2.0, 3]})
    several = Survey(frame, y=["PV1MATH", "PV2MATH"], domain="area").by_outcome.values()
    assert all("plausible" in " ".join(one.warnings) for one in several)
    assert any("plausible" in w for w in Survey(frame, y="PV1MATH", domain="area").warnings)


def test_invisible_characters_in_an_analysis_file_count_only_inside_quotes():
    text = "[sample]\n\u00a0y\u00a0=\u202f\"a\u00a0b\"\u200b # it's\ndomain =\u00a0'c'\n"
    roles = Analysis.from_toml(text).sample
    assert (roles.y, roles.domain) == ("a\u00a0b", ("c",))
