"""Neighbours and boundaries."""

import numpy as np

from tests.estimators import grid
from tests.estimators.grid import CODES, DISTRICT, NAMES, ONE, OTHER, PROVINCE, SHUFFLE, csv
from tests.remedies.case import Case

ROWS = np.arange(1, len(ONE) + 1)
IS_FIRST = np.r_[True, np.diff(ONE) > 0]
IS_THIRD = ROWS % 3 > 0


def published(**keys):
    count = len(next(iter(keys.values())))
    trend = np.repeat(np.sin(grid.ROW) + np.cos(grid.COLUMN), count // 36)
    noise = np.random.default_rng(2).normal(size=count)
    return csv(**keys, estimate=20 + 3 * trend + noise, se=1)


def analysis(neighbours, domain='"area"'):
    return f"""
[direct]
file = "d.csv"
domain = {domain}
estimate = "estimate"
se = "se"
[neighbours]
{neighbours}
[[estimator]]
name = "spatial-fay-herriot"
"""


def case(code, given, remedy=0, *, keys="", right=None, table=None, domain='"area"', **choices):
    """`given` is a list or boundaries, and `right` is a plain list of the pairs that it means."""
    name = "file" if isinstance(given, str) else "shapes"
    files = {
        "d.csv": table or published(area=NAMES),
        "given": given,
        "right": right or grid.pairs(),
    }
    clean = analysis('file = "right"\ndomain = "area"', domain)
    return Case(code, files, analysis(f'{name} = "given"\n{keys}', domain), clean, remedy, choices)


def only(kept):
    return csv(a=NAMES[ONE][kept], b=NAMES[OTHER][kept])


NUMBERS = {"table": published(area=CODES), "right": grid.pairs(CODES)}
# So few rows that their ids could be codes.
WITH_ID = csv(id=ROWS[:36], a=CODES[ONE][:36], b=CODES[OTHER][:36])
FEW = NUMBERS | {"right": csv(a=CODES[ONE][:36], b=CODES[OTHER][:36])}
WIDE = csv(area=NAMES[:35], **{
    name: np.where(grid.BORDERS[np.arange(35), (np.arange(35) + step) % 36], np.roll(NAMES, -step)[:35], "")
    for name, step in {"east": 1, "north": 6}.items()
})  # fmt: skip
PIVOT = csv(area=np.where(IS_FIRST, NAMES[ONE], ""), neighbour=NAMES[OTHER])
GAPS = csv(area=np.where(IS_FIRST | IS_THIRD, NAMES[ONE], ""), neighbour=NAMES[OTHER])
ZEROS = {"a": NAMES[ONE], "b": NAMES[OTHER], "length": IS_THIRD * 1.5}
# A published table whose order is not that of the sorted names.
UNSORTED = {"table": published(area=NAMES[np.argsort(SHUFFLE)])}
SQUARE = {
    "table": published(age=np.tile(CODES, 36), area=CODES.repeat(36)),
    "right": grid.pairs(CODES),
    "domain": '["area", "age"]',
}
AGES = {
    "table": published(area=np.tile("D" + DISTRICT[PROVINCE == "1"], 4), age=CODES[:4].repeat(9)),
    "domain": '["area", "age"]',
    "right": csv(a="D" + DISTRICT[ONE], b="D" + DISTRICT[OTHER]),
}
MAP = grid.geojson(area=NAMES)
TWO = grid.zipped({"new.geojson": MAP, "old.geojson": grid.geojson(area=NAMES[SHUFFLE])})

CASES = [
    case("neighbour-columns-unclear", WITH_ID, **FEW),
    case("neighbour-columns-unclear", WITH_ID, -1, **FEW, area="a", neighbour="b"),
    case("neighbour-columns-unclear", WIDE, -2),
    case(
        "neighbour-columns-uneven",
        WITH_ID,
        keys='area = ["id", "a"]\nneighbour = "b"',
        **FEW,
        area="a",
        neighbour="b",
    ),
    case("neighbour-area-filled", PIVOT, right=only(IS_FIRST)),
    case("neighbour-area-blank", GAPS),
    case("neighbour-area-blank", GAPS, 1, right=only(IS_FIRST | IS_THIRD)),
    case("neighbour-blank", csv(neighbour=NAMES[OTHER], area=np.where(IS_FIRST, NAMES[ONE], ""))),
    case("neighbour-weight-zero", csv(**ZEROS)),
    case("neighbour-weight-unclear", csv(**ZEROS, year=2020), right=only(IS_THIRD)),
    case("neighbour-weight-unclear", csv(**ZEROS, year=2020), 1),
    case("neighbours-order-assumed", grid.matrix(np.argsort(SHUFFLE)), **UNSORTED),
    case("neighbours-order-assumed", grid.matrix(), 1, **UNSORTED),
    case("neighbours-order-unknown", grid.pairs(CODES[SHUFFLE]), **UNSORTED),
    case("neighbours-order-unknown", grid.pairs(CODES), 1, **UNSORTED),
    case("neighbours-domain-unknown", grid.pairs(), keys='domain = "county"'),
    case("neighbours-domain-unclear", csv(a=CODES[ONE], b=CODES[OTHER]), **SQUARE),
    case("shape-key-unclear", grid.geojson(ZONE=CODES, OBJECTID=CODES[SHUFFLE]), **NUMBERS),
    case("shape-key-unclear", grid.geojson(OBJECTID=CODES[SHUFFLE], ZONE=CODES), 1, **NUMBERS),
    case("shape-key-unknown", MAP, keys='shape_key = "name"'),
    case("shape-names-repeat", grid.geojson(area="D" + DISTRICT), **AGES),
    case("neighbours-crossed", AGES["right"], **AGES),
    case("layer-unknown", MAP, keys='layer = "counties"'),
    case("neighbours-layout-unknown", grid.pairs().replace(",", " ")),
    case("layer-unclear", TWO),
]
