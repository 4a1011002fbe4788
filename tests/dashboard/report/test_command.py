import subprocess
import sys

import pandas as pd
import pytest

from dashboard.cli import main
from tests.dashboard.report.surveys import LONE, write_survey

LOADED = """
import sys
from dashboard.cli import main
for name in sys.argv[2:]:
    assert main(["run", sys.argv[1], "--out", name]) == 0
    print(*sorted({"altair", "jinja2", "streamlit", "xlsxwriter"} & set(sys.modules)))
"""


@pytest.fixture
def path(tmp_path):
    return write_survey(tmp_path)


@pytest.mark.slow
def test_each_kind_of_file_loads_only_what_it_needs(path):
    outputs = [path.with_name(name) for name in ("out.csv", "out.xlsx", "OUT.HTML")]
    command = [sys.executable, "-c", LOADED, path, *outputs]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert "altair" not in loaded[0] + loaded[1]
    assert "jinja2" not in loaded[0] + loaded[1]
    assert "altair" in loaded[2]
    assert "streamlit" not in loaded[2]
    assert outputs[1].read_bytes().startswith(b"PK")
    assert outputs[2].read_text().startswith("<!DOCTYPE html>")


@pytest.mark.parametrize(("flags", "blanks"), [([], 0), (["--release"], 2)])
def test_release_blanks_the_suppressed_estimates(path, flags, blanks):
    out = path.with_name("out.csv")
    assert main(["run", str(path), "--out", str(out), *flags]) == 0
    table = pd.read_csv(out).set_index("<i>area</i>")
    assert table.loc[LONE, "estimate"].isna().sum() == blanks
    assert table.query("estimator != 'hajek'")["estimate"].drop(LONE).notna().all()


@pytest.mark.parametrize("command", ["run", "simulate"])
def test_an_input_is_never_overwritten_even_through_a_link(path, command, capsys):
    sample, link = path.with_name("sample.csv"), path.with_name("link.csv")
    before = sample.read_bytes()
    link.symlink_to(sample)
    for out in (sample, link):
        assert main([command, str(path), "--out", str(out)]) == 2
        assert "is an input of this analysis" in capsys.readouterr().err
    assert sample.read_bytes() == before


@pytest.mark.parametrize(
    ("name", "message"),
    [("out.pdf", ".csv or .xlsx or .html"), ("no/out.csv", "cannot be written")],
)
def test_an_impossible_output_is_refused(path, name, message, capsys):
    assert main(["run", str(path), "--out", str(path.parent / name)]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.slow
def test_missing_shapes_cost_only_the_map(path, capsys):
    path.with_name("areas.geojson").unlink()
    out = path.with_name("out.html")
    assert main(["run", str(path), "--out", str(out)]) == 0
    assert "There is no map" in capsys.readouterr().err
    assert "There is no map" in out.read_text()
