"""The nested-error model's parameters, residuals, MSE estimators and benchmarking property."""

import numpy as np
import pandas as pd

from estimators.common.arrays import Floats, divide, root, sum_by
from estimators.common.errors import counted
from estimators.methods.base.exhibits import Context, model_exhibits, parameter_exhibits
from estimators.methods.base.findings import Exhibit, figure
from estimators.methods.base.parameters import Data, Parameters, model_parameters, one_way, terms
from estimators.methods.base.residuals import Residuals, model_residuals
from estimators.methods.nested_error.estimator import UnitLevelModel
from estimators.methods.nested_error.model import NestedErrorFit
from estimators.variance.design.cells import cells_of

_ROUNDING = 1e-6


@model_parameters.register
def parameters(model: UnitLevelModel, data: Data) -> Parameters:
    return nested_parameters(model.fit, data)


def nested_parameters(fit: NestedErrorFit, data: Data, remark: str = "") -> Parameters:
    components, finding = one_way(fit.area_variance, fit.unit_variance)
    return Parameters(
        terms(fit, data), components, finding, remark, likelihood=(fit.log_likelihood, fit.aic)
    )


@model_exhibits.register
def exhibits(model: UnitLevelModel, context: Context) -> list[Exhibit]:
    return [
        *parameter_exhibits(parameters(model, context.data)),
        _four_mses(model, context),
        _benchmarking(model, context),
    ]


@model_residuals.register
def residuals(model: UnitLevelModel, context: Context) -> list[Residuals]:
    return standardised_residuals(model.fit, model.weighted, context.sample.y, context)


def standardised_residuals(
    fit: NestedErrorFit, weighted: bool, y: Floats, context: Context
) -> list[Residuals]:
    """Unit residuals and predicted domain effects, each over its standard deviation."""
    data = context.sample
    domain, domains = data.sampling.domain, data.sampling.domains
    weight = data.sampling.weight if weighted else np.ones(len(domain))
    share, own = weight / sum_by(domain, weight, domains)[domain], 1 - fit.shrinkage
    variance = (
        fit.unit_variance * (1 - 2 * own[domain] * share)
        + fit.area_variance * fit.shrinkage[domain]
    )
    raw = fit.unit_residuals()
    found = [Residuals("Unit residuals", raw / root(variance), y - raw, "Fitted value", domain)]
    if fit.area_variance:
        effects = divide(fit.area_effects, root(own * fit.area_variance))
        line = fit.coefficients[0] + divide(
            sum_by(domain, data.x @ fit.coefficients[1:], domains), context.n
        )
        found.append(Residuals("Domain effects", effects, line, "Fitted value", np.arange(domains)))
    return found


def _four_mses(model: UnitLevelModel, context: Context) -> Exhibit:
    parts = model.fit.mse_parts(model.x_means)
    known = ~np.isnan(parts["YR1"])
    sentence = "No domain has the population means that an MSE needs."
    if known.any():
        ratio = np.mean(parts["TR1"][known] / parts["YR1"][known])
        cross = np.abs(2 * parts["Cross-product"] / parts["YR1"])[known].max()
        effect = (
            f"moves it by up to {cross:.1%}"
            if cross > _ROUNDING
            else "is 0, as it is with equal weights or no variance between domains"
        )
        sentence = (
            f"For the domain means, Torabi and Rao's TR1 averages {ratio:.1%} of You and Rao's "
            f"YR1, and the cross-product term {effect}. YR1 = g1 + g2 + 2·g3, and TR1 adds twice "
            "the cross-product, less the bias."
        )
    return Exhibit("Four MSE estimators", context.by_domain(parts), sentence)


def _benchmarking(model: UnitLevelModel, context: Context) -> Exhibit:
    """Σ N·μ̂ against Ŷ + (X − X̂)′β̂, over the domains whose N and X are known."""
    title, fit, data = "Benchmarking", model.fit, context.sample
    cells, sizes = cells_of(data), data.whole.sizes[:, 0]
    totals = sizes * fit.predict(model.x_means)
    known = ~np.isnan(totals)
    if not known.any():
        return Exhibit(title, pd.DataFrame(), "Adding up needs the domains' population sizes.")
    errors = data.y - fit.coefficients[0] - data.x @ fit.coefficients[1:]
    corrections = cells.plain_sums(data.sampling.weight * errors)[:, 0]
    regression = float((sizes * (model.x_means @ fit.coefficients) + corrections)[known].sum())
    summed, sampled = float(totals[known].sum()), context.n > 0
    off = int((sampled & (np.abs(cells.estimated_sizes[:, 0] / sizes - 1) > _ROUNDING)).sum())
    conditions = {
        "the model ignores the survey weights": not model.weighted
        and np.ptp(data.sampling.weight) > 0,
        f"the weights do not add up to the population size in {counted(off, 'domain')}": off > 0,
        "a sampled domain lacks its population figures": (sampled & ~known).any(),
    }
    sentence = "The estimates add up to the survey regression total, as You and Rao show."
    if broken := [words for words, applies in conditions.items() if applies]:
        sentence = (
            f"The estimates need not add up to the survey regression total, because "
            f"{' and '.join(broken)}: they differ from it by {figure(summed - regression)}."
        )
    if context.estimator.options.get("finite"):
        sentence += " The sum is of the model's means, without the respondents' own values."
    table = pd.DataFrame(
        {"Total": ["Σ N × estimate", "Survey regression"], "Value": [summed, regression]}
    )
    return Exhibit(title, table, sentence)
