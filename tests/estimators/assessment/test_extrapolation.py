"""What is borrowed far from the sample, or with its bias left out, is not published as precise."""

import numpy as np
import pandas as pd
import pytest

from dashboard.wording.headline import price
from estimators import CATALOGUE, DirectEstimates, Estimator, Population, Study, Survey
from estimators.assessment.extrapolation import is_extrapolated
from estimators.interpretation.summary import summarise

BORROWING = [
    name
    for name, one in CATALOGUE.items()
    if (one.family != "design" and not one.only_with and name not in ("spree", "logistic"))
]


def survey_with_a_rich_town(seed=0):
    """30 sampled domains with mean x from 10 to 20. Domain 30, at 15, and 31, at 60, have no sample."""
    rng, area = np.random.default_rng(seed), np.repeat(np.arange(32), 200)
    x = np.r_[np.linspace(10, 20, 30), 15, 60][area] + rng.normal(0, 0.5, len(area))
    y = 500 + 4 * x + rng.normal(0, 6, 32)[area] + rng.normal(0, 25, len(area))
    frame = pd.DataFrame({"area": area, "x": x, "y": y, "w": 20.0})
    sample = frame[area < 30].groupby("area").head(10)
    return Study(Survey(sample, y="y", domain="area", weight="w", x="x"), Population(frame))


@pytest.mark.parametrize("errors", ["stabilised", "textbook"])
def test_a_domain_far_outside_gets_a_note_and_at_best_a_caution(errors):
    table = survey_with_a_rich_town().estimate(BORROWING, errors=errors).table
    far = table.area == "31"
    assert table.note.str.contains("extrapolation").equals(far)
    assert (table.flag[far] != "publish").all()
    assert table.query("area == '30' and estimator == 'fay-herriot'").flag.item() == "publish"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["fay-herriot", "two-level"])
def test_the_error_of_the_line_grows_with_leverage(name):
    found = []
    for seed in range(60):
        results = survey_with_a_rich_town(seed).estimate(name)
        one = results.estimates[name]
        found.append([(one.estimate - results.truth)[31], one.se[31], one.se[30]])
    miss, far, near = np.sqrt(np.mean(np.square(found), axis=0))
    assert 0.8 < far / miss < 1.5
    assert far > 2 * near


def test_published_estimates_are_checked_too():
    x = np.r_[np.arange(12.0), 50]
    table = pd.DataFrame({"area": range(13), "x": x, "e": 900 + x + np.sin(x), "se": 2.0})
    table.loc[12, "e"] = np.nan
    published = DirectEstimates(table, domain="area", estimate="e", se="se", x="x")
    assert Study(published).estimate("fay-herriot").table.flag.tolist() == ["publish"] * 12 + [
        "caution"
    ]


def test_an_unusual_combination_of_usual_values_is_an_extrapolation():
    line = np.linspace(0, 1, 40)
    means = np.c_[np.r_[line, 0.1, 0.5], np.r_[line + 0.02 * np.sin(50 * line), 0.9, 0.5]]
    assert np.flatnonzero(is_extrapolated(means, np.arange(42) < 40)).tolist() == [40]


def test_a_textbook_synthetic_estimate_says_that_its_bias_is_left_out():
    names = ["synthetic-regression", "hajek", "fay-herriot", Estimator("fixed", alpha=0.9)]
    table = survey_with_a_rich_town().estimate(names, errors="textbook").table.query("area == '3'")
    assert table.note.str.contains("leaves out the bias").tolist() == [True, False, False, True]
    assert table.flag.tolist() == ["caution", "publish", "publish", "publish"]


def test_the_unsampled_domains_are_spoken_of_apart():
    results = survey_with_a_rich_town().estimate(Estimator("fixed", alpha=1, pair="regression"))
    found = summarise(results, "fixed")
    assert (found.mean_share, found.unsampled) == (0, 2)
    assert "Sampled domains borrow nothing; 2 with no sample borrow all" in price(results, "fixed")
