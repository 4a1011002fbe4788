"""Kott's picture of whether borrowing helped."""

import altair as alt
import numpy as np
import pandas as pd

from dashboard.charts.style import NEUTRAL, Chart, Look, fitting_key
from dashboard.wording.text import squared_unit
from estimators.common import Floats, Texts

_VERDICTS = ("Less error than direct", "No less error")
# Beyond this ratio of the largest value to a typical one, linear axes crush most of the points.
_WIDE = 12


def kott_chart(
    domains: Texts, v_d: Floats, v_e: Floats, look: Look, is_share: bool = False
) -> Chart:
    """v(e) against v(d), a point per domain that has both. Negative v(e) are shown as they are."""
    factor, unit = squared_unit(is_share)
    table = pd.DataFrame({"domain": domains, "v_d": factor * v_d, "v_e": factor * v_e}).dropna()
    less = (table["v_e"] < table["v_d"]) & ~np.isclose(table["v_e"], table["v_d"], 1e-9, 0)
    table["verdict"] = np.where(less, *_VERDICTS)
    sizes = np.abs(table[["v_d", "v_e"]].to_numpy())
    direct = sizes[sizes[:, 0] > 0, 0]
    typical = float(np.median(direct)) if len(direct) else 1.0
    wide = sizes.max(initial=0) > _WIDE * typical
    # One scale for both axes keeps the line of equality straight.
    constant = 10.0 ** np.floor(np.log10(typical / 2))
    scale = alt.Scale(type="symlog", constant=constant) if wide else alt.Scale()
    note = ", compressed scale" if wide else ""

    def axis(values: "pd.Series[float]") -> alt.Axis:
        if not wide:
            return alt.Axis(format=",.4~r", tickCount=6, grid=False)
        steps = [1, 3] if sizes.max() < 1000 * constant else [1]
        powers = np.outer(constant * 10.0 ** np.arange(30), steps).ravel()
        ticks = np.concatenate([-powers[::-1], [0], powers])
        inside = ticks[(ticks >= min(values.min(), 0)) & (ticks <= max(values.max(), top))]
        return alt.Axis(format=",.4~r", values=inside.tolist(), grid=False)

    top = float(sizes[:, 0].max(initial=0))
    x = alt.X(
        "v_d:Q",
        title=f"Squared error of the direct estimate, v(d){unit}{note}",
        scale=scale,
        axis=axis(table["v_d"]),
    )
    y = alt.Y("v_e:Q", title=f"Squared error of this estimator, v(e){unit}", scale=scale)
    y = y.axis(axis(table["v_e"]))
    key = alt.Legend(title=None, orient="top", offset=4, **fitting_key(1))
    points = alt.Chart(table).mark_point(
        filled=True, size=70 if len(table) < 300 else 16, opacity=0.8, shape=look.shape
    )
    points = points.encode(
        x=x,
        y=y,
        color=alt.Color(
            "verdict:N", scale=alt.Scale(domain=_VERDICTS, range=[look.colour, NEUTRAL]), legend=key
        ),
        tooltip=[
            alt.Tooltip("domain:N", title="Domain"),
            alt.Tooltip("v_d:Q", title="v(d)", format=",.3~r"),
            alt.Tooltip("v_e:Q", title="v(e)", format=",.3~r"),
        ],
    )
    ends = pd.DataFrame({"v_d": [0, top], "v_e": [0, top]})
    equality = alt.Chart(ends).mark_line(color=NEUTRAL, strokeDash=[5, 4], strokeWidth=1.5)
    words = alt.Chart(ends[1:]).mark_text(
        text="Equal error", align="right", dx=-14, dy=-8, color=NEUTRAL
    )
    zero = alt.Chart(ends[:1]).mark_rule(color=NEUTRAL, opacity=0.5).encode(y=y)
    layers = [zero, equality.encode(x=x, y=y), words.encode(x=x, y=y), points]
    return alt.LayerChart(layer=layers, height=330)
