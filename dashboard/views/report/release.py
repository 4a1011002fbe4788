"""The release rules, the flags that follow from them, and the files to hand on."""

from collections.abc import Hashable
from functools import partial

import pandas as pd
import streamlit as st

from dashboard.charts.release import flags_chart
from dashboard.charts.style import looks
from dashboard.report.contents import Report
from dashboard.report.document import preview_text
from dashboard.report.formats import report_bytes
from dashboard.report.outcomes import Reports
from dashboard.report.withheld import withheld_notes
from dashboard.report.words import cautions
from dashboard.session.workspace import Workspace
from dashboard.shared.messages import show_message
from dashboard.shared.state import Current
from dashboard.shared.widgets import bound, download, show_chart, show_grid
from dashboard.wording.text import FLAG_WORDS, domain_title, errors_caption, plain
from estimators import InputError
from estimators.interpretation import summarise

_LIMITS = {"caution_cv": "Caution above CV, %", "suppress_cv": "Suppress above CV, %"}
_RULES = {"checked": "CV, checked", "cv": "CV alone", "nchs": "NCHS standard"}
_FILES = {".html": "Report (HTML)", ".xlsx": "Workbook (Excel)", ".csv": "Table (CSV)"}


def choose_rules(now: Current) -> None:
    space, release = now.workspace, now.analysis.release
    for key, label in _LIMITS.items():
        bound(
            st.number_input,
            label,
            key,
            round(100 * getattr(release, key), 6),
            partial(_set_limit, space, key),
            step=1.0,
            format="%.1f",
            width=140,
        )
    bound(
        st.number_input,
        "Least sample size",
        "least_n",
        release.least_n,
        lambda least: space.change_section("release", least_n=least),
        min_value=0,
        help="An estimate is suppressed where its domain has fewer sampled units than this.",
        width=135,
    )
    bound(
        st.selectbox,
        "Rule",
        "release rule",
        release.rule,
        lambda rule: space.change_section("release", rule=rule),
        options=list(_RULES),
        format_func=_RULES.get,
        help="Checked also holds back lucky estimates, extrapolations and lone respondents. The "
        "NCHS standard applies to direct estimates of a share; the others are then checked.",
        width=155,
    )


def _set_limit(space: Workspace, key: str, percentage: float) -> None:
    try:
        space.change_section("release", **{key: round(percentage / 100, 8)})
    except InputError:
        raise InputError(
            "Keep the caution limit above 0, and at most the suppress limit.", "limits-out-of-order"
        ) from None


def show_flag_counts(now: Current) -> None:
    every = looks(now.results.estimators.values())
    summaries = {every[label].marked_title: summarise(now.results, label) for label in now.working}
    told = "; ".join(
        f"{title}: {one.publish:,} publish, {one.caution:,} caution, {one.suppress:,} suppress"
        for title, one in summaries.items()
    )
    show_chart(flags_chart(summaries), f"Domains by release flag. {told}.")


def show_downloads(now: Current) -> Reports:
    """Gives what the files hold."""
    space = now.workspace
    with st.container(horizontal=True, vertical_alignment="bottom"):
        bound(
            st.text_input,
            "Title",
            "report title",
            now.analysis.report.title or "",
            lambda title: space.change_section("report", title=title.strip() or None),
            placeholder=Report.of(space).headline,
        )
        edition = st.radio(
            "Version",
            ["Release", "Full"],
            key="edition",
            horizontal=True,
            help="The release version leaves out every suppressed value. The full one is internal.",
            persist_state="session",
        )
        appendix = st.toggle(
            "Technical appendix",
            True,
            key="appendix",
            help="The HTML report's evidence, other methods, sources, digests and code.",
            persist_state="session",
        )
    version = _version(now, edition == "Release")
    with st.spinner("Estimating…"):
        reports = space.kept("reports", version, lambda: Reports.of(space, edition == "Release"))
    with st.container(horizontal=True):
        for suffix, label in _FILES.items():
            name = reports.file_name(suffix)
            kind = "primary" if suffix == ".html" else "secondary"
            content = partial(report_bytes, reports, suffix, appendix)
            download(label, name, (version, appendix), content, type=kind)
    for name, why in reports.failures.items():
        show_message(why, f"“{name}” has no figures. ", severity="warning")
    for text in dict.fromkeys(t for one in reports.each.values() for t in cautions(one.results)):
        show_message(text)
    for note in withheld_notes(_in_view(now, reports)):
        st.caption(plain(note))
    return reports


def show_preview(now: Current, reports: Reports) -> None:
    """The page escapes every user's text, and its policy forbids scripts."""
    report = _in_view(now, reports)
    version = _version(now, report.release)
    page = now.workspace.kept("previews", version, lambda: preview_text(reports, report))
    st.iframe(page, height=1050, alt="The report's summary, as the sponsor will see it")


def _version(now: Current, release: bool) -> Hashable:
    space = now.workspace
    shapes = space.files.get(now.analysis.report.shapes or "")
    return now.version, release, shapes and shapes.version


def _in_view(now: Current, reports: Reports) -> Report:
    return reports.each.get(now.study.outcome.name, reports.first)


def show_flags(now: Current) -> None:
    report, number = Report.of(now.workspace), st.column_config.NumberColumn
    results, one = now.results, now.results.estimates[now.focus]
    table = pd.DataFrame(
        {
            "domain": results.domains.labels,
            "n": results.n,
            "estimate": report.scale.factor * one.estimate,
            "cv": 100 * one.cv,
            "flag": pd.Series(results.flags[now.focus]).map(FLAG_WORDS),
            "flag_cv": 100 * report.flag_cv,
            "why": report.reasons,
        }
    )
    show_grid(
        table,
        column_config={
            "domain": domain_title(results, now.study),
            "n": number("Sample", format="%,d"),
            "estimate": number(
                "Estimate", format=report.scale.cell_format, help=plain(report.scale.title)
            ),
            "cv": number("CV", format="%.1f%%"),
            "flag": "Flag",
            "flag_cv": number("Deciding CV", format="%.1f%%"),
            "why": "Why",
        },
        alt="Each domain's estimate, CV and release flag by the proposed estimator",
    )
    st.caption(plain(f"{report.scale.title}. {errors_caption(results)}"))
