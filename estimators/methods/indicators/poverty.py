"""The unit values whose means are Foster, Greer and Thorbecke's (1984) poverty rate and gap."""

import numpy as np

from estimators.common.arrays import Floats
from estimators.common.errors import EstimationError


def below_line(y: Floats, line: float) -> Floats:
    """1 strictly below the line, and otherwise 0. A missing y stays missing."""
    require_line(line, positive=False)
    return np.where(np.isnan(y), np.nan, y < line)


def relative_shortfall(y: Floats, line: float) -> Floats:
    """1 − y/line below the line, and otherwise 0. It is above 1 for a negative y."""
    require_line(line, positive=True)
    return np.maximum(1 - y / line, 0.0)


def require_line(line: float, *, positive: bool) -> None:
    if not np.isfinite(line):
        raise EstimationError(
            f"The poverty line is {line}. Give a number in the outcome's units.", "bad-poverty-line"
        )
    if positive and line <= 0:
        raise EstimationError(
            f"The poverty gap is a share of the poverty line, which is {line:g}. Give a line "
            "above zero.",
            "poverty-line-not-positive",
        )
