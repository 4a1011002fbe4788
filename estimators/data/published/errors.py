"""A published error of any kind as a standard error, on the scale of its estimate."""

from statistics import NormalDist
from typing import Any

import numpy as np
from scipy.special import chdtr

from estimators.common.arrays import Floats, Mask, divide
from estimators.common.errors import InputError, counted, listed
from estimators.common.messages import Message, Remedy, alert
from estimators.data.columns import refuse, where
from estimators.data.error_names import (
    ERROR_TITLES,
    ErrorKey,
    error_kind,
    stated_confidence,
    subject,
)
from estimators.data.readers import Table
from estimators.data.readers.keys import spell
from estimators.data.readers.missing import as_missing
from estimators.data.readers.notation import PLUS_MINUS
from estimators.data.roles import DirectRoles

# The US Census Bureau's marks for an estimate that is controlled, and for an error that it lacks.
_CONTROLLED = rf"^(?:{PLUS_MINUS})?(?:\*{{5}}|[-−–(]555\D?555\D?555(?:[.,]0+)?\)?)$"
_NO_ERROR = [-111111111 * digit for digit in (2, 3, 6, 8, 9)]


def setting(action: str, **keys: Any) -> Remedy:
    return Remedy.setting(action, "direct", **keys)


def about(
    table: Table, column: str, cause: str, code: str, *remedies: Remedy, **values: Any
) -> Message:
    """A warning about a column."""
    return Message(f"{where(table, column)}: {cause}", code, *remedies, subject=column, **values)


def without_controlled(table: Table, roles: DirectRoles) -> tuple[Table, Mask]:
    """The table with a blank for each mark of a controlled estimate, and the rows of those."""
    # In a column of CVs, stars are likelier to be a figure that was too large to print.
    if roles.error_key in ("moe", "se", "variance") and table.find(roles.error_column):
        return table.set_aside(roles.error_column, _CONTROLLED)
    return table, np.zeros(table.rows, dtype=bool)


def read_errors(
    table: Table, roles: DirectRoles, direct: Floats, warnings: list[Message]
) -> Floats:
    """The standard errors, with NaN where there is no estimate."""
    column = roles.error_column
    if table.resolve(column) in map(table.resolve, filter(None, (roles.estimate, roles.n))):
        raise InputError(
            f"{where(table, column)} is named as the error and in another role too. Name the "
            "column that holds the estimates' errors.",
            "error-column-reused",
            subject=column,
        )
    if roles.lower and roles.upper:
        se = _half_widths(table, roles.lower, roles.upper, direct, warnings)
    else:
        error = table.numbers(column)
        se = np.sqrt(np.abs(error)) if roles.variance else np.abs(error)
        negative = (error < 0) & ~_is_noise(se, direct)
        if codes := [spell(code) for code in np.unique(error[negative]) if code in _NO_ERROR]:
            cause = f"the US Census Bureau writes {listed(codes)} where it has no error to give."
            remedy = as_missing(table.name, table.resolve(column), codes)
            raise InputError(about(table, column, cause, "error-not-available", remedy))
        advice = "Correct those rows, or empty them."
        refuse(table, column, negative, "a negative value", advice, "negative-error")
    se = np.where(np.isnan(direct), np.nan, se)
    if roles.moe or roles.lower:
        se = se / _quantile(table, roles, warnings)
    if roles.cv:
        se = _fractions(table, column, se, roles.points, warnings) * np.abs(direct)
    elif not roles.lower:
        se = se * _unit(table, roles, direct, se, warnings)
    if (noise := _is_noise(se, direct) & (se > 0)).any():
        rows = int(noise.sum())
        cause = f"{counted(rows, 'error is', 'errors are')} so small as to be rounding noise"
        warnings.append(
            about(table, column, f"{cause}, and taken as 0.", "error-is-noise", rows=rows)
        )
    return np.where(noise, 0, se)


def _is_noise(se: Floats, direct: Floats) -> Mask:
    """What arithmetic leaves of an error of 0, such as 2e-17, or the root of that."""
    size = np.abs(direct)
    least = np.fmax(1e-7 * np.fmin(size, 1), 1e-9 * size)
    return np.asarray(se <= np.fmax(least, 1e-12 * np.nanmax(size)))


def _typical(values: Floats) -> float:
    positive = values[values > 0]
    return float(np.median(positive)) if len(positive) else np.nan


def _quantile(table: Table, roles: DirectRoles, warnings: list[Message]) -> float:
    column, kind = roles.error_column, "margins" if roles.moe else "limits"
    if roles.confidence is None:
        raise InputError(
            f"{where(table, column)}: at which confidence level are these {kind}? The source says: "
            "the US Census Bureau uses 90%, and most others 95%.",
            "confidence-needed",
            *(setting(f"Take them as {level:.0%}", confidence=level) for level in (0.9, 0.95)),
            subject=column,
        )
    quantile = NormalDist().inv_cdf((1 + roles.confidence) / 2)
    cause = (
        f"these are {100 * roles.confidence:g}% {kind}, so a standard error is "
        f"{'the margin' if roles.moe else 'half their distance'} over {quantile:.3f}."
    )
    warnings.append(about(table, column, cause, "error-from-interval", quantile=quantile))
    return quantile


def _half_widths(
    table: Table, low: str, high: str, direct: Floats, warnings: list[Message]
) -> Floats:
    lower, upper = table.numbers(low), table.numbers(high)
    most, least = direct + 1e-9 * np.abs(direct), direct - 1e-9 * np.abs(direct)
    outside = {scale: (lower * scale > most) | (upper * scale < least) for scale in (1, 0.01, 100)}
    scale = next((scale for scale, rows in outside.items() if not rows.any()), 1)
    remedy = "Name the limits that belong to these estimates, the lower one first."
    fault = "limits that do not enclose the estimate"
    refuse(table, low, outside[scale], fault, remedy, "limits-misplaced")
    if scale != 1:
        cause = f"the limits were multiplied by {scale:g} to enclose the estimates."
        warnings.append(about(table, low, cause, "limits-rescaled", factor=scale))
    below, above = direct - lower * scale, upper * scale - direct
    # A limit that was cut off at 0 says nothing of the error, but the other one does.
    cut = (lower == 0) & (above > below)
    if rows := int(cut.sum()):
        cause = (
            f"{counted(rows, 'limit is', 'limits are')} 0, as if cut off, so the upper limit alone "
            "gives the error there."
        )
        warnings.append(about(table, low, cause, "limits-cut-off", rows=rows))
    if rows := int((~cut & (np.abs(above - below) > 0.2 * (above + below))).sum()):
        cause = (
            f"{counted(rows, 'interval is', 'intervals are')} not centred on the estimate, so the "
            "standard error is approximate there."
        )
        warnings.append(about(table, low, cause, "limits-not-centred", rows=rows))
    return np.where(cut, above, (above + below) / 2)


def _fractions(
    table: Table, column: str, cv: Floats, is_per_cent: bool | None, warnings: list[Message]
) -> Floats:
    if table.is_per_cent(column):
        return cv
    if is_per_cent is None:
        typical = _typical(cv)
        is_per_cent = typical > 1
        # Few tables have CVs of mostly over 50%, or mostly under 2%.
        is_doubtful = 0.5 < typical < 2 or (not is_per_cent and "%" in column)
        warnings.append(
            about(
                table,
                column,
                f"the CVs are read as {'per cent' if is_per_cent else 'fractions'}: "
                f"{typical:.3g} is {typical * (1 if is_per_cent else 100):.3g}%.",
                "cv-unit-guessed",
                setting("Take them as per cent", points=True),
                setting("Take them as fractions", points=False),
                severity="alert" if is_doubtful else "warning",
            )
        )
    return cv / 100 if is_per_cent else cv


def _unit(
    table: Table, roles: DirectRoles, direct: Floats, se: Floats, warnings: list[Message]
) -> float:
    """The factor that brings an error in percentage points to the scale of the estimates."""
    column, largest = roles.error_column, np.nanmax(np.abs(direct))
    error_has_signs = table.is_per_cent(column)
    has_signs = table.is_per_cent(roles.estimate)
    factor = (100 if error_has_signs else 1) / (100 if has_signs or largest <= 1 else 1)
    if roles.points is not None or factor == 1:
        return factor if roles.points else 1
    place = where(table, column)
    in_points = setting("Take it as percentage points", points=True)
    if error_has_signs:
        relative = _as_kind(table, roles, "cv", "Take it as relative to the estimates")
        if largest > 100:
            cause = (
                f"{place} is in per cent, and the estimates are not. Check that it is their error."
            )
            raise InputError(cause, "error-in-per-cent", relative, subject=column)
        cause = (
            f"{place} has % signs and the estimates have none, so it is read as percentage points."
        )
        warnings.append(alert(cause, "error-has-signs", in_points, relative, subject=column))
        return factor
    if not has_signs:
        return 1
    # The size of the simple random sample that would give such an error, were it not in points.
    size = _typical(divide(np.abs(direct * (1 - direct)), se**2))
    is_points = size < 4
    example = _typical(se)
    warnings.append(
        Message(
            f"{place} has no % signs, unlike the estimates. It is read as "
            f"{'percentage points' if is_points else 'proportions'}: an error of {example:.3g} is "
            f"{example * (1 if is_points else 100):.3g} points.",
            "error-lacks-signs",
            in_points,
            setting("Take it as proportions", points=False),
            severity="alert" if 2 < size < 15 else "warning",
            subject=column,
        )
    )
    return factor if is_points else 1


def misfits(table: Table, roles: DirectRoles, direct: Floats, se: Floats) -> list[Message]:
    """An alert, if the errors seem to be of another kind or to belong to other estimates."""
    doubt = (
        _other_kind(table, roles) or _other_subject(table, roles) or _other_size(roles, direct, se)
    )
    lead = f"{where(table, roles.error_column)} "
    return [doubt.after(lead).altered(subject=roles.error_column)] if doubt else []


def _as_kind(table: Table, roles: DirectRoles, kind: ErrorKey, action: str, **more: Any) -> Remedy:
    """The remedy of taking the error's column as another kind of error."""
    unset = dict.fromkeys([roles.error_key, *["confidence"] * bool(roles.confidence)])
    return setting(action, **{kind: table.resolve(roles.error_column)} | unset | more)


def _other_kind(table: Table, roles: DirectRoles) -> Message | None:
    column, estimate = table.resolve(roles.error_column), table.resolve(roles.estimate)
    label, title = (table.variable_labels.get(name, "") for name in (column, estimate))
    # The error of a profit margin has the word in its name too.
    fitting = (None, roles.error_key, error_kind(estimate), error_kind(title))
    text = next((text for text in (column, label) if error_kind(text) not in fitting), "")
    kind = error_kind(text)
    if kind is None or roles.lower:
        return None
    called = "named" if text == column else f'labelled "{label}",'
    if kind == "moe":
        levels = [level] if (level := stated_confidence(column)) else [0.9, 0.95]
        remedies = [
            _as_kind(table, roles, kind, f"Take it as a {level:.0%} margin", confidence=level)
            for level in levels
        ]
    elif kind in ("lower", "upper"):
        limits = {roles.error_key: None, "lower": ..., "upper": ..., "confidence": ...}
        remedies = [setting("Name both limits and their level", **limits)]
    else:
        remedies = [_as_kind(table, roles, kind, f"Take it as a {ERROR_TITLES[kind]}")]
    return alert(
        f"is taken as the {ERROR_TITLES[roles.error_key]}, but is {called} like a "
        f"{ERROR_TITLES[kind]}. If it is one, every CV and interval is wrong. If not, "
        f"{'rename' if text == column else 'relabel'} the column.",
        "error-of-another-kind",
        *remedies,
    )


def _other_subject(table: Table, roles: DirectRoles) -> Message | None:
    column = table.resolve(roles.error_column)
    named, own = subject(column), subject(table.resolve(roles.estimate))
    owners = [c for c in table.columns if subject(c) == named and not error_kind(c)]
    if named == own or not (named and owners and error_kind(column)):
        return None
    keys: list[ErrorKey] = ["lower", "upper"] if roles.lower else [roles.error_key]
    theirs = {error_kind(c): c for c in reversed(table.columns) if subject(c) == own}
    return alert(
        f'is named like the error of "{owners[0]}", but the estimates are "{roles.estimate}".',
        "error-of-another-column",
        setting("Use their own error", **{key: theirs.get(key, ...) for key in keys}),
    )


def _other_size(roles: DirectRoles, direct: Floats, se: Floats) -> Message | None:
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
        may_be_points = np.abs(values).max() <= 1 and not (roles.points or roles.cv or roles.lower)
        return alert(
            f"gives errors far larger than the estimates' differences allow {figures}. {remedy}.",
            "errors-too-large",
            *[setting("Take it as percentage points", points=True)] * bool(may_be_points),
        )
    if typical < 1e-3 * level and typical < np.std(values) / 200:
        cause = f"gives errors too small for a sample survey {figures}. {remedy}."
        return alert(cause, "errors-too-small")
    return None
