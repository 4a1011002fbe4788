"""The domains that meet a target CV, and the sample that a share of them takes."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

from estimators import InputError
from estimators.planning import (
    ALLOCATION_TITLES,
    AllocationRule,
    PlanningTable,
    allocate,
    compare_allocations,
    sample_for_target,
    target_curve,
)

SIZE, SD = np.array([12, 9, 14, 6]), np.array([0.3, 0.9, 0.5, 0.7])
TABLE = PlanningTable.from_frame(
    pd.DataFrame({"domain": [*"abcd"], "size": SIZE, "mean": 1, "sd": SD})
)


def on_target(n):
    return (SD**2 * (1 / np.asarray(n) - 1 / SIZE) <= 0.15**2).sum(axis=-1)


@pytest.mark.parametrize(("share", "wanted"), [(0, 0), (0.25, 1), (0.3, 2), (0.75, 3), (1, 4)])
def test_bottom_up_needs_the_least_of_every_possible_allocation(share, wanted):
    every = np.array(list(product(*(range(2, size + 1) for size in SIZE))))
    rule = AllocationRule("bottom_up", 1, target_cv=0.15, target_share=share)
    assert sample_for_target(TABLE, rule) == every[on_target(every) >= wanted].sum(axis=1).min()
    assert on_target(allocate(TABLE, rule)) >= wanted


@pytest.mark.parametrize("method", [name for name in ALLOCATION_TITLES if name != "bottom_up"])
@pytest.mark.parametrize("wanted", [1, 2, 3, 4])
def test_the_sample_found_is_the_first_that_is_enough(method, wanted):
    rule = AllocationRule(method, 20, target_cv=0.15, target_share=wanted / 4)
    met = {n: on_target(allocate(TABLE, replace(rule, sample_size=n))) for n in range(8, 42)}
    assert sample_for_target(TABLE, rule) == min(n for n in met if met[n] >= wanted)
    curve = target_curve(TABLE, rule, 1000)
    assert list(curve.domains_on_target) == [met[n] for n in curve.sample_size]
    assert (curve.sample_size.min(), curve.sample_size.max()) == (8, 41)
    assert compare_allocations(TABLE, rule).set_index("method").domains_on_target[method] == met[20]


def test_a_share_is_not_rounded_up_by_rounding_error():
    table = PlanningTable.from_frame(
        pd.DataFrame({"domain": range(100), "size": 50, "mean": 1, "sd": 1})
    )
    assert AllocationRule("equal", 200, target_share=0.55).domains_wanted(table) == 55


def test_a_share_in_per_cent_is_refused():
    with pytest.raises(InputError, match="from 0 to 1"):
        AllocationRule("equal", 20, target_share=90)
