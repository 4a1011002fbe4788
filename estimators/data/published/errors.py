"""A published error of any kind as a standard error, on the scale of its estimate."""

from statistics import NormalDist

import numpy as np
import pandas as pd
from scipy.special import chdtr

from estimators.common.arrays import Floats, Mask, divide
from estimators.common.errors import InputError, counted
from estimators.common.messages import alert
from estimators.data.columns import refuse, where
from estimators.data.error_names import ERROR_TITLES, error_kind, subject
from estimators.data.readers import Table, open_table
from estimators.data.roles import DirectRoles


def read_errors(table: Table, roles: DirectRoles, direct: Floats, warnings: list[str]) -> Floats:
    """The standard errors, with NaN where there is no estimate."""
    column = roles.error_column
    if table.resolve(column) in map(table.resolve, filter(None, (roles.estimate, roles.n))):
        raise InputError(
            f"{where(table, column)} is named as the error and in another role too. Name the "
            "column that holds the estimates' errors."
        )
    if roles.lower and roles.upper:
        se = _half_widths(table, roles.lower, roles.upper, direct, warnings)
    else:
        error = _numbers(table, column)
        se = np.sqrt(np.abs(error)) if roles.variance else np.abs(error)
        negative = (error < 0) & ~_is_noise(se, direct)
        refuse(table, column, negative, "a negative value", "Correct those rows, or empty them.")
    se = np.where(np.isnan(direct), np.nan, se)
    if roles.moe or roles.lower:
        se = se / _quantile(table, roles, warnings)
    if roles.cv:
        se = _fractions(table, column, se, warnings) * np.abs(direct)
    elif not roles.lower:
        se = se * _unit(table, roles, direct, se, warnings)
    if (noise := _is_noise(se, direct) & (se > 0)).any():
        warnings.append(
            f"{where(table, column)}: {counted(int(noise.sum()), 'error is', 'errors are')} so "
            "small as to be rounding noise, and taken as 0."
        )
    return np.where(noise, 0, se)


def has_per_cent_signs(table: Table, column: str) -> bool:
    """Whether the reader has divided the column by 100."""
    return any(label.endswith("%") for label in table.keys(column).labels)


def _numbers(table: Table, column: str) -> Floats:
    """Margins are often written as ±3.2."""
    if not table.is_readable(column):
        keys = table.keys(column)
        bare = pd.Series([*keys.labels, ""]).str.replace(r"^(±|\+/?-)\s*", "", regex=True)
        unsigned = open_table(pd.DataFrame({"margin": bare.to_numpy()[keys.codes]}))
        if unsigned.is_readable("margin"):
            return unsigned.numbers("margin")
    return table.numbers(column)


def _is_noise(se: Floats, direct: Floats) -> Mask:
    """What arithmetic leaves of an error of 0, such as 2e-17, or the root of that."""
    size = np.abs(direct)
    least = np.fmax(1e-7 * np.fmin(size, 1), 1e-9 * size)
    return np.asarray(se <= np.fmax(least, 1e-12 * np.nanmax(size)))


def _typical(values: Floats) -> float:
    positive = values[values > 0]
    return float(np.median(positive)) if len(positive) else np.nan


def _quantile(table: Table, roles: DirectRoles, warnings: list[str]) -> float:
    place, kind = where(table, roles.error_column), "margins" if roles.moe else "limits"
    if roles.confidence is None:
        raise InputError(
            f"{place}: at which confidence level are these {kind}? The source says: the US Census "
            "Bureau uses 90%, and most others 95% (in [direct], confidence = 0.9 or 0.95)."
        )
    quantile = NormalDist().inv_cdf((1 + roles.confidence) / 2)
    warnings.append(
        f"{place}: these are {100 * roles.confidence:g}% {kind}, so a standard error is "
        f"{'the margin' if roles.moe else 'half their distance'} over {quantile:.3f}."
    )
    return quantile


def _half_widths(table: Table, low: str, high: str, direct: Floats, warnings: list[str]) -> Floats:
    lower, upper = table.numbers(low), table.numbers(high)
    most, least = direct + 1e-9 * np.abs(direct), direct - 1e-9 * np.abs(direct)
    outside = {scale: (lower * scale > most) | (upper * scale < least) for scale in (1, 0.01, 100)}
    scale = next((scale for scale, rows in outside.items() if not rows.any()), 1)
    remedy = "Name the limits that belong to these estimates, the lower one first."
    refuse(table, low, outside[scale], "limits that do not enclose the estimate", remedy)
    if scale != 1:
        warnings.append(
            f"{where(table, low)}: the limits were multiplied by {scale:g} to enclose the estimates."
        )
    below, above = direct - lower * scale, upper * scale - direct
    # A limit that was cut off at 0 says nothing of the error, but the other one does.
    cut = (lower == 0) & (above > below)
    if count := np.count_nonzero(cut):
        warnings.append(
            f"{where(table, low)}: {counted(int(count), 'limit is', 'limits are')} 0, as if cut off, "
            "so the upper limit alone gives the error there."
        )
    if count := np.count_nonzero(~cut & (np.abs(above - below) > 0.2 * (above + below))):
        warnings.append(
            f"{where(table, low)}: {counted(int(count), 'interval is', 'intervals are')} not centred "
            "on the estimate, so the standard error is approximate there."
        )
    return np.where(cut, above, (above + below) / 2)


def _fractions(table: Table, column: str, cv: Floats, warnings: list[str]) -> Floats:
    if has_per_cent_signs(table, column):
        return cv
    is_per_cent = _typical(cv) > 1
    reading = "per cent: 12 is 12%" if is_per_cent else "fractions: 0.12 is 12%"
    warnings.append(
        f"{where(table, column)}: the CVs are read as {reading}. Otherwise, write them with % signs."
    )
    return cv / 100 if is_per_cent else cv


def _unit(
    table: Table, roles: DirectRoles, direct: Floats, se: Floats, warnings: list[str]
) -> float:
    """The factor that brings an error in percentage points to the scale of the estimates."""
    column, largest = roles.error_column, np.nanmax(np.abs(direct))
    error_has_signs = has_per_cent_signs(table, column)
    has_signs = has_per_cent_signs(table, roles.estimate)
    factor = (100 if error_has_signs else 1) / (100 if has_signs or largest <= 1 else 1)
    if roles.points is not None or factor == 1:
        return factor if roles.points else 1
    place = where(table, column)
    if error_has_signs:
        remedy = (
            'name the column as a CV (in an analysis file, cv = "' + table.resolve(column) + '")'
        )
        if largest > 100:
            raise InputError(
                f"{place} is in per cent, and the estimates are not. If it is relative to them, "
                f"{remedy}; otherwise name another column."
            )
        warnings.append(
            alert(
                f"{place} has % signs and the estimates have none, so it is read as percentage "
                "points. Confirm that (in an analysis file, points = true), or, if it is relative "
                f"to the estimates, {remedy}.",
                "contradiction",
            )
        )
        return factor
    if not has_signs:
        return 1
    # The size of the simple random sample that would give such an error, were it not in points.
    size = _typical(divide(np.abs(direct * (1 - direct)), se**2))
    is_points = size < 4
    example = _typical(se)
    note = (
        f"{place} has no % signs, unlike the estimates. It is read as "
        f"{'percentage points' if is_points else 'proportions'}: an error of {example:.3g} is "
        f"{example * (1 if is_points else 100):.3g} points. To be sure, say whether it is in points "
        "(in an analysis file, points = true or false)."
    )
    warnings.append(alert(note, "contradiction") if 2 < size < 15 else note)
    return factor if is_points else 1


def misfits(table: Table, roles: DirectRoles, direct: Floats, se: Floats) -> list[str]:
    """An alert, if the errors seem to be of another kind or to belong to other estimates."""
    place = where(table, roles.error_column)
    doubt = _other_kind(table, roles) or _other_subject(table, roles) or _other_size(direct, se)
    return [alert(f"{place} {doubt}", "contradiction")] if doubt else []


def _other_kind(table: Table, roles: DirectRoles) -> str | None:
    column, estimate = table.resolve(roles.error_column), table.resolve(roles.estimate)
    label, title = (table.variable_labels.get(name, "") for name in (column, estimate))
    # The error of a profit margin has the word in its name too.
    fitting = (None, roles.error_key, error_kind(estimate), error_kind(title))
    text = next((text for text in (column, label) if error_kind(text) not in fitting), "")
    kind = error_kind(text)
    if kind is None or roles.lower:
        return None
    called = "named" if text == column else f'labelled "{label}",'
    keys = {
        "moe": f'moe = "{column}" with its level, such as confidence = 0.9 for the US Census Bureau',
        "lower": "lower, upper and confidence",
        "upper": "lower, upper and confidence",
    }.get(kind, f'{kind} = "{column}"')
    return (
        f"is taken as the {ERROR_TITLES[roles.error_key]}, but is {called} like a "
        f"{ERROR_TITLES[kind]}. If it is one, every CV and interval is wrong: say what kind of "
        f"error it is (in [direct], {keys}). If not, {'rename' if text == column else 'relabel'} the column."
    )


def _other_subject(table: Table, roles: DirectRoles) -> str | None:
    about, own = subject(table.resolve(roles.error_column)), subject(table.resolve(roles.estimate))
    owners = [c for c in table.columns if subject(c) == about and not error_kind(c)]
    if about == own or not (about and owners and error_kind(table.resolve(roles.error_column))):
        return None
    better = [c for c in table.columns if subject(c) == own and error_kind(c)]
    return (
        f'is named like the error of "{owners[0]}", but the estimates are "{roles.estimate}". '
        "Name their own error" + (f', which seems to be "{better[0]}".' if better else ".")
    )


def _other_size(direct: Floats, se: Floats) -> str | None:
    """Estimates scatter at least as widely as their errors say, and are seldom exact."""
    values, errors = direct[se > 0], se[se > 0]
    if len(values) < 2:
        return None
    precision, degrees = (errors.min() / errors) ** 2, len(values) - 1
    scatter = (((values - np.average(values, weights=precision)) / errors) ** 2).sum()
    typical, level = np.median(errors), np.median(np.abs(values))
    figures = f"(typically {typical:.3g}, for estimates of about {level:.3g})"
    remedy = "Check that it belongs to these estimates, and has their unit"
    is_steady = scatter < degrees / 16 and chdtr(degrees, scatter) < 1e-4
    if (is_steady and (np.ptp(values) or typical > level)) or typical > 5 * np.abs(values).max():
        points = " (for percentage points, points = true in an analysis file)"
        return (
            f"gives errors far larger than the estimates' differences allow {figures}. "
            f"{remedy}{points * bool(np.abs(values).max() <= 1)}."
        )
    if typical < 1e-3 * level and typical < np.std(values) / 200:
        return f"gives errors too small for a sample survey {figures}. {remedy}."
    return None
