from dataclasses import replace

import numpy as np
import pandas as pd

from estimators import Analysis, DirectEstimates, Estimator, Population, Release, Study, Survey
from estimators.assessment.flags import judge
from estimators.common import EXAMPLES


def published(estimate, se):
    table = pd.DataFrame({"area": range(len(se)), "estimate": estimate, "se": se})
    study = Study(DirectEstimates(table, domain="area", estimate="estimate", se="se"))
    return study.estimate("hajek").estimates["hajek"]


def test_a_cv_on_a_limit_gets_the_better_flag():
    one = published([8.0, 8, 8, 8, -8], [2, 2.01, 4, 4.01, 1])
    flags = judge(one, np.full(5, 9.0), Release(caution_cv=0.25, suppress_cv=0.5)).flag
    assert flags.tolist() == ["publish", "caution", "caution", "suppress", "publish"]


def test_every_suppression_has_its_reason():
    one = published([np.nan, 10, 10, 10, 0, 10, 10], [np.nan, 1, 1, 1, 1, 5, 1])
    one = replace(one, impossible=np.arange(7) == 3)
    n, limits = np.array([0, np.nan, 2, 3, 3, 3, 3]), Release(least_n=3)
    assert [reason.code for reason in judge(one, n, limits).reason] == [
        "no-estimate",
        "n-unknown",
        "too-few-sampled",
        "impossible",
        "no-cv",
        "cv-too-high",
        "precise",
    ]
    assert judge(one, n, limits).flag.tolist() == ["suppress"] * 6 + ["publish"]


def test_an_unknown_sample_size_matters_only_under_a_least_size():
    assert judge(published([10, 10], [1, 1]), np.full(2, np.nan), Release()).flag[0] == "publish"


def test_the_table_shows_the_cv_that_decided_each_flag():
    results = Analysis.load(EXAMPLES / "schools.toml").study().estimate(["hajek", "drew"])
    table = results.table
    assert list(table)[-4:] == ["flag", "note", "flag_cv", "flag_reason"]
    codes = [
        reason.code
        for pair in zip(*(one.reason for one in results.judged.values()), strict=True)
        for reason in pair
    ]
    by_cv = table[[code == "precise" or "cv-" in code for code in codes]]
    expected = np.select(
        [by_cv.flag_cv > 0.333, by_cv.flag_cv > 0.166], ["suppress", "caution"], "publish"
    )
    assert by_cv.flag.tolist() == expected.tolist()
    lowered = by_cv[(by_cv.cv <= 0.166) & (by_cv.flag != "publish")]
    assert len(lowered)
    assert lowered.flag_reason.str.startswith("All the data together").all()
    assert (table.flag_reason != "").all()


def test_a_weight_within_rounding_of_one_borrows_nothing():
    # Each domain's weights add up to its size, but for rounding.
    sample = pd.DataFrame({"area": np.repeat(range(40), 7), "y": np.arange(280.0) % 11})
    sizes = pd.DataFrame({"area": range(40), "N": 100 + 3 * np.arange(40)})
    sample["w"] = np.repeat(sizes.N.to_numpy() / 7, 7)
    study = Study(Survey(sample, y="y", domain="area", weight="w"), Population(sizes, size="N"))
    assert (study.size_ratio < 1).any()
    found = study.estimate(Estimator("drew", delta=1, pair="count")).estimates["drew"]
    assert not found.borrows.any()
    assert not found.synthetic_share.any()
