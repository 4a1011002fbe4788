"""The spatial model, against its formulas written out with dense matrices."""

from functools import partial

import numpy as np
import pytest
from numpy.linalg import inv, slogdet
from scipy.optimize import minimize
from scipy.sparse import csr_array

from estimators import EstimationError
from estimators.methods.fay_herriot.model import fit_fay_herriot
from estimators.methods.spatial import reml
from estimators.methods.spatial.covariance import Lattice
from estimators.methods.spatial.model import fit_spatial
from estimators.methods.spatial.moran import moran_test
from tests.benchmarks.large_models import honeycomb
from tests.estimators.counties import borders, drawn


class Dense:
    """Z picks the sampled areas. The derivatives of G are taken numerically."""

    def __init__(self, y, variance, x, neighbours):
        sampled = ~np.isnan(y)
        self.z, self.x = np.eye(len(y))[sampled], x
        self.y, self.psi = y[sampled], np.diag(variance[sampled])
        self.w = neighbours / np.maximum(neighbours.sum(axis=1, keepdims=True), 1)

    def g(self, at):
        root = np.eye(len(self.w)) - at[1] * self.w
        return at[0] * inv(root.T @ root)

    def matrices(self, at):
        vi, xs = inv(self.z @ self.g(at) @ self.z.T + self.psi), self.z @ self.x
        q = inv(xs.T @ vi @ xs)
        return vi, q, vi - vi @ xs @ q @ xs.T @ vi

    def deviance(self, at):
        vi, q, p = self.matrices(at)
        return self.y @ p @ self.y - slogdet(vi)[1] - slogdet(q)[1]

    def predictor(self, at):
        """The matrix that takes y to the estimates."""
        vi, q, p = self.matrices(at)
        return self.x @ q @ self.x.T @ self.z.T @ vi + self.g(at) @ self.z.T @ p

    def terms(self, at):
        (vi, q, p), g, z, steps = self.matrices(at), self.g(at), self.z, 1e-4 * np.eye(2)

        def slope(of, k):
            return lambda at: (of(at + steps[k]) - of(at - steps[k])) / 2e-4

        first = [slope(self.g, k)(at) for k in (0, 1)]
        j = inv([[np.trace(p @ z @ a @ z.T @ p @ z @ b @ z.T) / 2 for a in first] for b in first])
        b = np.eye(len(g)) - g @ z.T @ vi @ z
        pairs = list(np.ndindex(2, 2))
        g3 = sum(j[k, m] * b @ first[k] @ z.T @ vi @ z @ first[m] @ b.T for k, m in pairs)
        g4 = sum(j[k, m] * b @ slope(slope(self.g, k), m)(at) @ b.T for k, m in pairs) / 2
        return [np.diag(one) for one in (b @ g, b @ self.x @ q @ self.x.T @ b.T, g3, g4)]


def case(awkward=False, rho=0.7, seed=2, between=2.0):
    neighbours = borders().copy()
    if awkward:
        neighbours[[0, 30]] = neighbours[:, [0, 30]] = 0
    _, y, variance, x = drawn(np.random.default_rng(seed), neighbours, rho, between)
    if awkward:
        y[[0, 5, 11, 17, 44]] = np.nan
    return y, variance, x, neighbours


def fitted(y, variance, x, neighbours):
    return fit_spatial(y, variance, x, csr_array(neighbours))


@pytest.mark.parametrize(("awkward", "rho"), [(False, 0.7), (True, 0.7), (True, -0.5)])
def test_it_agrees_with_the_dense_formulas(awkward, rho):
    data = case(awkward, rho)
    fit, dense = fitted(*data), Dense(*data)
    limits, options = [(1e-6, 99), (-0.999, 0.999)], {"xatol": 1e-8, "fatol": 1e-12}
    at = minimize(dense.deviance, [1, 0.1], method="Nelder-Mead", bounds=limits, options=options).x
    np.testing.assert_allclose([fit.area_variance, fit.rho], at, 1e-5)
    predictor, (g1, g2, g3, g4) = dense.predictor(at), dense.terms(at)
    np.testing.assert_allclose(fit.estimate, predictor @ dense.y, 1e-6)
    np.testing.assert_allclose([fit.g1, fit.g2, fit.g3, fit.g4], [g1, g2, g3, g4], 1e-4, 1e-6)
    np.testing.assert_allclose(fit.mse, g1 + g2 + 2 * g3 - g4, 1e-4)
    np.testing.assert_allclose(fit.own_weight, np.diag(predictor @ dense.z), 1e-5, 1e-9)


@pytest.mark.parametrize("count", [3, 70])
def test_the_factors_of_a_map_of_several_panels_solve_as_dense_algebra_does(count):
    rng, (one, other) = np.random.default_rng(0), honeycomb(230, 15)[1].to_numpy().T
    links = np.zeros((233, 233))  # with three islands
    links[one, other] = links[other, one] = 1
    shuffled = rng.permutation(233)
    links = links[shuffled][:, shuffled]
    root = np.eye(233) - 0.95 * links / np.maximum(links.sum(axis=1), 1)[:, None]
    diagonal, columns = rng.exponential(size=233), rng.normal(size=(233, count))
    dense = root.T @ root + np.diag(diagonal)
    factors = Lattice(csr_array(links)).factors(0.95, diagonal)
    np.testing.assert_allclose(factors.solve(columns), inv(dense) @ columns, atol=1e-11)
    np.testing.assert_allclose(factors.log_determinant, slogdet(dense)[1])


def test_the_derivative_follows_a_refit():
    y, variance, x, neighbours = case()
    fit, areas = fitted(y, variance, x, neighbours), np.arange(0, 58, 4)
    moved = [fitted(y + 0.01 * np.eye(58)[a], variance, x, neighbours).estimate[a] for a in areas]
    found = (moved - fit.estimate[areas]) / 0.01
    np.testing.assert_allclose(fit.derivative[areas], found, atol=2e-3)
    assert abs(fit.own_weight[areas] - found).max() > 0.02


def test_the_synthetic_part_is_the_prediction_without_the_areas_own_estimate():
    y, variance, x, neighbours = case(True)
    fit = fitted(y, variance, x, neighbours)
    g = Dense(y, variance, x, neighbours).g([fit.area_variance, fit.rho])
    for area in (0, 3, 5, 30):
        others = ~np.isnan(y) & (np.arange(58) != area)
        weights = np.linalg.solve((g + np.diag(variance))[others][:, others], g[area, others])
        row = x[area] - weights @ x[others]
        assert fit.synthetic[area] == pytest.approx(row @ fit.coefficients + weights @ y[others])
        assert fit.effect_variance[area] == pytest.approx(g[area, area] - weights @ g[area, others])
        assert fit.synthetic_variance[area] == pytest.approx(row @ fit.coefficient_covariance @ row)
    mixed = (1 - fit.shrinkage) * np.nan_to_num(y) + fit.shrinkage * fit.synthetic
    np.testing.assert_allclose(fit.estimate, mixed)
    assert np.flatnonzero(fit.islands).tolist() == [0, 30]
    assert fit.estimate[0] == pytest.approx(fit.line[0])
    assert abs(fit.estimate[5] - fit.line[5]) > 0.1


def test_neither_the_unit_nor_the_origin_matters():
    y, variance, x, neighbours = case(True)
    fit, moved = (
        fitted(y, variance, x, neighbours),
        fitted(1e9 + 1e4 * y, 1e8 * variance, x + np.array([0, 1e5]), neighbours),
    )
    np.testing.assert_allclose((moved.estimate - 1e9) / 1e4, fit.estimate, 1e-6)
    np.testing.assert_allclose(moved.mse / 1e8, fit.mse, 1e-5)


def test_areas_without_x_or_a_variance():
    y, variance, x, neighbours = case()
    x[3, 1], variance[7] = np.nan, 0
    fit = fitted(y, variance, x, neighbours)
    assert np.flatnonzero(np.isnan(fit.estimate + fit.mse)).tolist() == [3]
    assert np.flatnonzero(fit.excluded).tolist() == [7]
    assert (fit.shrinkage[7], fit.derivative[7]) == (1, 0)


def test_with_no_variance_between_areas_it_is_the_plain_model():
    y, variance, x, neighbours = case(between=0)
    fit, plain = fitted(y, 9 * variance, x, neighbours), fit_fay_herriot(y, 9 * variance, x)
    assert fit.area_variance == plain.area_variance == 0
    assert np.isnan(fit.rho)
    np.testing.assert_allclose(fit.estimate, plain.estimate)
    np.testing.assert_allclose(fit.g2, plain.synthetic_variance)


def test_a_smooth_trend_takes_the_correlation_to_its_bound():
    chain, x = np.eye(40, k=1) + np.eye(40, k=-1), np.ones((40, 1))
    fit = fitted(np.arange(40.0), np.ones(40), x, chain)
    assert fit.at_bound
    assert (fit.mse > 0).all()


def test_what_cannot_be_fitted_is_refused(monkeypatch):
    y, variance, x, neighbours = case()
    with pytest.raises(EstimationError, match="No two domains"):
        fitted(y, variance, x, 0 * neighbours)
    with pytest.raises(EstimationError, match="cannot tell the spatial correlation"):
        fitted(y, variance, x, 1 - np.eye(58))
    monkeypatch.setattr(reml, "climb", partial(reml.climb, steps=1))
    with pytest.raises(EstimationError, match="did not converge"):
        fitted(y, variance, x, neighbours)


def test_morans_i_follows_its_definition():
    y, variance, x, neighbours = case()
    z = fit_fay_herriot(y, variance, x).residuals
    weights = neighbours / neighbours.sum(axis=1, keepdims=True)
    test = moran_test(y, variance, x, csr_array(neighbours))
    assert test.statistic == pytest.approx(z @ weights @ z / (z @ z))
    level = moran_test(y, np.ones(58), x[:, :1], csr_array(neighbours))
    assert level.expected == pytest.approx(-1 / 57)


@pytest.mark.parametrize(
    ("rho", "runs", "low", "high"), [(0, 600, 0.025, 0.075), (0.85, 60, 0.8, 1)]
)
@pytest.mark.slow
def test_morans_test_has_its_size_and_some_power(rho, runs, low, high):
    rng, sparse = np.random.default_rng(5), csr_array(borders())
    tests = [moran_test(*drawn(rng, borders(), rho)[1:], sparse) for _ in range(runs)]
    assert low <= np.mean([test.p_value < 0.05 for test in tests]) <= high
