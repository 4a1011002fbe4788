import json

import numpy as np
import pandas as pd
import pytest

from estimators.common.assets import EXAMPLES
from estimators.common.errors import InputError
from estimators.data.geography.shapes import centre, read_shapes

ANTICLOCKWISE = [[0, 0], [4, 0], [4, 4], [0, 4], [0, 0]]
CLOCKWISE_HOLE = [[1, 1], [1, 2], [2, 2], [2, 1], [1, 1]]


def polygon(*rings):
    return {"type": "Polygon", "coordinates": list(rings)}


def feature(geometry=None, **properties):
    return {
        "type": "Feature",
        "geometry": geometry or polygon(ANTICLOCKWISE),
        "properties": properties,
    }


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def read(*features):
    return read_shapes(collection(*features), "map.geojson")


def texts(*labels):
    return np.array(labels, dtype=object)


def matched(shapes, labels, key=None):
    placement = shapes.place({"area": texts(*labels)}, {}, key)
    return placement.match, placement.domains("").tolist()


def rewound(*rings):
    return read(feature(polygon(*rings), name="a")).layers[""].geometries[0]["coordinates"][0]


@pytest.mark.parametrize("step", [1, -1])
def test_either_winding_comes_out_as_d3_needs_it(step):
    rings = rewound(ANTICLOCKWISE[::step], CLOCKWISE_HOLE[::step])
    assert rings == [ANTICLOCKWISE[::-1], CLOCKWISE_HOLE[::-1]]


@pytest.mark.parametrize(
    "clockwise",
    [
        [[179, 0], [179, 1], [-179, 1], [-179, 0], [179, 0]],
        [[0, -70], [120, -70], [-120, -70], [0, -70]],
        [[-180, -90], [-180, -70], [-60, -70], [60, -70], [180, -70], [180, -90], [-180, -90]],
    ],
    ids=["across the date line", "around the pole", "cut at the pole"],
)
def test_winding_is_judged_on_the_globe(clockwise):
    assert rewound(clockwise) == rewound(clockwise[::-1]) == [clockwise]


def test_open_rings_are_closed_and_heights_and_flat_rings_go():
    open_ring = [[*point, 30] for point in ANTICLOCKWISE[:-1]]
    assert rewound(open_ring, [[1, 1], [2, 2], [1, 1]]) == [ANTICLOCKWISE[::-1]]


def test_features_without_an_outline_are_noted():
    point = {"type": "Point", "coordinates": [0, 0]}
    mixed = {"type": "GeometryCollection", "geometries": [point, polygon(ANTICLOCKWISE)]}
    shapes = read(feature(mixed, name="a"), feature(point, name="b"), {"geometry": None})
    (shapes,) = shapes.layers.values()
    assert shapes.labels == {"name": ("a",)}
    assert "2 features" in shapes.notes[0]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "not valid JSON"),
        (b"[" * 100_000, "not valid JSON"),
        (b'{"name": "Qu\xe9bec"}', "not UTF-8"),
        (b"[1]", "holds no boundaries"),
        (b'{"type": "FeatureCollection", "features": [1]}', "not a list of shapes"),
        (collection(), "no polygons"),
        (collection(feature()), "no names"),
        (collection(feature("square")), "Shape 1 .* damaged"),
        (collection(feature({"type": "Polygon"})), "damaged"),
        (collection(feature(polygon([0, 1, 2]))), "damaged"),
        (collection(feature(polygon([[0, 0], [1, 1]]))), "damaged"),
        (collection(feature(), feature(polygon([[0, 0], [1, None], [1, 0]]))), "Shape 2 "),
        (collection(feature(polygon([[37, -120], [38, -120], [38, -121]]))), "latitude before"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_explained(data, message):
    with pytest.raises(InputError, match=message):
        read_shapes(data, "map.geojson")


def test_the_best_property_is_found_and_leftovers_are_listed():
    shapes = read(
        feature(state="CA", name="kern ", code=6029, tags=[1]),
        feature(state="CA", name="Yolo", code=6113.0),
        feature(state="CA", name="Yolo", code=6113.0),
        feature(state="CA", code=6003) | {"id": "x"},
    )
    assert shapes.properties() == ("state", "name", "code", "id")
    match, domains = matched(shapes, ["Yolo", "Napa", "Kern"])
    assert (match.properties, domains) == (("name",), [2, 0, 0])
    assert (match.shapes_without_domain, match.domains_without_shape) == (("(blank)",), ("Napa",))
    assert (match.loose, len(match.backdrop)) == ((("kern", "Kern"),), 1)
    assert "Yolo" not in json.dumps(match.features)

    assert matched(shapes, ["06003", "06029", "06113"])[1] == [1, 2, 2, 0]
    assert matched(shapes, ["Yolo"], "code")[0].features == ()
    with pytest.raises(InputError, match='Did you mean "name"'):
        matched(shapes, ["Yolo"], "nam")


def test_the_california_map_covers_the_schools():
    data = (EXAMPLES / "california_counties.geojson").read_bytes()
    counties = pd.read_csv(EXAMPLES / "schools_population.csv")["county"].unique().tolist()
    match, _ = matched(read_shapes(data, "california_counties.geojson"), counties)
    assert (match.properties, match.loose, match.domains_without_shape) == (("name",), (), ())
    assert (len(match.features), match.shapes_without_domain) == (57, ("Alpine",))


def test_the_california_map_has_standard_winding():
    for county in json.loads((EXAMPLES / "california_counties.geojson").read_bytes())["features"]:
        for outer, *_ in county["geometry"]["coordinates"]:
            x, y = np.array(outer).T
            assert x[:-1] @ y[1:] > x[1:] @ y[:-1]


def test_a_collapsed_domain_takes_the_shapes_of_its_members():
    shapes = read(*(feature(name=name) for name in "abcz"))
    placement = shapes.place({"area": texts("b", "rest")}, {"area": {"a": "rest", "c": "rest"}})
    assert placement.domains("").tolist() == [1, 0, 1]
    assert placement.match.shapes_without_domain == ("z",)
    assert placement.match.domains_without_shape == ()


def test_crossed_domains_get_a_layer_for_each_value_of_the_other_column():
    shapes = read(feature(name="b"), feature(name="a"))
    placement = shapes.place({"sex": texts("f", "f", "m"), "area": texts("a", "b", "a")}, {})
    assert (placement.crossed, placement.layers) == (("sex",), ["f", "m"])
    assert placement.domains("f").tolist() == [1, 0]
    assert placement.domains("m").tolist() == [-1, 2]


def test_the_centre_is_the_centroid_of_the_largest_outline():
    triangle = [[10, 10], [19, 10], [10, 19], [10, 10]]
    islands = {"type": "MultiPolygon", "coordinates": [[ANTICLOCKWISE], [triangle]]}
    assert centre(islands) == pytest.approx((13, 13))
    across = [[178, 0], [-176, 0], [-176, 2], [178, 2], [178, 0]]
    assert centre({"coordinates": [[across]]}) == pytest.approx((181, 1))
