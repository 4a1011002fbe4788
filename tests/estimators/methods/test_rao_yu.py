import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag
from scipy.optimize import minimize

from estimators.common.errors import EstimationError
from estimators.methods.repeated.rao_yu_model import fit_rao_yu

EVEN = np.arange(5.0)


def effects(parameters, times):
    area, time, autocorrelation = parameters
    return area + time * autocorrelation ** abs(np.subtract.outer(times, times))


def simulated(domains=25, times=EVEN, parameters=(1, 1, 0.5), seed=0):
    """Direct estimates with correlated sampling errors, their covariances, x, and the truth."""
    random = np.random.default_rng(seed)
    shape, zeros = (domains, len(times)), np.zeros(len(times))
    x = np.stack([np.ones(shape), random.normal(size=shape)], axis=2)
    truth = x @ [10, 2] + random.multivariate_normal(zeros, effects(parameters, times), domains)
    correlation, variances = effects((0, 1, 0.4), times), np.linspace(0.5, 1.5, domains)
    errors = random.multivariate_normal(zeros, correlation, domains) * variances[:, None] ** 0.5
    return truth + errors, variances[:, None, None] * correlation, x, truth


class Dense:
    """The model as one generalised least squares problem."""

    def __init__(self, direct, covariance, x, times, parameters):
        seen = ~np.isnan(direct.ravel())
        self.all_x = x.reshape(len(seen), -1)
        self.seen, self.y, self.x = seen, direct.ravel()[seen], self.all_x[seen]
        self.effects = np.kron(np.eye(len(direct)), effects(parameters, times))
        self.total = (self.effects + block_diag(*covariance))[seen][:, seen]
        inverse = np.linalg.inv(self.total)
        self.information = self.x.T @ inverse @ self.x
        self.to_coefficients = np.linalg.solve(self.information, self.x.T @ inverse)
        self.projection = inverse - inverse @ self.x @ self.to_coefficients
        self.weights = self.effects[:, seen] @ inverse

    def deviance(self):
        determinants = np.linalg.slogdet(self.total)[1] + np.linalg.slogdet(self.information)[1]
        return determinants + self.y @ self.projection @ self.y


def parameters_of(fit):
    return np.array([fit.area_variance, fit.time_variance, np.nan_to_num(fit.autocorrelation)])


@pytest.mark.parametrize("times", [EVEN, np.array([0, 1, 2.5, 4, 7])])
def test_agrees_with_dense_generalised_least_squares(times):
    direct, covariance, x, _ = simulated(times=times)
    direct[0], direct[1, 2], direct[2, 3:] = np.nan, np.nan, np.nan
    fit = fit_rao_yu(direct, covariance, x, times=2020 + times / 12)
    parameters = parameters_of(fit)
    assert (parameters > 0).all()

    def dense(shift=0.0):
        return Dense(direct, covariance, x, times, parameters + shift)

    def own(matrix):
        full = np.zeros((125, 125))
        full[:, at.seen] = matrix
        return full.diagonal()

    at = dense()
    rows = at.weights + (at.all_x - at.weights @ at.x) @ at.to_coefficients
    assert_allclose(fit.coefficients, at.to_coefficients @ at.y)
    assert_allclose(fit.synthetic, x @ fit.coefficients)
    assert_allclose(fit.estimate.ravel(), rows @ at.y)
    assert_allclose(fit.shrinkage.ravel(), 1 - own(at.weights), rtol=1e-6)
    assert_allclose(fit.derivative.ravel(), own(rows), rtol=1e-6)

    known = np.diag(rows @ at.total @ rows.T - 2 * rows @ at.effects[at.seen] + at.effects)
    pairs = [(dense(step), dense(-step)) for step in 1e-5 * np.eye(3)]
    turned = np.array([at.projection @ (up.total - down.total) / 2e-5 for up, down in pairs])
    slopes = np.array([(up.weights - down.weights) / 2e-5 for up, down in pairs])
    spread = np.linalg.inv(np.einsum("aij,bji->ab", turned, turned) / 2)
    g3 = np.einsum("ab,aij,bij->i", spread, slopes @ at.total, slopes)
    assert_allclose(fit.mse.ravel(), known + 2 * g3, rtol=1e-6)


@pytest.mark.parametrize("truth", [(1, 1, 0.5), (0, 1, 0.9), (1, 0, 0), (0, 0, 0), (2, 1, -0.6)])
def test_no_other_parameters_have_a_higher_restricted_likelihood(truth):
    data = simulated(12, parameters=truth, seed=4)[:3]
    fitted = parameters_of(fit_rao_yu(*data, EVEN))

    def deviance(parameters):
        return Dense(*data, EVEN, parameters).deviance()

    for start in (fitted, truth, (0.5, 0.5, 0)):
        rival = minimize(deviance, start, bounds=[(0, None), (0, None), (-0.98, 0.98)])
        assert deviance(fitted) <= rival.fun + 1e-6


@pytest.mark.slow
def test_the_mse_matches_the_simulated_error():
    squared_error = estimated = 0.0
    for seed in range(150):
        *data, truth = simulated(30, seed=seed)
        fit = fit_rao_yu(*data, EVEN)
        squared_error += ((fit.estimate - truth) ** 2).sum()
        estimated += fit.mse.sum()
    assert estimated / squared_error == pytest.approx(1, abs=0.05)


def test_no_variation_over_time_leaves_the_autocorrelation_blank():
    _, covariance, x, _ = simulated()
    fit = fit_rao_yu(x @ [10, 2], covariance, x, EVEN)
    assert fit.area_variance == fit.time_variance == 0
    assert np.isnan(fit.autocorrelation)
    assert_allclose(fit.estimate, x @ [10, 2])
    assert (fit.mse > 0).all()


def test_unusable_periods_are_predicted_from_the_others():
    direct, covariance, x, _ = simulated()
    covariance[0, 1], covariance[0, :, 1], x[1, 1, 1] = 0, 0, np.nan
    fit = fit_rao_yu(direct, covariance, x, EVEN)
    direct[:2, 1] = np.nan
    assert_allclose(fit.estimate, fit_rao_yu(direct, covariance, x, EVEN).estimate)
    for values in (fit.estimate, fit.mse, fit.shrinkage, fit.derivative):
        assert np.argwhere(np.isnan(values)).tolist() == [[1, 1]]


def test_units_do_not_matter():
    direct, covariance, x, _ = simulated()
    plain = fit_rao_yu(direct, covariance, x, EVEN)
    fit = fit_rao_yu(direct * 1e30, covariance * 1e60, x * [1, 1e-20], EVEN)
    assert_allclose(fit.estimate, plain.estimate * 1e30, rtol=1e-5)
    assert_allclose(fit.mse, plain.mse * 1e60, rtol=1e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda y, c, x: (y[:, :2], c[:, :2, :2], x[:, :2]), "3 or more periods"),
        (lambda y, c, x: (y, c, x[:, :, [0, 0]]), "collinear"),
    ],
)
def test_refusals_name_their_cause(change, message):
    direct, *rest = change(*simulated()[:3])
    with pytest.raises(EstimationError, match=message):
        fit_rao_yu(direct, *rest, EVEN[: direct.shape[1]])
