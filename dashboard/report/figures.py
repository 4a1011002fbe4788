"""The report's charts, as SVG."""

from dataclasses import dataclass, replace

import numpy as np

from dashboard.charts.compare import kott_chart
from dashboard.charts.estimates import cv_chart
from dashboard.charts.map import MAP_KEY, map_chart, shared_span
from dashboard.charts.release import MOST_NAMED, findings_chart, ranked_chart, ranked_rows
from dashboard.charts.style import looks
from dashboard.report.contents import Report
from dashboard.report.svg import svg_text
from dashboard.report.words import Place, clipped
from dashboard.wording.text import Scale
from estimators.data import Placement
from estimators.interpretation import ranked, summarise

_MOST_RANKED = 60
_MOST_POINTS = 1200
_MOST_MAPS = 6
_LEAD_WIDTH, _LEAD_HEIGHT = 440, 450


@dataclass(frozen=True)
class Picture:
    svg: str
    caption: str


def lead(report: Report) -> Picture | None:
    """For page one: the map if one can hold every domain, or else all the usable figures in order."""
    place = Place.of(report)
    if _is_whole(report.placement) and (found := _maps(report, _LEAD_WIDTH, _LEAD_HEIGHT)):
        return found[0]
    rows = ranked(report.results, report.label)
    if not len(rows):
        return None
    whole, found_sides = report.overall, report.differences
    is_compared = whole is not None and report.full.request.target != "total"
    chart = findings_chart(
        report.results,
        report.label,
        rows,
        _scale(report),
        whole.estimate if whole and is_compared else None,
        found_sides.verdict if found_sides and found_sides.tested else None,
    )
    caption = "Usable figures and their ranges" + (
        ", highest first." * (len(rows) > MOST_NAMED) or "."
    )
    caption += " Dashed: the overall figure." * is_compared
    if left := len(report.usable) - len(rows):
        caption += f" Not drawn: {place.counted(left)}."
    return Picture(svg_text(chart, _LEAD_WIDTH - 70 * (len(rows) <= MOST_NAMED)), caption)


def _scale(report: Report) -> Scale:
    return replace(report.scale, title=clipped(report.measure, 80))


def _is_whole(placement: object) -> bool:
    return (
        isinstance(placement, Placement)
        and len(placement.layers) == 1
        and not placement.match.domains_without_shape
    )


def estimate_maps(report: Report) -> list[Picture]:
    """Those that page one does not have."""
    return [] if _is_whole(report.placement) else _maps(report, 520, 440)


def _maps(report: Report, width: int, height: int) -> list[Picture]:
    placement, pictures = report.placement, []
    if not isinstance(placement, Placement) or not placement.match.features:
        return []
    layers, title = placement.layers, _scale(report).title
    span = shared_span([(report.results, report.label)], placement)
    for index, layer in enumerate(layers[:_MOST_MAPS], start=1):
        chart = map_chart(
            report.results,
            report.label,
            placement,
            layer,
            "estimate",
            title,
            report.places,
            height,
            span,
        )
        caption = MAP_KEY
        if len(layers) > 1:
            caption = f"{layer} (map {index} of {len(layers):,}). {caption}"
        pictures.append(Picture(svg_text(chart, width), caption))
    return pictures


def ranking(report: Report) -> Picture | None:
    results = report.results
    rows = ranked_rows(results, report.label, _MOST_RANKED)
    if not len(rows):
        return None
    caption = (
        f"Each figure, with the range that should hold the true value in about "
        f"{results.request.confidence:.0%} of domains. Where two ranges overlap much, the survey "
        "cannot say which domain is higher."
    )
    if len(rows) < (count := summarise(results, report.label).estimated):
        caption += f" These are {len(rows)} of the {count:,}, evenly spaced from highest to lowest."
    chart = ranked_chart(results, report.label, rows, _scale(report))
    return Picture(svg_text(chart, 540), caption)


def precision(report: Report) -> Picture | None:
    results, every = report.results, looks(report.results.estimators.values())
    measured = np.any([results.estimates[label].cv > 0 for label in report.shown], axis=0)
    rows = np.flatnonzero(measured & ~np.isnan(results.n))
    if not len(rows):
        return None
    step = -(-len(rows) * len(report.shown) // _MOST_POINTS)
    rows = rows[np.argsort(results.n[rows], kind="stable")][::step]
    chart = cv_chart(results, {label: every[label] for label in report.shown}, rows)
    caption = (
        f"{report.headline}. The likely error (CV) of each figure against its number of responses. "
        "Lower is better."
    )
    if step > 1:
        caption += f" One domain in {step} is drawn."
    return Picture(svg_text(chart.properties(height=240), 600), caption)


def evidence(report: Report) -> Picture | None:
    """A release has none: v(e) holds the distance to the direct estimate."""
    results = report.results
    one, found = results.estimates[report.label], report.comparison(report.label)
    rows = np.flatnonzero(~np.isnan(one.v_d + one.v_e))
    if not (len(rows) and found and found.better + found.worse):
        return None
    step = -(-len(rows) // _MOST_POINTS)
    rows, look = rows[::step], looks(results.estimators.values())[report.label]
    chart = kott_chart(
        results.domains.labels[rows], one.v_d[rows], one.v_e[rows], look, results.is_share
    )
    caption = (
        f"{report.headline}. A point for each domain. "
        f"Below the dashed line, “{look.title}” has the smaller error. "
        "One point says little, and can fall below zero by chance: it is the cloud that counts."
    )
    if step > 1:
        caption += f" One domain in {step} is drawn."
    return Picture(svg_text(chart.properties(height=240), 600), caption)
