"""What members add to a build, and the exposures beside R's `survival::pyears`.

    python -m benchmarks.scheme_scale builds tranches exposures

The scheme is a hard one: monthly pensions, a fifth of them deferred to 65, spouses for 60%, a
rating factor, and a valuation in the middle of a year. `tranches` gives each member
three rows, with fixed and linked increases and the date of the first payment. `exposures`
skips R where it is absent.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import polars as pl
import yaml

from benchmarks.measuring import DENMARK, show, timed
from benchmarks.scheme_coverage import STUDY, VARIABLES, observed_rates
from mortality_udfs.cli.project import create_project
from mortality_udfs.scheme.simulation import simulate_members
from mortality_udfs.warehouse.runtime.in_memory import InMemoryProject

SIZES = (250_000, 1_000_000)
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


def build(folder, count, has_tranches=False):
    """Seconds of wall and of CPU, and the largest process in GB, for Denmark by the ensemble."""
    create_project(folder, demo=False)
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
        command = [sys.executable, "-c", "from mortality_udfs.cli import main; main()", "build"]
        _, status, usage = os.wait4(subprocess.Popen(command, cwd=folder, stdout=log).pid, 0)
    if status:
        sys.exit((folder / "build.log").read_text()[-3000:])
    return np.array(
        [time.perf_counter() - start, usage.ru_utime + usage.ru_stime]
    ), usage.ru_maxrss / 2**20


def builds(scratch, has_tranches=False):
    scratch /= str(has_tranches)
    base, memory = build(scratch / "none", 0, has_tranches)
    print(f"no members: {base[0]:.1f} s, {base[1]:.1f} s of CPU, {memory:.2f} GB", flush=True)
    for count in SIZES:
        seconds, memory = build(scratch / str(count), count, has_tranches)
        wall, cpu = seconds - base
        print(
            f"{count:,} members add {wall:.1f} s, {cpu:.1f} s of CPU; {memory:.2f} GB", flush=True
        )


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
    cases = {
        "builds": builds,
        "tranches": partial(builds, has_tranches=True),
        "exposures": exposures,
    }
    with tempfile.TemporaryDirectory() as temporary:
        for case in sys.argv[1:] or cases:
            cases[case](Path(temporary))
