"""The periods of a repeated survey, in order of time."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import numpy as np

from estimators.common.arrays import Codes, Floats, count_by
from estimators.common.errors import InputError, counted, listed, suggestion
from estimators.common.messages import Message, Remedy
from estimators.data.columns import crossed, one_spelling, recoded, require_filled, where
from estimators.data.keys import match_keys, natural_order
from estimators.data.readers import Keys, Table
from estimators.data.roles import SampleRoles

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_DAYS_IN_MONTH = 365.25 / 12
# Gaps within this factor of the shortest are even, as months of 28 and 31 days are.
_EVEN = 1.2
_MOST_WAVES = 12


@dataclass(frozen=True, eq=False)
class Periods:
    codes: Codes  # a period for each row of the file
    labels: tuple[str, ...]
    times: Floats  # in steps of the shortest gap
    current: int
    pooled: int
    unit: Codes | None


def ordered_periods(table: Table, column: str, warnings: list[Message]) -> tuple[Keys, Floats]:
    """The column with its labels in order of time, and their times."""
    keys = table.keys(column)
    require_filled(table, column, "period")
    times = _times(keys.labels)
    if times is None:
        times = np.argsort(natural_order(keys.labels)).astype(np.float64)
        warnings.append(
            Message(
                f"{where(table, column)}: the periods are not dates or numbers, so they are "
                f"taken as evenly spaced in this order: {listed(np.array(keys.labels)[times.argsort()])}"
                ". Write them like 2025-01 if that is wrong.",
                "periods-in-name-order",
                subject=column,
            )
        )
    order = np.argsort(times)
    keys = recoded(keys, np.argsort(order), tuple(keys.labels[index] for index in order))
    return keys, _steps(times[order], keys.labels, warnings)


def read_periods(table: Table, roles: SampleRoles, warnings: list[Message]) -> Periods | None:
    if roles.period is None:
        return None
    keys, steps = ordered_periods(table, roles.period, warnings)
    current, pooled = _current(keys.labels, roles), roles.pooled_periods or 1
    if pooled > 1:
        first = current + 1 - pooled
        warnings.append(
            Message(
                f'The {pooled} periods from "{keys.labels[first]}" to "{keys.labels[current]}" are '
                "pooled. Each estimate is an average over time, not the level in the last period, and "
                "n counts a unit once for each period in which it answered.",
                "periods-pooled",
                subject=roles.period,
                periods=pooled,
            )
        )
        warnings += _absences(table, roles, keys, range(first, current + 1))
    return Periods(keys.codes, keys.labels, steps, current, pooled, _units(table, roles, warnings))


def _steps(times: Floats, labels: tuple[str, ...], warnings: list[Message]) -> Floats:
    gaps = np.diff(times)
    if not len(gaps):
        return np.zeros(1)
    longer = gaps > _EVEN * gaps.min()
    if longer.any():
        after = [labels[index] for index in np.flatnonzero(longer)]
        warnings.append(
            Message(
                f"The periods are unevenly spaced: there is a longer gap after {listed(after)}. Pooled "
                "periods still count equally; the time-series model allows for the gaps.",
                "periods-uneven",
                after=tuple(after),
            )
        )
    return np.append(0.0, np.round(gaps / gaps[~longer].mean()).cumsum())


def _units(table: Table, roles: SampleRoles, warnings: list[Message]) -> Codes | None:
    link = roles.unit or roles.psu
    if link is None:
        if not roles.replicates:
            warnings.append(
                Message(
                    "No unit or rotation-group column was named, so the periods count as independent "
                    "samples. If they overlap, the errors of pooled estimates are too small.",
                    "periods-independent",
                )
            )
        return None
    require_filled(table, link, "identifier")
    # Units are often numbered afresh within each stratum or PSU.
    columns = filter(None, (roles.stratum, roles.psu, roles.unit))
    return crossed([table.codes(column) for column in columns])[0]


def _absences(table: Table, roles: SampleRoles, periods: Keys, pooled: range) -> list[Message]:
    """A note on the domains that the file has in some of the pooled periods but not in all."""
    rows = (periods.codes >= pooled.start) & (periods.codes < pooled.stop)
    names = []
    for column in roles.domain:
        keys, merged = table.keys(column), roles.merge.get(column, {})
        keys = keys if roles.exact_keys else one_spelling(keys, column, [])
        labels = [merged.get(label, label) for label in keys.labels]
        names.append((*np.unique(labels, return_inverse=True), keys.codes))
        rows &= keys.codes >= 0
    domain, example = crossed([position[codes[rows]] for _, position, codes in names])
    visits = crossed([domain, periods.codes[rows]])[1]
    absent = np.flatnonzero(rows)[example[count_by(domain[visits], len(example)) < len(pooled)]]
    if not len(absent):
        return []
    shown = (" × ".join(text[at[codes[row]]] for text, at, codes in names) for row in absent)
    return [
        Message(
            f"{counted(len(absent), 'domain has', 'domains have')} no sample in some of the pooled "
            f"periods ({listed(shown)}). There the sample speaks only for the other periods.",
            "domain-absent-in-period",
            domains=len(absent),
        )
    ]


def period_named(wanted: str | None, labels: tuple[str, ...], file: str = "The sample") -> int:
    """The last, unless another is wanted."""
    if wanted is None:
        return len(labels) - 1
    if (found := int(match_keys([wanted], labels).positions[0])) < 0:
        raise InputError(
            f'{file} has no period "{wanted}". {suggestion(wanted, labels)}',
            "unknown-period",
            subject=wanted,
        )
    return found


def _current(labels: tuple[str, ...], roles: SampleRoles) -> int:
    current = period_named(roles.current_period, labels)
    if (roles.pooled_periods or 1) > current + 1:
        raise InputError(
            f"{roles.pooled_periods} periods cannot be pooled: the sample has "
            f'{counted(current + 1, "period")} up to "{labels[current]}".',
            "too-few-periods",
            Remedy.setting("Pool only those", "sample", pooled_periods=current + 1),
        )
    return current


def _times(labels: tuple[str, ...]) -> Floats | None:
    folded = [label.casefold() for label in labels]
    # Stata's years all have 52 weeks, and some of ISO 8601's have 53.
    is_iso = any(re.search(r"-w\d\d|w53", label) for label in folded)
    # In 2020w1, 2020w2, 2021w1 the w stands for a wave, and the waves follow each other.
    weeks = [int(found[1]) for label in folded if (found := re.search(r"w(\d\d?)\b", label))]
    if weeks and max(weeks) <= _MOST_WAVES and len(set(weeks)) < len(weeks):
        return None
    times = np.array([_time(label, is_iso) for label in folded])
    return None if np.isnan(times).any() or len(set(times)) < len(times) else times


def _time(label: str, is_iso: bool) -> float:
    """Months since the year 0 for a date or a part of a year; the number itself for a number."""
    found = re.fullmatch(r"(\d{4})[-/](\d\d?)[-/](\d\d?)(?: 00:00:00)?", label)
    if found := found or re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", label):
        with suppress(ValueError):
            # Day 1 is in January of the year 1, which is month 13.
            return 13 + date(*map(int, found.groups())).toordinal() / _DAYS_IN_MONTH
    if found := re.fullmatch(r"((?:19|20)\d\d)(?:[-/m]|(?=\d\d$))(0?[1-9]|1[0-2])", label):
        return 12 * int(found[1]) + int(found[2])
    if year := re.search(r"(?<!\d)\d{4}(?!\d)", label):
        rest = label.replace(year[0], "").strip(" -/_")
        if re.fullmatch(r"q[1-4]", rest):
            return 12 * int(year[0]) + 3 * int(rest[1])
        if re.fullmatch(r"[hs][12]", rest):
            return 12 * int(year[0]) + 6 * int(rest[1])
        if week := re.fullmatch(r"w(0?[1-9]|[1-4]\d|5[0-3])", rest):
            if not is_iso:
                return 12 * (int(year[0]) + int(week[1]) / 52)
            with suppress(ValueError):
                monday = date.fromisocalendar(int(year[0]), int(week[1]), 1)
                return 13 + monday.toordinal() / _DAYS_IN_MONTH
        if rest[:3] in _MONTHS:
            return 12 * int(year[0]) + _MONTHS.index(rest[:3]) + 1
        if re.fullmatch(r"0?[1-9]|1[0-2]", rest):
            return 12 * int(year[0]) + int(rest)
    if label.isalpha() and label[:3] in _MONTHS:
        return _MONTHS.index(label[:3])
    return float(label) if re.fullmatch(r"-?\d{1,15}(\.\d+)?", label) else np.nan
