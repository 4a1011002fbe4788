"""The variance of a direct part, corrected for small samples and steadied across domains.

Under a working model each unit has the variance σ²·h, and units of one PSU the correlation ρ.
The model says what a domain's textbook variance is expected to be and what its true variance
is, both as multiples of σ². So each domain gives its own estimate of σ² (this is Kott's factor),
and that is blended with the pooled one by degrees of freedom.
"""

from dataclasses import dataclass

import numpy as np

from estimators.arrays import Floats, as_floats, blended, divide, filled, sum_by
from estimators.inputs.data import ClusterDesign
from estimators.memory import remembered
from estimators.variance.cells import Cells
from estimators.variance.covariance import variance
from estimators.variance.layout import Layout
from estimators.variance.mixture import DirectPart, UnitValues
from estimators.variance.scatter import scatter

# What the pooled variance counts for beside a domain's own, and what it adds to the degrees of t.
PRIOR_DEGREES = 4.0
_POOLED_DEGREES = 12.0
# No domain counts for more than this in the variance function, however large its sample.
_MOST_TRUST = 20.0
# The unit variance may grow with the domain's size to a power, expected to be near 0.05 ± 0.15.
_SIZE_POWERS = np.linspace(-0.3, 0.6, 19)
_SIZE_POWER_PENALTY = ((_SIZE_POWERS - 0.05) / 0.15) ** 2


@dataclass(frozen=True)
class Smoothed:
    """All on the scale of cell totals, (D, G), unless marked."""

    variance: Floats  # of the direct part around the cell's true total
    noise: Floats  # of the direct part around the total that the model expects
    unit_noise: Floats  # of the true total around that expectation
    level: Floats
    degrees: Floats  # (D,)
    lightness: float  # of the tails: what one degree of freedom is worth, at most 1
    damping: Floats  # (D,) for covariances with the direct part, where its variance was lowered


@remembered
def smoothed(part: DirectPart) -> Smoothed:
    cells, sampling = part.cells, part.cells.data.sampling
    units = part.units()
    shape = scatter(part, units)
    h, multipliers = shape.of_unit, units.multipliers
    if cells.n[~part.usable].any():
        multipliers = np.where(part.usable.ravel()[cells.of_row], multipliers, 0)
    correlation = _intraclass_correlation(cells, units, h)
    noise, expected = _model_variances(part, multipliers * np.sqrt(h), units.shares, correlation)
    sampled = cells.plain_sums(h)
    true = noise + sampled - 2 * cells.plain_sums(multipliers * h) + shape.of_rest
    if not cells.data.size_known.all():
        unknown = ~cells.data.size_known[:, None]
        true = np.where(unknown, noise * _unsampled_fraction(part), true)

    textbook = variance(sampling, part.total.only(part.usable))
    expected_total = (expected * part.usable).sum(axis=1)
    degrees = np.minimum(part.degrees.sum(axis=1), sampling.design.degrees) * (expected_total > 0)
    own = np.where(degrees > 0, divide(textbook, expected_total, 0), 0)
    measured = degrees @ own > 0
    pooled = (
        _variance_function(own, degrees, cells.sizes)
        if measured
        else _total_variance(cells, units, h)
    )
    unit_variance = blended(own, degrees, pooled, PRIOR_DEGREES)[:, None]
    true = np.where(part.usable, unit_variance * np.maximum(true, 0), 0)
    lightness = _lightness(cells.data.y - units.expected)
    return Smoothed(
        variance=true,
        noise=unit_variance * noise,
        unit_noise=unit_variance * (sampled + shape.of_rest),
        level=shape.level,
        degrees=(degrees + min(_POOLED_DEGREES, max(degrees.sum(), 1))) * lightness,
        lightness=lightness,
        damping=np.sqrt(np.minimum(divide(true.sum(axis=1), textbook, 0), 1)),
    )


def _variance_function(own: Floats, degrees: Floats, sizes: Floats) -> Floats:
    """(D,): σ² as a power of the domain's size, since a large domain is often a more mixed one."""
    trust = degrees * _MOST_TRUST / (degrees + _MOST_TRUST)
    logs = np.log(np.fmax(sizes.sum(axis=1), 1))
    logs -= trust @ logs / trust.sum()
    loss = trust.sum() * np.log(np.exp(-_SIZE_POWERS[:, None] * logs) @ (trust * own))
    loss += _SIZE_POWER_PENALTY
    likelihoods = np.exp((loss.min() - loss) / 2)
    shape: Floats = np.exp(logs * (likelihoods @ _SIZE_POWERS / likelihoods.sum()))
    return shape * float(trust @ (own / shape) / trust.sum())


def _lightness(residuals: Floats) -> float:
    """With the kurtosis κ, a variance from ν degrees is as unsteady as one from 2ν/(κ − 1).

    The shape h explains some of the tails, so that factor is taken to a power just below 1.
    """
    if (missing := np.isnan(residuals)).any():
        residuals = residuals[~missing]
    if not len(residuals) or not (span := np.ptp(residuals)):
        return 1.0
    squares = ((residuals - residuals.mean()) / span) ** 2
    kurtosis = float(squares @ squares) * len(squares) / float(squares.sum()) ** 2
    return float((2 / max(kurtosis - 1, 2)) ** 0.8)


def _model_variances(
    part: DirectPart, loads: Floats, shares: Floats | None, correlation: float
) -> tuple[Floats, Floats]:
    """Over σ²: the variance of each cell's weighted errors, and its expected textbook estimate."""
    cells, layout = part.cells, part.cells.layout
    # A cell's further coefficients use up residuals beyond the one that the bracket allows for.
    spare = divide(cells.n - np.maximum(part.parameters, 1), cells.n - 1, 1).clip(0)
    if layout is None:
        noise = cells.plain_sums(loads**2)
        fitted = 0 if shares is None else divide(cells.plain_sums(shares), cells.n, 0)
        return noise, noise * spare * (1 - fitted)
    psus = layout.pieces[0]
    by_psu = psus.sums(loads**2)
    if correlation:
        by_psu = (1 - correlation) * by_psu + correlation * psus.sums(loads) ** 2
    expected = layout.expected_variance(by_psu, shares).reshape(cells.shape)
    return sum_by(psus.owner, by_psu, layout.owners).reshape(cells.shape), expected * spare


def _intraclass_correlation(cells: Cells, units: UnitValues, h: Floats) -> float:
    """ρ, from the residuals' mean squares within PSUs and between the PSUs of one cell."""
    layout = cells.layout
    if layout is None or layout.design.psu is None:
        return 0.0
    psus = layout.pieces[0]
    residuals = filled(units.residuals) / np.sqrt(h)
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
    spread = max(float(between - freedom * within), 0) / _between_information(layout)
    return float(divide(spread, spread + within, 0))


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
    return divide(cells.plain_sums(left), cells.plain_sums(squares), 1)


def level_free(part: DirectPart) -> Floats:
    """(D,): the factor that takes a small domain's own values out of its smoothed variance.

    Where low estimates come with low variances, a model that weighs by precision is biased low.
    """
    unit_variance = divide(smoothed(part).unit_noise.sum(axis=1), part.cells.sizes.sum(axis=1))
    usable, degrees = part.usable.any(axis=1), part.degrees.sum(axis=1)
    pooled = divide(unit_variance[usable].sum(), usable.sum())
    trust = degrees**2 / (degrees**2 + _MOST_TRUST**2)
    return as_floats(trust + (1 - trust) * divide(pooled, unit_variance, 1))
