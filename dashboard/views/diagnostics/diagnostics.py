"""Does the model fit?"""

import streamlit as st

from dashboard.charts.style import looks
from dashboard.shared.progress import working
from dashboard.shared.state import Current, current, show_failures, workspace
from dashboard.shared.widgets import finding, focus_picker
from dashboard.views.diagnostics import panels
from dashboard.wording.text import plain
from estimators import SmallareaError
from estimators.diagnostics import diagnose, verdict

space = workspace()
try:
    # `current` stops when no estimator runs, which is when the auxiliaries most need a look.
    with working("Estimating…"):
        now = Current(space, space.analysis, space.study(), space.results())
except SmallareaError:
    now = current()

try:
    with working("Checking…"):
        diagnosis = (
            space.kept(
                "diagnoses", now.version, lambda: diagnose(now.study, now.results, now.focus)
            )
            if now.working
            else None
        )
    obstacle = "No estimator can run, so only the auxiliaries are checked."
except SmallareaError as error:
    diagnosis, obstacle = None, error.message

if diagnosis:
    finding(verdict(now.title(now.focus), [*diagnosis.checks, *panels.chosen_checks(space)]))
else:
    finding(obstacle)
if diagnosis and diagnosis.variation:
    st.markdown(plain(diagnosis.variation.sentence))
show_failures(now)
if now.working:
    focus_picker(now, "Estimator in focus")
if not diagnosis:
    panels.show_auxiliaries(space)
    st.stop()

shows = {
    "Checks": (panels.show_agreement, panels.show_residuals),
    "Model": (panels.show_model, panels.show_shrinkage),
}
*tabs, auxiliaries = st.tabs([*shows, "Auxiliaries"], key="diagnostic", on_change="rerun")
for tab, parts in zip(tabs, shows.values(), strict=True):
    if tab.open:
        with tab:
            for show in parts:
                show(now, diagnosis, looks(now.results.estimators.values())[now.focus])
if auxiliaries.open:
    with auxiliaries:
        panels.show_auxiliaries(space)
