"""Wall-clock time and memory, of a function or of a whole process."""

import gc
import os
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import median

# A process starts with its parent's peak memory on record, so a small one must launch it.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def elapsed(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def typical_seconds(job: Callable[[], object], runs: int = 9) -> float:
    """The median, after one run to warm up."""
    times = [elapsed(job)]
    for _ in range(runs):
        # Large studies would pile up and need new memory. A short job would only lose its caches.
        if min(times) > 0.1:
            gc.collect()
        times.append(elapsed(job))
    return median(times[1:])


def cpu_seconds(job: Callable[[], object], runs: int = 5) -> float:
    """The median, after one run to warm up."""
    times = []
    for _ in range(runs + 1):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return median(times[1:])


def peak_allocation(job: Callable[[], object]) -> int:
    """The most bytes that the job's Python objects and NumPy arrays take at once."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def run_process(command: Sequence[object], bytecode: Path) -> tuple[float, int]:
    """Seconds and peak resident bytes. Modules are compiled once, as in any installation."""
    environment = os.environ | {"PYTHONPYCACHEPREFIX": str(bytecode), "PYTHONDONTWRITEBYTECODE": ""}
    launch = [sys.executable, "-c", _LAUNCHER, *map(str, command)]
    seconds, peak = subprocess.check_output(launch, env=environment, text=True).split()
    return float(seconds), int(peak) * (1 if sys.platform == "darwin" else 1024)


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"
