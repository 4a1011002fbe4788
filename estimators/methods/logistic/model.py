"""The logistic mixed model, and Jiang and Lahiri's (2001) empirical best predictor of a share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.common.arrays import Codes, Floats, Mask, count_by, sum_by
from estimators.common.errors import EstimationError, counted, listed
from estimators.data.domain_data import Batch
from estimators.methods.base.binned_frame import BinnedFrame, Bins, bin_frame
from estimators.methods.base.least_squares import orthonormal_basis, quadratic_forms, require_enough
from estimators.methods.base.quadrature import normal_rule
from estimators.methods.base.search import positive_inverse
from estimators.methods.logistic.likelihood import Posterior, Responses, probability
from estimators.methods.logistic.search import POINTS, maximise

_BIN_WIDTH = 1 / 32  # on the logit scale


@dataclass(frozen=True)
class LogisticPrediction:
    """Arrays are (D,), with NaN for a domain that has no unit in the population."""

    estimate: Floats
    mse: Floats  # Booth and Hobert's, plus the finite population's own scatter
    synthetic: Floats  # what the domain would be given if it had no sample
    synthetic_variance: Floats  # from the estimates of β and σ
    derivative: Floats  # the response to a shift in all of the domain's own y, σ held fixed


@dataclass(frozen=True, eq=False)
class LogisticFit:
    """A fit of logit p_ij = x_ij′β + u_i."""

    scaled_weights: Floats  # (n,): each unit's weight in the likelihood
    _posterior: Posterior
    _basis: Floats  # (p, p): the likelihood's columns are x @ basis
    _x: Floats
    _domain: Codes
    _sampled: Mask

    @property
    def coefficients(self) -> Floats:
        return self._basis @ self._posterior.parameters[:-1]

    @property
    def coefficient_covariance(self) -> Floats:
        return self._basis @ self._covariance[:-1, :-1] @ self._basis.T

    @property
    def area_variance(self) -> float:
        return self._sd**2

    @property
    def area_effects(self) -> Floats:
        """The posterior means of u, (D,). It is the model's mean, 0, where there is no sample."""
        posterior = self._posterior
        return self._spread(self._sd * (posterior.weights * posterior.nodes).sum(axis=0), 0.0)

    @property
    def shrinkage(self) -> Floats:
        """1 − γ = 1/(1 + σ²·Σ w p(1 − p)) at u's mode, (D,). It is 1 where there is no sample."""
        return self._spread(1 / self._posterior.curvatures, 1.0)

    @property
    def log_likelihood(self) -> float:
        """With weights it is a pseudo-likelihood, and the AIC is only a rough guide."""
        return self._posterior.log_likelihood

    @property
    def aic(self) -> float:
        return 2 * (len(self._posterior.parameters) - self.log_likelihood)

    def fitted(self, *, own_effect: bool = False) -> Floats:
        """(n,): each sampled unit's term in `synthetic` or, with `own_effect`, in `estimate`."""
        linear, domain = self._x @ self.coefficients, self._domain
        fitted = np.zeros(len(linear))
        for z, weight in zip(*self._rule(own_effect), strict=True):
            fitted += weight[domain] * probability(linear + self._sd * z[domain])
        return np.minimum(fitted, 1)

    def reduce(self, batches: Iterable[Batch]) -> BinnedFrame:
        """The one pass over a frame, or over a table of cells with their counts."""
        return bin_frame(batches, self.coefficients, len(self._sampled), _BIN_WIDTH)

    def predict(self, frame: BinnedFrame) -> LogisticPrediction:
        nodes, weights = self._rule(True)
        shares, prior = self._shares(frame.fine, nodes), self._rule(False)
        estimate = (weights * shares).sum(axis=0)
        deviations = shares - estimate
        gradient, unit_variance = self._gradient(frame.coarse, nodes, weights)
        # The parameters also move the posterior itself.
        gradient += self._with_scores(deviations)
        known = (weights * deviations**2).sum(axis=0) + unit_variance / frame.sizes
        synthetic = (prior[1] * self._shares(frame.fine, prior[0])).sum(axis=0)
        return LogisticPrediction(
            # The weights sum to 1 only to within rounding.
            estimate=np.minimum(estimate, 1),
            mse=known + quadratic_forms(gradient, self._covariance),
            synthetic=np.minimum(synthetic, 1),
            synthetic_variance=quadratic_forms(
                self._gradient(frame.coarse, *prior)[0], self._covariance
            ),
            derivative=self._derivative(
                nodes, (weights * deviations * nodes).sum(axis=0), gradient
            ),
        )

    @property
    def _sd(self) -> float:
        return float(self._posterior.parameters[-1])

    @cached_property
    def _covariance(self) -> Floats:
        return positive_inverse(self._posterior.derivatives[1])

    def _spread(self, values: Floats, otherwise: float) -> Floats:
        """From the m sampled domains to all D."""
        everywhere = np.full((len(self._sampled), *values.shape[1:]), otherwise)
        everywhere[self._sampled] = values
        return everywhere

    def _rule(self, own: bool) -> tuple[Floats, Floats]:
        """(Q, D) nodes and weights for z, given each domain's own sample or not."""
        nodes, weights = (np.outer(v, np.ones(len(self._sampled))) for v in normal_rule(POINTS))
        if own:
            nodes[:, self._sampled] = self._posterior.nodes
            weights[:, self._sampled] = self._posterior.weights
        return nodes, weights

    def _shares(self, bins: Bins, nodes: Floats) -> Floats:
        """(Q, D): the population's mean probability at each node."""
        effects = self._sd * nodes
        return np.array([bins.average(probability(bins.mean + u[bins.domain])) for u in effects])

    def _gradient(self, bins: Bins, nodes: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """The expectations of the share's derivative, (D, p + 1), and of the mean of p(1 − p)."""
        slopes, by_sd = np.zeros((2, len(bins.domain)))
        for z, weight in zip(nodes, weights, strict=True):
            p = probability(bins.mean + self._sd * z[bins.domain])
            slope = weight[bins.domain] * p * (1 - p)
            slopes += slope
            by_sd += slope * z[bins.domain]
        columns = [*(slopes * (bins.x @ self._basis).T), by_sd]
        return np.column_stack([bins.average(each) for each in columns]), bins.average(slopes)

    def _with_scores(self, values: Floats) -> Floats:
        """(D, p + 1): the posterior covariance of (Q, D) values with the domain's score."""
        weighted = self._posterior.weights * values[:, self._sampled]
        return self._spread(np.einsum("qm,qmk->mk", weighted, self._posterior.derivatives[2]), 0.0)

    def _derivative(self, nodes: Floats, with_z: Floats, gradient: Floats) -> Floats:
        """Raising a domain's y tilts its posterior toward a higher z, and moves β̂ a little."""
        data = self._posterior.data
        tilt = self._sd * self._spread(data.sums(data.weights), 0.0)
        pull = self._spread(data.sums(data.columns * data.weights).T, 0.0)
        pull += tilt[:, None] * self._with_scores(nodes)[:, :-1]
        moves = pull @ positive_inverse(self._posterior.derivatives[1][:-1, :-1])
        derivative: Floats = tilt * with_z + np.vecdot(moves, gradient[:, :-1])
        return derivative


def fit_logistic(
    y: Floats,
    x: Floats,
    domain: Codes,
    domains: int,
    *,
    weights: Floats | None = None,
    names: Sequence[str] | None = None,
) -> LogisticFit:
    """Fit to y (n,) of 0 and 1, x (n, p) with its intercept, and codes (n,) into `domains` areas.

    Survey weights, (n,), give the pseudo-likelihood. `names`, one for each column of x, let the
    message about separation say where it lies.
    """
    counts = count_by(domain, domains)
    _require_usable(y, x, domain, counts)
    basis = orthonormal_basis(x) * np.sqrt(len(y))
    scaled = np.ones(len(y)) if weights is None else _scaled(weights, domain, domains)
    order = domain.argsort(kind="stable")
    data = Responses(y[order], basis.T @ x[order].T, scaled[order], counts[counts > 0])
    if (data.sums(data.columns) ** 2).sum() > (1 - 1e-7) * len(y) ** 2:
        raise EstimationError(
            "The variance between domains cannot be estimated: only one domain is sampled, or the "
            "auxiliaries tell the sampled domains apart. Use more domains, or remove the "
            "auxiliaries that are constant within a domain.",
            "no-variance-between",
        )
    posterior = maximise(
        data, lambda step: _separated(abs(basis @ step) * np.ptp(x, axis=0), names)
    )
    return LogisticFit(scaled, posterior, basis, x, domain, counts > 0)


def _require_usable(y: Floats, x: Floats, domain: Codes, counts: Codes) -> None:
    require_enough(len(y), "sampled unit", x.shape[1], spare=2)
    if other := int(np.count_nonzero((y != 0) & (y != 1))):
        raise EstimationError(
            "The logistic model needs an outcome of 0 or 1, and it is something else for "
            f"{counted(other, 'sampled unit')}. Choose a yes-or-no outcome, or another estimator.",
            "outcome-not-binary",
        )
    if not np.isfinite(x).all():
        raise EstimationError(
            "An auxiliary is missing or infinite for a sampled unit. Correct the value, or leave "
            "the unit out.",
            "infinite-value",
        )
    if y.min() == y.max():
        raise EstimationError(
            f"The outcome is {y[0]:.0f} for every sampled unit, so there is nothing to model. "
            "Choose another outcome, or another poverty line.",
            "constant-outcome",
        )
    successes = sum_by(domain, y, len(counts))
    if not ((successes > 0) & (successes < counts)).any():
        raise EstimationError(
            "No domain has both a 0 and a 1 in its sample, so the variance between domains has no "
            "estimate. Use larger domains, or another estimator.",
            "no-mixed-domain",
        )


def _scaled(weights: Floats, domain: Codes, domains: int) -> Floats:
    """The weights, summing in each domain to Kish's effective sample size."""
    if not (weights.min() > 0 and weights.max() < np.inf):
        raise EstimationError(
            "The weighted logistic model needs every weight to be finite and above zero. Correct "
            "the weights, or fit it without them.",
            "bad-model-weight",
        )
    shares = weights / sum_by(domain, weights, domains)[domain]
    return shares / sum_by(domain, shares**2, domains)[domain]


def _separated(reach: Floats, names: Sequence[str] | None) -> EstimationError:
    """`reach` is how far each column moves x′β along the direction in which β runs off."""
    involved = np.flatnonzero(reach > 0.05 * reach.max()).tolist()
    culprits = f" It involves {listed(names[i] for i in involved)}." if names else ""
    return EstimationError(
        "The auxiliaries predict the outcome perfectly for some units (separation), as when a "
        f"category holds only 0s or only 1s, so the coefficients have no finite estimate.{culprits} "
        "Merge that category with another, filter its units out, or remove the auxiliary.",
        "separation",
    )
