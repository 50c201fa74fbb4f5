"""Making, building and reading projects as a user would."""

import subprocess
import sys
from pathlib import Path

import duckdb
import numpy as np
import polars as pl
import yaml

from mortality_udfs.cli.project import create_project
from mortality_udfs.warehouse.functions.sql_macros import create_macros
from mortality_udfs.warehouse.quoting import literal
from mortality_udfs.warehouse.runtime.in_memory import InMemoryProject
from mortality_udfs.warehouse.runtime.package import package
from tests.quick import slow
from tests.support import ROOT, as_series


def run(program, *arguments, check=True, cwd=None, environment=None):
    """A program of this environment, or of another; stdout holds stderr too."""
    command = [str(Path(environment or Path(sys.executable).parent, program)), *map(str, arguments)]
    done = subprocess.run(
        command, cwd=cwd, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    assert not check or done.returncode == 0, done.stdout[-6000:]
    return done


def create(folder, rows=None, **variables):
    """A project with `rows` as data/rows.csv, and vars given without their prefix."""
    create_project(folder, demo=False)
    if rows is not None:
        rows.write_csv(folder / "data" / "rows.csv")
    configure(folder, **variables)
    return folder


def configure(folder, **variables):
    file = folder / "dbt_project.yml"
    project = yaml.safe_load(file.read_text())
    project["vars"] |= {f"mortality_{name}": value for name, value in variables.items()}
    file.write_text(yaml.safe_dump(project, sort_keys=False))


@slow
def build(folder, *flags, **how):
    return run("mortality", "build", "--project-dir", folder, "--no-use-colors", *flags, **how)


@slow
def dbt(*arguments, **how):
    # Logging every statement would cost a tenth of a small build.
    return run("dbt", *arguments, "--log-level-file", "info", **how)


@slow
def compute(folder):
    """A build's tables, tests and macros without dbt, for `query`. It keeps no history."""
    variables = yaml.safe_load((folder / "dbt_project.yml").read_text())["vars"]
    project, file = InMemoryProject(folder, variables), folder / "output" / "mortality.duckdb"
    tables = {n: project.relation(n) for n in package().models if package().is_published(n)}
    assert [test for name in tables for test in project.failed_tests(name)] == []
    file.parent.mkdir()
    with project.connection as connection:
        connection.execute(f"attach {literal(file)} as published")
        for name, rows in tables.items():
            connection.execute(f"create table published.{name} as {rows.sql_query()}")
    with duckdb.connect(file) as published:
        create_macros(published)
    return folder


def query(folder, sql, *parameters):
    """A polars frame from the published database."""
    with duckdb.connect(folder / "output" / "mortality.duckdb", read_only=True) as published:
        return published.sql(sql, params=parameters or None).pl()


def denmark_rows():
    return pl.read_csv(ROOT / "seeds" / "demo_denmark.csv", infer_schema_length=None)


def tidy(*surfaces):
    """Surfaces as the rows of an input file."""

    def rows(s):
        values = {"deaths": s.deaths, "exposure": s.exposure}
        frame = pl.DataFrame(
            {
                "population": s.population,
                "sex": s.sex,
                "year": s.year,
                "period_years": s.period_years,
            }
            | {"age": s.age, "age_width": s.width}
            | (values if np.isfinite(s.deaths).any() else {"death_rate": s.rate})
        )
        return frame.fill_nan(None).with_columns(pl.col("age_width").replace(0, None))

    return pl.concat([rows(as_series(surface)) for surface in surfaces], how="diagonal")
