"""Speed, by counting the work and not by timing it. A count that grows needs a reason."""

import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from dashboard.command import commands
from dashboard.session.workspace import Workspace
from estimators import DirectEstimates, Estimator, Population, Study, Survey
from estimators.assessment import sample as assessed
from estimators.common import arrays
from estimators.data.readers import keys
from estimators.data.readers.delimited import DelimitedSource
from estimators.methods.fay_herriot import model as area_level
from estimators.methods.nested_error import estimator as unit_level
from estimators.variance.stabilised import mse, smoothing
from tests.benchmarks import workload
from tests.benchmarks.timing import peak_allocation
from tests.dashboard.driving import open_page

ROWS, DOMAINS = 10_000, 30
SAMPLE, POPULATION = workload.frames(ROWS, DOMAINS)


def study(sample=SAMPLE, population=POPULATION, **roles):
    survey = Survey(sample, **workload.SAMPLE_ROLES | roles)
    return Study(survey, Population(population, **workload.POPULATION_ROLES))


@pytest.fixture
def work(monkeypatch):
    """Counts the rows that are summed by code, and the calls of what takes long."""
    done = Counter()

    def count(owner, name, what, size=lambda *_: 1):
        original = getattr(owner, name)

        def counted(*args, **kwargs):
            done[what] += size(*args)
            return original(*args, **kwargs)

        monkeypatch.setattr(owner, name, counted)

    # A sample of less than one block is always summed by bincount.
    count(np, "bincount", "rows summed", lambda codes, *_: len(codes))
    count(DelimitedSource, "parts", "files read")
    count(keys, "spell", "cells spelled")
    count(assessed, "run", "estimators")
    count(smoothing, "scatter", "variances smoothed")
    count(mse, "bias_variance", "biases fitted")
    count(area_level, "fit_area_model", "area models")
    count(unit_level, "fit_standardised", "unit models")
    return done


def test_a_run_reads_each_file_once_and_passes_over_the_rows_few_times(work, tmp_path):
    commands.run(workload.write(tmp_path, ROWS, DOMAINS), tmp_path / "out.csv", False)
    assert work["files read"] == 2
    assert work["estimators"] == len(workload.ESTIMATORS)
    assert work["variances smoothed"] <= 5
    assert work["unit models"] == 2
    assert 10 < work["rows summed"] / ROWS <= 130


@pytest.mark.parametrize(("name", "most"), [("hajek", 12), ("eblup", 25)])
def test_one_estimator_with_textbook_errors_smooths_nothing(work, name, most):
    assert len(study().estimate(name, errors="textbook").table) == DOMAINS
    assert not work["variances smoothed"]
    assert 2 < work["rows summed"] / ROWS <= most


def test_published_numbers_are_not_turned_into_text(work):
    published = POPULATION.assign(y=POPULATION["x1"] + 0.5, variance=POPULATION["x2"])
    DirectEstimates(published, estimate="y", variance="variance", domain="domain")
    assert work["cells spelled"] == 0


@pytest.mark.parametrize(
    ("name", "option"),
    [("drew", "delta"), ("k0", "k0"), ("sarndal-hidiroglou", "h"), ("convex", "alpha")],
)
def test_a_new_setting_mixes_one_estimator_and_fits_nothing(work, name, option):
    ready, others = study(), [one for one in workload.ESTIMATORS if one != name]
    low, high = (0.3, 0.6) if option == "alpha" else (1.3, 1.6)
    ready.estimate([*others, Estimator(name, **{option: low})])
    work.clear()
    assert not ready.estimate([*others, Estimator(name, **{option: high})]).table.empty
    assert work == {"estimators": 1}


@pytest.mark.slow
def test_a_slider_on_the_opening_page_fits_nothing(work):
    app = open_page("estimates", Workspace.from_example("schools"))
    app.slider(key="slider drew").set_value(0.5).run()
    work.clear()
    app.slider(key="slider drew").set_value(0.7).run()
    # The headline compares it with the direct estimator.
    assert +work == {"estimators": 2}


@pytest.mark.slow
def test_a_run_imports_nothing_that_it_does_not_use(tmp_path):
    unused = {"streamlit", "altair", "plotly", "shapely", "scipy.sparse", "scipy.linalg"}
    script = "import sys, dashboard.cli; dashboard.cli.main(sys.argv[1:]); print(*sys.modules)"
    arguments = ["run", workload.write(tmp_path, 2_000, 10), "--out", tmp_path / "out.csv"]
    modules = subprocess.check_output([sys.executable, "-c", script, *arguments], text=True).split()
    assert "estimators" in modules
    assert not unused.intersection(modules)


@pytest.mark.slow
def test_ten_times_the_rows_take_at_most_ten_times_the_passes_and_the_memory(work):
    def cost(rows):
        frames = workload.frames(rows, DOMAINS)
        work.clear()
        peak = peak_allocation(lambda: study(*frames).estimate(workload.ESTIMATORS).table)
        return np.array([peak, work["rows summed"]])

    cost(3_000)
    assert (cost(30_000) <= 10.5 * cost(3_000)).all()


@pytest.mark.parametrize(
    "roles", [{}, {"psu": None}, {"psu": None, "stratum": None, "weight": None}], ids=str
)
def test_the_size_of_a_block_changes_no_figure(monkeypatch, roles):
    sample = SAMPLE.assign(y=SAMPLE["y"].abs())
    whole = study(sample, **roles).estimate(workload.ESTIMATORS).table
    monkeypatch.setattr(arrays, "_BLOCK_ROWS", 700)
    assert_frame_equal(study(sample, **roles).estimate(workload.ESTIMATORS).table, whole, rtol=1e-6)


@pytest.mark.parametrize("size", [50, 10**9, 2**60])
def test_sums_and_codes_of_many_rows_agree_with_numpy(size):
    rng = np.random.default_rng(0)
    keys, values = rng.choice(rng.integers(size, size=40), 70_000), rng.normal(size=(70_000, 2))
    distinct, codes = arrays.distinct_codes(keys, size)
    assert_array_equal(distinct, np.unique(keys))
    assert_array_equal(distinct[codes], keys)
    assert_array_equal(arrays.count_by(codes, 45), np.bincount(codes, minlength=45))
    expected = np.bincount(codes, values.prod(axis=1), 45)
    assert_allclose(arrays.sum_by(codes, values, 45, values[:, 1])[:, 0], expected, rtol=1e-12)
