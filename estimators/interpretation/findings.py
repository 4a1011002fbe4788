"""What a sponsor asks first: the overall figure, the extremes, and what each method offers."""

from dataclasses import dataclass

import numpy as np

from estimators.api.results import Results
from estimators.api.study import Study
from estimators.assessment.flags import SUPPRESS
from estimators.assessment.intervals import Range, interval, target_range
from estimators.assessment.shared_error import whole_survey
from estimators.common.arrays import Codes, Mask, divide, root
from estimators.data.domain_data import DomainData
from estimators.interpretation.suppression import LEAST_POOLED
from estimators.settings.request import Request
from estimators.variance.design.cells import cells_of
from estimators.variance.design.covariance import variance


@dataclass(frozen=True)
class Overall:
    """The whole sample's direct estimate, and its interval."""

    estimate: float
    se: float
    lower: float
    upper: float


def overall(study: Study, request: Request) -> Overall | None:
    """Of the request's target. Published estimates have none."""
    data = study.about(request).data
    if not isinstance(data, DomainData):
        return None
    is_total = request.target == "total"
    whole = cells_of(data).total(data.y, pooled=True) if is_total else whole_survey(data)
    estimate, se = whole.by_domain[:1], root(variance(data.sampling, whole))[:1]
    degrees = np.full(1, data.sampling.design.degrees) if request.errors == "stabilised" else None
    possible = target_range(data, request.target)
    if is_total:
        # The bounds on a total are those of single domains.
        possible = Range(possible.least)
    lower, upper = interval(estimate, se, degrees, request.confidence, possible)
    figures = (float(values[0]) for values in (estimate, se, lower, upper))
    return None if np.isnan(estimate[0]) else Overall(*figures)


def ranked(results: Results, label: str) -> Codes:
    """The domains whose estimates are not suppressed, highest first."""
    usable = np.flatnonzero(results.flags[label] != SUPPRESS)
    return usable[np.argsort(-results.estimates[label].estimate[usable], kind="stable")]


def suppressed_run_low(results: Results, label: str) -> bool:
    """Whether three in four of a crowd of suppressed estimates are below the median usable one.

    A limit on the CV does that to small shares, so the usable ones are then no fair picture.
    """
    estimate, usable = results.estimates[label].estimate, results.flags[label] != SUPPRESS
    suppressed = estimate[~usable & ~np.isnan(estimate)]
    if len(suppressed) < LEAST_POOLED or not usable.any():
        return False
    return bool(np.quantile(suppressed, 0.75) < np.median(estimate[usable]))


def methods_used(results: Results, label: str) -> dict[str, Mask]:
    """Where `recommended` uses each estimator, the most used first. Others give nothing."""
    used = [
        (text.values["title"], np.asarray(applies))
        for applies, text in results.estimates[label].notes
        if text.code == "uses" and np.any(applies)
    ]
    return dict(sorted(used, key=lambda one: -one[1].sum()))


@dataclass(frozen=True)
class Typical:
    """An estimator's means over some domains."""

    margin: float = np.nan  # half the width of its interval
    bias: float = np.nan  # the allowance for it in the error
    borrowed: float = np.nan


def typical_figures(results: Results, among: Mask) -> tuple[dict[str, Typical], int]:
    """Each estimator's, and the number of domains averaged over.

    They are those of `among` in which every estimator has an interval, so that like meets like.
    """
    figures = {
        label: np.array([(one.upper - one.lower) / 2, one.bias, one.synthetic_share])
        for label, one in results.estimates.items()
    }
    common = among & np.all([np.isfinite(own[0]) for own in figures.values()], axis=0)
    count = int(common.sum())
    means = {label: divide(own[:, common].sum(axis=1), count) for label, own in figures.items()}
    return {label: Typical(*own.tolist()) for label, own in means.items()}, count
