"""Weighted regressions within each cell, or pooled over each group, as Statistics.

SGM is Singh, Gambino and Mantel (1994).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement, repeat
from typing import Literal

import numpy as np

from estimators.common.arrays import Floats, Mask, as_floats, blocks, divide, filled
from estimators.variance.design.cells import Cells
from estimators.variance.design.statistic import Statistic, Term, standing_in
from estimators.variance.design.weight_sets import in_one_pass, usual_values, weighted_moments

Scope = Literal["own", "pooled", "within"]
Base = Literal["expansion", "hajek", "plain", "none"]


@dataclass(frozen=True, eq=False)
class Solution:
    """One fit for each cell (D, G, ...) or each group (1, G, ...)."""

    coefficients: Floats
    inverse: Floats
    null_space: Floats  # projects totals on the directions about which the sample says nothing

    def predict(self, gap: Floats, totals: Floats) -> Floats:
        """β̂′gap, or NaN where it would depend on which of many equally good fits was taken."""
        predicted: Floats = np.einsum("...i,...i->...", gap, self.coefficients)
        if not self.null_space.any():
            return predicted
        in_null_space = np.abs(np.einsum("...ij,...j->...i", self.null_space, gap)).max(axis=-1)
        estimable = in_null_space <= 1e-7 * (np.abs(gap) + np.abs(totals)).max(axis=-1)
        return np.where(estimable, predicted, np.nan)


@dataclass(frozen=True, eq=False)
class Regression:
    """y on the columns of x, with the weights w·precision (SGM's w/v).

    The scope "within" is Fuller's pooled slope: it compares units only with others in their own
    cell, and its intercept, which must be the first column, goes through the group's means.
    """

    cells: Cells
    x: Floats  # (n, p), on comparable scales
    precision: Floats | float
    scope: Scope

    @cached_property
    def solutions(self) -> list[Solution]:
        if self.scope == "pooled" and in_one_pass(self.cells.data.sampling):
            return self._solve_together()
        solve = self._solve_within if self.scope == "within" else self._solve
        return [solve(weight) for weight in self.cells.data.sampling.weights]

    @cached_property
    def fitted(self) -> Floats:
        return self._at_rows(self.solutions[0].coefficients)

    @property
    def residuals(self) -> Floats:
        return self.cells.data.y - self.fitted

    @cached_property
    def rank(self) -> Floats:
        null_space = np.trace(self.solutions[0].null_space, axis1=-2, axis2=-1)
        rank: Floats = np.round(self.x.shape[1] - null_space)
        return rank

    def estimate(self, totals: Floats, base: Base) -> Statistic:
        """Ŷ + β̂′(X − X̂), where the base says how Ŷ and X̂ are formed; with "none", just β̂′X."""
        cells = self.cells
        predictions = [
            sums[..., 0] + fit.predict(totals - sums[..., 1:], totals)
            for fit, sums in zip(self.solutions, self._base_sums(base), strict=True)
        ]
        values, gap = standing_in(np.array(predictions)), self._gap(totals, base)

        def own_values() -> Floats:
            residuals = self.residuals
            if base == "hajek":
                mean = divide(cells.sums(residuals)[0], cells.estimated_sizes)
                residuals = residuals - cells.at_rows(mean)
            own = self._base_factors(base) * residuals
            if self.scope == "own":
                own = own + self._leverage(gap) * self.residuals
            return own[:, None]

        slopes = {} if self.scope == "own" else {self._slope_term: gap}
        if base != "none" or self.scope == "own":
            slopes[Term(own_values, cells.group, cells.shape[1], False)] = np.ones(
                (*cells.shape, 1)
            )
        return Statistic(values, slopes)

    def multipliers(self, totals: Floats, base: Base) -> Floats:
        """(n,): the weight of each y in its own cell's estimate, leaving aside a pooled slope."""
        factors = self._base_factors(base)
        if self.scope == "own":
            factors = factors + self._leverage(self._gap(totals, base))
        return self.cells.data.sampling.weight * factors

    def _leverage(self, gap: Floats) -> Floats:
        direction = np.einsum("dgij,dgj->dgi", self.solutions[0].inverse, filled(gap))
        return self._at_rows(direction) * self.precision

    def _at_rows(self, coefficients: Floats) -> Floats:
        """(n,): x′β, with the β of each row's cell or group."""
        if coefficients.shape[:2] == (1, 1):
            return as_floats(self.x @ coefficients[0, 0])
        return as_floats(np.einsum("np,np->n", self.x, self.cells.at_rows(coefficients)))

    def _base_factors(self, base: Base) -> Floats | float:
        cells = self.cells
        if base == "hajek":
            return cells.at_rows(divide(filled(cells.sizes), cells.estimated_sizes, 0))
        return 1 / cells.data.sampling.weight if base == "plain" else float(base == "expansion")

    def _gap(self, totals: Floats, base: Base) -> Floats:
        """X − X̂ in the full sample."""
        return totals - next(self._base_sums(base))[..., 1:]

    def _base_sums(self, base: Base) -> Iterator[Floats]:
        """(D, G, 1 + p): Ŷ and X̂, for one set of weights at a time to spare memory."""
        cells = self.cells
        if base == "none":
            return repeat(np.zeros((*cells.shape, 1 + self.x.shape[1])), len(self.solutions))
        if base == "plain":
            return iter(self._plain_sums)
        if base == "hajek":
            scales = divide(cells.sizes, cells.sums(1.0))[..., None]
            return map(np.multiply, self._weighted_sums, scales)
        return iter(self._weighted_sums)

    @cached_property
    def _plain_sums(self) -> Floats:
        unweighted = 1 / self.cells.data.sampling.weight
        return np.stack([self.cells.sums(column * unweighted) for column in self._columns], axis=-1)

    @cached_property
    def _weighted_sums(self) -> Floats:
        cells = self.cells
        if not in_one_pass(cells.data.sampling):
            # The intercept's sums are those of the weights, which the cells have already.
            columns = (1.0 if (column == 1).all() else column for column in self._columns)
            return np.stack([cells.sums(column) for column in columns], axis=-1)
        sums = np.empty((1 + self.x.shape[1], len(self.solutions), *cells.shape))
        sums[0] = cells.sums(cells.data.y)
        for out, column, usual in zip(sums[1:], self.x.T, usual_values(self.x), strict=True):
            np.add(cells.sums(column - usual), cells.sums(float(usual)), out=out)
        return np.moveaxis(sums, 0, -1)

    @property
    def _columns(self) -> list[Floats]:
        return [self.cells.data.y, *self.x.T]

    @cached_property
    def _slope_term(self) -> Term:
        return Term(self._influence, self.cells.group, self.cells.shape[1], pooled=True)

    def _influence(self) -> Floats:
        """(n, p): the linearised values of the pooled coefficients."""
        cells, fit = self.cells, self.solutions[0]
        if self.scope != "within":
            influence = self._through(fit.inverse, self.x)
            influence *= (self.residuals * self.precision)[:, None]
            return influence
        weight = cells.data.sampling.weight
        scale = self._within_scale(weight)
        x = self._centred(self.x, weight * self.precision)
        residuals = self._centred(self.residuals[:, None], weight * self.precision)
        scores = x * residuals * np.reshape(self.precision, (-1, 1))
        influence = self._through(fit.inverse, self._centred(scores, weight) * scale[:, None])
        means = cells.at_rows(self._group_means(self.x, weight))
        sizes = cells.at_rows(cells.estimated_sizes.sum(axis=0, keepdims=True))
        influence[:, 0] = self.residuals / sizes - np.einsum("np,np->n", means, influence)
        return influence

    def _through(self, inverse: Floats, scores: Floats) -> Floats:
        if self.cells.group is None:
            influence: Floats = (inverse[0, 0] @ scores.T).T
            return influence
        influence = np.empty_like(scores)
        for group, rows in enumerate(self._group_rows):
            influence[rows] = scores[rows] @ inverse[0, group]
        return influence

    def _solve(self, weight: Floats) -> Solution:
        return _solved(*self._moments(self.x, self.cells.data.y, weight * self.precision))

    def _solve_together(self) -> list[Solution]:
        data, every = self.cells.data, np.arange(len(self.x))
        by_group = [
            weighted_moments(data.sampling, self.x, data.y, self.precision, every[rows])
            for rows in self._group_rows
        ]
        grams, crosses = (np.stack(part, axis=1)[:, None] for part in zip(*by_group, strict=True))
        return list(map(_solved, grams, crosses))

    def _solve_within(self, weight: Floats) -> Solution:
        both = np.column_stack([self.cells.data.y, self.x])
        centred = self._centred(both, weight * self.precision)
        # Rounding must not pass for variation in an x that is constant within every cell.
        centred[np.abs(centred) <= 1e-12 * np.abs(both)] = 0
        scaled = weight * self.precision * self._within_scale(weight)
        fit = _solved(*self._moments(centred[:, 1:], centred[:, 0], scaled))
        means = self._group_means(both, weight)
        fit.coefficients[..., 0] = means[..., 0] - (means[..., 1:] * fit.coefficients).sum(axis=-1)
        # A slope that the cells say nothing about matters only away from the group's mean of x.
        fit.null_space[..., 0, 0] = 0
        fit.null_space[..., 0] = -np.einsum("dgij,dgj->dgi", fit.null_space, means[..., 1:])
        return fit

    def _within_scale(self, weight: Floats) -> Floats:
        """N/N̂: Fuller counts each cell by its size in the population."""
        cells = self.cells
        return cells.at_rows(np.nan_to_num(divide(cells.sizes, cells.plain_sums(weight)), nan=1))

    def _centred(self, columns: Floats, weight: Floats) -> Floats:
        cells = self.cells
        sums = cells.plain_sums(columns, weight)
        return columns - cells.at_rows(divide(sums, cells.plain_sums(weight)[..., None], 0))

    def _group_means(self, columns: Floats, weight: Floats) -> Floats:
        sums = self.cells.plain_sums(columns, weight).sum(axis=0, keepdims=True)
        return divide(sums, self.cells.plain_sums(weight).sum(axis=0)[:, None])

    @cached_property
    def _group_rows(self) -> list[Mask | slice]:
        group = self.cells.group
        return [slice(None)] if group is None else [group == g for g in range(self.cells.shape[1])]

    def _moments(self, x: Floats, y: Floats, weight: Floats) -> tuple[Floats, Floats]:
        if self.scope != "own":
            by_group = (_products(x[rows], y[rows], weight[rows]) for rows in self._group_rows)
            grams, crosses = zip(*by_group, strict=True)
            return np.array([grams]), np.array([crosses])
        weighted, width = x * weight[:, None], x.shape[1]
        gram = np.empty((*self.cells.shape, width, width))
        for i, j in combinations_with_replacement(range(width), 2):
            gram[..., i, j] = gram[..., j, i] = self.cells.plain_sums(weighted[:, i], x[:, j])
        return gram, self.cells.plain_sums(weighted, y)


def _products(x: Floats, y: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """Σw·xx′ and Σw·xy."""
    gram, cross = np.zeros((x.shape[1], x.shape[1])), np.zeros(x.shape[1])
    for rows in blocks(len(y)):
        weighted = x[rows].T * weight[rows]
        gram += weighted @ x[rows]
        cross += weighted @ y[rows]
    return gram, cross


def _solved(gram: Floats, cross: Floats) -> Solution:
    """Least squares by a generalised inverse, since small cells are often short of rank."""
    roots, vectors = np.linalg.eigh(gram)
    nonzero = np.abs(roots) > 1e-11 * np.abs(roots).max(axis=-1, keepdims=True)
    transposed = vectors.swapaxes(-1, -2)
    inverse = (vectors * divide(1.0, roots * nonzero, 0)[..., None, :]) @ transposed
    null_space = (vectors * ~nonzero[..., None, :]) @ transposed
    return Solution(np.einsum("...ij,...j->...i", inverse, cross), inverse, null_space)
