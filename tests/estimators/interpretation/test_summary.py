import pandas as pd
import pytest

from estimators import Population, Study, Survey
from estimators.interpretation.summary import summarise


def test_a_negative_share_is_not_borrowing():
    # N̂/N is 1/2, 1, 2 and 0, so Särndal's shares are 1/2, 0, −1 and, with no sample, 1.
    sample = pd.DataFrame({"area": list("aabbcc"), "y": [1, 2, 4, 3, 6, 9], "w": 10})
    sizes = pd.DataFrame({"area": list("abcd"), "N": [40, 20, 10, 5]})
    study = Study(Survey(sample, y="y", domain="area", weight="w"), Population(sizes, size="N"))
    found = summarise(study.estimate("sarndal"), "sarndal")
    assert (found.borrow_some, found.mean_share) == pytest.approx((1 / 3, -1 / 6))
    assert found.unsampled == 1
