"""The linear algebra that the models share."""

from collections.abc import Callable

import numpy as np

from estimators.common.arrays import Floats, as_floats
from estimators.common.errors import EstimationError, counted

_COLLINEAR = 1e-11
# Above this least eigenvalue, Cholesky's method loses under three digits to the slower QR.
_WELL_APART = 1e-3
_MOST_PRODUCTS = 4_000_000
_BLOCK_ROWS = 8192


def orthonormal_basis(x: Floats) -> Floats:
    """The (p, p) matrix that makes the columns of `x @ basis` orthonormal.

    The models work on those columns, so the units and origin of an auxiliary cost no precision.
    """
    with np.errstate(all="ignore"):
        gram = x.T @ x
        lengths = np.sqrt(gram.diagonal())
        cosines = gram / np.outer(lengths, lengths)
    in_range = ((lengths > 1e-100) & (lengths < 1e100)).all()
    if in_range and np.linalg.eigvalsh(cosines)[0] > _WELL_APART:
        return invert(as_floats(np.linalg.cholesky(gram).T))
    if len(x) > _BLOCK_ROWS:
        # The blocks' triangles have the same triangle as the whole, and each block fits the cache.
        blocks = np.array_split(x, len(x) // _BLOCK_ROWS + 1)
        x = np.vstack([np.asarray(np.linalg.qr(block, mode="r")) for block in blocks])
    triangle = np.asarray(np.linalg.qr(x, mode="r"))
    pivots = triangle.diagonal()
    if len(x) < x.shape[1] or (abs(pivots) <= _COLLINEAR * abs(triangle).max(axis=0)).any():
        raise EstimationError(
            "The auxiliaries are collinear in the sample: one is constant, is a combination of "
            "the others, or is a category with no sample. Remove it, or merge categories.",
            "collinear-auxiliaries",
        )
    # Positive pivots make the basis the same for every order of the rows.
    return invert(triangle * np.sign(pivots)[:, None])


def invert(matrices: Floats) -> Floats:
    return np.linalg.inv(matrices).astype(np.float64, copy=False)


def require_enough(count: int, unit: str, coefficients: int, spare: int = 1) -> None:
    """Refuse a model that leaves fewer than `spare` degrees of freedom."""
    if count < coefficients + spare:
        raise EstimationError(
            f"The model has {counted(coefficients, 'coefficient')} and {counted(count, unit)} "
            f"to fit, but needs at least {coefficients + spare:,}. Use fewer auxiliaries, or an "
            "estimator that needs no model.",
            "too-few-to-fit",
        )


def quadratic_forms(rows: Floats, matrix: Floats) -> Floats:
    """row′ · matrix · row, for each of the (..., p) rows."""
    forms: Floats = np.vecdot(rows @ matrix, rows)
    return forms


def weighted_products(rows: Floats) -> Callable[[Floats], Floats]:
    """For (m, q) rows, the map from (k, m) weights to the (k, q, q) sums Σ weight · row row′."""
    count, width = rows.shape
    if count * width**2 > _MOST_PRODUCTS:
        return lambda weights: np.stack([(rows.T * each) @ rows for each in weights])
    products = (rows[:, :, None] * rows[:, None, :]).reshape(count, -1)
    return lambda weights: (weights @ products).reshape(-1, width, width)


def eliminate(products: Floats) -> tuple[Floats, Floats]:
    """log det X′WX and the residual sum of squares, from (k, p + 1, p + 1) products of [X y]."""
    padded = products.copy()
    # An exact fit would leave a last pivot of zero, which Cholesky's method refuses.
    padding = products[:, -1, -1] + np.finfo(float).tiny
    padded[:, -1, -1] += padding
    try:
        pivots = np.linalg.cholesky(padded).diagonal(axis1=1, axis2=2)
    except np.linalg.LinAlgError:
        raise EstimationError(
            "The model's equations cannot be solved, because the auxiliaries are almost "
            "collinear. Remove one, or merge categories.",
            "nearly-collinear",
        ) from None
    return 2 * np.log(pivots[:, :-1]).sum(axis=1), pivots[:, -1] ** 2 - padding
