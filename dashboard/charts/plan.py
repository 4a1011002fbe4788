"""The Plan page's pictures: the trade-off, the cost of clusters, and the gain from pooling."""

import altair as alt
import pandas as pd

from dashboard.charts.style import NEUTRAL, PALETTE, Chart
from estimators.planning import ALLOCATION_TITLES

_SHAPES = ("circle", "square", "triangle-up", "triangle-down", "diamond", "cross")
_GAINS = {"distinct_units": "Distinct units", "effective_sample": "Effective sample"}


def trade_off_chart(curve: pd.DataFrame, methods: pd.DataFrame, chosen: str) -> Chart:
    """The two-step allocations as a line and each method as a point, with `chosen` ringed."""
    scale, axis = alt.Scale(zero=False, nice=False, padding=18), alt.Axis(format="~%", tickCount=6)
    base = alt.Chart().encode(
        x=alt.X("national_cv:Q", title="National CV", scale=scale, axis=axis),
        y=alt.Y("worst_domain_cv:Q", title="Worst domain's CV", scale=scale, axis=axis),
    )
    figures = [
        alt.Tooltip("national_cv:Q", title="National CV", format=".2%"),
        alt.Tooltip("worst_domain_cv:Q", title="Worst domain's CV", format=".1%"),
        alt.Tooltip("worst_domain:N", title="Worst domain"),
    ]
    curve = curve.assign(line="Two steps, as the core shrinks")
    line = base.properties(data=curve).mark_line(color=NEUTRAL, strokeWidth=1.5)
    line = line.encode(
        order="core_share:Q",
        strokeDash=alt.StrokeDash("line:N", legend=alt.Legend(title=None, labelLimit=220)),
        tooltip=[alt.Tooltip("core_share:Q", title="Core sample", format=".0%"), *figures],
    )
    titles, legend = methods["title"].tolist(), alt.Legend(title=None)
    places = [list(ALLOCATION_TITLES.values()).index(title) for title in titles]
    colours = alt.Scale(domain=titles, range=[PALETTE[place] for place in places])
    shapes = alt.Scale(domain=titles, range=[_SHAPES[place] for place in places])
    points = base.properties(data=methods).mark_point(filled=True, size=110, opacity=0.9)
    points = points.encode(
        color=alt.Color("title:N", scale=colours, legend=legend),
        shape=alt.Shape("title:N", scale=shapes, legend=legend),
        tooltip=[alt.Tooltip("title:N", title="Allocation"), *figures],
    )
    ring = base.properties(data=methods[methods["title"] == chosen])
    return alt.LayerChart(
        layer=[line, ring.mark_point(size=520, color=NEUTRAL, opacity=1), points], height=280
    )


def cluster_chart(effects: pd.DataFrame, name: str, title: str, figure: str, take: int) -> Chart:
    """One column of `clustering_effects` against the cluster size, with `take` marked."""
    base = alt.Chart(effects[["cluster_size", name]]).encode(
        x=alt.X("cluster_size:Q", title="Units from each cluster"),
        y=alt.Y(f"{name}:Q", title=title, axis=alt.Axis(format=figure, tickCount=5)),
        tooltip=[
            alt.Tooltip("cluster_size:Q", title="Units from each cluster"),
            alt.Tooltip(f"{name}:Q", title=title, format=figure),
        ],
    )
    chosen = base.transform_filter(alt.datum.cluster_size == take)
    point = chosen.mark_point(filled=True, size=110, color=PALETTE[0], opacity=1)
    return alt.LayerChart(layer=[base.mark_line(color=PALETTE[0]), point], height=280)


def pooling_chart(gains: pd.DataFrame, periods: int) -> Chart:
    """`pooling_gain` against the number of periods, with `periods` marked."""
    table = gains.rename(columns=_GAINS).melt("periods", list(_GAINS.values()), "gain", "times")
    legend = alt.Legend(title=None, orient="top", offset=4, symbolType="stroke", symbolSize=400)
    base = alt.Chart(table).encode(
        x=alt.X(
            "periods:Q",
            title="Periods pooled",
            scale=alt.Scale(zero=False, nice=False, padding=12),
            axis=alt.Axis(values=gains["periods"].tolist(), format="d"),
        ),
        y=alt.Y("times:Q", title="Times one period's sample"),
        color=alt.Color("gain:N", scale=alt.Scale(range=list(PALETTE[:2])), legend=legend),
        tooltip=[
            alt.Tooltip("periods:Q", title="Periods pooled"),
            alt.Tooltip("gain:N", title="Measure"),
            alt.Tooltip("times:Q", title="Times one period", format=".2f"),
        ],
    )
    lines = base.mark_line().encode(strokeDash=alt.StrokeDash("gain:N", legend=legend))
    chosen = base.transform_filter(alt.datum.periods == periods)
    return alt.LayerChart(
        layer=[lines, chosen.mark_point(filled=True, size=110, opacity=1)], height=280
    )
