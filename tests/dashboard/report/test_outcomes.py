"""Several outcomes in one report, and a release that is safe across them."""

import io
import runpy

import numpy as np
import openpyxl
import pandas as pd
import pytest
import tomli_w

from dashboard.cli import main
from dashboard.report.formats import report_bytes
from dashboard.report.outcomes import Reports
from dashboard.report.script import python_script
from dashboard.session.workspace import Workspace
from estimators import Analysis
from estimators.interpretation import ties
from tests.dashboard.driving import open_page, words

LEVELS = ["status = a", "status = b", "status = c"]


def write(folder, rare=("A0",), proposed="hajek", **sample_keys):
    """Sixteen areas of 60. In the `rare` ones, level c has a unit or two, and so a high CV."""
    rng, areas = np.random.default_rng(4), [f"A{i}" for i in range(16)]
    counts = {area: (24 - i % 4, 20, 16 + i % 4) for i, area in enumerate(areas)}
    counts |= {area: (30 - i % 3, 29 + i % 3 - i % 2, 1 + i % 2) for i, area in enumerate(rare)}
    status = np.concatenate([np.repeat(list("abc"), counts[area]) for area in areas])
    sample = pd.DataFrame({"area": np.repeat(areas, 60), "status": status, "w": 10.0})
    sample = sample.assign(income=rng.normal(900, 90, len(sample)), empty=np.nan)
    sample = sample.join(pd.get_dummies(status, dtype=int))
    sample.to_csv(folder / "sample.csv", index=False)
    pd.DataFrame({"area": areas, "N": 700}).to_csv(folder / "areas.csv", index=False)
    pd.DataFrame({"area": areas, "zone": list("NS") * 8}).to_csv(folder / "zones.csv", index=False)
    roles = sample_keys or {"y": ["income", "status", "empty", "low"], "every_level": "status"}
    keys = {
        "derived": {"low": {"of": "income", "line": 850}},
        "variables": {"low": {"label": "Poverty rate"}, "income": {"unit": "€", "lower": 0}},
        "sample": {"file": "sample.csv", "domain": "area", "weight": "w"} | roles,
        "population": {"file": "areas.csv", "size": "N"},
        "join": [{"file": "zones.csv"}],
        "release": {"rule": "cv"},
        "report": {"estimator": proposed},
        "estimator": [{"name": "hajek"}, {"name": "fixed", "pair": "count", "alpha": 0.9}],
    }
    (folder / "analysis.toml").write_text(tomli_w.dumps(keys))
    return folder / "analysis.toml"


def reports_on(path, release=False):
    return Reports.of(Workspace.from_disk(Analysis.load(path)), release)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write(tmp_path_factory.mktemp("outcomes"))


@pytest.mark.slow
def test_every_file_holds_every_outcome_and_the_reason_for_one_that_fails(path, capsys):
    for suffix in ("csv", "xlsx", "html"):
        out = path.with_name(f"r.{suffix}")
        assert main(["run", str(path), "--out", str(out), "--roll-up", "zone"]) == 0
        assert "empty is blank" in capsys.readouterr().err
    names, reason = ["income", *LEVELS, "empty", "low"], reports_on(path).failures["empty"]
    assert pd.read_csv(path.with_name("r.csv")).outcome.unique().tolist() == names

    book = openpyxl.load_workbook(path.with_name("r.xlsx"))
    heading, *rows = book.active.values
    overview = pd.DataFrame(rows, columns=heading).set_index("Outcome")
    assert overview.index.tolist() == names
    assert overview.Note["empty"] == reason
    sample = pd.read_csv(path.with_name("sample.csv")).eval("low = income < 850")
    assert overview.Overall["low"] == pytest.approx(sample.low.mean())
    sheet = book[overview.Sheet["low"]]
    assert sheet["C1"].value == "Poverty rate, %"
    assert sheet["C2"].value == pytest.approx(sample.low[:60].mean())
    assert sheet["C2"].number_format.endswith("%")
    zone, outcome, _, _, added, *_ = list(book["Larger areas"].values)[1]
    north = sample.income[sample.index // 60 % 2 == 0].mean()
    assert (zone, outcome, added) == ("N", "income", pytest.approx(north))

    html = path.with_name("r.html").read_text()
    assert html.index("Overview") < html.index("“empty” has no figures") < html.index("was found")
    assert html.count("What was found") == html.count("Larger areas") == 5
    assert "A case counts where income is below 850." in html


def test_the_page_offers_them_all(path):
    app = open_page("report", Workspace.from_disk(Analysis.load(path)))
    assert any("“empty” has no figures" in words(warning) for warning in app.warning)
    assert "Poverty rate, %" in app.get("iframe")[0].proto.srcdoc


def test_the_python_runs_with_every_new_key(path, monkeypatch):
    analysis = Analysis.load(path)
    (script := path.with_name("again.py")).write_text(python_script(analysis), "utf-8")
    monkeypatch.chdir(path.parent)
    pd.testing.assert_frame_equal(runpy.run_path(script)["results"].table, analysis.run().table)


def test_outcomes_that_add_up_are_found_in_the_data(tmp_path):
    studies = Analysis.load(write(tmp_path, y=["a", "income", "b", "c", "low"])).studies()
    assert [(tie.names, tie.equations) for tie in ties(studies)] == [(("a", "b", "c"), 1)]


def solvable(hidden, by_level):
    """The hidden cells of an areas × levels table that its sums determine."""
    areas, levels = np.nonzero(hidden)
    sums = [areas == area for area in set(areas)]
    sums += [levels == level for level in np.flatnonzero(by_level)]
    rows = np.array(sums, float)
    return int((np.diag(np.linalg.pinv(rows) @ rows) > 1 - 1e-9).sum())


@pytest.mark.parametrize("proposed", ["hajek", "fixed"])
@pytest.mark.parametrize("count", [1, 2, 11])
def test_no_level_follows_from_the_others_and_the_overall_figures(tmp_path, count, proposed):
    rare = [f"A{i}" for i in range(count)]
    path = write(tmp_path, rare, proposed, y="status", every_level=True)
    reports = reports_on(path, release=True)
    table = pd.read_csv(io.BytesIO(report_bytes(reports, ".csv")))
    overalls = [bool(reports.each[name].overall) for name in LEVELS]
    # Level a's can be shown where all its figures are, since they add up to it.
    complete = [bool(reports.each[name].usable.all()) for name in LEVELS]
    assert overalls == [count == 11 or whole for whole in complete]
    assert overalls[2] == (count == 11)

    alone = reports.found.table.query("estimator == 'hajek'")
    flags = alone.pivot(index="area", columns="outcome", values="flag")
    assert solvable(flags == "suppress", [False] * 3) == count
    for label, rows in table.groupby("estimator"):
        hidden = rows.pivot(index="area", columns="outcome", values="estimate").isna()
        assert hidden.loc[rare, "status = c"].all()
        assert solvable(hidden, overalls) == 0, label
        if label == proposed:
            # Withholding everything would be safe too.
            assert hidden.to_numpy().sum() <= 2 * count + 2
