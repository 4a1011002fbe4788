"""The population unit by unit, or cell by cell, for what domain means cannot give."""

from collections.abc import Callable, Iterator

import numpy as np

from estimators.common.arrays import Codes, Floats, as_floats, divide, sum_by
from estimators.common.errors import EstimationError
from estimators.common.progress import report_progress
from estimators.data.domain_data import Auxiliary, Batch, DomainData
from estimators.data.matching.frame import file_batches
from estimators.data.matching.join import Join
from estimators.data.population.margins import counts_by_level
from estimators.data.population.population import Population
from estimators.data.population.preparing import files_behind
from estimators.data.population.reduction import PopulationCells
from estimators.data.population.summary_table import counting_rows
from estimators.data.readers import Table

# The rows are kept, so that a new poverty line reads no file, unless they hold more numbers.
MOST_KEPT = 25_000_000

# From a part of the file and its rows that count, to an auxiliary's (rows, columns).
_Reader = Callable[[Table, Codes], Floats]


class PopulationUnits:
    """Each call gives the auxiliaries in batches, averaged over the periods."""

    def __init__(self, join: Join, data: DomainData, periods: range) -> None:
        self._join, self._data, self._periods = join, data, periods
        self._kept: list[Batch] | None = None

    def __call__(self) -> Iterator[Batch]:
        if self._kept is not None:
            yield from self._kept
            return
        kept, numbers = list[Batch](), 0
        for batch in _batches(self._join, self._data, self._join.shares(self._periods)):
            numbers += batch[0].size + 2 * len(batch[1])
            kept = [*kept, batch] if numbers <= MOST_KEPT else []
            yield batch
        self._kept = kept or None


def frame_outcome(join: Join, shares: Floats) -> tuple[Floats, Codes, Floats] | None:
    """The outcome, domain and weight of each unit that has one, where the population is such a frame."""
    population, cells, name = join.population, join.cells, join.survey.roles.y
    if not (population and cells and cells.is_frame and name in cells.totals):
        return None
    column = cells.plan.numbers[name]
    if files_behind(population, Auxiliary(name, range(1))):
        return None
    parts = []
    for batch, cell in file_batches(join, [], [column]):
        y = batch.numbers(column)
        kept = (cell >= 0) & (shares[cell] > 0) & ~np.isnan(y)
        parts.append((y[kept], join.domain_of_cell[cell[kept]], cells.plan.sizes(batch, kept)))
    y, domain, weight = (np.concatenate(one) for one in zip(*parts, strict=True))
    return y, domain, weight


def _batches(join: Join, data: DomainData, shares: Floats) -> Iterator[Batch]:
    population, cells, whole = join.population, join.cells, data.whole
    if not (population and cells):
        raise EstimationError(
            "This model predicts every unit of the population. Add a frame with a row for each "
            "unit, or a table of counts by domain and category.",
            "needs-units",
        )
    if reason := whole.no_sizes or next(iter(whole.no_totals.values()), None):
        raise EstimationError(reason)
    means = divide(whole.x_totals[:, 0], whole.sizes)
    known = data.size_known & ~np.isnan(means).any(axis=1)
    own_x = [one for one in data.auxiliaries if one.name not in join.covariates]
    in_rows = [one for one in own_x if _is_in_rows(one, population, cells)]
    varying = [one for one in own_x if one in in_rows or _varies(one, data)]
    if not varying or (len(varying) == 1 and varying[0].levels and not in_rows):
        yield _from_margins(varying, means, np.where(known, whole.sizes[:, 0], 0))
        return
    for one in varying:
        if one not in in_rows:
            raise _only_means(one, population)
    pooled = join.totals.pooled if join.totals else {}
    readers = {one: _reader(one, population, cells, pooled.get(one.name, {})) for one in in_rows}
    done, size = 0.0, float(cells.sizes @ shares)
    for batch, cell in _parts(join, population, cells, in_rows):
        sizes = np.zeros(batch.rows)
        counted = (cell >= 0) & known[join.domain_of_cell[cell]]
        sizes[counted] = cells.plan.sizes(batch, counted) * shares[cell[counted]]
        rows = np.flatnonzero(sizes)
        domain = join.domain_of_cell[cell[rows]]
        x = np.empty((len(rows), data.x.shape[1]), order="F")
        for one in data.auxiliaries:
            own = readers[one](batch, rows) if one in readers else means[:, one.columns][domain]
            if np.isnan(own).any():
                raise EstimationError(
                    f'{population.table.name} has no value of "{one.name}" for some units, and this '
                    "model needs every unit's own. Fill them in, or drop that auxiliary.",
                    "units-lack-auxiliary",
                    subject=one.name,
                )
            x[:, one.columns.start : one.columns.stop] = own
        report_progress("Reading the population", done := done + sizes.sum(), size)
        yield x, domain, sizes[rows]


def _parts(
    join: Join, population: Population, cells: PopulationCells, wanted: list[Auxiliary]
) -> Iterator[tuple[Table, Codes]]:
    plan, table = cells.plan, population.table
    if plan.is_frame:
        columns = [(plan.categories | plan.numbers)[one.name] for one in wanted]
        yield from file_batches(join, columns, [])
    else:
        rows = counting_rows(population, join.survey, plan, [])
        yield table, np.where(rows, cells.cell_of(table), -1)


def _is_in_rows(auxiliary: Auxiliary, population: Population, cells: PopulationCells) -> bool:
    """Whether a row of the file gives the value that each of its units has."""
    if files_behind(population, auxiliary):
        return False
    # A number in a table of counts is a mean or a total.
    return auxiliary.name in cells.plan.categories or (
        cells.is_frame and auxiliary.name in cells.plan.numbers
    )


def _varies(auxiliary: Auxiliary, data: DomainData) -> bool:
    """Whether it differs between the units of a domain, so that the domain's mean will not do."""
    x, domain, n = data.x[:, auxiliary.columns], data.sampling.domain, data.sampling.n
    means = divide(sum_by(domain, x, len(n)), n[:, None])
    return bool(n.max() < 2 or (abs(x - means[domain]) > 1e-9 * abs(x).max()).any())


def _only_means(auxiliary: Auxiliary, population: Population) -> EstimationError:
    behind = files_behind(population, auxiliary)
    file = behind[0].table.name if behind else population.table.name
    if auxiliary.levels:
        return EstimationError(
            f'{file} counts "{auxiliary.name}" on its own, and this model needs to know how it '
            "combines with the other auxiliaries. Give a frame of units, or a table with a row for "
            "each domain and combination of categories, or use fewer auxiliaries.",
            "needs-units",
            subject=auxiliary.name,
        )
    return EstimationError(
        f'{file} gives only means or totals of "{auxiliary.name}", and this model needs each '
        "unit's own value. Give a frame of units, or drop that auxiliary. If it is a category in a "
        "table of counts, mark it as categorical.",
        "needs-units",
        subject=auxiliary.name,
    )


def _from_margins(varying: list[Auxiliary], means: Floats, sizes: Floats) -> Batch:
    """With at most one categorical auxiliary, the domains' own counts are the cells."""
    domain = np.flatnonzero(sizes)
    if not varying:
        return means[domain], domain, sizes[domain]
    columns = varying[0].columns
    shares = means[domain][:, columns]
    # Counts that were rounded one by one may pass their total by a little.
    shares = np.column_stack([np.maximum(1 - shares.sum(axis=1), 0), shares])
    cells = np.repeat(domain, len(columns) + 1)
    x = means[cells]
    x[:, columns] = np.tile(np.eye(len(columns) + 1)[:, 1:], (len(domain), 1))
    return x, cells, shares.ravel() * sizes[cells]


def _reader(
    auxiliary: Auxiliary, population: Population, cells: PopulationCells, pooled: dict[str, str]
) -> _Reader:
    name, plan = auxiliary.name, cells.plan
    if not auxiliary.levels:
        return lambda batch, rows: batch.numbers(plan.numbers[name])[rows, None]
    # Matching a count of 1 for each of the file's labels shows which level each label is.
    labels = list(cells.counts[name])
    each = dict(zip(labels, np.eye(len(labels)), strict=True))
    found = counts_by_level(each, auxiliary.levels, population.matches(name), pooled)[0]
    dummies = np.array([np.zeros(len(labels)) if one is None else one for one in found[1:]]).T
    by_label, blank = dict(zip(labels, dummies, strict=True)), np.full(len(found) - 1, np.nan)

    def read(batch: Table, rows: Codes) -> Floats:
        keys = batch.keys(plan.categories[name])
        held = [*(by_label.get(label, blank) for label in keys.labels), blank]
        return as_floats(held)[keys.codes[rows]]

    return read
