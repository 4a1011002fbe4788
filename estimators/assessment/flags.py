"""Release flags: publish, caution or suppress, each with the CV and the reason that decided it."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from estimators.assessment.checks import Checks, Reference
from estimators.assessment.nchs import DirectShare
from estimators.common.arrays import Floats, Mask, Texts, divide
from estimators.common.messages import note
from estimators.common.tuning import MOSTLY_BORROWED
from estimators.settings.request import Release

PUBLISH, CAUTION, SUPPRESS = FLAGS = ("publish", "caution", "suppress")

# The flag that it gives, where it applies, its code and its sentence.
Rule = tuple[str, Mask | bool, str, str]


class Judged(Protocol):
    """All that a flag looks at."""

    @property
    def estimate(self) -> Floats: ...
    @property
    def se(self) -> Floats: ...
    @property
    def impossible(self) -> Mask: ...
    @property
    def checks(self) -> Checks: ...


@dataclass(frozen=True, eq=False)
class Flags:
    """(D,) each. `cv` is what the limits were applied to, and each `reason` is a `Message`."""

    flag: Texts
    cv: Floats
    reason: Texts


def judge(estimates: Judged, n: Floats, limits: Release) -> Flags:
    """The first rule that applies to an estimate gives its flag and its reason."""
    own = cv = divide(estimates.se, np.abs(estimates.estimate))
    checks, few = estimates.checks, f"Its sample is below the least size of {limits.least_n:,}."
    rules: list[Rule] = [
        (SUPPRESS, np.isnan(estimates.estimate), "no-estimate", "There is no estimate."),
        (SUPPRESS, np.isnan(n) & (limits.least_n > 0), "n-unknown", "Its sample size is unknown."),
        (SUPPRESS, n < limits.least_n, "too-few-sampled", few),
        (SUPPRESS, estimates.impossible, "impossible", "It lies outside the possible range."),
    ]
    if limits.rule == "nchs" and checks.direct_share:
        cv = own * np.nan
        rules += _by_nchs(checks.direct_share)
    else:
        if limits.rule != "cv":
            cv = checked_cv(estimates.estimate, estimates.se, checks.reference)
        rules += _by_precision(own, cv, Checks() if limits.rule == "cv" else checks, limits)
    first = np.zeros(len(n), dtype=np.intp)
    for index in reversed(range(len(rules))):
        np.copyto(first, index, where=rules[index][1])
    flags, reasons = np.empty((2, len(rules)), dtype=object)
    for index in np.unique(first):
        flags[index], _, code, text = rules[index]
        reasons[index] = note(text, code)
    return Flags(flags[first], np.where(np.isinf(cv), np.nan, cv), reasons[first])


def _by_precision(own: Floats, checked: Floats, checks: Checks, limits: Release) -> list[Rule]:
    high, fair = (f"{100 * limit:.4g}%" for limit in (limits.suppress_cv, limits.caution_cv))
    lone = "It would give away one respondent's value."
    lucky = "All the data together suggest a CV above {}, though its own CV is lower."
    far = "What it borrows is an extrapolation."
    biased = "It is mostly borrowed, and its error leaves out the bias of that."
    return [
        (SUPPRESS, np.isnan(own), "no-cv", "It has no CV."),
        (SUPPRESS, own > limits.suppress_cv, "cv-too-high", f"Its CV is above {high}."),
        (SUPPRESS, checks.lone_respondent, "one-respondent", lone),
        (SUPPRESS, checked > limits.suppress_cv, "checked-cv-too-high", lucky.format(high)),
        (CAUTION, own > limits.caution_cv, "cv-high", f"Its CV is above {fair}."),
        (CAUTION, checked > limits.caution_cv, "checked-cv-high", lucky.format(fair)),
        (CAUTION, np.logical_or(checks.extrapolated, checks.unsampled_level), "extrapolated", far),
        (CAUTION, checks.unaccounted_share > MOSTLY_BORROWED, "bias-left-out", biased),
        (PUBLISH, True, "precise", f"Its CV is at most {fair}."),
    ]


def _by_nchs(share: DirectShare) -> list[Rule]:
    review = (
        "The NCHS standard asks for a review: every answer is the same, or there are fewer than 8 "
        "degrees of freedom."
    )
    return [
        *(
            (
                SUPPRESS,
                fails,
                f"nchs-{why.replace(' ', '-')}",
                f"It fails the NCHS standard: {why}.",
            )
            for why, fails in share.unreliable().items()
        ),
        (CAUTION, share.for_review(), "nchs-review", review),
        (PUBLISH, True, "nchs-met", "It meets the NCHS standard."),
    ]


def checked_cv(estimate: Floats, se: Floats, reference: Reference | None) -> Floats:
    """The CV, raised where the reference shows that the estimate is likely to be a lucky one.

    A CV divides by the estimate, so among imprecise estimates a limit on it picks those that
    came out too high. Given all the data, the squared error is expected to be the squared
    distance from the reference plus the reference's own. The reference is the indirect estimate
    that the advice would choose, from `FromSample.reference`.
    """
    cv = divide(se, np.abs(estimate))
    if reference is None:
        return cv
    centre, doubt = reference.estimate, np.minimum(reference.mse, se**2)
    squared = np.maximum(se**2, (estimate - centre) ** 2 + doubt)
    checked = divide(np.sqrt(squared), np.minimum(np.abs(estimate), np.abs(centre)), np.inf)
    return np.where((se > 0) & ~np.isnan(squared + cv), checked, cv)
