"""The servers and the browser of the browser benchmarks, all on loopback."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tests.dashboard.browsing import COMMAND

HOST = "127.0.0.1"
PORTS = range(8620, 8630)
WINDOW = {"width": 1366, "height": 768}
NO_CHROMIUM = "skipped: needs Chromium on PATH, or its path in CHROMIUM"

_LONGEST_START = 60


@dataclass(frozen=True)
class Server:
    address: str
    pid: int
    launched: float  # seconds since the epoch
    log: Path


def chromium_path():
    found = (shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome"))
    return os.environ.get("CHROMIUM") or next(filter(None, found), None)


def launch_options():
    offline = f"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE {HOST}"
    return {"executable_path": chromium_path(), "args": [offline]}


def dashboard(folder, analysis=None):
    """`smallarea open`, on the schools example unless given an analysis."""
    command = [*COMMAND, "open", *([str(analysis)] if analysis else []), "--no-browser"]
    return _serving(command, "--port", folder)


def yardstick(folder):
    """The trivial page, on Streamlit's defaults but for those that keep it on this computer."""
    script = shutil.copy(Path(__file__).with_name("browser_yardstick.py"), folder)
    local = [f"--server.address={HOST}", "--server.headless=true", "--browser.gatherUsageStats=0"]
    command = [sys.executable, "-m", "streamlit", "run", script, *local]
    return _serving(command, "--server.port", folder)


@contextmanager
def _serving(command, port_flag, folder):
    port = _free_port()
    # An installed package has its bytecode, which a checkout may lack until a first start.
    environment = os.environ | {"PYTHONPYCACHEPREFIX": str(folder / "bytecode")}
    environment["PYTHONFAULTHANDLER"] = "1"
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    log = folder / f"{port}.log"
    with log.open("w") as errors:
        launched = time.time()
        process = subprocess.Popen(
            [*command, f"{port_flag}={port}"],
            cwd=folder,
            env=environment,
            stdout=subprocess.DEVNULL,
            stderr=errors,
        )
        try:
            _wait_for(port, process, log)
            yield Server(f"http://{HOST}:{port}", process.pid, launched, log)
        finally:
            process.kill()
            process.wait()


def _free_port():
    for port in PORTS:
        try:
            socket.create_server((HOST, port)).close()
        except OSError:
            continue
        return port
    raise RuntimeError(f"Ports {PORTS[0]} to {PORTS[-1]} are all in use.")


def _wait_for(port, process, log):
    deadline = time.monotonic() + _LONGEST_START
    while process.poll() is None and time.monotonic() < deadline:
        with socket.socket() as client:
            if client.connect_ex((HOST, port)) == 0:
                return
        time.sleep(0.01)
    raise RuntimeError(f"The server did not start.\n{log.read_text()}")
