import io
from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from dashboard.cli import main
from estimators import Analysis, Benchmark, Estimator, InputError, Population, Study, Survey
from estimators.data.roles import SampleRoles
from estimators.settings.request import Request
from estimators.settings.simulation import Design, Simulation
from estimators.simulation.experiment import Experiment
from estimators.simulation.frame import Frame
from estimators.simulation.sources import BUILT_IN
from estimators.simulation.sweep import Sweep, sweepable
from tests.populations import business_population

NAMES = ("hajek", "ratio", "synthetic-regression", "drew", "srinath-hidiroglou", "convex", "kott")
QUESTION = {"y": "wages", "domain": "area", "x": "income", "group": "industry"}


@pytest.fixture(scope="module")
def units():
    table = business_population(3)
    return table.assign(half=table.cluster % 2, staff=1 + table.index % 7)


def experiment_on(units, names=("hajek",), request=None, question=QUESTION, **settings):
    chosen = Simulation(**{"n": 120, "replicates": 2, **settings})
    frame = Frame.of(
        Population(units), SampleRoles(**question, stratum="half", psu="cluster"), chosen
    )
    return Experiment(frame, [Estimator(name) for name in names], request or Request(), chosen)


def as_a_survey(units, experiment, replicate, question):
    """The sample as a user's file would hold it."""
    draw = experiment.draw(replicate)
    columns = {"weight": draw.weight, "stratum": draw.stratum, "psu": draw.psu}
    if draw.fpc is not None:
        columns["fpc"] = np.minimum(draw.fpc, 1e15)
    columns = {name: values for name, values in columns.items() if values is not None}
    lahiri = {"selection": "lahiri"} if experiment.settings.design == "lahiri" else {}
    rows = units.iloc[draw.rows].assign(**columns)
    return Survey(rows, **question, **{name: name for name in columns}, **lahiri)


@pytest.mark.parametrize(
    ("design", "n", "target", "errors"),
    [
        *((design, 120, "mean", "stabilised") for design in get_args(Design)),
        *((design, 500, "total", "textbook") for design in get_args(Design)),
        ("stratified", 120, "ratio", "stabilised"),
    ],
)
@pytest.mark.slow
def test_a_simulated_sample_is_estimated_as_the_same_rows_in_a_file(
    units, design, n, target, errors
):
    question = QUESTION | ({"denominator": "staff"} if target == "ratio" else {})
    request = Request(target=target, errors=errors)
    experiment = experiment_on(units, NAMES, request, question, design=design, n=n)
    outcome = experiment.run()
    study = Study(as_a_survey(units, experiment, 1, question), Population(units))
    results = study.estimate(NAMES, target=target, errors=errors)

    assert not results.failures
    assert_array_equal(outcome.domains, results.domains.labels)
    assert_array_equal(outcome.takes[1], results.n)
    for index, one in enumerate(results.estimates.values()):
        assert np.isfinite(one.se).sum() >= 5
        assert_allclose(outcome.estimate[1, index], one.estimate, rtol=1e-9)
        assert_allclose(outcome.se[1, index], one.se, rtol=1e-6)
        inside = (one.lower <= results.truth) & (results.truth <= one.upper)
        assert_array_equal(outcome.covered[1, index], inside)


@pytest.mark.parametrize("target", ["mean", "total", "ratio"])
def test_the_truth_and_the_yardstick(units, target):
    question = QUESTION | ({"denominator": "staff"} if target == "ratio" else {})
    experiment = experiment_on(units, request=Request(target=target), question=question, n=30)
    outcome, areas = experiment.run(), units.groupby("area")
    sampled = units.iloc[experiment.draw(0).rows].groupby("area")[["wages", "staff"]].sum()
    expanded = sampled.reindex(outcome.domains) * len(units) / 30
    true, estimated = {
        "total": (1, 1),
        "mean": (areas.size(), areas.size()),
        "ratio": (areas.staff.sum(), expanded.staff),
    }[target]
    assert expanded.wages.isna().any()
    assert_allclose(outcome.truth, areas.wages.sum() / true)
    assert_allclose(outcome.baseline[0], (expanded.wages / estimated).fillna(0))


def test_a_stopped_run_holds_the_first_samples_of_the_whole_one(units):
    whole = experiment_on(units, ("drew", "hajek"), replicates=6).run()
    stopped = experiment_on(units, replicates=50)
    assert stopped.advance(4)
    assert_array_equal(stopped.outcome.estimate[:, 0], whole.estimate[:4, 1])


def test_a_census_has_no_error_and_always_covers(units):
    row = experiment_on(units, n=len(units)).run().summary().iloc[0]
    assert (row.rrmse, row.acp, row.missing) == pytest.approx((0, 100, 0))


def test_samples_without_an_estimate_are_counted(units):
    outcome = experiment_on(units, ("hajek", "time-composite"), n=30, replicates=5).run()
    assert outcome.summary().missing.tolist() == pytest.approx([(outcome.takes == 0).mean(), 1])
    assert "time-composite could not run in 5 of 5 samples. It needs a repeated" in next(
        outcome.notes()
    )


def test_a_sweep_meets_the_samples_of_its_run(units):
    run = experiment_on(units, ("fixed", "synthetic-ratio"), replicates=9)
    run.advance(5)
    sweep = Sweep.of(run, Estimator("fixed", alpha=0.55), run.done)
    table = sweep.table(sweep.experiment.run()).set_index("value")
    assert table.index.tolist() == [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.55, 0.6, 0.7, 0.8, 0.9, 1]
    measures = ["arb", "rrmse"]
    assert_allclose(table.loc[[0.5, 0], measures], run.outcome.summary()[measures])
    assert table.index[table.best].tolist() == [table.rrmse.idxmin()]


def test_every_scheme_can_be_swept_and_the_chosen_one_comes_first():
    chosen = Estimator("k0", k0=2)
    offered = sweepable([Estimator("hajek"), chosen])
    assert offered[0] == chosen
    assert sorted(one.method.slider.symbol for one in offered) == ["h", "k₀", "α", "δ"]


@pytest.mark.parametrize("design", get_args(Design))
@pytest.mark.parametrize("name", BUILT_IN)
def test_each_built_in_population_takes_each_design(name, design):
    built_in = BUILT_IN[name]
    analysis = Analysis(
        sample=built_in.roles,
        estimators=(Estimator("synthetic-count"),),
        request=Request(errors="textbook"),
        simulation=replace(built_in.settings, design=design, replicates=2),
        benchmark=Benchmark(),
    )
    experiment = Experiment.of(analysis)
    assert experiment.run().summary().missing[0] == 0
    assert "before any benchmarking" in experiment.frame.warnings[-1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"replicates": 1}, "draws from 2"),
        ({"domain_spread": 0.3}, "shape a generated population"),
        ({"example": "schools", "generated": "business"}, "Keep one"),
    ],
)
def test_contradictory_settings_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        Simulation(n=10, **keys)


ANALYSIS = """
[sample]
y = "wages"
domain = "area"
x = "income"
[population]
file = "frame.csv"
{population}
[simulation]
n = {n}
replicates = 4
seed = {seed}
[[estimator]]
name = "hajek"
[[estimator]]
name = "drew"
label = "LFS rule"
"""


@pytest.fixture
def simulate(units, tmp_path, capsys):
    units.to_csv(tmp_path / "frame.csv", index=False)

    def command(seed=0, n=100, population=""):
        path = tmp_path / "analysis.toml"
        path.write_text(ANALYSIS.format(seed=seed, n=n, population=population))
        return main(["simulate", str(path)]), *capsys.readouterr()

    return command


def test_the_command_prints_the_same_measures_for_the_same_seed(simulate):
    status, printed, progress = simulate()
    table = pd.read_csv(io.StringIO(printed))
    assert status == 0
    assert " ".join(table) == (
        "estimator arb re rrmse are acv pcv acp se_ratio missing no_interval "
        "published published_held published_off"
    )
    assert table.estimator.tolist() == ["hajek", "LFS rule"]
    assert table.loc[:, :"published"].notna().all(axis=None)
    assert "3 of 4 samples" in progress
    assert simulate()[1] == printed != simulate(seed=1)[1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"n": 5000}, "cannot be drawn"), ({"population": 'size = "staff"'}, "a row for each unit")],
)
def test_the_command_refuses_what_cannot_be_sampled(simulate, keys, message):
    status, printed, complaint = simulate(**keys)
    assert (status, printed) == (2, "")
    assert message in complaint
