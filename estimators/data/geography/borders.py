"""Which outlines share a border."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from estimators.common.arrays import Codes, Floats
from estimators.data.geography.outlines import Json

# The widest gap that is closed, over the square root of the smaller shape's area.
_GAP = 0.005
# In gaps. Two shapes that meet at a corner run beside each other for about two.
_LEAST_BORDER = 6


def shared_borders(geometries: Sequence[Json]) -> Codes:
    """(k, 2): the pairs of MultiPolygons with an edge in common. A common corner is not enough.

    Outlines that were simplified one by one leave slivers and overlaps, so an edge also counts
    where it runs close beside the other shape.
    """
    import shapely

    shapes = _on_a_plane(geometries)
    gap = _GAP * np.sqrt(shapely.area(shapes))
    plain = shapely.simplify(shapes, gap / 10)
    widened = shapely.buffer(plain, gap, quad_segs=2)
    small, large = shapely.STRtree(plain).query(widened, predicate="intersects")
    rank = np.argsort(np.argsort(gap, kind="stable"))
    once = rank[small] < rank[large]
    small, large = small[once], large[once]
    beside = shapely.intersection(widened[small], shapely.boundary(plain)[large])
    # No length at all means that the smaller shape is drawn on top of the larger.
    shared = (shapely.length(beside) > _LEAST_BORDER * gap[small]) | shapely.is_empty(beside)
    short = ~shared
    shared[short] = shapely.relate_pattern(shapes[small[short]], shapes[large[short]], "****1****")
    return np.column_stack([small[shared], large[shared]])


def _on_a_plane(geometries: Sequence[Json]) -> Any:
    """Valid shapes, with a degree east about as long as a degree north."""
    import shapely
    from shapely.geometry import shape

    shapes = np.array([shape(geometry) for geometry in geometries], dtype=object)

    def flattened(points: Floats) -> Floats:
        longitude, latitude = points.T
        # A country that straddles 180° is in one piece when counted from 0° to 360°.
        if np.ptp(longitude % 360) < np.ptp(longitude) - 1:
            longitude = longitude % 360
        return np.column_stack([longitude * np.cos(np.radians(latitude.mean())), latitude])

    flat = shapely.transform(shapes, flattened)
    return shapely.make_valid(flat, method="structure", keep_collapsed=False)
