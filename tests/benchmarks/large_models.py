"""Two jobs of a national survey's size: replicate weights with many auxiliaries, and a large map."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from estimators import DirectEstimates, Population, Study, Survey
from tests.benchmarks.figures import Figure
from tests.benchmarks.timing import duration, peak_allocation, typical_seconds

_ROWS, _DOMAINS, _REPLICATES = 300_000, 2_400, 80
# With two numbers, and a column for every level but the first, these make 38 columns.
_LEVELS = {"age": 17, "schooling": 9, "industry": 13}


def census_survey(rows: int = _ROWS, domains: int = _DOMAINS) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The sample with its replicate weights, and the population as a row per domain."""
    rng = np.random.default_rng(1)
    domain, weight = rng.integers(domains, size=rows), rng.uniform(20, 180, rows)
    sample = {"domain": domain, "weight": weight}
    population = {"domain": np.arange(domains), "N": np.full(domains, 100 * rows // domains)}
    y = rng.normal(50, 4, domains)[domain] + rng.normal(0, 20, rows)
    for name in ("x1", "x2"):
        population[name] = rng.uniform(2, 5, domains)
        sample[name] = population[name][domain] + rng.normal(size=rows)
        y += 3 * sample[name]
    for name, levels in _LEVELS.items():
        level = rng.integers(levels, size=rows)
        y += rng.normal(0, 5, levels)[level]
        for one, shares in enumerate(rng.dirichlet(np.full(levels, 200), domains).T[1:], 1):
            sample[f"{name}{one}"], population[f"{name}{one}"] = 1.0 * (level == one), shares
    for replicate in range(_REPLICATES):
        sample[f"r{replicate + 1}"] = weight * rng.choice([0.3, 1, 1, 1.7], rows)
    return pd.DataFrame(sample | {"y": y}), pd.DataFrame(population)


def regression_table(
    sample: pd.DataFrame,
    population: pd.DataFrame,
    replicated: bool,
    estimator: str = "synthetic-regression",
) -> pd.DataFrame:
    columns = [f"r{replicate + 1}" for replicate in range(_REPLICATES)]
    design = {"replicates": columns, "replicate_method": "sdr"} if replicated else {}
    x = list(population.columns[2:])
    survey = Survey(sample, y="y", domain="domain", weight="weight", x=x, **design)
    return Study(survey, Population(population, size="N", values="means")).estimate(estimator).table


def replicates() -> Iterator[Figure]:
    frames = census_survey()
    seconds, plain = (
        typical_seconds(partial(regression_table, *frames, replicated), runs=3)
        for replicated in (True, False)
    )
    job = f"`synthetic-regression`, {_REPLICATES} replicates, 38 auxiliary columns, {_ROWS:,} rows"
    measured = f"{duration(seconds)}; {duration(plain)} without replicates"
    yield Figure(job, "under 2.5 s", measured, seconds < 2.5)


def honeycomb(areas: int, width: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Published estimates with correlated effects, and their pairs: six neighbours to an area."""
    rng, area = np.random.default_rng(1), np.arange(areas)
    inner = area[area % width < width - 1]
    pairs = np.hstack([[inner, inner + 1], [area, area + width], [inner, inner + width + 1]])
    pairs = pairs[:, pairs[1] < areas]
    one, other = np.hstack([pairs, pairs[::-1]])
    effect = own = rng.normal(size=areas)
    for _ in range(50):
        effect = own + 0.7 * np.bincount(one, effect[other]) / np.bincount(one)
    x, variance = rng.normal(size=areas), rng.uniform(0.3, 3, areas)
    y = rng.normal(20 + 2 * x + effect, np.sqrt(variance))
    estimates = pd.DataFrame({"area": area, "y": y, "variance": variance, "x": x})
    return estimates, pd.DataFrame({"area": pairs[0], "neighbour": pairs[1]})


def spatial_table(estimates: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    published = DirectEstimates(estimates, domain="area", estimate="y", variance="variance", x="x")
    results = Study(published, neighbours=pairs).estimate("spatial-fay-herriot", errors="textbook")
    assert not results.failures
    return results.table


def spatial() -> Iterator[Figure]:
    for areas, width, limit in ((1_024, 32, 1), (3_000, 50, 2.2)):
        job = partial(spatial_table, *honeycomb(areas, width))
        seconds, peak = typical_seconds(job, runs=3), peak_allocation(job)
        yield Figure(
            f"Spatial Fay–Herriot with its MSE, {areas:,} areas",
            f"under {limit} s and 1 GB",
            f"{duration(seconds)} and {peak / 1e6:,.0f} MB of arrays",
            seconds < limit and peak < 1e9,
        )
