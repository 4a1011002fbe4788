"""A fitted model's coefficients and variance components. Each kind registers its own."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import singledispatch
from typing import Protocol

import numpy as np
import pandas as pd
from scipy.special import ndtr

from estimators.common.arrays import Floats, divide, root
from estimators.data.domain_data import DomainData, PublishedData
from estimators.methods.base.auxiliaries import regressors
from estimators.methods.base.least_squares import invert
from estimators.variance.design.cells import cells_of
from estimators.variance.design.covariance import variance

Data = DomainData | PublishedData  # for a ratio, with the outcome that was modelled
Terms = list[tuple[str, float, float]]  # each coefficient's name, estimate and variance

BETWEEN, WITHIN = "Between domains", "Within domains"
ALIKE = "The variance between domains is estimated as 0, so the model sees them as alike."
OF_A_RATIO = "For a ratio, the model is of the outcome less the overall ratio × the denominator."


class Regression(Protocol):
    @property
    def coefficients(self) -> Floats: ...
    @property
    def coefficient_covariance(self) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Parameters:
    """On the model's own scale, with each x in the units in which it was given."""

    coefficients: Terms
    components: Mapping[str, float] = field(default_factory=dict)  # variances
    finding: str = ""  # what the components say
    remark: str = ""  # how to read the coefficients
    correlations: Mapping[str, float] = field(default_factory=dict)  # of some of the components
    likelihood: tuple[float, float] | None = None  # the full log-likelihood, and the AIC
    period_terms: int = 0  # the last coefficients, which belong to no auxiliary

    def coefficient_table(self) -> pd.DataFrame:
        estimate, variances = np.array([term[1:] for term in self.coefficients]).reshape(-1, 2).T
        z = divide(estimate, root(variances))
        figures = {
            "estimate": estimate,
            "se": root(variances),
            "z": z,
            "p_value": 2 * ndtr(-abs(z)),
        }
        return pd.DataFrame(
            {"term": pd.array([term[0] for term in self.coefficients], dtype="str"), **figures}
        )

    def component_table(self) -> pd.DataFrame:
        variances = np.array(list(self.components.values()))
        return pd.DataFrame(
            {
                "component": pd.array(list(self.components), dtype="str"),
                "variance": variances,
                "sd": root(variances),
                "correlation": [self.correlations.get(name, np.nan) for name in self.components],
            }
        )


@singledispatch
def model_parameters(model: object, data: Data) -> Parameters | None:
    """Of a model and the data to which it was fitted. None for an estimator that has no model."""
    return None


def terms(fit: Regression, data: Data, *more: str) -> Terms:
    """The coefficients of an intercept, of the columns of x, and of `more`."""
    return _named(fit.coefficients, fit.coefficient_covariance.diagonal(), data, *more)


def survey_regression(data: DomainData) -> Terms:
    """The survey-weighted least-squares coefficients, with their linearised variances."""
    columns, sampling = regressors(data, True), data.sampling
    x = columns.x
    inverse = invert((x.T * sampling.weight) @ x)
    standardised = inverse @ (x.T @ (sampling.weight * data.y))
    residuals = data.y - x @ standardised
    unscale = np.diag(np.append(1.0, 1 / columns.sd))
    unscale[0, 1:] = -columns.centre / columns.sd
    variances = [
        variance(sampling, cells_of(data).total(x @ row * residuals, pooled=True))[0]
        for row in unscale @ inverse
    ]
    return _named(unscale @ standardised, np.array(variances), data)


def one_way(between: float, within: float) -> tuple[dict[str, float], str]:
    """The components of a one-way model, and the finding."""
    share = float(divide(between, between + within))
    finding = f"{share:.0%} of the unexplained variance lies between domains." if between else ALIKE
    return {BETWEEN: between, WITHIN: within}, finding


def _named(values: Floats, variances: Floats, data: Data, *more: str) -> Terms:
    names = ["Intercept", *(name for x in data.auxiliaries for name in x.column_names), *more]
    return list(zip(names, values, variances, strict=True))
