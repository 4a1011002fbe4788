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

    The parts, v(d) and v(e) hold the direct estimate, and go everywhere. In a domain with a hidden
    value, a share between 0 and 1 goes, since it solves for one part given the other. So does an
    estimate that equals the hidden one, or whose share is no secret. The `proposed` estimator keeps
    its estimates, and if its own share is no secret, its parts go instead.
    """
    suppressed = {label: flags == SUPPRESS for label, flags in results.flags.items()}
    secrets = [
        np.where(suppressed[label], one.estimate, np.nan)
        for label, one in results.estimates.items()
    ]
    hiding = ~np.all(np.isnan(secrets), axis=0)
    if proposed and _mixes_alike(chosen := results.estimates[proposed]).any():
        solvable = hiding & _mixes_alike(chosen) & ~suppressed[proposed]
        parts = chosen.direct_part, chosen.synthetic_part
        secrets += [np.where(solvable, part, np.nan) for part in parts]
    estimates = {}
    for label, one in results.estimates.items():
        telling = np.isclose(secrets, one.estimate, rtol=1e-9, atol=0).any(axis=0)
        telling |= hiding & _mixes_alike(one)
        withheld = suppressed[label] | (telling & (label != proposed))
        estimates[label] = (
            one if one.failure else _blanked(one, withheld, hiding | (results.n == 1))
        )
    return replace(results, estimates=estimates, truth=None)


def lone_respondents(results: Results) -> Mask:
    """Domains where an estimate rests on one sampled unit alone, and so gives its value away."""
    own = [one.synthetic_share == 0 for one in results.estimates.values()]
    lone: Mask = (results.n == 1) & np.any(own, axis=0)
    return lone


def _mixes_alike(one: Estimates) -> Mask:
    """The domains that mix two parts, if all do so at one share, which is then no secret."""
    mixed = (one.synthetic_share > 0) & (one.synthetic_share < 1)
    alike: Mask = mixed & (mixed.sum() > 1 and np.ptp(one.synthetic_share[mixed]) < 1e-9)
    return alike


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
