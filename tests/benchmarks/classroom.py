"""Twenty visitors on one server, each moving two sliders to settings that no other uses.

python -m tests.benchmarks.classroom [--seconds 60]

After each move a tab's sliders and the CVs in its table must be those of its own settings. At the
end so must the estimates that it downloads.
"""

import argparse
import asyncio
import re
import shutil
import subprocess
import time
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from playwright.async_api import Error, async_playwright, expect

from dashboard.session.workspace import examples
from estimators import Estimator
from estimators.common import EXAMPLES
from tests.benchmarks import browser_servers as servers
from tests.benchmarks.figures import Figure

TABS = 20
MOST_GROWTH = 0.02  # of the server's memory, in the last third of the time

_SLIDERS = ("drew", "k0")
_CV_IN_FOCUS, _CV_OF_THE_NEXT = 3, 7  # columns of the table
_SPACING = 20  # hundredths between a tab's settings; no fewer than the tabs
_MOST_MOVES = 1000
_QUICK_PRESSES = 2
_CHECKED_ROWS = 10
_READINGS = 6
_LONGEST_WAIT_MS = 120_000


def lesson_analysis():
    """The schools example, with the two sliders' estimators first."""
    schools = examples()["schools"]
    held = {one.label: one for one in schools.estimators}
    first = [held.pop(label, Estimator(label)) for label in _SLIDERS]
    report = replace(schools.report, estimator=_SLIDERS[0])
    return replace(schools, estimators=(*first, *held.values()), report=report)


def written(folder):
    shutil.copytree(EXAMPLES, folder, dirs_exist_ok=True)
    path = folder / "lesson.toml"
    path.write_text(lesson_analysis().to_toml(), encoding="utf-8")
    return path


class Visitor:
    """One tab, whose seat decides its settings."""

    def __init__(self, seat, page, study):
        self.seat, self.page, self.study = seat, page, study
        self.analysis, self.focus = lesson_analysis(), _SLIDERS[0]
        self.moves, self.faults = 0, []
        page.on("pageerror", lambda error: self.faults.append(str(error)))

    async def arrive(self, address):
        await self.page.goto(address)
        await self.check_table()

    async def work(self, seconds):
        end = time.monotonic() + seconds
        # From the top down, so that no click lands on the thumb, which would not move it.
        own = np.arange(299 - self.seat, 99, -_SPACING) / 100
        try:
            while time.monotonic() < end and self.moves < _MOST_MOVES:
                turn, slider = divmod(self.moves, len(_SLIDERS))
                await self.move(_SLIDERS[slider], float(own[turn % len(own)]))
                await self.check_table()
                self.moves += 1
            await self.check_download()
        except (AssertionError, Error) as fault:
            self.faults.append(str(fault))

    async def move(self, label, value):
        """A click just short of the value, then key presses that interrupt the run it started."""
        (estimator,) = (one for one in self.analysis.estimators if one.label == label)
        option, slider = estimator.method.slider, self.page.locator(f".st-key-slider-{label}")
        low, high, step = option.numbers.low, option.numbers.high, option.numbers.step
        track = await slider.locator("[role=group] > [data-orientation]").bounding_box()
        along = (value - _QUICK_PRESSES * step - low) / (high - low)
        x, y = track["x"] + along * track["width"], track["y"] + track["height"] / 2
        await self.page.mouse.click(x, y)
        for _ in range(_QUICK_PRESSES):
            await self.page.keyboard.press("ArrowRight")
        moved = estimator.with_options(**{option.name: value})
        estimators = tuple(moved if one is estimator else one for one in self.analysis.estimators)
        self.analysis, self.focus = replace(self.analysis, estimators=estimators), label

    async def check_table(self):
        results = self.analysis.run(self.study)
        rows = np.argsort(-results.n, kind="stable")[:_CHECKED_ROWS]
        for label in _SLIDERS:
            column = _CV_IN_FOCUS if label == self.focus else _CV_OF_THE_NEXT
            cells = ", ".join(f"#glide-cell-{column}-{row}" for row in range(len(rows)))
            # The copy for screen readers holds every digit, of which the first eight are compared.
            percents = 100 * results.estimates[label].cv[rows]
            cvs = [re.compile(f"^{re.escape(str(percent)[:9])}") for percent in percents]
            await expect(self.page.locator(cells)).to_have_text(cvs)
        await self.page.wait_for_selector("[data-test-script-state=notRunning]")
        for label in _SLIDERS:
            one = results.estimators[label]
            shown = await self.page.locator(f".st-key-slider-{label} input").input_value()
            assert float(shown) == one.options[one.method.slider.name], f"{label} is at {shown}"
        errors = self.page.locator("[data-testid=stException], [data-testid=stAlert]")
        assert not (texts := await errors.all_text_contents()), texts

    async def check_download(self):
        async with self.page.expect_download() as waiting:
            await self.page.get_by_role("button", name="Table", exact=True).click()
        table = pd.read_csv(await (await waiting.value).path())
        for label, one in self.analysis.run(self.study).estimates.items():
            np.testing.assert_allclose(table[f"{label} estimate"], one.estimate, rtol=1e-9)


def measure(seconds=60):
    job = f"Classroom: {TABS} tabs for {seconds} s"
    if servers.chromium_path() is None:
        return [Figure(job, "", servers.NO_CHROMIUM, None)]
    with TemporaryDirectory() as name, servers.dashboard(Path(name), written(Path(name))) as server:
        visitors, memory = asyncio.run(lesson(server, seconds))
        faults = [fault for visitor in visitors for fault in visitor.faults]
        if re.search("Traceback|Fatal", log := server.log.read_text()):
            faults.append(log)
    moves = [visitor.moves for visitor in visitors]
    first = f". The first: {' '.join(faults[0].split())[:500]}" if faults else ""
    return [
        Figure(
            job,
            "No error, and no other tab's settings",
            f"{len(faults)} faults in {sum(moves):,} moves, at least {min(moves)} a tab{first}",
            not faults,
        ),
        Figure(
            "Classroom: the server's memory",
            f"Levels off: grows under {MOST_GROWTH:.0%} in the last third",
            f"{', '.join(f'{size:.0f}' for size in memory)} MB, every {seconds / _READINGS:g} s",
            memory[-1] < (1 + MOST_GROWTH) * memory[-1 - _READINGS // 3],
        ),
    ]


async def lesson(server, seconds):
    expect.set_options(timeout=_LONGEST_WAIT_MS)
    study, visitors = examples()["schools"].study(), []
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(**servers.launch_options())
        for seat in range(TABS):
            context = await browser.new_context(viewport=servers.WINDOW)
            context.set_default_timeout(_LONGEST_WAIT_MS)
            visitors.append(Visitor(seat, await context.new_page(), study))
        await asyncio.gather(*(visitor.arrive(server.address) for visitor in visitors))
        memory, *_ = await asyncio.gather(
            watch_memory(server.pid, seconds), *(visitor.work(seconds) for visitor in visitors)
        )
    return visitors, memory


async def watch_memory(pid, seconds):
    readings = [resident_megabytes(pid)]
    for _ in range(_READINGS):
        await asyncio.sleep(seconds / _READINGS)
        readings.append(resident_megabytes(pid))
    return readings


def resident_megabytes(pid):
    return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(pid)])) * 1024 / 1e6


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=int, default=60)
    for figure in measure(parser.parse_args().seconds):
        print(f"{figure.job}: {figure.measured}. {figure.target}: {figure.met}.")
