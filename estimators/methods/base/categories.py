"""The other categories of an outcome that is one category's share, so that all can sum to 1."""

from dataclasses import replace
from functools import cache

import numpy as np

from estimators.common.arrays import as_floats
from estimators.common.memory import cache_of
from estimators.data.domain_data import DomainData, Panel


def every_category(data: DomainData) -> list[DomainData]:
    """The same survey with each category that it has as the outcome; none if it is no such share.

    The outcomes of one survey have one sampling, so they share these and the fits to them.
    """
    held = data.categories
    if held is None or data.denominator is not None or data.indicator:
        return []

    def every() -> list[DomainData]:
        levels = np.flatnonzero(np.bincount(held.codes)).tolist()
        return [data if level == held.chosen else _of_level(data, level) for level in levels]

    found = cache_of(data.sampling, every_category).get((held.column, data.auxiliaries), every)
    return found if len(found) > 1 and data.y.any() else []


def _of_level(data: DomainData, level: int) -> DomainData:
    assert data.categories

    def panel(held: Panel) -> Panel:
        by_period = cache(lambda period: _of_level(held.period_data(period), level))
        return replace(held, data=_of_level(held.data, level), period_data=by_period)

    if history := data.history:
        original = history.panel
        history = replace(history, panel=cache(lambda: panel(original())))
    return replace(
        data,
        y=as_floats(data.categories.codes == level),
        categories=replace(data.categories, chosen=level),
        census=None,
        history=history,
    )
