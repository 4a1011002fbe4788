"""Covariates of the area: auxiliaries that only the population or a joined file has.

Every unit, sampled or not, takes its domain's mean, so each estimator sees an ordinary auxiliary.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimators.common.arrays import Codes, Floats, divide, sum_by
from estimators.common.errors import InputError, counted, listed, suggestion
from estimators.common.messages import Message, note
from estimators.data.columns import has_usable_levels
from estimators.data.domain_data import Auxiliary
from estimators.data.keys import fold, match_keys, natural_order
from estimators.data.matching.domains import Domains
from estimators.data.population.margins import counts_by_level
from estimators.data.population.population import Population
from estimators.data.population.reduction import PopulationCells
from estimators.data.sample.survey import Survey


@dataclass(frozen=True, eq=False)
class Covariate:
    """A category has a column for each level but the first, with that level's share."""

    by_row: Floats  # (rows of the sample, columns)
    by_cell: Floats  # (cells of the population, columns); NaN where it is not known
    levels: tuple[str, ...]


def require_somewhere(names: Sequence[str], survey: Survey, population: Population | None) -> None:
    for name in names:
        if survey.table.find(name) or (population and population.column(name)):
            continue
        if population is None:
            survey.table.resolve(name)
        elif why := population.why_unmade(name):
            raise InputError(why)
        else:
            known = dict.fromkeys([*survey.table.columns, *population.table.columns])
            raise InputError(
                f'{survey.table.name} has no column "{name}", and nor has {population.table.name}. '
                + suggestion(name, known),
                "unknown-column",
                subject=name,
            )


def area_covariates(
    survey: Survey, population: Population, cells: PopulationCells, domains: Domains,
    of_row: Codes, of_cell: Codes, warnings: list[Message],
) -> dict[str, Covariate]:  # fmt: skip
    """`of_row` and `of_cell` are the domains of the sample's rows and of the population's cells."""
    row, cell, count = of_row, of_cell, len(domains)
    if survey.periods and (held := cells.keys.get(survey.roles.period or "")):
        period = match_keys(survey.periods.labels, held.labels).positions[survey.periods.codes]
        row = np.where(period < 0, -1, of_row + count * period)
        cell, count = of_cell + count * held.codes, count * len(held.labels)
    found = {}
    for name in survey.covariates:
        levels, totals = _totals(cells, name)
        if name in cells.counts and not has_usable_levels(f'"{name}"', name, levels, warnings):
            continue
        sizes = cells.sizes * ~np.isnan(totals[:, 0])
        # The row -1 is a blank.
        means = divide(
            sum_by(cell, np.nan_to_num(totals), count + 1), sum_by(cell, sizes, count + 1)[:, None]
        )
        by_row = means[row]
        lacking = np.isnan(by_row[:, 0])
        if lacking[survey.used].all():
            raise InputError(
                f'"{name}" has no value for any sampled domain. Fill it in, or drop that auxiliary.',
                "covariate-blank",
                subject=name,
            )
        if len(blank := np.unique(of_row[lacking & survey.used])):
            # Leaving their rows out, as for a missing answer, would cost them their direct estimates.
            by_row[lacking] = by_row[survey.used & ~lacking].mean(axis=0)
            warnings.append(
                Message(
                    f'"{name}" has no value for {counted(len(blank), "sampled domain")} '
                    f"({listed(domains.labels[blank])}), so what needs it is blank there. In a "
                    "regression on units, their rows take the others' mean.",
                    "covariate-lacking",
                    subject=name,
                    domains=len(blank),
                )
            )
        found[name] = Covariate(by_row, means[cell], levels)
    if found:
        files = (population.file_of(population.required(name)) or population for name in found)
        warnings.append(
            note(
                f"{survey.table.name} has no {listed(found)}, so each row takes its domain's mean "
                f"from {' and '.join(dict.fromkeys(file.table.name for file in files))}.",
                "covariates-of-the-area",
                columns=tuple(found),
            )
        )
    return found


def among_auxiliaries(
    survey: Survey, covariates: dict[str, Covariate]
) -> tuple[Floats, tuple[Auxiliary, ...]]:
    """The sample's own x and the covariates, in the order in which they were named."""
    if not covariates:
        return survey.x, survey.auxiliaries
    parts = {one.name: (survey.x[:, one.columns], one.levels) for one in survey.auxiliaries}
    parts |= {name: (one.by_row, one.levels) for name, one in covariates.items()}
    columns, auxiliaries = list[Floats](), []
    for name in dict.fromkeys([*survey.roles.x, *parts]):
        if name in parts:
            values, levels = parts[name]
            start, columns = len(columns), [*columns, *values.T]
            auxiliaries.append(Auxiliary(name, range(start, len(columns)), levels))
    return np.array(columns).T, tuple(auxiliaries)


def _totals(cells: PopulationCells, name: str) -> tuple[tuple[str, ...], Floats]:
    if name not in cells.counts:
        return (), cells.totals.get(name, cells.sizes * np.nan)[:, None]
    held = {level: counts for level, counts in cells.counts[name].items() if np.nansum(counts) > 0}
    spelled = list({fold(level): level for level in reversed(held)}.values())
    levels = tuple(spelled[at] for at in natural_order(spelled))
    return levels, np.array(counts_by_level(held, levels, {})[0][1:]).T
