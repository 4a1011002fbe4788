"""One row of the benchmark's table."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """`met` is None where the job has no target, or was skipped."""

    job: str
    target: str
    measured: str
    met: bool | None


def collected(measure: Callable[[], Iterable[Figure]]) -> list[Figure]:
    """A job's figures in a form that can pass between processes."""
    return list(measure())
