"""The tabs of the Diagnostics page."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.charts.diagnostics import (
    agreement_chart,
    quantile_chart,
    residual_chart,
    shrinkage_chart,
)
from dashboard.charts.style import Look
from dashboard.session.workspace import Workspace
from dashboard.shared.state import Current
from dashboard.shared.widgets import show_chart, show_grid
from dashboard.wording.text import Scale, decimals, plain
from estimators.common import Floats
from estimators.diagnostics import Check, Diagnosis, Exhibit, advise, auxiliary_checks, figure

_MARKS = {True: ":green[✓]", False: ":orange[**!**]", None: ":gray[•]"}
_ROOMY_COLUMNS = 8


def show_checks(checks: Iterable[Check]) -> None:
    for check in checks:
        st.markdown(f"{_MARKS[check.passed]} **{plain(check.title)}.** {plain(check.sentence)}")


def show_agreement(now: Current, diagnosis: Diagnosis, look: Look) -> None:
    checks = diagnosis.first_checks
    compared, domains = len(diagnosis.gaps.domain), now.results.domains.labels
    if not compared:
        show_checks(checks)
        return
    scale = Scale.of(now.analysis, now.results)
    if now.results.request.target == "total":
        is_share = now.study.outcome.is_share
        title = f"{scale.title} ÷ domain size{', %' if is_share else ''}"
        scale = replace(scale, title=title, is_share=is_share)
    picture, words = st.columns([3, 2], gap="medium")
    with picture:
        show_chart(
            agreement_chart(diagnosis, domains, look, scale),
            f"Direct estimates against those of {look.title}. {diagnosis.bias.check.sentence}",
        )
        st.caption(
            "Dashed: equality. Solid: the bias regression, where there is one. Domains with a "
            f"direct estimate and its variance: {compared:,} of {len(domains):,}."
        )
    with words:
        show_checks(checks)


def show_residuals(now: Current, diagnosis: Diagnosis, look: Look) -> None:
    for residuals in diagnosis.residuals:
        check = residuals.check
        show_checks([check])
        if not residuals.count:
            continue
        points = residuals.points()
        points["domain"] = now.results.domains.labels[points["domain"].to_numpy()]
        is_fitted = now.results.is_share and residuals.against_title.startswith("Fitted")
        own_scale = ", on the model's own scale" * is_fitted
        left, right = st.columns(2, gap="medium")
        with left:
            show_chart(
                residual_chart(points, look, residuals.against_title + own_scale),
                f"{check.title} against {residuals.against_title.lower()}. {check.sentence}",
            )
        with right:
            show_chart(
                quantile_chart(points, look),
                f"{check.title} against normal quantiles. {check.sentence}",
            )
        if len(points) < residuals.count:
            st.caption(
                f"Thinned to {len(points):,} of {residuals.count:,} points: the most extreme, and "
                "evenly spaced ranks between them. The check uses them all."
            )


def show_shrinkage(now: Current, diagnosis: Diagnosis, look: Look) -> None:
    shrinkage, title = diagnosis.shrinkage, now.results.estimators[now.focus].method.share_title
    show_checks([shrinkage.check])
    if not np.isnan(shrinkage.share + shrinkage.against).all():
        show_chart(
            shrinkage_chart(shrinkage, now.results.domains.labels, look, title),
            f"{title} against {shrinkage.against_title.lower()}. {shrinkage.check.sentence}",
        )


def show_model(now: Current, diagnosis: Diagnosis, look: Look) -> None:
    if not diagnosis.exhibits:
        st.info(
            plain(
                f"{look.title} has no coefficients or variance components. Choose an auxiliary, "
                "or put a model-based estimator in focus."
            )
        )
    for exhibit in diagnosis.exhibits:
        _show_exhibit(exhibit)
    if diagnosis.exhibits and now.results.is_share:
        st.caption("These figures are on the model's own scale, and not in per cent.")


def chosen_checks(space: Workspace) -> list[Check]:
    key = space.data_key(space.analysis)
    return space.kept("auxiliary checks", key, lambda: auxiliary_checks(space.study()))


def show_auxiliaries(space: Workspace) -> None:
    with st.spinner("Trying each column…"):
        request = space.analysis.request
        key = space.data_key(space.analysis), request.target, request.threshold
        advice = space.kept("auxiliary advice", key, lambda: advise(space.study(), request))
    show_checks([advice.check, *chosen_checks(space)])
    if advice.table.empty:
        return
    number, text = st.column_config.NumberColumn, st.column_config.TextColumn
    table = advice.table.replace(np.inf, np.nan)
    table["chosen"] = np.where(table["chosen"], "Yes", "No")
    means = ["sample_mean", "population_mean"]
    if table["sample_mean"].isna().all():
        table = table.drop(columns=[*means, "p_value"])
    else:
        # Each row is on its own scale, so no one number of places suits a column.
        table[means] = table[means].map(lambda mean: figure(mean, 4), na_action="ignore")
    config = {
        "name": text("Column", pinned=True),
        "chosen": text("Chosen"),
        "correlation": number("Correlation", format="%.2f", help="With the outcome"),
        "inflation": number(
            "Inflation", format="%,.1f", help="Above 10, the chosen auxiliaries nearly repeat it"
        ),
        "aic_change": number(
            "AIC change", format="%+,.1f", help="With it, less without it. Below −2 is a clear gain"
        ),
        "sample_mean": text("Sample mean", help="Weighted", alignment="right"),
        "population_mean": text("Population mean", alignment="right"),
        "p_value": number("p", format="%.3f", help="The chance of means so far apart"),
        "note": text("Notes", width=320),
    }
    _show_table(table, config, "How well each column would serve as an auxiliary")
    st.caption(
        "Each column is judged beside the other chosen ones, so change one at a time, in the "
        "sidebar. Use a column only if it is known for the population when you estimate."
    )


def _show_exhibit(exhibit: Exhibit) -> None:
    show_checks([Check(exhibit.title, exhibit.sentence)])
    if exhibit.table.empty:
        return
    table = exhibit.table
    if "p" in table:
        shown = table["p"].map(
            lambda p: f"{p:.3f}" if p >= 0.001 else "< 0.001", na_action="ignore"
        )
        table = table.assign(p=shown)
    crowded = table.shape[1] > _ROOMY_COLUMNS
    config = {"p": st.column_config.TextColumn(alignment="right")} | {
        name: st.column_config.NumberColumn(format=_format(table[name].to_numpy(float), crowded))
        for name in table.select_dtypes("number")
    }
    _show_table(table, config, exhibit.title)


def _format(values: Floats, crowded: bool) -> str:
    """Three digits of a column's smaller values, with an exponent where that would not fit."""
    sizes = np.abs(values[~np.isnan(values)])
    if crowded and (sizes >= 1e6).any():
        return "%.2e"
    if not (sizes % 1).any():
        return "%,.0f"
    sizes = sizes[sizes > 1e-9 * sizes.max()]
    places = decimals(sizes / 50, sizes)
    return "%.2e" if crowded and places > 6 else f"%,.{places}f"


def _show_table(table: pd.DataFrame, config: dict[Any, Any], description: str) -> None:
    show_grid(table, column_config=config, width="content", most_height=374, alt=description)
