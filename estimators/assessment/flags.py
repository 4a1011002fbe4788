"""Release flags: publish, caution or suppress."""

import numpy as np

from estimators.arrays import Floats, Texts
from estimators.assessment.estimates import Estimates
from estimators.request import Release

PUBLISH, CAUTION, SUPPRESS = FLAGS = ("publish", "caution", "suppress")


def release_flags(estimates: Estimates, n: Floats, limits: Release) -> Texts:
    """An estimate with no CV, an impossible one, or one from too few units is suppressed."""
    cv = estimates.cv
    level = 2 - (cv <= limits.caution_cv).astype(int) - (cv <= limits.suppress_cv)
    too_few = np.nan_to_num(n) < limits.least_n
    flags: Texts = np.array(FLAGS, dtype=object)[np.where(too_few | estimates.impossible, 2, level)]
    return flags
