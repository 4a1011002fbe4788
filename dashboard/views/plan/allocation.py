"""How the sample is shared among the domains, and what that does to the CVs at each level."""

from dataclasses import replace

import streamlit as st

from dashboard.charts.plan import target_chart, trade_off_chart
from dashboard.shared.widgets import download, show_chart
from dashboard.views.plan.domains import Basis
from dashboard.views.plan.tables import Kind, show_figures
from dashboard.wording.csv_text import csv_bytes
from dashboard.wording.text import plain
from estimators.common import Codes, counted
from estimators.planning import (
    ALLOCATION_TITLES,
    AllocationRule,
    allocate,
    compare_allocations,
    cvs_by_level,
    expected_cvs,
    extra_sample,
    sample_for_target,
    target_curve,
    trade_off,
)

_OUTCOME: dict[str, tuple[str, Kind]] = {
    "sample_size": ("Sample", "count"),
    "domains_on_target": ("Domains on target", "count"),
    "national_cv": ("National CV", "percent"),
    "worst_region_cv": ("Worst region", "percent"),
    "worst_domain_cv": ("Worst domain", "percent"),
}
_HOW = {
    "proportional": "Each domain's sample is in proportion to its size.",
    "equal": "Every domain gets the same sample.",
    "neyman": "The sample goes where it lowers the national CV most.",
    "power": "A power of 1 serves the nation, and 0 serves all domains alike.",
    "two_step": "A core serves the nation and the regions, and the rest goes to the worst domains.",
    "bottom_up": "The domains that cost least are brought to the target, and the rest get the minimum.",
}


def show_allocation(basis: Basis, usual_cv: float) -> str:
    table, rule = basis.table, _chosen_rule(basis, usual_cv)
    sizes, needed = allocate(table, rule), sample_for_target(table, rule)
    # Bottom-up finds its own sample size, at which the other methods are then compared.
    rule = replace(rule, sample_size=int(sizes.sum()))
    methods = compare_allocations(table, rule).set_index("method")
    comparable = methods[methods["sample_size"] == rule.sample_size]
    wanted, chosen = rule.domains_wanted(table), methods.loc[[rule.method]]
    curve = target_curve(table, rule, round(1.25 * max(needed, rule.sample_size)))
    left, right = st.columns([2, 3])
    with left:
        show_chart(
            target_chart(curve, chosen, needed, wanted),
            "The domains that meet the target CV, as the sample grows.",
        )
    with right:
        show_chart(
            trade_off_chart(trade_off(table, rule), comparable, ALLOCATION_TITLES[rule.method]),
            "The worst domain's CV against the national CV, as sample moves to the small domains.",
        )
    st.caption(plain(basis.source))
    show_figures(
        cvs_by_level(table, sizes),
        {
            "level": ("Expected CVs", "text"),
            "areas": ("Areas", "count"),
            "best_cv": ("Best", "percent"),
            "median_cv": ("Median", "percent"),
            "worst_cv": ("Worst", "percent"),
            "worst_area": ("Worst area", "text"),
        },
        "The best, median and worst expected CV at each level",
    )
    with st.expander("Other allocations, and each domain's sample"):
        show_figures(methods, {"title": ("Allocation", "text"), **_OUTCOME}, "Every allocation")
        show_figures(
            extra_sample(table, rule),
            {"use": ("Another thousand units", "text"), **_OUTCOME},
            "What another thousand units would buy, by how they are spent",
        )
        _show_areas(basis, sizes)

    met, domains = int(chosen["domains_on_target"].iloc[0]), counted(len(sizes), "domain")
    reach = f"bring {met:,} of {domains} to a CV of {100 * rule.target_cv:.3g}%"
    if rule.method == "bottom_up":
        return f"{needed:,} units are the fewest that {reach}."
    return f"{rule.sample_size:,} units {reach}. For {wanted:,} of them it takes {needed:,} units."


def _chosen_rule(basis: Basis, usual_cv: float) -> AllocationRule:
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        methods = list(ALLOCATION_TITLES)
        method = st.selectbox(
            "Allocation",
            methods,
            methods.index("two_step"),
            format_func=ALLOCATION_TITLES.__getitem__,
            help="\n\n".join(f"**{ALLOCATION_TITLES[name]}.** {_HOW[name]}" for name in methods),
            key="plan method",
            width=210,
            persist_state="session",
        )
        rule = AllocationRule(method, 1 if method == "bottom_up" else basis.sample_size())
        cv = _share(
            "Target CV", f"target {usual_cv}", min(max(usual_cv, 0.01), 0.5), 1.0, 50.0, 0.1
        )
        share = _share("Domains to meet it", "share", 0.9, 5.0, 100.0, 5.0)
        rule = replace(rule, target_cv=cv, target_share=share)
        with st.popover("More"):
            if method == "two_step":
                core = _share("Core sample", "core", rule.core_share, 0.0, 100.0, 1.0)
                rule = replace(rule, core_share=core)
            if method == "power":
                rule = replace(rule, power=_power("Power", rule.power))
            if method == "two_step" and basis.table.region_names:
                rule = replace(rule, power=_power("Power among regions", rule.power))
            least = st.number_input(
                "Least sample in a domain",
                1,
                value=rule.minimum,
                key="plan minimum",
                persist_state="session",
            )
    return replace(rule, minimum=least)


def _share(label: str, key: str, start: float, least: float, most: float, step: float) -> float:
    chosen = st.slider(
        label,
        least,
        most,
        round(100 * start, 1),
        step,
        format="%.1f%%" if step < 1 else "%.0f%%",
        key=f"plan {key}",
        width=180,
        persist_state="session",
    )
    return chosen / 100


def _power(label: str, start: float) -> float:
    return st.slider(
        label, 0.0, 1.0, start, 0.05, key="plan power", width=220, persist_state="session"
    )


def _show_areas(basis: Basis, sizes: Codes) -> None:
    areas = expected_cvs(basis.table, sizes)
    domains = areas["level"] == "Domain"
    areas["present_n"] = float("nan")
    if basis.survey:
        areas.loc[domains, "present_n"] = basis.survey.n
    show_figures(
        areas,
        {
            "level": ("Level", "text"),
            "name": ("Area", "text"),
            "size": ("Population", "count"),
            "present_n": ("Present sample", "count"),
            "n": ("Planned sample", "count"),
            "cv": ("Expected CV", "percent"),
        },
        "Each area's planned sample and expected CV",
    )
    content = csv_bytes(areas.drop(columns="present_n"))
    download("Allocation", "allocation.csv", content, lambda: content)
