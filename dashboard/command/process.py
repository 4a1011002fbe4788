"""Settings that suit a whole process, and so are no business of the library's."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock, Timer

_COLLECTION_DELAY = 2.0  # seconds
_collection_due = Lock()


def tune_process() -> None:
    # The matrices here are a few columns wide, so more threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # So that the memory that Arrow has done with is there for NumPy.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # Once glibc has freed a block this large, it keeps freed columns for reuse rather than
    # fetching each from the system anew: see M_MMAP_THRESHOLD in mallopt(3).
    bytes(31 << 20)


@contextmanager
def lasting_imports() -> Iterator[None]:
    """Exempt what is imported inside from garbage collection.

    Modules are never garbage. Searching them takes a tenth of the start-up, and longer than a
    page's whole run when Streamlit collects after it.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def collect_soon() -> None:
    """Free what a run has let go of, such as an earlier file, once the page has been sent."""

    def collect() -> None:
        _collection_due.release()
        gc.collect()

    if _collection_due.acquire(blocking=False):
        timer = Timer(_COLLECTION_DELAY, collect)
        timer.daemon = True
        timer.start()
