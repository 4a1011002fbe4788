"""Further domains to withhold, so that no suppressed one is a total less the published ones."""

from dataclasses import dataclass

import numpy as np

from estimators.api.study import Study
from estimators.assessment.benchmarking import Benchmarked
from estimators.assessment.estimates import Estimates
from estimators.common.arrays import Codes, Mask
from estimators.data.domain_data import DomainData
from estimators.settings.request import Benchmark, Request
from estimators.variance.design.cells import cells_of


@dataclass(frozen=True, eq=False)
class Known:
    """What a reader can be taken to know of how the estimates were made."""

    pools: Codes
    # A domain's size then tells its N̂/N, and so the share of any composite that follows that.
    equal_weights: bool = False
    structured: bool = False  # the domains are crossed, lie in regions or have neighbours

    @classmethod
    def of(cls, study: Study, request: Request, benchmark: Benchmark | None) -> "Known":
        data, structure = study.data, study.data.structure()
        return cls(
            _pools(study, request, benchmark),
            isinstance(data, DomainData) and bool(np.ptp(data.sampling.weight) == 0),
            bool(len(structure.columns) > 1 or structure.region or data.neighbours),
        )


def _pools(study: Study, request: Request, benchmark: Benchmark | None) -> Codes:
    """(D,): the smallest sets of domains whose joint direct estimate the indirect ones reveal.

    A benchmark reveals each region's. A fit by group reveals that of domains which share their
    groups with no others.
    """
    codes = np.zeros(len(study.domains), np.intp)
    if isinstance(study.data, DomainData) and study.data.group is not None:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        cells = cells_of(study.data, True)
        count, size = len(codes), len(codes) + cells.n.shape[1]
        domain, group = np.nonzero(cells.exists)
        links = coo_array((np.ones(len(domain)), (domain, count + group)), shape=(size, size))
        codes = connected_components(links, directed=False)[1][:count].astype(np.intp)
    if benchmark:
        regions = study.regions(benchmark.region, request)
        codes = codes * (len(regions.labels) + 1) + regions.codes + 1
    return np.unique(codes, return_inverse=True)[1]


def complements(
    one: Estimates, withheld: Mask, guarded: Mask, sampled: Mask, pools: Codes, side_by_side: bool
) -> Mask:
    """Where else to withhold `one`, so that no guarded domain is the only unknown of its pool.

    The least precise estimate goes. A pool with no other sampled domain goes whole.
    """

    def alone(among: Mask) -> Mask:
        only: Mask = np.bincount(pools, among)[pools] == 1
        return among & only

    share = one.synthetic_share
    # An estimate that is all borrowed shows the pooled fit, and nothing of its own domain.
    fit_is_shown = side_by_side or (~withheld & (share == 1)).any()
    more = np.zeros_like(withheld)
    if fit_is_shown:
        closed = sampled & (withheld | (share == 1))
        exposed = guarded & (alone(closed) | alone(closed | (sampled & (share != 0))))
        candidates = np.flatnonzero(sampled & ~closed & ~exposed & np.isin(pools, pools[exposed]))
        candidates = candidates[np.argsort(-one.cv[candidates], kind="stable")]
        more[candidates[np.unique(pools[candidates], return_index=True)[1]]] = True
    lone = np.unique(pools[guarded & alone(sampled)])
    more |= np.isin(pools, lone)
    others = np.setdiff1d(pools[sampled], lone)
    if len(lone) == 1 and len(others) and fit_is_shown:
        # The whole sample, less the other pools, would leave that one.
        more |= pools == others[np.argmin(np.bincount(pools, ~withheld)[others])]
    return more & ~withheld


def meets_given_figures(one: Estimates) -> bool:
    return isinstance(one, Benchmarked) and bool((one.fixed_in >= 0).any())


def partners(one: Estimates, withheld: Mask) -> Mask:
    """Where else to withhold `one`, so that none is a given total less the published figures.

    Anyone may know such a total, and the report prints it. The least precise estimate goes.
    """
    more = np.zeros_like(withheld)
    if isinstance(one, Benchmarked):
        region = one.fixed_in + 1
        is_lone = (np.bincount(region, withheld)[region] == 1) & (region > 0)
        candidates = np.flatnonzero(is_lone & ~withheld)
        candidates = candidates[np.argsort(-one.cv[candidates], kind="stable")]
        more[candidates[np.unique(region[candidates], return_index=True)[1]]] = True
    return more
