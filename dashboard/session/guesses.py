"""Guesses revised as more becomes known. What the visitor has chosen is never touched."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from dashboard.session.workspace import Workspace
from estimators import SmallareaError
from estimators.data import (
    Definition,
    DirectRoles,
    FileRoles,
    PopulationRoles,
    SampleRoles,
    Table,
    guessing,
    roots,
)


def joined_tables(space: Workspace) -> list[Table]:
    slots = (f"join {at}" for at in range(len(space.analysis.joins)))
    return [table for table in map(space.table_in, slots) if table]


def covariates_in_use(space: Workspace) -> set[str]:
    """The auxiliaries, region and derived variables that only another file than the sample gives."""
    held, sample = space.analysis, space.table_in("sample")
    roles = held.sample or held.direct
    others = [*filter(None, [space.table_in("population")]), *joined_tables(space)]

    def is_elsewhere(column: str) -> bool:
        return not (sample and sample.find(column)) and any(one.find(column) for one in others)

    names = filter(None, (*roles.x, roles.region, *held.derived) if roles else ())
    return {name for name in names if all(map(is_elsewhere, roots(name, held.derived)))}


def still_derivable(space: Workspace, table: Table) -> tuple[dict[str, Definition], Table]:
    """The variables that outlive a change of the sample to this table, and it with its own."""
    own, wider = guessing.still_derivable(space.analysis.derived, table)
    kept = {*own, *(name for name in covariates_in_use(space) if not table.find(name))}
    return {name: one for name, one in space.analysis.derived.items() if name in kept}, wider


def still_applying(
    space: Workspace, roles: FileRoles, table: Table
) -> tuple[dict[str, Any], list[str]]:
    """The choices that hold for this table too, and what it lacks. A covariate or a region that
    only another file has is not for this one to lack."""
    kept, lacking = guessing.still_applying(roles, table)
    elsewhere = set[str]()
    if isinstance(roles, PopulationRoles):
        elsewhere = {n for n in roles.covariates if any(t.find(n) for t in joined_tables(space))}
        kept["covariates"] |= {name: roles.covariates[name] for name in elsewhere}
    elif isinstance(roles, SampleRoles | DirectRoles):
        elsewhere = covariates_in_use(space)
        for key in ("x", "categorical"):
            kept[key] = tuple(n for n in getattr(roles, key) if n in elsewhere or n in kept[key])
        if roles.region in elsewhere:
            kept["region"] = roles.region
    return kept, [name for name in lacking if name not in elsewhere]


def revise_sample(space: Workspace, keys: list[str]) -> None:
    """Guess these keys again in the light of the population, unless the visitor chose them."""
    roles, table = space.analysis.sample, space.variables()
    population, joined = space.table_in("population"), joined_tables(space)
    chosen = guessing.with_partners(key for key in keys if not space.is_guess("sample", key))
    if roles and table and (reopened := set(keys) - chosen):
        given = {key: v for key, v in guessing.choices(roles).items() if key not in reopened}
        _apply(space, "sample", guessing.guess_sample(table, population, given, joined))
    if roles and table and population:
        # Whichever of these is made an auxiliary, now or later, its numbers are categories.
        counted = guessing.counted_categories(table, joined and [population, *joined])
        space.change_section("sample", categorical=[*dict.fromkeys([*roles.categorical, *counted])])


def revise_auxiliaries(space: Workspace) -> None:
    """After a file has come or gone, or the outcome has changed."""
    roles, table = space.analysis.direct, space.variables()
    if roles is None:
        revise_sample(space, ["x", "group"])
        revise_population(space)
    elif table and space.is_guess("direct", "x"):
        given = {key: value for key, value in guessing.choices(roles).items() if key != "x"}
        with suppress(SmallareaError):
            _apply(space, "direct", guessing.guess_direct(table, given))


def revise_replicate_method(space: Workspace) -> None:
    """Read the method from the replicate weights again, unless the visitor chose it."""
    roles, table = space.analysis.sample, space.table_in("sample")
    if not (roles and roles.replicates and table):
        return
    keys = ("replicate_method", "fay")
    if all(getattr(roles, key) is None or space.is_guess("sample", key) for key in keys):
        _apply(space, "sample", guessing.guess_method(table, roles))


def revise_population(space: Workspace) -> None:
    roles, sample_roles = space.analysis.population, space.analysis.sample
    table, sample = space.table_in("population"), space.table_in("sample")
    if roles and sample_roles and table and sample:
        keys = guessing.choices(roles)
        given = {key: v for key, v in keys.items() if not space.is_guess("population", key)}
        if given != keys:
            guessed = guessing.guess_population(table, sample, sample_roles, given)
            _apply(space, "population", guessed)


def _apply(space: Workspace, section: str, guessed: Mapping[str, Any]) -> None:
    space.change_section(section, **guessed)
    note_guesses(space, section, guessed)


def note_guesses(space: Workspace, section: str, keys: Iterable[str]) -> None:
    roles = getattr(space.analysis, section)
    space.guesses |= {(section, key): getattr(roles, key) for key in keys}
