"""A layer's polygons in longitude and latitude, wound the way that d3 draws them."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from estimators.common.arrays import Floats
from estimators.common.errors import InputError
from estimators.common.messages import Message

Json = dict[str, Any]
Polygons = list[list[Floats]]

_CONVERT = "Export it again in longitude and latitude (WGS 84, EPSG:4326), for example from QGIS."
# Some maps run east to 360°, to keep the Pacific in one piece.
_MOST_DEGREES = 360.001, 90.001


def read_outlines(
    features: Sequence[Json], crs: str | None, name: str
) -> tuple[list[Json | None], list[Message]]:
    """Each feature's MultiPolygon, or None for points and lines, and what had to be assumed."""
    shapes = []
    for number, feature in enumerate(features, start=1):
        try:
            shapes.append(_polygons(feature.get("geometry")))
        except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
            raise InputError(
                f"Shape {number:,} of {name} is damaged: an outline must be a list of at least "
                f"three points. {_CONVERT}",
                "shapes-damaged",
                subject=name,
            ) from None
    rings = [ring for shape in shapes for polygon in shape for ring in polygon]
    if not rings:
        return [None] * len(shapes), []
    points, notes = _in_degrees(np.concatenate(rings), crs, name)
    moved = iter(np.split(points, np.cumsum([len(ring) for ring in rings])))
    outlines: list[Json | None] = []
    for shape in shapes:
        wound = [[_wound(next(moved), at == 0) for at in range(len(one))] for one in shape]
        kept = [list(filter(None, polygon)) for polygon in wound if polygon and polygon[0]]
        outlines.append({"type": "MultiPolygon", "coordinates": kept} if kept else None)
    return outlines, notes


def _polygons(geometry: Any) -> Polygons:
    if geometry is None:
        return []
    if geometry["type"] == "GeometryCollection":
        return [polygon for part in geometry["geometries"] for polygon in _polygons(part)]
    if geometry["type"] not in ("Polygon", "MultiPolygon"):
        return []
    coordinates = geometry["coordinates"]
    polygons = [coordinates] if geometry["type"] == "Polygon" else coordinates
    return [list(map(_ring, polygon)) for polygon in polygons]


def _ring(points: Any) -> Floats:
    ring = np.array([point[:2] for point in points], dtype=np.float64)
    if len(ring) < 3 or ring.shape[1:] != (2,) or not np.isfinite(ring).all():
        raise ValueError
    return ring if (ring[0] == ring[-1]).all() else np.vstack([ring, ring[0]])


def _in_degrees(points: Floats, crs: str | None, name: str) -> tuple[Floats, list[Message]]:
    project = _projection(crs, name) if crs else None
    moved = np.column_stack(project(*points.T)) if project else points
    if (abs(moved) <= _MOST_DEGREES).all():
        return moved, []
    if project or (abs(points[:, ::-1]) <= _MOST_DEGREES).all():
        x, y = points[(~(abs(moved) <= _MOST_DEGREES)).any(axis=1).argmax()]
        fault = "does not fit its projection" if project else "may have latitude before longitude"
        raise InputError(
            f"{name} {fault}, as at ({x:.8g}, {y:.8g}). {_CONVERT}",
            "coordinates-out-of-range",
            subject=name,
        )
    # Borders need no projection, and a few degrees at the equator are as good as flat.
    low, high = points.min(axis=0), points.max(axis=0)
    cause = f"{name} has projected coordinates of no known projection, which are drawn as they are."
    flat = 4 * (points - (low + high) / 2) / ((high - low).max() or 1)
    return flat, [Message(cause, "projection-missing", subject=name)]


def _projection(crs: str, name: str) -> Callable[[Floats, Floats], Any] | None:
    """`crs` is a code or WKT. None stands for degrees from Greenwich, or for a plane."""
    import pyproj

    # PROJ could otherwise fetch grids for a shift of datum, which a map of domains does not need.
    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        authority, _, code = crs.partition(":")
        is_code = authority.isalpha() and code.isalnum()
        source = pyproj.CRS.from_authority(authority, code) if is_code else pyproj.CRS.from_wkt(crs)
        source = source.source_crs or source if source.is_bound else source
        meridian = source.prime_meridian
        if source.is_engineering or (source.is_geographic and meridian and not meridian.longitude):
            return None
        return pyproj.Transformer.from_crs(source, "EPSG:4326", always_xy=True).transform
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{name} names no projection that is known. {_CONVERT}",
            "projection-unknown",
            subject=name,
        ) from None


def _wound(ring: Floats, outer: bool) -> list[list[float]]:
    """A ring with no area is empty: d3 could draw it as the globe."""
    area = signed_area(ring[:, 0], ring[:, 1])
    wound: list[list[float]] = (ring[::-1] if (area > 0) == outer else ring).tolist()
    return wound if abs(area) >= 1e-12 else []


def signed_area(longitude: Floats, latitude: Floats) -> float:
    """Square degrees, positive if anticlockwise. Edges go the short way round, as d3 draws them."""
    step = np.diff(longitude)
    step -= 360 * np.round(step / 360)
    # A ring that circles the globe encloses the nearer pole.
    base = np.copysign(90, latitude.mean()) if abs(step.sum()) > 180 else latitude[0]
    return float(step @ (base - (latitude[1:] + latitude[:-1]) / 2))
