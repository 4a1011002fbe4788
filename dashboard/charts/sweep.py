"""The heat map of every domain's share at every setting of a slider."""

from html import escape

import altair as alt
import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dashboard.charts.style import NEUTRAL, Chart, Look, in_order
from estimators.catalogue import Option
from estimators.common import Codes, Texts
from estimators.interpretation import Sweep

MOST_ROWS = 3000
_MOST_NAMED, _LONGEST_NAME = 60, 24


def sweep_figure(
    sweep: Sweep,
    domains: Texts,
    option: Option,
    setting: object,
    share_title: str,
    look: Look,
) -> go.Figure:
    """The mean share above, and the domains below it, from the least borrowing to the most."""
    rows = _rows(sweep, MOST_ROWS)
    names = domains[rows].tolist()
    at = f"{option.symbol} = %{{x}}"
    heat = go.Heatmap(
        x=sweep.values,
        y=[escape(name, quote=False) for name in names],
        z=sweep.shares[rows].astype(np.float32),
        zmin=0,
        zmax=1,
        colorscale="Cividis",
        colorbar={
            "title": {"text": share_title, "side": "right"},
            "tickformat": ".0%",
            "thickness": 12,
            "len": 0.72,
            "y": 0.36,
        },
        hovertemplate=f"%{{y}}<br>{at}<br>{share_title}: %{{z:.0%}}<extra></extra>",
        hoverongaps=False,
    )
    mean = go.Scatter(
        x=sweep.values,
        y=sweep.mean,
        yaxis="y2",
        mode="lines",
        line={"color": look.colour, "width": 3},
        hovertemplate=f"{at}<br>Mean: %{{y:.0%}}<extra></extra>",
    )
    rows_axis = {"title": "Domain", "type": "category", "domain": [0, 0.72], "showgrid": False}
    if any(len(name) > _LONGEST_NAME for name in names):
        rows_axis["labelalias"] = {
            escape(name, quote=False): escape(f"{name[:_LONGEST_NAME]}…", quote=False)
            for name in names
            if len(name) > _LONGEST_NAME
        }
    layout = {
        "height": 380,
        "margin": {"l": 0, "r": 0, "t": 22, "b": 0},
        "showlegend": False,
        "uirevision": option.name,
        "xaxis": {"title": _setting_title(option), "zeroline": False},
        "yaxis": rows_axis | {"autorange": "reversed"},
        "yaxis2": {
            "title": "Mean",
            "domain": [0.77, 1],
            "range": [-0.05, 1.05],
            "tickvals": [0, 0.5, 1],
            "tickformat": ".0%",
            "fixedrange": True,
        },
    }
    figure = go.Figure([heat, mean], layout)
    if isinstance(setting, float):
        place = {"x0": setting, "x1": setting, "y0": 0, "y1": 1, "yref": "paper"}
        figure.add_shape(type="line", line={"color": "#D55E00", "width": 2}, **place)
        figure.add_annotation(
            text=f"Now: {option.symbol} = {setting:.3g}",
            x=setting,
            y=1,
            yref="paper",
            yanchor="bottom",
            showarrow=False,
            font={"color": NEUTRAL},
        )
    return figure


def saved_sweep(sweep: Sweep, domains: Texts, option: Option, share_title: str) -> Chart:
    """The heat map for a file, with as many domains as can be named."""
    rows = _rows(sweep, _MOST_NAMED)
    half = (sweep.values[1] - sweep.values[0]) / 2
    table = pd.DataFrame(
        {
            "domain": np.repeat(domains[rows], len(sweep.values)),
            "start": np.tile(sweep.values - half, len(rows)),
            "end": np.tile(sweep.values + half, len(rows)),
            "share": sweep.shares[rows].ravel(),
        }
    )
    drawn = (
        "Domain"
        if len(rows) == len(_rows(sweep, len(domains)))
        else f"An even selection of {len(rows)} domains"
    )
    cells = (
        alt.Chart(table.dropna())
        .mark_rect()
        .encode(
            x=alt.X(
                "start:Q", title=_setting_title(option), scale=alt.Scale(zero=False, nice=False)
            ),
            x2="end:Q",
            y=alt.Y("domain:N", title=drawn, scale=in_order(table["domain"])),
            color=alt.Color(
                "share:Q",
                title=share_title,
                scale=alt.Scale(scheme="cividis", domain=[0, 1]),
                legend=alt.Legend(format=".0%"),
            ),
        )
    )
    return alt.LayerChart(layer=[cells], height=max(13 * len(rows), 200))


def _rows(sweep: Sweep, most: int) -> Codes:
    rows = np.flatnonzero(~np.isnan(sweep.shares).all(axis=1))
    rows = rows[np.argsort(np.nansum(sweep.shares[rows], axis=1), kind="stable")]
    return rows[:: max(-(-len(rows) // most), 1)]


def _setting_title(option: Option) -> str:
    return f"{option.symbol}: {option.title.lower()}"
