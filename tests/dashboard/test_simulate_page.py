import io
import itertools
import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from dashboard.charts.style import looks
from dashboard.cli import main
from dashboard.session.workspace import File, Workspace, examples
from dashboard.views.simulate.findings import findings
from dashboard.views.simulate.setup import Lab
from dashboard.wording.text import INDIRECT_MARK, ErrorScale
from estimators import Analysis, Estimator
from estimators.data.roles import JoinRoles, PopulationRoles, SampleRoles
from estimators.settings.request import Release, Request
from estimators.settings.simulation import Simulation
from tests.dashboard.browsing import settle
from tests.dashboard.driving import open_page, words
from tests.populations import business_population

TABS = ["Domains", "Sweep", "Overall"]


@pytest.fixture(autouse=True)
def _fewest_samples_unasked(monkeypatch):
    monkeypatch.setattr("dashboard.views.simulate.runs.UNASKED", 0)


def run_of(app):
    return app.session_state["workspace"].kept("simulation", None, Lab).run


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()
    assert not app.exception, app.exception[0].stack_trace


def is_stale(app):
    return any("settings have changed" in warning.value for warning in app.warning)


def visit_tabs(app):
    for tab in TABS:
        app.session_state["simulate tab"] = tab
        app.run()
        assert not app.exception, app.exception[0].stack_trace
        assert not app.error
        assert app.get("vega_lite_chart"), tab
    app.session_state["simulate tab"] = "Domains"
    app.run().selectbox(key="simulate domain").select_index(0)
    app.session_state["simulate tab"] = "Domains"
    assert not app.run().exception
    assert len(app.get("vega_lite_chart")) == 3


def own_frame(**roles):
    units = business_population().assign(all="Everyone")
    sample = units.sample(90, random_state=0).assign(weight=len(units) / 90)
    keys = {"y": "wages", "domain": "area", "weight": "weight", **roles}
    analysis = Analysis(
        request=Request(target="ratio" if "denominator" in roles else "total"),
        sample=SampleRoles(file="sample.csv", **keys),
        population=PopulationRoles(file="frame.csv"),
        estimators=(Estimator("hajek"), Estimator("k0")),
    )
    files = {"sample.csv": sample, "frame.csv": units}
    return Workspace(
        analysis, {name: File(t.to_csv(index=False).encode()) for name, t in files.items()}
    )


@pytest.mark.parametrize("example", examples())
@pytest.mark.slow
def test_every_example_opens_on_a_short_run(example):
    app = open_page("simulate", example)
    assert "intervals held the truth" in words(app.subheader[0])
    assert (run_of(app).job.done, run_of(app).job.wanted) == (2, 200)
    table = app.dataframe[0].value
    assert len(table) == len(examples()[example].estimators)
    headline = words(app.subheader[0])
    (row,) = (
        row
        for _, row in table.iterrows()
        if headline.startswith(row["", "Estimator"].removeprefix(f"{INDIRECT_MARK} ") + " had")
    )
    error = "Error, points" if run_of(app).in_points else "Error"
    figures = row[error, "Real"], row[error, "Claimed"], row["Intervals", "Held"]
    assert re.findall(r"([\d,]+\.\d)(?:%| points)", headline) == [f"{one:,.1f}" for one in figures]
    assert ("fewest blanks" in headline) == (table[error, "Real"].min() < figures[0])


@pytest.mark.slow
def test_a_share_is_judged_in_points_and_not_by_its_rarest_domains():
    space = own_frame()
    space.change(request=Request(target="poverty-rate", threshold="60% of median"))
    app = open_page("simulate", space)
    outcome = run_of(app).job.outcome("stabilised")
    misses = pd.DataFrame((outcome.estimate + 0 * outcome.se - outcome.truth)[:, 0])
    shown = app.dataframe[0].value["Error, points", "Real"]
    assert shown[0] == pytest.approx(100 * np.sqrt((misses**2).mean()).mean())
    assert " points, and claimed " in words(app.subheader[0])
    visit_tabs(app)


def test_the_release_limits_decide_what_a_simulation_publishes():
    def published(release):
        space = own_frame()
        space.change(release=release)
        return open_page("simulate", space).dataframe[0].value["Published", "Share"]

    assert (published(Release(caution_cv=1000, suppress_cv=2000)) > 0).all()
    assert (published(Release(caution_cv=1000, suppress_cv=2000, least_n=91)) == 0).all()


def test_an_auxiliary_from_a_joined_file_is_simulated():
    space, units = own_frame(x=["level"]), business_population()
    levels = units.groupby("area")["income"].mean().rename("level")
    sample = pd.read_csv(io.BytesIO(space.files["sample.csv"].source)).join(levels, on="area")
    files = {"sample.csv": sample.to_csv(index=False), "areas.csv": levels.to_csv()}
    space = Workspace(
        replace(space.analysis, joins=(JoinRoles(file="areas.csv"),)),
        space.files | {name: File(text.encode()) for name, text in files.items()},
    )
    app = open_page("simulate", space)
    assert not app.error
    assert run_of(app).experiment.frame.census.x[:, 0] == pytest.approx(
        levels[units["area"]].values
    )
    assert any("areas.csv" in words(text) for text in app.markdown)


@pytest.mark.slow
def test_a_busy_server_gives_the_same_figures(monkeypatch):
    monkeypatch.setattr("dashboard.views.simulate.runs.UNASKED", 100)
    idle = open_page("simulate", own_frame())
    # Each sample now seems to take many times as long.
    clock = SimpleNamespace(monotonic=itertools.count(step=0.2).__next__)
    monkeypatch.setattr("dashboard.views.simulate.runs.time", clock)
    busy = open_page("simulate", own_frame())
    assert 2 < run_of(idle).job.done == run_of(busy).job.done < 200
    assert idle.dataframe[0].value.equals(busy.dataframe[0].value)


@pytest.mark.parametrize(
    ("real", "left_out", "opening", "caveat"),
    [
        ([0.2, 0.1], [0, 0.005], "B had the least real error, 10.0%", ""),
        ([0.2, 0.1], [0, 0.3], "A had the least real error of those with", "B was blank in 30.0%"),
        ([0.1, 0.1001], [0, 0], "A had the joint least real error", ""),
        ([0.1, None], [0, 1], "A had a real error of 10.0%", ""),
        ([None, None], [1, 1], "No estimator", ""),
    ],
)
def test_the_headline_ranks_only_what_is_comparable(real, left_out, opening, caveat):
    table = pd.DataFrame({"real": real, "left_out": left_out}, dtype=float)
    shown = looks([Estimator("hajek", "A"), Estimator("expansion", "B")])
    said = findings(
        table.assign(estimator=["A", "B"], claimed=0.1, held=0.9), shown, 0.95, ErrorScale()
    )
    assert said[0].startswith(opening)
    assert said[1].startswith(caveat)
    assert bool(said[1]) == bool(caveat)


@pytest.mark.slow
@pytest.mark.parametrize(
    "roles", [{"group": "industry"}, {"denominator": "income", "domain": "all"}]
)
def test_a_loaded_frame_is_the_population_on_every_tab(roles):
    app = open_page("simulate", own_frame(**roles))
    assert (run_of(app).plan.title, run_of(app).plan.settings.n) == ("frame.csv", 90)
    visit_tabs(app)


@pytest.mark.slow
def test_a_change_is_announced_and_waits_for_run_but_the_errors_switch_needs_none():
    app = open_page("simulate")
    first, before = run_of(app), app.dataframe[0].value
    coverage = app.dataframe[1].value["Coverage"]
    app.toggle(key="textbook").set_value(True).run()
    after = app.dataframe[0].value
    assert not is_stale(app)
    assert after["Intervals", "Held"].equals(coverage["Textbook"])
    assert before["Intervals", "Held"].equals(coverage["Stabilised"])
    assert (after["Error, points", "Claimed"] < before["Error, points", "Claimed"]).all()

    app.number_input(key="simulate replicates").set_value(4).run()
    assert is_stale(app)
    assert run_of(app) is first
    press(app, "Run")
    assert not is_stale(app)
    assert run_of(app).job.done == 4


@pytest.mark.slow
def test_the_chosen_domain_gives_way_when_the_population_changes():
    app = open_page("simulate")
    app.session_state["simulate tab"] = "Domains"
    app.run().selectbox(key="simulate domain").set_value("Alameda")
    app.selectbox(key="simulate population").set_value("business")
    app.session_state["simulate tab"] = "Domains"
    app.run().number_input(key="simulate replicates").set_value(2)
    app.session_state["simulate tab"] = "Domains"
    press(app, "Run")
    domain = app.selectbox(key="simulate domain")
    assert domain.value is None
    app.session_state["simulate tab"] = "Domains"
    domain.select_index(0).run()
    assert "T(6), exact" in set(app.dataframe[0].value.estimator)


@pytest.mark.slow
def test_a_refused_design_keeps_the_last_run():
    app = open_page("simulate", own_frame())
    first = run_of(app)
    app.selectbox(key="simulate design").set_value("stratified").run()
    press(app, "Run")
    assert "needs a stratum column" in words(app.error[0])
    assert run_of(app) is first

    app.selectbox(key="simulate stratum").set_value("industry")
    app.number_input(key="simulate replicates").set_value(2)
    press(app, "Run")
    assert run_of(app).experiment.draw(0).stratum.max() == 3


@pytest.mark.slow
def test_the_quality_stays_within_reach_as_the_domains_grow_apart():
    app = open_page("simulate", "milk")
    app.selectbox(key="simulate population").set_value("chaudhuri-maiti").run()
    app.slider(key="simulate auxiliary_quality").set_value(0.99).run()
    app.slider(key="simulate domain_spread").set_value(1.0)
    app.number_input(key="simulate replicates").set_value(2)
    press(app, "Run")
    slider = app.slider(key="simulate auxiliary_quality")
    assert not app.error
    assert run_of(app).plan.settings.auxiliary_quality == slider.value == slider.max < 0.99


@pytest.mark.parametrize("source", ["own", "schools", "business"])
@pytest.mark.slow
def test_the_analysis_file_repeats_a_stopped_run(source, tmp_path, capsys):
    space = own_frame()
    space.kept("simulation", None, Lab).source = source
    app = open_page("simulate", space)
    (tmp_path / "frame.csv").write_bytes(space.files["frame.csv"].source)
    (tmp_path / "run.toml").write_text(run_of(app).repeat("stabilised").to_toml())
    assert main(["simulate", str(tmp_path / "run.toml")]) == 0
    printed, shown = pd.read_csv(io.StringIO(capsys.readouterr().out)), app.dataframe[1].value
    assert shown["Error", "Root MSE"].tolist() == pytest.approx(list(100 * printed.rrmse))
    assert shown["Coverage", "Stabilised"].tolist() == pytest.approx(list(printed.acp))


def test_a_saved_simulation_sets_the_controls_and_continues_on_request():
    saved = Simulation(generated="business", design="pps", n=80, replicates=5, seed=7)
    roles = SampleRoles(y="wages", domain="industry", x="income")
    analysis = Analysis(sample=roles, estimators=(Estimator("hajek"),), simulation=saved)
    app = open_page("simulate", Workspace(analysis, {}))
    press(app, "Continue")
    assert run_of(app).repeat("stabilised") == analysis


def test_stop_keeps_what_was_drawn(page, address):
    page.goto(f"{address}/simulate")
    page.get_by_role("tab", name="Overall").wait_for()
    body = page.get_by_test_id("stMain")
    body.get_by_label("Samples", exact=True).fill("20000")
    body.get_by_label("Samples", exact=True).press("Enter")
    body.get_by_text("The settings have changed").wait_for()
    body.get_by_role("button", name="Run").click()
    body.get_by_text("of 20,000 samples").wait_for()
    body.get_by_role("button", name="Stop").click()
    stopped = body.get_by_text("Stopped after").filter(has_text="20,000").inner_text()
    settle(page)
    assert f"from {stopped.split()[2]} simple random samples" in body.inner_text()
