"""An uploaded table taken into a workspace: what is kept, what is guessed, and what is refused."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import PurePosixPath, PureWindowsPath
from typing import Any

from dashboard.session.guesses import (
    joined_tables,
    note_guesses,
    revise_auxiliaries,
    revise_population,
    revise_sample,
    still_applying,
    still_derivable,
)
from dashboard.session.joins import drop_join, drop_lost_covariates, revise_joins, take_join
from dashboard.session.outcomes import columns_of
from dashboard.session.set_aside import fitting, keep_unfit
from dashboard.session.workspace import File, Refused, Slot, Workspace, file_names
from estimators import InputError, SmallareaError
from estimators.api import Presentation
from estimators.common import listed
from estimators.data import (
    DirectRoles,
    FileRoles,
    JoinRoles,
    PopulationRoles,
    SampleRoles,
    SheetError,
    Table,
    guessing,
    open_table,
    roots,
)


def base_name(path: str) -> str:
    """The last part of a path, whichever system wrote it."""
    return PureWindowsPath(path).name or "file"


def second_name(name: str) -> str:
    """For another file that goes by the same name."""
    path = PurePosixPath(name)
    return f"{path.stem} (2){path.suffix}"


def reading_in(space: Workspace, slot: Slot) -> FileRoles | None:
    """The slot's file and how it is read. A refused upload comes before the one in use."""
    if slot in space.refused:
        return space.refused[slot].reading
    roles = space.roles_in(slot)
    return FileRoles(**_reading(roles)) if roles else None


def upload(space: Workspace, slot: Slot, name: str, content: bytes) -> None:
    name, file = base_name(name), File(content)
    roles = space.roles_in(slot)
    is_awaited = roles is not None and roles.file not in space.files
    # One workbook may hold both tables, but another file of the same name must not replace it.
    while (
        name in file_names(space.analysis)
        and not (roles and roles.file == name)
        and space.files.get(name, file).version != file.version
    ):
        name = second_name(name)
    attempts = [FileRoles(file=name)]
    if roles and not (slot == "sample" and space.example):
        # How numbers and letters are written is a fact about one file. Codes and sheets recur.
        codes = tuple(code for code in roles.missing if "=" not in code)
        attempts[:0] = [
            FileRoles(file=name, sheet=sheet, missing=missing)
            for sheet in (roles.sheet, None)
            for missing in (roles.missing, codes)
        ]
        if is_awaited or roles.file == name:
            attempts.insert(0, replace(FileRoles(**_reading(roles)), file=name))
    for reading in dict.fromkeys(attempts):
        _take(space, slot, file, reading)
        if slot not in space.refused:
            if dropped := [code for code in attempts[0].missing if code not in reading.missing]:
                space.notice += (
                    f" The missing codes {listed(dropped)} were dropped with the old file."
                )
            return
    retry = replace(attempts[-1], missing=attempts[0].missing)
    space.refused[slot] = replace(space.refused[slot], reading=retry)


def upload_joins(space: Workspace, files: dict[str, bytes]) -> None:
    """Each file is joined, or takes the place of the joined file of its name."""
    notices = []
    for name, content in files.items():
        upload(space, _join_slot(space, base_name(name)), name, content)
        notices.append(space.notice)
    space.notice = " ".join(dict.fromkeys(filter(None, notices)))


def upload_population(space: Workspace, files: dict[str, bytes]) -> None:
    """Of several files, one becomes the population, and the rest are joined to it."""
    joined = {roles.file for roles in space.analysis.joins}
    if own := {name: content for name, content in files.items() if base_name(name) not in joined}:
        main = _main_among(space, own)
        upload(space, "population", main, own[main])
        files = {name: content for name, content in files.items() if name != main}
    if files and "population" in space.refused:
        reason = f"{listed(files)} can be joined once the population is read. Upload again then."
        raise InputError(reason, "population-not-read")
    if files:
        notice = space.notice
        upload_joins(space, files)
        space.notice = " ".join(dict.fromkeys(filter(None, [notice, space.notice])))


def _main_among(space: Workspace, files: dict[str, bytes]) -> str:
    held, roles, sample = space.analysis.population, space.analysis.sample, space.variables()
    if same := [name for name in files if held and base_name(name) == held.file]:
        return same[0]
    tables = {}
    for name, content in files.items() if len(files) > 1 else ():
        with suppress(SmallareaError):
            if (table := open_table(content, base_name(name))).rows:
                tables[name] = table
    if not (tables and roles and sample):
        return next(iter(files))
    return list(tables)[guessing.main_among(list(tables.values()), sample, roles)]


def _join_slot(space: Workspace, name: str) -> Slot:
    """A file has a slot under its name until it can be read, and is then given a number."""
    names = [roles.file for roles in space.analysis.joins]
    return f"join {names.index(name)}" if name in names else f"join new {name}"


def read_as(space: Workspace, slot: Slot, **options: Any) -> None:
    """Read the slot's file again with other options, such as another sheet."""
    if slot == "neighbours":
        space.change_section(slot, **options)
    elif reading := reading_in(space, slot):
        file = space.refused[slot].file if slot in space.refused else space.file(reading.file)
        _take(space, slot, file, replace(reading, **options))


def set_published(space: Workspace, is_published: bool) -> None:
    """Take the sample's file as published estimates, or as units, against the guess."""
    if roles := space.roles_in("sample"):
        trial = _copy(space)
        _start_afresh(trial, FileRoles(**_reading(roles)), is_published)
        trial.notice = f"Every role was guessed anew. {trial.notice}".strip()
        _adopt(space, trial)


def remove_population(space: Workspace) -> None:
    """One of the joined files, if there are any, takes its place."""
    trial, roles, sample = _copy(space), space.analysis.sample, space.variables()
    joins, tables = space.analysis.joins, joined_tables(space)
    if roles and sample and tables and len(tables) == len(joins):
        at = guessing.main_among(tables, sample, roles)
        heir = joins[at]
        drop_join(trial, f"join {at}")
        trial.change(population=PopulationRoles(**_reading(heir), **_keys_of(heir)))
        note_guesses(trial, "population", ["size", *({"values", "columns"} - set(heir.to_keys()))])
        trial.notice = f"{tables[at].name} is now the population."
    else:
        trial.change(population=None, joins=())
    drop_lost_covariates(trial, space)
    revise_auxiliaries(trial)
    _adopt(space, trial)


def remove_join(space: Workspace, slot: Slot) -> None:
    trial = _copy(space)
    drop_join(trial, slot)
    drop_lost_covariates(trial, space)
    _adopt(space, trial)


def _keys_of(roles: JoinRoles) -> dict[str, Any]:
    return {"values": roles.values, "columns": roles.columns, "matches": roles.matches}


def _take(space: Workspace, slot: Slot, file: File, reading: FileRoles) -> None:
    trial = _copy(space)
    trial.files[reading.file or ""] = file
    try:
        table = trial.table(reading)
        if not table.rows:
            raise InputError(
                f"{table.name} has no rows. Choose another file.", "no-rows", subject=table.name
            )
        earlier = fitting(space, slot, table)
        if earlier is space:
            trial = _with_file(space, slot, file, reading, table)
        else:
            trial = _with_earlier_choices(earlier, slot, file, reading, table)
    except SmallareaError as error:
        sheets = sheets_in(trial, reading.file)
        space.refused[slot] = Refused(file, reading, error.with_traceback(None), sheets)
    else:
        trial.refused.pop(slot, None)
        _adopt(space, trial)


def _with_earlier_choices(
    earlier: Workspace, slot: Slot, file: File, reading: FileRoles, table: Table
) -> Workspace:
    """The codes for no answer come back too, unless they name columns that the table lacks."""
    roles = earlier.roles_in(slot) or reading
    codes = (c for c in roles.missing if "=" not in c or table.find(c.rpartition("=")[0].strip()))
    reading = replace(reading, missing=tuple(dict.fromkeys([*codes, *reading.missing])))
    if earlier.files.get(roles.file or "", file).version == file.version:
        reading = replace(FileRoles(**_reading(roles)), file=reading.file, missing=reading.missing)
    trial = _with_file(earlier, slot, file, reading)
    trial.notice = f"Your earlier choices fit {table.name}, so they are back. {trial.notice}"
    return trial


def _with_file(
    space: Workspace, slot: Slot, file: File, reading: FileRoles, table: Table | None = None
) -> Workspace:
    trial, old = _copy(space), space.roles_in(slot)
    held = space.files.get(old.file or "") if old else None
    is_awaited = old is not None and held is None
    # An opened analysis that was lent an example's file keeps its roles for the file of that name.
    is_lent = old and held and held.is_shipped and old.file != reading.file
    ends_example = held is not file and (space.example or is_lent)
    trial.files[reading.file or ""] = file
    table = table or trial.table(reading)
    # A column that has gone from the same file is a slip to be told of, not a new choice.
    is_same = is_awaited or (old is not None and _reading(old) == _reading(reading))
    if take := _TAKERS.get(slot.split()[0]):
        take(trial, slot, reading, is_same)
        if not is_same:
            drop_lost_covariates(trial, space)
    elif old is None or ends_example or not (is_awaited or _is_kin(space, old, table)):
        _start_afresh(trial, reading, guessing.is_published(table))
    else:
        _swap_sample(trial, old, reading, table, is_same)
    if not (ends_example or is_awaited):
        keep_unfit(space, slot, table, trial)
    return trial


def sheets_in(space: Workspace, name: str | None) -> tuple[str, ...]:
    """The sheets of a workbook or the files in a zip file, whichever of them is chosen."""
    try:
        return tuple(space.table(FileRoles(file=name)).sheets)
    except SmallareaError as error:
        return error.sheets if isinstance(error, SheetError) else ()


def _reading(roles: FileRoles) -> dict[str, Any]:
    return {key.name: getattr(roles, key.name) for key in fields(FileRoles)}


def _is_kin(space: Workspace, old: FileRoles, table: Table) -> bool:
    """Whether the table may be another version of the data that these roles describe."""
    keys = old.to_keys()
    outcomes = columns_of(old) if isinstance(old, SampleRoles) else (keys["estimate"],)
    outcome = any(table.find(root) for y in outcomes for root in roots(y, space.analysis.derived))
    if not (outcome or any(map(table.find, keys.get("domain", ())))):
        return False
    # A sample and a table of its estimates share the domain, and often the outcome's name.
    is_published = guessing.is_published(table)
    if is_published == isinstance(old, DirectRoles):
        return True
    # The old file looked the same if the user took it against the guess.
    try:
        return is_published == guessing.is_published(space.table(old))
    except SmallareaError:
        return True


def _copy(space: Workspace) -> Workspace:
    return replace(
        space,
        files=dict(space.files),
        guesses=dict(space.guesses),
        refused=dict(space.refused),
        notice="",
    )


def _adopt(space: Workspace, trial: Workspace) -> None:
    analyses = [trial.analysis, *trial.scenarios.values()]
    needed = {name for analysis in analyses for name in file_names(analysis)}
    trial.files = {name: file for name, file in trial.files.items() if name in needed}
    # An upload stops waiting when there is no longer a place for it.
    held = trial.analysis
    places = {"population": held.sample or held.population, "join": held.population or held.direct}
    trial.refused = {s: one for s, one in trial.refused.items() if places.get(s.split()[0], True)}
    if trial.files != space.files:
        trial.controls = trial.portable_controls
    vars(space).update(vars(trial))


def _start_afresh(space: Workspace, reading: FileRoles, is_published: bool) -> None:
    old, table = space.analysis, space.table(reading)
    population = old.population
    held = space.files.get(population.file or "") if population else None
    if held is None or held.is_shipped:
        population = None
    elif is_published:
        population = None
        space.notice = "Published estimates need no population file."
    keeps_estimators = not space.example and is_published == (old.direct is not None)
    space.guesses = {key: v for key, v in space.guesses.items() if key[0] in ("", "population")}
    if not keeps_estimators:
        space.guesses["", "estimators"] = old.estimators
    sample = direct = None
    if is_published:
        guessed = guessing.guess_direct(table)
        direct = DirectRoles(**_reading(reading), **guessed)
    else:
        guessed = guessing.guess_sample(table, space.table_in("population") if population else None)
        sample = SampleRoles(**_reading(reading), **guessed)
    are_own = all(name in space.files for name in (roles.file for roles in old.joins))
    keeps_joins = population or (is_published and old.direct and are_own and not space.example)
    space.change(
        sample=sample,
        direct=direct,
        population=population,
        neighbours=None,
        request=replace(old.request, target="mean"),
        report=Presentation(),
        benchmark=None,
        roll_up=None,
        simulation=None,
        derived={},
        joins=old.joins if keeps_joins else (),
        variables={},
    )
    note_guesses(space, "direct" if is_published else "sample", guessed)
    space.example, space.own, space.scenarios, space.poverty_line = None, None, {}, None
    revise_population(space)
    revise_joins(space)


def _swap_sample(
    space: Workspace, old: FileRoles, reading: FileRoles, table: Table, is_same: bool
) -> None:
    section = "direct" if isinstance(old, DirectRoles) else "sample"
    held = space.analysis
    if held.direct and held.joins:
        with suppress(SmallareaError):
            direct = replace(held.direct, **_reading(reading))
            table = replace(held, direct=direct, derived={}, variables={}).table(space.table)
    derived, table = still_derivable(space, table)
    given = _carried(space, old, table, is_same)
    if not is_same:
        variables = {name: one for name, one in held.variables.items() if table.find(name)}
        space.change(derived=derived, variables=variables)
        # That the old file had no weight, say, was no choice, and so says nothing of this one.
        blank = {key for key in given if not given[key] and space.is_guess(section, key)}
        blank -= guessing.with_partners(key for key in given if given[key])
        if not table.design_roles:
            given = {key: value for key, value in given.items() if key not in blank}
    if isinstance(old, DirectRoles):
        guessed = guessing.guess_direct(table, given)
    else:
        population, joined = space.table_in("population"), joined_tables(space)
        guessed = guessing.guess_sample(table, population, given, joined)
    space.change(**{section: type(old)(**_reading(reading), **given, **guessed)})
    note_guesses(space, section, guessed)
    if space.analysis.request.target == "ratio" and not given.get("denominator"):
        space.change_section("request", target="mean")
    revise_population(space)
    revise_joins(space)


def _take_population(space: Workspace, slot: Slot, reading: FileRoles, is_same: bool) -> None:
    old, table = space.analysis.population, space.table(reading)
    is_shipped = old and (held := space.files.get(old.file or "")) and held.is_shipped
    given = {}
    if old and not (is_shipped and old.file != reading.file):
        given = _carried(space, old, table, is_same)
        # A frame is told from a table by the file, and a choice of "no size" does not carry over.
        if not (is_same or given.get("size")):
            given.pop("size", None)
    roles = PopulationRoles(**_reading(reading), **given)
    still = [key for key in given if space.is_guess("population", key)]
    space.change(population=roles)
    blank = [key for key in ("size", "values", "columns") if not given.get(key)]
    note_guesses(space, "population", still + ([] if is_same and given else blank))
    revise_sample(space, ["domain", "y", "level", "x", "group"])
    revise_population(space)
    revise_joins(space)


# By the first word of the slot: what takes a file that has been read into the analysis.
_TAKERS: dict[str, Callable[[Workspace, Slot, FileRoles, bool], None]] = {
    "population": _take_population,
    "join": take_join,
}


def _carried(space: Workspace, old: FileRoles, table: Table, is_same: bool) -> dict[str, Any]:
    if is_same:
        return guessing.choices(old)
    given, lacking = still_applying(space, old, table)
    if lacking:
        space.notice = f"{table.name} lacks {listed(lacking)}. Every other choice stays."
    return given
