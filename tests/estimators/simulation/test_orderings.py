"""The paper's orderings on one population. tests/benchmarks/orderings.py tries twenty."""

import pytest

from tests.benchmarks.orderings import ORDERINGS, by_industry, holds

pytestmark = pytest.mark.slow

# Weights by counts against weights by x. They are a few percent apart, and swap now and then.
CLOSE = [("re", "T(8)", "T(7)"), ("re", "T(10)", "T(9)")]


@pytest.fixture(scope="module")
def table():
    return by_industry(seed=0, samples=500)


@pytest.mark.parametrize("ordering", [o for o in ORDERINGS if o not in CLOSE], ids=" ".join)
def test_the_ordering_holds_in_every_industry(table, ordering):
    assert holds(table, *ordering).tolist() == [True] * 4


@pytest.mark.parametrize("ordering", CLOSE, ids=" ".join)
def test_a_close_ordering_holds_in_most_industries(table, ordering):
    assert holds(table, *ordering).sum() >= 3
