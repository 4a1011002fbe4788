import pandas as pd
import pyarrow as pa
import pytest
from streamlit.testing.v1 import AppTest

from dashboard.session.workspace import File, Workspace
from estimators import Estimator
from estimators.common.assets import EXAMPLES
from tests.dashboard.driving import words

SAMPLE = pd.read_csv(EXAMPLES / "labour_force_sample.csv")


def script():
    from dashboard.shared.state import current
    from dashboard.views.estimates.over_time import show_over_time

    now = current()
    show_over_time(now, now.results.domains.labels.tolist().index("Beryl"))


def shown(space):
    app = AppTest.from_function(script, default_timeout=120)
    app.session_state["workspace"] = space
    assert not app.run().exception, app.exception[0].stack_trace
    return app


def charted(app):
    (chart,) = app.get("vega_lite_chart")
    data = chart.proto.datasets[0].data if chart.proto.datasets else chart.proto.data
    return pa.ipc.open_stream(data.data).read_pandas()


def example(*estimators, sample=None):
    space = Workspace.from_example("labour_force")
    if estimators:
        space.change(estimators=estimators)
        space.change_section("report", estimator=None)
    if sample is not None:
        space.files[space.analysis.sample.file] = File(sample.to_csv(index=False).encode())
    return space


def test_it_charts_the_chosen_domain_and_warns_about_borrowing_across_time():
    app = shown(example())
    direct = charted(app).query("estimator == 'Direct'")
    expected = SAMPLE.query("district == 'Beryl'").groupby("month")["employed"].mean()
    assert dict(zip(direct["period"], direct["estimate"], strict=True)) == pytest.approx(
        expected.to_dict()
    )
    assert "over time, K = 0.4 and Time-series Fay–Herriot borrow across" in words(app.warning[0])


def test_pooled_periods_are_called_an_average_over_time():
    space = example(Estimator("hajek"))
    space.change_section("sample", pooled_periods=3)
    app = shown(space)
    assert "average over time" in words(app.warning[0])
    assert charted(app)["period"].tolist() == [f"2025-0{month}" for month in range(3, 9)]


def test_every_blank_has_its_reason():
    sample = SAMPLE.query("not (district == 'Beryl' and month == '2025-04')")
    app = shown(example(Estimator("hajek"), Estimator("drew", weights_lag=1), sample=sample))
    assert not app.warning
    assert 'no sample in "2025-04"' in words(app.caption[0])
    assert 'is blank in "2025-01". The weights are to come from' in words(app.caption[0])


def test_a_domain_with_no_estimate_gets_words_in_place_of_an_empty_chart():
    app = shown(example(Estimator("hajek"), sample=SAMPLE.query("district != 'Beryl'")))
    assert "No chosen estimator gives Beryl an estimate" in words(app.info[0])
