"""A population frame reduced, in one pass, to each domain's distribution of x′β."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.common.arrays import Codes, Floats, distinct_codes, divide, sum_by
from estimators.common.errors import EstimationError
from estimators.data.domain_data import Batch

_FINE_IN_COARSE = 8
_FARTHEST_BIN = 1e9


@dataclass(frozen=True, eq=False)
class Bins:
    """K groups of units, in order of domain, each with nearly the same linear predictor."""

    domain: Codes
    counts: Floats
    mean: Floats  # of x′β
    variance: Floats  # of x′β within the bin
    x: Floats  # (K, p), the means of x; (K, 0) in the fine bins, to save memory
    width: float
    domains: int

    @cached_property
    def sizes(self) -> Floats:
        """N, (D,). It is NaN for a domain with no unit."""
        sizes = sum_by(self.domain, self.counts, self.domains)
        return np.where(sizes > 0, sizes, np.nan)

    def average(self, values: Floats) -> Floats:
        """Each domain's mean, over its units, of values by bin."""
        return sum_by(self.domain, self.counts * values, self.domains) / self.sizes

    def extremes(self, values: Floats) -> tuple[Floats, Floats]:
        """Each domain's least and greatest of values by bin."""
        least, greatest = np.full((2, self.domains), np.nan)
        starts = np.flatnonzero(np.diff(self.domain, prepend=-1))
        least[self.domain[starts]] = np.minimum.reduceat(values, starts)
        greatest[self.domain[starts]] = np.maximum.reduceat(values, starts)
        return least, greatest


@dataclass(frozen=True, eq=False)
class BinnedFrame:
    """Estimates use the fine bins. Errors use the coarse ones, which can follow a change in β."""

    fine: Bins
    coarse: Bins

    @property
    def sizes(self) -> Floats:
        return self.coarse.sizes

    @cached_property
    def x_means(self) -> Floats:
        return np.column_stack([self.coarse.average(column) for column in self.coarse.x.T])


def bin_frame(
    batches: Iterable[Batch], coefficients: Floats, domains: int, width: float, origin: float = 0.0
) -> BinnedFrame:
    """Read the batches once. Their x has its intercept.

    `width` is that of a fine bin, and `origin` where the bins are counted from, both in x′β.
    """
    fine, coarse = (_Tally(width * times, origin, domains) for times in (1, _FINE_IN_COARSE))
    for batch in batches:
        x, domain, counts = _checked(batch)
        if not len(domain):
            continue
        with np.errstate(all="ignore"):
            linear = x @ coefficients
        if not abs(linear - origin).max() < _FARTHEST_BIN * width:
            raise _unusable(x)
        fine.add(domain, linear, counts, x[:, :0])
        coarse.add(domain, linear, counts, x)
    if not fine.parts:
        raise EstimationError(
            "The population has no unit in any domain. Give a frame with a row for each unit, or "
            "a table of counts by domain and category.",
            "population-has-no-units",
        )
    return BinnedFrame(fine.bins(), coarse.bins())


def _checked(batch: Batch) -> tuple[Floats, Codes, Floats]:
    x, domain, counts = batch
    if counts is None:
        counts = np.ones(len(domain))
    kept = (domain >= 0) & (counts != 0)
    if not kept.all():
        x, domain, counts = x[kept], domain[kept], counts[kept]
    if not ((counts > 0) & (counts < np.inf)).all():
        raise EstimationError(
            "A count in the population is missing, negative or infinite. Correct it, or remove "
            "its row.",
            "bad-population-count",
        )
    return x, domain.astype(np.intp, copy=False), counts


def _unusable(x: Floats) -> EstimationError:
    if not np.isfinite(x).all():
        return EstimationError(
            "An auxiliary is missing or infinite for a unit of the population, and this model "
            "needs every unit's own values. Fill them in, or remove that auxiliary.",
            "population-auxiliary-missing",
        )
    return EstimationError(
        "An auxiliary in the population lies far beyond the sample's values. Check that both "
        "files use the same units, and that no code stands for a missing value.",
        "population-auxiliary-far-out",
    )


class _Tally:
    """Sums by domain and bin of 1, x′β less the bin's edge, its square, and x."""

    def __init__(self, width: float, origin: float, domains: int) -> None:
        self.width, self.origin, self.domains = width, origin, domains
        self.parts: list[tuple[Codes, Codes, Floats]] = []

    def add(self, domain: Codes, linear: Floats, counts: Floats, x: Floats) -> None:
        position = np.floor((linear - self.origin) / self.width)
        offset = linear - self.origin - position * self.width
        sums = np.empty((len(domain), 3 + x.shape[1]), order="F")
        sums[:, 0], sums[:, 1], sums[:, 2], sums[:, 3:] = 1, offset, offset**2, x
        sums *= counts[:, None]
        self.parts.append(self._pooled(domain, position.astype(np.intp), sums))
        # Merging only when the rest outgrow the first keeps the work in step with the rows.
        if sum(len(part[0]) for part in self.parts) > 3 * len(self.parts[0][0]):
            self._merge()

    def bins(self) -> Bins:
        self._merge()
        domain, position, sums = self.parts[0]
        counts = sums[:, 0].copy()
        means = divide(sums[:, 1:], counts[:, None])
        return Bins(
            domain=domain,
            counts=counts,
            mean=self.origin + position * self.width + means[:, 0],
            variance=np.maximum(means[:, 1] - means[:, 0] ** 2, 0),
            x=means[:, 2:].copy(),
            width=self.width,
            domains=self.domains,
        )

    def _merge(self) -> None:
        self.parts = [self._pooled(*map(np.concatenate, zip(*self.parts, strict=True)))]

    def _pooled(self, domain: Codes, position: Codes, sums: Floats) -> tuple[Codes, Codes, Floats]:
        lowest = int(position.min())
        span = int(position.max()) - lowest + 1
        keys, codes = distinct_codes(domain * span + (position - lowest), self.domains * span)
        return keys // span, keys % span + lowest, sum_by(codes, sums, len(keys))
