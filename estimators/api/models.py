"""The parameters of several fitted models, by their estimators' labels: tables, and a text."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import pandas as pd

from estimators.catalogue.models import model_parameters
from estimators.data.domain_data import DomainData
from estimators.methods.base.exhibits import TITLES
from estimators.methods.base.parameters import OF_A_RATIO, Data, Parameters


class Summary(str):
    """Text that a prompt or a notebook shows as it would be printed."""

    def __repr__(self) -> str:
        return str.__str__(self)


def parameters_of(model: object, data: Data) -> Parameters | None:
    found = model_parameters(model, data)
    if found and isinstance(data, DomainData) and data.ratio_of:
        return replace(found, remark=f"{found.remark} {OF_A_RATIO}".strip())
    return found


def stacked(
    models: Mapping[str, Parameters], table: Callable[[Parameters], pd.DataFrame]
) -> pd.DataFrame:
    """With no model, it has its columns and no row."""
    tables = {label: table(one) for label, one in models.items()} or {"": table(Parameters([]))}
    return pd.concat(tables, names=["estimator"]).reset_index("estimator").reset_index(drop=True)


def described(title: str, parameters: Parameters) -> str:
    def printed(table: pd.DataFrame) -> str:
        table = table.dropna(axis="columns", how="all").rename(columns=TITLES)
        return table.to_string(
            index=False,
            na_rep="",
            float_format="{:.6g}".format,
            formatters={"z": "{:.2f}".format, "p": lambda p: "<0.0001" if p < 1e-4 else f"{p:.4f}"},
        )

    lines = [title, "=" * len(title)]
    if parameters.coefficients:
        lines += [printed(parameters.coefficient_table()), parameters.remark]
    lines += [printed(parameters.component_table()), parameters.finding]
    if parameters.likelihood:
        lines.append("Log-likelihood {:,.3f}, AIC {:,.3f}.".format(*parameters.likelihood))
    return "\n".join(filter(None, lines))
