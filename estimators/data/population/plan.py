"""Which of the population file's columns and rows to read, given the sample's roles."""

from dataclasses import dataclass, field

import numpy as np

from estimators.common.arrays import Floats, Mask
from estimators.common.errors import InputError, listed
from estimators.common.messages import Message, Remedy
from estimators.data.columns import codes_labelled, refuse
from estimators.data.keys import fold, fold_number
from estimators.data.population.offers import LevelGap, level_gap
from estimators.data.population.population import Population
from estimators.data.population.wide import count_columns, size_columns, wide_columns
from estimators.data.readers import Table
from estimators.data.roles import entry
from estimators.data.sample.survey import Survey


@dataclass(frozen=True)
class Filter:
    """One column of the subpopulation filter: each level, with the folded codes that stand for it."""

    column: str
    levels: dict[str, frozenset[str]]
    of_sample: bool = True  # or else the population's own choice of rows

    def passes(self, table: Table) -> Mask:
        held, wanted = table.keys(self.column), frozenset[str]().union(*self.levels.values())
        return np.array([*(fold_number(label) in wanted for label in held.labels), False])[
            held.codes
        ]

    def lacking(self, table: Table) -> set[str]:
        """The levels that no row holds."""
        held = set(map(fold_number, table.keys(self.column).labels))
        return {level for level, codes in self.levels.items() if codes.isdisjoint(held)}


@dataclass
class Plan:
    """The population's columns, by the sample's name for each."""

    keys: dict[str, str]
    size: str | None
    numbers: dict[str, str] = field(default_factory=dict)
    categories: dict[str, str] = field(default_factory=dict)
    level_columns: dict[str, dict[str, str]] = field(default_factory=dict)
    filters: list[Filter] = field(default_factory=list)
    wide_group: str | None = None
    outcomes: frozenset[str] = frozenset()
    size_columns: list[str] = field(default_factory=list)  # counts whose sum is the size
    no_groups: LevelGap | None = None  # why the counts of the post-strata cannot be used
    weight: str | None = None  # of a frame's rows
    covariates: dict[str, bool] = field(default_factory=dict)  # whether each holds totals
    for_everyone: bool = False  # the sample's filter is set aside

    @property
    def is_frame(self) -> bool:
        return not self.sized_by

    @property
    def sized_by(self) -> list[str]:
        """The columns that add up to a row's size."""
        wide = (
            self.level_columns[self.wide_group].values() if self.wide_group else self.size_columns
        )
        return [self.size] if self.size else list(wide)

    @property
    def placing(self) -> list[str]:
        """The columns that tell whether a row counts, in which cell, and how much."""
        return [
            *self.keys.values(),
            *(one.column for one in self.filters),
            *filter(None, [self.weight]),
        ]

    def passes(self, table: Table) -> Mask:
        """Which rows belong to the subpopulation."""
        kept = np.ones(table.rows, dtype=bool)
        for one in self.filters:
            kept &= (self.for_everyone and one.of_sample) or one.passes(table)
        return kept

    def sizes(self, table: Table, rows: Mask) -> Floats:
        """The number of units that each of the chosen rows stands for."""
        sized_by = self.sized_by or [*filter(None, [self.weight])]
        if not sized_by:
            return np.ones(np.count_nonzero(rows))
        wide = list(self.level_columns[self.wide_group].values()) if self.wide_group else []
        remedy = "Give each row its number of units, and 0 where there is none."
        for column in dict.fromkeys([*sized_by, *wide]):
            wrong = rows & ~(table.numbers(column) >= 0)
            refuse(table, column, wrong, "a missing or negative size", remedy, "bad-size")
        return np.asarray(np.sum([table.numbers(c)[rows] for c in sized_by], axis=0))


def plan_reading(population: Population, survey: Survey, warnings: list[Message]) -> Plan:
    roles, table = survey.roles, population.table
    plan = Plan({name: population.required(name) for name in roles.domain}, population.roles.size)
    plan.weight = population.roles.weight and table.resolve(population.roles.weight)
    for name in (roles.group, roles.period):
        if name and (column := population.column(name)):
            plan.keys[name] = column
    group = roles.group if roles.group not in plan.keys else None
    levels = survey.group.labels if survey.group else ()
    if group and not population.level_columns(group):
        held = list(count_columns(population, group, levels))
        plan.no_groups = level_gap(population, survey, group, held)
        warnings += [plan.no_groups.message] if plan.no_groups else []
    if group and not plan.no_groups and (wide := wide_columns(population, group, levels)):
        if group in survey.derived and group in roles.filter:
            wide = {level: column for level, column in wide.items() if level in levels}
        plan.level_columns[group], plan.wide_group = wide, group
        plan.size = plan.size and table.find(plan.size)
        if not population.level_columns(group):
            warnings.append(
                Message(
                    f"{table.name}: the columns {listed(wide.values())} are read as the sizes of the "
                    f'post-strata. If there are others, name them all like "{group}={next(iter(wide))}".',
                    "post-strata-from-columns",
                    subject=group,
                )
            )
    plan.size = table.resolve(plan.size) if plan.size else None
    if plan.is_frame and (summed := size_columns(population, survey)):
        plan.size_columns = summed
        source = f" in {file.table.name}" if (file := population.file_of(summed[0])) else ""
        warnings.append(
            Message(
                f"{table.name} has no size column, so each size is the sum of {listed(summed)}{source}.",
                "size-from-counts",
                subject=table.name,
                columns=tuple(summed),
            )
        )

    kinds = {auxiliary.name: bool(auxiliary.levels) for auxiliary in survey.auxiliaries}
    outcomes = {one.column: one.level is not None for one in survey.outcomes}
    if census := population.roles.census:
        if len(outcomes) > 1:
            raise InputError(
                "An earlier census counts one outcome. Keep one outcome, or drop the census.",
                "census-of-several-outcomes",
            )
        outcomes[census] = roles.level is not None
    if roles.denominator:
        outcomes[roles.denominator] = False
    plan.outcomes = frozenset(outcomes.keys() - kinds.keys())
    for name, is_categorical in (outcomes | kinds).items():
        if column := population.column(name):
            (plan.categories if is_categorical else plan.numbers)[name] = column
        elif is_categorical:
            known = next((one.levels for one in survey.auxiliaries if one.name == name), ())
            wide = count_columns(population, name, known)
            # A frame's own columns of that name are no counts, but those joined to it are.
            if wide and not (
                plan.is_frame and any(c in population.own_table.columns for c in wide.values())
            ):
                plan.level_columns.setdefault(name, wide)
                # Among columns named like tenure=owner, one level may be left out on purpose.
                if known and name != group and not population.level_columns(name):
                    gap = level_gap(population, survey, name, list(wide))
                    warnings += [gap.message] if gap else []
    for name in survey.covariates:
        _plan_covariate(plan, name, population, survey, warnings)
    for column, kept in population.roles.filter.items():
        spellings = {level: [level, *codes_labelled(table, column, level)] for level in kept}
        codes = {level: frozenset(map(fold_number, held)) for level, held in spellings.items()}
        plan.filters.append(Filter(table.resolve(column), codes, of_sample=False))
    for name, kept in roles.filter.items():
        if column := population.column(name):
            codes = {level: _codes_for(level, name, column, population, survey) for level in kept}
            plan.filters.append(Filter(column, codes))
        else:
            warnings += filter(None, [population.why_unmade(name)])
            warnings.append(
                Message(
                    f'{table.name} has no column "{name}" to filter on, so it is taken to describe '
                    "the filtered subpopulation alone.",
                    "filter-not-in-population",
                    subject=name,
                )
            )
    return plan


def _plan_covariate(
    plan: Plan, name: str, population: Population, survey: Survey, warnings: list[Message]
) -> None:
    column = population.required(name)
    first = next(population.table.batches([column]))
    plan.covariates[name] = False
    if fold(name) in map(fold, survey.roles.categorical) or first.kind(column) == "text":
        first.categories(column)  # refuses numbers with a slip among them
        plan.categories[name] = column
        return
    file, told = population.file_of(column), entry(population.roles.covariates, name)
    says_totals = (file or population).roles.values == "totals" and not (plan.is_frame and not file)
    if told is None and says_totals and not entry(survey.derived, name):
        # Beside the totals of the sample's own auxiliaries, the word may be meant for those alone.
        own = [
            c for one, c in plan.numbers.items() if one not in (*plan.covariates, *plan.outcomes)
        ]
        own += [c for columns in plan.level_columns.values() for c in columns.values()]
        told = "means" if any(population.file_of(one) is file for one in own) else "totals"
        done, action, other = {
            "means": ("is taken as it stands", "Divide it by the size", "totals"),
            "totals": ("is divided by the size", "Take it as it stands", "means"),
        }[told]
        cause = f'{(file or population).table.name} holds totals, and its "{name}" {done}.'
        remedy = Remedy.setting(action, "population", extends=True, covariates={name: other})
        warnings.append(Message(cause, "covariate-among-totals", remedy, subject=name))
    plan.numbers[name], plan.covariates[name] = column, told == "totals"


def _codes_for(
    level: str, name: str, column: str, population: Population, survey: Survey
) -> frozenset[str]:
    """How the population may spell a level of the sample: either file may label its codes."""
    labelled = survey.table.value_labels.get(survey.table.resolve(name), {})
    spellings = [level, *codes_labelled(survey.table, name, level), labelled.get(level, level)]
    accepted = population.matches(name)
    codes = (
        [accepted[one] for one in spellings if one in accepted]
        or [code for one in spellings for code in codes_labelled(population.table, column, one)]
        or spellings
    )
    return frozenset(map(fold_number, codes))
