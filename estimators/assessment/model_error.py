"""How the errors of the multilevel model's estimates move together, in `recommended` too."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from estimators.assessment.combinations import Combinations
from estimators.assessment.estimates import Estimates
from estimators.catalogue.estimator import Estimator
from estimators.common.arrays import Floats, Mask, divide, filled, root
from estimators.common.errors import SmallareaError
from estimators.methods.multilevel.estimator import MultilevelModel
from estimators.methods.multilevel.fitting import fitted

_MOST_ENTRIES = 2_000_000  # of the vectors that the correlations multiply at once


@dataclass(frozen=True, eq=False)
class ModelErrors:
    """The posterior's correlations, on the scale of the reported errors. Arrays are (D,).

    A design estimate that is kept errs as the model's would, plus a gap that is uncorrelated with
    any of the model's errors. So it shares √γ of its error with them, where γ is its own weight.
    Two such estimates share only what the design says.
    """

    model: MultilevelModel
    kept: Mask
    se: Floats

    @classmethod
    def of(cls, estimator: Estimator, found: Estimates) -> "ModelErrors | None":
        """Of estimates that are not benchmarked. None where the model has no part in them."""
        model, is_advice = found.model, estimator.name == "recommended"
        if is_advice and found.borrows.any() and not isinstance(model, MultilevelModel):
            # The advice borrows otherwise only where there is little structure to tell them apart.
            with suppress(SmallareaError):
                model = found.model_data and MultilevelModel(*fitted(found.model_data, "nothing"))
        if not isinstance(model, MultilevelModel):
            return None
        return cls(model, ~found.borrows & is_advice, filled(found.se))

    @property
    def sampling_part(self) -> Floats:
        """√γ: the model's error over the direct estimate's."""
        return np.sqrt(filled(self.model.derivative))

    @property
    def loadings(self) -> Floats:
        """The part of each standard error that moves with the model's."""
        return self.se * np.where(self.kept, self.sampling_part, 1)

    def has_effects_of(self, columns: Sequence[str]) -> bool:
        effects = self.model.posterior.equations.priors.design.effects
        return set(columns) <= {one.name for one in effects}

    def unmodelled(
        self, sums: Combinations, estimate: Floats, direct: Floats, spare: Floats
    ) -> float:
        """The correlation of the borrowed parts within areas of which the model knows nothing.

        It is what the areas' squared gaps from their `direct` estimates have beyond `spare`, the
        variance that the model expects of those gaps.
        """
        most = sums.products(sums.terms(self.borrowed))
        excess = (direct - sums.of(estimate)) ** 2 - spare
        weights = np.where(np.isnan(excess), 0, divide(most, (most + spare) ** 2, 0))
        return float(divide(weights @ filled(excess), weights @ most, 0).clip(0, 1))

    @property
    def borrowed(self) -> Floats:
        """The part of each standard error that comes of borrowing."""
        return self.se * root(1 - self.sampling_part**2) * ~self.kept

    def _times(self, vectors: Floats) -> Floats:
        """The correlations within this period, times (D, k) vectors."""
        placed = np.zeros((len(vectors), len(self.model.whole.periods), vectors.shape[1]))
        placed[:, self.model.column] = vectors
        return self.model.posterior.correlation_times(placed)[:, self.model.column]

    def with_sum(self, weights: Floats) -> Floats:
        """Each estimate's covariance with Σ w·e, be those e the model's or direct ones."""
        return self.loadings * self._times((weights * self.loadings)[:, None])[:, 0]

    def within(self, sums: Combinations) -> tuple[Floats, Floats]:
        """Of sums that have no domain in common: what the terms of each share, and each term's
        direct estimate's part in the sum's error, on which the design has its say."""
        errors, kept = sums.terms(self.se), self.kept[sums.figure]
        borrowed, pulls = errors * ~kept, np.zeros(len(errors))
        width = max(_MOST_ENTRIES // self.model.posterior.centre.size, 1)
        for start in range(0, sums.count, width):
            among = (sums.row >= start) & (sums.row < start + width)
            at = sums.figure[among], sums.row[among] - start
            vectors = np.zeros((len(self.se), min(width, sums.count - start)))
            vectors[at] = borrowed[among]
            pulls[among] = self._times(vectors)[at]
        part = self.sampling_part[sums.figure]
        shared = sums.sums(pulls * (borrowed + 2 * part * errors * kept) - borrowed**2)
        return shared, errors * kept + part * pulls


def shared_over_time(
    estimator: Estimator, first: Estimates, second: Estimates, periods: Sequence[int]
) -> Floats | None:
    """Each domain's covariance between two periods, if one fit holds both. It is NaN where the
    design estimate is kept in both."""
    known = ModelErrors.of(estimator, first) or ModelErrors.of(estimator, second)
    if known is None or not set(periods) <= set(known.model.whole.periods):
        return None
    whole, is_advice = known.model.whole, estimator.name == "recommended"
    columns = [whole.periods.index(period) for period in periods]
    one, other = (
        ModelErrors(MultilevelModel(whole, column), ~found.borrows & is_advice, filled(found.se))
        for column, found in zip(columns, (first, second), strict=True)
    )
    correlation = filled(whole.posterior.correlation_over_time(*columns))
    return np.where(one.kept & other.kept, np.nan, correlation * one.loadings * other.loadings)
