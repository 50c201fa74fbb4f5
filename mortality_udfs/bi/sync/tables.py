"""Make, widen and fill the copy of one table.

Rows are replaced by DELETE and COPY, whose locks let readers through. DROP is refused under a
reader's view, and TRUNCATE blocks readers and shows those with an older snapshot no rows.
"""

import time
from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from mortality_udfs.bi.sync.server import Server, ServerBusy, SyncRefused
from mortality_udfs.bi.sync.source import Table, count_rows, read_rows
from mortality_udfs.errors import MortalityError
from mortality_udfs.warehouse.quoting import identifier, literal

LOCK_ATTEMPTS, LOCK_PAUSE_SECONDS = 150, 0.2
UNPARSED = "mortality_unparsed"


@dataclass(frozen=True)
class Copy:
    """The place of a published table in a schema of the server."""

    server: Server
    schema: str
    table: Table

    @property
    def name(self) -> str:
        return identifier(self.schema, self.table.name)

    @property
    def key_name(self) -> str:
        return f"mortality_{self.table.name}_key"

    def alterations(self) -> list[str]:
        """The statements that make an existing copy ready for this release's rows."""
        held, statements = self._types(), []
        for column in self.table.columns:
            if column.name not in held:
                added = f"{identifier(column.name)} {column.type}"
                statements.append(f"alter table {self.name} add column {added}")
            elif held[column.name] != column.type:
                raise SyncRefused(
                    f"Nothing was copied: {self.table.name}.{column.name} is {held[column.name]} "
                    f"in PostgreSQL, and is published as {column.type}. Alter the column's type, "
                    "or drop the table so that the next sync makes it again."
                )
        if (key := self._key()) not in ((), self.table.key):
            statements += [
                f"alter table {self.name} drop constraint if exists {identifier(self.key_name)}",
                f"drop index if exists {identifier(self.schema, self.key_name)}",
                *(f"alter table {self.name} alter {identifier(n)} drop not null" for n in key),
            ]
        return statements

    def lock_when_free(self) -> None:
        """Take the table between readers. To wait in the queue would hold up all behind us."""
        for _ in range(LOCK_ATTEMPTS):
            if self.server.try_to_lock(self.name):
                return
            time.sleep(LOCK_PAUSE_SECONDS)
        raise ServerBusy(
            f"Nothing was copied: {self.table.name} needs a new column or key, and is never free "
            "of readers. End any transaction that has it open, and run the command again."
        )

    def create(self, published: DuckDBPyConnection) -> int:
        """Make the table with its rows, key and comments. Returns the number of rows."""
        columns = ", ".join(f"{identifier(each.name)} {each.type}" for each in self.table.columns)
        self.server.run(f"create table {self.name} ({columns})")
        count = self._load(published)
        if self.table.key:
            key = f"{identifier(self.key_name)} primary key ({self._key_columns()})"
            self.server.run(f"alter table {self.name} add constraint {key}")
        self._comment()
        return count

    def refill(self, published: DuckDBPyConnection) -> int:
        """Replace the rows of an existing copy. Returns the number of rows."""
        self.server.run(f"delete from only {self.name}")
        count = self._load(published)
        if self.table.key and not self._key():
            # Unlike a new primary key, this blocks no reader.
            index = f"{identifier(self.key_name)} on {self.name} ({self._key_columns()})"
            self.server.run(f"create unique index {index}")
        self._comment()
        return count

    def _load(self, published: DuckDBPyConnection) -> int:
        expected = count_rows(published, self.table)
        if not expected:
            return 0
        rows = read_rows(published, self.table)
        if any(column.is_parsed for column in self.table.columns):
            columns = {identifier(each.name): each for each in self.table.columns}
            sent = (f"{n} {'text' if each.is_parsed else each.type}" for n, each in columns.items())
            parsed = (f"{n}::{each.type}" for n, each in columns.items())
            self.server.run(f"create temporary table {UNPARSED} ({', '.join(sent)})")
            count = self.server.append("pg_temp", UNPARSED, rows)
            self.server.run(
                f"insert into {self.name} ({', '.join(columns)}) "
                f"select {', '.join(parsed)} from pg_temp.{UNPARSED}"
            )
            self.server.run(f"drop table pg_temp.{UNPARSED}")
        else:
            count = self.server.append(self.schema, self.table.name, rows)
        if count != expected:
            raise MortalityError(
                f"Nothing was copied: PostgreSQL took {count:,} of the {expected:,} rows of "
                f"{self.table.name}. Remove any trigger or rule on that table."
            )
        return count

    def _comment(self) -> None:
        """Write only the comments that differ, since each would wait for a vacuum."""
        held = dict(
            self.server.rows(f"""
                select coalesce(attname::text, ''), description
                from pg_description left join pg_attribute on attrelid = objoid and attnum = objsubid
                where objoid = {literal(self.name)}::regclass and classoid = 'pg_class'::regclass
            """)
        )
        wanted = {"": self.table.comment} | {each.name: each.comment for each in self.table.columns}
        for name, comment in wanted.items():
            if comment and comment != held.get(name):
                subject = f"column {self.name}.{identifier(name)}" if name else f"table {self.name}"
                self.server.run(f"comment on {subject} is {literal(comment)}")

    def _types(self) -> dict[str, str]:
        return dict(
            self.server.rows(f"""
                select attname::text, format_type(atttypid, atttypmod) from pg_attribute
                where attrelid = {literal(self.name)}::regclass and attnum > 0 and not attisdropped
            """)
        )

    def _key(self) -> tuple[str, ...]:
        """The columns of the key that a sync gave this table."""
        rows = self.server.rows(f"""
            select attname::text
            from pg_index
            inner join pg_class on pg_class.oid = indexrelid
            cross join unnest(indkey) with ordinality as keys (attnum, place)
            inner join pg_attribute on attrelid = indrelid and pg_attribute.attnum = keys.attnum
            where indrelid = {literal(self.name)}::regclass and relname = {literal(self.key_name)}
            order by place
        """)
        return tuple(name for (name,) in rows)

    def _key_columns(self) -> str:
        return ", ".join(map(identifier, self.table.key))
