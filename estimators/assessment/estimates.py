"""One estimator's figures for every domain."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from estimators.assessment.checks import Checks
from estimators.assessment.comparison import Comparison, compare
from estimators.common.arrays import Floats, Mask, Texts, divide
from estimators.common.errors import SmallareaError
from estimators.data.domain_data import DomainData, PublishedData
from estimators.methods.base.fit import Note

DESIGN_VARIANCE = "design variance"
WITH_BIAS = "design variance plus bias allowance"
MODEL_MSE = "model MSE"


@dataclass(frozen=True, eq=False)
class Estimates:
    """Arrays are (D,), on the scale of the target, and NaN where a value does not exist."""

    estimate: Floats
    se: Floats
    lower: Floats
    upper: Floats
    error_kind: Texts
    bias: Floats  # the root of the part of se² that allows for bias
    design_se: Floats
    synthetic_share: Floats
    v_d: Floats
    v_e: Floats
    direct_part: Floats
    synthetic_part: Floats
    impossible: np.ndarray  # the estimate lies outside the range of the outcome
    notes: tuple[Note, ...]
    failure: SmallareaError | None = field(default=None)
    checks: Checks = field(default_factory=Checks)
    # The stabilised MSEs of the direct estimate and of this one, whichever errors are on show.
    stabilised_pair: Callable[[], tuple[Floats, Floats]] | None = None
    model: object = None  # the fitted model, if there is one
    model_data: DomainData | PublishedData | None = None

    @classmethod
    def failed(cls, domains: int, failure: SmallareaError) -> "Estimates":
        blank, kind = np.full(domains, np.nan), np.full(domains, "", dtype=object)
        return cls(
            estimate=blank,
            se=blank,
            lower=blank,
            upper=blank,
            bias=blank,
            design_se=blank,
            synthetic_share=blank,
            v_d=blank,
            v_e=blank,
            error_kind=kind,
            direct_part=blank,
            synthetic_part=blank,
            impossible=np.zeros(domains, dtype=bool),
            notes=((True, failure.message),),
            failure=failure,
        )

    @cached_property
    def cv(self) -> Floats:
        return divide(self.se, np.abs(self.estimate))

    @property
    def borrows(self) -> Mask:
        """Where there is an estimate, and other domains have a part in it."""
        return np.abs(self.synthetic_share) > 0

    @cached_property
    def comparison(self) -> Comparison:
        return compare(self.v_d, self.v_e, self.stabilised_pair() if self.stabilised_pair else None)

    @cached_property
    def note(self) -> Texts:
        """Each domain's notes in one text. Domains with the same notes share the work."""
        pattern = np.zeros(len(self.estimate), dtype=np.int64)
        notes = [one for one in self.notes if np.any(one[0])]
        for bit, (applies, _) in enumerate(notes):
            pattern |= np.asarray(applies, dtype=np.int64) << bit
        patterns, which = np.unique(pattern, return_inverse=True)
        texts = [
            " ".join(text for bit, (_, text) in enumerate(notes) if bits >> bit & 1)
            for bits in patterns.tolist()
        ]
        joined: Texts = np.array(texts, dtype=object)[which]
        return joined
