"""The parameters, tables and residuals of every kind of fitted model.

Importing a method's diagnostics registers them, so a new kind is listed here.
"""

import estimators.methods.convex.diagnostics
import estimators.methods.ebp.diagnostics
import estimators.methods.fay_herriot.diagnostics
import estimators.methods.logistic.diagnostics
import estimators.methods.multilevel.diagnostics
import estimators.methods.nested_error.diagnostics
import estimators.methods.repeated.diagnostics
import estimators.methods.spatial.diagnostics
import estimators.methods.two_level.diagnostics  # noqa: F401
from estimators.methods.base.exhibits import model_exhibits
from estimators.methods.base.parameters import model_parameters
from estimators.methods.base.residuals import model_residuals

__all__ = ["model_exhibits", "model_parameters", "model_residuals"]
