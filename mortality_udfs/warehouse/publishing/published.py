"""Where a project's published files are, and how to read them."""

from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import duckdb

from mortality_udfs.errors import MortalityError
from mortality_udfs.warehouse.quoting import literal

LOCKED = {"enable_external_access": "false", "lock_configuration": "true"}
"""The settings that keep SQL from files such as members/, which read-only access alone does not."""


def published_file(project: Path) -> Path:
    return project / "output" / "mortality.duckdb"


def open_published(project: Path) -> duckdb.DuckDBPyConnection:
    """A read-only connection to the run that is published at this moment."""
    database = published_file(project)
    if not database.is_file():
        raise MortalityError(f"Nothing is published at {database}. Run `mortality build` first.")
    # duckdb.connect(path) would hand back the old run for as long as any connection of this
    # process still holds it. Attaching opens the file afresh.
    connection = duckdb.connect()
    connection.execute("set enable_progress_bar = false")  # It would land in piped CSV.
    try:
        connection.execute(f"attach {literal(database)} as mortality (read_only); use mortality")
    except duckdb.Error as error:
        connection.close()
        remedy = (
            "Another program has it open for writing; make that connection read-only."
            if "Conflicting lock" in str(error)
            else "Run `mortality publish` to write it again."
        )
        raise MortalityError(f"Cannot open {database}. {remedy} ({error})") from error
    return connection


def open_locked(project: Path) -> duckdb.DuckDBPyConnection:
    """As `open_published`, for whatever serves other people: its SQL can reach no other file."""
    connection = open_published(project)
    for setting, value in LOCKED.items():
        connection.execute(f"set {setting} = {value}")
    return connection


def locked_uri(path: str) -> str:
    """The SQLAlchemy URI of a published file, with the same limits as `open_locked`."""
    if "?" in path:
        raise MortalityError(
            "A URI cannot name a DuckDB file whose path holds '?'. Give a plain path."
        )
    options = urlencode({"access_mode": "read_only"} | LOCKED)
    return f"duckdb:///{path}?{options}"


def table_names(connection: duckdb.DuckDBPyConnection) -> list[str]:
    """The tables and views of the current schema, in a third of the time of `show tables`."""
    names = connection.execute("""
        select table_name
        from (
            select database_name, schema_name, table_name from duckdb_tables()
            union all select database_name, schema_name, view_name from duckdb_views()
        )
        where database_name = current_database() and schema_name = current_schema()
        order by table_name
    """).fetchall()
    return [name for (name,) in names]


def headline_choice(connection: duckdb.DuckDBPyConnection) -> dict[str, str | None]:
    """The headline model, product, curve and scenario. Releases 0.1 and 0.2 name only the model."""
    kinds = ("model", "product", "curve", "scenario")
    query = "select headline_model, null, null, null from run_settings"
    if "headline" in table_names(connection):
        query = f"select {', '.join(kinds)} from headline"
    return dict(zip(kinds, connection.sql(query).fetchall()[0], strict=True))


def latest_run(connection: duckdb.DuckDBPyConnection) -> dict[str, Any]:
    """The last row of `runs`. A file of an earlier release has fewer columns."""
    runs = connection.sql("from runs order by run desc limit 1")
    return dict(zip(runs.columns, runs.fetchall()[0], strict=True))
