from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from estimators.common.errors import InputError
from estimators.data.readers import ReadOptions, open_table


def column(values, **options):
    return open_table(pd.DataFrame({"v": values}), options=ReadOptions(**options))


def spelled(table, name="v"):
    keys = table.keys(name)
    assert len(set(keys.labels)) == len(keys.labels) == len(set(keys.codes) - {-1})
    assert_array_equal(table.codes(name), keys.codes)
    return [keys.labels[code] if code >= 0 else None for code in keys.codes]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([5, -1, 5], ["5", "-1", "5"]),
        (np.array([127, -128] * 50, np.int8), ["127", "-128"] * 50),
        ([2**62 + 1, 2**62], ["4611686018427387905", "4611686018427387904"]),
        ([1.0, np.nan, 2.5, 0.0, -0.0], ["1", None, "2.5", "0", "0"]),
        (np.array([0.1, 2], np.float32), ["0.1", "2"]),
        (pd.array([1, None], "Int64"), ["1", None]),
        ([" a", "a ", "A", "", None, "NA", "01"], ["a", "a", "A", None, None, "NA", "01"]),
        ([1, "1", 1.0, "01", None, pd.NA], ["1", "1", "1", "01", None, None]),
        (pd.Categorical(["b", None, "a"], ["z", "a", "b"]), ["b", None, "a"]),
        (pd.cut([1, 7], [0, 5, 10]), ["(0, 5]", "(5, 10]"]),
        (pd.to_datetime(["2024-03-01", None]), ["2024-03-01", None]),
        (pd.PeriodIndex(["2024Q1", None], freq="Q"), ["2024Q1", None]),
        ([True, False], ["True", "False"]),
        ([None, None], [None, None]),
        ([np.nan], [None]),
        ([], []),
    ],
)
def test_keys(values, expected):
    assert spelled(column(values)) == expected


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (pd.array([1, None], "Int64"), [1, np.nan]),
        (pd.array([True, None, False], "boolean"), [1, np.nan, 0]),
        ([Decimal("1.234"), None], [1.234, np.nan]),
        ([1.5, "2.5", "NA"], [1.5, 2.5, np.nan]),
        (pd.Categorical([3, 4]), [3, 4]),
        (pd.Categorical(["yes", "no"]), [1, 0]),
        (pd.arrays.SparseArray([0.0, 2.0]), [0, 2]),
    ],
)
def test_numbers(values, expected):
    assert_array_equal(column(values).numbers("v"), expected)


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        (["1", "2", "NA"], "number"),
        (["1", "2", "?"], "mixed"),
        ([*map(str, range(30)), *["*"] * 70], "mixed"),
        (["a", "b", "1"], "text"),
        (["01.02.2024"], "text"),
        (pd.Categorical([1, 2]), "text"),
    ],
)
def test_kind(values, kind):
    table = column(values)
    table.load(numbers=["v"])
    assert table.kind("v") == kind


def test_declared_missing_codes():
    options = ReadOptions(missing=("-9", "Y=999", "refused"))
    frame = pd.DataFrame({"a": [-9.0, 999, 1], "y": ["999.0", "refused", "2"]})
    for source in (frame, frame.to_csv(index=False, float_format="%g").encode()):
        table = open_table(source, options=options)
        assert spelled(table, "a") == [None, "999", "1"]
        assert spelled(table, "y") == [None, None, "2"]
        assert_array_equal(table.numbers("a"), [np.nan, 999, 1])
        assert_array_equal(table.numbers("y"), [np.nan, np.nan, 2])
    assert spelled(column(["999", "0999"], missing=("999",))) == [None, "0999"]
    with pytest.raises(InputError, match='no column "w"'):
        column([1], missing=("w=1",))


def test_column_names():
    table = open_table(b"Net  Pay,n,N,area,area\n1,2,3,4,5\n", "a.csv")
    assert [table.find(name) for name in (" net pay", "n", "N", "x")] == [
        "Net  Pay", "n", "N", None,
    ]  # fmt: skip
    assert_array_equal(table.numbers("N"), [3])
    with pytest.raises(InputError, match=r'a.csv has no column "aera". Did you mean "area"\?'):
        table.resolve("aera")


def test_a_named_index_holds_keys():
    totals = pd.DataFrame({"area": ["b", "a", "b"], "N": [1, 2, 3]}).groupby("area").sum()
    assert spelled(open_table(totals), "area") == ["a", "b"]


def test_a_total_row_is_pointed_out():
    table = column(["a", "Total"])
    table.keys("v")
    assert 'the last row is called "Total"' in table.detected[-1]


def test_the_frame_and_the_table_do_not_affect_each_other():
    frame = pd.DataFrame({"v": [1.0, -9.0]})
    table = open_table(frame, options=ReadOptions(missing=("-9",)))
    frame.loc[0, "v"] = 7
    assert_array_equal(table.numbers("v"), [1, np.nan])
    assert frame["v"].tolist() == [7, -9]
    assert not table.numbers("v").flags.writeable
    assert not table.codes("v").flags.writeable


@pytest.mark.parametrize("kind", [float, str, "category"])
def test_one_cell_of_a_large_frame_changes_the_digest(kind):
    values = np.arange(200_000) % 7
    before = column(pd.Series(values).astype(kind)).digest
    assert before == column(pd.Series(values).astype(kind)).digest
    values[123_457] += 1
    assert before != column(pd.Series(values).astype(kind)).digest


def test_a_large_file_from_several_threads():
    rows = np.arange(210_000)
    frame = pd.DataFrame({"a": rows % 7, "y": rows / 8, "note": "x"})
    table = open_table(frame.to_csv(index=False).encode())

    def read(_):
        table.load(["a"], ["y", "note"])
        return table.keys("a"), table.numbers("y")

    with ThreadPoolExecutor(4) as pool:
        for keys, numbers in pool.map(read, range(4)):
            assert_array_equal(np.array(keys.labels, int)[keys.codes], rows % 7)
            assert_array_equal(numbers, rows / 8)


@pytest.mark.parametrize(
    "options",
    [
        {"encoding": "klingon"},
        {"encoding": "rot13"},
        {"delimiter": ";;"},
        {"decimal": ";"},
        {"thousands": "x"},
        {"decimal": ",", "thousands": ","},
        {"header_row": 0},
        {"header_row": True},
        {"sheet": 1},
        {"missing": "-9"},
    ],
)
def test_bad_options_are_refused_by_name(options):
    with pytest.raises(InputError) as refusal:
        ReadOptions(**options)
    assert refusal.value.message.subject in options
