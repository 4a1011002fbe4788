"""Bundles: one that was stored long ago, every kind of file, and zips from anyone."""

import io
import json
import struct
import tracemalloc
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from dashboard.cli import main
from estimators import Analysis, Bundle, InputError
from estimators.api import Extras
from estimators.common import EXAMPLES

# Users keep such files for years. Never save this one again.
STORED = Path(__file__).parents[1] / "data" / "bundles" / "format1.zip"
SAMPLE = '[sample]\nfile = "{}"\ny = "y"\ndomain = "d"\n[[estimator]]\nname = "hajek"\n'
ANALYSIS = ("analysis.toml", SAMPLE.format("s.csv"))


def zipped(*members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with warnings.catch_warnings(action="ignore"), zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in members:
            archive.writestr(name, content)
    return buffer.getvalue()


def with_extras(**keys):
    return zipped(ANALYSIS, ("extras.json", json.dumps({"format": 1, **keys})))


def declaring(size):
    content = bytearray(zipped(ANALYSIS, ("s.csv", "0" * 100_000)))
    struct.pack_into("<I", content, content.rindex(b"PK\x01\x02") + 24, size)
    return bytes(content)


def test_the_stored_bundle_opens_whole():
    bundle = Bundle.load(STORED)
    # (100 + 200 + 800) / 40 and (300 + 1500 + 700) / 50
    np.testing.assert_allclose(bundle.analysis.run().estimates["hajek"].estimate, [27.5, 50])
    assert bundle.analysis.estimators[1].options["delta"] == 1.5
    extras, plan = bundle.extras, bundle.extras.plan
    assert extras.scenarios["δ of 2"].estimators[0].options["delta"] == 2
    assert (extras.roll_up, plan.uses_table, plan.region) == ("region", True, "region")
    assert plan.table["domain"].tolist() == ["Ys", "007"]
    np.testing.assert_array_equal(
        plan.table[["size", "design_effect"]], [[1e3, 1.5], [5e3, np.nan]]
    )


@pytest.mark.parametrize("command", ["run", "simulate"])
def test_the_command_gives_the_same_from_a_bundle_as_from_the_files(command, tmp_path, capsys):
    text = (
        (EXAMPLES / "schools.toml").read_text("utf-8").replace('file = "', f'file = "{EXAMPLES}/')
    )
    text = text.replace('shapes = "', f'shapes = "{EXAMPLES}/')
    (tmp_path / "a.toml").write_text(f"{text}\n[simulation]\nn = 200\nreplicates = 2\n", "utf-8")
    (tmp_path / "a.zip").write_bytes(Bundle.of(Analysis.load(tmp_path / "a.toml")).to_bytes())
    printed = []
    for name in ("a.toml", "a.zip"):
        assert main([command, str(tmp_path / name)]) == 0
        printed.append(capsys.readouterr().out)
    assert printed[0] == printed[1]
    assert "hajek" in set(pd.read_csv(io.StringIO(printed[1])).estimator)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.toml", "a.zip"]


def test_every_named_file_is_saved_under_a_name_of_its_own():
    analysis = Analysis.from_toml(
        'population.file = "b/DATA.csv"\njoin = [{ file = "../extras.json" }]\n'
        'report.shapes = "C:/maps/m.json"\n' + SAMPLE.format("a/data.csv")
    )
    scenario = replace(analysis, sample=replace(analysis.sample, file="old.csv"))
    paths = ["a/data.csv", "b/DATA.csv", "../extras.json", "C:/maps/m.json", "old.csv"]
    files = {path: path.encode() for path in [*paths, "unused.csv"]}
    opened = Bundle.from_bytes(Bundle(analysis, files, Extras({"old": scenario})).to_bytes())
    one, old = opened.settings, opened.extras.scenarios["old"]
    names = [one.sample.file, one.population.file, one.joins[0].file, one.report.shapes]
    assert [opened.files[name].decode() for name in [*names, old.sample.file]] == paths
    assert len(opened.files) == len(paths)


def test_neighbours_are_taken_from_shapes_in_the_bundle():
    text = (EXAMPLES / "schools.toml").read_text("utf-8")
    text += '\n[neighbours]\nshapes = "california_counties.geojson"\n'
    analysis = Analysis.from_toml(text, folder=EXAMPLES)
    opened = Bundle.from_bytes(Bundle.of(analysis).to_bytes()).analysis
    assert opened.open_neighbours() is not None
    pd.testing.assert_frame_equal(opened.run().table, analysis.run().table)


def test_a_file_that_the_bundle_lacks_is_not_taken_from_the_disk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.csv").write_text("y,d\n1,a\n2,a\n")
    with pytest.raises(InputError, match=r'lacks "s\.csv"'):
        Bundle.from_bytes(zipped(ANALYSIS)).analysis.run()


REFUSED = [
    *((zipped(ANALYSIS, (n, "")), "is a path") for n in ("../s", "/s", "a\\s", "C:s", "a/", "..")),
    (zipped(ANALYSIS, ANALYSIS), "twice"),
    (zipped(ANALYSIS, ("s.csv", ""), ("S.CSV", "")), "twice"),
    (zipped(("s.csv", "")), "holds no analysis.toml"),
    (zipped(("analysis.toml", SAMPLE.format("/data/s.csv"))), "outside the bundle"),
    (with_extras(scenarios={"a": SAMPLE.format("../s.csv")}), "outside the bundle"),
    (zipped(ANALYSIS, method=zipfile.ZIP_BZIP2), "Deflate"),
    (zipped(*((str(number), "") for number in range(1001))), "more than 1,000"),
    (declaring(3 * 10**9), "limit of 2 GB"),
    (declaring(10), "damaged"),
    (zipped(ANALYSIS)[:-30], "damaged"),
    (zipped(ANALYSIS, ("extras.json", "[" * 100_000)), "not valid JSON"),
    (with_extras(roll_up="\ud800"), "not valid JSON"),
    (with_extras(format=2), "Upgrade"),
    (with_extras(other=1), "Unknown key"),
    (with_extras(scenarios={"a": 1}), "wrong kind"),
    (with_extras(plan={"table": {"size": ["x"]}}), "wrong kind"),
    (with_extras(plan={"table": {"size": [1], "sd": []}}), "one length"),
]


@pytest.mark.parametrize(("content", "words"), REFUSED, ids=[words for _, words in REFUSED])
def test_a_bad_zip_is_refused_with_its_cause(content, words):
    with pytest.raises(InputError, match=words):
        Bundle.from_bytes(content)


def test_a_file_that_nothing_names_is_not_unpacked():
    content = zipped(ANALYSIS, ("s.csv", "y,d\n1,a\n"), ("spare.bin", bytes(30_000_000)))
    tracemalloc.start()
    bundle = Bundle.from_bytes(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (list(bundle.files), bundle.unused) == (["s.csv"], ("spare.bin",))
    assert peak < 3_000_000
