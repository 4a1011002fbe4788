"""The logistic mixed model's best predictor of a share."""

from dataclasses import dataclass

from estimators.common.memory import remembered
from estimators.common.messages import note
from estimators.data.domain_data import DomainData
from estimators.methods.base.fit import Fit, PredictionError
from estimators.methods.base.records import Method
from estimators.methods.base.unit_prediction import (
    EVERY_UNIT,
    WEIGHTED,
    assisted_pair,
    mean_response,
    population_batches,
    require_units,
    with_intercept,
)
from estimators.methods.logistic.model import LogisticFit, fit_logistic
from estimators.variance.design.cells import cells_of

_NO_AREA_VARIANCE = note(
    "The variance between domains was estimated as 0, so the estimate is purely synthetic and "
    "the model's own error is too small.",
    "no-area-variance",
)


@dataclass(frozen=True, eq=False)
class LogisticModel:
    fit: LogisticFit
    weighted: bool


@remembered
def logistic(data: DomainData, *, weighted: bool) -> Fit:
    """Σ E[p | sample] over the domain, with logit p = x′β + u: Jiang and Lahiri (2001).

    With `weighted`, the likelihood is a pseudo-likelihood, with the weights scaled in each domain.
    """
    require_units(data)
    sampling, sizes = data.sampling, cells_of(data).sizes[:, 0]
    fit = fit_logistic(
        data.y,
        with_intercept(data),
        sampling.domain,
        sampling.domains,
        weights=sampling.weight if weighted else None,
        names=["Intercept", *(name for one in data.auxiliaries for name in one.column_names)],
    )
    found = fit.predict(fit.reduce(population_batches(data)))
    pair = assisted_pair(data, fit.fitted(), found.synthetic, found.synthetic_variance)
    return Fit.of_model(
        found.estimate * sizes,
        pair.mix(1 - fit.shrinkage[:, None]),
        mean_response(data, data.y - fit.fitted(own_effect=True), weighted, found.derivative),
        PredictionError(lambda: found.mse * sizes**2),
        LogisticModel(fit, weighted),
        (fit.area_variance == 0, _NO_AREA_VARIANCE),
    )


METHODS = (
    Method(
        "logistic",
        "Logistic model",
        "model",
        "For a yes-or-no outcome: predicts each unit's chance of a yes, and lets each domain sit "
        "above or below that as far as its sample supports.",
        r"\sum_{j\in a}\mathrm{E}\{\mathrm{logit}^{-1}(x_j'\hat\beta+u_a)\mid\text{sample}\}",
        "Jiang and Lahiri (2001)",
        EVERY_UNIT,
        logistic,
        (WEIGHTED,),
    ),
)
