"""The multilevel model against metafor and lme4, at their variances: see reference.R."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array
from scipy.special import expit

from estimators.data.domain_data import Grouping, Structure
from estimators.methods.multilevel import model
from estimators.methods.multilevel.design import Design
from estimators.methods.multilevel.effects import effects_of
from estimators.methods.multilevel.links import Identity, Logit
from estimators.methods.multilevel.model import DRIFT, OWN, Observed, fit_multilevel, priors_of
from estimators.methods.multilevel.observed import with_intercepts

FOLDER = Path(__file__).parents[2] / "data" / "multilevel"
CELLS = pd.read_csv(FOLDER / "cells.csv")
LATEST = CELLS[CELLS["year"] == 4]
SDS, PREDICTIONS = (
    pd.read_csv(FOLDER / f"{name}.csv", index_col="model") for name in ("sds", "predictions")
)
IN_R = {OWN: "cell", DRIFT: "drift", "Neighbours": "place", "area × age": "domain"}


def fit_at(name, cells, direct, noise, link, level=0.0, correlation=0.0):
    """At the standard deviations of R's model of that name."""
    times = np.unique(cells["year"]).astype(float)
    direct, noise, x = (np.reshape(np.array(v), (60, -1)) for v in (direct, noise, cells["x"]))
    fixed, ones = with_intercepts(x[..., None]), np.ones(direct.shape)
    seen = Observed(
        direct=direct,
        noise=noise,
        counts=0 * ones,
        unit_noise=0 * ones,
        level=level * ones,
        link=link,
        scale=1e3,  # so that the coefficients' prior is flat, as R's is
        fixed=fixed,
        context=fixed[..., :0],
        shape=ones,
        times=times,
        correlation=correlation ** np.abs(times[:, None] - times),
    )
    area, age, region = (Grouping.of(k, LATEST[k].to_numpy()) for k in ("area", "age", "region"))
    row, column = np.divmod(area.codes, 5)
    apart = np.abs(row[:, None] - row) + np.abs(column[:, None] - column)
    links = csr_array((apart == 1) & (age.codes[:, None] == age.codes))
    structure = Structure((area, age), region if name == "regions" else None)
    effects = effects_of(structure, links if name == "neighbours" else None, len(times) > 1)
    design, sds = Design(effects, fixed), dict(SDS.loc[name].to_numpy())
    posterior = fit_multilevel(
        seen, design, [sds.pop(IN_R.get(one, one)) for one in priors_of(seen, design).names]
    )
    assert posterior.converged
    assert not sds
    return posterior


@pytest.mark.parametrize("name", ["crossed", "regions", "neighbours", "repeated", "overlapping"])
def test_predictions_and_their_variances_are_those_of_rma_mv(name, monkeypatch):
    monkeypatch.setattr(model, "DRIFT_CORRELATION", 0.6)
    cells = CELLS if name in ("repeated", "overlapping") else LATEST
    correlation = 0.5 * (name == "overlapping")
    found = fit_at(name, cells, cells["y"], cells["variance"], Identity(), correlation=correlation)
    assert found.estimate.ravel() == pytest.approx(
        PREDICTIONS.loc[name, "estimate"].array, abs=1e-8
    )
    assert found.mse.ravel() == pytest.approx(PREDICTIONS.loc[name, "variance"].array, rel=1e-8)


class AtTheMode(Logit):
    def moments(self, centre, variance):
        return super().moments(centre, 0 * variance)


def binomial_fit(name, link):
    return fit_at(name, LATEST, LATEST["cases"] / LATEST["n"], 0.21 / LATEST["n"], link, 0.3)


def test_the_modes_are_those_of_glmer():
    found = binomial_fit("modes", AtTheMode()).estimate[:, 0]
    assert found == pytest.approx(PREDICTIONS.loc["modes", "estimate"].array, abs=1e-7)


def test_the_real_fit_is_within_a_quarter_of_a_standard_error_of_glmer():
    found = binomial_fit("laplace", Logit())
    gaps = found.estimate[:, 0] - PREDICTIONS.loc["laplace", "estimate"].to_numpy()
    assert np.abs(gaps / np.sqrt(found.mse[:, 0])).max() < 0.25


def exact_moments(sds, draws=60_000):
    """Each share's posterior mean and variance, by importance sampling about the mode."""
    blocks = [pd.get_dummies(LATEST[name]).to_numpy(float) * sd for name, sd in sds]
    z = np.column_stack([np.ones(60), LATEST["x"], *blocks])
    prior = np.r_[0, 0, np.ones(z.shape[1] - 2)]
    cases, n = (
        LATEST["cases"].fillna(0).to_numpy(),
        (LATEST["n"] * LATEST["cases"].notna()).to_numpy(),
    )
    mode = np.zeros(len(prior))
    for _ in range(20):
        p = expit(z @ mode)
        information = z.T * (n * p * (1 - p)) @ z + np.diag(prior)
        mode += np.linalg.solve(information, z.T @ (cases - n * p) - prior * mode)
    noise = np.random.default_rng(0).normal(size=(draws, len(mode)))
    u = mode + noise @ np.linalg.inv(np.linalg.cholesky(information))
    logits = u @ z.T
    logs = (
        logits @ cases - np.logaddexp(0, logits) @ n + ((noise**2).sum(axis=1) - u**2 @ prior) / 2
    )
    weights = np.exp(logs - logs.max())
    weights /= weights.sum()
    assert 1 / (weights @ weights) > 5_000
    mean = weights @ expit(logits)
    return mean, weights @ expit(logits) ** 2 - mean**2


@pytest.mark.slow
def test_the_real_fit_is_the_posterior_mean_which_glmer_only_approaches():
    mean, variance = exact_moments(SDS.loc["laplace"].to_numpy())
    found, theirs = binomial_fit("laplace", Logit()), PREDICTIONS.loc["laplace", "estimate"].array
    ours, glmer = (np.abs(v - mean) / np.sqrt(variance) for v in (found.estimate[:, 0], theirs))
    assert ours.max() < 0.05 < glmer.max()
    assert np.sqrt(found.mse[:, 0]) == pytest.approx(np.sqrt(variance), rel=0.1)
