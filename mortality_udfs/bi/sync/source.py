"""The published tables, described in PostgreSQL's terms."""

from dataclasses import dataclass, replace

import pyarrow as pa
from duckdb import DuckDBPyConnection

from mortality_udfs.bi.addresses import require_name
from mortality_udfs.bi.sync.keys import KEYS
from mortality_udfs.warehouse.quoting import identifier

BATCH_ROWS = 100_000

BINARY_TYPES = {
    "BIGINT": "bigint",
    "BLOB": "bytea",
    "BOOLEAN": "boolean",
    "DATE": "date",
    "DOUBLE": "double precision",
    "FLOAT": "real",
    "INTEGER": "integer",
    "SMALLINT": "smallint",
    "TIMESTAMP": "timestamp without time zone",
    "TIMESTAMP WITH TIME ZONE": "timestamp with time zone",
    "VARCHAR": "text",
}
"""The types that the driver sends as they are. Any other travels as text, which PostgreSQL parses."""
PARSED_TYPES = {
    **dict.fromkeys(("DECIMAL", "HUGEINT", "UHUGEINT", "UBIGINT"), "numeric"),
    **dict.fromkeys(("TINYINT", "UTINYINT", "USMALLINT"), "integer"),
    **dict.fromkeys(("TIMESTAMP_S", "TIMESTAMP_MS"), "timestamp without time zone"),
    "UINTEGER": "bigint",
    "INTERVAL": "interval",
    "JSON": "jsonb",
    "TIME": "time without time zone",
    "UUID": "uuid",
}
NESTED_TYPES = ("MAP", "STRUCT", "UNION")

COLUMNS = """
select table_name, tables.comment, column_name, data_type, columns.comment
from duckdb_tables() as tables
inner join duckdb_columns() as columns using (database_name, schema_name, table_name)
where database_name = current_database() and schema_name = current_schema()
order by table_name, column_index
"""


@dataclass(frozen=True)
class Column:
    """`type` is PostgreSQL's. `value` is the DuckDB expression that is sent."""

    name: str
    type: str
    value: str
    comment: str | None

    @property
    def is_parsed(self) -> bool:
        return self.value != identifier(self.name)


@dataclass(frozen=True)
class Table:
    name: str
    columns: tuple[Column, ...]
    comment: str | None
    key: tuple[str, ...] = ()


def describe_tables(published: DuckDBPyConnection) -> list[Table]:
    """Every table of the published file. Views, which are only aliases, are left out."""
    found: dict[tuple[str, str | None], list[Column]] = {}
    for table, about_table, name, kind, comment in published.sql(COLUMNS).fetchall():
        require_name(table, "table")
        require_name(name, f"column of {table}")
        found.setdefault((table, about_table or None), []).append(_column(name, kind, comment))
    return [_with_key(Table(name, tuple(each), about)) for (name, about), each in found.items()]


def count_rows(published: DuckDBPyConnection, table: Table) -> int:
    return int(published.sql(f"select count(*) from {identifier(table.name)}").fetchall()[0][0])


def read_rows(published: DuckDBPyConnection, table: Table) -> pa.RecordBatchReader:
    """A table's rows in batches, so that memory does not grow with its size."""
    values = ", ".join(f"{column.value} as {identifier(column.name)}" for column in table.columns)
    rows = published.sql(f"select {values} from {identifier(table.name)}")
    return rows.to_arrow_reader(BATCH_ROWS)


def _column(name: str, kind: str, comment: str | None) -> Column:
    value, family = identifier(name), kind.partition("(")[0]
    if kind in BINARY_TYPES:
        return Column(name, BINARY_TYPES[kind], value, comment or None)
    if kind.endswith("]") or family in NESTED_TYPES:
        return Column(name, "jsonb", f"to_json({value})::varchar", comment or None)
    return Column(name, PARSED_TYPES.get(family, "text"), f"{value}::varchar", comment or None)


def _with_key(table: Table) -> Table:
    """A file of an earlier release may lack a column of today's key."""
    key = KEYS.get(table.name, ())
    return replace(table, key=key) if set(key) <= {each.name for each in table.columns} else table
