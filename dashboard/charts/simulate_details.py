"""One domain's errors by sample take, its sampling distributions, and a sweep."""

from collections.abc import Mapping, Sequence

import altair as alt
import numpy as np
import pandas as pd

from dashboard.charts.style import NEUTRAL, ROOM_FOR_TEXT, Chart, Look, by_estimator
from dashboard.wording.text import ErrorScale, Scale, percent
from estimators.common import Floats, divide
from estimators.simulation import Distributions

# The share of an estimator's row that its tallest bar fills.
_TALLEST = 0.64


def take_chart(
    table: pd.DataFrame,
    exact: pd.DataFrame | None,
    keyed: Sequence[Look],
    name: str,
    title: str,
    places: int,
) -> Chart:
    """`name` is the column to show, and `estimator` holds titles."""
    colour, shape = by_estimator(keyed)
    key = alt.Legend(title=None, orient="top", offset=4, labelLimit=200, columns=2)
    x = alt.X(
        "take:Q",
        title="Sampled units in the domain",
        scale=alt.Scale(zero=False, nice=False, padding=12),
        axis=alt.Axis(format=",d", tickMinStep=1, grid=False),
    )
    y = alt.Y(f"{name}:Q", title=title)
    base = alt.Chart(table.dropna(subset=name)).encode(x=x, y=y, color=colour.legend(key))
    layers = [
        base.transform_filter(
            alt.datum.estimator != (keyed[-1].title if exact is not None else "")
        ).mark_line(strokeWidth=1.5, opacity=0.5),
        base.mark_point(filled=True, opacity=0.9).encode(
            shape=shape.legend(key),
            size=alt.Size("samples:Q", scale=alt.Scale(range=[12, 130]), legend=None),
            tooltip=[
                alt.Tooltip("estimator:N", title="Estimator"),
                alt.Tooltip("take:Q", title="Sampled units"),
                alt.Tooltip("samples:Q", title="Samples", format=","),
                alt.Tooltip(f"{name}:Q", title=title, format=f",.{places}f"),
            ],
        ),
    ]
    if exact is not None:
        line = alt.Chart(exact).mark_line(color=NEUTRAL, strokeDash=[5, 3], strokeWidth=2)
        layers.append(line.encode(x=x, y=y))
    return alt.LayerChart(layer=layers, height=280 + 28 * -(-len(keyed) // 2))


def distribution_chart(
    found: Distributions, shown: Mapping[str, Look], missing: Floats, truth: float, scale: Scale
) -> Chart:
    """The histograms one above another, on one scale."""
    count, bins = found.shares.shape
    titles, floor = [look.title for look in shown.values()], np.arange(count)[::-1]
    heights = _TALLEST * divide(found.shares, found.shares.max(axis=1, keepdims=True), 0)
    bars = pd.DataFrame(
        {
            "estimator": np.repeat(titles, bins),
            "value": np.tile(found.edges[:-1], count),
            "end": np.tile(found.edges[1:], count),
            "floor": np.repeat(floor, bins),
            "level": (floor[:, None] + heights).ravel(),
            "share": found.shares.ravel(),
        }
    )
    words = [
        f"{title}: no estimate in {percent(gaps, 1)} of samples" if gaps else title
        for title, gaps in zip(titles, missing, strict=True)
    ]
    rows = pd.DataFrame({"estimator": titles, "level": floor, "value": found.means, "words": words})
    ends = [float(found.edges[0]), float(found.edges[-1])]
    x = alt.X(
        "value:Q",
        title=f"{scale.title}, as estimated",
        scale=alt.Scale(domain=ends, nice=False, padding=30),
        axis=alt.Axis(tickCount=8, grid=False, format="~%" if scale.is_share else alt.Undefined),
    )
    y = alt.Y(
        "level:Q",
        title="Share of samples",
        scale=alt.Scale(domain=[-0.15, count], nice=False),
        axis=alt.Axis(labels=False, ticks=False, values=floor.tolist()),
    )
    colour = by_estimator(shown.values(), legend=False)[0]
    true = alt.Chart(pd.DataFrame({"value": [truth]})).encode(x=x)
    layers = [
        alt.Chart(bars[bars["share"] > 0])
        .mark_rect(opacity=0.8)
        .encode(
            x=x,
            x2="end:Q",
            y=y,
            y2="floor:Q",
            color=colour,
            tooltip=[alt.Tooltip("share:Q", title="Share of samples", format=".1%")],
        ),
        alt.Chart(rows[rows["value"].between(ends[0], ends[1])])
        .mark_point(shape="triangle-up", filled=True, size=70, opacity=1, yOffset=6)
        .encode(x=x, y=y, color=colour),
        alt.Chart(rows.assign(level=floor + (_TALLEST + 0.13)))
        .mark_text(x=0, dx=4, align="left", fontWeight=600)
        .encode(y=y, text="words:N", color=colour),
        true.mark_rule(color=NEUTRAL, strokeWidth=2),
        true.mark_text(y=0, dy=-7, color=NEUTRAL, text="True value"),
    ]
    return alt.LayerChart(layer=layers, height=70 + 85 * count, padding=ROOM_FOR_TEXT)


def trade_off_chart(table: pd.DataFrame, symbol: str, colour: str, errors: ErrorScale) -> Chart:
    """The path that the option traces, with its ends and its best value named."""
    table = _scaled(table, errors).assign(
        words=[f"{symbol} = {value:.3g}" for value in table["value"]]
    )
    scale = alt.Scale(zero=False, nice=False, padding=36)
    axis = alt.Axis(tickCount=5)
    base = alt.Chart(table).encode(
        x=alt.X("arb:Q", title=f"Bias{errors.unit}", scale=scale, axis=axis),
        y=alt.Y("rrmse:Q", title=f"Root MSE{errors.unit}", scale=scale, axis=axis),
    )
    ends = table.iloc[[0, -1]]
    size = alt.when(alt.datum.best).then(alt.value(170)).otherwise(alt.value(45))
    layers = [
        base.mark_line(color=colour, opacity=0.5).encode(order="value:Q"),
        base.mark_point(color=colour, filled=True, opacity=1).encode(
            size=size, tooltip=_sweep_tips(errors)
        ),
        base.properties(data=ends[~ends["best"]])
        .mark_text(dy=-12, color=NEUTRAL)
        .encode(text="words:N"),
        base.properties(data=table[table["best"]])
        .mark_text(dy=17, color=colour, fontWeight=600)
        .encode(text="words:N"),
    ]
    return alt.LayerChart(layer=layers, height=290)


def sweep_chart(table: pd.DataFrame, title: str, colour: str, errors: ErrorScale) -> Chart:
    table, kinds = _scaled(table, errors), {"rrmse": "Root MSE", "arb": "Bias"}
    long = pd.concat([table.assign(kind=kind, error=table[name]) for name, kind in kinds.items()])
    lines = (
        alt.Chart(long)
        .mark_line(point=True)
        .encode(
            x=alt.X(
                "value:Q", title=title, scale=alt.Scale(zero=False), axis=alt.Axis(tickCount=6)
            ),
            y=alt.Y("error:Q", title=f"Error{errors.unit}"),
            color=alt.Color(
                "kind:N",
                scale=alt.Scale(domain=list(kinds.values()), range=[colour, NEUTRAL]),
                legend=alt.Legend(title=None, orient="top", offset=4),
            ),
            tooltip=_sweep_tips(errors),
        )
    )
    return alt.LayerChart(layer=[lines], height=290)


def _scaled(table: pd.DataFrame, errors: ErrorScale) -> pd.DataFrame:
    return table.assign(arb=errors.factor * table["arb"], rrmse=errors.factor * table["rrmse"])


def _sweep_tips(errors: ErrorScale) -> list[alt.Tooltip]:
    return [
        alt.Tooltip("value:Q", title="Value", format=".3~g"),
        alt.Tooltip("arb:Q", title=f"Bias{errors.unit}", format=",.1f"),
        alt.Tooltip("rrmse:Q", title=f"Root MSE{errors.unit}", format=",.1f"),
    ]
