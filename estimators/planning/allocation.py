"""How many units each domain gets (Singh, Gambino and Mantel 1994, section 5.4)."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Literal

import numpy as np

from estimators.common.arrays import Codes, Floats
from estimators.common.errors import InputError, counted, suggestion
from estimators.planning.apportion import fill, in_proportion, least_variance
from estimators.planning.checks import check_count, check_fraction
from estimators.planning.table import PlanningTable

AllocationMethod = Literal["proportional", "equal", "neyman", "power", "two_step", "bottom_up"]

ALLOCATION_TITLES: Mapping[AllocationMethod, str] = MappingProxyType(
    {
        "proportional": "Proportional",
        "equal": "Equal",
        "neyman": "Neyman",
        "power": "Power",
        "two_step": "Two-step compromise",
        "bottom_up": "Bottom-up",
    }
)

# Rounding error must not buy a unit where a CV meets its target exactly.
_ROUNDING_SLACK = 1 - 1e-13


@dataclass(frozen=True)
class AllocationRule:
    """A method and its settings.

    sample_size: the units to share out. Bottom-up ignores it and finds its own.
    minimum: the least sample in a domain. A smaller domain is taken whole.
    power: q, from 0 (all CVs count alike) to 1 (Neyman). It weighs the domains in the power
        allocation, and the regions in the two-step core.
    core_share: the part of the sample that the first of the two steps allocates.
    target_cv: the CV, as a fraction, that a domain should meet.
    target_share: the part of the domains that should meet it. Bottom-up picks the cheapest.
    """

    method: AllocationMethod
    sample_size: int
    minimum: int = 2
    power: float = 0.5
    core_share: float = 0.7
    target_cv: float = 0.1
    target_share: float = 1.0

    def __post_init__(self) -> None:
        if self.method not in ALLOCATION_TITLES:
            raise InputError(
                f'There is no allocation "{self.method}". '
                + suggestion(self.method, ALLOCATION_TITLES),
                "unknown-allocation",
            )
        check_count("The sample size", self.sample_size)
        check_count("The minimum per domain", self.minimum)
        check_fraction("The power", self.power)
        check_fraction("The core share", self.core_share)
        check_fraction("The target CV (0.1 for 10%)", self.target_cv)
        check_fraction("The share of the domains (0.9 for 90%)", self.target_share)

    def domains_wanted(self, table: PlanningTable) -> int:
        """How many domains make up the target share, rounded up."""
        return int(np.ceil(self.target_share * len(table.size) * _ROUNDING_SLACK))


def allocate(table: PlanningTable, rule: AllocationRule) -> Codes:
    """The sample size of each domain, (domains,)."""
    low = np.minimum(table.size, rule.minimum)
    total = int(rule.sample_size)
    if rule.method != "bottom_up":
        _check_feasible(table, rule, int(low.sum()))
    match rule.method:
        case "proportional":
            sizes = in_proportion(table.size, total, low, table.size)
        case "equal":
            sizes = in_proportion(np.ones_like(low), total, low, table.size)
        case "neyman":
            sizes = add_for_nation(table, low, total)
        case "power":
            sizes = least_variance(table.total**rule.power * table.unit_cv, total, low, table.size)
        case "two_step":
            core_size = max(round(rule.core_share * total), int(low.sum()))
            core = least_variance(_core_score(table, rule.power), core_size, low, table.size)
            sizes = add_for_worst_domains(table, core, total)
        case "bottom_up":
            sizes = np.maximum(_needed(table.unit_cv, table.size, rule.target_cv), low)
            dearest = np.argsort(sizes - low, kind="stable")[rule.domains_wanted(table) :]
            sizes[dearest] = low[dearest]
    return sizes.astype(np.intp)


def add_for_nation(table: PlanningTable, start: Floats, total: int) -> Floats:
    """Top `start` up to `total` units so that the national CV is least."""
    return least_variance(table.total * table.unit_cv, total, start, table.size)


def add_for_worst_domains(table: PlanningTable, start: Floats, total: int) -> Floats:
    """Top `start` up to `total` units, each unit going to the domain whose CV is then worst."""
    unit_cv = table.unit_cv
    return fill(lambda level: _needed(unit_cv, table.size, 1 / level), total, start, table.size)


def _needed(unit_cv: Floats, size: Floats, target_cv: float) -> Floats:
    """The least n for which unit_cv² (1/n − 1/N) ≤ target_cv²."""
    sizes: Floats = np.ceil(_ROUNDING_SLACK / ((target_cv / unit_cv) ** 2 + 1 / size))
    return sizes


def _core_score(table: PlanningTable, power: float) -> Floats:
    """Power allocation among regions and Neyman within them, which minimises Σ (Y_r^q CV_r)²."""
    region_total = table.sum_by_region(table.total)[table.region]
    return table.total * table.unit_cv * region_total ** (power - 1)


def _check_feasible(table: PlanningTable, rule: AllocationRule, least: int) -> None:
    if rule.sample_size < least:
        raise InputError(
            f"A sample of {rule.sample_size:,} is too small: a minimum of {rule.minimum:,} in "
            f"each of {counted(len(table.size), 'domain')} takes {counted(least, 'unit')}. "
            "Raise the sample size, lower the minimum or merge domains.",
            "sample-too-small",
            least=least,
        )
    if rule.sample_size > (population := int(table.size.sum())):
        raise InputError(
            f"A sample of {rule.sample_size:,} is larger than the population of {population:,}. "
            "Lower the sample size, or check the domain sizes.",
            "sample-too-large",
            most=population,
        )
