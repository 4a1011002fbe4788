"""Where each domain's rows lie among the PSUs and the strata.

The design variance of a total with PSU sums t and stratum sums T is

    Σ_PSUs f·t² − Σ_strata (f/K)·T²,    f = (1 − K/fpc)·K/(K − 1)

so both levels have the same form, and a domain needs only the units that it touches.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from estimators.arrays import Codes, Floats, count_by, divide, sum_by
from estimators.inputs.data import ClusterDesign


@dataclass(frozen=True, eq=False)
class Units:
    """Sets of rows that are summed before they are squared."""

    of_row: Codes | None  # None where each row is a set of its own
    factor: Floats

    def sums(self, values: Floats) -> Floats:
        return values if self.of_row is None else sum_by(self.of_row, values, len(self.factor))


@dataclass(frozen=True, eq=False)
class Pieces(Units):
    """The parts into which domains (or cells) cut the PSUs, or the strata."""

    owner: Codes  # the domain or cell
    unit: Codes  # the PSU or stratum

    def spread(self, values: Floats) -> Floats:
        """Each piece's value shared equally among its rows."""
        if self.of_row is None:
            return values
        return (values / count_by(self.of_row, len(values)))[self.of_row]


@dataclass(frozen=True, eq=False)
class Layout:
    design: ClusterDesign
    owner: Codes  # (n,) each row's domain, or cell
    owners: int

    @cached_property
    def levels(self) -> tuple[Units, Units]:
        """The PSUs, then the strata."""
        design = self.design
        # A lone PSU that was given no other remedy is centred on zero, the grand mean.
        lone = design.psus == 1
        factor = (1 - design.fraction) * divide(design.psus, design.psus - 1, 1.0)
        strata = Units(design.stratum, np.where(lone, 0, -divide(factor, design.psus, 0)))
        if design.psu is None:
            return Units(None, factor[design.stratum]), strata
        of_psu = np.zeros(design.psu.max() + 1)
        of_psu[design.psu] = factor[design.stratum]
        return Units(design.psu, of_psu), strata

    @cached_property
    def pieces(self) -> tuple[Pieces, Pieces]:
        return self._cut(self.levels[0]), self._cut(self.levels[1])

    def _cut(self, level: Units) -> Pieces:
        if level.of_row is None:
            return Pieces(None, level.factor, self.owner, np.arange(len(self.owner)))
        of_row, distinct = pd.factorize(level.of_row * self.owners + self.owner)
        unit, owner = np.divmod(distinct, self.owners)
        return Pieces(of_row, level.factor[unit], owner, unit)

    def expected_variance(self, variances: list[Floats], shares: Floats) -> Floats:
        """What the design variance of each owner's ratio averages under a model of its errors.

        This is the bracket in section 4 of Kott (1989). `variances` holds the model variance of
        each piece's weighted errors (z), at both levels; `shares` is each row's share of its
        owner's denominator (x).
        """
        total = sum_by(self.pieces[0].owner, variances[0], self.owners)
        expected = np.zeros(self.owners)
        for pieces, z in zip(self.pieces, variances, strict=True):
            x = pieces.sums(shares)
            squares = z * (1 - 2 * x) + x * x * total[pieces.owner]
            expected += sum_by(pieces.owner, pieces.factor * squares, self.owners)
        return np.where(expected > 1e-10 * total, expected, 0)
