"""The logistic model's parameters, its calibration, and its domain effects."""

import numpy as np
import pandas as pd

from estimators.common.arrays import count_by, divide, root, sum_by
from estimators.methods.base.exhibits import Context, model_exhibits, parameter_exhibits
from estimators.methods.base.findings import Exhibit, figure
from estimators.methods.base.parameters import (
    ALIKE,
    BETWEEN,
    Data,
    Parameters,
    model_parameters,
    terms,
)
from estimators.methods.base.residuals import Residuals, model_residuals
from estimators.methods.logistic.estimator import LogisticModel

_BANDS = 10


@model_parameters.register
def parameters(model: LogisticModel, data: Data) -> Parameters:
    fit = model.fit
    odds = figure(float(np.exp(np.sqrt(fit.area_variance))), 2)
    finding = f"A domain one standard deviation above the line has {odds} times the odds of a yes."
    return Parameters(
        terms(fit, data),
        {BETWEEN: fit.area_variance},
        finding if fit.area_variance else ALIKE,
        "The coefficients are on the scale of log odds.",
        likelihood=(fit.log_likelihood, fit.aic),
    )


@model_exhibits.register
def exhibits(model: LogisticModel, context: Context) -> list[Exhibit]:
    return [*parameter_exhibits(parameters(model, context.data)), _calibration(model, context)]


@model_residuals.register
def residuals(model: LogisticModel, context: Context) -> list[Residuals]:
    """The predicted domain effects over their standard deviations. A 0 or a 1 has no shape to check."""
    fit, sampling = model.fit, context.sample.sampling
    if not fit.area_variance:
        return []
    effects = divide(fit.area_effects, root((1 - fit.shrinkage) * fit.area_variance))
    line = divide(sum_by(sampling.domain, fit.fitted(), sampling.domains), context.n)
    return [Residuals("Domain effects", effects, line, "Fitted share", np.arange(len(line)))]


def _calibration(model: LogisticModel, context: Context) -> Exhibit:
    """The share of yes among the units in each tenth of the predicted chances."""
    data, fitted = context.sample, model.fit.fitted(own_effect=True)
    edges = np.quantile(fitted, np.arange(1, _BANDS) / _BANDS)
    band, weight = np.searchsorted(edges, fitted), data.sampling.weight
    total = sum_by(band, weight, _BANDS)
    predicted, observed = (
        divide(sum_by(band, weight * v, _BANDS), total) for v in (fitted, data.y)
    )
    table = pd.DataFrame(
        {"Units": count_by(band, _BANDS), "Predicted share": predicted, "Observed share": observed}
    )
    sentence = (
        "With the respondents grouped by their predicted chance, the observed share is at most "
        f"{100 * np.nanmax(abs(observed - predicted)):.1f} points from the predicted one."
    )
    return Exhibit("Calibration", table[total > 0].reset_index(drop=True), sentence)
