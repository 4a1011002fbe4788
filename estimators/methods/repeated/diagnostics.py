"""The Rao–Yu model's coefficients and variance components."""

from estimators.methods.base.findings import figure
from estimators.methods.base.parameters import BETWEEN, Data, Parameters, model_parameters, terms
from estimators.methods.repeated.published import PeriodModel
from estimators.methods.repeated.rao_yu_model import RaoYuFit


@model_parameters.register
def parameters(model: RaoYuFit, data: Data) -> Parameters:
    finding = "The domains do not drift from the model's line over time."
    if model.time_variance:
        finding = (
            f"A domain drifts about {figure(model.time_variance**0.5)} around its own level, with "
            f"a correlation of {figure(model.autocorrelation, 2)} from one period to the next."
        )
    periods = len(model.coefficients) - data.x.shape[1]
    return Parameters(
        terms(model, data, *(f"Period {k} of {periods}" for k in range(2, periods + 1))),
        {BETWEEN: model.area_variance, "Over time": model.time_variance},
        finding,
        "The intercept is the first period's, and a later period's term is the change since then.",
        {"Over time": model.autocorrelation},
        period_terms=periods - 1,
    )


@model_parameters.register
def published_parameters(model: PeriodModel, data: Data) -> Parameters:
    return parameters(model.fit, data)
