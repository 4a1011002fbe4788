"""The end of page one: the method proposed beside its rivals, why, and what it risks."""

from dataclasses import dataclass, replace

import numpy as np

from dashboard.report.contents import Report
from dashboard.report.words import Place, clipped
from dashboard.wording.text import share_is_borrowed
from estimators import Estimator, Results
from estimators.common import counted
from estimators.interpretation import (
    Summary,
    methods_used,
    objection,
    summarise,
    suppressed_run_low,
    typical_margins,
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
    how: str
    found: Summary
    margin: float  # half the width of its typical range
    risk: str

    @property
    def usable(self) -> int:
        return self.found.publish + self.found.caution


@dataclass(frozen=True)
class Choice:
    """The proposed option comes first."""

    options: list[Option]
    averaged: int  # the number of domains behind each margin
    why: str
    risk: str


def choice(report: Report) -> Choice:
    results, place = _rivals(report), Place.of(report)
    margins, averaged = typical_margins(results, report.usable)
    if not report.may_pool(averaged):
        margins, averaged = dict.fromkeys(margins, np.nan), 0
    options = {
        label: Option(
            method_title(results, label),
            _how(results, label, place),
            summarise(report.results if label == report.label else results, label),
            margins[label],
            _risk(results, label, place),
        )
        for label in results.estimates
    }
    direct = next((options[k] for k, one in results.estimators.items() if _is_direct(one)), None)
    shown = list(options.values())
    why = [
        _gain(report, shown[0], direct, place),
        _check(report, place),
        _dissent(report) or _close_rival(report, shown, direct),
    ]
    return Choice(shown, averaged, " ".join(filter(None, why)), _main_risk(report, place))


def method_title(results: Results, label: str) -> str:
    """For `recommended`, the estimators that it really uses."""
    return " + ".join(methods_used(results, label)) or clipped(results.estimators[label].title, 70)


def method_sentence(report: Report) -> str:
    how = _how(report.full, report.label, Place.of(report))
    return f"{method_title(report.full, report.label)}. {how}"


def _is_direct(estimator: Estimator) -> bool:
    return estimator.name in ("hajek", "expansion")


def _rivals(report: Report) -> Results:
    """The proposed estimator, the direct one, the advised one, and the analysis's others."""
    held = {label: report.full.estimators[label] for label in report.working}
    advised = "fay-herriot" if report.analysis.direct else "recommended"
    order = [report.label]
    for wanted in (("hajek", "expansion"), (advised,)):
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
            np.allclose(found.estimate, results.estimates[kept].estimate, 1e-9, 0, equal_nan=True)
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


def _borrows(results: Results, label: str) -> bool:
    return bool(results.estimates[label].borrows.any())


def _risk(results: Results, label: str, place: Place) -> str:
    if not _borrows(results, label):
        return "Few responses give figures that swing by chance."
    if results.estimators[label].method.family == "synthetic":
        return f"Misses whatever is special about {place.a}."
    return f"Makes an unusual {place.one} look more ordinary."


def _gain(report: Report, own: Option, direct: Option | None, place: Place) -> str:
    if direct is None or direct is own:
        return (
            ""
            if _borrows(report.full, report.label)
            else (f"It does not assume that {place.many} are alike.")
        )
    text = (
        f"It gives {counted(own.usable, 'usable figure')}, against {direct.usable:,} from each "
        f"{place.one}'s responses alone"
    )
    ours, theirs = (report.scale.gap(one.margin) for one in (own, direct))
    if ours != theirs and report.full.request.errors == "stabilised":
        link = "and" if (own.margin < direct.margin) == (own.usable >= direct.usable) else "but"
        text += f", {link} its ranges are {'narrower' if own.margin < direct.margin else 'wider'}"
    return f"{text}."


def _check(report: Report, place: Place) -> str:
    found = report.comparison(report.label)
    if report.estimator.name == "hajek" or (found and not found.better + found.worse):
        return ""
    if found is None:
        return f"Too few {place.many} have enough responses to report a test of its accuracy."
    tested = f"A test in the {place.counted(found.compared)} where one can be made"
    if found.verdict != "open":
        proved = "more" if found.verdict == "better" else "less"
        return f"{tested} shows it {proved} accurate than the direct method, beyond luck."
    if not abs(found.likely_reduction) >= 0.05:
        return f"{tested} cannot tell its accuracy from the direct method's."
    likely = "more" if found.likely_reduction > 0 else "less"
    return (
        f"It is probably {likely} accurate than the direct method, but {tested.lower()} is too "
        "rough to prove that."
    )


def _dissent(report: Report) -> str:
    found = objection(report.study, report.full, report.label)
    if found is None:
        return ""
    return f"Consider “{clipped(found.title, 70)}” instead: it is probably more accurate."


def _close_rival(report: Report, options: list[Option], direct: Option | None) -> str:
    """A reader who sees as good a column beside the proposed one will ask about it."""
    own, *others = options
    for one in others:
        reads_alike = report.scale.gap(one.margin) == report.scale.gap(own.margin)
        is_as_narrow = one.margin <= own.margin or (reads_alike and own.margin > 0)
        if one is not direct and one.usable >= own.usable > 0 and is_as_narrow:
            if one.found.publish < own.found.publish:
                return f"“{one.title}” comes close, but more of its figures need a warning."
            return (
                f"“{one.title}” does as well on these counts, but they do not show it to be more "
                "accurate."
            )
    return ""


def _main_risk(report: Report, place: Place) -> str:
    if _borrows(report.full, report.label):
        sentences = [
            f"Borrowing from the others makes an unusual {place.one} look more ordinary than it "
            "is, and its true value may lie outside its range."
        ]
    else:
        sentences = ["Chance: a figure from few responses can be far off."]
    if suppressed_run_low(report.full, report.label):
        sentences.append(
            "The withheld figures are mostly low ones, so the usable ones paint too high a "
            f"picture of all the {place.many}."
        )
    if unsampled := int(((report.results.n == 0) & report.usable).sum()):
        are = "is a prediction" if unsampled == 1 else "are predictions"
        sentences.append(f"Of the usable figures, {unsampled:,} {are} with no response at all.")
    if report.is_benchmarked:
        sentences.append("The figures were adjusted to agree with the survey's wider results.")
    return " ".join(sentences)
