"""After changing the generator, write each table with `to_csv(path, index=False)`."""

import numpy as np
import pandas as pd
import pytest

from estimators.common.assets import EXAMPLES
from tests.labour_force import labour_force_survey


@pytest.fixture(scope="module")
def survey():
    return labour_force_survey()


@pytest.mark.parametrize("table", ["sample", "population"])
def test_the_example_files_are_the_generators_output(survey, table):
    path = EXAMPLES / f"labour_force_{table}.csv"
    pd.testing.assert_frame_equal(pd.read_csv(path), getattr(survey, table))
    assert path.stat().st_size < 600_000


def test_another_seed_gives_another_survey(survey):
    assert not labour_force_survey(seed=1).sample.equals(survey.sample)


def test_weights_sum_to_each_region_every_month(survey):
    sums = survey.sample.pivot_table("weight", "month", "region", "sum")
    assert sums.shape == (8, 4)
    assert (sums == survey.population.groupby("region")["N"].sum()).all(axis=None)


def test_a_sixth_of_the_sample_is_replaced_each_month(survey):
    present = pd.crosstab(survey.sample["month"], survey.sample["person"]).to_numpy()
    lag = np.abs(np.arange(8)[:, None] - np.arange(8))
    assert np.array_equal(present @ present.T, 200 * np.maximum(6 - lag, 0))
    fixed = ["rotation_group", "region", "district", "age_band", "claimant"]
    assert (survey.sample.groupby("person")[fixed].nunique() == 1).all(axis=None)


def test_the_outcome_columns_agree(survey):
    sample = survey.sample
    assert (sample["employed"] == (sample["status"] == "employed")).all()
    assert (sample["unemployed"] == (sample["status"] == "unemployed")).all()
    assert (sample["in_labour_force"] == (sample["status"] != "inactive")).all()
    assert (sample["employed"] == (sample["hours"] > 0)).all()


def test_status_persists_and_the_register_predicts_it(survey):
    by_month = survey.sample.pivot(index="person", columns="month", values="unemployed").corr()
    assert 0.4 < by_month.iloc[0, 1] < 0.9
    assert by_month.iloc[0, 4] < by_month.iloc[0, 1]
    assert survey.sample["claimant"].corr(survey.sample["unemployed"]) > 0.3


@pytest.mark.parametrize("outcome", ["employed", "unemployed", "hours"])
def test_sample_means_scatter_around_the_truth_as_sampling_predicts(survey, outcome):
    cells = survey.sample.groupby(["month", "district"])[outcome].agg(["mean", "size"])
    cells = cells.join(survey.truth.set_index(["month", "district"]))
    errors = (cells["mean"] - cells[outcome]) * np.sqrt(cells["size"])
    assert np.sqrt(np.mean(errors**2)) / survey.sample[outcome].std() == pytest.approx(1, abs=0.3)


def test_true_rates_differ_by_district_and_drift_smoothly(survey):
    rates = survey.truth.pivot(index="month", columns="district", values="unemployment_rate")
    assert rates.mean().std() > rates.std().mean()
    assert np.nanstd(rates.diff(4), ddof=1) > 1.2 * np.nanstd(rates.diff(1), ddof=1)


@pytest.mark.slow
def test_the_census_is_out_of_date(survey):
    census = survey.population.filter(like="status=")
    assert (census.sum(axis=1) <= survey.population["N"]).all()
    now = np.average(survey.truth["unemployed"], weights=survey.truth["N"])
    assert census["status=unemployed"].sum() / census.to_numpy().sum() < 0.8 * now
