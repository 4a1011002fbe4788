"""Each estimator's squared error as a share of the direct estimate's, on one scale."""

from collections.abc import Sequence
from dataclasses import dataclass

import altair as alt
import numpy as np
import pandas as pd

from dashboard.charts.style import INK, NEUTRAL, Chart, Look, if_narrow
from estimators.interpretation import Comparison

# Each kind of mark, with its shape in the key.
_INTERVAL, _KOTT, _STABILISED, _TRUTH = (
    "Kott's 95% interval",
    "Kott's figure",
    "Stabilised figure",
    "Truth",
)
_SHAPES = {
    _INTERVAL: "M-1,-.45H1V.45H-1Z",
    _KOTT: "M0,-.9L.45,0L0,.9L-.45,0Z",
    _STABILISED: "circle",
    _TRUTH: "M-1,-.7L-.7,-1L0,-.3L.7,-1L1,-.7L.3,0L1,.7L.7,1L0,.3L-.7,1L-1,.7L-.3,0Z",
}
_PALE, _ROW = f"{NEUTRAL}88", 52
# Beyond this share, a linear axis would crush the part below 100%.
_WIDE = 4


@dataclass(frozen=True)
class ErrorShare:
    look: Look
    comparison: Comparison
    truth: float  # the real share, or NaN

    @property
    def words(self) -> str:
        found = self.comparison
        outlook = {"better": "clearly better", "worse": "clearly worse", "same": "the same"}
        text = f"{self.look.title}: {outlook.get(found.outlook, found.outlook)}"
        if found.no_interval and found.verdict != "same":
            return f"{text} (no interval)"
        return f"{text} (Kott's figure is below 0)" if found.mse_reduction > 1 else text


def error_share_chart(rows: Sequence[ErrorShare]) -> Chart:
    """A row for each, under its name and its verdict."""
    table = pd.DataFrame(
        {
            "row": range(len(rows)),
            "estimator": [row.look.title for row in rows],
            "words": [row.words for row in rows],
            "colour": [row.look.colour for row in rows],
            "low": [1 - row.comparison.most_reduction for row in rows],
            "high": [1 - row.comparison.least_reduction for row in rows],
            _KOTT: [1 - row.comparison.mse_reduction for row in rows],
            _STABILISED: [1 - row.comparison.stabilised_reduction for row in rows],
            _TRUTH: [row.truth for row in rows],
        }
    )
    marks = table.melt(["row", "estimator"], [_KOTT, _STABILISED, _TRUTH], "mark", "share")
    marks = marks[marks["share"] >= 0]
    bars = table[["row", "estimator", "colour", "low", "high"]].dropna()
    most = float(np.max([1.9, *marks["share"], *bars["high"]])) * 1.05
    ticks = [0, 0.25, 0.5, 1, 2, *(step * 10**power for power in range(9) for step in (4, 10, 20))]
    scale = alt.Scale(domain=[0, most], nice=False, padding=8)
    axis = alt.Axis(
        format=",.0%",
        values=np.arange(0, _WIDE + 0.1, 0.5).tolist(),
        grid=False,
        labelOverlap=True,
        domain=True,
        ticks=True,
    )
    title = "Squared error, as a share of the direct estimate's"
    if most > _WIDE:
        scale.type, scale.constant, title = "symlog", 0.5, f"{title} (compressed)"
        axis.values = [tick for tick in ticks if tick <= most]

    def x(column: str) -> alt.X:
        return alt.X(f"{column}:Q", title=title, scale=scale, axis=axis)

    y = alt.Y("row:Q", axis=None, scale=alt.Scale(domain=[len(rows) - 0.65, -1], nice=False))
    kinds = [
        kind for kind in _SHAPES if kind in set(marks["mark"]) or (kind == _INTERVAL and len(bars))
    ]
    key = alt.Legend(
        title=None,
        orient="top",
        offset=10,
        symbolSize=170,
        symbolOpacity=1,
        symbolStrokeWidth=0,
        columns=if_narrow(2, 4),
    )
    shapes = alt.Scale(domain=kinds, range=[_SHAPES[kind] for kind in kinds])
    fills = alt.Scale(domain=kinds, range=[_PALE if kind == _INTERVAL else INK for kind in kinds])
    name = alt.Tooltip("estimator:N", title="Estimator")
    equal = alt.Chart(pd.DataFrame({"share": [1], "row": [-0.88]})).encode(x=x("share"))
    points = alt.Chart(marks).encode(x=x("share"), y=y)
    layers = [
        alt.Chart(bars)
        .mark_rule(strokeWidth=16, opacity=0.55)
        .encode(
            x=x("low"),
            x2="high:Q",
            y=y,
            color=alt.Color("colour:N", scale=None),
            tooltip=[
                name,
                alt.Tooltip("low:Q", title="From", format=",.0%"),
                alt.Tooltip("high:Q", title="To", format=",.0%"),
            ],
        ),
        # Faint where a name may cross it.
        equal.mark_rule(color=INK, strokeWidth=1.5, opacity=if_narrow(0.35, 0.8)),
        *(
            equal.mark_text(
                text=text, align="right" if dx < 0 else "left", dx=dx, color=INK, fontSize=13
            ).encode(y=y)
            for text, dx in (
                (if_narrow("← Better", "← Better than direct"), -8),
                (if_narrow("Worse →", "Worse than direct →"), 8),
            )
        ),
        points.mark_point(filled=True, size=170, opacity=1).encode(
            shape=alt.Shape("mark:N", scale=shapes, legend=key),
            fill=alt.Fill("mark:N", scale=fills, legend=key),
            tooltip=[
                name,
                alt.Tooltip("mark:N", title="Mark"),
                alt.Tooltip("share:Q", title="Share", format=",.0%"),
            ],
        ),
        alt.Chart(table[["row", "words"]])
        .mark_text(
            align="left",
            x=8,
            dy=-19,
            color=INK,
            fontSize=13,
            fontWeight=600,
            limit=alt.ExprRef("width - 8"),
        )
        .encode(y=y, text="words:N"),
    ]
    return alt.LayerChart(layer=layers, height=120 + _ROW * len(rows))
