"""Domain estimates adjusted to add up to the regions' direct estimates, or to given figures."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace

import numpy as np

from estimators.assessment.estimates import DESIGN_VARIANCE, WITH_BIAS, Estimates
from estimators.assessment.evaluation import measure
from estimators.assessment.intervals import Range, published_range, target_range
from estimators.assessment.kott import v_e
from estimators.assessment.regions import Regions
from estimators.catalogue.estimator import Estimator
from estimators.common.arrays import Codes, Floats, divide, filled
from estimators.common.errors import InputError, listed, suggestion
from estimators.common.messages import Message, alert, note
from estimators.data.domain_data import DomainData
from estimators.settings.request import Benchmark, Target
from estimators.variance.design.cells import cells_of

# A given figure is suspect if it is this many standard errors, and this share, off the survey's.
_FAR_ERRORS, _FAR_SHARE = 4, 0.2


@dataclass(frozen=True, eq=False)
class Benchmarked(Estimates):
    before: Estimates = field(kw_only=True)
    # (D,): the region whose given figure the estimate helps to make up, and else -1.
    fixed_in: Codes = field(kw_only=True)


def unbenchmarked(estimates: Estimates) -> Estimates:
    return estimates.before if isinstance(estimates, Benchmarked) else estimates


def targets(regions: Regions, benchmark: Benchmark) -> Floats:
    """What each region is to add up to, on the scale of the estimates. NaN leaves it as it is."""
    given, labels = benchmark.given, regions.labels
    if given is None:
        return regions.direct[0]
    by_name = given if isinstance(given, Mapping) else {labels[0]: given}
    for name in by_name.keys() - set(labels):
        raise InputError(
            f'The benchmark has a figure for "{name}", which is no "{benchmark.region}". '
            + suggestion(name, labels),
            "benchmark-unknown-region",
            subject=name,
        )
    figures, sizes = np.array([by_name.get(name, np.nan) for name in labels]), regions.sizes
    are_totals = benchmark.totals is not None
    means = divide(figures, regions.sums(sizes)) if are_totals else figures
    if (outside := _possible(regions, "mean").excludes(means)).any():
        name = labels[outside.argmax()]
        raise InputError(
            f'The benchmark for "{name}" makes its mean {means[outside][0]:,.4g}, which this '
            "outcome cannot have. Check whether it is a total or a mean, and give a share as a "
            "proportion.",
            "benchmark-out-of-range",
            subject=name,
        )
    if are_totals == (regions.request.target == "total"):
        return figures
    if np.isnan(sizes).all():
        raise InputError(
            "Benchmarking totals to means needs the domains' sizes. Name their column, or give "
            "totals.",
            "adding-needs-sizes",
        )
    return means if are_totals else figures * regions.sums(sizes)


def benchmark_cautions(regions: Regions, benchmark: Benchmark) -> Iterator[Message]:
    """A figure of another year, unit or definition would move every estimate without a word."""
    direct, se = regions.direct
    gap = np.abs(targets(regions, benchmark) - direct)
    if (far := (gap > _FAR_ERRORS * se) & (gap > _FAR_SHARE * np.abs(direct))).any():
        names = tuple(np.array(regions.labels, object)[far])
        yield alert(
            f"The benchmark for {listed(names)} is far from what the survey finds there, and the "
            "estimates are moved to it. Check its unit, its period and its definition.",
            "benchmark-far-from-survey",
            regions=names,
        )


def _possible(regions: Regions, target: Target) -> Range:
    data = regions.data
    return target_range(data, target) if isinstance(data, DomainData) else published_range(data)


def benchmarked(estimates: Estimates, regions: Regions, benchmark: Benchmark) -> Benchmarked:
    """Share out each region's gap in proportion to the estimates (ratio), or to size × MSE.

    Each estimate's MSE grows by the square of its move, which is what the constraint costs.
    Where the estimates now add up to a direct one, none is left surer than its part of that.
    """
    before, is_given = estimates.estimate, benchmark.given is not None
    added, wanted = regions.added_up(before), targets(regions, benchmark)
    if benchmark.method == "ratio":
        pull = before if isinstance(regions.data, DomainData) else before * (estimates.se != 0)
        wanted = np.where(divide(wanted, added) > 0, wanted, np.nan)
    else:
        pull = regions.shares * estimates.se**2
    part = divide(pull, regions.at_domains(regions.added_up(pull)))  # of its region's gap
    move = part * regions.at_domains(wanted - added)
    moved = ~np.isnan(move)
    move = np.nan_to_num(move)
    inherited = (
        filled(np.abs(part) * regions.at_domains(regions.direct[1])) * moved * (not is_given)
    )
    after, se = before + move, np.maximum(np.hypot(estimates.se, move), inherited)
    possible, widening = _possible(regions, regions.request.target), divide(se, estimates.se, 1)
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
        "Not benchmarked: it has no region, or its region lacks "
        f"{'a given figure' if is_given else 'a direct estimate'}, an estimate or error for some "
        "domain, or a positive factor.",
        "not-benchmarked",
    )
    outside = possible.excludes(after)

    def stabilised_pair() -> tuple[Floats, Floats]:
        of_direct, mse = estimates.stabilised_pair() if estimates.stabilised_pair else (move, move)
        return of_direct, np.maximum(mse + move**2, inherited**2)

    held = {one.name: getattr(estimates, one.name) for one in fields(Estimates)}
    return replace(
        Benchmarked(
            **held, before=estimates, fixed_in=np.where(moved & is_given, regions.codes, -1)
        ),
        estimate=after,
        se=se,
        lower=np.where(moved, lower, estimates.lower),
        upper=np.where(moved, upper, estimates.upper),
        error_kind=np.where(
            moved & (estimates.error_kind == DESIGN_VARIANCE), WITH_BIAS, estimates.error_kind
        ),
        design_se=np.where(moved, np.nan, estimates.design_se),
        v_e=np.where(moved, _v_e(estimates, regions, after, part, is_given), estimates.v_e),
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


def _v_e(
    estimates: Estimates, regions: Regions, after: Floats, part: Floats, is_given: bool
) -> Floats:
    """Kott's v(e) after the move, to first order.

    The gap follows a domain's direct estimate d through the region's direct estimate, the domain's
    own estimate, and the pooled fit that its neighbours borrow. In a region of one domain, e is d.
    """
    data, v_d = regions.data, estimates.v_d
    direct = measure(data, Estimator("hajek"), replace(regions.request, errors="textbook"))
    d = direct.estimate
    own_slope = divide(estimates.v_e - v_e(estimates.estimate, d, v_d, 0 * d), 2 * v_d, 0)
    sizes = weights = regions.shares
    if isinstance(data, DomainData):
        sizes, weights = regions.sizes, cells_of(data).estimated_sizes[:, 0]
    whole = (
        sizes if regions.request.target == "total" else regions.at_domains(regions.sums(weights))
    )
    borrowed = sizes * estimates.synthetic_share
    neighbours = divide(regions.at_domains(regions.sums(borrowed)) - borrowed, sizes)
    added_slope = regions.shares * (own_slope + neighbours * weights / np.nansum(weights))
    return v_e(
        after, d, v_d, own_slope + part * (divide(weights, whole) * (not is_given) - added_slope)
    )
