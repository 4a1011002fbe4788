"""How far synthetic estimates miss, learnt from all the domains' gaps to their direct ones."""

from dataclasses import dataclass

import numpy as np

from estimators.arrays import Floats, divide


@dataclass(frozen=True)
class BiasVariance:
    overall: float  # A
    by_domain: Floats  # the expected squared bias, given the domain's own gap
    degrees: float
    loss: float  # −2 × the log likelihood


def bias_variance(gaps: Floats, noise: Floats, coefficients: int = 1) -> BiasVariance:
    """The gaps, NaN where there is none, have the variances A + noise.

    A maximises the likelihood multiplied by A. The plain maximum is often 0, which would promise
    that a synthetic estimate has no bias.
    """
    seen = ~np.isnan(gaps)
    count, spare = int(seen.sum()), int(seen.sum()) - coefficients
    squares, known = gaps[seen] ** 2 * (count / max(spare, 1)), noise[seen]
    # With so few domains that product has no maximum, so allow for all that the gaps could hide.
    overall = float(divide((squares + known).sum(), count))
    if not overall > 0:
        return BiasVariance(overall, np.full(len(gaps), overall), 1.0, 0.0)
    if spare >= 3:
        unit = float(np.median(squares + known)) or overall
        overall = _maximum(squares / unit, known / unit) * unit
    total = overall + known
    share = overall / total
    by_domain = np.full(len(gaps), overall)
    by_domain[seen] = share * known + share**2 * squares
    return BiasVariance(
        overall, by_domain, float(share @ share), float((np.log(total) + squares / total).sum())
    )


def _maximum(squares: Floats, noise: Floats) -> float:
    """A coarse grid in log A, a fine one around its best point, and a parabola through that."""
    best = 0.0
    for step, reach in ((1.0, 16), (0.1, 11)):
        logs = best + step * np.arange(-reach, reach + 1)
        total = np.exp(logs)[:, None] + noise
        loss = (np.log(total) + squares / total).sum(axis=1) - 2 * logs
        at = min(max(int(loss.argmin()), 1), len(logs) - 2)
        best = logs[at]
    left, middle, right = loss[at - 1 : at + 2].tolist()
    bend = left - 2 * middle + right
    return float(
        np.exp(best + (0.05 * (left - right) / bend if bend > abs(left - right) / 2 else 0))
    )
