"""The results as they may leave the office: no suppressed value, nor the means to work one out."""

from dataclasses import replace

import numpy as np

from estimators.arrays import Mask
from estimators.assessment.estimates import Estimates
from estimators.assessment.flags import SUPPRESS
from estimators.results import Results

# A mean or a median over fewer domains than this says too much about each of them.
LEAST_POOLED = 10


def released(results: Results, proposed: str | None = None) -> Results:
    """Blank every figure of a suppressed estimate, and whatever would give it away.

    The parts, v(d) and v(e) hold the direct estimate, and go everywhere. A share between 0 and 1
    solves for one part given the other, and goes where the domain has anything to hide. An estimate
    that equals a suppressed one of its domain goes too, unless it is the `proposed` estimator's.
    """
    suppressed = {label: flags == SUPPRESS for label, flags in results.flags.items()}
    hidden = np.array(
        [
            np.where(suppressed[label], one.estimate, np.nan)
            for label, one in results.estimates.items()
        ]
    ).reshape(-1, len(results.domains))
    guarded = ~np.isnan(hidden).all(axis=0) | (results.n == 1)
    estimates = {}
    for label, one in results.estimates.items():
        twin = np.isclose(hidden, one.estimate, rtol=1e-9, atol=0).any(axis=0) & (label != proposed)
        estimates[label] = one if one.failure else _blanked(one, suppressed[label] | twin, guarded)
    return replace(results, estimates=estimates, truth=None)


def lone_respondents(results: Results) -> Mask:
    """Domains where an estimate rests on one sampled unit alone, and so gives its value away."""
    own = [one.synthetic_share == 0 for one in results.estimates.values()]
    lone: Mask = (results.n == 1) & np.any(own, axis=0)
    return lone


def _blanked(one: Estimates, withheld: Mask, guarded: Mask) -> Estimates:
    kept, blank = np.where(withheld, np.nan, 1.0), np.full(len(withheld), np.nan)
    had_value = ~np.isnan(one.estimate)
    mixed = guarded & ~withheld & ~np.isin(one.synthetic_share, (0, 1))
    return replace(
        one,
        estimate=one.estimate * kept,
        se=one.se * kept,
        lower=one.lower * kept,
        upper=one.upper * kept,
        error_kind=np.where(withheld, "", one.error_kind),
        bias=one.bias * kept,
        design_se=one.design_se * kept,
        synthetic_share=np.where(mixed, np.nan, one.synthetic_share * kept),
        v_d=blank,
        v_e=blank,
        direct_part=blank,
        synthetic_part=blank,
        impossible=one.impossible & ~withheld,
        notes=(
            # A note can tell the value: "An estimate of 0 has no CV."
            *((applies & ~(withheld & had_value), text) for applies, text in one.notes),
            (withheld & had_value, "Suppressed."),
            (mixed, "Partly borrowed. The share is withheld, as it could reveal a hidden value."),
        ),
    )
