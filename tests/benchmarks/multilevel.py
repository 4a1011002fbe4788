"""The speed of `multilevel`, from data frames to the result table with stabilised errors."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from estimators import Population, Study, Survey
from estimators.common.progress import watching
from tests.benchmarks.figures import Figure
from tests.benchmarks.large_models import honeycomb
from tests.benchmarks.peers import Peer
from tests.benchmarks.timing import cpu_seconds, duration, peak_allocation, typical_seconds
from tests.benchmarks.unit_models import against

_AGES = 4


def crossed_survey(areas: int, rows: int) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """A yes/no outcome in areas × ages: the sample, a row per cell, and the pairs of neighbours."""
    random, (published, pairs) = np.random.default_rng(0), honeycomb(areas, round(areas**0.5))
    area, age = np.divmod(np.arange(areas * _AGES), _AGES)
    effect = 0.2 * (published["y"] - 20 - 2 * published["x"]).to_numpy()[area] + 0.6 * age
    effect += random.normal(0, 0.15, len(area))
    cells = pd.DataFrame({"area": area, "age": age, "x": random.normal(0, 0.3, len(area))})
    cell = random.integers(len(cells), size=rows)
    sample = cells.iloc[cell].reset_index(drop=True)
    sample["x"] += random.normal(size=rows)
    sample["y"] = 1 * (random.logistic(size=rows) < effect[cell] + 0.5 * sample["x"] - 2.5)
    return sample, cells.assign(N=100 * rows // len(cells)), pairs


def table(
    sample: pd.DataFrame, cells: pd.DataFrame, pairs: pd.DataFrame | None = None
) -> pd.DataFrame:
    survey = Survey(sample, y="y", domain=["area", "age"], x="x")
    study = Study(survey, Population(cells, size="N", values="means"), neighbours=pairs)
    results = study.estimate("multilevel")
    assert not results.failures
    # No part may have given way, or a smaller model would be timed.
    assert ("Neighbours" in results.variance_components().to_numpy()) == (pairs is not None)
    return results.table


def measure(rscript: str) -> Iterator[Figure]:
    job = partial(table, *crossed_survey(75, 3_000))
    seconds = typical_seconds(job)
    measured = f"{duration(seconds)} ({duration(cpu_seconds(job))} of CPU)"
    yield Figure("Multilevel, 300 cells with neighbours", "under 0.2 s", measured, seconds < 0.2)

    job, steps = partial(table, *crossed_survey(3_000, 120_000)), []
    with watching(lambda _, done: steps.append(done)):
        peak = peak_allocation(job)
    seconds = typical_seconds(job, runs=1)
    yield Figure(
        f"Multilevel, 3,000 areas × {_AGES} ages with neighbours",
        "under 10 s and 1 GB, with progress",
        f"{duration(seconds)} ({duration(cpu_seconds(job, 1))} of CPU) and {peak / 1e6:,.0f} MB "
        f"of arrays; {len(steps)} reports of progress",
        seconds < 10 and peak < 1e9 and len(set(steps)) > 2,
    )

    sample, cells, _ = crossed_survey(250, 100_000)
    job = partial(table, sample, cells)
    found = job().astype({"area": int, "age": int})
    ours = found.set_index(found["area"] * _AGES + found["age"])["estimate"]
    # It models the units and we the cells. A direct share here has a standard error of up to 0.05.
    peer = Peer("lme4", rscript, ("-e", "library(lme4)"), "peer_lme4.R", 0.05)
    title, files = "Multilevel, 100,000 rows in 1,000 cells", {"sample": sample, "cells": cells}
    yield against(title, cpu_seconds(job), ours, peer, "crossed", files, 20)
