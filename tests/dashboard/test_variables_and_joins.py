import re

import numpy as np
import pytest

from dashboard.session.uploads import upload, upload_joins, upload_population
from dashboard.session.variables import define
from dashboard.session.workspace import Workspace
from estimators.data import Bands, Formula, Recode, Threshold, Variable
from estimators.diagnostics import advise
from tests.dashboard import job_files as jobs
from tests.dashboard.driving import open_page, words
from tests.dashboard.survey_files import census_workbook, csv, population, sample
from tests.dashboard.test_data_page import analysis, edit, send, unfolded

POOR = Threshold(of="income", line=9000)


def survey_with(*counted):
    space = Workspace.from_example("schools")
    upload(space, "sample", "survey.csv", csv(jobs.sample()))
    files = {f"{name}.csv": csv(jobs.counts(name)) for name in counted}
    upload_population(space, files or {"frame.csv": csv(jobs.people())})
    return space


def areas_with(means):
    space = Workspace.from_example("schools")
    upload(space, "sample", "direct.csv", csv(jobs.area_estimates()))
    upload_joins(space, {"means.csv": csv(means)})
    return space


def press(app, label):
    next(one for one in app.button if one.label.replace("\\", "") == label).click().run()
    assert not app.exception
    return app


def fill(app, kind, label, value):
    next(one for one in getattr(app, kind) if one.label == label).set_value(value).run()
    assert not app.exception
    return app


def editor(space, kind):
    app = press(open_page("data", space), "New variable")
    return app.segmented_control(key="draft 1 kind").set_value(kind).run()


def bars(app):
    return next(one.value for one in app.dataframe if "share" in one.value).set_index("value")


@pytest.mark.slow
def test_a_threshold_is_shown_before_it_becomes_the_outcome():
    app, rows = editor(survey_with(), "Threshold"), jobs.sample().sort_values("income")
    median = rows["income"][rows["weight"].cumsum() >= rows["weight"].sum() / 2].iloc[0]
    poor = rows["income"] < 0.6 * median
    assert bars(app).loc["Yes"].tolist() == pytest.approx(
        [poor.sum(), 100 * np.average(poor, weights=rows["weight"])]
    )
    assert not analysis(app).derived
    held = analysis(press(app, "Use as the outcome"))
    assert held.derived == {held.sample.y: Threshold(of="income", median_share=0.6)}
    assert "income" not in held.sample.x


@pytest.mark.slow
def test_bands_and_a_recode_need_no_code():
    app = fill(editor(survey_with(), "Bands"), "selectbox", "Bands of", "cash")
    fill(
        fill(app, "number_input", "Band 2 starts at", 9000),
        "number_input",
        "Band 3 starts at",
        5000,
    )
    assert list(bars(app).index) == ["under 5000", "5000 to under 9000", "9000 and over"]
    assert bars(app).loc["under 5000", "rows"] == (jobs.sample()["cash"] < 5000).sum()
    held = analysis(press(app, "Use as an auxiliary"))
    assert held.derived[held.sample.x[-1]] == Bands(of="cash", breaks=(5000, 9000))

    app = fill(editor(survey_with(), "Recode"), "selectbox", "Categories of", "educ")
    fill(fill(app, "multiselect", "Join", ["0", "1"]), "multiselect", "And join", ["1", "2"])
    assert "in two groups" in words(app.error[0])
    fill(app, "multiselect", "And join", ["2", "3"])
    assert bars(app).loc["2 or 3", "rows"] == (jobs.sample()["educ"] > 1).sum()


@pytest.mark.parametrize(
    ("formula", "place"), [("cash + * 2", "cash + ▶* 2"), ("2 * csh", "2 * ▶csh")]
)
def test_a_bad_formula_is_pointed_at_and_not_accepted(formula, place):
    app = fill(editor(survey_with(), "Formula"), "text_input", "Formula", formula)
    assert place in words(app.error[0])
    assert not analysis(press(app, "Just add it")).derived


@pytest.mark.slow
def test_a_variable_is_edited_renamed_removed_and_brought_back():
    space = survey_with()
    define(space, "poor", POOR, None, "y")
    app = press(open_page("data", space), "Edit")
    fill(fill(app, "number_input", "Line", 8000), "text_input", "Name", "needy")
    held = analysis(press(app, "Save"))
    assert (held.sample.y, held.derived) == ("needy", {"needy": POOR.at(8000)})
    app = press(open_page("data", space), "Remove")
    assert (analysis(app).sample.y, analysis(app).derived) == ("income", {})
    assert analysis(press(app, "Undo")) == held


def test_a_variable_that_another_needs_stays():
    space = survey_with()
    define(space, "poor", POOR, None, None)
    define(space, "rich", Formula("not poor"), None, None)
    app = open_page("data", space).button(key="remove variable poor").click().run()
    assert '"poor" is needed for "rich"' in words(app.error[0])
    assert list(analysis(app).derived) == ["poor", "rich"]


@pytest.mark.slow
def test_a_new_sample_keeps_the_variables_that_it_can_make():
    space = survey_with()
    define(space, "poor", POOR, None, "y")
    define(space, "young", Formula("age < 2"), None, None)
    app = open_page("data", space)
    before = analysis(app)
    send(app, "sample", "next.csv", csv(jobs.sample().drop(columns="age")))
    assert (analysis(app).sample.y, analysis(app).derived) == ("poor", {"poor": POOR})
    assert 'the variable "young"' in words(app.warning[0])
    assert analysis(press(app, "Undo")) == before
    assert not app.error


@pytest.mark.slow
def test_four_tables_of_counts_need_one_click_and_give_the_regression():
    space = survey_with("age", "educ", "labor", "nat")
    app = open_page("data", space)
    assert not any(re.search(r" = |\[", words(one).partition("] ")[2]) for one in app.main.markdown)
    press(app, "Join 0 to 1 in age")
    assert space.analysis.derived["age_joined"] == Recode(of="age", recode={"0": "1"})

    def dummies(rows):
        levels = {"age": (2, 3, 4), "educ": (1, 2, 3), "labor": (2, 3), "nat": (2,)}
        return np.column_stack([rows.age >= 0, *(rows[c] == v for c in levels for v in levels[c])])

    rows, root = jobs.sample(), np.sqrt(jobs.sample()["weight"].to_numpy())
    slopes = np.linalg.lstsq(dummies(rows) * root[:, None], rows["income"] * root)[0]
    fitted = jobs.people().assign(y=dummies(jobs.people()) @ slopes).groupby("district")["y"].mean()
    results = space.results()
    assert results.estimates["synthetic-regression"].estimate == pytest.approx(
        fitted[results.domains.labels].to_numpy()
    )


@pytest.mark.slow
def test_removing_a_file_drops_only_what_rested_on_it():
    space = survey_with("educ", "nat", "labor")
    space.change_section("sample", x=["educ", "nat"])
    app, before = unfolded(open_page("data", space)), space.analysis
    app.button(key="remove join 0").click().run()
    assert ([one.file for one in space.analysis.joins], space.analysis.sample.x) == (
        ["labor.csv"],
        ("educ",),
    )
    assert 'No file gives "nat"' in words(app.info[0])
    assert analysis(press(app, "Undo")) == before
    unfolded(app).button(key="remove population").click().run()
    assert (space.analysis.population.file, len(space.analysis.joins)) == ("nat.csv", 1)
    assert space.study().linked.data.whole.sizes.sum() == len(jobs.people())


@pytest.mark.slow
def test_a_joined_table_of_counts_can_be_chosen_as_an_auxiliary_or_as_post_strata():
    space = survey_with("educ")
    space.change_section("sample", x=["cash"])
    space.change_section("sample", x=[])
    space.guesses.pop(("sample", "x"))
    upload_joins(space, {"nat.csv": csv(jobs.counts("nat"))})
    assert (space.analysis.sample.group, space.analysis.sample.x) == ("educ", ())
    app = press(unfolded(open_page("data", space)), "Use nat as an auxiliary")
    assert (space.analysis.sample.group, space.analysis.sample.x) == (None, ("educ", "nat"))
    assert not space.results().failures
    press(unfolded(press(app, "Undo")), "Use nat as post-strata")
    assert space.analysis.sample.group == "nat"
    assert not space.results().failures


def test_a_long_table_is_offered_as_post_strata():
    space = survey_with()
    long = jobs.people().groupby(["district", "nat"]).size().rename("N").reset_index()
    upload_population(space, {"long.csv": csv(long)})
    app = press(open_page("data", space), "Use nat as post-strata")
    assert not app.error
    assert space.study().linked.data.whole.sizes.sum() == len(jobs.people())


def test_a_joined_files_key_is_found_and_its_odd_names_are_matched():
    means = jobs.area_means().rename(columns={"Domain": "place"}).replace("Ashford", "Ashforde")
    app = open_page("data", areas_with(means))
    assert any("11 of 12 names matched" in one.label for one in [*app.expander, *app.status])
    held = analysis(press(app, "Accept 1 match"))
    assert held.joins[0].matches == {"Domain": {"Ashford": "Ashforde"}}
    assert set(held.direct.x) == {"cash", "educ"}


def test_a_joined_file_is_replaced_by_its_name_and_a_bad_one_changes_nothing():
    space = areas_with(jobs.area_means())
    space.change_section("direct", x=["educ"])
    before = space.analysis
    upload_joins(space, {"means.csv": csv(jobs.area_means().assign(educ=np.arange(12.0)))})
    assert (space.analysis, space.study().data.x[:, 0].tolist()) == (before, list(range(12)))
    upload_joins(space, {"means.csv": b"%PDF-1.7", "other.csv": b"%PDF-1.7"})
    assert (space.analysis, len(open_page("data", space).error)) == (before, 2)


def test_a_joined_workbook_asks_for_its_sheet():
    space = Workspace.from_example("schools")
    upload(space, "sample", "survey.csv", csv(sample()))
    upload_population(space, {"a.csv": csv(population()), "b.xlsx": census_workbook()})
    app = open_page("data", space).selectbox(key="join new b.xlsx sheet").select("Latest").run()
    assert (analysis(app).joins[0].sheet, space.refused) == ("Latest", {})


@pytest.mark.slow
def test_an_opened_analysis_asks_for_its_joined_files():
    saved = survey_with("educ", "nat").analysis
    app = open_page("data")
    send(app, "analysis", "a.toml", saved.to_toml().encode())
    send(app, "sample", "survey.csv", csv(jobs.sample()))
    send(app, "population", "educ.csv", csv(jobs.counts("educ")))
    assert 'needs "nat.csv"' in words(app.subheader[0])
    send(app, "join 0", "nat.csv", csv(jobs.counts("nat")))
    assert analysis(app) == saved
    assert not app.error


@pytest.mark.slow
def test_the_outcome_gets_a_label_a_unit_and_bounds():
    app = open_page("data", survey_with())
    edit(app, "text_input", "outcome label", "Income")
    edit(app, "text_input", "outcome unit", "€")
    edit(app, "number_input", "outcome lower", 0)
    held = edit(app, "number_input", "outcome upper", -1)
    assert held.variables == {"income": Variable(label="Income", unit="€", lower=0)}
    assert "must be below the greatest" in words(app.error[0])


@pytest.mark.slow
def test_diagnostics_try_joined_counts_and_never_the_outcomes_source():
    space = survey_with("educ", "nat")
    space.change_section("sample", x=["educ"], categorical=["educ"])
    table = advise(space.study()).table.set_index("name")
    assert table.loc["nat", "population_mean"] == pytest.approx((jobs.people()["nat"] == 2).mean())

    space = survey_with()
    define(space, "poor", POOR, None, "y")
    define(space, "lean", Formula("log(cash)"), None, "x")
    app = open_page("diagnostics", space)
    app.session_state["diagnostic"] = "Auxiliaries"
    table = app.run().dataframe[0].value.set_index("name")
    assert "made from it" in table.loc["income", "note"]
    assert float(table.loc["lean", "population_mean"]) == pytest.approx(
        np.log(jobs.people()["cash"]).mean(), abs=1e-3
    )
