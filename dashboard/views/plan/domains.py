"""What a plan starts from: the loaded survey's domains, or a table that the planner edits."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from dashboard.session.workspace import Workspace
from dashboard.shared.messages import show_message
from dashboard.shared.widgets import bound, show_grid
from dashboard.wording.text import outcome_title, plain
from estimators import InputError, SmallareaError
from estimators.planning import (
    PlanningTable,
    SurveyPlan,
    fill_gaps,
    plan_from_survey,
    starter_table,
)

FOLD = "The domains to plan for"
_SURVEY, _OWN = "The loaded survey", "A table of my own"
_NO_REGIONS = ""
_USUAL_SAMPLE = 10_000


@dataclass(frozen=True)
class Basis:
    table: PlanningTable
    survey: SurveyPlan | None
    source: str  # a sentence that says where the table came from

    def sample_size(self) -> int:
        """The control, which starts at the survey's own size and is shared by the tabs."""
        population, least = int(self.table.size.sum()), 2 * len(self.table.size)
        usual = int(self.survey.n.sum()) if self.survey else min(_USUAL_SAMPLE, population // 10)
        start = min(max(usual, least), population)
        key = f"plan sample {start}"
        return st.number_input(
            "Sample size", 1, None, start, 100, key=key, width=140, persist_state="session"
        )


def chosen_basis(space: Workspace) -> Basis:
    try:
        if not (space.plan.uses_table or _obstacle(space)):
            survey = _survey_plan(space, _region(space))
            return Basis(survey.table, survey, f"From the survey: {outcome_title(space.analysis)}.")
        source = "Planned from your own table."
        if space.plan.table is None:
            source = f"Planned for an invented country: see “{FOLD}”."
        return Basis(PlanningTable.from_frame(fill_gaps(_own_frame(space))[0]), None, source)
    except InputError as error:
        raise InputError(error.message.after(f"See “{FOLD}”, below. ")) from None


def _obstacle(space: Workspace) -> SmallareaError | None:
    """Why the survey cannot serve as a start."""
    try:
        _survey_plan(space, None)
    except SmallareaError as error:
        return error
    return None


def show_domains(space: Workspace) -> None:
    controls = st.container(horizontal=True, vertical_alignment="bottom")
    if error := _obstacle(space):
        show_message(error, "The survey cannot serve as a start. ", severity="note")
        _show_own_table(space)
        return
    with controls:
        bound(
            st.selectbox,
            "Plan from",
            "plan source",
            _OWN if space.plan.uses_table else _SURVEY,
            lambda source: _change(space, uses_table=source == _OWN),
            options=[_SURVEY, _OWN],
            width=200,
        )
    if space.plan.uses_table:
        _show_own_table(space)
        return
    with controls:
        _region_picker(space)
    survey = _survey_plan(space, _region(space))
    frame = survey.table.to_frame()
    controls.button("Edit a copy", on_click=partial(_change, space, table=frame, uses_table=True))
    if not survey.table.region_names:
        frame = frame.drop(columns="region")
    show_grid(
        frame.assign(n=survey.n),
        column_config=_columns(),
        alt="Each domain's size, mean, standard deviation, design effect and present sample",
    )
    st.caption(plain(" ".join(survey.notes)))


def _show_own_table(space: Workspace) -> None:
    # The editor holds only its changes, and forgets them when it leaves the screen.
    if "plan editor" not in st.session_state:
        st.session_state["plan editor start"] = _own_frame(space).reset_index(drop=True)
    edited = st.data_editor(
        st.session_state["plan editor start"],
        key="plan editor",
        # The edit is taken below, but the tab must know from the start of the run that it has work.
        on_change=partial(_change, space, table=_own_frame(space)),
        num_rows="dynamic",
        hide_index=True,
        column_config=_columns(),
        row_height=28,
        alt="The planning table, to edit: a row for each domain",
    )
    if not edited.equals(_own_frame(space)):
        _change(space, table=edited)
    st.caption(
        "Type or paste a row for each domain. For a proportion p, the standard deviation is "
        "√(p(1 − p)). “Save with the data”, on the Data page, keeps the table."
    )
    for note in fill_gaps(_own_frame(space))[1]:
        show_message(note)


def _own_frame(space: Workspace) -> pd.DataFrame:
    return starter_table().to_frame() if space.plan.table is None else space.plan.table


def _change(space: Workspace, **parts: Any) -> None:
    space.plan = replace(space.plan, **parts)


def _survey_plan(space: Workspace, region: str | None) -> SurveyPlan:
    request = space.analysis.request
    key, study = (space.data_key(space.analysis), request, region), space.study().about(request)
    return space.kept("plans", key, lambda: plan_from_survey(study, region), most=4)


def _region_columns(space: Workspace) -> list[str]:
    files = filter(None, (space.analysis.population, space.analysis.sample))
    return list(dict.fromkeys(name for roles in files for name in space.table(roles).columns))


def _region(space: Workspace) -> str | None:
    """The chosen column, unless it was chosen for other files."""
    chosen = space.plan.region
    return chosen if chosen in _region_columns(space) else None


def _region_picker(space: Workspace) -> None:
    bound(
        st.selectbox,
        "Regions",
        "plan region",
        _region(space) or _NO_REGIONS,
        lambda column: _change(space, region=column or None),
        options=[_NO_REGIONS, *_region_columns(space)],
        format_func=lambda column: column or "None",
        help="A column that groups whole domains into larger areas.",
        width=200,
    )


def _columns() -> dict[str, Any]:
    number, text = st.column_config.NumberColumn, st.column_config.TextColumn
    return {
        "domain": text("Domain"),
        "region": text("Region"),
        "size": number("Population", format="%,d"),
        "mean": number("Mean", format="localized", help="For a share, a proportion from 0 to 1"),
        "sd": number("Standard deviation", format="localized"),
        "design_effect": number("Design effect", format="%.2f"),
        "n": number("Present sample", format="%,d"),
    }
