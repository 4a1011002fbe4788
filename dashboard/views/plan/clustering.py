"""What taking the sample in clusters costs, above all in domains that the design ignores."""

import streamlit as st

from dashboard.charts.plan import cluster_chart
from dashboard.shared.widgets import show_chart
from dashboard.views.plan.domains import Basis
from dashboard.views.plan.tables import show_figures
from dashboard.wording.text import percent, plain
from estimators.common import counted
from estimators.planning import clustering_effects, unplanned_domains

_LARGEST_CLUSTER = 50
_PICTURES = {
    "design_effect": ("Design effect", ".1f"),
    "domain_degrees_of_freedom": ("Degrees of freedom, median domain", ",.3~r"),
    "expected_empty_domains": ("Domains expected to get no sample", ",.2~f"),
}


def show_clustering(basis: Basis) -> str:
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        sample = basis.sample_size()
        take = st.slider(
            "Units from each cluster",
            1,
            _LARGEST_CLUSTER,
            10,
            key="plan cluster",
            width=220,
            persist_state="session",
        )
        correlation = st.slider(
            "Intra-cluster correlation",
            0.0,
            1.0,
            0.05,
            key="plan intra-cluster",
            width=220,
            persist_state="session",
        )
    domains = unplanned_domains(basis.table, sample, take)
    takes = range(1, min(_LARGEST_CLUSTER, sample) + 1)
    effects = clustering_effects(basis.table, sample, correlation, takes)
    for column, (name, (title, figure)) in zip(st.columns(3), _PICTURES.items(), strict=True):
        with column:
            show_chart(
                cluster_chart(effects, name, title, figure, take),
                f"{title}, as the units taken from each cluster rise from 1 to {takes[-1]}.",
            )
    assumed = "The design ignores the domains, and each cluster lies inside one."
    st.caption(plain(f"{assumed} {basis.source}"))
    show_figures(
        domains.sort_values("expected_n", kind="stable"),
        {
            "domain": ("Domain", "text"),
            "expected_n": ("Expected sample", "factor"),
            "domain_degrees_of_freedom": ("Degrees of freedom", "factor"),
            "chance_of_no_sample": ("Chance of no sample", "percent"),
            "chance_of_no_variance": ("Chance of under two clusters", "percent"),
        },
        "How each domain fares if the design ignores it, smallest first",
    )
    chosen = effects.iloc[take - 1]
    freedom = counted(int(chosen["degrees_of_freedom"]), "degree")
    return (
        f"Clusters of {take} give a design effect of {chosen['design_effect']:.2f} and {freedom} of "
        f"freedom. The smallest domain's chance of no sample is "
        f"{percent(domains['chance_of_no_sample'].max())}."
    )
