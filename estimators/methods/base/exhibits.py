"""A fitted model as titled tables. Each method registers its own with `model_exhibits`."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import singledispatch
from typing import Any, Protocol

import pandas as pd

from estimators.common.arrays import Floats, Texts
from estimators.common.errors import InputError, counted, listed
from estimators.data.domain_data import DomainData
from estimators.methods.base.findings import LEVEL, Exhibit
from estimators.methods.base.parameters import (
    Data,
    Parameters,
    model_parameters,
    survey_regression,
)

TITLES = {
    "term": "Term",
    "estimate": "Coefficient",
    "se": "Standard error",
    "p_value": "p",
    "component": "Source",
    "variance": "Variance",
    "sd": "Standard deviation",
    "correlation": "Correlation",
}
_FOR_REFERENCE = (
    "This estimator has no variance components. These are the survey-weighted least-squares "
    "coefficients, for reference: its own ratios or slopes may be fitted otherwise."
)


class HasOptions(Protocol):
    """The part of `Estimator`, which belongs to a later layer, that the exhibits use."""

    @property
    def options(self) -> Mapping[str, Any]: ...


@dataclass(frozen=True, eq=False)
class Context:
    """The data to which a model was fitted, their labels, and the estimator that fitted it."""

    data: Data
    domains: Texts
    groups: tuple[str, ...]
    n: Floats
    estimator: HasOptions

    @property
    def sample(self) -> DomainData:
        """For a model that only a sample's rows can give."""
        assert isinstance(self.data, DomainData)
        return self.data

    def by_domain(self, columns: Mapping[str, Floats]) -> pd.DataFrame:
        return pd.DataFrame({"Domain": self.domains, "n": self.n, **columns})


@singledispatch
def model_exhibits(model: object, context: Context) -> list[Exhibit]:
    """By default, its parameters. With no model, the survey's regression is shown for reference."""
    data = context.data
    found = parameter_exhibits(model_parameters(model, data))
    if found or not (isinstance(data, DomainData) and data.auxiliaries):
        return found
    try:
        return parameter_exhibits(Parameters(survey_regression(data), remark=_FOR_REFERENCE))
    except InputError as collinear:
        return [Exhibit("Coefficients", pd.DataFrame(), collinear.message)]


def parameter_exhibits(parameters: Parameters | None) -> list[Exhibit]:
    exhibits = []
    if parameters and parameters.coefficients:
        table = parameters.coefficient_table()
        slopes = table.iloc[1 : len(table) - parameters.period_terms]
        sentence = f"{_clarity(slopes)} {parameters.remark}".strip()
        table = table.round({"p_value": 4}).rename(columns=TITLES)
        exhibits.append(Exhibit("Coefficients", table, sentence))
    if parameters and parameters.components:
        table = parameters.component_table().dropna(axis="columns", how="all")
        exhibits.append(
            Exhibit("Variance components", table.rename(columns=TITLES), parameters.finding)
        )
    return exhibits


def _clarity(slopes: pd.DataFrame) -> str:
    if slopes.empty:
        return "With no auxiliary, the model has only an overall mean."
    unclear = slopes["term"][~(slopes["p_value"] < LEVEL)]
    if unclear.empty:
        return "Every auxiliary's coefficient differs clearly from 0."
    count = counted(len(unclear), "coefficient")
    return f"Chance alone could give {count} of the {len(slopes)}: {listed(unclear)}."
