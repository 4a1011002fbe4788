"""What the tables of domains on Estimates, Weights and Compare have in common."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from dashboard.shared.downloads import download
from dashboard.shared.state import Current
from dashboard.wording.csv_text import csv_bytes
from dashboard.wording.headline import file_stem, outcome_name, period_title
from estimators.common import Texts


def domain_column(title: str, names: Texts) -> Any:
    """Long names must leave room for the figures."""
    longest = max(len(title), *map(len, names))
    return st.column_config.TextColumn(title, pinned=True, width=380 if longest > 60 else None)


def download_table(
    now: Current,
    label: str,
    stem: str,
    table: Callable[[], pd.DataFrame],
    period: str | None = None,
) -> None:
    """A CSV that names the outcome and any period, in the file's name and in its last columns."""
    period = period_title(now.study) if period is None else period
    outcome = outcome_name(now.analysis, now.results)

    def content() -> bytes:
        made = table()
        for name, text in {"outcome": outcome, "period": period}.items():
            while name in made.columns:  # a domain column may have any name
                name += "_"
            if text:
                made = made.assign(**{name: text})
        return csv_bytes(made)

    name = f"{file_stem(stem, period, outcome)}.csv"
    download(label, name, now.version, content, key=f"{stem} download")
