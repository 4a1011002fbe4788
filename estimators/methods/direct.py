"""Design estimators: direct and modified direct (Singh, Gambino and Mantel, section 6.1).

SGM is Singh, Gambino and Mantel (1994).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from estimators.common.arrays import Floats, Mask, as_floats, divide, filled
from estimators.common.memory import remembered
from estimators.common.messages import note
from estimators.data.domain_data import Auxiliary, DomainData
from estimators.methods.base.as_given import AsGiven
from estimators.methods.base.auxiliaries import ratio_auxiliary, ratio_columns
from estimators.methods.base.fit import ErrorModel, Fit, Note
from estimators.methods.base.options import (
    BY_GROUP,
    OWN_REGRESSION,
    POOLED_REGRESSION,
    PROPORTION,
    RATIO_X,
)
from estimators.methods.base.pairs import (
    RegressionOptions,
    expansion_pair,
    ratio_pair,
    ratios,
    regression_fit,
    regression_pair,
    survey_ratio_pair,
)
from estimators.methods.base.records import Method, Option
from estimators.methods.base.sources import EVERY_X, ONE_X, SGM, SH, SIZES_FOR_TOTALS
from estimators.variance.composite import Composite, DirectPart, Pair, UnitValues
from estimators.variance.design.cells import Cells, cells_of
from estimators.variance.design.statistic import Statistic
from estimators.variance.stabilised.mse import StabilisedMse, stabilised_error

EmptyCell = Literal["collapse", "blank", "zero"]
DirectBase = Literal["expansion", "hajek"]

_EMPTY_CELL_NOTES = {
    "collapse": "A post-stratum with no usable sample took the rate of the whole domain.",
    "blank": "A post-stratum has no usable sample.",
    "zero": "A post-stratum with no usable sample was counted as 0, which biases the estimate.",
}


def expansion(data: DomainData) -> Fit:
    """Ŷ = Σ w·y over the domain's sample, SGM (6.1)."""
    return replace(_whole(expansion_pair(cells_of(data))), from_mean=False)


def hajek(data: DomainData) -> Fit:
    """N·Ŷ/N̂, SGM (6.2)."""
    return _whole(ratio_pair(cells_of(data), None))


def post_stratified(data: DomainData, *, by_group: bool, empty_cell: EmptyCell) -> Fit:
    """Σ N·Ŷ/N̂ over the groups, Srinath and Hidiroglou's T(2)."""
    return _ratio(cells_of(data, by_group), None, empty_cell)


def ratio(data: DomainData, *, x: str | None, by_group: bool, empty_cell: EmptyCell) -> Fit:
    """Σ X·Ŷ/X̂ over the groups, SGM (6.3)."""
    return _ratio(cells_of(data, by_group), ratio_auxiliary(data, x), empty_cell)


def survey_ratio(data: DomainData, *, x: str | None, by_group: bool) -> Fit:
    """Ŷ + R̂·(X − X̂), with R̂ = Ŷ/X̂ of the whole sample: SGM, after (6.4)."""
    cells, auxiliary = cells_of(data, by_group), ratio_auxiliary(data, x)
    fit = _whole(survey_ratio_pair(cells, auxiliary))
    return replace(
        fit,
        error=_ConditionalError(
            lambda: ratio_pair(cells, auxiliary).mix(_x_ratio(cells, auxiliary))
        ),
    )


def regression(
    data: DomainData, *, by_group: bool, base: DirectBase, empty_cell: EmptyCell, **model: Any
) -> Fit:
    """Ŷ + β̂′(X − X̂) with the domain's own slope, SGM (6.4)."""
    cells, options = cells_of(data, by_group), RegressionOptions(**model)

    def collapsed(empty: Mask) -> Statistic:
        totals = regression_fit(cells, options, True)[1]
        lacking = np.where(empty[..., None], totals, 0).sum(axis=1, keepdims=True)
        return regression_fit(cells_of(data), options, True)[0].estimate(lacking, "none")

    pair = regression_pair(cells, options, base, True)
    whole = regression_pair(cells_of(data), options, base, True).direct
    fit = _by_cell(pair, empty_cell, collapsed, whole)
    no_line = ~whole.usable[:, 0] | ~_anywhere(pair.direct.usable)
    too_few = np.isnan(fit.total.by_domain) & no_line
    remark = (
        too_few,
        (note("Too few distinct units for a regression within the domain.", "no-own-regression")),
    )
    spare = pair.direct.degrees.sum(axis=1)
    rough = (
        (spare > 0) & (spare < 3),
        (note("So few units fix its slope that its error is only rough.", "rough-slope")),
    )
    return replace(fit, notes=(*fit.notes, remark, rough))


def survey_regression(
    data: DomainData,
    *,
    by_group: bool,
    base: DirectBase,
    empty_cell: EmptyCell,
    slope_weight: float,
    **model: Any,
) -> Fit:
    """Ŷ + β̂′(X − X̂) with the pooled slope: the modified direct estimator, SGM after (6.4).

    `slope_weight` is λ in the slope λ·β̂_own + (1 − λ)·β̂_pooled.
    """
    cells, options = cells_of(data, by_group), RegressionOptions(**model)
    pair = regression_pair(cells, options, base, False)
    notes: tuple[Note, ...] = ()
    if slope_weight:
        pair, notes = _with_own_slope(
            pair, regression_pair(cells, options, base, True), slope_weight
        )
    if base == "expansion":
        pair = _with_known_sizes(pair) if options.intercept else pair
        if empty_cell == "collapse":
            # The formula needs no sample in a cell: there it gives the pooled prediction.
            fit = replace(_whole(pair), notes=notes)
            if slope_weight or not options.intercept:
                return fit
            means = regression_pair(cells, options, "hajek", False)
            return replace(fit, error=_ConditionalError(lambda: means.mix(means.size_ratio)))

    def collapsed(empty: Mask) -> Statistic:
        fit, totals = regression_fit(cells, options, False)
        residual = fit.estimate(totals, "expansion") - pair.synthetic
        sampled = cells.total(np.ones(len(data.y))).only(~empty).sum_groups()
        mean = residual.only(~empty).sum_groups() / sampled
        return pair.synthetic.only(empty).sum_groups() + mean * _summed(cells.sizes, empty)

    fit = _by_cell(pair, empty_cell, collapsed)
    return replace(fit, notes=(*fit.notes, *notes))


@dataclass(eq=False)
class _ConditionalError(ErrorModel):
    """The stabilised error of the composite that the fit equals, λ being N̂/N or X̂/X.

    A modified direct estimator is unbiased over all samples. Given a small sample in the domain,
    it rests largely on the pooled fit, so the error conditions on that sample's size.
    """

    equal: Callable[[], Composite]

    def stabilised(self, fit: Fit, typical: bool) -> StabilisedMse:
        found = stabilised_error(self.equal(), fit.total.by_domain, typical=typical)
        return replace(found, variance=found.mse, bias_squared=0 * found.mse)


@remembered
def _x_ratio(cells: Cells, auxiliary: Auxiliary) -> Floats:
    x, totals = ratio_columns(cells, auxiliary)
    return divide(cells.sums(x)[0], totals, 0)


@remembered
def _with_known_sizes(pair: Pair) -> Pair:
    """N − N̂ is part of the correction, so N̂ cannot stand in for N."""
    total = pair.direct.total.only(~np.isnan(pair.direct.cells.known_sizes), np.nan)
    return replace(pair, direct=replace(pair.direct, total=total))


def _with_own_slope(pooled: Pair, own: Pair, weight: float) -> tuple[Pair, tuple[Note, ...]]:
    share = weight * as_floats(own.direct.usable)
    cells = pooled.direct.cells

    def units() -> UnitValues:
        at_rows, common = cells.at_rows(share), pooled.direct.units()
        from_own = at_rows * filled(own.direct.units().multipliers)
        return replace(common, multipliers=from_own + (1 - at_rows) * common.multipliers)

    direct = replace(
        pooled.direct,
        total=own.direct.total.weighted(share) + pooled.direct.total * (1 - share),
        units=units,
        parameters=np.where(share == 1, own.direct.parameters, pooled.direct.parameters),
    )
    lacking = ((cells.n > 0) & ~own.direct.usable).any(axis=1)
    remark = (
        lacking,
        (
            note(
                "Too few distinct units for a slope of its own, so the pooled one stands in.",
                "pooled-slope-stands-in",
            )
        ),
    )
    return replace(pooled, direct=direct), (remark,)


def _ratio(cells: Cells, auxiliary: Auxiliary | None, empty_cell: EmptyCell) -> Fit:
    pair, whole = ratio_pair(cells, auxiliary), ratio_pair(cells_of(cells.data), auxiliary).direct
    rate = ratios(whole.cells, auxiliary)[0]
    fit = _by_cell(pair, empty_cell, lambda empty: rate * _summed(pair.measure, empty), whole)
    no_rate = np.isnan(fit.total.by_domain) & np.isnan(rate.by_domain)
    remark = (
        no_rate,
        (
            note(
                "The auxiliary is 0 throughout the domain's sample, so there is no ratio.",
                "auxiliary-all-zero",
            )
        ),
    )
    return replace(fit, notes=(*fit.notes, remark))


def _summed(values: Floats, chosen: Mask) -> Floats:
    summed: Floats = np.where(chosen, values, 0).sum(axis=1, keepdims=True)
    return summed


def _anywhere(by_cell: Mask) -> Mask:
    return np.asarray(by_cell.any(axis=1))


def _whole(pair: Pair) -> Fit:
    """A direct part that needs no special rule for a cell without sample."""
    direct = pair.direct
    total = direct.total.only(direct.cells.exists).sum_groups()
    return Fit(total.only(_anywhere(direct.usable)[:, None], np.nan), pair.mix(1.0), 0.0)


def _by_cell(
    pair: Pair,
    rule: EmptyCell,
    collapsed: Callable[[Mask], Statistic],
    whole: DirectPart | None = None,
) -> Fit:
    """`collapsed` is the total of the empty cells, by the fit to the whole domain, `whole`."""
    cells, usable = pair.direct.cells, pair.direct.usable
    if cells.group is None:
        return _whole(pair)
    empty, any_usable = cells.exists & ~usable, _anywhere(usable)
    affected, given = _anywhere(empty), any_usable
    total, composite = pair.direct.total.only(usable).sum_groups(), pair.mix(1.0)
    if rule == "collapse":
        total = total + collapsed(empty).only(affected[:, None])
        if whole is not None:
            given = any_usable | whole.usable[:, 0]
            composite = replace(composite, saturated=given & ~any_usable & ~whole.measurable[:, 0])
    elif rule == "blank":
        given = ~affected
    total = total.only(given[:, None], np.nan)
    noted = affected if rule == "blank" else affected & ~np.isnan(total.by_domain)
    return Fit(
        total, composite, 0.0, ((noted, note(_EMPTY_CELL_NOTES[rule], "empty-post-stratum")),)
    )


_EMPTY_CELL = Option(
    "empty_cell",
    "A post-stratum with no sample",
    "What to do where a sampled domain has no unit in one of its post-strata.",
    "collapse",
    {"collapse": "Takes the domain's rate", "blank": "Blanks the domain", "zero": "Counts as 0"},
    only_with="group",
)
_BASE = Option(
    "base",
    "Estimate to correct",
    "The direct estimate that the regression adjusts.",
    "expansion",
    {"expansion": "Weighted total", "hajek": "Weighted mean"},
)

METHODS = (
    Method(
        "hajek",
        "Direct",
        "design",
        "The weighted mean of the domain's own respondents, and nothing else.",
        r"N_a\,\hat Y_a/\hat N_a",
        f"{SGM}, (6.2)",
        SIZES_FOR_TOTALS,
        hajek,
        published=AsGiven,
    ),
    Method(
        "expansion",
        "Expansion",
        "design",
        "Adds up the domain's own respondents, each multiplied by the number it stands for.",
        r"\hat Y_a=\sum_{i\in a} w_i y_i",
        f"{SGM}, (6.1)",
        "Nothing for a total; the domains' sizes for a mean",
        expansion,
    ),
    Method(
        "post-stratified",
        "Post-stratified",
        "design",
        "Averages the domain's own respondents group by group, and scales each to its known size.",
        r"\sum_g N_{ag}\,\hat Y_{ag}/\hat N_{ag}",
        f"{SH}, T(2)",
        "The size of each domain's post-strata",
        post_stratified,
        (BY_GROUP, _EMPTY_CELL),
    ),
    Method(
        "ratio",
        "Direct ratio",
        "design",
        "Applies the domain's own ratio of outcome to auxiliary to the auxiliary's known total.",
        r"\sum_g X_{ag}\,\hat Y_{ag}/\hat X_{ag}",
        f"{SGM}, (6.3)",
        ONE_X,
        ratio,
        (RATIO_X, BY_GROUP, _EMPTY_CELL),
    ),
    Method(
        "regression",
        "Direct regression",
        "design",
        "Corrects the direct estimate with a line fitted to the domain's own respondents.",
        r"\hat Y_a+\hat\beta_a'(X_a-\hat X_a)",
        f"{SGM}, (6.4)",
        EVERY_X,
        regression,
        (_BASE, *OWN_REGRESSION, BY_GROUP, _EMPTY_CELL),
    ),
    Method(
        "survey-regression",
        "Survey regression",
        "design",
        "Corrects the direct estimate with a line fitted to the whole survey.",
        r"\hat Y_a+\hat\beta'(X_a-\hat X_a)",
        f"{SGM}, section 6.1",
        EVERY_X,
        survey_regression,
        (
            _BASE,
            Option(
                "slope_weight",
                "Weight on its own slope",
                "0 uses the pooled slope alone, and 1 the domain's own.",
                0.0,
                numbers=PROPORTION,
            ),
            *POOLED_REGRESSION,
            BY_GROUP,
            _EMPTY_CELL,
        ),
    ),
    Method(
        "survey-ratio",
        "Survey ratio",
        "design",
        "Corrects the direct estimate with the whole survey's ratio of outcome to auxiliary.",
        r"\hat Y_a+\hat R\,(X_a-\hat X_a)",
        f"{SGM}, section 6.1",
        ONE_X,
        survey_ratio,
        (RATIO_X, BY_GROUP),
    ),
)
