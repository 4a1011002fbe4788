"""Fay and Herriot's area-level model, on a sample's direct estimates or on published ones.

SGM is Singh, Gambino and Mantel (1994).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from estimators.common.arrays import Floats, Mask, divide
from estimators.common.errors import EstimationError, InputError
from estimators.common.messages import note
from estimators.data.domain_data import DomainData, PublishedData
from estimators.methods.base.auxiliaries import population_means, ratio_auxiliary
from estimators.methods.base.fit import Fit, Note, PredictionError
from estimators.methods.base.options import FITTING_METHOD
from estimators.methods.base.pairs import (
    RegressionOptions,
    expansion_pair,
    ratio_pair,
    regression_pair,
    survey_ratio_pair,
)
from estimators.methods.base.records import Method, Numbers, Option
from estimators.methods.fay_herriot.model import FayHerriotFit, fit_fay_herriot
from estimators.variance.composite import DirectPart, Pair
from estimators.variance.design.cells import Cells, cells_of
from estimators.variance.design.statistic import Statistic
from estimators.variance.stabilised.bias import bias_variance
from estimators.variance.stabilised.mse import StabilisedMse, bias_degrees, combined_error
from estimators.variance.stabilised.smoothing import smoothed

Transform = Literal["none", "log", "arcsine"]

NO_AREA_VARIANCE = note(
    "The variance between domains was estimated as 0, so the estimate is purely synthetic and "
    "the model's own error is unreliable.",
    "no-area-variance",
)

_EXCLUDED = note(
    "The direct estimate has no positive variance, or does not fit the transform, so the estimate "
    "is synthetic.",
    "direct-estimate-excluded",
)
_MANY_ZEROS = note(
    "Many direct estimates are 0, and a transform then biases every prediction. Turn it off.",
    "many-zero-estimates",
)

_DIRECT: dict[str, Callable[[Cells], Pair]] = {
    "hajek": lambda cells: ratio_pair(cells, None),
    "post-stratified": lambda cells: ratio_pair(cells, None),
    "expansion": expansion_pair,
    "ratio": lambda cells: ratio_pair(cells, ratio_auxiliary(cells.data, None)),
    "survey-ratio": lambda cells: survey_ratio_pair(cells, ratio_auxiliary(cells.data, None)),
    "regression": lambda cells: regression_pair(cells, RegressionOptions(), "expansion", True),
    "survey-regression": lambda cells: regression_pair(
        cells, RegressionOptions(), "expansion", False
    ),
}


@dataclass(frozen=True, eq=False)
class AreaLevelModel:
    """A fit with what it was fitted to, on the scale of means."""

    fit: FayHerriotFit
    direct: Floats
    variance: Floats
    x: Floats

    @property
    def notes(self) -> tuple[Note, ...]:
        fit = self.fit
        return (
            (fit.area_variance == 0, NO_AREA_VARIANCE),
            (
                np.isnan(self.x).any(axis=1),
                (note("An auxiliary is unknown here.", "auxiliary-unknown")),
            ),
            (
                fit.limited,
                (
                    note(
                        "Held at the limit on its distance from the direct estimate.",
                        "held-at-limit",
                    )
                ),
            ),
            (
                fit.replaced,
                (
                    note(
                        "The model's MSE was not positive, so it omits the bias correction.",
                        "mse-replaced",
                    )
                ),
            ),
            (fit.excluded, _EXCLUDED),
        )

    @property
    def stabilised(self) -> StabilisedMse:
        """The variances are taken as known; only the allowance for bias is worked out anew."""
        fit = self.fit
        gap, share = self.direct - fit.synthetic, fit.shrinkage
        used = ~np.isnan(gap) & ~fit.excluded
        bias = bias_variance(np.where(used, gap, np.nan), self.variance, self.x.shape[1])
        own: Floats = np.where(used, (1 - share) ** 2 * self.variance, 0)
        offset = fit.estimate - fit.synthetic - np.where(used, (1 - share) * gap, 0)
        return combined_error(
            [(own + share**2 * fit.synthetic_variance, np.inf)],
            [
                (share**2 * bias.posterior_variance, bias_degrees(bias)),
                (share**2 * bias.posterior_bias_squared + offset**2, np.inf),
            ],
        )


def fay_herriot(data: DomainData, *, direct: str, transform: Transform, **options: Any) -> Fit:
    """N·{(1 − B)·d + B·X̄′β̂}, with B = ψ/(A + ψ): Fay and Herriot (1979), SGM section 6.2.

    d is the `direct` estimate of the mean, and ψ its pooled variance. `fit_fay_herriot` has the
    formulas of the MSE, and takes the options `method` and `limit`.
    """
    if transform != "none" and data.denominator is not None:
        raise EstimationError(
            "A ratio is modelled without a transform. Turn the transform off.",
            "ratio-with-transform",
        )
    cells = cells_of(data)
    pair, sizes = _DIRECT[direct](cells), cells.sizes[:, 0]
    if direct == "expansion" and data.whole.no_sizes:
        raise EstimationError(data.whole.no_sizes)
    means, variance = pooled_direct(pair)
    enumerated = (data.sampling.n >= data.whole.sizes[:, 0]) & (variance <= 1e-20 * means**2)
    own, effective_n = smoothed(pair.direct), None
    if transform != "none":
        # A transform takes the level out of a variance itself, so it is given one that follows it.
        variance = own.variance[:, 0] / sizes**2 + 0 * means
        if own.binomial is not None:
            effective_n = divide(own.binomial, sizes * variance)
    x = population_means(data)
    model = fit_area_level(means, variance, x, transform, effective_n=effective_n, **options)
    pair = replace(pair, coefficients=x.shape[1], bias_reference=_bias_reference(cells))
    many_zeros = transform != "none" and np.mean(means[~np.isnan(means)] == 0) > 0.1
    return area_level_fit(pair, model, enumerated, (many_zeros, _MANY_ZEROS))


def area_level_fit(pair: Pair, model: AreaLevelModel, enumerated: Mask, *notes: Note) -> Fit:
    """The model's means as totals. A domain that was observed in full keeps its own."""
    fit, sizes = model.fit, pair.direct.cells.sizes[:, 0]
    pair = replace(
        pair,
        synthetic=Statistic.constant(fit.synthetic * sizes),
        model_variance=fit.synthetic_variance * sizes**2,
    )
    return Fit.of_model(
        np.where(enumerated, model.direct, fit.estimate) * sizes,
        pair.mix(np.where(enumerated, 1, 1 - fit.shrinkage)[:, None]),
        pair.direct.total.weighted(np.where(enumerated, 1, fit.derivative)[:, None]),
        PredictionError(lambda: np.where(enumerated, 0, fit.mse) * sizes**2),
        model,
        *((mask & ~enumerated, text) for mask, text in model.notes),
        *notes,
    )


def _bias_reference(cells: Cells) -> DirectPart | None:
    """The survey regression estimator, whose small variance shows the model's bias best."""
    try:
        return regression_pair(cells, RegressionOptions(), "hajek", False).direct
    except InputError:
        # Auxiliaries that are collinear among the sampled units need not be so among the domains.
        return None


def pooled_direct(pair: Pair) -> tuple[Floats, Floats]:
    """Each domain's direct mean and its pooled variance; NaN where there is no sample."""
    direct, sizes = pair.direct, pair.direct.cells.sizes[:, 0]
    usable = np.where(direct.usable[:, 0], 1, np.nan)
    variance = smoothed(direct).pooled.variance[:, 0] / sizes**2
    return usable * direct.total.by_domain / sizes, usable * variance


def fay_herriot_published(data: PublishedData, *, direct: str, **options: Any) -> AreaLevelModel:
    """The model of `fay_herriot`, on published estimates and their variances as they are given."""
    if direct != "hajek":
        raise EstimationError(
            "Published estimates are the only direct ones here. Leave direct unset.",
            "only-one-direct-estimate",
        )
    x = np.column_stack([np.ones(len(data.x)), data.x])
    return fit_area_level(data.direct, data.variance, x, **options)


def fit_area_level(
    direct: Floats, variance: Floats, x: Floats, transform: Transform, **options: Any
) -> AreaLevelModel:
    scale = None if transform == "none" else transform
    fit = fit_fay_herriot(direct, variance, x, transform=scale, **options)
    return AreaLevelModel(fit, direct, variance, x)


_MORE_METHODS = {"moments": "Fay and Herriot's moments", "adjusted": "Adjusted REML"}

METHODS = (
    Method(
        "fay-herriot",
        "Fay–Herriot",
        "model",
        "Fits a line to the domains' direct estimates, and pulls the least precise toward it.",
        r"N_a\{(1-B_a)\,d_a+B_a\,\bar X_a'\hat\beta\},\quad B_a=\psi_a/(A+\psi_a)",
        "Fay and Herriot (1979)",
        "The domains' means of any auxiliaries",
        fay_herriot,
        (
            replace(FITTING_METHOD, choices={**FITTING_METHOD.choices, **_MORE_METHODS}),
            Option(
                "direct",
                "Direct estimator",
                "The estimates to which the model is fitted, with their pooled variances.",
                "hajek",
                {
                    "hajek": "Direct",
                    "post-stratified": "Post-stratified (ignoring groups)",
                    "expansion": "Expansion",
                    "ratio": "Direct ratio",
                    "regression": "Direct regression",
                    "survey-regression": "Survey regression",
                    "survey-ratio": "Survey ratio",
                },
                only_with="sample",
            ),
            Option(
                "limit",
                "Limit, in standard errors",
                "Keep each estimate this close to its direct estimate.",
                None,
                numbers=Numbers(0.25, 3, 0.25),
            ),
            Option(
                "transform",
                "Transform",
                "Log suits a skewed positive outcome, and arcsine a proportion.",
                "none",
                {"none": "None", "log": "Log", "arcsine": "Arcsine"},
            ),
        ),
        published=fay_herriot_published,
    ),
)
