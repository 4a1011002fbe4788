"""Auxiliaries that no regression can hold: a constant, a copy, or a category with no sample."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from estimators.common.arrays import Codes, Floats, Mask, as_floats, blocks, divide, sum_by
from estimators.common.errors import listed
from estimators.common.memory import remembered
from estimators.common.messages import Message
from estimators.data.columns import auxiliary_matrix, outcome_among, read_auxiliaries
from estimators.data.domain_data import Auxiliary, Batch, DomainData, Margins, Panel
from estimators.data.keys import natural_order
from estimators.data.readers import Table
from estimators.data.roles import DirectRoles

# The share of a column's variance that the others must leave unexplained, beyond rounding.
_LEAST_OWN_VARIANCE = 1e-9
_ROUNDING = 1e-10


def pooled_with(level: str, sampled: Mapping[str, float]) -> str:
    """Where a category with no sample goes, given the others' numbers of rows.

    Categories with numbers in their names, such as age bands, have an order and so a neighbour.
    """
    every = [*sampled, level]
    if not all(any(map(str.isdigit, label)) for label in every):
        return max(sampled, key=sampled.__getitem__)
    rank = np.argsort(natural_order(every))
    return every[int(np.abs(rank[:-1] - rank[-1]).argmin())]


def pooling_message(name: str, pooled: Mapping[str, str]) -> Message:
    return Message(
        f'Nothing was sampled in {listed(pooled)} of "{name}", so the models treat that like '
        f"{listed(dict.fromkeys(pooled.values()))}.",
        "category-pooled",
        subject=name,
        pooled=dict(pooled),
    )


@dataclass(frozen=True, eq=False)
class Reduction:
    """The auxiliaries that are left. Each of their columns is the sum of some `sources`."""

    auxiliaries: tuple[Auxiliary, ...]
    sources: list[list[int]]
    messages: list[Message]

    @classmethod
    def of(cls, x: Floats, auxiliaries: Sequence[Auxiliary], among: str) -> "Reduction":
        """Of columns that repeat each other in these rows, the first is kept."""
        centre = x.mean(axis=0)
        centred = (x[rows] - centre for rows in blocks(len(x)))
        covariance = as_floats(sum(one.T @ one for one in centred)) / len(x)
        sd = np.sqrt(covariance.diagonal())
        if (sd > _ROUNDING * np.abs(centre)).all():
            roots = np.linalg.eigvalsh(covariance / np.outer(sd, sd))
            if (roots > _LEAST_OWN_VARIANCE).all():
                return cls.none(auxiliaries)
        kept, sources, messages = list[Auxiliary](), list[list[int]](), list[Message]()
        for one in auxiliaries:
            columns = {one.name: [one.columns[0]]}
            if one.levels:
                base, columns = _pooled(one, centre, messages)
            start, held = len(sources), []
            for label, summed in columns.items():
                fixed_by = _fixed_by(covariance, centre, sources, summed)
                if fixed_by is None:
                    sources.append(summed)
                    held.append(label)
                    continue
                others = [a.name for a in kept if set(a.columns).intersection(fixed_by)]
                why = f"follows from {listed(others)}" if others else "is constant"
                what = f'"{label}" of "{one.name}"' if one.levels else f'"{one.name}"'
                messages.append(
                    Message(
                        f"{what} {why} among {among}, so the regressions leave it out.",
                        "auxiliary-left-out",
                        subject=one.name,
                        repeats=tuple(others),
                    )
                )
            if held:
                levels = (base, *held) if one.levels else ()
                kept.append(replace(one, columns=range(start, len(sources)), levels=levels))
        return cls(tuple(kept), sources, messages)

    @classmethod
    def none(cls, auxiliaries: Sequence[Auxiliary]) -> "Reduction":
        return cls(tuple(auxiliaries), [[c] for one in auxiliaries for c in one.columns], [])

    def __call__(self, x: Floats) -> Floats:
        """Values or totals, with the columns along the last axis."""
        columns = [x[..., summed].sum(axis=-1, keepdims=True) for summed in self.sources]
        return np.concatenate([x[..., :0], *columns], axis=-1)

    @remembered
    def applied(self, data: DomainData) -> DomainData:
        if not self.messages:
            return data
        units, frame, history, indicator = (
            data.units, data.frame_units, data.history, data.indicator,
        )  # fmt: skip
        given = {one.name: one for one in data.auxiliaries}

        def batches() -> Iterator[Batch]:
            return (
                ((self(x), domain, counts) for x, domain, counts in units()) if units else iter(())
            )

        def panel(whole: Callable[[], Panel]) -> Panel:
            one = whole()
            return replace(
                one,
                data=self.applied(one.data),
                period_data=lambda period: self.applied(one.period_data(period)),
            )

        return replace(
            data,
            x=self(data.x),
            auxiliaries=self.auxiliaries,
            whole=self._margins(data.whole),
            by_group=data.by_group and self._margins(data.by_group),
            units=batches if units else None,
            frame_units=(lambda one: frame(given[one.name])) if frame else None,
            history=history and replace(history, panel=cache(lambda: panel(history.panel))),
            indicator=indicator and replace(indicator, incomes=self.applied(indicator.incomes)),
        )

    def _margins(self, margins: Margins) -> Margins:
        names = {one.name for one in self.auxiliaries}
        no_totals = {name: why for name, why in margins.no_totals.items() if name in names}
        return replace(margins, x_totals=self(margins.x_totals), no_totals=no_totals)


@remembered
def among_units(data: DomainData) -> Reduction:
    return Reduction.of(data.x, data.auxiliaries, "the sampled units")


@remembered
def among_domains(data: DomainData) -> Reduction:
    """For a model of the domains' means, which can repeat each other where the units' do not."""
    means = divide(data.whole.x_totals[:, 0], data.whole.sizes)
    means = means[(data.sampling.n > 0) & ~np.isnan(means).any(axis=1)]
    # With too few domains any column follows from the others, and that is no fault of its own.
    if len(means) <= means.shape[1] + 1:
        return Reduction.none(data.auxiliaries)
    return Reduction.of(means, data.auxiliaries, "the sampled domains' means")


def independent(data: DomainData) -> DomainData:
    """The same data, less the auxiliaries that add nothing among the sampled units."""
    return among_units(data).applied(data)


def published_auxiliaries(
    table: Table, roles: DirectRoles, kept: Mask, period: Codes, warnings: list[Message]
) -> tuple[Floats, tuple[Auxiliary, ...]]:
    """Only models use these, so what repeats the rest is left out at once. `kept` are the domains."""
    read = read_auxiliaries(table, roles.x, roles.categorical, warnings)
    x, auxiliaries = auxiliary_matrix(table, read, kept, warnings)
    warnings += outcome_among(table, roles.estimate, roles.x, "direct")
    rows = kept & ~np.isnan(table.numbers(roles.estimate) + x.sum(axis=1))
    if rows.sum() <= x.shape[1] + 1:
        return x, auxiliaries
    # Each period has its own intercept, so a column that differs only by period is constant.
    held, period = x[rows], period[rows]
    means = divide(sum_by(period, held, period.max() + 1), np.bincount(period)[:, None])
    within = held - means[period] + held.mean(axis=0)
    found = Reduction.of(within, auxiliaries, "the domains with an estimate")
    warnings += found.messages
    return found(x), found.auxiliaries


def _pooled(
    one: Auxiliary, centre: Floats, messages: list[Message]
) -> tuple[str, dict[str, list[int]]]:
    """The level that has no column, and the columns that add up to each other level's."""
    shares = [1 - centre[one.columns].sum(), *centre[one.columns]]
    sampled = {level: s for level, s in zip(one.levels, shares, strict=True) if s > 1e-12}
    pooled = {level: pooled_with(level, sampled) for level in one.levels if level not in sampled}
    messages += [pooling_message(one.name, pooled)] if pooled else []
    base = pooled.get(one.levels[0], one.levels[0])
    columns: dict[str, list[int]] = {level: [] for level in sampled if level != base}
    for level, column in zip(one.levels[1:], one.columns, strict=True):
        columns.get(pooled.get(level, level), []).append(column)
    return base, columns


def _fixed_by(
    covariance: Floats, centre: Floats, earlier: list[list[int]], summed: list[int]
) -> list[int] | None:
    """Which of the earlier columns give this one: none for a constant, and None if it is new."""
    variance = covariance[np.ix_(summed, summed)].sum()
    if variance <= (_ROUNDING * centre[summed].sum()) ** 2:
        return []
    picks = np.zeros((len(centre), len(earlier) + 1))
    for at, columns in enumerate([*earlier, summed]):
        picks[columns, at] = 1
    joint = picks.T @ covariance @ picks
    sd = np.sqrt(joint.diagonal())
    joint = joint / np.outer(sd, sd)
    slopes = np.linalg.solve(joint[:-1, :-1], joint[:-1, -1])
    if 1 - slopes @ joint[:-1, -1] > _LEAST_OWN_VARIANCE:
        return None
    return [at for at, slope in enumerate(slopes) if abs(slope) > 1e-4]
