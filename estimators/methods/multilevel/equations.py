"""The normal linear model at given variances, to which each step of the fit comes down.

    r = Z·u + v + e,    u ~ N(0, Q⁻¹),    v ~ N(0, G),    e ~ N(0, Ψ),    V = G + Ψ

G and Ψ have a (T, T) block for each domain, so v is absorbed and only u is solved for.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.common.arrays import Codes, Floats
from estimators.methods.multilevel.banded import Factored
from estimators.methods.multilevel.design import Design, product


@dataclass(frozen=True, eq=False)
class SharedPrior:
    """Of some of the unknowns, which several domains share: the precision Q/σ²."""

    name: str
    unknowns: Codes
    rows: Codes
    columns: Codes
    values: Floats
    positions: Codes


@dataclass(frozen=True, eq=False)
class OwnPrior:
    """Of each domain's own cells: the covariance σ² times these (D, T, T) blocks."""

    name: str
    blocks: Floats


@dataclass(frozen=True, eq=False)
class Priors:
    design: Design
    fixed: Floats  # the tiny precisions of the first coefficients
    shared: Sequence[SharedPrior]
    own: Sequence[OwnPrior]

    @property
    def names(self) -> list[str]:
        return [one.name for one in self.shared] + [one.name for one in self.own]


class Equations:
    """`weights`, (D, T), is 1/diag Ψ and 0 for a cell with no estimate. `sds` follow `priors.names`."""

    def __init__(self, priors: Priors, sds: Floats, weights: Floats, correlation: Floats) -> None:
        self.priors, self.design = priors, priors.design
        self._shared, self._own = np.split(sds**2, [len(priors.shared)])
        self.own: Floats = np.tensordot(self._own, [one.blocks for one in priors.own], 1)  # G
        roots = np.sqrt(weights)
        outer = roots[:, :, None] * roots[:, None]
        scaled = np.where(outer > 0, correlation, np.eye(len(correlation))) + outer * self.own
        self.precision: Floats = outer * (
            1 / scaled if len(correlation) == 1 else np.linalg.inv(scaled)
        )
        # I − G·V⁻¹: how much of Z·u is left in a cell once its own effect has answered.
        self.kept = np.eye(len(correlation)) - product(self.own, self.precision)
        entries = self.design.crossed(self.precision)
        fixed = self.design.of_x.start + np.arange(len(priors.fixed))
        entries[self.design.layout.positions(fixed, fixed)] += priors.fixed
        for variance, one in zip(self._shared, priors.shared, strict=True):
            entries[one.positions] += one.values / variance
        self.factored = Factored(self.design.layout, entries)

    def solve(self, responses: Floats) -> tuple[Floats, Floats]:
        """For (D, T, k) responses: û, and V⁻¹·(r − Z·û)."""
        unknowns = self.factored.solve(self.design.gathered(product(self.precision, responses)))
        return unknowns, product(self.precision, responses - self.design.times(unknowns))

    def fitted(self, unknowns: Floats, residuals: Floats) -> Floats:
        return self.design.times(unknowns) + product(self.own, residuals)

    def components(self, unknowns: Floats, residuals: Floats) -> Floats:
        """(D, T, K): what each prior's part adds to the fitted values of one response."""
        each = np.zeros((len(unknowns), len(self._shared)))
        for at, one in enumerate(self.priors.shared):
            each[one.unknowns, at] = unknowns[one.unknowns, 0]
        own = zip(self._own, self.priors.own, strict=True)
        parts = [variance * product(one.blocks, residuals) for variance, one in own]
        return np.concatenate([self.design.times(each), *parts], axis=2)

    def score(self, unknowns: Floats, residuals: Floats) -> Floats:
        """(K,): the slope of the restricted log likelihood in the log of each standard deviation."""
        u, slopes = unknowns[:, 0], []
        for variance, one in zip(self._shared, self.priors.shared, strict=True):
            moments = u[one.rows] * u[one.columns] + self.inverse[one.positions]
            squares = (one.values * np.where(one.rows == one.columns, 1, 2)) @ moments
            slopes.append(squares / variance - len(one.unknowns))
        excess = residuals * residuals.swapaxes(1, 2) - self.projection
        own = zip(self._own, self.priors.own, strict=True)
        return np.array(slopes + [variance * np.vdot(one.blocks, excess) for variance, one in own])

    @cached_property
    def inverse(self) -> Floats:
        return self.factored.inverse()

    @cached_property
    def _of_shared(self) -> Floats:
        return self.design.covariances(self.inverse)

    @property
    def projection(self) -> Floats:
        """Each domain's block of P, the matrix that takes r to V⁻¹·(r − Z·û)."""
        return self.precision - product(product(self.precision, self._of_shared), self.precision)

    @property
    def covariances(self) -> Floats:
        """Each domain's block of the posterior covariance of Z·u + v."""
        return product(self.kept, self.own + product(self._of_shared, self.kept.swapaxes(1, 2)))

    @property
    def leverages(self) -> Floats:
        """(D, T): the derivative of each fitted value with respect to its own response."""
        blocks = product(self.own + product(self.kept, self._of_shared), self.precision)
        return diagonals(blocks)

    def covariance_times(self, vectors: Floats) -> Floats:
        """The whole posterior covariance of Z·u + v, times (D, T, k) vectors."""
        passed = self.design.gathered(product(self.kept.swapaxes(1, 2), vectors))
        shared = self.design.times(self.factored.solve(passed))
        return product(self.kept, product(self.own, vectors) + shared)


def diagonals(blocks: Floats) -> Floats:
    return np.maximum(blocks.diagonal(axis1=1, axis2=2), 0)
