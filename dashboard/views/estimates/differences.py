"""Is a domain above the whole, or above another one, and did it change?"""

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.charts.differences import SUPPRESSED, VERDICTS, difference_chart
from dashboard.shared.messages import show_message
from dashboard.shared.state import Current
from dashboard.shared.tables import domain_column, download_table
from dashboard.shared.widgets import show_grid
from dashboard.views.estimates.choosing import View
from dashboard.views.estimates.clickable import show_clickable_chart
from dashboard.views.estimates.contrast import choose_contrast
from dashboard.views.estimates.pictures import MOST_DOMAINS, in_pages
from dashboard.views.estimates.table import opening_domains
from dashboard.wording.headline import subject_title
from dashboard.wording.text import FLAG_SYMBOLS, Scale, plain
from estimators import SmallareaError
from estimators.common import Codes
from estimators.interpretation import Differences, contrasted
from estimators.settings import Contrast


def show_differences(now: Current, view: View) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        contrast = choose_contrast(now)
    try:
        with st.spinner("Comparing…"):
            found = now.workspace.kept(
                "differences",
                now.version,
                lambda: contrasted(now.study, now.results, now.focus, contrast),
            )
    except SmallareaError as error:
        show_message(error, "This comparison cannot be made. ", severity="note")
        return
    subject = now.title(now.focus)
    st.markdown(f"**{plain(found.sentence + _weak(found))}**")
    for remark in found.remarks if not found.tested else ():
        st.info(plain(remark))
    if np.isnan(found.difference).all():
        return
    about = [subject_title(now.analysis, now.results, now.study, contrast.until)]
    rows = view.ranked_by(found.difference)
    table = _shown_figures(now, found, view.scale, contrast)
    if len(charted := rows[~np.isnan(found.difference[rows])]):
        in_pages(
            charted,
            MOST_DOMAINS,
            "differences",
            lambda page: _draw(view, found, table, page, subject, about),
        )
    _show_table(view, found, table, rows)
    with st.container(horizontal=True, vertical_alignment="top", wrap=False):
        st.caption(plain(f"{subject}. {' '.join(_remarks(now, found, contrast))}"))
        download_table(
            now, "Differences", "differences", lambda: whole_table(found, subject), contrast.until
        )


def whole_table(found: Differences, estimator: str) -> pd.DataFrame:
    """For the download: every domain at full precision, with shares as proportions."""
    table = found.table
    for name, text in (("compared_with", found.against), ("estimator", estimator)):
        table.insert(len(table.columns), name, text, allow_duplicates=True)
    return table


def _weak(found: Differences) -> str:
    if not found.weak:
        return ""
    return f" A suppressed estimate lies behind {found.weak:,} of the clear differences."


def _shown_figures(
    now: Current, found: Differences, scale: Scale, contrast: Contrast
) -> pd.DataFrame:
    names, figures = (
        now.results.domains.labels,
        ("estimate", "reference", "difference", "lower", "upper"),
    )
    marks = {
        "The reference": names == (contrast.against or ""),
        SUPPRESSED: found.suppressed,
        "No estimate": np.isnan(found.estimate),
        "Nothing to compare with": np.isnan(found.reference),
    }
    return pd.DataFrame(
        {
            "domain": names,
            **{name: scale.factor * getattr(found, name) for name in figures},
            "verdict": pd.Series(found.verdict).map(VERDICTS).where(~np.isnan(found.difference)),
            "mark": np.select(list(marks.values()), list(marks), ""),
        }
    )


def _draw(
    view: View, found: Differences, table: pd.DataFrame, rows: Codes, subject: str, about: list[str]
) -> None:
    unit = ", points" if view.scale.is_share else ""
    verdicts = tuple(
        words for verdict, words in VERDICTS.items() if verdict or (table["verdict"] == words).any()
    )
    show_clickable_chart(
        difference_chart,
        (view.axis, f"Difference from {found.against}{unit}", view.scale, verdicts),
        table.iloc[rows],
        f"Differences from {found.against}, with {found.confidence:.0%} intervals. {subject}. "
        "The table below has the figures.",
        about,
    )


def _show_table(view: View, found: Differences, table: pd.DataFrame, rows: Codes) -> None:
    scale, number = view.scale, st.column_config.NumberColumn
    # A limit that rounds to 0 would hide which side of it the interval ends on.
    near_zero = (table[["lower", "upper"]].round(scale.places) == 0).any(axis=None)
    gap, unit = f"%+,.{scale.places + int(near_zero)}f", ", points" if scale.is_share else ""
    show_grid(
        table.iloc[rows],
        column_config={
            "domain": domain_column(view.domains, table["domain"].to_numpy()),
            "estimate": number("Estimate", format=scale.cell_format, help=plain(scale.title)),
            "reference": number("Reference", format=scale.cell_format, help=plain(found.against)),
            "difference": number(f"Difference{unit}", format=gap),
            "lower": number("Lower", format=gap),
            "upper": number("Upper", format=gap),
            "verdict": st.column_config.TextColumn("Verdict"),
            "mark": st.column_config.TextColumn("Note"),
        },
        most_height=420,
        **opening_domains("differences table", table["domain"].to_numpy()[rows]),
        alt="Each domain's estimate, its difference from the reference, and that difference's interval",
    )


def _remarks(now: Current, found: Differences, contrast: Contrast) -> list[str]:
    remarks = [
        f"A difference is clear where its {found.confidence:.0%} interval excludes 0. “Unclear” "
        "does not mean equal.",
        *(found.remarks if found.tested else ()),
    ]
    if found.suppressed.any():
        remarks.append(
            f"{FLAG_SYMBOLS['suppress']} One of the two estimates is suppressed, so do not "
            "publish the difference."
        )
    if contrast.since and now.analysis.benchmark:
        remarks.append("These estimates are not benchmarked.")
    return remarks
