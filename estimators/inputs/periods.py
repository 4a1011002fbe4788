"""The periods of a repeated survey, in order of time."""

import re
from dataclasses import dataclass

import numpy as np

from estimators.arrays import Codes, Floats
from estimators.errors import InputError, counted, listed, suggestion
from estimators.inputs.columns import recoded, refuse, where
from estimators.inputs.keys import match_keys, natural_order
from estimators.inputs.roles import SampleRoles
from estimators.tables import Table

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


@dataclass(frozen=True, eq=False)
class Periods:
    codes: Codes  # a period for each row of the file
    labels: tuple[str, ...]
    times: Floats  # in steps of the shortest gap
    current: int
    pooled: int
    unit: Codes | None


def read_periods(table: Table, roles: SampleRoles, warnings: list[str]) -> Periods | None:
    if roles.period is None:
        return None
    keys = table.keys(roles.period)
    refuse(table, roles.period, keys.codes < 0, "no period", "Fill it in for every row.")
    times = _times(keys.labels)
    if times is None:
        times = np.argsort(natural_order(keys.labels)).astype(np.float64)
        warnings.append(
            f"{where(table, roles.period)}: the periods are not dates or numbers, so they are "
            f"taken as evenly spaced in this order: {listed(np.array(keys.labels)[times.argsort()])}"
            ". Write them like 2025-01 if that is wrong."
        )
    order = np.argsort(times)
    keys = recoded(keys, np.argsort(order), tuple(keys.labels[index] for index in order))
    gaps = np.diff(times[order])
    if len(gaps) and gaps.max() > 1.2 * gaps.min():
        after = [keys.labels[index] for index in np.flatnonzero(gaps > 1.2 * gaps.min())]
        warnings.append(
            f"The periods are unevenly spaced: there is a longer gap after {listed(after)}. Pooled "
            "periods still count equally; the time-series model allows for the gaps."
        )
    steps = np.round(gaps / gaps.min()) if len(gaps) else gaps
    link = roles.unit or roles.psu
    if link is None:
        warnings.append(
            "No unit or rotation-group column was named, so the periods count as independent "
            "samples. If they overlap, the errors of pooled estimates are too small."
        )
    current = _current(keys.labels, roles)
    unit = table.codes(link) if link else None
    times = np.append(0.0, steps.cumsum())
    return Periods(keys.codes, keys.labels, times, current, roles.pooled_periods or 1, unit)


def _current(labels: tuple[str, ...], roles: SampleRoles) -> int:
    current = len(labels) - 1
    if (wanted := roles.current_period) is not None:
        current = int(match_keys([wanted], labels).positions[0])
        if current < 0:
            raise InputError(f'The sample has no period "{wanted}". {suggestion(wanted, labels)}')
    if (roles.pooled_periods or 1) > current + 1:
        raise InputError(
            f"{roles.pooled_periods} periods cannot be pooled: the sample has "
            f'{counted(current + 1, "period")} up to "{labels[current]}". Pool fewer.'
        )
    return current


def _times(labels: tuple[str, ...]) -> Floats | None:
    times = np.array([_time(label.casefold()) for label in labels])
    return None if np.isnan(times).any() or len(set(times)) < len(times) else times


def _time(label: str) -> float:
    """Months since the year 0 for a date or a quarter; the number itself for a number."""
    if found := re.fullmatch(r"(\d{4})[-/](\d\d?)[-/](\d\d?)( 00:00:00)?", label):
        return 12 * int(found[1]) + int(found[2]) + (int(found[3]) - 1) / 30.5
    if found := re.fullmatch(r"((?:19|20)\d\d)(?:[-/m]|(?=\d\d$))(0?[1-9]|1[0-2])", label):
        return 12 * int(found[1]) + int(found[2])
    if year := re.search(r"(?<!\d)\d{4}(?!\d)", label):
        rest = label.replace(year[0], "").strip(" -/_")
        if re.fullmatch(r"q[1-4]", rest):
            return 12 * int(year[0]) + 3 * int(rest[1])
        if rest[:3] in _MONTHS:
            return 12 * int(year[0]) + _MONTHS.index(rest[:3]) + 1
        if re.fullmatch(r"0?[1-9]|1[0-2]", rest):
            return 12 * int(year[0]) + int(rest)
    if label.isalpha() and label[:3] in _MONTHS:
        return _MONTHS.index(label[:3])
    return float(label) if re.fullmatch(r"-?\d{1,15}(\.\d+)?", label) else np.nan
