"""Synthetic estimators (Singh, Gambino and Mantel, section 6.2).

SGM is Singh, Gambino and Mantel (1994).
"""

from dataclasses import replace
from typing import Any

import numpy as np

from estimators.common.arrays import Floats, divide
from estimators.common.errors import EstimationError, InputError
from estimators.common.messages import note
from estimators.data.domain_data import Auxiliary, DomainData
from estimators.methods.base.auxiliaries import numeric_auxiliaries, ratio_auxiliary, ratio_columns
from estimators.methods.base.fit import Fit
from estimators.methods.base.options import BY_GROUP, POOLED_REGRESSION, RATIO_X
from estimators.methods.base.pairs import (
    RegressionOptions,
    ratio_pair,
    ratios,
    regression_fit,
    regression_pair,
)
from estimators.methods.base.records import Method, Option
from estimators.methods.base.sources import EVERY_X, ONE_X, SGM, SIZES_FOR_TOTALS
from estimators.variance.composite import Pair
from estimators.variance.design.cells import Cells, cells_of
from estimators.variance.design.covariance import covariance


def synthetic_count(data: DomainData, *, by_group: bool) -> Fit:
    """Σ N·Ŷ_g/N̂_g, SGM (6.5)."""
    return Fit.of(ratio_pair(cells_of(data, by_group), None).mix(0.0))


def synthetic_ratio(data: DomainData, *, x: str | None, by_group: bool) -> Fit:
    """Σ X·Ŷ_g/X̂_g, SGM (6.6)."""
    return Fit.of(ratio_pair(cells_of(data, by_group), ratio_auxiliary(data, x)).mix(0.0))


def singh_tessier(data: DomainData, *, x: str | None, by_group: bool) -> Fit:
    """X_a·Ŷ/X, SGM (6.7): the known total of x takes the place of its estimate."""
    cells, auxiliary = cells_of(data, by_group), ratio_auxiliary(data, x)
    totals = ratio_columns(cells, auxiliary)[1]
    # Ŷ must cover the same domains as X.
    covered = cells.total(data.y * cells.at_rows(1.0 - np.isnan(totals)), pooled=True)
    share = np.where(cells.n.any(axis=0), divide(totals, np.nansum(totals, axis=0), 0), np.nan)
    pair = ratio_pair(cells, auxiliary)
    return Fit.of(replace(pair, synthetic=covered * share, same_bias=pair).mix(0.0))


def synthetic_multi_ratio(
    data: DomainData, *, gamma: tuple[float, ...] | None, by_group: bool
) -> Fit:
    """Σ γ·(the ratio synthetic of each x), SGM (6.8)."""
    ratio_auxiliary(data, None)
    cells = cells_of(data, by_group)
    auxiliaries = [ratio_auxiliary(data, x.name) for x in numeric_auxiliaries(data)]
    pairs = [ratio_pair(cells, auxiliary) for auxiliary in auxiliaries]
    weights = _olkin(cells, auxiliaries) if gamma is None else _given(gamma, len(pairs))
    first, *others = (pair.synthetic * float(w) for pair, w in zip(pairs, weights, strict=True))
    fit = Fit.of(replace(pairs[0], synthetic=sum(others, first)).mix(0.0))
    shown = ", ".join(f"{w:.3g} on {x.name}" for w, x in zip(weights, auxiliaries, strict=True))
    return replace(
        fit,
        notes=(
            (
                gamma is None and len(pairs) > 1,
                (note(f"Olkin's weights: {shown}.", "olkin-weights")),
            ),
        ),
    )


def _given(gamma: tuple[float, ...], count: int) -> Floats:
    weights = np.array([*gamma, 1 - sum(gamma)] if len(gamma) == count - 1 else gamma)
    if len(weights) != count or not np.isclose(weights.sum(), 1):
        raise InputError(
            f"Olkin's estimator needs a weight for each of the {count} numeric auxiliaries, and they must sum "
            "to 1. Correct it, or leave it out for Olkin's optimum.",
            "bad-olkin-weights",
        )
    return weights


def _olkin(cells: Cells, auxiliaries: list[Auxiliary]) -> Floats:
    """The weights that give the estimate for the whole population its least variance."""
    sampled, sampling = cells.n.any(axis=0), cells.data.sampling
    wholes = [
        ratios(cells, x)[1].weighted(np.nansum(ratio_columns(cells, x)[1], axis=0) * sampled)
        for x in auxiliaries
    ]
    covariances = np.array([[covariance(sampling, a, b)[0] for b in wholes] for a in wholes])
    if len(wholes) == 1:
        return np.ones(1)
    if not np.isfinite(covariances).all() or np.linalg.cond(covariances) > 1e12:
        raise EstimationError(
            "The auxiliaries' ratios are too alike for Olkin's optimum. Give their weights, or drop one.",
            "collinear-auxiliaries",
        )
    weights: Floats = np.linalg.solve(covariances, np.ones(len(wholes)))
    return weights / float(weights.sum())


def synthetic_regression(data: DomainData, *, by_group: bool, **model: Any) -> Fit:
    """β̂′X, SGM (6.9)."""
    return Fit.of(_regression_pair(data, by_group, model).mix(0.0))


def royall(data: DomainData, *, by_group: bool, **model: Any) -> Fit:
    """Σy + β̂′(X − Σx), SGM after (6.9): only the unsampled units are predicted."""
    pair = _regression_pair(data, by_group, model)
    cells = pair.direct.cells
    fit, totals = regression_fit(cells, RegressionOptions(**model), False)
    total = fit.estimate(totals, "plain").only(cells.exists).sum_groups()
    return Fit(total, pair.mix(divide(cells.n, cells.known_sizes, 0)), 1.0)


def _regression_pair(data: DomainData, by_group: bool, model: dict[str, Any]) -> Pair:
    return regression_pair(cells_of(data, by_group), RegressionOptions(**model), "hajek", False)


METHODS = (
    Method(
        "synthetic-count",
        "Synthetic mean",
        "synthetic",
        "Gives every domain the whole survey's mean, group by group if there are post-strata.",
        r"\sum_g N_{ag}\,\hat Y_g/\hat N_g",
        f"{SGM}, (6.5)",
        SIZES_FOR_TOTALS,
        synthetic_count,
        (BY_GROUP,),
    ),
    Method(
        "synthetic-ratio",
        "Synthetic ratio",
        "synthetic",
        "Applies the whole survey's ratio of outcome to auxiliary to every domain.",
        r"\sum_g X_{ag}\,\hat Y_g/\hat X_g",
        f"{SGM}, (6.6)",
        ONE_X,
        synthetic_ratio,
        (RATIO_X, BY_GROUP),
    ),
    Method(
        "singh-tessier",
        "Singh–Tessier",
        "synthetic",
        "Shares the survey's overall total among the domains in proportion to the auxiliary.",
        r"X_a\,\hat Y/X",
        f"{SGM}, (6.7)",
        ONE_X,
        singh_tessier,
        (RATIO_X, BY_GROUP),
    ),
    Method(
        "synthetic-multi-ratio",
        "Synthetic multi-ratio",
        "synthetic",
        "Averages one synthetic ratio estimate for each numeric auxiliary.",
        r"\sum_k \gamma_k\,X_{ka}\,\hat Y/\hat X_k",
        f"{SGM}, (6.8)",
        "Positive auxiliaries and their population totals",
        synthetic_multi_ratio,
        (
            Option(
                "gamma",
                "Weights of the auxiliaries",
                "One for each numeric auxiliary, summing to 1. Unless given, Olkin's optimum.",
                None,
                kind="weights",
                only_with="several x",
            ),
            BY_GROUP,
        ),
    ),
    Method(
        "synthetic-regression",
        "Synthetic regression",
        "synthetic",
        "Predicts every domain from its auxiliaries, with a line fitted to the whole survey.",
        r"\hat\beta' X_a",
        f"{SGM}, (6.9)",
        EVERY_X,
        synthetic_regression,
        (*POOLED_REGRESSION, BY_GROUP),
    ),
    Method(
        "royall",
        "Royall",
        "synthetic",
        "Keeps the respondents' own values, and predicts everyone else from the whole survey.",
        r"\textstyle\sum y+\hat\beta'(X_a-\sum x)",
        f"{SGM}, after (6.9)",
        EVERY_X,
        royall,
        (*POOLED_REGRESSION, BY_GROUP),
    ),
)
