"""A user's boundaries, matched with the domains and placed on a map."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from estimators.common.arrays import Codes, Texts, divide
from estimators.common.errors import InputError, counted, suggestion
from estimators.data.geography.geojson import Json, read_geojson, read_outlines, signed_area
from estimators.data.geography.shapefile import is_shapefile, read_shapefile
from estimators.data.keys import match_keys

__all__ = ["Json", "Placement", "ShapeMatch", "Shapes", "centre", "read_shapes"]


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
                f'{self.name} has no property "{property}". {suggestion(property, self.labels)}',
                "shape-key-unknown",
                subject=self.name,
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
    """Check the GeoJSON or zipped shapefile in `data`. `name` is the file's name, for messages."""
    features, notes = (
        read_shapefile(data, name) if is_shapefile(data) else (read_geojson(data, name), [])
    )
    geometries, rows, skipped = read_outlines(features, name)
    if not geometries:
        raise InputError(
            f"{name} has no polygons. A map needs the outlines of the areas.",
            "no-polygons",
            subject=name,
        )
    properties = dict.fromkeys(key for row in rows for key in row)
    if not properties:
        raise InputError(
            f"The shapes in {name} have no names. Give each a name or code property.",
            "shapes-unnamed",
            subject=name,
        )
    note = f"{name} has {counted(skipped, 'feature')} with no outline, which the map leaves out."
    return Shapes(
        name=name,
        geometries=tuple(geometries),
        labels={key: tuple(row.get(key, "") for row in rows) for key in properties},
        notes=(*notes, note) if skipped else tuple(notes),
    )


def centre(geometry: Json) -> tuple[float, float]:
    """Where to write on a shape: the longitude and latitude of its largest outline's centroid."""
    rings = (np.array(polygon[0], dtype=np.float64) for polygon in geometry["coordinates"])
    ring = max(rings, key=lambda ring: abs(signed_area(ring[:, 0], ring[:, 1])))
    ring[:, 0] = np.unwrap(ring[:, 0], period=360)
    corners = ring - ring[0]
    cross = corners[:-1, 0] * corners[1:, 1] - corners[1:, 0] * corners[:-1, 1]
    longitude, latitude = ring[0] + divide(cross @ (corners[:-1] + corners[1:]), 3 * cross.sum(), 0)
    return float(longitude), float(latitude)
