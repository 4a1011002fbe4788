"""The estimators that data start with."""

import pandas as pd
import pytest

from estimators import Analysis
from estimators.api import starters
from estimators.data import DirectRoles, open_table


@pytest.mark.parametrize(
    ("periods", "column", "more"), [(2, "year", []), (3, "year", ["rao-yu"]), (3, "absent", [])]
)
def test_published_estimates_of_three_periods_start_with_rao_yu(periods, column, more):
    table = open_table(pd.DataFrame({"year": [*range(periods)] * 4}), "published")
    roles = DirectRoles(file="published", domain=("area",), estimate="y", se="se", period=column)
    found = starters(Analysis(direct=roles), lambda _: table)
    assert [one.name for one in found] == ["hajek", "multilevel", *more]
