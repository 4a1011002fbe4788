"""A kept chart of domains, in which a click opens that domain."""

from collections.abc import Callable, Hashable, Sequence

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.charts.estimates import CLICKED, ROW
from dashboard.charts.style import Chart
from dashboard.shared.chart import show_kept_chart
from dashboard.views.estimates.choosing import open_domain

_KEY = "chart of domains"


def show_clickable_chart(
    build: Callable[..., Chart],
    design: tuple[Hashable, ...],
    table: pd.DataFrame,
    description: str,
    about: Sequence[str] | None = None,
) -> None:
    """As `show_kept_chart`, for a chart that has the selection `clicked_domain`."""
    numbered = table.assign(**{ROW: np.arange(len(table))})
    show_kept_chart(build, design, numbered, description, about, key=_KEY, on_select=_clicked)


def _clicked() -> None:
    for point in st.session_state[_KEY]["selection"].get(CLICKED) or ():
        open_domain(point["domain"])
