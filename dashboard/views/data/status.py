"""The top of the Data page: the finding, the one message with its remedy, and the guesses."""

import streamlit as st

from dashboard.session.set_aside import waiting_choices
from dashboard.session.workspace import Workspace
from dashboard.shared.messages import show_message, show_notice
from dashboard.shared.state import show_alerts
from dashboard.shared.widgets import finding
from dashboard.wording.text import plain
from estimators import SmallareaError, Study
from estimators.common import counted, is_alert, listed
from estimators.data import SheetError, Standing, titled

_IN_SIDEBAR = {"y": "outcome", "level": "category", "domain": "domains", "x": "auxiliaries"}


def show_status(space: Workspace, study: Study | SmallareaError) -> None:
    analysis = space.analysis
    sections = filter(
        None, (analysis.sample, analysis.direct, analysis.population, *analysis.joins)
    )
    awaited = {
        roles.file or roles.heading: None for roles in sections if roles.file not in space.files
    }
    if refused := next(iter(space.refused.values()), None):
        name = refused.reading.file
        if isinstance(refused.error, SheetError):
            finding(f"Choose the sheet of {name} to read.")
        else:
            finding(f"{name} cannot be used yet. Everything else is as it was.")
    elif awaited:
        finding(f"The analysis needs {listed(awaited)}. Every choice in it is kept.")
    elif isinstance(study, Study):
        show_alerts(study)
        finding(_coverage(study))
    else:
        finding("There are no estimates until this is put right.")
        show_message(study)
    show_notice()
    if waiting := waiting_choices(space):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.warning(plain(f"Set aside until a file fits them: {', '.join(waiting)}."))
            st.button("Forget them", on_click=setattr, args=(space, "set_aside", ()))
    if guesses := _sidebar_guesses(space):
        st.markdown(f":orange-badge[guessed] {plain(guesses)}")


def show_notes(study: Study) -> None:
    """In the open, since this page is where the files are checked. The alerts stand at its top."""
    for warning in study.warnings:
        if not is_alert(warning):
            show_message(warning, quiet=True)


def _coverage(study: Study) -> str:
    domains, standing = study.domains, Standing.of(study.domains, study.n)
    sampled, unlisted = int(standing.matched.sum()), int(standing.unlisted.sum())
    if study.linked is None:
        return f"{sampled:,} of {counted(len(domains), 'domain')} have a published estimate."
    units = counted(int(study.n.sum()), "sampled unit falls", "sampled units fall")
    if domains.in_population is None:
        return f"{units} in {counted(sampled, 'domain')}. There is no population file yet."
    sentence = (
        f"{units} in {sampled:,} of the population's {counted(len(domains) - unlisted, 'domain')}"
    )
    return f"{sentence}, and in {unlisted:,} that it lacks." if unlisted else f"{sentence}."


def _sidebar_guesses(space: Workspace) -> str:
    section, table = "sample" if space.analysis.sample else "direct", space.table_in("sample")
    roles, parts = getattr(space.analysis, section), []
    for key, title in _IN_SIDEBAR.items():
        if table and space.is_guess(section, key) and (value := getattr(roles, key)):
            labels = (
                table.value_labels.get(roles.y, {}) if key == "level" else table.variable_labels
            )
            names = [value] if isinstance(value, str) else value
            parts.append(f"{title}: {', '.join(titled(name, labels) for name in names)}")
    if not parts:
        return ""
    sentence = "; ".join(parts)
    return f"{sentence[0].upper()}{sentence[1:]}. Check them in the sidebar."
