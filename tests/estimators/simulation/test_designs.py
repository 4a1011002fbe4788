import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from estimators import Population
from estimators.common.assets import EXAMPLES
from estimators.common.errors import InputError
from estimators.data.roles import SampleRoles
from estimators.settings.simulation import Simulation
from estimators.simulation.designs import sampler
from estimators.simulation.frame import Frame
from estimators.simulation.selection import Groups

DESIGNS = ["srs", "stratified", "lahiri", "pps", "two-stage"]
PSU_SIZES = [1, 2, 3, 5, 6, 7, 9, 12, 45, 4, 4, 5, 6, 8, 8, 10, 1, 3, 2, 4, 5]
CLUSTER = np.repeat(np.arange(21), PSU_SIZES)
UNITS = len(CLUSTER)
FRAME = {
    "cluster": CLUSTER,
    "stratum": np.digitize(CLUSTER, [9, 16, 17]),
    "size": np.append(np.random.default_rng(0).lognormal(0, 0.7, UNITS - 2), [40, 300]),
}


def draws(draw, count):
    rng = np.random.default_rng(0)
    return [draw(rng) for _ in range(count)]


def assert_frequencies(samples, probability):
    frequency = np.bincount(np.concatenate(samples), minlength=len(probability)) / len(samples)
    error = np.sqrt(probability * (1 - probability) / len(samples))
    assert (np.abs(frequency - probability) <= 4.5 * error).all()


@pytest.mark.parametrize("design", DESIGNS)
def test_units_are_drawn_with_their_stated_probability(design):
    draw = sampler(design, 30, UNITS, **FRAME)
    assert_frequencies([sample.rows for sample in draws(draw, 2500)], draw.probability)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("n", [12, 30, 140, UNITS])
def test_a_draw_describes_itself(design, n):
    draw = sampler(design, n, UNITS, **FRAME)
    for sample in draws(draw, 20):
        assert len(set(sample.rows)) == len(sample.rows)
        assert design == "two-stage" or len(sample.rows) == n
        assert_allclose(sample.weight * draw.probability[sample.rows], 1)
        psu = np.arange(n) if sample.psu is None else sample.psu
        assert np.bincount(psu).all()
        psus = np.bincount(sample.stratum[np.unique(psu, return_index=True)[1]])
        assert psus.all()
        fpc = np.inf if sample.fpc is None else sample.fpc
        taken_whole = psus[sample.stratum] == fpc
        assert_array_equal(taken_whole, sample.weight == 1)
        assert (psus[sample.stratum][~taken_whole] >= 2).all()


@pytest.mark.parametrize("design", DESIGNS)
def test_a_seed_fixes_the_sample(design):
    first, second = (draws(sampler(design, 30, UNITS, **FRAME), 1)[0] for _ in range(2))
    assert_array_equal(first.rows, second.rows)


@pytest.mark.parametrize(
    ("sizes", "n", "takes"),
    [
        ([50, 30, 20], 10, [5, 3, 2]),
        ([47, 33, 20], 11, [5, 4, 2]),
        ([900, 95, 4, 1], 13, [8, 2, 2, 1]),
        ([90, 5, 5], 6, [2, 2, 2]),
    ],
)
def test_allocation_is_proportional_with_a_floor_of_two(sizes, n, takes):
    stratum = np.repeat(3 * np.arange(len(sizes)), sizes)
    (sample,) = draws(sampler("stratified", n, sum(sizes), stratum=stratum), 1)
    assert np.bincount(sample.stratum).tolist() == takes
    assert_array_equal(sample.fpc, np.repeat(sizes, takes))


def test_many_groups_are_each_sampled_without_replacement():
    sizes = np.array([100, 70, 3, 5, 140, 9, 2, 66])
    takes = np.array([3, 2, 3, 2, 4, 1, 1, 2])
    group = np.random.default_rng(1).permutation(np.repeat(np.arange(8), sizes))
    groups = Groups.of(group)
    samples = draws(lambda rng: groups.draw(np.arange(8), takes, rng), 2500)
    assert all(len(set(rows)) == takes.sum() for rows in samples)
    assert_frequencies(samples, (takes / sizes)[group])


def test_lahiri_draws_a_sample_in_proportion_to_its_total_size():
    size = np.array([1, 2, 5, 12.0])
    pairs = [4 * s.rows[:1] + s.rows[1:] for s in draws(sampler("lahiri", 2, 4, size=size), 3000)]
    chance = np.triu(size + size[:, None], 1).ravel()
    assert_frequencies(pairs, chance / chance.sum())


def test_pps_takes_large_units_with_certainty():
    draw = sampler("pps", 4, 7, size=np.array([100, 12, 1, 2, 3, 2, 2]))
    assert_allclose(draw.probability, [1, 1, 0.2, 0.4, 0.6, 0.4, 0.4])
    assert draws(draw, 1)[0].fpc.tolist() == [2, 2, np.inf, np.inf]
    assert draws(sampler("pps", 2, 5, size=np.arange(1, 6)), 1)[0].fpc is None


def test_two_stages_keep_to_strata_in_which_the_psus_nest():
    draw = sampler("two-stage", 30, UNITS, **FRAME)
    (sample,) = draws(draw, 1)
    assert draw.note is None
    assert (pd.Series(FRAME["stratum"][sample.rows]).groupby(sample.stratum).nunique() == 1).all()


@pytest.mark.parametrize("n", [200, 800])
def test_two_stages_are_nearly_self_weighting_on_very_unequal_districts(n):
    schools = pd.read_csv(EXAMPLES / "schools_population.csv")
    stratum, cluster = pd.factorize(schools.type)[0], schools.district.to_numpy()
    draw = sampler("two-stage", n, len(schools), stratum=stratum, cluster=cluster)
    assert "not stratified" in draw.note
    assert draw.probability.sum() == pytest.approx(n, rel=0.02)
    assert_allclose(draw.probability, n / len(schools), rtol=0.15)


@pytest.mark.parametrize(
    ("design", "n", "columns", "message"),
    [
        ("srs", 7, {}, "from a population of 6"),
        ("srs", 1, {}, "from 2 to"),
        ("stratified", 4, {}, "needs a stratum column"),
        ("stratified", 4, {"stratum": [0, 0, 1, 1, 2, 2]}, "Raise the sample size to 6"),
        ("two-stage", 4, {}, "needs a PSU column"),
        ("lahiri", 4, {}, "needs a size column"),
        ("pps", 4, {"size": [1, 0, np.nan, 1, 1, 1]}, "missing for 2 units"),
        ("pps", 2, {"size": [90, 1, 1, 1, 1, 1]}, "only one drawn at random"),
    ],
)
def test_what_a_design_lacks_is_named(design, n, columns, message):
    with pytest.raises(InputError, match=message):
        sampler(design, n, 6, **{role: np.array(values) for role, values in columns.items()})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"design": "stratifed"}, 'must be one of "srs", "stratified"'),
        ({"seed": -1}, "seed is 0 or more"),
        ({"design": "stratified"}, "no value"),
    ],
)
def test_bad_settings_are_refused_before_any_design_is_prepared(keys, message):
    units = pd.DataFrame({"y": range(6), "area": list("aabbcc"), "kind": [*"uuuvv", None]})
    roles = SampleRoles(y="y", domain=("area",), stratum="kind")
    with pytest.raises(InputError, match=message):
        Frame.of(Population(units), roles, Simulation(n=4, **keys))
