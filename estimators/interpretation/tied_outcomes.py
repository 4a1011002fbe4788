"""Outcomes that add up, as a category's levels do. One that is hidden is the sum less the others."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from estimators.api.results import Results
from estimators.api.study import Study
from estimators.common.arrays import Codes, Floats, Mask
from estimators.data.domain_data import DomainData
from estimators.data.sample.survey import Survey
from estimators.interpretation.relations import Relations, relations
from estimators.interpretation.secondary_suppression import Known
from estimators.interpretation.suppression import (
    Withholding,
    guarded_domains,
    released,
    withholding,
)
from estimators.settings.request import Benchmark


@dataclass(frozen=True, eq=False)
class Tie:
    """Outcomes of which some follow from the others, exactly or nearly, and none from the rest."""

    names: tuple[str, ...]
    members: Mask  # among all the outcomes
    relations: Sequence[Relations]

    @property
    def equations(self) -> int:
        return max([1, *(one.equations(self.members) for one in self.relations)])

    def covered(self, secret: Mask, hidden: Mask) -> Mask:
        """`hidden`, and whichever members would still give a `secret` one.

        A small part is no cover for a large one: their sum is nearly the large one.
        """
        known = np.ones_like(self.members)
        known[self.members] = ~hidden
        for outcome in np.flatnonzero(self.members)[secret]:
            while (parts := _sources(self.relations, outcome, known) * self.members).any():
                known[parts.argmax()] = False
        return ~known[self.members]


@dataclass(frozen=True, eq=False)
class Proposal:
    """One outcome's results, and the label of the estimator that is to be published."""

    study: Study
    results: Results
    label: str

    def released(self, benchmark: Benchmark | None) -> Results:
        """On its own, with no outcome tied to it."""
        return released(
            self.results, self.label, Known.of(self.study, self.results.request, benchmark)
        )


def ties(studies: Mapping[str, Study]) -> Iterator[Tie]:
    """They are found in the data, so three yes/no columns that make a whole count as levels do."""
    sampled = {name: one for name, one in studies.items() if isinstance(one.data, DomainData)}
    if len(sampled) < 2:
        return
    found = relations(*_answers(list(sampled.values())))
    # A model makes a category's shares add up to 1, even with a level that nobody in use has.
    columns = np.array([one.outcome.column for one in sampled.values()], object)
    links = columns[:, None] == columns
    for one in found:
        links[one.pairs()] = True
    for outcome in range(len(sampled)):
        while (parts := _sources(found, outcome, ~_linked(links, outcome))).any():
            links[outcome, parts.argmax()] = True
    for outcome in range(len(sampled)):
        members = _linked(links, outcome)
        if members.argmax() == outcome and members.sum() > 1:
            yield Tie(tuple(compress(sampled, members)), members, found)


def released_together(
    proposals: Sequence[Proposal], tie: Tie, benchmark: Benchmark | None
) -> tuple[list[Results], Mask]:
    """The release of each outcome of a tie, and the domains that are guarded in any of them."""
    guarded: Mask = np.any([guarded_domains(one.results) for one in proposals], axis=0)
    known = [Known.of(one.study, one.results.request, benchmark) for one in proposals]
    chosen = [one.results.estimates[one.label] for one in proposals]
    estimates, cvs = np.array([one.estimate for one in chosen]), np.array([e.cv for e in chosen])
    is_simple = tie.equations == 1 and len({one.label for one in proposals}) == 1
    more = np.zeros(estimates.shape, bool)
    while True:
        plans = [
            withholding(one.results, one.label, own, guarded, also)
            for one, own, also in zip(proposals, known, more, strict=True)
        ]
        hidden = np.array([p.hidden(one.label) for p, one in zip(plans, proposals, strict=True)])
        wanted = hidden.any(axis=0)
        if is_simple:
            wanted = _covered(tie, hidden & ~more, _partners(hidden, estimates, cvs))
        if not (new := wanted & ~hidden & ~more & ~np.isnan(estimates)).any():
            break
        more |= new
    shown = [_alike(p, one.label, plans).applied() for p, one in zip(plans, proposals, strict=True)]
    return shown, guarded


def _answers(studies: Sequence[Study]) -> tuple[Floats, Floats, Codes]:
    """(rows of the file, outcomes), with NaN where a row is not in use; any denominator; the domain."""
    values = np.full((studies[0].survey.table.rows, len(studies)), np.nan)
    whole, domain = np.ones(len(values)), np.zeros(len(values), np.intp)
    for column, study in enumerate(studies):
        if isinstance(data := study.data, DomainData) and study.linked:
            rows = _rows(study.linked.survey, data)
            values[rows, column], domain[rows] = data.y, data.sampling.domain
            whole[rows] = 1 if data.denominator is None else data.denominator
    return values, whole, domain


def _rows(survey: Survey, data: DomainData) -> Mask:
    if survey.periods is None or data.history is None:
        return survey.used
    age = data.history.current - survey.periods.codes
    return survey.used & (age >= 0) & (age < data.history.pooled)


def _linked(links: Mask, outcome: int) -> Mask:
    from scipy.sparse.csgraph import connected_components

    codes = connected_components(links, directed=False)[1]
    linked: Mask = codes == codes[outcome]
    return linked


def _sources(found: Sequence[Relations], outcome: int, known: Mask) -> Floats:
    return sum((one.sources(outcome, known) for one in found), np.zeros(len(known)))


def _covered(tie: Tie, secret: Mask, hidden: Mask) -> Mask:
    """`Tie.covered` of (outcomes, D). Domains that hide the same outcomes share the work."""
    patterns, which = np.unique(np.vstack([secret, hidden]).T, axis=0, return_inverse=True)
    return np.array([tie.covered(*np.split(one, 2)) for one in patterns])[which.ravel()].T


def _partners(hidden: Mask, estimates: Floats, cvs: Floats) -> Mask:
    """(outcomes, D): what else to hide, so that no hidden value is alone in its domain.

    One outcome is the partner everywhere. Any two domains that hide the same outcome then hide a
    rectangle, which sums over domains and over outcomes cannot solve even together.
    """
    wanted = hidden.copy()
    wanted[hidden.sum(axis=1).argmax()] |= hidden.any(axis=0)
    # Hidden shares that add up to 0 are each 0.
    telling = (wanted.sum(axis=0) == 1) | ~(wanted & (np.abs(estimates) > 1e-12)).any(axis=0)
    domains = np.flatnonzero(telling & wanted.any(axis=0))
    least_precise = np.where(wanted | np.isnan(cvs), -1, cvs).argmax(axis=0)
    wanted[least_precise[domains], domains] = True
    return wanted


def _alike(plan: Withholding, proposed: str, plans: list[Withholding]) -> Withholding:
    """Another estimator, or a share, goes from every outcome wherever it goes from one."""
    secondary = {
        label: own
        if label == proposed
        else np.any([own, *(p.hidden(label) for p in plans)], axis=0)
        for label, own in plan.secondary.items()
    }
    secret = np.any([other.secret_share for other in plans], axis=0)
    return replace(plan, secondary=secondary, secret_share=secret)
