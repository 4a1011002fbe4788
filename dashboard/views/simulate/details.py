"""A closer look at a run: one domain by sample take, its estimates' spread, and the sweep."""

from collections.abc import Mapping

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.charts.simulate import titled_rows
from dashboard.charts.simulate_details import (
    distribution_chart,
    sweep_chart,
    take_chart,
    trade_off_chart,
)
from dashboard.charts.style import NEUTRAL, Look, looks
from dashboard.session.workspace import Workspace
from dashboard.shared.chart import show_chart
from dashboard.shared.messages import show_message
from dashboard.shared.widgets import show_grid
from dashboard.views.simulate.progress import drive
from dashboard.views.simulate.runs import Job, Run, most_samples, unasked_samples
from dashboard.views.simulate.setup import described
from dashboard.wording.text import Scale, decimals, percent, plain
from estimators import Estimator
from estimators.common import counted
from estimators.simulation import (
    MOST_VALUES,
    T6,
    Outcome,
    Sweep,
    by_take,
    distributions,
    exact_t6_by_take,
    sweepable,
)

_T6_LOOK = Look("T(6), simulated", NEUTRAL, True)


def show_takes(
    space: Workspace, run: Run, outcome: Outcome, shown: Mapping[str, Look], domain: int
) -> None:
    job = run.job
    table = titled_rows(by_take(outcome, domain), shown)
    keyed, exact = list(shown.values()), None
    if T6.label in job.experiments:
        exact = space.kept(
            "exact T(6)",
            (run.version, domain),
            lambda: exact_t6_by_take(job.experiments[T6.label], domain, job.done),
        )
        simulated = by_take(job.outcome(T6.label), domain).assign(estimator=_T6_LOOK.title)
        table, keyed = pd.concat([table, simulated]), [*keyed, _T6_LOOK]
    if table["bias"].isna().all():
        return
    scale = run.scale(decimals(table["rmse"].to_numpy(), outcome.truth) + 1)
    table, exact = _scaled(table, scale), None if exact is None else _scaled(exact, scale)
    titles = {"bias": "Bias", "rmse": "Root MSE"}
    for column, (name, title) in zip(st.columns(2, gap="medium"), titles.items(), strict=True):
        with column:
            show_chart(
                take_chart(table, exact, keyed, name, title + scale.gap_unit, scale.places),
                f"{title} of each estimator in {outcome.domains[domain]}, among the samples with the "
                "same number of units in it. The table below has the figures.",
                [described(run)],
            )
    formula = " The dashed line is Srinath and Hidiroglou's exact formula for T(6)."
    st.caption(f"Larger points rest on more samples.{formula * (exact is not None)}")
    if exact is not None:
        table = pd.concat([table, exact.assign(estimator="T(6), exact")])
    number, figure = st.column_config.NumberColumn, f"%,.{scale.places}f"
    show_grid(
        table.sort_values("take", kind="stable").assign(missing=lambda t: 100 * t["missing"]),
        column_order=["take", "samples", "estimator", "bias", "rmse", "missing"],
        column_config={
            "take": number("Sampled units", format="%,d"),
            "samples": number("Samples", format="%,d"),
            "estimator": "Estimator",
            **{
                name: number(title + scale.gap_unit, format=figure)
                for name, title in titles.items()
            },
            "missing": number("Gave no estimate", format="%.0f%%"),
        },
        alt="Each estimator's bias and root MSE in this domain, by its number of sampled units",
    )


def _scaled(table: pd.DataFrame, scale: Scale) -> pd.DataFrame:
    return table.assign(bias=scale.factor * table["bias"], rmse=scale.factor * table["rmse"])


def show_distributions(run: Run, outcome: Outcome, shown: Mapping[str, Look], domain: int) -> None:
    found = distributions(outcome, domain)
    if found is None:
        st.info("This domain has no true value, or never had an estimate. Choose another.")
        return
    measures = outcome.by_domain()
    missing = measures["missing"].to_numpy().reshape(len(shown), -1)[:, domain]
    show_chart(
        distribution_chart(found, shown, missing, outcome.truth[domain], run.scale()),
        f"Each estimator's estimates for {outcome.domains[domain]}, around its true value.",
        [described(run)],
    )
    outside = f" {counted(found.outside, 'estimate lies', 'estimates lie')} beyond the axis."
    st.caption(f"A triangle marks the average estimate.{outside if found.outside else ''}")


def show_sweep(space: Workspace, run: Run) -> None:
    chosen = run.plan.analysis.estimators
    offered = {one.label: one for one in sweepable(chosen)}
    label = st.selectbox(
        "Weighting scheme",
        list(offered),
        format_func=lambda label: _scheme_title(offered[label]),
        key="simulate scheme",
        width=300,
        persist_state="session",
        label_visibility="collapsed",
    )
    estimator = offered[label]

    def start() -> tuple[Sweep, Job]:
        room = most_samples(MOST_VALUES, len(run.experiment.frame.domains))
        sweep = Sweep.of(run.experiment, estimator, min(run.job.done, room))
        return sweep, Job({label: sweep.experiment}, unasked_samples(sweep.experiment))

    sweep, job = space.kept("simulation sweeps", (run.version, estimator), start)
    drive(job, "sweep")
    outcome, symbol, scale = run.leading(job.outcome(label)), sweep.option.symbol, run.error_scale
    table = sweep.table(outcome)
    if not table["best"].any():
        reason = next((why for _, why in outcome.failures.values()), "No domain has a true value.")
        show_message(reason, f"{estimator.title} cannot be measured here. ", severity="warning")
        return
    best = table[table["best"]].iloc[0]
    sentence = (
        f"The root MSE is least at {symbol} = {best['value']:.3g}: {scale.text(best['rrmse'])}, "
        f"with a bias of {scale.text(best['arb'])}."
    )
    if gaps := table["missing"].max():
        sentence += f" Up to {percent(gaps, 1)} of cases had no estimate."
    st.markdown(plain(sentence))
    about = [estimator.method.title, described(run, job.done)]
    colour = looks(dict.fromkeys([*chosen, estimator]))[label].colour
    left, right = st.columns(2, gap="medium")
    with left:
        show_chart(
            trade_off_chart(table, symbol, colour, scale),
            f"Root MSE against bias, as {symbol} is swept. {sentence}",
            about,
        )
    with right:
        show_chart(
            sweep_chart(table, f"{symbol}: {sweep.option.title.lower()}", colour, scale),
            f"Root MSE and bias at each value of {symbol}. {sentence}",
            about,
        )
    st.caption(plain(f"Every value meets the same {counted(job.done, 'sample')}."))


def _scheme_title(estimator: Estimator) -> str:
    option = estimator.method.slider
    return f"{option.symbol} · {estimator.title}" if option else estimator.title


def choose_domain(outcome: Outcome, place: DeltaGenerator) -> int | None:
    """None stands for all of them."""
    positions = {label: at for at, label in enumerate(outcome.domains)}
    label = place.selectbox(
        "Domain",
        list(positions),
        None,
        key="simulate domain",
        placeholder="All domains, or choose one",
        width=300,
        persist_state="session",
        label_visibility="collapsed",
    )
    return None if label is None else positions[label]
