"""Domains whose auxiliaries lie far outside those of the sampled ones."""

import numpy as np

from estimators.common.arrays import Floats, Mask, divide
from estimators.common.tuning import DOMAINS_PER_AUXILIARY, FAR_OUT


def is_extrapolated(means: Floats, sampled: Mask) -> Mask:
    """`means` is (D, p). A domain is judged on each auxiliary, and on all of them together."""
    # NumPy is many times quicker along the long side of an array.
    means = np.asfortranarray(means)
    fitted = sampled & ~np.isnan(means).any(axis=1)
    if not means.shape[1] or fitted.sum() < DOMAINS_PER_AUXILIARY:
        return np.zeros(len(means), dtype=bool)
    held = np.asfortranarray(means.compress(fitted, axis=0))
    # Below this, a difference between domains is rounding error.
    least = 1e-9 * np.abs(held).max(axis=0)
    beyond = _beyond_the_range(means, held, fitted, least)
    return beyond | _off_the_pattern(means, held, fitted, least)


def _beyond_the_range(means: Floats, held: Floats, fitted: Mask, least: Floats) -> Mask:
    """Beyond the other sampled domains by more than half of their range."""
    ordered = np.sort(held, axis=0)
    low = np.where(fitted[:, None] & (means == ordered[0]), ordered[1], ordered[0])
    high = np.where(fitted[:, None] & (means == ordered[-1]), ordered[-2], ordered[-1])
    slack = (FAR_OUT - 1) * (high - low) + least
    beyond: Mask = np.asarray(((means < low - slack) | (means > high + slack)).any(axis=1))
    return beyond


def _off_the_pattern(means: Floats, held: Floats, fitted: Mask, least: Floats) -> Mask:
    """By Mahalanobis distance, which sees an unusual combination of usual values."""
    spread = held.std(axis=0)
    standard = (means - held.mean(axis=0)) * divide(1.0, np.where(spread > least, spread, 0), 0)
    of_fitted = standard.compress(fitted, axis=0)
    roots, axes = np.linalg.eigh(of_fitted.T @ of_fitted)
    kept = roots > 1e-9 * fitted.sum()
    # With few domains to each direction, every new domain seems far from all the fitted ones.
    if fitted.sum() < DOMAINS_PER_AUXILIARY * kept.sum():
        return np.zeros(len(means), dtype=bool)
    distance = np.sqrt((standard @ axes[:, kept]) ** 2 @ (1 / roots[kept]))
    far: Mask = distance > FAR_OUT * distance[fitted].max()
    return far
