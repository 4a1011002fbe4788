"""The path at which the manual has shown these."""

from estimators.catalogue.models import model_exhibits, model_residuals

__all__ = ["model_exhibits", "model_residuals"]
