"""Differences from the whole, between domains and over time: against R, and by simulation.

R's figures are from survey 4.1.1: svycontrast on the totals of y and of 1 within each domain.
"""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from estimators import (
    Analysis,
    DirectEstimates,
    EstimationError,
    Estimator,
    InputError,
    Population,
    Study,
    Survey,
)
from estimators.common import EXAMPLES
from estimators.interpretation.differences import change, from_domain, from_whole
from tests.estimators.inputs.test_survey_designs import CASES, survey

NAMES = [
    "hajek",
    "synthetic-regression",
    Estimator("drew", pair="regression", delta=1.5),
    "fay-herriot",
    "pseudo-eblup",
    "recommended",
]


def test_direct_differences_equal_svycontrast():
    study = Study(survey(CASES["fpc counts"]))
    results = study.estimate("hajek", errors="textbook")
    whole, north = (
        from_whole(study, results, "hajek"),
        from_domain(study, results, "hajek", "north"),
    )
    assert_allclose(whole.difference, [0.658183874040, 0.508856711566, -1.591746707810], 1e-9)
    assert_allclose(north.difference, [np.nan, -0.149327162474, -2.249930581850], 1e-9)
    for figure in ("se", "design_se"):
        assert_allclose(getattr(whole, figure), [2.14161264687, 2.39294134428, 2.12273503872], 1e-9)
        assert_allclose(getattr(north, figure), [np.nan, 4.27180317571, 3.07718176462], 1e-9)


def test_a_direct_change_equals_svycontrast():
    study = Analysis.load(EXAMPLES / "labour_force.toml").study()
    found = change(study, study.estimate("hajek"), "hajek", "2025-07", "2025-08")
    agate = found.table.set_index("district").loc["Agate"]
    assert (agate.difference, agate.design_se) == pytest.approx((-0.0242366741418, 0.0290181760583))


def test_replicate_weights_give_the_variance_of_the_replicated_difference():
    study = Study(survey(CASES["brr"]))
    weights, y, area = study.data.sampling.weights, study.data.y, study.data.sampling.domain
    north, south = (
        weights[:, area == a] @ y[area == a] / weights[:, area == a].sum(1) for a in (0, 1)
    )
    expected = np.sqrt(np.mean(((south - north)[1:] - (south - north)[0]) ** 2))
    found = from_domain(study, study.estimate("hajek"), "hajek", "north")
    assert found.design_se[1] == pytest.approx(expected)


@cache
def repeated(outcome, spread):
    """Whether each interval held, and whether it stood out, in two waves that share half their units."""
    rng, area = np.random.default_rng(0), np.repeat(np.arange(30), np.arange(30) * 20 + 150)
    units = pd.DataFrame(
        {"area": area, "x": rng.normal(spread * area / 30, 1), "person": range(len(area))}
    )
    lasting, waves = units.x + rng.normal(0, spread / 3, 30)[area] + rng.normal(0, 1, len(area)), []
    for wave in (1, 2):
        y = lasting + rng.normal(0, spread / 6, 30)[area] + rng.normal(0, 0.5, len(area))
        waves.append(units.assign(wave=wave, y=y + 20 if outcome == "amount" else 1 * (y > 2)))
    means = [wave.groupby("area").y.mean().to_numpy() for wave in waves]
    population, found = Population(units[["area", "x"]]), []
    for other in range(30):
        truths = means[1] - waves[1].y.mean(), means[1] - means[1][other], means[1] - means[0]
        drawn = rng.choice(len(area), 900, replace=False)
        rows = pd.concat([waves[0].iloc[drawn[:600]], waves[1].iloc[drawn[300:]]])
        roles = {"weight": "w", "x": "x", "period": "wave", "unit": "person"}
        study = Study(
            Survey(rows.assign(w=len(area) / 600), y="y", domain="area", **roles), population
        )
        results = study.estimate(NAMES)
        for label in results.estimates:
            kinds = (
                from_whole(study, results, label),
                from_domain(study, results, label, other),
                change(study, results, label, "1", "2"),
            )
            for kind, one, truth in zip(("whole", "pair", "change"), kinds, truths, strict=True):
                tested = one.verdict != ""
                held = (one.lower <= truth) & (truth <= one.upper)
                stood = np.isin(one.verdict, ["above", "below"])
                found.append((label, kind, held[tested].mean(), stood[tested].mean()))
    return (
        pd.DataFrame(found, columns=["label", "kind", "held", "stood"])
        .groupby(["label", "kind"])
        .mean()
    )


@pytest.mark.slow
@pytest.mark.parametrize("outcome", ["amount", "share"])
def test_the_intervals_hold(outcome):
    held = repeated(outcome, 1.0).held
    assert held.min() >= 0.9, held
    assert held["hajek"].max() < 0.985, "the direct ones allow for what is shared, and are not wide"


@pytest.mark.slow
def test_where_domains_do_not_differ_no_more_stand_out_than_is_said():
    assert repeated("amount", 0.0).stood.max() < 0.07
    assert repeated("amount", 1.0).stood["recommended", "whole"] > 0.25


def test_what_cannot_hold_is_not_tested():
    study = Analysis.load(EXAMPLES / "schools.toml").study()
    results = study.estimate("synthetic-regression", errors="textbook")
    found = from_whole(study, results, "synthetic-regression")
    assert found.tested == 0
    assert not np.isnan(found.difference).any()
    assert "leave out the bias" in found.remarks[0]
    with pytest.raises(EstimationError, match="Choose the mean"):
        from_whole(study, study.estimate("hajek", target="total"), "hajek")
    with pytest.raises(InputError, match='Did you mean "Fresno"'):
        from_domain(study, results, "synthetic-regression", "Fresna")


def test_published_estimates_are_independent():
    study = Analysis.load(EXAMPLES / "milk.toml").study()
    results = study.estimate("hajek")
    se = results.estimates["hajek"].se
    assert_allclose(from_domain(study, results, "hajek", 0).se[1:], np.hypot(se[0], se[1:]))


def test_changes_of_published_estimates_hold():
    random, areas, years = np.random.default_rng(3), 30, 4
    held = {"hajek": [], "fay-herriot": [], "rao-yu": []}
    for _ in range(15):
        x = random.normal(size=(areas, 1)) + random.normal(0, 0.3, (areas, years))
        truth = 50 + 2 * x + random.normal(0, 1.5, (areas, 1)) + random.normal(0, 1.5, x.shape)
        se = np.repeat(random.uniform(0.7, 2, (areas, 1)), years, axis=1)
        area, year = np.indices(x.shape)
        columns = {"area": area, "year": year, "x": x, "y": random.normal(truth, se), "se": se}
        table = pd.DataFrame({name: values.ravel() for name, values in columns.items()})
        study = Study(
            DirectEstimates(table, domain="area", period="year", estimate="y", se="se", x=["x"])
        )
        results, moved = study.estimate(list(held)), truth[:, 3] - truth[:, 2]
        for label, shares in held.items():
            found = change(study, results, label, "2", "3")
            shares.append(((found.lower <= moved) & (moved <= found.upper)).mean())
    assert all(0.92 <= np.mean(shares) <= 0.99 for shares in held.values()), held
