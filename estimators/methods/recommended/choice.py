"""The rule that chooses between design and indirect estimators (SGM, section 7, and Kalton).

One domain's estimated error is mostly noise, so estimators are ranked on all domains together.

SGM is Singh, Gambino and Mantel (1994).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from estimators.common.arrays import Floats, Mask, divide, root
from estimators.common.tuning import CLEARLY_SMALLER as CLEARLY_SMALLER


@dataclass(frozen=True)
class Evidence:
    """One estimator's figures on the scale of the target, (D,).

    For a choice, the errors should be those expected of a domain of its kind, whatever its own values.
    """

    estimate: Floats
    variance: Floats
    bias_squared: Floats
    synthetic: Floats | None = None  # of an indirect estimator, its synthetic part

    def error(self, bias_multiplier: float = 1.0) -> Floats:
        error = root(self.variance + bias_multiplier * self.bias_squared)
        return np.where(np.isnan(self.estimate), np.nan, error)

    @classmethod
    def stacked(cls, each: Sequence[Mapping[str, "Evidence"]]) -> Mapping[str, "Evidence"]:
        """The candidates that several outcomes have in common, with their domains end to end."""

        def joined(title: str, name: str) -> Any:
            parts = [getattr(one[title], name) for one in each]
            return None if parts[0] is None else np.concatenate(parts)

        common = [title for title in each[0] if all(title in one for one in each)]
        return {title: cls(*(joined(title, one.name) for one in fields(cls))) for title in common}


@dataclass(frozen=True)
class Choice:
    design: str
    indirect: str | None
    meets_target: Mask  # the design estimate is expected to
    borrows: Mask
    lacking: Mask  # borrows for want of a design estimate, or of one that is a possible share
    # The indirect estimator's error over the design estimator's, where that misses the target.
    error_ratio: float
    risks: Mapping[str, float]  # each candidate's mean relative error
    categories: int = 1  # that were chosen for together

    @property
    def only_indirect(self) -> int:
        return int(self.lacking.sum())

    def for_all(self, categories: int) -> "Choice":
        """From stacked outcomes: a domain keeps its design estimates only if it keeps them all."""
        masks = np.reshape([~self.meets_target, self.borrows, self.lacking], (3, categories, -1))
        misses, borrows, lacking = np.asarray(masks.any(axis=1))
        return replace(
            self, meets_target=~misses, borrows=borrows, lacking=lacking, categories=categories
        )


def risks(candidates: Mapping[str, Evidence], bias_multiplier: float) -> dict[str, float]:
    """Each one's error relative to the domain's level, averaged over the domains.

    A domain that one of them leaves blank counts at the worst error that any other has there.
    """
    level = typical_level(list(candidates.values()))
    errors = np.array([divide(one.error(bias_multiplier), level) for one in candidates.values()])
    worst = np.fmax.reduce(errors)
    errors = np.where(np.isnan(errors), worst, errors)[:, ~np.isnan(worst)]
    means = divide(errors.sum(axis=1), errors.shape[1])
    return dict(zip(candidates, means.tolist(), strict=True))


def typical_level(candidates: list[Evidence]) -> Floats:
    """A level common to all, so that none looks better for being too large.

    It is never below the domain's least error, or a level near 0 would decide everything.
    """
    errors = np.array([one.error() for one in candidates])
    precision = np.nan_to_num(divide(1.0, errors**2))
    estimates = np.nan_to_num([one.estimate for one in candidates])
    level = np.abs(divide((precision * estimates).sum(axis=0), precision.sum(axis=0)))
    floored: Floats = np.fmax(level, np.fmin.reduce(errors))
    return floored


def least_risk(
    candidates: Mapping[str, Evidence], ranked: Mapping[str, float], standard: str | None
) -> str:
    """Another must be clearly better than the `standard` one to displace it."""
    return min(
        candidates, key=lambda one: ranked[one] * (CLEARLY_SMALLER if one == standard else 1)
    )


def choose(
    design: Mapping[str, Evidence],
    indirect: Mapping[str, Evidence],
    cv_target: float,
    bias_multiplier: float,
    standard: str | None = None,
    is_share: bool = False,
) -> Choice:
    ranked = risks({**design, **indirect}, bias_multiplier)
    best_design = least_risk(design, ranked, None)
    kept = design[best_design]
    if not indirect:
        meets = kept.error() <= cv_target * np.abs(kept.estimate)
        return Choice(
            best_design, None, meets, np.zeros_like(meets), np.zeros_like(meets), np.nan, ranked
        )
    best_indirect = least_risk(indirect, ranked, standard)
    other = indirect[best_indirect]
    meets = _expected_cv(kept, other) <= cv_target
    level = typical_level([kept, other])
    errors = np.array([divide(one.error(bias_multiplier), level) for one in (other, kept)])
    short = ~meets & ~np.isnan(errors).any(axis=0)
    ratio = float(divide(*errors[:, short].sum(axis=1)))
    impossible = is_share & (np.abs(kept.estimate - 0.5) > 0.5 + 1e-12)
    lacking = (np.isnan(kept.error()) | impossible) & ~np.isnan(other.estimate)
    meets &= ~lacking
    borrows = lacking | (short & (ratio <= CLEARLY_SMALLER))
    return Choice(best_design, best_indirect, meets, borrows, lacking, ratio, ranked)


def _expected_cv(design: Evidence, indirect: Evidence) -> Floats:
    """The design estimate's standard error over a level that does not follow its own value.

    The level is the synthetic estimate, held within two errors of the indirect estimate.
    """
    level, margin = indirect.estimate, 2 * indirect.error()
    if indirect.synthetic is not None:
        level = np.clip(indirect.synthetic, level - margin, level + margin)
    level = np.where(np.isnan(level), design.estimate, level)
    return divide(design.error(), np.abs(level))
