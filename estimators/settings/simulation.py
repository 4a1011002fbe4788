"""The [simulation] table of the analysis file."""

from dataclasses import dataclass
from typing import Literal

from estimators.common.errors import InputError
from estimators.settings.sections import Section

Design = Literal["srs", "stratified", "lahiri", "pps", "two-stage"]
Generated = Literal["business", "chaudhuri-maiti"]
MOST_REPLICATES = 100_000


@dataclass(frozen=True, kw_only=True)
class Simulation(Section):
    """`size` names the size measure of "lahiri" and "pps"; it is the first numeric x unless given.

    `example` replaces the population file by a frame that comes with Smallarea, and `generated`
    by one of the papers' populations.
    """

    heading = "[simulation]"

    design: Design = "srs"
    n: int
    replicates: int = 200
    seed: int = 0
    size: str | None = None
    example: Literal["schools"] | None = None
    generated: Generated | None = None
    domain_spread: float | None = None
    auxiliary_quality: float | None = None

    def check(self) -> None:
        if not 2 <= self.replicates <= MOST_REPLICATES or self.seed < 0:
            raise InputError(
                f"A simulation draws from 2 to {MOST_REPLICATES:,} samples, and its seed is 0 or more.",
                "out-of-range",
                subject="replicates",
            )
        if self.example and self.generated:
            raise InputError(
                "[simulation] names both an example and a generated population. Keep one.",
                "conflicting-keys",
                subject="example",
            )
        if not self.generated and (self.domain_spread, self.auxiliary_quality) != (None, None):
            raise InputError(
                "In [simulation], domain_spread and auxiliary_quality shape a generated population. "
                'Remove them, or add generated = "business".',
                "conflicting-keys",
                subject="generated",
            )
