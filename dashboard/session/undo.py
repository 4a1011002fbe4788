"""The way back through a visitor's changes, whichever page or control made them."""

from dataclasses import dataclass, field, replace

from dashboard.session.store import snapshot, uploaded_bytes
from dashboard.session.workspace import Workspace

MOST_STEPS = 30
# Of files that only the history still holds. The last step is kept whatever its size.
MOST_BYTES = 200_000_000


@dataclass
class History:
    """It is shown the workspace on every run, so no control has to record its own change."""

    notice: str = ""  # what the last step did that the visitor may not expect
    _now: Workspace | None = None
    _past: list[Workspace] = field(default_factory=list)
    _was_tuning: bool = False

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    def record(self, space: Workspace) -> bool:
        """Gives whether anything has changed."""
        before, notice, space.notice = self._now, space.notice, ""
        self._now = snapshot(space)
        if before is None or _state(before) == _state(space):
            self.notice = notice or self.notice
            return False
        # A slider that is moved again and again is one step.
        is_tuning = not notice and _is_tuned(before, space)
        if not (is_tuning and self._was_tuning):
            self._past = [*self._past, before][-MOST_STEPS:]
        self.notice, self._was_tuning = notice, is_tuning
        while len(self._past) > 1 and uploaded_bytes(*self._past, besides=space) > MOST_BYTES:
            del self._past[0]
        return True

    def undo(self, space: Workspace) -> None:
        self.record(space)
        if self._past:
            self._now, self.notice, self._was_tuning = self._past.pop(), "", False
            controls = self._now.controls | space.portable_controls
            vars(space).update(vars(snapshot(self._now)), controls=controls)


def _state(space: Workspace) -> list[object]:
    return [
        *(space.analysis, space.files, space.refused, space.example),
        *(space.scenarios, space.plan, space.set_aside),
    ]


def _is_tuned(before: Workspace, space: Workspace) -> bool:
    """Whether nothing changed but options of the same estimators."""
    old, new = before.analysis.estimators, space.analysis.estimators
    untuned = replace(space, analysis=replace(space.analysis, estimators=old))
    are_same = [one.label for one in old] == [one.label for one in new]
    return are_same and _state(untuned) == _state(before)
