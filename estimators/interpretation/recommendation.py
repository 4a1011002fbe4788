"""Which estimator to use, and at what setting, with the reason in plain words."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimators.api.study import Study, settled_target
from estimators.assessment.estimates import Estimates
from estimators.catalogue.estimator import Estimator
from estimators.common.errors import EstimationError, counted
from estimators.common.memory import remembered
from estimators.common.tuning import CLEARLY_SMALLER
from estimators.common.tuning import LEAST_EVIDENCE as LEAST_EVIDENCE
from estimators.data.domain_data import DomainData
from estimators.interpretation.ranking import ranked
from estimators.interpretation.sweep import at_each_setting
from estimators.methods.multilevel.fitting import is_called_for
from estimators.methods.recommended.choice import Choice, Evidence, choose, risks
from estimators.methods.recommended.shortlist import SHORTLIST
from estimators.settings.request import Release, Request, Target


@dataclass(frozen=True)
class Recommendation:
    headline: str
    reasons: tuple[str, ...]
    thin: bool  # the evidence is too thin to lean on
    estimator: Estimator  # which carries it out
    # candidate, risk (its mean relative error), chosen, blank (domains that it has no error for)
    ranking: pd.DataFrame
    basis: str = ""  # the domains that the ranking is of, in words


@dataclass(frozen=True)
class BestSetting:
    value: float
    curve: pd.DataFrame  # value, risk
    sentence: str


def recommend(
    study: Study,
    cv_target: float = Release.caution_cv,
    bias_multiplier: float = 1.0,
    target: Target | None = None,
) -> Recommendation:
    """The choice rests on stabilised errors, whichever kind is on show."""
    estimator = Estimator("recommended", cv_target=cv_target, bias_multiplier=bias_multiplier)
    data = study.data
    if isinstance(data, DomainData):
        data.require_target(target)
    if isinstance(data, DomainData) and target == "total" and data.whole.no_sizes:
        raise EstimationError(
            "Without the domains' sizes only “Expansion” can estimate totals, so there is nothing "
            "to choose. Add a population file.",
            "totals-need-sizes",
        )
    choice, design, indirect = _weighed(study, cv_target, bias_multiplier)
    if not isinstance(data, DomainData):
        estimator = _of_published(study) if choice.borrows.any() else Estimator("hajek")
    measured = int((study.estimates(Estimator("hajek"), _request(study)).v_d > 0).sum())
    ranking, basis = ranked(design | indirect, choice, bias_multiplier)
    reasons = list(_reasons(choice, cv_target, bias_multiplier))
    reasons += _passed_over(choice, ranking, set(design))
    if choice.borrows.any():
        notes = study.estimates(estimator, _request(study)).notes
        reasons += [text for _, text in notes if text.code == "domains-indistinct"]
    if thin := measured < LEAST_EVIDENCE and not choice.meets_target.all():
        reasons.append(
            f"The evidence is thin: only {counted(measured, 'domain has', 'domains have')} enough "
            "sample to test the borrowing against. Treat this advice as a guess."
        )
    return Recommendation(_headline(choice), tuple(reasons), thin, estimator, ranking, basis)


@remembered
def leading_candidate(study: Study) -> tuple[str, Estimator]:
    """The one that the usual advice leans on, with its title: the indirect one, if it is better."""
    choice = _weighed(study, Release.caution_cv, 1.0)[0]
    is_better = choice.borrows.sum() > choice.only_indirect
    title = choice.indirect if choice.indirect and is_better else choice.design
    if not isinstance(study.data, DomainData):
        return title, _of_published(study) if is_better else Estimator("hajek")
    candidate = SHORTLIST.candidates[title]
    found = Estimator(candidate.name, None, **candidate.options)
    return title, found if found.title == title else found.with_options(title)


def _weighed(
    study: Study, cv_target: float, bias_multiplier: float
) -> tuple[Choice, dict[str, Evidence], dict[str, Evidence]]:
    """The choice, with the design candidates and the indirect ones."""
    if isinstance(study.data, DomainData):
        choice = SHORTLIST.choice(study.data, cv_target, bias_multiplier)
        return choice, *SHORTLIST.evidence(study.data)
    rival = _of_published(study)
    direct, model = (study.estimates(one, Request()) for one in (Estimator("hajek"), rival))
    design = {"Direct": _evidence(direct)}
    indirect = {} if model.failure else {rival.title: _evidence(model)}
    return choose(design, indirect, cv_target, bias_multiplier), design, indirect


def _of_published(study: Study) -> Estimator:
    model = Estimator("multilevel")
    runs = is_called_for(study.data) and not study.estimates(model, Request()).failure
    return model if runs else Estimator("fay-herriot")


def best_setting(study: Study, estimator: Estimator, bias_multiplier: float = 1.0) -> BestSetting:
    """The δ, k₀, h or α with the least estimated error over all domains."""
    evidence = {}
    for value, result in at_each_setting(study, estimator, None):
        error = result.stabilised()
        evidence[str(value)] = Evidence(result.estimate, error.variance, error.bias_squared)
    values, option = np.array(list(map(float, evidence))), estimator.method.slider
    risk = np.array(list(risks(evidence, bias_multiplier).values()))
    if option is None or option.numbers is None or np.isnan(risk).all():
        raise EstimationError(
            "No domain has an error to judge the settings by. Load more sample.",
            "no-error-to-judge",
        )
    best, near = float(values[risk.argmin()]), values[risk <= 1.02 * risk.min()]
    sentence = f"The estimated error is least at {option.symbol} = {best:g}"
    if len(near) > 1:
        sentence += f", and within 2% of that from {near.min():g} to {near.max():g}"
    if best == option.numbers.high < option.numbers.most:
        sentence += "; that is the end of the range, so more borrowing still might do better"
    return BestSetting(best, pd.DataFrame({"value": values, "risk": risk}), f"{sentence}.")


def _request(study: Study) -> Request:
    return Request(target=settled_target(study.data, None))


def _evidence(estimates: Estimates) -> Evidence:
    variance, bias_squared = estimates.se**2 - estimates.bias**2, estimates.bias**2
    return Evidence(estimates.estimate, variance, bias_squared, synthetic=estimates.synthetic_part)


def _headline(choice: Choice) -> str:
    borrowing = int(choice.borrows.sum())
    if not borrowing:
        return f"Use “{choice.design}”, which borrows nothing from other domains."
    if borrowing == len(choice.borrows):
        return f"Use “{choice.indirect}” in all {counted(borrowing, 'domain')}."
    kept = counted(len(choice.borrows) - borrowing, "domain")
    return f"Use “{choice.design}” in {kept}, and “{choice.indirect}” in the other {borrowing:,}."


def _reasons(choice: Choice, cv_target: float, bias_multiplier: float) -> Iterator[str]:
    meeting, count = int(choice.meets_target.sum()), len(choice.meets_target)
    yield (
        f"“{choice.design}” is the most precise of the design-based estimators, which do not assume "
        f"that domains are alike. Its sample is large enough for a CV of {cv_target:.1%} in {meeting:,} of "
        f"{counted(count, 'domain')}{', and is kept there' if meeting else ''}."
    )
    if choice.categories > 2:
        yield (
            f"A domain meets the target only if all {choice.categories} of the outcome's categories "
            "do, so that their shares add up to 100%."
        )
    if meeting == count:
        if choice.indirect:
            yield "So nothing need be borrowed, even where that would cut the error further."
        return
    if choice.indirect is None:
        yield "No estimator that borrows can run on these data."
        return
    counting = "included" if bias_multiplier == 1 else f"counted {bias_multiplier:g} times"
    if choice.error_ratio <= CLEARLY_SMALLER:
        yield (
            f"Where it misses the target, “{choice.indirect}” has about {1 - choice.error_ratio:.0%} "
            f"less error on average, with its likely bias {counting}."
        )
    elif not np.isnan(choice.error_ratio):
        yield (
            f"Where it misses the target, borrowing would not cut the error by even "
            f"{1 - CLEARLY_SMALLER:.0%} with its likely bias {counting}, so it is not worth the risk."
        )
    if choice.only_indirect:
        lacking = counted(choice.only_indirect, "domain has", "domains have")
        yield f"{lacking} no usable design-based estimate, and can only borrow."


def _passed_over(choice: Choice, ranking: pd.DataFrame, design: set[str]) -> Iterator[str]:
    """Why a candidate is not chosen though it ranks above the chosen one of its kind."""
    risk = dict(zip(ranking["candidate"], ranking["risk"], strict=True))
    for name, blank in zip(ranking["candidate"], ranking["blank"], strict=True):
        rival = choice.design if name in design else choice.indirect
        if rival is None or not risk[name] < 0.99 * risk[rival]:
            continue
        if blank:
            why = f"it leaves {blank:,} of them blank"
        elif name in design:
            why = "it does no better over all domains, a blank counting as the worst error"
        else:
            why = f"it is not {1 - CLEARLY_SMALLER:.0%} better over all domains"
        yield f"“{name}” has less error than “{rival}” in the domains ranked, but {why}."
