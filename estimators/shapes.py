"""Read a user's GeoJSON boundaries, and match them with the domains."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimators.arrays import Codes, Floats, Texts, divide
from estimators.errors import InputError, counted, suggestion
from estimators.inputs.keys import match_keys

Json = dict[str, Any]

_CONVERT = "Save it as GeoJSON in longitude and latitude (WGS 84, EPSG:4326), for example in QGIS."
_FEATURE_ID = "id"
# Some maps run east to 360°, to keep the Pacific in one piece.
_MOST_LONGITUDE = 360.001
_MOST_LATITUDE = 90.001


@dataclass(frozen=True)
class ShapeMatch:
    """The shapes that have a domain, and what was left over on each side.

    A feature holds its geometry and `{"domain": index into the labels}`, and no text of the
    user's. `backdrop` holds the shapes without a domain, with no properties, to draw as blanks.
    `loose` lists the (shape, domain) pairs that are not spelled alike.
    """

    property: str
    features: tuple[Json, ...]
    backdrop: tuple[Json, ...]
    shapes_without_domain: tuple[str, ...]
    domains_without_shape: tuple[str, ...]
    loose: tuple[tuple[str, str], ...]


@dataclass(frozen=True, eq=False)
class Placement:
    """The domains on a map. `column` names the places, and `match` indexes its original labels.

    Crossed domains need a map for each combination of the other columns, which is a layer.
    """

    column: str
    match: ShapeMatch
    layer_of_domain: Texts  # (D,), "" where the domains are not crossed
    place_of_domain: Codes  # (D,)
    place_of_feature: Codes

    @property
    def layers(self) -> list[str]:
        return list(dict.fromkeys(self.layer_of_domain))

    def domains(self, layer: str) -> Codes:
        """The domain of each of the match's features, or -1 if the layer has none there."""
        rows = np.flatnonzero(self.layer_of_domain == layer)
        domain_of_place = np.full(self.place_of_domain.max() + 1, -1)
        domain_of_place[self.place_of_domain[rows]] = rows
        return domain_of_place[self.place_of_feature]


@dataclass(frozen=True)
class Shapes:
    """MultiPolygons wound as d3 and Vega draw them: outer rings clockwise, holes anticlockwise.

    `labels` gives each property's value for every shape, as text, blank where it has none.
    `notes` says what was left out.
    """

    name: str
    geometries: tuple[Json, ...]
    labels: Mapping[str, tuple[str, ...]]
    notes: tuple[str, ...]

    @property
    def properties(self) -> tuple[str, ...]:
        return tuple(self.labels)

    def match(self, domain_labels: Sequence[str], property: str | None = None) -> ShapeMatch:
        """Match on `property`, or else on the one that finds the most domains.

        Several shapes may share a domain. If nothing matches, `features` is empty.
        """
        if property is None:
            property = max(self.labels, key=lambda name: self._merit(name, domain_labels))
        elif property not in self.labels:
            raise InputError(
                f'{self.name} has no property "{property}". {suggestion(property, self.labels)}'
            )
        labels = self.labels[property]
        keys = match_keys(labels, domain_labels)
        features: list[Json] = []
        backdrop: list[Json] = []
        unmatched = []
        for label, geometry, domain in zip(labels, self.geometries, keys.positions, strict=True):
            feature = {"type": "Feature", "geometry": geometry}
            if domain >= 0:
                features.append(feature | {"properties": {"domain": int(domain)}})
            else:
                backdrop.append(feature | {"properties": {}})
                unmatched.append(label or "(blank)")
        return ShapeMatch(
            property=property,
            features=tuple(features),
            backdrop=tuple(backdrop),
            shapes_without_domain=tuple(unmatched),
            domains_without_shape=keys.unmatched_right,
            loose=keys.loose,
        )

    def place(
        self,
        keys: Mapping[str, Texts],
        merge: Mapping[str, Mapping[str, str]],
        property: str | None = None,
    ) -> Placement:
        """Match on the domain column that finds the most shapes.

        A collapsed domain takes the shapes of all the labels that `merge` joined into it.
        """
        found = [self._place(keys, column, merge.get(column, {}), property) for column in keys]
        return max(found, key=lambda placement: len(placement.match.features))

    def _place(
        self, keys: Mapping[str, Texts], column: str, names: Mapping[str, str], property: str | None
    ) -> Placement:
        position = {place: index for index, place in enumerate(dict.fromkeys(keys[column]))}
        groups = set(names.values())
        labels = [place for place in position if place not in groups]
        labels += [label for label, group in names.items() if group in position]
        match = self.match(labels, property)
        matched = (labels[feature["properties"]["domain"]] for feature in match.features)
        others = [texts for name, texts in keys.items() if name != column]
        layers = [" | ".join(row[1:]) for row in zip(keys[column], *others, strict=True)]
        return Placement(
            column,
            match,
            np.array(layers, dtype=object),
            np.array([position[place] for place in keys[column]], dtype=np.intp),
            np.array([position[names.get(label, label)] for label in matched], dtype=np.intp),
        )

    def _merit(self, name: str, domain_labels: Sequence[str]) -> tuple[int, int]:
        """Most domains found, and then fewest loose matches."""
        keys = match_keys(self.labels[name], domain_labels)
        return -len(keys.unmatched_right), -len(keys.loose)


def read_shapes(data: bytes, name: str) -> Shapes:
    """Check the GeoJSON in `data`. `name` is the file's name, for messages."""
    features = _features(_parse(data, name), name)
    geometries, rows = [], []
    for number, feature in enumerate(features, start=1):
        try:
            polygons = _polygons(feature.get("geometry"), name)
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
            raise InputError(
                f"Shape {number:,} of {name} is damaged: an outline must be a list of at least "
                f"three [longitude, latitude] points. {_CONVERT}"
            ) from None
        if polygons:
            geometries.append({"type": "MultiPolygon", "coordinates": polygons})
            rows.append(_labels(feature))
    if not geometries:
        raise InputError(f"{name} has no polygons. A map needs the outlines of the areas.")
    properties = dict.fromkeys(key for row in rows for key in row)
    if not properties:
        raise InputError(f"The shapes in {name} have no names. Give each a name or code property.")
    skipped = len(features) - len(geometries)
    note = f"{name} has {counted(skipped, 'feature')} with no outline, which the map leaves out."
    return Shapes(
        name=name,
        geometries=tuple(geometries),
        labels={key: tuple(row.get(key, "") for row in rows) for key in properties},
        notes=(note,) if skipped else (),
    )


def centre(geometry: Json) -> tuple[float, float]:
    """Where to write on a shape: the longitude and latitude of its largest outline's centroid."""
    rings = (np.array(polygon[0], dtype=np.float64) for polygon in geometry["coordinates"])
    ring = max(rings, key=lambda ring: abs(_signed_area(ring[:, 0], ring[:, 1])))
    ring[:, 0] = np.unwrap(ring[:, 0], period=360)
    corners = ring - ring[0]
    cross = corners[:-1, 0] * corners[1:, 1] - corners[1:, 0] * corners[:-1, 1]
    longitude, latitude = ring[0] + divide(cross @ (corners[:-1] + corners[1:]), 3 * cross.sum(), 0)
    return float(longitude), float(latitude)


def _parse(data: bytes, name: str) -> Any:
    try:
        return json.loads(data)
    except UnicodeDecodeError:
        raise InputError(f"{name} is not UTF-8 text. {_CONVERT}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{name} is not valid JSON. {_CONVERT}") from None


def _features(document: Any, name: str) -> list[Json]:
    kind = document.get("type") if isinstance(document, dict) else None
    if kind == "Topology":
        raise InputError(f"{name} is TopoJSON. {_CONVERT}")
    if kind not in ("Feature", "FeatureCollection"):
        raise InputError(f"{name} is not a GeoJSON FeatureCollection. {_CONVERT}")
    features = [document] if kind == "Feature" else document.get("features")
    if not isinstance(features, list) or not all(isinstance(one, dict) for one in features):
        raise InputError(f'The "features" of {name} are not a list of shapes. {_CONVERT}')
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
    beyond = np.abs(ring) > (_MOST_LONGITUDE, _MOST_LATITUDE)
    if beyond.any():
        x, y = ring[beyond.any(axis=1).argmax()]
        swapped = abs(x) <= _MOST_LATITUDE and abs(y) <= _MOST_LONGITUDE
        fault = "may have latitude before longitude" if swapped else "has projected coordinates"
        raise InputError(f"{name} {fault}, such as ({x:.8g}, {y:.8g}). {_CONVERT}")
    if (ring[0] != ring[-1]).any():
        ring = np.vstack([ring, ring[0]])
    area = _signed_area(ring[:, 0], ring[:, 1])
    if abs(area) < 1e-12:
        return []
    wound: list[list[float]] = (ring[::-1] if (area > 0) == outer else ring).tolist()
    return wound


def _signed_area(longitude: Floats, latitude: Floats) -> float:
    """Square degrees, positive if anticlockwise. Edges go the short way round, as d3 draws them."""
    step = np.diff(longitude)
    step -= 360 * np.round(step / 360)
    # A ring that circles the globe encloses the nearer pole.
    base = np.copysign(90, latitude.mean()) if abs(step.sum()) > 180 else latitude[0]
    return float(step @ (base - (latitude[1:] + latitude[:-1]) / 2))
