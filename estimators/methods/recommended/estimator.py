"""The recommended estimator: a design estimate where that is good enough, else the best other.

SGM is Singh, Gambino and Mantel (1994).
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from estimators.common.arrays import Floats, Mask
from estimators.common.errors import EstimationError, InputError
from estimators.common.memory import remembered
from estimators.common.messages import note
from estimators.data.domain_data import DomainData
from estimators.methods.base.auxiliaries import without_collinearity
from estimators.methods.base.categories import every_category
from estimators.methods.base.fit import ErrorModel, Fit
from estimators.methods.base.scaling import Scaled, scaled
from estimators.methods.multilevel.estimator import one_outcome
from estimators.methods.recommended.choice import Choice, Evidence, choose, least_risk, risks
from estimators.settings.request import Target
from estimators.variance.design.statistic import Statistic
from estimators.variance.stabilised.mse import StabilisedMse

Runner = Callable[[DomainData], Fit]


@dataclass(frozen=True, eq=False)
class Candidate:
    run: Runner
    is_design: bool
    offered: Callable[[DomainData], bool]
    name: str  # in the catalogue
    options: Mapping[str, object]


@dataclass(frozen=True, eq=False)
class Shortlist:
    """The candidates by their plain titles."""

    candidates: Mapping[str, Candidate]
    # The first of these that can run is the indirect one that a near tie goes to. The rest do not run.
    standards: tuple[str, ...]

    def __call__(self, data: DomainData, *, cv_target: float, bias_multiplier: float) -> Fit:
        """The design estimate d where its expected CV meets the target, and else the indirect e.

        e is used only if its error is clearly smaller there (SGM section 7, and Kalton's comment).
        """
        choice = self.choice(data.ratio_of or data, cv_target, bias_multiplier)
        design = _fit(data, candidate=self.candidates[choice.design])
        indirect = _fit(data, candidate=self.candidates[choice.indirect or choice.design])
        return _spliced(design, indirect, choice)

    def choice(self, data: DomainData, cv_target: float, bias_multiplier: float) -> Choice:
        """A column's categories are chosen for together, so that their shares sum to 1."""
        each = [self.evidence(one) for one in every_category(data) or [data]]
        design, indirect = (Evidence.stacked([one[kind] for one in each]) for kind in (0, 1))
        found = choose(
            design, indirect, cv_target, bias_multiplier, self._standard(indirect), data.is_share
        )
        return found.for_all(len(each))

    def evidence(self, data: DomainData) -> tuple[dict[str, Evidence], dict[str, Evidence]]:
        """Of the design candidates that can run, and of the indirect ones."""
        data.require_mean()
        return _evidence(data, self, True), _evidence(data, self, False)

    def best_indirect(self, data: DomainData) -> Scaled | None:
        """The best indirect estimate of each domain's mean, or ratio."""
        if data.categories:
            # To make the shares sum to 1 would take a fit for each, and change this one little.
            with suppress(EstimationError):
                return scaled(data, lambda one: one_outcome(one, "nothing"), "mean")
        indirect = _evidence(data, self, False)
        if not indirect:
            return None
        best = least_risk(indirect, risks(indirect, 1.0), self._standard(indirect))
        return _scaled(data, self.candidates[best])

    def _standard(self, indirect: Mapping[str, Evidence]) -> str | None:
        return next((title for title in self.standards if title in indirect), None)


def _scaled(data: DomainData, candidate: Candidate) -> Scaled:
    target: Target = "mean" if data.denominator is None else "ratio"
    return scaled(data, partial(_fit, candidate=candidate), target)


@remembered
def _fit(data: DomainData, candidate: Candidate) -> Fit:
    return without_collinearity(candidate.run, data)


@remembered
def _evidence(data: DomainData, shortlist: Shortlist, is_design: bool) -> dict[str, Evidence]:
    evidence: dict[str, Evidence] = {}
    for title, candidate in shortlist.candidates.items():
        if candidate.is_design != is_design or not candidate.offered(data):
            continue
        # Of the indirect candidates, only the first standard keeps a share within 0 and 1.
        is_spare = title in shortlist.standards or (data.is_share and not is_design)
        if is_spare and evidence.keys() & set(shortlist.standards):
            continue
        try:
            result = _scaled(data, candidate)
            error = result.fit.stabilised(typical=True).scaled(result.factor)
        except (EstimationError, InputError):
            # A candidate that cannot run is simply not in the running.
            continue
        synthetic = None if is_design else result.of_total(result.fit.parts()[1])
        evidence[title] = Evidence(result.estimate, error.variance, error.bias_squared, synthetic)
    return evidence


class _SplicedError(ErrorModel):
    """Each domain has the error of the estimator that it uses."""

    def __init__(self, design: Fit, indirect: Fit, borrows: Mask) -> None:
        self.design, self.indirect, self.borrows = design, indirect, borrows
        self.modelled = borrows & indirect.error.modelled

    def design_variance(self, fit: Fit, of: Statistic) -> Floats:
        own = None if of is fit.total else of
        variances = self.indirect.design_variance(own), self.design.design_variance(own)
        return np.where(self.borrows, *variances)

    def model_mse(self, fit: Fit) -> Floats:
        return self.indirect.error.model_mse(self.indirect)

    def stabilised(self, fit: Fit, typical: bool) -> StabilisedMse:
        kept, other = (
            vars(one.stabilised(typical=typical)) for one in (self.design, self.indirect)
        )
        return StabilisedMse(**{key: np.where(self.borrows, other[key], kept[key]) for key in kept})

    def parts(self, fit: Fit) -> tuple[Floats, Floats]:
        direct, synthetic = self.indirect.parts()
        return np.where(self.borrows, direct, self.design.total.by_domain), synthetic


def _spliced(design: Fit, indirect: Fit, choice: Choice) -> Fit:
    borrows, column = choice.borrows, choice.borrows[:, None]
    unmeasured = np.where(borrows, indirect.composite.unmeasured, design.composite.unmeasured)
    used = (~borrows & ~np.isnan(design.total.by_domain), choice.design), (borrows, choice.indirect)
    return Fit(
        design.total.only(~column) + indirect.total.only(column),
        replace(design.composite, weight=design.composite.weight * ~column, saturated=unmeasured),
        np.where(borrows, indirect.synthetic_share, 0.0),
        (
            *((where, note(f"Uses: {title}.", "uses", title=title)) for where, title in used),
            *((applies & ~borrows, text) for applies, text in design.notes),
            *((applies & borrows, text) for applies, text in indirect.notes),
        ),
        error=_SplicedError(design, indirect, borrows),
        response=design.total.only(~column) + (indirect.response or indirect.total).only(column),
        model=indirect.model if borrows.any() else None,
        model_data=indirect.data,
    )
