"""The two-level model's weights γ, and the part that its contextual line plays."""

import numpy as np

from estimators.common.arrays import divide
from estimators.data.domain_data import DomainData
from estimators.methods.base.exhibits import Context, model_exhibits, parameter_exhibits
from estimators.methods.base.findings import Exhibit
from estimators.methods.base.parameters import (
    BETWEEN,
    Parameters,
    model_parameters,
    survey_regression,
)
from estimators.methods.two_level.model import TwoLevelFit


@model_parameters.register
def parameters(fit: TwoLevelFit, data: DomainData) -> Parameters:
    return Parameters(
        survey_regression(data),
        {BETWEEN: fit.area_variance, "Contextual effect": fit.contextual_variance},
        "These are posterior means, for a sampled domain of the average kind.",
        "This is the survey-weighted line through the units, with its design standard errors.",
    )


@model_exhibits.register
def exhibits(fit: TwoLevelFit, context: Context) -> list[Exhibit]:
    """The share explained is Σ(z′δ̂)² / Σ{(z′δ̂)² + v̂² + MSE}, over the sampled domains."""
    own = fit.effect - fit.context
    sampled = (context.n > 0) & ~np.isnan(own)
    explained, rest = (np.sum(v[sampled]) for v in (fit.context**2, own**2 + fit.mse))
    sentence = (
        f"The weight γ on a sampled domain's own data averages {fit.gamma[sampled].mean():.2f}. "
        f"The contextual line, fitted to whole domains, explains {divide(explained, explained + rest, 0):.0%} "
        "of the variance of their means about the line through the units."
    )
    columns = {"γ": fit.gamma, "Contextual effect": fit.context, "Own effect": own}
    return [
        Exhibit("Domain effects", context.by_domain(columns), sentence),
        *parameter_exhibits(parameters(fit, context.sample)),
    ]
