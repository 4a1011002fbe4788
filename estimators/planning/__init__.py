"""Design a survey for its small domains (Singh, Gambino and Mantel 1994, sections 4 and 5)."""

from estimators.planning.allocation import (
    ALLOCATION_TITLES,
    AllocationMethod,
    AllocationRule,
    allocate,
)
from estimators.planning.clustering import clustering_effects, unplanned_domains
from estimators.planning.precision import (
    compare_allocations,
    cvs_by_level,
    expected_cvs,
    extra_sample,
    sample_for_target,
    target_curve,
    trade_off,
)
from estimators.planning.rotation import ROTATION_PATTERNS, compare_rotations, pooling_gain
from estimators.planning.survey import SurveyPlan, plan_from_survey
from estimators.planning.table import PlanningTable, fill_gaps, starter_table

__all__ = [
    "ALLOCATION_TITLES",
    "ROTATION_PATTERNS",
    "AllocationMethod",
    "AllocationRule",
    "PlanningTable",
    "SurveyPlan",
    "allocate",
    "clustering_effects",
    "compare_allocations",
    "compare_rotations",
    "cvs_by_level",
    "expected_cvs",
    "extra_sample",
    "fill_gaps",
    "plan_from_survey",
    "pooling_gain",
    "sample_for_target",
    "starter_table",
    "target_curve",
    "trade_off",
    "unplanned_domains",
]
