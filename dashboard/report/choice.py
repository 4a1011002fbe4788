"""The end of page one: the method proposed beside its rivals, each with its own figures."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from dashboard.report.contents import Report
from dashboard.report.words import Place, clipped
from dashboard.wording.text import percent, share_is_borrowed
from estimators import Estimator, Results, SmallareaError
from estimators.interpretation import (
    SUPPRESS,
    Summary,
    Typical,
    methods_used,
    objection,
    recommend,
    summarise,
    suppressed_run_low,
    typical_figures,
)

_MOST_OPTIONS = 4

_HOW = {
    "design": "Works from each {one}'s own responses.",
    "synthetic": "Predicts each {one} from the pattern in the whole survey.",
    "composite": "Blends each {one}'s own responses with a prediction from the whole survey.",
    "model": "A model blends each {one}'s own responses with the pattern in the others.",
}


@dataclass(frozen=True)
class Option:
    title: str
    found: Summary
    typical: Typical
    predictions: int  # usable figures of domains with no response

    @property
    def usable(self) -> int:
        return self.found.publish + self.found.caution


@dataclass(frozen=True)
class Choice:
    """The proposed option comes first."""

    options: list[Option]
    averaged: int  # the number of domains behind the typical figures
    why: str
    risk: str


def choice(report: Report) -> Choice:
    results, place = _rivals(report), Place.of(report)
    typical, averaged = typical_figures(results, report.usable)
    if not report.may_pool(averaged):
        typical, averaged = dict.fromkeys(typical, Typical()), 0
    options = []
    for label, estimator in results.estimators.items():
        counted_in = report.results if label == report.label else results
        predicted = (results.n == 0) & (counted_in.flags[label] != SUPPRESS)
        own = typical[label]
        if not share_is_borrowed(estimator.method):
            own = replace(own, borrowed=np.nan)
        found = summarise(counted_in, label)
        options.append(Option(method_title(results, label), found, own, int(predicted.sum())))
    rivals = [
        option
        for option, one in zip(options, results.estimators.values(), strict=True)
        if option is not options[0] and not _is_direct(one)
    ]
    why = [_check(report, place), _dissent(report) or _close_rival(report, options[0], rivals)]
    return Choice(options, averaged, " ".join(filter(None, why)), _main_risk(report, place))


def option_figures(report: Report, chosen: Choice) -> dict[str, dict[str, list[str]]]:
    """The columns of gains and of risks, with a cell for each option. A blank column is left out."""
    options, gap = chosen.options, report.scale.gap
    risks = {}
    if chosen.averaged:
        risks["Typical range"] = [f"±{gap(one.typical.margin)}" for one in options]
        if report.full.request.errors == "stabilised":
            risks["Likely bias"] = [gap(one.typical.bias) for one in options]
        risks["Borrowed"] = [percent(one.typical.borrowed) for one in options]
    if any(one.predictions for one in options):
        risks["Usable with no response"] = [f"{one.predictions:,}" for one in options]
    gains = {
        "Usable figures": [f"{one.usable:,}" for one in options],
        "Without a warning": [f"{one.found.publish:,}" for one in options],
    }
    return {"Gains": gains} | ({"Risks": risks} if risks else {})


def method_title(results: Results, label: str) -> str:
    """For `recommended`, the estimators that it really uses."""
    return " + ".join(methods_used(results, label)) or clipped(results.estimators[label].title, 70)


def method_sentence(report: Report) -> str:
    how = _how(report.full, report.label, Place.of(report))
    return f"{method_title(report.full, report.label)}. {how}"


def _is_direct(estimator: Estimator) -> bool:
    return estimator.name in ("hajek", "expansion")


def _advised(report: Report) -> str:
    """As on the Compare page. Where that advises no model, the plain one is still the rival."""
    if not report.analysis.direct:
        return "recommended"
    with suppress(SmallareaError):
        if not _is_direct(advised := recommend(report.study).estimator):
            return advised.name
    return "fay-herriot"


def _rivals(report: Report) -> Results:
    """The proposed estimator, the direct one, the advised one, and the analysis's others.

    One that repeats an earlier one's figures in most domains is no further option.
    """
    held = {label: report.full.estimators[label] for label in report.working}
    order = [report.label]
    for wanted in (("hajek", "expansion"), (_advised(report),)):
        own = [label for label, one in held.items() if one.name in wanted]
        for name in () if own else wanted:
            one = Estimator(name)
            if name not in held and not report.study.estimates(one, report.full.request).failure:
                held[name], own = one, [name]
                break
        order += own[:1]
    chosen = [held[label] for label in dict.fromkeys([*order, *held])]
    results = report.study.estimate(chosen, **report.analysis.settings)
    labels: list[str] = []
    for label, found in results.estimates.items():
        is_copy = any(
            np.isclose(found.estimate, results.estimates[kept].estimate, 1e-9, 0, True).mean()
            > (0.999 if _is_direct(held[kept]) else 0.5)
            for kept in labels
        )
        if not found.failure and (not is_copy or _is_direct(held[label])):
            labels.append(label)
    return replace(
        results,
        estimates={label: results.estimates[label] for label in labels[:_MOST_OPTIONS]},
        estimators={label: held[label] for label in labels[:_MOST_OPTIONS]},
    )


def _how(results: Results, label: str, place: Place) -> str:
    method, used = results.estimators[label].method, methods_used(results, label)
    if not used:
        if method.family == "design" and method.only_with == "periods":
            return f"Works from each {place.one}'s own responses, now and in earlier periods."
        how = _HOW[method.family].format(one=place.one)
        if method.family in ("composite", "model") and share_is_borrowed(method):
            found = results.estimates[label]
            if count := int((~found.borrows & ~np.isnan(found.estimate)).sum()):
                how += f" It borrows nothing in {place.counted(count)}."
        return f"{how} It also uses earlier data." if method.other_evidence else how
    borrows = results.estimates[label].borrows
    parts = []
    for title, rows in used.items():
        how = "blends own responses with the pattern in the whole survey"
        if not borrows[rows].any():
            how = "works from own responses"
        parts.append(f"“{title}” in {place.counted(int(rows.sum()))} (it {how})")
    return f"A fixed rule picks {', and '.join(parts)}."


def _check(report: Report, place: Place) -> str:
    found = report.comparison(report.label)
    if report.estimator.name == "hajek" or (found and not found.better + found.worse):
        return ""
    if found is None:
        return f"Too few {place.many} have enough responses to test its accuracy."
    if found.verdict != "open":
        proved = "more" if found.verdict == "better" else "less"
        return f"A test in {place.counted(found.compared)} shows it {proved} accurate than the direct method."
    tested = f"test in {place.counted(found.compared)}"
    if not abs(found.likely_reduction) >= 0.05:
        return f"A {tested} cannot tell its accuracy from the direct method's."
    likely = "more" if found.likely_reduction > 0 else "less"
    return f"It is probably {likely} accurate than the direct method, but a {tested} cannot prove that."


def _dissent(report: Report) -> str:
    found = objection(report.study, report.full, report.label)
    if found is None:
        return ""
    return f"Consider “{clipped(found.title, 70)}” instead: it is probably more accurate."


def _close_rival(report: Report, own: Option, rivals: list[Option]) -> str:
    """A reader who sees as good a row under the proposed one will ask about it."""
    for one in rivals:
        theirs, ours = one.typical.margin, own.typical.margin
        reads_alike = report.scale.gap(theirs) == report.scale.gap(ours) and ours > 0
        is_as_good = one.usable >= own.usable > 0 and one.found.publish >= own.found.publish
        if is_as_good and (theirs <= ours or reads_alike):
            return f"“{one.title}” does as well here, but is not shown to be more accurate."
    return ""


def _main_risk(report: Report, place: Place) -> str:
    if report.full.estimates[report.label].borrows.any():
        sentences = [f"Borrowing from the others makes an unusual {place.one} look more ordinary."]
    else:
        sentences = ["A figure from few responses can be far off by chance."]
    if suppressed_run_low(report.full, report.label):
        sentences.append("Withheld figures are mostly low, so the rest paint too high a picture.")
    if report.is_benchmarked:
        sentences.append("The figures were adjusted to agree with the survey's wider results.")
    return " ".join(sentences)
