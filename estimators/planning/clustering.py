"""What clustering costs small domains (Singh, Gambino and Mantel 1994, section 5.2 and reply).

Clusters are drawn with replacement and in proportion to size, each gives the same number of
units, and each lies inside one domain. So the number that fall in an unplanned domain is binomial.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from estimators.common.arrays import Floats
from estimators.common.errors import InputError, counted
from estimators.planning.checks import check_count, check_fraction
from estimators.planning.table import PlanningTable

_CLUSTER_SIZES = (1, 2, 3, 5, 8, 10, 15, 20, 30, 40, 50)


def clustering_effects(
    table: PlanningTable,
    sample_size: int,
    correlation: float,
    cluster_sizes: Sequence[int] | None = None,
    domain_share: float | None = None,
    strata: int = 1,
) -> pd.DataFrame:
    """A row per cluster size, the units taken from each cluster.

    The columns are `cluster_size`, `clusters`, `design_effect` (1 + (b − 1) ρ), `cv_factor`,
    `effective_sample_size`, `degrees_of_freedom` (clusters − strata) and
    `expected_empty_domains` among the table's. Then come those of `unplanned_domains`, for a
    domain with `domain_share` of the population: by default the table's median share.
    """
    check_fraction("The intra-cluster correlation", correlation)
    check_count("The number of strata", strata)
    shares = table.size / table.size.sum()
    share = float(np.median(shares)) if domain_share is None else domain_share
    check_fraction("The domain's share of the population", share)
    if cluster_sizes is None:
        cluster_sizes = [
            size for size in _CLUSTER_SIZES if size == 1 or size * strata <= sample_size
        ]
    clusters = np.array([_clusters(sample_size, size, strata) for size in cluster_sizes], float)
    take = np.array(cluster_sizes, dtype=np.intp)
    design_effect = 1 + (take - 1) * correlation
    return pd.DataFrame(
        {
            "cluster_size": take,
            "clusters": clusters.astype(np.intp),
            "design_effect": design_effect,
            "cv_factor": np.sqrt(design_effect),
            "effective_sample_size": clusters * take / design_effect,
            "degrees_of_freedom": clusters.astype(np.intp) - strata,
            "expected_empty_domains": _chance_of_none(shares, clusters[:, None]).sum(axis=1),
            **_domain_prospects(share, clusters),
        }
    )


def unplanned_domains(table: PlanningTable, sample_size: int, cluster_size: int) -> pd.DataFrame:
    """How each of the table's domains fares if the design ignores it.

    The columns are `domain`, `expected_n`, `domain_share`, `domain_clusters` and
    `domain_degrees_of_freedom` (both expected values), `chance_of_no_sample` and
    `chance_of_no_variance` (fewer than two clusters).
    """
    clusters = _clusters(sample_size, cluster_size, strata=1)
    shares = table.size / table.size.sum()
    return pd.DataFrame(
        {
            "domain": table.domain,
            "expected_n": shares * clusters * cluster_size,
            **_domain_prospects(shares, clusters),
        }
    )


def _clusters(sample_size: int, cluster_size: int, strata: int) -> int:
    """The whole clusters that the sample size pays for."""
    check_count("The sample size", sample_size)
    check_count("The cluster size", cluster_size)
    clusters = sample_size // cluster_size
    if clusters < strata:
        raise InputError(
            f"A sample of {sample_size:,} in clusters of {cluster_size:,} makes "
            f"{counted(clusters, 'cluster')}, too few for {counted(strata, 'stratum', 'strata')}. "
            "Raise the sample size, or use smaller clusters or fewer strata.",
            "too-few-clusters",
        )
    return clusters


def _chance_of_none(share: Floats | float, clusters: Floats | float) -> Floats:
    return np.asarray(np.power(1 - share, clusters), dtype=np.float64)


def _domain_prospects(share: Floats | float, clusters: Floats | float) -> dict[str, Floats | float]:
    expected = share * clusters
    none = _chance_of_none(share, clusters)
    return {
        "domain_share": share,
        "domain_clusters": expected,
        # E max(K − 1, 0): an empty domain has no degrees of freedom, not minus one.
        "domain_degrees_of_freedom": expected - 1 + none,
        "chance_of_no_sample": none,
        "chance_of_no_variance": none + expected * _chance_of_none(share, clusters - 1),
    }
