"""The top of the Data page: the finding, the one message with its remedy, and the guesses."""

import streamlit as st

from dashboard.session.undo import can_undo, undo
from dashboard.session.workspace import Workspace
from dashboard.shared.state import show_alerts
from dashboard.shared.widgets import finding
from dashboard.views.data.controls import show_error
from dashboard.views.data.design import choose_single_psu
from dashboard.wording.text import plain
from estimators import SmallareaError, Study
from estimators.common import SinglePsuError, counted, is_alert, listed
from estimators.data import LevelGap, Offer, SheetError, Standing, titled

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
        _show_problem(space, study)
    if space.notice and not space.refused:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(plain(space.notice))
            if can_undo(space):
                st.button("Undo", key="undo", on_click=undo, args=(space,), icon=":material/undo:")
    if guesses := _sidebar_guesses(space):
        st.markdown(f":orange-badge[guessed] {plain(guesses)}")


def show_notes(study: Study, offers: list[Offer]) -> None:
    """In the open, since this page is where the files are checked. The alerts stand at its top."""
    offered = {offer.sentence for offer in offers if isinstance(offer, LevelGap)}
    for warning in study.warnings:
        if not (is_alert(warning) or warning in offered):
            st.markdown(f":orange[:material/info:] {plain(warning)}")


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


def _show_problem(space: Workspace, error: SmallareaError) -> None:
    """The library's message, with the page's control in place of a key of the analysis file."""
    message = error.message
    if isinstance(error, SinglePsuError) and space.analysis.sample:
        st.error(plain(message.partition(" Choose a remedy")[0]))
        choose_single_psu(space, "remedy")
    elif lacking := _lacking_keys(space):
        st.error(plain(f"{lacking} Say below what it is called there, or choose other domains."))
    else:
        show_error(message)


def _lacking_keys(space: Workspace) -> str:
    roles, held = space.analysis.sample, space.analysis.population
    sample, table = space.table_in("sample"), space.table_in("population")
    if not (roles and held and sample and table):
        return ""
    lacking = [n for n in roles.domain if sample.find(n) and not table.find(held.columns.get(n, n))]
    return f"{table.name} has no column {listed(lacking)}." if lacking else ""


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
