"""How do these estimators behave when the truth is known?"""

import streamlit as st

from dashboard.charts.style import looks
from dashboard.shared.messages import show_message
from dashboard.shared.state import workspace
from dashboard.shared.widgets import download, finding
from dashboard.views.simulate.details import (
    choose_domain,
    show_distributions,
    show_sweep,
    show_takes,
)
from dashboard.views.simulate.findings import findings
from dashboard.views.simulate.measures import overall_table, show_by_domain, show_overall
from dashboard.views.simulate.progress import drive
from dashboard.views.simulate.runs import Run
from dashboard.views.simulate.setup import Lab, choose_plan, described
from dashboard.wording.text import plain
from estimators import SmallareaError

space = workspace()
lab, errors = space.kept("simulation", None, Lab), space.analysis.request.errors
if not space.analysis.estimators:
    st.info("Choose an estimator in the sidebar. “Direct” runs on any sample.")
    st.stop()

top, controls = st.container(), st.container()
row = controls.container(horizontal=True, vertical_alignment="bottom")
plan = choose_plan(space, row, controls)
changed = lab.run is not None and lab.run.plan != plan
asked = row.button(
    "Run", key="run", type="primary" if changed else "secondary", icon=":material/play_arrow:"
)
# The warning keeps its slot, so that the progress bar takes the place of Continue.
status = controls.empty()
if asked or lab.run is None:
    try:
        with status, st.spinner("Preparing the population…"):
            lab.run, changed = Run.of(plan, space, asked), False
    except SmallareaError as error:
        with status:
            show_message(error)
        status = controls.empty()
if (run := lab.run) is None:
    st.stop()
if changed:
    status.warning("The settings have changed since this run. Press Run to use them.")
with controls:
    drive(run.job, "run")

outcome, shown = run.job.outcome(errors), looks(run.plan.analysis.estimators)
with top:
    headline, caveat = findings(
        overall_table(run, errors), shown, run.plan.analysis.request.confidence, run.error_scale
    )
    finding(headline)
    st.markdown(plain(f"{described(run)} {caveat}"))
with controls:
    for warning in run.experiment.frame.warnings:
        show_message(warning, quiet=True)
    for note in run.leading(outcome).notes({label: look.title for label, look in shown.items()}):
        show_message(note, severity="warning")

names = ["Overall", "Domains", "Sweep"]
overall, domains, sweep = st.tabs(names, key="simulate tab", on_change="rerun")
if overall.open:
    with overall:
        show_overall(run, errors, shown)
if domains.open:
    with domains:
        choosers = st.container(horizontal=True)
        if (domain := choose_domain(outcome, choosers)) is None:
            show_by_domain(run, errors, shown, choosers)
        else:
            show_distributions(run, outcome, shown, domain)
            show_takes(space, run, outcome, shown, domain)
if sweep.open:
    with sweep:
        show_sweep(space, run)

repeat = run.repeat(errors)
beside = f", from beside {plain(run.plan.title)}" if repeat.population else ""
download(
    "Analysis file",
    "simulation.toml",
    repeat,
    lambda: repeat.to_toml().encode(),
    help=f"`smallarea simulate FILE` repeats this run{beside}.",
)
