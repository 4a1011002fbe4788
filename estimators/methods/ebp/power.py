"""The choice of scale, with Box and Cox's (1964) power found by REML."""

import numpy as np

from estimators.common.arrays import Codes, Floats
from estimators.common.errors import EstimationError, InputError, counted, suggestion
from estimators.common.messages import Remedy
from estimators.methods.base.least_squares import orthonormal_basis
from estimators.methods.base.search import no_convergence
from estimators.methods.ebp.transforms import BoxCox, Identity, Log, Transform, TransformName
from estimators.methods.nested_error.model import fit_nested_error

LOWEST_POWER, HIGHEST_POWER = -1.0, 2.0
_TOLERANCE = 1e-5


def choose_transform(
    name: TransformName,
    shift: float,
    y: Floats,
    x: Floats,
    domain: Codes,
    domains: int,
    finite_mean: bool,
) -> Transform:
    if name == "none":
        return Identity()
    if name not in ("log", "box-cox"):
        advice = suggestion(name, ("log", "box-cox", "none"))
        raise InputError(f'There is no transform "{name}". {advice}', "unknown-transform")
    if not np.isfinite(shift):
        raise InputError(
            f"The shift is {shift}. Give a number in the outcome's units.", "bad-shift"
        )
    if outside := int(np.count_nonzero(y + shift <= 0)):
        least = float(0.0 - np.nanmin(y))
        raise EstimationError(
            f"The {name} transform needs the outcome plus the shift to be above zero, and it is "
            f"not for {counted(outside, 'sampled unit')}.",
            "outside-transform",
            Remedy.setting(f"Give a shift above {least:,.10g}", "estimator", shift=...),
            Remedy.setting("Use no transform", "estimator", transform="none"),
            rows=outside,
            least_shift=least,
        )
    if name == "log":
        return Log(shift)
    from scipy.optimize import minimize_scalar  # slow to import, and seldom needed

    # Refuses an unusable sample, with its reason, before the search meets it.
    fit_nested_error(np.log(y + shift), x, domain, domains)
    centre, columns = float(np.exp(np.log(y + shift).mean())), x @ orthonormal_basis(x)

    def deviance(power: float) -> float:
        # About the geometric mean the Jacobian is the same for every power, so these compare.
        fit = fit_nested_error(BoxCox(shift, power, centre).forward(y), columns, domain, domains)
        return -2 * fit.log_likelihood - float(np.linalg.slogdet(fit.coefficient_covariance)[1])

    bounds = (0.0 if finite_mean else LOWEST_POWER, HIGHEST_POWER)
    found = minimize_scalar(deviance, bounds=bounds, options={"xatol": _TOLERANCE})
    if not found.success:
        raise no_convergence("the Box–Cox power", "Look for extreme values of the outcome.")
    power = next((end for end in bounds if abs(found.x - end) < 10 * _TOLERANCE), float(found.x))
    return BoxCox(shift, power, centre)
