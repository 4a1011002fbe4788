"""One row of the benchmark's table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """`met` is None where the job has no target, or was skipped."""

    job: str
    target: str
    measured: str
    met: bool | None
