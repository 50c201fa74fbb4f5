"""This machine's worker processes. All of dbt's threads share them, so no core is asked for twice."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from joblib import cpu_count
from joblib.externals.loky import ProcessPoolExecutor

IDLE_SECONDS = 300
NICENESS = 10
"""dbt's own process can use only one core, and every step waits for it. So workers give way to it."""
PARENT_CHECK_SECONDS = 0.2
THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "POLARS_MAX_THREADS")
KEEP_FREED_MEMORY = {"MALLOC_TOP_PAD_": str(64 << 20), "MALLOC_MMAP_THRESHOLD_": str(32 << 20)}
"""Tells glibc to reuse a freed array's pages, instead of asking the system for them again."""

NEEDED_BY_JOBS = (
    "scipy.linalg",
    "scipy.special",
    "mortality_udfs.methods.functional.model",
    "mortality_udfs.warehouse.nodes.backtests",
    "mortality_udfs.warehouse.nodes.movements",
    "mortality_udfs.warehouse.nodes.pricing",
    "mortality_udfs.warehouse.nodes.fits",
    "mortality_udfs.warehouse.nodes.forecasts",
)

_LOCK = threading.Lock()
_POOLS: dict[int, Any] = {}


def submit(count: int, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
    """Make a call on one of `count` workers, which are started on first use."""
    with _LOCK:
        try:
            return _submit(count, function, *arguments)
        except BrokenExecutor:  # A worker was killed, and its own calls have reported that.
            del _POOLS[count]
            return _submit(count, function, *arguments)


def is_started(count: int) -> bool:
    return count in _POOLS


def warm_up() -> None:
    """Start a worker for each core, so that they do their imports while dbt does its own."""
    if (count := cpu_count()) > 1:
        for _ in range(count):
            submit(count, _import_what_jobs_need)


def _submit(count: int, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
    if count not in _POOLS:
        _POOLS[count] = ProcessPoolExecutor(
            count,
            timeout=IDLE_SECONDS,
            initializer=_start_worker,
            initargs=(os.getpid(),),
            env=dict.fromkeys(THREAD_LIMITS, "1") | KEEP_FREED_MEMORY,
        )
    with _deaf_to_interrupts():
        future: Future[Any] = _POOLS[count].submit(function, *arguments)
    return future


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """Keep Ctrl-C from workers that start here, if the program has its own way of handling it."""
    is_default = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if is_default or not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(parent: int) -> None:
    """Lower this worker's priority, and have it end with its parent."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(PARENT_CHECK_SECONDS)
        os._exit(1)

    if os.name == "posix":  # Elsewhere a parent's id outlives it.
        os.nice(NICENESS)
        threading.Thread(target=watch, daemon=True).start()


def _import_what_jobs_need() -> None:
    for module in NEEDED_BY_JOBS:
        import_module(module)
    import_module("pyarrow").array([0.0], from_pandas=True)  # The first array imports pandas.
