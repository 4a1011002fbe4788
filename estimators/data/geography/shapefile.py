"""Read a zipped shapefile as GeoJSON features in longitude and latitude."""

import codecs
import re
import warnings
import zipfile
from collections.abc import Callable
from io import BytesIO
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from estimators.common.arrays import Floats
from estimators.common.errors import InputError, listed
from estimators.data.geography.geojson import MOST_DEGREES, Json

# As Python lists, the points take about ten times their size in the file.
MOST_BYTES = 200 * 10**6

_ZIP_AGAIN = "Zip the .shp, .dbf and .prj files together, with the .shx and .cpg if there are any."
_PARTS = (".shp", ".dbf", ".prj", ".cpg")
_POLYGON_TYPES = (5, 15, 25)

Layer = dict[str, zipfile.ZipInfo]  # by suffix


def is_shapefile(data: bytes) -> bool:
    """Whether the bytes are a zip file, or a .shp that should have been in one."""
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x00\x00\x27\x0a"))


def read_shapefile(data: bytes, name: str) -> tuple[list[Json], list[str]]:
    """The features, and notes on what had to be assumed."""
    if not data.startswith(b"PK"):
        raise InputError(
            f"{name} is only one part of a shapefile. {_ZIP_AGAIN}",
            "shapefile-incomplete",
            subject=name,
        )
    notes: list[str] = []
    try:
        parts = _unpacked(data, name, notes)
        features = _features(parts, name, notes)
    except InputError:
        raise
    except Exception:  # The libraries raise errors of many kinds on a damaged file.
        raise InputError(
            f"{name} cannot be read as a zipped shapefile. It may be damaged, cut short or "
            "protected by a password. Export it again, or save it as GeoJSON.",
            "shapes-damaged",
            subject=name,
        ) from None
    return features, notes


def _unpacked(data: bytes, name: str, notes: list[str]) -> dict[str, bytes]:
    with zipfile.ZipFile(BytesIO(data)) as archive:
        layers: dict[str, Layer] = {}
        for member in archive.infolist():
            path = PurePosixPath(member.filename)
            if path.suffix.lower() in _PARTS and not path.name.startswith("."):
                stem = str(path.with_suffix("")).lower()
                layers.setdefault(stem, {})[path.suffix.lower()] = member
                # Other methods unpack a whole block at once, whatever size the zip file declares.
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise InputError(
                        f"{name} is compressed in an unusual way. Zip it again.",
                        "zip-method-unknown",
                        subject=name,
                    )

        def read(member: zipfile.ZipInfo, size: int) -> bytes:
            with archive.open(member) as stream:
                return stream.read(size)

        layer = _only_layer([one for one in layers.values() if ".shp" in one], read, name, notes)
        if ".dbf" not in layer:
            raise InputError(
                f"{name} has no .dbf file, which names the shapes. {_ZIP_AGAIN}",
                "shapefile-incomplete",
                subject=name,
            )
        if sum(member.file_size for member in layer.values()) > MOST_BYTES:
            raise InputError(
                f"{name}, unpacked, is larger than the limit of {MOST_BYTES // 10**6} MB. Use "
                "generalised boundaries, or simplify these, for example in QGIS.",
                "shapes-too-large",
                subject=name,
            )
        return {suffix: read(member, member.file_size) for suffix, member in layer.items()}


def _only_layer(
    layers: list[Layer], read: Callable[[zipfile.ZipInfo, int], bytes], name: str, notes: list[str]
) -> Layer:
    if not layers:
        raise InputError(
            f"{name} has no .shp file. {_ZIP_AGAIN}", "shapefile-incomplete", subject=name
        )
    if len(layers) == 1:
        return layers[0]
    outlines = [
        layer
        for layer in layers
        if int.from_bytes(read(layer[".shp"], 36)[32:], "little") in _POLYGON_TYPES
    ]
    names = listed(layer[".shp"].filename for layer in outlines or layers)
    if len(outlines) != 1:
        raise InputError(
            f"{name} has several layers ({names}). Zip only the one with the domains' outlines.",
            "layer-ambiguous",
            subject=name,
        )
    notes.append(f"{name} has several layers. The only one of polygons, {names}, is used.")
    return outlines[0]


def _features(parts: dict[str, bytes], name: str, notes: list[str]) -> list[Json]:
    import shapefile

    with warnings.catch_warnings(action="ignore"):
        reader = shapefile.Reader(shp=BytesIO(parts[".shp"]))
        if reader.shapeType not in _POLYGON_TYPES:
            raise InputError(
                f"{name} has no polygons. A map needs the outlines of the areas.",
                "no-polygons",
                subject=name,
            )
        shapes, records = list(reader.iterShapes()), _records(parts, name, notes)
        if len(shapes) != len(records):
            raise InputError(
                f"{name} has {len(shapes):,} shapes and {len(records):,} rows of names, so its "
                ".shp and .dbf files do not belong together. Export it again.",
                "shapes-damaged",
                subject=name,
            )
        in_degrees = _projection(parts.get(".prj", b"").strip(), name, notes)
        return [
            {"properties": record, "geometry": _geometry(shape, in_degrees)}
            for shape, record in zip(shapes, records, strict=True)
            if record is not None
        ]


def _geometry(shape: Any, in_degrees: Callable[[Floats], Floats]) -> Json | None:
    if shape is None or not shape.points:
        return None
    geometry = shape.__geo_interface__
    coordinates = geometry["coordinates"]
    polygons = [coordinates] if geometry["type"] == "Polygon" else coordinates
    return {
        "type": "MultiPolygon",
        "coordinates": [
            [in_degrees(np.array(ring)[:, :2]).tolist() for ring in polygon] for polygon in polygons
        ],
    }


def _records(parts: dict[str, bytes], name: str, notes: list[str]) -> list[Json | None]:
    """A row for each shape. A deleted one is None, so that the rest keep their places."""
    import shapefile

    def read(encoding: str, errors: str) -> list[Json | None]:
        reader = shapefile.Reader(
            dbf=BytesIO(parts[".dbf"]), encoding=encoding, encodingErrors=errors
        )
        rows = (reader.record(row) for row in range(len(reader)))
        return [None if row is None else row.as_dict() for row in rows]

    try:
        return read(_encoding(parts.get(".cpg", b"")), "strict")
    except (UnicodeError, LookupError, shapefile.ShapefileException):
        notes.append(
            f"The names in {name} are read as Western European (cp1252). If they look wrong, add "
            "a .cpg file that names their encoding."
        )
        return read("cp1252", "replace")


def _encoding(declared: bytes) -> str:
    """A .cpg file holds a name such as UTF-8, or a number such as 1252, ANSI 1252 or 88591."""
    text = declared.decode("utf-8-sig").strip() or "utf-8"
    if number := re.fullmatch(r"(?:ANSI|OEM)? ?(8859)?-?(\d+)", text):
        text = f"iso8859-{number[2]}" if number[1] else f"cp{number[2]}"
    return codecs.lookup(text).name


def _projection(prj: bytes, name: str, notes: list[str]) -> Callable[[Floats], Floats]:
    """The map from the file's (k, 2) points to longitude and latitude."""
    if not prj:
        notes.append(f"{name} has no .prj file, so it is taken to be in longitude and latitude.")
    transformer = _transformer(prj, name) if prj else None

    def in_degrees(points: Floats) -> Floats:
        if transformer:
            points = np.column_stack(transformer.transform(*points.T))
        if (abs(points) <= MOST_DEGREES).all():
            return points
        if transformer:
            raise InputError(
                f"The coordinates in {name} do not fit the projection that its .prj file names. "
                "Export it again, for example from QGIS.",
                "coordinates-out-of-range",
                subject=name,
            )
        raise InputError(
            f"{name} has projected coordinates, and no .prj file to name the projection. "
            f"{_ZIP_AGAIN}",
            "coordinates-out-of-range",
            subject=name,
        )

    return in_degrees


def _transformer(prj: bytes, name: str) -> Any:
    import pyproj

    # PROJ could otherwise fetch grids for a shift of datum, which a map of domains does not need.
    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        source = pyproj.CRS.from_wkt(prj.decode("utf-8-sig", "replace"))
        return pyproj.Transformer.from_crs(source, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"The .prj file in {name} names no projection that is known. Export the shapefile "
            "again in longitude and latitude (WGS 84), for example from QGIS.",
            "projection-unknown",
            subject=name,
        ) from None
