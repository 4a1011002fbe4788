"""Kott's estimator against a plain loop over his equations, and his v(d) against simulation."""

from dataclasses import replace

import numpy as np
import pytest

from estimators import Estimator
from estimators.assessment.comparison import compare
from estimators.assessment.kott import kott_pair
from estimators.methods.base.scaling import scaled
from estimators.methods.direct import hajek
from tests.estimators.methods.surveys import CLUSTERED, run, simulated, study_of
from tests.estimators.variance.oracle import variance_ratio, within


def by_loop(sample, area, size, L, cap):
    """α of (5), d, μ̂ with the c of (6), and the MSE under the linking model."""
    own, rest = sample[sample.area == area], sample[sample.area != area]
    L = {"all": variance_ratio(sample), "leave-out": variance_ratio(rest)}.get(L, L)
    n = rest.groupby("area").size()
    c = 1 / (L + 1 / n) / (1 / (L + 1 / n)).sum()
    w, pooled = own.w / own.w.sum(), (c**2 / n).sum() + (1 + (c**2).sum()) * L
    alpha = (w @ w - 1 / size) / (w @ w + pooled) if len(own) else 1
    alpha = min(alpha, 1 - len(own) / len(sample)) if cap else alpha
    mse = within(sample) * ((1 - alpha) ** 2 * (w @ w - 1 / size) + alpha**2 * (pooled + 1 / size))
    return alpha, w @ own.y, c @ rest.groupby("area").y.mean(), mse


@pytest.mark.parametrize(
    ("L", "cap"),
    [("all", False), ("leave-out", False), ("leave-out", True), (0.3, False), (0, True)],
)
@pytest.mark.parametrize("known", [True, False], ids=["sizes", "no population"])
def test_estimate_weight_and_errors_follow_his_equations(L, cap, known):
    sample, frame = simulated(5)
    sample["w"] **= 3  # unequal enough for the cap to bind
    study = study_of(sample, frame if known else None, x=[], **CLUSTERED)
    table = run(study, Estimator("kott", L=L, cap=cap))
    sizes = frame.area.value_counts() * (1 if known else np.inf)
    alpha, d, mu, mse = np.array([by_loop(sample, a, sizes[a], L, cap) for a in table.index]).T
    np.testing.assert_allclose(table.synthetic_share, alpha)
    np.testing.assert_allclose(table.estimate, (1 - alpha) * d + alpha * mu)
    np.testing.assert_allclose(table.se**2, mse)
    np.testing.assert_allclose(table.v_e, (1 - 2 * alpha) * table.v_d + alpha**2 * (d - mu) ** 2)
    if L == 0:
        assert np.isclose(alpha, 1 - table.n / len(sample))[table.n > 1].any()


def test_with_no_domain_effect_and_equal_weights_it_is_the_samples_mean():
    sample = simulated()[0].assign(w=7.0)
    table = run(study_of(sample, None, x=[]), Estimator("kott", L=0))
    np.testing.assert_allclose(table.estimate, sample.y.mean())


@pytest.mark.parametrize("roles", [CLUSTERED, {"fpc": "units"}], ids=["psus", "units"])
def test_v_d_is_unbiased_under_the_basic_model(roles):
    sample, frame = simulated()
    data = study_of(sample, frame, x=[], **roles).data

    def v_d(y):
        drawn = replace(data, y=y)
        return kott_pair(drawn, scaled(drawn, hajek, "mean"), "mean")[0]

    w = sample.w / sample.groupby("area").w.transform("sum")
    true = (w**2).groupby(sample.area).sum() - 1 / frame.area.value_counts()
    true = true.sort_index().to_numpy()
    # v(d) is a quadratic form, so its mean under independent errors is exactly its trace.
    exact = sum(v_d(unit) for unit in np.eye(len(sample)))
    measured = ~np.isnan(exact)
    assert measured.sum() == 5 + ("psu" not in roles)
    np.testing.assert_allclose(exact[measured], true[measured])

    errors = np.random.default_rng(6).normal(size=(300, len(sample)))
    draws = np.array([v_d(10.0 * data.sampling.domain + error) for error in errors])[:, measured]
    assert (abs(draws.mean(axis=0) - true[measured]) < 3.5 * draws.std(axis=0) / 300**0.5).all()


def test_the_summary_leaves_out_blanks_and_does_not_count_ties():
    found = compare(np.array([4, 4, 4, 4, np.nan, 4]), np.array([1, -1, 2, 4, 3, np.nan]))
    assert (found.compared, found.left_out, found.better, found.worse) == (4, 2, 3, 0)
    assert (found.negative, found.p_value, found.mse_reduction) == (1, 0.25, 10 / 16)


@pytest.mark.parametrize(
    ("v_e", "words"),
    [
        (np.nan, "cannot be compared"),
        (2, "equals the direct estimate"),
        (1, "beats the direct estimate; 50% lower"),
        (3, "loses to the direct estimate; 50% higher"),
        (-1, "is not shown to be better or worse"),
    ],
)
def test_the_summary_in_words(v_e, words):
    found = compare(np.full(10, 2.0), np.full(10, float(v_e)))
    assert words in f"{found.sentence('It')[:-1]}; {found.interval_text}"
