"""The joined files of a workspace: taking one in, changing its keys, and dropping it."""

from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

from dashboard.session.guesses import covariates_in_use, joined_tables, revise_auxiliaries
from dashboard.session.variables import drop_roles_of, section_of, use_as_auxiliary
from dashboard.session.workspace import Slot, Workspace
from estimators import SmallareaError, Study
from estimators.common import listed
from estimators.data import (
    FileRoles,
    JoinRoles,
    KeyMatch,
    Table,
    distinct_labels,
    guessing,
    match_keys,
    roots,
)


def join_slots(space: Workspace) -> dict[Slot, JoinRoles]:
    return {f"join {at}": roles for at, roles in enumerate(space.analysis.joins)}


def main_table(space: Workspace) -> Table | None:
    """The table to which the files are joined."""
    return space.table_in("population" if space.analysis.sample else "sample")


def key_columns(space: Workspace, on: tuple[str, ...] = ()) -> dict[str, str]:
    """The main table's column for each name by which a file is joined."""
    held, main = space.analysis, main_table(space)
    roles, renamed = held.sample or held.direct, held.population.columns if held.population else {}
    names = list(on)
    for name in roles.domain if roles and not on else ():
        names += (
            [name] if main and main.find(renamed.get(name, name)) else roots(name, held.derived)
        )
    return {name: renamed.get(name, name) for name in names}


def own_column(roles: JoinRoles, table: Table, name: str, in_main: str) -> str | None:
    """A joined file's column for a key."""
    return table.find(roles.columns.get(name, name)) or table.find(in_main)


def change_join(space: Workspace, slot: Slot, **keys: Any) -> None:
    slots = join_slots(space)
    space.change(joins=tuple((slots | {slot: replace(slots[slot], **keys)}).values()))
    if space.analysis.direct:
        # A column is no guess while names that do not match leave gaps in it.
        revise_auxiliaries(space)


def take_join(space: Workspace, slot: Slot, reading: FileRoles, is_same: bool) -> None:
    slots, table, before = join_slots(space), space.table(reading), _supplied(space)
    keys = {key.name: getattr(reading, key.name) for key in fields(FileRoles)}
    if old := slots.get(slot):
        keys |= guessing.choices(old) if is_same else guessing.still_applying(old, table)[0]
    space.change(joins=tuple((slots | {slot: JoinRoles(**keys)}).values()))
    revise_joins(space)
    _follow_columns(space, before)


def drop_join(space: Workspace, slot: Slot) -> None:
    before = _supplied(space)
    kept = {other: roles for other, roles in join_slots(space).items() if other != slot}
    space.refused.pop(slot, None)
    moved = {old: f"join {at}" for at, old in enumerate(kept)}
    space.refused = {moved.get(old, old): waiting for old, waiting in space.refused.items()}
    space.change(joins=tuple(kept.values()))
    _follow_columns(space, before)


def drop_lost_covariates(space: Workspace, before: Workspace) -> None:
    """Those that went with a population or a joined file."""
    section, derived = section_of(space), space.analysis.derived
    roles = getattr(space.analysis, section)
    named = {*roles.x, roles.region, *derived}
    gone = (covariates_in_use(before) - covariates_in_use(space)) & named
    drop_roles_of(space, gone)
    if roles.region in gone:
        space.change_section(section, region=None)
    space.change(derived={name: one for name, one in derived.items() if name not in gone})
    if gone:
        space.notice += f" No file gives {listed(sorted(gone))} now, so that was dropped."


def revise_joins(space: Workspace) -> None:
    """Guess the keys of each file that cannot be joined as things stand."""
    main = main_table(space)
    for slot, roles in join_slots(space).items():
        table, keys = space.table_in(slot), key_columns(space, roles.on)
        if (
            main
            and table
            and not (keys and all(own_column(roles, table, *k) for k in keys.items()))
        ):
            guessed = guessing.guess_join(table, main, key_columns(space))
            change_join(
                space, slot, on=guessed["on"], columns={**roles.columns, **guessed["columns"]}
            )


def key_matches(space: Workspace, slot: Slot, study: Study | None) -> dict[str, KeyMatch]:
    """The match of each of a file's keys. It is empty while the file lacks one of them."""
    if study and (joined := dict(zip(join_slots(space), study.joined, strict=False)).get(slot)):
        return joined.matches
    # Where no name matches there is no study, and that is when the report is needed most.
    roles, table, main = join_slots(space)[slot], space.table_in(slot), main_table(space)
    found = {}
    for name, column in key_columns(space, roles.on).items():
        if not (
            table and main and main.find(column) and (own := own_column(roles, table, name, column))
        ):
            return {}
        try:
            labels = distinct_labels(main, column), table.keys(own).labels
            found[name] = match_keys(*labels, roles.matches.get(name, {}))
        except SmallareaError:
            return {}
    return found


def auxiliaries_from(space: Workspace, table: Table) -> list[str]:
    """The sample's columns that a joined file has figures for, and that have no role yet."""
    roles, sample, derived = space.analysis.sample, space.table_in("sample"), space.analysis.derived
    if not (roles and sample):
        return []
    named = filter(None, (roles.y, roles.group, *roles.domain, *roles.x))
    used = {root for name in named for root in roots(name, derived)}
    return [name for name in guessing.auxiliaries_in(table, sample, roles) if name not in used]


def use_joined(space: Workspace, name: str) -> None:
    """A joined file's figures are by domain, so post-strata become a regression's categories."""
    space.notice = ""
    if (roles := space.analysis.sample) and (group := roles.group):
        x, categorical = (
            list(dict.fromkeys([*held, group])) for held in (roles.x, roles.categorical)
        )
        space.change_section("sample", group=None, x=x, categorical=categorical)
        space.notice = f'"{group}" is now an auxiliary, as no file crosses it with "{name}".'
    use_as_auxiliary(space, name)
    revise_auxiliaries(space)


def supplied_names(space: Workspace) -> set[str]:
    """The columns for which the files have figures, if they can all be read."""
    with suppress(SmallareaError):
        return (
            space.kept("supplied", space.data_key(space.analysis), lambda: _supplied(space))
            or set()
        )
    return set()


def _supplied(space: Workspace) -> set[str] | None:
    """The columns that have figures for every domain. None while a file cannot be joined."""
    held, sample = space.analysis, space.table_in("sample")
    if held.direct:
        try:
            return set(replace(held, derived={}).table(space.table).columns)
        except SmallareaError:
            return None
    tables = [*filter(None, [space.table_in("population")]), *joined_tables(space)]
    if sample is None:
        return None
    named = {name for name in sample.columns if any(table.find(name) for table in tables)}
    return named | set(guessing.counted_categories(sample, tables))


def _follow_columns(space: Workspace, before: set[str] | None) -> None:
    """What rested on a column that has gone with its file is dropped, and the visitor is told."""
    after, derived = _supplied(space), space.analysis.derived
    gone = before - after if before and after else set()
    gone |= {name for name in derived if gone.intersection(roots(name, derived))}
    dropped = drop_roles_of(space, gone)
    if space.analysis.direct:
        dropped += [name for name in derived if name in gone]
        space.change(derived={name: one for name, one in derived.items() if name not in gone})
    if dropped:
        space.notice += f" No file gives {listed(dict.fromkeys(dropped))} now, so that was dropped."
    revise_auxiliaries(space)
