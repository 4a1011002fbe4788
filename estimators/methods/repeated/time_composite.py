"""The composite over time for a rotating panel (Singh, Gambino and Mantel, section 6.2).

SGM is Singh, Gambino and Mantel (1994).
"""

from dataclasses import dataclass

import numpy as np

from estimators.common.arrays import Floats, as_floats, blended, divide
from estimators.common.errors import EstimationError
from estimators.common.memory import remembered
from estimators.common.messages import note
from estimators.common.tuning import PRIOR_DEGREES
from estimators.data.domain_data import DomainData, Panel, Sampling
from estimators.methods.base.fit import ErrorModel, Fit
from estimators.methods.base.pairs import ratio_pair, ratios
from estimators.methods.base.records import Method, Numbers, Option
from estimators.methods.base.sources import SGM
from estimators.methods.repeated.periods import ACROSS_TIME, panel_of
from estimators.variance.design.cells import cells_of
from estimators.variance.design.covariance import covariance, variance
from estimators.variance.design.statistic import Statistic
from estimators.variance.stabilised.mse import StabilisedMse, stabilised_error


def time_composite(data: DomainData, *, carry: float) -> Fit:
    """θ̂_t = (1 − K)·d_t + K·(θ̂_{t−1} + Δ̂_t), with K = `carry` (SGM section 6.2, unnumbered).

    d is the direct mean, and Δ̂ the change in it among the units seen in both periods.
    """
    panel, current = panel_of(data)
    means, arrived, leaving = _common_sample(panel)
    linked = np.zeros(means.value.shape, dtype=bool)
    linked[:, 1:] = ~np.isnan(arrived.value[:, 1:] + leaving.value[:, :-1])
    kept = carry * linked
    # How much of each period's composite is carried into the current one.
    carried = np.zeros(kept.shape)
    carried[:, current] = 1
    carried[:, :current] = np.cumprod(kept[:, current:0:-1], axis=1)[:, ::-1]
    change = carried * kept
    over_time = (
        means.weighted(carried * (1 - kept))
        + arrived.weighted(change)
        - leaving.weighted(np.roll(change, -1, axis=1))
    ).sum_groups()

    sampling, pair = panel.data.sampling, ratio_pair(cells_of(data), None)
    direct = means.weighted(np.eye(kept.shape[1])[current] + 0 * kept)
    of_composite, of_direct = variance(sampling, over_time), variance(sampling, direct)
    composite, total = pair.mix(1.0), over_time * pair.direct.cells.sizes

    # The composite's variance over the direct mean's, blended with its value over all domains.
    degrees = pair.direct.degrees[:, 0] * (of_direct > 0)
    pooled = divide(np.nansum(degrees * of_composite), np.nansum(degrees * of_direct), 1)
    ratio = blended(np.nan_to_num(divide(of_composite, of_direct)), degrees, pooled, PRIOR_DEGREES)
    slope = divide(covariance(sampling, over_time, direct), of_direct, 0)
    unlinked = ~linked[:, current] & (data.sampling.n > 0)
    notes = (
        (linked[:, current] & (carry > 0), ACROSS_TIME),
        (
            unlinked,
            (
                note(
                    "No unit is shared with the period before, so this is the direct estimate.",
                    "no-shared-unit",
                )
            ),
        ),
    )
    error = _PanelError(sampling, np.where(change.any(axis=1), ratio, 1))
    response = pair.direct.total.weighted(np.nan_to_num(slope)[:, None])
    return Fit(total, composite, 0.0, notes, error=error, response=response)


@dataclass(eq=False)
class _PanelError(ErrorModel):
    """The total is made of every period's rows, so its variance needs their joint design."""

    sampling: Sampling
    variance_ratio: Floats  # to the variance of the direct mean

    def design_variance(self, fit: Fit, of: Statistic) -> Floats:
        return np.where(fit.composite.unmeasured, np.nan, variance(self.sampling, of))

    def stabilised(self, fit: Fit, typical: bool) -> StabilisedMse:
        direct = fit.composite.pair.direct.total.by_domain
        return stabilised_error(fit.composite, direct, typical=typical).inflated(
            self.variance_ratio
        )


@remembered
def _common_sample(panel: Panel) -> tuple[Statistic, Statistic, Statistic]:
    """Means by domain and period: of all units, of those seen the period before, and after."""
    cells, y = cells_of(panel.data, True), panel.data.y
    if panel.unit is None or cells.group is None:
        raise EstimationError(
            "Name the unit or rotation-group column that links the periods.", "needs-unit-column"
        )
    # The spare slot between units keeps one unit's last period from meeting the next one's first.
    visit = (panel.unit * cells.shape[0] + panel.data.sampling.domain) * (
        cells.shape[1] + 1
    ) + cells.group
    arrived, leaving = (as_floats(np.isin(visit + step, visit)) for step in (-1, 1))
    return (
        ratios(cells, None)[0],
        cells.ratio(y * arrived, arrived),
        cells.ratio(y * leaving, leaving),
    )


METHODS = (
    Method(
        "time-composite",
        "Composite over time",
        "design",
        "Averages this period's direct estimate with the last one, brought up to date by the "
        "change among those who answered both times.",
        r"\hat\theta_t=(1-K)\,d_t+K\,(\hat\theta_{t-1}+\hat\Delta_t)",
        f"{SGM}, section 6.2",
        "A period column, and a unit or rotation-group column",
        time_composite,
        (
            Option(
                "carry",
                "Weight on the past",
                "How much of the updated estimate of the last period is carried forward.",
                0.4,
                numbers=Numbers(0, 0.9, 0.05, most=1),
                symbol="K",
            ),
        ),
        only_with="periods",
    ),
)
