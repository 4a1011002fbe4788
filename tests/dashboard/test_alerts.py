"""Contradictions in the inputs lead the page, and the page's controls put them right."""

import pytest
from numpy.testing import assert_allclose

from dashboard.cli import main
from dashboard.session.uploads import upload
from dashboard.session.workspace import Workspace
from tests.dashboard.driving import open_page, words
from tests.estimators.inputs import test_contradictions as tables
from tests.estimators.inputs.replicate_designs import DESIGNS, MEAN_BOOTSTRAP, sample

MARGINS = b"area,Estimate,Margin of Error\nA,16.1,3.29\nB,10.2,3.29\nC,13,1.645\nD,17,1.645\n"


def uploaded(**files):
    space = Workspace.from_example("schools")
    for slot, file in files.items():
        content = file if isinstance(file, bytes) else file.to_csv(index=False).encode()
        upload(space, slot, f"{slot}.csv", content)
    return space


@pytest.mark.parametrize("page", ["estimates", "data", "report"])
def test_a_population_that_cannot_be_right_leads_the_page(page):
    app = open_page(page, uploaded(sample=tables.SAMPLE, population=tables.WIDE[["area", "x"]]))
    first = next(one for one in app.main if one.type in ("error", "subheader"))
    assert first.type == "error"
    assert "cannot be this sample's population" in words(first)
    assert len(app.error) == 1


def test_a_margins_level_is_asked_for():
    space = uploaded(sample=MARGINS)
    app = open_page("data", space)
    assert "at which confidence level" in words(app.error[0])
    assert not app.selectbox(key="direct confidence").select("0.9").run().error
    assert_allclose(space.results().estimates["hajek"].se, [2, 2, 1, 1], rtol=1e-3)
    assert "like a margin" in words(app.selectbox(key="direct kind").select("se").run().error[0])


@pytest.mark.slow
def test_an_unknown_replicate_method_is_asked_for():
    app = open_page("data", uploaded(sample=sample("bsw", MEAN_BOOTSTRAP)))
    assert "which method" in words(app.error[0])
    assert not app.text_input(key="sample replicate_scale").set_value("0.625").run().error


@pytest.mark.slow
def test_replicates_that_are_typed_in_get_their_method():
    space = uploaded(sample=sample("z", DESIGNS["pisa"][1]))
    space.change_section("sample", replicates="none*")
    app = open_page("data", space)
    assert not app.text_input(key="sample replicates").set_value("z*").run().error
    assert (space.analysis.sample.replicate_method, space.analysis.sample.fay) == ("fay", 0.5)
    app.selectbox(key="sample replicate_method").select("bootstrap").run()
    assert "look like Fay's BRR with the coefficient 0.5" in words(app.error[0])


def test_the_command_names_the_likely_method_first(tmp_path, capsys):
    sample(*DESIGNS["ipums"][:2]).to_csv(tmp_path / "s.csv", index=False)
    (tmp_path / "a.toml").write_text(
        '[sample]\nfile = "s.csv"\ny = "income"\ndomain = "area"\nweight = "finalwt"\n'
        'replicates = "REPWTP*"\nreplicate_method = "bootstrap"\n[[estimator]]\nname = "hajek"\n'
    )
    assert main(["run", str(tmp_path / "a.toml")]) == 0
    first = capsys.readouterr().err.splitlines()[0]
    assert "0.50 times" in first
    assert 'replicate_method = "sdr"' in first


@pytest.mark.slow
def test_the_replicates_of_another_survey_with_the_same_outcome_are_found():
    space = uploaded(sample=tables.SAMPLE.rename(columns={"y": "income"}))
    upload(space, "sample", "pisa.csv", sample(*DESIGNS["pisa"][:2]).to_csv(index=False).encode())
    assert space.analysis.sample.replicate_method == "fay"
