"""The side-by-side table: a row per domain, with each estimator's estimate, CV and flag."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import streamlit as st

from dashboard.charts.style import Look
from dashboard.shared.state import Current
from dashboard.shared.tables import domain_column, download_table
from dashboard.shared.widgets import show_grid
from dashboard.views.estimates.choosing import View, open_domain
from dashboard.views.estimates.grouped import grouped_table, repeating
from dashboard.wording.flags import flags_with_reasons, unexplained
from dashboard.wording.parts import has_parts, parts_remark
from dashboard.wording.text import FLAG_SYMBOLS, FLAG_WORDS, INDIRECT_MARK, errors_caption, plain
from estimators import Results
from estimators.common import Texts

# A heading, the values of every domain, and how they are shown.
Column = tuple[str, Any, Any]

_LIKELY_CV = (
    "A likely CV is what all the data together suggest, where the "
    "estimate's own CV looks small by luck."
)
_DOWNLOADED = (
    "estimate",
    "se",
    "cv",
    "lower",
    "upper",
    "synthetic_share",
    "flag",
    "flag_cv",
    "flag_reason",
    "error_kind",
    "note",
)


def show_table(now: Current, view: View) -> None:
    """The estimator in focus comes first, so that it is never off the edge."""
    results, rows, scale, number = now.results, view.rows, view.scale, st.column_config.NumberColumn
    names = results.domains.labels
    groups: dict[str, list[Column]] = {
        "": [(_heading(view.domains), names, domain_column(view.domains, names))],
        " ": [("n", results.n, number(format="%,d", help="Sampled units", width=45))],
    }
    if view.truth and results.truth is not None:
        truth = scale.factor * results.truth
        groups[" "].append(("True value", truth, number(format=scale.cell_format)))
    for label in sorted(view.shown, key=lambda label: label != now.focus):
        heading = _heading(view.shown[label].marked_title)
        while heading in groups:
            heading += " "
        groups[heading] = _figures(now, view, label)
    notes = _notes(results, view.shown)
    groups["  "] = [("Notes", notes, st.column_config.TextColumn(width="large"))]
    columns = [(group, *column) for group, members in groups.items() for column in members]
    table = grouped_table({(group, title): values for group, title, values, _ in columns}, rows)
    by_position: dict[Any, Any] = {index: config for index, (*_, config) in enumerate(columns, 1)}
    show_grid(
        table,
        column_config=by_position,
        height=min(75 + 28 * len(rows), 420),
        alt="Each domain's sample size, and its estimate, CV and release flag by each estimator",
        **opening_domains("estimates table", names[rows]),
    )
    with st.container(horizontal=True, vertical_alignment="top", wrap=False):
        key = f"{'   '.join(FLAG_WORDS.values())}. {INDIRECT_MARK} borrows from other domains."
        st.caption(plain(f"{key} Click a domain to see it alone. {errors_caption(results)}"))
        download_table(now, "Table", "estimates", lambda: whole_table(results))


def opening_domains(key: str, names: Texts) -> dict[str, Any]:
    """What a table with a row for each of `names` needs, for a click to open that domain."""

    def clicked() -> None:
        for row, _ in st.session_state[key]["selection"]["cells"]:
            if row < len(names):
                open_domain(names[row])

    return {"key": key, "on_select": clicked, "selection_mode": "single-cell"}


def whole_table(results: Results) -> pd.DataFrame:
    """For the download: every domain at full precision, with shares as proportions."""
    table = results.side_by_side(*_DOWNLOADED)
    more: dict[str, pd.Series] = {}
    for label, one in results.estimates.items():
        more[f"{label} title"] = pd.Series(results.estimators[label].title, table.index)
        if has_parts(results, label):
            more[f"{label} direct_part"] = pd.Series(one.direct_part)
            more[f"{label} synthetic_part"] = pd.Series(one.synthetic_part)
    return pd.concat([table, pd.DataFrame(more)], axis=1)


def _figures(now: Current, view: View, label: str) -> list[Column]:
    results, scale, number = now.results, view.scale, st.column_config.NumberColumn
    one, method = results.estimates[label], results.estimators[label].method
    flags, mark = (
        repeating(results.judged[label].flag, FLAG_SYMBOLS),
        st.column_config.TextColumn(width=41, alignment="center"),
    )
    if label == now.focus:
        flags = repeating(flags_with_reasons(results, label))
        mark = st.column_config.TextColumn(width=122, help=_LIKELY_CV)
    columns: list[Column] = [
        (
            "Estimate",
            scale.factor * one.estimate,
            number(format=scale.cell_format, help=plain(scale.title)),
        ),
        ("CV", 100 * one.cv, number(format="%.1f%%", width=56)),
        ("Flag", flags, mark),
    ]
    if label != now.focus or not has_parts(results, label):
        return columns
    about = plain(parts_remark(now.analysis, results, label))
    columns.append(
        (method.share_title, 100 * one.synthetic_share, number(format="%.0f%%", help=about))
    )
    if view.parts:
        columns += [
            (title, scale.factor * values, number(format=scale.cell_format, help=about))
            for title, values in zip(
                method.part_titles, (one.direct_part, one.synthetic_part), strict=True
            )
        ]
    return columns


def _heading(text: str) -> str:
    """The browser reads a two-level heading's repr as JSON, so it can hold no straight quotation
    mark, nor anything that Python would write as a \\x or \\U escape."""
    curled = re.sub(r'(?<!\S)"', "“", text).replace('"', "”").replace("'", "’")
    return "".join(" " if repr(letter)[1:3] in ("\\x", "\\U") else letter for letter in curled)


def _own_notes(results: Results, label: str) -> list[str]:
    """First the reason for any flag that the figures do not explain."""
    notes, reasons = results.estimates[label].note.tolist(), results.judged[label].reason
    for row in unexplained(results, label):
        notes[row] = f"{reasons[row]} {notes[row]}".rstrip()
    return list(notes)


def _notes(results: Results, shown: Mapping[str, Look]) -> pa.Array:
    """Each domain's notes, each under the titles of the estimators that share it."""
    by_domain = zip(*(_own_notes(results, label) for label in shown), strict=True)
    distinct: dict[tuple[str, ...], int] = {}
    codes = [distinct.setdefault(notes, len(distinct)) for notes in by_domain]
    joined = np.empty(len(distinct), dtype=object)
    for notes, code in distinct.items():
        titles: dict[str, list[str]] = {}
        for note, look in zip(notes, shown.values(), strict=True):
            if note:
                titles.setdefault(note, []).append(look.title)
        joined[code] = " ".join(f"{', '.join(names)}: {note}" for note, names in titles.items())
    return repeating(joined[codes])
