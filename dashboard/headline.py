"""The finding that a sponsor can use, for the screen and the report alike."""

from dashboard.text import percent, share_is_borrowed
from estimators import Analysis, Estimator, Results, Study
from estimators.errors import counted
from estimators.interpretation.summary import Summary, summarise


def proposed(analysis: Analysis, results: Results) -> str:
    """The label of the estimator under discussion: the chosen one, else the last that borrows."""
    working = [label for label, one in results.estimates.items() if not one.failure]
    if analysis.report.estimator in working:
        return analysis.report.estimator
    borrowing = [label for label in working if results.estimators[label].method.family != "design"]
    return (borrowing or working)[-1]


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


def price(results: Results, label: str) -> str:
    """How much is borrowed, and what that risks."""
    chosen, method = summarise(results, label), results.estimators[label].method
    cautious = f"Another {chosen.caution:,} can be shown with a caution. " if chosen.caution else ""
    if method.family == "design" or not chosen.largest_share > 0:
        return f"{cautious}It does not assume that domains are alike, so it risks little bias."
    if not share_is_borrowed(method):
        return f"{cautious}{method.share_title}: {percent(chosen.mean_share)} on average."
    borrowed = f"{cautious}On average {percent(chosen.mean_share)} of each estimate is borrowed"
    if results.request.errors == "textbook":
        return f"{borrowed}, at a risk of bias that textbook CVs may leave out."
    if not chosen.typical_bias > 0:
        return f"{borrowed}."
    return (
        f"{borrowed}. A domain unlike the others can be off by about {percent(chosen.typical_bias)} "
        "for that reason, which the CVs allow for."
    )
