"""The CVs that an allocation leads one to expect, and how they move with the sample.

Each domain is a stratum, so the variances of domain totals add up to regions and to the nation.
The tables that compare allocations share the columns `sample_size`, `national_cv`,
`worst_region_cv` (blank without regions), `median_domain_cv`, `worst_domain_cv`, `worst_domain`,
`domains_over_target` and `domains_on_target`.
"""

from bisect import bisect_left
from dataclasses import replace

import numpy as np
import pandas as pd

from estimators.common.arrays import Codes, Floats
from estimators.common.errors import InputError
from estimators.planning.allocation import (
    ALLOCATION_TITLES,
    AllocationRule,
    add_for_nation,
    add_for_worst_domains,
    allocate,
)
from estimators.planning.checks import check_count
from estimators.planning.table import PlanningTable

_ROUNDING_SLACK = 1 + 1e-9
_POINTS = 31


def expected_cvs(table: PlanningTable, allocation: Codes) -> pd.DataFrame:
    """A row for the nation, each region and each domain: `level`, `name`, `size`, `n`, `cv`."""
    sizes = np.asarray(allocation, dtype=np.float64)
    if sizes.shape != table.size.shape or not np.all(
        (sizes >= 1) & (sizes <= table.size) & (sizes == np.floor(sizes))
    ):
        raise InputError(
            "Give each domain a whole sample size, from 1 up to the domain's size.",
            "bad-allocation",
        )
    national, regions, domains = _cvs(table, sizes)

    def at_every_level(counts: Floats) -> Codes:
        by_region = table.sum_by_region(counts)[: len(regions)]
        return np.concatenate([[counts.sum()], by_region, counts]).astype(np.intp)

    return pd.DataFrame(
        {
            "level": np.repeat(["National", "Region", "Domain"], [1, len(regions), len(domains)]),
            "name": ["All", *table.region_names, *table.domain],
            "size": at_every_level(table.size),
            "n": at_every_level(sizes),
            "cv": np.concatenate([[national], regions, domains]),
        }
    )


def cvs_by_level(table: PlanningTable, allocation: Codes) -> pd.DataFrame:
    """A row per level: `level`, `areas`, `best_cv`, `median_cv`, `worst_cv`, `worst_area`."""
    areas = expected_cvs(table, allocation)
    cvs = areas.groupby("level", sort=False)["cv"]
    levels = {
        "areas": cvs.size(),
        "best_cv": cvs.min(),
        "median_cv": cvs.median(),
        "worst_cv": cvs.max(),
        "worst_area": cvs.idxmax().map(areas["name"]),
    }
    return pd.DataFrame(levels).reset_index()


def compare_allocations(table: PlanningTable, rule: AllocationRule) -> pd.DataFrame:
    """Every method under the rule's settings: `method`, `title` and the shared columns."""
    return pd.DataFrame(
        {"method": method, "title": title, **_outcome(table, replace(rule, method=method))}
        for method, title in ALLOCATION_TITLES.items()
    )


def trade_off(table: PlanningTable, rule: AllocationRule) -> pd.DataFrame:
    """The two-step allocation as its core shrinks to nothing: `core_share` and the shared columns.

    Without regions, or with a power of 1, this is the efficient frontier: no allocation has both
    a lower national CV and a lower worst CV than a point on it.
    """
    # The worst CV falls fastest as the first units leave the core, so the points crowd there.
    shares = np.union1d((1 - np.linspace(0, 1, 21) ** 2).round(6), [rule.core_share])[::-1]
    return pd.DataFrame(
        {"core_share": share, **_outcome(table, replace(rule, method="two_step", core_share=share))}
        for share in shares.tolist()
    )


def extra_sample(table: PlanningTable, rule: AllocationRule, extra: int = 1000) -> pd.DataFrame:
    """What `extra` more units buy, by how they are spent: `use`, `added` and the shared columns.

    `added` is less than `extra` where the population runs out.
    """
    check_count("The extra sample", extra)
    planned = allocate(table, rule).astype(np.float64)
    total = int(min(planned.sum() + extra, table.size.sum()))
    uses = {"As planned": planned}
    if rule.method != "bottom_up":
        larger = allocate(table, replace(rule, sample_size=total))
        uses["Allocated by the same rule"] = larger.astype(np.float64)
    uses["Spent on the national estimate"] = add_for_nation(table, planned, total)
    uses["Spent on the worst domains"] = add_for_worst_domains(table, planned, total)
    return pd.DataFrame(
        {"use": use, "added": int((sizes - planned).sum()), **_summary(table, sizes, rule)}
        for use, sizes in uses.items()
    )


def sample_for_target(table: PlanningTable, rule: AllocationRule) -> int:
    """The sample at which the rule's method brings `target_share` of the domains to `target_cv`.

    One unit fewer falls short. Bottom-up's is the least that any allocation needs.
    """
    fewest = int(allocate(table, replace(rule, method="bottom_up")).sum())
    if rule.method == "bottom_up":
        return fewest

    def is_enough(sample_size: int) -> bool:
        sizes = allocate(table, replace(rule, sample_size=sample_size)).astype(np.float64)
        return _on_target(_cvs(table, sizes)[2], rule) >= rule.domains_wanted(table)

    # A census meets any target, so it need not be tried.
    return fewest + bisect_left(range(fewest, int(table.size.sum())), True, key=is_enough)


def target_curve(table: PlanningTable, rule: AllocationRule, most: int) -> pd.DataFrame:
    """The shared columns, as the sample grows to `most` or to the population.

    Bottom-up takes no sample size, so its rows are for growing shares of the domains.
    """
    if rule.method == "bottom_up":
        rules = [replace(rule, target_share=share) for share in np.linspace(0, 1, _POINTS)]
    else:
        least = np.minimum(table.size, rule.minimum).sum()
        sizes = np.linspace(least, np.clip(most, least, table.size.sum()), _POINTS).astype(int)
        rules = [replace(rule, sample_size=size) for size in sizes.tolist()]
    return pd.DataFrame(_outcome(table, one) for one in rules).drop_duplicates("sample_size")


def _on_target(cvs: Floats, rule: AllocationRule) -> int:
    return int(np.sum(cvs <= rule.target_cv * _ROUNDING_SLACK))


def _cvs(table: PlanningTable, sizes: Floats) -> tuple[float, Floats, Floats]:
    """The national CV, the regions' (none if there are no regions) and the domains'."""
    domains = table.unit_cv * np.sqrt(1 / sizes - 1 / table.size)
    variance = (domains * table.total) ** 2
    regions = np.sqrt(table.sum_by_region(variance)) / table.sum_by_region(table.total)
    national = float(np.sqrt(variance.sum()) / table.total.sum())
    return national, regions[: len(table.region_names)], domains


def _outcome(table: PlanningTable, rule: AllocationRule) -> dict[str, object]:
    return _summary(table, allocate(table, rule).astype(np.float64), rule)


def _summary(table: PlanningTable, sizes: Floats, rule: AllocationRule) -> dict[str, object]:
    national, regions, domains = _cvs(table, sizes)
    on_target = _on_target(domains, rule)
    return {
        "sample_size": int(sizes.sum()),
        "national_cv": national,
        "worst_region_cv": regions.max() if len(regions) else np.nan,
        "median_domain_cv": np.median(domains),
        "worst_domain_cv": domains.max(),
        "worst_domain": table.domain[domains.argmax()],
        "domains_over_target": len(domains) - on_target,
        "domains_on_target": on_target,
    }
