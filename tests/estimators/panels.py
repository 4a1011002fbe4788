"""Small repeated surveys whose variances are known."""

import numpy as np
import pandas as pd

from estimators import Population, Study, Survey

WEIGHT = 10_000.0


def rotating(seed, domains=4, cohort=10, stay=3, periods=4, correlation=0.8):
    """Each domain gains `cohort` people a period, who stay for `stay` periods.

    y has the mean 10 + period and the variance 1 everywhere, and is AR(1) within a person.
    """
    random = np.random.default_rng(seed)
    people = domains * cohort * (periods + stay - 1)
    lags = np.abs(np.subtract.outer(range(periods), range(periods)))
    noise = random.multivariate_normal(np.zeros(periods), correlation**lags, people)
    person, period = np.indices(noise.shape).reshape(2, -1)
    entry = person // (domains * cohort)
    rows = pd.DataFrame(
        {
            "period": period + 1,
            "person": person,
            "cohort": entry,
            "area": person % domains,
            "w": WEIGHT,
            "x": random.uniform(1, 2, people)[person],
            "y": 11 + period + noise.ravel(),
        }
    )
    return rows[(period <= entry) & (entry < period + stay)].reset_index(drop=True)


def population_of(sample):
    sizes = sample.groupby("area")["w"].sum() / sample["period"].nunique()
    return pd.DataFrame({"area": sizes.index, "N": (1.2 * sizes).round().to_numpy(), "x": 1.5})


def study_of(sample, population=None, **roles):
    roles = {"y": "y", "weight": "w", "period": "period", "unit": "person", **roles}
    population = population_of(sample) if population is None else population
    survey = Survey(sample, domain="area", **{key: role for key, role in roles.items() if role})
    return Study(survey, Population(population, size="N", values="means"))


def figures(study, estimator, **request):
    (found,) = study.estimate(estimator, **{"errors": "textbook", **request}).estimates.values()
    assert not found.failure, found.failure
    return found


def failure(study, estimator):
    (reason,) = study.estimate(estimator).failures.values()
    return reason


def with_jackknife(sample, column="person"):
    """The sample with replicate weights that each drop one value of `column`, and their roles."""
    codes, values = pd.factorize(sample[column])
    kept = (codes[:, None] != np.arange(len(values))) * len(values) / (len(values) - 1)
    replicates = pd.DataFrame(kept * sample[["w"]].to_numpy(), sample.index).add_prefix("rep")
    return sample.join(replicates), {"replicates": "rep*", "replicate_method": "jk1"}
