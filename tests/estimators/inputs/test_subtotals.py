"""Rows that add others up, in population tables and in published estimates."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from estimators import Benchmark, DirectEstimates, Population, Study, Survey
from estimators.common.messages import is_alert
from estimators.data.subtotals import among_estimates, among_sizes
from estimators.diagnostics import advise

SIZES = dict(zip("ABCDEFGH", [812, 790, 1033, 655, 940, 701, 1180, 866], strict=True))
_random = np.random.default_rng(2)
SAMPLE = pd.DataFrame({"area": np.repeat(list(SIZES), 8), "y": _random.normal(30, 6, 64), "w": 109})
PARTS = {"North": "ABC", "South": "DEFGH", "Country": "ABCDEFGH", "Coast total": "AH", "X": "ACG"}


def sizes(order):
    rows = [(name, sum(SIZES[part] for part in PARTS.get(name, name))) for name in order.split(",")]
    return pd.DataFrame(rows, columns=["area", "N"])


def study(table, **about):
    survey = Survey(SAMPLE, y="y", domain="area", weight="w")
    return Study(survey, Population(table, size="N", **about))


@pytest.mark.parametrize("rounding", [0, -1])
@pytest.mark.parametrize(
    "order",
    [
        "North,A,B,C,D,E,F,G,H",
        "A,B,C,North,D,E,F,G,H,South",
        "Country,North,A,B,C,South,D,E,F,G,H",
        "North,South,H,A,D,B,E,C,F,G",
        "A,B,C,Country,D,E,F,G,H",
        "A,B,Coast total,C,D,E,F,G,H",
    ],
)
def test_subtotals_take_no_share_of_a_benchmark(order, rounding):
    found = study(sizes(order).round({"N": rounding}))
    table = found.estimate("fay-herriot", target="total", benchmark=Benchmark()).table
    assert table.area.tolist() == list(SIZES)
    assert_allclose(table.estimate.sum(), SAMPLE.y @ SAMPLE.w)
    assert "left out" in found.warnings[0]


def test_subtotals_of_a_long_table_and_of_its_post_strata():
    whole = sizes("North,A,B,C,D,E,F,G,H")
    shares = {"16+": 5, "16-64": 4, "65+": 1}
    long = pd.concat([whole.assign(age=age, N=whole.N * k / 5) for age, k in shares.items()])
    sample = SAMPLE.assign(age=["16-64", "65+"] * 32)
    survey = Survey(sample, y="y", domain="area", weight="w", group="age")
    found = Study(survey, Population(long, size="N"))
    assert_allclose(found.data.whole.sizes[:, 0], list(SIZES.values()))


def test_a_large_row_with_no_sample_gets_an_alert_and_may_be_confirmed():
    table = sizes("A,B,C,D,E,F,G,H,X")
    alert = study(table).warnings[0]
    assert is_alert(alert)
    assert 'very large to have no sample ("X")' in alert
    kept = study(sizes("North,A,B,C,D,E,F,G,H"), keep_subtotals=True)
    assert "North" in kept.domains.labels
    assert not any("no sample" in warning for warning in kept.warnings)


@pytest.mark.parametrize("clustered", [False, True])
def test_real_domains_are_not_taken_for_subtotals(clustered):
    random = np.random.default_rng(0)
    for _ in range(100):
        held = np.ceil(random.lognormal(random.uniform(2, 9), 1, 60))
        n = random.multinomial(
            *((30, held / held.sum()) if clustered else (300, held / held.sum()))
        )
        found, _, _ = among_sizes(list(map(str, held)), held, n == 0, 600 if clustered else 300)
        assert not found.any()


def published(order, is_total):
    n = np.array(list(SIZES.values())) // 10
    leaves = pd.DataFrame({"n": n, "est": SAMPLE.groupby("area").y.mean(), "var": 300 / n})
    rows = []
    for name in order.split(","):
        parts = leaves.loc[list(PARTS.get(name, name))]
        weight = 10 * parts.n if is_total else parts.n / parts.n.sum()
        rows.append((name, parts.n.sum(), weight @ parts.est, weight**2 @ parts["var"]))
    return pd.DataFrame(rows, columns=["area", "n", "est", "var"]).assign(z=lambda t: t.n % 7)


ROLES = {"domain": "area", "estimate": "est", "variance": "var"}


@pytest.mark.parametrize(
    ("order", "is_total"),
    [
        ("Country,North,A,B,C,South,D,E,F,G,H", True),
        ("A,B,C,North,D,E,F,G,H,South", False),
        ("Country,A,B,C,D,E,F,G,H", False),
        ("A,B,Coast total,C,D,E,F,G,H", False),
    ],
)
def test_published_subtotals_stay_out_of_the_model(order, is_total):
    roles = ROLES | {"n": None if is_total else "n"}
    found, right = (
        Study(DirectEstimates(published(rows, is_total), **roles))
        for rows in (order, ",".join(SIZES))
    )
    pd.testing.assert_frame_equal(*(one.estimate("fay-herriot").table for one in (found, right)))
    assert repr(advise(found)) == repr(advise(right))
    assert "left out" in found.warnings[0]
    kept = DirectEstimates(published(order, is_total), **roles, keep_subtotals=True)
    assert kept.domains.labels.tolist() == order.split(",")


def test_a_published_row_that_may_be_a_sum_by_chance_stays_with_a_note():
    found = DirectEstimates(published("North,A,B,C,D,E,F,G,H", False), **ROLES, n="n")
    assert not is_alert(found.warnings[0])
    assert '"North" is as large as "A" to "C" together' in found.warnings[0]
    assert "North" in found.domains.labels


def test_real_published_domains_are_kept_and_seldom_doubted():
    random, doubted = np.random.default_rng(0), 0
    for _ in range(200):
        n = np.ceil(random.lognormal(random.uniform(2, 6), 0.8, 40))
        estimate = random.normal(20, np.sqrt(9 + 200 / n)).round(1)
        sure, likely, doubtful = among_estimates(estimate, 200 / n, n)
        assert sure == likely == []
        doubted += bool(doubtful)
    assert doubted <= 4


def test_a_lone_published_sum_is_asked_about():
    table = published("North,A,B,C,D,E,F,G,H", True)
    found = DirectEstimates(table, **ROLES)
    assert "North" in found.domains.labels
    assert is_alert(found.warnings[0])
    without = DirectEstimates(table, **ROLES, keep_subtotals=False)
    assert without.domains.labels.tolist() == list(SIZES)


@pytest.mark.parametrize("error", ["none", "binomial", "poisson"])
def test_estimates_that_take_few_values_keep_their_rows(error):
    random = np.random.default_rng(0)
    for _ in range(20):
        share = random.integers(1, 8, 40) / 11
        variance = {"none": 0 * share, "binomial": share * (1 - share) / 11, "poisson": share / 11}
        table = pd.DataFrame({"area": range(40), "est": share, "var": variance[error]})
        shares = DirectEstimates(table, **ROLES)
        counts = DirectEstimates(table.assign(est=100 * share, var=1e4 * table["var"]), **ROLES)
        assert len(shares.domains) == len(counts.domains) == 40
        assert "published-total-suspected" not in [one.code for one in shares.warnings]


def test_round_sizes_that_add_up_by_chance_keep_their_rows():
    held = np.array([4000.0, 2000, 3000, 5000, 1000, 6000, 2000])
    unsampled = np.arange(7) == 3
    found, _, doubted = among_sizes([*"ABCDEFG"], held, unsampled, 600)
    assert not found.any()
    assert doubted.tolist() == unsampled.tolist()
