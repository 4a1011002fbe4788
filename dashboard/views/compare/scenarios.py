"""Named scenarios: pin the settings, go back to them, and see what differs between two."""

from dataclasses import dataclass, replace
from functools import partial

import pandas as pd
import streamlit as st

from dashboard.charts.compare_choices import movement_chart
from dashboard.session.workspace import Workspace
from dashboard.shared.messages import refusing, show_refusal
from dashboard.shared.state import Current
from dashboard.shared.widgets import download, finding, focus_picker, show_chart, show_grid
from dashboard.wording.csv_text import csv_bytes
from dashboard.wording.headline import file_stem, outcome_name, proposed, subject_title
from dashboard.wording.text import FLAG_WORDS, Scale, domain_title, plain
from estimators import Analysis, InputError, Results, SmallareaError
from estimators.common import counted
from estimators.interpretation import Movement, movement, require_same_outcome

_CURRENT = "Current settings"
_MOST_MOVERS = 30
_NAME, _FIRST, _SECOND = "scenario name", "first scenario", "second scenario"
_REFUSAL = "scenario"


@dataclass(frozen=True)
class _Scenario:
    name: str
    analysis: Analysis
    results: Results
    label: str  # of its estimator in focus

    @property
    def description(self) -> str:
        estimator = self.results.estimators[self.label]
        return f"{self.name}: {estimator.title}, {self.results.request.errors} errors."


def show_scenarios(now: Current) -> None:
    space = now.workspace
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        top = st.container()
        focus_picker(now, "Estimator in focus")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        names = _choose_two(space) if space.scenarios else None
        _pin_form(now)
    show_refusal(_REFUSAL)
    if names is None:
        with top:
            finding("Pin these settings, then change something to see which domains move.")
        st.caption(
            "A scenario keeps every choice, and the estimator in focus, until you close this tab. "
            "To keep it for longer, choose “Save all, share or clear” on the Data page."
        )
        return
    first, second = (_scenario(space, name) for name in names)
    require_same_outcome(first.analysis, second.analysis)
    moves = movement(first.results, first.label, second.results, second.label)
    with top:
        finding(moves.sentence)
    _show_movement(space, moves, first, second)


def _choose_two(space: Workspace) -> tuple[str, str]:
    first = st.selectbox(
        "From", list(space.scenarios), key=_FIRST, width=170, persist_state="session"
    )
    with st.container(horizontal=True, width="content", gap="xsmall"):
        st.button(
            "Restore",
            on_click=partial(_restore, space, first),
            help="Replace the current settings with this scenario's.",
        )
        st.button("Remove", on_click=partial(_remove, space, first))
    others = [_CURRENT, *(name for name in space.scenarios if name != first)]
    return first, st.selectbox("To", others, key=_SECOND, width=170, persist_state="session")


def _pin_form(now: Current) -> None:
    with (
        st.form("pin", clear_on_submit=True, border=False, width="content"),
        st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", width="content"),
    ):
        st.text_input(
            "Pin the current settings as",
            key=_NAME,
            placeholder=_free_name(now.workspace),
            max_chars=40,
            width=220,
        )
        st.form_submit_button(
            "Pin scenario",
            on_click=partial(_pin, now.workspace, now.focus),
            icon=":material/push_pin:",
        )


def _free_name(space: Workspace) -> str:
    names = (f"Scenario {count + 1}" for count in range(len(space.scenarios) + 1))
    return next(name for name in names if name not in space.scenarios)


def _pin(space: Workspace, focus: str) -> None:
    name = st.session_state[_NAME].strip() or _free_name(space)
    with refusing(_REFUSAL):
        if name in (_CURRENT, *space.scenarios):
            raise InputError(
                f"The name “{name}” is taken. Choose another.", "scenario-name-taken", subject=name
            )
        report = replace(space.analysis.report, estimator=focus)
        space.scenarios[name] = replace(space.analysis, report=report)


def _remove(space: Workspace, name: str) -> None:
    space.scenarios.pop(name, None)


def _restore(space: Workspace, name: str) -> None:
    with refusing(_REFUSAL):
        space.analysis = _scenario(space, name).analysis


def _scenario(space: Workspace, name: str) -> _Scenario:
    # A remedy would change the current settings, and not the scenario's.
    analysis, lead = (
        space.scenarios.get(name, space.analysis),
        f"The scenario “{name}” cannot run. ",
    )
    try:
        results = space.results(analysis)
    except SmallareaError as error:
        raise InputError(error.message.after(lead).altered(remedies=())) from None
    # Falling back on another estimator would compare something that was never pinned.
    pinned = analysis.report.estimator if name in space.scenarios else None
    if pinned in results.failures:
        raise InputError(results.failures[pinned].after(lead).altered(remedies=()))
    return _Scenario(name, analysis, results, proposed(analysis, results))


def _show_movement(space: Workspace, moves: Movement, first: _Scenario, second: _Scenario) -> None:
    notes = [first.description, second.description]
    if moves.beyond_error:
        notes.append(
            f"{counted(moves.beyond_error, 'domain moves', 'domains move')} by more than a "
            "standard error."
        )
    if not moves.moved + moves.better + moves.worse:
        notes.append("Put another estimator in focus, or change this one in the sidebar.")
    st.caption(plain(" ".join(notes)))
    if moves.only_first or moves.only_second:
        st.info(
            plain(
                f"Their domains differ. Left out are {moves.only_first:,} found only in "
                f"“{first.name}” and {moves.only_second:,} only in “{second.name}”."
            )
        )
    scale, table = Scale.of(first.analysis, first.results), moves.table
    largest = table.loc[table["change"].abs()[table["moved"]].dropna().nlargest(_MOST_MOVERS).index]
    if len(largest):
        show_chart(
            movement_chart(largest, (first.name, second.name), scale),
            f"The two estimates of the {len(largest)} domains that move most. The table has all.",
            [subject_title(first.analysis, first.results, space.study(first.analysis))],
        )
    _show_table(table, domain_title(first.results, space.study(first.analysis)), scale)
    with st.container(horizontal=True, wrap=False):
        st.caption(
            "Changes of flag come first. A scenario holds settings, not data: it is run on the "
            "files as they are now."
        )
        version = [(space.data_key(one.analysis), one.analysis) for one in (first, second)]
        name = file_stem("scenarios", outcome_name(first.analysis, first.results))
        download("Differences", f"{name}.csv", version, lambda: csv_bytes(table))


def _show_table(table: pd.DataFrame, heading: str, scale: Scale) -> None:
    before, after = (table[f"flag_{side}"].map(FLAG_WORDS) for side in ("first", "second"))
    number = st.column_config.NumberColumn
    figure, cv = number(format=scale.cell_format, help=plain(scale.title)), number(format="%.1f%%")
    show_grid(
        pd.DataFrame(
            {
                "domain": table["domain"],
                "From": scale.factor * table["estimate_first"],
                "To": scale.factor * table["estimate_second"],
                "Change": scale.factor * table["change"],
                "CV from": 100 * table["cv_first"],
                "CV to": 100 * table["cv_second"],
                "Flag": (before + " → " + after).where(table["reflagged"], after),
            }
        ),
        column_config={
            "domain": st.column_config.TextColumn(heading, pinned=True),
            **dict.fromkeys(["From", "To"], figure),
            "Change": number(f"Change{scale.gap_unit}", format=f"%,.{scale.places}f"),
            **dict.fromkeys(["CV from", "CV to"], cv),
        },
        alt="Each domain's estimate, CV and release flag in the two scenarios",
    )
