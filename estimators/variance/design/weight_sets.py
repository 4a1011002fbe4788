"""Sums under every set of weights in one pass over the rows, which is what makes replicates quick.

A row adds nothing where its value is 0, so it is skipped. A category's column is centred by the
time that it comes here, and is first moved back until its usual value is 0.
"""

import numpy as np

from estimators.common.arrays import Codes, Floats, sum_by
from estimators.common.memory import remembered
from estimators.data.domain_data import ReplicateDesign, Sampling

# Below this many weights, a pass for each set takes less time than importing scipy.sparse.
FEW_WEIGHTS = 200_000
_BLOCK_ROWS = 1024
_ROWS_LOOKED_AT = 1000


def weighted_sums(sampling: Sampling, values: Floats, cell: Codes, cells: int) -> Floats:
    """(W, cells): Σw·value in each cell."""
    if not in_one_pass(sampling):
        return np.array([sum_by(cell, values, cells, weight) for weight in sampling.weights])
    from scipy.sparse import coo_array

    held, replicates = np.flatnonzero(values != 0), _replicates(sampling)
    to_cells = coo_array((values[held], (cell[held], held)), shape=(cells, len(values))).tocsc()
    sums = np.empty((1 + replicates.shape[1], cells))
    sums[0], sums[1:] = to_cells @ sampling.weight, (to_cells @ replicates).T
    return sums


def in_one_pass(sampling: Sampling) -> bool:
    design = sampling.design
    return isinstance(design, ReplicateDesign) and design.weights.size >= FEW_WEIGHTS


def usual_values(x: Floats) -> Floats:
    """(p,): the value that most rows seem to hold, or else 0. Only speed depends on it."""
    some = np.sort(x[:: max(len(x) // _ROWS_LOOKED_AT, 1)], axis=0)
    middle = some[len(some) // 2]
    return np.where((some == middle).mean(axis=0) > 0.5, middle, 0.0)


def weighted_moments(
    sampling: Sampling, x: Floats, y: Floats, precision: Floats | float, rows: Codes
) -> tuple[Floats, Floats]:
    """(W, p, p) and (W, p): Σw·precision·xx′ and Σw·precision·xy over these rows."""
    replicates, width = _replicates(sampling), 2 + x.shape[1]
    usual, precision = usual_values(x), np.broadcast_to(precision, len(y))
    # The lower triangle of the moments of 1, y and x − usual.
    lower = np.zeros((1 + replicates.shape[1], width, width))
    for start in range(0, len(rows), _BLOCK_ROWS):
        block = rows[start : start + _BLOCK_ROWS]
        columns = np.column_stack([np.ones(len(block)), y[block], x[block] - usual])
        weights = np.column_stack([sampling.weight[block], replicates[block]])
        precise = precision[block]
        for last, column in enumerate(columns.T):
            held = slice(None) if column.all() else np.flatnonzero(column)
            products = columns[held, : last + 1] * (column[held] * precise[held])[:, None]
            lower[:, last, : last + 1] += weights[held].T @ products
    moments = lower + np.tril(lower, -1).swapaxes(1, 2)
    moments[:, 2:] += usual[:, None] * moments[:, :1]
    moments[:, :, 2:] += usual * moments[:, :, :1]
    return moments[:, 2:, 2:], moments[:, 2:, 1]


@remembered
def _replicates(sampling: Sampling) -> Floats:
    """(n, R). A survey's are already laid out so, and are then not copied."""
    assert isinstance(sampling.design, ReplicateDesign)
    return np.ascontiguousarray(sampling.design.weights.T)
