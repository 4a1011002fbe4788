"""The marks that statistical offices put on figures."""

from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from estimators import DirectEstimates, InputError, Study
from estimators.data.guessing import guess_direct
from estimators.data.readers import open_table

Z90 = NormalDist().inv_cdf(0.95)
TABLE = pd.DataFrame(
    {
        "area": [*"ABCDEF"],
        "estimate": [22430, 29690, 41000, 13360, 11250, 17800],
        "moe": ["2299", "1969", "1583", "1773", "952", "1200"],
        "x": [45.5, 55.5, 51.0, 29.5, 32.0, 40.5],
    }
)
ROLES = {"domain": "area", "estimate": "estimate", "moe": "moe", "confidence": 0.9}


def numbers(*cells):
    return open_table(pd.DataFrame({"v": cells})).numbers("v")


def with_mark(mark):
    return TABLE.replace({"moe": {"1583": mark}})


@pytest.mark.parametrize("declared", [False, True])
@pytest.mark.parametrize(
    "mark",
    ["*****", "±*****", "-555555555", "-555555555.0", "-555,555,555", "-555\u202f555\u202f555"],
)
def test_a_controlled_estimate_stays_as_it_is(mark, declared):
    direct = DirectEstimates(with_mark(mark), **ROLES, x="x", missing=[mark] * declared)
    assert direct.data.exact.tolist() == [False, False, True, False, False, False]
    row = Study(direct).estimate("fay-herriot").table.iloc[2]
    assert (row.estimate, row.se) == (41000, 0)
    assert {one.code for one in direct.warnings} == {"error-from-interval", "controlled-estimates"}


def test_a_controlled_estimate_is_found_in_its_period_and_beside_a_joined_file():
    stored = with_mark("-555555555").astype({"moe": float})
    panel = pd.concat([stored.assign(year=1), TABLE.astype({"moe": float}).assign(year=2)])
    more = pd.DataFrame({"area": [*"ABCDEFG"], "z": range(7)})
    direct = DirectEstimates(panel, **ROLES, period="year", x="z", join=[more])
    assert [np.flatnonzero(one.exact).tolist() for one in direct.by_period] == [[2], []]


def test_stars_among_cvs_are_no_promise_of_exactness():
    with pytest.raises(InputError, match="not a number"):
        DirectEstimates(with_mark("*****"), domain="area", estimate="estimate", cv="moe")


@pytest.mark.parametrize("sign", ["±", "± ", "+/-", "+/- ", "+-"])
@pytest.mark.parametrize(("thousands", "decimal"), [",.", ".,", "\u202f,", "'."])
def test_a_margin_has_the_notation_of_its_file(sign, thousands, decimal):
    table = TABLE.assign(moe=[f"{sign}{int(one):,}".replace(",", thousands) for one in TABLE.moe])
    opened = open_table(table.to_csv(index=False, sep=";", decimal=decimal).encode())
    assert guess_direct(opened)["moe"] == "moe"
    assert_allclose(DirectEstimates(opened, **ROLES).data.variance, (TABLE.moe.map(int) / Z90) ** 2)


def test_a_margin_in_per_cent():
    table = TABLE.assign(estimate=["12.5%", "20%"] * 3, moe="±1.5%")
    assert_allclose(DirectEstimates(table, **ROLES).data.variance, (0.015 / Z90) ** 2)


@pytest.mark.parametrize(
    "flag",
    [*(f" {one}" for one in "bcdefimnprsuz"), " bdip", " @C", " bu@N", " (e)", "(p)", "\xa0ep"],
)
def test_each_of_eurostats_flags(flag):
    found = numbers(f"18.5{flag}", f":{flag}", "0n", "-2.5")
    assert_array_equal(found, [18.5, np.nan, 0, -2.5])


def test_millions_are_not_taken_for_a_flag():
    with pytest.raises(InputError, match="not a number"):
        numbers("1.2 m", "950000")


def test_eurostats_packed_column_may_have_been_moved():
    table = open_table(b"2023\tfreq,geo\\TIME_PERIOD\n1.5 i\tA,AT\n: m\tA,BE\n")
    assert table.keys("geo").labels == ("AT", "BE")
    assert_array_equal(table.numbers("2023"), [1.5, np.nan])
