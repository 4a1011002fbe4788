"""Array types, and the sums by code on which everything else is built."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Codes = NDArray[np.intp]
Mask = NDArray[np.bool_]
Texts = NDArray[np.object_]

# So many rows fit the processor's cache, with what is made of them.
_BLOCK_ROWS = 1 << 15


def blocks(rows: int) -> Iterator[slice]:
    """For arithmetic of several steps, which then needs no array as long as the rows."""
    return (slice(start, start + _BLOCK_ROWS) for start in range(0, rows, _BLOCK_ROWS))


def sum_by(codes: Codes, values: NDArray[Any], size: int, times: Floats | None = None) -> Floats:
    """Sum the rows of `values`, (n,) or (n, p), into `size` bins, each row `times` a number."""
    if values.ndim > 1:
        sums = np.empty((size, values.shape[1]), order="F")
        for column in range(values.shape[1]):
            sums[:, column] = sum_by(codes, values[:, column], size, times)
        return sums
    if times is None:
        return sum_in_blocks(codes, values.__getitem__, size)
    return sum_in_blocks(codes, lambda rows: values[rows] * times[rows], size)


def sum_in_blocks(codes: Codes, values: Callable[[slice], NDArray[Any]], size: int) -> Floats:
    """One pass over the rows, whose values are made a block at a time."""
    if len(codes) < _BLOCK_ROWS:
        return as_floats(np.bincount(codes, values(slice(None)), size))
    # This adds in the same order as bincount, which first copies and searches the codes.
    sums = np.zeros(size)
    with np.errstate(invalid="ignore"):
        for rows in blocks(len(codes)):
            np.add.at(sums, codes[rows], as_floats(values(rows)))
    return sums


def distinct_codes(keys: Codes, size: int) -> tuple[Codes, Codes]:
    """The keys below `size` that occur, in order, and each row's position among them.

    Both ways beat hashing: a look-up table for a narrow range, and otherwise a sort.
    """
    if size <= 4 * len(keys):
        occurs = np.zeros(size, dtype=bool)
        occurs[keys] = True
        distinct = np.flatnonzero(occurs)
        if len(distinct) == size:
            return distinct, keys
        position = np.empty(size, dtype=np.intp)
        position[distinct] = np.arange(len(distinct))
        return distinct, position[keys]
    bits = len(keys).bit_length()
    if int(size).bit_length() + bits < 64:
        # With each row's number in its key's last bits, a plain sort does, which is far quicker.
        ordered = np.left_shift(keys, bits, dtype=np.intp)
        ordered |= np.arange(len(keys))
        ordered.sort()
        order = ordered & ((1 << bits) - 1)
        ordered >>= bits
    else:
        order = keys.argsort()
        ordered = keys[order]
    is_new = np.ones(len(keys), dtype=bool)
    np.not_equal(ordered[1:], ordered[:-1], out=is_new[1:])
    distinct, is_new[:1] = ordered.compress(is_new), False
    position = ordered
    position[order] = is_new.cumsum()
    return distinct, position


def filled(values: Floats, otherwise: float = 0.0) -> Floats:
    """With `otherwise` for NaN. It is the same array if there is none."""
    missing = np.isnan(values)
    return np.where(missing, otherwise, values) if missing.any() else values


def as_floats(values: Any) -> Floats:
    return np.asarray(values, dtype=np.float64)


def count_by(codes: Codes, size: int) -> Codes:
    if len(codes) < _BLOCK_ROWS:
        return np.bincount(codes, minlength=size)
    counts = np.zeros(size, dtype=np.intp)
    np.add.at(counts, codes, 1)
    return counts


def divide(top: Any, bottom: Any, otherwise: float = np.nan) -> Floats:
    """top / bottom, with `otherwise` where the bottom is zero."""
    if np.count_nonzero(bottom) == np.size(bottom):
        return as_floats(np.divide(top, bottom))
    result = np.full(np.broadcast(top, bottom).shape, otherwise, dtype=np.float64)
    np.divide(top, bottom, out=result, where=np.not_equal(bottom, 0))
    return result


def central_moments(values: Floats) -> tuple[float, float, float]:
    """The second, third and fourth, in units of the values' range. They are 0 if it is."""
    if not len(values) or not (span := np.ptp(values)):
        return 0.0, 0.0, 0.0
    mean, sums = values.mean(), np.zeros(3)
    for rows in blocks(len(values)):
        scaled = (values[rows] - mean) / span
        squares = scaled * scaled
        sums += squares.sum(), squares @ scaled, squares @ squares
    second, third, fourth = (sums / len(values)).tolist()
    return second, third, fourth


def blended(own: Floats, degrees: Floats, pooled: Floats | float, pooled_degrees: float) -> Floats:
    """Each domain's own figure drawn toward the pooled one, each counting by its degrees."""
    return (degrees * own + pooled_degrees * pooled) / (degrees + pooled_degrees)


def root(variance: Floats) -> Floats:
    """The square root of a variance that rounding may have pushed just below zero."""
    return np.sqrt(np.maximum(variance, 0.0))
