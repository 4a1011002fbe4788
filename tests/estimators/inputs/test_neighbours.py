"""Neighbours from pairs, a matrix or outlines, and outlines from a zipped shapefile."""

import io
import json
import zipfile

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapefile

from estimators import InputError
from estimators.data import read_shapes
from estimators.data.geography import layers as reader
from estimators.data.geography.sources import Neighbours
from tests.estimators.counties import NAMES, OUTLINES, borders

KEYS = {"area": np.array(["2", "5", "7", "9"], dtype=object)}
CHAIN = np.eye(4, k=1) + np.eye(4, k=-1)


@pytest.fixture
def read(tmp_path):
    def read(text, keys=KEYS, merge=None):
        (tmp_path / "near.csv").write_text(text.replace(" ", "\n") + "\n")
        found = Neighbours(tmp_path / "near.csv").among(keys, merge or {})
        return found.matrix.toarray(), " ".join(found.warnings)

    return read


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("a,b 2,5 7,5 7,9", ""),
        ("a,b 2,5 5,2 5,7 7,5 7,9 9,9", ""),
        ("2,5 7,5 7,9", ""),
        ("a,b 02,05 07,05 07,09", "another spelling"),
        ("a,b 2,5 7,5 7,9 9,11", '1 name of no domain ("11")'),
        ("a,b,w 2,5,1 7,5,0.5 7,9,1 2,9,0", '1 row with 0 or nothing in "w"'),
        ('"2","5","7","9" 0,1,0,0 0.5,0,0.5,0 0,0.5,0,0.5 0,0,1,0', ""),
        ("9,2,7,5 0,0,1,0 0,0,0,1 1,0,0,1 0,1,1,0", ""),
        ("area,2,5,7,9 9,0,0,1,0 2,0,1,0,0 5,1,0,1,0 7,0,1,0,1", ""),
        (",2,5,7,9 2,0,1,0,0 5,1,0,1,0 7,0,1,0,1 9,0,0,1,0", ""),
        (",2,5,7,9 9,0,0,1,0 2,0,1,0,0 5,1,0,1,0 7,0,1,0,1", ""),
        ("area,X2,X5,X7,X9 2,0,1,0,0 5,1,0,1,0 7,0,1,0,1 9,0,0,1,0", ""),
        ("2,0,1,0,0 5,1,0,1,0 7,0,1,0,1 9,0,0,1,0", ""),
        ("V1,V2,V3,V4 0,1,0,0 1,0,1,0 0,1,0,1 0,0,1,0", "in the order of"),
        ("1,2,3,4 0,1,0,0 1,0,1,0 0,1,0,1 0,0,1,0", "in the order of"),
        ("0,1,0,0 1,0,1,0 0,1,0,1 0,0,1,0", "in the order of"),
        ("0;1;0;0 0,5;0;0,5;0 0;0,5;0;0,5 0;0;1;0", "in the order of"),
        ("2,5,7,9 0,1,0,0 0,0,1,0 0,0,0,1 0,0,0,0", ""),
        ("2,5,7,9 0,1,0,0 0.2,0,0.8,0 0,1,0,1 0,0,1,0", "unequal weights"),
        ("2,5,7,9 0,1,0,0 1,0,1,0 0,0,0,1 0,0,1,0", "one direction only"),
    ],
)
def test_every_form_gives_the_same_neighbours(read, text, warning):
    matrix, warnings = read(text)
    np.testing.assert_array_equal(matrix, CHAIN)
    assert warning in warnings if warning else not warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b x,y y,z", "names none of the domains"),
        ("V1,V2,V3 0,1,0 1,0,1 0,1,0", "numbers 3 places"),
        ("2,5,7,9 0,1,0,0", "4 columns and 1 row"),
        ("2,5,7,9 0,1,0,0 1,0,-1,0 0,1,0,1 0,0,1,0", '"-1" where'),
        ("2,5,7,9 0,0,0,0 0,0,0,0 0,0,0,0 0,0,0,0", "no pair"),
        ("area,2,5,7,9 2,0,1,0,0 2,1,0,1,0 7,0,1,0,1 9,0,0,1,0", "several rows"),
    ],
)
def test_a_faulty_table_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_arrays_and_data_frames():
    named = pd.DataFrame(CHAIN, index=KEYS["area"], columns=KEYS["area"])
    for source in (CHAIN, CHAIN > 0, named, named.iloc[[2, 0, 3, 1]]):
        np.testing.assert_array_equal(Neighbours(source).among(KEYS, {}).matrix.toarray(), CHAIN)


def test_islands_crossed_domains_and_collapsed_ones(read):
    assert '1 domain no neighbour ("9")' in read("a,b 2,5 5,7")[1]
    crossed = {"sex": np.array(["f", "m"] * 4, dtype=object), "area": KEYS["area"].repeat(2)}
    np.testing.assert_array_equal(read("a,b 2,5 5,7 7,9", crossed)[0], np.kron(CHAIN, np.eye(2)))
    keys, merge = np.array(["2", "mid", "9"], dtype=object), {"5": "mid", "7": "mid"}
    matrix, warnings = read("a,b 2,5 5,7 7,9", {"area": keys}, {"area": merge})
    np.testing.assert_array_equal(matrix, CHAIN[:3, :3])
    assert not warnings


@pytest.mark.parametrize(
    ("county", "expected"),
    [
        ("Los Angeles", {"Kern", "Orange", "San Bernardino", "Ventura"}),
        ("San Diego", {"Imperial", "Orange", "Riverside"}),
        ("Del Norte", {"Humboldt", "Siskiyou"}),
    ],
)
def test_californias_borders(county, expected):
    assert set(NAMES[borders()[list(NAMES).index(county)] > 0]) == expected


@pytest.mark.parametrize(("gap", "west"), [(0, 0), (0.002, 0), (-0.002, 0), (0, 178.5)])
def test_an_edge_counts_despite_gaps_and_a_corner_does_not(gap, west):
    square = np.array([[0, 0], [0, 1], [1, 1], [1, 0], [0, 0]]) * (1 - gap)
    rings = [square + np.array([west + column, row]) for row, column in np.ndindex(4, 4)]
    features = [
        {
            "id": number,
            "geometry": {"type": "Polygon", "coordinates": [((ring + 180) % 360 - 180).tolist()]},
        }
        for number, ring in enumerate(rings)
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    keys = {"cell": np.arange(16).astype(str).astype(object)}
    found = Neighbours(read_shapes(text.encode(), "grid")).among(keys, {}).matrix.toarray()
    np.testing.assert_array_equal(found, np.kron(CHAIN, np.eye(4)) + np.kron(np.eye(4), CHAIN))


def layer(crs, encoding="utf-8"):
    files = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    project = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
    with shapefile.Writer(**files, encoding=encoding) as writer:
        writer.field("name", "C", 40)
        for name, geometry in zip(NAMES, OUTLINES.geometries, strict=True):
            rings = (np.array(ring) for polygon in geometry["coordinates"] for ring in polygon)
            writer.poly([np.column_stack(project(*ring.T)).tolist() for ring in rings])
            writer.record(name.replace("Alameda", "Alamédá"))
    parts = {f"map/counties.{suffix}": file.getvalue() for suffix, file in files.items()}
    return parts | {"map/counties.prj": pyproj.CRS(crs).to_wkt("WKT1_ESRI").encode()}


def zipped(parts, without=None):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            if name[-3:] != without:
                archive.writestr(name, part)
    return content.getvalue()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("crs", "encoding", "without", "note"),
    [
        (4326, "utf-8", "shx", ""),
        (3310, "utf-8", None, ""),
        (4326, "utf-8", "prj", "no .prj"),
        (3857, "cp1252", None, "Western European"),
    ],
)
def test_a_shapefile_gives_the_same_outlines(crs, encoding, without, note):
    parts = layer(crs, encoding) | {"__MACOSX/map/._counties.shp": b"x"}
    (shapes,) = read_shapes(zipped(parts, without), "map.zip").layers.values()
    assert shapes.labels["name"] == ("Alamédá", *NAMES[1:])
    assert note in shapes.notes[0] if note else not shapes.notes
    for one, other in zip(shapes.geometries, OUTLINES.geometries, strict=True):
        np.testing.assert_allclose(one["coordinates"][0][0], other["coordinates"][0][0], atol=1e-4)
    assert not pyproj.network.is_network_enabled()


@pytest.mark.slow
def test_a_faulty_shapefile_is_refused():
    parts = layer(3310)
    shp = parts["map/counties.shp"]
    for content, message in [
        (zipped(parts, "dbf"), "no .dbf"),
        (zipped(parts, "shp"), "no .shp"),
        (zipped(parts | {"map/counties.prj": b"?"}), "no projection that is known"),
        (zipped(parts | {"map/counties.shp": shp[:999]}), "damaged|do not belong together"),
        (zipped(parts)[:500], "damaged"),
        (shp, "only one part"),
    ]:
        with pytest.raises(InputError, match=message):
            read_shapes(content, "map.zip")


def test_a_zip_bomb_is_refused(monkeypatch):
    monkeypatch.setattr(reader, "MOST_BYTES", 10**6)
    with pytest.raises(InputError, match="larger than the limit of 1 MB"):
        read_shapes(zipped({"a.shp": bytes(2 * 10**6), "a.dbf": b""}), "map.zip")
