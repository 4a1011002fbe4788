"""Why an estimate has its flag, in the room that a page has for it."""

import numpy as np

from dashboard.wording.text import FLAG_SYMBOLS, percent
from estimators import Results
from estimators.common import Texts
from estimators.interpretation import PUBLISH

# The reasons that the estimate and its CV already show, and those that a larger CV decided.
_EVIDENT = ("no-estimate", "no-cv", "cv-high", "cv-too-high")
_BY_CHECKED_CV = ("checked-cv-high", "checked-cv-too-high")


def flags_with_reasons(results: Results, label: str) -> Texts:
    """For a table's cell: the flag's symbol, and briefly why, if it is not published."""
    found, limits = results.judged[label], results.release
    brief = {
        "no-estimate": "No estimate",
        "no-cv": "No CV",
        "cv-high": f"CV over {100 * limits.caution_cv:.4g}%",
        "cv-too-high": f"CV over {100 * limits.suppress_cv:.4g}%",
        "too-few-sampled": f"n under {limits.least_n:,}",
        "one-respondent": "One respondent",
        "extrapolated": "Extrapolated",
        "bias-left-out": "CV omits bias",
    }
    texts = np.full(len(found.flag), FLAG_SYMBOLS[PUBLISH], dtype=object)
    for row in np.flatnonzero(found.flag != PUBLISH):
        reason = found.reason[row]
        if reason.code in _BY_CHECKED_CV and not np.isnan(found.cv[row]):
            why = f"Likely CV {percent(found.cv[row], 1)}"
        else:
            why = brief.get(reason.code, reason)
        texts[row] = f"{FLAG_SYMBOLS[found.flag[row]]} {why}"
    return texts


def unexplained(results: Results, label: str) -> list[int]:
    """The domains in which the figures beside a flag do not show why it is low."""
    found = results.judged[label]
    rows = np.flatnonzero(found.flag != PUBLISH)
    low = zip(rows.tolist(), found.reason[rows].tolist(), strict=True)
    return [row for row, reason in low if reason.code not in _EVIDENT]


def full_reason(results: Results, label: str, domain: int) -> str:
    found = results.judged[label]
    reason, cv = found.reason[domain], found.cv[domain]
    is_checked = reason.code in _BY_CHECKED_CV and not np.isnan(cv)
    return f"{reason} The likely CV is {percent(cv, 1)}." if is_checked else str(reason)
