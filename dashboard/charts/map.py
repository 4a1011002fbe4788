"""Figures on the user's own shapes. It needs no tiles, and so no network."""

import json
from collections.abc import Sequence
from typing import Any, Literal

import altair as alt
import numpy as np

from dashboard.charts.style import FLAG_COLOURS, NEUTRAL, Chart
from dashboard.wording.text import FLAG_WORDS, Scale, number, percent
from estimators import Results
from estimators.data import Json, Placement, centre

Figure = Literal["estimate", "cv", "flag", "synthetic_share"]
# One estimator: the results that hold it, and its label there.
Panel = tuple[Results, str]

MAP_KEY = "Grey areas are withheld or have no figure. A dot marks a figure to use with caution."

# It starts at a clear yellow, so that no figure can be taken for grey.
_ESTIMATES = alt.SchemeParams("yellowgreenblue", extent=[0.05, 1])
_SCHEMES: dict[Figure, Any] = {"cv": "oranges", "synthetic_share": "purples"}
_WITHHELD = "#8A8F9870"
_NO_DOMAIN = "#8A8F9818"
_TICKS = 5
_SLIDE_PANEL = 460


def map_chart(
    results: Results,
    label: str,
    placement: Placement,
    layer: str,
    figure: Figure,
    title: str,
    places: int,
    height: int = 440,
    span: tuple[float, float] | None = None,
) -> alt.LayerChart:
    """An estimate that is withheld is grey, and one to use with caution has a dot.

    `title` heads the legend. A map of flags with no title has none. `places` are those of the
    figures as the results hold them. The colours run over the `span`, or else over those drawn.
    """
    shown = Scale.rounded(title, places, results.is_share)
    features = [
        feature | {"properties": _facts(results, label, domain, figure, shown)}
        for feature, domain in zip(placement.match.features, placement.domains(layer), strict=True)
    ]
    features += [one | {"properties": {"domain": "No domain"}} for one in placement.match.backdrop]
    centres = np.array([centre(feature["geometry"]) for feature in features])
    told = {"domain": "Domain", "n": "Sample", "estimate": "Estimate", "cv": "CV", "flag": "Flag"}
    told["share"] = results.estimators[label].method.share_title
    tooltip = [alt.Tooltip(f"properties.{name}:N", title=words) for name, words in told.items()]
    outline: dict[str, Any] = {
        "stroke": NEUTRAL,
        "strokeWidth": 0.5 if len(features) < 500 else 0.1,
    }
    # Apart, since Vega would give a missing value the colour of the lowest.
    kinds: dict[str, list[Json]] = {"backdrop": [], "blanks": [], "shapes": []}
    for one in features:
        facts = one["properties"]
        kind = "shapes" if "value" in facts else "blanks" if "flag" in facts else "backdrop"
        kinds[kind].append(one)
    layers = [
        _inline(kind, kinds[kind]).mark_geoshape(fill=fill, **outline).encode(tooltip=tooltip)
        for kind, fill in (("backdrop", _NO_DOMAIN), ("blanks", _WITHHELD))
        if kinds[kind]
    ]
    if kinds["shapes"]:
        painted = _inline("shapes", kinds["shapes"]).mark_geoshape(**outline)
        fill = _colour(figure, title, results.is_share, span)
        layers.append(painted.encode(fill=fill, tooltip=tooltip))
    cautions = [
        {"x": x, "y": y}
        for (x, y), feature in zip(centres.tolist(), features, strict=True)
        if figure == "estimate" and feature["properties"].get("flag") == FLAG_WORDS["caution"]
    ]
    if cautions:
        width = float(np.clip(0.2 * height / len(features) ** 0.5, 1.9, 5))
        # White within a dark ring shows on every colour of the scale.
        dots = _inline("cautions", cautions).mark_point(
            size=width**2, fill="white", stroke="#14181F", strokeWidth=width / 7, opacity=0.85
        )
        layers.append(dots.encode(longitude="x:Q", latitude="y:Q"))
    if len(layers) == 1:
        # Altair would lift a lone layer's data to the top, where Streamlit flattens them.
        layers.append(_inline("nothing", []).mark_point())
    # The circular mean keeps a map that crosses the 180th meridian in one piece.
    longitude = float(np.angle(np.exp(1j * np.radians(centres[:, 0])).mean(), deg=True))
    chart: alt.LayerChart = alt.LayerChart(layer=layers, height=height).project(
        "azimuthalEqualArea", rotate=[-longitude, -float(centres[:, 1].mean()), 0]
    )
    return chart


def shared_span(panels: Sequence[Panel], placement: Placement) -> tuple[float, float] | None:
    """Of every estimate that is painted, so that a colour means the same on each map and layer."""
    is_drawn = np.isin(placement.place_of_domain, placement.place_of_feature)
    values = np.concatenate(
        [
            results.estimates[label].estimate[is_drawn & (results.flags[label] != "suppress")]
            for results, label in panels
        ]
    )
    values = values[np.isfinite(values)]
    return (float(values.min()), float(values.max())) if len(values) else None


def side_by_side(charts: Sequence[alt.LayerChart], titles: Sequence[tuple[str, str]]) -> Chart:
    """For a slide: each map under its title and subtitle, with one legend."""
    panels = []
    for index, (chart, (title, subtitle)) in enumerate(zip(charts, titles, strict=True)):
        layers: list[Any] = [one.copy(deep=False) for one in chart.layer]
        for one in layers:
            one.data = one.data | {"name": f"{one.data['name']} {index}"}
        heading = alt.Title(title, subtitle=subtitle, anchor="start", fontSize=14)
        panel = chart.copy(deep=False)
        panel.layer, panel.width, panel.title = layers, _SLIDE_PANEL, heading
        panels.append(panel)
    return alt.HConcatChart(hconcat=panels, spacing=24)


def _inline(name: str, rows: list[Json]) -> alt.Chart:
    """Named data stay in their layer. Streamlit would flatten any others into a table.

    They are JSON text, or Altair would copy and validate every point of every outline.
    """
    chart = alt.Chart()
    chart.data = {"name": name, "values": json.dumps(rows), "format": {"type": "json"}}
    return chart


def _facts(results: Results, label: str, domain: int, figure: Figure, shown: Scale) -> Json:
    if domain < 0:
        return {"domain": "No domain"}
    one, flag = results.estimates[label], results.flags[label][domain]
    facts: Json = {
        "domain": results.domains.labels[domain],
        "n": number(results.n[domain], 0),
        "estimate": shown.text(one.estimate[domain]),
        "cv": percent(one.cv[domain], 1),
        "flag": FLAG_WORDS[flag],
        "share": percent(one.synthetic_share[domain]),
    }
    if figure == "flag":
        return facts | {"value": FLAG_WORDS[flag]}
    value = float(getattr(one, figure)[domain])
    is_withheld = figure == "estimate" and flag == "suppress"
    return facts if is_withheld or not np.isfinite(value) else facts | {"value": value}


def _colour(
    figure: Figure, title: str, is_share: bool, span: tuple[float, float] | None
) -> alt.Fill:
    legend = alt.Legend(title=title, titleLimit=300, orient="bottom", direction="horizontal")
    if figure == "flag":
        scale = alt.Scale(domain=list(FLAG_WORDS.values()), range=list(FLAG_COLOURS.values()))
        return alt.Fill("properties.value:N", scale=scale, legend=legend if title else None)
    legend.gradientLength, legend.gradientThickness, legend.tickCount = 190, 10, _TICKS
    if figure == "estimate":
        # Round ends give the key a figure beyond the highest and the lowest.
        scale = alt.Scale(scheme=_ESTIMATES, nice=_TICKS, domain=span or alt.Undefined)
        legend.format = "~%" if is_share else alt.Undefined
    else:
        # One wild CV must not wash out the differences among the usable ones.
        most = 0.5 if figure == "cv" else 1
        scale = alt.Scale(scheme=_SCHEMES[figure], domain=[0, most], clamp=True)
        legend.format = ".0%"
    if figure == "cv":
        legend.labelExpr = "datum.value < 0.5 ? datum.label : datum.label + '+'"
    return alt.Fill("properties.value:Q", scale=scale, legend=legend)
