"""How much each estimator borrows as the sample grows, and what it gains by that."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimators.api.results import Results
from estimators.assessment.estimates import Estimates
from estimators.common.arrays import Codes, Floats, Mask, divide, root
from estimators.interpretation.summary import is_sampled

# A multiple of three, so that the small and the large domains are whole bands.
_FEW_BANDS, _MANY_BANDS, _MANY_DOMAINS = 6, 12, 240


@dataclass(frozen=True, eq=False)
class SampleSizes:
    """The sampled domains, from the least sample to the most.

    Published estimates without sample sizes go by their standard errors, from the largest.
    """

    rows: Codes
    values: Floats  # n, or that standard error
    are_counts: bool
    band: Codes  # of about equally many domains. Domains of one size are in one band
    small: Mask  # about the first third
    large: Mask  # about the last third; none where all are of one size

    @classmethod
    def of(cls, results: Results) -> "SampleSizes":
        sampled = is_sampled(results)
        values, are_counts = results.n, not np.isnan(results.n[sampled]).any()
        if not are_counts:
            values = root(np.fmax.reduce([one.v_d for one in results.estimates.values()]))
        rank = values if are_counts else -values
        rows = np.flatnonzero(sampled & (values > 0))
        rows = rows[np.argsort(rank[rows], kind="stable")]
        count = _MANY_BANDS if len(rows) >= _MANY_DOMAINS else _FEW_BANDS
        band = np.searchsorted(rank[rows], rank[rows]) * count // max(len(rows), 1)
        small = band < count // 3
        large = ~small & (band >= min(2 * count // 3, band.max(initial=0)))
        return cls(rows, values[rows], are_counts, band, small, large)

    def mean(self, figures: Floats, among: Mask | bool = True) -> float:
        """Of a figure of every domain, over the sampled ones `among` that have it."""
        known = figures[self.rows][among & ~np.isnan(figures[self.rows])]
        return float(divide(known.sum(), len(known)))

    def by_band(self, figures: Floats) -> pd.DataFrame:
        """Each band's mean `size` and mean `figure`, and its number of `domains`."""
        table = pd.DataFrame({"size": self.values, "figure": figures[self.rows]}).dropna()
        bands = table.groupby(self.band[table.index])
        return bands.mean().assign(domains=bands.size())


def mean_errors(estimates: Mapping[str, Estimates], sizes: SampleSizes) -> dict[str, float]:
    """Each mean error over its mean estimate, in the sampled domains where all have an error.

    A ratio of sums, which one estimate near 0 cannot decide.
    """
    known = [~np.isnan(one.se + one.estimate)[sizes.rows] for one in estimates.values()]
    common = np.ones(len(sizes.rows), dtype=bool)
    for has_error in filter(np.any, known):
        common &= has_error
    return {
        label: float(divide(sizes.mean(one.se, common), sizes.mean(np.abs(one.estimate), common)))
        for label, one in estimates.items()
    }
