"""Page one's claims, against what is known to be true, and its length on paper."""

import io
import re
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
import tomli_w

from dashboard.cli import main
from dashboard.report.choice import choice, method_sentence, option_figures
from dashboard.report.contents import Report
from dashboard.report.document import preview_text
from dashboard.report.figures import lead
from dashboard.report.findings import findings, reading_notes, subject
from dashboard.report.formats import report_bytes
from dashboard.report.outcomes import Reports
from dashboard.report.summary import verdicts
from dashboard.report.tables import figures_table
from dashboard.session.workspace import Workspace, examples
from estimators import Estimator
from estimators.api import Presentation
from estimators.interpretation import recommend
from tests.dashboard.report.surveys import report_on
from tests.dashboard.report.test_solving import write as write_layout


def write(folder, true_shares, n=60, name="D{}", title="Poverty", estimators=("recommended",)):
    """A simple random sample of `n` from each district, whose true rates are given."""
    rng, names = np.random.default_rng(5), [name.format(i) for i in range(len(true_shares))]
    poor = rng.random(n * len(names)) < np.repeat(true_shares, n)
    sample = pd.DataFrame({"district": np.repeat(names, n), "poor": poor.astype(int), "w": 50.0})
    sample.to_csv(folder / "sample.csv", index=False)
    pd.DataFrame({"district": names, "N": 50 * n}).to_csv(folder / "sizes.csv", index=False)
    keys = {
        "variables": {"poor": {"label": "Poverty rate"}},
        "sample": {"file": "sample.csv", "y": "poor", "domain": "district", "weight": "w"},
        "population": {"file": "sizes.csv", "size": "N"},
        "report": {"title": title},
        "estimator": [{"name": one} for one in estimators],
    }
    (folder / "analysis.toml").write_text(tomli_w.dumps(keys))
    return folder / "analysis.toml"


@pytest.fixture(scope="module")
def schools():
    analysis = replace(
        examples()["schools"],
        estimators=(Estimator("hajek"), Estimator("recommended")),
        report=Presentation(estimator="recommended"),
    )
    return Report.of(Workspace.from_disk(analysis), release=True)


def test_the_findings_are_true_of_the_schools(schools):
    whole, truth = schools.overall, schools.full.truth
    roles = schools.analysis.sample
    true_whole = pd.read_csv(schools.analysis.folder / schools.analysis.population.file)[
        roles.y
    ].mean()
    assert whole.lower < true_whole < whole.upper
    verdict = schools.differences.verdict
    wrong = (truth[verdict == "above"] < true_whole).sum()
    wrong += (truth[verdict == "below"] > true_whole).sum()
    assert np.isin(verdict, ["above", "below"]).sum() > 5
    assert wrong <= schools.differences.by_chance


def test_the_extremes_and_the_differences_are_the_planted_ones(tmp_path):
    report = report_on(write(tmp_path, [0.5] * 5 + [0.8, 0.25], 400), release=True)
    lines, sample = findings(report), pd.read_csv(tmp_path / "sample.csv")
    assert float(lines["Overall"].figure.removesuffix("%")) == pytest.approx(
        100 * sample.poor.mean(), abs=0.5
    )
    assert lines["Highest"].figure.startswith("D5: ")
    assert lines["Lowest"].figure.startswith("D6: ")
    assert lines["Clearly above overall (1)"].text == "D5"
    assert lines["Clearly below overall (1)"].text == "D6"
    assert "not certain" not in reading_notes(report)


def test_no_more_stand_out_among_equal_domains_than_the_page_allows(tmp_path):
    report = report_on(write(tmp_path, [0.3] * 200, 400, estimators=["hajek"]), release=True)
    assert "up to about 10 seem to differ" in reading_notes(report)
    # Three standard errors of a count whose mean is 10.
    assert 0 < np.isin(report.differences.verdict, ["above", "below"]).sum() < 10 + 9


def test_it_says_when_the_flags_have_taken_the_low_figures(tmp_path):
    report = report_on(write(tmp_path, np.linspace(0.01, 0.4, 50)), release=True)
    left = int((~report.usable).sum())
    assert not report.usable[0]
    assert "Lowest usable" in findings(report)
    assert "too high a picture" in choice(report).risk
    assert f"Not drawn: {left} districts" in lead(report).caption


def test_recommended_is_described_by_the_estimators_that_it_uses(schools):
    advice = recommend(schools.study)
    uses = schools.full.table.query("estimator == 'recommended'").note.str.extract(r"Uses: (.*?)\.")
    counts = uses[0].value_counts()
    assert set(counts.index) == set(advice.ranking.query("chosen").candidate)
    for title, count in counts.items():
        assert f"“{title}” in {count} count" in method_sentence(schools)


def test_a_better_rival_is_named_and_truly_is_better(schools):
    analysis = replace(schools.analysis, report=Presentation(estimator="hajek"))
    why = choice(replace(schools, analysis=analysis)).why
    advised = recommend(schools.study).ranking.query("chosen").candidate
    assert any(f"Consider “{title}”" in why for title in advised)
    assert "Consider" not in choice(schools).why
    direct, advised = (one.estimate - schools.full.truth for one in schools.full.estimates.values())
    assert np.nanmean(advised**2 - direct**2) < 0


def test_a_figure_withheld_to_protect_another_is_not_called_unsure(tmp_path):
    path = write_layout(tmp_path, "and one unsampled", "fixed", {"region": "region"}, least_n=0)
    report = report_on(path, release=True)
    (name,) = report.full.domains.labels[report.protective("fixed")]
    (verdict,) = (one for one in verdicts(report) if name in one.names.split(", "))
    assert verdict.meaning.startswith("Precise enough")


def test_without_the_appendix_there_is_no_formula_digest_code_or_second_measure(tmp_path):
    path, out = write(tmp_path, [0.4, 0.5, 0.6]), tmp_path / "r.html"
    for flags in ([], ["--no-appendix"]):
        assert main(["run", str(path), "--out", str(out), *flags]) == 0
        html = out.read_text()
        for technical in ("v(e)", "SHA-256", "<pre", "(CV)", "standard error"):
            assert (technical in html) == (not flags)
        assert "<h2>The figures: " in html


def test_the_workbook_opens_on_the_proposed_figures(schools):
    heading, *rows = openpyxl.load_workbook(
        io.BytesIO(report_bytes(schools, ".xlsx"))
    ).active.values
    table = pd.read_csv(io.BytesIO(report_bytes(schools, ".csv"))).query("estimator != 'hajek'")
    assert heading[3:6] == ("95% range: from", "95% range: to", "Flag")
    figures = np.array([row[2:5] for row in rows], float)
    np.testing.assert_allclose(figures, table[["estimate", "lower", "upper"]])
    assert [row[5].split()[1].lower() for row in rows] == table.flag.tolist()


@pytest.mark.parametrize("count", [3, 57, 3000])
def test_the_summary_prints_on_two_pages_at_most(page, tmp_path, count):
    name = "The Very Long Municipality of Upper and Lower Somewhere-on-the-Water, " * 3 + "{}"
    estimators = "hajek", "synthetic-count", "kott", "recommended"
    path = write(
        tmp_path, np.linspace(0.03, 0.8, count), 30, name, "A long title " * 40, estimators
    )
    report = report_on(path, release=True)
    page.set_content(preview_text(Reports.alone(report), report))
    for paper in ("A4", "Letter"):
        assert 1 <= len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) <= 2
    assert page.evaluate("document.body.scrollWidth <= document.body.clientWidth")


def test_the_schools_fit_one_page_with_a_large_map_and_few_words(page):
    report = Report.of(Workspace.from_disk(examples()["schools"]), release=True)
    page.set_content(preview_text(Reports.alone(report), report))
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1
    assert page.locator(".found svg").bounding_box()["height"] > 450
    assert len(page.locator(".summary").inner_text().split()) < 350
    # No word of a heading is split between lines, even on a phone.
    page.set_viewport_size({"width": 380, "height": 700})
    lines = page.get_by_text("Gains").evaluate(
        "cell => { const all = new Range(); all.selectNodeContents(cell); return all.getClientRects().length }"
    )
    assert lines == 1


def test_each_option_has_figures_of_its_own():
    report = Report.of(Workspace.from_disk(examples()["schools"]))
    chosen, table = choice(report), report.full.table
    groups = option_figures(report, chosen)
    rows = list(zip(*groups["Risks"].values(), strict=True))
    assert len(set(rows)) == len(rows) == 4
    # `recommended` has the proposed model's figures in most counties.
    assert not any(" + " in one.title for one in chosen.options)
    own = table.query("estimator == @report.label and flag != 'suppress'")
    sampled = own.query("n > 0")
    assert groups["Gains"]["Usable figures"][0] == str(len(own))
    assert groups["Risks"]["Usable with no response"][0] == str((own.n == 0).sum())
    assert groups["Risks"]["Borrowed"][:2] == [f"{sampled.synthetic_share.mean():.0%}", "0%"]
    assert chosen.options[0].typical.margin == pytest.approx(
        (sampled.upper - sampled.lower).mean() / 2
    )


def test_the_headline_the_chart_and_the_files_name_the_outcome_and_the_period():
    reports = Reports.of(Workspace.from_disk(examples()["labour_force"]), release=True)
    heading = re.search(r"<h1>.*</h1>", preview_text(reports, reports.first))[0]
    for text in (heading, lead(reports.first).svg, reports.file_name(".csv")):
        assert "employed" in text
        assert "2025-08" in text


def test_weights_within_rounding_of_one_borrow_nothing(tmp_path):
    """Weights that add up to each district's size leave Drew's composite no share to borrow."""
    path = write(tmp_path, [0.5] * 70, 30, estimators=["hajek"])
    sample = pd.read_csv(tmp_path / "sample.csv")
    sample["w"] = np.random.default_rng(0).uniform(1, 9, len(sample))
    sample["w"] *= 1500 / sample.groupby("district").w.transform("sum")
    sample.to_csv(tmp_path / "sample.csv", index=False)
    path.write_text(path.read_text().replace('name = "hajek"', 'name = "drew", pair = "count"'))
    report = report_on(path)
    assert "It borrows nothing in 70 districts." in method_sentence(report)
    assert "Borrowing" not in choice(report).risk
    assert not any("◆" in cell for row in figures_table(report).rows for cell in row)


def test_names_that_hold_commas_are_parted_by_semicolons(tmp_path):
    path = write(tmp_path, [0.5, 0.5], 400, "County {}, Ohio", estimators=["hajek"])
    (verdict,) = verdicts(report_on(path))
    assert verdict.names == "County 0, Ohio; County 1, Ohio"


def test_a_threshold_reads_as_a_sentence(schools):
    analysis = replace(
        schools.analysis,
        derived={"low": "api00 < 1000"},
        sample=replace(schools.analysis.sample, y="low"),
    )
    told = subject(Report.of(Workspace.from_disk(analysis)))
    assert "A case counts where Test score in 2000 is below 1,000." in told


def test_a_rival_that_looks_as_good_is_not_passed_over_in_silence(tmp_path):
    path = write(tmp_path, [0.5] * 20, 100, estimators=["synthetic-count", "kott"])
    found = choice(report_on(path))
    assert any(f"“{one.title}”" in found.why for one in found.options[2:])


def test_the_rival_of_published_estimates_is_the_one_that_compare_advises(tmp_path):
    rng, ages = np.random.default_rng(0), np.tile([0, 1, 2], 20)
    table = pd.DataFrame({"area": np.arange(60) // 3, "age": ages, "se": 6.0})
    table.assign(y=10 + 10 * ages + rng.normal(0, 6, 60)).to_csv(tmp_path / "p.csv", index=False)
    direct = {"file": "p.csv", "domain": ["area", "age"], "estimate": "y", "se": "se"}
    keys = {"direct": direct, "estimator": [{"name": "hajek"}]}
    (tmp_path / "analysis.toml").write_text(tomli_w.dumps(keys))
    options = choice(report_on(tmp_path / "analysis.toml")).options
    assert [one.title for one in options] == ["Direct", Estimator("multilevel").title]
