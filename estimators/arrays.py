"""Array types, and the sums by code on which everything else is built."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Codes = NDArray[np.intp]
Mask = NDArray[np.bool_]
Texts = NDArray[np.object_]


def sum_by(codes: Codes, values: NDArray[Any], size: int) -> Floats:
    """Sum the rows of `values`, (n,) or (n, p), into `size` bins."""
    if values.ndim == 1:
        return np.bincount(codes, values, size).astype(np.float64, copy=False)
    sums = np.empty((size, values.shape[1]))
    for column in range(values.shape[1]):
        sums[:, column] = np.bincount(codes, values[:, column], size)
    return sums


def as_floats(values: Any) -> Floats:
    return np.asarray(values, dtype=np.float64)


def count_by(codes: Codes, size: int) -> Codes:
    return np.bincount(codes, minlength=size)


def divide(top: Any, bottom: Any, otherwise: float = np.nan) -> Floats:
    """top / bottom, with `otherwise` where the bottom is zero."""
    result = np.full(np.broadcast(top, bottom).shape, otherwise, dtype=np.float64)
    np.divide(top, bottom, out=result, where=np.not_equal(bottom, 0))
    return result


def root(variance: Floats) -> Floats:
    """The square root of a variance that rounding may have pushed just below zero."""
    return np.sqrt(np.maximum(variance, 0.0))
