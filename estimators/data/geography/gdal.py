"""Shapefiles, GeoPackages and TopoJSON, read by GDAL through pyogrio.

Some of GDAL's many drivers follow a file's references to other files and to addresses, and it
settles its drivers once for a whole process. So this file runs as a process of its own, which has
only those three. It imports nothing of Smallarea, and nothing is written to disk.
"""

import json
import os
import pickle
import subprocess
import sys
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

DRIVERS = {"ESRI Shapefile", "GPKG", "TopoJSON"}
_MOST_SECONDS = 300


def read_layers(files: Sequence[bytes]) -> list[list[dict[str, Any]]]:
    """Each file's layers of polygons: their "name", "crs" and GeoJSON "features"."""
    import pyogrio

    skipped = [*(pyogrio.list_drivers().keys() - DRIVERS), os.environ.get("GDAL_SKIP", "")]
    done = subprocess.run(
        [sys.executable, "-P", __file__],
        input=pickle.dumps(list(files)),
        env=os.environ | {"GDAL_SKIP": ",".join(skipped), "PROJ_NETWORK": "OFF"},
        capture_output=True,
        timeout=_MOST_SECONDS,
        check=True,
    )
    layers: list[list[dict[str, Any]]] = json.loads(done.stdout)
    return layers


def _layers(data: bytes) -> Iterator[dict[str, Any]]:
    import pyogrio
    import shapely

    for name, kind in pyogrio.list_layers(data):
        if kind is None or "Point" in kind or "Line" in kind:
            continue
        meta, ids, outlines, columns = pyogrio.raw.read(
            data, layer=name, force_2d=True, return_fids=True, datetime_as_string=True
        )
        values = dict(zip(meta["fields"], (one.tolist() for one in columns), strict=True))
        # A GeoPackage may keep an area's code as its primary key.
        if (key := pyogrio.read_info(data, layer=name)["fid_column"]) not in ("", "fid"):
            values[key] = ids.tolist()
        features = [
            {
                "geometry": None if shape is None else shape.__geo_interface__,
                "properties": {field: column[row] for field, column in values.items()},
            }
            for row, shape in enumerate(shapely.from_wkb(outlines, on_invalid="fix"))
        ]
        yield {"name": name, "crs": meta["crs"], "features": features}


def _main() -> None:
    import pyogrio

    if pyogrio.list_drivers().keys() - DRIVERS:
        sys.exit("GDAL has kept drivers that it was told to skip.")
    warnings.simplefilter("ignore")
    layers = [list(_layers(data)) for data in pickle.load(sys.stdin.buffer)]
    sys.stdout.write(json.dumps(layers, default=lambda _: None))


if __name__ == "__main__":
    _main()
