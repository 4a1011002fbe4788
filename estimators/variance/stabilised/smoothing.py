"""The smoothed variance of a direct part: corrected for small samples, and shrunk across domains.

Under a working model each unit has the variance σ²·h, and units of one PSU the correlation ρ.
The model says what a domain's textbook variance is expected to be and what its true variance
is, both as multiples of σ². So each domain gives its own estimate of σ² (this is Kott's factor),
and that is blended with the generalised variance function's by degrees of freedom. The pooled variance is the
version without the domain's own values.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimators.common.arrays import (
    Floats,
    as_floats,
    blended,
    central_moments,
    divide,
    filled,
    sum_by,
)
from estimators.common.memory import remembered
from estimators.common.tuning import (
    KURTOSIS_POWER,
    LEAST_DEGREES,
    MOST_DEGREES,
    POOLED_DEGREES,
    PRIOR_DEGREES,
    SIZE_POWER_MEAN,
    SIZE_POWER_SD,
    SIZE_POWERS,
)
from estimators.data.domain_data import ClusterDesign
from estimators.variance.composite import DirectPart, UnitValues
from estimators.variance.design.cells import Cells, cells_of
from estimators.variance.design.covariance import variance
from estimators.variance.design.layout import Layout
from estimators.variance.stabilised.scatter import eligible_share, scatter

_SIZE_POWER_PENALTY = ((SIZE_POWERS - SIZE_POWER_MEAN) / SIZE_POWER_SD) ** 2


@dataclass(frozen=True)
class Smoothed:
    """All on the scale of cell totals, (D, G), unless marked."""

    variance: Floats  # of the direct part around the cell's true total
    noise: Floats  # of the direct part around the total that the model expects
    unit_noise: Floats  # of the true total around that expectation
    level: Floats
    degrees: Floats  # (D,)
    damping: Floats  # (D,) for covariances with the direct part, where its variance was lowered
    binomial: Floats | None  # (D,) of a share: N·p(1 − p), at the p that `variance` supposes
    binomial_part: float  # of `variance`; the rest comes from the pooled fit, and stays at p = 0
    excess_kurtosis: float  # of an amount's units about the pooled fit
    to_pooled: Floats  # (D, 1)
    counts: Floats  # (D,) for what each domain counts in the generalised variance function
    growth: tuple[float, float]  # of an amount's variance with its level: the power and the floor

    @cached_property
    def pooled(self) -> "Smoothed":
        """The pooled variance: from the variance function alone, without the domain's own values.

        Low estimates come with low variances, so whatever weighs by those would be biased low.
        """
        return replace(
            self,
            variance=self.variance * self.to_pooled,
            noise=self.noise * self.to_pooled,
            unit_noise=self.unit_noise * self.to_pooled,
        )


@remembered
def smoothed(part: DirectPart) -> Smoothed:
    """The smoothed variance: σ̂² × the model variance of the direct part around the true total."""
    cells, sampling = part.cells, part.cells.data.sampling
    units = part.units()
    shape = scatter(part, units)
    h, multipliers = shape.of_unit, units.multipliers
    if cells.n[~part.usable].any():
        multipliers = np.where(part.usable.ravel()[cells.of_row], multipliers, 0)
    sd = np.sqrt(h) if shape.varies else None
    correlation = _intraclass_correlation(cells, units, h, sd)
    loadings = multipliers if sd is None else multipliers * sd
    noise, expected = _model_variances(part, loadings, units.shares, correlation)
    sampled = cells.plain_sums(h) if shape.varies else as_floats(cells.n)
    true = noise + sampled - 2 * cells.plain_sums(multipliers, h) + shape.of_rest
    true -= correlation * _between_psus_fpc(cells, loadings)
    unit_noise = sampled + shape.of_rest
    if not cells.data.size_known.all():
        # The sum of the weights is no count of units: they may have been scaled to any mean.
        unknown = ~cells.data.size_known[:, None]
        true = np.where(unknown, noise * _unsampled_fraction(part), true)
        unit_noise = np.where(unknown, noise - true, unit_noise)
    true = np.where(part.usable, np.maximum(true, 0), 0)

    textbook = variance(sampling, part.total.only(part.usable))
    expected_total = (expected * part.usable).sum(axis=1)
    degrees = np.minimum(part.degrees.sum(axis=1), sampling.design.degrees) * (expected_total > 0)
    own = np.where(degrees > 0, divide(textbook, expected_total, 0), 0)
    p, own_degrees = shape.share, degrees
    if degrees @ own > 0:
        pooled = _generalised_variance(own, degrees, cells.relative_sizes)
        typical = _generalised_variance(own * shape.own_effect, degrees, cells.relative_sizes)
    else:
        pooled = typical = np.full(len(own), _total_variance(cells, units, h))
    if p is not None:
        # A share's variance follows from its level, and a few answers say little more.
        pooled, own_degrees = typical, degrees * p * (1 - p)
    unit_variance = blended(own, own_degrees, pooled, PRIOR_DEGREES)[:, None]
    blend, kurtosis, excess_kurtosis = unit_variance * true, None, 0.0
    if p is None:
        kurtosis = _kurtosis(residuals := cells.data.y - units.expected)
        excess_kurtosis = (kurtosis if sd is None else _kurtosis(residuals / sd)) - 3
    return Smoothed(
        variance=blend,
        noise=unit_variance * noise,
        unit_noise=unit_variance * unit_noise,
        level=shape.level,
        degrees=_t_degrees(degrees, kurtosis),
        excess_kurtosis=excess_kurtosis,
        damping=np.sqrt(np.minimum(divide(blend.sum(axis=1), textbook, 0), 1)),
        binomial=None if p is None else _binomial(part, p, own_degrees),
        binomial_part=0.0 if p is None else _binomial_part(cells.data.y, units),
        to_pooled=divide(typical / shape.own_effect, unit_variance[:, 0], 1)[:, None],
        counts=_counts(degrees) * (degrees @ own > 0),
        growth=shape.growth,
    )


def _binomial(part: DirectPart, supposed: Floats, own_degrees: Floats) -> Floats:
    """N·p(1 − p), blended between the domain's own p and the supposed one as its variance is."""
    cells, data = part.cells, part.cells.data
    whole, counted = cells_of(data), eligible_share(data)
    mean = divide(whole.sums(data.y)[0, :, 0], whole.estimated_sizes[:, 0], 0)
    own = ((data.overall_ratio or 0) + mean / counted).clip(0, 1)
    pq = blended(own * (1 - own), own_degrees, supposed * (1 - supposed), PRIOR_DEGREES)
    binomial: Floats = pq * counted * cells.sizes.sum(axis=1)
    return binomial


def _binomial_part(y: Floats, units: UnitValues) -> float:
    if units.residuals is y:
        return 1.0
    expected = filled(units.expected)
    fitted = np.mean(expected**2) if units.shares is None else expected.var()
    return float(1 - divide(fitted, fitted + np.mean((y - expected) ** 2), 0))


def _t_degrees(degrees: Floats, kurtosis: float | None) -> Floats:
    """Degrees of freedom for t: the whole sample's for a share, and a domain's own + 12 otherwise.

    With the kurtosis κ, a variance from ν degrees varies as much as one from 2ν/(κ − 1). The shape
    h explains some of the tails, so that factor is taken to a power just below 1.
    """
    everywhere = max(degrees.sum(), 1)
    if kurtosis is None:
        return np.full(len(degrees), everywhere)
    blend = degrees + min(POOLED_DEGREES, everywhere)
    return as_floats(
        np.maximum(blend * (2 / (kurtosis - 1)) ** KURTOSIS_POWER, blend.clip(0, LEAST_DEGREES))
    )


def _generalised_variance(own: Floats, degrees: Floats, sizes: Floats) -> Floats:
    """(D,): σ² as a power of the domain's size, since a large domain is often a more mixed one."""
    weights = _counts(degrees)
    logs = np.log(sizes)
    logs -= weights @ logs / weights.sum()
    loss = weights.sum() * np.log(np.exp(-SIZE_POWERS[:, None] * logs) @ (weights * own))
    loss += _SIZE_POWER_PENALTY
    likelihoods = np.exp((loss.min() - loss) / 2)
    shape: Floats = np.exp(logs * (likelihoods @ SIZE_POWERS / likelihoods.sum()))
    return shape * float(weights @ (own / shape) / weights.sum())


def _counts(degrees: Floats) -> Floats:
    return degrees * MOST_DEGREES / (degrees + MOST_DEGREES)


def _kurtosis(residuals: Floats) -> float:
    """Taken to be at least 3, that of the normal distribution."""
    if (missing := np.isnan(residuals)).any():
        residuals = residuals[~missing]
    second, _, fourth = central_moments(residuals)
    return max(fourth / second**2, 3.0) if second else 3.0


def _model_variances(
    part: DirectPart, loadings: Floats, shares: Floats | None, correlation: float
) -> tuple[Floats, Floats]:
    """Over σ²: the variance of each cell's weighted errors, and its expected textbook estimate."""
    cells, layout = part.cells, part.cells.layout
    # A cell's further coefficients use up residuals beyond the one that the bracket allows for.
    spare = divide(cells.n - np.maximum(part.parameters, 1), cells.n - 1, 1).clip(0)
    if layout is None:
        noise = cells.plain_sums(loadings, loadings)
        fitted = 0 if shares is None else divide(cells.plain_sums(shares), cells.n, 0)
        return noise, noise * spare * (1 - fitted)
    psus = layout.pieces[0]
    by_psu = psus.sums(loadings, loadings)
    if correlation:
        by_psu = (1 - correlation) * by_psu + correlation * psus.sums(loadings) ** 2
    expected = layout.expected_variance(by_psu, shares)
    expected = expected + (1 - correlation) * layout.expected_within_psus(loadings, shares)
    noise = sum_by(psus.owner, by_psu, layout.owners)
    return noise.reshape(cells.shape), expected.reshape(cells.shape) * spare


def _between_psus_fpc(cells: Cells, loadings: Floats) -> Floats | float:
    """Over ρσ²: the part of the variance between PSUs that a two-stage design's fpc takes away."""
    layout = cells.layout
    if layout is None or layout.design.second_stage is None:
        return 0.0
    psus, design = layout.pieces[0], layout.design
    fraction = psus.sums(design.fraction[design.stratum]) / psus.members
    removed = fraction * (psus.sums(loadings) ** 2 - psus.sums(loadings**2))
    return sum_by(psus.owner, removed, layout.owners).reshape(cells.shape)


def _intraclass_correlation(cells: Cells, units: UnitValues, h: Floats, sd: Floats | None) -> float:
    """ρ, from the residuals' mean squares within PSUs and between the PSUs of one cell."""
    layout = cells.layout
    if layout is None or layout.design.psu is None:
        return 0.0
    psus = layout.pieces[0]
    residuals = filled(units.residuals if sd is None else units.residuals / sd)
    n, sums = psus.members, psus.sums(residuals)
    if len(h) == len(n):
        return 0.0
    explained = sums @ (sums / n)
    within = max(float(residuals @ residuals - explained), 0) / (len(h) - len(n))
    cell_n = cells.n.ravel()
    between = explained - divide(sum_by(psus.owner, sums, len(cell_n)) ** 2, cell_n, 0).sum()
    freedom = len(n) - int(np.count_nonzero(cell_n))
    if freedom == 0:
        # Every cell lies in one PSU, so all that separates cells may be due to their PSUs.
        return float(np.clip(1 - divide(within, _total_variance(cells, units, h), 1), 0, 1))
    component = max(float(between - freedom * within), 0) / _between_information(layout)
    return float(divide(component, component + within, 0))


@remembered
def _between_information(layout: Layout) -> float:
    """n − ΣΣ n²/n_cell: the multiplier of the PSUs' variance in their sum of squares."""
    psus = layout.pieces[0]
    n, squares = (sum_by(psus.owner, psus.members**power, layout.owners) for power in (1, 2))
    return float((n - divide(squares, n, 0)).sum())


def _total_variance(cells: Cells, units: UnitValues, h: Floats) -> float:
    """σ² with the differences between domains left in, for when no domain measures it."""
    squares = filled(cells.data.y - units.expected) ** 2 / h
    return float(divide(squares.sum(), len(h) - 1))


def _unsampled_fraction(part: DirectPart) -> Floats:
    """The design's own finite population correction, for domains whose size is unknown."""
    cells, sampling = part.cells, part.cells.data.sampling
    if not isinstance(sampling.design, ClusterDesign):
        return np.ones(cells.shape)
    squares = sampling.weight**2
    left = squares * (1 - sampling.design.fraction[sampling.design.stratum])
    if stage := sampling.design.second_stage:
        left += squares * (1 - stage.fraction[stage.stratum])
    return divide(cells.plain_sums(left), cells.plain_sums(squares), 1)
