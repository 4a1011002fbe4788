"""What only some analyses need from the population file, read when first asked for."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from estimators.arrays import Codes, Mask, sum_by
from estimators.errors import EstimationError, InputError, counted, listed
from estimators.inputs.columns import has_level, in_order, one_spelling
from estimators.inputs.data import Auxiliary, Census, FrameUnits
from estimators.inputs.keys import natural_order
from estimators.inputs.margins import counts_by_level
from estimators.inputs.reduction import passes
from estimators.tables import Keys, Table

if TYPE_CHECKING:
    from estimators.inputs.linked import Linked


def frame_units(linked: Linked, auxiliary: Auxiliary) -> FrameUnits:
    population, cells = linked.population, linked.cells
    if not (population and cells and cells.is_frame and population.roles.probability):
        raise EstimationError(
            "The population weight needs x and the inclusion probability of every unit. Give the "
            "population as a frame and name its probability column, or use the sample's weight."
        )
    columns = [population.required(auxiliary.name), population.roles.probability]
    parts = [
        (cell[cell >= 0], *(batch.numbers(column)[cell >= 0] for column in columns))
        for batch, cell in _batches(linked, [], columns)
    ]
    cell, x, probability = (np.concatenate(column) for column in zip(*parts, strict=True))
    joined = linked.joined.get(linked.survey.roles.group or "")
    group = joined.population.codes[cell] if joined else np.zeros_like(cell)
    return FrameUnits(x, probability, linked.domain_of_cell[cell], group)


def census_counts(linked: Linked, used: Mask) -> Census:
    survey, population, cells = linked.survey, linked.population, linked.cells
    roles = survey.roles
    name = (population.roles.census if population else None) or roles.y
    held = cells and name in (cells.totals if roles.level is None else cells.counts)
    if not (population and cells and held) or (cells.is_frame and not population.roles.census):
        raise EstimationError(
            "Add census counts of the outcome's categories to the population table, in columns "
            f'named "{roles.y}=category", or name the column of the earlier census with census.'
        )
    if roles.level is None:
        if not linked.data.is_binary:
            raise EstimationError("Choose a yes/no outcome, or one level of a categorical outcome.")
        labels: tuple[str, ...] = ("no", "yes")
        category, chosen = survey.y[used].astype(np.intp), 1
        counts = np.column_stack([cells.sizes - cells.totals[name], cells.totals[name]])
    else:
        keys = in_order(one_spelling(survey.table.keys(roles.y), roles.y, []), used)
        labels, category = keys.labels, keys.codes[used]
        chosen = int(keys.codes[has_level(survey.table, roles.y, keys, [roles.level])][0])
        accepted = dict(population.roles.matches.get(roles.y, {}))
        found, unsampled = counts_by_level(cells.counts[name], labels, accepted)
        if unsampled or any(column is None for column in found):
            raise EstimationError(
                f"The census counts {listed(cells.counts[name])}, but the sample has "
                f"{listed(labels)}, so the margins cannot be met. Give both the same categories."
            )
        counts = np.array(found).T
    joined = linked.joined.get(roles.group or "")
    domains, groups = len(linked.domains), len(joined.population.labels) if joined else 1
    cell = linked.domain_of_cell * groups + (joined.population.codes if joined else 0)
    by_cell = sum_by(cell, counts, domains * groups).reshape(domains, groups, -1)
    return Census(category, by_cell, labels, chosen)


def regions_of(linked: Linked, column: str) -> Keys:
    """The larger area in which each domain lies, from a column of either file; -1 if unknown."""
    population, pairs = linked.population, set[tuple[int, str]]()
    if column in linked.domains.keys:
        pairs = set(enumerate(linked.domains.keys[column]))
    elif population and (held := population.column(column)):
        for batch, cell in _batches(linked, [held], []):
            pairs |= _pairs(np.where(cell >= 0, linked.domain_of_cell[cell], -1), batch.keys(held))
    else:
        pairs = _pairs(linked.domain_of_row, linked.survey.table.keys(column))
    names = list({name for _, name in pairs})
    labels = tuple(names[index] for index in natural_order(names))
    position = {name: index for index, name in enumerate(labels)}
    domain = np.array([domain for domain, _ in pairs], dtype=np.intp)
    if (split := np.bincount(domain, minlength=len(linked.domains)) > 1).any():
        raise InputError(
            f'{counted(int(split.sum()), "domain lies", "domains lie")} in more than one "{column}" '
            f"({listed(linked.domains.labels[split])}). Choose a column that holds whole domains."
        )
    codes = np.full(len(linked.domains), -1)
    codes[domain] = [position[name] for _, name in pairs]
    return Keys(codes, labels)


def _pairs(domain: Codes, keys: Keys) -> set[tuple[int, str]]:
    known, width = (domain >= 0) & (keys.codes >= 0), len(keys.labels)
    distinct = np.unique(domain[known] * width + keys.codes[known]).tolist()
    return {(code // width, keys.labels[code % width]) for code in distinct}


def _batches(linked: Linked, keys: list[str], numbers: list[str]) -> Iterator[tuple[Table, Codes]]:
    """The population file in batches, each with the cell of its rows."""
    population, cells = linked.population, linked.cells
    if population and cells:
        placing = [population.required(name) for name in cells.keys]
        filters = {
            column: levels
            for name, levels in linked.survey.roles.filter.items()
            if (column := population.column(name))
        }
        for batch in population.table.batches([*placing, *filters, *keys], numbers):
            cell = cells.cell_of([batch.keys(column) for column in placing])
            yield batch, np.where(passes(batch, filters), cell, -1)
