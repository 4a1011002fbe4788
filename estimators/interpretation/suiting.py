"""The two parts that suit the data, for a composite that is about to be added."""

from contextlib import suppress

import numpy as np

from estimators.api.study import Study, settled_target
from estimators.catalogue.estimator import Estimator
from estimators.common.errors import EstimationError
from estimators.common.tuning import CLEARLY_SMALLER, RATIO_CORRELATION
from estimators.data.domain_data import DomainData
from estimators.interpretation.second_opinion import error_ratio
from estimators.methods.base.auxiliaries import correlation, numeric_auxiliaries
from estimators.settings.request import Request


def suited(study: Study, name: str, request: Request | None = None) -> Estimator:
    """The named estimator. A composite gets regression parts, or counts if there is no auxiliary.

    It gets ratios if the outcome rises closely with an auxiliary, and their error is clearly less.
    """
    with suppress(EstimationError):
        study = study.about(request or Request())
    usual, data = Estimator(name), study.data
    if "pair" not in usual.options or not isinstance(data, DomainData):
        return usual
    counts, regression = (usual.with_options(pair=pair) for pair in ("count", "regression"))
    if not data.auxiliaries:
        return counts
    request = Request(target=settled_target(data, None))
    fitted = study.estimates(regression, request)
    closeness = {one.name: correlation(data, one.columns[0]) for one in numeric_auxiliaries(data)}
    x = max(closeness, key=closeness.__getitem__, default=None)
    if x and closeness[x] > RATIO_CORRELATION and not data.is_share:
        ratio = usual.with_options(pair="ratio", x=None if x == next(iter(closeness)) else x)
        found = study.estimates(ratio, request)
        if not found.failure and (fitted.failure or error_ratio(found, fitted) <= CLEARLY_SMALLER):
            return ratio
    is_blank = np.isnan(fitted.estimate).all()
    return counts if is_blank and not study.estimates(counts, request).failure else regression
