"""Which estimators are on show."""

import unicodedata
from contextlib import suppress
from typing import Any

import streamlit as st

from dashboard.session.workspace import Workspace
from dashboard.shared.sidebar.sliders import show_sliders
from dashboard.shared.widgets import bound
from dashboard.wording.headline import proposed
from estimators import CATALOGUE, Estimator, SmallareaError, Study
from estimators.catalogue import FAMILY_TITLES, OTHER_NAMES
from estimators.interpretation import has_every_scheme, lacking, suitable, suited, with_every_scheme

# It starts the list's entry for a method, as against an estimator that has been chosen.
_NEW = "\0"
_FIRST = 8

_FAMILY_HELP = {
    "design": "use the domain's own sample. Nearly unbiased, but noisy where it is small.",
    "synthetic": "predict the domain from the whole survey. Steady, but biased if it differs.",
    "composite": "mix the two, by a rule that you can tune.",
    "model": "mix the two, by weights that a model estimates.",
}


def choose_estimators(space: Workspace, study: Study | None) -> None:
    chosen = {one.label: one for one in space.analysis.estimators}
    titles = {
        label: one.title if one.is_pinned else one.short_title for label, one in chosen.items()
    } | _others(space, study)

    def choose(entries: list[str]) -> None:
        # A browser that is a run behind may name an entry by a title that it no longer has.
        if not set(entries) <= titles.keys():
            return
        kept = tuple(chosen[one] for one in entries if one in chosen)
        if kept != space.analysis.estimators:
            space.change(estimators=kept)
        for entry in entries:
            if entry not in chosen:
                _add(space, study, entry.removeprefix(_NEW))

    bound(
        st.multiselect,
        "Estimators",
        "estimators",
        list(chosen),
        choose,
        options=list(titles),
        format_func=titles.get,
        help="The list opens on those that suit these data. The others follow by family.\n"
        + "\n".join(
            f"- **{title}:** {_FAMILY_HELP[family]}" for family, title in FAMILY_TITLES.items()
        ),
        placeholder="Choose at least one",
        select_all=False,
        wrap=True,
        filter_mode="contains",
    )
    show_sliders(space)
    offer_schemes(space, study, "schemes", width="stretch")


def replace_estimator(space: Workspace, label: str, **options: Any) -> None:
    estimators = space.analysis.estimators
    space.change(
        estimators=tuple(e.with_options(**options) if e.label == label else e for e in estimators)
    )


def offer_schemes(space: Workspace, study: Study | None, key: str, **look: Any) -> None:
    """One click sets up every weighting scheme, so that each slider is found without the list."""
    held, request = space.analysis.estimators, space.analysis.request
    if study and not has_every_scheme(held) and not lacking(study, "drew", request):
        st.button(
            "Compare the four weights: δ, k₀, h and α",
            key=key,
            icon=":material/tune:",
            on_click=_add_schemes,
            args=(space, study),
            **look,
        )


def _add_schemes(space: Workspace, study: Study) -> None:
    """The estimator in focus stays there, though by default it would be the last one added."""
    held = space.analysis
    with suppress(SmallareaError):
        if any(one.borrows.any() for one in space.results().estimates.values()):
            space.change_section("report", estimator=proposed(held, space.results()))
    space.change(estimators=with_every_scheme(study, held.estimators, held.request))


def _others(space: Workspace, study: Study | None) -> dict[str, str]:
    """The list's entries: a few that suit the data, the rest by family, and those that cannot run."""
    chosen, request = {one.label for one in space.analysis.estimators}, space.analysis.request

    def assess() -> tuple[list[str], dict[str, str]]:
        if study is None:
            return [], dict.fromkeys(CATALOGUE, "")
        return suitable(study, request), {one: lacking(study, one, request) for one in CATALOGUE}

    key = study and space.data_key(space.analysis), request.target, len(CATALOGUE)
    suiting, lacks = space.kept("estimator list", key, assess, most=1)
    entries = {
        name: _entry(name) for name in [one for one in suiting if one not in chosen][:_FIRST]
    }
    families = list(FAMILY_TITLES)
    for name in sorted(
        CATALOGUE, key=lambda one: (bool(lacks[one]), families.index(CATALOGUE[one].family))
    ):
        # A chosen method stays if it has other names, or a search would deny that it exists.
        if name not in entries and (name not in chosen or name in OTHER_NAMES):
            state = "chosen" if name in chosen else lacks[name] and f"needs {lacks[name]}"
            entries[name] = f"{FAMILY_TITLES[CATALOGUE[name].family]} › {_entry(name, state)}"
    return {_NEW + name: entry for name, entry in entries.items()}


def _entry(name: str, state: str = "") -> str:
    """The title and the other names, then any that a plain keyboard spells differently."""
    names = [CATALOGUE[name].title, *OTHER_NAMES.get(name, ())]
    typed = (
        unicodedata.normalize("NFKD", one.replace("–", "-")).encode("ascii", "ignore").decode()
        for one in names
    )
    title, *others = dict.fromkeys([*names, *typed])
    title += f" ({state})" if state else ""
    return f"{title} · {', '.join(others)}" if others else title


def _add(space: Workspace, study: Study | None, name: str) -> None:
    held = next((one for one in space.analysis.estimators if one.label == name), None)
    estimator = held or (suited(study, name, space.analysis.request) if study else Estimator(name))
    if held or estimator.setting:
        space.focus_on(estimator)
    else:
        space.change(estimators=(*space.analysis.estimators, estimator))
