"""Starts Streamlit, on this computer only unless told otherwise."""

import os
import runpy
import socket
import sys
import time
import webbrowser
from importlib import import_module
from pathlib import Path
from threading import Thread

from dashboard.command.process import lasting_imports
from estimators import InputError
from estimators.api import load_analysis

APP = Path(__file__).parents[1] / "app.py"
# How the app learns which analysis to start on. No visitor can set it.
ANALYSIS_VARIABLE = "SMALLAREA_ANALYSIS"

_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_EVERY_INTERFACE = ("0.0.0.0", "::")
_USUAL_PORTS = range(8501, 8600)
_MOST_UPLOAD_MB = 1000


def serve(analysis: Path | None, host: str, port: int | None, open_browser: bool) -> None:
    os.environ.pop(ANALYSIS_VARIABLE, None)
    if analysis:
        load_analysis(analysis)
        os.environ[ANALYSIS_VARIABLE] = str(analysis.resolve())
    port = _free_port(host, port)
    if host not in _LOOPBACK:
        print(
            f"smallarea: note: anyone who can reach {host} can open the dashboard, with no password "
            "and no encryption, and sees the analysis that it starts on.",
            file=sys.stderr,
        )
    with lasting_imports():
        import_module("altair")
        import_module("streamlit")

    if open_browser:
        Thread(target=_open_when_ready, args=(_local_name(host), port), daemon=True).start()
    # Not a flag, which a Streamlit from before this option would refuse. It too wins over a file.
    os.environ["STREAMLIT_SERVER_ENABLE_AGENT_API"] = "false"
    # As `python -m streamlit run`, since the command's own module is no public API.
    sys.argv = ["streamlit", "run", str(APP), *flags(host, port)]
    runpy.run_module("streamlit", run_name="__main__")


def flags(host: str, port: int) -> list[str]:
    """Flags, because they win over a user's own Streamlit configuration."""
    settings = {
        "server.address": host,
        "server.port": port,
        # We open the browser ourselves: left to Streamlit, it adds tips for developers to the page.
        "server.headless": "true",
        "server.showEmailPrompt": "false",
        "server.fileWatcherType": "none",
        "server.maxUploadSize": _MOST_UPLOAD_MB,
        "browser.gatherUsageStats": "false",
        # Naming the address keeps Streamlit from asking an outside service for it.
        "browser.serverAddress": _local_name(host),
        "client.showErrorLinks": "false",
        "client.showErrorDetails": "type",
        "client.toolbarMode": "viewer",
        "client.disableDataExport": "true",
        "global.developmentMode": "false",
        "runner.magicEnabled": "false",
        # Otherwise a visitor's next run starts while the last still works on the same workspace.
        "runner.fastReruns": "false",
        # It would hold back the last of a run's output, the table. `collect_soon` stands in.
        "runner.postScriptGC": "false",
    }
    # On every interface the server cannot know the names by which it will be reached.
    hosts = [] if host in _EVERY_INTERFACE else list(dict.fromkeys([host, *_LOOPBACK]))
    return [
        *(f"--{name}={value}" for name, value in settings.items()),
        *(f"--server.allowedHosts={name}" for name in hosts),
    ]


def _local_name(host: str) -> str:
    return "localhost" if host in _EVERY_INTERFACE else host


def _free_port(host: str, wanted: int | None) -> int:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in _USUAL_PORTS if wanted is None else [wanted]:
        try:
            with socket.create_server((host, port), family=family) as probe:
                return int(probe.getsockname()[1])
        except (OSError, OverflowError) as error:
            reason = error
    raise InputError(
        f"Cannot listen on {host}, port {port} ({reason}). Choose another --port or --host.",
        "cannot-listen",
        subject=host,
    )


def _open_when_ready(host: str, port: int) -> None:
    for _ in range(600):
        try:
            socket.create_connection((host, port), timeout=1).close()
        except OSError:
            time.sleep(0.1)
        else:
            webbrowser.open(f"http://{f'[{host}]' if ':' in host else host}:{port}")
            return
