"""Every diagnostic of one estimator that borrows, whatever its kind."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimators.api.results import Results
from estimators.api.study import Study
from estimators.assessment.targets import run
from estimators.common.arrays import Floats
from estimators.common.errors import EstimationError
from estimators.data.domain_data import DomainData, PublishedData
from estimators.diagnostics.agreement import (
    BiasRegression,
    GoodnessOfFit,
    Overlap,
    bias_regression,
    goodness_of_fit,
    interval_overlap,
)
from estimators.diagnostics.gaps import Gaps, published_gaps, sample_gaps
from estimators.diagnostics.models import model_exhibits, model_residuals
from estimators.methods.base.exhibits import Context
from estimators.methods.base.findings import Check, Exhibit
from estimators.methods.base.parameters import OF_A_RATIO
from estimators.methods.base.residuals import Residuals
from estimators.methods.multilevel.diagnostics import uses_neighbours, where_domains_differ
from estimators.methods.spatial.diagnostics import correlation_check


@dataclass(frozen=True, eq=False)
class Shrinkage:
    """(D,): each domain's synthetic share, against a measure of its own information."""

    check: Check
    share: Floats
    against: Floats
    against_title: str


@dataclass(frozen=True, eq=False)
class Diagnosis:
    gaps: Gaps
    bias: BiasRegression
    fit: GoodnessOfFit
    overlap: Overlap
    residuals: list[Residuals]
    shrinkage: Shrinkage
    _ignored: list[Check]  # the crossed columns that it treats alike
    _model: object
    _context: Context

    @property
    def checks(self) -> list[Check]:
        return [*self.first_checks, *(residuals.check for residuals in self.residuals)]

    @cached_property
    def first_checks(self) -> list[Check]:
        """Of the structure that the estimator leaves out, and then against the direct estimates."""
        model, against = self._model, (self.bias.check, self.fit.check, self.overlap.check)
        spatial = None if uses_neighbours(model) else correlation_check(model, self._context)
        return [*filter(None, [spatial]), *self._ignored, *against]

    @cached_property
    def variation(self) -> Exhibit | None:
        """How much of the variation between domains lies in each part of a multilevel model."""
        return where_domains_differ(self._model)

    @cached_property
    def exhibits(self) -> list[Exhibit]:
        """The model's own tables. They are made when first asked for."""
        found, data = model_exhibits(self._model, self._context), self._context.data
        if isinstance(data, DomainData) and data.ratio_of:
            return [replace(one, sentence=f"{one.sentence} {OF_A_RATIO}") for one in found]
        return found


def diagnose(study: Study, results: Results, label: str) -> Diagnosis:
    """For the estimator with this label. It must borrow, and must have run."""
    estimator, reported = results.estimators[label], results.estimates[label]
    if reported.failure:
        raise EstimationError(results.failures[label].after(f"{estimator.title} cannot run. "))
    if estimator.method.family == "design":
        raise EstimationError(
            f"{estimator.title} is design-based, so it has no model to check.",
            "no-model",
            subject=label,
        )
    data = study.about(results.request).data
    model: object
    if isinstance(data, DomainData):
        result = run(data, estimator, "mean" if data.denominator is None else "ratio")
        gaps, fit = sample_gaps(data, result, reported, results.request.target), result.fit
        data, model, modelled = (
            fit.model_data or fit.data,
            fit.model,
            bool(np.any(fit.error.modelled)),
        )
    elif estimator.method.published:
        model = estimator.method.published(data, **estimator.options)
        gaps, modelled = published_gaps(data, model, reported), True
    else:
        raise EstimationError(
            f"{estimator.title} fits no model to published estimates.", "no-model", subject=label
        )
    groups = study.linked.group.labels if study.linked and study.linked.group else ()
    context = Context(data, study.domains.labels, groups, study.n, estimator)
    # The gaps of a total are those of its mean.
    is_share = study.outcome.is_share if results.request.target == "total" else results.is_share
    return Diagnosis(
        gaps,
        bias_regression(gaps, is_share),
        goodness_of_fit(gaps, modelled),
        interval_overlap(gaps, results.request.confidence),
        model_residuals(model, context) or [_gap_residuals(gaps, study.n)],
        _shrinkage(study, reported.synthetic_share, estimator.method.share_title),
        [
            Check("Crossed domains", f"{text} The multilevel model allows for that.", False)
            for _, text in reported.notes
            if text.code == "crossed-effect-ignored"
        ],
        model,
        context,
    )


def _gap_residuals(gaps: Gaps, n: Floats) -> Residuals:
    scores = gaps.scores(gaps.own_mse)
    return Residuals(
        "Gaps from direct", scores, n[gaps.domain], "Sampled units", gaps.domain, False
    )


def _shrinkage(study: Study, share: Floats, title: str) -> Shrinkage:
    against, against_title, information = study.n, "Sampled units", study.n
    if isinstance(study.data, PublishedData) and np.isnan(study.n).all():
        against, against_title = np.sqrt(study.data.variance), "Direct standard error"
        information = -against
    known = (against > 0) & ~np.isnan(share)
    shares, information = share[known], information[known]
    if not len(shares):
        sentence = "No sampled domain has an estimate."
    elif np.ptp(shares) < 0.005 or not np.ptp(information):
        sentence = f"{title} averages {shares.mean():.0%}, whatever the size of the sample."
    else:
        low, high = np.quantile(information, [1 / 3, 2 / 3])
        sentence = (
            f"{title} averages {shares[information <= low].mean():.0%} in the least sampled third "
            f"of the sampled domains, and {shares[information >= high].mean():.0%} in the best "
            "sampled third."
        )
    return Shrinkage(Check("Shrinkage", sentence), share, against, against_title)
