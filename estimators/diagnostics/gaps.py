"""The gaps between an estimator and the direct estimates, and how large they ought to be."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtr

from estimators.assessment.estimates import Estimates
from estimators.common.arrays import Codes, Floats, divide
from estimators.data.domain_data import DomainData, PublishedData
from estimators.methods.base.fit import PublishedModel
from estimators.methods.base.scaling import Scaled, scaled
from estimators.methods.direct import hajek
from estimators.methods.indicators.estimator import corrected_direct
from estimators.settings.request import Target
from estimators.variance.design.cells import cells_of
from estimators.variance.design.covariance import covariance, variance
from estimators.variance.stabilised.smoothing import smoothed

# Where little is borrowed, a gap's variance is a small difference of noisy variances.
_LEAST_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Gaps:
    """(m,), for the domains that have both estimates and a direct variance above 0."""

    domain: Codes
    direct: Floats
    variance: Floats  # ψ
    degrees: Floats  # of ψ
    estimate: Floats
    borrowed: Floats  # the synthetic prediction, free of the domain's own sampling error
    covariance: Floats  # of the two estimates' errors
    own_mse: Floats  # the model's MSE, or else the variance with no allowance for bias
    reported_mse: Floats
    information: Floats  # in the direct estimate, up to a constant, whatever its outcome

    @classmethod
    def among(cls, **columns: Floats) -> "Gaps":
        """From (D,) columns, which are NaN where a value does not exist."""
        both = ~np.isnan(columns["direct"] + columns["estimate"] + columns["borrowed"])
        kept = np.flatnonzero(both & (columns["variance"] > 1e-20 * columns["direct"] ** 2))
        return cls(kept, **{name: values[kept] for name, values in columns.items()})

    @property
    def gap(self) -> Floats:
        return self.direct - self.estimate

    def scores(self, mse: Floats) -> Floats:
        """The gaps as standard normal scores, if `mse` is the estimator's. NaN where it is."""
        of_gap = np.maximum(self.variance + mse - 2 * self.covariance, _LEAST_SHARE * self.variance)
        tail = stdtr(self.degrees, -np.abs(self.gap) / np.sqrt(of_gap))
        scores: Floats = -np.sign(self.gap) * ndtri(np.maximum(tail, 1e-300))
        return scores


def sample_gaps(data: DomainData, result: Scaled, reported: Estimates, target: Target) -> Gaps:
    """`result` is for a mean or a ratio, and `reported` for the target. Totals become means."""
    plain = hajek if data.is_mean else corrected_direct
    direct = scaled(data, plain, "ratio" if target == "ratio" else "mean")
    error, composite, squared = direct.stabilised(), result.fit.composite, result.factor**2
    size = cells_of(data).sizes[:, 0] if target == "total" else 1.0
    fit = result.fit
    return Gaps.among(
        direct=direct.estimate,
        variance=error.variance,
        degrees=error.degrees,
        estimate=reported.estimate / size,
        borrowed=result.of_total(composite.pair.mix(0.0).total.by_domain),
        covariance=_covariance(data, direct, error.variance, result),
        own_mse=np.where(
            fit.error.modelled, fit.error.model_mse(fit) * squared, result.stabilised().variance
        ),
        reported_mse=(reported.se / size) ** 2,
        information=data.sampling.n.astype(np.float64),
    )


def published_gaps(data: PublishedData, model: PublishedModel, reported: Estimates) -> Gaps:
    return Gaps.among(
        direct=data.direct,
        variance=data.variance,
        degrees=np.full(len(data.direct), np.inf),
        estimate=reported.estimate,
        borrowed=model.fit.synthetic,
        covariance=model.fit.derivative * data.variance,
        own_mse=model.fit.mse,
        reported_mse=reported.se**2,
        information=divide(1.0, data.variance),
    )


def _covariance(data: DomainData, direct: Scaled, of_direct: Floats, result: Scaled) -> Floats:
    """Of the direct estimate and the estimator's own direct part, which need not be the same one.

    Both variances are the smoothed ones, and one correlation is pooled over the domains.
    """
    sampling, composite = data.sampling, result.fit.composite
    own = composite.direct * result.factor[:, None]
    by_cell = smoothed(composite.pair.direct).variance
    of_own = (composite.weight**2 * by_cell).sum(axis=1) * result.factor**2
    both = np.sqrt(of_direct * of_own)
    moments = np.array(
        [
            divide(covariance(sampling, own, direct.statistic), both),
            divide(variance(sampling, own), of_own),
            divide(variance(sampling, direct.statistic), of_direct),
        ]
    )
    known = ~np.isnan(moments).any(axis=0)
    shared, left, right = moments[:, known] @ (sampling.n[known] - 1)
    covariances: Floats = both * divide(shared, np.sqrt(left * right), 1)
    return covariances
