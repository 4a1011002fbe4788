"""h, each unit's model variance up to one factor: the shape of the variance function.

Units of larger expected size usually scatter more, and a proportion scatters most near one half.
"""

from dataclasses import dataclass

import numpy as np

from estimators.common.arrays import Floats, divide, filled, sum_by
from estimators.common.memory import remembered
from estimators.common.tuning import LEAST_LEVEL, SHAPE_FLOORS, SHAPE_POWERS, SHARE_MARGIN_DIVISOR
from estimators.data.domain_data import DomainData
from estimators.variance.composite import DirectPart, UnitValues
from estimators.variance.design.cells import Cells, cells_of

_MOST_ROWS = 10_000


@dataclass(frozen=True)
class Scatter:
    of_unit: Floats  # (n,) h
    of_rest: Floats  # (D, G) the sum of h over a cell's unsampled units
    level: Floats  # (D, G) the cell's expected mean over the overall one; 1 if y has no such scale
    own_effect: Floats  # (D,) the factor by which a domain's own values have changed its h
    share: Floats | None = None  # (D,) of a yes/no outcome, the proportion that h supposes
    growth: tuple[float, float] = (0.0, 1.0)  # of an amount, the power and the floor in h
    varies: bool = True  # or else every h is 1


def scatter(part: DirectPart, units: UnitValues) -> Scatter:
    """h = (expected size + floor)^power for an amount, p(1 − p) for a share, and otherwise 1."""
    cells, data = part.cells, part.cells.data
    unsampled = np.fmax(cells.sizes - cells.n, 0)
    weight, domain, ones = data.sampling.weight, data.sampling.domain, np.ones(cells.shape)
    if data.y.min() == data.y.max() or (data.y.min() < 0 and not data.is_share):
        return Scatter(np.broadcast_to(1.0, len(weight)), unsampled, ones, ones[:, 0], varies=False)
    mean = float(weight @ data.y / weight.sum())
    expected = filled(units.expected, mean)
    of_cell = filled(divide(part.expected_totals, cells.sizes), mean)
    of_rest = divide(of_cell * cells.sizes - cells.plain_sums(expected), unsampled, mean)
    of_rest = np.where((of_rest > 0) & data.size_known[:, None], of_rest, of_cell)
    if data.is_share:
        return _of_share(part, units, expected, of_cell, of_rest)

    expected, of_rest, of_cell = (np.maximum(v / mean, 0) for v in (expected, of_rest, of_cell))
    log_ratio = np.log((data.y / mean + LEAST_LEVEL) / (expected + LEAST_LEVEL))
    factor = np.exp(_domain_effects(part, log_ratio))
    size = expected * factor[domain]
    power, floor = _best_shape(part, units.residuals, size)
    size += floor
    of_unit = size**power
    # The mean of a power is not the power of a mean; the sample shows by how much.
    cell_means = divide(cells.plain_sums(weight * size), cells.estimated_sizes, 1)
    convexity = weight @ of_unit / (cells.estimated_sizes * cell_means**power).sum()
    rest = unsampled * (of_rest * factor[:, None] + floor) ** power * convexity
    level = _domain_means(cells, of_cell)
    own_effect = ((level * factor + floor) / (level + floor)) ** power
    return Scatter(of_unit, rest, of_cell + LEAST_LEVEL, own_effect, growth=(power, floor))


def _of_share(
    part: DirectPart, units: UnitValues, expected: Floats, of_cell: Floats, of_rest: Floats
) -> Scatter:
    """h = p(1 − p), where p is the pooled fit plus the domain's shrunken effect.

    The residuals y − R·z of a ratio have the mean (p − R)·z̄, and scatter only where z is 1.
    """
    cells, data = part.cells, part.cells.data
    weight, domain = data.sampling.weight, data.sampling.domain
    origin, counted = data.overall_ratio or 0.0, eligible_share(data)
    overall = origin + float(weight @ data.y / weight.sum())
    margin, shift = (
        min(overall, 1 - overall) / SHARE_MARGIN_DIVISOR,
        _domain_effects(part, data.y - expected),
    )
    # The expansion estimator's residuals are the values themselves, whose mean square is p.
    centred = units.residuals is not data.y

    def probability(mean: Floats, counted: Floats) -> Floats:
        clipped: Floats = (origin + mean / counted).clip(margin, 1 - margin)
        return clipped

    def h(mean: Floats, counted: Floats) -> Floats:
        p = probability(mean, counted)
        return counted * p * (1 - p * centred)

    level = _domain_means(cells, of_cell)
    of_unit = h(expected + shift[domain], counted[domain])
    return Scatter(
        of_unit,
        np.fmax(cells.sizes - cells.n, 0) * h(of_rest + shift[:, None], counted[:, None]),
        h(of_cell, counted[:, None]) / counted[:, None],
        _sample_means(data, of_unit, h(level + shift, counted)) / h(level, counted),
        probability(level + shift, counted),
    )


@remembered
def eligible_share(data: DomainData) -> Floats:
    """(D,): z̄, the share of a domain's units that the denominator counts; 1 without one."""
    sampling, z = data.sampling, data.denominator
    if data.overall_ratio is None or z is None:
        return np.ones(sampling.domains)
    cells = cells_of(data)
    own = divide(cells.sums(z)[0, :, 0], cells.estimated_sizes[:, 0], 0)
    return np.where(own > 0, own, z.mean())


def _sample_means(data: DomainData, by_unit: Floats, otherwise: Floats) -> Floats:
    sampling = data.sampling
    sums = sum_by(sampling.domain, by_unit, sampling.domains)
    return np.where(sampling.n > 0, divide(sums, sampling.n), otherwise)


def _domain_means(cells: Cells, by_cell: Floats) -> Floats:
    sizes = np.fmax(cells.sizes, 0)
    return divide((sizes * by_cell).sum(axis=1), sizes.sum(axis=1), float(by_cell.mean()))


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
    component = max(between - (sampled - 1) * within, 0) / (units - n @ n / units)
    return means * divide(n * component, n * component + within, 0)


def _best_shape(part: DirectPart, residuals: Floats, size: Floats) -> tuple[float, float]:
    """The power and the floor under which the squared residuals are likeliest."""
    cells = part.cells
    inflation = cells.at_rows(
        divide(cells.n, np.maximum(cells.n - part.parameters, 0), 0) * part.usable
    )
    rows = inflation > 0
    squares, logs = residuals[rows] ** 2 * inflation[rows], np.log(size[rows] + SHAPE_FLOORS[0])
    if not squares.any() or np.ptp(logs) < 1e-9:
        return 0.0, 1.0
    size = size[rows]
    counts = np.ones(len(size))
    if len(size) > _MOST_ROWS:
        # Narrow bands of size settle two numbers as well as the single rows do.
        band = ((logs - logs.min()) * (500 / np.ptp(logs))).astype(np.intp)
        counts, squares = sum_by(band, counts, 501), sum_by(band, squares, 501)
        size = divide(sum_by(band, size, 501), counts, 1)
    logs = np.log(size + SHAPE_FLOORS[:, None])
    logs -= (logs @ counts / counts.sum())[:, None]
    loss = np.exp(-SHAPE_POWERS[:, None, None] * logs) @ squares
    power, floor = divmod(int(loss.argmin()), len(SHAPE_FLOORS))
    return float(SHAPE_POWERS[power]), float(SHAPE_FLOORS[floor])
