"""Columns read for a role: keys in one spelling, auxiliaries as numbers, and checks on both."""

import re
from collections.abc import Sequence
from itertools import compress
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from estimators.common.arrays import Codes, Floats, Mask, count_by
from estimators.common.errors import InputError, counted, listed, suggestion
from estimators.common.messages import Message, Remedy, alert
from estimators.data.domain_data import Auxiliary
from estimators.data.keys import fold, fold_all, match_keys, natural_order
from estimators.data.readers import Keys, Table
from estimators.data.readers.missing import as_missing
from estimators.data.readers.notation import NO_VALUE

MOST_LEVELS = 200

Scalar = TypeVar("Scalar", bound=np.generic)


def where(table: Table, column: str) -> str:
    return f'{table.name}, column "{table.resolve(column)}"'


def refuse(
    table: Table, column: str, offending: Mask, fault: str, advice: str, code: str = "bad-values",
    *remedies: Remedy,
) -> None:  # fmt: skip
    """Raise an InputError that counts the offending rows, if there are any."""
    if rows := np.flatnonzero(offending).tolist():
        first = ", ".join(str(row + 1) for row in rows[:5]) + (", …" if len(rows) > 5 else "")
        raise InputError(
            f"{where(table, column)}: {counted(len(rows), 'row has', 'rows have')} {fault} "
            f"(data {'row' if len(rows) == 1 else 'rows'} {first}). {advice}".strip(),
            code,
            *remedies,
            subject=column,
            rows=len(rows),
        )


def require_filled(table: Table, column: str, what: str) -> None:
    blank = table.codes(column) < 0
    refuse(table, column, blank, f"no {what}", "Fill it in for every row.", "blank-cells")


def one_spelling(
    keys: Keys, place: str, warnings: list[Message], *, section: str = "sample"
) -> Keys:
    """Merge labels that differ only in letter case or spacing, under the commonest spelling."""
    folded = fold_all(keys.labels)
    if len(set(folded)) == len(folded):
        return keys
    uses = count_by(keys.codes + 1, len(folded) + 1)[1:]
    kept: dict[str, str] = {}
    for index in np.argsort(-uses, kind="stable"):
        kept.setdefault(folded[index], keys.labels[index])
    merged = [label for label, key in zip(keys.labels, folded, strict=True) if kept[key] != label]
    warnings.append(
        Message(
            f"{place}: {counted(len(merged), 'spelling')} ({listed(merged)}) differed from another "
            "only in letter case, spaces or typography and joined it.",
            "spellings-joined",
            *[Remedy.setting("Keep them apart", "sample", exact_keys=True)] * (section == "sample"),
            subject=place,
            spellings=tuple(merged),
        )
    )
    position = {key: index for index, key in enumerate(kept)}
    return recoded(keys, np.array([position[key] for key in folded]), tuple(kept.values()))


def recoded(keys: Keys, new_codes: Codes, labels: tuple[str, ...]) -> Keys:
    """Keys whose label i has become new_codes[i]. Missing stays missing."""
    if np.array_equal(new_codes, np.arange(len(new_codes))):
        return Keys(keys.codes, labels)
    return Keys(np.append(new_codes, -1).astype(np.intp)[keys.codes], labels)


def chosen(values: NDArray[Scalar], rows: Mask) -> NDArray[Scalar]:
    """values[rows], without a copy where that is every row."""
    return values if rows.all() else values[rows]


def in_order(keys: Keys, used: Mask, bands: Sequence[str] = ()) -> Keys:
    """Keys with only the labels that the used rows have, in natural order."""
    # The last is for the missing ones.
    present = np.zeros(len(keys.labels) + 1, dtype=bool)
    present[chosen(keys.codes, used)] = True
    order = natural_order(keys.labels, bands)
    order = order[present[order]]
    new_codes = np.full(len(keys.labels), -1)
    new_codes[order] = np.arange(len(order))
    return recoded(keys, new_codes, tuple(keys.labels[index] for index in order.tolist()))


def crossed(codes: Sequence[Codes]) -> tuple[Codes, Codes]:
    """A code for each combination that occurs, and a row at which each occurs."""
    # Unhinted, the hash table is made as long as the rows.
    combined, uniques = pd.factorize(
        codes[0], size_hint=min(codes[0].max(initial=0) + 2, len(codes[0]))
    )
    for more in codes[1:]:
        combined, uniques = pd.factorize(combined * (more.max(initial=0) + 2) + more + 1)
    example = np.empty(len(uniques), dtype=np.intp)
    example[combined] = np.arange(len(combined))
    return combined, example


def answers(keys: Keys, *kept: str) -> Keys:
    """An outcome's categories, among which NA and its like, unless `kept`, mean no answer."""
    blank = {fold(label) for label in keys.labels}.intersection(NO_VALUE) - set(map(fold, kept))
    real = np.array([fold(label) not in blank for label in keys.labels], dtype=bool)
    return recoded(keys, np.where(real, real.cumsum() - 1, -1), tuple(compress(keys.labels, real)))


def note_blank_codes(table: Table, column: str, keys: Keys, warnings: list[Message]) -> None:
    """R writes a missing value as NA, which is also Namibia's code: only the user can tell."""
    if blank := [label for label in keys.labels if label.casefold() in NO_VALUE]:
        remedy = as_missing(table.name, table.resolve(column), blank[:1])
        cause = f'{where(table, column)}: "{blank[0]}" is read as a name like any other.'
        warnings.append(Message(cause, "blank-code-as-name", remedy, subject=column))


def codes_labelled(table: Table, column: str, label: str) -> list[str]:
    """The codes that carry this value label."""
    labelled = table.value_labels.get(table.resolve(column), {})
    return [code for code, text in labelled.items() if fold(text) == fold(label)]


def shown_period(table: Table, column: str, wanted: str) -> str:
    """A Stata period, 2020q1, from the number that is stored for it, 240. Other text is kept."""
    keys = table.keys(column)
    is_period = keys.labels and re.fullmatch(r"\d+[hqmw]\d+", keys.labels[0])
    if is_period and wanted.isdecimal() and table.is_readable(column):
        rows = np.flatnonzero((table.numbers(column) == int(wanted)) & (keys.codes >= 0))
        return keys.labels[int(keys.codes[rows[0]])] if len(rows) else wanted
    return wanted


def level_code(table: Table, column: str, keys: Keys, level: str) -> str:
    """The column's spelling of a level that is given as a code or as its value label."""
    named = codes_labelled(table, column, level)
    for wanted in [level, *named] if len(named) == 1 else [shown_period(table, column, level)]:
        if (position := match_keys([wanted], keys.labels).positions[0]) >= 0:
            return keys.labels[int(position)]
    if len(named) > 1:
        raise InputError(
            f'{where(table, column)}: the codes {listed(named)} are all labelled "{level}". '
            "Give the code instead.",
            "ambiguous-label",
            subject=column,
            codes=tuple(named),
        )
    raise InputError(
        f'{where(table, column)}: no row holds "{level}". {suggestion(level, keys.labels)}',
        "unknown-level",
        subject=column,
        level=level,
    )


def has_level(table: Table, column: str, keys: Keys, levels: Sequence[str]) -> Mask:
    """Which rows hold one of the levels."""
    codes = [keys.labels.index(level_code(table, column, keys, level)) for level in levels]
    return np.isin(keys.codes, codes)


def read_auxiliaries(
    table: Table,
    names: Sequence[str],
    categorical: Sequence[str],
    warnings: list[Message],
    exact: bool = False,
    section: str = "direct",
) -> dict[str, Floats | Keys]:
    """Each x as numbers, or as keys where it is text or was declared categorical."""
    declared = {table.resolve(name) for name in categorical}
    read: dict[str, Floats | Keys] = {}
    for name in names:
        if table.resolve(name) in declared or table.kind(name) == "text":
            keys = table.categories(name)
            read[name] = (
                keys if exact else one_spelling(keys, where(table, name), warnings, section=section)
            )
            note_blank_codes(table, name, keys, warnings)
            continue
        read[name] = table.numbers(name)
        labelled = table.value_labels.get(table.resolve(name), {})
        if len(labelled) > 2 and labelled.keys() >= set(table.keys(name).labels):
            warnings.append(
                Message(
                    f"{where(table, name)} has a label for every code, but is used as a number.",
                    "codes-as-numbers",
                    Remedy.setting(
                        "Use it as categories", section, extends=True, categorical=[name]
                    ),
                    subject=name,
                )
            )
    return read


def is_missing(values: Floats | Keys) -> Mask:
    return values.codes < 0 if isinstance(values, Keys) else np.isnan(values)


def has_usable_levels(
    place: str, name: str, levels: Sequence[str], warnings: list[Message] | None
) -> bool:
    """One category alone is left out where that can be said, in `warnings`."""
    found = f"{place} has {counted(len(levels), 'category', 'categories')} ({listed(levels)})"
    if len(levels) < 2 and warnings is not None:
        warnings.append(Message(f"{found}, so it is left out.", "auxiliary-left-out", subject=name))
        return False
    if not 2 <= len(levels) <= MOST_LEVELS:
        raise InputError(
            f"{found}; an auxiliary needs from 2 to {MOST_LEVELS}. Regroup it, or choose another.",
            "unusable-categories",
            subject=name,
            categories=len(levels),
        )
    slips = [one for one in levels if (bare := one.strip(".,;:*_ ")) != one and bare in levels]
    if slips and warnings is not None:
        cause = (
            f"{place} has {listed(slips)}, which only punctuation sets apart from another category."
        )
        warnings.append(
            Message(f"{cause} Correct it if it is a slip.", "category-slip", subject=name)
        )
    return True


def outcome_among(table: Table, outcome: str, names: Sequence[str], section: str) -> list[Message]:
    """An alert where the outcome is one of the auxiliaries."""
    others = [name for name in names if table.find(name) != table.resolve(outcome)]
    if len(others) == len(names):
        return []
    return [
        alert(
            f'"{outcome}" is both the outcome and an auxiliary, so every model predicts it from '
            "itself, and the errors mean nothing.",
            "outcome-is-auxiliary",
            Remedy.setting("Drop it from the auxiliaries", section, x=others or None),
            subject=outcome,
        )
    ]


def auxiliary_matrix(
    table: Table, read: dict[str, Floats | Keys], used: Mask, warnings: list[Message] | None = None
) -> tuple[Floats, tuple[Auxiliary, ...]]:
    """(rows, p), with NaN where a value is missing, and which columns belong to which x."""
    columns: list[Floats] = []
    auxiliaries = []
    for name, values in read.items():
        start = len(columns)
        levels: tuple[str, ...] = ()
        if isinstance(values, Keys):
            keys = in_order(values, used)
            if not has_usable_levels(where(table, name), name, keys.labels, warnings):
                continue
            levels = keys.labels
            columns += [
                np.where(keys.codes < 0, np.nan, keys.codes == code)
                for code in range(1, len(levels))
            ]
        else:
            columns.append(values)
        auxiliaries.append(Auxiliary(name, range(start, len(columns)), levels))
    return np.array(columns).reshape(len(columns), len(used)).T, tuple(auxiliaries)
