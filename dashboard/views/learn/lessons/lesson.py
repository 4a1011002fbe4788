"""What every lesson is: a question, its controls, a picture, a formula and a thing to notice."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from dashboard.charts.style import Chart


@dataclass(frozen=True)
class Control:
    """Its settings are few and listed, so that a test can try every one."""

    kind: Literal["slider", "choice", "button"]  # a button moves on to the next setting
    label: str
    settings: Sequence[Any]
    start: Any
    title_of: Callable[[Any], str] = "{:g}".format


@dataclass(frozen=True)
class Scene:
    """A lesson at one setting of each control."""

    chart: Callable[[], Chart]
    description: str  # the chart's text alternative
    formula: tuple[str, ...]  # lines of LaTeX, which line up at their &
    symbols: str  # Markdown: what the formula's letters mean
    notice: str


@dataclass(frozen=True)
class Lesson:
    topic: str
    question: str
    background: str
    controls: tuple[Control, ...]
    scene: Callable[..., Scene]  # takes a setting of each control
    source: tuple[str, Callable[[], None]] | None = None  # a button's label, and what it opens


def tex(value: float, places: int) -> str:
    """A number for a formula. A negative one is bracketed, so that it may follow a sign."""
    digits = f"{value:z,.{places}f}".replace(",", "{,}")
    return f"({digits})" if digits.startswith("-") else digits
