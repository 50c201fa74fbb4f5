"""The build's tables, copied into the staged database and its Parquet files."""

import hashlib
import shutil
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import duckdb

from mortality_udfs.errors import MortalityError
from mortality_udfs.warehouse.quoting import identifier, literal
from mortality_udfs.warehouse.runtime.code import code_hash
from mortality_udfs.warehouse.runtime.shelf import Shelf

Relation = tuple[str, str, str]
Comments = list[tuple[str | None, str]]
"""Each column's comment, and with no column the table's own."""

STORAGE_VERSION = "v1.0.0"  # The oldest that BI drivers still need.
FORECAST_TABLES = (
    *("observed_rates", "fitted_rates", "forecast_rates", "headline_rates"),
    *("improvement_rates", "life_tables", "backtest_errors"),
)
"""They are most of what is published, and no assumption changes them."""
WORTH_KEEPING = 1_000_000
"""Rows in those tables together."""


def attach_staged(connection: duckdb.DuckDBPyConnection, staged: Path) -> None:
    connection.execute(
        f"attach {literal(staged)} as mortality_staged (storage_version '{STORAGE_VERSION}');"
        "use mortality_staged"
    )


def start_with_forecasts(
    connection: duckdb.DuckDBPyConnection,
    relations: Mapping[str, Relation],
    comments: Mapping[Relation, Comments],
    staged: Path,
    store: Path,
) -> set[str]:
    """Start the staged files with FORECAST_TABLES, from `store` if unchanged. Returns their names.

    The last published file will not do as a start: a dropped table's rows linger in its free blocks.
    """
    tables = {name: relations[name] for name in FORECAST_TABLES if name in relations}
    counts = (connection.sql(f"from {identifier(*each)}").shape[0] for each in tables.values())
    if sum(counts) < WORTH_KEEPING:
        return set()
    shelf = Shelf(store, _digest(connection, tables, comments))
    files = [staged, *(parquet_file(staged, name) for name in tables)]
    if shelf.holds_files():
        for file in files:
            shutil.copyfile(store / file.name, file)
        return set(tables)
    attach_staged(connection, staged)
    for name, relation in tables.items():
        copy_table(connection, relation, name, comments[relation])
        write_parquet(connection, staged, name)
    connection.execute("checkpoint mortality_staged; use memory; detach mortality_staged")
    with suppress(OSError):
        shelf.empty()
        for file in files:
            shutil.copyfile(file, store / file.name)
        shelf.seal()
    return set(tables)


def _digest(
    connection: duckdb.DuckDBPyConnection,
    tables: Mapping[str, Relation],
    comments: Mapping[Relation, Comments],
) -> str:
    parts: list[object] = [code_hash(), duckdb.__version__]
    for name, relation in tables.items():
        rows = connection.sql(f"from {identifier(*relation)}")
        total = rows.aggregate("sum(hash(hash(*columns(*))))").fetchall()
        parts += [name, rows.columns, rows.types, total, comments[relation]]
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def parquet_file(staged: Path, name: str) -> Path:
    return staged.with_name("parquet") / f"{name}.parquet"


def write_parquet(connection: duckdb.DuckDBPyConnection, staged: Path, name: str) -> None:
    file = literal(parquet_file(staged, name))
    connection.execute(f"copy {identifier(name)} to {file} (format parquet)")


def copy_table(
    connection: duckdb.DuckDBPyConnection, relation: Relation, name: str, comments: Comments
) -> None:
    table = identifier(name)
    try:
        connection.execute(f"create table {table} as from {identifier(*relation)}")
    except (duckdb.CatalogException, duckdb.BinderException, duckdb.InvalidInputException) as error:
        raise MortalityError(
            f"Nothing was published: the model {name} cannot be copied. A model tagged "
            "`published` must be a table in the build database, or a view of such tables, with "
            f"column types that DuckDB 1.0 knows. ({error})"
        ) from error
    statements = []
    for column, comment in comments:
        subject = f"column {table}.{identifier(column)}" if column else f"table {table}"
        statements.append(f"comment on {subject} is {literal(comment)};")
    # One transaction, since each commit waits for the disk.
    connection.execute(f"begin; {' '.join(statements)} commit")


def read_comments(connection: duckdb.DuckDBPyConnection) -> defaultdict[Relation, Comments]:
    """The comments of every relation, read at once since each look lists the whole catalog."""
    rows = connection.execute("""
        from (
            select database_name, schema_name, table_name, column_name, comment
            from duckdb_columns()
            union all select database_name, schema_name, table_name, null, comment
            from duckdb_tables()
            union all select database_name, schema_name, view_name, null, comment
            from duckdb_views()
        )
        where comment != ''
        order by all
    """).fetchall()
    comments: defaultdict[Relation, Comments] = defaultdict(list)
    for database, schema, table, column, comment in rows:
        comments[database, schema, table].append((column, comment))
    return comments
