"""The situations in which the stabilised errors are known to fall short (docs/validation.md)."""

import numpy as np

from estimators.inputs.data import DomainData
from estimators.memory import remembered

_STRONG_SKEWNESS = 1.5


@remembered
def error_cautions(data: DomainData) -> tuple[str, ...]:
    if data.is_binary or data.denominator is not None or not np.ptp(data.y):
        return ()
    y, mean = data.y, data.y.mean()
    scaled = (y - mean) / np.ptp(y)
    squares = scaled * scaled
    if abs(squares @ scaled) / len(y) > _STRONG_SKEWNESS * squares.mean() ** 1.5:
        return (
            "The outcome is strongly skewed. Where a domain's few very large units were not "
            "sampled, its interval can miss by far; for domains of small units, the errors of "
            "design-based estimates can be much too large.",
        )
    if y.min() >= 0 and y.std() > 0.8 * mean and (y < mean / 20).mean() > 0.05:
        return (
            "Many values of the outcome are near 0. In a small domain with only such values, the "
            "error of a design-based estimate can be much too large.",
        )
    return ()
