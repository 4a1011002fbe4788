"""Release flags: publish, caution or suppress."""

import numpy as np

from estimators.arrays import Floats, Mask, Texts
from estimators.assessment.estimates import Estimates
from estimators.request import Release

PUBLISH, CAUTION, SUPPRESS = FLAGS = ("publish", "caution", "suppress")


def release_flags(estimates: Estimates, n: Floats, limits: Release) -> Texts:
    """An estimate with no CV, an impossible one, or one from too few units is suppressed."""
    suppressed = np.logical_or.reduce(list(_faults(estimates, n, limits).values()))
    level = np.where(suppressed, 2, estimates.cv > limits.caution_cv)
    flags: Texts = np.array(FLAGS, dtype=object)[level]
    return flags


def suppression_reasons(estimates: Estimates, n: Floats, limits: Release) -> Texts:
    """The first rule that each suppressed estimate breaks, and "" for the others."""
    faults = _faults(estimates, n, limits)
    return np.select(list(faults.values()), list(faults), "").astype(object)


def _faults(estimates: Estimates, n: Floats, limits: Release) -> dict[str, Mask]:
    return {
        "no estimate": np.isnan(estimates.estimate),
        "sample size unknown": np.isnan(n) & (limits.least_n > 0),
        "too few sampled": n < limits.least_n,
        "impossible value": estimates.impossible,
        "no CV": np.isnan(estimates.cv),
        "CV too high": estimates.cv > limits.suppress_cv,
    }
