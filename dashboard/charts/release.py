"""How many domains each estimator can publish, and the proposed estimates in order."""

from collections.abc import Mapping
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from dashboard.charts.style import FLAG_COLOURS, NEUTRAL, Chart, in_order
from dashboard.wording.text import FLAG_SYMBOLS, FLAG_WORDS, Scale
from estimators import Results
from estimators.common import Codes, Texts
from estimators.interpretation import Summary

_SHAPES = ["circle", "triangle-up", "square"]
# The share of a bar that one letter of a label takes.
_LETTER = 0.012
_SIDES = {"above": "Clearly above", "unclear": "Not clearly different", "below": "Clearly below"}
_SIDE_COLOURS = ["#762A83", NEUTRAL, "#0072B2"]
MOST_NAMED = 48
_HEIGHT = 440
# More lines than this would merge, so their ends are joined into a band.
_MOST_LINES = 300


def _by_flag(legend: bool = True) -> alt.Color:
    scale = alt.Scale(domain=list(FLAG_WORDS.values()), range=list(FLAG_COLOURS.values()))
    key = alt.Legend(title=None, orient="top", offset=4) if legend else None
    return alt.Color("flag:N", scale=scale, legend=key)


def flags_chart(
    summaries: Mapping[str, Summary], unit: str = "Domains", legend: bool = True
) -> Chart:
    """A bar for each title, split by flag."""
    rows = []
    for title, summary in summaries.items():
        start = 0
        for flag, words in FLAG_WORDS.items():
            count = getattr(summary, flag)
            text = f"{FLAG_SYMBOLS[flag]} {count:,}"
            if count < _LETTER * len(text) * summary.domains:
                text = FLAG_SYMBOLS[flag] if count >= _LETTER * summary.domains else ""
            rows.append((title, words, count, start, start + count, start + count / 2, text))
            start += count
    names = ["estimator", "flag", "count", "start", "end", "middle", "text"]
    base = alt.Chart().encode(
        y=alt.Y(
            "estimator:N",
            scale=in_order(summaries),
            title=None,
            axis=alt.Axis(labelLimit=240, ticks=False),
        ),
        tooltip=[
            alt.Tooltip("estimator:N", title="Estimator"),
            alt.Tooltip("flag:N", title="Flag"),
            alt.Tooltip("count:Q", title="Domains", format=","),
        ],
    )
    axis = alt.Axis(tickMinStep=1, tickCount=min(start, 6), format=",d", grid=False)
    x = alt.X("start:Q", title=unit, scale=alt.Scale(nice=False), axis=axis)
    bars = base.mark_bar().encode(x=x, x2="end:Q", color=_by_flag(legend))
    counts = base.mark_text(color="black", fontWeight="bold").encode(x="middle:Q", text="text:N")
    table = pd.DataFrame(rows, columns=names)
    return alt.LayerChart(data=table, layer=[bars, counts], height=alt.Step(26))


def ranked_rows(results: Results, label: str, most: int) -> Codes:
    """The domains with an estimate, highest first; evenly spaced ones if there are too many."""
    estimate = results.estimates[label].estimate
    rows = np.argsort(-estimate, kind="stable")[: np.count_nonzero(~np.isnan(estimate))]
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), most)).round().astype(np.intp)]


def ranked_chart(results: Results, label: str, rows: Codes, scale: Scale) -> Chart:
    """A line for each domain: its estimate and interval, in the colour and shape of its flag."""
    one = results.estimates[label]
    table = pd.DataFrame(
        {
            "domain": results.domains.labels[rows],
            "flag": [FLAG_WORDS[flag] for flag in results.flags[label][rows]],
            **{name: getattr(one, name)[rows] for name in ("estimate", "lower", "upper")},
        }
    )
    y = alt.Y("domain:N", sort=None, title=None, axis=alt.Axis(labelLimit=200, grid=True))
    base = alt.Chart().encode(y=y, color=_by_flag())
    x = alt.X("estimate:Q", title=scale.title, scale=alt.Scale(zero=False), axis=_axis(scale, 8))
    shape = alt.Shape("flag:N", scale=alt.Scale(domain=list(FLAG_WORDS.values()), range=_SHAPES))
    points = base.mark_point(filled=True, size=55, opacity=1).encode(x=x, shape=shape)
    lines = base.mark_rule(strokeWidth=1.5).encode(x="lower:Q", x2="upper:Q")
    step = 13 if len(rows) > 20 else 22
    return alt.LayerChart(data=table, layer=[points, lines], height=alt.Step(step))


def findings_chart(
    results: Results,
    label: str,
    rows: Codes,
    scale: Scale,
    whole: float | None,
    verdicts: Texts | None,
) -> Chart:
    """Every one of `rows` in order, with its interval, against a dashed line at the `whole`."""
    one = results.estimates[label]
    table = pd.DataFrame(
        {
            "rank": np.arange(len(rows)) + 1,
            **{name: getattr(one, name)[rows] for name in ("estimate", "lower", "upper")},
        }
    )
    colour: alt.Color | dict[str, str] = {"value": _SIDE_COLOURS[-1]}
    if verdicts is not None:
        table["side"] = [_SIDES.get(side, _SIDES["unclear"]) for side in verdicts[rows]]
        colours = alt.Scale(domain=list(_SIDES.values()), range=_SIDE_COLOURS)
        key = alt.Legend(title=None, orient="top", offset=2)
        colour = alt.Color("side:N", scale=colours, legend=key)
    along: type[alt.X | alt.Y]
    value: dict[str, Any] = {
        "title": scale.title,
        "scale": alt.Scale(zero=False),
        "axis": _axis(scale, 6),
    }
    if len(rows) <= MOST_NAMED:
        table["domain"] = results.domains.labels[rows]
        axis = alt.Axis(labelLimit=130, labelFontSize=min(10.5, _HEIGHT / len(rows)))
        names = alt.Y("domain:N", sort=None, title=None, axis=axis)
        base, along, across = alt.Chart().encode(y=names), alt.X, "x"
    else:
        ends = alt.Scale(domain=[0, len(rows) + 1], nice=False)
        base, along, across = (
            alt.Chart().encode(x=alt.X("rank:Q", scale=ends, axis=None)),
            alt.Y,
            "y",
        )
    limits = {across: along("lower:Q", **value), f"{across}2": "upper:Q"}
    if len(rows) > _MOST_LINES:
        ranges = base.mark_area(color=NEUTRAL, opacity=0.3).encode(**limits)
    else:
        ranges = base.mark_rule(opacity=0.7).encode(color=colour, **limits)
    size = float(np.clip(1800 / len(rows), 6, 55))
    points = base.mark_circle(size=size, opacity=1)
    layers = [ranges, points.encode(color=colour, **{across: along("estimate:Q", **value)})]
    if whole is not None:
        line = alt.Chart(pd.DataFrame({"estimate": [whole]})).mark_rule(strokeDash=[4, 3])
        layers.append(line.encode(**{across: along("estimate:Q", **value)}))
    return alt.LayerChart(data=table, layer=layers, height=min(_HEIGHT, 36 * len(rows)))


def _axis(scale: Scale, ticks: int) -> alt.Axis:
    return alt.Axis(tickCount=ticks, format="~%" if scale.is_share else alt.Undefined)
