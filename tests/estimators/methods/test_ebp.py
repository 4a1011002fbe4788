"""The EBP against lme4, against formulas unit by unit, and against plain simulation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from estimators.common.errors import EstimationError
from estimators.methods.ebp.gini import Gini
from estimators.methods.ebp.indicator import Mean, PovertyGap, PovertyRate
from estimators.methods.ebp.median import Median
from estimators.methods.ebp.model import fit_ebp
from estimators.methods.ebp.transforms import BoxCox, Identity, Log
from tests.estimators.methods.incomes import (
    DOMAIN,
    DOMAINS,
    LINE,
    POPULATED,
    SAMPLED,
    WEIGHTS,
    R,
    X,
    Y,
    frame,
)

INDICATORS = (Mean(), PovertyRate(LINE), PovertyGap(LINE), Median(), Gini())
SIZE = 30
FRAME_X, FRAME_DOMAIN = frame(SIZE)
BATCHES = [(FRAME_X, FRAME_DOMAIN, None)]


def indicators_of(y):
    """The five indicators of finite populations that lie along the last axis."""
    ranks = 2 * np.arange(1, SIZE + 1) - SIZE - 1
    gini = np.sort(y) @ ranks / (SIZE * y.sum(axis=-1))
    gap = np.maximum(1 - y / LINE, 0).mean(axis=-1)
    return np.array([y.mean(axis=-1), (y < LINE).mean(axis=-1), gap, np.median(y, axis=-1), gini])


def test_the_fit_matches_lme4():
    nested = fit_ebp(Y, X, DOMAIN, DOMAINS, shift=500).nested
    assert_allclose(nested.coefficients, R["log_coefficients"], rtol=1e-5)
    assert_allclose([nested.area_variance, nested.unit_variance], R["log_variances"], rtol=1e-4)
    assert_allclose(nested.area_effects[:SAMPLED], R["log_effects"], atol=1e-5)


@pytest.mark.parametrize("unit", [1, 1e-9])
def test_the_power_matches_lme4s_reml(unit):
    fit = fit_ebp(Y * unit, X, DOMAIN, DOMAINS, transform="box-cox")
    assert fit.transform.power == pytest.approx(R["power"][0], abs=1e-4)


def test_a_negative_power_serves_only_the_bounded_indicators():
    fit = fit_ebp(1e8 / Y, X, DOMAIN, DOMAINS, transform="box-cox")
    assert fit.transform.power == pytest.approx(-R["power"][0], abs=1e-4)
    # 1e8/y is below the line just when y is above 1e8/line.
    mirror = fit_ebp(Y, X, DOMAIN, DOMAINS, transform="box-cox")
    above = 1 - mirror.predict(mirror.reduce(BATCHES), PovertyRate(1e8 / LINE))
    assert_allclose(fit.predict(fit.reduce(BATCHES), PovertyRate(LINE)), above, atol=1e-5)
    with pytest.raises(EstimationError, match="negative power"):
        fit.predict(fit.reduce(BATCHES), Mean())
    held = fit_ebp(1e8 / Y, X, DOMAIN, DOMAINS, transform="box-cox", finite_mean=True)
    assert held.transform.power == 0


@pytest.mark.parametrize(
    "transform",
    [Identity(), Log(0.3), *(BoxCox(0.3, power, 1.5) for power in (0, 0.02, 0.5, 1, 1.6))],
)
@pytest.mark.parametrize("order", [1, 2])
def test_the_moments_match_numerical_integration(transform, order):
    mean, sd = np.array([0.2]), np.array([0.7])

    def expectation(of, upper):
        def integrand(t):
            return of(transform.back(t)) ** order * np.exp(-(((t - 0.2) / 0.7) ** 2) / 2)

        return integrate.quad(integrand, -6, upper)[0] / (0.7 * np.sqrt(2 * np.pi))

    assert_allclose(transform.moment(mean, sd, order), expectation(lambda y: y, 8), rtol=1e-4)
    shortfall = expectation(lambda y: 1.1 - y, transform.forward(1.1))
    assert_allclose(transform.shortfall(mean, sd, 1.1, order), shortfall, rtol=1e-4)


@pytest.mark.parametrize("weights", [None, WEIGHTS])
def test_the_bins_match_the_formula_unit_by_unit(weights):
    fit = fit_ebp(Y, X, DOMAIN, DOMAINS, weights=weights)
    nested, binned = fit.nested, fit.reduce(BATCHES)
    w = np.ones(len(Y)) if weights is None else weights
    w = w / np.bincount(DOMAIN, w)[DOMAIN]
    noise = nested.unit_variance * np.bincount(DOMAIN, w**2)
    gamma = np.append(nested.area_variance / (nested.area_variance + noise), 0)
    effects = gamma * np.bincount(DOMAIN, w * (np.log(Y) - X @ nested.coefficients), POPULATED)
    m = (FRAME_X @ nested.coefficients + effects[FRAME_DOMAIN]).reshape(-1, SIZE)
    s = np.sqrt(nested.unit_variance + nested.area_variance * (1 - gamma))[:, None]
    a, mean = (np.log(LINE) - m) / s, np.exp(m + s**2 / 2)
    by_unit = mean, stats.norm.cdf(a), stats.norm.cdf(a) - mean * stats.norm.cdf(a - s) / LINE
    for indicator, values in zip(INDICATORS[:3], by_unit, strict=True):
        assert_allclose(fit.predict(binned, indicator), [*values.mean(axis=1), np.nan], rtol=1e-5)


@pytest.mark.parametrize(("transform", "shift"), [("log", 500), ("box-cox", 0), ("none", 0)])
def test_the_predictions_match_simulated_populations_of_thirty(transform, shift):
    y = Y / 2 + 6000 if transform == "none" else Y
    fit = fit_ebp(y, X, DOMAIN, DOMAINS, transform=transform, shift=shift)
    nested, random, draws = fit.nested, np.random.default_rng(0), 4000
    sds = np.sqrt(nested.area_variance * nested.shrinkage)
    effects = random.normal(nested.area_effects, sds, (draws, DOMAINS))[:, FRAME_DOMAIN]
    t = random.normal(FRAME_X @ nested.coefficients + effects, np.sqrt(nested.unit_variance))
    simulated = indicators_of(fit.transform.back(t).reshape(draws, -1, SIZE))
    predicted = np.array([fit.predict(fit.reduce(BATCHES), each) for each in INDICATORS])
    misses = (predicted[:, :POPULATED] - simulated.mean(axis=1)) / simulated.std(axis=1)
    assert abs(misses).max() < 4.5 / np.sqrt(draws)


@pytest.mark.slow
def test_the_mse_matches_a_plain_bootstrap():
    fit = fit_ebp(Y, X, DOMAIN, DOMAINS, weights=WEIGHTS)
    nested, random, errors = fit.nested, np.random.default_rng(0), []

    def draw(x, effects):
        return np.exp(random.normal(x @ nested.coefficients + effects, nested.unit_variance**0.5))

    for _ in range(300):
        effects = random.normal(0, np.sqrt(nested.area_variance), DOMAINS)
        truth = indicators_of(draw(FRAME_X, effects[FRAME_DOMAIN]).reshape(-1, SIZE))
        refit = fit_ebp(draw(X, effects[DOMAIN]), X, DOMAIN, DOMAINS, weights=WEIGHTS)
        binned = refit.reduce(BATCHES)
        errors.append([refit.predict(binned, each)[:POPULATED] for each in INDICATORS] - truth)
    seen = []
    mse = fit.mse(fit.reduce(BATCHES), INDICATORS, progress=lambda *step: seen.append(step))
    ratios = np.square(errors).mean(axis=0) / mse[:, :POPULATED]
    assert_allclose(ratios.mean(axis=1), 1, atol=0.1)
    assert_allclose(ratios, 1, atol=0.4)
    assert seen == [(done, 100) for done in range(1, 101)]


def test_the_mse_of_an_untransformed_mean_is_the_eblups_and_the_populations_scatter():
    fit = fit_ebp(Y, X, DOMAIN, DOMAINS, transform="none", weights=WEIGHTS)
    nested, binned = fit.nested, fit.reduce(BATCHES)
    x_means = np.vstack([FRAME_X.reshape(POPULATED, SIZE, -1).mean(axis=1), np.full(3, np.nan)])
    linear = nested.mse(x_means, "bootstrap", replicates=100).value
    assert_allclose(fit.mse(binned, [Mean()])[0], linear + nested.unit_variance / SIZE, rtol=1e-6)
    variance = np.vecdot(x_means @ nested.coefficient_covariance, x_means)
    assert_allclose(fit.synthetic_variance(binned, Mean()), variance, rtol=1e-6)


@pytest.mark.parametrize("indicator", INDICATORS[:4])
def test_the_derivative_is_the_response_to_a_shift_in_the_domain(indicator):
    def estimate(step):
        fit = fit_ebp(Y * np.exp(step * (DOMAIN == 2)), X, DOMAIN, DOMAINS)
        return fit.predict(fit.reduce(BATCHES), indicator)[2]

    # With the domain on the line, a shift leaves the variance components nearly still.
    start = -fit_ebp(Y, X, DOMAIN, DOMAINS).residuals[DOMAIN == 2].mean() * 14 / 13
    fit = fit_ebp(Y * np.exp(start * (DOMAIN == 2)), X, DOMAIN, DOMAINS)
    slope = (estimate(start + 0.01) - estimate(start - 0.01)) / 0.02
    assert fit.derivative(fit.reduce(BATCHES), indicator)[2] == pytest.approx(slope, rel=0.01)


@pytest.mark.parametrize("own_effect", [False, True])
def test_the_fitted_values_add_up_to_the_predictions(own_effect):
    fit, gap = fit_ebp(Y, X, DOMAIN, DOMAINS, transform="box-cox"), PovertyGap(LINE)
    means = np.bincount(DOMAIN, fit.fitted(gap, own_effect=own_effect)) / np.bincount(DOMAIN)
    predict = fit.predict if own_effect else fit.synthetic
    assert_allclose(predict(fit.reduce([(X, DOMAIN, None)]), gap)[:SAMPLED], means, rtol=1e-4)


def test_batches_and_counts_change_nothing():
    fit, counts = fit_ebp(Y, X, DOMAIN, DOMAINS), np.arange(len(FRAME_X)) % 4
    rows = np.random.default_rng(0).permutation(np.repeat(np.arange(len(counts)), counts))
    batches = [(FRAME_X[part], FRAME_DOMAIN[part], None) for part in np.array_split(rows, 20)]
    batches.append((np.full((2, 3), np.nan), np.array([-1, -1]), None))
    streamed, counted = (
        fit.reduce(iter(batches)),
        fit.reduce([(FRAME_X, FRAME_DOMAIN, counts * 1.0)]),
    )
    for indicator in INDICATORS:
        assert_allclose(fit.predict(streamed, indicator), fit.predict(counted, indicator))


def test_a_domain_of_one_unit_has_its_own_value_for_a_median_and_no_inequality():
    fit = fit_ebp(Y, X, DOMAIN, DOMAINS)
    binned = fit.reduce([(X[:1], np.array([3]), None)])
    assert fit.predict(binned, Median())[3] == pytest.approx(fit.predict(binned, Mean())[3])
    assert fit.predict(binned, Gini())[3] == pytest.approx(0, abs=1e-12)


def test_values_that_the_transform_cannot_take_are_refused():
    with pytest.raises(EstimationError, match=r"for 1 sampled unit\. Give a shift above 250 "):
        fit_ebp(np.append(Y[1:], -250), X, DOMAIN, DOMAINS)
    fit = fit_ebp(Y, X, DOMAIN, DOMAINS, shift=-100)
    with pytest.raises(EstimationError, match="Raise the line or the shift"):
        fit.predict(fit.reduce(BATCHES), PovertyRate(50))


@pytest.mark.parametrize(
    ("x1", "count", "message"),
    [
        (np.nan, 1, "missing or infinite for a unit"),
        (1e30, 1, "far beyond the sample's"),
        (1e5, 1, "too large to compute"),
        (0, -1, "negative or infinite"),
        (0, 0, "no unit in any domain"),
    ],
)
def test_an_unusable_population_is_refused(x1, count, message):
    fit, batch = fit_ebp(Y, X, DOMAIN, DOMAINS), ([[1.0, x1, 0]], [0], [float(count)])
    with pytest.raises(EstimationError, match=message):
        fit.predict(fit.reduce([tuple(map(np.array, batch))]), Mean())
