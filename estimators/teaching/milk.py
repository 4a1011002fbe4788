"""Kott's (1989) evidence on milk, gathered one domain at a time."""

from dataclasses import dataclass

import pandas as pd

from estimators.assessment.comparison import Comparison, compare
from estimators.assessment.kott import kott_table, v_e
from estimators.common.arrays import as_floats

DOMAINS = 24


@dataclass(frozen=True, eq=False)
class MilkEvidence:
    """`table` is his Table 1, with each domain's name and whether it is `counted` so far."""

    table: pd.DataFrame
    comparison: Comparison  # of the domains counted
    latest_v_e: float  # worked out from his rounded columns, so a little off the printed one


def milk_evidence(domains: int) -> MilkEvidence:
    """The first so many rows of the table."""
    table = kott_table()
    table["name"] = table["domain"] + ", aged " + table["age_group"]
    table["difference"] = table["v_e"] - table["v_d"]
    table["counted"] = table.index < domains
    e, d, v_d, printed, alpha = as_floats(table[["e", "d", "v_d", "v_e", "alpha"]])[:domains].T
    return MilkEvidence(table, compare(v_d, printed), float(v_e(e, d, v_d, 1 - alpha)[-1]))
