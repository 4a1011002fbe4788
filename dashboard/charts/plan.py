"""The Plan page's pictures: the target, the trade-off, the cost of clusters and the gain from pooling."""

import altair as alt
import pandas as pd

from dashboard.charts.style import NEUTRAL, PALETTE, Chart
from estimators.planning import ALLOCATION_TITLES

_SHAPES = ("circle", "square", "triangle-up", "triangle-down", "diamond", "cross")
_GAINS = {"distinct_units": "Distinct units", "effective_sample": "Effective sample"}


def target_chart(curve: pd.DataFrame, planned: pd.DataFrame, needed: int, wanted: int) -> Chart:
    """The domains on target against the sample, with the planned and the needed sample marked."""
    x, y, room = "sample_size", "domains_on_target", alt.Scale(zero=True, nice=False, padding=24)
    marks = pd.DataFrame(
        {
            x: [planned[x].iloc[0], needed],
            y: [planned[y].iloc[0], wanted],
            "mark": ["Planned", "Needed"],
        }
    ).drop_duplicates(x, keep="last")
    base = alt.Chart().encode(
        x=alt.X(f"{x}:Q", title="Sample size", scale=room, axis=alt.Axis(tickCount=4)),
        y=alt.Y(
            f"{y}:Q",
            title="Domains on target",
            scale=room,
            axis=alt.Axis(tickMinStep=1, format=",d"),
        ),
        tooltip=[
            alt.Tooltip(f"{x}:Q", title="Sample size", format=","),
            alt.Tooltip(f"{y}:Q", title="Domains on target", format=","),
        ],
    )
    line = base.properties(data=pd.concat([curve, marks]).drop_duplicates(x)[[x, y]])
    marked = base.properties(data=marks)
    layers = [
        line.mark_line(color=NEUTRAL, strokeWidth=1.5),
        marked.mark_point(filled=True, size=110, opacity=1, color=NEUTRAL),
        marked.mark_text(align="right", dx=-6, dy=-10).encode(text="mark:N"),
    ]
    return alt.LayerChart(layer=[*layers], height=280)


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
    curve = curve.assign(line="Two steps, any core")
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
