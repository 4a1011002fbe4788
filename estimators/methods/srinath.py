"""The sample size dependent estimators T(6) to T(10) of Srinath and Hidiroglou."""

from typing import Literal

import numpy as np

from estimators.arrays import Floats, divide
from estimators.inputs.data import Auxiliary, DomainData
from estimators.memory import remembered
from estimators.methods.auxiliaries import numeric_auxiliaries, ratio_auxiliary, ratio_columns
from estimators.methods.fit import Fit
from estimators.methods.pairs import ratio_pair, ratios
from estimators.variance.cells import Cells, cells_of
from estimators.variance.statistic import Statistic

Variant = Literal["auto", "6", "7", "7A", "8", "9", "10"]


def cubic_weight(coverage: Floats) -> Floats:
    """W1/(W1 + W2) = r³/(r³ + (1 − r)²). It falls again beyond r = 1."""
    weight: Floats = coverage**3 / (coverage**3 + (1 - coverage) ** 2)
    return weight


def srinath_hidiroglou(data: DomainData, *, variant: Variant, x: str | None, by_group: bool) -> Fit:
    cells = cells_of(data, by_group)
    if variant == "6" or (variant == "auto" and not numeric_auxiliaries(data)):
        pair = ratio_pair(cells, None)
        return Fit.of(pair.mix(cubic_weight(pair.coverage)))
    auxiliary = ratio_auxiliary(data, x)
    pair = ratio_pair(cells, auxiliary)
    coverage = pair.coverage if variant in ("8", "10") else _x_coverage(cells, auxiliary)
    nominal = pair.mix(cubic_weight(coverage))
    if variant in ("9", "10"):
        return Fit.of(nominal)

    # T(7) and T(8) blend the means of y and of x before dividing.
    weight, borrowed, totals = nominal.weight, nominal.borrowed, pair.measure
    own_y, pooled_y = ratios(cells, None)
    own_x, pooled_x = _x_means(cells, auxiliary)
    direct_x = own_x.weighted(weight)
    blended_x = direct_x + pooled_x.weighted(borrowed)
    rate = (own_y.weighted(weight) + pooled_y.weighted(borrowed)) / blended_x
    effective = divide(direct_x.value, blended_x.value, 0)
    total = rate * totals
    if variant == "7A":
        sample_y, sample_x = _sample_sums(cells, auxiliary)
        total = sample_y + rate * (sample_x * -1.0 + totals)
        observed = divide(sample_x.value, totals, 0)
        effective = observed + (1 - observed) * effective
    return Fit(total.only(cells.exists).sum_groups(), pair.mix(effective), nominal.synthetic_share)


@remembered
def _x_coverage(cells: Cells, auxiliary: Auxiliary) -> Floats:
    """r′: the cell's share of the estimated total of x, over its share of the known total."""
    x, totals = ratio_columns(cells, auxiliary)
    estimated = cells.sums(x)[0]
    everywhere = divide(np.nansum(totals), estimated[~np.isnan(totals)].sum())
    return divide(estimated, totals, 0) * everywhere


@remembered
def _x_means(cells: Cells, auxiliary: Auxiliary) -> tuple[Statistic, Statistic]:
    x = ratio_columns(cells, auxiliary)[0]
    return cells.ratio(x), cells.ratio(x, pooled=True)


@remembered
def _sample_sums(cells: Cells, auxiliary: Auxiliary) -> tuple[Statistic, Statistic]:
    x, weight = ratio_columns(cells, auxiliary)[0], cells.data.sampling.weight
    return cells.total(cells.data.y / weight), cells.total(x / weight)
