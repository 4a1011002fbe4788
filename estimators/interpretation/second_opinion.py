"""Whether the advice, or the evidence, is against an estimator, and what to use in its place."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from estimators.api.results import Results
from estimators.api.study import Study
from estimators.assessment.estimates import Estimates
from estimators.catalogue.estimator import Estimator
from estimators.common.arrays import divide
from estimators.common.errors import SmallareaError
from estimators.common.tuning import CLEARLY_SMALLER, LEAST_EVIDENCE
from estimators.interpretation.recommendation import leading_candidate
from estimators.methods.recommended.choice import Evidence, typical_level
from estimators.settings.request import Request


@dataclass(frozen=True)
class Objection:
    # "advice": the estimator that `recommend` leans on has clearly less estimated error.
    # "evidence": by Kott's interval or the stabilised errors, the direct estimate has.
    ground: Literal["advice", "evidence"]
    better: Estimator  # as it is among the results, if it is
    title: str
    error_cut: float  # 1 − its error over that of the one objected to; NaN on the evidence


def objection(study: Study, results: Results, label: str) -> Objection | None:
    """Judged by the stabilised errors before any benchmarking, whichever errors are on show."""
    estimator, request = results.estimators[label], replace(results.request, errors="stabilised")
    if estimator.method.other_evidence or estimator.method.only_with == "periods":
        # One period's domains cannot judge what is borrowed from a census or from the past.
        return None
    own = study.estimates(estimator, request)
    if own.failure or own.comparison.compared < LEAST_EVIDENCE:
        return None
    if estimator.name != "recommended" and (found := _by_advice(study, results, own, request)):
        return found
    comparison = own.comparison
    is_doubted = comparison.verdict == "open" and (
        1 - comparison.stabilised_reduction > CLEARLY_SMALLER**-2
    )
    if comparison.verdict == "worse" or is_doubted:
        direct = _as_on_show(Estimator("hajek"), results)
        return Objection("evidence", direct, direct.title, np.nan)
    return None


def error_ratio(one: Estimates, other: Estimates) -> float:
    """The first's mean relative error over the second's, in the domains that both estimate."""
    level = typical_level([Evidence(e.estimate, e.se**2, 0 * e.se) for e in (one, other)])
    errors = np.array([divide(e.se, level) for e in (one, other)])
    return float(divide(*errors[:, ~np.isnan(errors).any(axis=0)].sum(axis=1)))


def true_reduction(study: Study, results: Results, label: str) -> float:
    """The real cut in squared error in the domains that v(e) compares. NaN without the truth."""
    one = results.estimates[label]
    if results.truth is None:
        return np.nan
    direct = study.estimates(Estimator("hajek"), results.request)
    squares = (np.array([one.estimate, direct.estimate]) - results.truth) ** 2
    compared = ~np.isnan(one.v_d + one.v_e + squares.sum(axis=0))
    return 1 - float(divide(*squares[:, compared].sum(axis=1)))


def _by_advice(
    study: Study, results: Results, own: Estimates, request: Request
) -> Objection | None:
    try:
        title, advised = leading_candidate(study.about(request))
    except SmallareaError:
        return None
    rival = study.estimates(advised, request)
    ratio = error_ratio(rival, own)
    if not ratio <= CLEARLY_SMALLER or rival.comparison.verdict == "worse":
        return None
    better = _as_on_show(advised, results)
    is_on_show = better.label in results.estimators
    return Objection("advice", better, better.title if is_on_show else title, 1 - ratio)


def _as_on_show(wanted: Estimator, results: Results) -> Estimator:
    """The same estimator among the results, or else this one under a label that is free."""
    for one in results.estimators.values():
        if (one.name, one.options) == (wanted.name, wanted.options):
            return one
    label = wanted.label
    while label in results.estimators:
        label = f"{wanted.short_title if label == wanted.name else label} (advised)"
    return wanted.with_options(label)
