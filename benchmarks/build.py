"""Whole builds on all cores, from an empty project to the published file, beside release 0.2.

    python -m benchmarks.build panel one_nation world demo unchanged tenfold small_areas sync

A comparison runs the release, today's code twice, and the release again, so that a machine that
drifts treats both alike. Each builds once from nothing and once after a new yield curve.
The release is taken from git. All cases but `demo` read the folder in
MORTALITY_TEST_DATA. `--size N` sets the number of populations, for a quick trial.
"""

import argparse
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import astuple, dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.measuring import data_folder, five_year_groups, national_rows, panel_files
from benchmarks.postgres import running_postgres

RELEASE = "fcb4a30"
ROOT = Path(__file__).parent.parent
PROGRAM = "from mortality_udfs.cli import main; main()"
PANEL_SIZE, WORLD_SAMPLE, SMALL_AREAS = 15, 20, 1000
SMALL_AREA_PEOPLE = (20_000, 500_000)
"""The sizes of the simulated areas, both sexes together, are log-uniform between these."""
SMALL_AREA_YEARS = 30
SAMPLE_SECONDS = 0.05
NEW_CURVE = "curve,term,rate,rate_type\nnew,1,0.02,spot\nnew,30,0.035,spot\n"

Fill = Callable[[Path], None]
"""Writes a project's data into a folder."""


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float
    largest_process: float
    all_processes: float
    """Peak resident memory, in GB. The sum is sampled, and is 0 where there is no /proc."""


@dataclass(frozen=True)
class Bench:
    scratch: Path

    @cached_property
    def release(self) -> Path:
        archive = subprocess.run(
            ["git", "archive", RELEASE], cwd=ROOT, check=True, stdout=subprocess.PIPE
        )
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(self.scratch / "release", filter="data")
        subprocess.run(
            [sys.executable, "-m", "compileall", "-q", self.scratch / "release"], check=True
        )
        return self.scratch / "release"

    def project(self, code: Path, fill: Fill | None) -> Path:
        """A new project made by `code`: the demo, or an empty one with the data of `fill`."""
        folder = Path(tempfile.mkdtemp(dir=self.scratch)) / "project"
        self.run(code, folder.parent, "init", str(folder), *([] if fill else ["--demo"]))
        if fill:
            fill(folder / "data")
        return folder

    def run(self, code: Path, folder: Path, *arguments: str) -> Run:
        """One `mortality` command of the package in `code`."""
        command, peak = [sys.executable, "-c", PROGRAM, *arguments], 0
        environment = os.environ | {"PYTHONPATH": str(code)}
        with tempfile.TemporaryFile("w+") as log:
            start = time.perf_counter()
            process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
            while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
                peak = max(peak, resident_bytes(process.pid))
                time.sleep(SAMPLE_SECONDS)
            seconds = time.perf_counter() - start
            _, process.returncode, usage = ended
            if process.returncode:
                log.seek(0)
                sys.exit(f"`mortality {arguments[0]}` failed:\n{log.read()[-3000:]}")
        return Run(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 2**20, peak / 2**30)

    def build(self, label: str, code: Path, folder: Path, *arguments: str) -> Run:
        found = self.run(code, folder, "build", *arguments)
        published = (folder / "output" / "mortality.duckdb").stat().st_size / 2**30
        print(
            f"  {label}: {found.seconds:.1f} s, {found.cpu_seconds:.1f} of CPU; "
            f"largest process {found.largest_process:.2f} GB, "
            f"all {found.all_processes:.2f} GB; published {published:.2f} GB",
            flush=True,
        )
        return found

    def compare(self, fill: Fill | None) -> None:
        codes = {"release": self.release, "today": ROOT}
        runs: dict[tuple[str, str], list[Run]] = defaultdict(list)
        for name in ("release", "today", "today", "release"):
            folder = self.project(codes[name], fill)
            runs["first build", name].append(self.build(name, codes[name], folder))
            (folder / "assumptions" / "yield_curves.csv").write_text(NEW_CURVE)
            runs["new curve", name].append(self.build(f"{name}, new curve", codes[name], folder))
            shutil.rmtree(folder)
        for work in ("first build", "new curve"):
            today, release = (
                np.mean([astuple(run) for run in runs[work, n]], 0) for n in ("today", "release")
            )
            seconds, cpu, largest, together = today / release
            print(
                f"  {work}: ratio {seconds:.2f}; of CPU {cpu:.2f}; "
                f"of memory {together:.2f}, and {largest:.2f} in the largest process"
            )


def resident_bytes(process: int) -> int:
    """The memory of a process and its descendants."""
    folder = Path("/proc", str(process))
    try:
        own = int((folder / "statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
        children = " ".join(file.read_text() for file in folder.glob("task/*/children")).split()
    except OSError:  # It has ended, or this is not Linux.
        return 0
    return own + sum(resident_bytes(int(child)) for child in children)


def write_nations(count: int, folder: Path) -> None:
    """Past the panel's own 15, populations are copies of them with their deaths drawn again."""
    files = panel_files()
    for n in range(count):
        rows = pl.read_csv(files[n % len(files)], infer_schema_length=None)
        if copy := n // len(files):
            deaths = np.random.default_rng(n).poisson(rows["deaths"].fill_null(0).to_numpy())
            rows = rows.with_columns(pl.col("population") + f" {copy}", deaths=deaths)
        rows.write_parquet(folder / f"{n}.parquet")


def write_world(count: int, folder: Path) -> None:
    """Areas at even steps through the UN's list."""
    rows = pl.read_csv(data_folder() / "files/un_wpp/wpp2024_five_year_periods.csv.gz")
    areas = rows["country"].unique().sort()
    chosen = areas.gather(np.linspace(0, len(areas) - 1, count).astype(int)).to_list()
    rows.filter(pl.col("country").is_in(chosen)).write_csv(folder / "world.csv")


def write_small_areas(count: int, folder: Path) -> None:
    """Nations scaled down, in five-year ages to 85+, with Poisson deaths at their own level."""
    is_recent = pl.col("year") > pl.col("year").max() - SMALL_AREA_YEARS
    nations = [
        five_year_groups(national_rows(file).filter(is_recent), 85).sort("sex", "year", "age")
        for file in panel_files()
    ]
    areas = []
    for n in range(count):
        rows, random = nations[n % len(nations)], np.random.default_rng(n)
        people = np.exp(random.uniform(*np.log(SMALL_AREA_PEOPLE)))
        share = people * SMALL_AREA_YEARS / rows["exposure"].sum()
        deaths = random.poisson(rows["deaths"].to_numpy() * share * random.lognormal(0, 0.1))
        exposure = pl.col("exposure") * share
        areas.append(rows.with_columns(exposure, population=pl.lit(f"Area {n}"), deaths=deaths))
    pl.concat(areas).write_parquet(folder / "areas.parquet")


def panel(bench: Bench, size: int = PANEL_SIZE) -> None:
    bench.compare(partial(write_nations, size))


def one_nation(bench: Bench, size: int = 1) -> None:
    bench.compare(partial(write_nations, size))


def world(bench: Bench, size: int = WORLD_SAMPLE) -> None:
    bench.compare(partial(write_world, size))


def demo(bench: Bench, size: int = 0) -> None:
    bench.compare(None)


def unchanged(bench: Bench, size: int = 0) -> None:
    """On the demo, whose build is the shortest, or on `size` nations."""
    folder = bench.project(ROOT, partial(write_nations, size) if size else None)
    first = bench.build("first build", ROOT, folder)
    again = bench.build("--if-changed", ROOT, folder, "--if-changed")
    print(f"  ratio {again.seconds / first.seconds:.3f}")


def tenfold(bench: Bench, size: int = PANEL_SIZE) -> None:
    few, many, few_again = (
        bench.build(
            f"{count} populations", ROOT, bench.project(ROOT, partial(write_nations, count))
        )
        for count in (size, 10 * size, size)
    )
    print(f"  ratio {2 * many.seconds / (few.seconds + few_again.seconds):.2f}")


def small_areas(bench: Bench, size: int = SMALL_AREAS) -> None:
    folder = bench.project(ROOT, partial(write_small_areas, size))
    variables = json.dumps({"mortality_models": {"ensemble": {"method": "ensemble"}}})
    bench.build(f"{size} areas, the ensemble alone", ROOT, folder, "--vars", variables)


def sync(bench: Bench, size: int = PANEL_SIZE) -> None:
    """To a new server on this machine: into an empty schema, and then over that copy."""
    folder = bench.project(ROOT, partial(write_nations, size))
    built = bench.build("build", ROOT, folder)
    with running_postgres() as server:
        os.environ["PGPASSWORD"] = server.password
        for label in ("first sync", "second sync"):
            seconds = bench.run(ROOT, folder, "sync", server.url()).seconds
            print(f"  {label}: {seconds:.1f} s; ratio {seconds / built.seconds:.2f}", flush=True)


CASES = {
    case.__name__: case
    for case in (panel, one_nation, world, demo, unchanged, tenfold, small_areas, sync)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="+", choices=CASES)
    parser.add_argument("--size", type=int, help="the number of populations")
    arguments = parser.parse_args()
    for name in arguments.cases:
        print(name, flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            CASES[name](Bench(Path(scratch)), *([arguments.size] if arguments.size else []))


if __name__ == "__main__":
    main()
