"""Columns that hold whole domains, and so could be the region."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from estimators.common.errors import InputError, listed
from estimators.common.messages import Message, Remedy, note
from estimators.data.columns import crossed
from estimators.data.guessing.clues import AREA, Clues
from estimators.data.matching.domains import Domains
from estimators.data.matching.frame import regions_of
from estimators.data.matching.linked import Linked
from estimators.data.published.estimates import DirectEstimates
from estimators.data.readers import Keys

_MOST_PROPOSED = 3
# With fewer, no model can tell how much regions differ.
_LEAST_REGIONS = 3
_LEAST_KNOWN = 0.9


def propose_region(data: Linked | DirectEstimates) -> Message | None:
    """A note with a remedy for each likely column. Only the analyst knows whether it is a region."""
    roles = data.roles if isinstance(data, DirectEstimates) else data.survey.roles
    if roles.region:
        return None
    read: Callable[[str], Keys]
    if isinstance(data, DirectEstimates):
        section, read = "direct", data.table.keys
        names = _candidates(Clues(data.table), [])
    else:
        section, read = "sample", lambda column: regions_of(data, column)
        names = _candidates(Clues(data.survey.table), list(roles.domain))
        if data.population and data.cells:
            keys = [data.cells.plan.keys[name] for name in roles.domain]
            names = _candidates(Clues(data.population.table), keys) | names
    found: dict[bytes, str] = {}
    for name in sorted(names, key=names.__getitem__, reverse=True):
        with suppress(InputError):
            if len(found) < _MOST_PROPOSED and _groups(held := read(name), data.domains):
                # A region's code and its name are one proposal.
                found.setdefault(crossed([held.codes])[0].tobytes(), name)
    if not found:
        return None
    return note(
        f"Whole domains lie within {listed(found.values())}. Given a region, the multilevel model "
        "borrows more from the domains that share it.",
        "region-available",
        *(
            Remedy.setting(f"Borrow within each {name}", section, region=name)
            for name in found.values()
        ),
        columns=tuple(found.values()),
    )


def _candidates(clues: Clues, domain: list[str]) -> dict[str, bool]:
    """The columns of codes that split no domain in the first rows, and whether each names an area."""
    head, found = clues.head, {}
    keys = [head.codes(column) for column in domain]
    for column in clues.columns:
        is_area = clues.says(column, AREA)
        is_whole = all(map(str.isdecimal, head.keys(column).labels))
        if clues.is_coded(column) or (is_area and is_whole):
            rows = head.codes(column) >= 0
            held = [codes[rows] for codes in keys]
            if not keys or len(crossed(held)[1]) == len(
                crossed([*held, head.codes(column)[rows]])[1]
            ):
                found[column] = is_area
    return found


def _groups(keys: Keys, domains: Domains) -> bool:
    """Whether it gathers the domains in a way that none of their own columns does."""
    known = keys.codes >= 0
    if known.mean() < _LEAST_KNOWN or not _LEAST_REGIONS <= len(keys.labels) <= known.sum() / 2:
        return False
    own = (np.unique(texts[known], return_inverse=True)[1] for texts in domains.keys.values())
    return all(
        not len(crossed([codes, keys.codes[known]])[1]) == codes.max() + 1 == len(keys.labels)
        for codes in own
    )
