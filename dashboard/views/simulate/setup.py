"""The controls of a simulation: its population, its design and its size."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.session.links import typed
from dashboard.session.workspace import Workspace, examples
from dashboard.shared.widgets import bound
from dashboard.views.simulate.runs import Plan, Run
from dashboard.wording.text import declared_outcome
from estimators import Analysis, Population, SmallareaError
from estimators.common import counted
from estimators.data import SampleRoles, roots
from estimators.settings import MOST_REPLICATES, Design, Generated, Simulation
from estimators.simulation import (
    BUILT_IN,
    MOST_SPREAD,
    PAPER_SPREAD,
    SCHOOLS_FRAME,
    draft,
    population_of,
)

# Each with its title, and its name within a sentence.
_DESIGNS: dict[Design, tuple[str, str]] = {
    "srs": ("Simple random", "simple random"),
    "stratified": ("Stratified", "stratified"),
    "lahiri": ("Lahiri", "Lahiri"),
    "pps": ("Proportional to size", "πps"),
    "two-stage": ("Two-stage", "two-stage"),
}
_OWN = "own"
_SOURCE = "simulate.population"
_SETTINGS = ("design", "n", "replicates", "seed", "domain_spread", "auxiliary_quality")
_MOST_SEED = 2**31
# The roles that mean the same in a frame as in a sample.
_QUESTION = (
    "y", "level", "denominator", "domain", "group", "x", "categorical", "filter", "merge",
    "exact_keys",
)  # fmt: skip


@dataclass(eq=False)
class Choices:
    """For one population. They are among the workspace's controls, so a link carries them."""

    settings: Simulation
    controls: dict[str, str]
    prefix: str

    @classmethod
    def of(cls, space: Workspace, source: str, loaded: str | None) -> "Choices":
        choices = cls(_first_settings(space, source, loaded), space.controls, f"simulate.{source}.")
        for key in _SETTINGS:
            if text := choices.controls.get(choices.prefix + key):
                try:
                    choices.settings = replace(choices.settings, **{key: typed(text)})  # type: ignore[arg-type]
                except SmallareaError:
                    del choices.controls[choices.prefix + key]
                    st.caption(f"The link's value for {key.replace('_', ' ')} cannot be used.")
        return choices

    def set(self, key: str, value: Any) -> None:
        if value != getattr(self.settings, key):
            self.settings = replace(self.settings, **{key: value})
            self.keep(key, value)

    def keep(self, key: str, value: Any) -> None:
        self.controls[self.prefix + key] = "" if value is None else str(value)


@dataclass(eq=False)
class Lab:
    """The visitor's last run, which no reload keeps."""

    run: Run | None = None


def choose_plan(space: Workspace, row: DeltaGenerator, below: DeltaGenerator) -> Plan:
    """Draw the main controls in `row`, and those of one population or design `below`."""
    analysis, loaded = space.analysis, _loaded_source(space)
    titles = {name: one.title for name, one in BUILT_IN.items()}
    if loaded == _OWN and analysis.population:
        titles = {_OWN: analysis.population.file or "", **titles}
    chosen = space.controls.get(_SOURCE, "")
    source = chosen if chosen in titles else loaded or next(iter(titles))
    choices = Choices.of(space, source, loaded)
    with row:
        bound(
            st.selectbox,
            "Population",
            "simulate population",
            source,
            lambda chosen: space.controls.update({_SOURCE: chosen}),
            options=list(titles),
            format_func=titles.get,
            width=230,
            help="To sample your own, load a population file with a row for each unit and its outcome.",
        )
    # A generated population's columns and size depend on none of its controls.
    shape = BUILT_IN[source].settings if source in BUILT_IN else choices.settings
    version: Hashable = _file_version(space) if source == _OWN else None
    joins = analysis.joins if source == _OWN else ()
    joined_by = (joins, analysis.sample) if joins else None
    key = (version, analysis.population, joined_by) if source == _OWN else source, analysis.derived
    population = space.kept(
        "simulation populations", key, lambda: population_of(analysis, shape, space.table)
    )
    roles = _roles(analysis, source, loaded, population)
    with row:
        _choose_size(choices, population.table.rows)
    clustered = bool(source == loaded and analysis.sample and analysis.sample.psu)
    extra = choices.settings.generated or choices.settings.design != "srs"
    with below.container(horizontal=True, gap="medium") if extra else below:
        if generated := choices.settings.generated:
            _shape_population(space, choices, generated)
        roles, settings = _choose_columns(choices, roles, population, clustered)

    target = analysis.request.target
    if (target == "ratio") != bool(roles.denominator):
        target = "ratio" if roles.denominator else "mean"
    # Any other population has domains of its own.
    if near := analysis.neighbours if source == loaded else None:
        version = version, space.file(near.file or near.shapes).version
    is_loaded = source == loaded and analysis.sample is not None
    # The schools' columns have their example's labels, whatever else is loaded.
    labelled = analysis if is_loaded else examples().get(source)
    planned = Analysis(
        request=replace(analysis.request, target=target, errors="stabilised"),
        sample=roles,
        population=analysis.population if source == _OWN else None,
        joins=joins,
        neighbours=near,
        estimators=analysis.estimators,
        release=analysis.release,
        benchmark=analysis.benchmark,
        simulation=settings,
        derived=analysis.derived,
        variables=labelled.variables if labelled else {},
    )
    estimated = declared_outcome(planned, roles.y, roles.level)
    if is_loaded:
        with suppress(
            SmallareaError
        ):  # A simulation needs no sample, but its file may have labels.
            estimated = space.study().outcome
    return Plan(planned, settings, titles[source], version, estimated)


def described(run: Run, samples: int | None = None) -> str:
    """What was drawn and estimated. It may not be what the controls now say."""
    plan, domains = run.plan, run.experiment.frame.domains
    design = _DESIGNS[plan.settings.design][1]
    return (
        f"{plan.title}: {run.title}, in {counted(len(domains), 'domain')}, "
        f"from {samples or run.job.done:,} {design} samples of {plan.settings.n:,}."
    )


def _loaded_source(space: Workspace) -> str | None:
    """The population to which the sidebar's outcome, domains and auxiliaries belong, if any."""
    analysis = space.analysis
    if analysis.simulation and (
        name := analysis.simulation.generated or analysis.simulation.example
    ):
        return name
    if not (analysis.sample and analysis.population) or analysis.population.size:
        return None
    try:
        frame = Population(space.table(analysis.population), **analysis.population.to_keys())
    except SmallareaError:
        return None
    if not all(map(frame.column, roots(analysis.sample.y, analysis.derived))):
        return None
    return "schools" if space.file(analysis.population.file).source == SCHOOLS_FRAME else _OWN


def _file_version(space: Workspace) -> Hashable:
    files = (space.analysis.population, *space.analysis.joins)
    return tuple(space.file(roles.file).version for roles in files if roles)


def _first_settings(space: Workspace, source: str, loaded: str | None) -> Simulation:
    analysis = space.analysis
    if source == loaded and analysis.simulation:
        return replace(analysis.simulation, example="schools" if source == "schools" else None)
    if source in BUILT_IN:
        return BUILT_IN[source].settings
    try:
        return Simulation(n=int(space.study().n.sum()))
    except SmallareaError:
        return Simulation(n=BUILT_IN["schools"].settings.n)


def _roles(
    analysis: Analysis, source: str, loaded: str | None, population: Population
) -> SampleRoles:
    usual, asked = BUILT_IN.get(source), analysis.sample
    if source != loaded or asked is None:
        return BUILT_IN[source].roles
    design = {
        role: name if population.column(name := getattr(asked, role)) else None
        for role in ("stratum", "psu")
    }
    if usual:
        design = {role: name or getattr(usual.roles, role) for role, name in design.items()}
    keys: dict[str, Any] = {role: getattr(asked, role) for role in _QUESTION} | design
    return SampleRoles(**keys)


def _setting(choices: Choices, widget: Any, label: str, key: str, **more: Any) -> None:
    value = more.pop("shown", getattr(choices.settings, key))
    bound(widget, label, f"simulate {key}", value, partial(choices.set, key), **more)


def _choose_size(choices: Choices, units: int) -> None:
    setting, most = partial(_setting, choices), max(units, 2)
    choices.set("n", min(max(choices.settings.n, 2), most))
    titles = {design: title for design, (title, _) in _DESIGNS.items()}
    setting(st.selectbox, "Design", "design", options=titles, format_func=titles.get, width=175)
    whole = partial(setting, st.number_input, width=100)
    whole("Sample size", "n", min_value=2, max_value=most, step=10)
    whole("Samples", "replicates", min_value=2, max_value=MOST_REPLICATES, step=100)
    whole("Seed", "seed", min_value=0, max_value=max(_MOST_SEED, choices.settings.seed), step=1)


def _shape_population(space: Workspace, choices: Choices, name: Generated) -> None:
    seed, spread = choices.settings.seed, choices.settings.domain_spread
    spread = PAPER_SPREAD[name] if spread is None else min(max(spread, 0.0), MOST_SPREAD)
    slider = partial(_setting, choices, st.slider, width=240)
    slider(
        "How much the domains differ",
        "domain_spread",
        shown=spread,
        min_value=0.0,
        max_value=max(1.0, spread),
        step=0.05,
        help="The CV of the domains' slopes. At 0, borrowing from other domains costs little bias.",
    )
    made = space.kept("simulation drafts", (name, seed, spread), lambda: draft(name, seed, spread))
    (lowest, highest), wanted = made.quality_range, choices.settings.auxiliary_quality
    if lowest >= highest:
        choices.set("auxiliary_quality", None)
        return
    quality = min(max(round(made.own_quality, 2) if wanted is None else wanted, lowest), highest)
    if wanted is not None:
        choices.set("auxiliary_quality", quality)
    slider(
        "How good the auxiliary is",
        "auxiliary_quality",
        shown=quality,
        min_value=lowest,
        max_value=highest,
        step=0.01,
        help="Its correlation with the outcome. The more the domains differ, the less it can reach.",
    )


def _choose_columns(
    choices: Choices, roles: SampleRoles, population: Population, clustered: bool
) -> tuple[SampleRoles, Simulation]:
    """The columns that the design needs. The others are left out, so that they change no plan.

    `clustered` says that the loaded survey has PSUs, so that its strata are strata of PSUs.
    """
    settings, columns = choices.settings, population.table.columns

    def choose(label: str, role: str, usual: str | None, none: str) -> str | None:
        name = choices.controls.get(choices.prefix + role, usual) or None
        name = name if population.column(name) else None
        bound(
            st.selectbox,
            label,
            f"simulate {role}",
            name or "",
            partial(choices.keep, role),
            options=list(dict.fromkeys(["", *columns, name or ""])),
            format_func=lambda column: column or none,
            width=160,
        )
        return name

    stratum = psu = size = None
    if settings.design == "stratified":
        stratum = choose("Strata", "stratum", roles.stratum, "None")
    if settings.design == "two-stage":
        psu = choose("Clusters", "psu", roles.psu, "None")
        stratum = choose(
            "Their strata", "psu stratum", roles.stratum if clustered else None, "None"
        )
    if settings.design in ("lahiri", "pps"):
        size = choose("Size measure", "size", settings.size, "The first auxiliary")
    return replace(roles, stratum=stratum, psu=psu), replace(settings, size=size)
