"""A small build database, as dbt would leave it, for tests that need no fit."""

import hashlib
import json
import subprocess
import sys
import textwrap
import uuid
from contextlib import contextmanager
from functools import cache

import duckdb

from mortality_udfs.warehouse.publishing.publish import open_published, publish
from mortality_udfs.warehouse.quoting import literal
from tests.once import made_once
from tests.quick import slow

SETTINGS = {"paths": 100, "seed": 1, "horizon": 50, "groups": {}, "models": {"lc": {}, "acf": {}}}
SERIES = "(values ('A', 'female'), ('B', 'female')) as series (population, sex)"
MODELS = "(values ('lc', 'lee_carter'), ('acf', 'common_factor')) as models (model, method)"
PRICING_TABLES = """
    create table life_tables (
        model text, population text, sex text, year int, age int,
        death_rate double, death_probability double, survivors double, person_years double
    );
    create table annuity_payments (product text, term double, payment double, survival_term double);
    create table discount_factors as
    select
        unnest(['flat_3', 'other']) as curve, 1::double as term, 0.97::double as discount_factor,
        0.03::double as spot_rate;
    create table annuity_products as
    select
        'life_due' as product, 'due' as timing, 1 as payments_per_year, 0::double as deferral,
        null::double as term, 0 as guarantee, 0::double as escalation;
    create table annuity_scenarios as
    select 'base' as scenario, 0 as rate_shift, 'S3' as base_table, 1::double as mortality_multiplier;
    create table base_tables as select 'S3' as base_table, 0.01 as death_probability;
"""


def create_tables(connection, factor=15.0, then="", rows=10):
    """A build's tables; `then` is SQL that alters them. Every table carries `factor`."""
    connection.execute(f"""
        create table run_settings as
        select '1.0' as version, 'lc' as headline_model, '{json.dumps(SETTINGS)}' as settings;
        create table input_files as
        from (values ('data/a.csv', 'data', 'aa'), ('assumptions/c.csv', 'assumptions', 'cc'))
            as files (file, kind, sha256);
        create table fit_summary as
        select *, 'ok' as status, '{{}}' as options, population as data_hash, 2019 as last_year
        from {MODELS}, {SERIES};
        create table annuity_factors as
        select
            model, population, sex, 'cohort' as basis, 'life_due' as product,
            'flat_3' as curve, 'base' as scenario, 2020 as valuation_year, 65 as age,
            {factor}::double as annuity_factor, 20::double as life_expectancy,
            14.0 as lower_80, 16.0 as upper_80, 13.0 as lower_90, 17.0 as upper_90,
            12.0 as lower_95, 18.0 as upper_95, 19.0 as upper_99_5
        from fit_summary;
        create table forecast_rates as
        select {factor}::double as factor, hash(range) as noise from range({rows});
        {PRICING_TABLES}
        {then}
    """)


@cache
def _engine():
    return duckdb.connect()


@contextmanager
def attached(database, name):
    """A connection to this database alone, on a shared engine since a new one is slow to start."""
    with _engine().cursor() as connection:
        connection.execute(f"attach {literal(database)} as {name}; use {name}")
        try:
            yield connection
        finally:
            connection.execute(f"use memory; detach {name}")


def build(project, factor=15.0, then="", status="passed", rows=10, name="mortality_build"):
    """Write the build database: `create_tables`, and the stamp."""
    database = project / f"{name}.duckdb"
    database.unlink(missing_ok=True)
    with attached(database, name) as connection:
        create_tables(connection, factor, then, rows)
        relations = connection.sql(
            "select table_catalog, table_schema, table_name from information_schema.tables"
        ).fetchall()
        connection.execute(
            "create table mortality_build_stamp as "
            "select ? as invocation_id, ? as status, 'it is a mock' as reason, ? as relations",
            [str(uuid.uuid4()), status, json.dumps(relations)],
        )
    return database


def build_and_publish(project, *arguments, **options):
    return publish(project, build(project, *arguments, **options))


def published_once(tmp_path_factory, *factors, target=None):
    """A project that has published a mock run for each factor. Do not alter it."""

    def make(folder):
        for factor in factors:
            publish(folder, build(folder, factor), target=target)

    name = hashlib.sha256(repr((factors, target)).encode()).hexdigest()[:12]
    return made_once(tmp_path_factory, f"mock_{name}", make)


def query(project, sql):
    with open_published(project) as connection:
        return connection.sql(sql).fetchall()


@slow
def start(code, *arguments, python=sys.executable):
    """A real process, which the test talks to a line at a time."""
    command = [python, "-u", "-c", textwrap.dedent(code), *map(str, arguments)]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def ask(process, line):
    print(line, file=process.stdin, flush=True)
    return process.stdout.readline().strip()
