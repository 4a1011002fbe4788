"""What a release flag must know of an estimate, beyond its CV."""

from dataclasses import dataclass

import numpy as np

from estimators.assessment.nchs import DirectShare
from estimators.common.arrays import Floats, Mask
from estimators.common.messages import note
from estimators.methods.base.fit import Note

EXTRAPOLATED = note(
    "Its auxiliaries lie far outside those of the sampled domains, so what it borrows is an "
    "extrapolation.",
    "extrapolated",
)
_BIAS_LEFT_OUT = note(
    "This textbook error leaves out the bias of what is borrowed.", "bias-left-out"
)


@dataclass(frozen=True, eq=False)
class Reference:
    """What all the data together say of each domain, on the scale of the target."""

    estimate: Floats
    mse: Floats


@dataclass(frozen=True, eq=False)
class Checks:
    reference: Reference | None = None
    lone_respondent: Mask | bool = False  # the estimate is mostly one respondent's value
    extrapolated: Mask | bool = False
    # The share that is borrowed, where the error is a design variance that knows nothing of it.
    unaccounted_share: Floats | float = 0.0
    direct_share: DirectShare | None = None
    unsampled_level: Mask | np.bool_ | bool = False  # of a crossed column, which a model guesses

    @property
    def notes(self) -> tuple[Note, ...]:
        return (self.extrapolated, EXTRAPOLATED), (
            np.abs(self.unaccounted_share) > 0,
            _BIAS_LEFT_OUT,
        )
