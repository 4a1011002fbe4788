"""Repeated sampling from a population whose truth is known."""

from estimators.simulation.experiment import simulate

__all__ = ["simulate"]
