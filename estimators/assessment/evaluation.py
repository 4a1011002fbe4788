"""From a fit to its errors, limits and notes. A sample and published estimates pass alike."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import or_

import numpy as np

from estimators.assessment.checks import Checks
from estimators.assessment.estimates import DESIGN_VARIANCE, MODEL_MSE, WITH_BIAS, Estimates
from estimators.assessment.intervals import interval, stabilised_interval
from estimators.assessment.misfit import ignored_columns, indistinct
from estimators.assessment.notes import on_the_value
from estimators.assessment.published import FromPublished
from estimators.assessment.sample import FromSample
from estimators.catalogue.estimator import Estimator
from estimators.common.arrays import Floats, Mask, root
from estimators.common.errors import EstimationError
from estimators.common.tuning import MOSTLY_BORROWED, PARTLY_BORROWED
from estimators.data.domain_data import DomainData, PublishedData
from estimators.methods.base.fit import Note
from estimators.settings.request import Request

# A fit on the scale of the target, with what its kind of data can say of it.
Fitted = FromSample | FromPublished


@dataclass(frozen=True, eq=False)
class Measured:
    """An estimate with the kind of error that was asked for. It is all that a simulation needs."""

    fitted: Fitted
    se: Floats
    bias: Floats
    lower: Floats
    upper: Floats
    spurious: Mask  # the formula gave an error of 0 that is not to be believed

    @property
    def estimate(self) -> Floats:
        return self.fitted.estimate

    @property
    def impossible(self) -> Mask:
        return self.fitted.possible.excludes(self.estimate)

    @cached_property
    def checks(self) -> Checks:
        fitted, borrowed = self.fitted, _share(self.fitted.borrowed, self.estimate)
        stabilised = fitted.request.errors == "stabilised"
        guessed = (where for where, text in fitted.own_notes if text.code == "level-unsampled")
        return Checks(
            fitted.reference() if stabilised else None,
            (fitted.respondents == 1) & (borrowed <= MOSTLY_BORROWED),
            fitted.beyond_the_sample & (borrowed >= PARTLY_BORROWED),
            0.0 if stabilised else np.where(fitted.modelled, 0, borrowed),
            fitted.direct_share(),
            reduce(or_, guessed, False),
        )


def measure(data: DomainData | PublishedData, estimator: Estimator, request: Request) -> Measured:
    fitted: Fitted = (
        FromSample(data, estimator, request)
        if isinstance(data, DomainData)
        else FromPublished(data, estimator, request)
    )
    estimate, confidence = fitted.estimate, request.confidence
    error = fitted.stabilised() if request.errors == "stabilised" else None
    mse = error.mse if error else fitted.textbook_mse()
    se, spurious = fitted.without_spurious_zeros(np.where(np.isnan(estimate), np.nan, root(mse)))
    if error:
        bias = np.where(np.isnan(se), np.nan, root(error.bias_squared))
        lower, upper = stabilised_interval(estimate, se, error, confidence, fitted.possible)
        return Measured(fitted, se, bias, lower, upper, spurious)
    lower, upper = interval(estimate, se, None, confidence, fitted.possible)
    if own := fitted.limits():
        # Woodruff's limits can be out of reach at a high confidence, where the plain ones stand in.
        reached = ~np.isnan(se + own[0] + own[1])
        lower, upper = np.where(reached, own[0], lower), np.where(reached, own[1], upper)
    return Measured(fitted, se, se * np.nan, lower, upper, spurious)


def evaluate(data: DomainData | PublishedData, estimator: Estimator, request: Request) -> Estimates:
    measured = measure(data, estimator, request)
    fitted, se = measured.fitted, measured.se
    share = _share(fitted.synthetic_share, fitted.estimate)
    if request.errors == "stabilised":
        kind, is_more = WITH_BIAS, measured.bias > 1e-6 * se
    else:
        kind, is_more = MODEL_MSE, np.broadcast_to(fitted.modelled, len(se))
    kinds = np.array(["", DESIGN_VARIANCE, kind], dtype=object)
    (v_d, v_e), (direct_part, synthetic_part) = fitted.kott_pair(), fitted.parts(share)

    def stabilised_mse(one: Estimator) -> Floats:
        if one is estimator and request.errors == "stabilised":
            return se**2
        try:
            return measure(data, one, replace(request, errors="stabilised")).se ** 2
        except EstimationError:
            return se * np.nan

    return Estimates(
        estimate=fitted.estimate,
        se=se,
        lower=measured.lower,
        upper=measured.upper,
        error_kind=kinds[np.where(np.isnan(se), 0, 1 + is_more)],
        bias=measured.bias,
        design_se=fitted.design_se(),
        synthetic_share=share,
        v_d=v_d,
        v_e=v_e,
        direct_part=direct_part,
        synthetic_part=synthetic_part,
        impossible=measured.impossible,
        notes=(
            *fitted.notes(se, measured.spurious),
            *on_the_value(fitted.estimate, fitted.possible),
            *measured.checks.notes,
            *_misfits(fitted, estimator, se, synthetic_part, np.abs(share) > 0),
        ),
        checks=measured.checks,
        stabilised_pair=lambda: (stabilised_mse(Estimator("hajek")), stabilised_mse(estimator)),
        model=fitted.model,
        model_data=fitted.model_data,
    )


def _misfits(
    fitted: Fitted, estimator: Estimator, se: Floats, synthetic: Floats, borrows: Mask
) -> Iterator[Note]:
    if not borrows.any():
        return
    if estimator.name in ("recommended", "multilevel", "two-level"):
        yield from indistinct(fitted.estimate / fitted.scale, se / fitted.scale, borrows)
    data = fitted.data
    if len((structure := data.structure()).columns) > 1:
        direct, weights = fitted.direct_means()
        yield from ignored_columns(
            structure, direct, weights, synthetic / fitted.scale, borrows, data.is_share
        )


def _share(share: Floats | float, estimate: Floats) -> Floats:
    """The one place that decides that an estimate borrows nothing, or everything.

    A weight such as N̂/N misses 1 by a rounding error, so here it becomes exactly 0 or 1.
    """
    share = np.where(np.isnan(estimate), np.nan, share)
    return np.where(np.abs(share) < 1e-9, 0.0, np.where(np.abs(share - 1) < 1e-12, 1.0, share))
