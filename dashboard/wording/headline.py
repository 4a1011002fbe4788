"""The finding that a sponsor can use, for the screen and the report alike."""

import re
import textwrap
from dataclasses import replace

from dashboard.wording.text import domain_title, outcome_title, percent, share_is_borrowed, title_of
from estimators import Analysis, Estimator, Results, Study
from estimators.common import counted
from estimators.interpretation import Objection, same_figures, summarise


def proposed(analysis: Analysis, results: Results) -> str:
    """The label of the estimator under discussion: the chosen one, else the last that borrows."""
    working = [label for label, one in results.estimates.items() if not one.failure]
    if analysis.report.estimator in working:
        return analysis.report.estimator
    borrowing = [label for label in working if results.estimators[label].method.family != "design"]
    return (borrowing or working)[-1]


def period_title(study: Study) -> str:
    """The period that the results are for, the span of pooled ones, or nothing."""
    data, periods = study.data, study.periods
    if not periods:
        return ""
    history = getattr(data, "history", None)
    last, count = (history.current, history.pooled) if history else (getattr(data, "period", 0), 1)
    span = periods[last] if count == 1 else f"{periods[last - count + 1]} to {periods[last]}"
    # A bare 3 would read as a figure.
    return f"period{'s' * (count > 1)} {span}" if len(periods[last]) < 4 else span


def outcome_name(analysis: Analysis, results: Results) -> str:
    """What is estimated, without its unit."""
    if results.outcome is None:
        return outcome_title(analysis)
    return title_of(replace(results.outcome, unit=None), analysis, results.line)


def subject_title(
    analysis: Analysis, results: Results, study: Study, period: str | None = None
) -> str:
    """The outcome, the domains and the period, for a chart that is saved."""
    parts = outcome_title(analysis, results), f"by {domain_title(results, study)}"
    return ", ".join(filter(None, (*parts, period_title(study) if period is None else period)))


def file_stem(*texts: str) -> str:
    """The first words of the texts, as any file system takes them."""
    words = re.findall(r"[^\W_]+", " ".join(texts).lower())
    return textwrap.shorten(" ".join(word[:20] for word in words), 60, placeholder="").replace(
        " ", "-"
    )


def direct_results(study: Study, results: Results) -> tuple[Results, str]:
    """What the survey gives without borrowing, whether or not it is on show, and its label."""
    names = ["hajek", "expansion"] if results.request.target == "total" else ["hajek"]
    direct = study.estimate(
        map(Estimator, names), **results.request.to_keys(), release=results.release
    )
    return direct, next((name for name in names if name not in direct.failures), "hajek")


def headline(
    analysis: Analysis, study: Study, results: Results, label: str, doubt: Objection | None
) -> str:
    """`doubt` is the advice or the evidence that is against the estimator."""
    chosen, estimator = summarise(results, label), results.estimators[label]
    about = ", ".join(filter(None, (outcome_name(analysis, results), period_title(study))))
    count = f"{chosen.publish:,} of {counted(chosen.domains, 'domain')}"
    sentence = f"{about}: {estimator.title} makes {count} publishable"
    if doubt:
        return f"{sentence}, but “{doubt.title}” is probably more accurate."
    if estimator.name == "hajek":
        return f"{sentence}."
    direct = summarise(*direct_results(study, results))
    return f"{sentence}, against {direct.publish:,} with direct estimates."


def grounds(found: Objection) -> str:
    if found.ground == "evidence":
        return "This sample suggests that borrowing adds error here."
    return f"Switching would cut the estimated error by about {rough_percent(found.error_cut)}."


def why_the_same(results: Results) -> list[str]:
    """Why some estimators' columns are alike."""
    sentences = []
    for found in same_figures(results):
        *titles, last = (f"“{results.estimators[label].title}”" for label in found.labels)
        sentences.append(f"{', '.join(titles)} and {last} give the same estimates: {found.reason}.")
    return sentences


def price(results: Results, label: str) -> str:
    """How much is borrowed, in one line. The unsampled domains stand apart, since an average would
    hide a risk of another order."""
    found, method = summarise(results, label), results.estimators[label].method
    cautious = f"Another {found.caution:,} can be shown with a caution." if found.caution else ""
    if method.family == "design" or not (found.borrow_some > 0 or found.unsampled):
        sampled = "It borrows nothing, so it risks little bias"
    elif not share_is_borrowed(method):
        sampled = f"{method.share_title}: {percent(found.mean_share)} on average"
    elif found.borrow_some > 0:
        sampled = f"Sampled domains borrow {rough_percent(found.mean_share)} on average"
    else:
        sampled = "Sampled domains borrow nothing"
    if found.unsampled:
        sampled += f"; {found.unsampled:,} with no sample {'borrows' if found.unsampled == 1 else 'borrow'} all"
        if results.request.errors != "textbook" and found.unsampled_error > 0:
            sampled += f", with CVs near {rough_percent(found.unsampled_error)}"
    return f"{cautious} {sampled}.".lstrip()


def rough_percent(share: float) -> str:
    return percent(share, 1 if abs(share) < 0.0095 else 0) if abs(share) >= 0.001 else "0.1%"
