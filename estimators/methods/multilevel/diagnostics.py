"""The multilevel model's variance components, and how much of the variation lies in each part."""

import numpy as np
import pandas as pd

from estimators.common.arrays import Floats
from estimators.data.domain_data import DomainData
from estimators.methods.base.findings import Exhibit
from estimators.methods.base.parameters import (
    Data,
    Parameters,
    Terms,
    model_parameters,
    survey_regression,
)
from estimators.methods.multilevel.breakdown import AUXILIARIES, variation
from estimators.methods.multilevel.estimator import MultilevelModel
from estimators.methods.multilevel.model import DRIFT, OWN

_GOES_WITH = {
    AUXILIARIES: "goes with the auxiliaries and the domains' sizes",
    "Neighbours": "is shared with neighbours",
    DRIFT: "drifts from period to period",
    OWN: "is each domain's own",
}
_SCALES = {
    "identity": "the outcome's own scale",
    "logit": "the logit scale",
    "log": "the log scale",
}


@model_parameters.register
def parameters(model: MultilevelModel, data: Data) -> Parameters:
    posterior = model.posterior
    scale = _SCALES[posterior.observed.link.name]
    components = dict(zip(posterior.equations.priors.names, posterior.sds**2, strict=True))
    finding = f"These are on {scale}, at their posterior mode."
    if isinstance(data, DomainData):
        remark = (
            "This is the survey-weighted line through the units, with its design standard errors."
        )
        return Parameters(survey_regression(data), components, finding, remark)
    return Parameters(_area_terms(model, data), components, finding, f"They are on {scale}.")


def _area_terms(model: MultilevelModel, data: Data) -> Terms:
    """The fit has made the auxiliaries uncorrelated, so its coefficients are turned back."""
    posterior, known = model.posterior, ~np.isnan(model.estimate)
    equations, of_x = posterior.equations, posterior.equations.design.of_x
    given = np.column_stack([np.ones(known.sum()), data.x[known]])
    back: Floats = np.linalg.lstsq(given, posterior.observed.fixed[known, model.column])[0]
    values = back @ posterior.solution[0][of_x, 0]
    values[0] += posterior.offset[known, model.column][0]
    covariance = equations.design.layout.views(equations.inverse)[1][of_x, -back.shape[1] :]
    names = ["Intercept", *(name for x in data.auxiliaries for name in x.column_names)]
    return list(zip(names, values, (back @ covariance @ back.T).diagonal(), strict=True))


def uses_neighbours(model: object) -> bool:
    return isinstance(model, MultilevelModel) and any(
        one.part == "neighbours" for one in model.posterior.equations.design.effects
    )


def where_domains_differ(model: object) -> Exhibit | None:
    if not isinstance(model, MultilevelModel):
        return None
    shares = variation(model)
    lasting = {
        one.name for one in model.posterior.equations.design.effects if one.part == "periods"
    }

    def said(name: str) -> str:
        if name in lasting:
            return "stays with a domain from period to period"
        return _GOES_WITH.get(name, f'goes with "{name}"')

    *most, last = [f"{share:.0%} {said(name)}" for name, share in shares.items() if share >= 0.005]
    sentence = f"Of the variation between domains, {', '.join(most)}{' and ' * bool(most)}{last}."
    table = pd.DataFrame({"Part": list(shares), "Per cent of the variation": list(shares.values())})
    table["Per cent of the variation"] = (100 * table["Per cent of the variation"]).round(1)
    return Exhibit("Where the domains differ", table, sentence)
