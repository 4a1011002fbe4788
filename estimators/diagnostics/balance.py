"""Whether the weighted sample has the population's means of the auxiliaries."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from estimators.common.arrays import as_floats, divide
from estimators.data.domain_data import Auxiliary, DomainData, PublishedData
from estimators.methods.base.findings import LEVEL, Check, figure
from estimators.variance.design.cells import cells_of
from estimators.variance.design.covariance import variance

# In standard deviations of the auxiliary. A large sample finds differences too small to matter.
_LEAST_DIFFERENCE = 0.05
# Where the strata fix a mean it has no error, and the rounding of the weights would give p = 0.
_ROUNDING = 0.001


@dataclass(frozen=True)
class Means:
    """For a categorical auxiliary, the shares of the category that differs most."""

    term: str = ""
    sample: float = np.nan
    population: float = np.nan
    p_value: float = np.nan  # times the number of its columns
    matters: bool = False


def compare_means(data: DomainData | PublishedData, auxiliary: Auxiliary) -> Means:
    if isinstance(data, PublishedData):
        return Means()
    named = zip(auxiliary.column_names, auxiliary.columns, strict=True)
    found = [_of_column(data, name, column, len(auxiliary.columns)) for name, column in named]
    return min(found, key=lambda means: (not means.matters, means.p_value))


def balance_check(data: DomainData | PublishedData) -> Check:
    title, every = "Sample means", [compare_means(data, one) for one in data.auxiliaries]
    compared = [means for means in every if not np.isnan(means.p_value)]
    if not compared:
        return Check(title, "No chosen auxiliary has both a sample mean and a population mean.")
    worst = min(compared, key=lambda means: (not means.matters, means.p_value))
    if worst.matters and worst.p_value * len(compared) < LEVEL:
        sentence = (
            f'"{worst.term}" averages {figure(worst.sample, 4)} in the weighted sample but '
            f"{figure(worst.population, 4)} in the population, so check that both files measure "
            "it alike and cover the same units."
        )
        return Check(title, sentence, False)
    sentence = "The weighted sample is close to the population on the chosen auxiliaries."
    return Check(title, sentence, True)


def _of_column(data: DomainData, name: str, column: int, tests: int) -> Means:
    """Over the domains whose total is known, and the rows that have a value."""
    sampling, x, totals = data.sampling, data.x[:, column], data.whole.x_totals[:, 0, column]
    known = ~np.isnan(totals)
    rows = known[sampling.domain] & ~np.isnan(x)
    if not rows.any():
        return Means(name)
    mean = cells_of(data).ratio(np.where(rows, x, 0), as_floats(rows), pooled=True)
    sample = float(mean.by_domain[0])
    population = float(totals[known].sum() / data.whole.sizes[known, 0].sum())
    difference, se = abs(sample - population), variance(sampling, mean)[0] ** 0.5
    spread = x[rows].std()
    if difference <= max(1e-6 * abs(population), _ROUNDING * spread):
        return Means(name, sample, population, 1.0)
    p_value = 2 * tests * stdtr(sampling.design.degrees, -divide(difference, se, np.inf))
    matters = bool(difference > _LEAST_DIFFERENCE * spread)
    return Means(name, sample, population, min(float(p_value), 1.0), matters)
