"""How the sampling errors of estimates move together, which a sum or a difference must allow for."""

from dataclasses import dataclass, replace

import numpy as np

from estimators.assessment.combinations import Combinations
from estimators.common.arrays import Codes, Floats, blended, count_by, divide, filled, root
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
        return _smoothed(self.correlation, np.where(self.first * self.second > 0, degrees, 0))


def _smoothed(correlation: Floats, degrees: Floats) -> Floats:
    pooled = divide(degrees @ correlation, degrees.sum(), 0)
    return blended(correlation, degrees, pooled, PRIOR_DEGREES)


def shared_by_design(
    sampling: Sampling, statistic: Statistic, sums: Combinations, errors: Floats, smooth: bool
) -> Floats:
    """What the terms of each sum share, if their `errors` have the correlations of the statistic.

    No domain is in two sums, so the sums are the domains of a coarser survey.
    """
    design_se = root(variance(sampling, statistic))[sums.figure]
    factors = filled(divide(errors, design_se, 0))
    codes, weights = np.full(sampling.domains, sums.count), np.zeros(sampling.domains)
    codes[sums.figure], weights[sums.figure] = sums.row, factors
    coarser = replace(sampling, domain=codes[sampling.domain], domains=sums.count + 1)
    added = _added_up(statistic.weighted(weights[:, None]), sampling, codes, coarser.domains)
    measured = filled(factors * design_se)
    shared, most = variance(coarser, added)[:-1] - sums.sums(measured**2), sums.products(measured)
    correlation = filled(divide(shared, np.where(most > 1e-9 * sums.sums(measured**2), most, 0)))
    if smooth:
        correlation = _smoothed(correlation, _degrees(coarser)[:-1] * (most > 0))
    # Errors that the design could not measure are taken to move like the rest, but not against it.
    return correlation * np.where(correlation > 0, sums.products(errors), most)


def _degrees(sampling: Sampling) -> Floats:
    design, units = sampling.design, sampling.n
    if not isinstance(design, ReplicateDesign) and design.psu is not None:
        pieces = np.unique(design.psu * sampling.domains + sampling.domain)
        units = count_by(pieces % sampling.domains, sampling.domains)
    return (units - 1.0).clip(0, design.degrees)


def _added_up(statistic: Statistic, sampling: Sampling, codes: Codes, count: int) -> Statistic:
    """The sum of the domains that have each code."""

    def summed(values: Floats) -> Floats:
        sums = np.zeros((count, *values.shape[1:]))
        np.add.at(sums, codes, filled(values))
        return sums

    rows, slopes = np.zeros(len(sampling.domain)), {}
    for term, slope in statistic.slopes.items():
        if term.pooled:
            # A term keeps its sums for each survey that it meets, and this one is soon gone.
            slopes[Term(term.columns, term.group, term.groups, True)] = summed(slope)
        else:
            rows += _at_rows(term, slope, sampling.domain)
    slopes[Term(lambda: rows[:, None], None, 1, False)] = np.ones((count, 1, 1))
    return Statistic(summed(statistic.values.sum(axis=2).T).T[..., None], slopes)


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
