"""The scales on which an area-level model can be fitted, and the way back from each."""

from typing import Literal

import numpy as np

from estimators.common.arrays import Floats, divide
from estimators.common.errors import EstimationError, counted

TransformName = Literal["log", "arcsine"]

_ROUNDING = 1e-12


class Transform:
    """A scale θ = g(y), here the identity. The way back takes θ ~ N(`centre`, `variance`)."""

    def forward(self, direct: Floats) -> tuple[Floats, Floats]:
        """g(y) and g′(y), each NaN where it does not exist."""
        return direct, np.ones_like(direct)

    def mean(self, centre: Floats, variance: Floats | float) -> Floats:
        """The mean of g⁻¹(θ)."""
        return centre

    def variance(self, centre: Floats, variance: Floats) -> Floats:
        """The variance of g⁻¹(θ)."""
        return variance

    def slope(self, centre: Floats, variance: Floats | float) -> Floats:
        """The derivative of `mean` with respect to the centre."""
        return np.ones_like(centre)

    def correction(self, variance: float) -> float:
        """The factor by which that variance multiplies every difference between two means."""
        return 1.0


class _Log(Transform):
    def forward(self, direct: Floats) -> tuple[Floats, Floats]:
        positive = np.where(direct > 0, direct, np.nan)
        return np.log(positive), 1 / positive

    def mean(self, centre: Floats, variance: Floats | float) -> Floats:
        return np.exp(centre + variance / 2)

    def variance(self, centre: Floats, variance: Floats) -> Floats:
        return np.expm1(variance) * self.mean(centre, variance) ** 2

    def slope(self, centre: Floats, variance: Floats | float) -> Floats:
        return self.mean(centre, variance)

    def correction(self, variance: float) -> float:
        return float(np.exp(variance / 2))


class _Arcsine(Transform):
    def forward(self, direct: Floats) -> tuple[Floats, Floats]:
        if outside := np.count_nonzero(abs(direct - 0.5) > 0.5 + _ROUNDING):
            raise EstimationError(
                f"The arcsine transform is for proportions, but found "
                f"{counted(int(outside), 'direct estimate')} outside 0 to 1. Divide percentages "
                "by 100, or choose another transform.",
                "arcsine-needs-proportions",
            )
        share = np.where(abs(direct - 0.5) > 0.5 - _ROUNDING, direct.round(), direct)
        return np.arcsin(np.sqrt(share)), divide(0.5, np.sqrt(share * (1 - share)))

    def mean(self, centre: Floats, variance: Floats | float) -> Floats:
        share: Floats = (1 - np.exp(-2 * variance) * np.cos(2 * _angle(centre))) / 2
        return share

    def variance(self, centre: Floats, variance: Floats) -> Floats:
        c = -np.expm1(-4 * variance)
        of_share: Floats = c * (1 - (1 - c) * np.cos(4 * _angle(centre))) / 8
        return of_share

    def slope(self, centre: Floats, variance: Floats | float) -> Floats:
        slope: Floats = np.exp(-2 * variance) * np.sin(2 * _angle(centre))
        return slope

    def correction(self, variance: float) -> float:
        return float(np.exp(-2 * variance))


def _angle(centre: Floats) -> Floats:
    """Beyond 0 and π/2, sin² turns back, and a lower prediction would give a higher share."""
    return np.clip(centre, 0.0, np.pi / 2)


TRANSFORMS = {None: Transform(), "log": _Log(), "arcsine": _Arcsine()}
