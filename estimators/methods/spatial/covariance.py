"""The covariance of simultaneously autoregressive area effects, through sparse factors.

With C = (I − ρW)′(I − ρW), the effects have the covariance G = A·C⁻¹. Ψ⁻¹ is 0 for an area without
a direct estimate, which so keeps its place among its neighbours. With K = C + A·Ψ⁻¹,

    V⁻¹ = Ψ⁻¹K⁻¹C        B = I − GV⁻¹ = K⁻¹C        det V = det Ψ · det K / det C
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from estimators.common.arrays import Codes, Floats, divide
from estimators.common.errors import EstimationError

if TYPE_CHECKING:
    from scipy.sparse import csc_array, csr_array
    from scipy.sparse.linalg import SuperLU

# I − ρW is singular at 1, and can be at −1.
RHO_LIMIT = 0.999


def row_standardised(neighbours: "csr_array") -> "csr_array":
    """W: each row sums to 1, but for an island's, which is 0."""
    from scipy import sparse

    shares = divide(1.0, np.asarray(neighbours.sum(axis=1), dtype=np.float64), 0)
    return sparse.csr_array(sparse.diags_array(shares) @ neighbours)


@dataclass(frozen=True, eq=False)
class Factors:
    """Of a matrix whose rows and columns were first put in `order`."""

    triangles: "SuperLU[np.float64]"
    order: Codes

    def solve(self, columns: Floats) -> Floats:
        solved = np.empty(columns.shape)
        solved[self.order] = self.triangles.solve(columns[self.order])
        return solved

    @property
    def log_determinant(self) -> float:
        return float(np.log(abs(self.triangles.U.diagonal())).sum())


class Lattice:
    """The areas' W, and what every C and K share: a pattern, and an order that keeps it sparse."""

    def __init__(self, neighbours: "csr_array") -> None:
        from scipy import sparse

        self.weights = weights = row_standardised(neighbours)
        identity = sparse.eye_array(weights.shape[0])
        terms = identity, weights + weights.T, weights.T @ weights
        self._terms = [sparse.csr_array(term) for term in terms]
        pattern = sparse.csc_array(weights.shape[0] * identity + terms[1] + terms[2])
        self._order = order = np.argsort(_triangles(pattern, "MMD_AT_PLUS_A").perm_c)
        self._pattern = sparse.csc_array(pattern[order][:, order])
        self._pattern.sort_indices()
        entries = self._pattern.tocoo()
        self._diagonal = np.flatnonzero(entries.row == entries.col)
        self._values = np.array(
            [one[order[entries.row], order[entries.col]] for one in self._terms]
        )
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
        matrix = self._pattern.copy()
        matrix.data = np.array([1, -rho, rho**2]) @ self._values
        if diagonal is not None:
            matrix.data[self._diagonal] += diagonal[self._order]
        return Factors(_triangles(matrix, "NATURAL"), self._order)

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


def _triangles(
    matrix: "csc_array", order: Literal["NATURAL", "MMD_AT_PLUS_A"]
) -> "SuperLU[np.float64]":
    """Of a positive definite matrix, which needs no pivoting."""
    from scipy.sparse.linalg import splu

    try:
        return splu(matrix, order, 0.0, relax=4, panel_size=4, options={"SymmetricMode": True})
    except RuntimeError:
        raise EstimationError(
            "The spatial model's equations cannot be solved. Look for extreme estimates or "
            "variances, or use Fay–Herriot without neighbours.",
            "spatial-model-singular",
        ) from None
