"""Which places are neighbours, and so which domains are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from estimators.common.arrays import Codes, Texts
from estimators.common.errors import InputError, counted, listed
from estimators.data.geography.borders import shared_borders
from estimators.data.geography.shapes import Shapes
from estimators.data.keys import match_keys

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Merge = Mapping[str, Mapping[str, str]]


@dataclass(frozen=True, eq=False)
class DomainNeighbours:
    matrix: "csr_array"  # (D, D): symmetric, 1 for neighbours, and 0 on the diagonal
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Adjacency:
    """Pairs of neighbours among a file's own places. Several places may share a label."""

    name: str
    labels: tuple[str, ...]
    pairs: Codes  # (k, 2), into the labels
    notes: tuple[str, ...] = ()
    # The labels only count a matrix's rows, so they may be no keys.
    numbered: bool = False

    @classmethod
    def of_shapes(
        cls, shapes: Shapes, keys: Mapping[str, Texts], merge: Merge, property: str | None = None
    ) -> "Adjacency":
        """Named by `property`, or else by the one that finds the most domains."""
        labels = shapes.labels[shapes.place(keys, merge, property).match.property]
        return cls(shapes.name, labels, shared_borders(shapes.geometries), shapes.notes)

    def among(self, keys: Mapping[str, Texts], merge: Merge) -> DomainNeighbours:
        """Match on the domain column that finds the most places.

        Crossed domains are neighbours only where their other columns agree. A collapsed domain
        has the neighbours of all the labels that `merge` joined into it.
        """
        from scipy import sparse

        found = {column: self._match(keys[column], merge.get(column, {})) for column in keys}
        column = max(found, key=lambda column: found[column].merit)
        match, places = found[column], list(dict.fromkeys(keys[column]))
        if not match.merit[0]:
            raise InputError(self._mismatch(places), "neighbours-match-nothing", subject=self.name)
        pairs = match.places[self.pairs]
        first, second = pairs[(pairs >= 0).all(axis=1) & (pairs[:, 0] != pairs[:, 1])].T
        linked = sparse.coo_array((np.ones(len(first)), (first, second)), (len(places),) * 2)

        place = _codes(keys[column].tolist())
        others = [texts for name, texts in keys.items() if name != column]
        layer = _codes([row[1:] for row in zip(place, *others, strict=True)])
        # Each layer is a copy of the map, from which the domains pick their places.
        copies = sparse.kron(sparse.eye_array(layer.max() + 1), linked + linked.T, format="csr")
        rows = layer * len(places) + place
        matrix = sparse.csr_array(sparse.csr_array(copies)[rows][:, rows] > 0).astype(np.float64)

        warnings = [*self.notes, *match.warnings]
        alone = np.setdiff1d(np.arange(len(places)), np.concatenate([first, second]))
        if len(alone):
            warnings.append(
                f"{self.name} gives {counted(len(alone), 'domain')} no neighbour "
                f"({listed(places[one] for one in alone)}). The spatial model treats those as "
                "islands. If they are none, check their names."
            )
        return DomainNeighbours(matrix, tuple(warnings))

    def _match(self, column: Texts, merged: Mapping[str, str]) -> "_Match":
        position = {place: index for index, place in enumerate(dict.fromkeys(column))}
        for label, group in merged.items():
            if group in position:
                position.setdefault(label, position[group])
        names = list(position)
        keys = match_keys(self.labels, names)
        if self.numbered and keys.unmatched_left:
            if len(self.labels) == len(names) and not merged:
                warning = (
                    f"{self.name} does not name the domains, so its rows are taken to be in their "
                    f"order: {listed(names)}. Check that, or put the names in its first row."
                )
                return _Match(np.arange(len(names)), (len(names), 0), [warning])
            if keys.unmatched_right:
                return _Match(np.full(len(self.labels), -1), (0, 0), [])
        places = np.array([*position.values(), -1])[keys.positions]
        warnings = []
        if keys.loose:
            pairs = ", ".join(f'"{left}" with "{right}"' for left, right in keys.loose[:3])
            warnings.append(
                f"{self.name}: {counted(len(keys.loose), 'name')} matched in another spelling "
                f"({pairs}{', …' if len(keys.loose) > 3 else ''})."
            )
        if keys.unmatched_left:
            warnings.append(
                f"{self.name} has {counted(len(keys.unmatched_left), 'name')} of no domain "
                f"({listed(keys.unmatched_left)}), which the neighbours leave out."
            )
        return _Match(places, (len(set(places[places >= 0].tolist())), 1), warnings)

    def _mismatch(self, places: Sequence[str]) -> str:
        if self.numbered:
            return (
                f"{self.name} is a matrix of {len(self.labels):,} places without their names, and "
                f"there are {counted(len(places), 'domain')}. Put the names in its first row."
            )
        return (
            f"{self.name} names none of the domains. It has {listed(self.labels)}; the domains "
            f"are {listed(places)}. Use the same codes in both."
        )


@dataclass(frozen=True, eq=False)
class _Match:
    places: Codes  # for each label, or −1
    merit: tuple[int, int]  # the places found, and whether by name
    warnings: list[str]


def _codes(values: Sequence[object]) -> Codes:
    """Numbered in the order of their first appearance."""
    position = {value: index for index, value in enumerate(dict.fromkeys(values))}
    return np.array([position[value] for value in values], dtype=np.intp)
