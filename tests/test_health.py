"""The example of crossed domains. To write its files again: python -m tests.health"""

import numpy as np
import pandas as pd

from estimators import Analysis
from estimators.common.assets import EXAMPLES
from estimators.interpretation import recommend
from tests.health import health_survey


def test_the_example_files_are_the_generators_output():
    for name, table in health_survey().items():
        pd.testing.assert_frame_equal(pd.read_csv(EXAMPLES / f"health_{name}.csv"), table)


def test_the_advised_model_is_the_nearest_to_the_truth():
    analysis = Analysis.load(EXAMPLES / "health.toml")
    results = analysis.run(study := analysis.study())
    errors = {k: np.std(one.estimate - results.truth) for k, one in results.estimates.items()}
    assert errors["multilevel"] < 0.85 * errors["two-level"] < 0.85 * errors["hajek"]
    assert "“Multilevel model”" in recommend(study).headline
