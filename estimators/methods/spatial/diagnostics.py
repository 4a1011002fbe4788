"""Whether there is spatial correlation at all, and then the spatial model's parameters."""

import numpy as np
import pandas as pd

from estimators.common.arrays import Codes, Floats, count_by, divide, sum_by
from estimators.common.errors import EstimationError, SmallareaError
from estimators.methods.base.exhibits import Context, model_exhibits, parameter_exhibits
from estimators.methods.base.findings import LEVEL, Check, Exhibit, chance, figure
from estimators.methods.base.parameters import BETWEEN, Data, Parameters, model_parameters, terms
from estimators.methods.fay_herriot.estimator import NO_AREA_VARIANCE, AreaLevelModel
from estimators.methods.fay_herriot.model import fit_fay_herriot
from estimators.methods.multilevel.effects import effects_of
from estimators.methods.spatial.estimator import AT_BOUND, SpatialModel, plain_model
from estimators.methods.spatial.moran import MoranTest, moran_test

_TITLE = "Spatial correlation"


@model_parameters.register
def parameters(model: SpatialModel, data: Data) -> Parameters:
    fit = model.fit
    finding = (
        f"The spatial correlation ρ is {figure(fit.rho, 2)}, with a standard error of "
        f"{figure(fit.rho_variance**0.5, 2)}. The variance is that of a domain's own effect, "
        "before its neighbours' are added."
    )
    if fit.at_bound:
        finding = f"{AT_BOUND} It is {figure(fit.rho)}."
    return Parameters(
        terms(fit, data),
        {BETWEEN: fit.area_variance},
        finding if fit.area_variance else NO_AREA_VARIANCE,
        correlations={BETWEEN: fit.rho},
        likelihood=(fit.log_likelihood, fit.aic),
    )


@model_exhibits.register
def exhibits(model: SpatialModel, context: Context) -> list[Exhibit]:
    return [_exhibit(model, context.data), *parameter_exhibits(parameters(model, context.data))]


def correlation_check(model: object, context: Context) -> Check | None:
    """For any estimator, if the neighbours are known. It judges only the model that it tests."""
    data, is_linear = context.data, context.estimator.options.get("transform", "none") == "none"
    if data.neighbours is None:
        return None
    try:
        tested = (
            model if isinstance(model, AreaLevelModel) and is_linear else plain_model(data, "hajek")
        )
        test = _test(tested, data)
    except SmallareaError as failure:
        return Check(_TITLE, failure.message.after("It cannot be tested. "))
    is_spatial, is_found = isinstance(model, SpatialModel), test.p_value < LEVEL
    passed = is_found and test.z > 0 if is_spatial else not is_found
    return Check(_TITLE, _finding(test, is_spatial), passed if tested is model else None)


def _exhibit(model: SpatialModel, data: Data) -> Exhibit:
    try:
        test = _test(model, data)
    except EstimationError as failure:
        return Exhibit(_TITLE, pd.DataFrame(), failure.message.after("It cannot be tested. "))
    columns = {
        "Domains": test.areas,
        "Moran's I": test.statistic,
        "Expected by chance": test.expected,
        "z": test.z,
        "p": np.round(test.p_value, 4),
    }
    return Exhibit(_TITLE, pd.DataFrame([columns]), _finding(test, True))


def _test(model: AreaLevelModel | SpatialModel, data: Data) -> MoranTest:
    """Crossed domains are tested by area, since an area's cells are no separate evidence."""
    assert data.neighbours
    links, structure = data.neighbours(), data.structure()
    effects = effects_of(structure, links, False) if len(structure.columns) > 1 else []
    if not effects or effects[-1].part != "neighbours" or effects[-1].levels == len(model.direct):
        return moran_test(model.direct, model.variance, model.x, links)
    from scipy.sparse import csr_array

    used = (model.variance > 0) & ~np.isnan(model.direct + model.x.sum(axis=1))
    gaps = (model.direct - fit_fay_herriot(model.direct, model.variance, model.x).synthetic)[used]

    def means(values: Floats, codes: Codes, size: int) -> Floats:
        return divide(sum_by(codes[used], values, size), count_by(codes[used], size))

    # Cells are linked within an age band, say, whose own effect must not pass for the neighbours'.
    rows, others = links.nonzero()
    for one in structure.columns:
        if (one.codes[rows] == one.codes[others]).all():
            gaps = gaps - means(gaps, one.codes, len(one.labels))[one.codes[used]]
    area, areas = effects[-1].level, effects[-1].levels
    variance = divide(means(model.variance[used], area, areas), count_by(area[used], areas))
    borders = csr_array((np.ones(len(rows)), (area[rows], area[others])), shape=(areas, areas))
    return moran_test(means(gaps, area, areas), variance, np.ones((areas, 1)), borders.sign())


def _finding(test: MoranTest, is_spatial: bool) -> str:
    evidence = f"(Moran's I = {figure(test.statistic, 2)}, {chance(test.p_value)})"
    if test.p_value >= LEVEL:
        return (
            f"Neighbours miss Fay–Herriot's line no more alike than chance allows {evidence}, so "
            "they have little to add."
        )
    if test.z > 0:
        user = "this model uses." if is_spatial else "this ignores. The multilevel model uses it."
        return (
            f"Neighbours tend to miss Fay–Herriot's line on the same side {evidence}, which {user}"
        )
    return (
        f"Neighbours tend to miss Fay–Herriot's line on opposite sides {evidence}. That is "
        "rare, so check the neighbours before you rely on it."
    )
