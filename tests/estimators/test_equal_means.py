"""Figures that differ only by rounding are equal, however small their error."""

import numpy as np
import pandas as pd

from estimators import Population, Study, Survey
from estimators.diagnostics.balance import compare_means
from estimators.interpretation import from_domain, from_whole


def test_a_mean_that_the_strata_fix_is_the_populations_though_the_weights_are_rounded():
    people = pd.DataFrame({"area": ["a", "b"] * 1000, "town": [1] * 700 + [0] * 1300})
    sample = pd.concat([people[:30].assign(w=23.33), people[-30:].assign(w=43.33)])
    sample = sample.assign(y=np.arange(60.0), stratum=sample["town"])

    def p_value(rows):
        survey = Survey(rows, y="y", domain="area", weight="w", stratum="stratum", x=["town"])
        data = Study(survey, Population(people)).data
        return compare_means(data, data.auxiliaries[0]).p_value

    assert p_value(sample) == 1
    assert p_value(sample.assign(w=33.33)) < 1e-6


def test_domains_with_one_and_the_same_value_do_not_differ():
    weights = np.random.default_rng(1).uniform(1, 9, 200)
    sample = pd.DataFrame({"area": np.arange(200) % 20, "y": 0.1, "w": weights})
    study = Study(Survey(sample, y="y", domain="area", weight="w"))
    results = study.estimate("hajek", errors="textbook")
    for found in (from_whole(study, results, "hajek"), from_domain(study, results, "hajek", 0)):
        assert np.nanmax(np.abs(found.difference)) == 0
        assert not {"above", "below"} & set(found.verdict)
