"""Which domains the rows of a file stand for, by every column of their key that the file has.

A *place* is one combination of the domain columns that the file has. The other columns are crossed
with it: in county × age, a county is a place, and holds a domain for each age.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations, permutations

import numpy as np
import pandas as pd

from estimators.common.arrays import Codes, Mask, Texts
from estimators.data.columns import crossed
from estimators.data.keys import fold, match_keys

DomainKeys = Mapping[str, Texts]
Merge = Mapping[str, Mapping[str, str]]
# A file's columns, or the properties of its shapes.
Fields = Mapping[str, Sequence[str]]

# What may stand between the parts of a key that is written in one cell.
_JOINERS = (" | ", "|", "", "_", "-", " ", ".", ":", "/", ", ")
# A reading that finds this share of the best one's places is its rival.
_RIVAL = 0.9
# A field belongs to the key if this share of the domains still have their place with it. One that
# only happens to hold the codes of a crossed column leaves a half or less.
_KEPT = 0.8


@dataclass(frozen=True, eq=False)
class Location:
    """One reading: the file's `fields` hold the domain `columns`."""

    columns: tuple[str, ...]
    fields: tuple[str, ...]
    place_of_domain: Codes  # numbered in the order of the domains
    place_of_row: Codes  # or −1
    labels: Texts  # of the rows
    loose: tuple[tuple[str, str], ...] = ()
    likeness: int = 0  # of the fields' names to the columns'

    @property
    def places(self) -> int:
        return int(self.place_of_domain.max()) + 1

    @cached_property
    def is_found(self) -> Mask:
        """(places,)"""
        return np.isin(np.arange(self.places), self.place_of_row)

    @property
    def found(self) -> int:
        return int(self.is_found.sum())

    @property
    def covered(self) -> int:
        """How many domains have their place in the file."""
        return int(self.is_found[self.place_of_domain].sum())

    @property
    def strangers(self) -> Texts:
        """The labels of the rows that have no place."""
        return self.labels[self.place_of_row < 0]

    def names(self, keys: DomainKeys) -> Texts:
        """Of the places."""
        first = np.unique(self.place_of_domain, return_index=True)[1]
        return joined([keys[column][first] for column in keys if column in self.columns])

    def crossed_with(self, keys: DomainKeys) -> list[str]:
        """The columns that split a place. One that holds whole places, as a province does, is not."""
        return [
            column
            for column in keys
            if len(crossed([self.place_of_domain, codes_of(keys[column])])[1]) > self.places
        ]

    def key(self, keys: DomainKeys) -> list[str]:
        """The fields, in the order of the domain columns."""
        field_of = dict(zip(self.columns, self.fields, strict=False))
        return [field_of[column] for column in keys if column in field_of]

    def contradicts(self, other: "Location") -> bool:
        mine, theirs = self.place_of_row, other.place_of_row
        return not np.array_equal(self.place_of_domain, other.place_of_domain) or bool(
            ((mine != theirs) & (mine >= 0) & (theirs >= 0)).any()
        )

    def __and__(self, other: "Location") -> "Location":
        both = crossed([np.r_[one.place_of_domain, one.place_of_row] for one in (self, other)])[0]
        of_domain, of_row = np.split(both, [len(self.place_of_domain)])
        return Location(
            self.columns + other.columns,
            self.fields + other.fields,
            of_domain,
            np.where(of_row <= of_domain.max(), of_row, -1),
            joined([self.labels, other.labels]),
            self.loose + other.loose,
            self.likeness + other.likeness,
        )


def locate(
    fields: Fields,
    keys: DomainKeys,
    merge: Merge,
    chosen: Sequence[str] = (),
    respelled: bool = False,
) -> list[Location]:
    """The reading that finds the most places, and any other that is as plausible.

    It uses every `chosen` field, and others where the key needs them. A collapsed domain takes the
    rows of all the labels that `merge` joined into it. With `respelled`, a place has many rows, which
    need not spell it alike.
    """
    single = {
        (field, column): _match(field, labels, (column,), keys[column], merge, respelled)
        for field, labels in fields.items()
        for column in keys
    }
    starts = [
        reduce(Location.__and__, (single[pair] for pair in zip(used, columns, strict=True)))
        for used in ([chosen] if chosen else [[field] for field in fields])
        for columns in permutations(keys, len(used))
    ]
    if len(chosen) < 2:
        starts += _in_one_cell({field: fields[field] for field in chosen or fields}, keys)
    most = max(start.found for start in starts)
    parts = [one for one in single.values() if one.found]
    readings = [_completed(start, parts) for start in starts if 2 * start.found >= most]
    most = max(one.found for one, _ in readings)
    doubts = {one: doubt for one, doubt in readings if one.found >= _RIVAL * most}
    anchor = max(doubts, key=lambda one: (one.likeness, one.found))
    best = max(
        (one for one in doubts if not one.contradicts(anchor)),
        key=lambda one: (one.found, -len(one.fields), -len(one.loose), one.likeness),
    )
    plausible = [best]
    for one in doubts if most else ():
        if one.likeness == anchor.likeness and all(map(one.contradicts, plausible)):
            plausible.append(one)
    if len(chosen) > 1:
        return plausible[:1]  # They are given in the order of the columns.
    return plausible if chosen else plausible + doubts[best]


def _completed(start: Location, parts: Sequence[Location]) -> tuple[Location, list[Location]]:
    """With the further fields of its key, and the readings with a field that may be one."""
    clear, doubtful = [], []
    for part in parts:
        if part.fields[0] in start.fields or part.columns[0] in start.columns:
            continue
        both, rows = start & part, start.place_of_row >= 0
        splits_rows = len(set(both.labels[rows])) > len(set(start.labels[rows]))
        if not (both.found and (splits_rows or both.places > start.places)):
            continue
        if both.covered >= _KEPT * start.covered:
            clear.append(both)
        elif part.likeness or not is_numbers(part.labels):
            doubtful.append(both)
    if not clear:
        return start, doubtful[:1]
    return _completed(max(clear, key=lambda one: (one.found, one.likeness)), parts)


def _match(
    field: str,
    labels: Sequence[str],
    columns: tuple[str, ...],
    texts: Texts,
    merge: Merge,
    respelled: bool = False,
) -> Location:
    of_domain, places = pd.factorize(texts)
    position = {place: index for index, place in enumerate(places)}
    for label, group in merge.get(columns[0], {}).items():
        if group in position:
            position.setdefault(label, position[group])
    rows = np.array(labels, dtype=object)
    of_row, distinct = pd.factorize(rows)
    match = match_keys(distinct.tolist(), list(position))
    found, loose = match.positions, match.loose
    if respelled and match.unmatched_left:
        others = {fold(label): label for label in match.unmatched_left}
        again = match_keys(list(others.values()), list(position))
        second = dict(zip(others, again.positions, strict=True))
        found = np.where(found < 0, [second.get(fold(label), -1) for label in distinct], found)
        loose += again.loose
    of_label = np.array([*position.values(), -1])[found]
    alike = likeness(field, columns[0]) if len(columns) == 1 else 0
    return Location(columns, (field,), of_domain, of_label[of_row], rows, loose, alike)


def _in_one_cell(fields: Fields, keys: DomainKeys) -> Iterator[Location]:
    """Keys of several columns that are written together, as 06 and 037 are in 06037."""
    held = {field: set(labels) for field, labels in fields.items()} if len(keys) > 1 else {}
    for columns in (one for size in range(2, 4) for one in permutations(keys, size)):
        for joiner in _JOINERS:
            trial = joined([keys[column][:50] for column in columns], joiner)
            for field in (field for field in held if not held[field].isdisjoint(trial)):
                texts = joined([keys[column] for column in columns], joiner)
                one = _match(field, fields[field], columns, texts, {})
                is_exact = np.array_equal(one.place_of_domain, places_by(keys, columns))
                if is_exact and one.covered >= _KEPT * len(texts):
                    yield one


def likeness(field: str, column: str) -> int:
    """2 for the same name, and 1 for a longer or a shortened one, such as county_b or PROV."""
    one, other = (re.sub(r"[\W_]", "", fold(name)) for name in (field, column))
    return (
        2
        if one == other
        else int((bool(other) and other in one) or (len(one) > 3 and one in other))
    )


def is_numbers(labels: Iterable[str]) -> bool:
    """Small numbers are codes of so many things that they can match by chance."""
    return all(re.fullmatch(r"[\d.,-]*", label) for label in set(labels))


def column_sets(keys: DomainKeys) -> list[tuple[str, ...]]:
    return [one for size in range(1, len(keys) + 1) for one in combinations(keys, size)]


def places_by(keys: DomainKeys, columns: Sequence[str]) -> Codes:
    """Each domain's combination of the columns. With no column, all have the same."""
    same = np.zeros(len(next(iter(keys.values()))), dtype=np.intp)
    return crossed([same, *(codes_of(keys[column]) for column in columns)])[0]


def codes_of(texts: Texts) -> Codes:
    return pd.factorize(texts)[0]


def joined(parts: Sequence[Texts], joiner: str = " | ") -> Texts:
    return reduce(lambda text, part: text + joiner + part, parts)
