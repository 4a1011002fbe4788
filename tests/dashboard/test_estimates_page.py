import io
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest

from dashboard.charts.estimates import DomainAxis, interval_chart
from dashboard.session.workspace import File, Workspace
from dashboard.views.estimates.table import whole_table
from dashboard.wording.text import telling_decimals
from estimators import Analysis, Estimator
from estimators.common import EXAMPLES
from tests.dashboard.driving import open_page, words
from tests.dashboard.test_over_time import charted

SAMPLE = pd.read_csv(EXAMPLES / "schools_stratified.csv")
COMPOSITE = "◆ Drew composite, δ = 1.5"


def schools(**roles):
    space = Workspace.from_example("schools")
    drew = Estimator("drew", pair="regression", delta=1.5)
    space.change(estimators=(Estimator("hajek"), drew), derived={"high": "api00 > 700"})
    space.change_section("sample", **{"y": "meals", "domain": ("county",), "x": ("api99",)} | roles)
    space.change_section("report", estimator="drew")
    return space


def published(table, keys):
    analysis = Analysis.from_toml(
        f'[direct]\nfile = "d.csv"\ndomain = "area"\nestimate = "y"\nse = "se"\n{keys}\n'
        '[[estimator]]\nname = "hajek"'
    )
    return Workspace(analysis, {"d.csv": File(table.to_csv(index=False).encode())})


def table_of(app):
    table = app.dataframe[0].value
    return table.set_index(table.columns[0])


def county_means(values):
    weights = SAMPLE["weight"]
    return (values * weights).groupby(SAMPLE["county"]).sum() / weights.groupby(
        SAMPLE["county"]
    ).sum()


@pytest.mark.parametrize(
    ("keys", "period"),
    [
        ({}, "2025-08"),
        ({"current_period": "2025-03"}, "2025-03"),
        ({"pooled_periods": 3}, "2025-06 to 2025-08"),
    ],
)
def test_the_headline_and_the_download_name_the_outcome_and_the_period(keys, period, monkeypatch):
    offered = Mock()
    monkeypatch.setattr("dashboard.shared.tables.download", offered)
    space = Workspace.from_example("labour_force")
    space.change(estimators=(Estimator("hajek"),))
    space.change_section("sample", **keys)
    outcome = "Labour force status: employed"
    assert words(open_page("estimates", space).subheader[0]).startswith(f"{outcome}, {period}: ")
    _, name, _, content = offered.call_args.args
    assert name.startswith(f"estimates-{period.replace(' ', '-')}-labour-force")
    saved = pd.read_csv(io.BytesIO(content()))
    assert (set(saved["outcome"]), set(saved["period"])) == ({outcome}, {period})


def test_a_flag_is_explained_by_its_own_row():
    space = schools()
    space.change_section("report", estimator="hajek")
    shown = table_of(open_page("estimates", space))
    table = space.results().table.set_index("county")
    direct = table.query("estimator == 'hajek'")
    lucky = direct.query("cv <= 0.166 and flag_cv > 0.166 and n > 1")
    assert len(lucky)
    for county, row in lucky.iterrows():
        assert shown.loc[county, ("Direct", "Flag")][2:] == f"Likely CV {row['flag_cv']:.1%}"
    assert set(shown.loc[direct.query("cv > 0.334").index, ("Direct", "Flag")]) == {
        "✕ CV over 33.3%"
    }
    others = table.query("estimator == 'drew' and cv <= 0.166 and flag != 'publish'")
    assert len(others)
    for county, row in others.iterrows():
        assert row["flag_reason"] in shown.loc[county].iloc[-1]


def test_a_search_is_kept_for_another_outcome_and_cleared_for_other_domains():
    space = schools()
    app = open_page("estimates", space).text_input("find").set_value("fres").run()
    space.change_section("sample", y="api00")
    assert table_of(app.run()).index.tolist() == ["Fresno"]
    space.change_section("sample", domain=("type",))
    assert app.run().text_input("find").value == ""
    assert len(table_of(app)) == 3


def test_one_domains_parts_get_the_places_that_tell_them_apart():
    assert telling_decimals([41.2, 41.3, 41.4, float("nan")], 0) == 1
    assert telling_decimals([41.2, 41.2, 55.0], 0) == 0


def test_the_focus_comes_first_and_its_parts_on_show_add_up_to_it():
    app = open_page("estimates", schools())
    assert table_of(app).columns[1] == (COMPOSITE, "Estimate")
    shown = table_of(app.toggle("parts").set_value(True).run())[COMPOSITE].dropna()
    share = shown["Synthetic share"] / 100
    assert len(shown) == SAMPLE["county"].nunique()
    blend = (1 - share) * shown["Direct part"] + share * shown["Synthetic part"]
    np.testing.assert_allclose(shown["Estimate"], blend)
    fresno = charted(app).query("domain == 'Fresno'").set_index("estimator")["estimate"]
    for part in ("Direct part", "Synthetic part"):
        assert fresno[part] == shown.loc["Fresno", part]
    assert any("can differ from “Direct”" in words(caption) for caption in app.caption)


def test_a_share_is_shown_in_per_cent_and_downloaded_as_a_proportion():
    space, expected = schools(y="high"), county_means(SAMPLE["api00"] > 700)
    shown = table_of(open_page("estimates", space))["Direct", "Estimate"]
    np.testing.assert_allclose(shown[expected.index], 100 * expected)
    saved = whole_table(space.results()).set_index("county")
    np.testing.assert_allclose(saved.loc[expected.index, "hajek estimate"], expected)
    assert {"hajek se", "drew lower", "drew upper", "drew direct_part"} <= set(saved)
    assert set(saved["drew title"]) == {COMPOSITE[2:]}


def test_each_order_with_blanks_last():
    space, means = schools(), county_means(SAMPLE["meals"])
    space.change_section("report", estimator="hajek")
    app = open_page("estimates", space)
    assert (table_of(app).index[0], len(table_of(app))) == (SAMPLE["county"].mode()[0], 57)
    firsts = {"Highest first": means.idxmax(), "Lowest first": means.idxmin(), "Name": "Alameda"}
    for order, first in firsts.items():
        app.selectbox("order from Sample size").set_value(order).run()
        assert table_of(app).index[0] == charted(app)["domain"][0] == first


def test_crossed_and_published_domains_start_in_natural_order():
    crossed = table_of(open_page("estimates", schools(domain=("county", "type"))))
    assert crossed.index[:3].tolist() == ["Alameda | E", "Alameda | H", "Alameda | M"]
    wards = pd.DataFrame({"area": ["Ward 10", "Ward 2", "Ward 1"], "y": [5, 7, 9], "se": 1})
    shown = table_of(open_page("estimates", published(wards, "")))
    assert shown.index.tolist() == ["Ward 1", "Ward 2", "Ward 10"]


@pytest.mark.parametrize(("typed", "domain"), [("fres", "Fresno"), ("la", "Lake"), ("zzz", "Kern")])
def test_one_domain_follows_the_search(typed, domain):
    app = open_page("estimates", schools())
    app.session_state["domain"], app.session_state["picture"] = "Kern", "One domain"
    assert app.text_input("find").set_value(typed).run().selectbox("domain").value == domain


@pytest.mark.parametrize(
    ("names", "ending"),
    [
        (["San Luis Obispo County, California", "Inyo County, California"], " County, California"),
        (["The borough of Northampton", "The borough of Southampton"], ""),
        (["Aged 16 years", "Aged 17 years"], ""),
    ],
)
def test_an_axis_drops_the_words_that_end_every_long_name(names, ending):
    assert DomainAxis.of("County", names).shared_ending == ending


def test_a_new_setting_builds_no_chart(monkeypatch):
    build = Mock(wraps=interval_chart)
    monkeypatch.setattr("dashboard.views.estimates.pictures.interval_chart", build)
    app = open_page("estimates", schools())
    app.slider(key="slider drew").set_value(0.8).run()
    assert "δ = 0.8" in words(app.subheader[0])
    assert build.call_count == 1
