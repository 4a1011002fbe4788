import re
from dataclasses import fields
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest

from dashboard.session.bundles import bundle_of
from dashboard.session.uploads import upload, upload_joins
from dashboard.session.workspace import Workspace, examples
from estimators.data import Variable
from estimators.data.roles import DirectRoles, JoinRoles, PopulationRoles, SampleRoles
from tests.dashboard import job_files
from tests.dashboard import survey_files as files
from tests.dashboard.driving import open_page, words


def with_files(sample=None, population=None):
    space = Workspace.from_example("schools")
    upload(space, "sample", "survey.csv", files.csv(files.sample() if sample is None else sample))
    held = files.population() if population is None else population
    upload(space, "population", "census.csv", files.csv(held))
    return open_page("data", space)


def send(app, which, name, content):
    uploader = next(one for one in app.file_uploader if one.key.startswith(f"upload {which}"))
    uploader.set_value((name, content, "application/octet-stream")).run()
    assert not app.exception


def unfolded(app):
    app.session_state["sample fold"] = app.session_state["population fold"] = True
    app.session_state["join 0 fold"] = True
    app.run()
    assert not app.exception
    return app


def edit(app, kind, key, value):
    getattr(unfolded(app), kind)(key=key).set_value(value).run()
    assert not app.exception
    return analysis(app)


def analysis(app):
    return app.session_state["workspace"].analysis


@pytest.mark.parametrize("example", examples())
@pytest.mark.slow
def test_every_example_shows_without_changing_a_choice(example):
    app = unfolded(open_page("data", example))
    assert re.match(r"\d", words(app.subheader[0]))
    assert not app.error
    assert analysis(app) == examples()[example]


@pytest.mark.slow
def test_the_finding_counts_the_domains():
    app = open_page("data")
    assert words(app.subheader[0]) == "200 sampled units fall in 40 of the population's 57 domains."
    assert app.dataframe[0].value["Status"].value_counts().to_dict() == {
        "Matched": 40,
        "No sample": 17,
    }
    app.selectbox(key="example").select("milk").run()
    assert words(app.subheader[0]) == "43 of 43 domains have a published estimate."


def test_an_spss_sample_and_a_workbook_need_only_the_sheet():
    app = open_page("data")
    send(app, "sample", "survey.sav", files.spss())
    assert "guessed" in app.selectbox(key="sample weight").label
    assert any("Outcome: income" in words(text) for text in app.markdown)
    send(app, "population", "census.xlsx", files.census_workbook())
    app.selectbox(key="population sheet").select("Latest").run()
    table = app.dataframe[0].value
    assert (table["Domain"].tolist(), table["Population"].tolist()) == (
        files.DISTRICTS,
        files.SIZES,
    )
    app.session_state["data tab"] = "Files"
    assert app.run().dataframe[0].value.loc[0, "DIST · District"] == "1 · Ashford"
    assert any("SPSS file" in words(caption) for caption in app.caption)


@pytest.mark.slow
def test_two_visitors_never_see_each_others_data():
    first, second = open_page("data"), open_page("data")
    send(first, "sample", "survey.csv", files.csv(files.sample()))
    assert "Ashford" not in second.run().dataframe[0].value["Domain"].tolist()
    send(second, "analysis", "a.toml", analysis(first).to_toml().encode())
    assert 'needs "survey.csv"' in words(second.subheader[0])
    send(second, "sample", "survey.csv", files.csv(files.sample().replace("Ashford", "Mine")))
    assert "Mine" in second.dataframe[0].value["Domain"].tolist()
    assert first.run().dataframe[0].value["Domain"].tolist() == files.DISTRICTS[:5]


@pytest.mark.parametrize(
    ("which", "content", "said"),
    [
        ("sample", b"%PDF-1.7", "is a PDF document"),
        ("sample", files.csv(files.sample().assign(wt=-1)), "120 rows have a negative weight"),
        ("population", files.csv(files.population().iloc[[0, 0, 1]]), "duplicate rows"),
        ("analysis", b"[sample", "not valid TOML"),
    ],
)
def test_bad_input_gets_one_message_and_the_choices_stay(which, content, said):
    app = with_files()
    app.selectbox(key="sample psu").select("").run()
    before = analysis(app)
    send(app, which, "census.csv" if which == "population" else "survey.csv", content)
    assert [said in words(error) for error in app.error] == [True]
    assert analysis(app) == before


def test_the_remedies_for_one_psu_stand_by_the_error():
    sample = files.sample()
    app = with_files(sample.assign(stratum=np.where(sample["cluster"] == 1, 9, sample["stratum"])))
    assert 'only one PSU ("9")' in words(app.error[0])
    next(one for one in app.button if one.label.startswith("Centre it")).click().run()
    assert not app.error
    assert analysis(app).sample.single_psu == "centre"


def test_matches_are_offered_even_when_no_name_matches():
    app = with_files(population=files.population().assign(district=lambda t: t["district"] + " DC"))
    assert len(app.error) == 1
    app.button(key="accept district").click().run()
    assert "5 of the population's 6 domains." in words(app.subheader[0])
    assert app.button(key="undo matches").click().run().error


def test_any_two_names_can_be_matched_by_hand():
    app = with_files(population=files.population().replace("Ashford", "Capital"))
    assert "and in 1 that it lacks" in words(app.subheader[0])
    app.selectbox(key="only in population district").select("Capital").run()
    app.button(key="match district").click().run()
    assert analysis(app).population.matches == {"district": {"Ashford": "Capital"}}


def test_a_domain_column_that_the_population_lacks_is_asked_for():
    app = with_files(population=files.population().rename(columns={"district": "place"}))
    app.selectbox(key="population column district").select("").run()
    assert 'has no column "district"' in words(app.error[0])
    assert "“Column for …” on the Data page" in words(app.error[0])
    assert not app.selectbox(key="population column district").select("place").run().error


def test_an_opened_analysis_asks_for_its_map():
    app = with_files()
    saved = f'{analysis(app).to_toml()}\n[report]\nshapes = "maps/areas.geojson"'
    send(app, "analysis", "a.toml", saved.encode())
    assert any("geojson" in uploader.label for uploader in app.file_uploader)
    next(button for button in app.button if "without the map" in button.label).click().run()
    assert analysis(app).report.shapes is None


def test_a_single_survey_shows_no_control_for_periods():
    keys = {box.key for box in with_files().selectbox}
    assert not keys & {"sample period", "sample unit", "sample current_period"}


@pytest.mark.slow
def test_the_rare_roles_reach_the_analysis():
    app = with_files()
    assert edit(app, "multiselect", "sample filter", ["sex"]).sample.filter["sex"] == ("1", "2")
    assert edit(app, "multiselect", "sample filter sex", ["2"]).sample.filter["sex"] == ("2",)
    assert edit(app, "multiselect", "sample missing", ["99"]).sample.missing == ("99",)
    assert edit(app, "selectbox", "sample thousands", "none").sample.thousands == ""
    assert edit(app, "selectbox", "sample probability", "hours").sample.weight is None
    assert edit(app, "text_input", "sample replicates", "a, b").sample.replicates == ("a", "b")
    assert edit(app, "text_input", "sample replicate_scale", "0.05").sample.replicate_scale == 0.05
    assert edit(app, "text_input", "sample replicates", "").sample.replicate_method is None


@pytest.mark.slow
def test_every_key_has_a_control():
    repeated = Workspace.from_example("labour_force")
    replicated = Workspace.from_example("schools")
    replicated.change_section("sample", replicates="api*", replicate_method="fay")
    limits = Workspace.from_example("milk")
    limits.change_section("direct", se=None, lower="se", upper="n")
    joined = with_files().session_state["workspace"]
    upload_joins(joined, {"more.csv": files.csv(files.population()[["district"]].assign(tax=1.5))})
    joined.change_section(
        "sample", x=["tax"], filter={"district": list(files.population().district)}
    )
    over_time = Workspace.from_example("schools")
    upload(over_time, "sample", "panel.csv", files.csv(job_files.panel()))
    keys, sections = set(), set()
    for space in (joined, over_time, repeated, replicated, "schools_clustered", "milk", limits):
        app = unfolded(open_page("data", space))
        kinds = (app.selectbox, app.multiselect, app.text_input, app.number_input, app.toggle)
        keys |= {widget.key.split()[-1] for kind in kinds for widget in kind if widget.key}
        sections |= {widget.key for kind in kinds for widget in kind}
    assert sections >= {f"outcome {key.name}" for key in fields(Variable)}
    assert "population covariate tax" in sections
    assert sections >= {"direct period", "direct current_period"}
    own = {key.name for key in fields(JoinRoles)} - {"file", "sheet", "columns", "matches"}
    assert sections >= {"join 0 column district", *(f"join 0 {key}" for key in own)}
    in_sidebar = {"y", "domain", "level", "denominator", "x"}
    tested_above = {"file", "sheet", "columns", "matches", "covariates"}
    every = {
        key.name for roles in (SampleRoles, PopulationRoles, DirectRoles) for key in fields(roles)
    }
    only_in_a_file = {"outcomes", "every_level"}
    assert every - keys - in_sidebar - tested_above - only_in_a_file == {
        "merge",
        "moe",
        "cv",
    }
    for kind in ("variance", "moe", "cv"):
        assert app.selectbox(key="direct kind").select(kind).run().selectbox(key=f"direct {kind}")


@pytest.mark.slow
def test_the_guides_population_table_is_read_as_it_says():
    guide = (Path(__file__).parents[2] / "docs" / "guide.md").read_text(encoding="utf-8")
    app = with_files()
    send(app, "population", "guide.csv", re.search(r"```csv\n(.*?)```", guide, re.S)[1].encode())
    table = app.dataframe[0].value.set_index("Domain")
    assert table.loc["Farley", ["Status", "Population"]].tolist() == ["No sample", 500]


@pytest.mark.slow
@pytest.mark.parametrize("card", ["sample", "population"])
def test_a_bundle_dropped_on_a_card_is_opened(card):
    saved = with_files().session_state["workspace"]
    saved.change_section("report", title="Mine")
    app = open_page("data", "corn")
    send(app, card, "work.zip", bundle_of(saved).to_bytes())
    assert analysis(app).to_toml() == saved.analysis.to_toml()
    assert not app.session_state["workspace"].results().failures


def test_zipped_data_dropped_on_a_card_are_read_as_data():
    with ZipFile(content := BytesIO(), "w") as archive:
        archive.writestr("survey.csv", files.csv(files.sample()))
    app = open_page("data", "corn")
    send(app, "sample", "survey.zip", content.getvalue())
    assert analysis(app).sample.file == "survey.zip"
