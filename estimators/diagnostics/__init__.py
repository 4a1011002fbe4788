"""Does the model fit? Checks of an estimator, and help in choosing auxiliaries."""

from estimators.diagnostics.auxiliaries import advise
from estimators.diagnostics.diagnosis import diagnose

__all__ = ["advise", "diagnose"]
