"""Time Smallarea against its targets, and print a Markdown table. See docs/performance.md."""

import argparse
import os
import platform
import re
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib import import_module
from importlib.metadata import version
from multiprocessing import get_context
from pathlib import Path

from tests.benchmarks.figures import collected

# Each job's module and function, and the flags that the function takes.
JOBS = {
    "means": ("peers", "means", "svy", "rscript"),
    "eblup": ("peers", "eblup", "svy_sae"),
    "fay-herriot": ("peers", "fay_herriot", "svy_sae"),
    "run": ("jobs", "command_line"),
    "frame": ("jobs", "large_frame"),
    "sliders": ("jobs", "sliders"),
    "simulation": ("jobs", "simulation"),
    "scaling": ("jobs", "scaling"),
    "replicates": ("large_models", "replicates"),
    "spatial": ("large_models", "spatial"),
    "ebp": ("unit_models", "ebp", "svy_sae"),
    "logistic": ("unit_models", "logistic", "rscript"),
    "multilevel": ("multilevel", "measure", "rscript"),
    "browser": ("browser", "measure"),
    "classroom": ("classroom", "measure"),
}
_VERDICTS = {True: "met", False: "**missed**", None: ""}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=JOBS, default=JOBS, help="default: all")
    for peer in ("svy", "svy-sae"):
        parser.add_argument(
            f"--{peer}", default="python3", metavar="PYTHON", help=f"a Python that has {peer}"
        )
    parser.add_argument("--rscript", default="Rscript", help="an Rscript that has survey and lme4")
    options = parser.parse_args()

    print(machine(), "\n\n| Job | Target | Measured | Result |\n|---|---|---|---|", flush=True)
    for job in options.only:
        # A process for each job, so that none inherits another's heap.
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            module, function, *flags = JOBS[job]
            measure = getattr(import_module(f"tests.benchmarks.{module}"), function)
            arguments = [getattr(options, flag) for flag in flags]
            figures = pool.submit(collected, partial(measure, *arguments)).result()
        for one in figures:
            verdict = "skipped" if one.target and one.met is None else _VERDICTS[one.met]
            print(f"| {one.job} | {one.target} | {one.measured} | {verdict} |", flush=True)


def machine() -> str:
    described = Path("/proc/cpuinfo")
    named = described.exists() and re.search(r"model name\s*: (.+)", described.read_text())
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "pandas", "pyarrow"))
    return (
        f"{named[1] if named else platform.machine()}, {os.cpu_count()} cores, "
        f"{platform.system()}, Python {platform.python_version()}, {libraries}."
    )


if __name__ == "__main__":
    main()
