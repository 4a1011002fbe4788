"""A population that cannot be right stops what depends on it, and nothing else."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from estimators import CATALOGUE, Population, Study, Survey
from estimators.common.messages import is_alert

_random = np.random.default_rng(4)
SAMPLE = pd.DataFrame(
    {
        "area": np.repeat(list("abcdef"), 20),
        "educ": [0, 1] * 60,
        "x": _random.normal(40, 8, 120),
        "y": _random.normal(900, 150, 120),
        "w": _random.uniform(2000, 3000, 120),
    }
)
TABLE = pd.DataFrame({"area": list("abcdef"), "Nd": 50_000, "x": _random.normal(40, 1, 6)})
WIDE = TABLE.drop(columns="Nd").assign(educ0=24_000, educ1=26_000)
MEANS = {"size": "Nd", "values": "means"}


def study(table, about=None, sample=SAMPLE, **roles):
    survey = Survey(sample, **{"y": "y", "domain": "area", "weight": "w", "x": "x"} | roles)
    return Study(survey, None if table is None else Population(table, **about or {}))


def alerts(found):
    return [warning for warning in found.warnings if is_alert(warning)]


@pytest.mark.parametrize("roles", [{}, {"weight": None}, {"group": "educ"}])
@pytest.mark.parametrize(
    ("table", "about"), [(TABLE, {}), (TABLE.assign(Nd=15), MEANS), (TABLE.assign(Nd=0.05), MEANS)]
)
def test_every_estimator_is_as_without_the_population_or_blank_with_the_reason(table, about, roles):
    found, alone = study(table, about, **roles), study(None, **roles)
    (alert,) = alerts(found)
    assert found.warnings[0] == alert
    results, expected = found.estimate(CATALOGUE), alone.estimate(CATALOGUE)
    figures = ["estimate", "se", "lower", "upper", "design_se"]
    assert_allclose(results.table[figures], expected.table[figures])
    assert "hajek" not in results.failures
    assert alert in results.failures["synthetic-regression"]


@pytest.mark.parametrize("size", [50, 50_000_000])
def test_sizes_in_another_unit_than_the_weights_are_not_used(size):
    found = study(TABLE.assign(Nd=size), MEANS)
    assert "Both cannot be right" in found.estimate("drew").failures["drew"]


@pytest.mark.parametrize(
    ("table", "words", "about", "roles"),
    [
        (TABLE, 'size="Nd"', {"size": "Nd"}, {}),
        # Whole counts are added up unasked, but these might be means.
        (WIDE.assign(educ0=WIDE.educ0 + 0.001), 'group="educ"', {}, {"group": "educ"}),
    ],
)
def test_a_table_read_as_a_frame_gets_a_remedy_that_works(table, words, about, roles):
    assert words in alerts(study(table))[0]
    mended = study(table, about, **roles)
    assert alerts(mended) == []
    assert_allclose(mended.data.whole.sizes, 50_000)


def test_totals_read_as_means_stop_only_what_needs_them():
    found = study(TABLE.assign(x=TABLE.x * TABLE.Nd), MEANS)
    results = found.estimate(["synthetic-count", "synthetic-ratio"])
    assert results.failures == {"synthetic-ratio": alerts(found)[0]}


@pytest.mark.parametrize("size", [1, 12, 18, 50])
def test_one_impossible_size_leaves_that_domain_its_direct_estimate(size):
    found = study(TABLE.assign(Nd=[size, *TABLE.Nd[1:]]), MEANS)
    assert '("a")' in alerts(found)[0]
    synthetic = found.estimate("synthetic-ratio").table.estimate
    assert synthetic.isna().tolist() == [True] + [False] * 5
    direct, right = (one.estimate("hajek").table for one in (found, study(TABLE, MEANS)))
    assert_allclose(direct[["estimate", "design_se"]], right[["estimate", "design_se"]])
    assert_allclose(direct.se, right.se, rtol=0.05)


@pytest.mark.parametrize("mean", [1, 1e6, 1 / 120])
def test_relative_weights_still_serve_for_means(mean):
    found = study(TABLE, MEANS, SAMPLE.assign(w=SAMPLE.w * mean / SAMPLE.w.mean()))
    assert alerts(found) == []
    assert found.warnings[-1].code == "weights-scaled"
    ratio = SAMPLE.w @ SAMPLE.y / (SAMPLE.w @ SAMPLE.x)
    assert_allclose(found.estimate("synthetic-ratio").table.estimate, ratio * TABLE.x)


@pytest.mark.parametrize("census", [1, 4, 6])
def test_a_census_of_some_domains_contradicts_nothing(census):
    is_whole = np.arange(6) < census
    sample = SAMPLE.assign(w=np.where(is_whole.repeat(20), 1, SAMPLE.w))
    assert study(TABLE.assign(Nd=np.where(is_whole, 20, 50_000)), MEANS, sample).warnings == ()


def test_a_question_put_to_few_contradicts_nothing():
    found = study(TABLE, MEANS, SAMPLE.assign(y=SAMPLE.y.where(SAMPLE.index % 20 == 0)))
    assert alerts(found) == []


def test_a_lesser_gap_between_weights_and_sizes_gets_an_alert_and_stops_nothing():
    found = study(TABLE.assign(Nd=5000), MEANS)
    assert "off by that factor" in alerts(found)[0]
    assert found.estimate("synthetic-ratio").failures == {}
