"""The tables of an analysis file, as objects that check themselves."""

from estimators.settings.request import (
    INDICATORS,
    POVERTY_TARGETS,
    Contrast,
    Errors,
    Request,
    RollUp,
    Target,
)
from estimators.settings.simulation import MOST_REPLICATES, Design, Generated, Simulation

__all__ = [
    "INDICATORS",
    "MOST_REPLICATES",
    "POVERTY_TARGETS",
    "Contrast",
    "Design",
    "Errors",
    "Generated",
    "Request",
    "RollUp",
    "Simulation",
    "Target",
]
