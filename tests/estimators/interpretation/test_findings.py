import numpy as np
import pandas as pd
import pytest

from estimators import Analysis, Study, Survey
from estimators.common.assets import EXAMPLES
from estimators.interpretation import methods_used, overall, ranked, recommend, typical_figures
from estimators.settings.request import Request


@pytest.fixture(scope="module")
def schools():
    return Analysis.load(EXAMPLES / "schools.toml").study()


@pytest.mark.parametrize(("target", "scale"), [("mean", 1), ("total", 600)])
def test_the_overall_figure_is_the_textbook_one(target, scale):
    y = np.random.default_rng(0).normal(50, 9, 60)
    sample = pd.DataFrame({"y": y, "area": np.arange(60) % 7, "w": 10.0})
    study = Study(Survey(sample, y="y", domain="area", weight="w"))
    found = overall(study, Request(target=target, errors="textbook"))
    se = scale * y.std(ddof=1) / 60**0.5
    assert (found.estimate, found.se) == pytest.approx((scale * y.mean(), se))
    assert found.upper - found.lower == pytest.approx(2 * 1.959964 * se)


def test_published_estimates_have_no_overall_figure():
    assert overall(Analysis.load(EXAMPLES / "milk.toml").study(), Request()) is None


def test_only_usable_estimates_are_ranked(schools):
    results = schools.estimate("hajek")
    usable = results.table.query("flag != 'suppress'")
    assert 0 < len(usable) < results.table.estimate.count()
    assert ranked(results, "hajek").tolist() == usable.estimate.nlargest(99).index.tolist()


def test_the_methods_used_are_those_of_the_advice(schools):
    results = schools.estimate(["recommended", "hajek"])
    used, advice = methods_used(results, "recommended"), recommend(schools)
    assert set(used) == set(advice.ranking.query("chosen").candidate)
    assert (np.sum(list(used.values()), axis=0) == 1).all()
    assert methods_used(results, "hajek") == {}


def test_margins_are_averaged_over_the_same_domains(schools):
    results = schools.estimate(["hajek", "synthetic-count"])
    table = results.table.eval("half = (upper - lower) / 2")
    halves = table.pivot(index=table.columns[0], columns="estimator", values="half").dropna()
    margins, count = typical_figures(results, np.ones(len(results.n), bool))
    assert count == len(halves) < len(results.n)
    assert {label: one.margin for label, one in margins.items()} == pytest.approx(
        halves.mean().to_dict()
    )
