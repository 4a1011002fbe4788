"""The start of page one: what was measured, and what was found."""

import re
from dataclasses import dataclass, replace

import numpy as np

from dashboard.report.contents import Report
from dashboard.report.words import Place, clipped, names
from dashboard.wording.text import Scale, label_of, number, telling_decimals
from estimators.common import Codes, counted
from estimators.data import Formula, Threshold
from estimators.interpretation import CAUTION, Overall, from_whole, ranked
from estimators.settings import INDICATORS

_LETTERS_OF_NAMES = 90
_COMPARISONS = {"<": "below", "<=": "at most", ">": "above", ">=": "at least"}


def subject(report: Report) -> str:
    """On whom the outcome was measured, and from how much. The headline has named it."""
    results, roles, place = report.results, report.analysis.sample, Place.of(report)
    sentences = [_definition(report)]
    if roles and roles.filter:
        kept = (f"{name} is {' or '.join(values)}" for name, values in roles.filter.items())
        sentences.append(f"Only where {clipped(' and '.join(kept), 160)}.")
    if not np.isnan(n := results.n).any():
        empty = int((n == 0).sum())
        sentences.append(
            f"From {counted(int(n.sum()), 'response')} for {place.counted(len(n))}"
            + (f", of which {counted(empty, 'has', 'have')} none." if empty else ".")
        )
    return " ".join(filter(None, sentences))


def _definition(report: Report) -> str:
    outcome = report.study.outcome
    made = report.analysis.derived.get(outcome.column)
    if isinstance(made, Formula):
        rule = _in_words(report, made.text)
    elif isinstance(made, Threshold):
        line = (
            f"{made.median_share:.0%} of the median" if made.line is None else f"{made.line:,.12g}"
        )
        rule = f"{_label(report, made.of)} is {made.side} {line}"
    else:
        return ""
    if report.full.request.target in INDICATORS:
        return f"{clipped(outcome.column)} is defined as {clipped(rule, 160)}."
    is_yes = outcome.is_share and outcome.level is None
    return f"{'A case counts where' if is_yes else 'It is defined as'} {clipped(rule, 160)}."


def _in_words(report: Report, formula: str) -> str:
    """One comparison with a number reads as a sentence. Any other formula stays as it is."""
    if not (found := re.fullmatch(r"\s*(\w+)\s*([<>]=?)\s*(-?\d+(?:\.\d+)?)\s*", formula)):
        return formula
    return f"{_label(report, found[1])} is {_COMPARISONS[found[2]]} {float(found[3]):,.12g}"


def _label(report: Report, column: str) -> str:
    return label_of(report.study.survey.table, column) or column


@dataclass(frozen=True)
class Finding:
    """A `figure` in large type, if it has one, and the words under it."""

    text: str
    figure: str = ""


def findings(report: Report) -> dict[str, Finding]:
    """Under their headings."""
    found = {}
    if whole := report.overall:
        found["Overall"] = _overall(report, whole)
    elif report.hides_overall:
        found["Overall"] = Finding(overall_text(report))
    return found | _extremes(report) | _differences(report)


def _overall(report: Report, whole: Overall) -> Finding:
    """A large sample's figure needs more places than its domains' do."""
    scale, figures = report.scale, (whole.lower, whole.estimate, whole.upper)
    scale = replace(
        scale, places=telling_decimals((scale.factor * one for one in figures), scale.places)
    )
    return Finding(_range(scale, whole.lower, whole.upper), scale.text(whole.estimate))


def overall_text(report: Report) -> str:
    if whole := report.overall:
        found = _overall(report, whole)
        return f"{found.figure}, {found.text}, from the whole sample."
    if report.hides_overall:
        return "Left out, as it could reveal a withheld figure."
    if report.analysis.direct:
        return "Published estimates give no overall figure."
    return "There is none for this kind of figure."


def extremes(report: Report) -> Codes:
    """The highest usable domain and the lowest, if there are two."""
    order = ranked(report.results, report.label)
    return order[[0, -1]] if len(order) > 1 else order[:0]


def figure_of(report: Report, row: int) -> str:
    """A domain's name and figure, with the mark of a warning if it has one."""
    results = report.results
    text = report.scale.text(results.estimates[report.label].estimate[row])
    return f"{clipped(results.domains.labels[row])}: {text}{_mark(report, row)}"


def _mark(report: Report, row: int) -> str:
    return "\u00a0(!)" if report.results.flags[report.label][row] == CAUTION else ""


def _extremes(report: Report) -> dict[str, Finding]:
    one, usable = report.results.estimates[report.label], " usable" * (not report.usable.all())
    return {
        heading + usable: Finding(
            _range(report.scale, one.lower[row], one.upper[row]), figure_of(report, row)
        )
        for heading, row in zip(("Highest", "Lowest"), extremes(report), strict=False)
    }


def _differences(report: Report) -> dict[str, Finding]:
    if (found := report.differences) is None or not found.tested:
        return {}
    order, labels = ranked(report.results, report.label), report.results.domains.labels
    lines = {}
    for side, rows in (("above", order), ("below", order[::-1])):
        clear = tuple(labels[row] + _mark(report, row) for row in rows[found.verdict[rows] == side])
        if clear:
            lines[f"Clearly {side} overall ({len(clear):,})"] = Finding(
                names(clear, _LETTERS_OF_NAMES)
            )
    return lines or {"Clearly above or below overall": Finding("None")}


def reading_notes(report: Report) -> str:
    """How far the findings may be taken."""
    found, one = report.differences, report.results.estimates[report.label]
    sentences = [f"Ranges are {report.full.request.confidence:.0%} intervals."]
    if found and found.tested and np.isin(found.verdict, ("above", "below")).any():
        # The flags pick among all the estimates, and may keep just those that stand out.
        chance = from_whole(report.study, report.full, report.label).by_chance
        if chance > 0.5:
            sentences.append(
                f"Chance alone could make up to about {number(chance, 0)} seem to differ."
            )
    elif found and not found.tested and found.remarks:
        sentences.append("Textbook errors cannot tell which figures differ from the overall one.")
    if len(order := ranked(report.results, report.label)) > 1:
        ends = {"highest": order[:2], "lowest": order[-2:]}
        if close := [end for end, (a, b) in ends.items() if not one.lower[a] > one.upper[b]]:
            sentences.append(f"Which is {' or '.join(close)} is not certain.")
    if any("(!)" in one.figure + one.text for one in findings(report).values()):
        sentences.append("(!)\u00a0marks a warning.")
    return " ".join(sentences)


def _range(scale: Scale, lower: float, upper: float) -> str:
    if np.isnan(lower):
        return "with no range"
    return f"range {scale.text(lower)} to {scale.text(upper)}"
