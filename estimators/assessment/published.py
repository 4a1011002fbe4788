"""An estimator run on published estimates, as `evaluation` needs it."""

from dataclasses import replace

import numpy as np

from estimators.assessment.extrapolation import is_extrapolated
from estimators.assessment.intervals import Range, published_range
from estimators.assessment.kott import v_e
from estimators.assessment.notes import NO_ERROR
from estimators.catalogue.estimator import Estimator
from estimators.common.arrays import Floats, Mask, root
from estimators.common.errors import EstimationError
from estimators.common.messages import note
from estimators.data.domain_data import PublishedData
from estimators.methods.base.fit import Note
from estimators.settings.request import Request
from estimators.variance.stabilised.mse import StabilisedMse

_EXACT = note("It is a controlled figure, so it has no sampling error.", "controlled")
_SYNTHETIC = note("No direct estimate, so it is synthetic.", "no-direct-estimate")


class FromPublished:
    """Arrays are (D,). The published variances are taken as known."""

    def __init__(self, data: PublishedData, estimator: Estimator, request: Request) -> None:
        if estimator.method.published is None:
            raise EstimationError(
                "This estimator needs the respondents' rows. Load the sample itself.", "needs-rows"
            )
        self.data, self.request, self.respondents = data, request, data.n
        self.model = estimator.method.published(data, **estimator.options)
        self.model_data, self.own_notes, self.scale = data, self.model.notes, 1.0
        self.fit, self.modelled = self.model.fit, estimator.method.family != "design"
        # A controlled figure stays as it is, whatever a model would make of it.
        self.exact = data.exact & ~np.isnan(data.direct)
        self.estimate = np.where(self.exact, data.direct, self.fit.estimate)
        self.synthetic_share = self.borrowed = self._zero_if_exact(self.fit.shrinkage)
        self.v_d = self._zero_if_exact(np.where(data.variance > 0, data.variance, np.nan))
        self.possible = published_range(data)
        if estimator.options.get("transform") == "arcsine":
            self.possible = Range(0.0, 1.0, certain=True)

    def _zero_if_exact(self, values: Floats) -> Floats:
        return np.where(self.exact, 0.0, values)

    def stabilised(self) -> StabilisedMse:
        error = self.model.stabilised
        variance, bias = map(self._zero_if_exact, (error.variance, error.bias_squared))
        return replace(error, variance=variance, bias_squared=bias)

    def textbook_mse(self) -> Floats:
        return self._zero_if_exact(self.fit.mse)

    def limits(self) -> tuple[Floats, Floats] | None:
        return None

    def design_se(self) -> Floats:
        return root(self.v_d) * (np.nan if self.modelled else 1)

    def without_spurious_zeros(self, se: Floats) -> tuple[Floats, Mask]:
        return se, np.zeros(len(se), dtype=bool)

    def kott_pair(self) -> tuple[Floats, Floats]:
        if not self.modelled:
            return self.v_d, self.v_d
        return self.v_d, v_e(self.estimate, self.data.direct, self.v_d, self.fit.derivative)

    def parts(self, share: Floats) -> tuple[Floats, Floats]:
        return self.data.direct, self.fit.synthetic

    def notes(self, se: Floats, spurious: Mask) -> tuple[Note, ...]:
        given = ~np.isnan(self.estimate)
        return (
            *((applies & ~self.exact, text) for applies, text in self.own_notes),
            (self.exact, _EXACT),
            (np.isnan(self.data.direct) & given, _SYNTHETIC),
            (np.isnan(se) & given & self.modelled, NO_ERROR),
        )

    def reference(self) -> None:
        """No flag is checked against a model here."""

    def direct_means(self) -> tuple[Floats, Floats]:
        return self.data.direct, np.ones(len(self.estimate))

    def direct_share(self) -> None:
        """The NCHS standard needs the design's degrees of freedom."""

    @property
    def beyond_the_sample(self) -> Mask:
        return is_extrapolated(self.data.x, ~np.isnan(self.v_d + self.data.direct))
