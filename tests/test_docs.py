"""Every example in the manual runs, and every link leads somewhere."""

import io
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest
import tomli_w

from dashboard.cli import main
from estimators import Analysis
from estimators.catalogue import REFERENCES
from estimators.common.assets import EXAMPLES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# The example that a page's fragments of an analysis file are laid over.
FRAGMENTS_OF = {"designs.md": "labour_force", "differences.md": "health", "report.md": "schools"}


def examples(language, page):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def every(language):
    return [
        pytest.param(page, text, id=f"{page.name} {number}")
        for page in PAGES
        for number, text in enumerate(examples(language, page), 1)
    ]


@pytest.mark.slow
@pytest.mark.parametrize(("page", "code"), every("python"))
def test_python_examples_run_and_show_something(page, code, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    names = {}
    exec(compile(code, page.name, "exec"), names)
    assert capsys.readouterr().out or "RECORD" in names


@pytest.fixture
def folder(tmp_path):
    """The examples, and files with the names and columns that the manual makes up."""
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    shutil.copy(tmp_path / "schools.toml", tmp_path / "analysis.toml")
    shutil.copy(tmp_path / "california_counties.geojson", tmp_path / "counties.geojson")
    names = {"corn_hectares": "income", "corn_pixels": "tax"}
    for source, target in (("corn_sample", "sample"), ("corn_counties", "census")):
        table = pd.read_csv(tmp_path / f"{source}.csv").rename(columns=names)
        table.to_csv(tmp_path / f"{target}.csv", index=False)
    schools = pd.read_csv(tmp_path / "schools_population.csv")
    schools.assign(region=schools.county < "M").to_csv(
        tmp_path / "schools_population.csv", index=False
    )
    return tmp_path


@pytest.mark.parametrize(("page", "text"), every("toml"))
def test_analysis_files_run(page, text, folder, capsys):
    keys = tomllib.loads(text)
    if page.name in FRAGMENTS_OF:
        whole = tomllib.loads((folder / f"{FRAGMENTS_OF[page.name]}.toml").read_text("utf-8"))
        whole["estimator"] = [one for one in whole["estimator"] if one["name"] in ("hajek", "drew")]
        keys = whole | {name: whole.get(name, {}) | table for name, table in keys.items()}
    if "simulation" in keys:
        keys["simulation"]["replicates"] = 3
    (folder / "example.toml").write_text(tomli_w.dumps(keys), "utf-8")
    assert main(["simulate" if "simulation" in keys else "run", str(folder / "example.toml")]) == 0
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert set(printed.estimator) == {
        one.label for one in Analysis.load(folder / "example.toml").estimators
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        line
        for page in PAGES
        for text in examples("sh", page)
        for line in text.splitlines()
        if line.startswith("smallarea run")
    ],
)
def test_commands_run(line, folder, monkeypatch):
    monkeypatch.chdir(folder)
    arguments = shlex.split(line, comments=True)[1:]
    assert main(arguments) == 0
    assert (folder / arguments[arguments.index("--out") + 1]).stat().st_size


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_the_readme_leads_to_every_page(page):
    links = re.findall(r"\]\(([\w./-]+\.\w+)(?:#[^)]*)?\)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
    assert page.name == "README.md" or f"(docs/{page.name})" in PAGES[0].read_text("utf-8")


def anchors(page):
    text = re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.DOTALL | re.MULTILINE)
    headings = re.findall(r"^#+ (.+)", text, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_headings(page):
    links = re.findall(r"\]\(([\w./-]*)#([^)]*)\)", page.read_text("utf-8"))
    assert [
        f"{name}#{anchor}"
        for name, anchor in links
        if anchor not in anchors(page.parent / (name or page.name))
    ] == []


def test_the_references_hold_all_that_the_manual_and_the_reports_cite():
    listed = " ".join((ROOT / "docs" / "references.md").read_text("utf-8").split())
    assert [name for name, text in REFERENCES.items() if f"{name}. {text}" not in listed] == []
    manual = " ".join(" ".join(page.read_text("utf-8") for page in PAGES).split())
    cited = set(re.findall(r"(\w+)(?:'s)?,? \(?((?:19|20)\d\d)[),]", manual))
    assert {("Choudhry", "1982"), ("Wilson", "1927")} <= cited
    assert [one for one in cited if "{} ({})".format(*one) not in listed] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_paths_that_a_page_names_exist(page):
    paths = re.findall(r"\b(?:estimators|dashboard|tests)/[\w/.]*[\w/]", page.read_text("utf-8"))
    assert [path for path in paths if not any(ROOT.glob(f"{path.rstrip('/')}*"))] == []
