"""`mortality sync`: copy the published run to PostgreSQL, so that readers see all of it or none."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import duckdb

from mortality_udfs.bi.addresses import require_name
from mortality_udfs.bi.sync.ledger import (
    LEDGER,
    Ledger,
    Run,
    lock_ledger,
    record,
    require_own_tables,
    require_succession,
)
from mortality_udfs.bi.sync.server import Server, connect
from mortality_udfs.bi.sync.source import Table, describe_tables
from mortality_udfs.bi.sync.tables import Copy
from mortality_udfs.errors import MortalityError
from mortality_udfs.warehouse.publishing.published import open_published
from mortality_udfs.warehouse.quoting import identifier, literal

MEMBER_VALUES = "member_values"


@dataclass(frozen=True)
class Synced:
    """`rows` counts each copied table's rows. `emptied` are earlier copies that this run lacks."""

    run: Run
    rows: dict[str, int]
    emptied: list[str]


def sync(
    project: Path,
    url: str,
    schema: str = "mortality",
    *,
    member_values: bool = False,
    force: bool = False,
) -> Synced:
    """Copy a project's published run into a schema of PostgreSQL, in one transaction.

    Parameters
    ----------
    url
        A libpq URL without a password, such as `postgresql://loader@db/analytics`.
    member_values
        Copy each member's liability too, which is personal data.
    force
        Replace a run that is newer, or that another project published.
    """
    require_name(schema, "schema")
    with open_published(project) as published:
        try:
            tables = _chosen(describe_tables(published), member_values)
            runs = published.sql("select run, invocation_id, published_at from runs order by run")
            history = [Run(*row) for row in runs.fetchall()]
            with connect(url) as server:
                destination = _Destination(server, schema, tables, history, force)
                destination.widen()
                return destination.fill(published)
        except duckdb.Error as error:
            raise MortalityError(
                "Nothing was copied: the published run cannot be read. Run `mortality build` to "
                f"write it again. ({error})"
            ) from error


def _chosen(tables: Sequence[Table], member_values: bool) -> list[Table]:
    names = {table.name for table in tables}
    if member_values and MEMBER_VALUES not in names:
        raise MortalityError(
            f"The run has no {MEMBER_VALUES}. Give a scheme `publish_members: true`, and build."
        )
    if LEDGER in names:
        raise MortalityError(f"The name '{LEDGER}' is taken. Give that model another alias.")
    return [table for table in tables if member_values or table.name != MEMBER_VALUES]


@dataclass(frozen=True)
class _Destination:
    server: Server
    schema: str
    tables: Sequence[Table]
    history: Sequence[Run]
    force: bool

    def widen(self) -> None:
        """Add new columns beforehand. That locks out readers, so each table is committed at once."""
        with self.server.transaction():
            outdated = [copy for copy in self._existing(self._admit()) if copy.alterations()]
        for copy in outdated:
            with self.server.transaction():
                if copy in self._existing(self._admit()):
                    copy.lock_when_free()
                    for statement in copy.alterations():
                        self.server.run(statement)

    def fill(self, published: duckdb.DuckDBPyConnection) -> Synced:
        """Replace the rows of every table."""
        with self.server.transaction():
            ledger, rows = self._admit(), {}
            # `if not exists` would ask for the right to create schemas even if it does exist.
            if not self.server.rows(
                f"select 1 from pg_namespace where nspname = {literal(self.schema)}"
            ):
                self.server.run(f"create schema {identifier(self.schema)}")
            for table in self.tables:
                copy = Copy(self.server, self.schema, table)
                write = copy.refill if table.name in ledger.copies else copy.create
                rows[table.name] = write(published)
            # Emptied and not dropped, so that views on them survive.
            emptied = sorted(ledger.copies.difference(rows))
            for name in emptied:
                self.server.run(f"delete from only {identifier(self.schema, name)}")
            record(self.server, self.schema, [*rows, *emptied], self.history[-1])
        return Synced(self.history[-1], rows, emptied)

    def _admit(self) -> Ledger:
        """Lock the schema, and check that this run may be written there."""
        ledger = lock_ledger(self.server, self.schema)
        require_own_tables(self.server, ledger, self.schema, [each.name for each in self.tables])
        if not self.force:
            require_succession(ledger, self.schema, self.history)
        return ledger

    def _existing(self, ledger: Ledger) -> list[Copy]:
        copied = (table for table in self.tables if table.name in ledger.copies)
        return [Copy(self.server, self.schema, table) for table in copied]
