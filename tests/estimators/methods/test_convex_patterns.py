"""The simulation of Chaudhuri and Maiti's section 3, pooled over several populations.

A single small domain's coverage swings by 20 to 40 points from one population to the next.
"""

import numpy as np
import pandas as pd
import pytest

from estimators.methods.convex.forms import LahiriForm
from estimators.methods.convex.variances import design_variances
from estimators.simulation.designs import sampler
from tests.estimators.methods.convex_oracle import estimates, fit_convex
from tests.populations import chaudhuri_maiti_population

pytestmark = pytest.mark.slow

POPULATIONS, SAMPLES, G = 10, 100, 0.4


def replicates(seed):
    population = chaudhuri_maiti_population(seed, g=G)
    domain = pd.factorize(population.domain)[0]
    x, y, size = population[["x", "y", "size"]].to_numpy().T
    known = {"size": np.bincount(domain), "truth": np.bincount(domain, y)}
    draw, rng = sampler("lahiri", 183, 767, size=size), np.random.default_rng(seed)
    for _ in range(SAMPLES):
        sample = draw(rng)
        codes, weight = domain[sample.rows], sample.weight
        form = LahiriForm(1 / weight, 767, codes, 19)
        data = (y[sample.rows], x[sample.rows], weight, codes, np.bincount(domain, x))
        fit = fit_convex(*data, form, g=G)
        yield {
            **known,
            "population": np.full(19, seed),
            **design_variances(fit, fit.slopes.alpha),
            "take": np.bincount(codes, minlength=19),
            **estimates(*data, g=G),
            "alpha_m": fit.slopes.alpha,
            **{q: estimates(*data, q)["t2"] for q in ("1/(pi x)", "(1-pi)/(pi x)", "1/x^2")},
        }


@pytest.fixture(scope="module")
def cases():
    """A row per sample and domain, with two or more units as in the paper's Table 1."""
    runs = [run for seed in range(POPULATIONS) for run in replicates(seed)]
    table = pd.DataFrame({name: np.concatenate([run[name] for run in runs]) for name in runs[0]})
    return table[table["take"] >= 2]


def coverage(cases, estimate, variance):
    return 100 * ((cases[estimate] - cases.truth) ** 2 <= 1.96**2 * cases[variance]).mean()


def rrmse(cases, estimate):
    return ((cases[estimate] / cases.truth - 1) ** 2).mean() ** 0.5


def test_the_own_slope_undercovers_in_small_domains(cases):
    small = cases[cases["size"] <= 10]
    assert coverage(small, "t1", "v(1)") < 80
    assert coverage(small, "t2", "v(2)") > 87


@pytest.mark.parametrize(
    ("estimate", "variance", "paper"),
    [("t_H", "v_H", 93.0), ("t1", "v(1)", 91.8), ("t2", "v(2)", 94.8), ("t_m", "v(t_m)", 93.8)],
)
def test_coverage_in_the_largest_domain_is_the_papers(cases, estimate, variance, paper):
    # Each side has a simulation error of about one point.
    assert coverage(cases[cases["size"] == 161], estimate, variance) == pytest.approx(paper, abs=3)


@pytest.mark.parametrize(
    ("size", "estimate", "variance", "paper"),
    [(5, "t_H", "v_H", 673), (9, "t_H", "v_H", 629), (161, "t_m", "v(t_m)", 5)],
)
def test_average_cvs_are_the_papers(cases, size, estimate, variance, paper):
    domain = cases[cases["size"] == size]
    average = 1000 * (domain[variance] ** 0.5 / domain[estimate]).mean()
    assert average == pytest.approx(paper, rel=0.1)


def test_the_composite_is_close_to_the_pooled_estimator(cases):
    assert rrmse(cases, "t_m") == pytest.approx(rrmse(cases, "t2"), rel=0.01)
    assert coverage(cases, "t_m", "v(t_m)") == pytest.approx(coverage(cases, "t2", "v(2)"), abs=1)
    assert rrmse(cases, "t_m") < rrmse(cases, "t1") < rrmse(cases, "t_H")


def test_the_modified_variances_raise_coverage_slightly(cases):
    plain, once, twice = (coverage(cases, "t2", name) for name in ("v(2)", "v′(2)", "v″(2)"))
    assert plain < once < twice < plain + 1


def test_only_the_model_alpha_is_convex(cases):
    assert cases.alpha_m.between(0, 1).all()
    assert ((cases["α̂_0"] < 0) | (cases["α̂_0"] > 1)).mean() > 0.5


def test_only_one_choice_of_q_is_poor(cases):
    for q in ("1/(pi x)", "(1-pi)/(pi x)"):
        assert rrmse(cases, q) == pytest.approx(rrmse(cases, "t2"), rel=0.01)
    assert rrmse(cases, "1/x^2") > 1.3 * rrmse(cases, "t2")
    # One tiny x can dominate the pooled figure, so each population is checked too.
    losses = [rrmse(rows, "1/x^2") / rrmse(rows, "t2") for _, rows in cases.groupby("population")]
    assert min(losses) > 1
