"""Which places are neighbours, and so which domains are."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from estimators.common.arrays import Codes
from estimators.common.errors import InputError, counted, listed
from estimators.common.messages import Message
from estimators.data.geography.locating import DomainKeys, Location, places_by

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class DomainNeighbours:
    matrix: "csr_array"  # (D, D): symmetric, 1 for neighbours, and 0 on the diagonal
    warnings: tuple[Message, ...]


def link_domains(
    name: str, location: Location, pairs: Codes, keys: DomainKeys, said: Sequence[Message]
) -> DomainNeighbours:
    """`pairs`, (k, 2), are rows of the `location`, and `said` is what reading them had to say.

    Crossed domains are neighbours where their places are, and their other columns agree.
    """
    from scipy import sparse

    names, places = location.names(keys), location.places
    if not location.found:
        raise InputError(
            f"{name} names none of the domains. It has {listed(dict.fromkeys(location.labels))}; "
            f"the domains are {listed(names)}. Use the same codes in both.",
            "neighbours-match-nothing",
            subject=name,
        )
    ends = location.place_of_row[pairs]
    first, second = ends[(ends >= 0).all(axis=1) & (ends[:, 0] != ends[:, 1])].T
    one_way = sparse.coo_array((np.ones(len(first)), (first, second)), (places, places))
    linked = sparse.csr_array(one_way + one_way.T)
    others = location.crossed_with(keys)
    cell = places_by(keys, others)
    # Each combination of the other columns has a copy of the map, from which its domains pick.
    copies = sparse.csr_array(sparse.kron(sparse.eye_array(cell.max() + 1), linked, format="csr"))
    rows = cell * places + location.place_of_domain
    matrix = sparse.csr_array(copies[rows][:, rows] > 0).astype(np.float64)

    warnings = list(said)
    if loose := location.loose:
        shown = ", ".join(f'"{left}" with "{right}"' for left, right in loose[:3])
        cause = (
            f"{name}: {counted(len(loose), 'name')} matched in another spelling "
            f"({shown}{', …' * (len(loose) > 3)})."
        )
        warnings.append(Message(cause, "neighbours-respelled", subject=name, pairs=loose))
    if strangers := tuple(filter(None, dict.fromkeys(location.strangers))):
        cause = (
            f"{name} has {counted(len(strangers), 'name')} of no domain ({listed(strangers)}), "
            "which the neighbours leave out."
        )
        warnings.append(Message(cause, "neighbours-of-no-domain", subject=name, names=strangers))
    if alone := tuple(names[np.diff(linked.indptr) == 0]):
        cause = (
            f"{name} gives {counted(len(alone), 'domain')} no neighbour ({listed(alone)}). The "
            "spatial model treats those as islands. If they are none, check their names."
        )
        warnings.append(Message(cause, "islands", subject=name, domains=alone))
    kept = location.place_of_domain[np.array(matrix.nonzero())]
    if lost := (linked.nnz - len(np.unique(kept[0] * places + kept[1]))) // 2:
        cause = (
            f"{name} names places by {listed(location.columns)}, and domains are neighbours only "
            f"where they agree in {listed(others)}. That leaves out {counted(lost, 'pair')}. If a "
            "name means different places there, give the file every column of the key."
        )
        warnings.append(Message(cause, "neighbours-share-no-cell", subject=name, pairs=lost))
    return DomainNeighbours(matrix, tuple(warnings))
