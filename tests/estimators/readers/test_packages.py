"""What is particular to the files of R, SAS, SPSS and Stata."""

import struct

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from numpy.testing import assert_array_equal

from estimators import Survey
from estimators.common.errors import InputError
from estimators.data.readers import ReadOptions, SheetError, open_table

NA = -(2**31)


def shown(table):
    return table.preview().to_dict("list")


def ints(*values):
    return struct.pack(f">{len(values)}i", *values)


def r_string(text):
    return ints(9, -1) if text is None else ints(0x8009, len(text.encode())) + text.encode()


def r_pairs(**pairs):
    entries = (ints(0x402, 1) + r_string(name) + value for name, value in pairs.items())
    return b"".join(entries) + ints(254)


def r_vector(kind, values, **attributes):
    """A vector as R serialises it. Kinds: 13 integer, 14 double, 16 text, 19 list."""
    pack = {13: ints, 14: struct.Struct(">d").pack, 16: r_string, 19: bytes}[kind]
    start = ints(kind | 0x200 * bool(attributes), len(values))
    return start + b"".join(map(pack, values)) + (r_pairs(**attributes) if attributes else b"")


def words(*values):
    return r_vector(16, values)


def r_frame(rows, **columns):
    attributes = {"class": words("tbl_df", "data.frame"), "row.names": r_vector(13, [NA, -rows])}
    return r_vector(19, list(columns.values()), names=words(*columns), **attributes)


def rds(content):
    return b"X\n" + ints(2, 0x40202, 0x20300) + content


def test_r_column_types():
    deferred = ints(238, 2, 1) + r_string("deferred_string") + ints(254, 2)
    frame = r_frame(
        3,
        factor=r_vector(13, [2, NA, 1], levels=words("a", "Ñ"), **{"class": words("factor")}),
        text=words("NA", None, "x"),
        day=r_vector(14, [19723, np.nan, 0], **{"class": words("Date")}),
        time=r_vector(14, [3600, np.nan, 60], tzone=words("UTC"), **{"class": words("POSIXct")}),
        code=deferred + r_vector(13, [7, NA, 9]) + r_vector(13, [0]) + ints(254),
        vote=r_vector(
            14,
            [1, 8, 9],
            label=words("Party"),
            labels=r_vector(14, [1, 8], names=words("Yes", "Refused")),
            na_values=r_vector(14, [9]),
        ),
        nested=r_vector(19, [words("a")] * 3),
    )
    table = open_table(rds(frame))
    assert shown(table) == {
        "factor": ["Ñ", "", "a"],
        "text": ["NA", "", "x"],
        "day": ["2024-01-01", "", "1970-01-01"],
        "time": ["1970-01-01 01:00:00", "", "1970-01-01 00:01:00"],
        "code": ["7", "", "9"],
        "vote": ["1", "8", ""],
    }
    assert table.kind("factor") == "text"
    assert table.keys("factor").codes[1] == -1
    assert table.variable_labels == {"vote": "Party"}
    assert table.value_labels == {"vote": {"1": "Yes", "8": "Refused"}}


def test_an_r_workspace_with_several_data_frames_needs_a_choice():
    one, two = (r_frame(1, y=r_vector(14, [y])) for y in (1, 2))
    data = b"RDX2\n" + rds(r_pairs(sample=one, more=r_vector(19, [two], names=words("frame"))))
    with pytest.raises(SheetError) as refusal:
        open_table(data)
    assert refusal.value.sheets == ("sample", "more$frame")
    assert_array_equal(open_table(data, options=ReadOptions(sheet="more$frame")).numbers("y"), [2])
    with pytest.raises(InputError, match="no data frame"):
        open_table(rds(words("a")))


def test_spss_portable(tmp_path):
    pyreadstat.write_por(pd.DataFrame({"AREA": ["a", "b"], "Y": [1.5, None]}), tmp_path / "a.por")
    table = open_table(tmp_path / "a.por")
    assert shown(table) == {"AREA": ["a", "b"], "Y": ["1.5", ""]}
    assert_array_equal(table.numbers("y"), [1.5, np.nan])


@pytest.mark.parametrize("version", [5, 8])
@pytest.mark.parametrize("cut", [240, 0], ids=["one library", "files joined"])
def test_each_data_set_of_a_transport_file_is_read_alone(tmp_path, version, cut):
    sets, data = {"FIRST": [1.0, 2, 3], "SECOND": [4.0, 5]}, b""
    for name, y in sets.items():
        path = tmp_path / name
        frame = pd.DataFrame({"y": y})
        pyreadstat.write_xport(frame, path, table_name=name, file_format_version=version)
        data += path.read_bytes()[cut if data else 0 :]
    with pytest.raises(SheetError, match='sheet="FIRST"'):
        open_table(data)
    for name, y in sets.items():
        assert_array_equal(open_table(data, options=ReadOptions(sheet=name)).numbers("y"), y)


def test_stata_periods_and_float_codes(tmp_path):
    formats = {"q": "%tq", "m": "%tmCCYY!mNN", "h": "%th", "w": "%-tw"}
    frame = pd.DataFrame({"q": [240, -1], "m": [720, None], "h": [121, 0], "w": [3171, 52]})
    pyreadstat.write_dta(frame, tmp_path / "a.dta", variable_format=formats)
    table = open_table(tmp_path / "a.dta")
    assert shown(table) == {
        "q": ["2020q1", "1959q4"],
        "m": ["2020m1", ""],
        "h": ["2020h2", "1960h1"],
        "w": ["2020w52", "1961w1"],
    }
    assert_array_equal(table.numbers("m"), [720, np.nan])
    pd.DataFrame({"c": np.float32([1.1, 99.9])}).to_stata(tmp_path / "b.dta")
    table = open_table(tmp_path / "b.dta", options=ReadOptions(missing=("99.9",)))
    assert table.keys("c").labels == ("1.1",)
    assert np.isnan(table.numbers("c")[1])


@pytest.mark.parametrize("name", ["728", "2020m9"])
def test_a_stata_period_goes_by_its_name_or_its_number(tmp_path, name):
    frame = pd.DataFrame({"area": "A", "y": [1.0, 2, 3, 4], "t": [728, 728, 729, 729]})
    pyreadstat.write_dta(frame, path := tmp_path / "a.dta", variable_format={"t": "%tm"})
    assert Survey(path, y="y", domain="area", filter={"t": name}).used.tolist() == [1, 1, 0, 0]
    periods = Survey(path, y="y", domain="area", period="t", current_period=name).periods
    assert (periods.labels, periods.current) == (("2020m9", "2020m10"), 0)


@pytest.mark.parametrize(
    ("write", "shown_as", "stored"),
    [(pyreadstat.write_sav, "DATE11", 13_797_216_000), (pyreadstat.write_dta, "%td", 21_915)],
)
def test_one_impossible_date_spoils_nothing_else(tmp_path, write, shown_as, stored):
    frame = pd.DataFrame({"day": [stored, 9e15], "y": [1, 2]})
    write(frame, tmp_path / "a", variable_format={"day": shown_as})
    table = open_table(tmp_path / "a")
    assert shown(table) == {"day": ["2020-01-01", "9000000000000000"], "y": ["1", "2"]}
    assert "no date" in table.detected[-1]


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "utf-16", "mac-iceland"])
def test_a_wrong_encoding_is_no_damage(tmp_path, encoding):
    pyreadstat.write_sav(pd.DataFrame({"a": ["Łódź"]}), tmp_path / "a.sav")
    with pytest.raises(InputError, match="Detect the encoding"):
        open_table(tmp_path / "a.sav", options=ReadOptions(encoding=encoding)).keys("a")
    assert open_table(tmp_path / "a.sav").keys("a").labels == ("Łódź",)
