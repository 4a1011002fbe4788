"""Published estimates as they are, in the shape of a model that borrows nothing."""

import numpy as np

from estimators.common.messages import note
from estimators.data.domain_data import PublishedData
from estimators.variance.stabilised.mse import StabilisedMse

UNKNOWN_AUXILIARY = note("An auxiliary is unknown here.", "auxiliary-unknown")
UNUSED_ESTIMATE = note(
    "The direct estimate has no positive variance, so it is not used.", "direct-estimate-excluded"
)


class AsGiven:
    def __init__(self, data: PublishedData) -> None:
        absent, nothing = np.isnan(data.direct), np.zeros(len(data.direct))
        self.fit, self.estimate = self, data.direct
        self.mse = np.where(data.variance > 0, data.variance, np.nan)
        self.shrinkage, self.synthetic, self.derivative = nothing, nothing + np.nan, nothing + 1
        self.stabilised = StabilisedMse(self.mse, nothing, nothing + np.inf)
        self.notes = (
            (absent, note("No direct estimate in the table.", "no-direct-estimate")),
            (
                ~absent & np.isnan(self.mse),
                note("The table gives it no positive variance.", "no-variance"),
            ),
        )
