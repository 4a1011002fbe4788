"""The weights of directly standardised rates: Σ over categories of the standard's share × the rate."""

from collections.abc import Mapping

import numpy as np

from estimators.api.study import Study
from estimators.assessment.combinations import Combinations
from estimators.common.arrays import Floats, Mask, divide, sum_by
from estimators.common.errors import InputError, listed, suggestion
from estimators.data.domain_data import DomainData, Grouping
from estimators.settings.request import Request, RollUp
from estimators.variance.design.cells import cells_of


def standardised(
    study: Study, request: Request, asked: RollUp
) -> tuple[Combinations, Combinations, Mask]:
    """The standardised sums, the crude ones, and the areas that lack a category of the standard."""
    if request.target == "total":
        raise InputError(
            "A total cannot be standardised. Choose the mean as the target.", "standardised-total"
        )
    areas, mix = study.grouping(*asked.by), study.grouping(*asked.standardise)
    count, both = len(areas.labels), study.grouping(*asked.by, *asked.standardise).codes
    try:
        cells = study.regions((*asked.by, *asked.standardise), request)
        both, within, sizes = cells.codes, cells.shares, cells.sizes
    except InputError as error:
        # Where each category of an area is one domain, only the standard needs any sizes.
        data, is_alone = study.data, np.bincount(both + 1)[1:].max(initial=0) == 1
        is_sample = isinstance(data, DomainData)
        if error.message.code == "indicators-do-not-add" or not (
            is_alone and (asked.standard or is_sample)
        ):
            raise
        within, sizes = np.ones(len(both)), np.full(len(both), np.nan)
        if isinstance(data, DomainData):
            sizes = cells_of(data).sums(1.0 if data.denominator is None else data.denominator)[
                0, :, 0
            ]
    area, category = (np.where(both >= 0, one.codes, -1) for one in (areas, mix))
    standard = (
        _given(asked.standard, mix)
        if asked.standard
        else sum_by(category + 1, sizes, len(mix.labels) + 1)[1:]
    )
    weights = np.append(divide(standard, standard.sum()), 0)[category] * within
    lacking = ~np.isclose(sum_by(area + 1, weights, count + 1)[1:], 1) & ~np.isnan(standard).any()
    weights = np.where(np.append(lacking, False)[area], np.nan, weights)
    crude = divide(sizes, sum_by(area + 1, sizes, count + 1)[area + 1])
    return (
        Combinations.of_groups(area, weights, count),
        Combinations.of_groups(area, crude, count),
        lacking,
    )


def _given(standard: Mapping[str, float], mix: Grouping) -> Floats:
    for name in standard:
        if name not in mix.labels:
            raise InputError(
                f'The standard has "{name}", which is no category of "{mix.name}". '
                + suggestion(name, mix.labels),
                "standard-unknown-category",
                subject=name,
            )
    if absent := [name for name in mix.labels if name not in standard]:
        raise InputError(
            f'The standard lacks {listed(absent)} of "{mix.name}". Give each category a count, '
            "or 0 to leave it out.",
            "standard-lacks-category",
            subject=mix.name,
            categories=tuple(absent),
        )
    return np.array([standard[name] for name in mix.labels])
