"""What is said of a poverty or inequality target is of that target, and not of the income."""

from dataclasses import astuple
from math import erf

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from estimators import Population, Study, Survey
from estimators.diagnostics import advise
from estimators.interpretation import change, from_domain, from_whole, objection, overall, suited
from estimators.settings.request import Request
from tests.income import income_survey

SAMPLE, FRAME = income_survey()
LINE = 12_000
ROLES = {"domain": "district", "weight": "weight", "x": ["schooling"]}
UNIT_VALUES = {
    "poverty-rate": lambda y: (y < LINE).astype(int),
    "poverty-gap": lambda y: (1 - y / LINE).clip(lower=0),
}


def twins(target, sample=SAMPLE, **roles):
    """A study of the income, and one of each unit's own value of the indicator."""
    own, frame = (
        sample.assign(income=UNIT_VALUES[target](sample.income)),
        FRAME.drop(columns="income"),
    )
    bounds = {"variables": {"income": {"lower": 0, "upper": 1}}} if target == "poverty-gap" else {}
    return (
        Study(Survey(sample, y="income", **ROLES, **roles), Population(frame)),
        Study(Survey(own, y="income", **ROLES, **roles, **bounds), Population(frame)),
    )


@pytest.mark.parametrize("target", UNIT_VALUES)
def test_poverty_is_compared_as_its_unit_values_are(target):
    later = SAMPLE.assign(income=SAMPLE.income * 1.1, year=2)
    study, twin = twins(target, pd.concat([SAMPLE.assign(year=1), later]), period="year")
    names = ["hajek", "drew", "fay-herriot"]
    found, wanted = study.estimate(names, target=target, threshold=LINE), twin.estimate(names)
    assert_allclose(astuple(overall(study, found.request)), astuple(overall(twin, wanted.request)))
    for name in names:
        for compare, *more in [(from_whole,), (from_domain, "Oak"), (change, "1", "2")]:
            pd.testing.assert_frame_equal(
                compare(study, found, name, *more).table, compare(twin, wanted, name, *more).table
            )
        ours, theirs = objection(study, found, name), objection(twin, wanted, name)
        assert (ours and ours.title) == (theirs and theirs.title)


@pytest.mark.parametrize("target", UNIT_VALUES)
def test_auxiliaries_are_judged_on_poverty(target):
    (study, twin), request = twins(target), Request(target=target, threshold=LINE)
    advice = advise(study, request)
    pd.testing.assert_frame_equal(advice.table, advise(twin).table)
    assert advice.check.sentence.endswith(f"judged on the {target.replace('-', ' ')}.")


def test_ratio_parts_that_suit_the_income_are_not_given_to_the_poverty_rate():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"area": np.arange(6000) % 30, "tax": rng.lognormal(0, 1, 6000)})
    frame["income"] = frame.tax * rng.normal(5, 1, 30)[frame.area] * rng.normal(1, 0.02, 6000)
    sample = frame.sample(600, random_state=0).assign(w=10)
    study = Study(Survey(sample, y="income", domain="area", weight="w", x="tax"), Population(frame))
    assert suited(study, "sarndal-hidiroglou").options["pair"] == "ratio"
    request = Request(target="poverty-rate", threshold=8)
    assert suited(study, "sarndal-hidiroglou", request).options["pair"] == "regression"


def test_advice_says_so_where_it_can_only_judge_the_outcome_itself():
    study, binary = twins("poverty-rate")
    for one, words in ((study, 'judged on "income" itself'), (binary, "it has no median")):
        advice = advise(one, Request(target="median"))
        pd.testing.assert_frame_equal(advice.table, advise(one).table)
        assert words in advice.check.sentence


def simulated(target, n, runs, domains=20):
    """How often each interval holds, where all domains and periods have one lognormal income."""
    rng, sigma, held = np.random.default_rng(2), 0.6, []
    truth = 1.0 if target == "median" else erf(sigma / 2)
    rows = pd.DataFrame({"area": np.arange(2 * n * domains) % domains, "w": 100.0})
    rows["year"] = np.repeat([1, 2], n * domains)
    sizes = Population(pd.DataFrame({"area": range(domains), "N": 100 * n}), size="N")
    for _ in range(runs):
        sample = rows.assign(y=rng.lognormal(0, sigma, len(rows)))
        study = Study(Survey(sample, y="y", domain="area", weight="w", period="year"), sizes)
        results = study.estimate("hajek", target=target)
        whole = overall(study, results.request)
        found = (
            from_whole(study, results, "hajek"),
            from_domain(study, results, "hajek", 0),
            change(study, results, "hajek", "1", "2"),
        )
        unclear = [(one.verdict == "unclear").sum() / one.tested for one in found]
        held.append([whole.lower < truth < whole.upper, *unclear])
    return np.mean(held, axis=0)


@pytest.mark.slow
@pytest.mark.parametrize("target", ["median", "gini"])
def test_the_intervals_of_a_median_and_a_gini_hold(target):
    whole, *differences = simulated(target, n=10, runs=30)
    assert whole > 0.8
    assert min(differences) > 0.9
