"""The examples, analysis files, bundle, links and flags that release 021cf8c added.

`corn.zip` and `corn.csv` were written by that release's own code.
"""

import io
import re
import shutil
import tomllib
from pathlib import Path
from urllib.request import urlopen

import pandas as pd
import pytest
from playwright.sync_api import expect

from dashboard.cli import main
from estimators import Analysis, Bundle
from tests.dashboard.browsing import running_dashboard
from tests.release import test_examples as earlier
from tests.release.test_021cf8c_names import COLUMNS, DIFFERENCES, begins

HERE = Path(__file__).with_name("021cf8c")
FILES = sorted((HERE / "analysis").glob("*.toml"))
BUNDLE = str(HERE / "corn.zip")


@pytest.fixture
def examples(examples):
    shutil.copytree(HERE / "analysis", examples, dirs_exist_ok=True)
    return examples


def blocks(language):
    pages = (HERE / "examples.md").read_text("utf-8").split("\n## ")[1:]
    return [
        pytest.param(name, text, id=f"{name} {number}")
        for name, body in (page.split("\n", 1) for page in pages)
        for number, text in enumerate(re.findall(rf"```{language}\n(.*?)```", body, re.DOTALL), 1)
    ]


def printed(capsys, *arguments):
    assert main(list(map(str, arguments))) == 0
    return pd.read_csv(io.StringIO(capsys.readouterr().out))


@pytest.mark.parametrize(("name", "code"), blocks("python"))
def test_the_python_examples_run(name, code, examples, monkeypatch, capsys):
    earlier.test_the_python_examples_run(name, code, examples, monkeypatch, capsys)


@pytest.mark.parametrize(("name", "text"), blocks("toml"))
def test_the_manuals_analysis_files_run(name, text, made_up_files):
    earlier.test_the_manuals_analysis_files_run(name, text, made_up_files)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_the_analysis_files_open_whole(path):
    saved = tomllib.loads(Analysis.load(path).to_toml())
    assert earlier.holds(saved, tomllib.loads(path.read_text("utf-8")))


@pytest.mark.parametrize("name", [path.name for path in FILES if "format1" not in path.name])
def test_the_examples_give_the_result_table(name, examples):
    earlier.test_the_examples_give_the_result_table(name, examples)


def test_the_study_of_an_indicator_is_about_it(examples):
    analysis = Analysis.load(examples / "income.toml")
    study = analysis.study()
    rates = study.estimate("hajek", target="poverty-rate").table.estimate
    about = study.about(analysis.request).estimate("hajek", target="poverty-rate").table.estimate
    assert rates.dropna().between(0, 1).all()
    pd.testing.assert_series_equal(about, rates)


def test_the_bundle_opens_whole_and_gives_its_figures():
    saved = Bundle.load(BUNDLE)
    expected = pd.read_csv(HERE / "corn.csv")
    for bundle in saved, Bundle.from_bytes(saved.to_bytes()):
        assert set(bundle.files) == {"corn_sample.csv", "corn_counties.csv"}
        table = bundle.analysis.run().table[list(expected)]
        pd.testing.assert_frame_equal(table, expected, check_dtype=False, rtol=1e-6)
        extras = bundle.extras
        assert [one.name for one in extras.scenarios["Kott"].estimators] == ["kott"]
        assert (extras.roll_up, extras.plan.uses_table, len(extras.plan.table)) == (
            "county",
            True,
            8,
        )


def test_run_and_differences_take_a_bundle(capsys, tmp_path):
    assert begins(printed(capsys, "run", BUNDLE), f"county {COLUMNS}")
    differences = printed(capsys, "differences", BUNDLE)
    assert begins(differences, f"county estimator {DIFFERENCES}")
    out = tmp_path / "differences.csv"
    assert main(["differences", BUNDLE, "--out", str(out)]) == 0
    pd.testing.assert_frame_equal(pd.read_csv(out), differences)


@pytest.mark.slow
def test_the_report_takes_a_roll_up_and_can_leave_out_its_appendix(examples):
    run, mentions = ["run", str(examples / "corn.toml"), "--roll-up", "county", "--out"], []
    for flags in [], ["--release", "--no-appendix"]:
        assert main([*run, "report.html", *flags]) == 0
        mentions.append(Path("report.html").read_text("utf-8").count("corn_sample.csv"))
    assert mentions[0] > mentions[1]
    assert main([*run, "report.xlsx"]) == 0
    sheets = {"Figures", "Larger areas", "Side by side", "Long table", "Flags", "Settings"}
    assert sheets <= set(pd.ExcelFile("report.xlsx", engine="calamine").sheet_names)


@pytest.mark.slow
def test_open_takes_a_bundle_and_the_limits_on_kept_work():
    limits = "--keep-mb", 10, "--keep-tabs", 2, "--keep-minutes", 0
    with running_dashboard(BUNDLE, *limits) as address, urlopen(address) as answer:
        assert answer.status == 200


def test_the_eighth_lessons_link_opens_it(page, address):
    page.goto(f"{address}/learn?lesson=8")
    expect(page.get_by_role("tab", selected=True)).to_contain_text("Lucky estimates")


def test_a_link_for_a_class_opens_its_estimators(page, address):
    drew = "drew;pair:regression;delta:2;label:Ours"
    page.goto(f"{address}/?example=schools&estimator=hajek&estimator={drew}&focus=Ours")
    expect(page.get_by_test_id("stMain").get_by_text("Ours").first).to_be_visible()
    assert page.get_by_test_id("stException").count() == 0
