"""A second stage of sampling within the PSUs, and the finite population corrections."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimators.common.arrays import Codes, Floats, Mask, as_floats, count_by, divide
from estimators.common.errors import InputError, counted
from estimators.common.messages import Message, Remedy
from estimators.data.columns import chosen, crossed, refuse, require_filled, where
from estimators.data.domain_data import ClusterDesign
from estimators.data.readers import Table
from estimators.data.roles import SampleRoles

# From this first-stage fraction on, leaving the second stage out makes errors visibly too small.
_LARGE_FRACTION = 0.2


@dataclass(frozen=True, eq=False)
class SecondStage:
    """The PSU and the second-stage unit (SSU) of every row of the file."""

    table: Table
    roles: SampleRoles
    psu: Codes
    ssu: Codes
    fpc: Floats | None  # for each PSU: its SSUs in the population, or the sampling fraction

    def added_to(
        self, first: ClusterDesign, drawn: Mask, used: Mask, warnings: list[Message]
    ) -> ClusterDesign:
        """V = V₁ + Σ f₁·V₂, where V₂ is the variance within a PSU and f₁ its stratum's fraction.

        A PSU that was taken with certainty is a stratum, and its SSUs are the PSUs.
        """
        if not first.fraction.any():
            warnings.append(
                Message(
                    "Without a first-stage fpc the PSUs count as drawn with replacement, and their "
                    "variance already holds the second stage's.",
                    "second-stage-unused",
                )
            )
            return first
        psu, ssu = chosen(self.psu, used), chosen(self.ssu, used)
        takes = self._takes(drawn)
        fraction, first_fraction = self._fraction(takes), np.zeros(len(takes))
        first_fraction[psu] = first.fraction[first.stratum]
        if lone := int(((takes == 1) & (fraction < 1) & (first_fraction > 0)).sum()):
            is_certain = self.roles.single_psu == "certainty"
            fraction = np.where((takes == 1) & is_certain, 1, fraction)
            warnings.append(
                Message(
                    f"{self.table.name}: {counted(lone, 'PSU has', 'PSUs have')} only one second-stage "
                    f"unit, which is {'taken as certain' if is_certain else 'centred on the grand mean'}.",
                    "single-second-stage-unit",
                    psus=lone,
                )
            )
        certain = first_fraction == 1
        within = np.where(certain, 1, 1 - first_fraction * (1 - fraction))
        return ClusterDesign(
            np.where(certain[psu], len(first.psus) + psu, first.stratum),
            np.where(certain[psu], len(takes) + ssu, psu),
            np.concatenate([first.psus * (first.fraction < 1), takes * certain]),
            np.concatenate([first.fraction, fraction]),
            second_stage=ClusterDesign(psu, ssu, takes, within),
        )

    def weights(self, drawn: Mask) -> Floats:
        """Of a simple random sample of SSUs in each PSU."""
        return divide(1, self._fraction(self._takes(drawn)), 1)[self.psu]

    def _takes(self, drawn: Mask) -> Codes:
        psu_of_ssu = np.full(self.ssu.max() + 1, -1)
        psu_of_ssu[chosen(self.ssu, drawn)] = chosen(self.psu, drawn)
        return count_by(psu_of_ssu + 1, int(self.psu.max()) + 2)[1:]

    def _fraction(self, takes: Codes) -> Floats:
        if self.fpc is None or self.roles.ssu_fpc is None:
            return np.zeros(len(takes))
        if self.fpc.max() <= 1:
            return self.fpc
        if not self.roles.period and (small := int((self.fpc < takes).sum())):
            raise InputError(
                f"{where(self.table, self.roles.ssu_fpc)}: in {counted(small, 'PSU')} the population "
                "has fewer second-stage units than the sample. Give each PSU's number of them in "
                "the population.",
                "fpc-too-small",
                Remedy.setting("Do without it", "sample", ssu_fpc=None),
                subject=self.roles.ssu_fpc,
            )
        return np.minimum(takes / self.fpc, 1)


def read_second_stage(table: Table, roles: SampleRoles, psu: Codes | None) -> SecondStage | None:
    if psu is None or not (roles.ssu or roles.ssu_fpc):
        return None
    ssu = np.arange(table.rows)
    if column := roles.ssu or (roles.unit if roles.period else None):
        require_filled(table, column, "identifier")
        ssu = crossed([psu, table.codes(column)])[0]
    fpc = read_fpc(table, roles.ssu_fpc, psu, int(psu.max()) + 1, "PSU", "second-stage units")
    return SecondStage(table, roles, psu, ssu, fpc)


def read_fpc(
    table: Table, column: str | None, codes: Codes, count: int, holder: str, units: str
) -> Floats | None:
    """One value for each stratum, or each PSU."""
    if column is None:
        return None
    values = table.numbers(column)
    remedy = f"Give every row its {holder}'s number of {units} in the population, or drop the fpc."
    refuse(table, column, ~(values > 0), "a missing, zero or negative value", remedy, "bad-fpc")
    first = pd.Series(values).groupby(codes).first()
    fpc = first.reindex(range(count), fill_value=np.inf).to_numpy(dtype=np.float64)
    differs = ~np.isclose(values, fpc[codes], rtol=1e-9, atol=0)
    refuse(
        table,
        column,
        differs,
        f"another value than the first row of its {holder}",
        remedy,
        "bad-fpc",
    )
    return as_floats(fpc)


def lacking_second_stage(
    table: Table, roles: SampleRoles, design: ClusterDesign, used: Mask
) -> Message | None:
    """A warning where many of the PSUs were taken, and the weights show sampling within them."""
    column = roles.weight or roles.probability
    if column is None or roles.fpc is None:
        return None
    values, fraction = chosen(table.numbers(column), used), design.fraction[design.stratum]
    second = (values if roles.weight else 1 / values) * fraction
    affected = (fraction >= _LARGE_FRACTION) & (np.abs(second - 1) > 0.05)
    if affected.mean() < 0.1:
        return None
    remedies = (
        Remedy.setting("Name the second stage's fpc", "sample", ssu_fpc=...),
        Remedy.setting("Do without the fpc", "sample", fpc=None),
    )
    return Message(
        f"{where(table, roles.fpc)}: up to {fraction[affected].max():.0%} of a stratum's PSUs were "
        "sampled, and the weights suggest a second stage within them. The design errors leave that "
        "stage out, and are too small.",
        "second-stage-lacking",
        *(() if table.design_roles else remedies),
        subject=roles.fpc,
    )
