"""A run's measures, overall and by domain."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.charts.simulate import accuracy_chart, by_domain_chart, coverage_chart
from dashboard.charts.style import Look
from dashboard.shared.chart import show_chart
from dashboard.shared.widgets import show_grid
from dashboard.views.simulate.runs import KINDS, Run
from dashboard.views.simulate.setup import described
from dashboard.wording.text import INDIRECT_MARK
from estimators.settings import Errors
from estimators.simulation import Outcome

_MOST_POINTS = 2000
_Rows = Callable[[Outcome], pd.DataFrame]


@dataclass(frozen=True)
class _Measure:
    group: str
    title: str
    help: str
    format: str = "%.1f%%"

    @property
    def is_share(self) -> bool:
        return self.format.endswith("%%")

    @property
    def full_title(self) -> str:
        return f"{self.group}: {self.title[0].lower()}{self.title[1:]}"


_HELD = "ACP: how often the {} interval held the true value, where there was one."
_LEADING = {
    "real": _Measure("Error", "Real", "The root mean square miss, over the truth."),
    "claimed": _Measure(
        "Error",
        "Claimed",
        "The root mean square of the reported errors, over the truth, in the same cases. Below "
        "the real error, the error bars are too short.",
    ),
    "held": _Measure("Intervals", "Held", "How often the interval held the true value."),
    "left_out": _Measure(
        "Intervals",
        "Blank",
        "The share of cases with no estimate or no error. The columns to the left leave them out.",
    ),
    "published": _Measure("Published", "Share", "The share of cases that were flagged Publish."),
    "published_held": _Measure(
        "Published", "Held", "Of those flagged Publish, how often the interval held the true value."
    ),
}
_FURTHER = {
    "stabilised": _Measure("Coverage", "Stabilised", _HELD.format("stabilised")),
    "textbook": _Measure("Coverage", "Textbook", _HELD.format("textbook")),
    "rrmse": _Measure("Error", "Root MSE", "RRMSE: the root mean square miss, over the truth."),
    "are": _Measure("Error", "Average", "ARE: the average miss either way, over the truth."),
    "arb": _Measure(
        "Error",
        "Bias",
        "ARB: how far the average estimate is from the truth. Few samples overstate it.",
    ),
    "re": _Measure(
        "Efficiency",
        "Against Expansion",
        "RE: how many times smaller the root MSE is than that of the Expansion estimator, the "
        "plain weighted total, which counts as 0 where there is no sample.",
        "%.2f",
    ),
    "acv": _Measure(
        "Reported error",
        "Mean CV",
        "ACV: the CV on average. It divides by the estimate, so a few low estimates inflate it.",
    ),
    "se_ratio": _Measure(
        "Reported error",
        "To actual",
        "The claimed error over the real one, with all domains pooled, so that the worst count most.",
        "%.2f",
    ),
    "pcv": _Measure(
        "Reported error",
        "Instability",
        "PCV: the CV of the reported variance from sample to sample.",
        "%.2f",
    ),
    "published_off": _Measure(
        "Published", "Far off", "Of those flagged Publish, how many were off by more than a third."
    ),
    "missing": _Measure("Gave no", "Estimate", "The share of cases with no estimate."),
    "no_interval": _Measure(
        "Gave no",
        "Interval",
        "The share of cases with an estimate but no error of the kind on show.",
    ),
}
_IN_POINTS = {
    "real": _Measure("Error, points", "Real", "The root mean square miss.", "%.1f"),
    "claimed": _Measure(
        "Error, points",
        "Claimed",
        "The root mean square of the reported errors, in the same cases. Below the real error, "
        "the error bars are too short.",
        "%.1f",
    ),
}


def _leading(run: Run) -> dict[str, _Measure]:
    return _LEADING | _IN_POINTS if run.in_points else _LEADING


def overall_table(run: Run, errors: Errors) -> pd.DataFrame:
    return _table(run, errors, Outcome.summary, Outcome.claims)


def show_overall(run: Run, errors: Errors, shown: Mapping[str, Look]) -> None:
    table = overall_table(run, errors)
    left, right = st.columns(2, gap="medium")
    with left:
        show_chart(
            accuracy_chart(table, shown, run.error_scale),
            f"Each estimator's real error, and the {errors} error that it claimed. "
            "The table below has the figures.",
            [described(run)],
        )
    with right:
        show_chart(
            coverage_chart(table, shown, run.plan.analysis.request.confidence),
            "How often each estimator's stabilised and textbook intervals held the true value. "
            "The table below has the figures.",
            [described(run)],
        )
    _show_tables(run, _as_shown(run, table), errors, shown, {}, "averaged over the domains")


def show_by_domain(
    run: Run, errors: Errors, shown: Mapping[str, Look], place: DeltaGenerator
) -> None:
    table = _as_shown(run, _table(run, errors, Outcome.by_domain, Outcome.claims_by_domain))
    measures = _leading(run) | _FURTHER
    name = place.selectbox(
        "Measure",
        list(measures),
        format_func=lambda name: measures[name].full_title,
        key="simulate measure",
        width=260,
        persist_state="session",
        label_visibility="collapsed",
    )
    measure, step = measures[name], -(-len(table) // _MOST_POINTS)
    table = table.sort_values(["mean_take", "domain"], ascending=[False, True], kind="stable")
    charted = table[table["domain"].isin(table["domain"].unique()[::step])]
    aim = (
        run.plan.analysis.request.confidence if name in (*KINDS, "held", "published_held") else None
    )
    show_chart(
        by_domain_chart(charted, shown, name, measure.full_title, measure.is_share, aim),
        f"{measure.full_title}, for each domain against its average sample size. The table below "
        "has the figures.",
        [described(run), f"Errors are {errors}." if name not in KINDS else ""],
    )
    if step > 1:
        st.caption(f"One domain in {step}, in order of sample size. The table has them all.")
    columns = {
        "domain": ("Domain", st.column_config.TextColumn(pinned=True)),
        "mean_take": ("Mean n", st.column_config.NumberColumn(format="%,.1f")),
    }
    _show_tables(run, table, errors, shown, columns, "in each domain")


def _table(run: Run, errors: Errors, rows: _Rows, claims: _Rows) -> pd.DataFrame:
    """The measures under the sidebar's kind of error, with the coverage of both as a share."""
    tables = {kind: rows(run.job.outcome(kind)) for kind in KINDS}
    coverage = {kind: table["acp"] / 100 for kind, table in tables.items()}
    table = tables[errors].assign(held=coverage[errors], **coverage)
    leading = claims(run.leading(run.job.outcome(errors)))
    return table.join(leading[["real", "claimed", "left_out"]])


def _as_shown(run: Run, table: pd.DataFrame) -> pd.DataFrame:
    """A share's errors in points. The measures that end in % are scaled where they are shown."""
    factor = run.error_scale.factor if run.in_points else 1
    return table.assign(real=factor * table["real"], claimed=factor * table["claimed"])


def _show_tables(
    run: Run,
    table: pd.DataFrame,
    errors: Errors,
    shown: Mapping[str, Look],
    leading: Mapping[str, tuple[str, Any]],
    scope: str,
) -> None:
    titles = table["estimator"].map({label: look.marked_title for label, look in shown.items()})
    names = [(("", title), table[name], config) for name, (title, config) in leading.items()]
    names.append((("", "Estimator"), titles, st.column_config.TextColumn(pinned=True)))

    def show(measures: Mapping[str, _Measure], description: str) -> None:
        columns = names + [
            (
                (one.group, one.title),
                table[name] * (100 if one.is_share else 1),
                st.column_config.NumberColumn(format=one.format, help=one.help),
            )
            for name, one in measures.items()
        ]
        by_position: dict[Any, Any] = {at: config for at, (*_, config) in enumerate(columns, 1)}
        show_grid(
            pd.DataFrame({heading: values for heading, values, _ in columns}),
            column_config=by_position,
            height=min(66 + 28 * len(table), 420),
            alt=description,
        )

    show(_leading(run), f"Each estimator's main measures, {scope}")
    st.caption(
        f"With {errors} errors. A case is one domain in one sample. {INDIRECT_MARK} borrows."
    )
    with st.expander("The papers' other measures", type="compact"):
        show(_FURTHER, f"Each estimator's other measures, {scope}")
        if run.in_points:
            st.caption(
                "These errors are shares of each domain's true value, so the lowest values count "
                "most, and a true value of 0 not at all."
            )
