"""The NCHS data presentation standard for proportions (Parker and others, 2017)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, stdtrit

from estimators.common.arrays import Floats, Mask, count_by, divide
from estimators.common.memory import remembered
from estimators.data.domain_data import DomainData
from estimators.methods.base.scaling import Scaled
from estimators.variance.design.cells import cells_of

LEAST_SAMPLE = 30
LEAST_DEGREES = 8


@dataclass(frozen=True, eq=False)
class DirectShare:
    """(D,) each."""

    p: Floats
    variance: Floats  # the textbook one
    n: Floats
    data: DomainData

    @property
    def degrees(self) -> Floats:
        return _degrees(self.data)

    @property
    def effective_n(self) -> Floats:
        """p(1 − p)/variance, but never above n, which also stands in where p is 0 or 1."""
        return np.fmin(divide(self.p * (1 - self.p), self.variance), self.n)

    def korn_graubard(self) -> tuple[Floats, Floats]:
        """The 95% Clopper–Pearson limits at the effective size, adjusted for the design's degrees.

        With no degrees of freedom there are none.
        """
        t_sample, t_design = (stdtrit(np.fmax(df, 1), 0.975) for df in (self.n - 1, self.degrees))
        adjusted = divide(self.p * (1 - self.p), self.variance) * (t_sample / t_design) ** 2
        size = np.fmin(adjusted, self.n)
        yes = size * self.p
        lower = np.where(yes > 0, betaincinv(yes, size - yes + 1, 0.025), 0)
        upper = np.where(yes < size, betaincinv(yes + 1, size - yes, 0.975), 1)
        exists = (self.degrees >= 1) & ~np.isnan(self.variance)
        return np.where(exists, lower, np.nan), np.where(exists, upper, np.nan)

    def unreliable(self) -> dict[str, Mask]:
        """The grounds on which the standard suppresses a proportion."""
        lower, upper = self.korn_graubard()
        width = upper - lower
        return {
            "effective sample under 30": ~(self.effective_n >= LEAST_SAMPLE),
            "no degrees of freedom": np.isnan(width),
            "interval too wide": (width >= 0.3) | ((width > 0.05) & (width > 1.3 * self.p)),
        }

    def for_review(self) -> Mask:
        """Those that it sends to a statistician: no events, no others, or few degrees of freedom."""
        review: Mask = (self.p == 0) | (self.p == 1) | (self.degrees < LEAST_DEGREES)
        return review


def direct_share(data: DomainData, direct: Scaled, n: Floats) -> DirectShare:
    # A share of 0 or 1 comes back from its sums only to within rounding.
    p = direct.estimate.round(12)
    return DirectShare(p, np.where((p > 0) & (p < 1), direct.design_variance, 0), n, data)


@remembered
def _degrees(data: DomainData) -> Floats:
    """The PSUs less the strata that hold each domain's sample.

    Replicate weights show neither, so it is their rank in the domain less 1, as in R's `degf`.
    """
    layout, sampling = cells_of(data).layout, data.sampling
    if layout is not None:
        psus, strata = (count_by(pieces.owner, sampling.domains) for pieces in layout.pieces)
        return (psus - strata).astype(np.float64)
    rows = np.split(np.argsort(sampling.domain), np.cumsum(sampling.n)[:-1])
    sizes = (np.linalg.svd(sampling.weights[1:, own], compute_uv=False) for own in rows)
    return np.array([(one > 1e-5 * one.max(initial=0)).sum() - 1.0 for one in sizes])
