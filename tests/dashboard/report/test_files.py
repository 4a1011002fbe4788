import csv
import hashlib
import io
import re
import runpy
import zipfile
from dataclasses import fields, replace
from html.parser import HTMLParser
from importlib.metadata import version

import numpy as np
import openpyxl
import pandas as pd
import pytest

from dashboard.report.contents import Report
from dashboard.report.formats import report_bytes
from dashboard.report.script import python_script
from dashboard.report.summary import decision, verdicts
from dashboard.report.tables import regions_table
from dashboard.report.words import cautions, names
from dashboard.session.uploads import upload
from dashboard.session.workspace import Workspace, examples
from dashboard.wording.csv_text import csv_bytes
from estimators import Analysis, Benchmark, Release
from tests.dashboard import survey_files
from tests.dashboard.report.surveys import AWKWARD, LONE, report_on, write_survey


class Document(HTMLParser):
    """The tags and attributes, and each piece of text with the tag that it follows."""

    def __init__(self, content):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], []
        self.feed(content.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, text):
        if self.tags:
            self.texts.append((self.tags[-1], text))

    def within(self, wanted):
        return [text for tag, text in self.texts if tag == wanted and text.strip()]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write_survey(tmp_path_factory.mktemp("survey"))


@pytest.fixture(scope="module")
def full(path):
    return report_on(path)


@pytest.fixture(scope="module")
def html(full):
    return Document(report_bytes(full, ".html"))


def test_names_stay_text_in_the_html_and_its_charts(html):
    assert not {"b", "i", "u", "s", "r", "img", "script"} & set(html.tags)
    assert set(AWKWARD) <= set(html.within("th"))
    assert set(AWKWARD) <= set(html.within("text"))
    assert html.within("title") == ["</title><b>x</b>"]
    assert "1 shape has no domain: <s>sea</s>." in html.within("p")


def test_the_html_loads_nothing_and_forbids_loading(html):
    assert html.tags.count("svg") == 4
    assert {value for name, value in html.attributes if "href" in name or name == "src"} == {
        "data:,"
    }
    assert any(
        name == "content" and "default-src 'none'" in value for name, value in html.attributes
    )


def test_the_html_says_how_it_was_made(html, path):
    assert Analysis.from_toml(html.within("pre")[0]) == Analysis.load(path)
    for name in ("sample.csv", "areas.csv", "areas.geojson"):
        assert hashlib.sha256((path.parent / name).read_bytes()).hexdigest() in html.within("code")
    prose = " ".join(html.within("p"))
    assert f"Smallarea {version('smallarea')}" in prose
    assert "Issues and strategies for small area data" in prose


def test_only_indirect_estimates_are_marked(html, full):
    # Once in the proposed estimator's table, and once beside the direct estimates.
    assert sum(cell.startswith("◆") for cell in html.within("td")) == 2 * len(full.results.domains)


def test_names_stay_text_and_numbers_stay_numbers_in_the_workbook(full):
    book = openpyxl.load_workbook(io.BytesIO(report_bytes(full, ".xlsx")))
    assert book.sheetnames == ["Figures", "Side by side", "Long table", "Flags", "Settings"]
    assert all(cell.data_type != "f" for sheet in book for row in sheet.iter_rows() for cell in row)
    for name in book.sheetnames[:4]:
        assert set(AWKWARD) <= {cell.value for cell in book[name]["A"]}
    rows = {row[0].value: row for row in book["Side by side"].iter_rows()}
    sample = pd.read_csv(full.analysis.folder / "sample.csv").groupby("<i>area</i>")["y"].mean()
    _, n, estimate, cv, flag, *_ = rows["=1+1"]
    assert (n.value, estimate.value) == (10, pytest.approx(sample["=1+1"]))
    assert estimate.number_format.startswith("#,##0")
    assert (cv.data_type, cv.number_format, flag.value) == ("n", "0.0%", "✓ Publish")
    assert rows[LONE][3].value is None


def test_names_cannot_run_as_formulas_in_the_csv(full):
    rows = list(csv.reader(io.StringIO(report_bytes(full, ".csv").decode())))
    assert {"'=1+1", "'@A1", "<b>x</b>", "</svg>"} <= {row[0] for row in rows}
    assert {row[1] for row in rows[1:]} == {"hajek", "'=2+2 <u>"}
    table = pd.DataFrame({"=a": pd.Categorical(["=1+1", "-5"]), "b": [-1.5, np.nan]})
    lines = csv_bytes(table).decode("utf-8-sig").splitlines()
    assert lines == ['"\'=a","b"', '"\'=1+1",-1.5', '"-5",']


def content(report, suffix):
    made = report_bytes(report, suffix)
    if suffix == ".xlsx":
        archive = zipfile.ZipFile(io.BytesIO(made))
        return b"".join(archive.read(name) for name in archive.namelist() if name.startswith("xl/"))
    # Vega numbers its gradients and clips as it goes.
    return re.sub(rb"(gradient_|clip)\d+", b"", made)


def with_other_secrets(report):
    """The same report, had every figure of the suppressed domain, and the truth, been otherwise."""
    full = report.full
    factor = np.where(full.domains.labels == LONE, 3.0, 1.0)
    estimates = {
        label: replace(
            one,
            **{
                field.name: values * factor
                for field in fields(one)
                if getattr(values := getattr(one, field.name), "dtype", None) == np.float64
                and field.name != "synthetic_share"
            },
        )
        for label, one in full.estimates.items()
    }
    return replace(report, full=replace(full, estimates=estimates, truth=2 * full.truth))


@pytest.mark.parametrize("suffix", [".html", ".xlsx", ".csv"])
def test_no_byte_of_a_release_depends_on_a_suppressed_or_a_true_value(full, suffix):
    other = with_other_secrets(full)
    assert content(full, suffix) != content(other, suffix)
    release, other_release = (content(replace(one, release=True), suffix) for one in (full, other))
    assert release == other_release
    assert LONE.encode() in release


def test_a_release_of_three_domains_gives_no_average_that_would_tell_on_one(tmp_path):
    path = write_survey(tmp_path, ["Elm", "Fir"])
    full, release = (content(report_on(path, flag), ".html") for flag in (False, True))
    for words in (b"Typical range", b"test in 2 areas"):
        assert words in full
        assert words not in release
    assert [b"<dd>Left out, as it could reveal" in one for one in (full, release)] == [False, True]


def test_a_release_gives_the_benchmark_factor_only_if_it_hides_nothing(path):
    analysis = replace(Analysis.load(path), benchmark=Benchmark())
    for suffix in (".html", ".xlsx"):
        full, release = (
            content(Report.of(Workspace.from_disk(analysis), flag), suffix)
            for flag in (False, True)
        )
        for words in (b"multiplied by", b"missed the direct"):
            assert words in full
            assert words not in release
        assert b"Gap before" not in release
    sample = replace(analysis.sample, merge={"<i>area</i>": {LONE: "Elm"}})
    space = Workspace.from_disk(replace(analysis, sample=sample))
    assert "Direct" in regions_table(Report.of(space)).headings
    table = regions_table(Report.of(space, release=True))
    assert table.headings == ["Larger area", "Domains", "Gap before", "Factor"]


def test_page_one_names_what_to_publish_and_warns_of_a_lone_respondent(full):
    assert decision(full) == "Publish 11 of the 12 figures."
    assert [(one.count, LONE in one.names) for one in verdicts(full)] == [
        (11, False),
        (1, True),
    ]
    assert "least sample size" not in " ".join(cautions(full.results))
    lax = replace(full.analysis.release, least_n=0, rule="cv", suppress_cv=9)
    study = (
        full.study.estimate("synthetic-count", release=lax),
        full.study.estimate("hajek", release=lax),
    )
    assert ["least sample size" in " ".join(cautions(one)) for one in study] == [False, True]


def test_a_long_list_of_names_is_cut_and_counted():
    assert names(("12345678",) * 3000) == ", ".join(["12345678"] * 20) + " and 2,980 more"


def test_a_release_with_everything_suppressed_says_so(path):
    analysis = replace(Analysis.load(path), release=Release(least_n=99))
    document = Document(report_bytes(Report.of(Workspace.from_disk(analysis), True), ".html"))
    assert "Publish none of these figures: the survey cannot support them." in document.within("h2")


@pytest.mark.parametrize("name", ["schools", "milk", "awkward"])
def test_the_python_reproduces_the_results(name, path, tmp_path, monkeypatch, capsys):
    analysis = examples().get(name) or Analysis.load(path)
    if name == "awkward":
        sample = replace(analysis.sample, merge={"<i>area</i>": {"=1+1": "it's", "Elm": "it's"}})
        analysis = replace(analysis, sample=sample, benchmark=Benchmark(method="difference"))
    script = tmp_path / "again.py"
    script.write_text(python_script(analysis))
    monkeypatch.chdir(analysis.folder)
    pd.testing.assert_frame_equal(runpy.run_path(script)["results"].table, analysis.run().table)
    assert capsys.readouterr().out


def test_the_workbook_puts_value_labels_beside_their_codes():
    space = Workspace.from_example("schools")
    upload(space, "sample", "survey.sav", survey_files.spss())
    book = openpyxl.load_workbook(io.BytesIO(report_bytes(Report.of(space), ".xlsx")))
    for sheet in ("Side by side", "Flags"):
        rows = [row[:2] for row in book[sheet].values]
        assert rows[:3] == [("DIST", "DIST: label"), ("1", "Ashford"), ("2", "Brayton")]
