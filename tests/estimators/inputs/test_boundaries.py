"""Boundaries in every format, matched on every column of the key."""

import io
import json
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pyogrio
import pyproj
import pytest
import shapefile
import shapely

from estimators import InputError, Neighbours
from estimators.data import read_shapes
from estimators.data.geography.gdal import read_layers
from tests.estimators.grid import (
    BORDERS,
    CODES,
    DISTRICT,
    NAMES,
    PROVINCE,
    SHUFFLE,
    geojson,
    square,
    zipped,
)

BRITISH = 400_000, 300_000, 10_000
NESTED = {"province": PROVINCE, "district": DISTRICT}
slow = pytest.mark.slow


def borders(data, keys=None, **roles):
    found = Neighbours(read_shapes(data, "map"), **roles).among(keys or {"area": NAMES}, {})
    return found.matrix.toarray(), [one.code for one in found.warnings]


def first_corner(data):
    return next(iter(read_shapes(data, "map").layers.values())).geometries[0]["coordinates"][0][0][
        0
    ]


def shp(stem, encoding="utf-8", driver_byte=0, cpg=None, **fields):
    files = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    with shapefile.Writer(**files, encoding=encoding) as writer:
        for name in fields:
            writer.field(name, "C", 30)
        for at, row in enumerate(zip(*fields.values(), strict=True)):
            writer.poly([square(at)])
            writer.record(*row)
    parts = {suffix: file.getvalue() for suffix, file in files.items()}
    parts["dbf"] = parts["dbf"][:29] + bytes([driver_byte]) + parts["dbf"][30:]
    parts |= {"prj": pyproj.CRS(4326).to_wkt("WKT1_ESRI")} | ({"cpg": cpg} if cpg else {})
    return {f"{stem}.{suffix}": part for suffix, part in parts.items()}


def geopackage(path):
    squares = shapely.polygons([square(at, *BRITISH) for at in range(36)])
    for layer, shapes in {"seats": shapely.centroid(squares), "areas": squares}.items():
        pyogrio.raw.write(
            path,
            shapely.to_wkb(shapes),
            [NAMES],
            ["area"],
            layer=layer,
            geometry_type=shapes[0].geom_type,
            crs="EPSG:27700",
        )
    return path.read_bytes()


def topojson(**top):
    rings = [np.array(square(at, 0, 0, 1)) for at in range(36)]
    shapes = [{"type": "Polygon", "arcs": [[at]], "id": NAMES[at]} for at in range(36)]
    document = {
        "type": "Topology",
        "transform": {"scale": [0.25, 0.25], "translate": [10, 45]},
        "arcs": [np.diff(ring, axis=0, prepend=0).tolist() for ring in rings],
        "objects": {"areas": {"type": "GeometryCollection", "geometries": shapes}},
    }
    return json.dumps(document | top).encode()


@pytest.mark.parametrize(
    "crs",
    [
        {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::27700"}},
        {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG:6.6:27700"}},
        {"type": "name", "properties": {"name": "epsg:27700"}},
        {"type": "name", "properties": {"name": "http://www.opengis.net/def/crs/EPSG/0/27700"}},
        {"type": "EPSG", "properties": {"code": 27700}},
    ],
)
def test_projected_geojson_is_brought_to_degrees(crs):
    data = geojson(BRITISH, {"crs": crs}, area=NAMES)
    np.testing.assert_array_equal(borders(data)[0], BORDERS)
    # The grid's easting of 400 km is 2° W, and its northing of 300 km is near 52.6° N.
    assert first_corner(data) == pytest.approx([-2, 52.6], abs=0.01)


def test_coordinates_of_no_known_projection_still_give_borders():
    matrix, warnings = borders(geojson(BRITISH, area=NAMES))
    np.testing.assert_array_equal(matrix, BORDERS)
    assert warnings == ["projection-missing"]


@slow
def test_topojson_and_a_geopackage(tmp_path):
    package = geopackage(tmp_path / "map.gpkg")
    for data in (topojson(), zipped({"gis/map.gpkg": package, "about.json": "{}"})):
        matrix, warnings = borders(data)
        np.testing.assert_array_equal(matrix, BORDERS)
        assert not warnings
    assert first_corner(package) == pytest.approx([-2, 52.6], abs=0.01)


@slow
def test_a_zip_file_gives_the_layer_that_fits_and_asks_between_two():
    parts = shp("level2", area=NAMES, province=PROVINCE) | shp("level1", province=[*"1234"])
    shapes = read_shapes(zipped(parts | {"old.geojson": geojson(area=NAMES[SHUFFLE])}), "map")
    provinces = {"province": np.array([*"1234"], dtype=object)}
    assert shapes.place(provinces, {}).match.layer == "level1"
    with pytest.raises(InputError, match='"level2", "old"'):
        shapes.place({"area": NAMES}, {})
    found = Neighbours(shapes, layer="level2").among({"area": NAMES}, {})
    np.testing.assert_array_equal(found.matrix.toarray(), BORDERS)


@slow
def test_a_dbf_file_is_read_in_the_code_page_that_it_states():
    stated = [
        ("Łódź", "cp1250", 0xC8, None),
        ("Łódź", "cp852", 0x64, None),
        ("Москва", "cp1251", 0xC9, None),
        ("Москва", "cp866", 0x65, None),
        ("北京", "gbk", 0x4D, None),
        ("東京", "cp932", 0x13, None),
        ("Łódź", "utf-8", 0x57, None),
        ("Москва", "cp1251", 0x57, "ANSI 1251"),
        ("Москва", "cp1251", 0, "windows-1251\r\n"),
        ("Łódź", "iso8859-2", 0, "ISO-8859-2"),
        ("Łódź", "iso8859-2", 0, "88592"),
    ]
    parts = {}
    for at, (name, *rest) in enumerate(stated):
        parts |= shp(str(at), *rest, name=[name])
    layers = read_shapes(zipped(parts), "map").layers.values()
    assert [one.labels["name"][0] for one in layers] == [name for name, *_ in stated]
    assert not any(one.notes for one in layers)


@slow
def test_gdal_has_no_driver_that_opens_another_file(tmp_path):
    (other := tmp_path / "other.geojson").write_bytes(geojson(area=NAMES))
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    pointer = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>".encode()
    assert pyogrio.read_info(pointer)["features"] == 36
    with pytest.raises(subprocess.CalledProcessError):
        read_layers([pointer])


def test_a_link_to_a_projection_is_not_handed_to_gdal(monkeypatch):
    handed = []
    monkeypatch.setattr("estimators.data.geography.layers.read_layers", handed.extend)
    with pytest.raises(InputError):
        read_shapes(topojson(CRS={"type": "link", "properties": {"href": "elsewhere"}}), "map")
    assert json.loads(handed[0]) == json.loads(topojson())


def test_a_geopackage_with_a_virtual_table_is_refused(tmp_path):
    geopackage(path := tmp_path / "map.gpkg")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE VIRTUAL TABLE other USING fts5(words)")
    with pytest.raises(InputError, match="virtual table"):
        read_shapes(path.read_bytes(), "map")


@slow
def test_geojson_does_not_load_gdal():
    code = "import sys, tests.estimators.counties; sys.exit('pyogrio' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("properties", "key"),
    [
        (NESTED, None),
        (NESTED, "district"),
        ({"id": CODES, "b": DISTRICT, "a": PROVINCE}, None),
        ({"b": DISTRICT, "a": PROVINCE}, ["a", "b"]),
        ({"GEOID": PROVINCE + DISTRICT}, None),
    ],
)
def test_shapes_are_matched_on_every_column_of_the_key(properties, key):
    matrix, warnings = borders(geojson(**properties), NESTED, shape_key=key)
    np.testing.assert_array_equal(matrix, BORDERS)
    assert not warnings
    placement = read_shapes(geojson(**properties), "map").place(NESTED, {}, key)
    assert (placement.layers, placement.domains("").tolist()) == ([""], list(range(36)))


def test_one_provinces_districts_are_found_on_the_whole_map():
    own = PROVINCE == "3"
    keys = {name: one[own] for name, one in NESTED.items()}
    np.testing.assert_array_equal(borders(geojson(**NESTED), keys)[0], BORDERS[own][:, own])


def test_a_property_that_happens_to_hold_a_crossed_columns_codes_is_no_key():
    keys = {"area": NAMES.repeat(4), "age": np.array([*"1234"] * 36, dtype=object)}
    matrix, _ = borders(geojson(area=NAMES, province=PROVINCE), keys)
    np.testing.assert_array_equal(matrix, np.kron(BORDERS, np.eye(4)))


def test_a_property_of_the_domains_name_goes_before_a_row_number():
    data = geojson(OBJECTID=CODES[SHUFFLE], area_code=CODES)
    np.testing.assert_array_equal(borders(data, {"area": CODES})[0], BORDERS)


@pytest.mark.parametrize(
    ("properties", "keys", "code"),
    [
        ({"OBJECTID": CODES[SHUFFLE], "ZONE": CODES}, {"area": CODES}, "shape-key-unclear"),
        ({"district": DISTRICT}, NESTED, "shape-names-repeat"),
        ({"district": DISTRICT, "province": "No. " + PROVINCE}, NESTED, "shape-names-repeat"),
    ],
)
def test_a_doubtful_match_is_a_question(properties, keys, code):
    with pytest.raises(InputError) as raised:
        borders(geojson(**properties), keys)
    assert raised.value.code == code
