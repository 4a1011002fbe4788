"""The opening example proposes an estimator that deserves it, and δ matters there."""

import numpy as np
import pandas as pd
import pytest

from estimators import Analysis, Population, Study, Survey
from estimators.common import EXAMPLES
from estimators.interpretation import recommend

ANALYSIS = Analysis.load(EXAMPLES / "schools.toml")
PROPOSAL = ANALYSIS.report.estimator
DREW = next(one for one in ANALYSIS.estimators if one.name == "drew")
RIVALS = [*ANALYSIS.estimators, *(DREW.with_options(f"δ {d}", delta=d) for d in (2 / 3, 3))]


def squared_errors(study):
    """By label: absolute, and relative to the truth."""
    results = study.estimate(RIVALS, errors="textbook")
    misses = {label: one.estimate - results.truth for label, one in results.estimates.items()}
    return {label: np.array([miss, miss / results.truth]) ** 2 for label, miss in misses.items()}


def root_means(samples):
    return {
        label: np.sqrt(np.nanmean([one[label] for one in samples], axis=(0, 2)))
        for label in samples[0]
    }


def this_sample():
    return [squared_errors(ANALYSIS.study())]


def samples_of_its_design():
    frame = pd.read_csv(EXAMPLES / "schools_population.csv")
    takes = pd.read_csv(EXAMPLES / "schools_stratified.csv")["type"].value_counts()
    population, rng = Population(frame), np.random.default_rng(0)
    for _ in range(30):
        sample = pd.concat(
            rows.sample(takes[kind], random_state=rng).assign(
                weight=len(rows) / takes[kind], stratum_size=len(rows)
            )
            for kind, rows in frame.groupby("type")
        )
        yield squared_errors(Study(Survey(sample, **ANALYSIS.sample.to_keys()), population))


@pytest.mark.parametrize("samples", [this_sample, samples_of_its_design])
@pytest.mark.slow
def test_the_proposal_is_within_a_tenth_of_the_best_and_delta_matters(samples):
    errors = root_means(list(samples()))
    assert (errors[PROPOSAL] <= 1.1 * np.min(list(errors.values()), axis=0)).all()
    assert (errors[f"δ {2 / 3}"] > 1.2 * errors["δ 3"]).all()


def test_the_advice_and_the_evidence_agree_with_the_proposal():
    results = ANALYSIS.run()
    assert recommend(ANALYSIS.study()).ranking["candidate"][0] == results.estimators[PROPOSAL].title
    assert results.estimates[PROPOSAL].comparison.stabilised_reduction > 0.5
