"""The finding that a sponsor can use, for the screen and the report alike."""

import re
import textwrap

from dashboard.wording.text import domain_title, outcome_title, percent, share_is_borrowed
from estimators import Analysis, Estimator, Results, Study
from estimators.common import counted
from estimators.interpretation import Objection, Summary, same_figures, summarise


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


def subject_title(analysis: Analysis, results: Results, study: Study) -> str:
    """The outcome, the domains and the period, for a chart that is saved."""
    parts = outcome_title(analysis, results), f"by {domain_title(results, study)}"
    return ", ".join(filter(None, (*parts, period_title(study))))


def file_stem(*texts: str) -> str:
    """The first words of the texts, as any file system takes them."""
    words = re.findall(r"[^\W_]+", " ".join(texts).lower())
    return textwrap.shorten(" ".join(word[:20] for word in words), 60, placeholder="").replace(
        " ", "-"
    )


def direct_summary(study: Study, results: Results) -> Summary:
    """What the survey could publish without borrowing, whether or not that estimator is on show."""
    names = ["hajek", "expansion"] if results.request.target == "total" else ["hajek"]
    direct = study.estimate(
        map(Estimator, names), **results.request.to_keys(), release=results.release
    )
    return summarise(direct, next((name for name in names if name not in direct.failures), "hajek"))


def headline(study: Study, results: Results, label: str) -> str:
    chosen, direct = summarise(results, label), direct_summary(study, results)
    estimator = results.estimators[label]
    sentence = f"{estimator.title} makes {chosen.publish:,} of {counted(chosen.domains, 'domain')} publishable"
    if estimator.name != "hajek":
        sentence += f", against {direct.publish:,} with direct estimates"
    return f"{sentence}."


def doubted_headline(results: Results, label: str, found: Objection) -> str:
    """The headline where the advice or the evidence is against the estimator."""
    chosen, title = summarise(results, label), results.estimators[label].title
    count = f"{title} makes {chosen.publish:,} of {counted(chosen.domains, 'domain')} publishable"
    return f"{count}, but “{found.title}” is probably more accurate."


def grounds(found: Objection) -> str:
    if found.ground == "evidence":
        return "This sample suggests that borrowing adds error here."
    return f"Switching would cut the estimated error by about {rough_percent(found.error_cut)}."


def sameness(results: Results) -> list[str]:
    """Why some estimators' columns are alike."""
    sentences = []
    for found in same_figures(results):
        *titles, last = (f"“{results.estimators[label].title}”" for label in found.labels)
        sentences.append(f"{', '.join(titles)} and {last} give the same estimates: {found.reason}.")
    return sentences


def price(results: Results, label: str) -> str:
    """How much is borrowed, and what that risks."""
    chosen, method = summarise(results, label), results.estimators[label].method
    cautious = f"Another {chosen.caution:,} can be shown with a caution." if chosen.caution else ""
    if method.family == "design" or not (chosen.borrow_some > 0 or chosen.unsampled):
        sampled = "It does not assume that domains are alike, so it risks little bias."
    elif not share_is_borrowed(method):
        sampled = f"{method.share_title}: {percent(chosen.mean_share)} on average."
    else:
        sampled = sampled_risk(chosen, results, "domain")
    return " ".join(filter(None, (cautious, sampled, unsampled_risk(chosen, results, "domain"))))


def sampled_risk(found: Summary, results: Results, place: str) -> str:
    if not found.borrow_some > 0:
        return f"The sampled {place}s borrow nothing."
    borrowed = (
        f"The average sampled {place} borrows {rough_percent(found.mean_share)} of its estimate"
    )
    if results.request.errors == "textbook":
        return f"{borrowed}, at a risk of bias that textbook CVs may leave out."
    if not found.typical_bias > 0:
        return f"{borrowed}."
    bias = _relative(found.typical_bias, results)
    if found.borrow_some < 1:
        return f"{borrowed}. One that borrows can be off by about {bias}; the CVs allow for that."
    return f"{borrowed}, which can put it off by about {bias}; the CVs allow for that."


def unsampled_risk(found: Summary, results: Results, place: str) -> str:
    """The unsampled domains are a risk of another order, and an average would hide it."""
    if not found.unsampled:
        return ""
    text = f"{counted(found.unsampled, f'{place} has', f'{place}s have')} no sample, so all is borrowed"
    if results.request.errors == "textbook" or not found.unsampled_error > 0:
        return f"{text} there."
    return f"{text}: expect errors of about {rough_percent(found.unsampled_error)} there."


def _relative(error: float, results: Results) -> str:
    """Of a percentage, "off by 8%" would be read as 8 points."""
    is_percentage = results.is_share or bool(results.outcome and results.outcome.unit == "%")
    return rough_percent(error) + " of its value" * is_percentage


def rough_percent(share: float) -> str:
    return percent(share, 1 if abs(share) < 0.0095 else 0) if abs(share) >= 0.001 else "0.1%"
