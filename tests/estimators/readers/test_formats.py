import hashlib
import io

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from numpy.testing import assert_array_equal

from estimators.common.errors import InputError
from estimators.data.readers import ReadOptions, SheetError, archives, content, limits, open_table
from estimators.data.readers.limits import Limits

NAMES = [
    "survey.csv", "survey.tsv", "survey.csv.gz", "survey.csv.bz2", "survey.csv.xz", "csv.zip",
    "survey.parquet", "survey.xlsx", "survey.xls", "survey.ods", "xlsx.zip", "survey.sav",
    "survey.zsav", "sav.zip", "survey.dta", "old.dta", "survey.sas7bdat", "survey.xpt",
    "survey.rds", "survey.RData",
]  # fmt: skip


def spelled(table, column):
    keys = table.keys(column)
    return [keys.labels[code] if code >= 0 else None for code in keys.codes]


def workbook(merge=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if merge:
        sheet.merge_cells(merge)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("on_disk", [True, False])
def test_every_format_gives_the_same_table_whatever_its_name(files, name, on_disk, tmp_path):
    path = tmp_path / "misnamed.xlsx"
    path.write_bytes(files[name])
    table = open_table(path if on_disk else files[name])
    assert table.columns == ("county", "sex", "income")
    assert table.rows == 3
    assert spelled(table, "county") == ["06037", "NA", "Doña Ana"]
    assert spelled(table, "sex") == ["1", "2", "1"]
    assert_array_equal(table.numbers("income"), [1234.5, np.nan, -0.25])
    assert table.preview(2).to_numpy().tolist() == [["06037", "1", "1234.5"], ["NA", "2", ""]]
    assert table.digest == hashlib.sha256(files[name]).hexdigest()
    (batch,) = table.batches(["county"], ["income"])
    assert batch.columns == ("county", "income")
    assert_array_equal(batch.numbers("income"), [1234.5, np.nan, -0.25])


@pytest.mark.parametrize("name", ["survey.parquet", "survey.sav", "survey.dta", "survey.xlsx"])
def test_batches_of_typed_files_cover_every_row_once(files, name, monkeypatch):
    monkeypatch.setattr("estimators.data.readers.source.BATCH_ROWS", 2)
    monkeypatch.setattr("estimators.data.readers.parquet.BATCH_ROWS", 2)
    batches = open_table(files[name]).batches(["county"])
    assert [spelled(batch, "county") for batch in batches] == [["06037", "NA"], ["Doña Ana"]]


def test_spss_keeps_codes_apart_and_honours_declared_missing_values(tmp_path):
    frame = pd.DataFrame({"area": [1, 2, 9], "pay": [5.0, 998, 999], "tag": ["a", "zz", "b"]})
    pyreadstat.write_sav(
        frame,
        tmp_path / "a.sav",
        column_labels={"area": "Area of residence"},
        variable_value_labels={"area": {1: "Springfield", 2: "Springfield"}},
        missing_ranges={"area": [9], "pay": [{"lo": 990, "hi": 999}], "tag": ["zz"]},
    )
    table = open_table(tmp_path / "a.sav")
    assert spelled(table, "area") == ["1", "2", None]
    assert spelled(table, "tag") == ["a", None, "b"]
    assert_array_equal(table.numbers("pay"), [5, np.nan, np.nan])
    assert table.variable_labels == {"area": "Area of residence"}
    assert table.value_labels == {"area": {"1": "Springfield", "2": "Springfield"}}
    assert "declared missing values in 3 columns" in table.detected


def test_stata_extended_missing_values_are_missing(tmp_path):
    frame = pd.DataFrame({"pay": [5.0, "a"]})
    pyreadstat.write_dta(frame, tmp_path / "a.dta", missing_user_values={"pay": ["a"]})
    assert_array_equal(open_table(tmp_path / "a.dta").numbers("pay"), [5, np.nan])


def test_sas_variable_labels(files):
    assert open_table(files["survey.sas7bdat"]).variable_labels == {"income": "Yearly income"}


def test_parquet_keeps_categories_and_an_index_that_may_be_codes():
    frame = pd.DataFrame({"age": pd.Categorical(["1", "2", "1"], ["3", "2", "1"])}, [7, 3, 4])
    table = open_table(frame.to_parquet())
    assert table.columns == ("age", "index")
    assert table.kind("age") == "text"
    assert sorted(table.keys("age").labels) == ["1", "2"]


def test_the_only_table_among_the_sheets_is_taken_and_named():
    table = open_table(workbook(notes=[["Read me"], ["Twice"]], data=[["a", "y"], ["x", 1]], z=[]))
    assert table.sheets == ("notes", "data", "z")
    assert 'sheet "data", the only table among 3' in table.detected
    assert_array_equal(table.numbers("y"), [1])


def test_several_tables_need_a_choice(zipped):
    book = workbook(one=[["a", "y"], ["x", 1]], two=[["a", "y"], ["x", 2]])
    for data in (book, zipped({"one": "a,y\nx,1", "two": "a,y\nx,2"}), zipped({"b.xlsx": book})):
        with pytest.raises(SheetError, match='sheet="one"') as refusal:
            open_table(data)
        assert refusal.value.sheets == ("one", "two")
        assert_array_equal(open_table(data, options=ReadOptions(sheet="Two")).numbers("y"), [2])
        with pytest.raises(SheetError, match='Did you mean "two"'):
            open_table(data, options=ReadOptions(sheet="twoo"))


def test_a_sheet_laid_out_for_people():
    rows = [
        [None, "Table 1"],
        [],
        [None, "Region", "Total\nincome", "Note"],
        [None, "North", 1.234, "a"],
        [None, None, "2,5", "b"],
        [],
        [None, "South", "n/a", 3],
        [],
        [None, "Source: the census"],
    ]
    table = open_table(workbook(merge="B4:B5", data=rows))
    assert table.columns == ("Region", "Total income", "Note")
    assert spelled(table, "region") == ["North", "North", "South"]
    assert_array_equal(table.numbers("total income"), [1.234, 2.5, np.nan])
    assert '1 line below the table skipped: "Source: the census"' in table.detected
    with pytest.raises(InputError, match="first in row 4"):
        table.numbers("note")


def test_a_far_cell_is_refused_before_it_exhausts_memory():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    book.save(stream)
    with pytest.raises(InputError, match="limit"):
        open_table(stream.getvalue())


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (b"%PDF-1.7", "a PDF document"),
        (b'[{"a": 1}]', "JSON"),
        (b"<html><table>", "a web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
    ],
)
def test_other_files_are_refused_by_kind(data, cause):
    with pytest.raises(InputError, match=cause):
        open_table(data)


@pytest.mark.parametrize("name", [n for n in NAMES if not n.endswith(("csv", "tsv", "xpt"))])
def test_a_file_cut_short_is_refused(files, name):
    with pytest.raises(InputError, match="cut short"):
        open_table(files[name][: len(files[name]) * 2 // 3]).numbers("income")


def test_paths_that_cannot_be_read(tmp_path):
    path = tmp_path / "a.csv"
    with pytest.raises(InputError, match="not found"):
        open_table(path)
    with pytest.raises(InputError, match="not a file"):
        open_table(tmp_path)
    path.write_text("y\n1\n")
    table = open_table(path)
    path.write_text("y\n1\n2\n")
    with pytest.raises(InputError, match="changed while"):
        table.numbers("y")


@pytest.mark.parametrize(
    ("module", "limit", "name"),
    [
        (content, "file_bytes", "survey.csv"),
        (archives, "unpacked_bytes", "csv.zip"),
        (archives, "memory_bytes", "survey.xlsx"),
        (content, "memory_bytes", "sav.zip"),
        (limits, "rows", "survey.parquet"),
        (limits, "rows", "survey.dta"),
    ],
)
def test_a_file_past_a_limit_is_refused_on_opening(files, monkeypatch, module, limit, name):
    monkeypatch.setattr(module, "LIMITS", Limits(**{limit: 2}))
    with pytest.raises(InputError, match="than the limit"):
        open_table(files[name])


def test_gzip_is_refused_once_it_unpacks_past_the_limit(files, monkeypatch):
    monkeypatch.setattr("estimators.data.readers.decoding.LIMITS", Limits(unpacked_bytes=20))
    with pytest.raises(InputError, match="unpacked, is larger than the limit"):
        open_table(files["survey.csv.gz"])
