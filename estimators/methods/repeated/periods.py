"""What the estimators that borrow across periods share."""

from estimators.common.errors import EstimationError
from estimators.common.messages import note
from estimators.data.domain_data import DomainData, Panel

ACROSS_TIME = note("Borrows from other periods, so a change over time is damped.", "across-time")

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
