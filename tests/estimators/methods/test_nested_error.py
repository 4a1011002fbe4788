from dataclasses import astuple, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from estimators import Estimator
from estimators.common.errors import EstimationError, InputError
from estimators.methods.nested_error.bootstrap import draw_sums
from estimators.methods.nested_error.model import fit_nested_error
from estimators.methods.nested_error.sums import standardise, summarise

METHODS = ["reml", "ml", "constants"]
KINDS = ["YR1", "YR2", "TR1", "TR2", "prasad-rao", "area-specific", "bootstrap"]


def survey(areas=12, between=1.0, seed=1):
    """Areas of 2 to 6 units and one with no sample; one x varies by unit and one by area."""
    random = np.random.default_rng(seed)
    domain = np.repeat(np.arange(areas), 2 + np.arange(areas) % 5)
    x_means = np.column_stack([np.ones(areas + 1), random.normal(size=(areas + 1, 2))])
    x = x_means[domain]
    x[:, 1] += random.normal(size=len(x))
    effects = random.normal(0, between**0.5, areas)
    y = x @ [5, 2, 1] + effects[domain] + random.normal(size=len(x))
    return y, x, domain, x_means, random.lognormal(size=len(x))


def dense_predictor(fit, x, domain, x_means, weights, sizes=None):
    """The (D, n) matrix that maps y to the estimates, and the (n, n) covariance of y."""
    member = np.equal.outer(np.arange(len(x_means)), domain)
    shares = member * weights / np.maximum(member @ weights, 1e-300)[:, None]
    gamma = fit.area_variance / (fit.area_variance + fit.unit_variance * (shares**2).sum(axis=1))
    t = weights[:, None] * (x - gamma[domain, None] * (shares @ x)[domain])
    to_coefficients = np.linalg.solve(t.T @ x, t.T)
    to_effects = gamma[:, None] * (shares - shares @ x @ to_coefficients)
    rows = x_means @ to_coefficients + to_effects
    if sizes is not None:
        rows += (
            member @ (np.eye(len(x)) - x @ to_coefficients - to_effects[domain]) / sizes[:, None]
        )
    covariance = fit.area_variance * np.equal.outer(domain, domain)
    return rows, to_coefficients, covariance + fit.unit_variance * np.eye(len(x))


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("finite", [False, True])
def test_agrees_with_dense_matrices(weighted, finite):
    y, x, domain, x_means, weights = survey()
    weights = weights if weighted else np.ones(len(y))
    sizes = np.arange(8.0, 21) if finite else None
    fit = fit_nested_error(y, x, domain, 13, weights=weights if weighted else None)
    rows, to_coefficients, covariance = dense_predictor(fit, x, domain, x_means, weights, sizes)
    member = np.equal.outer(np.arange(13), domain)
    assert_allclose(fit.predict(x_means, sizes), rows @ y)
    assert_allclose(fit.derivative(x_means, sizes), (rows * member).sum(axis=1), atol=1e-12)
    assert_allclose(fit.coefficient_covariance, to_coefficients @ covariance @ to_coefficients.T)
    assert_allclose(fit.unit_residuals(), y - x @ fit.coefficients - fit.area_effects[domain])

    # With the components known, the MSE is that of a linear function of independent errors.
    inverse_sizes = 1 / sizes if finite else np.zeros(13)
    on_units = ((rows - member * inverse_sizes[:, None]) ** 2).sum(axis=1)
    on_units += inverse_sizes - member.sum(axis=1) * inverse_sizes**2
    on_effects = ((rows @ member.T - np.eye(13)) ** 2).sum(axis=1)
    known = fit.area_variance * on_effects + fit.unit_variance * on_units
    counts, g3 = member.sum(axis=1), fit.mse_parts(x_means)["g3"]
    lost = counts - (member @ weights) ** 2 / np.maximum(member @ weights**2, 1e-300)
    cross = -g3 * fit.area_variance * lost / (fit.unit_variance + counts * fit.area_variance)
    expected = known + 2 * (1 - counts * inverse_sizes) ** 2 * (g3 + cross)
    assert_allclose(fit.mse(x_means, "TR1", sizes).value, expected)


@pytest.mark.parametrize("method", METHODS)
def test_the_likelihood_is_the_multivariate_normal_one(method):
    y, x, domain, x_means, _ = survey()
    fit = fit_nested_error(y, x, domain, 13, method=method)
    covariance = dense_predictor(fit, x, domain, x_means, np.ones(len(y)))[2]
    residuals = y - x @ fit.coefficients
    deviance = np.linalg.slogdet(2 * np.pi * covariance)[1]
    deviance += residuals @ np.linalg.solve(covariance, residuals)
    assert fit.log_likelihood == pytest.approx(-deviance / 2)
    assert fit.aic == pytest.approx(deviance + 10)


@pytest.mark.parametrize("method", METHODS)
def test_equal_weights_have_no_cross_product(method):
    y, x, domain, x_means, weights = survey()

    def parts(weights):
        return fit_nested_error(y, x, domain, 13, weights=weights, method=method).mse_parts(x_means)

    assert abs(parts(weights)["Cross-product"]).max() > 1e-3
    assert_allclose(parts(weights[domain])["Cross-product"], 0, atol=1e-14)
    equal, unweighted = parts(np.full(len(y), 7.3)), parts(None)
    for name, values in unweighted.items():
        assert_allclose(equal[name], values, atol=1e-12)


@pytest.mark.slow
def test_tr1_is_nearly_unbiased_where_yr1_is_not():
    _, x, domain, x_means, weights = survey(30)
    counts = np.bincount(domain, minlength=31)
    random = np.random.default_rng(2)
    squared_error = tr1 = yr1 = 0.0
    for _ in range(2500):
        y = random.normal(size=31)[domain] + random.normal(size=len(x))
        fit = fit_nested_error(y, x, domain, 31, weights=weights)
        # Given y, each area's mean is normal: averaging over it exactly removes most noise.
        centre = np.bincount(domain, y, 31) / (counts + 1)
        squared_error += (fit.predict(x_means) - centre) ** 2 + 1 / (counts + 1)
        tr1 += fit.mse(x_means, "TR1").value
        yr1 += fit.mse(x_means, "YR1").value
    assert abs(np.mean(tr1 / squared_error) - 1) < 0.01
    assert np.mean(yr1 / squared_error) > 1.01


@pytest.mark.parametrize("weighted", [False, True])
def test_the_bootstrap_draws_sums_as_if_it_drew_units(weighted):
    y, x, domain, _, weights = survey(4)
    units = standardise(y, x, domain, weights if weighted else None)
    auxiliaries, _ = summarise(units, 5)
    draws = list(draw_sums(units, auxiliaries, 0.5, np.random.default_rng(3), 10_000))

    def linear(sums):
        return np.hstack([part for part in astuple(sums) if np.ndim(part)])

    bare = replace(units, ols_coefficients=0 * units.ols_coefficients)
    maps = np.array([linear(summarise(replace(bare, given_y=row), 5)[1]) for row in np.eye(len(y))])
    expected = maps.T @ (np.eye(len(y)) + 0.5 * np.equal.outer(domain, domain)) @ maps
    scale = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
    drawn = np.cov([linear(draw) for draw in draws], rowvar=False)
    assert (abs(drawn - expected) <= 0.05 * scale + 1e-12).all()
    squares = np.array([draw.within_squares for draw in draws])  # χ² on 14 − 4 degrees
    assert squares.mean() == pytest.approx(10, rel=0.02)
    assert squares.var() == pytest.approx(20, rel=0.06)


@pytest.mark.parametrize("finite", [False, True])
def test_the_bootstrap_estimates_the_mse_at_the_fitted_components(finite):
    y, x, domain, x_means, weights = survey(60)
    sizes = np.full(61, 15.0) if finite else None
    fit = fit_nested_error(y, x, domain, 61, weights=weights)
    ratio = fit.mse(x_means, "bootstrap", sizes, replicates=600).value
    ratio /= fit.mse(x_means, "TR1", sizes).value
    assert ratio.mean() == pytest.approx(1, abs=0.03)
    assert_allclose(ratio, 1, atol=0.15)


@pytest.mark.parametrize("weighted", [False, True])
def test_the_bootstrap_depends_on_the_seed_and_not_on_row_order(weighted):
    y, x, domain, x_means, weights = survey()

    def bootstrap(rows, seed):
        given = weights[rows] if weighted else None
        fit = fit_nested_error(y[rows], x[rows], domain[rows], 13, weights=given)
        return fit.mse(x_means, "bootstrap", seed=seed, replicates=20).value

    rows = np.arange(len(y))
    assert_allclose(bootstrap(rows[::-1], 5), bootstrap(rows, 5), rtol=1e-6)
    assert not np.allclose(bootstrap(rows, 6), bootstrap(rows, 5))


@pytest.mark.parametrize("kind", KINDS)
def test_a_census_has_no_error_and_unknown_means_have_no_estimate(kind):
    y, x, domain, x_means, weights = survey()
    fit = fit_nested_error(y, x, domain, 13, weights=weights, method="ml")
    sizes = np.array([2, np.nan, *[50] * 11])
    x_means[2, 1] = np.nan
    mse = fit.mse(x_means, kind, sizes, replicates=5)
    assert_allclose(fit.predict(x_means, sizes)[:3], [y[:2].mean(), np.nan, np.nan])
    assert_allclose(mse.value[:3], [0, np.nan, np.nan])
    assert (mse.value[3:] > 0).all()
    assert not mse.replaced.any()


def test_a_negative_tr2_gives_way_to_tr1():
    replaced = 0
    for seed in range(150):
        y, x, domain, x_means, weights = survey(4, seed=seed)
        fit = fit_nested_error(y, x, domain, 5, weights=weights**3)
        mse = fit.mse(x_means, "TR2")
        assert (mse.value > 0).all()
        assert_allclose(mse.value[mse.replaced], fit.mse(x_means, "TR1").value[mse.replaced])
        replaced += mse.replaced.sum()
    assert replaced > 0


@pytest.mark.parametrize("method", METHODS)
def test_no_area_variance_gives_the_synthetic_estimate(method):
    y, x, domain, x_means, _ = survey()
    y -= (np.bincount(domain, y) / np.bincount(domain))[domain]
    fit = fit_nested_error(y, x[:, :1], domain, 13, method=method)
    assert fit.area_variance == 0
    assert_allclose(fit.predict(x_means[:, :1]), 0, atol=1e-12)
    assert (fit.mse(x_means[:, :1], "TR1").value > 0).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("unit", [1e-60, 1e60])
def test_units_and_origins_do_not_matter(method, unit):
    y, x, domain, x_means, weights = survey()
    plain = fit_nested_error(y, x, domain, 13, weights=weights, method=method)
    change = np.array([[1, 1e19, 0], [0, 1e12, 0], [0, 0, 1e-9]])
    fit = fit_nested_error(
        (y + 1e7) * unit, x @ change, domain, 13, weights=weights * unit, method=method
    )
    assert_allclose(fit.predict(x_means @ change) / unit - 1e7, plain.predict(x_means), atol=1e-6)
    for kind in ("YR2", "TR1", "TR2"):
        mse = fit.mse(x_means @ change, kind).value
        assert_allclose(mse / unit**2, plain.mse(x_means, kind).value, rtol=1e-6)


def test_areas_that_differ_far_more_than_their_units():
    y, x, domain, _, _ = survey(200, between=1e12)
    fit = fit_nested_error(y, x, domain, 201)
    assert_allclose([fit.area_variance, fit.unit_variance], [1e12, 1], rtol=0.3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda y, x, d: (y[:3], x[:3], d[:3]), "3 coefficients and 3 sampled units"),
        (lambda y, x, d: (y, np.column_stack([x, x @ [1, 2, 3]]), d), "collinear"),
        (lambda y, x, d: (y[:12], x[:12], np.arange(12)), "more than one sampled unit"),
        (lambda y, x, d: (y, x, 0 * d), "only one domain"),
        (lambda y, x, d: (y, np.eye(12)[d], d), "tell the sampled domains apart"),
        (lambda y, x, d: (0 * y + 0.1, x, d), "does not vary"),
        (lambda y, x, d: (x[:, 1] + 0.1 * d, x, d), "does not vary"),
        (lambda y, x, d: (y * np.nan, x, d), "missing or infinite"),
        (lambda y, x, d: (y * 1e200, x, d), "Change its unit"),
    ],
)
def test_refusals_name_their_cause(change, message):
    with pytest.raises(EstimationError, match=message):
        fit_nested_error(*change(*survey()[:3]), 13)


def test_refuses_bad_weights_sizes_and_replicates():
    y, x, domain, x_means, weights = survey()
    with pytest.raises(EstimationError, match="above zero"):
        fit_nested_error(y, x, domain, 13, weights=weights - weights.min())
    fit = fit_nested_error(y, x, domain, 13)
    with pytest.raises(EstimationError, match="larger than the population in 2 domains"):
        fit.predict(x_means, np.full(13, 5.0))
    with pytest.raises(InputError, match="replicate"):
        Estimator("eblup", replicates=0)
