"""Remedies to offer where a population's categories do not yet fit the sample's."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from estimators.common.arrays import count_by
from estimators.common.errors import InputError, listed
from estimators.common.messages import Change, Message, Remedy, note
from estimators.data.columns import crossed
from estimators.data.derived.definitions import Recode
from estimators.data.keys import fold_number, match_keys, near_matches
from estimators.data.population.population import Population
from estimators.data.population.wide import count_columns, counted_in, is_table
from estimators.data.redundancy import pooled_with
from estimators.data.sample.survey import Survey
from estimators.data.subtotals import named_as_totals

_MOST_POST_STRATA = 50


@dataclass(frozen=True)
class LevelGap:
    """The levels of a column that one file lacks, and a recode, called `name`, that mends it.

    It joins each to a level that both have, which only the user can say is right.
    """

    column: str
    file: str
    only_in_sample: tuple[str, ...]
    only_in_population: tuple[str, ...]
    name: str
    recode: Recode
    remedy: Remedy = field(compare=False)

    @property
    def message(self) -> Message:
        sides = {self.file: self.only_in_sample, "the sample": self.only_in_population}
        lacking = ", and ".join(f"{side} lacks {listed(its)}" for side, its in sides.items() if its)
        pairs = ", ".join(f'"{old}" with "{new}"' for old, new in self.recode.recode.items())
        cause = f'Of the categories of "{self.column}", {lacking}. A recode can join {pairs}.'
        return Message(cause, "categories-differ", self.remedy, subject=self.column)


@dataclass(frozen=True)
class SharedLevel:
    """A level of an auxiliary that has the very rows of another's, as children may have.

    That makes the two collinear. The recode, called `name`, mends it and leaves the fit as it is.
    """

    column: str
    level: str
    other: str
    name: str
    recode: Recode
    remedy: Remedy = field(compare=False)


@dataclass(frozen=True)
class PostStrata:
    """A column of the sample that could be the `group`, and its column in a long table."""

    group: str
    column: str | None = None

    @property
    def remedy(self) -> Remedy:
        changes = [Change("sample", "group", self.group)]
        if self.column not in (None, self.group):
            changes.append(Change("population", "columns", {self.group: self.column}, extends=True))
        return Remedy(f"Use {self.group} as post-strata", tuple(changes))

    @property
    def message(self) -> Message:
        cause = f'The population counts the categories of "{self.column or self.group}".'
        return note(cause, "post-strata-available", self.remedy, subject=self.group)


Offer = LevelGap | SharedLevel | PostStrata


def level_gap(
    population: Population, survey: Survey, name: str, held: Sequence[str]
) -> LevelGap | None:
    counts = sampled_levels(survey)[name]
    levels = tuple(counts)
    match = match_keys(levels, held, population.matches(name))
    shared = [level for level in levels if level not in match.unmatched_left]
    # What the filter leaves out of the sample is not lacking there.
    known = set(
        map(fold_number, survey.table.keys(name).labels if name in survey.roles.filter else ())
    )
    extra = [one for one in match.unmatched_right if fold_number(one) not in known]
    extra = [one for one, total in zip(extra, named_as_totals(extra), strict=True) if not total]
    if not (shared and (match.unmatched_left or extra)):
        return None
    pairs = {old: new for new, old in near_matches(match.unmatched_left, extra).items()}
    for old in (*match.unmatched_left, *extra):
        if old not in (*pairs, *pairs.values()):
            pairs[old] = pooled_with(old, {level: counts[level] for level in shared})
    columns = [population.column(name), *count_columns(population, name, levels).values()]
    file = next(
        (file.table for c in columns if c and (file := population.file_of(c))), population.table
    )
    return LevelGap(
        name, file.name, match.unmatched_left, tuple(extra), *_recoding(survey, name, pairs)
    )


def sampled_levels(survey: Survey) -> dict[str, dict[str, float]]:
    """Of the post-strata and each categorical auxiliary: the levels in use, with their rows."""
    found = {}
    for one in (one for one in survey.auxiliaries if one.levels):
        counts = [survey.x[survey.used, column].sum() for column in one.columns]
        found[one.name] = dict(
            zip(one.levels, [survey.used.sum() - sum(counts), *counts], strict=True)
        )
    if survey.roles.group and (group := survey.group):
        counts = count_by(group.codes[survey.used], len(group.labels)).tolist()
        found[survey.roles.group] = dict(zip(group.labels, counts, strict=True))
    return found


def gaps_in(population: Population, survey: Survey) -> list[LevelGap]:
    """For the post-strata and each categorical auxiliary."""
    found = []
    for name, levels in sampled_levels(survey).items():
        held = list(count_columns(population, name, tuple(levels)))
        if column := population.column(name):
            batches = population.table.batches([column])
            held = list(
                dict.fromkeys(label for one in batches for label in one.keys(column).labels)
            )
        found.append(level_gap(population, survey, name, held))
    return [gap for gap in found if gap]


def shared_levels_in(survey: Survey) -> list[SharedLevel]:
    """The post-strata come first, so that they are not the ones to be recoded."""
    earlier: dict[bytes, str] = {}
    found = []
    for one in sorted(survey.auxiliaries, key=lambda one: one.name != survey.roles.group):
        held = survey.x[:, one.columns][survey.used] == 1
        rows = [~held.any(axis=1), *held.T] if one.levels else []
        marks = dict(zip(one.levels, (np.packbits(mask).tobytes() for mask in rows), strict=True))
        own = [level for level, mark in marks.items() if mark not in earlier]
        if len(own) > 1 and (shared := [level for level in marks if level not in own]):
            recoding = _recoding(survey, one.name, dict.fromkeys(shared, own[0]))
            found.append(SharedLevel(one.name, shared[0], earlier[marks[shared[0]]], *recoding))
        earlier = dict.fromkeys(marks.values(), one.name) | earlier
    return found


def _recoding(survey: Survey, column: str, pairs: dict[str, str]) -> tuple[str, Recode, Remedy]:
    """A new variable's name and recode, and the remedy that gives it the column's roles."""
    name = f"{column}_joined"
    while survey.table.find(name):
        name += "_again"
    recode, roles = Recode(of=column, recode=pairs), survey.roles
    changes = [Change("derived", name, recode.to_keys())]
    changes += [Change("sample", "group", name)] * (roles.group == column)
    for key, held in (("x", roles.x), ("categorical", roles.categorical)):
        if column in held:
            changes.append(Change("sample", key, [name if one == column else one for one in held]))
    (old, new), *others = pairs.items()
    joined = f"{len(pairs)} categories" if others else f"{old} to {new}"
    return name, recode, Remedy(f"Join {joined} in {column}", tuple(changes))


def post_strata_in(population: Population, survey: Survey) -> list[PostStrata]:
    """What a long table's extra columns, and any counts side by side, could serve as."""
    found = [PostStrata(name, c) for c, name in extra_columns(population, survey).items() if name]
    for table in (population.own_table, *(file.table for file in population.joined)):
        if table is not population.own_table or is_table(population, survey):
            found += map(PostStrata, counted_in(survey.table, table))
    return [one for one in found if one.group != survey.roles.group]


def extra_columns(population: Population, survey: Survey) -> dict[str, str | None]:
    """The columns that tell apart a table's rows for one domain, each with the sample's like it."""
    table, roles = population.table, survey.roles
    names = filter(None, (*roles.domain, roles.group, roles.period))
    keys = [column for column in map(population.column, names) if column]
    if not (population.roles.size and keys):
        return {}
    codes = [table.codes(column) for column in keys]
    cells, found = len(crossed(codes)[1]), {}
    for column in population.own_table.columns:
        if column not in (*keys, table.find(population.roles.size)) and cells < table.rows:
            try:
                held = table.keys(column)
            except InputError:
                continue
            split = len(crossed([*codes, held.codes])[1])
            is_grid = split > cells and split >= 0.6 * cells * len(held.labels)
            if is_grid and split >= 1.5 * cells and len(held.labels) <= _MOST_POST_STRATA:
                found[column] = _like(population, survey, column, held.labels)
    return found


def _like(population: Population, survey: Survey, column: str, held: tuple[str, ...]) -> str | None:
    sample = survey.table
    if same := next((name for name in sample.columns if population.column(name) == column), None):
        return same
    head, wanted = sample.preview(2000), set(map(fold_number, held))

    def likeness(name: str) -> float:
        levels = set(map(fold_number, head[name].unique())) - {""}
        return len(levels & wanted) / len(levels | wanted)

    best = max((n for n in sample.columns if not population.column(n)), key=likeness, default=None)
    return best if best and likeness(best) > 0.6 else None
