"""Did borrowing help? Kott's milk table."""

from functools import partial

import streamlit as st

from dashboard.charts.learn_samples import evidence_chart
from dashboard.shared.widgets import show_grid
from dashboard.views.learn.lessons.lesson import Control, Lesson, Scene, tex
from dashboard.wording.evidence import tally
from dashboard.wording.text import percent, plain
from estimators.teaching import milk


def _scene(domains: int) -> Scene:
    found = milk.milk_evidence(domains)
    row = found.table.iloc[domains - 1]
    formula = (
        r"\text{Ringed domain:}\quad v(e)&=(1-2\alpha)\,v(d)+(e-d)^2",
        rf"&=(1-2\times{tex(row['alpha'], 3)})\times{tex(row['v_d'], 1)}"
        rf"+({tex(row['e'], 1)}-{tex(row['d'], 1)})^2=\mathbf{{{found.latest_v_e:.0f}}}",
    )
    return Scene(
        partial(evidence_chart, found.table),
        f"v(e) against v(d) in the first {domains} of Kott's {milk.DOMAINS} domains.",
        formula,
        r"$d$ is the direct estimate, $e$ Kott's, and $\alpha$ its synthetic share: the opposite of "
        "the other pages' α slider, which weights the direct part. His Table 1 "
        f"prints {row['v_e']:.1f}, from unrounded figures. One $v(e)$ is noisy: it can be below 0.",
        found.comparison.count_sentence("Kott's estimator"),
    )


def _show_table() -> None:
    found, number = milk.milk_evidence(milk.DOMAINS), st.column_config.NumberColumn
    titles = {
        "d": "Direct, d",
        "e": "Kott, e",
        "v_d": "v(d)",
        "v_e": "v(e)",
        "difference": "v(e) − v(d)",
    }
    show_grid(
        found.table[["name", *titles, "alpha"]],
        column_config={
            "name": "Domain",
            **{name: number(title, format="%,.1f") for name, title in titles.items()},
            "alpha": number("α", format="%.3f"),
        },
        most_height=230,
        width=640,
        alt="Kott's Table 1",
    )
    whole = found.comparison
    st.markdown(
        plain(
            f"{tally(whole)} That cuts the squared error by {percent(whole.mse_reduction, 1)}, and "
            f"the standard error by {percent(whole.se_reduction, 1)}. A domain is a region, a kind "
            "of place (central city, suburban or rural) and an age group."
        ),
        width=640,
    )


LESSON = Lesson(
    "Did it help?",
    "How can we tell that borrowing helped, if the truth is unknown?",
    "Kott (1989) estimated US women's intake of milk in each domain twice, directly and by "
    "borrowing, and estimated the squared error of both. Below the dashed line, borrowing won.",
    (Control("slider", "Domains counted", range(1, milk.DOMAINS + 1), milk.DOMAINS),),
    _scene,
    ("Kott's Table 1", _show_table),
)
