"""Whatever a visitor tries, their choices come back or are named."""

from dataclasses import replace

import pandas as pd
import pytest

from dashboard.session.set_aside import waiting_choices
from dashboard.session.store import Store
from dashboard.session.undo import History
from dashboard.session.uploads import read_as, remove_join, upload, upload_joins
from dashboard.session.variables import define
from dashboard.session.workspace import Workspace
from estimators import Estimator, InputError
from estimators.data import Bands, Recode
from tests.dashboard import survey_files as files
from tests.dashboard.driving import open_page, words

SAMPLE = files.sample()
WRONG = {
    "no weight": SAMPLE.drop(columns="wt"),
    "few columns": SAMPLE[["district", "hours", "sex"]],
    "another survey": pd.DataFrame({"farm": list("aabbcc"), "cows": [1, 5, 2, 8, 3, 4.5]}),
    "the population": files.population(),
    "published": pd.DataFrame(
        {"area": list("abc"), "estimate": [1, 2, 3.5], "se": [0.1, 0.2, 0.3]}
    ),
}
BANDS = Bands(of="age", breaks=(30, 60), labels=("young", "middle", "old"))


def worked_on():
    space = Workspace.from_example("schools")
    upload(space, "sample", "survey.csv", files.csv(SAMPLE))
    upload(space, "population", "census.csv", files.csv(files.population()))
    hours = files.population()[["district"]].assign(hours=[30, 28, 31, 27, 33, 29])
    upload_joins(space, {"hours.csv": files.csv(hours)})
    read_as(space, "sample", missing=["hours=59"])
    space.change_section("sample", y="income", x=("hours", "age"))
    define(space, "band", BANDS, None, None)
    space.change_section("sample", filter={"band": ("middle", "old")})
    space.change_section("request", target="poverty-rate", threshold=1900)
    space.change_section("report", title="Poverty")
    space.change(estimators=(Estimator("hajek"),))
    space.scenarios["first"] = space.analysis
    assert space.analysis.sample.weight == "wt"
    return space


@pytest.mark.parametrize("name", ["survey.csv", "other.csv"])
@pytest.mark.parametrize("wrong", WRONG)
@pytest.mark.slow
def test_the_right_sample_after_a_wrong_one_gets_every_choice_back(wrong, name):
    space = worked_on()
    before = space.analysis
    upload(space, "sample", name, files.csv(WRONG[wrong]))
    assert not space.refused
    upload(space, "sample", "survey.csv", files.csv(SAMPLE))
    assert (space.analysis, space.scenarios) == (before, {"first": before})
    assert not waiting_choices(space)
    assert set(space.files) == {"survey.csv", "census.csv", "hours.csv"}


def test_choices_outlive_several_wrong_files_and_what_was_chosen_meanwhile_stays():
    space = worked_on()
    for wrong in ("no weight", "published", "another survey"):
        upload(space, "sample", f"{wrong}.csv", files.csv(WRONG[wrong]))
        space.change_section("release", least_n=3)
    space.change_section("sample", x=("cows",))
    newer = SAMPLE.assign(income=SAMPLE["income"] - 50)
    upload(space, "sample", "newer.csv", files.csv(newer))
    kept = newer[newer["age"] >= 30].assign(poor=lambda rows: rows["income"] < 1900)
    expected = files.weighted_means(kept, "poor")
    assert space.results().estimates["hajek"].estimate[:5] == pytest.approx(expected.to_numpy())
    assert space.analysis.release.least_n == 3


def test_what_does_not_fit_is_named_until_it_does():
    space = worked_on()
    upload(space, "sample", "other.csv", files.csv(WRONG["published"]))
    (told,) = [words(one) for one in open_page("data", space).warning if "Set aside" in one.value]
    for name in (
        "Weight",
        "Poverty line",
        "subpopulation",
        '"band"',
        "the population",
        "hours.csv",
    ):
        assert name in told
    upload(space, "sample", "third.csv", files.csv(WRONG["no weight"]))
    assert waiting_choices(space) == ["“Weight”"]


def test_whoever_moves_on_to_other_data_keeps_the_choices_made_there():
    space, other = worked_on(), WRONG["another survey"].assign(age=[1, 2, 3, 4, 5, 7])
    upload(space, "sample", "farms.csv", files.csv(other))
    space.change_section("sample", y="cows", domain="farm", x=())
    chosen = space.analysis.sample
    upload(space, "sample", "farms 2.csv", files.csv(other.assign(hours=3)))
    assert space.analysis.sample == replace(chosen, file="farms 2.csv")


def test_a_wrong_first_file_does_not_leave_the_right_one_unweighted():
    space = Workspace.from_example("schools")
    upload(space, "sample", "first.csv", files.csv(WRONG["no weight"]))
    upload(space, "sample", "survey.csv", files.csv(SAMPLE))
    assert space.analysis.sample.weight == "wt"


def test_the_right_population_or_joined_file_after_a_wrong_one():
    space = worked_on()
    census = files.csv(files.population().rename(columns={"N": "q7", "age": "q8"}))
    upload(space, "population", "census.csv", census)
    space.change_section("population", size="q7", columns={"age": "q8"})
    before, joined = space.analysis, space.files["hours.csv"].source
    upload(space, "population", "other.csv", files.csv(WRONG["another survey"]))
    upload(space, "population", "census.csv", census)
    assert space.analysis == before
    upload_joins(space, {"hours.csv": files.csv(files.population()[["district"]].assign(tax=1))})
    upload_joins(space, {"hours.csv": joined})
    assert space.analysis == before


@pytest.mark.slow
def test_undo_reaches_back_over_several_steps_and_an_opened_analysis():
    app = open_page("data", worked_on())
    states = []
    for step in (
        lambda: app.selectbox(key="sample psu").select(""),
        lambda: app.file_uploader(key="upload analysis 0").set_value(
            ("a.toml", b'[sample]\nfile = "x.csv"\ny = "y"\ndomain = "d"', "text/plain")
        ),
        lambda: app.selectbox(key="example").select("milk"),
    ):
        space = app.session_state["workspace"]
        states.append((space.analysis, dict(space.files)))
        step().run()
    for state in reversed(states):
        app.button(key="undo").click().run()
        space = app.session_state["workspace"]
        assert (space.analysis, space.files) == state
    assert not [button for button in app.button if button.key == "undo"]


def test_a_sliders_moves_are_one_step():
    space, history = Workspace.from_example("corn"), History()
    space.change(estimators=(Estimator("drew", delta=1),))
    history.record(space)
    for delta in (2, 3, 4):
        space.change(estimators=(Estimator("drew", delta=delta),))
        history.record(space)
    history.undo(space)
    assert (space.analysis.estimators, history.can_undo) == ((Estimator("drew", delta=1),), False)


@pytest.mark.parametrize(
    ("name", "bands", "least_age"),
    [
        ("band", replace(BANDS, labels=("a", "b", "c")), 30),
        ("ages", replace(BANDS, labels=("old", "middle", "young")), 30),
        ("band", Bands(of="age", breaks=(40, 60)), 40),
        ("band", Bands(of="age", breaks=(20, 30, 60)), 30),
    ],
)
def test_a_filter_follows_its_bands(name, bands, least_age):
    space = worked_on()
    space.change_section("sample", x=())
    define(space, "two", Recode(of="band", recode={"old": "middle"}), None, None)
    define(space, name, bands, "band", None)
    assert space.study().n.sum() == (SAMPLE["age"] >= least_age).sum()
    assert list(space.analysis.derived["two"].recode) == [bands.names[-1]]


def test_a_band_that_a_filter_uses_cannot_vanish_unseen():
    with pytest.raises(InputError) as refusal:
        define(worked_on(), "band", Bands(of="age", breaks=(50,)), "band", None)
    assert refusal.value.code == "category-in-use"


def test_the_poverty_line_outlives_a_change_of_target_and_a_reload():
    space, store = worked_on(), Store(10, 1, 1)
    space.change_section("request", target="gini")
    assert space.analysis.request.threshold is None
    store.put("tab", space)
    space = store.get("tab")
    space.change_section("request", target="poverty-gap")
    assert space.analysis.request.threshold == 1900


def test_a_refusal_goes_with_the_next_change_and_not_before():
    app = open_page("report", "corn")
    assert app.number_input("suppress_cv").set_value(5.0).run().error
    assert app.run().error
    assert not app.number_input("caution_cv").set_value(4.0).run().error


def test_an_upload_stops_waiting_when_its_place_has_gone():
    space = worked_on()
    upload(space, "population", "census.xlsx", files.census_workbook())
    upload_joins(space, {"empty.csv": b"district,tax\n"})
    assert len(space.refused) == 2
    remove_join(space, "join 0")
    upload(space, "sample", "table.csv", files.csv(WRONG["published"]))
    assert "population" not in space.refused


def test_a_covariate_of_the_population_alone_outlives_a_new_sample():
    space = worked_on()
    census = files.population().assign(index=[3, 1, 4, 1, 5, 9])
    upload(space, "population", "census.csv", files.csv(census))
    space.change_section("sample", x=("index", "age"))
    upload(space, "sample", "newer.csv", files.csv(SAMPLE))
    assert (space.analysis.sample.x, space.notice) == (("index", "age"), "")
    upload(space, "population", "older.csv", files.csv(files.population()))
    assert space.analysis.sample.x == ("age",)
    assert '"index"' in space.notice
    assert space.study()
    upload(space, "population", "census.csv", files.csv(census))
    assert space.analysis.sample.x == ("index", "age")


@pytest.mark.slow
def test_the_advices_target_outlives_a_reload():
    def advice(space):
        app = open_page("compare", space)
        app.session_state["compare question"] = "Which estimator?"
        return app, app.run().slider(key="advice.cv_target")

    space, store = Workspace.from_example("corn"), Store(10, 1, 1)
    app, slider = advice(space)
    slider.set_value(10.0)
    app.run()
    store.put("tab", space)
    assert advice(store.get("tab"))[1].value == 10.0


AREAS = files.population()[["district"]].assign(
    claims=[31, 12, 45, 18, 52, 96], zone=list("nnnsss")
)


def with_areas(published=False):
    space = Workspace.from_example("schools")
    if published:
        direct = SAMPLE.groupby("district")["income"].agg(estimate="mean", se="sem").reset_index()
        upload(space, "sample", "direct.csv", files.csv(direct))
    else:
        upload(space, "sample", "survey.csv", files.csv(SAMPLE))
        upload(space, "population", "census.csv", files.csv(files.population()))
    upload_joins(space, {"areas.csv": files.csv(AREAS)})
    space.change(derived={"logged": "log(claims)"})
    space.change_section("direct" if published else "sample", x=("claims", "logged"), region="zone")
    return space


@pytest.mark.parametrize("published", [False, True])
def test_what_rests_on_a_joined_covariate_goes_with_its_file_and_is_named(published):
    space = with_areas(published)
    remove_join(space, "join 0")
    roles = space.analysis.sample or space.analysis.direct
    assert (roles.x, roles.region, space.analysis.derived) == ((), None, {})
    assert all(f'"{name}"' in space.notice for name in ("claims", "logged", "zone"))
    assert space.study()


def test_a_formula_of_a_covariate_outlives_a_new_sample():
    space = with_areas()
    before = space.analysis
    upload(space, "sample", "newer.csv", files.csv(SAMPLE))
    assert space.analysis == replace(before, sample=replace(before.sample, file="newer.csv"))
    assert (space.notice, waiting_choices(space)) == ("", [])


def test_a_joined_total_is_still_divided_by_the_size_in_a_new_population():
    space = with_areas()
    space.change_section("sample", x=("claims",))
    space.change_section("population", covariates={"claims": "totals"})
    upload(space, "population", "newer.csv", files.csv(files.population()))
    assert space.study().data.whole.x_totals.sum() == pytest.approx(AREAS["claims"].sum())
    assert space.notice == ""


def test_a_formula_of_a_covariate_can_be_put_down_and_is_still_on_offer():
    space = with_areas()
    space.change_section("sample", x=("age",))
    assert [one.name for one in space.study().data.auxiliaries] == ["age"]
    assert {"claims", "logged"} <= set(space.analysis.covariates(space.table))
    assert not open_page("data", space).error
