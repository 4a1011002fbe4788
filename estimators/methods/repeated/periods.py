"""What the estimators that borrow across periods share."""

import numpy as np

from estimators.common.arrays import Codes, Floats, divide
from estimators.common.errors import EstimationError
from estimators.common.messages import note
from estimators.data.domain_data import DomainData, Panel
from estimators.methods.base.pairs import ratios
from estimators.variance.design.cells import cells_of
from estimators.variance.design.covariance import covariance

ACROSS_TIME = note("Borrows from other periods, so a change over time is damped.", "across-time")
INDEPENDENT_PERIODS = note(
    "The periods' samples are taken as independent; if they overlap, the error is too small.",
    "periods-independent",
)

# The covariances between periods are held as (D, T, T) arrays.
_MOST_PERIODS, _MOST_PERIOD_PAIRS = 120, 50_000_000


def panel_of(data: DomainData) -> tuple[Panel, int]:
    """Every period's rows, and the index of the current period."""
    if data.history is None:
        raise EstimationError(
            "Name the period column of a repeated survey on the sample.", "needs-periods"
        )
    if data.history.pooled > 1:
        raise EstimationError(
            "This estimator combines the periods itself. Turn pooling off.", "periods-pooled"
        )
    panel, domains = data.history.panel(), data.sampling.domains
    periods = len(panel.labels)
    if periods > _MOST_PERIODS or domains * periods**2 > _MOST_PERIOD_PAIRS:
        raise EstimationError(
            f"{periods:,} periods of {domains:,} domains are too many (at most {_MOST_PERIODS} "
            f"periods, and domains × periods² at most {_MOST_PERIOD_PAIRS:,}). Keep the latest ones.",
            "too-many-periods",
        )
    return panel, data.history.current


def sampling_correlations(panel: Panel, present: Codes) -> Floats:
    """(T, T): of the direct estimates' sampling errors, pooled over domains and equal lags."""
    cells, sampling = cells_of(panel.data, True), panel.data.sampling
    means, times = ratios(cells, None)[0], panel.times[present]
    # Multiplied by n, a domain's mean counts by its sample and not by its variance.
    each = [means.weighted(cells.n * one) for one in np.eye(cells.shape[1])[present]]
    pooled = np.array([[covariance(sampling, a, b).sum() for b in each] for a in each])
    raw = divide(pooled, np.sqrt(np.outer(pooled.diagonal(), pooled.diagonal())), 0)
    lags = np.unique(np.abs(times[:, None] - times), return_inverse=True)[1]
    by_lag = divide(np.bincount(lags.ravel(), raw.ravel()), np.bincount(lags.ravel()), 0)
    by_lag[0] = 1
    roots, vectors = np.linalg.eigh(by_lag[lags])
    proper = (vectors * np.maximum(roots, 0.01)) @ vectors.T
    return divide(proper, np.sqrt(np.outer(proper.diagonal(), proper.diagonal())))
