"""The errors that Smallarea raises on purpose. Each message names the cause and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice
from typing import Any

from estimators.common.messages import Message, Remedy


class SmallareaError(Exception):
    """Base of every error that is meant for the user to read. It takes the arguments of a
    `Message`, or one that is ready, and keeps it as `message`."""

    def __init__(
        self, cause: object = "", code: str = "", *remedies: Remedy, **values: Any
    ) -> None:
        if isinstance(cause, Message) and not code:
            self.message = cause.altered(severity="error")
        else:
            self.message = Message(f"{cause}", code, *remedies, severity="error", **values)
        super().__init__(self.message)

    @property
    def code(self) -> str:
        return self.message.code


class InputError(SmallareaError, ValueError):
    """A file, a role or an option is wrong."""


class SinglePsuError(InputError):
    """A stratum has one PSU, and no remedy has been chosen."""


class EstimationError(SmallareaError):
    """One estimator cannot run on these data. The others still can."""


def counted(count: int, singular: str, plural: str | None = None) -> str:
    """'1 row', '1,204 rows'."""
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def listed(values: Iterable[object], most: int = 5) -> str:
    """The first few values in quotes, with an ellipsis where there are more."""
    shown = [f'"{str(value)[:60]}"' for value in islice(values, most + 1)]
    return ", ".join(shown[:most]) + (", …" if len(shown) > most else "")


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists the known ones."""
    by_folded = {name.casefold(): name for name in known}
    if nearest := get_close_matches(word.casefold(), by_folded, n=1):
        return f'Did you mean "{by_folded[nearest[0]]}"?'
    return f"Choose from {listed(by_folded.values(), most=12)}." if by_folded else "Remove it."
