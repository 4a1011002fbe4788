"""The columns that could be auxiliaries but are not yet, read on the rows already in use."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from estimators.api.study import Study
from estimators.common.errors import InputError
from estimators.data.columns import auxiliary_matrix, read_auxiliaries
from estimators.data.domain_data import DomainData, PublishedData
from estimators.data.extended import recipe_of
from estimators.data.guessing.sources import share_a_source
from estimators.data.matching.linked import Linked
from estimators.data.population.wide import counted_in, is_table
from estimators.data.readers import Table
from estimators.data.sample.survey import Survey

MOST_CANDIDATES = 20
MOST_CATEGORIES = 20


@dataclass(frozen=True, eq=False)
class Widened:
    """The chosen auxiliaries and then the candidates, which may have missing values."""

    data: DomainData | PublishedData
    left_out: dict[str, str]  # each column with the reason


def widened(study: Study) -> Widened:
    left_out: dict[str, str] = {}
    names: list[str] = []
    for name in _shared_columns(study):
        if share_a_source(study.survey.table, name, _outcome(study)):
            left_out[name] = "The outcome is made from it, or it from the outcome."
        elif len(names) == MOST_CANDIDATES:
            left_out[name] = f"Only {MOST_CANDIDATES} candidates are tried. Choose it to see it."
        elif _is_identifier(study.survey.table, name):
            left_out[name] = f"It has more than {MOST_CATEGORIES} categories."
        else:
            names.append(name)
    try:
        return Widened(_with_columns(study, names), left_out)
    except InputError:
        # Reading them one by one is slower, but finds the columns at fault.
        for name in names:
            try:
                _with_columns(study, [name])
            except InputError as error:
                left_out[name] = error.message
    return Widened(_with_columns(study, [n for n in names if n not in left_out]), left_out)


def _outcome(study: Study) -> str:
    survey = study.survey
    return survey.roles.y if isinstance(survey, Survey) else survey.roles.estimate


def _counted(study: Study) -> dict[str, dict[str, str]]:
    """The sample's columns whose categories the population's files count side by side."""
    population, table = study.population, study.survey.table
    if not (population and isinstance(study.survey, Survey)):
        return {}
    files = [file.table for file in population.joined]
    files += [population.own_table] * is_table(population, study.survey)
    return {name: own for file in files for name, own in counted_in(table, file).items()}


def _shared_columns(study: Study) -> list[str]:
    survey, population = study.survey, study.population
    taken: list[str | None]
    if isinstance(survey, Survey):
        if population is None:
            return []
        roles = survey.roles
        taken = [roles.y, roles.weight, roles.probability, roles.psu, roles.fpc, roles.unit]
        taken += [roles.period, population.roles.size, roles.region, *roles.filter]
    else:
        taken = [*survey.roles.figures, survey.roles.period]
    counted = _counted(study)
    # Their counts, such as educ1, are tried together, and a recode stands for what it recodes.
    taken += [column for columns in counted.values() for column in columns.values()]
    recipes = filter(None, (recipe_of(survey.table, name) for name in survey.roles.x))
    taken += [name for recipe in recipes for name in recipe.inputs if name in counted]
    used = {survey.table.find(c) for c in (*taken, *survey.roles.domain, *survey.roles.x) if c}
    return [
        name
        for name in survey.table.columns
        if name not in used
        and (
            population is None
            or name in counted
            or population.column(name)
            or population.level_columns(name)
        )
    ]


def _is_identifier(table: Table, name: str) -> bool:
    return table.kind(name) == "text" and table.codes(name).max(initial=0) >= MOST_CATEGORIES


def _with_columns(study: Study, names: Sequence[str]) -> DomainData | PublishedData:
    survey = study.survey
    if not names:
        return study.data
    table, roles = survey.table, survey.roles
    categorical = [
        *filter(table.find, roles.categorical),
        *(n for n in _counted(study) if n in names),
    ]
    rows = survey.used if isinstance(survey, Survey) else np.ones(table.rows, dtype=bool)
    x, more = auxiliary_matrix(table, read_auxiliaries(table, names, categorical, []), rows)
    # A new Survey would drop every row that lacks any one candidate.
    held = survey if isinstance(survey, Survey) else survey.data
    x, width = np.column_stack([held.x, x]), held.x.shape[1]
    moved = (range(one.columns.start + width, one.columns.stop + width) for one in more)
    auxiliaries = (
        *held.auxiliaries,
        *(replace(a, columns=c) for a, c in zip(more, moved, strict=True)),
    )
    if not isinstance(survey, Survey):
        return replace(survey.data, x=x, auxiliaries=auxiliaries)
    wider = copy(survey)
    wider.x, wider.auxiliaries = x, auxiliaries
    return Linked(wider, study.population).data
