"""Convex weighting's choices of α, and Chaudhuri and Maiti's measures of its error."""

from collections.abc import Callable, Mapping
from typing import cast

import numpy as np
import pandas as pd

from estimators.common.arrays import Floats, divide
from estimators.common.errors import EstimationError, counted
from estimators.methods.base.exhibits import Context, model_exhibits
from estimators.methods.base.findings import Exhibit, figure
from estimators.methods.base.parameters import WITHIN, Data, Parameters, model_parameters
from estimators.methods.convex.estimator import ConvexModel, convex
from estimators.methods.convex.model import ConvexFit
from estimators.methods.convex.variances import alpha_design, design_variances
from estimators.variance.design.cells import cells_of

_SAMPLE, _POPULATION, _DESIGN = "α̂_m (model)", "α_m (population)", "α̂_0 (design)"


@model_parameters.register
def parameters(model: ConvexModel, data: Data) -> Parameters:
    """The working model's shared slope and its σ², in each post-stratum that has a sample."""
    groups, slopes, components = model.alpha.shape[1], [], {}
    for group, fit in model.fits.items():
        where = f", post-stratum {group + 1} of {groups}" * (groups > 1)
        slope = float(fit.slopes.xq @ fit.y * fit.slopes.pooled_scale)
        slopes.append((f"Shared slope{where}", slope, fit.unit_variance * fit.slopes.a2))
        components[f"{WITHIN}{where}"] = fit.unit_variance
    finding = "A unit's variance is this figure times x to the power g."
    return Parameters(slopes, components, finding, "The line passes through the origin.")


@model_exhibits.register
def exhibits(model: ConvexModel, context: Context) -> list[Exhibit]:
    return [_alphas(model, context), _variances(model, context, 1), _variances(model, context, 2)]


def _alphas(model: ConvexModel, context: Context) -> Exhibit:
    options = {**context.estimator.options, "alpha": "population"}
    try:
        refitted = convex(context.sample, **options).model
        population, lacking = cast(ConvexModel, refitted).alpha, ""
    except EstimationError:
        population = np.full(model.alpha.shape, np.nan)
        lacking = " α_m is blank: it needs a frame with every unit's inclusion probability."

    def columns(group: int, fit: ConvexFit) -> dict[str, Floats]:
        alphas = model.alpha[:, group], fit.slopes.alpha, population[:, group], alpha_design(fit)
        return dict(zip(("α in use", _SAMPLE, _POPULATION, _DESIGN), alphas, strict=True))

    table = _by_cell(model, context, columns)
    design = table[_DESIGN].dropna()
    found = "α̂_0 needs two sampled units, and exists nowhere here"
    if len(design):
        outside = int(((design < 0) | (design > 1)).sum())
        found = (
            f"The design-optimal α̂_0 lies outside 0 to 1, and so is no convex weight, in "
            f"{outside:,} of {counted(len(design), 'case')} ({outside / len(design):.0%})"
        )
    least, most = (figure(value, 2) for value in (table[_SAMPLE].min(), table[_SAMPLE].max()))
    return Exhibit("Weights α", table, f"{found}; α̂_m runs from {least} to {most}.{lacking}")


def _variances(model: ConvexModel, context: Context, k: int) -> Exhibit:
    def columns(group: int, fit: ConvexFit) -> dict[str, Floats]:
        alpha = model.alpha[:, group]
        named = design_variances(fit, alpha, k)
        return {"v(t_m)": named["v(t_m)"], "M̂": fit.model_mse(alpha)} | named

    title = f"Variances, k = {k}"
    try:
        table = _by_cell(model, context, columns)
    except EstimationError as error:
        return Exhibit(title, pd.DataFrame(), error.message)
    both = table[["v(t_m)", "M̂"]].dropna()
    ratio = float(divide(both["v(t_m)"].sum(), both["M̂"].sum()))
    residuals = "plain" if k == 1 else "g-weighted"
    sentence = (
        f"With {residuals} residuals, the totals' design variances v(t_m) add up to {ratio:.0%} "
        "of the model's M̂."
        if np.isfinite(ratio)
        else "No domain has both a design variance v(t_m) and a model's M̂ above 0."
    )
    sentence += (
        " (1) is with the domain's own slope, which needs two units, and (2) the shared one."
    )
    if "c′" not in table:
        sentence += (
            " v′, v″ and c′ need units drawn singly, with no PSUs, replicates or post-strata."
        )
    return Exhibit(title, table, sentence)


def _by_cell(
    model: ConvexModel, context: Context, columns: Callable[[int, ConvexFit], Mapping[str, Floats]]
) -> pd.DataFrame:
    """A row for each sampled domain, or for each sampled post-stratum of one."""
    grouped = model.alpha.shape[1] > 1
    n, tables = cells_of(context.sample, grouped).n, []
    for group, fit in model.fits.items():
        table = context.by_domain(columns(group, fit)).assign(n=n[:, group])
        if grouped:
            table.insert(1, "Post-stratum", context.groups[group])
        tables.append(table[n[:, group] > 0])
    return pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)
