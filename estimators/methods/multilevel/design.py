"""The matrix Z, which takes the coefficients and the effects to the cells, and is never built.

Arrays over cells are (D, T, ...), for D domains and T periods.
"""

from collections.abc import Sequence

import numpy as np

from estimators.common.arrays import Codes, Floats, as_floats, sum_by
from estimators.methods.multilevel.banded import Layout, band_order
from estimators.methods.multilevel.effects import Effect

# An effect with few levels meets most others, so it would widen the band. The border takes effects
# of up to the first number of levels, until it has the second number in all.
_FEW_LEVELS, _MOST_IN_BORDER = 100, 250


class Design:
    """The unknowns are the levels of the `effects`, and last the coefficients of `x`, (D, T, p)."""

    def __init__(self, effects: Sequence[Effect], x: Floats) -> None:
        self.effects, self.x = effects, x
        self.places, self.layout = _arranged(effects, x.shape[2])
        own = [place[one.level] for one, place in zip(effects, self.places, strict=True)]
        self.index: Codes = np.array(own, dtype=np.intp).reshape(len(effects), len(x)).T  # (D, J)
        self._first, self._second = np.triu_indices(len(effects))
        self._pairs = self.layout.positions(self.index[:, self._first], self.index[:, self._second])
        self.of_x = slice(self.layout.size - x.shape[2], None)

    def times(self, unknowns: Floats) -> Floats:
        """Z·u: from (size, k) to (D, T, k)."""
        return as_floats(unknowns[self.index].sum(axis=1)[:, None] + self.x @ unknowns[self.of_x])

    def gathered(self, values: Floats) -> Floats:
        """Z′·values: from (D, T, k) to (size, k)."""
        sums = self._by_level(values.sum(axis=1))
        sums[self.of_x] = _flat(self.x).T @ _flat(values)
        return sums

    def crossed(self, precision: Floats) -> Floats:
        """The entries of Z′·P·Z, for a P that has a (T, T) block for each domain."""
        by_pair = np.repeat(precision.sum(axis=(1, 2)), len(self._first))
        entries = sum_by(self._pairs.ravel(), by_pair, self.layout.entries)
        self.layout.views(entries)[1][:, -self.x.shape[2] :] = self.gathered(
            product(precision, self.x)
        )
        return entries

    def covariances(self, inverse: Floats) -> Floats:
        """(D, T, T): each domain's block of Z·Σ·Z′, from the entries of Σ."""
        with_x = self.layout.views(inverse)[1][:, -self.x.shape[2] :]
        of_effects = inverse[self._pairs] @ np.where(self._first == self._second, 1.0, 2.0)
        shared = np.vecdot(self.x, with_x[self.index].sum(axis=1)[:, None])
        of_x = (_flat(self.x) @ with_x[self.of_x]).reshape(self.x.shape) @ self.x.swapaxes(1, 2)
        return as_floats(of_x + shared[:, None] + shared[:, :, None] + of_effects[:, None, None])

    def _by_level(self, values: Floats) -> Floats:
        sums = np.zeros((self.layout.size, values.shape[1]))
        for index in self.index.T:
            sums += sum_by(index, values, self.layout.size)
        return sums


def product(blocks: Floats, values: Floats) -> Floats:
    """(D, T, T) times (D, T, k). With one period, a plain product is ten times as fast."""
    return blocks * values if blocks.shape[1] == 1 else blocks @ values


def _flat(values: Floats) -> Floats:
    return values.reshape(-1, values.shape[2])


def _arranged(effects: Sequence[Effect], coefficients: int) -> tuple[list[Codes], Layout]:
    """The place of each effect's levels among the unknowns."""
    in_border, border = list[Effect](), 0
    for one in sorted(effects, key=lambda one: one.levels):
        if one.levels <= _FEW_LEVELS and border + one.levels <= _MOST_IN_BORDER:
            in_border.append(one)
            border += one.levels
    in_band = [one for one in effects if one not in in_border]
    starts = np.cumsum([0, *(one.levels for one in (*in_band, *in_border))]).tolist()
    start, banded = dict(zip((*in_band, *in_border), starts, strict=False)), starts[len(in_band)]
    links = [np.zeros((2, 0), dtype=np.intp)]
    for at, one in enumerate(in_band):
        links.append(np.array(one.entries[:2]) + start[one])
        links += [np.array([e.level + start[e] for e in (one, other)]) for other in in_band[:at]]
    order, bandwidth = band_order(banded, *np.hstack(links))
    layout = Layout(banded, bandwidth, border + coefficients)
    place = np.concatenate([order, layout.padded + np.arange(border)])
    return [place[start[one] : start[one] + one.levels] for one in effects], layout
