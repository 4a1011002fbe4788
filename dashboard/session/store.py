"""Each tab's work, held in the server's memory so that a reload finds it again."""

import secrets
import time
from collections import OrderedDict
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from threading import Lock

from dashboard.session.workspace import Workspace


@dataclass(frozen=True)
class _Entry:
    space: Workspace
    size: int
    used: float


class Store:
    """Workspaces by secret key, within a bound on their uploads' bytes, their number and age."""

    def __init__(
        self, megabytes: float, tabs: int, minutes: float, clock: Callable[[], float] = time.time
    ) -> None:
        self.megabytes, self.tabs, self.minutes, self._clock = megabytes, tabs, minutes, clock
        self._entries: OrderedDict[str, _Entry] = OrderedDict()  # the longest unused first
        self._lock = Lock()
        self._prefix = f"{secrets.token_hex(4)}."

    def new_key(self) -> str:
        return self._prefix + secrets.token_urlsafe(32)

    def issued(self, key: str) -> bool:
        """Whether the key dates from this run of the server."""
        return key.startswith(self._prefix)

    def fits(self, space: Workspace) -> bool:
        return min(self.tabs, self.minutes) > 0 and uploaded_bytes(space) <= self.megabytes * 1e6

    def put(self, key: str, space: Workspace) -> None:
        """Work that does not fit also drops its earlier state, which would return as if current."""
        self.forget(key)
        if not self.fits(space):
            return
        with self._lock:
            entries = self._entries
            entries[key] = _Entry(snapshot(space), uploaded_bytes(space), self._clock())
            while sum(entry.size for entry in entries.values()) > self.megabytes * 1e6:
                del entries[next(old for old, entry in entries.items() if entry.size)]
            while len(entries) > self.tabs:
                # A class that plays with the examples must not push out anyone's files.
                others = (old for old in entries if old != key)
                del entries[min(others, key=lambda old: entries[old].size > 0)]

    def get(self, key: str) -> Workspace | None:
        """A copy, so that no two tabs ever work on one workspace."""
        self.drop_expired()
        with self._lock:
            entry = self._entries.get(key)
        return snapshot(entry.space) if entry else None

    def forget(self, key: str) -> None:
        with self._lock:
            self._entries.pop(key, None)

    def drop_expired(self) -> None:
        with self._lock:
            oldest = self._clock() - 60 * self.minutes
            for key in [key for key, entry in self._entries.items() if entry.used < oldest]:
                del self._entries[key]


def snapshot(space: Workspace) -> Workspace:
    """The files and choices as they are now, without the caches, whose size is unknown."""
    taken = replace(space, own=space.own and snapshot(space.own))
    for name, value in vars(taken).items():
        if isinstance(value, dict | list | set):
            setattr(taken, name, copy(value))
    return taken


def uploaded_bytes(*spaces: Workspace, besides: Workspace | None = None) -> int:
    """What several of them hold is counted once, and what `besides` holds not at all."""
    sizes = {key: size for space in spaces for key, size in _sizes(space).items()}
    shared = _sizes(besides) if besides else {}
    return sum(size for key, size in sizes.items() if key not in shared)


def _sizes(space: Workspace) -> dict[int, int]:
    files = [*space.files.values(), *(waiting.file for waiting in space.refused.values())]
    sizes = {id(file): len(file.source) for file in files if isinstance(file.source, bytes)}
    if (table := space.plan.table) is not None:
        sizes[id(table)] = int(table.memory_usage(deep=True).sum())
    for other in filter(None, [space.own, *(step.before for step in space.set_aside)]):
        sizes |= _sizes(other)
    return sizes
