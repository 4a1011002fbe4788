import numpy as np
import pandas as pd
import pytest

from estimators import Population
from estimators.data.roles import SampleRoles
from estimators.settings.request import Request
from estimators.settings.simulation import Simulation
from estimators.simulation.experiment import Experiment
from estimators.simulation.frame import Frame
from estimators.teaching.fuller import GAPS, SAMPLES, THREE, fuller_mses, three_regressions


def test_the_lessons_formulas_follow_from_its_populations_recipe():
    gaps, terms = np.array(GAPS), three_regressions().terms
    direct, modified, synthetic = terms.mses[:, : len(GAPS)]
    about_shared_slope = 100 + (0.7 * gaps) ** 2
    assert direct == pytest.approx(1.1 * 100 / 10)
    assert modified == pytest.approx((1 + 1 / 900) * about_shared_slope / 10)
    assert synthetic == pytest.approx((1 + 1 / 900) * about_shared_slope.mean() / 900 + gaps**2)


def test_the_lessons_simulation_agrees_with_the_formulas():
    curves = three_regressions().curves
    ratios = (curves["simulated"] / curves["formula"]).groupby(curves["estimator"])
    # A point is a mean of 6 × SAMPLES squares, and the formulas omit a correction of 2%.
    noise = np.sqrt(2 / (6 * SAMPLES))
    for name in ("Direct", "Modified direct"):
        assert ratios.get_group(name).to_numpy() == pytest.approx(1, abs=0.02 + 3 * noise)
        assert ratios.get_group(name).mean() == pytest.approx(1, abs=0.05)
    # With no gap, every domain has the same synthetic error.
    synthetic = ratios.get_group("Synthetic").to_numpy()
    assert synthetic[0] == pytest.approx(1, abs=3 * np.sqrt(2 / SAMPLES))
    assert synthetic[2:] == pytest.approx(1, abs=0.03)


@pytest.mark.slow
def test_the_formulas_hold_where_domains_differ_in_size_slope_and_auxiliary():
    rng = np.random.default_rng(3)
    domain = np.repeat(np.arange(4), [3000, 3000, 6000, 12000])
    x_means, slopes, gaps = np.array([[-6, 6, 0, 0], [3.5, 0.5, 2, 2], [0, 0, 1, -0.5]])
    spread = rng.standard_normal(len(domain))
    y = 2 * x_means[domain] + gaps[domain] + slopes[domain] * spread + rng.normal(size=len(domain))
    table = pd.DataFrame({"domain": domain, "x": x_means[domain] + spread, "y": y})
    settings = Simulation(design="stratified", n=240, replicates=1600)
    roles = SampleRoles(y="y", domain=("domain",), x=("x",), stratum="domain")
    frame = Frame.of(Population(table), roles, settings)
    outcome = Experiment(frame, THREE, Request(), settings, with_errors=False).run()

    terms = fuller_mses(frame.census, outcome.mean_takes)
    simulated = ((outcome.estimate - outcome.truth) ** 2).mean(axis=0)
    assert simulated == pytest.approx(terms.mses, rel=3 * np.sqrt(2 / settings.replicates))
    # Each term matters here: the own slope in the first domain, V{b} there too, bias in the third.
    assert simulated[1, 0] > 2 * simulated[0, 0]
    assert terms.synthetic_variance[0] > 10 * terms.synthetic_variance[2]
    assert terms.synthetic_bias[2] == pytest.approx(1, abs=0.1)
