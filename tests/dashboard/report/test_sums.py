"""Roll-ups, standardised rates and given totals, in the command, in a release and on the page."""

import io

import numpy as np
import pandas as pd
import pytest
import tomli_w
from numpy.testing import assert_allclose

from dashboard.cli import main
from dashboard.report.script import python_script
from dashboard.session.workspace import Workspace
from estimators import Analysis
from estimators.settings import RollUp
from tests.dashboard.report.test_solving import write
from tests.dashboard.test_report_page import REGIONS, on_tab, open_page

TOTALS = {"N": 43000.0, "E": 42000.0, "S": 42500.0}


def printed(capsys, *arguments):
    assert main([*map(str, arguments)]) == 0
    return pd.read_csv(io.StringIO(capsys.readouterr().out))


def crossed(folder, **tables):
    """Twelve areas by three ages. Each of the first four areas has a cell too small to publish."""
    cells = pd.MultiIndex.from_product([range(12), list("abc")], names=["area", "age"]).to_frame(
        False
    )
    cells = cells.assign(N=200 + 7 * cells.index, zone=np.where(cells.area < 6, "N", "S"))
    n = np.where((cells.area < 4) | (cells.index == 20), 2, 15)
    rows = cells.loc[cells.index.repeat(n)]
    rows = rows.assign(y=np.random.default_rng(1).normal(50 + rows.area, 8), w=rows.N / n.repeat(n))
    rows.drop(columns="N").to_csv(folder / "sample.csv", index=False)
    cells.to_csv(folder / "cells.csv", index=False)
    keys = {
        "sample": {"file": "sample.csv", "y": "y", "domain": ["area", "age"], "weight": "w"},
        "population": {"file": "cells.csv", "size": "N"},
        "release": {"least_n": 3},
        "estimator": [{"name": "multilevel"}],
    }
    (folder / "analysis.toml").write_text(tomli_w.dumps(keys | tables))
    return folder / "analysis.toml", cells


@pytest.mark.parametrize("layout", ["one hidden", "only one unsampled", "one in each region"])
@pytest.mark.parametrize("proposed", ["hajek", "drew", "synthetic-count"])
@pytest.mark.parametrize("given", [{"totals": 127500.0}, {"region": "region", "totals": TOTALS}])
def test_no_withheld_figure_is_a_given_total_less_the_rest(
    tmp_path, capsys, layout, proposed, given
):
    path = write(tmp_path, layout, proposed, given)
    table = printed(capsys, "run", path, "--release").merge(pd.read_csv(tmp_path / "areas.csv"))
    moved = table[~table.estimator.isin(["hajek", "expansion"])]
    within = [moved[column] for column in ("estimator", *given.keys() & {"region"})]
    hidden = moved.estimate.isna().groupby(within).sum()
    assert hidden.any()
    assert not (hidden == 1).any()
    assert table.query("estimator == @proposed").estimate.notna().any()


@pytest.mark.parametrize(
    "tables",
    [
        {"roll_up": {"by": "area", "standardise": "age"}},
        {"roll_up": {"by": "age"}, "benchmark": {"region": "zone"}},
        {"roll_up": {"by": "area"}, "benchmark": {"means": 56.0}},
    ],
)
def test_beside_another_way_of_adding_up_a_release_has_only_sums_of_published_figures(
    tmp_path, capsys, tables
):
    path, _ = crossed(tmp_path, **tables)
    cells, by = printed(capsys, "run", path, "--release"), tables["roll_up"]["by"]
    sums = printed(capsys, "roll-up", path, "--release").set_index(by)
    holds_one = cells.estimate.isna().groupby(cells[by]).any()
    assert holds_one.any()
    assert list(sums.estimate.isna()) == list(holds_one)
    figures = sums[holds_one].drop(columns=["domains", "n"]).select_dtypes("number")
    assert figures.isna().all(axis=None)
    assert not {"crude", "before", "direct"} & set(sums)


def test_a_sum_of_many_withheld_figures_is_released_with_one_range(tmp_path, capsys):
    sums = printed(capsys, "roll-up", crossed(tmp_path)[0], "--by", "age", "--release")
    assert sums[["estimate", "lower", "upper"]].notna().all(axis=None)
    assert sums[["se", "cv", "cautious_lower", "cautious_upper"]].isna().all(axis=None)


@pytest.mark.slow
def test_the_command_the_script_and_the_workbook_agree(tmp_path, capsys, monkeypatch):
    standard = {"a": 5, "b": 3, "c": 2}
    path, cells = crossed(
        tmp_path,
        roll_up={"by": "area", "standardise": "age", "standard": standard},
        benchmark={"region": "zone", "means": {"N": 53.0, "S": 58.0}},
    )
    table = printed(capsys, "run", path).merge(cells)
    means = (table.estimate * table.N).groupby(table.zone).sum() / table.N.groupby(table.zone).sum()
    assert_allclose(means, [53, 58])
    expected = (table.estimate * table.age.map(standard) / 10).groupby(table.area).sum()
    assert_allclose(printed(capsys, "roll-up", path).estimate, expected)

    for name in ("report.xlsx", "report.html"):
        assert main(["run", str(path), "--out", str(tmp_path / name)]) == 0
    sheet = pd.read_excel(tmp_path / "report.xlsx", "Larger areas", engine="calamine")
    assert_allclose(sheet["Standardised"], expected)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert all(words in page for words in ("is standardised", "Added up, before", "given figure"))

    monkeypatch.chdir(tmp_path)
    exec(python_script(Analysis.load(path)), names := {})
    assert_allclose(names["rolled"].table.estimate, expected)


@pytest.mark.slow
def test_published_rates_are_standardised_by_clicks(tmp_path):
    cells = crossed(tmp_path)[1].assign(rate=lambda rows: 40.0 + rows.index % 7, se=2.0)
    cells.to_csv(tmp_path / "rates.csv", index=False)
    direct = {"file": "rates.csv", "domain": ["area", "age"], "estimate": "rate", "se": "se"}
    text = tomli_w.dumps({"direct": direct, "estimator": [{"name": "hajek"}]})
    space = Workspace.from_disk(Analysis.from_toml(text, folder=tmp_path))
    app = on_tab(open_page("report", space), REGIONS)
    assert any("needs their sizes" in one.value for one in app.info)
    app.selectbox("published size").set_value("N")
    on_tab(app, REGIONS).multiselect("standardise").set_value(["age"])
    shown, mix = on_tab(app, REGIONS).dataframe[-1].value, cells.groupby("age").N.sum()
    assert space.analysis.roll_up == RollUp(by="area", standardise="age")
    assert_allclose(
        shown.estimate, cells.pivot(index="area", columns="age", values="rate") @ mix / mix.sum()
    )
    assert_allclose(shown.se, 2 * np.linalg.norm(mix) / mix.sum())
