"""Generated populations, after the simulation studies of two papers.

Both take the same two controls. `domain_spread` is the CV of the domains' slopes of y on x.
`auxiliary_quality` is the correlation of y and x over the whole population; None keeps the
paper's noise, so that the correlation is the paper's at the default spread and falls as the
spread grows. With one seed, the controls change y and nothing else.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.random import Generator

from estimators.arrays import Codes, Floats
from estimators.errors import InputError

_CLUSTER_SIZE = 8
_MOST_SPREAD = 2.0
_MOST_DISPERSION = 4.0

# Name: units and correlation (the paper's), then median income, the SD of its logarithm, and
# wages per unit of income. With a wider SD, a low correlation would need many wages near zero.
_INDUSTRIES = {
    "Retail": (515, 0.42, 110_000, 0.5, 0.12),
    "Construction": (496, 0.64, 55_000, 0.75, 0.17),
    "Accommodation": (114, 0.78, 70_000, 0.9, 0.16),
    "Others": (553, 0.61, 60_000, 0.85, 0.15),
}
_AREA_SIZES = (18, 24, 29, 35, 41, 47, 53, 60, 66, 73, 81, 90, 99, 110, 124, 148, 205, 375)
_BUSINESS_SPREAD = 0.2

# The paper names 5, 8, 9, 10, 125 and 161; the rest make up its 19 domains and 767 units.
_DOMAIN_SIZES = (5, 8, 9, 10, 12, 15, 18, 21, 24, 27, 30, 34, 38, 43, 50, 60, 77, 125, 161)


def business_population(
    seed: int = 0,
    *,
    domain_spread: float = _BUSINESS_SPREAD,
    auxiliary_quality: float | None = None,
) -> pd.DataFrame:
    """1,678 businesses in 18 areas and 4 industries, after Srinath and Hidiroglou (1985).

    `income` (x) is lognormal and `wages` (y) is gamma around a multiple of it. The paper's tax
    records are not public: only the counts and each industry's correlation are theirs.
    """
    rng = _generator(seed)
    units, correlations, median_income, log_sd, wage_share = np.array(list(_INDUSTRIES.values())).T
    area = np.repeat(np.arange(len(_AREA_SIZES)), _AREA_SIZES)
    industry = rng.permutation(np.repeat(np.arange(len(units)), units.astype(np.intp)))
    area_level = rng.normal(0, 0.15, len(_AREA_SIZES))
    income = median_income[industry] * rng.lognormal(area_level[area], log_sd[industry])
    scores = rng.standard_normal(len(_AREA_SIZES))

    expected = wage_share[industry] * income
    default_slopes = _slopes(scores, _BUSINESS_SPREAD)[area]
    noise = np.empty(len(area))
    for code, correlation in enumerate(correlations):
        rows = industry == code
        mean = default_slopes[rows] * expected[rows]
        noise[rows] = _gamma_noise(income[rows], mean, correlation, rng)

    slopes = _slopes(scores, domain_spread)[area]
    wages = slopes * expected * noise
    if auxiliary_quality is not None:
        wages = _with_correlation(auxiliary_quality, income, wages, slopes, expected, rng)
    return pd.DataFrame(
        {
            "area": _labels("Area", area),
            "industry": np.array(list(_INDUSTRIES))[industry],
            "income": income,
            "wages": wages,
            "cluster": _clusters(area),
        }
    )


def chaudhuri_maiti_population(
    seed: int = 0,
    *,
    domain_spread: float = 0.0,
    auxiliary_quality: float | None = None,
    g: float = 0.4,
) -> pd.DataFrame:
    """767 units in 19 domains, as in section 3 of Chaudhuri and Maiti.

    x is exponential with mean 7, and y is 5.5·x plus a normal error of variance x^g. `size`,
    the measure for Lahiri's design, is 5 plus an independent exponential with mean 15.
    """
    if not 0 <= g <= 2:
        raise InputError(f"The variance power g is {g:g}. Choose a value from 0 to 2.")
    rng = _generator(seed)
    domain = np.repeat(np.arange(len(_DOMAIN_SIZES)), _DOMAIN_SIZES)
    x = rng.exponential(7, len(domain))
    size = 5 + rng.exponential(15, len(domain))
    slopes = _slopes(rng.standard_normal(len(_DOMAIN_SIZES)), domain_spread)[domain]
    expected = 5.5 * x
    y = slopes * expected + rng.normal(0, x ** (g / 2))
    if auxiliary_quality is not None:
        y = _with_correlation(auxiliary_quality, x, y, slopes, expected, rng)
    return pd.DataFrame(
        {
            "domain": _labels("Domain", domain),
            "x": x,
            "y": y,
            "size": size,
            "cluster": _clusters(domain),
        }
    )


def _generator(seed: int) -> Generator:
    if seed < 0:
        raise InputError(f"The seed is {seed}. Choose a whole number of 0 or more.")
    return np.random.default_rng(seed)


def _slopes(scores: Floats, spread: float) -> Floats:
    """Lognormal multipliers from normal scores, with a mean of 1 and a CV of exactly `spread`."""
    if not 0 <= spread <= _MOST_SPREAD:
        raise InputError(
            f"The domain spread is {spread:g}. It is the CV of the domains' slopes: "
            f"choose a value from 0 to {_MOST_SPREAD:g}."
        )

    def slopes(scale: float) -> Floats:
        values = np.exp(scale * scores)
        return np.asarray(values / values.mean())

    return slopes(_crossing(lambda scale: slopes(scale).std() < spread, 0, 50))


def _gamma_noise(x: Floats, mean: Floats, correlation: float, rng: Generator) -> Floats:
    """Gamma multipliers with mean 1 that give mean × multiplier this correlation with x."""
    from scipy.special import gammaincinv

    def noise(dispersion: float) -> Floats:
        return np.asarray(dispersion * gammaincinv(1 / dispersion, quantiles))

    def too_close(dispersion: float) -> bool:
        return _correlation(x, mean * noise(dispersion)) > correlation

    quantiles = rng.random(len(x))
    # One large x with a large multiplier can hold the correlation up at any dispersion.
    while too_close(_MOST_DISPERSION):
        quantiles = rng.random(len(x))
    return noise(_crossing(too_close, 1e-3, _MOST_DISPERSION, steps=20))


def _with_correlation(
    correlation: float, x: Floats, y: Floats, slopes: Floats, expected: Floats, rng: Generator
) -> Floats:
    """y moved towards its mean given x, or towards a shuffled copy, to reach the correlation.

    Mixing keeps the level of y, where more noise would drive totals to zero and below.
    """
    if not 0 <= correlation <= 1:
        raise InputError(
            f"The auxiliary quality is {correlation:g}. It is the correlation of y and x: "
            "choose a value from 0 to 1."
        )
    best = slopes * expected
    shuffled = (slopes * rng.permutation(y / slopes) for _ in range(20))
    worst = min(shuffled, key=lambda values: _correlation(x, values))
    lowest, highest = _correlation(x, worst), _correlation(x, best)
    if not lowest <= correlation <= highest + 1e-12:
        raise InputError(
            "In this population the correlation of y and x can only be from "
            f"{max(np.ceil(100 * lowest), 0) / 100:.2f} to {np.floor(100 * highest) / 100:.2f}. "
            "Choose an auxiliary quality in that range, which narrows as the domain spread grows."
        )
    poor, good = (y, best) if _correlation(x, y) < correlation else (worst, y)
    share = _crossing(lambda t: _correlation(x, poor + t * (good - poor)) < correlation, 0, 1)
    return poor + share * (good - poor)


def _crossing(below: Callable[[float], bool], low: float, high: float, steps: int = 50) -> float:
    """Bisect for the point at which `below` stops being true."""
    for _ in range(steps):
        middle = (low + high) / 2
        low, high = (middle, high) if below(middle) else (low, middle)
    return low


def _correlation(x: Floats, y: Floats) -> float:
    return float(np.corrcoef(x, y)[0, 1])


def _labels(noun: str, codes: Codes) -> list[str]:
    return [f"{noun} {code + 1:02d}" for code in codes]


def _clusters(domain: Codes) -> Codes:
    """Split each domain, whose units are consecutive, into near-equal PSUs numbered from 1."""
    sizes = np.bincount(domain)
    counts = np.maximum(np.rint(sizes / _CLUSTER_SIZE), 1).astype(np.intp)
    place = np.arange(len(domain)) - (np.cumsum(sizes) - sizes)[domain]
    first: Codes = 1 + np.cumsum(counts) - counts
    return first[domain] + place * counts[domain] // sizes[domain]
