"""Several outcomes at a glance: how many domains each can publish, and which failed."""

from collections import defaultdict
from typing import cast

import pandas as pd
import streamlit as st

from dashboard.shared.messages import show_message
from dashboard.shared.state import Current
from dashboard.shared.widgets import download, show_grid
from dashboard.wording.csv_text import csv_bytes
from dashboard.wording.headline import file_stem, period_title
from dashboard.wording.text import FLAG_WORDS, plain
from estimators import ResultsByOutcome
from estimators.common import counted

ALL_OUTCOMES = "All outcomes"


def has_several(now: Current) -> bool:
    """Without estimating them, which would slow every slider."""
    roles = now.analysis.sample
    return bool(roles and roles.has_several and len(now.workspace.outcomes()) > 1)


def show_outcomes(now: Current) -> None:
    """For the estimator in focus. An outcome that failed has no counts, and its reason beneath."""
    with st.spinner("Estimating every outcome…"):
        outcomes = cast(ResultsByOutcome, now.outcomes)
    overview = outcomes.overview()
    rows = overview[overview["estimator"] == now.focus]
    ran, domains = rows["failure"] == "", len(now.results.domains)
    st.markdown(
        f"**{plain(_sentence(now.title(now.focus), rows['publish'][ran], len(rows), domains))}**"
    )
    # Two outcomes may share a label.
    names = rows["label"].mask(rows["label"].duplicated(keep=False), rows["outcome"])
    table = pd.DataFrame(
        {
            "Outcome": names,
            **{words: rows[flag].where(ran) for flag, words in FLAG_WORDS.items()},
        }
    )
    bar = st.column_config.ProgressColumn(
        format="%d", min_value=0, max_value=domains, color="green"
    )
    show_grid(
        table,
        column_config={FLAG_WORDS["publish"]: bar},
        most_height=620,
        alt="How many domains each outcome can publish, show with a caution, and must suppress",
    )
    failures, by_reason = outcomes.failures, defaultdict(list)
    for outcome, name in zip(rows["outcome"][~ran], names[~ran], strict=True):
        by_reason[failures.get(outcome) or failures[f"{outcome}: {now.focus}"]].append(name)
    for reason, failed in by_reason.items():
        show_message(reason, f"{', '.join(failed)} failed. ", severity="warning")
    with st.container(horizontal=True, vertical_alignment="top", wrap=False):
        st.caption("The other tabs show the outcome that is chosen in the sidebar.")
        download(
            ALL_OUTCOMES,
            f"{file_stem('outcomes', period_title(now.study))}.csv",
            now.version,
            lambda: csv_bytes(outcomes.table),
            key="outcomes download",
        )


def _sentence(title: str, publishable: pd.Series, outcomes: int, domains: int) -> str:
    if publishable.empty:
        return f"{title} cannot run for any of {counted(outcomes, 'outcome')}."
    least, most = publishable.min(), publishable.max()
    span = f"{least:,}" if least == most else f"{least:,} to {most:,}"
    text = (
        f"Across {counted(len(publishable), 'outcome')}, {title} makes {span} of "
        f"{counted(domains, 'domain')} publishable."
    )
    failed = outcomes - len(publishable)
    return f"{text} {counted(failed, 'other')} failed." if failed else text
