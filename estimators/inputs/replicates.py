"""Replicate weights and the multiplier of each replication method."""

import re
from collections import Counter
from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np

from estimators.arrays import Floats, Mask
from estimators.errors import InputError, counted, listed
from estimators.inputs.columns import refuse
from estimators.inputs.data import ReplicateDesign
from estimators.inputs.roles import SampleRoles
from estimators.tables import Table


@dataclass(frozen=True, eq=False)
class Replication:
    """The replicate weights of every row of the file, as multiples of its weight."""

    factors: Floats  # (R, rows)
    multipliers: Floats

    def design(self, used: Mask, weight: Floats) -> ReplicateDesign:
        return ReplicateDesign(self.factors[:, used] * weight, self.multipliers)


def replicate_columns(table: Table, roles: SampleRoles) -> list[str]:
    """The columns that the names and patterns of `replicates` stand for."""
    names = [roles.replicates] if isinstance(roles.replicates, str) else roles.replicates or ()
    columns: list[str] = []
    for name in names:
        is_pattern = isinstance(roles.replicates, str) or ("*" in name and not table.find(name))
        columns += _fitting(table, roles, name) if is_pattern else [table.resolve(name)]
    return columns


def _fitting(table: Table, roles: SampleRoles, pattern: str) -> list[str]:
    # A pattern such as pwgtp* also fits the full-sample weight, which is no replicate.
    taken = [roles.weight, roles.probability, roles.y, roles.denominator, *roles.domain, *roles.x]
    others = {table.find(name) for name in taken if name}
    pattern = pattern.strip().casefold()
    fitting = [c for c in table.columns if fnmatchcase(c.casefold(), pattern) and c not in others]
    # Nor is "reported" one of rep1, rep2 and so on.
    stems = [re.sub(r"\d+", "#", column.casefold()) for column in fitting]
    uses = Counter(stems)
    most = max(uses.values(), default=0)
    return [column for column, stem in zip(fitting, stems, strict=True) if uses[stem] == most]


def read_replication(
    table: Table, roles: SampleRoles, weight: Floats, warnings: list[str]
) -> Replication:
    columns = replicate_columns(table, roles)
    if len(set(columns)) < len(columns):
        raise InputError("replicates in [sample] names a column twice. Remove one.")
    if len(columns) < 2:
        raise InputError(
            f"{table.name}: replicates = {roles.replicates!r} fits {counted(len(columns), 'column')}"
            ', and at least 2 are needed. Give a pattern such as "rep*", or list the columns.'
        )
    table.load(numbers=columns)
    values = np.array([table.numbers(column) for column in columns])
    for column, replicate in zip(columns, values, strict=True):
        remedy = "Fill them in; a unit that a replicate leaves out has the weight 0."
        refuse(table, column, np.isnan(replicate), "a missing replicate weight", remedy)
    multipliers = _multipliers(roles, len(columns))
    shown = " to ".join(dict.fromkeys(f"{m:.6g}" for m in (multipliers.min(), multipliers.max())))
    warnings.append(
        f'Variances come from {len(columns)} replicates ({roles.replicate_method}; "{columns[0]}" to '
        f'"{columns[-1]}"), with the multiplier {shown}, centred on the full-sample estimate.'
    )
    unused = [key for key in ("stratum", "psu", "fpc") if getattr(roles, key)]
    if roles.fay and (roles.replicate_method != "fay" or roles.replicate_scale is not None):
        unused.append("fay")
    if unused:
        warnings.append(
            "The replicate weights and their multiplier describe the whole design, so the "
            f"variances make no use of {listed(unused)}."
        )

    # Replicate weights lie around each row's weight, and replicate factors around 1.
    centre = values.mean(axis=0)[weight > 0]
    as_factors = np.abs(centre - 1).sum() < np.abs(centre - weight[weight > 0]).sum()
    total, typical = weight.sum(), float(np.median(values.sum(axis=1)))
    if as_factors and 0.5 < centre.mean() < 2:
        warnings.append(
            "The replicate columns average about 1, so each was multiplied by the weight."
        )
        return Replication(values, multipliers)
    if 0.5 < typical / total < 2:
        return Replication(values / np.where(weight > 0, weight, 1), multipliers)
    raise InputError(
        f"{table.name}: the replicate weights sum to about {typical:,.0f}, but the weights to "
        f"{total:,.0f}. Name the full-sample weight that goes with these replicates."
    )


def _multipliers(roles: SampleRoles, count: int) -> Floats:
    if roles.replicate_scale is not None:
        given = np.atleast_1d(np.array(roles.replicate_scale, dtype=np.float64))
        if len(given) not in (1, count) or (given < 0).any() or not given.any():
            raise InputError(
                f"replicate_scale must be one positive number, or one for each of the {count} "
                f"replicates; it has {counted(len(given), 'value')}. Correct it."
            )
        return np.broadcast_to(given, count).copy()
    match roles.replicate_method:
        case "jk1":
            multiplier = (count - 1) / count
        case "brr":
            multiplier = 1 / count
        case "bootstrap":
            multiplier = 1 / (count - 1)
        case "sdr":
            multiplier = 4 / count
        case "fay" if roles.fay is not None and 0 <= roles.fay < 1:
            multiplier = 1 / (count * (1 - roles.fay) ** 2)
        case "fay":
            raise InputError("Fay's method needs its coefficient. Set fay, from 0 to below 1.")
        case _:
            raise InputError(
                "The jkn multipliers differ by stratum. Set replicate_scale to one number per "
                "replicate: (K − 1)/K, where K is the number of PSUs in its stratum."
            )
    return np.full(count, multiplier)
