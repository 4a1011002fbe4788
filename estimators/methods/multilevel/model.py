"""The multilevel model of direct estimates y, for D domains and T periods.

    g(θ) = g(level) + x′β + z′δ + Σ effects + drift + v,    y has the mean θ and a known scatter

Each standard deviation σ has the prior σ/(1 + σ²/m²)², which is 0 at 0 as Chung and others (2013)
advise, so that no effect vanishes by chance. They are set at their mode on the log scale, and the
doubt about them enters the errors by the delta method. On a scale g other than the identity, each
step is the linear model of a working response, taken at the posterior's mean and not at its mode.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.common.arrays import Floats, Mask, as_floats, divide, filled
from estimators.common.errors import EstimationError
from estimators.common.progress import report_progress
from estimators.common.tuning import CONTEXT_EFFECT_SD, DRIFT_CORRELATION, PAIR_EFFECT_SD
from estimators.methods.multilevel.design import Design
from estimators.methods.multilevel.equations import (
    Equations,
    OwnPrior,
    Priors,
    SharedPrior,
    diagonals,
)
from estimators.methods.multilevel.links import Identity

CONTEXT, DRIFT, OWN = "Contextual effect", "Drift over time", "Single domains"

_MOST_STEPS = 100
_TOLERANCE = 0.02  # on the log of a standard deviation, and in posterior standard deviations


@dataclass(frozen=True, eq=False)
class Observed:
    """What the model is fitted to. Arrays are (D, T), on the scale of means, unless marked."""

    direct: Floats  # NaN where there is none
    noise: Floats  # its variance about the model's mean, if that is `level`
    counts: Floats  # for what each cell counted when that variance was pooled; 0 if it was not
    unit_noise: (
        Floats  # the part of that by which the true mean of N units differs from the model's
    )
    level: Floats  # what is expected without any effect; NaN where nothing can be predicted
    link: Identity
    scale: float  # m, on the link's scale
    fixed: Floats  # (D, T, p) x, with an intercept for each period
    context: Floats  # (D, T, q) z
    shape: Floats  # of the variance of v
    times: Floats  # (T,)
    correlation: Floats  # (T, T) of the sampling errors

    @cached_property
    def sampled(self) -> Mask:
        return ~np.isnan(self.direct + self.level) & (self.noise > 0)

    def scatter(self, mean: Floats, slope: Floats) -> Floats:
        """The factor on `noise` at these means. A pooled variance is already their average."""
        factor = filled(self.link.scatter(mean, slope, self.level), 1)
        return factor / divide((self.counts * factor).sum(axis=0), self.counts.sum(axis=0), 1)


@dataclass(frozen=True, eq=False)
class Posterior:
    """Arrays are (D, T). `centre` and `variance` are on the link's scale."""

    observed: Observed
    equations: Equations
    sds: Floats
    offset: Floats
    response: Floats  # (D, T, 1) the working response, less the offset
    centre: Floats
    variance: Floats
    # (D, T, K): its products are the covariances that come of not knowing the standard deviations.
    doubt: Floats
    converged: bool

    @cached_property
    def _moments(self) -> tuple[Floats, Floats, Floats]:
        return self.observed.link.moments(self.centre, self.variance)

    @cached_property
    def sampled_fraction(self) -> Floats:
        """About n/N: the sampled units' own values are known, and only the rest are predicted."""
        seen = self.observed
        return np.where(seen.sampled, divide(seen.unit_noise, seen.noise, 0), 0).clip(0, 1)

    @cached_property
    def estimate(self) -> Floats:
        seen, fraction = self.observed, self.sampled_fraction
        own = filled(seen.direct).clip(*seen.link.bounds)
        return as_floats(fraction * own + (1 - fraction) * self._moments[0] + 0 * seen.level)

    @cached_property
    def scatter(self) -> Floats:
        mean, _, slope = self._moments
        return self.observed.scatter(mean, slope)

    @cached_property
    def mse(self) -> Floats:
        variance = self.observed.link.moments(self.centre, self.whole_variance)[1]
        return (1 - self.sampled_fraction) ** 2 * variance + self.unit_variance

    @property
    def unit_variance(self) -> Floats:
        """What the unsampled units of a finite domain add by chance."""
        return (1 - self.sampled_fraction) * self.observed.unit_noise * self.scatter

    @cached_property
    def whole_variance(self) -> Floats:
        return as_floats(self.variance + np.vecdot(self.doubt, self.doubt))

    @cached_property
    def own_weight(self) -> Floats:
        """The derivative of the estimate with respect to the cell's own direct estimate."""
        fraction = self.sampled_fraction
        return as_floats(fraction + (1 - fraction) * self.equations.leverages.clip(0, 1))

    @cached_property
    def solution(self) -> tuple[Floats, Floats]:
        return self.equations.solve(self.response)

    @cached_property
    def own_surprise(self) -> Floats:
        """How far each working response is from what all the others predict for it."""
        return divide(self.solution[1][..., 0], diagonals(self.equations.projection), 0)

    @property
    def squared_scores(self) -> Floats:
        """The square of that, over its variance."""
        return self.own_surprise * self.solution[1][..., 0]

    @cached_property
    def synthetic(self) -> Floats:
        """What the model would say of each cell without that cell's own sample."""
        leverages = self.equations.leverages.clip(0, 0.99)
        centre = self.centre - self.equations.leverages * self.own_surprise
        variance = np.minimum(self.variance / (1 - leverages), self.variance + self.sds @ self.sds)
        return self.observed.link.moments(centre, variance)[0] + 0 * self.observed.level

    def correlation_times(self, vectors: Floats) -> Floats:
        """The correlation matrix of all the estimates' errors, times (D, T, k) vectors."""
        slope, independent = (values[..., None] for values in self._loadings)
        scaled = slope * vectors
        shared = self.equations.covariance_times(scaled)
        shared += self.doubt @ np.tensordot(self.doubt, scaled, ([0, 1], [0, 1]))
        return slope * shared + independent * vectors

    def correlation_over_time(self, first: int, second: int) -> Floats:
        """(D,): between the errors of each domain's estimates in two different periods."""
        shared = self.equations.covariances[:, first, second]
        shared = shared + np.vecdot(self.doubt[:, first], self.doubt[:, second])
        return as_floats(self._loadings[0][:, first] * self._loadings[0][:, second] * shared)

    @cached_property
    def _loadings(self) -> tuple[Floats, Floats]:
        """Of each standardised error: its slope on the link's scale, and the variance that is left."""
        slope = filled(divide((1 - self.sampled_fraction) * self._moments[2], np.sqrt(self.mse), 0))
        slope = np.minimum(slope, divide(1.0, np.sqrt(self.whole_variance), 0))
        return slope, 1 - slope**2 * self.whole_variance


def fit_multilevel(seen: Observed, design: Design, sds: Sequence[float] | None = None) -> Posterior:
    """`sds` holds the standard deviations fixed, in the order of the priors' names."""
    priors, link, sampled = priors_of(seen, design), seen.link, seen.sampled
    narrower = {one.name: PAIR_EFFECT_SD for one in design.effects if one.part == "pairs"}
    narrower[CONTEXT] = CONTEXT_EFFECT_SD
    modes = seen.scale * np.array([narrower.get(name, 1) for name in priors.names])
    logs = np.log(modes if sds is None else sds)
    level = filled(seen.level, float(np.nanmean(seen.level)))
    offset = centre = link.forward(level)
    variance, last, pace = np.zeros_like(centre), np.zeros(len(logs)), np.ones(len(logs))
    for step in range(_MOST_STEPS):
        report_progress("Fitting the multilevel model", step, step + 5)
        mean, _, slope = link.moments(centre, variance)
        scatter = seen.noise * seen.scatter(mean, slope)
        weights = np.where(sampled, divide(slope**2, scatter, 0), 0)
        response = np.where(sampled, centre - offset + (seen.direct - mean) / slope, 0)[..., None]
        try:
            equations = Equations(priors, np.exp(logs), weights, seen.correlation)
        except np.linalg.LinAlgError:
            raise EstimationError(
                "The multilevel model's equations cannot be solved. Look for extreme values, or "
                "use the two-level model.",
                "multilevel-singular",
            ) from None
        solution = equations.solve(response)
        move = offset + equations.fitted(*solution)[..., 0] - centre
        variance = diagonals(equations.covariances)
        centre = centre + move.clip(-link.longest_step, link.longest_step)

        # Newton's step for the log standard deviations, by the average information.
        pulls = 2 * equations.components(*solution)
        answers = equations.solve(pulls)
        beyond = 1 / (1 + (modes / np.exp(logs)) ** 2)
        information = np.tensordot(pulls, answers[1], ([0, 1], [0, 1])) / 2
        information += np.diag(8 * beyond * (1 - beyond))
        change = np.linalg.solve(information, equations.score(*solution) + 2 - 4 * beyond)
        change = change.clip(-1, 1) * (sds is None)
        is_still = np.abs(move) <= _TOLERANCE * np.sqrt(variance) * (1 if sds is None else 1e-4)
        if converged := bool(np.abs(change).max() < _TOLERANCE and is_still.all()):
            break
        # That information can be too small, and the steps then swing from side to side.
        pace = np.where(change * last < 0, pace / 2, np.minimum(pace * 1.25, 1))
        logs, last = logs + pace * change, change
    doubt = (pulls - equations.fitted(*answers)) @ np.linalg.cholesky(np.linalg.inv(information))
    return Posterior(
        seen, equations, np.exp(logs), offset, response, centre, variance, doubt * (sds is None),
        converged,
    )  # fmt: skip


def priors_of(seen: Observed, design: Design) -> Priors:
    layout, fixed, shared = design.layout, seen.fixed.shape[2], list[SharedPrior]()
    for one, place in zip(design.effects, design.places, strict=True):
        rows, columns, values = place[one.entries[0]], place[one.entries[1]], one.entries[2]
        shared.append(
            SharedPrior(one.name, place, rows, columns, values, layout.positions(rows, columns))
        )
    if len(z := np.arange(design.of_x.start + fixed, layout.size)):
        shared.append(SharedPrior(CONTEXT, z, z, z, np.ones(len(z)), layout.positions(z, z)))
    roots, lags = np.sqrt(seen.shape), np.abs(seen.times[:, None] - seen.times)
    outer = roots[:, :, None] * roots[:, None]
    own = [OwnPrior(OWN, outer * np.eye(len(lags)))]
    if len(lags) > 2:
        own.append(OwnPrior(DRIFT, outer * DRIFT_CORRELATION**lags))
    return Priors(design, np.full(fixed, (seen.link.vague * seen.scale) ** -2), shared, own)
