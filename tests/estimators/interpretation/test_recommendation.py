import numpy as np
import pytest

from estimators import Analysis, EstimationError, Estimator
from estimators.common.assets import EXAMPLES
from estimators.interpretation.recommendation import best_setting, recommend
from estimators.methods.recommended.choice import Evidence, choose
from tests.benchmarks.validation import Setup, regret, simulate
from tests.estimators.methods.surveys import run, simulated, study_of
from tests.estimators.variance.test_stabilised import one_way


def evidence(variance, bias_squared=0.0):
    estimate = np.where(np.isnan(variance), np.nan, 100.0)
    return Evidence(estimate, np.array(variance), np.full(len(variance), bias_squared))


DESIGN = {"design": evidence([25.0, 900, 900, np.nan])}


def test_a_design_estimate_that_meets_the_target_is_kept_though_another_is_better():
    choice = choose(DESIGN, {"other": evidence([1.0] * 4, 8)}, cv_target=0.1, bias_multiplier=1)
    assert choice.borrows.tolist() == [False, True, True, True]
    assert choice.error_ratio == pytest.approx(3 / 30)


@pytest.mark.parametrize(("multiplier", "borrows"), [(1, True), (2, False)])
def test_the_bias_multiplier_can_tip_the_choice(multiplier, borrows):
    choice = choose(DESIGN, {"other": evidence([0.0] * 4, 400)}, 0.1, multiplier)
    assert choice.borrows.tolist() == [False, borrows, borrows, True]


@pytest.mark.parametrize(
    "setup",
    [
        Setup("schools", "meals", "api99", "county", 200),
        Setup("business", "wages", "income", "area", 419),
    ],
    ids=lambda setup: setup.title,
)
@pytest.mark.slow
def test_it_comes_near_the_best_in_hindsight(setup):
    rivals = ["synthetic-ratio", "royall", "mse-optimal", "eblup", "fay-herriot"]
    estimators = [*map(Estimator, rivals), Estimator("recommended", cv_target=0)]
    assert regret(simulate(setup, estimators, samples=30)) <= 1.25


@pytest.mark.parametrize("errors", ["textbook", "stabilised"])
@pytest.mark.parametrize("roles", [{}, {"denominator": "z"}], ids=["mean", "ratio"])
def test_with_a_lax_target_it_is_the_design_estimator(roles, errors):
    study = study_of(simulated()[0], None, x=[], **roles)
    direct, lax = (
        run(study, one, errors=errors) for one in ("hajek", Estimator("recommended", cv_target=5))
    )
    figures = ["estimate", "se", "design_se", "v_e", "synthetic_share"]
    np.testing.assert_allclose(lax[figures], direct[figures], rtol=1e-9)


def test_each_domain_takes_the_figures_of_the_estimator_that_its_note_names():
    study = Analysis.load(EXAMPLES / "schools.toml").study()
    named = {
        "Survey regression of means": Estimator("survey-regression", base="hajek"),
        "Two-level model": "two-level",
    }
    for errors in ("textbook", "stabilised"):
        table, seen = study.estimate("recommended", errors=errors).table, 0
        for title, estimator in named.items():
            rows = table.note.str.contains(f"Uses: {title}.")
            own = study.estimate(estimator, errors=errors).table
            figures = ["estimate", "se", "error_kind", "synthetic_share", "v_e"]
            assert rows.any()
            assert table[rows][figures].equals(own[rows][figures])
            seen += rows.sum()
        assert seen == 57


def test_it_says_when_the_evidence_is_thin():
    few, many = (recommend(one_way([3] * count, spread=5), cv_target=0) for count in (5, 60))
    assert few.thin
    assert "thin" in few.reasons[-1]
    assert not many.thin


def test_it_says_that_totals_need_the_sizes():
    with pytest.raises(EstimationError, match="Add a population file"):
        recommend(study_of(simulated()[0], None, x=[]), target="total")


def test_the_best_fixed_weight_is_the_closed_form():
    # A/(A + ψ), with A = 25 and ψ = 100/4.
    best = best_setting(one_way([4] * 3000, spread=5), Estimator("fixed", pair="count"))
    assert best.value == pytest.approx(0.5, abs=0.051)
