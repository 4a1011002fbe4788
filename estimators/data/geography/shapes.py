"""A user's boundaries, matched with the domains and placed on a map."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from estimators.common.arrays import Codes, Texts, divide
from estimators.common.errors import InputError, counted, listed, suggestion
from estimators.common.messages import Message, Remedy
from estimators.data.geography.layers import Layer, layers_of
from estimators.data.geography.locating import DomainKeys, Location, Merge, joined, locate
from estimators.data.geography.outlines import Json, read_outlines, signed_area
from estimators.data.readers.keys import spell

__all__ = ["Json", "Placement", "ShapeMatch", "Shapes", "centre", "read_shapes"]

ShapeKey = str | Sequence[str] | None


@dataclass(frozen=True)
class ShapeMatch:
    """The shapes that have a domain, and what was left over on each side.

    A feature holds its geometry, and no text of the user's. `backdrop` holds the shapes without a
    domain, to draw as blanks. `loose` lists the (shape, domain) pairs that are not spelled alike.
    """

    layer: str
    properties: tuple[str, ...]
    features: tuple[Json, ...]
    backdrop: tuple[Json, ...]
    shapes_without_domain: tuple[str, ...]
    domains_without_shape: tuple[str, ...]
    loose: tuple[tuple[str, str], ...]
    notes: tuple[Message, ...]


@dataclass(frozen=True, eq=False)
class Placement:
    """The domains on a map. Each combination of the `crossed` columns has a map, called a layer."""

    match: ShapeMatch
    crossed: tuple[str, ...]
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


@dataclass(frozen=True, eq=False)
class Outlines:
    """MultiPolygons wound as d3 and Vega draw them: outer rings clockwise, holes anticlockwise.

    `labels` gives each property's value for every shape, as text, blank where it has none.
    """

    name: str
    geometries: tuple[Json, ...]
    labels: Mapping[str, tuple[str, ...]]
    notes: tuple[Message, ...]


@dataclass(frozen=True, eq=False)
class Shapes:
    """A file of boundaries, with its layers of polygons by name."""

    name: str
    layers: Mapping[str, Outlines]

    def properties(self, layer: str | None = None) -> tuple[str, ...]:
        held = [self.layers[layer]] if layer and layer in self.layers else self.layers.values()
        return tuple(dict.fromkeys(name for one in held for name in one.labels))

    def place(
        self, keys: DomainKeys, merge: Merge, key: ShapeKey = None, layer: str | None = None
    ) -> Placement:
        """For a map. If nothing matches, it has no `features`."""
        outlines, location = self.locate(keys, merge, key, layer, "report")
        features = np.array([{"type": "Feature", "geometry": one} for one in outlines.geometries])
        has_domain, crossed = location.place_of_row >= 0, location.crossed_with(keys)
        match = ShapeMatch(
            layer=outlines.name,
            properties=tuple(location.key(keys)),
            features=tuple(features[has_domain]),
            backdrop=tuple(features[~has_domain]),
            shapes_without_domain=tuple(label or "(blank)" for label in location.strangers),
            domains_without_shape=tuple(location.names(keys)[~location.is_found]),
            loose=location.loose,
            notes=outlines.notes,
        )
        blank = np.full(len(location.place_of_domain), "", dtype=object)
        layers = joined([keys[column] for column in crossed] or [blank])
        places = location.place_of_domain, location.place_of_row[has_domain]
        return Placement(match, tuple(crossed), layers, *places)

    def locate(
        self, keys: DomainKeys, merge: Merge, key: ShapeKey, layer: str | None, table: str
    ) -> tuple[Outlines, Location]:
        """By the properties `key`, or else those that find the most domains.

        `table` is the table of the analysis file that names these shapes, for the remedies.
        """
        chosen = [key] if isinstance(key, str) else list(key or ())
        read = {
            one: locate(one.labels, keys, merge, chosen)
            for one in self._with(chosen, layer, len(keys), table)
        }
        outlines = self._best_layer({one: found[0] for one, found in read.items()}, table)
        location, *rivals = read[outlines]
        options = [one.key(keys) for one in (location, *rivals)]
        if rivals and options[0] != options[1]:
            raise InputError(
                f"In {self.name}, the domains can be found by {' or by '.join(map(listed, options))}"
                ", which put them in different places.",
                "shape-key-unclear",
                *(_match_by(one, table) for one in options),
                subject=self.name,
            )
        if not chosen and _is_nested(location):
            raise InputError(
                f"{self.name} has several shapes for each name in {listed(options[0])}, and no "
                f"property that holds {listed(location.crossed_with(keys))} as the domains do. If "
                "those shapes are different domains, give them that property, in the same codes.",
                "shape-names-repeat",
                _match_by(options[0], table, "Take the shapes of one name as one place, by"),
                subject=self.name,
            )
        return outlines, location

    def _with(self, key: list[str], layer: str | None, most: int, table: str) -> list[Outlines]:
        """The layers that the user's choices leave."""
        if layer and layer not in self.layers:
            raise InputError(
                f'{self.name} has no layer "{layer}". {suggestion(layer, self.layers)}',
                "layer-unknown",
                Remedy.setting("Take the layer that fits best", table, layer=None),
                subject=self.name,
            )
        held = [self.layers[layer]] if layer else self.layers.values()
        if len(key) <= most and (found := [one for one in held if one.labels.keys() >= {*key}]):
            return found
        known = self.properties(layer)
        lacking = next((one for one in key if one not in known), None)
        raise InputError(
            f'{self.name} has no property "{lacking}". {suggestion(lacking, known)}'
            if lacking is not None
            else f"{listed(key)} are not one property of {self.name} for each domain column.",
            "shape-key-unknown",
            Remedy.setting("Take the property that fits best", table, shape_key=None),
            subject=self.name,
        )

    def _best_layer(self, read: Mapping[Outlines, Location], table: str) -> Outlines:
        """Provinces are found in a layer of districts too, but there each has many shapes."""
        most = max(one.found for one in read.values())
        rivals = [one for one, found in read.items() if found.found >= 0.9 * most]
        own = [one for one in rivals if (read[one].place_of_row >= 0).sum() < 1.5 * most]
        if len(rivals := own or rivals) > 1 and most:
            names = [one.name for one in rivals]
            raise InputError(
                f"{self.name} has several layers that fit the domains: {listed(names)}.",
                "layer-unclear",
                *(Remedy.setting(f'Take "{one}"', table, layer=one) for one in names[:5]),
                subject=self.name,
                layers=tuple(names),
            )
        return rivals[0]


def _match_by(key: list[str], table: str, action: str = "Match by") -> Remedy:
    value = key if len(key) > 1 else key[0]
    return Remedy.setting(f"{action} {listed(key)}", table, shape_key=value)


def _is_nested(location: Location) -> bool:
    """Whether names have as many shapes as domains, as when each province has a district 1."""
    rows = location.place_of_row[location.place_of_row >= 0]
    shapes = np.bincount(rows, minlength=location.places)
    domains = np.bincount(location.place_of_domain)
    repeated = (domains > 1) & (shapes > 0)
    return bool(2 * (shapes >= domains)[repeated].sum() > repeated.sum()) and bool(
        (shapes == domains)[repeated].mean() > 0.25
    )


def read_shapes(data: bytes, name: str) -> Shapes:
    """Check the boundaries in `data`. `name` is the file's name, for messages."""
    read = [_outlines(layer, name) for layer in layers_of(data, name)]
    if not any(one.geometries for one in read):
        raise InputError(
            f"{name} has no polygons. A map needs the outlines of the areas.",
            "no-polygons",
            subject=name,
        )
    if not any(one.labels for one in read):
        raise InputError(
            f"The shapes in {name} have no names. Give each a name or code property.",
            "shapes-unnamed",
            subject=name,
        )
    return Shapes(name, {one.name: one for one in read if one.labels})


def _outlines(layer: Layer, name: str) -> Outlines:
    geometries, assumed = read_outlines(layer.features, layer.crs, name)
    rows = [_labels(one) for one, kept in zip(layer.features, geometries, strict=True) if kept]
    notes = list({one.code: one for one in (*layer.notes, *assumed)}.values())
    if skipped := len(geometries) - len(rows):
        cause = (
            f"{name} has {counted(skipped, 'feature')} with no outline, which the map leaves out."
        )
        notes.append(Message(cause, "features-without-outline", subject=name, features=skipped))
    properties = dict.fromkeys(key for row in rows for key in row)
    labels = {key: tuple(row.get(key, "") for row in rows) for key in properties}
    return Outlines(layer.name, tuple(filter(None, geometries)), labels, tuple(notes))


def _labels(feature: Json) -> dict[str, str]:
    """The properties that could name a domain, and the feature's own id."""
    properties = feature.get("properties")
    values = dict(properties) if isinstance(properties, dict) else {}
    values.setdefault("id", feature.get("id"))
    return {key: spell(value) for key, value in values.items() if type(value) in (str, int, float)}


def centre(geometry: Json) -> tuple[float, float]:
    """Where to write on a shape: the longitude and latitude of its largest outline's centroid."""
    rings = (np.array(polygon[0], dtype=np.float64) for polygon in geometry["coordinates"])
    ring = max(rings, key=lambda ring: abs(signed_area(ring[:, 0], ring[:, 1])))
    ring[:, 0] = np.unwrap(ring[:, 0], period=360)
    corners = ring - ring[0]
    cross = corners[:-1, 0] * corners[1:, 1] - corners[1:, 0] * corners[:-1, 1]
    longitude, latitude = ring[0] + divide(cross @ (corners[:-1] + corners[1:]), 3 * cross.sum(), 0)
    return float(longitude), float(latitude)
