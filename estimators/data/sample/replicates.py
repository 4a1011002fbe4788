"""Replicate weights, read and checked against the method that is stated for them."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

import numpy as np

from estimators.common.arrays import Floats, Mask, filled
from estimators.common.errors import InputError, counted, listed
from estimators.common.messages import Change, Message, alert
from estimators.data.columns import refuse
from estimators.data.domain_data import ReplicateDesign
from estimators.data.readers import Table
from estimators.data.roles import SampleRoles
from estimators.data.sample.replicate_methods import Factors, Likely, likely_method, multiplier

_BLOCK_ROWS = 512


@dataclass(frozen=True, eq=False)
class Replication:
    """The replicate weights of every row of the file, as multiples of its weight."""

    factors: Factors
    multipliers: Floats

    def design(self, used: Mask, weight: Floats) -> ReplicateDesign:
        rows = np.flatnonzero(used)
        # A row's replicates lie together, as the sums over all of them need.
        weights = np.empty((len(rows), len(self.factors)))
        for start in range(0, len(rows), _BLOCK_ROWS):
            block = slice(start, start + _BLOCK_ROWS)
            factors = self.factors.of_rows(block if len(rows) == len(used) else rows[block])
            np.multiply(factors.T, weight[block, None], out=weights[block])
        return ReplicateDesign(weights.T, self.multipliers)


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
    others = {table.find(name) for name in (*taken, *roles.outcomes) if name}
    pattern = pattern.strip().casefold()
    fitting = [c for c in table.columns if fnmatchcase(c.casefold(), pattern) and c not in others]
    # Nor is "reported" one of rep1, rep2 and so on.
    stems = [re.sub(r"\d+", "#", column.casefold()) for column in fitting]
    uses = Counter(stems)
    most = max(uses.values(), default=0)
    return [column for column, stem in zip(fitting, stems, strict=True) if uses[stem] == most]


def read_replication(
    table: Table, roles: SampleRoles, weight: Floats, warnings: list[Message]
) -> Replication:
    notes: list[Message] = []
    columns, factors, likely = read_factors(table, roles, weight, notes)
    multipliers = _multipliers(table, roles, likely)
    warnings.append(
        Message(
            f"Variances come from {len(columns)} replicates ({roles.replicate_method or 'as scaled'}; "
            f'"{columns[0]}" to "{columns[-1]}"), with the multiplier {_shown(multipliers)}, centred on '
            "the full-sample estimate.",
            "replicates-used",
            replicates=len(columns),
        )
    )
    if roles.replicate_method == "jkn" and roles.replicate_scale is None:
        warnings.append(
            Message(
                "The jkn multipliers, (K − 1)/K for a stratum of K PSUs, were read from the replicate "
                "weights. They have no fpc: give the survey's own multipliers if it has them.",
                "multipliers-inferred",
            )
        )
    unused = [key for key in ("stratum", "psu", "fpc") if getattr(roles, key)]
    if roles.fay and (roles.replicate_method != "fay" or roles.replicate_scale is not None):
        unused.append("fay")
    if unused:
        warnings.append(
            Message(
                "The replicate weights and their multiplier describe the whole design, so the "
                f"variances make no use of {listed(unused)}.",
                "design-unused",
                keys=tuple(unused),
            )
        )
    warnings += notes
    if not table.design_roles:  # A saved design's multipliers may hold an fpc.
        warnings += _contradiction(table, roles, multipliers, likely)
    return Replication(factors, multipliers)


def read_factors(
    table: Table, roles: SampleRoles, weight: Floats, warnings: list[Message]
) -> tuple[list[str], Factors, Likely]:
    """The replicates' columns, their values as multiples of the weight, and their likely method."""
    columns = replicate_columns(table, roles)
    if len(set(columns)) < len(columns):
        raise InputError(
            "The replicate weights name a column twice. Remove one.",
            "column-named-twice",
            subject="replicates",
        )
    table.load(numbers=columns)
    if isinstance(roles.replicates, str):
        for column in [c for c in columns if is_full_weight(table, c, weight)]:
            columns.remove(column)
            warnings.append(
                Message(
                    f'"{column}" repeats the full-sample weight, so it is no replicate.',
                    "not-a-replicate",
                    subject=column,
                )
            )
    if len(columns) < 2:
        raise InputError(
            f"{table.name}: {roles.replicates!r} fits {counted(len(columns), 'column')}, and at least 2 "
            'replicate weights are needed. Give a pattern such as "rep*", or list the columns.',
            "too-few-replicates",
            subject=table.name,
        )
    values = [table.numbers(column) for column in columns]
    for column, replicate in zip(columns, values, strict=True):
        remedy = "Fill them in; a unit that a replicate leaves out has the weight 0."
        refuse(
            table,
            column,
            np.isnan(replicate) & (weight > 0),
            "a missing replicate weight",
            remedy,
            "blank-cells",
        )
    if not weight.all():
        values = list(map(filled, values))
    factors = _as_factors(table, values, weight, warnings)
    return columns, factors, likely_method(factors, np.flatnonzero(weight > 0), columns[0])


def is_full_weight(table: Table, column: str, weight: Floats) -> bool:
    """Some surveys repeat the full-sample weight as replicate 0."""
    if not (re.search(r"(?<!\d)0+$", column) and table.is_readable(column)):
        return False
    return bool(np.allclose(filled(table.numbers(column)), weight, rtol=1e-3))


def _as_factors(
    table: Table, values: list[Floats], weight: Floats, warnings: list[Message]
) -> Factors:
    # Replicate weights lie around each row's weight, and replicate factors around 1.
    centre = sum(values, np.zeros(len(weight)))[weight > 0] / len(values)
    as_factors = np.abs(centre - 1).sum() < np.abs(centre - weight[weight > 0]).sum()
    total, typical = weight.sum(), float(np.median([column.sum() for column in values]))
    if as_factors and 0.5 < centre.mean() < 2:
        warnings.append(
            Message(
                "The replicate columns average about 1, so each was multiplied by the weight.",
                "replicates-are-factors",
            )
        )
        return Factors(values, np.ones(len(weight)))
    if 0.5 < typical / total < 2:
        return Factors(values, np.where(weight > 0, weight, 1))
    raise InputError(
        f"{table.name}: the replicate weights sum to about {typical:,.0f}, but the weights to "
        f"{total:,.0f}. Name the full-sample weight that goes with these replicates.",
        "replicates-off-scale",
        subject=table.name,
    )


def _multipliers(table: Table, roles: SampleRoles, likely: Likely) -> Floats:
    count, method = len(likely.multipliers), roles.replicate_method
    if roles.replicate_scale is not None:
        given = np.atleast_1d(np.array(roles.replicate_scale, dtype=np.float64))
        if len(given) not in (1, count) or (given < 0).any() or not given.any():
            raise InputError(
                f"The replicates' multiplier must be one positive number, or one for each of the {count} "
                f"replicates; it has {counted(len(given), 'value')}. Correct it.",
                "out-of-range",
                subject="replicate_scale",
            )
        return np.broadcast_to(given, count).copy()
    if method is None:
        raise InputError(
            f"{table.name}: which method made the replicate weights? The survey's documentation "
            f"says, and every standard error depends on it. {_evidence(likely)}",
            "replicate-method-unknown",
            *likely.remedies,
            subject=table.name,
        )
    if method == "fay" and not (roles.fay is not None and 0 <= roles.fay < 1):
        raise InputError(
            f"Fay's method needs its coefficient, from 0 to below 1. {_evidence(likely)}",
            "fay-coefficient-unknown",
            *likely.remedies,
        )
    if method != "jkn":
        return np.full(count, multiplier(method, count, roles.fay))
    if likely.method in ("jk1", "jkn"):
        return likely.multipliers
    raise InputError(
        "The jkn multipliers differ by stratum, and these replicate weights do not show the strata. "
        "Give one multiplier per replicate: (K − 1)/K, where K is the number of PSUs "
        f"in its stratum. {_evidence(likely)}",
        "multipliers-unknown",
        *likely.remedies,
    )


def _contradiction(
    table: Table, roles: SampleRoles, multipliers: Floats, likely: Likely
) -> list[Message]:
    ratio = multipliers.mean() / likely.multipliers.mean()
    if np.isnan(ratio):
        return [
            alert(
                f"{table.name}: every standard error is 0. {_evidence(likely)}",
                "replicates-constant",
                subject=table.name,
            )
        ]
    is_scaled = roles.replicate_scale is not None
    slack = 1.2 if likely.method and not is_scaled else 1.5
    if 1 / slack < ratio < slack:
        return []
    stated = "the given multiplier" if is_scaled else f'the method "{roles.replicate_method}"'
    remedies = likely.remedies
    if is_scaled and likely.method:
        unscaled = Change("sample", "replicate_scale", None)
        remedies = [replace(one, changes=(*one.changes, unscaled)) for one in remedies]
    return [
        alert(
            f"{table.name}: {stated} does not fit the replicate weights. Its multiplier is "
            f"{_shown(multipliers)}, so the standard errors may be {np.sqrt(ratio):.2f} times the "
            f"right ones. {_evidence(likely)} Check the survey's documentation.",
            "replicate-method-misfit",
            *remedies,
            subject=table.name,
            ratio=float(ratio),
        )
    ]


def _evidence(likely: Likely) -> str:
    if np.isnan(likely.multipliers[0]):
        return "The replicates all equal the full-sample weight. Name the right columns."
    if likely.method is None:
        return (
            "The weights fit no usual method, which can also mean that they go with another "
            f"full-sample weight. They suggest a multiplier of about {likely.multipliers[0]:.3g}."
        )
    return (
        f"The weights look like {likely.title}, with the multiplier {_shown(likely.multipliers)}."
    )


def _shown(multipliers: Floats) -> str:
    return " to ".join(dict.fromkeys(f"{m:.6g}" for m in (multipliers.min(), multipliers.max())))
