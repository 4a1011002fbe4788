"""Which sums over domains a release may show. Each is one more equation in the hidden values."""

from collections.abc import Sequence

import numpy as np

from estimators.api.results import Results
from estimators.api.study import Study
from estimators.assessment.regions import Regions
from estimators.catalogue.estimator import Estimator
from estimators.common.arrays import Mask
from estimators.common.errors import SmallareaError
from estimators.data.domain_data import DomainData
from estimators.interpretation.roll_ups import RolledUp
from estimators.interpretation.summary import is_sampled
from estimators.interpretation.suppression import LEAST_POOLED, UNPOOLED
from estimators.interpretation.tied_outcomes import Proposal
from estimators.settings.request import Benchmark

# Of two hidden domains, each could tell the other's value from their sum.
_FEW = 3
_DIRECT = ("hajek", "expansion")


def overall_is_safe(
    own: Proposal, tied: Sequence[Proposal], guarded: Mask, benchmark: Benchmark | None
) -> bool:
    """Whether a release may show the whole sample's estimate.

    It may if its own figures add up to it. Otherwise it must be safe for every `tied` outcome, since
    the sum of one follows from those of the others.
    """
    # Given figures have no bearing on the sample's own estimate.
    benchmark = benchmark if benchmark and benchmark.given is None else None
    return _adds_up(own, benchmark) or all(
        _adds_up(one, benchmark) or _tells_nothing(one.study, one.results, guarded, benchmark)
        for one in tied
    )


def safe_sums(
    own: Proposal, tied: Sequence[Proposal], rolled: RolledUp, benchmark: Benchmark | None
) -> Mask:
    """The sums that a release may show, by the same two rules.

    The second holds for one way of adding up. Two ways, such as by area and to a benchmark by age,
    or crude and standardised, can solve for a value together, and then only the first counts.
    """
    safe: Mask = ~np.isnan(rolled.sums.of(own.results.estimates[own.label].estimate))
    study, asked = own.study, rolled.asked
    if asked.standardise or not isinstance(study.data, DomainData):
        return safe
    regions = study.regions(asked.by, own.results.request)
    if (
        benchmark
        and (regions.codes != study.regions(benchmark.region, regions.request).codes).any()
    ):
        return safe
    safe |= np.all([_harmless_regions(o.study, o.results, o.label, regions) for o in tied], axis=0)
    return safe


def _adds_up(one: Proposal, benchmark: Benchmark | None) -> bool:
    untold = _untold(one.study, one.results, benchmark) & ~_published(one.results, _DIRECT)
    return not (untold & is_sampled(one.results)).any()


def _tells_nothing(
    study: Study, shown: Results, guarded: Mask, benchmark: Benchmark | None
) -> bool:
    """Whether the whole sample's estimate, less the domains of the release `shown`, hides them still."""
    untold = _untold(study, shown, benchmark)
    sampled, benchmarked = is_sampled(shown) & untold, benchmark is not None
    for label, estimator in shown.estimators.items():
        # Benchmarked figures add up to it, those of domains with no sample among them.
        if benchmarked and estimator.method.family != "design":
            exists = ~np.isnan(study.estimates(estimator, shown.request).estimate)
            if 0 < (untold & exists & np.isnan(shown.estimates[label].estimate)).sum() < _FEW:
                return False
    at_risk = guarded & untold & ~_published(shown, _DIRECT)
    if not at_risk.any():
        return True
    shares = [(~np.isnan(one.estimate), one.synthetic_share) for one in shown.estimates.values()]
    # A reader sees no direct estimate of an unknown domain, and no trace of a closed one's sample.
    unknown = at_risk | (sampled & ~np.any([has & (share == 0) for has, share in shares], axis=0))
    closed = sampled & ~np.any([has & (share != 1) for has, share in shares], axis=0)
    is_crowded = (unknown & guarded).sum() >= LEAST_POOLED
    if benchmarked:
        # A benchmark's move can carry a domain's own sample into a wholly borrowed estimate.
        closed = sampled & ~np.any([has for has, _ in shares], axis=0)
    if unknown.sum() < _FEW or _all_alike(study, shown, unknown):
        return False
    pooled = tuple(one.name for one in shown.estimators.values() if one.name not in UNPOOLED)
    # Each coefficient of a pooled fit is an equation too, so it takes a crowd to outnumber them.
    if closed.sum() >= (LEAST_POOLED if _published(shown, pooled).any() else _FEW):
        return not _all_alike(study, shown, closed)
    exposed = closed & guarded
    if is_crowded:
        return not (exposed & (shown.n < shown.release.least_n)).any()
    return not (benchmarked or exposed.any())


def _untold(study: Study, shown: Results, benchmark: Benchmark | None) -> Mask:
    """The domains outside every region whose published figures add up to its direct estimate."""
    untold = np.ones(len(shown.n), bool)
    for column in {None, benchmark.region if benchmark else None}:
        try:
            regions = study.regions(column, shown.request)
        except SmallareaError:
            continue
        for one in shown.estimates.values():
            told = np.isclose(regions.added_up(one.estimate), regions.direct[0], rtol=1e-9, atol=0)
            untold &= regions.at_domains(told.astype(float)) != 1
    return untold


def _harmless_regions(study: Study, shown: Results, label: str, regions: Regions) -> Mask:
    """The regions whose added-up estimate gives away none that the release `shown` withholds."""
    withheld, sampled = np.isnan(shown.estimates[label].estimate), is_sampled(shown)
    hidden, own = (regions.sums(mask.astype(float)) for mask in (withheld, withheld & sampled))
    # A fit by group may spend all its equations on one region.
    is_grouped = isinstance(regions.data, DomainData) and regions.data.group is not None
    crowded = own >= (LEAST_POOLED if is_grouped else _FEW)
    for region in np.flatnonzero(crowded):
        within = withheld & sampled & (regions.codes == region)
        crowded[region] = not _all_alike(study, shown, within)
    # The whole, less the regions on show, leaves the hidden domains of the rest.
    rest = withheld & sampled & (regions.at_domains(crowded.astype(float)) != 1)
    if crowded.any() and rest.any() and (rest.sum() < _FEW or _all_alike(study, shown, rest)):
        crowded[np.where(crowded, own, np.inf).argmin()] = False
    # Each sum uses up one unknown, and a crowd must be left for the pooled fits.
    if (withheld & sampled).sum() - crowded.sum() < LEAST_POOLED:
        crowded[:] = False
    safe: Mask = (hidden == 0) | ((own == 0) & (hidden >= _FEW)) | crowded
    return safe


def _published(shown: Results, names: tuple[str, ...]) -> Mask:
    """Where any of the named estimators has an estimate on show."""
    found = np.zeros(len(shown.n), bool)
    for label, one in shown.estimates.items():
        if shown.estimators[label].name in names:
            found |= ~np.isnan(one.estimate)
    return found


def _all_alike(study: Study, shown: Results, among: Mask) -> bool:
    """A sum of shares that are all 0, or all 1, gives away every one of them."""
    direct = study.estimates(Estimator("hajek"), shown.request)
    if direct.failure:
        direct = study.estimates(Estimator("expansion"), shown.request)
    return bool(np.ptp(direct.estimate[among]) == 0)
