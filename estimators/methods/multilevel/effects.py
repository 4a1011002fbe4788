"""The random effects that a declared structure calls for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Literal

import numpy as np

from estimators.common.arrays import Codes, Floats, count_by, sum_by
from estimators.data.domain_data import Grouping, Structure
from estimators.methods.multilevel.banded import Factored, Layout, band_order

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Part = Literal["columns", "pairs", "region", "neighbours", "periods"]

_MOST_PAIRED_COLUMNS = 4


@dataclass(frozen=True, eq=False)
class Effect:
    """An effect for each level, with the covariance σ²·Q⁻¹. Q is the identity unless it is given."""

    name: str
    part: Part
    level: Codes  # (D,) of each domain
    precision: tuple[Codes, Codes, Floats] | None = (
        None  # Q's upper triangle: rows, columns, values
    )

    @property
    def levels(self) -> int:
        return int(self.level.max()) + 1

    @property
    def entries(self) -> tuple[Codes, Codes, Floats]:
        each = np.arange(self.levels)
        return self.precision or (each, each, np.ones(self.levels))


def effects_of(
    structure: Structure, neighbours: "csr_array | None", repeated: bool
) -> list[Effect]:
    """Each way in which the domains are grouped, once.

    A grouping with one level says nothing. One with a level for each domain is the cells' own
    effect, unless the domains are `repeated` over periods.
    """
    columns, found = structure.columns, list[Effect]()
    area = _area(columns, neighbours) if neighbours is not None and neighbours.nnz else ()
    for name, part, grouping in _groupings(structure, area, repeated):
        level = _crossed(grouping)
        effect = Effect(name, part, level)
        is_own = effect.levels == len(level) and not repeated
        if effect.levels > 1 and not is_own and not any(_is_same(level, e.level) for e in found):
            found.append(effect)
    if area and neighbours is not None:
        level = _crossed(area)
        rows, others = np.array(neighbours.nonzero(), dtype=np.intp)
        precision = _autoregression(level[rows], level[others], int(level.max()) + 1)
        found.append(Effect("Neighbours", "neighbours", level, precision))
    return found


def _groupings(
    structure: Structure, area: Sequence[Grouping], repeated: bool
) -> Iterator[tuple[str, Part, Sequence[Grouping]]]:
    def named(columns: Sequence[Grouping]) -> str:
        return " × ".join(one.name for one in columns)

    columns = structure.columns
    if repeated and columns:
        yield named(columns), "periods", columns
    yield from ((one.name, "columns", [one]) for one in columns)
    if area:
        yield named(area), "columns", area
    if structure.region:
        yield structure.region.name, "region", [structure.region]
    # A pair is also the area, where one column's names repeat within another's.
    if 2 < len(columns) <= _MOST_PAIRED_COLUMNS:
        yield from ((named(pair), "pairs", pair) for pair in combinations(columns, 2))


def _crossed(columns: Sequence[Grouping]) -> Codes:
    """A domain whose level is unknown has one to itself."""
    level = np.zeros(len(columns[0].codes), dtype=np.intp)
    for one in columns:
        codes = np.where(one.codes < 0, len(one.labels) + np.arange(len(level)), one.codes)
        level = np.unique(level * (codes.max() + 1) + codes, return_inverse=True)[1]
    return level


def _is_same(level: Codes, other: Codes) -> bool:
    return bool(level.max() == other.max() == len(np.unique(level * len(level) + other)) - 1)


def _area(columns: Sequence[Grouping], neighbours: "csr_array") -> Sequence[Grouping]:
    """The columns that name the areas. Two cells are linked only if they agree in the others."""
    rows, others = np.array(neighbours.nonzero(), dtype=np.intp)
    area = [one for one in columns if (one.codes[rows] != one.codes[others]).any()]
    # A province that no link leaves is still part of the area's name. The links show that, since
    # the same two district names are then neighbours in one province and not in another.
    for column in (one for one in columns if one not in area):
        if area and not _repeats(_crossed(area), column.codes, rows, others):
            area.append(column)
    return area


def _repeats(area: Codes, within: Codes, rows: Codes, others: Codes) -> bool:
    """Whether linked areas are linked at nearly every level of `within` that both have."""
    held = np.zeros((area.max() + 1, within.max() + 1), dtype=bool)
    held[area, within] = True
    linked = np.unique(np.column_stack([area[rows], area[others], within[rows]]), axis=0)
    first, second = np.unique(linked[:, :2], axis=0).T
    return bool(len(linked) >= 0.9 * np.count_nonzero(held[first] & held[second]))


def _autoregression(rows: Codes, columns: Codes, size: int) -> tuple[Codes, Codes, Floats]:
    """An intrinsic autoregression, scaled as by Riebler and others (2016).

    In each group of connected areas, the variances about the group's mean have a geometric mean of
    1. The mean itself gets the variance 1, so an island is an independent effect.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    pairs = np.unique(np.minimum(rows, columns) * size + np.maximum(rows, columns))
    rows, columns = np.divmod(pairs[pairs // size != pairs % size], size)
    links = csr_array((np.ones(len(rows)), (rows, columns)), shape=(size, size))
    groups, labels = connected_components(links, directed=False)
    group = labels.astype(np.intp)
    members, each = count_by(group, groups)[group], np.arange(size)
    degree = count_by(np.concatenate([rows, columns]), size)

    # With one area of each group held at 0, the other areas' variances exist.
    place, bandwidth = band_order(size, rows, columns)
    layout = Layout(size, bandwidth, 0)
    own, held = layout.positions(place, place), np.zeros(size)
    held[np.unique(group, return_index=True)[1]] = 1
    entries = np.zeros(layout.entries)
    entries[own], entries[layout.positions(place[rows], place[columns])] = degree + held, -1
    factored, ones = Factored(layout, entries), np.ones((layout.size, 1))
    with_mean = factored.solve(ones)[place, 0] / members
    of_mean = sum_by(group, with_mean, groups)[group] / members
    variance = np.where(members > 1, factored.inverse()[own] - 2 * with_mean + of_mean, 1)
    scale = np.exp(sum_by(group, np.log(variance), groups)[group] / members)
    values = np.concatenate([scale * degree + 1 / members, -scale[rows]])
    return np.concatenate([each, rows]), np.concatenate([each, columns]), values
