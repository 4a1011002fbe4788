"""The EBP's parameters and residuals, on the scale on which it was fitted."""

from estimators.methods.base.exhibits import Context
from estimators.methods.base.findings import figure
from estimators.methods.base.parameters import Data, Parameters, model_parameters
from estimators.methods.base.residuals import Residuals, model_residuals
from estimators.methods.ebp.estimator import EbpModel
from estimators.methods.ebp.transforms import BoxCox, Identity, Transform
from estimators.methods.nested_error.diagnostics import nested_parameters, standardised_residuals


@model_parameters.register
def parameters(model: EbpModel, data: Data) -> Parameters:
    return nested_parameters(model.fit.nested, data, _scale(model.fit.transform))


@model_residuals.register
def residuals(model: EbpModel, context: Context) -> list[Residuals]:
    """The estimates themselves, and not only their errors, take these to be normal."""
    transformed = model.fit.transform.forward(model.incomes.y)
    return standardised_residuals(model.fit.nested, model.weighted, transformed, context)


def _scale(transform: Transform) -> str:
    if isinstance(transform, Identity):
        return "The model is of the outcome itself."
    outcome = f"the outcome plus {transform.shift:,.10g}" if transform.shift else "the outcome"
    if isinstance(transform, BoxCox):
        return (
            f"The model is of {outcome}, over its geometric mean, with the Box–Cox power "
            f"{figure(transform.power, 2)}. A power of 0 is the log, and 1 is no transform."
        )
    return f"The model is of the log of {outcome}."
