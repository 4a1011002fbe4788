"""The scales on which the effects add up, and how a direct estimate varies on each."""

from dataclasses import dataclass

import numpy as np

from estimators.common.arrays import Floats, as_floats

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(9)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


class Identity:
    """For an amount. A subclass gives another scale."""

    name = "identity"
    bounds = (-np.inf, np.inf)
    longest_step = np.inf  # of one iteration
    vague = 1e4  # the prior sd of a free coefficient, over the effects' typical sd

    def forward(self, mean: Floats) -> Floats:
        return mean

    def moments(self, centre: Floats, variance: Floats) -> tuple[Floats, Floats, Floats]:
        """Of a normal value on this scale: the mean and variance that it gives, and the mean slope."""
        return centre, variance, np.ones_like(centre)

    def scatter(self, mean: Floats, slope: Floats, level: Floats) -> Floats:
        """A direct estimate's variance at this mean, over its variance at the mean `level`."""
        return np.ones_like(mean)


@dataclass(frozen=True)
class Logit(Identity):
    """For a share, which so stays within 0 and 1."""

    # The part of the variance that is binomial. The rest comes from adjusting for the auxiliaries,
    # which can take a direct estimate below 0, and stays when the share is 0.
    binomial_part: float = 1.0
    name, bounds, longest_step, vague = "logit", (0.0, 1.0), 1.5, 30.0

    def forward(self, mean: Floats) -> Floats:
        return as_floats(np.log(mean / (1 - mean)))

    def moments(self, centre: Floats, variance: Floats) -> tuple[Floats, Floats, Floats]:
        logits = centre[..., None] + np.sqrt(variance)[..., None] * _NODES
        shares = 1 / (1 + np.exp(-logits.clip(-30, 30)))
        mean = shares @ _WEIGHTS
        return mean, (shares - mean[..., None]) ** 2 @ _WEIGHTS, (shares * (1 - shares)) @ _WEIGHTS

    def scatter(self, mean: Floats, slope: Floats, level: Floats) -> Floats:
        return self.binomial_part * slope / (level * (1 - level)) + 1 - self.binomial_part


@dataclass(frozen=True)
class Log(Identity):
    """For an amount whose scatter grows with its level to a `power`, so that effects multiply.

    Above a power of 1, a cell would count the less the higher it is, and the fit would run low.
    """

    power: float
    floor: float  # added to the level, since the scatter does not vanish with it
    name, bounds, longest_step, vague = "log", (0.0, np.inf), 1.0, 100.0

    def forward(self, mean: Floats) -> Floats:
        return as_floats(np.log(mean))

    def moments(self, centre: Floats, variance: Floats) -> tuple[Floats, Floats, Floats]:
        mean = np.exp(centre + variance / 2)
        return mean, mean**2 * np.expm1(variance), mean

    def scatter(self, mean: Floats, slope: Floats, level: Floats) -> Floats:
        return as_floats(((mean + self.floor) / (level + self.floor)) ** self.power)
