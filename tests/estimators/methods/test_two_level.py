"""The two-level model, against dense matrices and by simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from estimators import Population, Study, Survey
from estimators.methods.two_level import model as two_level
from estimators.methods.two_level.model import fit_two_level


def test_it_is_the_posterior_mean_over_the_grid():
    rng, count = np.random.default_rng(0), 25
    x, psi, u = rng.normal(3, 2, (count, 1)), rng.uniform(0.5, 2, count), np.full(count, 0.1)
    gaps = 0.4 * (x[:, 0] - 3) + rng.normal(0, np.sqrt(psi + 0.6))
    fit = fit_two_level(gaps, psi, u, np.ones(count), x, np.ones(count))
    z, scale = stats.zscore(x), np.median(psi + u) + np.median(gaps**2)
    weights, means, variances = [], [], []
    for area in scale * two_level.AREA_VARIANCES:
        for tau in scale * two_level.CONTEXT_VARIANCES:
            prior = tau * z @ z.T + np.diag(area + u)
            gain = prior @ np.linalg.inv(prior + np.diag(psi))
            weights.append(stats.multivariate_normal(cov=prior + np.diag(psi)).pdf(gaps))
            means.append(gain @ gaps)
            variances.append(np.diag(prior - gain @ prior))
    mean = np.average(means, axis=0, weights=weights)
    mse = np.average(variances + (means - mean) ** 2, axis=0, weights=weights)
    np.testing.assert_allclose(fit.effect, mean, rtol=1e-8)
    np.testing.assert_allclose(fit.mse, mse, rtol=1e-8)


def errors(context, informative=0.0, samples=25):
    """Each estimator's errors, where the domains' mean x has a slope of its own."""
    rng, area = np.random.default_rng(1), np.repeat(np.arange(40), 300)
    centres = rng.normal(0, 1, (40, 4))
    x = centres[area] + rng.normal(0, 2, (len(area), 4))
    noise = rng.normal(0, 5, len(area))
    y = 50 + x.sum(axis=1) + (context * centres.sum(axis=1) + rng.normal(0, 1, 40))[area] + noise
    frame = pd.DataFrame(x, columns=list("abcd")).assign(area=area, y=y)
    frame["w"] = np.where(informative * noise / 5 + rng.normal(0, 1, len(area)) > 0, 60, 12)
    population, found = Population(frame), []
    for _ in range(samples):
        sample = frame[rng.random(len(frame)) < 1 / frame.w]
        study = Study(Survey(sample, y="y", domain="area", weight="w", x=list("abcd")), population)
        results = study.estimate(["two-level", "eblup", "pseudo-eblup", "fay-herriot"])
        found.append([one.estimate - results.truth for one in results.estimates.values()])
    return np.array(found)


@pytest.mark.slow
@pytest.mark.parametrize("context", [0, 1.5])
def test_it_is_near_the_better_of_the_two_models_that_it_averages(context):
    own, *others = np.sqrt((errors(context) ** 2).mean(axis=(0, 2)))
    assert own < 1.1 * min(others)
    assert own < 0.9 * max(others)


@pytest.mark.slow
def test_it_keeps_what_informative_weights_correct():
    own, unweighted, *_ = errors(0, informative=0.7).mean(axis=(0, 2))
    assert abs(own) < 0.2 < 1 < abs(unweighted)
