"""The heat map of every domain's share at every setting of a slider."""

from html import escape

import numpy as np
import plotly.graph_objects as go

from dashboard.charts.heading import Heading
from dashboard.charts.style import NEUTRAL, Look
from estimators.catalogue import Option
from estimators.common import Texts
from estimators.interpretation import Sweep

MOST_ROWS = 3000
_LONGEST_NAME = 24


def sweep_figure(
    sweep: Sweep,
    domains: Texts,
    option: Option,
    setting: object,
    share_title: str,
    look: Look,
    heading: Heading,
) -> go.Figure:
    """The mean share above, and the domains below it, from the least borrowing to the most."""
    rows = np.flatnonzero(~np.isnan(sweep.shares).all(axis=1))
    rows = rows[np.argsort(np.nansum(sweep.shares[rows], axis=1), kind="stable")]
    rows = rows[:: max(-(-len(rows) // MOST_ROWS), 1)]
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
        "height": 460,
        "margin": {"l": 0, "r": 0, "t": 84, "b": 0},
        "title": _title(heading),
        "showlegend": False,
        "uirevision": option.name,
        "xaxis": {"title": f"{option.symbol}: {option.title.lower()}", "zeroline": False},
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


def _title(heading: Heading) -> dict[str, object]:
    title, notes = (
        "<br>".join(escape(line, quote=False) for line in lines)
        for lines in (heading.title, heading.notes)
    )
    return {
        "text": title,
        "font": {"size": 14},
        "subtitle": {"text": notes, "font": {"size": 13}},
        "x": 0,
        "y": 1,
        "yanchor": "top",
        "pad": {"t": 16},
    }
