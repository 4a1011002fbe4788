"""One estimator at many values of its weighting option, on the same samples."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimators.catalogue import CATALOGUE, Option
from estimators.catalogue.estimator import Estimator
from estimators.common.errors import InputError
from estimators.methods.base.records import Numbers
from estimators.simulation.experiment import Experiment
from estimators.simulation.measures import Outcome

_MOST_STEPS = 12
# The steps, both ends and the estimator's own value.
MOST_VALUES = _MOST_STEPS + 3


def sweepable(chosen: Iterable[Estimator]) -> list[Estimator]:
    """The chosen estimators that have a weighting option, then the catalogue's other schemes."""
    own = [one for one in chosen if one.method.slider]
    taken = {name for one in own for name in (one.name, one.label)}
    others = (name for name, method in CATALOGUE.items() if method.slider and method.curve)
    return [*own, *(Estimator(name) for name in others if name not in taken)]


@dataclass(frozen=True, eq=False)
class Sweep:
    option: Option
    values: tuple[float, ...]
    experiment: Experiment

    @classmethod
    def of(cls, run: Experiment, estimator: Estimator, samples: int) -> "Sweep":
        """Over the slider's range and the estimator's own value, on the run's first samples."""
        option = estimator.method.slider
        if option is None or option.numbers is None:
            raise InputError(
                f"{estimator.title} has no weighting option. Sweep a composite.",
                "no-weighting-option",
            )
        own = estimator.options[option.name]
        values = sorted({*_grid(option.numbers), *([own] if isinstance(own, float) else [])})
        estimators = [estimator.with_options(repr(at), **{option.name: at}) for at in values]
        settings = replace(run.settings, replicates=samples)
        experiment = Experiment(run.frame, estimators, run.request, settings, with_errors=False)
        return cls(option, tuple(values), experiment)

    def table(self, outcome: Outcome) -> pd.DataFrame:
        """A row per value, from this sweep's outcome. `best` marks the most accurate."""
        summary = outcome.summary()
        return summary[["arb", "rrmse", "missing"]].assign(
            value=self.values, best=summary["estimator"] == outcome.most_accurate()
        )


def _grid(numbers: Numbers) -> list[float]:
    """Both ends, and round values between them."""
    least = (numbers.high - numbers.low) / _MOST_STEPS
    steps = 10 ** np.floor(np.log10(least)) * np.array([1, 2, 2.5, 5, 10])
    step = steps[steps >= least][0]
    inner = step * np.arange(np.ceil(numbers.low / step), numbers.high / step)
    return [float(numbers.low), *np.round(inner, 10).tolist(), float(numbers.high)]
