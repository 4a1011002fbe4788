"""Read the polygons of a GeoJSON file, and wind them the way that d3 draws them."""

import json
from typing import Any

import numpy as np

from estimators.common.arrays import Floats
from estimators.common.errors import InputError

Json = dict[str, Any]

_CONVERT = "Save it as GeoJSON in longitude and latitude (WGS 84, EPSG:4326), for example in QGIS."
_FEATURE_ID = "id"
# Some maps run east to 360°, to keep the Pacific in one piece.
_MOST_LONGITUDE = 360.001
_MOST_LATITUDE = 90.001
MOST_DEGREES = _MOST_LONGITUDE, _MOST_LATITUDE


def read_geojson(data: bytes, name: str) -> list[Json]:
    return _features(_parse(data, name), name)


def read_outlines(features: list[Json], name: str) -> tuple[list[Json], list[dict[str, str]], int]:
    """The features' outlines, their possible names, and the number of features with no outline."""
    geometries, rows = [], []
    for number, feature in enumerate(features, start=1):
        try:
            polygons = _polygons(feature.get("geometry"), name)
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
            raise InputError(
                f"Shape {number:,} of {name} is damaged: an outline must be a list of at least "
                f"three [longitude, latitude] points. {_CONVERT}",
                "shape-damaged",
                subject=name,
            ) from None
        if polygons:
            geometries.append({"type": "MultiPolygon", "coordinates": polygons})
            rows.append(_labels(feature))
    return geometries, rows, len(features) - len(geometries)


def _parse(data: bytes, name: str) -> Any:
    try:
        return json.loads(data)
    except UnicodeDecodeError:
        raise InputError(
            f"{name} is not UTF-8 text. {_CONVERT}", "shapes-damaged", subject=name
        ) from None
    except (ValueError, RecursionError):
        raise InputError(
            f"{name} is not valid JSON. {_CONVERT}", "shapes-damaged", subject=name
        ) from None


def _features(document: Any, name: str) -> list[Json]:
    kind = document.get("type") if isinstance(document, dict) else None
    if kind == "Topology":
        raise InputError(f"{name} is TopoJSON. {_CONVERT}", "shapes-format-unknown", subject=name)
    if kind not in ("Feature", "FeatureCollection"):
        raise InputError(
            f"{name} is not a GeoJSON FeatureCollection. {_CONVERT}",
            "shapes-format-unknown",
            subject=name,
        )
    features = [document] if kind == "Feature" else document.get("features")
    if not isinstance(features, list) or not all(isinstance(one, dict) for one in features):
        raise InputError(
            f'The "features" of {name} are not a list of shapes. {_CONVERT}',
            "shapes-damaged",
            subject=name,
        )
    return features


def _labels(feature: Json) -> dict[str, str]:
    """The properties that could name a domain, and the feature's own id."""
    properties = feature.get("properties")
    values = dict(properties) if isinstance(properties, dict) else {}
    values.setdefault(_FEATURE_ID, feature.get("id"))
    return {key: str(value) for key, value in values.items() if type(value) in (str, int, float)}


def _polygons(geometry: Any, name: str) -> list[Any]:
    """The geometry's polygons, rewound. Points and lines have none."""
    if geometry is None:
        return []
    if geometry["type"] == "GeometryCollection":
        return [polygon for part in geometry["geometries"] for polygon in _polygons(part, name)]
    if geometry["type"] not in ("Polygon", "MultiPolygon"):
        return []
    coordinates = geometry["coordinates"]
    polygons = []
    for polygon in [coordinates] if geometry["type"] == "Polygon" else coordinates:
        rings = [_ring(points, name, outer=place == 0) for place, points in enumerate(polygon)]
        if rings and rings[0]:
            polygons.append([ring for ring in rings if ring])
    return polygons


def _ring(points: Any, name: str, outer: bool) -> list[list[float]]:
    """The ring, closed and rewound. One with no area is empty: d3 could draw it as the globe."""
    ring = np.array([point[:2] for point in points], dtype=np.float64)
    if len(ring) < 3 or ring.shape[1:] != (2,) or not np.isfinite(ring).all():
        raise ValueError
    beyond = np.abs(ring) > MOST_DEGREES
    if beyond.any():
        x, y = ring[beyond.any(axis=1).argmax()]
        swapped = abs(x) <= _MOST_LATITUDE and abs(y) <= _MOST_LONGITUDE
        fault = "may have latitude before longitude" if swapped else "has projected coordinates"
        raise InputError(
            f"{name} {fault}, such as ({x:.8g}, {y:.8g}). {_CONVERT}",
            "coordinates-out-of-range",
            subject=name,
        )
    if (ring[0] != ring[-1]).any():
        ring = np.vstack([ring, ring[0]])
    area = signed_area(ring[:, 0], ring[:, 1])
    if abs(area) < 1e-12:
        return []
    wound: list[list[float]] = (ring[::-1] if (area > 0) == outer else ring).tolist()
    return wound


def signed_area(longitude: Floats, latitude: Floats) -> float:
    """Square degrees, positive if anticlockwise. Edges go the short way round, as d3 draws them."""
    step = np.diff(longitude)
    step -= 360 * np.round(step / 360)
    # A ring that circles the globe encloses the nearer pole.
    base = np.copysign(90, latitude.mean()) if abs(step.sum()) > 180 else latitude[0]
    return float(step @ (base - (latitude[1:] + latitude[:-1]) / 2))
