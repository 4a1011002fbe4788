"""Where each domain's rows lie among the PSUs and the strata.

The design variance of a total with PSU sums t and stratum sums T is

    Σ_PSUs f·t² − Σ_strata (f/K)·T²,    f = (1 − K/fpc)·K/(K − 1)

so both levels have the same form, and a domain needs only the units that it touches.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.common.arrays import (
    Codes,
    Floats,
    count_by,
    distinct_codes,
    divide,
    sum_by,
    sum_in_blocks,
)
from estimators.data.domain_data import ClusterDesign


@dataclass(frozen=True, eq=False)
class Units:
    """Sets that are summed before they are squared: PSUs of rows, or strata of PSUs."""

    of_member: Codes | None  # None where each row is a set of its own
    factor: Floats

    def sums(self, values: Floats, times: Floats | None = None) -> Floats:
        if self.of_member is not None:
            return sum_by(self.of_member, values, len(self.factor), times)
        return values if times is None else (values.T * times).T

    def holding(self, members: Codes) -> Codes:
        return members if self.of_member is None else self.of_member[members]


@dataclass(frozen=True, eq=False)
class Pieces(Units):
    """The parts into which domains (or cells) cut the PSUs, or the strata."""

    owner: Codes  # the domain or cell
    unit: Codes | slice  # the PSU or stratum; every one in turn, where each row is a PSU

    @cached_property
    def members(self) -> Codes:
        if self.of_member is None:
            return np.ones_like(self.owner)
        return count_by(self.of_member, len(self.owner))

    def expected_squares(self, z: Floats, x: Floats | None, total: Floats) -> Floats:
        """Σ f·{z + x·(x·Σz − 2z)} for each owner, where `total` is Σz; without x, Σ f·z."""

        def of_pieces(at: slice) -> Floats:
            if x is None:
                return self.factor[at] * z[at]
            return self.factor[at] * (z[at] + x[at] * (x[at] * total[self.owner[at]] - 2 * z[at]))

        return sum_in_blocks(self.owner, of_pieces, len(total))


def level_sums(
    levels: tuple[Units, Units], values: Floats, times: Floats | None = None
) -> list[Floats]:
    """The rows' values summed by PSU, and those sums by stratum."""
    by_psu = levels[0].sums(values, times)
    return [by_psu, levels[1].sums(by_psu)]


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
        stratum = design.stratum
        if design.psu is not None:
            stratum = np.zeros(design.psu.max() + 1, dtype=np.intp)
            stratum[design.psu] = design.stratum
        strata = Units(stratum, np.where(lone, 0, -divide(factor, design.psus, 0)))
        of_psus = factor[stratum] if len(factor) > 1 else np.broadcast_to(factor, len(stratum))
        return Units(design.psu, of_psus), strata

    @cached_property
    def pieces(self) -> tuple[Pieces, Pieces]:
        psus, strata = self.levels
        strata_of_psus = strata.of_member
        assert strata_of_psus is not None
        if psus.of_member is None:
            of_psus = Pieces(None, psus.factor, self.owner, slice(None))
            return of_psus, self._cut(strata, self.design.stratum, self.owner)
        of_psus = self._cut(psus, psus.of_member, self.owner)
        return of_psus, self._cut(strata, strata_of_psus[of_psus.unit], of_psus.owner)

    def _cut(self, level: Units, unit: Codes, owner: Codes) -> Pieces:
        """`unit` and `owner` are those of each member."""
        keys = owner if len(level.factor) == 1 else unit * self.owners + owner
        keys, of_member = distinct_codes(keys, len(level.factor) * self.owners)
        unit = keys // self.owners
        return Pieces(of_member, level.factor[unit], keys - unit * self.owners, unit)

    def expected_variance(self, variances: Floats, shares: Floats | None) -> Floats:
        """What the design variance of each owner's ratio averages under a model of its errors.

        This is the bracket in section 4 of Kott (1989). `variances` holds the model variance of
        the weighted errors (z) in each piece of a PSU; `shares` is each row's share of its owner's
        denominator (x), or None for a plain total.
        """
        psus, strata = self.pieces
        total = sum_by(psus.owner, variances, self.owners)
        by_level = (None, None) if shares is None else level_sums(self.pieces, shares)
        of_psus, of_strata = (
            pieces.expected_squares(z, x, total)
            for pieces, z, x in zip(
                self.pieces, (variances, strata.sums(variances)), by_level, strict=True
            )
        )
        expected = of_psus + of_strata
        return np.where(expected > 1e-10 * total, expected, 0)

    def expected_within_psus(self, loadings: Floats, shares: Floats | None) -> Floats | float:
        """The same for the second stage, from the root of each row's model variance."""
        if self._second_stage is None:
            return 0.0
        by_ssu = self._second_stage.pieces[0].sums(loadings, loadings)
        return self._second_stage.expected_variance(by_ssu, shares)

    @cached_property
    def _second_stage(self) -> "Layout | None":
        stage = self.design.second_stage
        return Layout(stage, self.owner, self.owners) if stage else None
