"""The middle of page one: which figures may be published."""

from dataclasses import dataclass

import numpy as np

from dashboard.report.contents import Report
from dashboard.report.words import in_a_row
from estimators.common import Mask, Texts, counted
from estimators.interpretation import CAUTION, PUBLISH, SUPPRESS, summarise

_LETTERS_OF_NAMES = 130


@dataclass(frozen=True)
class Verdict:
    """What to do with the domains that share a flag, and a reason for it."""

    flag: str
    action: str
    count: int
    meaning: str
    names: str


def decision(report: Report) -> str:
    found = summarise(report.results, report.label)
    if not found.publish + found.caution:
        if report.protective(report.label).any():
            return "Publish none of these figures."
        return "Publish none of these figures: the survey cannot support them."
    if found.publish == found.domains:
        return "Publish every figure."
    if not found.publish:
        return f"Publish {found.caution:,} of the {counted(found.domains, 'figure')}, each with a warning."
    first = f"Publish {found.publish:,} of the {counted(found.domains, 'figure')}"
    return first + f", and {found.caution:,} more with a warning" * bool(found.caution) + "."


def verdicts(report: Report) -> list[Verdict]:
    """Those that apply to any domain. Only a short list of names is given."""
    results = report.results
    limits, flags = results.release, results.flags[report.label]
    words = "Precise enough to quote.", "A rough guide only."
    if limits.rule == "nchs" and results.estimates[report.label].checks.direct_share:
        words = "Meets the NCHS standard.", "The NCHS standard asks for a review."
    protective = report.protective(report.label)
    lacking = np.isnan(report.full.estimates[report.label].estimate)
    withheld = (flags == SUPPRESS) & ~protective & ~lacking
    # One reason for all, since a release does not say which domain has which.
    few = withheld & ((results.n == 1) | ~(results.n >= limits.least_n) & (limits.least_n > 0))
    unfit = "Too unsure, or too few responses." if few.any() else "Too unsure to use."
    groups: list[tuple[str, str, str, Mask]] = [
        (PUBLISH, "Publish", words[0], flags == PUBLISH),
        (CAUTION, "Publish with a warning", words[1], flags == CAUTION),
        (SUPPRESS, "Withhold", unfit, withheld),
        (SUPPRESS, "Withhold to protect another", "Precise enough in itself.", protective),
        (SUPPRESS, "No figure", "This method gives none.", lacking),
    ]
    return [
        Verdict(flag, action, int(rows.sum()), meaning, _if_short(results.domains.labels[rows]))
        for flag, action, meaning, rows in groups
        if rows.any()
    ]


def _if_short(labels: Texts) -> str:
    listed = in_a_row(labels[:_LETTERS_OF_NAMES])
    return listed if len(listed) <= _LETTERS_OF_NAMES else ""
