"""Generated populations, after the simulation studies of two papers.

Both take the same two controls. `domain_spread` is the CV of the domains' slopes of y on x.
`auxiliary_quality` is the correlation of y and x over the whole population; None keeps the
paper's noise, so that the correlation is the paper's at the default spread and falls as the
spread grows. With one seed, the controls change y and nothing else.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.random import Generator

from estimators.common.arrays import Codes, Floats, as_floats
from estimators.common.errors import InputError
from estimators.settings.simulation import Generated

MOST_SPREAD = 2.0
PAPER_SPREAD: dict[Generated, float] = {"business": 0.2, "chaudhuri-maiti": 0.0}

_CLUSTER_SIZE = 8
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

# The paper names 5, 8, 9, 10, 125 and 161; the rest make up its 19 domains and 767 units.
_DOMAIN_SIZES = (5, 8, 9, 10, 12, 15, 18, 21, 24, 27, 30, 34, 38, 43, 50, 60, 77, 125, 161)


@dataclass(frozen=True, eq=False)
class Draft:
    """A generated population whose auxiliary's quality can still be chosen."""

    _table: pd.DataFrame
    _x: str
    _y: str
    _slopes: Floats
    _expected: Floats  # of y given x, before the domains' slopes
    _rng: Generator

    @property
    def own_quality(self) -> float:
        """The correlation that the paper's noise gives."""
        return self._quality(self._own)

    @property
    def quality_range(self) -> tuple[float, float]:
        """The correlations within reach, rounded inward to two places."""
        lowest, highest = self._quality(self._worst), self._quality(self._best) + 1e-12
        return max(float(np.ceil(100 * lowest)), 0) / 100, float(np.floor(100 * highest)) / 100

    def table(self, quality: float | None) -> pd.DataFrame:
        """y is moved towards its mean given x, or towards a shuffled copy, to reach the quality.

        Mixing keeps the level of y, where more noise would drive totals to zero and below.
        """
        if quality is None:
            return self._table
        if not 0 <= quality <= 1:
            raise InputError(
                f"The auxiliary quality is {quality:g}. It is the correlation of y and x: "
                "choose a value from 0 to 1.",
                "bad-auxiliary-quality",
            )
        if not self._quality(self._worst) <= quality <= self._quality(self._best) + 1e-12:
            lowest, highest = self.quality_range
            raise InputError(
                f"In this population the correlation of y and x can only be from {lowest:.2f} to "
                f"{highest:.2f}. Choose an auxiliary quality in that range, which narrows as the "
                "domain spread grows.",
                "auxiliary-quality-out-of-reach",
            )
        own = self._own
        poor, good = (own, self._best) if self.own_quality < quality else (self._worst, own)
        share = _crossing(lambda t: self._quality(poor + t * (good - poor)) < quality, 0, 1)
        return self._table.assign(**{self._y: poor + share * (good - poor)})

    @property
    def _own(self) -> Floats:
        return as_floats(self._table[self._y])

    @property
    def _best(self) -> Floats:
        return self._slopes * self._expected

    @cached_property
    def _worst(self) -> Floats:
        level = self._own / self._slopes
        shuffled = (self._slopes * self._rng.permutation(level) for _ in range(20))
        return as_floats(min(shuffled, key=self._quality))

    def _quality(self, y: Floats) -> float:
        return _correlation(as_floats(self._table[self._x]), y)


def draft(name: Generated, seed: int, domain_spread: float | None, g: float = 0.4) -> Draft:
    """`g` is the variance power of Chaudhuri and Maiti's population."""
    spread = PAPER_SPREAD[name] if domain_spread is None else domain_spread
    rng = np.random.default_rng(seed)
    return _business(rng, spread) if name == "business" else _chaudhuri_maiti(rng, spread, g)


def _business(rng: Generator, domain_spread: float) -> Draft:
    """1,678 businesses in 18 areas and 4 industries, after Srinath and Hidiroglou (1985).

    `income` (x) is lognormal and `wages` (y) is gamma around a multiple of it. The paper's tax
    records are not public: only the counts and each industry's correlation are theirs.
    """
    units, correlations, median_income, log_sd, wage_share = np.array(list(_INDUSTRIES.values())).T
    area = np.repeat(np.arange(len(_AREA_SIZES)), _AREA_SIZES)
    industry = rng.permutation(np.repeat(np.arange(len(units)), units.astype(np.intp)))
    area_level = rng.normal(0, 0.15, len(_AREA_SIZES))
    income = median_income[industry] * rng.lognormal(area_level[area], log_sd[industry])
    scores = rng.standard_normal(len(_AREA_SIZES))

    expected = wage_share[industry] * income
    default_slopes = _slopes(scores, PAPER_SPREAD["business"])[area]
    noise = np.empty(len(area))
    for code, correlation in enumerate(correlations):
        rows = industry == code
        mean = default_slopes[rows] * expected[rows]
        noise[rows] = _gamma_noise(income[rows], mean, correlation, rng)

    slopes = _slopes(scores, domain_spread)[area]
    table = pd.DataFrame(
        {
            "area": _labels("Area", area),
            "industry": np.array(list(_INDUSTRIES))[industry],
            "income": income,
            "wages": slopes * expected * noise,
            "cluster": _clusters(area),
        }
    )
    return Draft(table, "income", "wages", slopes, expected, rng)


def _chaudhuri_maiti(rng: Generator, domain_spread: float, g: float) -> Draft:
    """767 units in 19 domains, as in section 3 of Chaudhuri and Maiti.

    x is exponential with mean 7, and y is 5.5·x plus a normal error of variance x^g. `size`,
    the measure for Lahiri's design, is 5 plus an independent exponential with mean 15.
    """
    domain = np.repeat(np.arange(len(_DOMAIN_SIZES)), _DOMAIN_SIZES)
    x = rng.exponential(7, len(domain))
    size = 5 + rng.exponential(15, len(domain))
    slopes = _slopes(rng.standard_normal(len(_DOMAIN_SIZES)), domain_spread)[domain]
    expected = 5.5 * x
    y = slopes * expected + rng.normal(0, x ** (g / 2))
    table = pd.DataFrame(
        {
            "domain": _labels("Domain", domain),
            "x": x,
            "y": y,
            "size": size,
            "cluster": _clusters(domain),
        }
    )
    return Draft(table, "x", "y", slopes, expected, rng)


def _slopes(scores: Floats, spread: float) -> Floats:
    """Lognormal multipliers from normal scores, with a mean of 1 and a CV of exactly `spread`."""
    if not 0 <= spread <= MOST_SPREAD:
        raise InputError(
            f"The domain spread is {spread:g}. It is the CV of the domains' slopes: "
            f"choose a value from 0 to {MOST_SPREAD:g}.",
            "bad-domain-spread",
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
