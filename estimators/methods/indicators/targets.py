"""From a survey of incomes to the data on which a poverty or inequality target is estimated."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import NoReturn

import numpy as np

from estimators.common.arrays import Codes, Floats, divide, sum_by
from estimators.common.errors import EstimationError
from estimators.common.memory import remembered
from estimators.data.domain_data import Census, DomainData, Indicator, Panel
from estimators.methods.indicators.gini import direct_gini
from estimators.methods.indicators.median import direct_median
from estimators.methods.indicators.poverty import below_line, relative_shortfall
from estimators.methods.indicators.pseudo_values import gini_pseudo_values, median_pseudo_values
from estimators.methods.indicators.ranking import Ranking, rank
from estimators.settings.request import INDICATORS, Request, Target

_UNIT_VALUES = {"poverty-rate": below_line, "poverty-gap": relative_shortfall}


def targeted(data: DomainData, request: Request) -> DomainData:
    """The same survey, with an outcome whose weighted mean is the indicator that is asked for."""
    if request.target not in INDICATORS:
        return data
    if data.is_binary:
        raise EstimationError(
            f"The {INDICATORS[request.target]} needs an amount, such as an income, and this "
            "outcome is a yes or a no. Choose another outcome, or the mean.",
            "needs-an-amount",
        )
    return _with_indicator(data, request.target, poverty_line(data, request))


def poverty_line(data: DomainData, request: Request) -> float | None:
    if request.target not in _UNIT_VALUES:
        return None
    if not isinstance(request.threshold, str):
        return request.threshold
    assert data.overall_median
    assert request.median_share
    if not (median := data.overall_median()) > 0:
        raise EstimationError(
            f"The outcome's median is {median:,.7g}, so a share of it is no poverty line. Give the "
            "line as a number.",
            "median-not-positive",
        )
    return request.median_share * median


def true_values(
    indicator: Indicator, y: Floats, domain: Codes, weight: Floats, domains: int
) -> Floats:
    """(D,): the indicator of a whole population, whose rows count as `weight` units each."""
    if indicator.line is not None:
        values = _UNIT_VALUES[indicator.target](y, indicator.line)
        return divide(sum_by(domain, weight * values, domains), sum_by(domain, weight, domains))
    direct = direct_median if indicator.target == "median" else direct_gini
    return direct(rank(y, domain, domains), weight).estimate


@remembered
def ranking_of(incomes: DomainData) -> Ranking:
    return rank(incomes.y, incomes.sampling.domain, incomes.sampling.domains)


def _with_indicator(data: DomainData, target: Target, line: float | None) -> DomainData:
    signed, history = data.y.min() < 0, data.history
    census: Callable[..., Census] | None = _no_census
    bounds: tuple[float, float] | None = (0.0, np.inf if signed else 1.0)
    if line is not None:
        y = _UNIT_VALUES[target](data.y, line)
        if target == "poverty-rate":
            bounds, census = None, partial(data.census, yes=y) if data.census else None
    else:
        values = median_pseudo_values if target == "median" else gini_pseudo_values
        y = values(ranking_of(data), data.sampling.weight, data.whole.sizes[:, 0])
        if target == "median":
            bounds = data.bounds or (None if signed else (0.0, np.inf))
    if history:
        original = history.panel
        history = replace(history, panel=cache(lambda: _in_panel(original(), target, line)))
    indicator = Indicator(target, line, data)
    return replace(data, y=y, indicator=indicator, bounds=bounds, census=census, history=history)


def _no_census() -> NoReturn:
    raise EstimationError(
        "It moves census counts of categories, and this target is no count. Choose the poverty rate.",
        "target-is-no-count",
    )


def _in_panel(panel: Panel, target: Target, line: float | None) -> Panel:
    return replace(
        panel,
        data=_with_indicator(panel.data, target, line),
        period_data=cache(lambda period: _with_indicator(panel.period_data(period), target, line)),
    )
