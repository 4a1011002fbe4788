"""The CV and the reason that decided each flag, in the full files and in a release."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from dashboard.report.contents import Report
from dashboard.report.formats import report_bytes
from dashboard.report.tables import figures_table, reason_keys
from dashboard.report.words import cautions
from dashboard.session.workspace import Workspace, examples
from tests.dashboard.report.surveys import report_on
from tests.dashboard.report.test_solving import write


@pytest.fixture(scope="module")
def schools():
    return Report.of(Workspace.from_disk(examples()["schools"]))


def sheet(report, name):
    return pd.read_excel(io.BytesIO(report_bytes(report, ".xlsx")), name, engine="openpyxl")


@pytest.mark.parametrize("release", [False, True])
def test_the_workbook_says_why_of_every_suppressed_figure(tmp_path, release):
    path = write(tmp_path, "and one unsampled", "fixed", {"region": "region"}, least_n=0)
    figures = sheet(report_on(path, release), "Figures")
    why = figures["Why suppressed"]
    assert why.notna().equals(figures.Flag == "✕ Suppress")
    assert why.str.contains("to protect").any() == release
    assert figures["Reason for the flag"].notna().all()


def test_the_deciding_cv_explains_every_flag_of_the_full_version(schools):
    figures, table = sheet(schools, "Figures"), figures_table(schools)
    cv = figures["Deciding CV"]
    assert (cv > 0.333).equals(figures.Flag == "✕ Suppress")
    assert (cv <= 0.166).equals(figures.Flag == "✓ Publish")
    printed = pd.DataFrame(table.rows, columns=table.headings)
    assert printed["Deciding CV"].tolist() == [f"{one:.1%}" for one in cv]
    reasons = {key: reason for reason, key in reason_keys(schools).items()}
    assert printed.Why.map(reasons).tolist() == figures["Reason for the flag"].tolist()


def test_a_release_gives_no_cv_or_reason_that_tells_of_a_hidden_value(schools):
    full, shown = schools.results.table, replace(schools, release=True).results.table
    hidden = shown.estimate.isna()
    assert shown.flag_cv[hidden].isna().all()
    suppressed = (full.flag == "suppress") & full.estimate.notna()
    assert full.flag_reason[suppressed].nunique() > 1 == shown.flag_reason[suppressed].nunique()
    # A checked CV would give the model's estimate, with which the hidden direct ones are solved.
    checked = ~hidden & ~np.isclose(full.flag_cv, full.cv)
    assert checked.any()
    assert shown.flag_cv[checked].isna().all()
    assert shown.note[checked].str.contains("CV that decided its flag is withheld").all()
    assert shown.flag_cv[~hidden & ~checked].equals(full.flag_cv[~hidden & ~checked])
    assert shown.flag_reason[~hidden].equals(full.flag_reason[~hidden])


def test_following_its_remedy_ends_each_caution(schools):
    textbook = replace(schools.analysis.request, errors="textbook")
    analysis = replace(schools.analysis, request=textbook)
    found = list(cautions(analysis.run()))
    assert [one.code for one in found] == ["lone-respondents-released", "flags-on-textbook-errors"]
    for one in found:
        mended = analysis.applying(one.remedies[0]).run()
        assert one.code not in [other.code for other in cautions(mended)]
