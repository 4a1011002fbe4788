"""The lessons' pictures of what samples gave."""

import altair as alt
import numpy as np
import pandas as pd

from dashboard.charts.compare import kott_chart
from dashboard.charts.learn_curves import HEIGHT
from dashboard.charts.style import (
    FLAG_COLOURS,
    NEUTRAL,
    PALETTE,
    Chart,
    fitting_key,
    in_order,
    looks,
)
from estimators import Estimator

_MEALS = "Pupils on subsidised meals, %"
_KEY = alt.Legend(title=None, orient="top", offset=4, symbolOpacity=1, **fitting_key(1))
_GOOD, _BAD = PALETTE[0], FLAG_COLOURS["suppress"]
_FURTHEST_ALPHA = 4


def jumping_chart(counties: pd.DataFrame, earlier: pd.DataFrame) -> Chart:
    order = counties["county"].tolist()
    x = alt.X(
        "county:N",
        title="Counties, largest first",
        scale=alt.Scale(domain=order),
        axis=alt.Axis(labels=False, ticks=False),
    )
    y = alt.Y("estimate:Q", title=_MEALS, scale=alt.Scale(domain=[0, 100]))
    kinds = ["This sample", "Earlier samples", "True value"]
    colour, shape = _key(kinds, [_GOOD, NEUTRAL, PALETTE[1]], ["circle", "circle", "square"])
    tooltip = [
        alt.Tooltip("county:N", title="County"),
        alt.Tooltip("size:Q", title="Schools", format=","),
        alt.Tooltip("n:Q", title="Sampled"),
    ]
    now = alt.Chart(counties.dropna().assign(kind=kinds[0]))
    truth = alt.Chart(counties.assign(kind=kinds[2], estimate=counties["truth"]))
    before = alt.Chart(earlier.assign(kind=kinds[1]))
    layers = [
        before.mark_point(filled=True, size=16, opacity=0.4).encode(x, y, colour, shape),
        now.mark_rule(color=_GOOD).encode(x, y, y2="truth:Q"),
        truth.mark_point(filled=True, size=45, opacity=1).encode(
            x, y, colour, shape, tooltip=tooltip
        ),
        now.mark_point(filled=True, size=65, opacity=1).encode(
            x, y, colour, shape, tooltip=tooltip
        ),
    ]
    return alt.LayerChart(layer=layers, height=HEIGHT)


def intervals_chart(counties: pd.DataFrame) -> Chart:
    kinds = ["True value, inside its interval", "True value, missed"]
    table = counties.assign(kind=np.where(counties["held"], *kinds))
    x = alt.X(
        "county:N",
        title="Counties in one sample, by their estimate (bars: the intervals)",
        scale=in_order(table["county"]),
        axis=alt.Axis(labels=False, ticks=False),
    )
    base = alt.Chart(table).encode(x, tooltip=[alt.Tooltip("county:N", title="County")])
    layers = [
        base.mark_rule(color=NEUTRAL, strokeWidth=6, opacity=0.5).encode(
            y=alt.Y("lower:Q", title=_MEALS, scale=alt.Scale(domain=[0, 100])), y2="upper:Q"
        ),
        base.mark_point(filled=True, size=60, opacity=1).encode(
            *_key(kinds, [_GOOD, _BAD], ["circle", "cross"]), y="truth:Q"
        ),
    ]
    return alt.LayerChart(layer=layers, height=HEIGHT)


def evidence_chart(table: pd.DataFrame) -> Chart:
    """Kott's picture, on the axes of the whole table, with the domains counted so far."""
    counted, look = table[table["counted"]], looks([Estimator("kott")])["kott"]
    names, v_d, v_e = (table[column].to_numpy() for column in ("name", "v_d", "v_e"))
    *guides, points = kott_chart(names, v_d, v_e, look).layer
    so_far = alt.FieldOneOfPredicate(field="domain", oneOf=counted["name"].tolist())
    latest = alt.Chart(counted[-1:]).mark_point(color=_GOOD, size=330)
    layers = [*guides, points.transform_filter(so_far), latest.encode(x="v_d:Q", y="v_e:Q")]
    return alt.LayerChart(layer=layers, height=HEIGHT)


def alphas_chart(samples: pd.DataFrame, drawn: int) -> Chart:
    far = _FURTHEST_ALPHA
    kinds = ["Design-optimal", f"Design-optimal, beyond ±{far}", "From the model"]
    design = samples.assign(
        alpha=samples["design"],
        kind=np.where(samples["design"].abs() > far, kinds[1], kinds[0]),
    )
    table = pd.concat([design, samples.assign(alpha=samples["model"], kind=kinds[2])])
    table["shown"] = table["alpha"].clip(-far, far)
    y = alt.Y(
        "shown:Q", title="Share borrowed (shaded: 0 to 1)", scale=alt.Scale(domain=[-far, far])
    )
    band = alt.Chart(pd.DataFrame({"shown": [0], "top": [1]})).mark_rect(color=NEUTRAL, opacity=0.2)
    points = alt.Chart(table).mark_point(filled=True, size=40, opacity=0.9)
    layers = [
        band.encode(y=y, y2="top:Q"),
        points.encode(
            alt.X("sample:Q", title="Sample", scale=alt.Scale(domain=[0, drawn])),
            y,
            *_key(kinds, [_BAD, _BAD, _GOOD], ["circle", "cross", "diamond"]),
            tooltip=[alt.Tooltip("alpha:Q", title="Share borrowed", format=",.3f")],
        ),
    ]
    return alt.LayerChart(layer=layers, height=HEIGHT)


def lucky_chart(cases: pd.DataFrame) -> Chart:
    kinds = ["Published, too high", "Published, too low", "Not flagged “publish”"]
    side = np.where(cases["estimate"] > cases["truth"], kinds[0], kinds[1])
    table = cases[["county", "truth", "estimate"]].assign(
        kind=np.where(cases["published"], side, kinds[2])
    )
    scale = alt.Scale(domain=[0, 100])
    channels = (
        alt.X("truth:Q", title=f"True value: {_MEALS.lower()}", scale=alt.Scale(zero=True)),
        alt.Y("estimate:Q", title="Direct estimate, %", scale=scale),
    )
    key = _key(kinds, [_BAD, _GOOD, NEUTRAL], ["triangle-up", "triangle-down", "circle"])
    ends = [0, cases["truth"].max()]
    exact = alt.Chart(pd.DataFrame({"truth": ends, "estimate": ends}))
    held, published = (alt.Chart(table[cases["published"] == flag]) for flag in (False, True))
    layers = [
        held.mark_point(filled=True, size=18, opacity=0.3).encode(*channels, *key),
        published.mark_point(filled=True, size=60, opacity=0.85).encode(
            *channels, *key, tooltip=[alt.Tooltip("county:N", title="County")]
        ),
        exact.mark_line(color=NEUTRAL, strokeDash=[5, 4]).encode(*channels),
    ]
    return alt.LayerChart(layer=layers, height=HEIGHT)


def _key(kinds: list[str], colours: list[str], shapes: list[str]) -> tuple[alt.Color, alt.Shape]:
    return (
        alt.Color("kind:N", scale=alt.Scale(domain=kinds, range=colours), legend=_KEY),
        alt.Shape("kind:N", scale=alt.Scale(domain=kinds, range=shapes), legend=_KEY),
    )
