"""California's counties as real neighbours, and estimates that are correlated between them."""

from functools import cache

import numpy as np

from estimators.common.assets import EXAMPLES
from estimators.data.geography.sources import Neighbours, open_shapes

MAP = EXAMPLES / "california_counties.geojson"
SHAPES = open_shapes(MAP)
(OUTLINES,) = SHAPES.layers.values()
NAMES = np.array(OUTLINES.labels["name"], dtype=object)


@cache
def borders():
    return Neighbours(SHAPES).among({"county": NAMES}, {}).matrix.toarray()


def drawn(rng, neighbours, rho, between=1.0):
    """The true means, their direct estimates, the variances of those, and x."""
    areas = len(neighbours)
    weights = neighbours / np.maximum(neighbours.sum(axis=1, keepdims=True), 1)
    x, variance = np.c_[np.ones(areas), rng.normal(size=areas)], rng.uniform(0.3, 3, areas)
    effects = np.linalg.solve(np.eye(areas) - rho * weights, rng.normal(0, between**0.5, areas))
    truth = x @ [20, 1] + effects
    return truth, rng.normal(truth, variance**0.5), variance, x
