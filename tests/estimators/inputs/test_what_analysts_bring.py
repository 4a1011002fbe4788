"""Each input gives the figures of the same data prepared by hand."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from estimators import Analysis, DirectEstimates, InputError, Population, Study, Survey
from estimators.data import SampleRoles, guessing, open_table
from estimators.data.guessing.regions import propose_region
from estimators.simulation import Experiment

_random = np.random.default_rng(7)
AREAS = pd.DataFrame(
    {
        "area": [f"A{at:02}" for at in range(16)],
        "state": np.repeat(["east", "north", "south", "west"], 4),
        "index": _random.uniform(5, 40, 16).round(1),
    }
)
FRAME = AREAS.loc[AREAS.index.repeat(_random.integers(150, 250, 16))].reset_index(drop=True)
FRAME = FRAME.assign(
    sex=_random.choice(["f", "m"], len(FRAME)),
    educ=_random.choice([1, 2, 3], len(FRAME)),
    people=_random.integers(1, 5, len(FRAME)),
    x=_random.gamma(9, 2, len(FRAME)),
)
FRAME["y"] = 60 + FRAME["index"] + FRAME.x - 8 * FRAME.people + _random.normal(0, 6, len(FRAME))
# The last area has no sample.
MERGED = FRAME[FRAME.area != "A15"].sample(360, random_state=3).reset_index(drop=True)
MERGED["w"] = (shape := _random.uniform(1, 3, 360)) * len(FRAME) / shape.sum()
SAMPLE = MERGED.drop(columns=["index", "state"])
MODELS = ["hajek", "synthetic-regression", "drew", "fay-herriot", "eblup", "two-level"]
SIZES = {"size": "N", "values": "means"}


def table(*keys, frame=FRAME, means=("x",)):
    rows = frame.groupby(["area", *keys])
    return rows[list(means)].mean().assign(N=rows.size()).reset_index()


def study(sample=SAMPLE, population=None, about=SIZES, **roles):
    survey = Survey(sample, **{"y": "y", "domain": "area", "weight": "w"} | roles)
    return Study(survey, Population(table() if population is None else population, **about))


def assert_same(found, clean, estimators=MODELS, columns=("estimate", "se"), **request):
    results, expected = (one.estimate(estimators, **request) for one in (found, clean))
    assert results.failures == {}
    assert_allclose(results.table[list(columns)], expected.table[list(columns)], rtol=1e-6)


def codes(found):
    return [warning.code for warning in found.warnings]


def relative(sample=SAMPLE, mean=1):
    return sample.assign(w=sample.w * mean / sample.w.mean())


@pytest.mark.parametrize("mean", [1, 1e6, 1 / 360])
def test_relative_weights_are_scaled_to_the_population(mean):
    found = study(relative(mean=mean))
    assert "weights-scaled" in codes(found)
    assert_same(found, study(), ["expansion", "drew", "k0"], target="total")


def test_those_who_gave_no_answer_keep_their_share_of_the_weights():
    gaps = SAMPLE.assign(
        y=SAMPLE.y.mask(SAMPLE.index < 60), area=SAMPLE.area.mask(SAMPLE.index > 350)
    )
    assert_same(study(relative(gaps)), study(gaps), ["expansion", "drew"], target="total")


@pytest.mark.parametrize("population", [table("sex"), table(frame=FRAME[FRAME.sex == "f"])])
def test_under_a_filter_the_weights_sum_to_the_subpopulation(population):
    found = study(relative(), population, filter={"sex": "f"})
    assert_allclose(found.data.sampling.weight.sum(), (FRAME.sex == "f").sum())


def test_each_period_is_scaled_to_its_own_population():
    sample = pd.concat([relative().assign(year=1), relative()[:200].assign(year=2)])
    sizes = pd.concat([table().assign(year=1), table().assign(year=2, N=400)])
    found = study(sample, sizes, period="year")
    sums = [found.period_data(period).sampling.weight.sum() for period in (0, 1)]
    assert_allclose(sums, [len(FRAME), 400 * 16])


def test_replicate_weights_are_scaled_with_the_weights():
    def replicated(sample):
        halves = {f"rep{at}": sample.w * 2 * (np.arange(360) >> at & 1) for at in range(4)}
        return study(sample.assign(**halves), replicates="rep*", replicate_method="brr")

    assert_same(replicated(relative()), replicated(SAMPLE), ["expansion"], target="total")


def test_scaling_can_be_declined():
    assert_allclose(study(relative(), scale_weights=False).data.sampling.weight.sum(), 360)


WITH_INDEX = table(means=("x", "index"))


@pytest.mark.parametrize(
    ("population", "about"),
    [
        (WITH_INDEX, SIZES),
        (table("sex", means=("x", "index")), SIZES),
        (table(), SIZES | {"join": AREAS}),
        (FRAME.drop(columns="y"), {}),
        (FRAME[["area", "x"]], {"join": AREAS}),
        (WITH_INDEX.assign(x=WITH_INDEX.x * WITH_INDEX.N), {"size": "N", "values": "totals"}),
    ],
)
def test_a_covariate_of_the_area_is_as_if_merged_into_the_sample(population, about):
    x = ["index", "x"]
    assert_same(study(SAMPLE, population, about, x=x), study(MERGED, WITH_INDEX, x=x))


def test_a_covariate_may_be_a_category_or_a_formula():
    derived = {"logged": "log(index)", "high": {"of": "index", "breaks": [20]}}
    roles = {"x": ["state", "logged", "high"], "derived": derived}
    found = study(SAMPLE, table(), SIZES | {"join": AREAS}, **roles)
    assert_same(found, study(MERGED, FRAME.drop(columns="y"), {}, **roles))


@pytest.mark.parametrize("name", ["ebp", "logistic"])
@pytest.mark.slow
def test_models_of_units_take_covariates_too(name):
    found, clean = (study(one, FRAME, {}, x=["x", "index"]) for one in (SAMPLE, MERGED))
    assert_same(found, clean, [name], target="poverty-rate", threshold=75)


def test_post_strata_side_by_side_take_a_covariate():
    wide = pd.crosstab(FRAME.area, FRAME.sex).add_prefix("sex=").reset_index().merge(AREAS)
    roles = {"x": "index", "group": "sex"}
    clean = study(MERGED, table("sex", means=["index"]), **roles)
    assert_same(study(SAMPLE, wide, {}, **roles), clean, ["synthetic-regression"])


def test_a_frames_own_column_gives_its_domain_means():
    found = study(SAMPLE.drop(columns="x"), FRAME, {}, x="x")
    assert_same(found, study(SAMPLE.drop(columns="x").merge(table()), x="x"))


def test_covariates_serve_without_sizes():
    found = study(SAMPLE, AREAS, {}, x="index")
    estimate = found.estimate(["synthetic-regression", "fay-herriot"]).table.estimate.to_numpy()
    line = np.polyfit(MERGED["index"], MERGED.y, 1, w=np.sqrt(MERGED.w))
    assert not np.isnan(estimate).any()
    synthetic = found.estimate("synthetic-regression").table.estimate
    assert_allclose(synthetic, np.polyval(line, AREAS["index"]))


def test_a_domain_without_the_covariate_keeps_its_direct_estimate():
    found = study(SAMPLE, table(), SIZES | {"join": AREAS[1:]}, x="index")
    assert "covariate-lacking" in codes(found)
    assert_same(found, study(), ["hajek"], ["n", "estimate"])
    assert np.flatnonzero(found.estimate("fay-herriot").table.estimate.isna()).tolist() == [0]


def test_a_full_stop_that_makes_a_category_of_its_own_is_pointed_out():
    slipped = AREAS.assign(state=["east.", *AREAS.state[1:]])
    assert "category-slip" in codes(study(SAMPLE, table(), SIZES | {"join": slipped}, x="state"))


def test_an_auxiliary_that_no_file_has_is_refused():
    with pytest.raises(InputError, match=r'no column "indx", and nor has .* Did you mean "index"'):
        study(SAMPLE, WITH_INDEX, x="indx")


PEOPLE = FRAME.loc[FRAME.index.repeat(FRAME.people)]
OF_PEOPLE = SAMPLE.assign(w=SAMPLE.w * SAMPLE.people)


@pytest.mark.parametrize(
    ("estimators", "asked"),
    [
        (MODELS, {"target": "total"}),
        (["hajek", "logistic", "ebp"], {"target": "poverty-rate", "threshold": 75}),
        (["hajek", "ebp"], {"target": "median"}),
        (["hajek", "ebp"], {"target": "gini"}),
    ],
)
@pytest.mark.slow
def test_a_census_of_households_is_as_a_census_of_their_people(estimators, asked):
    found = study(OF_PEOPLE, FRAME, {"weight": "people"}, x=["x", "people"])
    clean = study(OF_PEOPLE, PEOPLE, {}, x=["x", "people"])
    assert found.warnings == ()
    assert_same(found, clean, estimators, ["estimate"], **asked)
    assert_allclose(*(one.estimate("hajek", **asked).truth for one in (found, clean)))


def test_a_simulation_draws_households_and_estimates_for_people():
    analysis = Analysis.from_toml("""
        target = "total"
        sample = { file = "s", y = "y", domain = "area" }
        population = { file = "p", weight = "people" }
        simulation = { n = 1500, replicates = 30 }
        estimator = [{ name = "expansion" }]
    """)
    outcome = Experiment.of(analysis, lambda _: open_table(FRAME)).run()
    assert_allclose(outcome.truth, PEOPLE.groupby("area").y.sum())
    assert outcome.estimate.sum() / 30 == pytest.approx(PEOPLE.y.sum(), rel=0.01)


def test_a_finer_table_is_added_up_without_its_totals():
    finer = table("sex", "state", "people", "educ").rename(columns={"educ": "rooms"})
    finer = pd.concat([table("sex", "people").assign(rooms="Total"), finer])
    about = SIZES | {"sum_over": ["people", "rooms"]}
    found = study(SAMPLE.drop(columns="people"), finer, about, x="x", group="sex")
    assert_same(found, study(SAMPLE, table("sex"), x="x", group="sex"))


def test_the_columns_to_add_up_over_are_found():
    finer = (
        table("people", "educ").merge(AREAS).assign(label=lambda t: "educ " + t.educ.astype(str))
    )
    with pytest.raises(InputError) as refused:
        study(SAMPLE.drop(columns=["people", "educ"]), finer)
    assert refused.value.message.values["columns"] == ("people", "educ")


def test_rows_with_no_weight_need_no_place_in_the_design():
    blank = SAMPLE[:5].assign(w=np.nan, educ=np.nan)
    found = study(pd.concat([blank, SAMPLE]), stratum="educ", skip_missing_weights=True)
    assert [one.values["rows"] for one in found.warnings] == [5]
    assert_same(found, study(stratum="educ"))


def test_a_filter_may_leave_out_the_rows_with_no_weight():
    roles = {"population": table("sex"), "filter": {"sex": "f"}}
    assert_same(study(SAMPLE.assign(w=SAMPLE.w.where(SAMPLE.sex == "f")), **roles), study(**roles))


def test_a_joined_total_is_shared_within_each_period():
    sample = pd.concat([SAMPLE.assign(year=year) for year in (1, 2)])
    sizes = pd.concat([table()[["area", "N"]].assign(year=year) for year in (1, 2)])
    totals = {"file": FRAME.groupby("area").x.sum().reset_index(), "values": "totals"}
    found = study(sample, sizes, {"size": "N", "join": [totals]}, x="x", period="year")
    assert_allclose(found.data.whole.x_totals.ravel(), totals["file"].x)


@pytest.mark.parametrize(("of", "mean"), [(FRAME, FRAME), (FRAME[FRAME.sex == "f"],) * 2])
def test_joined_counts_under_a_filter_are_read_as_the_sizes_bear_out(of, mean):
    counts = pd.crosstab(of.area, of.educ).add_prefix("educ=").reset_index()
    roles = {"x": "educ", "categorical": "educ", "filter": {"sex": "f"}}
    whole = study(SAMPLE, table("sex"), {"size": "N", "join": counts}, **roles).data.whole
    shares = pd.crosstab(mean.area, mean.educ, normalize="index")
    assert_allclose(whole.x_totals[:, 0] / whole.sizes, shares[[2, 3]])


@pytest.mark.parametrize(("missed", "into"), [(4, 3), ("rare", "f")])
def test_a_category_that_the_sample_missed_is_pooled(missed, into):
    name = "educ" if missed == 4 else "sex"
    sample = SAMPLE.assign(sex=SAMPLE.sex.mask(SAMPLE.index < 100, "f"))
    frames = (
        FRAME.assign(**{name: FRAME[name].mask(FRAME.index % 200 == 0, to)})
        for to in (missed, into)
    )
    found, clean = (study(sample, frame, {}, x=name, categorical=name) for frame in frames)
    assert found.warnings[0].values["pooled"] == {str(missed): str(into)}
    assert_same(found, clean)
    assert_same(found, clean, ["logistic"], ["estimate"], target="poverty-rate", threshold=75)


def test_an_auxiliary_with_one_category_is_left_out():
    found = study(SAMPLE.assign(kind="same"), x=["kind", "x"])
    assert codes(found) == ["auxiliary-left-out"]
    assert_same(found, study(x="x"))


PUBLISHED = AREAS.assign(estimate=table(means=["y"]).y + _random.normal(0, 3, 16), se=2.0)


def published(rows=PUBLISHED, **roles):
    return Study(DirectEstimates(rows, domain="area", estimate="estimate", se="se", **roles))


def test_published_estimates_lose_a_copy_and_pool_a_category_with_no_estimate():
    rows = PUBLISHED.assign(
        copy=PUBLISHED["index"] * 2,
        estimate=PUBLISHED.estimate.mask(PUBLISHED.index == 0),
        kind=["a", *"bbbbbbbbbccccdd"],
    )
    found = published(rows, x=["index", "copy", "kind"])
    assert {"auxiliary-left-out", "category-pooled"} <= set(codes(found))
    assert_same(found, published(rows.replace("a", "b"), x=["index", "kind"]), ["fay-herriot"])


def test_a_gap_in_a_joined_file_does_not_cost_its_unsampled_domains():
    names = AREAS.assign(area=["Alder", "Birch", *AREAS.area[2:]])
    rows = PUBLISHED.assign(area=names.area)[["area", "estimate", "se"]][:12]
    found = published(rows, x="index", join=names.drop(index=3).replace("Birch", "Birsh"))
    assert set(found.domains.labels) == set(names.area)


def test_a_round_code_as_r_spells_it_matches():
    numbers = {area: str(100_000 * (at + 1)) for at, area in enumerate(AREAS.area)}
    spelled = numbers | {"A04": "5e+05", "A14": "1.5e+06"}
    for ours, theirs in [(spelled, numbers), (numbers, spelled)]:
        found = study(SAMPLE.replace(ours), table().replace(theirs))
        assert list(found.domains.labels) == list(numbers.values())
        assert_same(found, study(), ["drew"])


@pytest.mark.slow
def test_the_longest_chain_of_formulas_is_worked_out_in_a_table():
    derived = {f"v{at + 1}": f"v{at}" + "+1" * 98 for at in range(99)} | {"v0": "x"}
    found = study(x="v99", derived=derived)
    assert_same(found, study(x="x"), ["synthetic-regression"], ["estimate"])


def regions(found):
    region = found.data.structure().region
    return [region.labels[code] if code >= 0 else None for code in region.codes]


@pytest.mark.parametrize(
    ("sample", "population", "about"),
    [
        (SAMPLE, table("state"), SIZES),
        (SAMPLE, table("state", "sex"), SIZES),
        (SAMPLE, table(), SIZES | {"join": AREAS}),
        (SAMPLE, FRAME.assign(state=FRAME.state.mask(FRAME.index == 3, "EAST ")), {}),
        (MERGED.assign(state=MERGED.state.str.title()), table(), SIZES | {"join": AREAS[2:]}),
        (
            SAMPLE,
            table("state").rename(columns={"state": "ST"}),
            SIZES | {"columns": {"state": "ST"}},
        ),
    ],
)
def test_the_region_comes_from_any_file(sample, population, about):
    assert regions(study(sample, population, about, region="state")) == list(AREAS.state)


def test_a_domain_with_no_rows_lies_in_the_region_of_its_area_or_is_named():
    sample = MERGED[(MERGED.area != "A00") | (MERGED.sex == "m")]
    found = study(sample, table("sex"), domain=["area", "sex"], region="state")
    assert regions(found) == [*AREAS.state[:15].repeat(2), None, None]
    assert found.warnings[-1].values["domains"] == 2


def test_files_that_disagree_on_a_region_are_said_to():
    sample = MERGED.assign(state=MERGED.state.mask(MERGED.area == "A00", "west"))
    found = study(sample, table("state"), region="state")
    assert (codes(found), regions(found)) == (["regions-disagree"], list(AREAS.state))


def test_the_region_of_published_estimates_is_checked_over_periods():
    assert regions(
        published(PUBLISHED.assign(state=["EAST", *AREAS.state[1:]]), region="state")
    ) == list(AREAS.state)
    years = pd.concat([PUBLISHED.assign(year=1), PUBLISHED.assign(year=2, state="east")])
    with pytest.raises(InputError, match='12 domains lie in more than one "state"'):
        published(years, period="year", region="state")


def test_a_region_is_proposed_and_never_taken_unasked():
    named = AREAS.assign(name=AREAS.area + " county", capital=AREAS.state + " city")
    crossed = study(SAMPLE, table("sex"), SIZES | {"join": named}, domain="area")
    for found in (crossed, study(MERGED[MERGED.area < "A12"], table()[:12]), published()):
        proposal = propose_region(found.linked or found.survey)
        assert proposal.values["columns"] == ("state",)
        assert found.data.structure().region is None
    assert propose_region(study(domain=["area", "educ"], population=table("educ")).linked) is None


def test_a_denominator_is_never_an_identifier():
    sample = SAMPLE[["area", "y", "w", "x"]]
    coded = sample.assign(hhid=sample.index // 2, number=sample.index + 1)[
        ["hhid", "number", *sample]
    ]
    roles = SampleRoles(y="y", domain=("area",), weight="w")
    assert guessing.guess_denominator(open_table(coded), roles) == "x"


def test_a_gap_in_a_joined_column_names_the_joined_file():
    gap = AREAS.assign(index=AREAS["index"].mask(AREAS.index == 2)).rename(columns={"index": "imd"})
    joined = {"file": gap, "columns": {"index": "imd"}}
    found = study(SAMPLE, table(), SIZES | {"join": [joined]}, x="index")
    (told,) = [one for one in found.warnings if one.code == "units-take-cell-mean"]
    assert told.startswith('joined table 1, column "imd"')


def test_a_table_finer_by_two_columns_shows_what_each_holds():
    years = pd.concat([table("sex").assign(year=2011), table("sex").assign(year=2021)])
    with pytest.raises(InputError, match=r'"sex" \("f", "m"\) and "year" \("2011", "2021"\)'):
        study(SAMPLE.drop(columns="sex"), years)


def test_a_poll_of_women_is_not_scaled_to_everyone_unseen():
    women = relative(SAMPLE[SAMPLE.sex == "f"])
    told = {one.code: one for one in study(women, table("sex")).warnings}
    assert_allclose(told["categories-beyond-sample"].values["share"], (FRAME.sex == "m").mean())
    assert "categories-beyond-sample" not in codes(study(relative(), table("sex")))
    assert "categories-beyond-sample" not in codes(study(women, table("sex"), filter={"sex": "f"}))


@pytest.mark.parametrize("population", [None, AREAS])
def test_relative_weights_with_no_sizes_get_a_note(population):
    def told(sample, **roles):
        roles |= {"x": "index"} if population is not None else {}
        survey = Survey(sample, y="y", domain="area", weight="w", **roles)
        return codes(Study(survey, None if population is None else Population(population)))

    assert "weights-relative" in told(relative())
    assert "weights-relative" not in told(SAMPLE) + told(relative(), scale_weights=False)


def test_the_poverty_line_weighs_each_period_by_its_population():
    def years(scale):
        first, second = scale(SAMPLE), scale(SAMPLE[:120].assign(y=SAMPLE.y + 30))
        return study(pd.concat([first.assign(year=1), second.assign(year=2)]), period="year")

    true = years(lambda rows: rows.assign(w=rows.w * len(FRAME) / rows.w.sum()))
    assert_same(years(relative), true, ["hajek"], target="poverty-rate", threshold="95% of median")
