"""The share that each domain borrows, and the rule that decides it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import altair as alt
import numpy as np
import pandas as pd

from dashboard.charts.estimates import long_table
from dashboard.charts.style import (
    INK,
    LATER_DATA,
    NEUTRAL,
    ROOM_FOR_TEXT,
    Chart,
    Look,
    by_estimator,
    fitting_key,
)
from estimators import Results
from estimators.common import Codes, Floats
from estimators.interpretation import SampleSizes, curve_share

_HEIGHT = 330
_MOST_DOTS = 1500
_ROUND_NUMBERS = [step * 10**power for power in range(-9, 12) for step in (1, 2, 5)]


@dataclass(frozen=True)
class SizeAxis:
    are_counts: bool
    ends: tuple[float, float]  # the smallest domain's figure, and the largest's
    last_small: float  # where the small domains end

    @classmethod
    def of(cls, sizes: SampleSizes) -> "SizeAxis":
        values, count = sizes.values, int(sizes.small.sum())
        room = max((values.max() / values.min()) ** 0.04, 1.1) ** (1 if sizes.are_counts else -1)
        ends = float(values[0] / room), float(values[-1] * room)
        edge = math.sqrt(values[count - 1] * values[count]) if count < len(values) else ends[1]
        return cls(sizes.are_counts, ends, edge)

    def channel(self) -> alt.X:
        least, most = sorted(self.ends)
        ticks = [tick for tick in _ROUND_NUMBERS if least <= tick <= most]
        return alt.X(
            "size:Q",
            title="Sampled units in the domain" if self.are_counts else "Direct standard error",
            scale=alt.Scale(type="log", domain=list(self.ends), nice=False),
            axis=alt.Axis(
                values=ticks if len(ticks) > 2 else alt.Undefined,
                format=",~r",
                grid=False,
                labelOverlap=True,
            ),
        )


def dot_step(sizes: SampleSizes, estimators: int) -> int:
    """One domain in so many has a dot."""
    return max(-(-len(sizes.rows) * estimators // _MOST_DOTS), 1)


def share_table(results: Results, shown: Mapping[str, Look], sizes: SampleSizes) -> pd.DataFrame:
    """For each estimator, a row for each band of sizes, and one with a `domain` for each dot."""
    dots = slice(None, None, dot_step(sizes, len(shown)))
    rows, tables = sizes.rows[dots], []
    for label, look in shown.items():
        shares = results.estimates[label].synthetic_share
        own = {
            "domain": results.domains.labels[rows],
            "size": sizes.values[dots],
            "share": shares[rows],
        }
        bands = sizes.by_band(shares).rename(columns={"figure": "share"})
        both = pd.concat([pd.DataFrame(own).dropna(), bands], ignore_index=True)
        tables.append(both.assign(series=label, estimator=look.title))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def size_chart(
    colours: Sequence[tuple[str, str]],
    sizes: SizeAxis,
    title: str,
    compressed: bool,
    keyed: bool = False,
) -> Chart:
    """Of a `share_table`, which it does not hold, so a slider changes only the data.

    `colours` go by label, and the table beside the chart is their key. If `keyed`, they go by title.
    """
    names, shades = zip(*colours, strict=True)
    key = alt.Legend(title=None, orient="top", labelLimit=320, columns=3, symbolOpacity=1)
    colour = alt.Color(
        "estimator:N" if keyed else "series:N",
        scale=alt.Scale(domain=list(names), range=list(shades)),
        legend=key if keyed else None,
    )
    x, y = sizes.channel(), _share_axis("share", title, compressed)
    base = alt.Chart().encode(x=x, y=y, color=colour)
    means = base.transform_filter("!isValid(datum.domain)")
    tips = [
        alt.Tooltip("estimator:N", title="Estimator"),
        alt.Tooltip(
            "size:Q", title="Sample" if sizes.are_counts else "Standard error", format=",.3~r"
        ),
        alt.Tooltip("share:Q", title=title, format=".1%"),
    ]
    small = (
        alt.Chart()
        .transform_aggregate(rows="count()")
        .transform_calculate(size=repr(sizes.ends[0]), edge=repr(sizes.last_small))
    )
    layers = [
        _whole_span("share", y),
        small.mark_rect(color=NEUTRAL, opacity=0.14).encode(x=x, x2="edge:Q"),
        small.mark_text(text="Small domains", align="left", y=-9, color=INK, fontSize=13).encode(
            x=x
        ),
        base.transform_filter("isValid(datum.domain)")
        .mark_circle(size=22, opacity=0.35)
        .encode(tooltip=[alt.Tooltip("domain:N", title="Domain"), *tips]),
        means.mark_line(strokeWidth=3, strokeJoin="round"),
        means.mark_square(size=55, opacity=1).encode(
            tooltip=[alt.Tooltip("domains:Q", title="Domains", format=","), *tips]
        ),
    ]
    return alt.LayerChart(
        data=alt.NamedData(LATER_DATA), layer=layers, height=400, padding=ROOM_FOR_TEXT
    )


def curve_chart(
    results: Results, shown: Mapping[str, Look], size_ratio: Floats, rows: Codes
) -> Chart:
    """Each scheme's rule as a line against N̂/N, with the domains as points."""
    table = long_table(results, shown, rows, "synthetic_share")
    table["size_ratio"] = np.tile(size_ratio[rows], len(shown))
    reach = np.nanmax(size_ratio[rows], initial=2)
    # Every rule bends at a small N̂/N, so one far domain must not squeeze that part.
    far = reach > 4
    grid = np.linspace(0, reach**0.5, 300) ** 2
    curves = pd.concat(
        pd.DataFrame(
            {
                "size_ratio": grid,
                "synthetic_share": curve_share(results.estimators[label], grid),
                "estimator": look.title,
            }
        )
        for label, look in shown.items()
    )
    ticks = [tick for tick in (0, 0.5, 1, 1.5, 2, 3, 5, 10, 20, 50, 100) if tick <= reach]
    x = alt.X(
        "size_ratio:Q",
        title=f"Sample obtained over sample expected, N̂/N{', compressed scale' if far else ''}",
        scale=alt.Scale(
            type="symlog" if far else "linear", domain=[0, reach], nice=False, padding=10
        ),
        axis=alt.Axis(values=ticks, format="~g"),
    )
    title = share_title(results, shown)
    y = _share_axis(
        "synthetic_share", title, is_wide(pd.concat([table, curves])["synthetic_share"])
    )
    lines = alt.Chart(curves).mark_line(strokeWidth=2, opacity=0.6)
    lines = lines.encode(x=x, y=y, color=by_estimator(shown.values(), legend=False)[0])
    expected = alt.Chart(pd.DataFrame({"size_ratio": [1.0]}))
    tips = [*_tooltip(title), alt.Tooltip("size_ratio:Q", title="N̂/N", format=".2f")]
    layers = [
        _whole_span("synthetic_share", y),
        expected.mark_rule(color=NEUTRAL, strokeDash=[4, 4]).encode(x=x),
        lines,
        _points(table, shown).encode(x=x, y=y, tooltip=tips),
    ]
    # The lines' colours would otherwise take over the points' legend.
    apart = alt.Resolve(scale=alt.ScaleResolveMap(color="independent", shape="independent"))
    return alt.LayerChart(layer=layers, resolve=apart, height=_HEIGHT)


def _points(table: pd.DataFrame, shown: Mapping[str, Look]) -> alt.Chart:
    colour, shape = by_estimator(shown.values())
    key = alt.Legend(title=None, orient="top", offset=4, **fitting_key())
    points: alt.Chart = (
        alt.Chart(table)
        .mark_point(filled=True, size=60 if len(table) < 600 else 16, opacity=0.8)
        .encode(color=colour.legend(key), shape=shape.legend(key))
    )
    return points


def share_title(results: Results, shown: Mapping[str, Look]) -> str:
    return " / ".join(dict.fromkeys(results.estimators[one].method.share_title for one in shown))


def _share_axis(column: str, title: str, compressed: bool) -> alt.Y:
    scale = alt.Scale(nice=False, padding=6)
    axis = alt.Axis(format=",.0%", tickCount=5)
    if compressed:
        # A few shares far out of range must not flatten the others.
        scale.type, scale.constant, title = "symlog", 0.5, f"{title}, compressed scale"
        axis = alt.Axis(format=",.0%", values=[-100, -30, -10, -3, -1, 0, 0.5, 1, 3, 10, 30, 100])
    return alt.Y(f"{column}:Q", title=title, scale=scale, axis=axis)


def _whole_span(column: str, y: alt.Y) -> alt.Chart:
    """Unseen points at 0 and 100%, so that a slider moves the marks and not the axis."""
    ends: alt.Chart = (
        alt.Chart(alt.sequence(0, 2, as_=column)).mark_point(opacity=0, aria=False).encode(y=y)
    )
    return ends


def is_wide(shares: "pd.Series[float]") -> bool:
    return bool(max(shares.max(), 1) - min(shares.min(), 0) > 3)


def _tooltip(title: str) -> list[alt.Tooltip]:
    return [
        alt.Tooltip("domain:N", title="Domain"),
        alt.Tooltip("estimator:N", title="Estimator"),
        alt.Tooltip("n:Q", title="Sample", format=","),
        alt.Tooltip("synthetic_share:Q", title=title, format=".1%"),
    ]
