"""The jobs that need no peer and no browser."""

import shutil
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from estimators import Analysis, Estimator, Population, Study, Survey
from estimators.common.assets import EXAMPLES
from estimators.data.roles import PopulationRoles
from estimators.settings.request import Request
from estimators.settings.simulation import Simulation
from estimators.simulation.experiment import Experiment
from tests.benchmarks import workload
from tests.benchmarks.figures import Figure
from tests.benchmarks.timing import (
    duration,
    elapsed,
    peak_allocation,
    run_process,
    typical_seconds,
)

_SLIDERS = {
    "δ": ("drew", "delta", 0.5, 2.0),
    "k₀": ("k0", "k0", 0.5, 2.0),
    "h": ("sarndal-hidiroglou", "h", 1.1, 4.0),
    "α of the fixed composite": ("fixed", "alpha", 0.1, 0.9),
    "α of convex weighting": ("convex", "alpha", 0.1, 0.9),
}
_SIMULATED = (
    *("expansion", "hajek", "ratio", "survey-regression", "synthetic-ratio"),
    *("synthetic-regression", "drew", "kott", "fay-herriot", "eblup"),
)


def command_line() -> Iterator[Figure]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        analysis = workload.write(folder, *workload.LARGE)
        reading = "import sys, pandas; pandas.read_csv(sys.argv[1])"
        commands = (
            [shutil.which("smallarea", path=Path(sys.executable).parent), "run", analysis],
            [sys.executable, "-c", reading, folder / "sample.csv"],
        )
        # They take turns, so that a busy spell slows both. The first turn warms up.
        runs = [[run_process(one, folder / "bytecode") for one in commands] for _ in range(6)][1:]
    ours, theirs = np.median(runs, axis=0)[:, 0].tolist()
    peak = max(run[0][1] for run in runs)
    job = f"`smallarea run`, 15 estimators, {workload.LARGE[0]:,} rows"
    measured = f"{ours / theirs:.2f} ×: {duration(ours)} against {duration(theirs)}"
    yield Figure(job, "at most 2.5 × reading the CSV with pandas", measured, ours <= 2.5 * theirs)
    yield Figure(f"{job}, peak memory", "at most 600 MB", f"{peak / 1e6:,.0f} MB", peak <= 6e8)


def large_frame() -> Iterator[Figure]:
    rows, batch = 20_000_000, 1_000_000
    with TemporaryDirectory() as name:
        folder = Path(name)
        path = workload.write(folder, 100_000, 3_000)
        analysis = Analysis.load(path)
        path.write_text(replace(analysis, population=PopulationRoles(file="frame.csv")).to_toml())
        units = workload.frames(batch, 3_000)[0][[*analysis.sample.domain, *analysis.sample.x]]
        header, _, body = units.round(3).to_csv(index=False).partition("\n")
        with (folder / "frame.csv").open("w") as frame:
            frame.writelines([f"{header}\n", *[body] * (rows // batch)])
        command = [shutil.which("smallarea", path=Path(sys.executable).parent), "run", path]
        seconds, peak = run_process(command, folder / "bytecode")
    measured = f"{peak / 1e6:,.0f} MB, in {duration(seconds)}"
    yield Figure(f"A population frame of {rows:,} rows", "under 1 GB", measured, peak < 1e9)


def sliders() -> Iterator[Figure]:
    rows = workload.LARGE[0]
    study = _study(*workload.frames(*workload.LARGE))
    # With so few domains, even one mask of the rows would stand out among the allocations.
    few = _study(*workload.frames(rows, 100))
    touched = 0
    for symbol, (name, option, least, most) in _SLIDERS.items():
        first, last, *others = (
            Estimator(name, **{option: value}) for value in np.linspace(least, most, 17).tolist()
        )
        _table(study, first)
        seconds = median(elapsed(partial(_table, study, other)) for other in others)
        job = f"A change of {symbol}, {rows:,} rows"
        yield Figure(job, "under 30 ms", duration(seconds), seconds < 0.03)
        _table(few, first)
        touched = max(touched, peak_allocation(partial(_table, few, last)))
    measured = f"{touched / rows:.2f} bytes allocated per row"
    yield Figure("Those changes, with 100 domains", "touch no row", measured, touched < rows)


def simulation() -> Iterator[Figure]:
    analysis = replace(
        Analysis.load(EXAMPLES / "schools.toml"),
        estimators=tuple(map(Estimator, _SIMULATED)),
        simulation=Simulation(design="stratified", n=200, replicates=500),
    )

    def summary(errors: str) -> pd.DataFrame:
        return Experiment.of(replace(analysis, request=Request(errors=errors))).run().summary()

    for errors in ("stabilised", "textbook"):
        seconds = elapsed(partial(summary, errors))
        job = f"500 samples × 10 estimators, {errors} errors"
        yield Figure(job, "under 10 s", duration(seconds), seconds < 10)


def scaling() -> Iterator[Figure]:
    rows, domains = workload.SMALL
    sample, population = workload.frames(rows, domains)
    base_seconds, base_bytes = _cost(sample, population)
    for what, size in {"rows": (10 * rows, domains), "domains": (rows, 10 * domains)}.items():
        seconds, peak = _cost(*workload.frames(*size))
        time, memory = seconds / base_seconds, peak / base_bytes
        yield Figure(
            f"Ten times the {what} of {rows:,} × {domains}, 15 estimators",
            "at most 12 × the time and the memory",
            f"{time:.1f} × the time ({duration(seconds)}), {memory:.1f} × the memory",
            max(time, memory) <= 12,
        )
    # Only such an outcome has a variance function to fit.
    seconds = _cost(sample.assign(y=sample["y"].abs()), population)[0]
    measured = f"{seconds / base_seconds:.1f} × the time ({duration(seconds)})"
    yield Figure(f"An outcome that is never negative, {rows:,} × {domains}", "", measured, None)


def _cost(sample: pd.DataFrame, population: pd.DataFrame) -> tuple[float, int]:
    def job() -> pd.DataFrame:
        return _table(_study(sample, population), *workload.ESTIMATORS)

    return typical_seconds(job, 5), peak_allocation(job)


def _study(sample: pd.DataFrame, population: pd.DataFrame) -> Study:
    return Study(
        Survey(sample, **workload.SAMPLE_ROLES), Population(population, **workload.POPULATION_ROLES)
    )


def _table(study: Study, *estimators: Estimator | str) -> pd.DataFrame:
    results = study.estimate(estimators)
    if results.failures:
        raise RuntimeError(f"A failure must not be timed as a result: {results.failures}")
    return results.table
