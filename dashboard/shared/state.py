"""The current results, and what stands in their way."""

from collections.abc import Hashable
from dataclasses import dataclass

import streamlit as st

from dashboard.session.workspace import Workspace
from dashboard.shared.messages import show_message
from dashboard.shared.progress import working
from dashboard.shared.visitor import start as start
from dashboard.shared.visitor import workspace as workspace
from dashboard.wording.headline import proposed
from dashboard.wording.text import plain
from estimators import Analysis, Results, ResultsByOutcome, SmallareaError, Study
from estimators.common import Message, counted, is_alert


@dataclass(frozen=True)
class Current:
    """Everything that a page of results shows."""

    workspace: Workspace
    analysis: Analysis
    study: Study
    results: Results

    @property
    def working(self) -> list[str]:
        """The labels of the estimators that could run."""
        return [label for label, one in self.results.estimates.items() if not one.failure]

    @property
    def focus(self) -> str:
        """The label of the estimator under discussion."""
        return proposed(self.analysis, self.results)

    @property
    def outcomes(self) -> ResultsByOutcome | None:
        """The results of every outcome, worked out when first asked for. None with one outcome."""
        return self.workspace.results_by_outcome(self.analysis)

    @property
    def version(self) -> Hashable:
        """Changes whenever the results do."""
        return self.workspace.data_key(self.analysis), self.analysis

    @property
    def subject(self) -> Study:
        """The study of the target itself, which differs from `study` for a poverty rate or the like."""
        return self.study.about(self.results.request)

    def title(self, label: str) -> str:
        return self.results.estimators[label].title


def current() -> Current:
    """The results, or else the one message that says what stands in their way, and a stop."""
    space = workspace()
    try:
        with working("Estimating…"):
            now = Current(space, space.analysis, space.study(), space.results())
    except SmallareaError as error:
        show_message(error)
        st.page_link(
            "views/data/data.py", label="Go to the Data page", icon=":material/arrow_forward:"
        )
        if space.analysis.benchmark or (space.analysis.sample and space.analysis.sample.merge):
            st.page_link(
                "views/report/report.py",
                label="Undo benchmarking or collapsing on the Report page",
                icon=":material/arrow_forward:",
            )
        st.stop()
    if show_alerts(now.study):
        st.page_link(
            "views/data/data.py", label="Go to the Data page", icon=":material/arrow_forward:"
        )
    if not now.working:
        show_failures(now)
        st.info("Choose an estimator in the sidebar. “Direct” runs on any sample.")
        st.stop()
    return now


def show_alerts(study: Study) -> bool:
    """Contradictions in the inputs, which come before any figure. Gives whether there are any."""
    alerts = [warning for warning in study.warnings if is_alert(warning)]
    for alert in alerts:
        show_message(alert)
    return bool(alerts)


def show_warnings(now: Current) -> None:
    if warnings := [one for one in now.results.warnings if not is_alert(one)]:
        with st.expander(
            f"{counted(len(warnings), 'note')} on the data", icon=":material/info:", type="compact"
        ):
            for warning in warnings:
                show_message(warning, quiet=True)


def show_failures(now: Current) -> None:
    """What the visitor asked for and the page lacks: an upload not yet read, or an estimator."""
    for waiting in now.workspace.refused.values():
        name = waiting.reading.file
        st.warning(plain(f'"{name}" is not in use yet. The Data page says what it needs.'))
    by_reason: dict[Message, list[str]] = {}
    for label, reason in now.results.failures.items():
        by_reason.setdefault(reason, []).append(now.title(label))
    for reason, titles in by_reason.items():
        lead = f"{', '.join(titles)} cannot run"
        if any(is_alert(one) and one.code == reason.code for one in now.study.warnings):
            st.warning(plain(f"{lead} until the error above is put right."))
        else:
            show_message(reason, f"{lead}. ", severity="warning")
