"""How far synthetic estimates miss, learnt from all the domains' gaps to their direct ones."""

from dataclasses import dataclass

import numpy as np

from estimators.arrays import Floats, divide


@dataclass(frozen=True)
class BiasVariance:
    """(D,): the expected squared bias of each domain's synthetic estimate."""

    typical: Floats  # of a domain of its kind
    # Once its own gap is known too: the square of the bias that the gap shows, and the doubt left.
    seen: Floats
    unseen: Floats
    degrees: float


def bias_variance(
    gaps: Floats, noise: Floats, coefficients: int = 1, shapes: Floats | None = None
) -> BiasVariance:
    """The gaps, (D,) and NaN where there is none, have the variances A·shape + noise.

    A maximises the likelihood multiplied by √A. The plain maximum is often 0, which would promise
    that a synthetic estimate has no bias. Rival `shapes`, (S, D), count by their likelihoods.
    """
    seen = ~np.isnan(gaps)
    count, spare = int(seen.sum()), int(seen.sum()) - coefficients
    squares, known = gaps[seen] ** 2 * (count / max(spare, 1)), noise[seen]
    # With too few domains to fit anything, allow for all that the gaps could be hiding.
    typical = np.full(len(gaps), divide((squares + known).sum(), count))
    if not typical[0] > 0:
        return BiasVariance(typical, 0 * typical, typical, 1.0)
    if spare >= 3:
        unit = max(float(np.median(squares + known)), 1e-9 * typical[0])
        shapes = np.ones((1, len(gaps))) if shapes is None else shapes
        shapes = shapes / np.exp(np.log(shapes[:, seen]).mean(axis=1, keepdims=True))
        factors, losses = _maxima(squares / unit, known / unit, shapes[:, seen])
        likelihoods = np.exp((losses.min() - losses) / 2)
        typical = unit * (likelihoods * factors) @ shapes / likelihoods.sum()
    share = typical[seen] / (typical[seen] + known)
    shown, doubt = np.zeros(len(gaps)), typical.copy()
    shown[seen], doubt[seen] = share**2 * squares, share * known
    return BiasVariance(typical, shown, doubt, float(share @ share))


def _maxima(squares: Floats, noise: Floats, shapes: Floats) -> tuple[Floats, Floats]:
    """For each shape, A and −2 × the log likelihood there, by damped Fisher scoring in log A."""
    factors = np.ones((len(shapes), 1))
    for _ in range(60):
        part = factors * shapes
        total = part + noise
        share = part / total
        step = (np.vecdot(share, squares / total - 1) + 1) / (np.vecdot(share, share) + 1)
        factors = factors * np.exp(step.clip(-1.5, 1.5))[:, None]
        if np.abs(step).max() < 0.01:
            break
    total = factors * shapes + noise
    return factors[:, 0], (np.log(total) + squares / total).sum(axis=1)
