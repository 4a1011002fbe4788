"""Starts Streamlit, on this computer only unless told otherwise."""

import os
import socket
import sys
from importlib import import_module
from pathlib import Path

from dashboard.process import lasting_imports
from estimators import Analysis, InputError

APP = Path(__file__).with_name("app.py")
# How the app learns which analysis to start on. No visitor can set it.
ANALYSIS_VARIABLE = "SMALLAREA_ANALYSIS"

_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_MOST_UPLOAD_MB = 1000


def serve(analysis: Path | None, host: str, port: int | None, open_browser: bool) -> None:
    os.environ.pop(ANALYSIS_VARIABLE, None)
    if analysis:
        Analysis.load(analysis)
        os.environ[ANALYSIS_VARIABLE] = str(analysis.resolve())
    _check_address(host, port)
    if host not in _LOOPBACK:
        print(
            f"smallarea: note: anyone who can reach {host} can open the dashboard, with no password "
            "and no encryption, and sees the analysis that it starts on.",
            file=sys.stderr,
        )
    with lasting_imports():
        import_module("altair")
        from streamlit.web.cli import main

    main(["run", str(APP), *flags(host, port, open_browser)], prog_name="smallarea")


def flags(host: str, port: int | None, open_browser: bool) -> list[str]:
    """Flags, because they win over a user's own Streamlit configuration."""
    settings = {
        "server.address": host,
        "server.headless": str(not open_browser).lower(),
        "server.showEmailPrompt": "false",
        "server.fileWatcherType": "none",
        "server.maxUploadSize": _MOST_UPLOAD_MB,
        "server.enableAgentApi": "false",
        "browser.gatherUsageStats": "false",
        # Naming the address keeps Streamlit from asking an outside service for it.
        "browser.serverAddress": "localhost" if host in ("0.0.0.0", "::") else host,
        "client.showErrorLinks": "false",
        "client.showErrorDetails": "type",
        "client.toolbarMode": "viewer",
        "client.disableDataExport": "true",
        "global.developmentMode": "false",
        "runner.magicEnabled": "false",
        # Otherwise a visitor's next run starts while the last still works on the same workspace.
        "runner.fastReruns": "false",
    } | ({} if port is None else {"server.port": port})
    # On every interface the server cannot know the names by which it will be reached.
    hosts = [] if host in ("0.0.0.0", "::") else list(dict.fromkeys([host, *_LOOPBACK]))
    return [
        *(f"--{name}={value}" for name, value in settings.items()),
        *(f"--server.allowedHosts={name}" for name in hosts),
    ]


def _check_address(host: str, port: int | None) -> None:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        socket.create_server((host, port or 0), family=family).close()
    except (OSError, OverflowError, TypeError, ValueError) as error:
        raise InputError(
            f"Cannot listen on {host}{f', port {port}' if port else ''} ({error}). "
            "Choose another --port or --host."
        ) from None
