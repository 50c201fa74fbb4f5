"""What members add to a build, and the exposures beside R's `survival::pyears`.

    python -m benchmarks.scheme_scale builds tranches what_if exposures

The scheme is a hard one: monthly pensions, a fifth of them deferred to 65, spouses for 60%, a
rating factor, and a valuation in the middle of a year. `tranches` gives each member
three rows, with fixed and linked increases and the date of the first payment. It is set against
release 0.2's million without tranches, in the same run. `exposures` skips R where it is absent.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import polars as pl
import yaml

import mortality_udfs as mortality
from benchmarks.build import PROGRAM, ROOT, Bench
from benchmarks.measuring import DENMARK, show, timed
from benchmarks.scheme_coverage import STUDY, VARIABLES, observed_rates
from mortality_udfs.scheme.simulation import simulate_members
from mortality_udfs.warehouse.runtime.in_memory import InMemoryProject

SIZES = (100_000, 1_000_000)
ROUNDS = 3
PRODUCTS = """product,timing,payments_per_year,guarantee,start_age
pension,due,12,5,
deferred,due,12,5,65
"""
TRANCHES = """product,timing,payments_per_year,guarantee,start_age,escalation,index,floor,cap,revaluation
fixed,due,12,5,65,0.03,,,,0.03
cap_5,due,12,5,65,,cpi,0,0.05,cpi
cap_2_5,due,12,5,65,,cpi,0,0.025,cpi
"""
INFLATION = "index,term,rate,volatility\ncpi,1,0.03,0.015\ncpi,30,0.025,0.015\n"
OPTIONS = {"factors": ["pension_band"], "valuation_date": "2013-04-01"}
PYEARS = """
library(survival)
m <- read.csv(commandArgs(TRUE)[1])
seconds <- system.time(cells <- pyears(
  Surv(days, dead) ~ sex + tcut(age, 0:121 * 365.25) + tcut(day, 0:11 * 365.25), m, scale = 365.25
))
cat(seconds[["user.self"]] + seconds[["sys.self"]], sum(cells$pyears), sum(cells$event))
"""


def members(count):
    random = np.random.default_rng(count)
    rows = simulate_members(count, observed_rates(), STUDY.start, -0.3, random)
    is_deferred = pl.Series(random.random(count) < 0.2) & (pl.col("status") == "alive")
    has_spouse = pl.Series(random.random(count) < 0.6)
    deferred_birth = pl.Series(np.datetime64("1948-04-01") + random.integers(35 * 365, size=count))
    gap = pl.duration(days=pl.Series(random.normal(0, 5 * 365, count).astype(int)))
    other_sex = pl.col("sex").replace({"male": "female", "female": "male"})
    return rows.with_columns(
        birth_date=pl.when(is_deferred).then(deferred_birth).otherwise("birth_date"),
        product=pl.when(is_deferred).then(pl.lit("deferred")).otherwise(pl.lit("pension")),
    ).with_columns(
        spouse_sex=pl.when(has_spouse).then(other_sex),
        spouse_birth_date=pl.when(has_spouse).then(pl.col("birth_date") + gap),
        survivor_share=pl.when(has_spouse).then(0.5),
    )


def in_tranches(rows):
    is_deferred = pl.col("product") == "deferred"
    is_living = pl.col("status") == "alive"
    rows = rows.with_columns(
        status=pl.when(is_living)
        .then(pl.col("product").replace("pension", "pensioner"))
        .otherwise("status"),
        pension_start=pl.when(~is_deferred).then(
            pl.min_horizontal("entry_date", pl.col("birth_date").dt.offset_by("65y"))
        ),
    )
    shares = {"fixed": 0.5, "cap_5": 0.3, "cap_2_5": 0.2}
    return pl.concat(
        rows.with_columns((pl.col("pension") * share).round(2), product=pl.lit(name))
        for name, share in shares.items()
    )


def write_members(file, count, has_tranches):
    (in_tranches(members(count)) if has_tranches else members(count)).write_csv(file)


def build(folder, count, has_tranches=False, code=ROOT):
    """Seconds of wall and of CPU, and the largest process in GB, for Denmark by the ensemble."""
    environment = os.environ | {"PYTHONPATH": str(code)}
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    run = partial(subprocess.Popen, cwd=folder, env=environment)
    run([sys.executable, "-c", PROGRAM, "init", "."], stdout=subprocess.DEVNULL).wait()
    shutil.copy(DENMARK, folder / "data")
    (folder / "assumptions" / "annuity_products.csv").write_text(
        TRANCHES if has_tranches else PRODUCTS
    )
    if has_tranches:
        (folder / "assumptions" / "inflation_curves.csv").write_text(INFLATION)
    project = yaml.safe_load((folder / "dbt_project.yml").read_text())
    models = {"ensemble": {"method": "ensemble"}}
    project["vars"] |= {"mortality_models": models, "mortality_backtest": False}
    if count:
        project["vars"]["mortality_schemes"] = {"staff": OPTIONS}
        # In another process, or the build would inherit this one's peak of memory.
        with ProcessPoolExecutor(1, get_context("spawn")) as other:
            other.submit(
                write_members, folder / "members" / "staff.csv", count, has_tranches
            ).result()
    (folder / "dbt_project.yml").write_text(yaml.safe_dump(project))
    start = time.perf_counter()
    with (folder / "build.log").open("w") as log:
        _, status, usage = os.wait4(
            run([sys.executable, "-c", PROGRAM, "build"], stdout=log).pid, 0
        )
    if status:
        sys.exit((folder / "build.log").read_text()[-3000:])
    return np.array(
        [time.perf_counter() - start, usage.ru_utime + usage.ru_stime]
    ), usage.ru_maxrss / 2**20


def added(scratch, cases):
    """The seconds of wall and of CPU that each case's members add to a build without them.

    A case is a label with the arguments of `build`. The cases take turns, so that a machine that
    drifts treats them alike, and the median of the rounds counts.
    """
    seconds, memory = defaultdict(list), defaultdict(float)
    for _ in range(ROUNDS):
        for label, (count, *how) in cases.items():
            (bare, _), (full, peak) = (build(scratch / "project", n, *how) for n in (0, count))
            seconds[label].append(full - bare)
            memory[label] = max(memory[label], peak)
    for label, rounds in seconds.items():
        wall, cpu = np.median(rounds, axis=0)
        each = ", ".join(f"{each:.1f}" for each, _ in rounds)
        print(f"{label} add {wall:.1f} s ({each}), {cpu:.1f} s of CPU; {memory[label]:.2f} GB")
    return [np.median(rounds, axis=0) for rounds in seconds.values()]


def builds(scratch):
    added(scratch, {f"{count:,} members": (count,) for count in SIZES})


def tranches(scratch):
    count = SIZES[-1]
    cases = {
        f"In release 0.2, {count:,} members": (count, False, Bench(scratch).release),
        f"In three tranches, {count:,} members": (count, True),
    }
    release, today = added(scratch, cases)
    print("ratio {:.2f}, and {:.2f} of CPU".format(*today / release))


def what_if(scratch):
    """Each change in turn, for the smaller scheme in three tranches."""
    files = {"annuity_products": TRANCHES, "inflation_curves": INFLATION}
    folder = scratch / "assumptions"
    folder.mkdir()

    def write(**changed):
        for name, text in changed.items():
            (folder / f"{name}.csv").write_text(text)

    write(**files)
    warnings.simplefilter("ignore", mortality.MortalityWarning)
    result = mortality.fit_model(mortality.read_rates(DENMARK), assumptions=folder)
    rows = in_tranches(members(SIZES[0]))
    start = time.perf_counter()
    scheme = result.value_scheme(rows, **OPTIONS)
    scheme.scheme_liabilities()
    whole = time.perf_counter() - start
    print(f"{SIZES[0]:,} members, read and valued with bands: {whole:.2f} s")
    for label, changed in {
        "the first call": {},
        "a curve": {
            "yield_curves": "curve,term,rate,rate_type\nnew,1,0.02,spot\nnew,30,0.04,spot\n"
        },
        "an inflation curve": {"inflation_curves": INFLATION.replace("0.025", "0.03")},
        "a product": {"annuity_products": TRANCHES.replace("0.05", "0.04")},
        "a scenario": {"scenarios": "scenario,mortality_multiplier,age_rating\nbase,0.9,-1\n"},
    }.items():
        write(**changed)
        start = time.perf_counter()
        scheme.what_if(folder)
        seconds = time.perf_counter() - start
        print(f"  {label}: {seconds:.2f} s; ratio {seconds / whole:.2f}", flush=True)


def exposures(scratch):
    rows = members(SIZES[-1]).drop("product")
    frames = {
        "nation": pl.read_csv(DENMARK, infer_schema_length=None).to_arrow(),
        "members": rows.to_arrow(),
    }
    project = InMemoryProject(scratch, VARIABLES, frames)
    project.relation("read_members")
    project.connection.execute("set threads = 1")
    ours, cells = timed(lambda: project.table("member_exposures"), 1)
    detail = f"{cells['exposure'].sum():,.0f} years, {cells['deaths'].sum():,.0f} deaths"
    show("member_exposures, by lives and amounts", ours, ours, detail)
    if not shutil.which("Rscript"):
        print("  R is not installed.")
        return
    entry, is_dead = pl.col("entry_date"), pl.col("status") == "dead"
    rows.select(
        "sex",
        dead=is_dead.cast(int),
        days=(pl.col("exit_date") - entry).dt.total_days() + 1 - 0.5 * is_dead,
        age=(entry - pl.col("birth_date")).dt.total_days(),
        day=(entry - pl.date(STUDY.start, 1, 1)).dt.total_days(),
    ).write_csv(scratch / "for_r.csv")
    (scratch / "pyears.R").write_text(PYEARS)
    done = subprocess.run(
        ["Rscript", "pyears.R", "for_r.csv"], cwd=scratch, capture_output=True, text=True
    )
    if done.returncode:
        print(f"  R failed: {done.stderr.strip()}")
        return
    seconds, years, deaths = map(float, done.stdout.split())
    show("R's pyears, by lives", seconds, ours, f"{years:,.0f} years, {deaths:,.0f} deaths")


if __name__ == "__main__":
    cases = {case.__name__: case for case in (builds, tranches, what_if, exposures)}
    with tempfile.TemporaryDirectory() as temporary:
        for case in sys.argv[1:] or cases:
            cases[case](Path(temporary))
