"""Kott's (1989) design consistent random effects estimator. Equation numbers are his."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from estimators.common.arrays import Floats, as_floats, divide, sum_by
from estimators.common.errors import EstimationError
from estimators.common.memory import remembered
from estimators.common.messages import note
from estimators.data.domain_data import DomainData
from estimators.methods.base.findings import figure
from estimators.methods.base.fit import Fit, ModelMse
from estimators.methods.base.pairs import ratio_pair
from estimators.methods.base.parameters import Data, Parameters, model_parameters, one_way
from estimators.methods.base.records import Method, Numbers, Option
from estimators.methods.base.sources import SIZES_FOR_TOTALS
from estimators.variance.design.cells import Cells, cells_of
from estimators.variance.design.statistic import Statistic


@dataclass(frozen=True)
class KottModel:
    variance_ratio: Floats  # L, (D,)
    unit_variance: float  # δ̂²
    is_estimated: bool  # L


@dataclass(frozen=True)
class _Moments:
    """Unweighted, by domain. The means are measured from the sample's mean, `centre`."""

    n: Floats
    means: Floats
    squares: Floats
    centre: float
    squared_weights: Floats  # Σw², the weights summing to 1


def kott(data: DomainData, *, L: Literal["all", "leave-out"] | float, cap: bool) -> Fit:
    """N·{(1 − α)·d + α·μ̂}, where d is the domain's weighted mean and μ̂ = Σ c·ȳ over the others.

        (5)  α = (Σw² − 1/N) / {Σw² + Σc²/n + (1 + Σc²)·L}, the weights w summing to 1
        (6)  c ∝ 1/(L + 1/n), summing to 1 over the other sampled domains
        (7)  L = max{0, (MS between/MS within − 1)·(m − 1)/(n − Σn²/n)}, for m sampled domains

    L estimates σ²/δ², the variance between domains over that within them. `cap` holds α to the
    other domains' share of the sample (section 5).
    """
    cells = cells_of(data)
    moments = _moments(cells)
    n, sampled = moments.n, moments.n > 0
    if sampled.sum() < 2 or n.sum() <= sampled.sum():
        raise EstimationError(
            "This estimator needs two sampled domains, and one with more than one unit. Choose "
            "other domains, or another estimator.",
            "needs-two-domains",
        )
    unit_variance = float(moments.squares.sum() / (n.sum() - sampled.sum()))
    ratio = np.zeros(len(n)) + (
        _variance_ratio(moments, L == "leave-out") if isinstance(L, str) else L
    )

    mu, c_squared, c_squared_by_n = _other_domains(moments, ratio)
    finite = np.nan_to_num(divide(1.0, data.whole.sizes[:, 0]))
    own = np.maximum(moments.squared_weights - finite, 0)
    pooled = c_squared_by_n + (1 + c_squared) * ratio
    alpha = np.where(sampled, own / (moments.squared_weights + pooled), 1.0)  # (5)
    if cap:
        alpha = np.minimum(alpha, 1 - n / n.sum())

    sizes, mu_error = cells.sizes, _error_of_other_means(cells, moments, float(np.median(ratio)))
    synthetic = (mu_error + (mu[:, None] - mu_error.value)) * sizes

    composite = replace(ratio_pair(cells, None), synthetic=synthetic).mix(1 - alpha[:, None])
    mse = unit_variance * ((1 - alpha) ** 2 * own + alpha**2 * (pooled + finite))
    none_found = (ratio == 0) & isinstance(L, str)
    alike = (
        none_found,
        note(
            "No variation between domains was found (L = 0), so it borrows the most.",
            "no-area-variance",
        ),
    )
    return replace(
        Fit.of(composite, alike),
        error=ModelMse(lambda: mse * sizes[:, 0] ** 2),
        response=composite.direct,
        model=KottModel(ratio, unit_variance, isinstance(L, str)),
    )


@remembered
def _moments(cells: Cells) -> _Moments:
    sampling, y = cells.data.sampling, cells.data.y - cells.data.y.mean()
    domain, domains, n = sampling.domain, sampling.domains, as_floats(sampling.n)
    means = divide(sum_by(domain, y, domains), n, 0)
    squares = sum_by(domain, (y - means[domain]) ** 2, domains)
    weights = divide(
        sum_by(domain, sampling.weight**2, domains), cells.estimated_sizes[:, 0] ** 2, 0
    )
    return _Moments(n, means, squares, float(cells.data.y.mean()), weights)


def _variance_ratio(moments: _Moments, leave_out: bool) -> Floats:
    """L of (7), from all domains or from all but each in turn."""

    def total(values: Floats) -> Floats:
        return float(values.sum()) - values * leave_out

    n, means = moments.n, moments.means
    units, domains = total(n), total(as_floats(n > 0))
    between = divide(total(n * means**2) - total(n * means) ** 2 / units, domains - 1)
    within = divide(total(moments.squares), units - domains)
    ratio = (divide(between, within) - 1) * divide(domains - 1, units - total(n * n) / units)
    if np.isnan(ratio).any():
        raise EstimationError(
            "L cannot be estimated: there are too few sampled domains, or the outcome does not "
            "vary within them. Give L as a number, or use another estimator.",
            "no-variance-ratio",
        )
    return np.maximum(ratio, 0)


def _other_domains(moments: _Moments, ratio: Floats) -> tuple[Floats, Floats, Floats]:
    """For each domain, over all the others: μ̂, Σc² and Σc²/n, with the c of (6).

    Domains of equal n share their weight, so the work is D × (distinct sample sizes).
    """
    n, means = moments.n, moments.means
    sizes, kind = np.unique(n, return_inverse=True)
    count, summed = np.bincount(kind), np.bincount(kind, means)
    ratios, which = np.unique(ratio, return_inverse=True)
    inverse = 1 / (1 + ratios[:, None] * sizes)
    weight, own_inverse = inverse * sizes, inverse[which, kind]  # c ∝ n/(1 + Ln), (6)
    own = own_inverse * n
    precision = (weight @ count)[which] - own
    mu = moments.centre + ((weight @ summed)[which] - own * means) / precision
    c_squared = ((weight**2 @ count)[which] - own**2) / precision**2
    by_n = (((weight * inverse) @ count)[which] - own * own_inverse) / precision**2
    return mu, c_squared, by_n


def _error_of_other_means(cells: Cells, moments: _Moments, ratio: float) -> Statistic:
    """The linearised sampling error of μ̂, its c held fixed. One L serves for every domain's c."""
    sampling, per_unit = cells.data.sampling, 1 / (1 + moments.n * ratio)
    residuals = cells.data.y - (moments.centre + moments.means)[sampling.domain]
    errors = per_unit[sampling.domain] / sampling.weight * residuals
    others = moments.n @ per_unit - moments.n * per_unit
    return (cells.total(errors, pooled=True) - cells.total(errors)) / others[:, None]


@model_parameters.register
def parameters(model: KottModel, data: Data) -> Parameters:
    """It has no coefficient: each domain is drawn toward its own mean of the others."""
    ratio = float(np.median(model.variance_ratio))
    components, finding = one_way(ratio * model.unit_variance, model.unit_variance)
    if not model.is_estimated:
        finding = f"The ratio of the two variances, L = {figure(ratio)}, was given, not estimated."
    elif np.ptp(model.variance_ratio):
        finding += " Each domain has its own L, and this is their median."
    return Parameters([], components, finding)


METHODS = (
    Method(
        "kott",
        "Kott",
        "model",
        "Pulls the direct estimate toward the other domains' mean, the more so the smaller its "
        "sample and the more alike the domains are.",
        r"N_a\{(1-\alpha_a)\,d_a+\alpha_a\,\hat\mu\}",
        "Kott (1989), (5) to (7)",
        SIZES_FOR_TOTALS,
        kott,
        (
            Option(
                "L",
                "Variance ratio L",
                "The variance between domains over that within them. Lower borrows more.",
                "all",
                {"all": "Estimated from all domains", "leave-out": "Estimated without the domain"},
                Numbers(0, 2, 0.01),
            ),
            Option(
                "cap",
                "Cap the synthetic share",
                "Never give a domain's own units less weight than those outside it.",
                False,
                kind="switch",
            ),
        ),
    ),
)
