"""Published errors of every kind, their units, and shares."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from estimators import DirectEstimates, InputError, Study
from estimators.common.messages import is_alert
from estimators.data.guessing import guess_direct, is_published
from estimators.data.readers import open_table

RATE, SE = np.array([16.1, 10.2, 13, 17, 11]), np.array([0.9, 1.1, 0.7, 1.2, 0.8])
COUNT = np.array([16100, 5100, 39000, 1700, 8800])
Z90, Z95 = 1.6448536, 1.9599640


def signed(values, form="{:g}%"):
    return [form.format(value) for value in values]


def table(columns):
    frame = pd.DataFrame({"area": list("ABCDE"), **columns})
    return open_table(frame.to_csv(index=False).encode())


def read(columns, **roles):
    return DirectEstimates(table(columns), **{"domain": "area", "estimate": "est"} | roles)


def alerts(found):
    return [warning for warning in found.warnings if is_alert(warning)]


LIMITS = {"lower": "lo", "upper": "hi", "confidence": 0.95}


@pytest.mark.parametrize(
    ("columns", "roles"),
    [
        ({"m": SE * Z90}, {"moe": "m", "confidence": 0.9}),
        ({"m": signed(SE * Z95, "±{}")}, {"moe": "m", "confidence": 0.95}),
        ({"m": signed(SE * Z95, "+/- {}")}, {"moe": "m", "confidence": 0.95}),
        ({"lo": RATE - Z95 * SE, "hi": RATE + Z95 * SE}, LIMITS),
        ({"lo": [0, *(RATE - Z95 * SE)[1:]], "hi": [16.1 + 99, *(RATE + Z95 * SE)[1:]]}, LIMITS),
        ({"c": SE / RATE}, {"cv": "c"}),
        ({"c": 100 * SE / RATE}, {"cv": "c"}),
        ({"c": signed(100 * SE / RATE)}, {"cv": "c"}),
    ],
)
def test_every_kind_of_error_gives_the_standard_error(columns, roles):
    found = read({"est": RATE} | columns, **roles)
    expected = [99 / Z95, *SE[1:]] if columns.get("lo", [1])[0] == 0 else SE
    assert_allclose(np.sqrt(found.data.variance), expected, rtol=1e-5)
    assert alerts(found) == []


@pytest.mark.parametrize(
    ("columns", "roles"),
    [
        ({"est": signed(RATE), "e": SE}, {"se": "e"}),
        ({"est": signed(RATE), "e": SE / 100}, {"se": "e"}),
        ({"est": signed(RATE), "e": signed(SE)}, {"se": "e"}),
        ({"est": signed(RATE), "e": signed(SE)}, {"se": "e", "points": True}),
        ({"est": signed(RATE), "e": SE**2}, {"variance": "e"}),
        ({"est": signed(RATE), "e": SE * Z90}, {"moe": "e", "confidence": 0.9}),
        ({"est": signed(RATE), "lo": RATE - Z95 * SE, "hi": RATE + Z95 * SE}, LIMITS),
        ({"est": RATE / 100, "e": signed(SE)}, {"se": "e"}),
        ({"est": RATE / 100, "e": SE}, {"se": "e", "points": True}),
        ({"est": RATE, "e": SE}, {"se": "e", "share": True}),
        ({"est": RATE, "e": signed(SE)}, {"se": "e", "share": True, "points": True}),
    ],
)
def test_per_cent_and_points_come_to_one_scale(columns, roles):
    found = read(columns, **roles)
    first = Study(found).estimate("hajek").table.iloc[0]
    assert_allclose([first.estimate, first.se], [0.161, 0.009], rtol=1e-6)
    assert_allclose([first.lower, first.upper], [0.143, 0.179], atol=2e-3)
    assert found.data.is_share
    assert alerts(found) == []


@pytest.mark.parametrize(
    ("columns", "error", "words"),
    [
        ({"est": RATE, "Margin of Error": SE}, "Margin of Error", 'moe="Margin of Error"'),
        ({"est": RATE, "S1701_C03_001M": SE}, "S1701_C03_001M", "like a margin of error"),
        ({"est": RATE, "rate_MoE": SE}, "rate_MoE", "like a margin of error"),
        ({"est": RATE, "RSE": SE}, "RSE", 'cv="RSE"'),
        ({"est": RATE, "var": SE}, "var", 'variance="var"'),
        ({"est": RATE, "se": SE, "age": RATE, "age_se": SE}, "age_se", 'se="se"'),
        ({"est": RATE / 100, "se": SE}, "se", "points=True"),
        ({"est": RATE, "se": COUNT * SE / RATE}, "se", "far larger"),
        ({"est": COUNT, "se": SE}, "se", "too small"),
        ({"est": RATE, "se": signed(SE)}, "se", "read as percentage points"),
    ],
)
def test_an_error_that_does_not_belong_gets_an_alert(columns, error, words):
    (alert,) = alerts(read(columns, se=error))
    assert words in alert


@pytest.mark.slow
def test_honest_errors_get_no_alert_even_where_the_domains_are_all_alike():
    random = np.random.default_rng(0)
    for _ in range(100):
        assert not alerts(read({"est": random.normal(13, SE), "se": SE}, se="se"))


@pytest.mark.parametrize(
    ("roles", "words"),
    [
        ({"moe": "e"}, "at which confidence level"),
        ({"moe": "e", "confidence": 90}, "0.9 means 90%"),
        ({"se": "e", "confidence": 0.9}, "is the level of moe"),
        ({"se": "e", "moe": "e"}, "Name just one"),
        ({"lower": "lo", "confidence": 0.9}, "both lower and upper"),
        (LIMITS | {"lower": "hi", "upper": "lo"}, "do not enclose the estimate"),
        ({"se": "est"}, "in another role too"),
        ({"se": "e", "estimate": "count", "share": True}, "share=False"),
        ({"se": "relative", "estimate": "count"}, 'cv="relative"'),
    ],
)
def test_what_cannot_be_read_is_refused(roles, words):
    columns = {"est": RATE, "e": SE, "lo": RATE - 2, "hi": RATE + 2, "count": COUNT}
    with pytest.raises(InputError, match=words):
        read(columns | {"relative": signed(SE)}, **roles)


@pytest.mark.parametrize(
    ("key", "noise"), [("se", 2e-17), ("se", 3e-9), ("variance", 1e-17), ("variance", -1e-18)]
)
def test_rounding_noise_is_an_error_of_0(key, noise):
    others = (SE[1:] / 100) ** (1 if key == "se" else 2)
    noisy, zero = (
        Study(read({"est": RATE / 100, "e": [first, *others]}, **{key: "e"}))
        for first in (noise, 0)
    )
    names = ["hajek", "fay-herriot"]
    pd.testing.assert_frame_equal(noisy.estimate(names).table, zero.estimate(names).table)
    assert "rounding noise" in " ".join(noisy.warnings)


@pytest.mark.parametrize(
    ("estimates", "roles", "is_share", "words"),
    [
        (RATE / 100, {}, True, "taken as shares"),
        (RATE / 100, {"share": False}, False, ""),
        (RATE / 100, {"share": True}, True, ""),
        (RATE / 100 - 0.12, {}, False, ""),
        (RATE - 10.19, {}, False, "not kept within 0 and 100"),
        (RATE, {}, False, ""),
    ],
)
def test_shares_are_inferred_with_a_note_or_declared(estimates, roles, is_share, words):
    found = read({"est": estimates, "se": SE / 50}, se="se", **roles)
    assert found.data.is_share == is_share
    assert [words in warning for warning in found.warnings] == [True] * bool(words)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        (
            {"Estimate": RATE, "Margin of Error": signed(SE, "±{}")},
            {"estimate": "Estimate", "moe": "Margin of Error", "confidence": None, "se": None},
        ),
        (
            {"B17001_002E": COUNT, "B17001_002M": COUNT / 9},
            {"estimate": "B17001_002E", "moe": "B17001_002M", "confidence": 0.9},
        ),
        (
            {"lower 95": RATE - 2, "poor": RATE, "upper 95": RATE + 2},
            {"estimate": "poor", "lower": "lower 95", "upper": "upper 95", "confidence": 0.95},
        ),
        (
            {"count": COUNT, "count_se": COUNT / 9, "rate": RATE, "rate_se": SE},
            {"estimate": "rate", "se": "rate_se"},
        ),
        ({"est": RATE, "relative standard error": SE}, {"cv": "relative standard error"}),
    ],
)
def test_the_kind_of_error_is_guessed_from_its_name(columns, expected):
    assert is_published(table(columns))
    assert guess_direct(table(columns)).items() >= (expected | {"domain": ("area",)}).items()


def labelled(error, labels):
    rows = [f"{area},{rate},{se}" for area, rate, se in zip("ABCDE", RATE, SE, strict=True)]
    text = "\n".join([f"area,est,{error}", f"Area,{labels}", *rows])
    found = DirectEstimates(open_table(text.encode()), domain="area", estimate="est", se=error)
    return [warning for warning in found.warnings if is_alert(warning)]


@pytest.mark.parametrize("error", ["c3", "se"])
def test_a_second_header_row_can_tell_a_margin(error):
    (alert,) = labelled(error, "Estimate,Margin of error")
    assert 'labelled "Margin of error"' in alert
    assert f'moe="{error}"' in alert


@pytest.mark.parametrize("subject", ["Profit margin", "Upper secondary education"])
def test_a_word_of_the_estimates_label_says_nothing_of_the_error(subject):
    assert not labelled("c3", f"{subject},{subject} (standard error)")
