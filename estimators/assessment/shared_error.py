"""How the sampling errors of two estimates move together, which a difference must allow for."""

from dataclasses import dataclass

import numpy as np

from estimators.common.arrays import Codes, Floats, blended, divide, filled, root
from estimators.common.tuning import PRIOR_DEGREES
from estimators.data.domain_data import DomainData, Panel, ReplicateDesign, Sampling
from estimators.methods.indicators.estimator import whole_indicator
from estimators.variance.design.cells import cells_of
from estimators.variance.design.covariance import covariance, variance
from estimators.variance.design.statistic import Statistic, Term


@dataclass(frozen=True)
class Covariances:
    """(D,): the design variances of two estimates, and their covariance."""

    first: Floats
    second: Floats
    shared: Floats

    @classmethod
    def of(cls, sampling: Sampling, first: Statistic, second: Statistic) -> "Covariances":
        return cls(
            variance(sampling, first),
            variance(sampling, second),
            covariance(sampling, first, second),
        )

    @property
    def correlation(self) -> Floats:
        return filled(divide(self.shared, root(self.first * self.second))).clip(-1, 1)

    def smoothed_correlation(self, degrees: Floats) -> Floats:
        """Blended with that of all the domains, since one from a few units is mostly noise."""
        degrees = np.where(self.first * self.second > 0, degrees, 0)
        pooled = divide(degrees @ self.correlation, degrees.sum(), 0)
        return blended(self.correlation, degrees, pooled, PRIOR_DEGREES)


def whole_survey(data: DomainData) -> Statistic:
    """The weighted mean, ratio, median or Gini of the whole sample, as every domain's value."""
    if not data.is_mean:
        return whole_indicator(data)
    below = 1.0 if data.denominator is None else data.denominator
    return cells_of(data).ratio(data.y, below, pooled=True)


def one_domain(statistic: Statistic, domain: int, sampling: Sampling) -> Statistic:
    """One domain's value as every domain's, so that the one routine gives its covariance with each."""
    values = statistic.values[:, [domain]].sum(axis=2, keepdims=True).repeat(sampling.domains, 1)

    def linearised() -> Floats:
        rows, owner = np.zeros(len(sampling.domain)), np.full(len(sampling.domain), domain)
        for term, slope in statistic.slopes.items():
            rows += _at_rows(term, slope, owner) * (term.pooled | (sampling.domain == domain))
        return rows[:, None]

    return Statistic(values, {Term(linearised, None, 1, True): np.ones((sampling.domains, 1, 1))})


def in_the_panel(statistic: Statistic, period: int, panel: Panel) -> Statistic:
    """A period's statistic on the design of all the periods. The error of a pooled fit is left out."""
    every = panel.data.sampling
    values = statistic.values.sum(axis=2, keepdims=True)
    if isinstance(every.design, ReplicateDesign):
        return Statistic(values)
    rows, within = np.zeros(len(every.domain)), panel.data.group == period
    for term, slope in statistic.slopes.items():
        if not term.pooled:
            rows[within] += _at_rows(term, slope, every.domain[within])
    return Statistic(values, cells_of(panel.data).total(rows).slopes)


def _at_rows(term: Term, slope: Floats, domain: Codes) -> Floats:
    """(n,): each row's linearised value, by the slopes of the given domains."""
    slopes = filled(slope)[domain, 0 if term.group is None else term.group]
    linearised: Floats = np.einsum("np,np->n", filled(term.columns()), slopes)
    return linearised
