"""A dashboard on a loopback port, and the means to drive it in Chromium."""

import socket
import subprocess
import sys
import time
from contextlib import contextmanager

COMMAND = [sys.executable, "-c", "import sys, dashboard.cli as c; sys.exit(c.main())"]


@contextmanager
def running_dashboard(*arguments, port=0):
    with socket.create_server(("127.0.0.1", port)) as probe:
        port = probe.getsockname()[1]
    command = [*COMMAND, "open", *map(str, arguments), "--port", str(port), "--no-browser"]
    server = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    try:
        _wait_for(port, server)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.terminate()
        server.wait(timeout=30)


def _wait_for(port, server):
    deadline = time.monotonic() + 60
    while server.poll() is None and time.monotonic() < deadline:
        with socket.socket() as client:
            if client.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.05)
    raise AssertionError("The dashboard did not start.")


def settle(page):
    """Wait until the script has run to its end and nothing on the page is stale."""
    page.wait_for_function("!document.body.dataset.clickHeld")
    page.wait_for_timeout(300)
    page.wait_for_selector("[data-testid=stMain] [data-testid=stElementContainer]")
    page.wait_for_selector('[data-test-script-state="notRunning"]')
    page.wait_for_function("!document.querySelector('[data-stale=true], [data-testid=stSkeleton]')")


def visit(page, name):
    page.get_by_test_id("stHeader").get_by_role("link", name=name, exact=True).click()
    settle(page)
