"""What Smallarea has to say: one kind of record for every note, warning, alert and error.

Code decides by a message's `code`, `severity` and `values`, and never by its text.
"""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from types import EllipsisType
from typing import Any, Literal, Self

# A note is about one estimate, and a warning about the data. An alert says that the inputs
# contradict each other, so it leads a page. An error stops the analysis or one estimator.
Severity = Literal["note", "warning", "alert", "error"]

# What takes each table's keys as keywords in Python. "" is the top of the analysis file.
_CALLS = {
    "": "estimate",
    "sample": "Survey",
    "derived": "Survey",
    "variables": "Survey",
    "direct": "DirectEstimates",
    "population": "Population",
    "neighbours": "Neighbours",
    "estimator": "Estimator",
    "release": "Release",
    "benchmark": "Benchmark",
}


class SmallareaWarning(UserWarning):
    """The Python warning that an alert raises. Its first argument is the `Message`."""


@dataclass(frozen=True)
class Change:
    """One key of the analysis file, and what to make of it.

    `table` is a table of the analysis file, "" for its top, or "file" for whichever table names
    the file `of`. For "join" and "estimator", `of` is the file or the label. A `value` of None
    removes the key, and `...` means that only the user can say. With `extends`, the value is added
    to the list or the table that the key holds.
    """

    table: str
    key: str
    value: Any = ...
    of: str | None = None
    extends: bool = False

    @property
    def is_open(self) -> bool:
        return isinstance(self.value, EllipsisType)

    def as_toml(self) -> str:
        doubled = self.table in ("join", "estimator")
        heading = f"[[{self.table}]]" if doubled else f"[{self.table}]"
        setting = self._setting(" = ", _toml)
        return setting if self.table in ("", "file") else f"{setting} in {heading}"

    def as_keyword(self) -> str:
        one = self
        if self.table in ("derived", "variables") and not self.is_open:
            one = replace(self, key=self.table, value={self.key: self.value})
        setting = one._setting("=", _python)
        return f"{setting} in {_CALLS[self.table]}" if self.table in _CALLS else setting

    def _setting(self, equals: str, spelled: Callable[[Any], str]) -> str:
        if self.is_open:
            return self.key
        if self.value is None:
            return f"remove {self.key}"
        return f"{'add ' if self.extends else ''}{self.key}{equals}{spelled(self.value)}"


@dataclass(frozen=True)
class Remedy:
    """A change to the `Analysis`. `action` is short and imperative, as it labels a button."""

    action: str
    changes: tuple[Change, ...]

    @classmethod
    def setting(
        cls, action: str, table: str, /, *, of: str | None = None, extends: bool = False,
        **keys: Any,
    ) -> Self:  # fmt: skip
        """`Remedy.setting("Read a comma as the decimal mark", "file", of=name, decimal=",")`"""
        return cls(action, tuple(Change(table, k, value, of, extends) for k, value in keys.items()))

    @property
    def is_complete(self) -> bool:
        """Whether it can be applied as it stands, with nothing left for the user to choose."""
        return not any(change.is_open for change in self.changes)


class Message(str):
    """A record that is also a string: its `cause`, then its remedies as Python keywords.

    `code` names the kind of message, and stays the same from release to release. `subject` is
    the file, column or estimator that it is about, and `values` are its figures, by name.
    """

    cause: str
    code: str
    severity: Severity
    subject: str
    remedies: tuple[Remedy, ...]
    values: Mapping[str, Any]

    def __new__(
        cls, cause: str, code: str = "", *remedies: Remedy, severity: Severity = "warning",
        subject: str = "", **values: Any,
    ) -> Self:  # fmt: skip
        self = super().__new__(cls, _joined(cause, remedies, Change.as_keyword))
        self.cause, self.code, self.severity = str.__str__(cause), code, severity
        self.subject, self.remedies, self.values = subject, remedies, values
        return self

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.cause, self.code, *self.remedies

    def worded(self, change: Callable[[Change], str]) -> str:
        """The whole message, with each change of its remedies in the reader's terms."""
        return _joined(self.cause, self.remedies, change)

    def altered(
        self, cause: str | None = None, *, severity: Severity | None = None,
        subject: str | None = None, remedies: Iterable[Remedy] | None = None,
    ) -> "Message":  # fmt: skip
        return Message(
            self.cause if cause is None else cause,
            self.code,
            *(self.remedies if remedies is None else remedies),
            severity=severity or self.severity,
            subject=self.subject if subject is None else subject,
            **self.values,
        )

    def after(self, lead: str) -> "Message":
        """The same record with some words in front, such as the name of an outcome."""
        return self.altered(lead + self.cause)

    def of_estimator(self, label: str) -> "Message":
        """A method does not know its label, which a remedy needs in order to find it."""

        def aimed(change: Change) -> Change:
            return replace(change, of=label) if change.table == "estimator" else change

        remedies = [replace(one, changes=tuple(map(aimed, one.changes))) for one in self.remedies]
        return self.altered(subject=self.subject or label, remedies=remedies)


def note(cause: str, code: str, *remedies: Remedy, **values: Any) -> Message:
    return Message(cause, code, *remedies, severity="note", **values)


def alert(cause: str, code: str, *remedies: Remedy, **values: Any) -> Message:
    return Message(cause, code, *remedies, severity="alert", **values)


def is_alert(message: str) -> bool:
    return isinstance(message, Message) and message.severity == "alert"


def alerts_first(messages: Iterable[Any]) -> list[Any]:
    return sorted(messages, key=lambda message: not is_alert(message))


def _joined(cause: str, remedies: Iterable[Remedy], change: Callable[[Change], str]) -> str:
    sentences = [cause]
    for remedy in remedies:
        action = remedy.action
        if len(sentences) > 1:
            action = f"Or {action[:1].lower()}{action[1:]}"
        how = ", ".join(filter(None, dict.fromkeys(map(change, remedy.changes))))
        sentences.append(f"{action} ({how})." if how else f"{action}.")
    return " ".join(sentences)


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{_toml(key)} = {_toml(held)}" for key, held in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)


def _python(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{_python(key)}: {_python(held)}' for key, held in value.items())}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_python, value))}]"
    return str(value) if isinstance(value, bool) else _toml(value)
