import json

import pytest
from streamlit.testing.v1 import AppTest

from dashboard.charts.map import map_chart
from dashboard.session.workspace import Workspace
from dashboard.views.estimates.map import use_shapes
from estimators import Analysis
from estimators.common.assets import EXAMPLES
from tests.dashboard.driving import words
from tests.dashboard.report.surveys import LONE, report_on, write_survey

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
