"""What one estimator comes to over all domains, and why it says what it does in one."""

from dataclasses import dataclass

import numpy as np

from estimators.api.results import Results
from estimators.assessment.flags import FLAGS
from estimators.common.arrays import Floats, Mask, divide
from estimators.common.errors import counted


@dataclass(frozen=True)
class Summary:
    """The shares are over the sampled domains that have an estimate, and NaN if none has."""

    domains: int
    estimated: int
    publish: int
    caution: int
    suppress: int
    median_cv: float
    borrow_some: float  # the part of those domains whose synthetic share is above 0
    mean_share: float
    unsampled: int  # domains with an estimate and no sample, which borrow all of it
    unsampled_error: float  # their mean error over their mean estimate
    extrapolated: int


def summarise(results: Results, label: str) -> Summary:
    one, flags = results.estimates[label], results.flags[label]
    estimated, sampled = ~np.isnan(one.estimate), is_sampled(results)
    shares = one.synthetic_share[sampled & ~np.isnan(one.synthetic_share)]
    publish, caution, suppress = (int((flags == flag).sum()) for flag in FLAGS)
    return Summary(
        domains=len(flags),
        estimated=int(estimated.sum()),
        publish=publish,
        caution=caution,
        suppress=suppress,
        median_cv=_median(one.cv),
        borrow_some=float(divide((shares > 0).sum(), len(shares))),
        mean_share=float(divide(shares.sum(), len(shares))),
        unsampled=int((estimated & ~sampled).sum()),
        unsampled_error=_relative(one.se, one.estimate, ~sampled),
        extrapolated=int(np.sum(one.checks.extrapolated)),
    )


def is_sampled(results: Results) -> Mask:
    """Published estimates may come without their sample sizes."""
    direct = [~np.isnan(one.direct_part) for one in results.estimates.values()]
    return np.where(np.isnan(results.n), np.any(direct, axis=0), results.n > 0)


def _relative(errors: Floats, estimates: Floats, among: Mask) -> float:
    """A ratio of sums, which one estimate near 0 cannot decide."""
    known = among & ~np.isnan(errors + estimates)
    return float(divide(errors[known].sum(), np.abs(estimates[known]).sum()))


def explanation(results: Results, label: str, domain: int, size_ratio: Floats | None) -> str:
    """Why the estimator gives the domain its weight. `size_ratio` is N̂/N, where that is known."""
    one, method, n = results.estimates[label], results.estimators[label].method, results.n[domain]
    share = one.synthetic_share[domain]
    if np.isnan(one.estimate[domain]):
        return f"There is no estimate. {one.note[domain]}"
    sample = (
        "It has a direct estimate" if np.isnan(n) else f"It has {counted(int(n), 'sampled unit')}"
    )
    if method.family == "design":
        return f"{sample}, and this estimator borrows no level from other domains."
    if n == 0 or (np.isnan(n) and np.isnan(one.direct_part[domain])):
        return "It has no sample, so the whole estimate is borrowed from other domains."
    if method.family == "synthetic":
        return f"{sample}, but a synthetic estimator predicts every domain from the whole survey."
    if method.curve and size_ratio is not None and not np.isnan(size_ratio[domain]):
        sample += f", whose weights add up to {size_ratio[domain]:.0%} of its known size"
    if share < 0:
        outcome = "more than enough, so the estimate moves away from the synthetic part"
    elif not one.borrows[domain]:
        outcome = "enough, so nothing is borrowed"
    else:
        outcome = f"worth {1 - share:.0%} of the weight, so the other {share:.0%} is borrowed"
    return f"{sample}. By this estimator's rule that is {outcome}."


def _median(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else np.nan
