"""A message's remedy, carried out on a workspace."""

from dataclasses import fields, replace
from pathlib import PurePath
from typing import Any

from dashboard.session.guesses import revise_auxiliaries
from dashboard.session.uploads import read_as, reading_in
from dashboard.session.workspace import Slot, Workspace
from estimators import SmallareaError
from estimators.api import apply_remedy
from estimators.common import Change, Remedy
from estimators.data import FileRoles

_READING = {key.name for key in fields(FileRoles)} - {"file"}


def can_follow(space: Workspace, remedy: Remedy) -> bool:
    """Whether one click does it: it leaves nothing to choose, and there is something to change."""
    try:
        readings, rest = _split(space, remedy)
        changes_more = bool(rest.changes) and space.analysis.applying(rest) != space.analysis
    except SmallareaError:
        return False
    return bool(readings) or changes_more


def follow(space: Workspace, remedy: Remedy) -> None:
    readings, rest = _split(space, remedy)
    if rest.changes:
        old, new = space.analysis, space.analysis.applying(rest)
        parts = {key.name: getattr(new, key.name) for key in fields(new)}
        space.change(**{key: part for key, part in parts.items() if part != getattr(old, key)})
        for change in rest.changes:
            space.guesses.pop((change.table, change.key), None)
        if any(change.key == "group" for change in rest.changes):
            revise_auxiliaries(space)
    # As its control does, so that a waiting upload is tried again and its roles are guessed.
    for slot, options in readings.items():
        read_as(space, slot, **options)
    space.notice = f"Done: {remedy.action[:1].lower()}{remedy.action[1:]}. {space.notice}".strip()


def _split(space: Workspace, remedy: Remedy) -> tuple[dict[Slot, dict[str, Any]], Remedy]:
    """The files to read again, each with its new options, and the rest of the remedy."""
    waiting = [slot for slot, one in space.refused.items() if remedy in one.error.message.remedies]
    readings: dict[Slot, dict[str, Any]] = {slot: {} for slot in waiting}
    rest = []
    for change in remedy.changes:
        slots = (waiting or _slots(space, change)) if change.key in _READING else []
        if change.table not in ("file", "join", "sample", "direct", "population") or not slots:
            rest.append(change)
            continue
        for slot in slots:
            options = readings.setdefault(slot, {})
            held = options.get(change.key, getattr(reading_in(space, slot), change.key))
            keys = {change.key: list(held) if isinstance(held, tuple) else held}
            apply_remedy(keys, replace(remedy, changes=(replace(change, table=""),)))
            options[change.key] = keys.get(change.key, getattr(FileRoles(), change.key))
    return readings, replace(remedy, changes=tuple(rest))


def _slots(space: Workspace, change: Change) -> list[Slot]:
    if change.table not in ("file", "join"):
        return ["sample" if change.table == "direct" else change.table]
    joins = [f"join {at}" for at in range(len(space.analysis.joins))]
    readings = {slot: reading_in(space, slot) for slot in ("sample", "population", *joins)}
    # One workbook may hold several tables, so a change may name its sheet too.
    return [
        slot
        for slot, one in readings.items()
        if one
        and PurePath(one.file or "").name == change.of
        and getattr(change.of, "sheet", one.sheet) == one.sheet
    ]
