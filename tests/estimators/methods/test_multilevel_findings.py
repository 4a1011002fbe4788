"""What is said on the strength of the multilevel model: its parts, the notes, flags and advice."""

import numpy as np
import pandas as pd
import pytest

from estimators import Analysis, DirectEstimates, Study, Survey
from estimators.api import starters
from estimators.data import DirectRoles, SampleRoles, open_table
from estimators.diagnostics import diagnose
from estimators.interpretation import recommend
from estimators.methods.multilevel.breakdown import AUXILIARIES, OWN_SAMPLE, steps, variation
from estimators.methods.multilevel.model import OWN
from tests.estimators.methods.crossed import crossed, grid_pairs
from tests.estimators.methods.test_multilevel import codes, fit


def table_of_parts(areas):
    """Published estimates of areas × 4 ages, and each part of their true values."""
    random = np.random.default_rng(0)
    area, age = np.divmod(np.arange(4 * areas), 4)
    x = random.normal(size=len(area))
    parts = {
        "area": random.normal(0, 1, areas)[area],
        "age": 1.2 * age,
        "region": random.normal(0, 1, areas)[area // 10],
        AUXILIARIES: 0.8 * x,
        OWN: random.normal(0, 0.7, len(area)),
    }
    y = random.normal(50 + sum(parts.values()))
    table = pd.DataFrame({"area": area, "age": age, "region": area // 10, "x": x, "y": y, "se": 1})
    return table, parts


def study_of(table, pairs=None, **roles):
    given = {"domain": ["area", "age"], "estimate": "y", "se": "se"} | roles
    return Study(DirectEstimates(table, **given), neighbours=pairs)


def test_each_part_gets_its_true_share_of_the_variation():
    table, parts = table_of_parts(400)
    found = variation(fit(study_of(table, x="x", region="region")).model)
    whole = sum(one.var() for one in parts.values())
    assert found == pytest.approx({k: one.var() / whole for k, one in parts.items()}, abs=0.025)


def test_the_steps_lead_to_the_estimate_and_only_the_last_follows_its_own_sample():
    table, _ = table_of_parts(100)
    cell = int(table.query("age == 3").index[0])
    found, raised = (
        fit(study_of(table.assign(y=table["y"] + by * (table.index == cell)), region="region"))
        for by in (0, 1)
    )
    before, after = steps(found.model, cell), steps(raised.model, cell)
    assert sum(before.values()) == pytest.approx(found.estimate[cell])
    assert before["Others of the same age"] == pytest.approx(1.8, abs=0.3)
    moved = after.pop(OWN_SAMPLE) - before.pop(OWN_SAMPLE)
    assert moved == pytest.approx(1 - found.synthetic_share[cell], abs=0.03)
    assert after == pytest.approx(before, abs=0.03)


def times_noted(code, estimator, y, **population):
    return sum(code in codes(fit(crossed(k, **population).study(y), estimator)) for k in range(10))


@pytest.mark.slow
@pytest.mark.parametrize("y", ["ill", "amount"])
def test_it_says_that_it_cannot_tell_domains_apart_where_they_are_alike_and_not_elsewhere(y):
    assert times_noted("domains-indistinct", "multilevel", y, area_sd=0, age_gap=0) > 5
    assert times_noted("domains-indistinct", "multilevel", y, area_sd=0.8) == 0


@pytest.mark.slow
@pytest.mark.parametrize("y", ["ill", "amount"])
def test_only_an_estimator_that_ignores_a_real_age_effect_is_told_so(y):
    assert times_noted("crossed-effect-ignored", "two-level", y) >= 9
    assert times_noted("crossed-effect-ignored", "two-level", y, age_gap=0) == 0
    assert times_noted("crossed-effect-ignored", "multilevel", y) == 0


def test_that_warning_gives_the_range_of_the_ages():
    survey = crossed()
    (warning,) = survey.study("ill").estimate("synthetic-count").warnings
    rates = survey.sample.groupby("age")["ill"].mean()
    assert warning.endswith(f"alike, but they differ from {rates.min():.0%} to {rates.max():.0%}.")


def grid(areas=100, width=10):
    first, second = grid_pairs(areas, width)
    return pd.DataFrame({"area": first, "neighbour": second})


def failed_checks(seed, slope):
    """Of Fay–Herriot on areas × ages, whose level rises across the map by this slope."""
    random, table = np.random.default_rng(seed), table_of_parts(100)[0]
    area = table["area"]
    y = 3 * table["age"] + random.normal(0, 2, 100)[area] + slope * (area % 10 + area // 10)
    study = study_of(table.assign(y=random.normal(y)), grid())
    found = diagnose(study, study.estimate("fay-herriot"), "fay-herriot")
    return {one.title for one in found.checks if one.passed is False}


def test_diagnostics_fails_an_estimator_that_ignores_the_ages_and_the_map():
    assert failed_checks(0, 0.5) >= {"Spatial correlation", "Crossed domains"}


@pytest.mark.slow
def test_effects_of_age_and_area_are_not_taken_for_spatial_correlation():
    # At the 5% level, more than 7 of 60 has a chance of 1%.
    assert sum("Spatial correlation" in failed_checks(seed, 0) for seed in range(60)) <= 7


def sloping(seed=0):
    """A sample from 100 areas whose means rise and fall smoothly over the map."""
    random, area = np.random.default_rng(seed), np.repeat(np.arange(100), 4)
    mean = 10 + 3 * np.sin(area % 10 / 1.6) + 3 * np.cos(area // 10 / 1.6)
    return pd.DataFrame({"area": area, "y": random.normal(mean, 4)})


def test_with_neighbours_diagnostics_and_compare_advise_one_model():
    study = Study(Survey(sloping(), y="y", domain="area"), neighbours=grid())
    results = study.estimate(["fay-herriot", "multilevel"])
    assert "multilevel model" in diagnose(study, results, "fay-herriot").checks[0].sentence
    assert "“Multilevel model”" in recommend(study).headline
    assert "shared with neighbours" in diagnose(study, results, "multilevel").variation.sentence


def test_the_flags_do_not_mark_down_the_spatial_model_for_knowing_the_neighbours():
    study = Study(Survey(sloping(), y="y", domain="area"), neighbours=grid())
    table = study.estimate("spatial-fay-herriot").table
    precise = table[table["cv"] < 0.166]
    assert len(precise) > 30
    assert (precise["flag"] != "suppress").all()
    assert (precise["flag"] == "publish").mean() > 0.8


def test_the_summary_names_the_model_that_the_advice_borrows_by():
    assert "Multilevel model" in crossed().study("ill").estimate("recommended").summary()


UPLOAD = pd.DataFrame(
    {"area": [1, 2, 3], "age": 1, "yes": [0, 1, 1], "rate": [0.1, 0.5, 0.2], "pay": [3, 8, 9.5]}
)


@pytest.mark.parametrize(
    ("roles", "starts"),
    [
        ({"y": "pay"}, False),
        ({"y": "rate"}, False),
        ({"y": "yes"}, True),
        ({"y": "pay", "level": "3"}, True),
        ({"y": "pay", "domain": ("area", "age")}, True),
        ({"y": "pay", "region": "age"}, True),
        ({"y": "pay", "period": "age"}, True),
        ({"estimate": "pay", "se": "rate"}, False),
        ({"estimate": "rate", "se": "rate"}, True),
        ({"estimate": "pay", "se": "rate", "region": "age"}, True),
    ],
    ids=str,
)
def test_a_new_upload_starts_with_it_for_a_share_or_any_structure(roles, starts):
    roles = {"file": "upload", "domain": ("area",)} | roles
    given = {"sample": SampleRoles(**roles)} if "y" in roles else {"direct": DirectRoles(**roles)}
    names = [
        one.name for one in starters(Analysis(**given), lambda _: open_table(UPLOAD, "upload"))
    ]
    assert (names == ["hajek", "multilevel"]) if starts else ("multilevel" not in names)
