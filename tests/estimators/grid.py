"""36 square areas in six rows, whose neighbours are known, in four provinces of nine."""

import io
import json
import zipfile

import numpy as np
import pandas as pd

ROW, COLUMN = np.divmod(np.arange(36), 6)
BORDERS = (abs(ROW[:, None] - ROW) + abs(COLUMN[:, None] - COLUMN) == 1).astype(int)
ONE, OTHER = np.nonzero(np.triu(BORDERS))
NAMES = np.array([f"A{at + 1:02d}" for at in range(36)], dtype=object)
CODES = np.array([str(at + 1) for at in range(36)], dtype=object)
PROVINCE = np.array([str(one) for one in 1 + ROW // 3 * 2 + COLUMN // 3], dtype=object)
DISTRICT = np.array([str(one) for one in 1 + ROW % 3 * 3 + COLUMN % 3], dtype=object)
SHUFFLE = np.random.default_rng(1).permutation(36)


def square(at, west=10, south=45, side=0.25):
    corners = np.array([[0, 0], [0, 1], [1, 1], [1, 0], [0, 0]]) + np.array([COLUMN[at], ROW[at]])
    return (corners * side + np.array([west, south])).tolist()


def geojson(where=(), top=(), **properties):
    features = [
        {
            "type": "Feature",
            "properties": {name: values[at] for name, values in properties.items()},
            "geometry": {"type": "Polygon", "coordinates": [square(at, *where)]},
        }
        for at in range(36)
    ]
    return json.dumps({"type": "FeatureCollection", **dict(top), "features": features}).encode()


def csv(header=True, **columns):
    return pd.DataFrame(columns).to_csv(index=False, header=header)


def pairs(names=NAMES):
    return csv(area=names[ONE], neighbour=names[OTHER])


def matrix(order=slice(None)):
    return pd.DataFrame(BORDERS[order][:, order]).to_csv(index=False, header=False)


def gal(names=NAMES, heading="0 36 map area", order=range(36)):
    rows = (f"{names[at]} {BORDERS[at].sum()}\n{' '.join(names[BORDERS[at] > 0])}" for at in order)
    return "\n".join([heading, *rows]) + "\n"


def zipped(parts):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()
