"""Small domains joined into larger ones, as the `merge` key of [sample] records it."""

from collections.abc import Collection, Mapping

import numpy as np

from estimators.common.arrays import Floats
from estimators.common.errors import InputError, listed
from estimators.data.matching.domains import Domains

# For each domain column, the new name of each label that has one.
Merge = Mapping[str, Mapping[str, str]]


def small_labels(domains: Domains, n: Floats, column: str, least_n: int) -> list[str]:
    """The column's labels that have a domain with fewer than `least_n` sampled units."""
    return list(dict.fromkeys(domains.keys[column][np.nan_to_num(n) < least_n]))


def collapsed(
    merge: Merge, domains: Domains, column: str, labels: Collection[str], name: str
) -> Merge:
    """`merge` with the labels joined under `name`. A label may itself be an earlier group."""
    name, present, chosen = name.strip(), set(domains.keys[column]), set(labels)
    if strangers := sorted(chosen - present):
        raise InputError(
            f'"{column}" has no {listed(strangers)}. Choose among its domains.', "unknown-domain"
        )
    if len(chosen) < 2:
        raise InputError(
            "Collapsing takes at least two domains. Choose another.", "collapsing-needs-two"
        )
    if not name:
        raise InputError("The collapsed domain has no name. Give it one.", "collapsed-needs-name")
    if name in present - chosen:
        raise InputError(
            f'Another domain is already called "{name}". Choose a new name.', "domain-name-taken"
        )
    earlier = merge.get(column, {})
    groups = set(earlier.values())
    names = {label: name if group in chosen else group for label, group in earlier.items()}
    names |= {label: name for label in labels if label not in groups}
    return {**merge, column: names}


def separated(merge: Merge, column: str, name: str) -> Merge:
    """`merge` without the group called `name`."""
    kept = {label: group for label, group in merge[column].items() if group != name}
    return {key: names for key, names in {**merge, column: kept}.items() if names}


def members(merge: Merge, column: str) -> dict[str, list[str]]:
    """Each group of the column, with the labels that it holds."""
    groups: dict[str, list[str]] = {}
    for label, name in merge.get(column, {}).items():
        groups.setdefault(name, []).append(label)
    return groups
