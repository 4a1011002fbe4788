import re
from dataclasses import replace

import pandas as pd
import pytest

from dashboard.session.workspace import File, Workspace
from estimators import Estimator
from estimators.common.assets import EXAMPLES
from estimators.settings.request import Request
from tests.dashboard.driving import open_page, words

TABS = ("Checks", "Model", "Auxiliaries")


def workspace(example, *estimators, target="mean", **roles):
    space = Workspace.from_example(example)
    sample = space.analysis.sample
    space.change(sample=sample and replace(sample, **roles), request=Request(target=target))
    if estimators:
        space.change(estimators=tuple(map(Estimator, estimators)))
    return space


def with_columns(space, **columns):
    for name in space.files:
        if name.endswith(".csv"):
            table = pd.read_csv(EXAMPLES / name).assign(**columns)
            space.files[name] = File(table.to_csv(index=False).encode())
    return space


def text_of(app):
    return " ".join(words(one) for one in (*app.main.markdown, *app.main.caption, *app.main.info))


def every_tab(space):
    """The page's finding, and the words on each tab."""
    app = open_page("diagnostics", space)
    shown = {TABS[0]: text_of(app)}
    for tab in TABS[1:]:
        app.session_state["diagnostic"] = tab
        app.run()
        assert not app.exception, app.exception[0].stack_trace
        assert not app.error
        assert app.main.get("vega_lite_chart") or text_of(app)
        shown[tab] = text_of(app)
    assert not re.search(r"\b(nan|inf)\b", " ".join(shown.values()))
    return words(app.subheader[0]), shown


@pytest.mark.parametrize(
    ("example", "of_model"),
    [
        ("schools", "Domain effects"),
        ("schools_clustered", "Variance components"),
        ("corn", "add up to the survey regression total"),
        ("milk", "from the model's line"),
        ("labour_force", "drift"),
        ("health", "logit scale"),
    ],
)
@pytest.mark.slow
def test_every_example_has_a_verdict_and_three_tabs(example, of_model):
    finding, shown = every_tab(example)
    assert re.search(r"passes (all \d|\d of \d) checks", finding)
    assert all(name in shown["Checks"] for name in ("Bias.", "fit.", "overlap."))
    assert of_model in shown["Model"]
    assert "Shrinkage." in shown["Model"]
    assert "Collinearity." in shown["Auxiliaries"]


@pytest.mark.parametrize("estimator", ["multilevel", "recommended"])
def test_the_page_opens_on_where_crossed_domains_differ(estimator):
    shown = text_of(open_page("diagnostics", workspace("health", estimator)))
    assert re.search(r'Of the variation between domains, \d\d% goes with "age"', shown)
    assert "Spatial correlation" not in shown


def test_a_total_by_convex_weighting():
    _, shown = every_tab(workspace("schools", "convex", target="total"))
    assert "lies outside 0 to 1" in shown["Model"]
    assert "k = 2" in shown["Model"]


def test_a_ratio_says_what_was_modelled():
    space = workspace("schools", "eblup", target="ratio", y="tested", denominator="enrolled")
    assert "For a ratio" in every_tab(space)[1]["Model"]


def test_no_population_and_no_auxiliary():
    space = workspace("schools", "eblup", x=())
    space.change(population=None)
    _, shown = every_tab(space)
    assert "needs the domains' population sizes" in shown["Model"]
    assert "No column can be judged" in shown["Auxiliaries"]


def test_one_domain():
    space = with_columns(workspace("schools", "drew", domain=("state",)), state="CA")
    assert "these data have 1" in every_tab(space)[1]["Checks"]


def test_many_residuals_are_thinned_and_it_says_so():
    _, shown = every_tab(workspace("labour_force", "eblup", pooled_periods=3))
    assert "Thinned to 2,000 of" in shown["Checks"]


def test_collinear_auxiliaries_are_explained_where_no_model_is_chosen():
    name = "![twice](http://x.invalid)"
    space = workspace("corn", "hajek", x=("corn_pixels", name))
    app = open_page("diagnostics", with_columns(space, **{name: lambda t: 2 * t["corn_pixels"]}))
    assert "no model to check" in words(app.subheader[0])
    assert f'Drop one of "corn_pixels", "{name}"' in text_of(app)
    assert not any(name in one.value for one in app.markdown)
    assert "soybean_pixels" in list(app.dataframe[0].value["name"])
