"""Rao and Yu's (1994) model, fitted to a table of published estimates by domain and period."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from estimators.common.arrays import Codes, Floats
from estimators.common.errors import EstimationError
from estimators.common.memory import remembered
from estimators.data.domain_data import PublishedData, PublishedPanel
from estimators.methods.base.as_given import UNKNOWN_AUXILIARY, UNUSED_ESTIMATE
from estimators.methods.base.fit import Note
from estimators.methods.repeated.periods import ACROSS_TIME, INDEPENDENT_PERIODS
from estimators.methods.repeated.rao_yu_model import RaoYuFit, fit_rao_yu
from estimators.variance.stabilised.mse import StabilisedMse

_MOST_PERIODS, _MOST_PERIOD_PAIRS = 120, 50_000_000
_BY_PERIOD = ("estimate", "mse", "synthetic", "shrinkage", "derivative")


@dataclass(frozen=True, eq=False)
class PeriodModel:
    """One period of the fit, whose arrays are therefore (D,)."""

    fit: RaoYuFit
    stabilised: StabilisedMse
    notes: tuple[Note, ...]


def rao_yu_published(data: PublishedData, missed_bias: Callable[..., Floats]) -> PeriodModel:
    """d_at = x_at′β + v_a + u_at + e_at, with an intercept for each period and independent e_at."""
    if data.panel is None:
        raise EstimationError("Name the period column of the published estimates.", "needs-periods")
    whole, missed, present = _fitted(data.panel, missed_bias)
    if data.period not in present:
        raise EstimationError(
            "This period has no direct estimate at all. Choose another.", "period-without-estimates"
        )
    current = present.searchsorted(data.period)
    fit = replace(whole, **{name: getattr(whole, name)[:, current] for name in _BY_PERIOD})
    spare = np.count_nonzero(~np.isnan(data.direct)) - 1 - data.x.shape[1]
    error = StabilisedMse(
        fit.mse * (1 - fit.shrinkage),
        fit.mse * fit.shrinkage + missed,
        np.full(len(missed), max(spare, 1.0)),
    )
    known = ~np.isnan(fit.estimate)
    unused = known & ~np.isnan(data.direct) & ~(data.variance > 0)
    notes = (
        (known, ACROSS_TIME),
        (known, INDEPENDENT_PERIODS),
        (~known, UNKNOWN_AUXILIARY),
        (unused, UNUSED_ESTIMATE),
    )
    return PeriodModel(fit, error, notes)


@remembered
def _fitted(
    panel: PublishedPanel, missed_bias: Callable[..., Floats]
) -> tuple[RaoYuFit, Floats, Codes]:
    present = np.flatnonzero(~np.isnan(panel.direct).all(axis=0))
    direct, times, each = panel.direct[:, present], panel.times[present], np.eye(len(present))
    if len(present) > _MOST_PERIODS or direct.size * len(present) > _MOST_PERIOD_PAIRS:
        raise EstimationError(
            f"{len(present):,} periods of so many domains are too many. Keep the latest.",
            "too-many-periods",
        )
    covariances = np.nan_to_num(panel.variance[:, present])[:, :, None] * each
    levels = np.tile(each[:, 1:], (len(direct), 1, 1))
    x = np.concatenate([np.ones((*direct.shape, 1)), panel.x[:, present], levels], axis=2)
    fit = fit_rao_yu(direct, covariances, x, times=times)
    usable = covariances * ~np.isnan(direct + fit.synthetic)[:, :, None]
    return fit, missed_bias(fit, direct, usable, times, 1 + panel.x.shape[2]), present
