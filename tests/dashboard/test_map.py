import json

import numpy as np
import pandas as pd
import pytest
import tomli_w
from streamlit.testing.v1 import AppTest

from dashboard.charts.map import map_chart
from dashboard.report.svg import svg_text
from dashboard.session.workspace import Workspace
from dashboard.views.estimates.map import use_shapes
from dashboard.wording.headline import proposed
from estimators import Analysis
from estimators.common.assets import EXAMPLES
from tests.dashboard.driving import words
from tests.dashboard.report.surveys import LONE, report_on, write_survey
from tests.estimators import grid

COUNTIES = (EXAMPLES / "california_counties.geojson").read_bytes()


def open_map(space):
    app = AppTest.from_string(
        "from dashboard.views.estimates.map import show_map\n"
        "from dashboard.shared.state import current\n"
        "show_map(current())",
        default_timeout=120,
    )
    app.session_state["workspace"] = space
    assert not app.run().exception, app.exception[0].stack_trace
    return app


@pytest.mark.slow
def test_every_figure_is_drawn_and_the_unmatched_shape_is_named():
    app = open_map(Workspace.from_example("schools"))
    assert "1 shape has no domain: Alpine." in map(words, app.caption)
    for figure in ("cv", "flag", "synthetic_share"):
        assert app.radio("map figure").set_value(figure).run().get("vega_lite_chart")
    app.multiselect("report shape_key").set_value(["fips"]).run()
    assert "No shape matches" in app.warning[0].value


def test_crossed_domains_are_mapped_one_layer_at_a_time():
    space = Workspace.from_example("schools")
    space.change_section("sample", domain=("county", "type"))
    assert open_map(space).selectbox("map layer").options == ["E", "H", "M"]


@pytest.mark.parametrize(
    ("content", "message"), [(b"{", "not valid JSON"), (COUNTIES, None)], ids=["bad", "good"]
)
def test_an_upload_is_kept_and_checked(content, message):
    space = Workspace.from_example("schools")
    space.change_section("report", shapes=None)
    app = open_map(space)
    app.file_uploader("shapes upload").upload("mine.geojson", content).run()
    assert space.file(space.analysis.report.shapes).source == content
    if message:
        assert message in words(app.error[0])
    else:
        assert app.get("vega_lite_chart")


def test_an_upload_cannot_displace_a_data_file(tmp_path):
    space = Workspace.from_disk(Analysis.load(write_survey(tmp_path)))
    use_shapes(space, "sample.csv", COUNTIES)
    assert space.file("sample.csv").source == tmp_path / "sample.csv"
    assert space.file(space.analysis.report.shapes).source == COUNTIES


def test_a_suppressed_shape_is_left_unpainted_with_no_symbol(tmp_path):
    report = report_on(write_survey(tmp_path), release=True)
    chart = map_chart(report.results, report.label, report.placement, "", "estimate", "y", 0)
    rows = {layer.data["name"]: json.loads(layer.data["values"]) for layer in chart.layer}
    assert [one["properties"]["domain"] for one in rows["blanks"]] == [LONE]
    assert [one["properties"]["domain"] for one in rows["backdrop"]] == ["No domain"]
    assert len(rows["shapes"]) == 11
    assert "cautions" not in rows


def test_a_share_is_mapped_in_per_cent():
    space = Workspace.from_example("schools")
    space.change_section("sample", y="type", level="E")
    space.change_section("report", estimator="hajek")
    spec = json.loads(open_map(space).get("vega_lite_chart")[0].proto.spec)
    painted = next(layer for layer in spec["layer"] if "fill" in layer["encoding"])
    legend = painted["encoding"]["fill"]["legend"]
    assert legend["title"].endswith(", %")
    assert legend["format"] == "~%"
    told = [one["properties"]["estimate"] for one in json.loads(painted["data"]["values"])]
    assert told
    assert all(one.endswith("%") for one in told)


def layers_of(chart):
    spec = json.loads(chart.proto.spec)
    return {one["data"]["name"]: one for one in spec["layer"]}


def test_direct_and_chosen_estimates_share_a_scale_and_show_their_flags():
    space = Workspace.from_example("schools")
    app, results = open_map(space), space.results()
    labels, painted, scales = ("hajek", proposed(space.analysis, results)), [], []
    for chart, label in zip(app.get("vega_lite_chart"), labels, strict=True):
        layers, flags = layers_of(chart), results.flags[label]
        for name, flag in (("blanks", "suppress"), ("cautions", "caution")):
            assert len(json.loads(layers[name]["data"]["values"])) == (flags == flag).sum()
        scales.append(layers["shapes"]["encoding"]["fill"]["scale"])
        painted += results.estimates[label].estimate[flags != "suppress"].tolist()
    assert scales[0] == scales[1]
    assert scales[0]["domain"] == pytest.approx([min(painted), max(painted)])


@pytest.mark.slow
def test_both_maps_are_saved_as_one_picture_that_names_the_period(tmp_path, monkeypatch):
    table = pd.DataFrame({"area": np.tile(grid.NAMES, 2), "year": np.repeat([2023, 2024], 36)})
    table.assign(income=20 + np.arange(72) % 7, se=1).to_csv(tmp_path / "d.csv", index=False)
    (tmp_path / "m.geojson").write_bytes(grid.geojson(area=grid.NAMES))
    roles = {"file": "d.csv", "domain": "area", "estimate": "income", "se": "se", "period": "year"}
    keys = {"direct": roles, "report": {"shapes": "m.geojson"}}
    text = tomli_w.dumps(keys | {"estimator": [{"name": "fay-herriot"}]})
    shown = []
    monkeypatch.setattr(
        "dashboard.views.estimates.map.show_chart", lambda *a, saved: shown.append((a[1], saved))
    )
    open_map(Workspace.from_disk(Analysis.from_toml(text, folder=tmp_path)))
    ((title, saved),) = shown
    assert title == "Income, by area, 2024"
    svg = svg_text(saved(), 800)
    assert (svg.count(">Direct<"), svg.count(">Fay–Herriot<"), svg.count(">income<")) == (1, 1, 1)
