"""Structure preserving estimation (Purcell and Kish; Singh, Gambino and Mantel, section 6.2).

Census counts by domain and category are raked to two current margins: the domains' sizes, and the
survey's share of each category. The census's odds ratios survive.

SGM is Singh, Gambino and Mantel (1994).
"""

from dataclasses import replace

import numpy as np

from estimators.common.arrays import Floats, divide
from estimators.common.errors import EstimationError, listed
from estimators.common.messages import note
from estimators.data.domain_data import Census, DomainData
from estimators.methods.base.fit import Fit
from estimators.methods.base.options import BY_GROUP
from estimators.methods.base.pairs import ratio_pair
from estimators.methods.base.records import Method
from estimators.methods.base.sources import SGM
from estimators.variance.design.cells import cells_of
from estimators.variance.design.statistic import Statistic

_MOST_ROUNDS = 1000


def spree(data: DomainData, *, by_group: bool) -> Fit:
    """C_ac·ρ_a·κ_c: census counts C by domain and category, raked (SGM section 6.2, unnumbered).

    The factors ρ and κ make the counts add up to the domains' sizes and the survey's margins.
    """
    read_census = (data.ratio_of or data).census
    if read_census is None:
        raise EstimationError(
            "Add a population table with census counts of the outcome.", "needs-census"
        )
    census = read_census()
    scores = _scores(data, census)
    cells = cells_of(data, by_group and census.counts.shape[1] > 1)
    counts = census.counts if cells.group is not None else census.counts.sum(axis=1, keepdims=True)
    if (counts < 0).any():
        raise EstimationError(
            "Some census counts are negative, or above the domain's size. Correct them.",
            "bad-census-count",
        )
    counted = (counts.sum(axis=-1) > 0) & (cells.known_sizes > 0)
    counts, sizes = np.where(counted[..., None], counts, 0), np.where(counted, cells.sizes, 0)
    rows = cells.at_rows(counted * 1.0)
    margins = [
        cells.ratio(rows * (census.category == category), rows, pooled=True) * sizes.sum(axis=0)
        for category in range(len(census.labels))
    ]
    targets = np.stack([margin.values[:, 0] for margin in margins], axis=-1)
    shares = np.array([_raked(counts, sizes, np.nan_to_num(target), census) for target in targets])
    values = np.where(counted & ~np.isnan(targets[:, None, :, 0]), shares @ scores * sizes, np.nan)
    slopes = _slopes(shares[0], sizes, scores)
    first, *others = (margin * slopes[..., index] for index, margin in enumerate(margins))
    synthetic = Statistic(values, sum(others, first).slopes)
    uncounted = (cells.exists & ~counted).any(axis=1) & data.size_known
    pair = replace(ratio_pair(cells, None), synthetic=synthetic)
    return Fit.of(
        pair.mix(0.0), (uncounted, (note("The census has no count here.", "no-census-count")))
    )


def _scores(data: DomainData, census: Census) -> Floats:
    """(C,): the outcome of a unit in each category. Each part of a ratio has its own."""
    scores = np.zeros(len(census.labels))
    if data.ratio_of is None:
        scores[census.chosen] = 1
        return scores
    scores[census.category] = data.y
    if (scores[census.category] != data.y).any():
        raise EstimationError(
            f"The denominator varies within the categories {listed(census.labels)}, so their "
            "counts do not give it. Choose a denominator that is a sum of whole categories.",
            "denominator-varies",
        )
    return scores


def _raked(counts: Floats, sizes: Floats, targets: Floats, census: Census) -> Floats:
    """(D, G, C): each category's share of each cell, by iterative proportional fitting."""
    shares, sampled = counts, targets.any(axis=-1, keepdims=True)
    for _ in range(_MOST_ROUNDS):
        shares = divide(shares, shares.sum(axis=-1, keepdims=True), 0)
        reached = (shares * sizes[..., None]).sum(axis=0)
        missed = (np.abs(reached - targets) > 1e-11 * sizes.sum()) & sampled
        if not missed.any():
            return shares
        shares = shares * divide(targets, reached, 1)
    unmet = [label for label, miss in zip(census.labels, missed.any(axis=0), strict=True) if miss]
    raise EstimationError(
        f"The survey's margins for {listed(unmet)} cannot be met: the census has zeros where the "
        "survey needs counts. Merge categories, or replace those zeros by small counts.",
        "margins-cannot-be-met",
    )


def _slopes(shares: Floats, sizes: Floats, scores: Floats) -> Floats:
    """(D, G, C): the derivative of the estimate with respect to each margin of its group."""
    counts = shares * sizes[..., None]
    covariances = counts[..., None] * (np.eye(shares.shape[-1]) - shares[..., None, :])
    inverse = np.linalg.pinv(covariances.sum(axis=0), rcond=1e-10, hermitian=True)
    slopes: Floats = np.einsum("dgi,gij->dgj", scores @ covariances, inverse)
    return slopes


METHODS = (
    Method(
        "spree",
        "Updated census (SPREE)",
        "synthetic",
        "Keeps the last census's pattern across domains, and scales it to today's survey totals.",
        r"C_{ac}\,\rho_a\,\kappa_c",
        f"{SGM}, section 6.2",
        "A categorical outcome, and its census counts by domain",
        spree,
        (BY_GROUP,),
        other_evidence=True,
    ),
)
