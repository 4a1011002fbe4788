"""The domains of a file's rows: by their names, or by an order where it only numbers them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimators.common.arrays import Codes
from estimators.common.errors import InputError, counted, listed
from estimators.common.messages import Message, Remedy
from estimators.data.geography.locating import DomainKeys, Location, column_sets, places_by
from estimators.data.geography.roles import setting
from estimators.data.keys import natural_order

# The domain of each row of the user's own tables, or −1, by the table's name in the analysis.
Listings = Mapping[str, Codes]

ORDERS = {
    "population": "the order of the population file",
    "sample": "the order of the sample",
    "direct": "the order of the published estimates",
    "sorted": "the order of the sorted names",
    "names": "its numbers as the domains' codes",
}
_NUMBERED = re.compile(r"[VXvx]?(0|[1-9]\d{0,6})(?:\.0)?")


@dataclass(frozen=True)
class _Reading:
    order: str
    location: Location
    # Whether the user made this order. Nobody lists areas as a shuffled sample happens to.
    is_own: bool = True


def numbers_of(labels: Sequence[str]) -> Codes | None:
    """From 0, if the labels only count: V1, V2, … from R, or 0, 1, … from pandas. A blank is −1."""
    found = {label: _NUMBERED.fullmatch(label) for label in set(labels) - {""}}
    numbers = {label: int(one[1]) for label, one in found.items() if one}
    # A list of pairs leaves out its islands.
    if not found or len(numbers) < len(found) or max(numbers.values()) > 1.2 * len(numbers):
        return None
    start = min(*numbers.values(), 1)
    return np.array([numbers.get(label, start - 1) - start for label in labels])


def by_name_or_order(
    name: str,
    by_name: Location,
    keys: DomainKeys,
    listings: Listings,
    order: str | None,
    is_numbered: bool,
) -> tuple[Location, list[Message]]:
    """`is_numbered` says that this form of file often has numbers in the place of names."""
    numbers = numbers_of(by_name.labels.tolist())
    is_whole = by_name.is_found.all() or not any(by_name.strangers)
    if numbers is None or order == "names" or (is_whole and not (order or is_numbered)):
        return by_name, []
    readings = list(_orders(numbers, by_name, keys, listings))
    if not readings and not is_numbered:
        return by_name, []
    if is_whole or (by_name.found and not is_numbered):
        readings.insert(0, _Reading("names", by_name))
    size = counted(int(numbers.max()) + 1, "place")
    if not readings:
        raise InputError(
            f"{name} numbers {size} without their names, and there are "
            f"{counted(by_name.places, 'domain')}. Put the names in the file.",
            "neighbours-count-differs",
            subject=name,
        )
    wanted = _distinct([r for r in readings if (r.order == order if order else r.is_own)])
    others = _distinct([*wanted, *readings])
    if len(wanted) != 1 or not (order or is_numbered):
        starts = "; ".join(f"{ORDERS[one.order]}: {_start(one, numbers, keys)}" for one in others)
        raise InputError(
            f"{name} numbers its {size}, and does not say in which order. It may take {starts}.",
            "neighbours-order-unknown",
            *(_remedy(one, others) for one in others),
            subject=name,
            orders=tuple(one.order for one in others),
        )
    (taken,) = wanted
    if order or taken.order == "names":
        return taken.location, []
    warning = Message(
        f"{name} does not name the domains, so it is taken to be in {ORDERS[taken.order]}: "
        f"{_start(taken, numbers, keys)}. Check that, or put the names in the file.",
        "neighbours-order-assumed",
        replace(_remedy(taken, others), action="Confirm that order"),
        *(_remedy(one, others) for one in others[1:]),
        subject=name,
        order=taken.order,
    )
    return taken.location, [warning]


def _orders(
    numbers: Codes, by_name: Location, keys: DomainKeys, listings: Listings
) -> Iterator[_Reading]:
    """Each order that has as many places as the file."""
    for columns in column_sets(keys):
        of_domain = places_by(keys, columns)
        places = Location(columns, (), of_domain, numbers, by_name.labels)
        orders = {}
        for table in (table for table in ORDERS if table in listings):
            rows = listings[table][listings[table] >= 0]
            runs = (1 + np.count_nonzero(np.diff(one)) for one in (rows, of_domain[rows]))
            distinct = len(pd.unique(rows)), len(in_order := pd.unique(of_domain[rows]))
            is_grouped = any(one == other for one, other in zip(runs, distinct, strict=True))
            orders[table] = in_order, table != "sample" or is_grouped
        orders["sorted"] = natural_order(places.names(keys).tolist()), False
        for order, (in_order, is_own) in orders.items():
            if len(in_order) == numbers.max() + 1:
                of_row = np.append(in_order, -1)[numbers]
                yield _Reading(
                    order, Location(columns, (), of_domain, of_row, by_name.labels), is_own
                )


def _distinct(readings: Sequence[_Reading]) -> list[_Reading]:
    kept: list[_Reading] = []
    for one in readings:
        if all(one.location.contradicts(other.location) for other in kept):
            kept.append(one)
    return kept


def _start(reading: _Reading, numbers: Codes, keys: DomainKeys) -> str:
    places = reading.location.place_of_row[np.unique(numbers, return_index=True)[1]]
    return listed(reading.location.names(keys)[places[places >= 0]], most=3)


def _remedy(reading: _Reading, among: Sequence[_Reading]) -> Remedy:
    action, columns = f"Take {ORDERS[reading.order]}", reading.location.columns
    if all(one.location.columns == columns for one in among):
        return setting(action, order=reading.order)
    return setting(f"{action}, by {listed(columns)}", order=reading.order, domain=list(columns))
