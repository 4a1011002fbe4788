"""What only some analyses need from the population file, read when first asked for."""

from collections.abc import Iterator

import numpy as np

from estimators.common.arrays import Codes, Floats, Mask, sum_by
from estimators.common.errors import EstimationError, InputError, counted, listed
from estimators.common.memory import remembered
from estimators.common.messages import Message, Remedy
from estimators.data.columns import has_level, in_order, one_spelling, where
from estimators.data.domain_data import Auxiliary, Census, FrameUnits
from estimators.data.extended import bands_of
from estimators.data.keys import fold, match_keys
from estimators.data.matching.covariates import require_somewhere
from estimators.data.matching.join import Join
from estimators.data.matching.regions import Pairs, pairs_of, whole_domains
from estimators.data.population.margins import counts_by_level
from estimators.data.population.preparing import files_behind
from estimators.data.readers import Keys, Table

_NAME_CENSUS = Remedy.setting("Name the column of the earlier census", "population", census=...)


def frame_units(join: Join, auxiliary: Auxiliary) -> FrameUnits:
    population, cells = join.population, join.cells
    if join.faults and (
        reason := join.faults.no_sizes or join.faults.no_totals.get(auxiliary.name)
    ):
        raise EstimationError(reason)
    by_domain = (
        population and auxiliary.name not in join.covariates and files_behind(population, auxiliary)
    )
    if by_domain or not (population and cells and cells.is_frame and population.roles.probability):
        raise EstimationError(
            "The population weight needs x and the inclusion probability of every unit. Give the "
            "population as a frame and name its probability column, or use the sample's weight.",
            "needs-frame-probabilities",
        )
    columns = [population.required(auxiliary.name), population.roles.probability]
    parts = [
        (
            cell[cell >= 0],
            cells.plan.sizes(batch, cell >= 0),
            *(batch.numbers(c)[cell >= 0] for c in columns),
        )
        for batch, cell in file_batches(join, [], columns)
    ]
    cell, weight, x, probability = (np.concatenate(column) for column in zip(*parts, strict=True))
    if covariate := join.covariates.get(auxiliary.name):
        x = covariate.by_cell[cell, 0]
    if wrong := np.count_nonzero(~((probability > 0) & (probability <= 1))):
        raise InputError(
            f"{where(population.table, columns[1])}: {counted(int(wrong), 'row has', 'rows have')} "
            "no probability above 0 and at most 1. Give every unit its inclusion probability.",
            "bad-probability",
            subject=columns[1],
            rows=int(wrong),
        )
    joined = join.joined.get(join.survey.roles.group or "")
    group = joined.population.codes[cell] if joined else np.zeros_like(cell)
    return unit_by_unit(FrameUnits(x, probability, join.domain_of_cell[cell], group), weight)


def unit_by_unit(rows: FrameUnits, weight: Floats) -> FrameUnits:
    """A household is sampled as one row, which is as if one of its people were drawn to stand for all."""
    if (weight == 1).all():
        return rows
    if (weight % 1).any():
        raise EstimationError(
            "The population weight counts units one by one, and the frame's rows do not count as "
            "whole numbers of them. Use the sample's weight.",
            "needs-whole-units",
        )
    at = np.repeat(np.arange(len(weight)), weight.astype(np.intp))
    return FrameUnits(
        rows.x[at], rows.probability[at] / weight[at], rows.domain[at], rows.group[at]
    )


def census_counts(join: Join, used: Mask, yes: Floats | None = None) -> Census:
    """`yes` marks the poor, where they are counted in place of the outcome."""
    survey, population, cells = join.survey, join.population, join.cells
    if join.faults and join.faults.no_sizes:
        raise EstimationError(join.faults.no_sizes)
    roles = survey.roles
    if yes is not None and not (population and population.roles.census):
        raise EstimationError(
            "It needs an earlier census's count of the poor.", "needs-census", _NAME_CENSUS
        )
    name = (population.roles.census if population else None) or roles.y
    held = cells and name in (cells.totals if roles.level is None else cells.counts)
    if not (population and cells and held) or (cells.is_frame and not population.roles.census):
        raise EstimationError(
            "Add census counts of the outcome's categories to the population table, in columns "
            f'named "{roles.y}=category".',
            "needs-census",
            _NAME_CENSUS,
        )
    if roles.level is None:
        yes = survey.y[used] if yes is None else yes
        if not np.isin(yes, (0, 1)).all():
            raise EstimationError(
                "Choose a yes/no outcome, or one level of a categorical outcome.", "needs-share"
            )
        labels: tuple[str, ...] = ("no", "yes")
        category, chosen = yes.astype(np.intp), 1
        counts = np.column_stack([cells.sizes - cells.totals[name], cells.totals[name]])
    else:
        keys = in_order(one_spelling(survey.table.keys(roles.y), roles.y, []), used)
        labels, category = keys.labels, keys.codes[used]
        chosen = int(keys.codes[has_level(survey.table, roles.y, keys, [roles.level])][0])
        accepted = population.matches(roles.y)
        found, unsampled = counts_by_level(cells.counts[name], labels, accepted)
        if unsampled or any(column is None for column in found):
            raise EstimationError(
                f"The census counts {listed(cells.counts[name])}, but the sample has "
                f"{listed(labels)}, so the margins cannot be met. Give both the same categories.",
                "census-categories-differ",
                subject=name,
            )
        counts = np.array(found).T
    joined = join.joined.get(roles.group or "")
    domains, groups = len(join.domains), len(joined.population.labels) if joined else 1
    cell = join.domain_of_cell * groups + (joined.population.codes if joined else 0)
    by_cell = sum_by(cell, counts, domains * groups).reshape(domains, groups, -1)
    return Census(category, by_cell, labels, chosen)


@remembered
def regions_of(join: Join, column: str) -> Keys:
    """The larger area in which each domain lies, from a column of either file; -1 if unknown."""
    survey = join.survey
    bands, exact = bands_of(survey.table, column), survey.roles.exact_keys
    pairs = names_by_domain(join, column, [])
    return whole_domains(pairs, join.domains, column, [], exact=exact, bands=bands)


def names_by_domain(join: Join, column: str, warnings: list[Message]) -> Pairs:
    """The population's word counts, and the sample's for the domains of which it says nothing."""
    population, sample, pairs = join.population, join.survey.table, Pairs()
    if own := next((n for n in join.domains.keys if fold(n) == fold(column)), None):
        return set(enumerate(join.domains.keys[own]))
    require_somewhere([column], join.survey, population)
    if population and (held := population.column(column)):
        for batch, cell in file_batches(join, [held], []):
            pairs |= pairs_of(np.where(cell >= 0, join.domain_of_cell[cell], -1), batch.keys(held))
    if not sample.find(column):
        return pairs
    sampled = pairs_of(join.domain_of_row, sample.keys(column))
    if not (population and pairs):
        return sampled
    ours, theirs = (sorted({name for _, name in one}) for one in (sampled, pairs))
    meanings = sample.value_labels.get(sample.resolve(column), {})
    spelled = {code: meanings[code] for code in ours if meanings.get(code) in theirs}
    accepted = spelled | {a: b for a, b in population.matches(column).items() if b in theirs}
    spelled = dict(match_keys(ours, theirs, accepted).loose)
    sampled = {(domain, spelled.get(name, name)) for domain, name in sampled}
    placed, known = {domain: fold(name) for domain, name in pairs}, set(map(fold, theirs))
    if moved := sorted(
        {d for d, name in sampled if fold(name) in known - {placed.get(d, fold(name))}}
    ):
        cause = (
            f'{sample.name} and {population.table.name} disagree on the "{column}" of '
            f"{counted(len(moved), 'domain')} ({listed(join.domains.labels[moved])}). The population's is used."
        )
        warnings.append(Message(cause, "regions-disagree", subject=column, domains=len(moved)))
    return pairs | {(domain, name) for domain, name in sampled if domain not in placed}


def file_batches(join: Join, keys: list[str], numbers: list[str]) -> Iterator[tuple[Table, Codes]]:
    """The population file in batches, each with the cell of its rows."""
    population, cells = join.population, join.cells
    if population and cells:
        for batch in population.table.batches([*cells.plan.placing, *keys], numbers):
            yield batch, cells.cell_of(batch)
