"""The covariance of simultaneously autoregressive area effects, through banded factors.

With C = (I − ρW)′(I − ρW), the effects have the covariance G = A·C⁻¹. Ψ⁻¹ is 0 for an area without
a direct estimate, which so keeps its place among its neighbours. With K = C + A·Ψ⁻¹,

    V⁻¹ = Ψ⁻¹K⁻¹C        B = I − GV⁻¹ = K⁻¹C        det V = det Ψ · det K / det C
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from estimators.common.arrays import Codes, Floats, divide
from estimators.common.errors import EstimationError
from estimators.methods.base.least_squares import invert

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# I − ρW is singular at 1, and can be at −1.
RHO_LIMIT = 0.999
# LAPACK solves for one column at a time. From this many, products of matrices are quicker.
_MANY_COLUMNS = 32
_PANEL = 48


def row_standardised(neighbours: "csr_array") -> "csr_array":
    """W: each row sums to 1, but for an island's, which is 0."""
    from scipy import sparse

    shares = divide(1.0, np.asarray(neighbours.sum(axis=1), dtype=np.float64), 0)
    return sparse.csr_array(sparse.diags_array(shares) @ neighbours)


@dataclass(frozen=True, eq=False)
class Factors:
    """Cholesky's L of a matrix whose rows and columns were first put in `order`."""

    band: Floats  # L[j + i, j] is band[i, j]
    order: Codes

    def solve(self, columns: Floats) -> Floats:
        from scipy.linalg import cho_solve_banded

        x = columns[self.order]
        if x.ndim == 1 or x.shape[1] < _MANY_COLUMNS:
            x = cho_solve_banded((self.band, True), x, check_finite=False)
        else:
            for start, panel in self._panels:
                own, moved = x[start : start + _PANEL], x[start : start + len(panel)]
                change = panel @ own
                own[:] = 0
                moved += change
            for start, panel in reversed(self._panels):
                x[start : start + _PANEL] = panel.T @ x[start : start + len(panel)]
        solved = np.empty(columns.shape)
        solved[self.order] = x
        return solved

    @property
    def log_determinant(self) -> float:
        return 2 * float(np.log(self.band[0]).sum())

    @cached_property
    def _panels(self) -> list[tuple[int, Floats]]:
        """L⁻¹ as a product: for each few columns [D; E] of L, their start and [D⁻¹; −E·D⁻¹]."""
        depth, size = self.band.shape
        panels = []
        for start in range(0, size, _PANEL):
            width = min(_PANEL, size - start)
            dense = np.zeros((depth + width, width))
            across = np.arange(width)
            dense[np.arange(depth)[:, None] + across, across] = self.band[:, start : start + width]
            inverse = invert(dense[:width])
            below = dense[width : np.flatnonzero(dense.any(axis=1))[-1] + 1]
            panels.append((start, np.vstack([inverse, -below @ inverse])))
        return panels


class Lattice:
    """The areas' W, and what every C and K share: a pattern, and an order that keeps it narrow."""

    def __init__(self, neighbours: "csr_array") -> None:
        from scipy import sparse
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        self.weights = weights = row_standardised(neighbours)
        identity = sparse.eye_array(weights.shape[0])
        terms = identity, weights + weights.T, weights.T @ weights
        self._terms = [sparse.csr_array(term) for term in terms]
        pattern = sparse.csr_array(identity + terms[1] + terms[2])
        rows, columns = pattern.nonzero()

        def bandwidth(order: Codes) -> int:
            place = np.argsort(order)
            return int((place[rows] - place[columns]).max())

        # On an uneven map, either order can be twice as wide as the other.
        graphs = pattern, self._terms[1]
        orders = (reverse_cuthill_mckee(one, symmetric_mode=True).astype(np.intp) for one in graphs)
        self._order = min(orders, key=bandwidth)
        place = np.argsort(self._order)
        lower = place[rows] >= place[columns]
        rows, columns = rows[lower], columns[lower]
        self._entries = place[rows] - place[columns], place[columns]
        self._values = np.array([one[rows, columns] for one in self._terms])
        self._log_determinants: dict[float, float] = {}

    def times_precision(self, rho: float, columns: Floats) -> Floats:
        """C · columns."""
        _, first, second = self._terms
        product: Floats = columns - rho * (first @ columns) + rho**2 * (second @ columns)
        return product

    def slope(self, rho: float) -> "csr_array":
        """Ċ, the derivative of C with respect to ρ."""
        _, first, second = self._terms
        return 2 * rho * second - first

    def factors(self, rho: float, diagonal: Floats | None = None) -> Factors:
        """Of C, plus a diagonal."""
        from scipy.linalg import cholesky_banded

        band = np.zeros((self._entries[0].max() + 1, len(self._order)), order="F")
        band[self._entries] = np.array([1, -rho, rho**2]) @ self._values
        if diagonal is not None:
            band[0] += diagonal[self._order]
        try:
            band = cholesky_banded(band, overwrite_ab=True, lower=True, check_finite=False)
        except np.linalg.LinAlgError:
            raise EstimationError(
                "The spatial model's equations cannot be solved. Look for extreme estimates or "
                "variances, or use Fay–Herriot without neighbours.",
                "spatial-model-singular",
            ) from None
        return Factors(band, self._order)

    def log_determinant(self, rho: float) -> float:
        """Of C."""
        if rho not in self._log_determinants:
            self._log_determinants[rho] = self.factors(rho).log_determinant
        return self._log_determinants[rho]


@dataclass(frozen=True, eq=False)
class Covariance:
    """V at one A and ρ. Its methods act on (D, k) columns."""

    lattice: Lattice
    sampling_precision: Floats  # (D,): 1/ψ, or 0
    area_variance: float
    rho: float

    @property
    def at_bound(self) -> bool:
        return abs(self.rho) > RHO_LIMIT - 1e-6

    @cached_property
    def posterior(self) -> Factors:
        """Of K."""
        return self.lattice.factors(self.rho, self.area_variance * self.sampling_precision)

    @property
    def log_determinant(self) -> float:
        """Of V, less that of Ψ."""
        return self.posterior.log_determinant - self.lattice.log_determinant(self.rho)

    def shrunk(self, columns: Floats) -> Floats:
        """B · columns."""
        return self.posterior.solve(self.lattice.times_precision(self.rho, columns))

    def solve(self, columns: Floats) -> Floats:
        """V⁻¹ · columns, with 0 for the areas that have no direct estimate."""
        return self.sampling_precision[:, None] * self.shrunk(columns)
