"""What the predictor asks of an indicator, and the indicators that are means over the units."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy.special import ndtr

from estimators.common.arrays import Floats
from estimators.common.errors import EstimationError
from estimators.methods.base.binned_frame import BinnedFrame, Bins
from estimators.methods.ebp.transforms import BoxCox, Identity, Order, Transform
from estimators.methods.indicators.poverty import require_line


@dataclass(frozen=True, eq=False)
class Census:
    """The population under the model, short of its area effects: t = x′β + e."""

    bins: Bins
    linear: Floats  # (K,): x′β, which need not be the β that made the bins
    unit_variance: float
    transform: Transform

    @cached_property
    def variance(self) -> Floats:
        """(K,): of t over a bin's units. Counting their spread of x′β makes wide bins accurate."""
        return self.unit_variance + self.bins.variance

    @cached_property
    def sd(self) -> Floats:
        return np.sqrt(self.variance)


class Indicator(ABC):
    # Whether it needs y to have a finite mean, which a negative Box–Cox power denies.
    finite_mean: ClassVar[bool] = True
    # Quadrature points for its dependence on the area effect.
    points: ClassVar[int] = 21

    @abstractmethod
    def expected(self, census: Census, effects: Floats, variances: Floats) -> Floats:
        """(D,): its expectation when the area effects are normal with these (D,) moments."""

    @abstractmethod
    def given(self, census: Census, effects: Floats) -> tuple[Floats, Floats]:
        """Its mean and variance over finite populations, for (Q, D) known area effects."""

    def predict(self, census: Census, effects: Floats, variances: Floats) -> Floats:
        """As `expected`, with any refinement that is too dear for each bootstrap sample."""
        return self.expected(census, effects, variances)

    def bins(self, frame: BinnedFrame) -> Bins:
        return frame.fine

    def require(self, transform: Transform) -> None:
        if self.finite_mean and isinstance(transform, BoxCox) and transform.power < 0:
            raise EstimationError(
                f"The Box–Cox power is {transform.power:.3g}, and under a negative power only the "
                'poverty rate and gap have an expected value. Choose the transform "log".',
                "negative-power",
            )


class UnitMean(Indicator):
    """The mean of a value that each unit has."""

    @abstractmethod
    def of_unit(self, transform: Transform, mean: Floats, sd: Floats, order: Order = 1) -> Floats:
        """The expected value, or its expected square, for units whose t is normal."""

    def expected(self, census: Census, effects: Floats, variances: Floats) -> Floats:
        bins = census.bins
        sd = np.sqrt(census.variance + variances[bins.domain])
        return bins.average(
            self.of_unit(census.transform, census.linear + effects[bins.domain], sd)
        )

    def given(self, census: Census, effects: Floats) -> tuple[Floats, Floats]:
        bins, means, variances = census.bins, [], []
        for effect in effects:
            centre = census.linear + effect[bins.domain]
            first = self.of_unit(census.transform, centre, census.sd)
            second = self.of_unit(census.transform, centre, census.sd, 2)
            # What the spread of x′β within a bin explains is the same in every population.
            moved = self.of_unit(census.transform, centre + np.sqrt(bins.variance) / 100, census.sd)
            variance = np.maximum(second - first**2 - (100 * (moved - first)) ** 2, 0)
            means.append(bins.average(first))
            variances.append(bins.average(variance) / bins.sizes)
        return np.array(means), np.array(variances)


@dataclass(frozen=True)
class Mean(UnitMean):
    def of_unit(self, transform: Transform, mean: Floats, sd: Floats, order: Order = 1) -> Floats:
        return transform.moment(mean, sd, order)


@dataclass(frozen=True)
class PovertyRate(UnitMean):
    line: float
    finite_mean: ClassVar[bool] = False

    def of_unit(self, transform: Transform, mean: Floats, sd: Floats, order: Order = 1) -> Floats:
        rate: Floats = ndtr(transform.standardised(mean, sd, self.line))
        return rate

    def require(self, transform: Transform) -> None:
        require_line(self.line, positive=False)
        _require_within(transform, self.line)


@dataclass(frozen=True)
class PovertyGap(UnitMean):
    line: float
    finite_mean: ClassVar[bool] = False

    def of_unit(self, transform: Transform, mean: Floats, sd: Floats, order: Order = 1) -> Floats:
        return transform.shortfall(mean, sd, self.line, order) / self.line**order

    def require(self, transform: Transform) -> None:
        require_line(self.line, positive=True)
        _require_within(transform, self.line)


def _require_within(transform: Transform, line: float) -> None:
    if not isinstance(transform, Identity) and line + transform.shift <= 0:
        raise EstimationError(
            f"The poverty line plus the shift is {line + transform.shift:,.10g}, which the "
            "transform cannot take. Raise the line or the shift.",
            "line-outside-transform",
        )
