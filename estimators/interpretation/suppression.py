"""The results as they may leave the office: no suppressed value, nor the means to work one out."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np

from estimators.api.results import Results
from estimators.assessment.estimates import Estimates
from estimators.assessment.flags import SUPPRESS, Flags
from estimators.common.arrays import Codes, Floats, Mask
from estimators.common.messages import note
from estimators.interpretation.secondary_suppression import (
    Known,
    complements,
    meets_given_figures,
    partners,
)
from estimators.interpretation.summary import is_sampled

# A figure pooled over fewer domains than this says too much about each of them.
LEAST_POOLED = 10

# These use no other domain's sample, so they tie no domain to another.
UNPOOLED = ("hajek", "expansion", "post-stratified", "ratio", "regression")
# Given structure, these borrow from a few close domains, so each estimate is a further equation.
_LOCAL = ("spatial-fay-herriot", "multilevel", "recommended")
# The analysis file and the sample sizes, which a report prints, give the weights of these.
_STATED_WEIGHTS = ("fixed", "n-min")

# These reasons rest on what a release prints. Any other hints at the value, as "It has no CV" does.
_OPEN_REASONS = ("no-estimate", "n-unknown", "too-few-sampled")
_UNSURE = note("It is too unsure to publish.", "suppressed")
_PROTECTS = note("It is withheld to protect a suppressed value.", "protects-another")
_SECRET_SHARE = note(
    "Partly borrowed. The share is withheld, as it could reveal a hidden value.", "share-withheld"
)
_SECRET_CV = note(
    "The CV that decided its flag is withheld, as it could reveal a hidden value.", "cv-withheld"
)


@dataclass(frozen=True, eq=False, repr=False)
class Released(Results):
    """Its flags were decided before the figures were blanked."""

    decided: Mapping[str, Flags] = field(kw_only=True)

    @cached_property
    def judged(self) -> dict[str, Flags]:
        return {label: self.decided[label] for label in self.estimates}


@dataclass(frozen=True)
class Withholding:
    """What a release leaves out of `results`, beyond what their flags suppress."""

    results: Results
    secondary: dict[str, Mask]  # by label
    secret_share: Mask
    guards: bool  # some sampled domain has a value to protect

    def hidden(self, label: str) -> Mask:
        """Where the estimator has a value that the release does not show."""
        left_out = self.secondary[label] | (self.results.flags[label] == SUPPRESS)
        hidden: Mask = left_out & ~np.isnan(self.results.estimates[label].estimate)
        return hidden

    def applied(self) -> Results:
        # A checked CV holds a model's estimate, which is an equation in the hidden values.
        secret = np.any([*map(self.hidden, self.secondary)], axis=0) | self.guards
        estimates, decided = dict(self.results.estimates), dict(self.results.judged)
        for label, one in self.results.estimates.items():
            if not one.failure:
                flags, secondary = decided[label], self.secondary[label]
                secret_cv = secret & ~_same(flags.cv, one.cv) & ~np.isnan(flags.cv)
                decided[label] = _told(flags, secondary, secret_cv)
                estimates[label] = _blanked(
                    one, flags.flag == SUPPRESS, secondary, self.secret_share, secret_cv
                )
        kept = {one.name: getattr(self.results, one.name) for one in fields(Results)}
        return replace(Released(**kept, decided=decided), estimates=estimates, truth=None)


def released(results: Results, proposed: str, known: Known | None = None) -> Results:
    """Blank every figure of a suppressed estimate, and whatever would give it away.

    A sampled domain with a suppressed value is guarded, and shows at most its `proposed` estimate.
    That one is withheld only where leaving out the other estimators is not enough. By default the
    whole sample is one pool.
    """
    known = known or Known(np.zeros(len(results.n), np.intp))
    return withholding(results, proposed, known, guarded_domains(results)).applied()


def withholding(
    results: Results, proposed: str, known: Known, guarded: Mask, also: Mask | bool = False
) -> Withholding:
    """The plan of `released`. The proposed estimate is `also` withheld where another outcome asks."""
    suppressed, chosen = results.flags[proposed] == SUPPRESS, results.estimates[proposed]
    unpooled = [label for label, one in results.estimators.items() if one.name in UNPOOLED]
    pools, is_local = known.pools, known.structured and guarded.any()
    local = [label for label, one in results.estimators.items() if is_local and one.name in _LOCAL]

    withheld = (
        suppressed | also | _gives_away_direct(results, proposed, guarded, known.equal_weights)
    )
    crowded = _hidden_in_crowds(guarded, withheld | (chosen.synthetic_share != 0), pools)
    # The other estimators would show how the share follows n, and so what it is where withheld.
    traceable = (guarded & ~withheld & _mixed(chosen)).any() and _follows_n(chosen, results.n)
    side_by_side = crowded and not traceable and proposed not in local
    if proposed not in unpooled:
        withheld |= complements(chosen, withheld, guarded, is_sampled(results), pools, side_by_side)
    withheld |= partners(chosen, withheld)
    # Another estimator that meets given totals is one more equation in whatever it withholds.
    local += [
        label
        for label, one in results.estimates.items()
        if meets_given_figures(one)
        and (guarded | withheld | (results.flags[label] == SUPPRESS)).any()
    ]

    secondaries = {}
    for label, one in results.estimates.items():
        if label == proposed:
            secondary = withheld
        elif (side_by_side and label not in local) or {label, proposed} <= set(unpooled):
            secondary = guarded | (withheld & ~suppressed)
        else:
            secondary = np.ones_like(guarded)
        # A copy of a published estimate tells nothing more.
        secondaries[label] = secondary & (withheld | ~_same(one.estimate, chosen.estimate))
    secret_share = guarded | (results.n == 1) | (not side_by_side)
    return Withholding(results, secondaries, secret_share, bool(guarded.any()))


def guarded_domains(results: Results) -> Mask:
    """The sampled domains in which some estimator has a value that is suppressed."""
    hidden = [
        (results.flags[label] == SUPPRESS) & ~np.isnan(one.estimate)
        for label, one in results.estimates.items()
    ]
    guarded: Mask = is_sampled(results) & np.any(hidden, axis=0)
    return guarded


def lone_respondents(results: Results) -> Mask:
    """Domains where a released estimate gives weight to one sampled unit alone, and so tells on it."""
    own = [
        (results.flags[label] != SUPPRESS) & (one.synthetic_share != 1)
        for label, one in results.estimates.items()
    ]
    lone: Mask = (results.n == 1) & np.any(own, axis=0)
    return lone


def _same(values: Floats, others: Floats) -> Mask:
    return np.isclose(values, others, rtol=1e-9, atol=0)


def _mixed(one: Estimates) -> Mask:
    mixed: Mask = ~np.isnan(one.estimate) & ~np.isin(one.synthetic_share, (0, 1))
    return mixed


def _gives_away_direct(results: Results, proposed: str, guarded: Mask, equal_weights: bool) -> Mask:
    """Where an indirect estimate equals a suppressed direct one, or mixes it by a known weight."""
    estimator, chosen = results.estimators[proposed], results.estimates[proposed]
    telling = np.zeros_like(guarded)
    if estimator.method.family == "design":
        return telling
    for label, one in results.estimates.items():
        if results.estimators[label].method.family == "design":
            hidden = np.where(results.flags[label] == SUPPRESS, one.estimate, np.nan)
            telling |= _same(chosen.estimate, hidden)
            if stated := estimator.name in _STATED_WEIGHTS:
                telling |= _same(chosen.direct_part, hidden)
            if stated or (equal_weights and estimator.method.curve):
                telling |= (results.n == 1) & ~np.isnan(hidden)
    return telling & guarded


def _hidden_in_crowds(guarded: Mask, unknown: Mask, pools: Codes) -> bool:
    """Whether each guarded domain is one of too many in its pool for the pooled fits to tell.

    Each coefficient and variance that an estimator pools is one equation in the hidden values.
    """
    crowds = np.bincount(pools + 1, guarded & unknown)
    return bool((crowds[pools[guarded] + 1] >= LEAST_POOLED).all())


def _follows_n(one: Estimates, n: Floats) -> bool:
    """Whether the share never rises with the sample size, and is the same at the same size."""
    mixed = _mixed(one) & ~np.isnan(n)
    share = one.synthetic_share[mixed]
    return bool(mixed.any() and (np.diff(share[np.lexsort((share, n[mixed]))]) < 1e-9).all())


def _told(flags: Flags, secondary: Mask, secret_cv: Mask) -> Flags:
    suppressed, reason = flags.flag == SUPPRESS, flags.reason.copy()
    is_open = np.array([one.code in _OPEN_REASONS for one in reason])
    # In arrays, since numpy would turn a bare message into plain text.
    reason[secondary & ~suppressed] = np.array([_PROTECTS], object)
    reason[suppressed & ~is_open] = np.array([_UNSURE], object)
    cv = np.where(suppressed | secondary | secret_cv, np.nan, flags.cv)
    return Flags(np.where(secondary, SUPPRESS, flags.flag), cv, reason)


def _blanked(
    one: Estimates, suppressed: Mask, secondary: Mask, secret_share: Mask, secret_cv: Mask
) -> Estimates:
    """The parts, v(d) and v(e) hold the direct estimate, and go everywhere."""
    withheld, had_value = suppressed | secondary, ~np.isnan(one.estimate)
    kept, blank = np.where(withheld, np.nan, 1.0), np.full(len(withheld), np.nan)
    mixed = secret_share & ~withheld & _mixed(one)
    return replace(
        one,
        estimate=one.estimate * kept,
        se=one.se * kept,
        lower=one.lower * kept,
        upper=one.upper * kept,
        error_kind=np.where(withheld, "", one.error_kind),
        bias=one.bias * kept,
        design_se=one.design_se * kept,
        synthetic_share=np.where(mixed, np.nan, one.synthetic_share * kept),
        v_d=blank,
        v_e=blank,
        direct_part=blank,
        synthetic_part=blank,
        impossible=one.impossible & ~withheld,
        notes=(
            # A note can tell the value: "An estimate of 0 has no CV."
            *((applies & ~(withheld & had_value), text) for applies, text in one.notes),
            (suppressed & had_value, note("Suppressed.", _UNSURE.code)),
            (
                withheld & ~suppressed,
                note("Withheld, as it could reveal a suppressed value.", _PROTECTS.code),
            ),
            (mixed, _SECRET_SHARE),
            (secret_cv & ~withheld, _SECRET_CV),
        ),
    )
