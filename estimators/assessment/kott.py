"""Kott's (1989) comparison of an estimator e with the direct one d: v(e) against v(d)."""

import numpy as np
import pandas as pd

from estimators.assessment.notes import unmeasured_stage
from estimators.common.arrays import Floats, divide, filled, sum_by
from estimators.common.assets import EXAMPLES
from estimators.common.errors import EstimationError
from estimators.common.memory import remembered
from estimators.data.domain_data import DomainData
from estimators.methods.base.scaling import Scaled, scaled
from estimators.methods.direct import hajek
from estimators.settings.request import Target
from estimators.variance.design.cells import cells_of
from estimators.variance.design.covariance import covariance


def kott_table() -> pd.DataFrame:
    """His Table 1: women's daily intake of milk, in 12 domains and 2 age groups."""
    return pd.read_csv(EXAMPLES / "kott_table1.csv")


def v_e(estimate: Floats, direct: Floats, v_d: Floats, derivative: Floats) -> Floats:
    """(e − d)² − v(d) + 2·v(d)·cov(e, d)/v*, of which his equation for v(e) is a special case."""
    return (estimate - direct) ** 2 + v_d * (2 * derivative - 1)


def kott_pair(data: DomainData, estimator: Scaled, target: Target) -> tuple[Floats, Floats]:
    """v(d) and v(e), on the scale of the target."""
    # The comparison rests on a direct estimate that is unbiased, which a median or a Gini is not.
    reference = _reference(data, target) if data.is_mean else None
    if reference is None:
        return np.full(data.sampling.domains, np.nan), np.full(data.sampling.domains, np.nan)
    direct, v_d = reference
    shared = covariance(data.sampling, estimator.response, direct.statistic)
    derivative = divide(shared, direct.design_variance, 0)
    return v_d, v_e(estimator.estimate, direct.estimate, v_d, derivative)


@remembered
def _reference(data: DomainData, target: Target) -> tuple[Scaled, Floats] | None:
    try:
        direct = scaled(data, hajek, target)
    except EstimationError:
        return None
    v_d = direct.design_variance * _correction(data)
    return direct, np.where(unmeasured_stage(data), np.nan, v_d)


def _correction(data: DomainData) -> Floats | float:
    """(Σw² − 1/N)/E[v*], section 4: it makes v* unbiased under the basic model."""
    cells = cells_of(data)
    if cells.layout is None:
        return 1.0
    shares = data.sampling.weight / cells.at_rows(cells.estimated_sizes)
    psus = cells.layout.pieces[0]
    squares = psus.sums(shares, shares)
    wanted = sum_by(psus.owner, squares, cells.layout.owners) - filled(
        divide(1.0, data.whole.sizes[:, 0])
    )
    expected = cells.layout.expected_variance(squares, shares)
    expected = expected + cells.layout.expected_within_psus(shares, shares)
    return np.where(
        np.abs(wanted) < 1e-12, 0, divide(np.where(wanted > 0, wanted, np.nan), expected)
    )
