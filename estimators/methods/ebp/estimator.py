"""Molina and Rao's predictor of a mean, a poverty rate or gap, a median or a Gini."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from estimators.common.arrays import Floats
from estimators.common.errors import EstimationError
from estimators.common.memory import remembered
from estimators.common.messages import note
from estimators.common.progress import report_progress
from estimators.data.domain_data import DomainData
from estimators.methods.base.binned_frame import BinnedFrame
from estimators.methods.base.fit import Fit, Note, PredictionError
from estimators.methods.base.records import Method, Numbers, Option
from estimators.methods.base.unit_prediction import (
    EVERY_UNIT,
    WEIGHTED,
    assisted_pair,
    mean_response,
    population_batches,
    require_units,
    with_intercept,
    with_synthetic,
)
from estimators.methods.ebp.gini import Gini
from estimators.methods.ebp.indicator import Indicator, Mean, PovertyGap, PovertyRate, UnitMean
from estimators.methods.ebp.median import Median
from estimators.methods.ebp.model import EbpFit, fit_ebp
from estimators.methods.ebp.transforms import TransformName
from estimators.methods.fay_herriot.estimator import NO_AREA_VARIANCE
from estimators.methods.indicators.estimator import corrected_pair
from estimators.variance.composite import Pair
from estimators.variance.design.cells import cells_of
from estimators.variance.stabilised.smoothing import smoothed

_NO_GINI = note(
    "Under the model its mean could be 0 or below, where a Gini does not exist. Use the log "
    "transform, with a smaller shift.",
    "no-gini",
)


@dataclass(frozen=True, eq=False)
class EbpModel:
    """One fit and one pass over the population, which serve every indicator and every line."""

    fit: EbpFit
    frame: BinnedFrame
    incomes: DomainData
    weighted: bool


def ebp(
    data: DomainData,
    *,
    transform: TransformName,
    shift: float,
    weighted: bool,
    replicates: int,
    seed: int,
) -> Fit:
    """The indicator's expectation given the sample: Molina and Rao (2010), in its census form.

    The nested error model is fitted to the transformed y + shift. With `weighted`, β and the area
    effects are the pseudo-EBLUP's. The MSE is the parametric bootstrap's.
    """
    require_units(data)
    incomes, indicator = data.indicator.incomes if data.indicator else data, _indicator(data)
    if incomes.is_binary:
        raise EstimationError(
            "This model needs an amount, such as an income. For a yes or a no, use the logistic model.",
            "needs-an-amount",
        )
    bounded = transform == "box-cox" and indicator.finite_mean
    model = _model(incomes, transform, shift, weighted, bounded)
    return _prediction(data, model, indicator, replicates, seed)


def _indicator(data: DomainData) -> Indicator:
    if data.indicator is None:
        return Mean()
    if (line := data.indicator.line) is not None:
        return PovertyRate(line) if data.indicator.target == "poverty-rate" else PovertyGap(line)
    return Median() if data.indicator.target == "median" else Gini()


@remembered
def _model(
    incomes: DomainData, transform: TransformName, shift: float, weighted: bool, finite_mean: bool
) -> EbpModel:
    sampling = incomes.sampling
    fit = fit_ebp(
        incomes.y,
        with_intercept(incomes),
        sampling.domain,
        sampling.domains,
        transform=transform,
        shift=shift,
        weights=sampling.weight if weighted else None,
        finite_mean=finite_mean,
    )
    return EbpModel(fit, fit.reduce(population_batches(incomes)), incomes, weighted)


@remembered
def _prediction(
    data: DomainData, model: EbpModel, indicator: Indicator, replicates: int, seed: int
) -> Fit:
    fit, frame, sizes = model.fit, model.frame, cells_of(data).sizes[:, 0]
    estimate, synthetic = fit.predict(frame, indicator), fit.synthetic(frame, indicator)
    variance, share = fit.synthetic_variance(frame, indicator), fit.shrinkage
    if isinstance(indicator, UnitMean):
        pair = assisted_pair(data, fit.fitted(indicator), synthetic, variance)
    else:
        pair = with_synthetic(corrected_pair(data), synthetic, variance)
    if isinstance(indicator, Gini):
        # A domain's sample tells the model its level, and nothing of its spread.
        share = np.ones(len(share))
    return Fit.of_model(
        estimate * sizes,
        pair.mix(1 - share[:, None]),
        mean_response(data, fit.residuals, model.weighted, fit.derivative(frame, indicator)),
        PredictionError(partial(_mse, data, model, indicator, replicates, seed)),
        model,
        (fit.nested.area_variance == 0, NO_AREA_VARIANCE),
        (np.isnan(estimate) & ~np.isnan(frame.sizes), _NO_GINI),
        _shared_bias(pair, estimate * sizes),
    )


def _shared_bias(pair: Pair, total: Floats) -> Note:
    """A wrong transform biases all domains alike, which their sum shows better than any one."""
    both = pair.direct.usable[:, 0] & ~np.isnan(total)
    direct = pair.direct.total.by_domain[both].sum()
    gap, variance = total[both].sum() - direct, smoothed(pair.direct).pooled.variance[both].sum()
    return (
        bool(gap**2 > 9 * variance and abs(gap) > 0.05 * abs(direct)) & ~np.isnan(total),
        (
            note(
                f"Over all domains the model runs clearly {'above' if gap > 0 else 'below'} the sample, so "
                "its transform may not suit the outcome. Try another, or a shift.",
                "model-misses-overall-level",
            )
        ),
    )


@remembered
def _mse(
    data: DomainData, model: EbpModel, indicator: Indicator, replicates: int, seed: int
) -> Floats:
    progress = partial(report_progress, "Drawing bootstrap samples")
    mse: Floats = model.fit.mse(
        model.frame, [indicator], replicates=replicates, seed=seed, progress=progress
    )[0]
    return mse * cells_of(data).sizes[:, 0] ** 2


METHODS = (
    Method(
        "ebp",
        "Empirical best predictor",
        "model",
        "For incomes and poverty: predicts the whole range of values that each unit could have, "
        "and lets each domain sit above or below that as far as its sample supports.",
        r"\sum_{j\in a}\mathrm{E}\{h(y_j)\mid\text{sample}\},\quad t(y_j)=x_j'\beta+u_a+e_j",
        "Molina and Rao (2010)",
        EVERY_UNIT,
        ebp,
        (
            Option(
                "transform",
                "Transform",
                "The scale on which the outcome is taken to be normal. Box–Cox finds the best power.",
                "log",
                {"log": "Log", "box-cox": "Box–Cox", "none": "None"},
            ),
            Option(
                "shift",
                "Shift",
                "Added to the outcome before the transform, which needs values above 0.",
                0.0,
                numbers=Numbers(0, 1000, 100, least=-1e9),
                only_if=("transform", ("log", "box-cox")),
            ),
            WEIGHTED,
            Option(
                "replicates",
                "Bootstrap samples",
                "More give a more precise MSE, and take longer.",
                100,
                numbers=Numbers(50, 1000, 50, least=2, most=100_000, whole=True),
            ),
            Option(
                "seed",
                "Bootstrap seed",
                "The same seed gives the same figures.",
                0,
                numbers=Numbers(0, 100, 1, whole=True),
            ),
        ),
    ),
)
