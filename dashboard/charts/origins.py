"""One domain's estimate, built up step by step."""

from collections.abc import Mapping

import altair as alt
import pandas as pd

from dashboard.charts.style import INK, NEUTRAL, Chart, in_order
from dashboard.wording.text import Scale


def origins_chart(
    moves: Mapping[str, float], colour: str, scale: Scale, truth: float | None
) -> Chart:
    """A point for the start and for the estimate, and a bar for each move between them."""
    steps = pd.Series(moves)
    reached = steps.cumsum()
    table = pd.DataFrame(
        {"step": steps.index, "start": reached - steps, "end": reached, "is_move": True}
    ).assign(text=["+" * (move >= 0) + scale.gap(move) for move in steps])
    points = {steps.index[0]: steps.iloc[0], "Estimate": reached.iloc[-1]}
    points |= {} if truth is None else {"True value": truth}
    marked = pd.DataFrame({"step": list(points), "start": points.values(), "end": points.values()})
    marked = marked.assign(is_move=False, text=marked["end"].map(scale.text))
    table = pd.concat([marked[:1], table[1:], marked[1:]], ignore_index=True)
    table["right"] = table[["start", "end"]].max(axis=1)

    def x(name: str) -> alt.X:
        axis = alt.Axis(tickCount=5, format="~%" if scale.is_share else alt.Undefined)
        return alt.X(
            f"{name}:Q", title=scale.title, scale=alt.Scale(zero=False, padding=90), axis=axis
        )

    axis = alt.Axis(grid=True, labelLimit=240)
    base = alt.Chart(table).encode(
        y=alt.Y("step:N", scale=in_order(table["step"]), title=None, axis=axis)
    )
    painted = (
        alt.when(alt.datum.step == "Estimate").then(alt.value(colour)).otherwise(alt.value(NEUTRAL))
    )
    moving = base.transform_filter(alt.datum.is_move)
    layers = [
        moving.mark_bar(size=12, color=colour, opacity=0.45).encode(x=x("start"), x2="end:Q"),
        moving.mark_tick(size=16, thickness=2, color=colour, opacity=1).encode(x=x("end")),
        base.transform_filter(~alt.datum.is_move)
        .mark_point(filled=True, size=130, opacity=1)
        .encode(x=x("end"), color=painted),
        base.mark_text(align="left", dx=11, color=INK).encode(x=x("right"), text="text:N"),
    ]
    return alt.LayerChart(layer=layers, height=60 + 26 * len(table))
