"""The multilevel model's sparse algebra against dense matrices, and the effects that it takes."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.sparse import csr_array

from estimators.data.domain_data import Grouping, Structure
from estimators.methods.multilevel.banded import Factored, Layout, band_order
from estimators.methods.multilevel.design import Design
from estimators.methods.multilevel.effects import effects_of
from estimators.methods.multilevel.equations import Equations
from estimators.methods.multilevel.links import Identity, Log, Logit
from estimators.methods.multilevel.model import Observed, fit_multilevel, priors_of
from estimators.methods.multilevel.observed import with_intercepts
from tests.estimators.methods.crossed import grid_pairs


@pytest.mark.parametrize(
    ("banded", "bandwidth", "border"),
    [(0, 0, 3), (1, 0, 0), (5, 0, 2), (96, 3, 0), (100, 7, 4), (130, 60, 1), (50, 49, 2)],
)
def test_the_banded_solver_and_its_inverse(banded, bandwidth, border):
    random, size = np.random.default_rng(0), banded + border
    rows, columns = np.triu_indices(size)
    held = (columns - rows <= bandwidth) | (columns >= banded)
    rows, columns, matrix = rows[held], columns[held], np.zeros((size, size))
    matrix[rows, columns] = matrix[columns, rows] = random.normal(size=len(rows))
    matrix += (0.5 - np.linalg.eigvalsh(matrix)[0]) * np.eye(size)
    layout = Layout(banded, bandwidth, border)
    place = np.r_[np.arange(banded), layout.padded + np.arange(border)]
    positions, entries = layout.positions(place[columns], place[rows]), np.zeros(layout.entries)
    entries[positions] = matrix[rows, columns]
    factored, right = Factored(layout, entries), random.normal(size=(layout.size, 2))
    assert np.allclose(factored.solve(right)[place], np.linalg.solve(matrix, right[place]))
    assert np.allclose(factored.inverse()[positions], np.linalg.inv(matrix)[rows, columns])


def test_a_shuffled_grid_is_put_back_into_a_narrow_band():
    rows, columns = np.random.default_rng(0).permutation(400)[grid_pairs(400, 10)]
    place, bandwidth = band_order(400, rows, columns)
    assert sorted(place) == list(range(400))
    assert bandwidth == np.abs(place[rows] - place[columns]).max() <= 20


def crossing(**levels):
    cells = np.array(list(product(*map(range, levels.values())))).T
    return tuple(Grouping.of(name, codes) for name, codes in zip(levels, cells, strict=True))


def linked(area, pairs, within=0):
    """Cells are neighbours if their areas are, and they agree in `within`."""
    adjacent = np.zeros((area.max() + 1,) * 2, dtype=bool)
    adjacent[tuple(pairs)] = True
    within = within + 0 * area
    return csr_array((adjacent | adjacent.T)[np.ix_(area, area)] & (within[:, None] == within))


def precision_of(effect):
    rows, columns, values = effect.entries
    matrix = np.zeros((effect.levels,) * 2)
    matrix[rows, columns] = matrix[columns, rows] = values
    return matrix


def test_each_group_of_neighbours_is_scaled_alone_and_an_island_is_independent():
    pairs = np.hstack([grid_pairs(60, 6), [[60], [61]], 63 + grid_pairs(5, 5)])
    links = linked(np.arange(68), pairs)
    (effect,) = effects_of(Structure(crossing(area=68)), links, False)
    laplacian, blocks = np.diag(links.sum(axis=1)) - links.toarray(), []
    for group in np.split(np.arange(68), [60, 62, 63]):
        own = laplacian[np.ix_(group, group)]
        variances = np.linalg.pinv(own, 1e-9).diagonal() if len(group) > 1 else 1
        blocks.append(np.exp(np.log(variances).mean()) * own + np.eye(len(group)) / len(group))
    assert np.allclose(precision_of(effect), block_diag(*blocks))
    covariance = np.linalg.inv(precision_of(effect))
    assert [covariance[:60, :60].mean(), covariance[62, 62]] == pytest.approx([1, 1])


def levels_of(columns, region=None, links=None, repeated=False):
    effects = effects_of(Structure(columns, region), links, repeated)
    return {one.name: one.levels for one in effects}


def test_one_column_has_no_effect_but_its_region_and_its_past():
    columns, region = crossing(area=6), Grouping.of("region", np.arange(6) // 3)
    assert levels_of(columns) == {}
    assert levels_of(columns, region, repeated=True) == {"area": 6, "region": 2}


def test_a_grouping_counts_once_and_only_if_it_divides_the_domains():
    area, age, sex = crossing(area=6, age=3, sex=1)
    assert levels_of((area, age, sex), replace(area, name="region")) == {"area": 6, "age": 3}


def test_districts_with_names_of_their_own_are_nested_in_their_province():
    (district,) = crossing(district=12)
    assert levels_of((Grouping.of("province", district.codes // 4), district)) == {"province": 3}


def test_a_domain_of_unknown_region_shares_it_with_no_other():
    region = Grouping("region", np.array([0, 0, 0, 1, 1, -1, -1]), ("a", "b"))
    assert levels_of(crossing(area=7), region) == {"region": 4}


def test_all_ages_of_an_area_share_its_neighbours():
    area, age = crossing(area=12, age=3)
    links = linked(area.codes, grid_pairs(12, 4), age.codes)
    assert levels_of((area, age), links=links) == {"area": 12, "age": 3, "Neighbours": 12}


@pytest.mark.parametrize("across", [[], [(3, 4), (7, 8)]], ids=["apart", "adjoining"])
def test_district_names_that_repeat_in_each_province_are_different_places(across):
    province, district, age = columns = crossing(province=3, district=4, age=2)
    pairs = [(0, 1), (1, 2), (2, 3), (4, 6), (5, 7), (4, 7), (8, 11), (9, 10), (8, 9), *across]
    links = linked(4 * province.codes + district.codes, np.transpose(pairs), age.codes)
    found = levels_of(columns, links=links)
    assert found["Neighbours"] == 12
    assert list(found.values()).count(12) == 2  # and the place's own effect, once
    assert levels_of(columns)["province × district"] == 12


def problem(areas, periods):
    """With more than 100 areas their effects are in the band, and else in the border."""
    random, (area, age) = np.random.default_rng(1), crossing(area=areas, age=2)
    shape, times = (2 * areas, periods), np.array([0.0, 1, 3])[:periods]
    direct = random.normal(size=shape) + random.normal(size=areas)[area.codes, None]
    direct[random.random(shape) < 0.15] = np.nan
    fixed, context = (
        with_intercepts(random.normal(size=(*shape, 1))),
        random.normal(size=(*shape, 2)),
    )
    seen = Observed(
        direct=direct,
        noise=random.uniform(0.2, 2, shape),
        counts=np.zeros(shape),
        unit_noise=np.zeros(shape),
        level=np.zeros(shape),
        link=Identity(),
        scale=1.0,
        fixed=fixed,
        context=context,
        shape=random.uniform(0.5, 2, shape),
        times=times,
        correlation=0.6 ** np.abs(times[:, None] - times),
    )
    structure = Structure((area, age), Grouping.of("region", area.codes // 4))
    effects = effects_of(
        structure, linked(area.codes, grid_pairs(areas, 4), age.codes), periods > 1
    )
    return seen, Design(effects, np.concatenate([fixed, context], axis=2))


class Dense:
    """The same model with every matrix written out, and flat priors on the free coefficients."""

    def __init__(self, seen, design, sds):
        periods, kept = len(seen.times), seen.sampled.ravel()
        x, z = (v.reshape(kept.size, -1) for v in (seen.fixed, seen.context))
        shapes = []
        for one in design.effects:
            level = np.repeat(one.level, periods)
            shapes.append(np.linalg.inv(precision_of(one))[np.ix_(level, level)])
        shapes += [z @ z.T, *(block_diag(*one.blocks) for one in priors_of(seen, design).own)]
        g = sum(sd**2 * shape for sd, shape in zip(sds, shapes, strict=True))
        psi = block_diag(*(np.sqrt(np.outer(one, one)) * seen.correlation for one in seen.noise))
        inverse, y = np.linalg.inv((g + psi)[np.ix_(kept, kept)]), seen.direct.ravel()[kept]
        of_beta, gain = np.linalg.inv(x[kept].T @ inverse @ x[kept]), g[:, kept] @ inverse
        to_beta, rest = of_beta @ x[kept].T @ inverse, x - gain @ x[kept]
        self.smoother = np.zeros(g.shape)
        self.smoother[:, kept] = gain + rest @ to_beta
        self.estimate = self.smoother[:, kept] @ y
        self.covariance = g - gain @ g[kept] + rest @ of_beta @ rest.T
        determinants = np.linalg.slogdet(inverse)[1] + np.linalg.slogdet(of_beta)[1]
        self.likelihood = (determinants - y @ inverse @ (y - x[kept] @ to_beta @ y)) / 2


def some_sds(seen, design):
    return np.linspace(0.3, 0.9, len(priors_of(seen, design).names))


@pytest.mark.parametrize(("areas", "periods"), [(12, 1), (104, 1), (12, 2), (12, 3), (104, 2)])
def test_estimates_covariances_and_weights_are_those_of_the_dense_model(areas, periods):
    seen, design = problem(areas, periods)
    sds = some_sds(seen, design)
    found, dense = fit_multilevel(seen, design, sds), Dense(seen, design, sds)
    assert np.allclose(found.estimate.ravel(), dense.estimate, atol=1e-7)
    assert np.allclose(found.mse.ravel(), dense.covariance.diagonal())
    assert np.allclose(found.equations.leverages.ravel(), dense.smoother.diagonal())

    vectors = np.random.default_rng(2).normal(size=(*seen.direct.shape, 3))
    flat, se = vectors.reshape(-1, 3), np.sqrt(dense.covariance.diagonal())
    correlation = dense.covariance / np.outer(se, se)
    products = found.equations.covariance_times(vectors), found.correlation_times(vectors)
    for product_, matrix in zip(products, (dense.covariance, correlation), strict=True):
        assert np.allclose(product_.reshape(-1, 3), matrix @ flat, atol=1e-6)
    if periods > 1:
        assert np.allclose(found.correlation_over_time(0, 1), correlation.diagonal(1)[::periods])


def test_the_synthetic_estimate_is_the_fit_without_the_cells_own_sample():
    seen, design = problem(12, 1)
    sds = some_sds(seen, design)
    found = fit_multilevel(seen, design, sds).synthetic[:, 0]
    for cell in range(0, 24, 5):
        others = replace(seen, direct=np.where(np.arange(24)[:, None] == cell, np.nan, seen.direct))
        assert found[cell] == pytest.approx(Dense(others, design, sds).estimate[cell])


def slopes(function, sds):
    """In the log of each."""
    steps = np.exp(1e-5 * np.eye(len(sds)))
    return np.array([function(sds * step) - function(sds / step) for step in steps]) / 2e-5


@pytest.mark.parametrize(
    ("areas", "periods"), [(12, 1), (12, 3), pytest.param(104, 1, marks=pytest.mark.slow)]
)
def test_the_score_is_the_slope_of_the_restricted_likelihood(areas, periods):
    seen, design = problem(areas, periods)
    sds, weights = some_sds(seen, design), seen.sampled / seen.noise
    equations = Equations(priors_of(seen, design), sds, weights, seen.correlation)
    score = equations.score(*equations.solve(np.nan_to_num(seen.direct)[..., None]))
    expected = slopes(lambda sds: Dense(seen, design, sds).likelihood, sds)
    assert score == pytest.approx(expected, abs=1e-5)


def test_the_doubt_about_the_variances_moves_the_estimates_as_their_derivatives_do():
    seen, design = problem(12, 1)
    found = fit_multilevel(seen, design)
    derivatives = slopes(lambda sds: Dense(seen, design, sds).estimate, found.sds).T
    doubt = found.doubt[:, 0]
    assert found.converged
    assert np.allclose(derivatives @ np.linalg.lstsq(derivatives, doubt)[0], doubt, atol=1e-6)
    assert (found.mse.ravel() > Dense(seen, design, found.sds).covariance.diagonal()).all()


@pytest.mark.parametrize(
    ("link", "inverse"), [(Logit(), lambda v: 1 / (1 + np.exp(-v))), (Log(1.0, 0.1), np.exp)]
)
def test_a_links_moments_are_those_of_a_normal_value_carried_back(link, inverse):
    z = np.linspace(-9, 9, 4001)
    weights, values = np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum(), inverse(-2 + 0.7 * z)
    mean = weights @ values
    # The mean slope, by Stein's lemma.
    expected = mean, weights @ (values - mean) ** 2, weights @ (z * values) / 0.7
    assert np.ravel(link.moments(np.array([-2.0]), np.array([0.49]))) == pytest.approx(
        expected, 1e-4
    )
