"""The papers' identities, on seeded surveys."""

import numpy as np
import pytest

from estimators import Estimator
from tests.estimators.methods.surveys import CLUSTERED, run, simulated, study_of

FIGURES = ["estimate", "se", "design_se", "v_e"]


@pytest.fixture(scope="module", params=[11, 12])
def files(request):
    return simulated(request.param)


@pytest.fixture(scope="module", params=[None, "group"])
def roles(request):
    return CLUSTERED | {"group": request.param}


@pytest.fixture(scope="module")
def study(files, roles):
    return study_of(*files, **roles)


def assert_alike(first, second, figures=FIGURES, without=()):
    one, other = (table[figures].drop(index=list(without)) for table in (first, second))
    np.testing.assert_allclose(one, other, rtol=1e-8)


def test_sarndal_gives_the_survey_regression_estimate(study):
    sarndal, survey = run(study, "sarndal"), run(study, "survey-regression")
    assert_alike(sarndal, survey, ["estimate"], without=["unsampled"])


def test_sarndals_share_is_negative_where_the_sample_is_large(files):
    sample, frame = files
    coverage = sample.groupby("area").w.sum() / frame.groupby("area").size()
    share = run(study_of(*files), "sarndal").synthetic_share
    np.testing.assert_allclose(share[coverage.index], 1 - coverage.fillna(0))
    assert share["oversampled"] < 0


@pytest.mark.parametrize(
    ("ratio", "regression"),
    [
        ("ratio", "regression"),
        ("survey-ratio", "survey-regression"),
        ("synthetic-ratio", "synthetic-regression"),
    ],
)
def test_a_ratio_is_a_regression_through_the_origin(files, roles, ratio, regression):
    study = study_of(*files, x="x", **roles)
    through_origin = Estimator(regression, intercept=False, variance_power=1)
    assert_alike(run(study, ratio), run(study, through_origin))


@pytest.mark.parametrize(
    ("by_ratio", "by_count"),
    [
        ("ratio", "post-stratified"),
        ("synthetic-ratio", "synthetic-count"),
        ("drew", "k0"),
        *(
            (
                Estimator("srinath-hidiroglou", variant=v),
                Estimator("srinath-hidiroglou", variant="6"),
            )
            for v in ("8", "10")
        ),
    ],
)
def test_an_auxiliary_of_one_gives_the_count_estimators(files, roles, by_ratio, by_count):
    study = study_of(*(table.assign(one=1.0) for table in files), x="one", **roles)
    assert_alike(run(study, by_ratio), run(study, by_count))


@pytest.mark.parametrize(
    ("pair", "direct", "synthetic"),
    [
        ("ratio", "ratio", "synthetic-ratio"),
        ("count", "post-stratified", "synthetic-count"),
        ("regression", Estimator("survey-regression", base="hajek"), "synthetic-regression"),
    ],
)
@pytest.mark.parametrize("errors", ["textbook", "stabilised"])
def test_the_ends_of_alpha_are_the_two_parts(study, pair, direct, synthetic, errors):
    none, whole = (
        run(study, Estimator("fixed", alpha=a, pair=pair), errors=errors) for a in (0, 1)
    )
    assert_alike(none, run(study, synthetic, errors=errors))
    with_an_empty_cell = ["one group", "one unit", "unsampled"]
    assert_alike(whole, run(study, direct, errors=errors), without=with_an_empty_cell)


def test_the_ends_of_the_convex_weight_are_the_two_ratio_estimators(study):
    own, pooled = (run(study, Estimator("convex", alpha=a, q="1/(pi x)")) for a in (1, 0))
    figures = ["estimate", "design_se", "v_e"]
    assert_alike(own, run(study, "ratio"), figures, ["one group", "one unit", "unsampled"])
    assert_alike(pooled, run(study, "survey-ratio"), figures, ["unsampled"])


@pytest.mark.parametrize("pair", ["ratio", "count", "regression"])
def test_delta_k0_and_h_agree_on_one_pair(study, pair):
    def table(name, **options):
        return run(study, Estimator(name, pair=pair, **options))

    assert_alike(table("drew", delta=1.3), table("k0", k0=1.3))
    assert_alike(table("drew", delta=1), table("sarndal-hidiroglou", h=2))
    assert_alike(table("fixed", alpha=1), table("sarndal-hidiroglou", h=1))


def test_the_direct_estimator_neither_beats_nor_loses_to_itself(study):
    results = study.estimate("hajek")
    np.testing.assert_allclose(results.table.v_e, results.table.v_d)
    summary = results.comparison().iloc[0]
    assert (summary.compared, summary.left_out, summary.better, summary.worse) == (5, 3, 0, 0)


def test_synthetic_totals_add_up_to_the_estimate_for_the_whole(files, roles, study):
    sample, frame = files
    whole = study_of(sample.assign(area="all"), frame.assign(area="all"), **roles)
    for synthetic, direct in {
        "synthetic-count": "post-stratified",
        "synthetic-ratio": "ratio",
        "singh-tessier": "expansion",
        "synthetic-regression": "regression",
    }.items():
        added = run(study, synthetic, target="total").estimate.sum()
        assert added == pytest.approx(run(whole, direct, target="total").estimate["all"])


def fixed_weights(study, pair):
    """Each domain's CV, a column for each λ."""
    weights = np.linspace(0, 1, 21)
    estimators = [Estimator("fixed", f"{a:.2f}", alpha=a, pair=pair) for a in weights]
    return weights, np.column_stack(
        [one.cv for one in study.estimate(estimators).estimates.values()]
    )


@pytest.mark.parametrize("pair", ["ratio", "count", "regression"])
def test_kalton_meets_its_target_with_the_least_borrowing(study, pair):
    weights, cv = fixed_weights(study, pair)
    optimal = run(study, Estimator("mse-optimal", pair=pair))
    full = ~optimal.index.isin(["one group", "one unit", "unsampled"])  # where share = 1 − λ
    # Each target lies halfway between a domain's direct CV and its least.
    for target in (cv[full, -1] + cv[full].min(axis=1)) / 2 * 1.0001:
        table = run(study, Estimator("kalton", cv_target=target, pair=pair), errors="stabilised")
        reachable = (cv <= target).any(axis=1)
        assert (table.cv[reachable & (table.n > 0)] <= target).all()
        largest = np.where(cv <= target, weights, 0).max(axis=1)
        excess = (1 - table.synthetic_share - largest)[reachable & full]
        assert excess.between(-1e-9, 0.05).all()
        missed = table.cv > target
        assert_alike(table[missed], optimal[missed], ["estimate"])


def test_kalton_aims_at_the_cv_of_a_ratio_itself(files):
    study = study_of(*files, x="x", denominator="z")
    direct = run(study, "ratio", errors="stabilised").drop(index="unsampled")
    loose = run(study, Estimator("kalton", cv_target=2 * direct.cv.max()), errors="stabilised")
    assert_alike(loose.drop(index="unsampled"), direct, ["estimate", "se", "synthetic_share"])


def test_caution_about_bias_moves_the_least_error_weight_from_the_least_variance_to_direct(files):
    study = study_of(*files)
    tables = [run(study, Estimator("mse-optimal", bias_multiplier=k)) for k in (0, 1, 5, 1e9)]
    shares = np.array([table.synthetic_share.drop("unsampled") for table in tables])
    assert (np.diff(shares, axis=0) <= 1e-12).all()
    assert (shares[0] > 0.5).all()
    np.testing.assert_allclose(shares[-1], 0, atol=1e-6)
    for table in tables:
        assert table.synthetic_share["unsampled"] == 1
