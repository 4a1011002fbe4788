"""What every record of the catalogue must do. A new record is covered with no edit here."""

import tracemalloc
from functools import cache

import numpy as np
import pandas as pd
import pytest

from estimators import CATALOGUE, Estimator, Population, SmallareaError, Study, Survey
from tests.estimators.methods.surveys import CLUSTERED, DOMAINS, assert_sound, simulated, study_of

DESIGNS = {
    "units": {"fpc": "units"},
    "post-strata": {"group": "group"},
    "psus": CLUSTERED,
    "post-strata and psus": CLUSTERED | {"group": "group"},
}
# The roles and the population's roles, from the plainest data to the richest.
KINDS = {
    "plain": ({}, {"probability": "chance"}),
    "periods": ({"period": "month", "unit": "person"}, {}),
    "census": ({"y": "yes"}, {"census": "earlier"}),
    "neighbours": ({}, {}),
}
LEVELS = ["estimate", "se", "lower", "upper", "design_se", "direct_part", "synthetic_part"]
POWERS = dict.fromkeys(LEVELS, 1) | {"v_d": 2, "v_e": 2, "synthetic_share": 0}
RELABELLED = {"large": "9", "middle": "010", "one unit": "Å <b>", "unsampled": "0"}

COMPARE_SIZES = {
    *("expansion", "regression", "survey-regression", "survey-ratio", "singh-tessier", "convex"),
    *("drew", "k0", "sarndal", "sarndal-hidiroglou", "srinath-hidiroglou"),
}

every_estimator = pytest.mark.parametrize("name", CATALOGUE)


def files(kind):
    sample, frame = simulated()
    if kind == "periods":
        rng = np.random.default_rng(3)
        months = [
            sample.assign(month=t, person=sample.index, y=sample.y + rng.normal(t, 2, len(sample)))
            for t in range(1, 5)
        ]
        sample = pd.concat(months, ignore_index=True)
    return sample, frame


def chain(kind, names):
    """Each domain neighbours the next."""
    return pd.DataFrame({"a": names[:-1], "b": names[1:]}) if kind == "neighbours" else None


@cache
def study(kind, design, change=None):
    sample, frame = files(kind)
    if change == "shuffled":
        sample, frame = sample.sample(frac=1, random_state=4), frame.sample(frac=1, random_state=5)
    elif change == "relabelled":
        sample, frame = (table.replace({"area": RELABELLED}) for table in (sample, frame))
    elif change == "rescaled":
        sample = sample.assign(y=sample.y * 1e-4, yes=sample.yes * 1e-4)
    if change in ("reweighted", "reweighted, no population"):
        sample = sample.assign(w=sample.w / sample.w.mean())
    if change in ("no population", "reweighted, no population"):
        return study_of(sample, None, **DESIGNS[design] | KINDS[kind][0] | {"x": [], "group": None})
    roles, population = KINDS[kind]
    names = [RELABELLED.get(a, a) if change == "relabelled" else a for a in DOMAINS]
    return study_of(sample, frame, population, chain(kind, names), **DESIGNS[design] | roles)


@cache
def kind_for(name):
    """The plainest data on which the estimator runs."""
    return next(kind for kind in KINDS if not study(kind, "units").estimate(name).failures)


def settings(name, change=None, **request):
    """The results under each design and each kind of error."""
    return [
        study(kind_for(name), design, change).estimate(name, errors=errors, **request)
        for design in DESIGNS
        for errors in ("stabilised", "textbook")
    ]


def assert_same(name, before, after, order=None, factor=1.0):
    for one, other in zip(before, after, strict=True):
        rows = slice(None) if order is None else order(one, other)
        first, second = one.estimates[name], other.estimates[name]
        for figure, power in POWERS.items():
            found = getattr(second, figure)[rows] / factor**power
            np.testing.assert_allclose(found, getattr(first, figure), 1e-5, 1e-7, err_msg=figure)
        assert second.note[rows].tolist() == first.note.tolist()


@every_estimator
def test_results_are_sound(name):
    for results in settings(name):
        assert not results.failures
        assert_sound(results)
        table = results.table.set_index("area")
        assert (table.se[["large", "middle", "oversampled", "thin"]] > 0).all()


@every_estimator
def test_unsampled_and_one_unit_domains(name):
    family = CATALOGUE[name].family
    for results in settings(name):
        figures, area = results.estimates[name], list(results.keys["area"])
        unsampled, lone = area.index("unsampled"), area.index("one unit")
        assert results.n[[unsampled, lone]].tolist() == [0, 1]
        if family == "design":
            assert np.isnan(figures.estimate[unsampled])
            assert figures.note[unsampled] == "No sample in this domain."
        else:
            assert figures.estimate[unsampled] > 0
            assert figures.synthetic_share[unsampled] == 1
        assert np.isnan(figures.v_d[[unsampled, lone]]).all()
        assert not figures.cv[lone] < 1e-3
        if figures.synthetic_share[lone] != 1:
            assert np.isnan(figures.design_se[lone])
            assert figures.note[lone]


@every_estimator
def test_row_order_does_not_matter(name):
    assert_same(name, settings(name), settings(name, "shuffled"))


@every_estimator
@pytest.mark.slow
def test_the_names_of_domains_do_not_matter(name):
    def order(before, after):
        return [list(after.keys["area"]).index(RELABELLED.get(a, a)) for a in before.keys["area"]]

    assert_same(name, settings(name), settings(name, "relabelled"), order)


@every_estimator
@pytest.mark.slow
def test_the_unit_of_the_outcome_does_not_matter(name):
    rescaled = settings(name, "rescaled")
    if kind_for(name) == "census":
        assert all(results.failures for results in rescaled)  # it is no longer a category
    else:
        assert_same(name, settings(name), rescaled, factor=1e-4)


@every_estimator
@pytest.mark.slow
def test_the_scale_of_the_weights_does_not_matter_to_a_mean(name):
    """With a population, some estimators compare N̂ with N, and so depend on it by their formula."""
    before, after = settings(name, "no population"), settings(name, "reweighted, no population")
    assert [one.failures for one in before] == [one.failures for one in after]
    assert_same(name, before, after)
    before, after = settings(name), settings(name, "reweighted")
    for one, other in zip(before, after, strict=True):
        first, second = one.estimates[name], other.estimates[name]
        same = np.allclose(first.estimate, second.estimate, equal_nan=True)
        assert same or name in COMPARE_SIZES
        if same:
            np.testing.assert_allclose(second.se, first.se, 1e-5)


@cache
def repeated_samples():
    """Σv(e) and the true Σ(e − θ)², by sample, in 24 domains with uneven weights and a strong x."""
    rng = np.random.default_rng(7)
    area = np.repeat(np.arange(24), 400)
    frame = pd.DataFrame({"area": area, "x": rng.gamma(6, 2, len(area)) + area / 6})
    frame["y"] = 8 + 3 * frame.x + rng.normal(0, 2.5, 24)[area] + rng.normal(0, 6, len(area))
    frame["yes"], frame["earlier"] = (
        1 * (frame.y + rng.normal(0, 9, len(area)) > 55) for _ in "ab"
    )
    frame["stratum"] = np.arange(len(area)) % 4 == 0
    frame["w"], frame["person"] = np.where(frame.stratum, 15, 45), frame.index
    frame["chance"] = 1 / frame.w
    found = {name: [] for name in CATALOGUE}
    populations = {kind: Population(frame, **KINDS[kind][1]) for kind in KINDS}
    for _ in range(60):
        # Three waves that share half their units with the next, the last being the sample itself.
        units = frame.groupby("stratum").sample(320, random_state=rng)
        block = units.groupby("stratum").cumcount() // 80
        waves = pd.concat(units[block.between(t, t + 1)].assign(month=t) for t in range(3))
        for kind, (roles, _) in KINDS.items():
            rows = waves if kind == "periods" else waves[waves.month == 2]
            roles = {
                "y": "y",
                "domain": "area",
                "weight": "w",
                "stratum": "stratum",
                "x": "x",
            } | roles
            names = [name for name in CATALOGUE if kind_for(name) == kind]
            # v(e) owes nothing to a bootstrap MSE, which would take most of the time.
            names = [Estimator(name, replicates=2) if name == "ebp" else name for name in names]
            results = Study(
                Survey(rows, **roles), populations[kind], neighbours=chain(kind, range(24))
            ).estimate(names, errors="textbook")
            truth = frame.groupby("area")[roles["y"]].mean().to_numpy()
            for name, one in results.estimates.items():
                kept = ~np.isnan(one.v_e)
                squares = (one.estimate - truth)[kept] ** 2
                found[name].append([one.v_e[kept].sum(), squares.sum(), one.v_d[kept].sum()])
    return found


@pytest.mark.slow
@every_estimator
def test_v_e_is_unbiased(name):
    """To within a tenth of the direct MSE, or three times the simulation's own error."""
    v_e, squares, v_d = np.array(repeated_samples()[name]).T
    noise = np.std(v_e - squares) / np.sqrt(len(v_e))
    assert abs(np.mean(v_e - squares)) < max(0.1 * v_d.mean(), 3 * noise)


@every_estimator
def test_a_total_is_the_mean_times_the_size(name):
    means = settings(name)
    sizes = simulated()[1].area.value_counts()[means[0].keys["area"]].to_numpy()
    assert_same(name, means, settings(name, target="total"), factor=sizes)


@pytest.mark.parametrize("kind", KINDS)
def test_inputs_are_left_untouched(kind):
    (sample, frame), (roles, population) = files(kind), KINDS[kind]
    fresh = study_of(sample, frame, population, group="group", **CLUSTERED | roles)
    data = fresh.data
    arrays = [data.y, data.x, data.sampling.weight, data.whole.sizes, data.by_group.x_totals]
    copies = [array.copy() for array in arrays]
    forward = fresh.estimate(CATALOGUE)
    for table, original in zip((sample, frame), files(kind), strict=True):
        pd.testing.assert_frame_equal(table, original)
    for array, copy in zip(arrays, copies, strict=True):
        np.testing.assert_array_equal(array, copy)
    # Nor does one estimator disturb what it shares with the next.
    again = study_of(sample, frame, population, group="group", **CLUSTERED | roles)
    backward = again.estimate(reversed(CATALOGUE))
    for name in CATALOGUE:
        assert_same(name, [forward], [backward])


def variations(method):
    """Each other choice, and both ends of each slider, with what brings the option into play."""
    for option in method.options:
        values = [*option.choices, *option.presets.values()]
        if numbers := option.numbers:
            # A lag's far end is beyond any short series, so whole numbers also take one step.
            values += [numbers.low, numbers.high, *[numbers.low + numbers.step] * numbers.whole]
        values += {
            "switch": [True, False],
            "auxiliary": ["z", "y"],
            "weights": [[0.5], [2, 2]],
        }.get(option.kind, [])
        needed = {option.only_if[0]: option.only_if[1][0]} if option.only_if else {}
        for value in values:
            if value != option.default:
                yield option, Estimator(method.name, **needed, **{option.name: value})


@every_estimator
@pytest.mark.slow
def test_every_option_runs_or_gives_a_plain_error(name):
    ran = set()
    for option, estimator in variations(CATALOGUE[name]):
        kind = "periods" if option.only_with == "periods" else kind_for(name)
        for design, errors in (("post-strata and psus", "stabilised"), ("units", "textbook")):
            results = study(kind, design).estimate(estimator, errors=errors)
            if failure := results.estimates[name].failure:
                assert isinstance(failure, SmallareaError)
                assert ". " in str(failure), "the message gives a cause and a remedy"
            else:
                assert_sound(results)
                ran.add(option.name)
    assert ran == {option.name for option in CATALOGUE[name].options}


@every_estimator
@pytest.mark.slow
def test_a_poverty_rate_is_the_share_below_the_line(name):
    (sample, frame), (roles, population) = files(kind_for(name)), KINDS[kind_for(name)]
    roles, line = roles | {"y": "y", "group": "group"}, 41.5
    roles["neighbours"] = chain(kind_for(name), frame.area.unique())
    found = study_of(sample, frame, population, **roles).estimate(
        name, target="poverty-rate", threshold=line
    )
    assert not found.failures
    assert_sound(found)
    if name != "ebp":  # which models the amount itself
        sample, frame = (table.assign(y=1 * (table.y < line)) for table in (sample, frame))
        assert_same(name, [study_of(sample, frame, population, **roles).estimate(name)], [found])


@every_estimator
@pytest.mark.parametrize("target", ["poverty-gap", "median", "gini"])
@pytest.mark.slow
def test_the_other_indicators_run_or_give_a_plain_error(name, target):
    kind = "plain" if kind_for(name) == "census" else kind_for(name)
    runs = name in ("hajek", "fay-herriot", "ebp") or (
        target == "poverty-gap" and kind_for(name) != "census"
    )
    for design, errors in (("post-strata and psus", "stabilised"), ("units", "textbook")):
        line = "110% of median" if target == "poverty-gap" else None
        results = study(kind, design).estimate(name, target=target, threshold=line, errors=errors)
        assert_sound(results)
        assert bool(results.failures) != runs
        assert runs or ". " in results.failures[name]


@cache
def large_study(grouped):
    return study_of(*simulated(times=300), x="x", group="group" if grouped else None)


@pytest.mark.parametrize(
    "name", [name for name, method in CATALOGUE.items() if method.slider and not method.only_with]
)
@pytest.mark.parametrize("grouped", [False, True])
def test_a_slider_touches_no_row(name, grouped):
    """A pass over the rows would take a float for each, or else read one that is spoilt."""
    warm, slider = large_study(grouped), CATALOGUE[name].slider
    low, high = slider.numbers.low, slider.numbers.high
    first, moved = (Estimator(name, **{slider.name: low + (high - low) * s}) for s in (0.8, 0.45))
    kinds, y = ("stabilised", "textbook"), warm.data.y
    for errors in kinds:
        warm.estimate(first, errors=errors)
    vars(warm.data)["y"] = np.full(len(y), np.nan)
    tracemalloc.start()
    try:
        found = [warm.estimate(moved, errors=errors) for errors in kinds]
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
        vars(warm.data)["y"] = y
    assert peak < y.nbytes
    unspoilt = [warm.estimate(moved, errors=errors, confidence=0.95 + 1e-12) for errors in kinds]
    assert_same(name, unspoilt, found)
