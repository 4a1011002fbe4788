"""The two-level model: a line through the units, corrected by a line through the domains."""

from dataclasses import dataclass, replace

import numpy as np

from estimators.common.arrays import Floats
from estimators.common.memory import remembered
from estimators.common.tuning import EFFECT_SIZE_POWER
from estimators.data.domain_data import DomainData
from estimators.methods.base.fit import Fit, PosteriorError
from estimators.methods.base.records import Method
from estimators.methods.base.sources import EVERY_X
from estimators.methods.two_level.gaps import line_gaps
from estimators.methods.two_level.model import fit_two_level
from estimators.variance.stabilised.mse import StabilisedMse, stabilised_error


@remembered
def two_level(data: DomainData) -> Fit:
    """N·{X̄′β̂ + z′δ̂ + γ·(r − z′δ̂)}, where r is the domain's mean residual from the line β̂.

    z′δ̂ is the contextual effect, and γ the weight on the domain's own data. The estimator is
    Smallarea's own, so it has no equation number; `fit_two_level` fits δ and γ.
    """
    line = line_gaps(data)
    pair, sizes = line.pair, line.pair.direct.cells.sizes[:, 0]
    shape = line.scatter_level * line.sizes**-EFFECT_SIZE_POWER
    fit = fit_two_level(
        line.gaps, line.variance, line.unit_noise, shape, line.covariates, line.sizes
    )
    context = fit.context * sizes
    total = pair.synthetic.by_domain + fit.effect * sizes
    composite = replace(
        pair,
        synthetic=pair.synthetic + context[:, None],
        model_variance=fit.context_variance * sizes**2,
        coefficients=1 + fit.coefficients,
    ).mix(fit.gamma[:, None])

    response = pair.synthetic + line.gap_total.weighted(
        fit.derivative[:, None] * pair.direct.usable
    )
    variance = np.minimum(fit.gamma**2 * line.variance, fit.mse)
    posterior = StabilisedMse(variance, fit.mse - variance, np.full(len(sizes), np.inf)).scaled(
        sizes
    )
    error = _TwoLevelError(lambda: fit.mse * sizes**2, posterior, line.efficiency)
    return Fit.of_model(total, composite, response, error, fit)


@dataclass(eq=False)
class _TwoLevelError(PosteriorError):
    """The estimate differs from its composite only by averaging over variances, which is no bias."""

    efficiency: Floats

    def stabilised(self, fit: Fit, typical: bool) -> StabilisedMse:
        return (
            self.error if typical else stabilised_error(fit.composite, efficiency=self.efficiency)
        )


METHODS = (
    Method(
        "two-level",
        "Two-level model",
        "model",
        "Fits a line to all respondents, corrects it where whole domains follow another line, and "
        "lets each domain sit above or below that as far as its sample supports.",
        r"N_a\{\bar X_a'\hat\beta+z_a'\hat\delta+\gamma_a(r_a-z_a'\hat\delta)\}",
        "Smallarea's own average of the nested error and Fay–Herriot models",
        EVERY_X,
        two_level,
    ),
)
