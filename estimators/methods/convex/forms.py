"""The Yates–Grundy form G of Chaudhuri and Maiti, for every domain at once.

    G(u, v) = Σ_{i<j} Δij (ui/πi − uj/πj)(vi/πi − vj/πj),    Δij = πiπj/πij − 1

The sum runs over the whole sample, and units outside the domain enter as zeros.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.common.arrays import Codes, Floats, divide, sum_by
from estimators.common.errors import EstimationError, counted

Form = Callable[[Floats, Floats], Floats]
"""Gives G(u·I_d, v·I_d), (D,), from two (n,) arrays."""

_ROUNDING = 1e-9


@dataclass(frozen=True)
class HajekForm:
    """Hájek's approximation, in O(n). It is exact for simple random sampling within strata.

    In each stratum G(u, v) = Σ c(u/π − ū)(v/π − v̄), with c = (1 − π)·n/(n − 1) and c-weighted
    means. Units with π = 1 are left out.
    """

    probability: Floats
    stratum: Codes
    domain: Codes
    domains: int

    def __call__(self, u: Floats, v: Floats) -> Floats:
        cell, cell_stratum, cell_domain = self._cells
        u_sums = sum_by(cell, self._factor * u, len(cell_domain))
        v_sums = u_sums if v is u else sum_by(cell, self._factor * v, len(cell_domain))
        centring = u_sums * v_sums * self._inverse_total[cell_stratum]
        products = sum_by(self.domain, self._factor / self.probability * u * v, self.domains)
        return products - sum_by(cell_domain, centring, self.domains)

    def diagonal(self) -> Floats:
        """The coefficient of ui·vi, (n,): Σ_{j≠i} Δij / πi²."""
        centring = self._factor * self._inverse_total[self.stratum]
        return self._factor * (1 / self.probability - centring)

    @cached_property
    def _factor(self) -> Floats:
        """c/π, (n,)."""
        unsampled = complement(self.probability)
        drawn = np.bincount(self.stratum, unsampled > 0)
        if lonely := int(np.count_nonzero(drawn == 1)):
            raise EstimationError(
                f"Only one unit was drawn at random in {counted(lonely, 'stratum', 'strata')}, "
                "which gives no variance. Merge each with a similar stratum.",
                "one-random-unit",
            )
        return divide(drawn, drawn - 1)[self.stratum] * unsampled / self.probability

    @cached_property
    def _inverse_total(self) -> Floats:
        """1/Σc, (H,), and 0 in a stratum taken whole."""
        return divide(1, np.bincount(self.stratum, self._factor * self.probability), 0.0)

    @cached_property
    def _cells(self) -> tuple[Codes, Codes, Codes]:
        """Each row's stratum × domain cell, and each cell's stratum and domain."""
        cell = self.stratum * self.domains + self.domain
        possible = len(self._inverse_total) * self.domains
        if possible <= len(cell):
            keys = np.arange(possible)
        else:
            keys, cell = np.unique(cell, return_inverse=True)
        return cell, keys // self.domains, keys % self.domains


@dataclass(frozen=True)
class LahiriForm:
    """G with the exact joint probabilities of Lahiri's (Midzuno–Sen) design, in O(n) memory.

    There πij = (si + sj)(n − 1)/(N − 2), with si = πi − n/(2(N − 1)). So 1 + Δij is a Cauchy
    matrix, whose pivoted Cholesky factor has a closed form and reaches rounding error within a
    few columns. The double sum becomes a few single sums.
    """

    probability: Floats
    population_size: float
    domain: Codes
    domains: int

    def __call__(self, u: Floats, v: Floats) -> Floats:
        def by_domain(values: Floats) -> Floats:
            return sum_by(self.domain, values, self.domains)

        u, v = u / self.probability, v / self.probability
        form = by_domain(self._row_sums * u * v) + by_domain(u) * by_domain(v)
        for column in self._columns():
            form -= by_domain(column * u) * by_domain(column * v)
        return form

    def diagonal(self) -> Floats:
        """The coefficient of ui·vi, (n,): Σ_{j≠i} Δij / πi²."""
        own_term = sum(column**2 for column in self._columns()) - 1
        return (self._row_sums - own_term) / self.probability**2

    @cached_property
    def _row_sums(self) -> Floats:
        """Σj Δij, (n,), with the term j = i, which cancels in G."""
        ones = np.ones_like(self.probability)
        return np.asarray(sum(column * (column @ ones) for column in self._columns()) - len(ones))

    @cached_property
    def _shifted(self) -> Floats:
        """s, (n,), once the probabilities are known to be possible under the design."""
        n, units = len(self.probability), self.population_size
        if n < 2 or units < max(n, 3):
            raise EstimationError(
                f"Lahiri's design cannot give variances for a sample of {n:,} from {units:,.0f} "
                "units. Check the population size.",
                "lahiri-sample-too-large",
            )
        complement(self.probability)
        shifted = self.probability - n / (2 * (units - 1))
        impossible = (self.probability < (n - 1) / (units - 1) * (1 - 1e-6)) | (shifted <= 0)
        if count := int(np.count_nonzero(impossible)):
            raise EstimationError(
                f"Under Lahiri's design no weight exceeds (N − 1)/(n − 1) = "
                f"{(units - 1) / (n - 1):.6g}, but it does in {counted(count, 'row')}. "
                "Check the weights and the population size, or choose another design.",
                "lahiri-weight-too-large",
            )
        return shifted

    def _columns(self) -> Iterator[Floats]:
        """Vectors whose outer products add to 1 + Δ. Remade on each use, to hold only one."""
        shifted = self._shifted
        scale = self.probability * np.sqrt((self.population_size - 2) / (len(shifted) - 1))
        # What is left of entry (i, j) is the share left[i]·left[j] of it.
        left = np.ones_like(shifted)
        while abs(left[largest := np.abs(left).argmax()]) > 1e-8:
            pivot = shifted[largest]
            left /= shifted + pivot
            yield np.sqrt(2 * pivot) * scale * left
            left *= shifted - pivot


# The forms whose single terms are known, as v′, v″ and c′ need.
UnitForm = HajekForm | LahiriForm


def complement(probability: Floats) -> Floats:
    """1 − π, which has a meaning only where no weight is below 1."""
    unsampled = 1 - probability
    if below_one := int(np.count_nonzero(unsampled < -_ROUNDING)):
        raise EstimationError(
            "Convex weighting reads 1/weight as an inclusion probability, but the weight is below "
            f"1 in {counted(below_one, 'row')}. Use weights that add up to the population's size "
            "and are all at least 1, or choose another estimator.",
            "weight-below-one",
        )
    unsampled[unsampled < _ROUNDING] = 0
    return unsampled
