"""The sample summed by cell (domain × group), as Statistics."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.common.arrays import Codes, Floats, Mask, count_by, divide, filled, sum_by
from estimators.common.errors import EstimationError
from estimators.common.memory import remembered
from estimators.data.domain_data import Auxiliary, ClusterDesign, DomainData, Margins
from estimators.variance.design.covariance import domain_layout
from estimators.variance.design.layout import Layout
from estimators.variance.design.statistic import Statistic, Term, standing_in
from estimators.variance.design.weight_sets import in_one_pass, weighted_sums


@dataclass(frozen=True, eq=False)
class Cells:
    """D × G cells; G is 1 where there are no groups or an estimator ignores them."""

    data: DomainData
    group: Codes | None
    margins: Margins

    @property
    def shape(self) -> tuple[int, int]:
        domains, groups = self.margins.sizes.shape
        return domains, groups

    @cached_property
    def of_row(self) -> Codes:
        domain = self.data.sampling.domain
        return domain if self.group is None else domain * self.shape[1] + self.group

    @cached_property
    def n(self) -> Codes:
        if self.group is None:
            return self.data.sampling.n[:, None]
        return count_by(self.of_row, self.margins.sizes.size).reshape(self.shape)

    @cached_property
    def layout(self) -> Layout | None:
        """None with replicate weights, which show no PSUs."""
        sampling = self.data.sampling
        if not isinstance(sampling.design, ClusterDesign):
            return None
        if self.group is None:
            return domain_layout(sampling, sampling.design)
        return Layout(sampling.design, self.of_row, self.n.size)

    @cached_property
    def psus(self) -> Codes:
        if self.layout is None or self.layout.design.psu is None:
            return self.n
        return count_by(self.layout.pieces[0].owner, self.n.size).reshape(self.shape)

    @cached_property
    def estimated_sizes(self) -> Floats:
        """N̂."""
        sizes: Floats = self._weight_sums[0]
        return sizes

    @cached_property
    def _weight_sums(self) -> Floats:
        if in_one_pass(self.data.sampling):
            return self._weighted_sums(np.ones(len(self.of_row)))
        return np.array([self.plain_sums(w) for w in self.data.sampling.weights])

    @cached_property
    def sizes(self) -> Floats:
        """N, the scale of every total here.

        An undivided domain of unknown size takes N̂ as a constant, which cancels out of its mean.
        """
        if self.group is None:
            stand_in = np.where(self.n > 0, self.estimated_sizes, 1.0)
            return np.where(np.isnan(self.margins.sizes), stand_in, self.margins.sizes)
        return self.known_sizes

    @cached_property
    def relative_sizes(self) -> Floats:
        """(D,): each domain's size beside the others', whatever the scale of the weights."""
        whole, known = cells_of(self.data), self.data.size_known
        sizes, estimated = whole.margins.sizes[:, 0], whole.estimated_sizes[:, 0]
        scale = divide(sizes[known].sum(), estimated[known].sum(), 1)
        sizes = np.where(known, sizes, estimated * scale)
        positive = sizes[sizes > 0]
        return np.maximum(sizes, positive.min()) if len(positive) else np.ones(len(sizes))

    @property
    def known_sizes(self) -> Floats:
        if self.margins.no_sizes:
            raise EstimationError(self.margins.no_sizes)
        return self.margins.sizes

    @cached_property
    def exists(self) -> Mask:
        """False for a cell with no population, which adds nothing to any total."""
        return np.not_equal(self.sizes, 0)

    def x_totals(self, auxiliary: Auxiliary) -> Floats:
        """(D, G, its columns)."""
        if reason := self.margins.no_totals.get(auxiliary.name):
            raise EstimationError(reason)
        return self.margins.x_totals[..., auxiliary.columns]

    def plain_sums(self, values: Floats, times: Floats | None = None) -> Floats:
        sums = sum_by(self.of_row, values, self.n.size, times)
        return sums.reshape(*self.shape, *values.shape[1:])

    def sums(self, values: Floats | float) -> Floats:
        """(W, D, G): the weighted sums under each set of weights."""
        if isinstance(values, float):
            return self._weight_sums * values
        if values is self.data.y:
            return self._outcome_sums
        return self._weighted_sums(values)

    @cached_property
    def _outcome_sums(self) -> Floats:
        return self._weighted_sums(self.data.y)

    def _weighted_sums(self, values: Floats) -> Floats:
        sums = weighted_sums(self.data.sampling, values, self.of_row, self.n.size)
        return sums.reshape(len(sums), *self.shape)

    def at_rows(self, by_cell: Floats) -> Floats:
        """Each row's entry of a (D, G, ...) or (1, G, ...) array."""
        if len(by_cell) > 1:
            return by_cell.reshape(-1, *by_cell.shape[2:]).take(self.of_row, axis=0)
        if self.group is None:
            return np.broadcast_to(by_cell[0, 0], (len(self.of_row), *by_cell.shape[2:]))
        in_group: Floats = by_cell[0][self.group]
        return in_group

    def total(self, values: Floats, *, pooled: bool = False) -> Statistic:
        """The weighted total in each cell or, pooled, in each cell's whole group."""
        term = Term(lambda: values[:, None], self.group, self.shape[1], pooled)
        return self._statistic(self._scoped(values, pooled), term, np.ones(self.shape))

    def ratio(
        self, top: Floats, bottom: Floats | float = 1.0, *, pooled: bool = False
    ) -> Statistic:
        """The ratio of two such totals, linearised through its residuals; by default a mean."""
        below = self._scoped(bottom, pooled)
        ratios = standing_in(divide(self._scoped(top, pooled), below))

        def residuals() -> Floats:
            return (top - self.at_rows(filled(ratios[0])) * bottom)[:, None]

        term = Term(residuals, self.group, self.shape[1], pooled)
        return self._statistic(ratios, term, divide(1.0, below[0]))

    def plain_mean(self, values: Floats) -> Statistic:
        """The mean in each cell that ignores the weights."""
        weight = self.data.sampling.weight
        if self.layout is None:
            return self.ratio(values / weight, 1 / weight)
        means = divide(self.plain_sums(values), self.n)

        def residuals() -> Floats:
            return ((values - self.at_rows(filled(means))) / weight)[:, None]

        term = Term(residuals, self.group, self.shape[1], False)
        return self._statistic(means[None], term, divide(1.0, self.n))

    def _scoped(self, values: Floats | float, pooled: bool) -> Floats:
        sums = self.sums(values)
        return sums.sum(axis=1, keepdims=True) if pooled else sums

    def _statistic(self, values: Floats, term: Term, slope: Floats) -> Statistic:
        everywhere = np.zeros(self.shape)
        return Statistic(values + everywhere, {term: (slope + everywhere)[..., None]})


@remembered
def _cells(data: DomainData, grouped: bool) -> Cells:
    if grouped and data.by_group is not None:
        return Cells(data, data.group, data.by_group)
    return Cells(data, None, data.whole)


def cells_of(data: DomainData, by_group: bool = False) -> Cells:
    return _cells(data, by_group and data.group is not None)
