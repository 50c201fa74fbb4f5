"""Time and memory of reading a tidy table of one and of ten million rows.

Run: POLARS_MAX_THREADS=1 python benchmarks/reading.py
Each reading runs in a process of its own, so that its peak memory is its own.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import polars as pl

from mortality_udfs.reading import read_data

SIZES = (1_000_000, 10_000_000)


def write_table(path: Path, size: int) -> None:
    """Populations of two sexes, 50 years and 100 ages."""
    row = pl.int_range(size)
    age = row % 100
    table = pl.LazyFrame().select(
        population=pl.format("Region {}", row // 10_000),
        sex=pl.when(row // 5_000 % 2 == 0).then(pl.lit("female")).otherwise(pl.lit("male")),
        year=1970 + row // 100 % 50,
        age=age,
        age_width=pl.when(age < 99).then(1),
        deaths=row.hash(1) % 900,
        exposure=1_000 + row.hash(2) % 9_000_000 / 100,
    )
    (table.sink_csv if path.suffix == ".csv" else table.sink_parquet)(path)


def read_once(folder: Path) -> None:
    start = time.process_time()
    rows = len(read_data(folder, {}).rows)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(rows, time.process_time() - start, peak / (1e9 if sys.platform == "darwin" else 1e6))


def main() -> None:
    for name in ("table.csv", "table.parquet"):
        measured = []
        for size in SIZES:
            with tempfile.TemporaryDirectory() as folder:
                command = [sys.executable, __file__]
                subprocess.run([*command, str(Path(folder, name)), str(size)], check=True)
                rows, seconds, peak = map(
                    float, subprocess.check_output([*command, folder]).split()
                )
            measured.append((seconds, peak))
            print(f"{name:14} {rows:12,.0f} rows {seconds:6.1f} s of CPU {peak:5.2f} GB at peak")
        (small_time, small_peak), (time_taken, peak) = measured
        print(
            f"{name:14} ratios: time {time_taken / small_time:.1f}, memory {peak / small_peak:.1f}"
        )


if __name__ == "__main__":
    match sys.argv[1:]:
        case [path, size]:
            write_table(Path(path), int(size))
        case [folder]:
            read_once(Path(folder))
        case _:
            main()
