from dataclasses import replace

import numpy as np
import pandas as pd

from estimators import DirectEstimates, Release, Study
from estimators.assessment.flags import release_flags, suppression_reasons


def published(estimate, se):
    table = pd.DataFrame({"area": range(len(se)), "estimate": estimate, "se": se})
    study = Study(DirectEstimates(table, domain="area", estimate="estimate", se="se"))
    return study.estimate("hajek").estimates["hajek"]


def test_a_cv_on_a_limit_gets_the_better_flag():
    one = published([8.0, 8, 8, 8, -8], [2, 2.01, 4, 4.01, 1])
    flags = release_flags(one, np.full(5, 9.0), Release(caution_cv=0.25, suppress_cv=0.5))
    assert flags.tolist() == ["publish", "caution", "caution", "suppress", "publish"]


def test_every_suppression_has_its_reason():
    one = published([np.nan, 10, 10, 10, 0, 10, 10], [np.nan, 1, 1, 1, 1, 5, 1])
    one = replace(one, impossible=np.arange(7) == 3)
    n, limits = np.array([0, np.nan, 2, 3, 3, 3, 3]), Release(least_n=3)
    assert suppression_reasons(one, n, limits).tolist() == [
        "no estimate",
        "sample size unknown",
        "too few sampled",
        "impossible value",
        "no CV",
        "CV too high",
        "",
    ]
    assert release_flags(one, n, limits).tolist() == ["suppress"] * 6 + ["publish"]


def test_an_unknown_sample_size_matters_only_under_a_least_size():
    assert release_flags(published([10, 10], [1, 1]), np.full(2, np.nan), Release())[0] == "publish"
