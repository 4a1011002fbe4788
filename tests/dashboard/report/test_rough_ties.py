"""Outcomes that add up as they do in real files: with blanks, rounding and slips."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import tomli_w

from dashboard.report.contents import Report
from dashboard.report.outcomes import Reports
from dashboard.session.workspace import Workspace, examples
from estimators import Analysis, Benchmark, Estimator, Study, Survey
from estimators.interpretation import ties
from tests.dashboard.report.test_solving import write

PARTS = ["wage", "other", "total"]


def incomes(seed=0):
    """Six areas of 40. In A two large amounts give `other` a CV of about 70%."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"area": np.repeat(list("ABCDEF"), 40), "w": 10.0})
    table = table.assign(wage=rng.normal(30000, 4000, 240), other=rng.gamma(4, 750, 240))
    table.loc[:39, "other"] = [60000, 52000, *[0] * 38]
    return table.assign(total=table.wage + table.other, age=rng.normal(45, 12, 240))


def statuses(seed=0):
    """In A, 2 of 100 are unemployed."""
    status = np.random.default_rng(seed).choice(list("abc"), 600, p=[0.45, 0.3, 0.25])
    status[:100] = list("a" * 55 + "b" * 43 + "cc")
    table = pd.DataFrame({"area": np.repeat(list("ABCDEF"), 100), "w": 10.0, "status": status})
    return table.join(pd.get_dummies(status, dtype=float))


def changed(table, *cells):
    for rows, column, value in cells:
        table.loc[rows, column] = value(table.loc[rows, column]) if callable(value) else value
    return table


def release(folder, table, y, estimator="hajek", **roles):
    """The published figures, as areas × outcomes."""
    table.to_csv(folder / "s.csv", index=False)
    keys = {
        "sample": {"file": "s.csv", "y": y, "domain": "area", "weight": "w"} | roles,
        "release": {"rule": "cv"},
        "estimator": [{"name": estimator}],
    }
    (folder / "a.toml").write_text(tomli_w.dumps(keys))
    reports = Reports.of(Workspace.from_disk(Analysis.load(folder / "a.toml")), release=True)
    return reports.table.pivot(index="area", columns="outcome", values="estimate")


def tied(table, y, **roles):
    return [set(tie.names) for tie in ties(Study(Survey(table, y=y, domain="area", **roles)))]


EVERY = slice(None)
FLAWS = {
    "one blank": [([239], "other", np.nan)],
    "a blank in each, in different rows": [
        ([200 + i], name, np.nan) for i, name in enumerate(PARTS)
    ],
    "a third blank": [(range(41, 240, 3), "total", np.nan)],
    "blank in every other area": [(range(40, 240), "total", np.nan)],
    "blank for none": [(range(2, 40), "other", np.nan)],
    "rounded": [(EVERY, name, lambda values: values.round(-2)) for name in PARTS],
    "a total in thousands": [(EVERY, "total", lambda values: (values / 1000).round())],
    "slips of the pen": [([100], "wage", 3e7), ([150], "total", 0), ([200], "other", 999999)],
    "wrong in a tenth of the rows": [(range(45, 240, 8), "total", lambda values: 2 * values)],
    "wrong in a whole area": [(range(200, 240), "total", lambda values: values + 9000)],
    "wrong in two areas": [(range(160, 240), "total", lambda values: 1.5 * values)],
    "top-coded": [(range(40, 240), "total", lambda values: values.clip(upper=37000))],
    "beside an outcome that is mostly blank": [
        (range(3, 240), "age", np.nan),
        ([9], "wage", np.nan),
    ],
}


@pytest.mark.parametrize("flaw", FLAWS)
def test_a_total_less_a_part_does_not_give_the_other_part(tmp_path, flaw):
    shown = release(tmp_path, changed(incomes(), *FLAWS[flaw]), [*PARTS, "age"])
    if flaw != "blank for none":
        assert np.isnan(shown.other["A"])
    assert shown.loc["A", PARTS].count() != 2
    assert shown.wage[list("BCDEF")].count() == 5 or "slips" in flaw
    assert not np.isnan(shown.age["A"]) or "mostly blank" in flaw


@pytest.mark.parametrize(
    "cells",
    [
        [([599], "c", np.nan)],
        [(range(100, 600, 12), level, 0) for level in "abc"],
        [(range(100, 600, 12), "a", 1)],
    ],
    ids=["one blank", "some gave no answer", "some gave two"],
)
def test_nor_do_the_other_shares_give_one(tmp_path, cells):
    shown = release(tmp_path, changed(statuses(), *cells), list("abc"))
    assert shown.loc["A"].count() == 1
    assert shown.drop("A").notna().all(axis=None)


def test_a_tiny_part_is_no_cover_for_a_large_one(tmp_path):
    table = incomes().assign(tips=np.random.default_rng(1).gamma(0.6, 20, 240))
    shown = release(tmp_path, table.eval("total = total + tips"), [*PARTS, "tips"])
    assert np.isnan(shown.total["A"] - shown.wage["A"])


def test_nor_is_a_tiny_part_that_is_not_among_the_outcomes():
    table = incomes().assign(tips=np.random.default_rng(1).gamma(1, 200, 240))
    assert tied(table.eval("total = total + tips"), [*PARTS, "age"]) == [set(PARTS)]


def test_ratios_and_the_current_period_of_a_repeated_survey():
    table = changed(incomes(), ([239], "other", np.nan)).assign(year=[1, 2] * 120)
    assert tied(table, PARTS, period="year") == [set(PARTS)]
    assert tied(
        table.eval("rest = 90 * age - other"), ["other", "rest", "wage"], denominator="age"
    ) == [{"other", "rest"}]


def test_a_level_that_the_filter_leaves_empty_is_still_tied():
    """A model gives it a share, and makes the three sum to 1."""
    table = statuses().eval("kept = 1 - c")
    found = tied(table, "status", every_level=True, filter={"kept": ["1"]})
    assert found == [{f"status = {level}" for level in "abc"}]


def test_many_copies_are_one_tie():
    table, rng = incomes(), np.random.default_rng(2)
    copies = {f"copy{i}": table.wage + rng.normal(0, 100, 240) for i in range(8)}
    assert tied(table.assign(**copies), [*copies, "age"]) == [set(copies)]


@pytest.mark.parametrize("seed", range(10))
def test_outcomes_that_are_only_correlated_are_not_tied(seed):
    rng = np.random.default_rng(seed)
    size = rng.normal(size=(300, 1))
    columns = np.hstack(
        [
            size + 0.7 * rng.normal(size=(300, 2)),
            np.exp(size + rng.normal(size=(300, 2))),
            rng.random((300, 3)) < 0.03,
            (rng.random((300, 2)) < 0.2) * rng.lognormal(size=(300, 2)),
        ]
    )
    columns[rng.random(columns.shape) < 0.05 * (seed % 2)] = np.nan
    table = pd.DataFrame(columns).add_prefix("y")
    assert tied(table.assign(area=np.arange(300) % 6), list(table)) == []


@pytest.mark.parametrize("region", [None, "region"])
def test_an_overall_figure_that_the_published_ones_add_up_to_is_shown(region):
    analysis = replace(examples()["labour_force"], benchmark=Benchmark(region=region))
    report = Report.of(Workspace.from_disk(analysis), release=True)
    assert report.guards
    assert report.usable.sum() == 24
    sample = pd.read_csv(analysis.folder / analysis.sample.file)
    last = sample[sample.month == sample.month.max()]
    share = np.average(last.status == "employed", weights=last.weight)
    assert report.overall.estimate == pytest.approx(share)


def test_but_not_one_that_would_give_a_benchmarked_figure_with_no_sample(tmp_path):
    path = write(tmp_path, "only one unsampled", "kott", {}, "mean")
    analysis = replace(Analysis.load(path), estimators=(Estimator("kott"),))
    report = Report.of(Workspace.from_disk(analysis), release=True)
    assert report.full.domains.labels[~report.usable].tolist() == ["Empty"]
    assert report.hides_overall
