"""Chaudhuri and Maiti's convex weighting of two regression estimators, t1 and t2."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from estimators.common.arrays import Floats, Mask, count_by, divide
from estimators.common.errors import EstimationError
from estimators.common.memory import remembered
from estimators.common.messages import note
from estimators.data.domain_data import Auxiliary, ClusterDesign, DomainData
from estimators.methods.base.auxiliaries import ratio_auxiliary, ratio_columns
from estimators.methods.base.fit import Fit, ModelMse
from estimators.methods.base.options import BY_GROUP, PROPORTION, RATIO_X
from estimators.methods.base.pairs import pair_of_fits
from estimators.methods.base.records import Method, Numbers, Option
from estimators.methods.base.sources import ONE_X
from estimators.methods.convex.forms import Form, HajekForm, LahiriForm
from estimators.methods.convex.model import ConvexFit, RegressionWeight, Slopes
from estimators.methods.convex.variances import alpha_design
from estimators.variance.composite import Pair
from estimators.variance.design.cells import Cells, cells_of
from estimators.variance.design.covariance import covariance
from estimators.variance.design.regression import Regression
from estimators.variance.design.statistic import Statistic
from estimators.variance.stabilised.mse import StabilisedMse, stabilised_error

Alpha = Literal["model", "population", "design"] | float

_EMPTY_CELL = note(
    "A post-stratum with no sample is purely synthetic, and adds nothing to the model MSE.",
    "empty-post-stratum",
)


@dataclass(frozen=True, eq=False)
class ConvexModel:
    """A fit for each group that has a sample, and the α in use, (D, G)."""

    fits: dict[int, ConvexFit]
    alpha: Floats


@dataclass(eq=False)
class _ConvexError(ModelMse):
    """The fit's composite is t2, which is a design estimator, as t1 is."""

    t1: Floats

    def stabilised(self, fit: Fit, typical: bool) -> StabilisedMse:
        # The distance between two design estimators is no bias.
        of_pooled = stabilised_error(fit.composite, typical=typical)
        distance = (fit.total.by_domain - fit.composite.total.by_domain) ** 2
        return replace(of_pooled, variance=of_pooled.variance + distance)

    def parts(self, fit: Fit) -> tuple[Floats, Floats]:
        return self.t1, fit.composite.total.by_domain

    def borrowed(self, fit: Fit) -> Floats:
        return fit.composite.synthetic_share


def convex(
    data: DomainData, *, alpha: Alpha, q: RegressionWeight, g: float, x: str | None, by_group: bool
) -> Fit:
    """t = α·t1 + (1 − α)·t2, Chaudhuri and Maiti (3), where tj = Ŷ + β̂j·(X − X̂).

    β̂j = Σ xQy / Σ x²Q, over the domain's sample for t1 and over the whole sample for t2. α is a
    number, α̂_m of (8), α_m of (7) or α̂_0 of (4), and is 0 where t1 does not exist. The model MSE
    is M̂ of (10).
    """
    cells, auxiliary = cells_of(data, by_group), ratio_auxiliary(data, x)
    fits, t1, pair = _regressions(cells, auxiliary, q, g)
    t2, weight = pair.direct.total, np.zeros(cells.shape)
    for group, fit in fits.items():
        if alpha == "population":
            chosen = _population_alpha(cells, auxiliary, q, g, group)
        elif isinstance(alpha, str):
            chosen = fit.slopes.alpha if alpha == "model" else alpha_design(fit)
        else:
            chosen = np.full(len(weight), alpha)
        weight[:, group] = np.where(fit.slopes.has_own, chosen, 0.0)
    total = (t1.weighted(weight) + t2.weighted(1 - weight)).only(cells.exists).sum_groups()
    sampled = data.sampling.n > 0
    # t1 alone fits a cell of one PSU exactly.
    exact = (cells.n == 0) | ((weight == 1) & (pair.direct.degrees == 0))
    composite = replace(pair.mix(1.0), saturated=exact.all(axis=1) & sampled)

    def model_mse() -> Floats:
        by_cell = [fit.model_mse(weight[:, group]) for group, fit in fits.items()]
        measured = ((cells.n == 0)[:, list(fits)] >= np.isnan(by_cell).T).all(axis=1)
        return np.where(measured & sampled, np.nansum(by_cell, axis=0), np.nan)

    totals = ratio_columns(cells, auxiliary)[1]
    notes = (
        (~sampled, (note("No sample, so the estimate is purely synthetic.", "no-sample"))),
        ((cells.exists & (cells.n == 0)).any(axis=1) & sampled, _EMPTY_CELL),
        (
            np.isnan(weight).any(axis=1),
            (note("The design-optimal α needs two sampled units.", "alpha-needs-two-units")),
        ),
        (
            ((weight < 0) | (weight > 1)).any(axis=1),
            (note("α lies outside 0 to 1.", "alpha-out-of-range")),
        ),
    )
    share = 1 - divide((weight * totals).sum(axis=1), totals.sum(axis=1))
    own = np.where(pair.direct.usable, t1.value, t2.value).sum(axis=1, where=cells.exists)
    error = _ConvexError(model_mse, np.where(sampled, own, np.nan))
    return Fit(total, composite, share, notes, error=error, model=ConvexModel(fits, weight))


@remembered
def _regressions(
    cells: Cells, auxiliary: Auxiliary, q: RegressionWeight, g: float
) -> tuple[dict[int, ConvexFit], Statistic, Pair]:
    """The model in each sampled group, t1, and the pair whose direct part is t2."""
    data, (x, totals) = cells.data, ratio_columns(cells, auxiliary)
    weight, domain, form = data.sampling.weight, data.sampling.domain, _form(data)
    fits, precision = {}, np.empty(len(x))
    for group in np.flatnonzero(cells.n.any(axis=0)).tolist():
        rows = slice(None) if cells.group is None else cells.group == group
        within = form if isinstance(rows, slice) else _restricted(form, rows)
        slopes = Slopes(x[rows], 1 / weight[rows], domain[rows], len(totals), q, g)
        fits[group] = ConvexFit(slopes, data.y[rows], weight[rows], totals[:, group], within)
        precision[rows] = slopes.xq / x[rows] / weight[rows]
    own, pooled = (Regression(cells, x[:, None], precision, scope) for scope in ("own", "pooled"))
    synthetic = pooled.estimate(totals[..., None], "none")
    pair = pair_of_fits(pooled, pooled, totals[..., None], "expansion", synthetic)
    return fits, own.estimate(totals[..., None], "expansion"), pair


def _form(data: DomainData) -> Form:
    """The paper's Yates–Grundy form for a sample of units, and otherwise the survey's own."""
    sampling, design = data.sampling, data.sampling.design
    if isinstance(design, ClusterDesign) and design.psu is None:
        probability = 1 / sampling.weight
        if design.lahiri:
            whole_sample = len(design.psus) == 1 and len(probability) == design.psus.sum()
            if not (whole_sample and data.size_known.all()):
                raise EstimationError(
                    "Lahiri's joint probabilities need one stratum, every sampled row and every "
                    "domain's size. Drop selection from the sample's roles.",
                    "lahiri-needs-whole-sample",
                )
            size = float(data.whole.sizes.sum())
            return LahiriForm(probability, size, sampling.domain, sampling.domains)
        if not (count_by(design.stratum[probability < 1], len(design.psus)) == 1).any():
            return HajekForm(probability, design.stratum, sampling.domain, sampling.domains)
    whole = cells_of(data)
    return lambda u, v: covariance(
        sampling, total := whole.total(u), total if v is u else whole.total(v)
    )


def _restricted(form: Form, rows: Mask) -> Form:
    """The form for one group's rows, with every other unit entering as a zero."""

    def padded(values: Floats) -> Floats:
        whole = np.zeros(len(rows))
        whole[rows] = values
        return whole

    return lambda u, v: form(padded(u), padded(v))


@remembered
def _population_alpha(
    cells: Cells, auxiliary: Auxiliary, q: RegressionWeight, g: float, group: int
) -> Floats:
    """α_m of (7), (D,), from the x and the inclusion probability of every unit of the frame."""
    if cells.data.frame_units is None:
        raise EstimationError(
            "The population's α needs a frame with inclusion probabilities.", "needs-probabilities"
        )
    units = cells.data.frame_units(auxiliary)
    rows = slice(None) if cells.group is None else units.group == group
    x, probability, domain = units.x[rows], units.probability[rows], units.domain[rows]
    return Slopes(x, probability, domain, cells.shape[0], q, g, is_frame=True).alpha


METHODS = (
    Method(
        "convex",
        "Convex weighting",
        "composite",
        "Mixes two corrected direct estimates: one with the domain's own slope, one with the "
        "whole survey's.",
        r"\alpha\,t_1+(1-\alpha)\,t_2",
        "Chaudhuri and Maiti",
        ONE_X,
        convex,
        (
            Option(
                "alpha",
                "Weight on the domain's own slope",
                "The model's weight always lies from 0 to 1; the design-optimal one often does not.",
                "model",
                {
                    "model": "From the model and the sample",
                    "population": "From the model and the frame",
                    "design": "Design-optimal",
                },
                PROPORTION,
                symbol="α",
            ),
            Option(
                "q",
                "Regression weight Q",
                "The first three perform alike, and the last is worse.",
                "1/x",
                {
                    "1/x": "1/x",
                    "1/(pi x)": "1/(πx)",
                    "(1-pi)/(pi x)": "(1 − π)/(πx)",
                    "1/x^2": "1/x²",
                },
            ),
            Option(
                "g",
                "Variance power g",
                "The units' variance is taken to grow with the auxiliary to this power.",
                1.0,
                numbers=Numbers(0, 2, 0.1, most=4),
            ),
            RATIO_X,
            BY_GROUP,
        ),
        share_title="Weight on the pooled slope",
        part_titles=("With its own slope", "With the pooled slope"),
    ),
)
