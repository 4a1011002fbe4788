"""The coefficients and variance components of `Results`, against R's lme4, metafor and survey."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from estimators import CATALOGUE, Analysis, DirectEstimates, Estimator, Population, Study, Survey
from estimators.common.assets import EXAMPLES
from tests.estimators.diagnostics.surveys import example

REFERENCE = pd.read_csv(Path(__file__).parents[1] / "data" / "reference" / "parameters.csv")


def of_r(model, figure):
    return list(REFERENCE.value[(REFERENCE.model == model) & (REFERENCE.figure == figure)])


def published_panel():
    people = pd.read_csv(EXAMPLES / "labour_force_sample.csv")
    cells = people.assign(y=people.status == "employed").groupby(["district", "month"])
    table = cells[["y", "claimant"]].mean().assign(v=0.1 / cells.size()).reset_index()
    roles = {"domain": "district", "period": "month", "estimate": "y", "variance": "v"}
    return Study(DirectEstimates(table, x="claimant", keep_subtotals=True, **roles))


FITS = {
    "eblup": lambda: example("corn").estimate("eblup"),
    "eblup ml": lambda: example("corn").estimate(Estimator("eblup", method="ml"), target="total"),
    "ebp": lambda: example("income").estimate(Estimator("ebp", weighted=False)),
    "logistic": lambda: example("income", x=("earners",)).estimate(
        Estimator("logistic", weighted=False), target="poverty-rate", threshold=12_000
    ),
    "fay-herriot": lambda: example("milk").estimate("fay-herriot"),
    "two-level": lambda: example("schools").estimate("two-level"),
    "convex": lambda: example("corn").estimate(Estimator("convex", q="1/x", g=1)),
    "rao-yu": lambda: published_panel().estimate("rao-yu"),
}


@pytest.mark.parametrize("model", FITS)
def test_the_tables_are_those_of_r(model):
    results = FITS[model]()
    coefficients, components = results.coefficients(), results.variance_components()
    estimate, se = (np.array(of_r(model, figure)) for figure in ("estimate", "se"))
    assert (coefficients.estimate - estimate).abs().div(se).max() < 1e-4
    assert list(coefficients.se) == pytest.approx(se, rel=1e-4)
    assert list(coefficients.p_value) == pytest.approx(2 * norm.sf(abs(estimate / se)), abs=1e-4)
    if variances := of_r(model, "variance"):
        assert list(components.variance) == pytest.approx(variances, rel=1e-4, abs=1e-8)
        assert list(components.sd**2) == pytest.approx(list(components.variance))
    assert list(components.correlation.dropna()) == pytest.approx(
        of_r(model, "correlation"), abs=1e-4
    )


def test_the_summary_prints_each_model_with_its_likelihood_and_the_failures():
    chosen = ["hajek", Estimator("eblup", "By ML", method="ml"), "kott", "rao-yu"]
    summary = example("corn").estimate(chosen).summary()
    assert repr(summary) == str(summary)
    assert "Failed: rao-yu." in summary
    assert "hajek" not in summary
    ours, kott = summary.split("\nBy ML\n")[1].split("\nkott\n")
    row = next(line for line in ours.splitlines() if "corn_pixels" in line).split()
    expected = [of_r("eblup ml", figure)[1] for figure in ("estimate", "se")]
    assert [float(text) for text in row[1:3]] == pytest.approx(expected, rel=1e-5)
    assert "Log-likelihood {:.3f}, AIC {:.3f}.".format(*of_r("eblup ml", "likelihood")) in ours
    assert "Within domains" in kott


def test_with_no_model_the_tables_have_their_columns_and_no_row():
    results = example("corn").estimate(["hajek", "drew"])
    assert list(results.coefficients()) == ["estimator", "term", "estimate", "se", "z", "p_value"]
    assert list(results.variance_components()) == [
        "estimator",
        "component",
        "variance",
        "sd",
        "correlation",
    ]
    assert len(results.coefficients()) == len(results.variance_components()) == 0


def test_the_spatial_model_is_generalised_least_squares_at_its_own_components():
    table = pd.read_csv(EXAMPLES / "milk.csv")
    pairs = pd.DataFrame({"area": range(1, 43), "neighbour": range(2, 44)})
    direct = DirectEstimates(table, domain="area", estimate="expenditure", se="se")
    results = Study(direct, neighbours=pairs).estimate("spatial-fay-herriot")
    (variance, rho), adjacent = (
        results.variance_components()[["variance", "correlation"]].iloc[0],
        np.eye(43, k=1) + np.eye(43, k=-1),
    )
    spread = np.eye(43) - rho * adjacent / adjacent.sum(axis=1, keepdims=True)
    weights = np.linalg.inv(variance * np.linalg.inv(spread.T @ spread) + np.diag(table.se**2)).sum(
        axis=0
    )
    expected = [weights @ table.expenditure / weights.sum(), weights.sum() ** -0.5]
    assert list(results.coefficients()[["estimate", "se"]].iloc[0]) == pytest.approx(expected)


def test_the_two_level_variance_is_that_of_the_simulated_domains():
    rng = np.random.default_rng(0)
    effects, area = rng.normal(0, 3, 400), np.repeat(np.arange(400), 10)
    sample = pd.DataFrame({"area": area, "y": effects[area] + rng.normal(0, 2, 4000), "w": 1000})
    sizes = Population(pd.DataFrame({"area": range(400), "N": 10_000}), size="N")
    results = Study(Survey(sample, y="y", domain="area", weight="w"), sizes).estimate("two-level")
    # So many domains put the posterior on one of its 36 values, which lie 0.15 of a decade apart.
    assert abs(np.log10(results.variance_components().variance[0] / effects.var())) < 0.15 / 2


@pytest.mark.slow
@pytest.mark.parametrize("name", ["schools", "labour_force", "milk"])
def test_every_model_that_runs_has_a_summary(name):
    models = [key for key, method in CATALOGUE.items() if method.family == "model"]
    results = example(name).estimate(models)
    components, coefficients = results.variance_components(), results.coefficients()
    assert set(components.estimator) == set(models) - set(results.failures) != set()
    assert (components.variance >= 0).all()
    assert (coefficients.se > 0).all()
    assert not coefficients.duplicated(["estimator", "term"]).any()
    assert all(f"\n{label}\n" in results.summary() for label in components.estimator)


def test_a_ratio_says_what_was_modelled_and_several_outcomes_are_stacked():
    ratio = example("schools", y="api00", denominator="tested").estimate(
        "fay-herriot", target="ratio"
    )
    assert "For a ratio" in ratio.summary()
    analysis = Analysis.load(EXAMPLES / "schools.toml")
    several = replace(analysis, sample=replace(analysis.sample, y=("api00", "meals")))
    table = several.studies().estimate("two-level").coefficients()
    assert list(table.estimate[table.outcome == "meals"]) == pytest.approx(
        of_r("two-level", "estimate")
    )
