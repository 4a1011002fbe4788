"""The groups of domains that one column, or several together, make."""

from collections.abc import Sequence

import numpy as np

from estimators.common.arrays import Floats
from estimators.data.columns import in_order, refuse
from estimators.data.domain_data import Grouping
from estimators.data.matching.domains import Domains
from estimators.data.matching.regions import pairs_of, whole_domains
from estimators.data.readers import Keys, Table


def crossing(columns: Sequence[str], each: Sequence[Keys], domains: int) -> Grouping:
    """A group for each combination that some domain has. With no column there is one, the whole."""
    if not each:
        return Grouping("", np.zeros(domains, np.intp), ("All",))
    parts, codes = np.column_stack([one.codes for one in each]), np.full(domains, -1)
    known = (parts >= 0).all(axis=1)
    found, inverse = np.unique(parts[known], axis=0, return_inverse=True)
    codes[known] = inverse.ravel()
    labels = (
        " | ".join(one.labels[code] for one, code in zip(each, row, strict=True))
        for row in found.tolist()
    )
    return Grouping(" | ".join(columns), codes, tuple(labels))


def published_areas(table: Table, domains: Domains, column: str) -> Keys:
    """From a table that has a row for each domain."""
    if column in domains.keys:
        own = Grouping.of(column, domains.keys[column])
        return in_order(Keys(own.codes, own.labels), np.ones(len(domains), bool))
    pairs = pairs_of(np.arange(len(domains)), table.keys(column))
    return whole_domains(pairs, domains, column, [], section="direct")


def published_sizes(table: Table, column: str) -> Floats:
    sizes = table.numbers(column)
    advice = "Give each domain's population."
    refuse(table, column, sizes < 0, "a size below 0", advice, "negative-size")
    return sizes
