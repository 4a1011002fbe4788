"""What an estimator hands back: each domain's total, and the one model of its error."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from estimators.common.arrays import Floats, Mask
from estimators.common.messages import Message
from estimators.data.domain_data import DomainData
from estimators.variance.composite import Composite
from estimators.variance.design.covariance import variance
from estimators.variance.design.statistic import Statistic
from estimators.variance.stabilised.mse import StabilisedMse, stabilised_error

# Which domains, and what their reader should know.
Note = tuple[Mask | np.bool_ | bool, Message]


class ErrorModel:
    """Answers for a fit's error. Arrays are (D,), on the scale of totals.

    This one judges the fit as its composite, λ·direct + (1 − λ)·synthetic. A method that knows
    better gives its fit a subclass.
    """

    # Where the textbook error is a model's MSE, and not the design variance.
    modelled: Mask | bool = False

    def design_variance(self, fit: "Fit", of: Statistic) -> Floats:
        """Of the total, or of a function of it. NaN where the direct part cannot be measured."""
        return np.where(fit.composite.unmeasured, np.nan, variance(fit.data.sampling, of))

    def model_mse(self, fit: "Fit") -> Floats:
        """The source's own measure of error, where it is `modelled`."""
        return np.full(len(fit.total.by_domain), np.nan)

    def stabilised(self, fit: "Fit", typical: bool) -> StabilisedMse:
        """With `typical`, the error expected of a domain of its kind, whatever its own values."""
        return stabilised_error(fit.composite, fit.total.by_domain, typical=typical)

    def limits(self, confidence: float) -> tuple[Floats, Floats] | None:
        """Of a textbook interval that is not estimate ± z·se."""
        return None

    def parts(self, fit: "Fit") -> tuple[Floats, Floats]:
        """The totals that a synthetic share of 0, and one of 1, would give."""
        pair = fit.composite.pair
        usable = pair.direct.usable
        synthetic = np.where(pair.direct.cells.exists, pair.synthetic.value, 0)
        direct = np.where(usable, pair.direct.total.value, synthetic).sum(axis=1)
        return np.where(usable.any(axis=1), direct, np.nan), synthetic.sum(axis=1)

    def borrowed(self, fit: "Fit") -> Floats | float:
        """The weight on other domains' levels."""
        return fit.synthetic_share


@dataclass(eq=False)
class ModelMse(ErrorModel):
    """For a design-consistent estimator whose source gives a model's MSE."""

    mse: Callable[[], Floats]
    modelled = True

    def model_mse(self, fit: "Fit") -> Floats:
        return self.mse()


class PredictionError(ModelMse):
    """For a prediction from a fitted model, which has no design variance."""

    def design_variance(self, fit: "Fit", of: Statistic) -> Floats:
        return np.full(len(fit.total.by_domain), np.nan)


@dataclass(eq=False)
class PosteriorError(PredictionError):
    """For a model whose own MSE holds as it is, and so is the stabilised error too."""

    error: StabilisedMse

    def stabilised(self, fit: "Fit", typical: bool) -> StabilisedMse:
        return self.error


@dataclass(frozen=True, eq=False)
class Fit:
    """Each domain's total. Arrays are (D,). Most estimators set only the first four fields."""

    total: Statistic
    composite: Composite  # the total itself, or the nearest composite to it
    synthetic_share: Floats | float
    notes: tuple[Note, ...] = ()
    # False where N is no factor of the total, so that it is the mean that needs N.
    from_mean: bool = True
    error: ErrorModel = field(default_factory=ErrorModel)
    # The part of the total that moves with the domain's own sample, for Kott's comparison.
    response: Statistic | None = None
    model: object = None  # for the diagnostics
    model_data: DomainData | None = None  # where the model was fitted to other data than `data`

    @classmethod
    def of(cls, composite: Composite, *notes: Note) -> "Fit":
        return cls(composite.total, composite, composite.synthetic_share, notes)

    @classmethod
    def of_model(
        cls, total: Floats, composite: Composite, response: Statistic, error: PredictionError,
        model: object, *notes: Note,
    ) -> "Fit":  # fmt: skip
        share = composite.synthetic_share
        return cls(Statistic.constant(total), composite, share, notes, True, error, response, model)

    @property
    def data(self) -> DomainData:
        """What it was fitted to: for a ratio one of its two outcomes, and no redundant auxiliary."""
        return self.composite.pair.direct.cells.data

    def design_variance(self, of: Statistic | None = None) -> Floats:
        return self.error.design_variance(self, of or self.total)

    def parts(self) -> tuple[Floats, Floats]:
        return self.error.parts(self)

    def stabilised(self, *, typical: bool = False) -> StabilisedMse:
        return self.error.stabilised(self, typical)


class AreaFit(Protocol):
    """(D,) each, on the scale of the published estimates."""

    @property
    def estimate(self) -> Floats: ...
    @property
    def mse(self) -> Floats: ...
    @property
    def shrinkage(self) -> Floats: ...
    @property
    def synthetic(self) -> Floats: ...
    @property
    def derivative(self) -> Floats: ...


class PublishedModel(Protocol):
    """What an estimator hands back from published estimates."""

    @property
    def fit(self) -> AreaFit: ...
    @property
    def notes(self) -> tuple[Note, ...]: ...
    @property
    def stabilised(self) -> StabilisedMse: ...
