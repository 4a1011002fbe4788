"""Domain estimates added up to regions, and adjusted to meet the regions' direct estimates."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from estimators.assessment.estimates import DESIGN_VARIANCE, WITH_BIAS, Estimates
from estimators.assessment.evaluation import measure
from estimators.assessment.intervals import target_range
from estimators.assessment.kott import v_e
from estimators.catalogue.estimator import Estimator
from estimators.common.arrays import Codes, Floats, divide, root, sum_by
from estimators.common.errors import InputError
from estimators.common.messages import note
from estimators.data.domain_data import DomainData, Margins
from estimators.settings.request import Benchmark, Request
from estimators.variance.design.cells import cells_of


@dataclass(frozen=True, eq=False)
class Regions:
    """Larger areas made of whole domains. A domain of unknown size or region belongs to none."""

    data: DomainData
    request: Request
    codes: Codes  # (D,), -1 for none
    labels: tuple[str, ...]

    @classmethod
    def of(
        cls, data: DomainData, request: Request, codes: Codes, labels: tuple[str, ...]
    ) -> "Regions":
        if request.target == "ratio":
            raise InputError(
                "Ratios do not add up over domains. Choose a mean or a total.", "ratios-do-not-add"
            )
        if not data.is_mean:
            raise InputError(
                "Medians and Ginis do not add up over domains. Choose another target.",
                "indicators-do-not-add",
            )
        if data.whole.no_sizes:
            raise InputError(
                f"Adding domains up needs their sizes. {data.whole.no_sizes}", "adding-needs-sizes"
            )
        return cls(data, request, np.where(data.size_known, codes, -1), labels)

    def sums(self, values: Floats) -> Floats:
        return sum_by(self.codes + 1, values, len(self.labels) + 1)[1:]

    @cached_property
    def shares(self) -> Floats:
        """(D,): what each domain's estimate counts for in its region's."""
        sizes = self.data.whole.sizes[:, 0]
        if self.request.target == "total":
            return np.ones(len(sizes))
        return divide(sizes, self.at_domains(self.sums(sizes)))

    def added_up(self, values: Floats) -> Floats:
        """Each region's total or size-weighted mean. It is NaN if any domain's is, or it has none."""
        filled = self.sums(np.ones(len(self.codes))) > 0
        return np.where(filled, self.sums(self.shares * values), np.nan)

    def at_domains(self, by_region: Floats) -> Floats:
        return np.append(by_region, np.nan)[self.codes]

    @cached_property
    def direct(self) -> tuple[Floats, Floats]:
        """Each region's weighted mean, or expansion total, and its standard error."""
        data, count = self.data, len(self.labels)
        region = np.where(self.codes < 0, count, self.codes)[data.sampling.domain]
        sizes = np.append(self.sums(data.whole.sizes[:, 0]), np.nan)[:, None]
        margins = Margins(np.where(sizes > 0, sizes, np.nan), np.empty((count + 1, 1, 0)))
        sampling = replace(data.sampling, domain=region, domains=count + 1)
        regional = DomainData(
            sampling, data.y, data.x[:, :0], (), margins, indicator=data.indicator
        )
        name = "expansion" if self.request.target == "total" else "hajek"
        measured = measure(regional, Estimator(name), self.request)
        return measured.estimate[:-1], measured.se[:-1]

    def roll_up(self, estimates: Estimates) -> pd.DataFrame:
        """A row per region. Its error is bounded by taking the domains' errors to be independent
        (`se_at_least`) and perfectly correlated (`se_at_most`).
        """
        direct, direct_se = self.direct
        added = self.added_up(estimates.estimate)
        return pd.DataFrame(
            {
                "region": self.labels,
                "domains": self.sums(np.ones(len(self.codes))).astype(int),
                "n": self.sums(self.data.sampling.n.astype(np.float64)).astype(int),
                "direct": direct,
                "direct_se": direct_se,
                "added_up": added,
                "se_at_least": root(self.added_up(self.shares * estimates.se**2)),
                "se_at_most": self.added_up(estimates.se),
                "gap": direct - added,
                "relative_gap": divide(direct - added, np.abs(direct)),
                "factor": divide(direct, added),
            }
        )


def benchmarked(estimates: Estimates, regions: Regions, benchmark: Benchmark) -> Estimates:
    """Share out each region's gap in proportion to the estimates (ratio), or to size × MSE.

    Each estimate's MSE grows by the square of its move, which is what the constraint costs. The
    estimates now add up to a direct one, so none is left surer than its part of that.
    """
    before = estimates.estimate
    added, wanted = regions.added_up(before), regions.direct[0]
    if benchmark.method == "ratio":
        pull = before
        wanted = np.where(divide(wanted, added) > 0, wanted, np.nan)
    else:
        pull = regions.shares * estimates.se**2
    part = divide(pull, regions.at_domains(regions.added_up(pull)))  # of its region's gap
    move = part * regions.at_domains(wanted - added)
    moved = ~np.isnan(move)
    move = np.nan_to_num(move)
    inherited = np.nan_to_num(np.abs(part) * regions.at_domains(regions.direct[1])) * moved
    after, se = before + move, np.maximum(np.hypot(estimates.se, move), inherited)
    possible, widening = (
        target_range(regions.data, regions.request.target),
        divide(se, estimates.se, 1),
    )
    below, above = before - estimates.lower, estimates.upper - before
    # An arm that the possible range cut short takes the other's length.
    lower = after - widening * np.where(
        estimates.lower <= possible.least, np.maximum(below, above), below
    )
    upper = after + widening * np.where(
        estimates.upper >= possible.most, np.maximum(below, above), above
    )
    if possible.certain:
        lower, upper = (np.clip(limit, possible.least, possible.most) for limit in (lower, upper))
    elif regions.request.errors == "stabilised":
        lower = np.where(after >= possible.least, np.maximum(lower, possible.least), lower)
    unmoved = note(
        "Not benchmarked: it has no region, or its region lacks a direct estimate, an estimate or "
        "error for some domain, or a positive factor.",
        "not-benchmarked",
    )
    outside = possible.excludes(after)

    def stabilised_pair() -> tuple[Floats, Floats]:
        of_direct, mse = estimates.stabilised_pair() if estimates.stabilised_pair else (move, move)
        return of_direct, np.maximum(mse + move**2, inherited**2)

    return replace(
        estimates,
        estimate=after,
        se=se,
        lower=np.where(moved, lower, estimates.lower),
        upper=np.where(moved, upper, estimates.upper),
        error_kind=np.where(
            moved & (estimates.error_kind == DESIGN_VARIANCE), WITH_BIAS, estimates.error_kind
        ),
        design_se=np.where(moved, np.nan, estimates.design_se),
        v_e=np.where(moved, _v_e(estimates, regions, after, part), estimates.v_e),
        impossible=outside,
        stabilised_pair=stabilised_pair if estimates.stabilised_pair else None,
        notes=(
            *estimates.notes,
            (
                moved,
                (
                    note(
                        "Benchmarked, which widens its error and leaves it no design variance.",
                        "benchmarked",
                    )
                ),
            ),
            (~moved & ~np.isnan(before), unmoved),
            (
                outside & ~estimates.impossible,
                (
                    note(
                        "Benchmarking moved it outside the possible range.",
                        "benchmarked-out-of-range",
                    )
                ),
            ),
        ),
    )


def _v_e(estimates: Estimates, regions: Regions, after: Floats, part: Floats) -> Floats:
    """Kott's v(e) after the move, to first order.

    The gap follows a domain's direct estimate d through the region's direct estimate, the domain's
    own estimate, and the pooled fit that its neighbours borrow. In a region of one domain, e is d.
    """
    data, v_d = regions.data, estimates.v_d
    direct = measure(data, Estimator("hajek"), replace(regions.request, errors="textbook"))
    d = direct.estimate
    own_slope = divide(estimates.v_e - v_e(estimates.estimate, d, v_d, 0 * d), 2 * v_d, 0)
    sizes, weights = data.whole.sizes[:, 0], cells_of(data).estimated_sizes[:, 0]
    whole = (
        sizes if regions.request.target == "total" else regions.at_domains(regions.sums(weights))
    )
    borrowed = sizes * estimates.synthetic_share
    neighbours = divide(regions.at_domains(regions.sums(borrowed)) - borrowed, sizes)
    added_slope = regions.shares * (own_slope + neighbours * weights / weights.sum())
    return v_e(after, d, v_d, own_slope + part * (divide(weights, whole) - added_slope))
