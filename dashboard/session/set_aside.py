"""Choices that an upload did not fit wait here, and come back with a file that fits them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from dashboard.session.changes import missing_from, without_step
from dashboard.session.guesses import still_applying, still_derivable
from dashboard.session.store import snapshot
from dashboard.session.workspace import SetAside, Slot, Workspace
from estimators import SmallareaError
from estimators.data import Table, guessing, roots

MOST_UPLOADS = 3
# Without these, a table is no version of the sample at all.
_ESSENTIAL = {"y", "estimate", "domain"}


def keep_unfit(space: Workspace, slot: Slot, table: Table, taken: Workspace) -> None:
    """`taken` is `space` with the table in that slot."""
    unfit = _unfit(space, slot, table)
    if slot == "sample" and (space.analysis.sample is None) != (taken.analysis.sample is None):
        unfit |= {"kind"}
    if unfit and taken.analysis != space.analysis:
        before = replace(snapshot(space), own=None, refused={}, set_aside=())
        after = replace(snapshot(taken), files={}, own=None, refused={}, set_aside=())
        step = SetAside(slot, before, after, frozenset(unfit))
        taken.set_aside = (*space.set_aside, step)[-MOST_UPLOADS:]


def fitting(space: Workspace, slot: Slot, table: Table) -> Workspace:
    """The workspace with those choices back that this table fits again, or else `space` itself."""
    best = space
    for step, earlier in _unwound(space, slot):
        unfit = _unfit(earlier, slot, table)
        if slot == "sample" and guessing.is_published(table) == (
            step.after.analysis.sample is None
        ):
            unfit |= {"kind"}
        if step.unfit - unfit and not unfit & _ESSENTIAL:
            best = earlier
    return best


def waiting_choices(space: Workspace) -> list[str]:
    """In words. Guesses are left out, but for the weight, without which every figure moves."""
    names = []
    for slot in dict.fromkeys(step.slot for step in space.set_aside):
        for _, earlier in _unwound(space, slot):
            for table, key, words in missing_from(space.analysis, earlier.analysis):
                place = ("", "estimators") if table == "estimator" else (table, key)
                if key == "weight" or not earlier.is_guess(*place):
                    names.append(words)
    return list(dict.fromkeys(names))


def _unwound(space: Workspace, slot: Slot) -> Iterator[tuple[SetAside, Workspace]]:
    """The workspace as if the slot's last upload had not come, then nor the one before it."""
    for step in reversed([step for step in space.set_aside if step.slot == slot]):
        space = _without(step, space)
        yield step, space


def _without(step: SetAside, space: Workspace) -> Workspace:
    before, after = step.before, step.after
    parts = {
        name: without_step(*(getattr(one, name) for one in (before, after, space)))
        for name in ("guesses", "scenarios", "poverty_line")
    }
    held, analysis = before.roles_in(step.slot), before.analysis
    name, now = held.file if held else None, space.analysis
    # Roles chosen for a file that was no version of the old one mean nothing in the old one.
    if step.unfit & {"kind", *_ESSENTIAL}:
        with suppress(SmallareaError):
            now = replace(now, sample=after.analysis.sample, direct=after.analysis.direct)
    # Where later choices contradict the earlier ones, the earlier come back whole.
    with suppress(SmallareaError):
        analysis = without_step(before.analysis, after.analysis, now)
    return replace(
        space,
        analysis=analysis,
        files=before.files | space.files | {n: f for n, f in before.files.items() if n == name},
        set_aside=tuple(one for one in space.set_aside if one is not step),
        **parts,
    )


def _unfit(space: Workspace, slot: Slot, table: Table) -> set[str]:
    """The keys and variables of the analysis that this table could not serve in that slot."""
    held, roles, unfit = space.analysis, space.roles_in(slot), set()
    if roles is None:
        return set()
    if slot == "sample":
        derived, table = still_derivable(space, table)
        unfit = {f"derived {name}" for name in held.derived if name not in derived}
    elif (old := space.table_in(slot)) and (main := held.sample or held.direct):
        names = filter(None, (*main.x, *main.domain, main.region))
        used = {root for name in names for root in roots(name, held.derived)}
        unfit = {f"column {name}" for name in used if old.find(name) and not table.find(name)}
    kept = still_applying(space, roles, table)[0]
    return unfit | {k for k, v in guessing.choices(roles).items() if v and kept.get(k) != v}
