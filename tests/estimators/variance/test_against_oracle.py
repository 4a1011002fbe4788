"""The one variance routine against numerical derivatives and the textbook PSU formula."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from estimators import CATALOGUE, Estimator
from tests.estimators.methods.surveys import CLUSTERED, run, simulated, study_of
from tests.estimators.variance import oracle as o

SAMPLE, FRAME = simulated()
# Fay's replicates keep every unit, so that each formula is defined on each of them.
REPLICATES = (
    SAMPLE.w.to_numpy() * np.random.default_rng(2).choice([0.5, 1.5], (6, 15))[:, SAMPLE.psu]
)
DESIGNS = {
    "psus": CLUSTERED,
    "units": {"fpc": "units"},
    "replicates": {"replicates": "rep*", "replicate_method": "fay", "fay": 0.5},
}


def case(name, formula, auxiliaries=("x", "z"), **options):
    label = " ".join([name, *auxiliaries, *(f"{key}={value}" for key, value in options.items())])
    return pytest.param(Estimator(name, **options), formula, auxiliaries, id=label)


def regressions(name, kind, *settings, auxiliaries=("x", "z")):
    return [case(name, o.regression(kind, **one), auxiliaries, **one) for one in settings]


POOLED = [{}, {"slope": "within"}, {"slope": "within", "variance_power": 1.5}]
ORIGIN = {"intercept": False, "variance_power": 1}
HAJEK = {"base": "hajek"}
CASES = [
    case("expansion", o.expansion),
    case("hajek", o.ratio(0)),
    *(case("post-stratified", o.ratio(0, r), empty_cell=r) for r in ("collapse", "blank", "zero")),
    case("ratio", o.ratio(1)),
    case("ratio", o.ratio(2), x="z"),
    case("survey-ratio", o.survey_ratio),
    *regressions("regression", "own", {}, HAJEK, {"variance_power": 2}, ORIGIN | HAJEK),
    *regressions("survey-regression", "survey", *POOLED, ORIGIN, HAJEK, {"slope_weight": 0.4}),
    *regressions("survey-regression", "survey", HAJEK | ORIGIN | {"slope_weight": 1}),
    *regressions("survey-regression", "survey", *POOLED[:2], auxiliaries=("x", "kind")),
    case("synthetic-count", o.synthetic_ratio(0)),
    case("synthetic-ratio", o.synthetic_ratio(1)),
    case("singh-tessier", o.singh_tessier),
    case("synthetic-multi-ratio", o.multi_ratio(0.7), gamma=[0.7, 0.3]),
    *regressions("synthetic-regression", "synthetic", *POOLED, ORIGIN),
    *regressions("synthetic-regression", "synthetic", {}, auxiliaries=("x", "kind")),
    *regressions("royall", "royall", *POOLED[:2], ORIGIN),
    case("fixed", o.composite(lambda c: 0.3, "ratio"), alpha=0.3),
    case("drew", o.composite(lambda c: min(1, c.r / 1.5), "ratio"), delta=1.5),
    case("drew", o.composite(lambda c: min(1, c.r), "regression"), pair="regression"),
    case("k0", o.composite(lambda c: min(1, c.r / 2), "count"), k0=2),
    case("sarndal", o.composite(lambda c: c.r, "regression")),
    case("sarndal", o.composite(lambda c: c.r, "regression", slope="within"), slope="within"),
    case("sarndal-hidiroglou", o.composite(lambda c: min(1, c.r) ** 2, "regression"), h=3),
    case("n-min", o.composite(lambda c: min(1, c.n / 12), "ratio"), n_min=12),
    *(
        case("srinath-hidiroglou", o.srinath(v), variant=v)
        for v in ("6", "7", "7A", "8", "9", "10")
    ),
    case("convex", o.convex("1/x")),
    case("convex", o.convex("1/(pi x)", g=0.4), q="1/(pi x)", g=0.4),
    case("convex", o.convex("1/x^2", alpha=0.6), q="1/x^2", alpha=0.6),
]


@cache
def study(design, auxiliaries, grouped):
    sample = SAMPLE.join(pd.DataFrame(REPLICATES.T).add_prefix("rep"))
    return study_of(
        sample, FRAME, x=auxiliaries, group="group" if grouped else None, **DESIGNS[design]
    )


@cache
def oracle(auxiliaries, grouped):
    return o.Oracle(SAMPLE, FRAME, auxiliaries, grouped)


def scores(totals, design):
    """Rows whose products, summed, give the design covariance of two estimators."""
    w = SAMPLE.w.to_numpy()
    if design == "replicates":
        moves = np.array([totals(replicate) - totals(w) for replicate in REPLICATES])
        return moves / np.sqrt(len(moves) * (1 - 0.5) ** 2)
    psu = SAMPLE.psu if design == "psus" else SAMPLE.index.to_series()
    rows = []
    for _, stratum in SAMPLE.groupby("stratum"):
        drawn = psu[stratum.index].unique()
        sums = np.array([totals(w + 1e-20j * w * (psu.to_numpy() == k)).imag * 1e20 for k in drawn])
        count, population = len(drawn), stratum[design].iloc[0]
        rows.append(
            (sums - sums.mean(axis=0)) * np.sqrt((1 - count / population) * count / (count - 1))
        )
    return np.vstack(rows)


@cache
def direct(design):
    def totals(w):
        return oracle(("x", "z"), False).totals(o.ratio(0), w, design=True)

    return totals(SAMPLE.w.to_numpy()), scores(totals, design)


@pytest.mark.parametrize(("estimator", "formula", "auxiliaries"), CASES)
@pytest.mark.parametrize("grouped", [False, True], ids=["whole", "grouped"])
@pytest.mark.parametrize("design", ["psus", "replicates"])
def test_every_estimator_and_option(design, grouped, estimator, formula, auxiliaries):
    check(design, grouped, estimator, formula, auxiliaries)


@pytest.mark.parametrize("grouped", [False, True], ids=["whole", "grouped"])
def test_a_sample_of_units(grouped):
    # Between them, the two have own and pooled terms, with and without groups.
    check("units", grouped, *case("ratio", o.ratio(1)).values)
    check("units", grouped, *case("survey-regression", o.regression("survey")).values)


def check(design, grouped, estimator, formula, auxiliaries):
    slow = oracle(auxiliaries, grouped and "by_group" in estimator.options)
    table = run(study(design, auxiliaries, grouped), estimator, target="total").loc[slow.areas]

    def totals(w):
        return slow.totals(formula, w, estimator.method.family == "design")

    estimate, own = totals(SAMPLE.w.to_numpy()), scores(totals, design)
    np.testing.assert_allclose(table.estimate, estimate, rtol=1e-9)

    borrows_all = estimator.method.family == "synthetic" and estimator.name != "royall"
    lone = table.index.isin(["one unit"] + ["one psu"] * (design != "units")) & (not borrows_all)
    assert table.design_se[lone].isna().all()
    measured = ~lone & ~np.isnan(estimate)
    if estimator.name == "regression" or estimator.options.get("slope_weight") == 1:
        # Its three units can leave an own line no residual.
        measured &= (table.index != "one psu") | table.design_se.notna()
    np.testing.assert_allclose(
        table.design_se[measured], np.sqrt((own**2).sum(axis=0))[measured], rtol=1e-7
    )

    d, of_d = direct(design)
    has = table.v_d.notna().to_numpy()
    slope = (own * of_d).sum(axis=0)[has] / (of_d**2).sum(axis=0)[has]
    expected = (estimate - d)[has] ** 2 + table.v_d[has] * (2 * slope - 1)
    np.testing.assert_allclose(table.v_e[has], expected, rtol=1e-6)


def test_every_smooth_estimator_has_a_case():
    # The first two are `fixed` at weights of their own; the others have tests of their own.
    elsewhere = {"mse-optimal", "kalton", "spree", "time-composite", "recommended"}
    wanted = {name for name, method in CATALOGUE.items() if method.family != "model"}
    assert wanted - elsewhere == {one.values[0].name for one in CASES}


@pytest.mark.parametrize("name", ["mse-optimal", "kalton"])
def test_a_weight_chosen_from_the_data_is_held_fixed(name):
    slow = oracle(("x", "z"), False)
    options = {"cv_target": 0.05} if name == "kalton" else {}
    table = run(study("psus", ("x", "z"), False), Estimator(name, **options), target="total")
    table = table.loc[slow.areas]
    weight = dict(zip(slow.every_cell, 1 - table.synthetic_share, strict=True))
    formula = o.composite(weight.get, "ratio")
    own = scores(lambda w: slow.totals(formula, w, False), "psus")
    several = table.n > 3
    np.testing.assert_allclose(table.design_se[several], np.sqrt((own**2).sum(axis=0))[several])


@pytest.mark.parametrize("design", ["psus", "replicates"])
def test_a_ratio_target_carries_the_error_of_both_totals(design):
    sample = SAMPLE.join(pd.DataFrame(REPLICATES.T).add_prefix("rep"))
    ratios = study_of(sample, FRAME, x="x", group="group", denominator="z", **DESIGNS[design])
    top, bottom = (o.Oracle(SAMPLE.assign(y=SAMPLE[c]), FRAME, ["x"], True) for c in "yz")
    formula = o.composite(lambda c: min(1, c.r), "ratio")

    def quotient(w):
        return top.totals(formula, w, False) / bottom.totals(formula, w, False)

    table = run(ratios, "drew").loc[top.areas]
    np.testing.assert_allclose(table.estimate, quotient(SAMPLE.w.to_numpy()))
    measured = ~table.index.isin(["one unit", "one psu"])
    expected = np.sqrt((scores(quotient, design) ** 2).sum(axis=0))
    np.testing.assert_allclose(table.design_se[measured], expected[measured])


@pytest.mark.parametrize("L", [0.2, "leave-out"])
def test_kotts_design_variance_holds_alpha_and_c_fixed(L):
    # One outlying domain makes its own leave-out L far smaller than the others'.
    sample = SAMPLE.assign(y=SAMPLE.y + 300 * (SAMPLE.area == "large"))
    table = run(study_of(sample, FRAME, **CLUSTERED), Estimator("kott", L=L))
    member = pd.get_dummies(sample.area).to_numpy(float).T
    y, w0, n = sample.y.to_numpy(), sample.w.to_numpy(), member.sum(axis=1)
    ratio = o.variance_ratio(sample[sample.area != "thin"]) if L == "leave-out" else L
    own, alpha = sorted(set(sample.area)).index("thin"), table.synthetic_share["thin"]
    c = (np.arange(len(n)) != own) / (ratio + 1 / n)

    def means(w):
        others = c @ (member @ (w / w0 * y) / (member @ (w / w0))) / c.sum()
        return np.array(
            [(1 - alpha) * (member[own] @ (w * y)) / (member[own] @ w) + alpha * others]
        )

    assert table.design_se["thin"] ** 2 == pytest.approx((scores(means, "psus") ** 2).sum(), 1e-4)
    # An unsampled domain is μ̂ alone.
    c, alpha = 1 / ((o.variance_ratio(sample) if L == "leave-out" else L) + 1 / n), 1
    expected = (scores(means, "psus") ** 2).sum()
    assert table.design_se["unsampled"] ** 2 == pytest.approx(expected, 1e-2 if L != 0.2 else 1e-7)


def test_olkins_weights_give_the_whole_population_its_least_variance():
    slow = oracle(("x", "z"), True)
    first, second = (
        scores(lambda w, k=k: slow.totals(o.synthetic_ratio(k), w, False), "psus").sum(axis=1)
        for k in (1, 2)
    )
    gamma = second @ (second - first) / ((second - first) @ (second - first))
    table = run(study("psus", ("x", "z"), True), "synthetic-multi-ratio", target="total")
    expected = slow.totals(o.multi_ratio(gamma), SAMPLE.w.to_numpy(), False)
    np.testing.assert_allclose(table.estimate[slow.areas], expected)


def test_a_replicate_that_loses_a_whole_cell_takes_the_full_samples_mean_for_it():
    sample = pd.DataFrame({"area": "A", "group": list("aaab"), "y": [1, 2, 6, 9], "w": 5})
    sample = sample.join(pd.DataFrame(5 * 4 / 3 * (1 - np.eye(4))).add_prefix("rep"))
    table = pd.DataFrame({"area": "A", "group": ["a", "b"], "N": [12, 8]})
    roles = {"x": [], "group": "group", "replicates": "rep*", "replicate_method": "jk1"}
    row = run(study_of(sample, table, {"size": "N"}, **roles), "post-stratified", target="total")
    assert row.design_se["A"] ** 2 == pytest.approx(3 / 4 * 12**2 * (1**2 + 0.5**2 + 1.5**2))
    assert "too small" in row.note["A"]
