import json
import re

import numpy as np

from dashboard.charts.style import Look
from dashboard.charts.sweep import sweep_figure
from dashboard.session.workspace import Workspace
from dashboard.views.weights import settings as weights
from estimators import CATALOGUE, Estimator
from estimators.interpretation import best_setting
from estimators.interpretation.sweep import Sweep
from tests.dashboard.driving import open_page, words
from tests.dashboard.test_over_time import charted

LOOK = Look("Mine", "#0072B2", True)


def unfolded(app, fold):
    app.session_state[f"{fold} fold"] = True
    assert not app.run().exception, app.exception[0].stack_trace
    assert not app.main.error
    return app


def costs(app):
    """The table beside the picture, by estimator."""
    body = app.main.get("html")[-1].proto.body.partition("<tbody>")[2].replace("&nbsp;", " ")
    rows = [re.findall(r">([^<]+)</t[hd]>", row) for row in body.split("</tr>")[:-1]]
    return {name: figures for name, *figures in rows}


def corn_with(*estimators):
    space = Workspace.from_example("corn")
    space.change(estimators=estimators)
    return space


def captions(app):
    return " ".join(map(words, app.main.caption))


def test_the_picture_and_the_table_have_every_estimator_and_the_finding_names_the_leader():
    # Corn's counties have 1, 1, 1, 2, 3, 3, 3, 3, 4, 5, 5 and 5 segments, and the small ones are
    # the first four. With n = 4 they borrow 1 − n/4, and α is the weight on the direct part.
    space = corn_with(
        Estimator("fixed", alpha=0.8), Estimator("n-min", n_min=4.0), Estimator("synthetic-ratio")
    )
    app = open_page("weights", space)
    assert words(app.subheader[0]) == (
        "Minimum-sample composite, n = 4 borrows most in small domains (69%), apart from Synthetic "
        "ratio, which borrows everything."
    )
    assert [(name, *row[:2]) for name, row in costs(app).items()] == [
        ("Synthetic ratio", "100%", "100%"),
        ("Minimum-sample composite, n = 4", "69%", "31%"),
        ("Fixed-weight composite, α = 0.8", "20%", "20%"),
        ("Direct", "0%", "0%"),
    ]
    table = space.results().table.query("estimator == 'fixed'")
    assert costs(app)["Fixed-weight composite, α = 0.8"][2:] == [
        f"{table['se'].sum() / table['estimate'].sum():.1%}",
        f"{(table['flag'] == 'publish').sum()} of 12",
    ]
    dots = charted(app).dropna(subset="domain").query("series == 'n-min'")
    np.testing.assert_allclose(dots["share"], np.maximum(1 - dots["size"] / 4, 0))
    assert len(dots) == 12


def test_one_click_gives_the_four_sliders():
    app = open_page("weights").button(key="schemes on Weights").click().run()
    assert [slider.label.split("**")[1] for slider in app.sidebar.slider] == ["δ", "k₀", "h", "α"]
    assert "schemes, Fixed-weight composite, α = 0.5 borrows most (50%)" in words(app.subheader[0])
    assert not [one for one in app.button if "four weights" in one.label]


def test_a_label_stays_text_in_the_table():
    app = open_page("weights", corn_with(Estimator("kott", "<b>x</b>")))
    assert "&lt;b&gt;x&lt;/b&gt;" in costs(app)


def test_the_best_setting_reaches_the_sidebar():
    space = corn_with(Estimator("fixed", alpha=0.123))
    best = best_setting(space.study(), space.analysis.estimators[0]).value
    app = unfolded(open_page("weights", space), "settings")
    assert "Kott's α is the synthetic share itself" in captions(app)
    app.button(key="tune").click()
    assert unfolded(app, "settings").slider(key="slider fixed").value == best
    assert app.button(key="tune").disabled


def test_negative_shares_are_counted():
    space = Workspace.from_example("schools")
    space.change(estimators=(Estimator("sarndal"),))
    beyond = (space.study().size_ratio > 1 + 1e-9).sum()
    assert f"{beyond} domains have a negative share" in captions(open_page("weights", space))


def test_points_off_the_curve_are_explained():
    space = Workspace.from_example("schools")
    app = unfolded(open_page("weights", space), "rules")
    assert "Off the curve" not in captions(app)
    space.change_section("sample", group="type")
    assert "set by post-stratum" in captions(unfolded(app, "rules"))


def test_the_slider_moves_the_mark_without_a_new_sweep(monkeypatch):
    calls, sweep = [], weights.share_sweep
    monkeypatch.setattr(weights, "share_sweep", lambda *given: calls.append(1) or sweep(*given))
    space = corn_with(Estimator("drew"))
    app = unfolded(open_page("weights", space), "settings")
    app.slider(key="slider drew").set_value(2.0)
    figure = json.loads(unfolded(app, "settings").get("plotly_chart")[0].proto.spec)
    assert figure["layout"]["shapes"][0]["x0"] == 2
    assert len(calls) == 1
    space.change(estimators=(Estimator("drew", pair="count"),))
    unfolded(app, "settings")
    assert len(calls) == 2


def test_a_domains_name_stays_text_in_the_heat_map():
    sweep = Sweep(np.array([1.0, 2.0]), np.array([[0.1, 0.2]]), np.array([True]))
    names = np.array(["<b>x</b>"], dtype=object)
    figure = sweep_figure(sweep, names, CATALOGUE["drew"].slider, 1.0, "Share", LOOK)
    assert list(figure.data[0].y) == ["&lt;b&gt;x&lt;/b&gt;"]
