"""Weights, strata and PSUs, read from the sample and checked."""

from dataclasses import dataclass

import numpy as np

from estimators.common.arrays import Codes, Floats, Mask, count_by, divide, filled
from estimators.common.errors import InputError, SinglePsuError, counted, listed
from estimators.common.messages import Message, Remedy
from estimators.data.columns import (
    chosen,
    crossed,
    note_blank_codes,
    one_spelling,
    refuse,
    require_filled,
    where,
)
from estimators.data.domain_data import ClusterDesign
from estimators.data.keys import natural_order
from estimators.data.readers import Keys, Table
from estimators.data.roles import SampleRoles, SinglePsu
from estimators.data.sample.second_stage import (
    SecondStage,
    lacking_second_stage,
    read_fpc,
    read_second_stage,
)

# What each choice for a stratum with one PSU is called, and what it does.
_SINGLE_PSU: dict[SinglePsu, tuple[str, str]] = {
    "centre": ("Centre it on the grand mean", "centred on the grand mean"),
    "collapse": (
        "Collapse it with the next stratum",
        "merged with the next stratum in the order of their names",
    ),
    "certainty": ("Take it as certain", "taken as sampled with certainty, and add no variance"),
}


def read_weights(table: Table, roles: SampleRoles, warnings: list[Message]) -> Floats:
    """A row with no weight gets 0. `Survey` decides whether there may be any."""
    column = roles.weight or roles.probability
    if column is None:
        warnings.append(
            Message(
                "No weight was named, so it is taken as the inverse of the sampling fraction, "
                "from the column for the finite population correction (fpc)."
                if roles.fpc
                else "No weight was named, so all rows weigh the same, as in a simple random sample. "
                "The weights sum to the population's size where a population file gives it; "
                "without one, a total is only the sum over the sample.",
                "no-weight",
            )
        )
        return np.ones(table.rows)
    values = table.numbers(column)
    remedy = "Correct them, or give those rows a weight of 0 to leave them out."
    if roles.probability:
        outside = (values <= 0) | (values > 1)
        as_weight = Remedy.setting(
            "Read it as the weight", "sample", weight=column, probability=None
        )
        fault = "no probability above 0 and at most 1"
        refuse(table, column, outside, fault, "Correct them.", "bad-probability", as_weight)
        return filled(1 / values)
    values = filled(values)
    refuse(table, column, values < 0, "a negative weight", remedy, "negative-weight")
    if values.max() <= 1 and ((values > 0) & (values < 1)).any():
        warnings.append(
            Message(
                f"{where(table, column)}: no weight is above 1, so these may be inclusion probabilities.",
                "weights-below-one",
                Remedy.setting(
                    "Read them as probabilities", "sample", probability=column, weight=None
                ),
                subject=column,
            )
        )
    return values


def are_relative(weights: Floats) -> bool:
    """Whether they look rescaled: to average 1 (in DHS, a million), or to sum to 1."""
    held = chosen(weights, weights > 0)
    total = held.sum()
    levels = np.array([total / len(held), total / len(held) / 1e6, total])
    return bool(((levels > 0.5) & (levels < 2)).any())


@dataclass(frozen=True, eq=False)
class Clustering:
    """The stratum and PSU of every row of the file, in use or not."""

    table: Table
    roles: SampleRoles
    strata: Keys
    psu: Codes | None
    fpc: Floats | None  # (H,) PSUs in the population, or the sampling fraction
    second_stage: SecondStage | None = None

    def design(self, drawn: Mask, used: Mask, warnings: list[Message]) -> ClusterDesign:
        """The design of the `drawn` rows (whole periods, or all), laid over the `used` ones."""
        stratum, psus = self.strata.codes, self._psus(drawn)
        fraction = self._fraction(psus)
        single = (psus == 1) & (fraction < 1)
        if single.any():
            warnings.append(self._single_psu_note(single))
            if self.roles.single_psu == "certainty":
                fraction = np.where(single, 1.0, fraction)
            elif self.roles.single_psu == "collapse":
                stratum, psus, fraction = self._collapsed(psus, fraction)
        psu = None if self.psu is None else chosen(self.psu, used)
        design = ClusterDesign(
            chosen(stratum, used), psu, psus, fraction, self.roles.selection == "lahiri"
        )
        if self.second_stage:
            return self.second_stage.added_to(design, drawn, used, warnings)
        if psu is not None and (note := lacking_second_stage(self.table, self.roles, design, used)):
            warnings.append(note)
        return design

    def implied_weights(self, drawn: Mask) -> Floats:
        """The weights of a simple random sample of PSUs in each stratum."""
        weights = divide(1, self._fraction(self._psus(drawn)), 0)[self.strata.codes]
        return weights * self.second_stage.weights(drawn) if self.second_stage else weights

    def _psus(self, drawn: Mask) -> Codes:
        stratum, count = self.strata.codes, len(self.strata.labels)
        if self.psu is None and count == 1:
            return np.array([np.count_nonzero(drawn)])
        if self.psu is None:
            return count_by(chosen(stratum, drawn), count)
        stratum_of_psu = np.full(self.psu.max() + 1, -1)
        stratum_of_psu[chosen(self.psu, drawn)] = chosen(stratum, drawn)
        return count_by(stratum_of_psu + 1, count + 1)[1:]

    def _fraction(self, psus: Codes) -> Floats:
        if self.fpc is None or self.roles.fpc is None:
            return np.zeros(len(psus))
        if self.fpc.max() <= 1:
            return self.fpc
        # Units that rotate out and in again may outnumber the population over many periods.
        if not self.roles.period and (small := np.flatnonzero(self.fpc < psus)).size:
            raise InputError(
                f"{where(self.table, self.roles.fpc)}: in {counted(small.size, 'stratum', 'strata')}"
                f" ({listed(self.strata.labels[h] for h in small)}) the population has fewer PSUs "
                "than the sample. Give each stratum's number of PSUs in the population.",
                "fpc-too-small",
                Remedy.setting("Do without the fpc", "sample", fpc=None),
                subject=self.roles.fpc,
            )
        return np.minimum(psus / self.fpc, 1)

    def _single_psu_note(self, single: Mask) -> Message:
        if self.roles.stratum is None:
            raise InputError(
                f"{self.table.name}: the whole sample lies in one PSU, so no variance can be "
                "estimated. Check the PSU column, or add rows.",
                "one-psu",
                subject=self.table.name,
            )
        found = (
            f"{where(self.table, self.roles.stratum)}: "
            f"{counted(int(single.sum()), 'stratum has', 'strata have')} only one PSU "
            f"({listed(self.strata.labels[h] for h in np.flatnonzero(single))})"
        )
        if self.roles.single_psu is None:
            raise SinglePsuError(
                f"{found}, so no variance can be estimated there.",
                "single-psu",
                *map(_single_psu_remedy, _SINGLE_PSU),
                subject=self.roles.stratum,
            )
        done = _SINGLE_PSU[self.roles.single_psu][1]
        return Message(
            f"{found}. Such strata are {done}.", "single-psu-handled", subject=self.roles.stratum
        )

    def _collapsed(self, psus: Codes, fraction: Floats) -> tuple[Codes, Codes, Floats]:
        order = [h for h in natural_order(self.strata.labels) if psus[h] and fraction[h] < 1]
        if len(order) < 2:
            raise InputError(
                f"{self.table.name}: the stratum with one PSU has no other to be collapsed with.",
                "nothing-to-collapse",
                _single_psu_remedy("centre"),
                subject=self.table.name,
            )
        merged = np.arange(len(psus))
        waiting = None
        for h in order:
            if waiting is not None:
                merged[waiting], waiting = h, None
            elif psus[h] == 1:
                waiting = h
        if waiting is not None:
            merged[waiting] = merged[order[-2]]
        new_psus = np.bincount(merged, psus, len(psus))
        in_population = np.bincount(merged, divide(psus, fraction, 0), len(psus))
        new_fraction = divide(new_psus, in_population, 0)
        return merged[self.strata.codes], new_psus.astype(np.intp), new_fraction


def _single_psu_remedy(choice: SinglePsu) -> Remedy:
    return Remedy.setting(_SINGLE_PSU[choice][0], "sample", single_psu=choice)


def read_clustering(table: Table, roles: SampleRoles, warnings: list[Message]) -> Clustering:
    strata = Keys(np.zeros(table.rows, dtype=np.intp), ("all",))
    if roles.stratum:
        strata = table.keys(roles.stratum)
        require_filled(table, roles.stratum, "stratum")
        note_blank_codes(table, roles.stratum, strata, warnings)
        if not roles.exact_keys:
            strata = one_spelling(strata, where(table, roles.stratum), warnings)
    # A unit seen in several periods is one draw, which is what makes the variance see the overlap.
    column = roles.psu or (roles.unit if roles.period else None)
    psu = None
    if column:
        psu = table.codes(column)
        require_filled(table, column, "identifier")
        stratum_of_psu = np.empty(psu.max() + 1, dtype=np.intp)
        stratum_of_psu[psu] = strata.codes
        if (stratum_of_psu[psu] != strata.codes).any():
            psu = crossed([strata.codes, psu])[0]
    fpc = read_fpc(table, roles.fpc, strata.codes, len(strata.labels), "stratum", "PSUs")
    return Clustering(table, roles, strata, psu, fpc, read_second_stage(table, roles, psu))
