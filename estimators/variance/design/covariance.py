"""The one routine behind every design variance and covariance."""

from functools import partial
from typing import Any

import numpy as np

from estimators.common.arrays import Codes, Floats, as_floats, sum_in_blocks
from estimators.common.memory import remembered
from estimators.data.domain_data import ClusterDesign, ReplicateDesign, Sampling
from estimators.variance.design.layout import Layout, Pieces, Units, level_sums
from estimators.variance.design.statistic import Statistic, Term

# Dense without groups; with them, a SciPy sparse array with a column for each group and variable.
Matrix = Any

# A sum below this share of its parts is rounding error, which a square root would magnify.
_ROUNDING = 1e-12


def variance(sampling: Sampling, statistic: Statistic) -> Floats:
    """(D,): the design variance of each domain's value, summed over the groups."""
    return np.maximum(covariance(sampling, statistic, statistic), 0)


def covariance(sampling: Sampling, left: Statistic, right: Statistic) -> Floats:
    """(D,). It touches no row once each pair of terms has been met."""
    design = sampling.design
    if isinstance(design, ReplicateDesign):
        total = (design.multipliers[:, None] * deviations(left) * deviations(right)).sum(axis=0)
    else:
        total, gross = np.zeros((2, sampling.domains))
        for first, first_slope in left.slopes.items():
            for second, second_slope in right.slopes.items():
                a = first_slope.reshape(sampling.domains, -1)
                b = second_slope.reshape(sampling.domains, -1)
                block = _block(sampling, design, first, second)
                through = a @ block if block.ndim == 2 else np.einsum("di,dij->dj", a, block)
                part = np.einsum("dj,dj->d", through, b)
                total, gross = total + part, gross + np.abs(part)
        total = _net(total, gross)
    return np.where(np.isnan(left.by_domain + right.by_domain), np.nan, total)


def deviations(statistic: Statistic) -> Floats:
    """(R, D): how far each replicate's value lies from the full sample's; 0 for a constant."""
    totals = statistic.values.sum(axis=2)
    moved: Floats = totals[1:] - totals[0]
    return moved if len(moved) else np.zeros_like(totals)


@remembered
def domain_layout(sampling: Sampling, design: ClusterDesign) -> Layout:
    return Layout(design, sampling.domain, sampling.domains)


def _block(sampling: Sampling, design: ClusterDesign, first: Term, second: Term) -> Floats:
    """The covariances of two terms' totals: (D, Gp, Gp), or (Gp, Gp) for two pooled terms."""
    if first in second.covariances:
        return second.covariances[first].swapaxes(-1, -2)
    if second not in first.covariances:
        if first.pooled and not second.pooled:
            return _block(sampling, design, second, first).swapaxes(-1, -2)
        stages = filter(None, (design, design.second_stage))
        blocks = [_stage_block(sampling, stage, first, second) for stage in stages]
        first.covariances[second] = sum(blocks[1:], blocks[0])
    return first.covariances[second]


def _stage_block(sampling: Sampling, design: ClusterDesign, first: Term, second: Term) -> Floats:
    layout = domain_layout(sampling, design)
    sums = zip(_sums(first, sampling, layout), _sums(second, sampling, layout), strict=True)
    of_psus, of_strata = (
        _pooled_products(a, b, layout.levels[level])
        if first.pooled
        else _own_products(a, b, layout.pieces[level], second.pooled, sampling.domains)
        for level, (a, b) in enumerate(sums)
    )
    return _net(of_psus + of_strata, np.abs(of_psus))


def _net(total: Floats, gross: Floats) -> Floats:
    return np.where(np.abs(total) <= _ROUNDING * gross, 0.0, total)


@remembered
def _sums(term: Term, sampling: Sampling, layout: Layout) -> list[Matrix]:
    """The term's weighted sums at both levels: by unit if pooled, else by unit and domain."""
    columns = term.columns()
    levels = layout.levels if term.pooled else layout.pieces
    if term.group is None:
        return level_sums(levels, columns, sampling.weight)
    weighted = columns * sampling.weight[:, None]
    rows, width = weighted.shape
    column = (term.group[:, None] * width + np.arange(width)).ravel()
    psu = levels[0].holding(np.arange(rows))
    return [
        _sparse(
            weighted.ravel(),
            np.repeat(row, width),
            column,
            (len(units.factor), term.groups * width),
        )
        for units, row in zip(levels, (psu, levels[1].holding(psu)), strict=True)
    ]


def _pooled_products(left: Matrix, right: Matrix, units: Units) -> Floats:
    return _dense((left * units.factor[:, None]).T @ right)


def _own_products(
    left: Matrix, right: Matrix, pieces: Pieces, pooled: bool, domains: int
) -> Floats:
    if isinstance(left, np.ndarray) and isinstance(right, np.ndarray):
        unit = pieces.unit if pooled and not isinstance(pieces.unit, slice) else None

        def products(column: Floats, at: slice) -> Floats:
            return as_floats(
                left[at, 0] * pieces.factor[at] * column[at if unit is None else unit[at]]
            )

        sums = [sum_in_blocks(pieces.owner, partial(products, one), domains) for one in right.T]
        return np.array(sums).T[:, None, :]
    if pooled:
        right = right[pieces.unit]
    groups = left.shape[1]
    if isinstance(left, np.ndarray):
        piece, group, values = np.arange(len(left)), 0, left[:, 0]
    else:
        entries = left.tocoo()
        piece, group, values = entries.row, entries.col, entries.data
    cell = pieces.owner[piece] * groups + group
    to_cells = _sparse(
        values * pieces.factor[piece], cell, piece, (domains * groups, left.shape[0])
    )
    return _dense(to_cells @ right).reshape(domains, groups, -1)


def _sparse(values: Floats, row: Codes, column: Codes, shape: tuple[int, int]) -> Matrix:
    from scipy.sparse import csr_array

    return csr_array((values, (row, column)), shape=shape)


def _dense(matrix: Matrix) -> Floats:
    dense: Floats = matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
    return dense
