"""The direct and synthetic parts from which the estimators are put together.

Each is built once for a set of cells, so that mixing them anew touches no row.
"""

from dataclasses import dataclass, replace
from typing import Literal

from estimators.common.arrays import Floats, divide, filled
from estimators.common.errors import EstimationError
from estimators.common.memory import remembered
from estimators.common.messages import note
from estimators.data.domain_data import Auxiliary, DomainData
from estimators.methods.base.auxiliaries import (
    numeric_auxiliaries,
    precision,
    ratio_auxiliary,
    ratio_columns,
    regressors,
)
from estimators.methods.base.fit import Note
from estimators.variance.composite import DirectPart, Pair, UnitValues
from estimators.variance.design.cells import Cells, cells_of
from estimators.variance.design.regression import Base, Regression, Scope
from estimators.variance.design.statistic import Statistic

PairName = Literal["ratio", "count", "regression"]


@dataclass(frozen=True)
class RegressionOptions:
    intercept: bool = True
    variance_power: float = 0.0
    slope: Literal["total", "within"] = "total"


@remembered
def ratios(cells: Cells, auxiliary: Auxiliary | None) -> tuple[Statistic, Statistic]:
    """Ŷ/X̂ in each cell and in each group; with no auxiliary, the means."""
    x = ratio_columns(cells, auxiliary)[0] if auxiliary else 1.0
    return cells.ratio(cells.data.y, x), cells.ratio(cells.data.y, x, pooled=True)


@remembered
def ratio_pair(cells: Cells, auxiliary: Auxiliary | None) -> Pair:
    """X·Ŷ/X̂ with the cell's ratio and with its group's. With no auxiliary X is N: the count pair."""
    data = cells.data
    x, totals = ratio_columns(cells, auxiliary) if auxiliary else (1.0, cells.sizes)
    own, pooled = ratios(cells, auxiliary)
    weight, synthetic = data.sampling.weight, pooled * totals

    def units() -> UnitValues:
        per_x = weight * cells.at_rows(divide(1.0, cells.sums(x)[0], 0))
        return UnitValues(
            multipliers=per_x * cells.at_rows(totals),
            residuals=data.y - cells.at_rows(filled(own.value)) * x,
            shares=per_x * x,
            expected=cells.at_rows(pooled.value[:1]) * x,
        )

    direct = DirectPart(cells, own * totals, units, synthetic.value)
    bias_reference = ratio_pair(cells, None).direct if auxiliary else None
    return Pair(direct, synthetic, totals, bias_reference=bias_reference)


@remembered
def expansion_pair(cells: Cells) -> Pair:
    pair, y = ratio_pair(cells, None), cells.data.y
    return replace(pair, direct=_expanded(pair.direct, cells.total(y), centred=False))


@remembered
def survey_ratio_pair(cells: Cells, auxiliary: Auxiliary) -> Pair:
    """Ŷ + R̂(X − X̂), with the group's ratio."""
    pair = ratio_pair(cells, auxiliary)
    (x, totals), y = ratio_columns(cells, auxiliary), cells.data.y
    total = cells.total(y) + ratios(cells, auxiliary)[1] * (cells.total(x) * -1.0 + totals)
    return replace(pair, direct=_expanded(pair.direct, total, centred=True))


def _expanded(like: DirectPart, total: Statistic, *, centred: bool) -> DirectPart:
    """A direct part that fits nothing within the cell: it only adds up weighted residuals.

    They are the values themselves, unless `centred` on the pooled fit.
    """
    data = like.cells.data

    def units() -> UnitValues:
        expected = like.units().expected
        residuals = data.y - expected if centred else data.y
        return UnitValues(data.sampling.weight, residuals, None, expected)

    return replace(like, total=total, units=units, parameters=0.0)


@remembered
def regression_fit(
    cells: Cells, options: RegressionOptions, own: bool
) -> tuple[Regression, Floats]:
    """The fit, and the population totals of its columns."""
    columns = regressors(cells.data, options.intercept)
    scope: Scope = "own" if own else "within" if options.slope == "within" else "pooled"
    if scope == "within" and not options.intercept:
        raise EstimationError(
            "The within-domain slope needs an intercept. Keep it, or choose the total slope.",
            "within-slope-needs-intercept",
        )
    fit = Regression(cells, columns.x, precision(cells.data, options.variance_power), scope)
    return fit, columns.totals(cells)


@remembered
def synthetic_regression(cells: Cells, options: RegressionOptions) -> Statistic:
    fit, totals = regression_fit(cells, options, False)
    return fit.estimate(totals, "none")


@remembered
def regression_pair(cells: Cells, options: RegressionOptions, base: Base, own: bool) -> Pair:
    """Ŷ + β̂′(X − X̂) with the pooled slope or the cell's own, against the synthetic β̂′X."""
    fit, totals = regression_fit(cells, options, own)
    pooled = regression_fit(cells, options, False)[0]
    return pair_of_fits(fit, pooled, totals, base, synthetic_regression(cells, options))


def pair_of_fits(
    fit: Regression, pooled: Regression, totals: Floats, base: Base, synthetic: Statistic
) -> Pair:
    cells, weight = fit.cells, fit.cells.data.sampling.weight
    own = fit.scope == "own"
    centred = own or base == "hajek"

    def units() -> UnitValues:
        residuals, shares = fit.residuals, None
        if centred:
            shares = weight * cells.at_rows(divide(1.0, cells.estimated_sizes, 0))
            if base == "hajek":
                residuals = residuals - cells.at_rows(cells.plain_sums(shares * residuals))
        return UnitValues(fit.multipliers(totals, base), residuals, shares, pooled.fitted)

    parameters = fit.rank if own else float(centred)
    direct = DirectPart(cells, fit.estimate(totals, base), units, synthetic.value, parameters)
    return Pair(direct, synthetic, cells.sizes)


def named_pair(
    data: DomainData, pair: PairName, x: str | None, by_group: bool, options: RegressionOptions
) -> tuple[Pair, tuple[Note, ...]]:
    cells = cells_of(data, by_group)
    if pair == "regression":
        return regression_pair(cells, options, "hajek", False), ()
    if pair == "ratio" and (x or numeric_auxiliaries(data)):
        return ratio_pair(cells, ratio_auxiliary(data, x)), ()
    fallen_back = (
        True,
        (note("No numeric auxiliary, so counts stand in for it.", "counts-stand-in")),
    )
    return ratio_pair(cells, None), (fallen_back,) if pair == "ratio" else ()
