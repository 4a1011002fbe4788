"""One domain over the simulated samples: its errors by sample take, and its estimates' spread."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimators.catalogue.estimator import Estimator
from estimators.common.arrays import Codes, Floats, as_floats, count_by, divide, sum_by
from estimators.methods.srinath_hidiroglou import cubic_weight
from estimators.simulation.experiment import Experiment
from estimators.simulation.measures import Outcome, mean_of_known
from estimators.variance.design.cells import cells_of

T6 = Estimator("srinath-hidiroglou", "T(6)", variant="6")

_BINS = 40
_TAIL = 0.005


def by_take(outcome: Outcome, domain: int) -> pd.DataFrame:
    """A row per estimator and take, with the bias and root MSE over the samples with that take.

    `samples` counts those samples, and `missing` is the share of them with no estimate.
    """
    errors = outcome.estimate[:, :, domain] - outcome.truth[domain]
    return pd.concat(
        [
            _given_take(outcome.takes[:, domain], error, error**2).assign(estimator=label)
            for label, error in zip(outcome.labels, errors.T, strict=True)
        ],
        ignore_index=True,
    )


def has_exact_t6(experiment: Experiment) -> bool:
    """The formula is for totals and means from simple random samples."""
    is_unweighted = bool((experiment.frame.census.sampling.weight == 1).all())
    return (
        experiment.settings.design == "srs"
        and is_unweighted
        and experiment.request.target in ("mean", "total")
    )


def exact_t6_by_take(experiment: Experiment, domain: int, samples: int) -> pd.DataFrame:
    """What `by_take` should find for T(6), in the first so many simple random samples.

    The formula conditions on the take of every post-stratum, so it is averaged over the samples
    that share the domain's take.
    """
    census = experiment.frame.census
    cells = cells_of(census, by_group=True)
    groups = cells.shape[1]
    # The domain's cells come first, then the rest of each group.
    part = cells.of_row % groups + groups * (census.sampling.domain != domain)
    takes = np.array([count_by(part[experiment.draw(r).rows], 2 * groups) for r in range(samples)])
    bias, mse = _t6_moments(census.y, part, takes, len(census.y) / experiment.settings.n)
    scale = census.whole.sizes[domain, 0] if experiment.request.target == "mean" else 1.0
    return _given_take(takes[:, :groups].sum(axis=1), bias / scale, mse / scale**2)


def _t6_moments(y: Floats, part: Codes, takes: Codes, weight: float) -> tuple[Floats, Floats]:
    """The bias and MSE of the total, (R,), given the takes (R, 2G) of the parts.

    T(6) is Σ N·[(1 − c)·ȳ + c·ȳo], where o is the rest of the group and c = (1 − λ)(1 − n/ng).
    Given the takes, each ȳ is the mean of an independent simple random sample. Srinath and
    Hidiroglou print 1 − N/Ng for 1 − n/ng, which is an approximation.
    """
    count = takes.shape[1]
    sizes = as_floats(count_by(part, count))
    means = divide(sum_by(part, y, count), sizes, 0)
    spread = divide(sum_by(part, (y - means[part]) ** 2, count), sizes - 1, 0)
    of_means = np.where(takes > 0, (divide(1.0, takes, 0) - divide(1.0, sizes, 0)) * spread, 0)

    own, rest = slice(count // 2), slice(count // 2, None)
    size, take = sizes[own], takes[:, own]
    borrowed = 1 - cubic_weight(divide(weight * take, size, 0))
    c = np.where(size > 0, borrowed * (1 - divide(take, take + takes[:, rest])), 0)
    bias = (size * c * (means[rest] - means[own])).sum(axis=1)
    variance = size**2 * ((1 - c) ** 2 * of_means[:, own] + c**2 * of_means[:, rest])
    return bias, variance.sum(axis=1) + bias**2


def _given_take(takes: Codes, error: Floats, squared: Floats) -> pd.DataFrame:
    cases = pd.DataFrame({"take": takes, "error": error, "squared": squared, "no": np.isnan(error)})
    table = cases.groupby("take", as_index=False).agg(
        samples=("error", "size"),
        bias=("error", "mean"),
        rmse=("squared", "mean"),
        missing=("no", "mean"),
    )
    return table.assign(rmse=np.sqrt(table["rmse"]))


@dataclass(frozen=True, eq=False)
class Distributions:
    """Histograms of E estimators on B shared bins. The shares are of all the samples."""

    edges: Floats  # (B + 1,)
    shares: Floats  # (E, B)
    means: Floats  # (E,)
    outside: int  # estimates so far out that they would flatten the picture


def distributions(outcome: Outcome, domain: int) -> Distributions | None:
    """None where the domain has no true value, or never had an estimate."""
    estimates, truth = outcome.estimate[:, :, domain], outcome.truth[domain]
    given = estimates[~np.isnan(estimates)]
    if not len(given) or np.isnan(truth):
        return None
    low = min(np.quantile(given, _TAIL, method="lower"), truth)
    high = max(np.quantile(given, 1 - _TAIL, method="higher"), truth)
    # Rounding alone must not pass for a spread, as it would in a census.
    margin = 1e-6 * (max(abs(low), abs(high)) or 1)
    edges = np.linspace(low - margin, high + margin, _BINS + 1)
    counts = np.array([np.histogram(one[~np.isnan(one)], edges)[0] for one in estimates.T])
    return Distributions(
        edges, counts / len(estimates), mean_of_known(estimates), len(given) - int(counts.sum())
    )
