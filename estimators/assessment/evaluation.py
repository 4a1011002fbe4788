"""An estimator run on a sample, with its errors and the reason for every blank."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from estimators.arrays import Floats, Mask, Texts, divide, root
from estimators.assessment.estimates import DESIGN_VARIANCE, MODEL_MSE, WITH_BIAS, Estimates
from estimators.assessment.intervals import Range, interval, target_range
from estimators.assessment.kott import kott_pair
from estimators.errors import EstimationError
from estimators.estimator import Estimator
from estimators.inputs.data import DomainData
from estimators.methods.fit import Note
from estimators.methods.scaling import Scaled, scaled
from estimators.request import Request
from estimators.variance.cells import cells_of


@dataclass(frozen=True, eq=False)
class Measured:
    """An estimate with the kind of error that was asked for. It is all that a simulation needs."""

    scaled: Scaled
    se: Floats
    bias: Floats
    lower: Floats
    upper: Floats
    spurious: Mask  # the formula gave an error of 0 only because the sampled values are alike


def measure(data: DomainData, estimator: Estimator, request: Request) -> Measured:
    if estimator.method.family != "design" or request.errors == "stabilised":
        _require_variation(data)
    result = scaled(data, partial(estimator.method.fit, **estimator.options), request.target)
    estimate, degrees = result.estimate, None
    bias = np.full(len(estimate), np.nan)
    if request.errors == "stabilised":
        error = result.stabilised()
        mse, bias, degrees = error.mse, root(error.bias_squared), error.degrees
    elif result.fit.model_mse:
        mse = result.fit.model_mse() * result.factor**2
    else:
        mse = result.design_variance
    se = np.where(np.isnan(estimate), np.nan, root(mse))
    spurious = (se <= 1e-10 * np.abs(estimate)) & ~_enumerated(data)
    se = np.where(spurious, np.nan, se)
    limits = interval(estimate, se, degrees, request.confidence, target_range(data, request.target))
    return Measured(result, se, np.where(np.isnan(se), np.nan, bias), *limits, spurious)


def evaluate(data: DomainData, estimator: Estimator, request: Request) -> Estimates:
    measured = measure(data, estimator, request)
    result, possible = measured.scaled, target_range(data, request.target)
    estimate, fit = result.estimate, result.fit
    given = np.where(np.isnan(estimate), np.nan, 1.0)
    share = fit.synthetic_share * given
    if request.errors == "stabilised":
        kind = np.where(measured.bias > 1e-6 * measured.se, WITH_BIAS, DESIGN_VARIANCE)
    else:
        kind = np.full(len(estimate), MODEL_MSE if fit.model_mse else DESIGN_VARIANCE)
    error_kind: Texts = np.where(np.isnan(measured.se), "", kind).astype(object)
    v_d, v_e = kott_pair(data, result, request.target)
    direct_part, synthetic_part = _parts(result, estimator, share)
    return Estimates(
        estimate=estimate,
        se=measured.se,
        lower=measured.lower,
        upper=measured.upper,
        error_kind=error_kind,
        bias=measured.bias,
        design_se=root(result.design_variance) * given,
        synthetic_share=share,
        v_d=v_d,
        v_e=v_e,
        direct_part=direct_part,
        synthetic_part=synthetic_part,
        impossible=possible.excludes(estimate),
        notes=_notes(data, measured, request, possible),
    )


def _require_variation(data: DomainData) -> None:
    if len(data.y) < 2:
        raise EstimationError("One sampled unit gives no measure of error. Load a larger sample.")


def _enumerated(data: DomainData) -> Mask:
    """Domains observed in full, whose error really is 0."""
    sampling = data.sampling
    certain = np.abs(cells_of(data).estimated_sizes[:, 0] - sampling.n) < 1e-9 * sampling.n
    enumerated: Mask = (
        np.where(data.size_known, sampling.n >= data.whole.sizes[:, 0], False) & certain
    )
    return enumerated


def _parts(result: Scaled, estimator: Estimator, share: Floats) -> tuple[Floats, Floats]:
    """The two estimates that the synthetic share lies between."""
    estimate, family = result.estimate, estimator.method.family
    if family in ("design", "synthetic"):
        blank = np.full(len(estimate), np.nan)
        return (estimate, blank) if family == "design" else (blank, estimate)
    direct, synthetic = result.fit.parts()
    synthetic = result.of_total(synthetic)
    if family == "model":
        # A model's direct part is what remains when its synthetic part is taken away.
        implied = divide(estimate - share * synthetic, np.where(share < 1 - 1e-9, 1 - share, 0))
        return np.where(np.isnan(implied), result.of_total(direct), implied), synthetic
    return result.of_total(direct), synthetic


def _notes(
    data: DomainData, measured: Measured, request: Request, possible: Range
) -> tuple[Note, ...]:
    result, n = measured.scaled, data.sampling.n
    estimate, fit, mixture = result.estimate, result.fit, result.fit.mixture
    blank, textbook = np.isnan(estimate), request.errors == "textbook"
    unknown = blank & ~data.size_known & (data.whole.no_sizes is None)
    unsampled = blank & (n == 0) & ~unknown
    own = [(applies & ~(unknown | unsampled), text) for applies, text in fit.notes]
    cells = mixture.pair.direct.cells
    lacking = [
        (unknown, "The population file has no units for this domain."),
        (unsampled & (np.asarray(fit.synthetic_share) == 0), "No sample in this domain."),
        (
            blank
            & np.isnan(cells.margins.x_totals).any(axis=(1, 2))
            & ~unknown
            & bool(data.whole.no_sizes is None)
            & (not cells.margins.no_totals),
            "An auxiliary's population total is missing.",
        ),
        (
            blank & (cells.exists & ~cells.n.any(axis=0)).any(axis=1) & ~unknown,
            "One of its post-strata has no sample anywhere.",
        ),
        (
            blank & (result.denominator is not None) & ~np.isnan(fit.total.by_domain),
            "The denominator's estimate is not above 0.",
        ),
    ]
    explained = np.logical_or.reduce([applies for applies, _ in (*lacking, *own)])
    unmeasured = mixture.unmeasured & ~blank
    consequence = (
        "there is no design variance."
        if textbook and not fit.model_mse
        else "its error rests on the other domains."
    )
    return (
        *lacking,
        *own,
        (blank & ~explained, "The sample gives this estimator too little to work with here."),
        (unmeasured & (n == 1), f"One sampled unit, so {consequence}"),
        (
            unmeasured & (n > 1),
            f"One PSU or too few units to measure the scatter, so {consequence}",
        ),
        (
            mixture.partly_unmeasured & ~blank & textbook & (not fit.model_mse),
            "A post-stratum with one PSU adds nothing to the design variance, which is too small.",
        ),
        (measured.spurious, "The sampled values do not vary, so the error cannot be measured."),
        (
            ~blank & np.isnan(measured.se) & ~unmeasured & ~measured.spurious,
            "Too little data for its error.",
        ),
        (estimate == 0, "An estimate of 0 has no CV."),
        (
            possible.excludes(estimate),
            "The estimate lies outside the possible range."
            if possible.certain
            else "The estimate is negative, though no sampled value is.",
        ),
    )
