"""The squared bias of synthetic estimates, from all the domains' gaps: direct − synthetic."""

from dataclasses import dataclass

import numpy as np

from estimators.common.arrays import Floats, divide
from estimators.common.tuning import LEAST_SPARE_DOMAINS


@dataclass(frozen=True)
class BiasVariance:
    """(D,): the expected squared bias of each domain's synthetic estimate."""

    typical: Floats  # of a domain of its kind
    # Given its own gap too: the square of the bias's posterior mean, and its posterior variance.
    posterior_bias_squared: Floats
    posterior_variance: Floats
    degrees: float


def bias_variance(
    gaps: Floats,
    noise: Floats,
    coefficients: float = 1,
    shapes: Floats | None = None,
    excess_kurtosis: Floats | None = None,
) -> BiasVariance:
    """The gaps, (D,) and NaN where there is none, have the variances A·shape + noise.

    A maximises the likelihood multiplied by √A. The plain maximum is often 0, which would claim
    that a synthetic estimate has no bias. Rival `shapes`, (S, D), count by their likelihoods.
    Heavy-tailed gaps say less than normal ones, so their likelihood is taken to a power below 1.
    `excess_kurtosis`, (D,), is that of the noise, which a few gaps may fail to show.
    """
    sampled = ~np.isnan(gaps)
    count, spare, power = int(sampled.sum()), int(sampled.sum()) - coefficients, 1.0
    squares, known = gaps[sampled] ** 2 * (count / max(spare, 1)), noise[sampled]
    # With too few domains to fit anything, allow for all that the gaps could be hiding.
    typical = np.full(len(gaps), divide((squares + known).sum(), count))
    if not typical[0] > 0:
        return BiasVariance(typical, 0 * typical, typical, 1.0)
    if spare >= LEAST_SPARE_DOMAINS:
        unit = max(float(np.median(squares + known)), 1e-9 * typical[0])
        shapes = np.ones((1, len(gaps))) if shapes is None else shapes
        shapes = shapes / np.exp(np.log(shapes[:, sampled]).mean(axis=1, keepdims=True))
        scaled = squares / unit, known / unit, shapes[:, sampled]
        factors, losses = _maxima(*scaled, np.ones(len(shapes)), power)
        best = losses.argmin()
        excess = 0.0 if excess_kurtosis is None else excess_kurtosis[sampled]
        power = _likelihood_power(
            squares, known, unit * factors[best] * shapes[best, sampled], excess
        )
        if power < 1:
            factors, losses = _maxima(*scaled, factors, power)
        likelihoods = np.exp(power * (losses.min() - losses) / 2)
        typical = unit * (likelihoods * factors) @ shapes / likelihoods.sum()
    share = typical[sampled] / (typical[sampled] + known)
    bias_squared, posterior_variance = np.zeros(len(gaps)), typical.copy()
    bias_squared[sampled], posterior_variance[sampled] = share**2 * squares, share * known
    return BiasVariance(typical, bias_squared, posterior_variance, power * float(share @ share))


def _maxima(
    squares: Floats, noise: Floats, shapes: Floats, start: Floats, power: float
) -> tuple[Floats, Floats]:
    """For each shape, A and −2 × the log likelihood there, by Fisher scoring in log A.

    Not SciPy's `minimize_scalar`: one search a shape takes 0.8 ms a call, against 0.08 ms here.
    """
    factors = start[:, None]
    for _ in range(60):
        part = factors * shapes
        total = part + noise
        share = part / total
        score, information = np.vecdot(share, squares / total - 1), np.vecdot(share, share)
        step = (power * score + 1) / (power * information + 1)
        factors = factors * np.exp(step.clip(-1.5, 1.5))[:, None]
        if np.abs(step).max() < 0.01:
            break
    total = factors * shapes + noise
    return factors[:, 0], (np.log(total) + squares / total).sum(axis=1)


def _likelihood_power(
    squares: Floats, noise: Floats, between: Floats, excess_kurtosis: Floats | float
) -> float:
    """2 over the variance of the squared standardised gaps, which is 2 for normal ones."""
    standard, share = squares / (between + noise), between / (between + noise)
    weights = share**2 / (share @ share)
    found = weights @ (standard - standard.mean()) ** 2
    expected = 2 + weights @ (excess_kurtosis * (1 - share) ** 2)
    return float(2 / max(found, expected))
