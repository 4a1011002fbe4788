import io
import os
import re
import socket
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
import tomli_w
from numpy.testing import assert_allclose
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.exceptions import InvalidHandshake
from websockets.sync.client import connect

from dashboard.cli import main
from dashboard.command.server import flags
from tests.dashboard.browsing import COMMAND, running_dashboard

SAMPLE = pd.DataFrame(
    {
        "county": list("aaabbbbc"),
        "region": list("nnnnssss"),
        "income": [10, 20, 60, 15, 25, 35, 45, 50],
        "tax": [1, 3, 7, 2, 2, 4, 6, 5],
        "weight": 10,
    }
)
SIZES = pd.DataFrame({"county": list("abcd"), "N": [30, 35, 10, 5], "tax": 4, "dues": 8})
ROLES = {"y": "income", "domain": "county", "weight": "weight", "stratum": "region", "x": "tax"}


@pytest.fixture
def written(tmp_path):
    def write(sample=SAMPLE, sizes=SIZES, **roles):
        (tmp_path / "data").mkdir(exist_ok=True)
        sample.to_csv(tmp_path / "data" / "sample.csv", index=False)
        sizes.to_csv(tmp_path / "sizes.csv", index=False)
        keys = {
            "errors": "textbook",
            "sample": {"file": "data\\sample.csv"} | ROLES | roles,
            "population": {"file": "sizes.csv", "size": "N", "values": "means"},
            "estimator": [{"name": "hajek"}, {"name": "synthetic-regression"}],
        }
        (tmp_path / "a.toml").write_text(tomli_w.dumps(keys))
        return str(tmp_path / "a.toml")

    return write


def test_run_prints_the_table_and_keeps_notes_out_of_it(written, capsys, tmp_path):
    analysis = written(SAMPLE.replace({"income": {60: None}}))
    assert main(["run", analysis]) == 0
    printed = capsys.readouterr()
    direct = pd.read_csv(io.StringIO(printed.out)).query("estimator == 'hajek'").set_index("county")
    assert_allclose(direct.estimate, [15, 30, 50, float("nan")])
    # One PSU and no sample are no errors, and give a blank with a reason.
    assert direct.loc[["c", "d"], ["se", "cv"]].isna().all(axis=None)
    assert direct.note[["c", "d"]].notna().all()
    assert printed.err.startswith(
        'smallarea: note: sample.csv, column "income": 1 row has no value'
    )
    assert main(["run", analysis, "--out", str(tmp_path / "out.csv")]) == 0
    assert (tmp_path / "out.csv").read_text("utf-8-sig") == printed.out


BAD_INPUT = {
    "missing column": ({"y": "incme"}, ["sample.csv", '"incme"', 'Did you mean "income"']),
    "missing population column": (
        {"sizes": SIZES.rename(columns={"county": "name"})},
        ["sizes.csv", '"county"', "columns in [population]"],
    ),
    "text in numbers": (
        {"sample": SAMPLE.replace({"income": {20: "refused", 25: "refused"}})},
        ["sample.csv", '"income"', "2 values", "Correct any cell"],
    ),
    "text in sizes": (
        {"sizes": SIZES.replace({"N": {35: "many"}})},
        ["sizes.csv", '"N"', "1 value", "Correct any cell"],
    ),
    "negative weights": (
        {"sample": SAMPLE.assign(weight=[-1, -2, -3, 1, 1, 1, 1, 1])},
        ["sample.csv", '"weight"', "3 rows have a negative", "Correct them"],
    ),
    "missing weights": (
        {"sample": SAMPLE.assign(weight=[None, None, 1, 1, 1, 1, 1, 1])},
        ["sample.csv", '"weight"', "2 rows have a missing", "skip_missing_weights = true"],
    ),
    "one PSU": (
        {"sample": SAMPLE.assign(region=list("nnnnsssw"))},
        ["sample.csv", '"region"', '1 stratum has only one PSU ("w")', "single_psu"],
    ),
    "duplicate population rows": (
        {"sizes": pd.concat([SIZES, SIZES[:2]])},
        ["sizes.csv", '"county"', "2 keys have duplicate rows", "Keep one row"],
    ),
    "no shared key": (
        {"sizes": SIZES.assign(county=[1, 2, 3, 4])},
        ["sizes.csv", '"county"', "3 names", "Use the same codes"],
    ),
    "no rows": ({"sample": SAMPLE[:0]}, ["sample.csv", "no rows", "Choose a file"]),
    "no file": ({"file": "gone.csv"}, ["gone.csv"]),
    "unknown key": ({"strata": "region"}, ["a.toml", '"strata"', 'Did you mean "stratum"']),
}


@pytest.mark.parametrize("case", BAD_INPUT)
def test_bad_input_gets_one_message(case, written, capsys):
    changes, words = BAD_INPUT[case]
    assert main(["run", written(**changes)]) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    (message,) = printed.err.splitlines()
    assert [word for word in words if word not in message] == [], message


@pytest.mark.parametrize("command", ["run", "simulate", "open"])
def test_a_missing_analysis_file(command, tmp_path, capsys):
    assert main([command, str(tmp_path / "gone.toml")]) == 2
    assert "gone.toml cannot be read" in capsys.readouterr().err


@pytest.mark.slow
def test_run_imports_no_streamlit(written):
    script = (
        "import sys, dashboard.cli as c; assert c.main() == 0; "
        "loaded = {'streamlit', 'altair', 'plotly'} & set(sys.modules); assert not loaded, loaded"
    )
    done = subprocess.run([sys.executable, "-c", script, "run", written()], capture_output=True)
    assert done.returncode == 0, done.stderr
    assert len(done.stdout.splitlines()) == 9


def test_a_port_in_use_gets_one_message(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["--port", str(taken.getsockname()[1]), "--no-browser"]) == 2
    assert "Choose another --port" in capsys.readouterr().err


def test_host_names_are_checked_unless_the_server_is_open_to_all():
    assert "--server.allowedHosts=localhost" in flags("127.0.0.1", 8501)
    assert not any("allowedHosts" in flag for flag in flags("0.0.0.0", 8501))


@pytest.mark.slow
def test_the_plain_command_opens_a_browser_on_its_own_address(tmp_path):
    opened, browser = tmp_path / "opened", tmp_path / "browser"
    browser.write_text(f'#!/bin/sh\necho "$1" > "{opened}.part" && mv "{opened}.part" "{opened}"\n')
    browser.chmod(0o755)
    with subprocess.Popen(COMMAND, env=os.environ | {"BROWSER": str(browser)}) as server:
        deadline = time.monotonic() + 60
        while not opened.exists() and server.poll() is None and time.monotonic() < deadline:
            time.sleep(0.1)
        server.terminate()
    assert re.fullmatch(r"http://127\.0\.0\.1:85\d\d\n", opened.read_text())


def session(port, host):
    """A connection to our own server, which calls it by the given name."""
    own = socket.create_connection(("127.0.0.1", port))
    return connect(f"ws://{host}:{port}/_stcore/stream", sock=own, open_timeout=60, max_size=None)


@pytest.mark.slow
def test_the_server_is_private_whatever_the_users_own_settings(monkeypatch):
    monkeypatch.setenv("STREAMLIT_BROWSER_GATHER_USAGE_STATS", "true")
    monkeypatch.setenv("STREAMLIT_SERVER_ALLOWED_HOSTS", "*")
    with running_dashboard() as address:
        port = int(address.rpartition(":")[2])
        with pytest.raises(InvalidHandshake, match="403"), session(port, "other.invalid"):
            pass
        with session(port, "localhost") as stream:
            stream.send(BackMsg(rerun_script={}).SerializeToString())
            messages = (ForwardMsg.FromString(stream.recv(60)) for _ in range(20))
            first = next(message for message in messages if message.HasField("new_session"))
        assert not first.new_session.config.gather_usage_stats
        if (sockets := Path("/proc/net/tcp")).exists():
            rows = [line.split() for line in sockets.read_text().splitlines()]
            listening = [
                row[1] for row in rows if row[3] == "0A" and row[1].endswith(f":{port:04X}")
            ]
            assert listening == [f"0100007F:{port:04X}"]
