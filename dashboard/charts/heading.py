"""The heading with which a saved chart stands alone."""

import re
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

# The letters on a line of the title, and of the notes beneath it.
_TITLE, _NOTES = 95, 125


@dataclass(frozen=True)
class Heading:
    title: tuple[str, ...]
    notes: tuple[str, ...]

    @classmethod
    def of(cls, description: str, about: Iterable[str] = ()) -> "Heading":
        """The first sentence is the title. What points to the page's table is left out."""
        # "St. Louis" ends no sentence.
        first, *rest = re.split(r"(?<=[.?])(?<!\b[A-Z][a-z]\.) (?=[A-Z])", description.strip())
        notes = [" ".join(one for one in rest if not one.startswith("The table")), *about]
        return cls(
            tuple(textwrap.wrap(first.removesuffix("."), _TITLE)),
            tuple(line for note in notes for line in textwrap.wrap(note, _NOTES)),
        )

    def to_dict(self) -> dict[str, Any]:
        """A Vega-Lite title."""
        return {
            "text": list(self.title),
            "subtitle": list(self.notes),
            "anchor": "start",
            "fontSize": 16,
            "subtitleFontSize": 13,
            "subtitlePadding": 6,
            "offset": 12,
        }
