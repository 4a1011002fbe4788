"""Composites whose weight is fixed or follows the sample size: λ·direct + (1 − λ)·synthetic."""

from collections.abc import Callable
from typing import Any

import numpy as np

from estimators.arrays import Floats, as_floats
from estimators.errors import EstimationError, counted
from estimators.inputs.data import DomainData
from estimators.methods.fit import Fit
from estimators.methods.pairs import PairName, RegressionOptions, named_pair
from estimators.variance.mixture import Pair

Rule = Callable[[Pair], Floats | float]


def capped_weight(coverage: Floats, threshold: float) -> Floats:
    """min(1, r/δ), SGM (6.11b); with k₀ for δ, T(11) to T(14)."""
    return np.minimum(1, coverage / threshold)


def power_weight(coverage: Floats, h: float) -> Floats:
    """min(1, r)^(h − 1), after SGM (6.12)."""
    weight: Floats = np.minimum(1, coverage) ** (h - 1)
    return weight


def fixed(data: DomainData, *, alpha: float, **pairing: Any) -> Fit:
    return composite(data, lambda _: alpha, **pairing)


def drew(data: DomainData, *, delta: float, **pairing: Any) -> Fit:
    return composite(data, lambda pair: capped_weight(pair.coverage, delta), **pairing)


def k0(data: DomainData, *, k0: float, **pairing: Any) -> Fit:
    return composite(data, lambda pair: capped_weight(pair.coverage, k0), **pairing)


def sarndal(data: DomainData, **pairing: Any) -> Fit:
    """λ = r, not capped: SGM (6.12)."""
    return composite(data, lambda pair: pair.coverage, **pairing)


def sarndal_hidiroglou(data: DomainData, *, h: float, **pairing: Any) -> Fit:
    return composite(data, lambda pair: power_weight(pair.coverage, h), **pairing)


def n_min(data: DomainData, *, n_min: float, **pairing: Any) -> Fit:
    return composite(
        data, lambda pair: capped_weight(as_floats(pair.direct.cells.n), n_min), **pairing
    )


def composite(
    data: DomainData,
    rule: Rule,
    *,
    pair: PairName,
    x: str | None,
    by_group: bool,
    weights_lag: int = 0,
    **model: Any,
) -> Fit:
    """Mix the named pair by a rule, which is applied to an earlier period if there is a lag."""
    options = RegressionOptions(**model)
    parts, notes = named_pair(data, pair, x, by_group, options)
    if not weights_lag:
        return Fit.of(parts.mix(rule(parts)), *notes)
    if data.history is None or data.history.current - weights_lag < data.history.pooled - 1:
        raise EstimationError(
            f"The weights are to come from {counted(weights_lag, 'period')} earlier, and the sample "
            "has no such period. Name the period column, or shorten the lag."
        )
    panel, period = data.history.panel(), data.history.current - weights_lag
    earlier = named_pair(panel.period_data(period), pair, x, by_group, options)[0]
    note = (True, f"The weights are those of {panel.labels[period]}.")
    return Fit.of(parts.mix(earlier.mix(rule(earlier)).weight), *notes, note)
