"""A file of boundaries as layers of GeoJSON features, in whatever projection it has."""

import json
import re
import sqlite3
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from io import BytesIO
from pathlib import PurePosixPath
from typing import Any

from estimators.common.errors import InputError, counted
from estimators.common.messages import Message
from estimators.data.geography.gdal import read_layers
from estimators.data.geography.outlines import Json

SHAPE_FORMATS = "GeoJSON, TopoJSON, a GeoPackage or a zipped shapefile"
SUFFIXES = ("geojson", "json", "topojson", "gpkg")
# As Python lists, the points take about ten times their size in the file.
MOST_BYTES = 200 * 10**6

_ZIP = b"PK\x03\x04", b"PK\x05\x06"
_SHP = b"\x00\x00\x27\x0a"
_SQLITE = b"SQLite format 3\0"
_PARTS = ("shp", "shx", "dbf", "prj", "cpg")
_POLYGON_TYPES = (5, 15, 25)
_ZIP_AGAIN = "Zip the .shp, .dbf and .prj files together, with the .shx and .cpg if there are any."
_SPATIAL_INDEX = re.compile(r'CREATE VIRTUAL TABLE ("[^"]*"|\w+) USING rtree ?\([\w, ]*\)', re.I)
# In a .dbf file: no code page, and "whichever this computer uses".
_UNSTATED = 0, 0x57


@dataclass(frozen=True)
class Layer:
    name: str
    features: list[Json]
    crs: str | None = None
    notes: tuple[Message, ...] = ()


@dataclass(frozen=True)
class _ForGdal:
    """A file that is safe to hand over, and what is known of its layers already."""

    data: bytes
    known: Layer


def holds_shapes(data: bytes) -> bool:
    """Whether the bytes are boundaries, and no table. A zip file may hold either."""
    if data.startswith(_ZIP):
        with suppress(zipfile.BadZipFile, ValueError, NotImplementedError):
            names = zipfile.ZipFile(BytesIO(data)).namelist()
            return any(_suffix(name) in ("shp", "geojson", "topojson", "gpkg") for name in names)
    return data.startswith((_SHP, _SQLITE)) or data[:99].lstrip(b"\xef\xbb\xbf \r\n\t")[:1] == b"{"


def layers_of(data: bytes, name: str) -> list[Layer]:
    try:
        parts = list(_in_zip(data, name)) if data.startswith(_ZIP) else [_single(data, name, "")]
        files = [part.data for part in parts if isinstance(part, _ForGdal)]
        read = iter(read_layers(files) if files else ())
    except InputError:
        raise
    except Exception:  # The libraries raise errors of many kinds on a damaged file.
        raise _damaged(name, "may be damaged, cut short or protected by a password") from None
    layers = []
    for part in parts:
        if isinstance(part, Layer):
            layers.append(part)
            continue
        found, known = next(read), part.known
        for one in found:
            names = (known.name, one["name"]) if len(found) > 1 else (known.name or one["name"],)
            title, crs = "/".join(filter(None, names)), known.crs or one["crs"]
            layers.append(replace(known, name=title, features=one["features"], crs=crs))
    return layers


def _single(data: bytes, name: str, title: str) -> Layer | _ForGdal:
    if data.startswith(_SHP):
        raise _incomplete(name, "is only one part of a shapefile")
    if data.startswith(_SQLITE):
        return _ForGdal(_self_contained(data, name), Layer(title, []))
    document = _parsed(data, name)
    kind = document.get("type") if isinstance(document, dict) else None
    if kind not in ("Feature", "FeatureCollection", "Topology"):
        raise InputError(
            f"{name} holds no boundaries. Give {SHAPE_FORMATS}.",
            "shapes-format-unknown",
            subject=name,
        )
    known = Layer(title, [], _named_crs(document.get("crs")))
    if kind == "Topology":
        # GDAL would fetch a "crs" that is a link.
        kept = {k: document[k] for k in ("type", "transform", "objects", "arcs") if k in document}
        return _ForGdal(json.dumps(kept).encode(), known)
    features = [document] if kind == "Feature" else document.get("features")
    if not isinstance(features, list) or not all(isinstance(one, dict) for one in features):
        raise _damaged(name, 'has "features" that are not a list of shapes')
    return replace(known, features=features)


def _parsed(data: bytes, name: str) -> Any:
    try:
        return json.loads(data)
    except UnicodeDecodeError:
        raise _damaged(name, "is not UTF-8 text") from None
    except (ValueError, RecursionError):
        raise _damaged(name, "is not valid JSON") from None


def _named_crs(crs: object) -> str | None:
    """Only a code is taken, since any other text could send PROJ to a file."""
    text = json.dumps(crs)
    code = re.search(r'\b(EPSG|ESRI)(?:[:/]+(?:[\d.]*[:/])?|".*"code": "?)(\d+)\b', text, re.I)
    return f"{code[1].upper()}:{code[2]}" if code else None


def _self_contained(data: bytes, name: str) -> bytes:
    """A GeoPackage is a database, whose virtual tables can stand for other files."""
    # In memory, it has no write-ahead log beside it.
    data = data[:18] + b"\x01\x01" + data[20:]
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(data)
        for (sql,) in database.execute("SELECT sql FROM sqlite_master WHERE sql LIKE '%virtual%'"):
            if "using" in sql.lower() and not _SPATIAL_INDEX.fullmatch(sql):
                raise _damaged(name, "has a virtual table, which could refer to another file")
    return data


def _in_zip(data: bytes, name: str) -> Iterator[Layer | _ForGdal]:
    stems: dict[str, dict[str, bytes]] = {}
    with zipfile.ZipFile(BytesIO(data)) as archive:
        members = [one for one in archive.infolist() if _suffix(one.filename) in _PARTS + SUFFIXES]
        if sum(member.file_size for member in members) > MOST_BYTES:
            raise InputError(
                f"{name}, unpacked, is larger than the limit of {MOST_BYTES // 10**6} MB. Zip only "
                "the layer that you need, or simplify it, for example in QGIS.",
                "shapes-too-large",
                subject=name,
            )
        spelled: dict[str, str] = {}
        for member in members:
            # Other methods unpack a whole block at once, whatever size the zip file declares.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise _damaged(name, "is compressed in an unusual way")
            stem = member.filename.rpartition(".")[0]
            with archive.open(member) as stream:
                parts = stems.setdefault(spelled.setdefault(stem.lower(), stem), {})
                parts[_suffix(member.filename)] = stream.read(member.file_size)
    short = [PurePosixPath(stem).name for stem in stems]
    has_any = False
    for (stem, parts), brief in zip(stems.items(), short, strict=True):
        title = brief if short.count(brief) == 1 else stem
        whole = next((parts[one] for one in SUFFIXES if _is_whole(one, parts.get(one))), None)
        has_any = has_any or "shp" in parts or whole is not None
        if "shp" in parts and int.from_bytes(parts["shp"][32:36], "little") in _POLYGON_TYPES:
            yield _shapefile(parts, name, title)
        elif whole is not None:
            yield _single(whole, name, title)
    if not has_any:
        raise _incomplete(name, "has no .shp file")


def _is_whole(suffix: str, data: bytes | None) -> bool:
    """A .json file may only describe the others."""
    return data is not None and (suffix != "json" or b'"Feature' in data or b'"Topology"' in data)


def _suffix(path: str) -> str:
    name = PurePosixPath(path).name
    return "" if name.startswith(".") else name.rpartition(".")[2].lower()


def _shapefile(parts: Mapping[str, bytes], name: str, title: str) -> _ForGdal:
    if "dbf" not in parts:
        raise _incomplete(name, "has no .dbf file, which names the shapes")
    index, rows = _index(parts["shp"]), int.from_bytes(parts["dbf"][4:8], "little")
    if (shapes := (len(index) - 100) // 8) != rows:
        counts = f"{counted(shapes, 'shape')} and {counted(rows, 'row')} of names"
        raise _damaged(name, f"has {counts}, so its .shp and .dbf files do not belong together")
    code_page, notes = _code_page(parts, name)
    if not (prj := parts.get("prj", b"").decode("utf-8-sig", "replace").strip()):
        cause = f"{name} has no .prj file to name its projection."
        notes += (Message(cause, "projection-missing", subject=name),)
    given = {"shp": parts["shp"], "shx": index, "dbf": parts["dbf"], "cpg": code_page.encode()}
    with zipfile.ZipFile(content := BytesIO(), "w") as archive:
        for suffix in filter(given.get, given):
            archive.writestr(f"shapes.{suffix}", given[suffix])
    return _ForGdal(content.getvalue(), Layer(title, [], prj or None, notes))


def _index(shp: bytes) -> bytes:
    """The .shx file, which is often left out. It only says where each shape starts."""
    entries, start = [], 100
    while start < 2 * int.from_bytes(shp[24:28]):
        entries.append((start // 2).to_bytes(4) + shp[start + 4 : start + 8])
        start += 8 + 2 * int.from_bytes(shp[start + 4 : start + 8])
        if start > len(shp):
            raise EOFError
    return shp[:24] + (50 + 4 * len(entries)).to_bytes(4) + shp[28:100] + b"".join(entries)


def _code_page(parts: Mapping[str, bytes], name: str) -> tuple[str, tuple[Message, ...]]:
    """For the .cpg file. Without one, GDAL takes the code page that the .dbf file states."""
    dbf, stated = parts["dbf"], parts.get("cpg", b"").decode("utf-8-sig", "replace").strip()
    if stated and not re.fullmatch(r"(?i)utf-?8|65001|system", stated):
        return re.sub(r"(?i)^(ANSI|OEM|windows|cp)[ -]?", "", stated), ()
    with suppress(UnicodeDecodeError):
        # Text in a code page is hardly ever valid UTF-8, whatever the file says.
        dbf[int.from_bytes(dbf[8:10], "little") :].decode()
        return "UTF-8", ()
    if dbf[29] not in _UNSTATED:
        return "", ()
    cause = (
        f"The names in {name} are read as Western European (cp1252). If they look wrong, add a "
        ".cpg file that names their encoding."
    )
    return "1252", (Message(cause, "shape-encoding-assumed", subject=name),)


def _incomplete(name: str, fault: str) -> InputError:
    return InputError(f"{name} {fault}. {_ZIP_AGAIN}", "shapefile-incomplete", subject=name)


def _damaged(name: str, fault: str) -> InputError:
    return InputError(
        f"{name} {fault}. Export it again as {SHAPE_FORMATS}, for example from QGIS.",
        "shapes-damaged",
        subject=name,
    )
