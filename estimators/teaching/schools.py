"""Repeated samples of California's schools, whose true county means are known."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from estimators.assessment.evaluation import measure
from estimators.catalogue.estimator import Estimator
from estimators.common.arrays import as_floats, root, sum_by
from estimators.data.population.population import Population
from estimators.settings.request import Errors, Request
from estimators.settings.simulation import Simulation
from estimators.simulation.experiment import Experiment
from estimators.simulation.frame import Frame
from estimators.simulation.measures import Outcome, mean_of_known
from estimators.simulation.sources import BUILT_IN, SCHOOLS_FRAME

SCHOOLS_SAMPLED, SAMPLES = 200, 50
FEW, MANY = 2, 10  # sampled schools in a county
DIRECT, SYNTHETIC = Estimator("hajek"), Estimator("synthetic-regression")

SETTINGS = Simulation(example="schools", n=SCHOOLS_SAMPLED, replicates=SAMPLES)


@dataclass(frozen=True, eq=False)
class DirectSample:
    """`counties` has county, size, n, truth, estimate, deviation (S) and se, the largest first.

    se is the true standard error given n, and is NaN with the estimate where n is 0.
    """

    counties: pd.DataFrame
    earlier: pd.DataFrame  # county, estimate: the samples before this one
    miss_with_few: float  # the mean absolute error of counties with 1 to FEW sampled schools
    miss_with_many: float
    unsampled: int


@dataclass(frozen=True, eq=False)
class SyntheticIntervals:
    """`counties` is the first sample, in order of estimate, and the rest is over all samples.

    Its columns are county, truth, estimate, lower, upper, held, variance, bias_squared and cv.
    """

    counties: pd.DataFrame
    confidence: float
    coverage: float
    claimed_cv: float
    actual_error: float  # the root mean square error over the truth, averaged over counties


def direct_sample(sample: int) -> DirectSample:
    """The direct estimates from one sample, counted from 0."""
    outcome, census = _direct_outcome(), schools_frame().census
    county, sizes = census.sampling.domain, census.whole.sizes[:, 0]
    squares = sum_by(county, (census.y - outcome.truth[county]) ** 2, len(sizes))
    deviation = root(squares / (sizes - 1))
    n, estimates = outcome.takes[sample], outcome.estimate[:, 0]
    miss = np.abs(estimates[sample] - outcome.truth)
    counties = pd.DataFrame(
        {
            "county": outcome.domains,
            "size": sizes,
            "n": n,
            "truth": outcome.truth,
            "estimate": estimates[sample],
            "deviation": deviation,
            "se": deviation * root(1 / np.where(n > 0, n, np.nan) - 1 / sizes),
        }
    )
    earlier = {"county": np.tile(outcome.domains, sample), "estimate": estimates[:sample].ravel()}
    return DirectSample(
        counties.sort_values("size", ascending=False, kind="stable", ignore_index=True),
        pd.DataFrame(earlier).dropna(),
        miss_with_few=float(mean_of_known(miss[n <= FEW])),
        miss_with_many=float(mean_of_known(miss[n >= MANY])),
        unsampled=int((n == 0).sum()),
    )


@cache
def synthetic_intervals(errors: Errors) -> SyntheticIntervals:
    """What the synthetic estimator claims with one kind of error, and how often that is so."""
    request = Request(errors=errors)
    experiment = Experiment(schools_frame(), [SYNTHETIC], request, SETTINGS)
    outcome = experiment.run()
    first = measure(schools_frame().sample(experiment.draw(0)), SYNTHETIC, request)
    estimate, bias_squared = first.estimate, np.nan_to_num(first.bias) ** 2
    counties = pd.DataFrame(
        {
            "county": outcome.domains,
            "truth": outcome.truth,
            "estimate": estimate,
            "lower": first.lower,
            "upper": first.upper,
            "held": outcome.covered[0, 0],
            "variance": first.se**2 - bias_squared,
            "bias_squared": bias_squared,
            "cv": first.se / np.abs(estimate),
        }
    )
    percent_held, cv, error = as_floats(outcome.summary()[["acp", "acv", "rrmse"]])[0].tolist()
    counties = counties.sort_values("estimate", ignore_index=True)
    return SyntheticIntervals(counties, request.confidence, percent_held / 100, cv, error)


@cache
def schools_frame() -> Frame:
    return Frame.of(Population(SCHOOLS_FRAME), BUILT_IN["schools"].roles, SETTINGS)


@cache
def _direct_outcome() -> Outcome:
    return Experiment(schools_frame(), [DIRECT], Request(), SETTINGS, with_errors=False).run()
