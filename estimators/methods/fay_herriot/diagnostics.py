"""The Fay–Herriot model's coefficients, its variance between domains and its residuals."""

import numpy as np

from estimators.methods.base.exhibits import Context
from estimators.methods.base.findings import figure
from estimators.methods.base.parameters import BETWEEN, Data, Parameters, model_parameters, terms
from estimators.methods.base.residuals import Residuals, model_residuals
from estimators.methods.fay_herriot.estimator import NO_AREA_VARIANCE, AreaLevelModel


@model_parameters.register
def parameters(model: AreaLevelModel, data: Data) -> Parameters:
    fit = model.fit
    finding: str = NO_AREA_VARIANCE
    scale = f"The figures are on the {fit.transform} scale." if fit.transform else ""
    if between := fit.area_variance:
        finding = (
            f"A domain's true mean typically lies {figure(between**0.5)} from the model's line."
        )
    return Parameters(
        terms(fit, data),
        {BETWEEN: between},
        finding,
        scale,
        likelihood=(fit.log_likelihood, fit.aic),
    )


@model_residuals.register
def residuals(model: AreaLevelModel, context: Context) -> list[Residuals]:
    fit, domain = model.fit, np.arange(len(model.direct))
    return [Residuals("Domain residuals", fit.residuals, fit.synthetic, "Fitted value", domain)]
