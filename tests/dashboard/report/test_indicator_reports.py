"""The report on a poverty or inequality target, and its agreement with the screen."""

from dataclasses import replace

import pandas as pd
import pytest

from dashboard.report.choice import choice
from dashboard.report.contents import Report
from dashboard.report.findings import findings, subject
from dashboard.report.formats import report_bytes
from dashboard.report.outcomes import Reports
from dashboard.report.script import python_script
from dashboard.session.workspace import Workspace, examples
from estimators import Analysis, Estimator
from estimators.api import Presentation
from estimators.common import EXAMPLES
from estimators.interpretation import objection
from estimators.settings import RollUp

SAMPLE = pd.read_csv(EXAMPLES / "income_sample.csv")
POVERTY = 'target = "poverty-rate"\nthreshold = 12000'


def analysis_in(folder, top=POVERTY, y='"income"', more="", sample=SAMPLE):
    sample.to_csv(folder / "sample.csv", index=False)
    sample.groupby(["region", "district"]).weight.sum().round().rename("N").to_csv(folder / "N.csv")
    (folder / "analysis.toml").write_text(
        f'{top}\n[sample]\nfile = "sample.csv"\ny = {y}\ndomain = "district"\nweight = "weight"\n'
        '[population]\nfile = "N.csv"\nsize = "N"\n'
        f'[[estimator]]\nname = "hajek"\n[[estimator]]\nname = "fay-herriot"\n{more}'
    )
    return Analysis.load(folder / "analysis.toml")


def report_of(analysis):
    return Report.of(Workspace.from_disk(analysis))


def test_the_findings_on_poverty_are_those_of_a_yes_or_no(tmp_path):
    found = findings(report_of(analysis_in(tmp_path)))
    sample = SAMPLE.assign(poor=(SAMPLE.income < 12_000).astype(int))
    assert found == findings(report_of(analysis_in(tmp_path, "", '"poor"', sample=sample)))


def test_a_formula_is_said_to_define_the_amount_and_not_the_rate(tmp_path):
    analysis = analysis_in(tmp_path, y='"net"', more='[derived]\nnet = "income - 100"')
    assert "net is defined as income - 100." in subject(report_of(analysis))


@pytest.mark.parametrize("target", ["median", "gini"])
def test_a_median_or_a_gini_is_not_added_up_by_region(tmp_path, target):
    analysis = analysis_in(tmp_path, f'target = "{target}"', '["income", "schooling"]')
    reports = Reports.run(
        replace(analysis, roll_up=RollUp(by="region")), analysis.studies(), {}, True
    )
    assert isinstance(reports.first.larger_areas, Exception)
    assert report_bytes(reports, ".xlsx")


def test_outcomes_are_tied_by_their_poverty_and_not_by_their_amounts(tmp_path):
    sample = SAMPLE.assign(double=2 * SAMPLE.income, capped=SAMPLE.income.clip(upper=12_000))
    analysis = analysis_in(tmp_path, y='["income", "double", "capped"]', sample=sample)
    each = Reports.run(analysis, analysis.studies(), {}, True).each
    assert [name for name, one in each.items() if one.joint] == ["income", "capped"]


@pytest.mark.parametrize("line", ["12000", '"60% of median"'])
def test_the_python_runs_with_a_line_and_neighbours(tmp_path, monkeypatch, line):
    names = SAMPLE.district.unique()
    pd.DataFrame({"a": names[:-1], "b": names[1:]}).to_csv(tmp_path / "near.csv", index=False)
    top = f'target = "poverty-gap"\nthreshold = {line}'
    analysis = analysis_in(tmp_path, top, more='[neighbours]\nfile = "near.csv"')
    monkeypatch.chdir(tmp_path)
    exec(python_script(analysis), made := {})
    assert "neighbours" in made["study"].features
    pd.testing.assert_frame_equal(made["results"].table, analysis.run().table)


@pytest.mark.parametrize("errors", ["stabilised", "textbook"])
def test_the_report_names_a_rival_just_when_the_headline_does(errors):
    analysis = examples()["schools"]
    names = "hajek", "synthetic-count", "recommended"
    request = replace(analysis.request, errors=errors)
    analysis = replace(analysis, estimators=tuple(map(Estimator, names)), request=request)
    report, objected = report_of(analysis), []
    for name in names:
        one = replace(report, analysis=replace(analysis, report=Presentation(estimator=name)))
        found, why = objection(one.study, one.full, name), choice(one).why
        assert f"Consider “{found.title}”" in why if found else "Consider" not in why
        objected.append(bool(found))
    assert objected == [True, True, False]
