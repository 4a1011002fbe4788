"""How long the Estimates page takes in Chromium, against a trivial Streamlit page.

python -m tests.benchmarks.browser

A move is timed inside the page, from the key press on the δ slider to the end of the frame after
the last change, once the table and every chart have been redrawn. A start is timed from the launch
of the server's process to the end of the frame in which the table is first drawn, in an open
browser with an empty cache. The two pages take turns, so that other load falls on both alike.
"""

from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

from dashboard.session.workspace import examples
from estimators import Analysis
from tests.benchmarks import browser_servers as servers
from tests.benchmarks import workload
from tests.benchmarks.figures import Figure

MOVES = 100
STARTS = 7

_WARM_UP_MOVES = 3
_QUIET_MS = 400
_LONGEST_WAIT_MS = 60_000


def measure():
    if servers.chromium_path() is None:
        return [Figure("Slider and start in Chromium", "", servers.NO_CHROMIUM, None)]
    with TemporaryDirectory() as name, sync_playwright() as playwright:
        folder, browser = Path(name), playwright.chromium.launch(**servers.launch_options())
        fifteen = workload.write(folder, 1_000_000, 3000)
        cases = [
            ("schools example", None, 1.2),
            ("3,000 domains, 15 estimators", fifteen, 2),
            ("3,000 domains, 3 estimators", with_schools_estimators(fifteen), 2),
        ]
        return [
            *(
                compared(f"Slider to repainted page, {title}", most, moves(browser, folder, path))
                for title, path, most in cases
            ),
            compared("Start to first table", 1.5, starts(browser, folder)),
        ]


def with_schools_estimators(path):
    analysis = replace(Analysis.load(path), estimators=examples()["schools"].estimators)
    other = path.with_stem("three")
    other.write_text(analysis.to_toml(), encoding="utf-8")
    return other


def compared(job, most, pairs):
    ours, trivial = map(median, zip(*pairs, strict=True))
    return Figure(
        job,
        f"At most {most} times a trivial page",
        f"{ours / trivial:.2f} times: {ours:,.0f} ms against {trivial:,.0f} ms",
        ours <= most * trivial,
    )


def moves(browser, folder, analysis):
    """Milliseconds, as pairs of ours and the trivial page's. Each move is to a new value."""
    with (
        servers.dashboard(folder, analysis) as ours,
        servers.yardstick(folder) as trivial,
        opened(browser, ours) as our_page,
        opened(browser, trivial) as trivial_page,
    ):
        pairs = [(move(our_page), move(trivial_page)) for _ in range(_WARM_UP_MOVES + MOVES)]
    return pairs[_WARM_UP_MOVES:]


def move(page):
    page.keyboard.press("ArrowRight")
    return settled(page, "probe.painted - probe.pressed")


def starts(browser, folder):
    """Milliseconds, in pairs. The first pair only warms the disk cache and writes bytecode."""

    def start(serving):
        with serving(folder) as server, opened(browser, server) as page:
            return page.evaluate("probe.firstTable") - 1000 * server.launched

    return [(start(servers.dashboard), start(servers.yardstick)) for _ in range(1 + STARTS)][1:]


@contextmanager
def opened(browser, server):
    with browser.new_context(viewport=servers.WINDOW) as context:
        context.set_default_timeout(_LONGEST_WAIT_MS)
        context.add_init_script(path=Path(__file__).with_name("browser_probe.js"))
        page = context.new_page()
        page.goto(server.address, wait_until="commit")
        settled(page, "null")
        page.get_by_test_id("stSlider").filter(has_text="δ").get_by_role("slider").focus()
        yield page


def settled(page, expression):
    page.wait_for_function(f"window.probe?.isSettled({_QUIET_MS})", polling=100)
    return page.evaluate(expression)


if __name__ == "__main__":
    for figure in measure():
        print(f"{figure.job}: {figure.measured}. {figure.target}: {figure.met}.")
