"""Names that a chart's renderer, XML or a spreadsheet cannot take as they are."""

import csv
import io
import json
import re
import subprocess
from xml.etree import ElementTree

import openpyxl
import pytest
import tomli_w

from dashboard.report.formats import report_bytes
from tests.dashboard.browsing import COMMAND
from tests.dashboard.report.surveys import report_on, write_survey

CONTROLS = [
    f"a{chr(code)}{code}" for code in (*range(1, 13), *range(14, 32), 0x7F, 0x85, 0xFFFE, 0xFFFF)
]
NAMES = [*CONTROLS, "North\vEast", "Up\x01x", "Up\x02x", "😀" * 80, "constructor", "x" * 20_000]


@pytest.mark.slow
def test_no_name_label_or_title_ends_the_process(tmp_path):
    path = write_survey(tmp_path, NAMES)
    keys = report_on(path).analysis.to_toml().replace("=2+2 <u>", "a\\u0000\\u000Bb")
    path.write_text(re.sub(r"title = .*\n", lambda _: tomli_w.dumps({"title": "\x1b\uffff"}), keys))
    shapes = json.loads(path.with_name("areas.geojson").read_text())
    shapes["features"][-1]["properties"]["name"] = "sea\x0c\x00\ud800"
    path.with_name("areas.geojson").write_text(json.dumps(shapes))
    # In a process of its own, so that an abort fails only this test.
    done = subprocess.run(
        [*COMMAND, "run", path, "--out", tmp_path / "r.html"], capture_output=True
    )
    assert done.returncode == 0, done.stderr[-1000:]

    charts = re.findall(r"<svg.*?</svg>", (tmp_path / "r.html").read_text("utf-8"), re.DOTALL)
    labels = [text.strip() for svg in charts for text in ElementTree.fromstring(svg).itertext()]
    assert {"North East", "constructor"} <= set(labels)
    assert any(label.startswith("a� b") for label in labels)
    assert labels.count("Up�x") == 2
    assert any(re.fullmatch("😀+…", label) for label in labels)

    book = openpyxl.load_workbook(io.BytesIO(report_bytes(report_on(path), ".xlsx")))
    assert "North_x000B_East" in {cell.value for cell in book["Flags"]["A"]}


def test_a_downloaded_csv_tells_excel_its_encoding_and_the_commands_stays_plain(tmp_path):
    path = write_survey(tmp_path, ["Québec", "Łódź"])
    printed = subprocess.run([*COMMAND, "run", path], capture_output=True, check=True).stdout
    rows = list(csv.reader(io.StringIO(printed.decode("utf-8"))))
    assert {"<i>area</i>", "Québec", "Łódź"} <= {row[0] for row in rows}
    assert report_bytes(report_on(path), ".csv") == b"\xef\xbb\xbf" + printed
