"""The spatial estimator in a study, an analysis file and a simulation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from estimators import Analysis, DirectEstimates, InputError, Neighbours, Study
from estimators.common.assets import EXAMPLES
from estimators.diagnostics import diagnose
from estimators.simulation import simulate
from tests.estimators.counties import MAP, NAMES, borders, drawn
from tests.estimators.methods.surveys import assert_sound

NAME = "spatial-fay-herriot"
SCHOOLS = f"""
[sample]
file = "schools_stratified.csv"
y = "api00"
domain = "county"
weight = "weight"
x = "meals"
[population]
file = "schools_population.csv"
[neighbours]
shapes = "{MAP.name}"
[simulation]
n = 300
replicates = 2
[[estimator]]
name = "{NAME}"
"""


def published(rng, rho, neighbours):
    truth, y, variance, x = drawn(rng, borders(), rho)
    y[::8] = np.nan
    table = pd.DataFrame({"county": NAMES, "y": y, "v": variance, "x": x[:, 1]})
    estimates = DirectEstimates(table, domain="county", estimate="y", variance="v", x="x")
    return truth, Study(estimates, neighbours=neighbours)


@pytest.mark.slow
@pytest.mark.parametrize("rho", [0, 0.85])
def test_the_stabilised_intervals_cover(rho):
    rng, neighbours, covered = np.random.default_rng(4), Neighbours(borders()), []
    for _ in range(25):
        truth, study = published(rng, rho, neighbours)
        found = study.estimate(NAME).estimates[NAME]
        covered.append((found.lower <= truth) & (truth <= found.upper))
    assert 0.92 < np.mean(covered) < 0.995


def test_the_diagnostics_start_with_the_test_of_correlation():
    _, study = published(np.random.default_rng(1), 0.9, Neighbours(shapes=MAP))
    results = study.estimate(NAME)
    assert_sound(results)
    first = diagnose(study, results, NAME).exhibits[0]
    assert first.title == "Spatial correlation"
    assert "on the same side" in first.sentence


def test_without_neighbours_it_says_what_it_needs():
    _, study = published(np.random.default_rng(1), 0, None)
    assert "which domains are neighbours" in str(study.estimate(NAME).estimates[NAME].failure)


def test_an_analysis_takes_neighbours_from_shapes():
    analysis = Analysis.from_toml(SCHOOLS, folder=EXAMPLES)
    results = analysis.run()
    assert_sound(results)
    assert (results.table.se > 0).all()
    assert not simulate(analysis).failures
    with pytest.raises(InputError, match="cannot be taken from shapes here"):
        analysis.study(analysis.open)


@pytest.mark.parametrize(
    ("rho", "name", "passed"),
    [(0.9, NAME, True), (0.9, "fay-herriot", False), (0, NAME, False), (0, "fay-herriot", True)],
)
def test_spatial_correlation_is_the_first_check(rho, name, passed):
    _, study = published(np.random.default_rng(1), rho, Neighbours(borders()))
    first = diagnose(study, study.estimate(name), name).checks[0]
    assert (first.title, first.passed) == ("Spatial correlation", passed)


def test_it_only_informs_for_other_estimators_and_is_absent_without_neighbours():
    analysis = Analysis.from_toml(SCHOOLS, folder=EXAMPLES)
    ratio = replace(analysis, sample=replace(analysis.sample, denominator="api99"))
    for study in (analysis.study(), ratio.study()):
        first = diagnose(study, study.estimate("drew"), "drew").checks[0]
        assert "Moran's I" in first.sentence
        assert first.passed is None
    study = replace(analysis, neighbours=None).study()
    assert diagnose(study, study.estimate("drew"), "drew").checks[0].title == "Bias"


def test_each_outcome_has_the_neighbours():
    analysis = Analysis.from_toml(SCHOOLS, folder=EXAMPLES)
    several = replace(analysis, sample=replace(analysis.sample, outcomes=("api00", "ell")))
    alone = replace(analysis, sample=replace(analysis.sample, y="ell"))
    pd.testing.assert_frame_equal(several.studies()["ell"].estimate(NAME).table, alone.run().table)


def test_each_published_period_has_the_neighbours():
    rng, tables = np.random.default_rng(3), []
    for year in (2020, 2021):
        _, y, variance, _ = drawn(rng, borders(), 0.7)
        tables.append(pd.DataFrame({"county": NAMES, "year": year, "y": y, "v": variance}))
    roles, near = {"domain": "county", "estimate": "y", "variance": "v"}, Neighbours(borders())
    both = Study(DirectEstimates(pd.concat(tables), period="year", **roles), neighbours=near)
    alone = [Study(DirectEstimates(one, **roles), neighbours=near).estimate(NAME) for one in tables]
    assert both.features == {"periods", "neighbours"}
    expected = np.concatenate([one.table.estimate for one in alone])
    np.testing.assert_allclose(both.over_time(NAME).estimate, expected, equal_nan=False)
