from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from dashboard.charts.compare import kott_chart
from dashboard.charts.evidence import ErrorShare, error_share_chart
from dashboard.charts.style import Look
from dashboard.session.workspace import Workspace
from dashboard.wording.evidence import how_sure
from estimators import Estimator
from estimators.common import EXAMPLES
from estimators.interpretation import compare
from tests.dashboard.driving import open_page, words


def on_tab(app, name):
    app.session_state["compare question"] = name
    app.run()
    assert not app.exception, app.exception[0].stack_trace
    return app


def press(app, label, tab="Scenarios"):
    next(button for button in app.main.button if button.label.startswith(label)).click()
    return on_tab(app, tab)


def pin(app, name):
    app.text_input(key="scenario name").set_value(name)
    return press(app, "Pin scenario")


@pytest.fixture
def corn():
    space = Workspace.from_example("corn")
    space.change(estimators=(Estimator("hajek"), Estimator("fixed", alpha=0.5)))
    return space


def test_the_chart_keeps_negative_values_and_drops_only_blanks():
    names, look = np.array(list("abc"), dtype=object), Look("Mine", "#0072B2", True)
    chart = kott_chart(names, np.array([1, 2, np.nan]), np.array([-3.0, 2, 1]), look)
    assert chart.layer[-1].data[["v_e", "verdict"]].to_numpy().tolist() == [
        [-3, "Less error than direct"],
        [2, "No less error"],
    ]


def test_kotts_table_has_every_domain_and_those_with_one_unit_come_last(corn):
    # Three of Battese, Harter and Fuller's twelve counties have one segment.
    app = open_page("compare", corn)
    assert words(app.subheader[0]).startswith("Borrowing helped: Fixed-weight composite, α = 0.5")
    table = app.dataframe[0].value
    assert table["left_out"].tolist() == [""] * 9 + ["One sampled unit"] * 3
    sample = pd.read_csv(EXAMPLES / corn.analysis.sample.file)
    sums = (
        sample.assign(y=sample["weight"] * sample["corn_hectares"])
        .groupby("county")
        .sum(numeric_only=True)
    )
    np.testing.assert_allclose(table["direct"], (sums["y"] / sums["weight"])[table["domain"]])
    np.testing.assert_allclose(table["difference"], table["v_e"] - table["v_d"])
    assert f"is {table['v_e'].sum() / table['v_d'].sum():.0%}." in words(app.main.markdown[-1])


def test_the_marks_are_shares_of_the_direct_estimates_squared_error():
    v_d, v_e = np.ones(10), np.linspace(-0.5, 1.5, 10)
    look, stabilised = Look("Mine", "#0072B2", True), (v_d, 0.3 * v_d)
    rows = [ErrorShare(look, compare(v_d, one, stabilised), 0.2) for one in (v_e, v_e - 3)]
    bars, *_, marks, names = (layer.data for layer in error_share_chart(rows).layer)
    reach = stats.t.ppf(0.975, 9) * stats.sem(v_e)
    np.testing.assert_allclose(bars[["low", "high"]], [[0.5 - reach, 0.5 + reach]])
    assert marks.query("row == 0")["share"].tolist() == pytest.approx([0.5, 0.3, 0.2])
    assert names["words"].tolist() == [
        "Mine: clearly better",
        "Mine: probably better (no interval)",
    ]
    assert "too far below 0" in how_sure(rows[1].comparison, np.nan)


def test_a_median_is_not_compared_and_the_true_reason_is_given(corn):
    corn.change(estimators=(Estimator("hajek"), Estimator("fay-herriot")))
    corn.change_section("request", target="median")
    assert "unbiased, and a small sample's median is not" in words(
        open_page("compare", corn).info[0]
    )


def test_the_recommendation_is_added_with_its_settings_and_put_in_focus(corn):
    app = on_tab(open_page("compare", corn), "Which estimator?")
    app.slider(key="advice.cv_target").set_value(10.0)
    app.slider(key="advice.bias_multiplier").set_value(2.0)
    press(on_tab(app, "Which estimator?"), "Add it", "Which estimator?")
    wanted = Estimator("recommended", cv_target=0.1, bias_multiplier=2)
    assert corn.analysis.estimators[2:] == (wanted,)
    assert corn.analysis.report.estimator == "recommended"
    assert app.button(key="adopt").disabled


def test_thin_evidence_is_a_warning(corn):
    corn.change_section("sample", filter={"county": ("Hardin", "Kossuth", "Hancock")})
    app = on_tab(open_page("compare", corn), "Which estimator?")
    app.slider(key="advice.cv_target").set_value(0.0)
    assert "evidence is thin" in words(on_tab(app, "Which estimator?").main.warning[0])


@pytest.mark.slow
def test_a_scenario_is_pinned_compared_restored_and_removed(corn):
    app = pin(on_tab(open_page("compare", corn), "Scenarios"), "*Half*")
    assert words(app.subheader[0]) == "No domain moves, and none changes flag."
    assert "“*Half*” is taken" in words(pin(app, "*Half*").main.error[0])

    app.slider(key="slider fixed").set_value(1.0)
    assert words(on_tab(app, "Scenarios").subheader[0]).startswith("12 of 12 domains move")
    parts = corn.results().estimates["fixed"]
    changes = app.dataframe[0].value.set_index("domain")["Change"][corn.study().domains.labels]
    np.testing.assert_allclose(changes, (parts.direct_part - parts.synthetic_part) / 2)

    pin(app, "")
    assert press(app, "Restore").slider(key="slider fixed").value == 0.5
    app.selectbox(key="second scenario").set_value("Scenario 1")
    assert words(on_tab(app, "Scenarios").subheader[0]).startswith("12 of 12 domains move")
    press(app, "Remove")
    assert list(corn.scenarios) == ["Scenario 1"]


def test_a_scenario_that_cannot_be_compared_says_why(corn):
    analysis = corn.analysis
    corn.scenarios["Old"] = replace(analysis, request=replace(analysis.request, target="total"))
    app = on_tab(open_page("compare", corn), "Scenarios")
    assert "same outcome and target" in words(app.main.warning[0])

    corn.scenarios["Old"] = replace(analysis, sample=replace(analysis.sample, file="gone.csv"))
    assert '"gone.csv"' in words(press(app, "Restore").main.warning[0])
    assert corn.analysis == analysis


def test_published_estimates_get_advice():
    app = open_page("compare", "milk")
    assert "beats the direct estimate" in words(app.subheader[0])
    assert words(on_tab(app, "Which estimator?").subheader[0]).startswith("Use")
