"""The poverty and inequality targets, as a study gives them."""

import gc
import weakref
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from estimators import Analysis, Benchmark, Estimator, InputError, Population, Study, Survey
from estimators.common.assets import EXAMPLES
from estimators.common.errors import EstimationError
from estimators.data.readers import Table
from estimators.diagnostics import diagnose
from estimators.interpretation import best_setting, recommend
from estimators.interpretation.differences import change, from_domain, from_whole
from estimators.interpretation.findings import overall
from estimators.settings.request import INDICATORS, Request
from estimators.settings.simulation import Simulation
from estimators.simulation import simulate
from tests.estimators.methods import incomes
from tests.income import income_survey

SAMPLE, FRAME = income_survey()
EXAMPLE = Analysis.load(EXAMPLES / "income.toml")
LINE = 12_000
ROLES = {"y": "income", "domain": "district", "weight": "weight", "x": ["schooling", "earners"]}


def gini(y):
    y = np.asarray(y, float)
    return abs(y[:, None] - y).mean() / (2 * y.mean())


DEFINITIONS = {
    "poverty-rate": lambda y: (y < LINE).mean(),
    "poverty-gap": lambda y: ((LINE - y) * (y < LINE)).mean() / LINE,
    "median": lambda y: np.quantile(y, 0.5, method="inverted_cdf"),
    "gini": gini,
}


def study_of(sample=SAMPLE, frame=FRAME, **roles):
    return Study(Survey(sample, **ROLES | roles), Population(frame))


def asked(target):
    return {"target": target, "threshold": LINE if "poverty" in target else None}


@pytest.fixture(scope="module")
def study():
    return study_of()


def test_the_example_files_are_the_generators_output():
    for name, table in (("sample", SAMPLE), ("population", FRAME)):
        pd.testing.assert_frame_equal(pd.read_csv(EXAMPLES / f"income_{name}.csv"), table)
    assert "Simulated" in EXAMPLE.report.title


@pytest.mark.parametrize("target", INDICATORS)
def test_the_direct_estimate_and_the_truth_follow_the_definition(study, target):
    """Within a district all the weights are equal."""
    results = study.estimate("hajek", **asked(target))
    by_district = [t.groupby("district").income.agg(DEFINITIONS[target]) for t in (SAMPLE, FRAME)]
    assert_allclose(results.estimates["hajek"].estimate, by_district[0])
    assert_allclose(results.truth, by_district[1])
    assert results.is_share == ("poverty" in target)


def test_the_direct_median_and_gini_have_rs_errors():
    table = pd.DataFrame({"y": incomes.Y, "w": incomes.WEIGHTS, "d": incomes.DOMAIN})
    study = Study(Survey(table, y="y", weight="w", domain="d"))
    median, inequality = (
        study.estimate("hajek", target=target, errors="textbook").estimates["hajek"]
        for target in ("median", "gini")
    )
    assert_allclose(inequality.se, incomes.R["gini_se"], rtol=1e-6)
    # R's figures have 30 degrees of freedom, as the domain of 30 units very nearly has here.
    for part in ("lower", "upper"):
        assert getattr(median, part)[8] == incomes.R[f"median_{part}"][8]
    assert median.se[8] == pytest.approx(incomes.R["median_se"][8], rel=2e-3)
    assert np.isnan(median.se[0])
    assert median.note[0]


def test_replicate_weights_give_the_jackknife_of_the_gini():
    y, weights = np.array([3.0, 5, 6, 9, 14, 30]), 1.2 * (1 - np.eye(6))
    table = pd.DataFrame(weights).add_prefix("rep").assign(y=y, w=1.0, d="a")
    survey = Survey(table, y="y", weight="w", domain="d", replicates="rep*", replicate_method="jk1")
    found = Study(survey).estimate("hajek", target="gini", errors="textbook").table
    squares = [(gini(np.delete(y, row)) - gini(y)) ** 2 for row in range(6)]
    assert found.se[0] == pytest.approx(np.sqrt(5 / 6 * sum(squares)))


def test_a_share_of_the_median_is_one_of_the_whole_samples():
    towns = study_of(filter={"urban": 1})
    results = towns.estimate("hajek", target="poverty-rate", threshold="50 % of the median")
    median = np.quantile(SAMPLE.income, 0.5, weights=SAMPLE.weight, method="inverted_cdf")
    assert results.line == median / 2
    assert f"The poverty line is {median / 2:,.7g}: 50%" in " ".join(results.warnings)
    assert towns.estimate("hajek", target="poverty-gap").line == 0.6 * median


def test_the_threshold_is_saved_and_checked():
    for threshold in (10900.0, "60% of median"):
        analysis = replace(EXAMPLE, request=Request(target="poverty-gap", threshold=threshold))
        assert Analysis.from_toml(analysis.to_toml()).request.threshold == threshold
    for wrong in ("10900", "0%", "half", True):
        with pytest.raises(InputError, match=r"poverty line must|threshold in the analysis must"):
            Request(target="poverty-rate", threshold=wrong)


def test_what_cannot_be_estimated_says_why(study):
    assert "not used" in " ".join(study.estimate("hajek", threshold=LINE).warnings)
    failures = {
        "needs an amount": study_of(y="urban").estimate("hajek", target="median"),
        "line above zero": study.estimate("hajek", target="poverty-gap", threshold=0),
        "a median is not one": study.estimate("ratio", target="median"),
        "respondents' rows": Analysis.load(EXAMPLES / "milk.toml")
        .study()
        .estimate("hajek", target="gini"),
    }
    for words, results in failures.items():
        assert words in next(iter(results.failures.values()))
    with pytest.raises(InputError, match="do not add up"):
        study.estimate("ebp", target="median", benchmark=Benchmark())
    medians = study.about(Request(target="median"))
    for advise in (recommend, lambda one: best_setting(one, Estimator("drew"))):
        with pytest.raises(EstimationError, match="a median is not one"):
            advise(medians)


def test_a_new_line_reads_no_file_and_the_old_ones_are_let_go(monkeypatch):
    study, chosen = EXAMPLE.study(), ["hajek", "ebp", "logistic"]
    settings = {"target": "poverty-rate", "benchmark": Benchmark(region="region")}
    study.estimate(chosen, threshold=LINE, **settings)
    first = weakref.ref(study.about(Request(**asked("poverty-rate"))).data)
    monkeypatch.delattr(Table, "batches")
    for line in range(13_000, 18_000, 1000):
        results = study.estimate(chosen, threshold=line, **settings)
        assert not results.failures
        assert_allclose(results.truth, (FRAME.income < line).groupby(FRAME.district).mean())
    gc.collect()
    assert first() is None


def test_benchmarked_gaps_add_up_to_the_whole_samples(study):
    results = study.estimate("ebp", **asked("poverty-gap"), benchmark=Benchmark())
    sizes = FRAME.groupby("district").size()
    whole = np.average((1 - SAMPLE.income / LINE).clip(0), weights=SAMPLE.weight)
    assert np.average(results.estimates["ebp"].estimate, weights=sizes) == pytest.approx(whole)
    assert overall(study, results.request).estimate == pytest.approx(whole)


@pytest.mark.parametrize("target", INDICATORS)
def test_differences_and_diagnostics_are_of_the_indicator(target):
    study = study_of(weight=None)
    results = study.estimate(["hajek", "fay-herriot", "ebp"], **asked(target))
    for label in results.estimates:
        found = from_whole(study, results, label)
        assert_allclose(found.reference, DEFINITIONS[target](SAMPLE.income))
        assert found.tested > 10 or "poverty" in target
        assert np.nanmin(from_domain(study, results, label, "Oak").se) > 0
    for label in ("fay-herriot", "ebp"):
        diagnosis = diagnose(study, results, label)
        assert diagnosis.exhibits[0].title == "Coefficients"
        level = np.median(diagnosis.gaps.direct) / np.median(results.truth)
        assert 0.7 < level < 1.3


@pytest.mark.parametrize("target", INDICATORS)
def test_each_period_has_its_own_indicator(target):
    later = SAMPLE.assign(income=SAMPLE.income**1.01, year=2)
    study = study_of(pd.concat([SAMPLE.assign(year=1), later]), period="year")
    wanted = [t.groupby("district").income.agg(DEFINITIONS[target]) for t in (SAMPLE, later)]
    assert_allclose(study.over_time("hajek", **asked(target)).estimate, pd.concat(wanted))
    found = change(study, study.estimate("hajek", **asked(target)), "hajek", "1", "2")
    assert_allclose(found.difference, wanted[1] - wanted[0], atol=1e-12)


@pytest.mark.parametrize("target", INDICATORS)
@pytest.mark.slow
def test_the_stabilised_intervals_hold_with_a_handful_of_units_in_a_domain(target):
    analysis = replace(
        EXAMPLE,
        request=Request(**asked(target)),
        estimators=tuple(map(Estimator, ("hajek", "fay-herriot", "ebp"))),
        simulation=Simulation(n=200, replicates=20),
    )
    outcome = simulate(analysis)
    assert_allclose(outcome.truth, FRAME.groupby("district").income.agg(DEFINITIONS[target]))
    for covered, se in zip(outcome.covered.swapaxes(0, 1), outcome.se.swapaxes(0, 1), strict=True):
        small = (outcome.takes <= 5) & (se > 0)
        assert small.sum() > 150
        assert covered[small].mean() > 0.88
