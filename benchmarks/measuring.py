"""What the benchmarks share: timing, printing a ratio, and finding the outside data."""

import os
import statistics
import sys
import time
from pathlib import Path


def data_folder() -> Path:
    return Path(os.environ.get("MORTALITY_TEST_DATA") or sys.exit("Set MORTALITY_TEST_DATA."))


def timed(work, runs):
    seconds = []
    for _ in range(runs):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return statistics.median(seconds), result


def show(label, seconds, ours, detail):
    print(f"  {label:<50}{seconds * 1000:>10.1f} ms{seconds / ours:>9.1f}x  {detail}")
