"""Kott's (1989) comparison of an estimator e with the direct one d: v(e) against v(d)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import bdtr

from estimators.arrays import Floats, divide, filled, sum_by
from estimators.assets import EXAMPLES
from estimators.errors import EstimationError, counted
from estimators.inputs.data import DomainData
from estimators.memory import remembered
from estimators.methods.direct import hajek
from estimators.methods.scaling import Scaled, scaled
from estimators.request import Target
from estimators.variance.cells import cells_of
from estimators.variance.covariance import covariance


@dataclass(frozen=True)
class Comparison:
    """The evidence of all domains together. The reductions are NaN where they do not exist."""

    compared: int
    left_out: int  # domains without a v(d), or without an estimate
    better: int
    worse: int
    negative: int
    p_value: float  # the two-sided sign test; ties do not count
    mse_reduction: float
    se_reduction: float

    def sentence(self, subject: str) -> str:
        if not self.compared:
            return "No domain has a direct variance, so there is nothing to compare with."
        if not self.better + self.worse:
            return f"{subject} equals the direct estimate wherever the two can be compared."
        lopsided = "more" if self.better > self.worse else "fewer"
        chance = (
            f"{lopsided} than chance would give" if self.p_value < 0.05 else "as chance alone might"
        )
        domains = f"{self.better:,} of {counted(self.compared, 'domain')}"
        count = f"{subject} beats the direct estimate in {domains}, {chance}."
        if np.isnan(self.se_reduction):
            return f"{count} The evidence is too noisy to put a figure on the gain."
        change = "lower" if self.mse_reduction >= 0 else "higher"
        return (
            f"{count} Overall its squared error is about {abs(self.mse_reduction):,.0%} {change}."
        )


def compare(v_d: Floats, v_e: Floats) -> Comparison:
    both = ~np.isnan(v_d + v_e)
    direct, other = v_d[both], v_e[both]
    differs = ~np.isclose(other, direct, rtol=1e-9, atol=0)
    better, worse = int((differs & (other < direct)).sum()), int((differs & (other > direct)).sum())
    p_value = (
        min(2 * float(bdtr(min(better, worse), better + worse, 0.5)), 1.0)
        if differs.any()
        else np.nan
    )
    ratio = float(divide(np.where(differs, other, direct).sum(), direct.sum()))
    return Comparison(
        compared=len(direct),
        left_out=len(v_d) - len(direct),
        better=better,
        worse=worse,
        negative=int((other < 0).sum()),
        p_value=p_value,
        mse_reduction=1 - ratio,
        se_reduction=1 - ratio**0.5 if ratio >= 0 else np.nan,
    )


def kott_table() -> pd.DataFrame:
    """His Table 1: women's daily intake of milk, in 12 domains and 2 age groups."""
    return pd.read_csv(EXAMPLES / "kott_table1.csv")


def v_e(estimate: Floats, direct: Floats, v_d: Floats, derivative: Floats) -> Floats:
    """(e − d)² − v(d) + 2·v(d)·cov(e, d)/v*, of which his equation for v(e) is a special case."""
    return (estimate - direct) ** 2 + v_d * (2 * derivative - 1)


def kott_pair(data: DomainData, estimator: Scaled, target: Target) -> tuple[Floats, Floats]:
    """v(d) and v(e), on the scale of the target."""
    reference = _reference(data, target)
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
    return direct, direct.design_variance * _correction(data)


def _correction(data: DomainData) -> Floats | float:
    """(Σw² − 1/N)/E[v*], section 4: it makes v* unbiased under the basic model."""
    cells = cells_of(data)
    if cells.layout is None:
        return 1.0
    shares = data.sampling.weight / cells.at_rows(cells.estimated_sizes)
    psus = cells.layout.pieces[0]
    squares = psus.sums(shares**2)
    wanted = sum_by(psus.owner, squares, cells.layout.owners) - filled(
        divide(1.0, data.whole.sizes[:, 0])
    )
    expected = cells.layout.expected_variance(squares, shares)
    return np.where(
        np.abs(wanted) < 1e-12, 0, divide(np.where(wanted > 0, wanted, np.nan), expected)
    )
