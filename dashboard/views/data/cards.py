"""The two cards of the Data page: a file, its main roles, and a fold for the rest."""

from functools import partial

import streamlit as st

from dashboard.session.opening import is_saved_analysis, open_analysis
from dashboard.session.uploads import remove_population, upload, upload_population
from dashboard.session.workspace import Workspace
from dashboard.shared.state import start
from dashboard.shared.widgets import download
from dashboard.views.data import design, joins, population
from dashboard.views.data.controls import uploader, uploader_of_several
from dashboard.views.data.files import FORMATS, file_label, usable_table
from dashboard.views.data.neighbours import offer_neighbours, show_neighbours
from dashboard.views.data.reading import reading_options
from dashboard.views.data.variables import describe_outcome, show_variables
from dashboard.wording.csv_text import csv_bytes
from dashboard.wording.page_words import FOLD
from estimators import Study
from estimators.common import Message
from estimators.data import population_template


def sample_card(space: Workspace) -> None:
    analysis = space.analysis
    uploader(
        file_label(space, "sample", "Sample" if analysis.sample else "Published estimates"),
        "upload sample",
        partial(_take_sample, space),
        help=f"A row per sampled unit, or per published estimate. {FORMATS}",
    )
    table = usable_table(space, "sample") and space.variables()
    with st.container():
        if table and analysis.sample:
            design.main_roles(space, analysis.sample, table)
        elif table and analysis.direct:
            design.published_roles(space, analysis.direct, table)
    with st.container(gap="xsmall"):
        if table:
            show_variables(space)
    fold = st.expander(FOLD, key="sample fold", on_change="rerun")
    if fold.open:
        with fold:
            if table:
                describe_outcome(space, table)
                design.rare_roles(space, table)
            reading_options(space, "sample")
            offer_neighbours(space)
    show_neighbours(space)


def population_card(space: Workspace, study: Study | None, offers: list[Message]) -> None:
    roles, held = space.analysis.sample, space.analysis.population
    if roles is None and held is None:
        joins.upload_further(space, "**Auxiliaries** · optional files with a row per domain")
        joins.show_joins(space, study, offers)
        return
    purpose = "A row per domain with its size and any auxiliaries, or a row per unit."
    uploader_of_several(
        file_label(space, "population", "Population"),
        "upload population",
        partial(_take_population, space),
        help=f"{purpose} Several files at once are joined by domain. {FORMATS}",
    )
    table = usable_table(space, "population")
    with st.container():
        if table and held and roles:
            population.main_roles(space, roles, held, table)
        elif not (held or "population" in space.refused):
            st.caption("Optional, but most estimators that borrow need it.")
            _offer_template(space)
    if not (held or "population" in space.refused):
        return
    with st.container(gap="xsmall"):
        if held:
            joins.show_joins(space, study, offers)
            joins.offer_further(space)
    fold = st.expander(FOLD, key="population fold", on_change="rerun")
    if fold.open:
        with fold:
            with st.container(horizontal=True):
                _offer_template(space)
                if held:
                    st.button(
                        "Remove this file",
                        key="remove population",
                        on_click=partial(_remove_population, space),
                        type="tertiary",
                        icon=":material/delete:",
                    )
            if table and held and roles:
                population.rare_roles(space, roles, held, table)
            reading_options(space, "population")


def _take_sample(space: Workspace, name: str, content: bytes) -> None:
    if is_saved_analysis(name, content):
        start(open_analysis(space, name, content))
    else:
        upload(space, "sample", name, content)


def _take_population(space: Workspace, files: dict[str, bytes]) -> None:
    if saved := [name for name, content in files.items() if is_saved_analysis(name, content)]:
        start(space := open_analysis(space, saved[0], files.pop(saved[0])))
    if files:
        upload_population(space, files)


def _remove_population(space: Workspace) -> None:
    remove_population(space)
    space.notice = f"The population file was removed. {space.notice}".strip()


def _offer_template(space: Workspace) -> None:
    roles, sample = space.analysis.sample, space.variables()
    if not (roles and sample):
        return
    if all(map(sample.find, filter(None, [*roles.domain, roles.group]))):
        download(
            "Template",
            "population.csv",
            (space.file(roles.file).version, roles, space.analysis.derived),
            lambda: csv_bytes(population_template(sample, roles)),
            type="tertiary",
            help="A population table with the sample's domains. Fill in each one's size and its "
            "mean or total of each auxiliary, and add a row for each domain without a sample.",
        )
