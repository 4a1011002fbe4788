"""How widely single units scatter, up to one factor: the shape of the variance function.

Units of larger expected size usually scatter more, and a proportion scatters most near one half.
"""

from dataclasses import dataclass

import numpy as np

from estimators.arrays import Floats, divide, sum_by
from estimators.variance.mixture import DirectPart

_POWERS = np.arange(0, 2.01, 0.25)
# The least expected size, as a share of the mean: no unit is taken to have no scatter.
_FLOOR = 0.05


@dataclass(frozen=True)
class Scatter:
    of_unit: Floats  # (n,) h
    of_rest: Floats  # (D, G) the sum of h over a cell's unsampled units
    level: Floats  # (D, G) the cell's expected mean, over the overall one; 1 if y has no such scale


def scatter(part: DirectPart) -> Scatter:
    cells, data = part.cells, part.cells.data
    unsampled = np.maximum(np.nan_to_num(cells.sizes) - cells.n, 0)
    weight = data.sampling.weight
    mean = float(weight @ data.y / weight.sum())
    if data.y.min() < 0 or mean == 0:
        return Scatter(np.ones(len(weight)), unsampled, np.ones(cells.shape))
    expected = np.nan_to_num(part.expected, nan=mean)
    of_cell = np.nan_to_num(divide(part.expected_totals, cells.sizes), nan=mean)
    of_rest = divide(of_cell * cells.sizes - cells.plain_sums(expected), unsampled, mean)
    of_rest = np.where(of_rest > 0, of_rest, of_cell)
    if data.is_binary and part.residuals is not data.y:
        shift = _domain_effects(part, data.y - expected)
        margin = min(mean, 1 - mean) / 3

        def bernoulli(chance: Floats) -> Floats:
            chance = np.clip(chance, margin, 1 - margin)
            return chance * (1 - chance)

        of_unit = bernoulli(expected + shift[data.sampling.domain])
        return Scatter(
            of_unit, unsampled * bernoulli(of_rest + shift[:, None]), np.ones(cells.shape)
        )
    expected, of_rest, of_cell = (
        np.maximum(v / mean, _FLOOR) for v in (expected, of_rest, of_cell)
    )
    factor = np.exp(_domain_effects(part, np.log((data.y / mean + _FLOOR) / (expected + _FLOOR))))
    size = expected * factor[data.sampling.domain]
    power = _best_power(part, size)
    of_unit = size**power
    # The mean of a power is not the power of a mean; the sample shows by how much.
    cell_means = cells.at_rows(divide(cells.plain_sums(weight * size), cells.estimated_sizes, 1))
    convexity = (weight @ of_unit) / (weight @ cell_means**power)
    rest = unsampled * (of_rest * factor[:, None]) ** power * convexity
    return Scatter(of_unit, rest, of_cell)


def _domain_effects(part: DirectPart, values: Floats) -> Floats:
    """(D,): each domain's mean less the overall one, shrunk by a one-way analysis of variance."""
    sampling = part.cells.data.sampling
    n, values = sampling.n, values - values.mean()
    sampled, units = np.count_nonzero(n), len(values)
    if sampled < 2 or units <= sampled:
        return np.zeros(sampling.domains)
    means = divide(sum_by(sampling.domain, values, sampling.domains), n, 0)
    between = n @ means**2
    within = max(values @ values - between, 0) / (units - sampled)
    spread = max(between - (sampled - 1) * within, 0) / (units - n @ n / units)
    return means * divide(n * spread, n * spread + within, 0)


def _best_power(part: DirectPart, size: Floats) -> float:
    """The power of the expected size that best explains the squared residuals."""
    cells = part.cells
    inflation = divide(cells.n, np.maximum(cells.n - part.parameters, 0), 0) * part.usable
    # The power is one number, which a systematic subsample settles as well as all the rows.
    rows = slice(None, None, 1 + len(size) // 20_000)
    counts = cells.at_rows(inflation)[rows]
    squares, logs = (part.residuals[rows] ** 2 * counts)[counts > 0], np.log(size[rows][counts > 0])
    if not squares.any():
        return 0.0
    scaled = np.exp(-_POWERS[:, None] * (logs - logs.mean())) @ squares
    return float(_POWERS[scaled.argmin()])
