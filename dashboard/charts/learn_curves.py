"""The lessons' pictures of a formula: curves, with the current setting marked on them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import altair as alt
import pandas as pd

from dashboard.charts.style import INK, NEUTRAL, Chart, by_estimator, fitting_key, looks
from estimators import Estimator

# With the question above and the formula below, this fills a screen 768 pixels high.
HEIGHT = 350

# The synthetic MSE runs far past this, and would press the other two together.
_MOST_MSE = 20


def for_projector(chart: Chart) -> Chart:
    """With type that can be read from the back of a room."""
    size = {"labelFontSize": 15, "titleFontSize": 16}
    larger: Chart = chart.configure(axis=size, legend=size, text={"fontSize": 15})
    return larger


def mse_chart(curves: pd.DataFrame, estimators: Sequence[Estimator], gap: float) -> Chart:
    colour, shape = by_estimator(looks(estimators).values())
    x = alt.X("gap:Q", title="Gap from the shared line (lines: formulas; points: simulated)")
    scale, title = alt.Scale(domain=[0, _MOST_MSE]), "Mean squared error (MSE)"
    y = alt.Y("formula:Q", title=title, scale=scale)
    fits = curves[["formula", "simulated"]].max(axis=1) <= _MOST_MSE
    last = curves[fits & curves["estimator"].isin(curves["estimator"][~fits])].tail(1)
    base = alt.Chart(curves[fits]).encode(x=x, color=colour)
    onwards = f"and on up to {curves['formula'].max():.0f} ↗"
    layers = [
        _marker("gap", gap),
        base.mark_line(strokeWidth=2.5, interpolate="monotone").encode(y=y),
        base.mark_point(filled=True, size=45).encode(y="simulated:Q", shape=shape),
        alt.Chart(last).mark_text(text=onwards, align="left", dx=8, dy=-6, color=INK).encode(x, y),
    ]
    return alt.LayerChart(layer=layers, height=HEIGHT)


def rules_chart(curves: pd.DataFrame, now: pd.DataFrame, rules: Sequence[Estimator]) -> Chart:
    """Each rule is drawn thinner than the last, so that all show where they agree."""
    shown = [replace(look, title=label) for label, look in looks(rules).items()]
    key = alt.Legend(title=None, orient="top", offset=4, symbolOpacity=1, **fitting_key(1))
    channels = (
        alt.X("respondents:Q", title="Respondents obtained", axis=alt.Axis(tickCount=10)),
        alt.Y("share:Q", title="Synthetic share", axis=alt.Axis(format="%", tickCount=5)),
        by_estimator(shown)[0].legend(key),
    )
    layers = [_marker("respondents", float(now["respondents"][0]))]
    for rule, width in zip(rules, (12, 7, 2.5), strict=True):
        line, point = (alt.Chart(one[one["estimator"] == rule.label]) for one in (curves, now))
        layers += [
            line.mark_line(strokeWidth=width, strokeJoin="round").encode(*channels),
            point.mark_point(filled=True, size=45 * width, opacity=1).encode(*channels),
        ]
    return alt.LayerChart(layer=layers, height=HEIGHT)


def shrinkage_chart(fits: Mapping[Estimator, pd.DataFrame], named: str) -> Chart:
    """The first estimator's counties are discs, on which the second's sit while the two agree."""
    table = pd.concat([counties.assign(estimator=one.title) for one, counties in fits.items()])
    table, titles = table.reset_index(), [one.title for one in fits]
    sizes = alt.Scale(domain=[0.75, float(table["n"].max()) + 0.25], nice=False)
    x = alt.X("effective_n:Q", title="Segments that a county's sample counts as, n*", scale=sizes)
    y = alt.Y("share:Q", title="Synthetic share", scale=alt.Scale(domain=[0.1, 0.6]))
    y = y.axis(format="%", tickCount=5)
    colour, shape = by_estimator(looks(fits).values())
    shape = shape.scale(domain=titles, range=["circle", "diamond"])
    first, second = (
        alt.Chart(table[table["estimator"] == title]).encode(
            x, y, colour, tooltip=[alt.Tooltip("county:N", title="County")]
        )
        for title in titles
    )
    curve = alt.Chart(table[["effective_n", "share"]].round(6).drop_duplicates())
    is_named = alt.datum.county == named
    layers = [
        curve.mark_line(color=NEUTRAL, strokeWidth=1, interpolate="monotone").encode(x, y),
        first.mark_point(size=330, filled=True, opacity=0.6).encode(shape),
        second.mark_point(size=130, filled=True, opacity=1).encode(shape),
        first.transform_filter(is_named).mark_text(text=named, dy=22),
        second.transform_filter(is_named).mark_text(text=named, dy=-20),
    ]
    return alt.LayerChart(layer=layers, height=HEIGHT)


def _marker(column: str, value: float) -> alt.Chart:
    rule = alt.Chart(pd.DataFrame({column: [value]})).mark_rule(color=NEUTRAL, strokeDash=[5, 4])
    marked: alt.Chart = rule.encode(x=f"{column}:Q")
    return marked
