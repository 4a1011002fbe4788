"""Larger areas: rolling domains up, benchmarking to them, and collapsing small domains."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.report.contents import Report
from dashboard.report.words import benchmark_effect, names
from dashboard.session.workspace import Workspace
from dashboard.shared.messages import show_message
from dashboard.shared.state import Current
from dashboard.shared.widgets import bound, show_grid
from dashboard.wording.text import Scale, plain
from estimators import Benchmark, SmallareaError
from estimators.data import titled
from estimators.interpretation import Merge, collapsed, members, separated, small_labels

_WHOLE = "\0"
_METHODS = {"none": "None", "ratio": "By ratio", "difference": "By MSE-weighted difference"}
_MOST_PRESELECTED = 200


def offer_undo(space: Workspace) -> None:
    """A later change of data can make these choices impossible, and only this page can undo them."""
    try:
        with st.spinner("Estimating…"):
            space.results()
    except SmallareaError:
        analysis = space.analysis
        if analysis.benchmark:
            st.button("Turn benchmarking off", on_click=lambda: space.change(benchmark=None))
        if analysis.sample and analysis.sample.merge:
            st.button(
                "Undo all collapsing", on_click=lambda: space.change_section("sample", merge={})
            )


def show_regions(now: Current) -> None:
    space, benchmark = now.workspace, now.analysis.benchmark
    try:
        now.study.regions(None, now.results.request)
    except SmallareaError as error:
        show_message(error, severity="note")
        return
    columns = _region_columns(now)
    region = benchmark.region if benchmark else space.roll_up
    if not benchmark and region not in columns:
        region = None

    def choose_region(choice: str) -> None:
        column = None if choice == _WHOLE else choice
        now.study.regions(column, now.results.request)
        if benchmark:
            _adopt(space, benchmark=replace(benchmark, region=column))
        space.roll_up = column

    def choose_method(method: Any) -> None:
        _adopt(
            space, benchmark=None if method == "none" else Benchmark(method=method, region=region)
        )
        space.roll_up = region

    with st.container(horizontal=True):
        bound(
            st.selectbox,
            "Add the domains up to",
            "region",
            region or _WHOLE,
            choose_region,
            options=list(dict.fromkeys([_WHOLE, *columns, region or _WHOLE])),
            format_func=lambda name: "The whole population" if name == _WHOLE else name,
            help="A column of either file in which each domain has a single value.",
            width=230,
        )
        bound(
            st.radio,
            "Benchmark to its direct estimate",
            "benchmark",
            benchmark.method if benchmark else "none",
            choose_method,
            options=list(_METHODS),
            format_func=_METHODS.get,
            horizontal=True,
        )
    report = Report.of(space)
    try:
        rolled = report.roll_up(region)
    except SmallareaError as error:
        show_message(error, severity="note")
        return
    st.markdown(plain(benchmark_effect(report, rolled)))
    _show_roll_up(rolled, replace(report.scale, places=report.scale.places + 1))


def _region_columns(now: Current) -> list[str]:
    sample, population = now.analysis.sample, now.analysis.population
    tables = [now.workspace.table(roles) for roles in (sample, population) if roles]
    taken = {sample.y, sample.weight, sample.denominator, sample.unit} if sample else set()
    return [name for table in tables for name in table.columns if name not in taken]


def _show_roll_up(rolled: pd.DataFrame, scale: Scale) -> None:
    number, figure, gap = st.column_config.NumberColumn, scale.cell_format, f"%,.{scale.places}f"
    scaled = ("direct", "direct_se", "added_up", "se_at_least", "se_at_most", "gap")
    rolled = rolled.assign(**{name: scale.factor * rolled[name] for name in scaled})
    columns: dict[str, Any] = {
        "region": "Larger area",
        "domains": number("Domains", format="%,d"),
        "n": number("Sample", format="%,d"),
        "direct": number("Direct", format=figure),
        "direct_se": number("Its SE", format=gap),
        "added_up": number("Added up", format=figure, help="Before any benchmarking."),
        "se_at_least": number("SE from", format=gap, help="If the errors are independent."),
        "se_at_most": number("SE up to", format=gap, help="If the errors all run one way."),
        "gap": number("Gap", format=gap, help="Direct, less added up."),
        "factor": number("Factor", format="%.4f", help="What benchmarking by ratio multiplies by."),
    }
    show_grid(
        rolled[list(columns)],
        column_config=columns,
        alt="Each larger area's direct estimate, and the proposed estimates added up",
    )
    points = " Errors and gaps are in percentage points." if scale.is_share else ""
    st.caption(plain(f"{scale.title}.{points}"))


def show_collapsing(now: Current) -> None:
    space, roles, results = now.workspace, now.analysis.sample, now.results
    if roles is None:
        st.info("Collapsing domains needs the respondents' rows. Load the sample itself.")
        return
    for column in roles.merge:
        for index, (name, labels) in enumerate(members(roles.merge, column).items()):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                if st.button("Undo", key=f"separate {index} {column}", icon=":material/undo:"):
                    _set_merge(now, separated(roles.merge, column, name))
                st.markdown(plain(f"“{name}” joins {names(tuple(labels))}."))
    with st.container(horizontal=True):
        column = roles.domain[0]
        if len(roles.domain) > 1:
            column = st.selectbox("Column", roles.domain, key="collapsed column", width=180)
        least = st.number_input("Suggest samples under", 1, value=2, key="small", width=170)
        name = st.text_input("Name of the new domain", "Other", key="collapsed name", width=220)
    small = small_labels(results.domains, results.n, column, least)
    options = list(dict.fromkeys(results.domains.keys[column]))
    key = f"collapsed {hash((space.data_key(now.analysis), column, least))}"
    if len(small) > _MOST_PRESELECTED and st.toggle(f"Join all {len(small):,} of them", True):
        chosen = small
    else:
        default = small if len(small) <= _MOST_PRESELECTED else []
        meanings = results.domains.value_labels.get(column, {})
        chosen = st.multiselect(
            "Domains to join",
            options,
            default,
            format_func=lambda code: titled(code, meanings),
            key=key,
            select_all=False,
        )
    with st.container(horizontal=True, vertical_alignment="center"):
        pressed = st.button("Collapse", disabled=len(chosen) < 2)
        sample = results.n[np.isin(results.domains.keys[column], chosen)].sum()
        st.caption(
            f"Together they have a sample of {sample:,.0f}. Join only domains that are alike."
        )
    if pressed:
        try:
            _set_merge(now, collapsed(roles.merge, results.domains, column, chosen, name))
        except SmallareaError as error:
            show_message(error)


def _set_merge(now: Current, merge: Merge) -> None:
    if roles := now.analysis.sample:
        _adopt(now.workspace, sample=replace(roles, merge=merge))
        st.rerun()


def _adopt(space: Workspace, **parts: Any) -> None:
    """Make the change only if the analysis still runs with it."""
    space.results(replace(space.analysis, **parts))
    space.change(**parts)
