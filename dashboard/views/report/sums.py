"""Adding the domains up, as they are or standardised, and benchmarking them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from dashboard.report.contents import Report
from dashboard.report.words import benchmark_effect
from dashboard.shared.messages import refusing, show_message, show_refusal
from dashboard.shared.state import Current
from dashboard.shared.tables import download_table
from dashboard.shared.widgets import bound, column_choices, show_grid
from dashboard.views.report.regions import adopt
from dashboard.wording.text import Scale, plain
from estimators import Benchmark, SmallareaError
from estimators.interpretation import CAUTIOUS, ERROR_REMARKS, RolledUp
from estimators.settings import RollUp

_WHOLE, _EVERYONE = "\0", "The whole population"
_METHODS = {"none": "None", "ratio": "By ratio", "difference": "By MSE-weighted difference"}
_SOURCES = {
    "direct": "Its direct estimate",
    "totals": "Totals that I give",
    "means": "Means that I give",
}
_number = st.column_config.NumberColumn


def show_sums(now: Current) -> None:
    report, columns = Report.of(now.workspace), _region_columns(now)
    scale = replace(report.scale, places=report.scale.places + 1)
    asked = report.roll_up or RollUp()
    _choose_roll_up(now, asked, columns)
    try:
        with st.spinner("Adding up…"):
            rolled = now.workspace.kept("roll-up", now.version, lambda: report.rolled)
    except SmallareaError as error:
        show_message(error, severity="note")
    else:
        _show_roll_up(now, report, rolled, scale)
    try:
        now.study.regions(None, now.results.request)
    except SmallareaError:
        return
    _choose_benchmark(now, asked, columns)
    st.markdown(plain(benchmark_effect(report, report.benchmark_sums)))
    if report.benchmark and report.is_benchmarked:
        _show_benchmark(report.benchmark_sums, report.benchmark, scale)


def _region_columns(now: Current) -> list[str]:
    sample, direct = now.analysis.sample, now.analysis.direct
    population = now.study.population
    tables = [now.study.survey.table, *([population.table] if population else [])]
    taken = {sample.y, sample.weight, sample.denominator, sample.unit} if sample else set()
    taken |= {*direct.figures, direct.size} if direct else set()
    names = (name for table in tables for name in table.columns if name not in taken)
    return list(dict.fromkeys([*now.results.domains.keys, *names]))


def _choose_roll_up(now: Current, asked: RollUp, columns: list[str]) -> None:
    space, own = now.workspace, list(now.results.domains.keys)

    def choose_areas(chosen: list[str]) -> None:
        now.study.grouping(*chosen)
        space.change(roll_up=replace(asked, by=tuple(chosen)))

    def choose_mix(chosen: list[str]) -> None:
        # The usual wish is a rate for each of the areas that remain.
        by = asked.by or ([] if asked.standardise else own)
        space.change(
            roll_up=RollUp(by=tuple(c for c in by if c not in chosen), standardise=tuple(chosen))
        )

    with st.container(horizontal=True, vertical_alignment="bottom"):
        bound(
            st.multiselect, "Add the domains up to", "roll-up", list(asked.by), choose_areas,
            options=list(dict.fromkeys([*columns, *asked.by])), placeholder=_EVERYONE, width=280,
            help="Columns in which each domain has a single value.", select_all=False,
        )  # fmt: skip
        if len(own) > 1 or asked.standardise:
            bound(
                st.multiselect, "Standardise by", "standardise", list(asked.standardise), choose_mix,
                options=list(dict.fromkeys([*own, *asked.standardise])), placeholder="Nothing",
                width=240, select_all=False,
                help="Gives every area the same mix of these categories, such as ages.",
            )  # fmt: skip
        if asked.standardise:
            with st.popover(f"Standard: {'my own' if asked.standard else 'the whole population'}"):
                _choose_standard(now, asked)
        if direct := now.analysis.direct:
            bound(
                st.selectbox, "Population of each domain", "published size", direct.size,
                lambda name: adopt(space, direct=replace(direct, size=name)),
                options=[None, *column_choices(now.study.survey.table, direct.size)["options"]],
                format_func=lambda name: name or "Not given", width=230,

            )  # fmt: skip


def _choose_standard(now: Current, asked: RollUp) -> None:
    def use(standard: Mapping[str, float]) -> None:
        now.workspace.change(roll_up=replace(asked, standard=standard))

    try:
        labels = now.study.grouping(*asked.standardise).labels
    except SmallareaError:
        return
    st.caption("Give each category's count or share. With none, the whole population's are used.")
    _ask_figures("standard", " × ".join(asked.standardise), labels, "Standard", asked.standard, use)


def _choose_benchmark(now: Current, asked: RollUp, columns: list[str]) -> None:
    space, held = now.workspace, now.analysis.benchmark

    def choose_method(method: Any) -> None:
        chosen = None if method == "none" else replace(held or Benchmark(), method=method)
        adopt(space, benchmark=chosen)

    def choose_region(name: str) -> None:
        region = None if name == _WHOLE else name
        now.study.regions(region, now.results.request)
        # The roll-up stays where it is, though with none chosen it would follow the benchmark.
        adopt(space, benchmark=Benchmark(method=method, region=region), roll_up=asked)

    def choose_source(chosen: str) -> None:
        adopt(space, benchmark=Benchmark(method=method, region=region))
        st.session_state["benchmark awaits"] = chosen

    method, region = (held.method, held.region) if held else ("ratio", None)
    source = st.session_state.get("benchmark awaits", "direct")
    if held and held.given is not None:
        source = "means" if held.totals is None else "totals"
    with st.container(horizontal=True):
        bound(
            st.radio, "Benchmark", "benchmark", method if held else "none", choose_method,
            options=list(_METHODS), format_func=_METHODS.get, horizontal=True,
        )  # fmt: skip
        if not held:
            return
        bound(
            st.selectbox, "Within", "benchmark region", region or _WHOLE, choose_region,
            options=list(dict.fromkeys([_WHOLE, *columns, region or _WHOLE])), width=210,
            format_func=lambda name: _EVERYONE if name == _WHOLE else name,
        )  # fmt: skip
        bound(
            st.selectbox, "To", "benchmark source", source, choose_source, options=list(_SOURCES),
            format_func=_SOURCES.get, width=200,
        )  # fmt: skip
    if source != "direct":
        _choose_figures(now, held, source)


def _choose_figures(now: Current, held: Benchmark, source: str) -> None:
    labels = now.study.grouping(*filter(None, [held.region])).labels
    per_cent = source == "means" and now.subject.outcome.is_share
    is_own = held.outcome in (None, now.study.outcome.name)
    factor, given = 100 if per_cent else 1, held.given if is_own else None

    def use(figures: Mapping[str, float]) -> None:
        by_name = {name: value / factor for name, value in figures.items()}
        keys: dict[str, Any] = {}
        if by_name:
            keys = {source: by_name if held.region else by_name[labels[0]]}
            keys["outcome"] = now.study.outcome.name
        adopt(now.workspace, benchmark=Benchmark(method=held.method, region=held.region, **keys))

    shown = given if isinstance(given, Mapping) else {} if given is None else {labels[0]: given}
    heading = "Total" if source == "totals" else "Share, %" if per_cent else "Mean"
    if held.given is None:
        st.caption("Type or paste the figures. Until then, the direct estimates are used.")
    shown = {name: value * factor for name, value in shown.items()}
    _ask_figures(source, held.region or "Area", labels, heading, shown, use)


def _ask_figures(
    key: str, title: str, labels: Sequence[str], heading: str, held: Mapping[str, float],
    use: Callable[[Mapping[str, float]], None],
) -> None:  # fmt: skip
    """A number for each label. A form, so that the analysis does not run on half of them."""
    values = pd.Series([held.get(name) for name in labels], dtype=float)
    # Streamlit keeps edits by row, which must not outlive the rows that they were made to.
    editor = f"{key} {hash((tuple(labels), tuple(held.items())))}"
    with st.form(f"{key} form", border=False, width=380):
        edited = st.data_editor(
            pd.DataFrame({"name": labels, "value": values}),
            key=editor,
            hide_index=True,
            disabled=["name"],
            column_config={"name": title, "value": _number(heading, format="localized")},
            row_height=28,
            height=min(38 + 28 * len(labels), 240),
            placeholder="",
            alt=f"{heading} for each {title}, to edit",
        )
        if st.form_submit_button("Use these figures", key=f"use {key}"):
            with refusing(key):
                use(dict(edited.dropna().itertuples(index=False)))
            st.rerun()
    show_refusal(key)


def _show_roll_up(now: Current, report: Report, rolled: RolledUp, scale: Scale) -> None:
    figure, gap = scale.cell_format, f"%,.{scale.places}f"
    is_cautious, level = rolled.error_kind == CAUTIOUS, f"{now.results.request.confidence:.0%}"
    name = "Standardised" if rolled.asked.standardise else "Added up"
    scaled = {
        "crude": _number("Crude", format=figure, help="With the area's own mix."),
        "before": _number("Before", format=figure, help="Before benchmarking."),
        "estimate": _number(name + ", after" * report.is_benchmarked, format=figure),
        "se_at_least": _number("SE from", format=gap, help="If the errors are independent."),
        "se": _number("SE up to" if is_cautious else "SE", format=gap),
        "lower": _number(f"{level} from", format=figure),
        "upper": _number("to", format=figure),
        "direct": _number("Direct", format=figure),
        "direct_se": _number("Its SE", format=gap),
    }
    wanted = {"before": report.is_benchmarked, "se_at_least": is_cautious}
    scaled = {k: v for k, v in scaled.items() if k in rolled.figures and wanted.get(k, True)}
    table = rolled.figures.assign(
        region=rolled.labels, **scale.factor * rolled.figures[list(scaled)]
    )
    columns: dict[str, Any] = {
        "region": report.region,
        "domains": _number("Domains", format="%,d"),
        "n": _number("Sample", format="%,d"),
        **scaled,
        **({"note": "Note"} if table["note"].any() else {}),
    }
    alt = "The proposed estimates added up to each larger area, with their errors"
    show_grid(table[list(columns)], column_config=columns, most_height=270, alt=alt)
    points = "Errors are in percentage points." * scale.is_share
    if not report.usable.all():
        points += (
            " For internal use: a release leaves out sums that could reveal a suppressed figure."
        )
    with st.container(horizontal=True, vertical_alignment="top", wrap=False):
        st.caption(
            plain(f"{scale.title}. {rolled.basis} {ERROR_REMARKS[rolled.error_kind]} {points}")
        )
        download_table(
            now, "Roll-up", "roll-up", lambda: rolled.table.assign(estimator=report.label)
        )


def _show_benchmark(sums: pd.DataFrame, benchmark: Benchmark, scale: Scale) -> None:
    figure = scale.cell_format
    scaled = {
        "target": _number("Direct" if benchmark.given is None else "Given", format=figure),
        "before": _number("Added up, before", format=figure),
        "after": _number("After", format=figure),
        "gap": _number(f"Gap before{scale.gap_unit}", format=f"%+,.{scale.places}f"),
    }
    columns = {"region": benchmark.region or "Larger area", **scaled}
    if benchmark.method == "ratio":
        columns["factor"] = _number("Factor", format="%.4f")
    show_grid(
        sums.assign(**scale.factor * sums[list(scaled)])[list(columns)],
        column_config=columns,
        most_height=270,
        alt="What each of the benchmark's areas is to add up to, and its sum before and after",
    )
