"""The spatial Fay–Herriot model, on a sample's direct estimates or on published ones."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from estimators.common.arrays import Floats
from estimators.common.errors import EstimationError
from estimators.common.memory import remembered
from estimators.common.messages import Remedy, note
from estimators.data.domain_data import DomainData, PublishedData
from estimators.methods.base.fit import Fit, Note
from estimators.methods.base.records import Method
from estimators.methods.fay_herriot import estimator as plain
from estimators.methods.spatial.model import SpatialFit, fit_spatial

if TYPE_CHECKING:
    from scipy.sparse import csr_array

AT_BOUND = note(
    "The spatial correlation was estimated at its limit, so the model's own error is unreliable. "
    "Compare with Fay–Herriot, and look for a trend that an auxiliary could explain.",
    "correlation-at-limit",
)
_PLAIN: dict[str, Any] = {"method": "reml", "limit": None, "transform": "none"}
_VAGUE = note(
    "The data say almost nothing about the spatial correlation, so the model's own error is "
    "unreliable. Prefer Fay–Herriot.",
    "correlation-vague",
)


@dataclass(frozen=True, eq=False)
class SpatialModel(plain.AreaLevelModel):
    """Its fit's `synthetic_variance` is all that the allowance for bias does not cover."""

    fit: SpatialFit
    neighbours: "csr_array"

    @property
    def notes(self) -> tuple[Note, ...]:
        fit = self.fit
        return (
            *super().notes,
            (fit.at_bound, AT_BOUND),
            (fit.rho_variance > 1, _VAGUE),
            (
                fit.islands,
                (note("It has no neighbour, so it borrows from the model's line alone.", "island")),
            ),
        )


@remembered
def spatial_fay_herriot(data: DomainData, *, direct: str) -> Fit:
    neighbours = _neighbours(data)
    # The plain model prepares the same direct estimates, variances and auxiliaries.
    start = plain.fay_herriot(data, direct=direct, **_PLAIN)
    assert isinstance(start.model, plain.AreaLevelModel)
    means, variance, x = start.model.direct, start.model.variance, start.model.x
    model = _fitted(means, variance, x, neighbours)
    enumerated = (data.sampling.n >= data.whole.sizes[:, 0]) & (variance <= 1e-20 * means**2)
    return plain.area_level_fit(start.composite.pair, model, enumerated)


@remembered
def spatial_published(data: PublishedData, *, direct: str) -> SpatialModel:
    neighbours = _neighbours(data)
    start = plain_model(data, direct)
    return _fitted(start.direct, start.variance, start.x, neighbours)


def plain_model(data: DomainData | PublishedData, direct: str) -> plain.AreaLevelModel:
    if isinstance(data, PublishedData):
        return plain.fay_herriot_published(data, direct=direct, **_PLAIN)
    model = plain.fay_herriot(data, direct=direct, **_PLAIN).model
    assert isinstance(model, plain.AreaLevelModel)
    return model


def _neighbours(data: DomainData | PublishedData) -> "csr_array":
    if data.neighbours is None:
        raise EstimationError(
            "It needs to know which domains are neighbours.",
            "needs-neighbours",
            Remedy.setting("Give pairs, a matrix or the domains' outlines", "neighbours", file=...),
        )
    return data.neighbours()


def _fitted(direct: Floats, variance: Floats, x: Floats, neighbours: "csr_array") -> SpatialModel:
    fit = fit_spatial(direct, variance, x, neighbours)
    # The allowance for bias is learnt from the sampled domains. An island, or a domain among
    # unsampled ones, is predicted less well than they are.
    usual = np.median(fit.effect_variance[~np.isnan(fit.residuals)])
    beyond = np.maximum(fit.effect_variance - usual, 0)
    # g3 is an expansion, which grows without bound where the data say little about ρ.
    beyond += np.minimum(fit.g3 / fit.shrinkage**2, fit.effect_variance)
    fit = replace(fit, synthetic_variance=fit.synthetic_variance + beyond)
    return SpatialModel(fit, direct, variance, x, neighbours)


METHODS = (
    Method(
        "spatial-fay-herriot",
        "Spatial Fay–Herriot",
        "model",
        "Pulls the least precise direct estimates toward a line, and toward their neighbours.",
        r"N_a\{\bar X_a'\hat\beta+[GV^{-1}(d-\bar X\hat\beta)]_a\},\quad "
        r"G=A\{(I-\rho W)'(I-\rho W)\}^{-1}",
        "Pratesi and Salvati (2008)",
        "The domains' neighbours, and their means of any auxiliaries",
        spatial_fay_herriot,
        tuple(option for option in plain.METHODS[0].options if option.name == "direct"),
        published=spatial_published,
        only_with="neighbours",
    ),
)
