"""Sparse symmetric equations that are banded but for a border of a few dense columns.

SciPy solves such equations, but gives no entries of their inverse short of all of them. Here the
band is cut into blocks, and Takahashi's recursion gives the inverse wherever the matrix has an entry.
"""

from dataclasses import dataclass

import numpy as np

from estimators.common.arrays import Codes, Floats, as_floats

_LEAST_BLOCK = 48  # below this, Python's loop costs more than the arithmetic


@dataclass(frozen=True)
class Layout:
    """Where a matrix's entries stand in one flat array. The border's unknowns come last."""

    banded: int
    bandwidth: int
    border: int

    @property
    def block(self) -> int:
        return max(self.bandwidth, min(_LEAST_BLOCK, self.banded), 1)

    @property
    def blocks(self) -> int:
        return -(-self.banded // self.block)

    @property
    def padded(self) -> int:
        """The place of the border's first unknown, after the band's last whole block."""
        return self.blocks * self.block

    @property
    def size(self) -> int:
        return self.padded + self.border

    @property
    def entries(self) -> int:
        return 2 * self.padded * self.block + self.size * self.border

    @property
    def operations(self) -> float:
        """Roughly, for one factorisation with its inverse."""
        return 8.0 * (self.padded * (self.block + self.border) ** 2 + self.border**3 / 3)

    def positions(self, rows: Codes, columns: Codes) -> Codes:
        """An entry and its mirror image share one position."""
        first, last = np.minimum(rows, columns), np.maximum(rows, columns)
        in_band = (first + first // self.block * self.block) * self.block
        in_band += (last // self.block - first // self.block) * self.block**2 + last % self.block
        in_edge = 2 * self.padded * self.block + first * self.border + last - self.padded
        positions: Codes = np.where(last < self.padded, in_band, in_edge)
        return positions

    def views(self, entries: Floats) -> tuple[Floats, Floats]:
        """The band, as each diagonal block and the one to its right; and the border's columns."""
        band, edge = np.split(entries, [2 * self.padded * self.block])
        return band.reshape(self.blocks, 2, self.block, self.block), edge.reshape(
            self.size, self.border
        )


class Factored:
    """A positive definite matrix, given by its upper triangle, as block LDL′ factors."""

    def __init__(self, layout: Layout, entries: Floats) -> None:
        self.layout, block, padded = layout, layout.block, layout.padded
        band, edge = layout.views(entries)
        spare = np.arange(layout.banded, padded) % block
        if len(spare):
            band[-1, 0, spare, spare] = 1
        corner, update = _symmetric(edge[padded:]), np.zeros((block, block + layout.border))
        # For each block: D⁻¹, and D⁻¹ times its rows of the next block and of the border.
        self._steps: list[tuple[Floats, Floats]] = []
        for at, (diagonal, right) in enumerate(band):
            inverse = _inverse(_symmetric(diagonal) - update[:, :block])
            rest = np.hstack([right, edge[at * block : (at + 1) * block] - update[:, block:]])
            multipliers = inverse @ rest
            update = rest[:, :block].T @ multipliers
            corner -= rest[:, block:].T @ multipliers[:, block:]
            self._steps.append((inverse, multipliers))
        self._corner = _inverse(corner)

    def solve(self, right: Floats) -> Floats:
        """`right` is (size, k)."""
        block, padded = self.layout.block, self.layout.padded
        # One more block of zeros spares the last one a case of its own.
        rows = np.vstack([right[:padded], np.zeros((block, right.shape[1]))])
        band, border = rows.reshape(-1, block, right.shape[1]), right[padded:].copy()
        for at, (_, multipliers) in enumerate(self._steps):
            moved = multipliers.T @ band[at]
            band[at + 1] -= moved[:block]
            border -= moved[block:]
        border = self._corner @ border
        for at, (inverse, multipliers) in reversed(list(enumerate(self._steps))):
            band[at] = inverse @ band[at] - multipliers @ np.vstack([band[at + 1], border])
        return np.vstack([rows[:padded], border])

    def inverse(self) -> Floats:
        """The inverse's entries, in the layout of the matrix."""
        layout, block = self.layout, self.layout.block
        entries = np.empty(layout.entries)
        band, edge = layout.views(entries)
        later = np.zeros((block + layout.border,) * 2)
        edge[layout.padded :] = later[block:, block:] = self._corner
        for at, (inverse, multipliers) in reversed(list(enumerate(self._steps))):
            rest = -multipliers @ later
            band[at] = inverse - rest @ multipliers.T, rest[:, :block]
            edge[at * block : (at + 1) * block] = later[:block, block:] = rest[:, block:]
            later[:block, :block], later[block:, :block] = band[at, 0], rest[:, block:].T
        return entries


def _symmetric(upper: Floats) -> Floats:
    return np.triu(upper) + np.triu(upper, 1).T


def _inverse(matrix: Floats) -> Floats:
    inverse = np.linalg.inv(matrix)
    return as_floats(inverse + inverse.T) / 2


def band_order(size: int, rows: Codes, columns: Codes) -> tuple[Codes, int]:
    """Each unknown's place in an order that keeps these entries near the diagonal, and how near."""
    if not (rows != columns).any():
        return np.arange(size), 0
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    pattern = csr_array((np.ones(len(rows), dtype=bool), (rows, columns)), shape=(size, size))
    place = np.argsort(reverse_cuthill_mckee(pattern + pattern.T, symmetric_mode=True))
    return place, int(np.abs(place[rows] - place[columns]).max())
