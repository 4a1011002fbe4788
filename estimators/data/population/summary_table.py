"""A population given as a table of sizes: which rows count, and which are sums."""

from collections.abc import Iterable, Iterator
from itertools import compress

import numpy as np
import pandas as pd

from estimators.common.arrays import Mask, sum_by
from estimators.common.errors import counted, listed
from estimators.common.messages import Message, Remedy
from estimators.data.columns import one_spelling, where
from estimators.data.keys import fold, fold_all
from estimators.data.matching.domains import join_column
from estimators.data.population.finer import beyond_sample, repeated, several_rows_error, sum_among
from estimators.data.population.offers import PostStrata
from estimators.data.population.plan import Plan
from estimators.data.population.population import Population
from estimators.data.readers import Keys
from estimators.data.sample.survey import Survey
from estimators.data.subtotals import SUBTOTAL_WORDS, among_sizes, named_as_totals

_KEEP = Remedy.setting("Keep them as domains", "population", keep_subtotals=True)


def counting_rows(
    population: Population, survey: Survey, plan: Plan, warnings: list[Message]
) -> Mask:
    """The rows of the subpopulation, without those that add others up. None may repeat a cell."""
    kept = _cell_rows(population, survey, plan, warnings)
    if population.roles.keep_subtotals:
        return kept
    placed = np.logical_and.reduce([population.table.codes(c) >= 0 for c in plan.keys.values()])
    sampled = dict(zip(survey.roles.domain, survey.domain_keys, strict=True))
    if survey.roles.group and survey.group and survey.roles.group in plan.keys:
        sampled.setdefault(survey.roles.group, survey.group)
    for name, keys in sampled.items():
        kept &= ~_sums_of_others(population, survey, plan, name, keys, kept & placed, warnings)
    return kept


def _cell_rows(population: Population, survey: Survey, plan: Plan, warnings: list[Message]) -> Mask:
    table, kept = population.table, plan.passes(population.table)
    for name, column in plan.keys.items():
        labels = survey.table.value_labels.get(survey.table.resolve(name), {})
        spelled = [*labels.values(), *population.matches(name).values()]
        kept &= ~_subtotals(population, column, survey.table.keys(name), kept, warnings, spelled)
    keys = [table.keys(column) for column in plan.keys.values()]
    if not survey.roles.exact_keys:
        keys = [one_spelling(key, "", []) for key in keys]
    placed = np.logical_and.reduce([key.codes >= 0 for key in keys])
    if not len(repeated(keys, kept & placed)):
        return kept

    # Rows that repeat a cell are no fault if a column of the sample tells them apart.
    finer = dict(_breakdowns(population, survey, plan))
    named = [
        column for column in map(table.resolve, population.roles.sum_over) if column not in finer
    ]
    for column, sampled in (finer | dict.fromkeys(named, Keys(np.zeros(0, np.intp), ()))).items():
        kept &= ~_subtotals(population, column, sampled, kept, warnings)
    every, rows = keys + [table.keys(column) for column in (*finer, *named)], kept & placed
    if len(repeated(every, rows)):
        raise several_rows_error(population, survey, plan, every, rows)
    sizes = plan.sizes(table, rows)
    for at, column in enumerate((*finer, *named), len(keys)):
        others = every[:at] + every[at + 1 :]
        if column in named and not population.roles.keep_subtotals:
            warnings += filter(None, [sum_among(table, column, others, rows, sizes)])
        elif column in finer and column not in plan.placing and len(repeated(others, rows)):
            warnings += filter(None, [beyond_sample(table, column, finer[column], rows, sizes)])
    # A filter that keeps one value leaves nothing to add up.
    summed = [c for c in (*finer, *named) if np.ptp(table.codes(c)[rows])]
    strata = [PostStrata(n).remedy for n in survey.table.columns if population.column(n) in summed]
    warnings.append(
        Message(
            f"{table.name}: the rows of a domain were added up over {listed(summed)}.",
            "rows-added-up",
            *([] if survey.roles.group else strata),
            subject=table.name,
            columns=tuple(summed),
        )
    )
    return kept


def _subtotals(
    population: Population,
    column: str,
    sampled: Keys,
    rows: Mask,
    warnings: list[Message],
    spelled: Iterable[str] = (),
) -> Mask:
    """The rows called "Total" or the like, unless the sample has that name or is `spelled` so."""
    if population.roles.keep_subtotals:
        return np.zeros_like(rows)
    held = population.table.keys(column)
    sums = np.flatnonzero(named_as_totals(held.labels)).tolist()
    known = {*fold_all(sampled.labels), *map(fold, spelled)} if sums else set()
    sums = [code for code in sums if fold(held.labels[code]) not in known]
    found: Mask = rows & np.isin(held.codes, sums)
    if not found.any() or (found == rows).all():
        return np.zeros_like(rows)
    warnings.append(
        Message(
            f"{where(population.table, column)}: {counted(int(found.sum()), 'row')} of totals "
            f"({listed(held.labels[code] for code in sums)}) left out.",
            "totals-left-out",
            _KEEP,
            subject=column,
        )
    )
    return found


def _sums_of_others(
    population: Population,
    survey: Survey,
    plan: Plan,
    name: str,
    sampled: Keys,
    rows: Mask,
    warnings: list[Message],
) -> Mask:
    """The rows of the names that have no sample, and are as large as some others together."""
    table, column = population.table, plan.keys[name]
    held = table.keys(column)
    if not rows.any() or set(held.labels) <= set(sampled.labels):
        return np.zeros_like(rows)
    held = held if survey.roles.exact_keys else one_spelling(held, "", [])
    position, codes = pd.factorize(held.codes[rows])
    labels = [held.labels[code] for code in codes.tolist()]
    match = join_column(name, sampled, Keys(position, tuple(labels)), survey, population, []).match
    unsampled = np.ones(len(labels), dtype=bool)
    unsampled[match.positions[match.positions >= 0]] = False
    sizes = sum_by(position, plan.sizes(table, rows), len(labels))
    found, reasons, large = among_sizes(labels, sizes, unsampled, int(survey.listed.sum()))
    if found.any():
        warnings.append(
            Message(
                f"{where(table, column)}: {counted(int(found.sum()), 'subtotal')} with no sample left "
                f"out: {'; '.join(reasons[:3])}{'; …' if len(reasons) > 3 else '.'}",
                "totals-left-out",
                _KEEP,
                subject=column,
            )
        )
    # A large domain that seems to have no sample may only be spelled otherwise there.
    if large.any() and not match.unmatched_left:
        is_largest = sizes[large].max() > sizes[~unsampled].max()
        warning = Message(
            f"{where(table, column)}: {counted(int(large.sum()), 'name is', 'names are')} very large "
            f"to have no sample ({listed(compress(labels, large))}). Remove any row that adds "
            f"others up, as it takes a share of every total and benchmark.",
            "large-unsampled-domain",
            _KEEP,
            subject=column,
            severity="alert" if is_largest else "warning",
        )
        warnings.append(warning)
    return rows & np.isin(held.codes, codes[found])


def _breakdowns(population: Population, survey: Survey, plan: Plan) -> Iterator[tuple[str, Keys]]:
    """The table's other columns that hold categories of the sample, each with the sample's keys."""
    table, taken = population.table, {plan.size, *plan.keys.values(), *plan.numbers.values()}
    taken |= {column for column in table.columns if population.file_of(column)}
    for name in survey.table.columns:
        if (column := population.column(name)) and column not in taken:
            sampled = survey.table.keys(name)
            known = {*map(fold, sampled.labels), *SUBTOTAL_WORDS}
            held = [fold(label) in known for label in table.keys(column).labels]
            if column in plan.placing or all(held) or (table.kind(column) == "text" and any(held)):
                yield column, sampled
