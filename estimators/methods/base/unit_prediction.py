"""What the models that predict every unit of the population share: their inputs and their errors."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from estimators.common.arrays import Floats, divide, filled
from estimators.common.errors import EstimationError
from estimators.common.memory import remembered
from estimators.data.domain_data import Batch, DomainData
from estimators.methods.base.auxiliaries import regressors
from estimators.methods.base.records import Option
from estimators.variance.composite import DirectPart, Pair, UnitValues
from estimators.variance.design.cells import cells_of
from estimators.variance.design.statistic import Statistic

EVERY_UNIT = "A frame of units, or counts by domain and category"

WEIGHTED = Option(
    "weighted",
    "Use the survey weights",
    "They guard against a sample whose selection is related to the outcome, at a cost in precision.",
    True,
    kind="switch",
)


@remembered
def with_intercept(data: DomainData) -> Floats:
    """The sample's x, (n, 1 + p)."""
    regressors(data, True)  # names any collinear auxiliaries
    return _after_ones(data.x)


def require_units(data: DomainData) -> None:
    if data.denominator is not None:
        raise EstimationError(
            "This model predicts one outcome for each unit, and so no ratio. Filter both files on "
            "the denominator, or choose another estimator.",
            "model-has-no-ratio",
        )
    if data.units is None:
        raise EstimationError(
            f"This model predicts every unit. Add {EVERY_UNIT.lower()}.", "needs-every-unit"
        )


def population_batches(data: DomainData) -> Iterator[Batch]:
    assert data.units
    for x, domain, counts in data.units():
        yield _after_ones(x), domain, counts


def assisted_pair(data: DomainData, fitted: Floats, synthetic: Floats, variance: Floats) -> Pair:
    """The model's synthetic mean, against that plus the domain's weighted mean residual.

    The second is design-consistent whatever the model, so their gaps show the model's bias.
    `fitted` is (n,); `synthetic` and its `variance` are (D,).
    """
    cells, weight = cells_of(data), data.sampling.weight
    residuals, totals = data.y - fitted, synthetic[:, None] * cells.sizes
    mean = cells.ratio(residuals)

    def units() -> UnitValues:
        shares = weight * cells.at_rows(divide(1.0, cells.estimated_sizes, 0))
        centred = residuals - cells.at_rows(filled(mean.value))
        return UnitValues(shares * cells.at_rows(cells.sizes), centred, shares, fitted)

    direct = DirectPart(cells, mean * cells.sizes + totals, units, totals)
    return with_synthetic(
        Pair(direct, Statistic.constant(totals), cells.sizes), synthetic, variance
    )


def with_synthetic(pair: Pair, synthetic: Floats, variance: Floats) -> Pair:
    sizes = pair.direct.cells.sizes[:, 0]
    return replace(
        pair, synthetic=Statistic.constant(synthetic * sizes), model_variance=variance * sizes**2
    )


def mean_response(data: DomainData, values: Floats, weighted: bool, slope: Floats) -> Statistic:
    """N·slope × the domain's mean of `values`, with the weights that the model uses."""
    cells, weight = cells_of(data), data.sampling.weight
    mean = cells.ratio(values) if weighted else cells.ratio(values / weight, 1 / weight)
    return (mean * cells.sizes).weighted((filled(slope) * (data.sampling.n > 0))[:, None])


def _after_ones(x: Floats) -> Floats:
    wider = np.empty((len(x), 1 + x.shape[1]), order="F")
    wider[:, 0], wider[:, 1:] = 1, x
    return wider
