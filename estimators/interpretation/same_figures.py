"""Estimators, or settings of one, that give the same figures, and why they do."""

from dataclasses import dataclass

import numpy as np

from estimators.api.results import Results
from estimators.common.arrays import Floats
from estimators.interpretation.summary import is_sampled
from estimators.interpretation.sweep import curve_share

_SIZE_RATIOS = np.linspace(0.01, 4, 50)
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class SameFigures:
    labels: tuple[str, ...]
    reason: str


def same_figures(results: Results) -> list[SameFigures]:
    """Each group of estimators whose estimates agree in every domain."""
    groups: list[list[str]] = []
    for label, one in results.estimates.items():
        if np.isnan(one.estimate).all():
            continue
        alike = (g for g in groups if _agree(results.estimates[g[0]].estimate, one.estimate))
        if group := next(alike, None):
            group.append(label)
        else:
            groups.append([label])
    return [
        SameFigures(tuple(group), _reason(results, group)) for group in groups if len(group) > 1
    ]


def _agree(one: Floats, other: Floats) -> bool:
    # The first domain settles nearly every pair, and there are a hundred pairs.
    if abs(one.item(0) - other.item(0)) > _TOLERANCE * abs(other.item(0)):
        return False
    return bool(np.allclose(one, other, rtol=_TOLERANCE, atol=0, equal_nan=True))


def _reason(results: Results, labels: list[str]) -> str:
    first, *others = estimators = [results.estimators[label] for label in labels]
    if all((one.name, one.options) == (first.name, first.options) for one in others):
        return "they are one estimator at one setting"
    shares = np.array([results.estimates[label].synthetic_share for label in labels])
    shares = shares[:, is_sampled(results) & ~np.isnan(shares).any(axis=0)]
    if (shares == 1).all():
        return "each borrows the whole of the same synthetic estimate"
    if all(one.method.curve for one in estimators):
        rule = curve_share(first, _SIZE_RATIOS)
        if all(np.allclose(curve_share(one, _SIZE_RATIOS), rule) for one in others):
            return "at these settings their rules are one formula"
    if not shares.any():
        if all(one.method.family == "design" for one in estimators):
            return "with this design and these auxiliaries their formulas come to the same"
        return "at these settings no sampled domain borrows anything"
    if np.allclose(shares, shares[0]):
        return "they give every domain the same synthetic share of the same parts"
    return "on these data the parts that they weigh differently are equal"
