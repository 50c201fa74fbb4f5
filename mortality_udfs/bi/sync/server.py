"""A connection to PostgreSQL, whose failures are errors for the user."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from mortality_udfs.bi.addresses import has_password
from mortality_udfs.errors import MortalityError
from mortality_udfs.warehouse.quoting import literal

if TYPE_CHECKING:
    from adbc_driver_manager.dbapi import Connection

LOCK_NOT_AVAILABLE = "55P03"
TRANSACTION_SETTINGS = (
    "set transaction isolation level read committed",
    "set local standard_conforming_strings = on",
    "set local lock_timeout = '60s'",
    # The server then frees the locks of a client that vanished without a word.
    "set local idle_in_transaction_session_timeout = '10min'",
)


class SyncRefused(MortalityError):
    """The copy would replace something that it should not."""


class ServerBusy(MortalityError):
    """Another session holds a lock that the copy needs."""


class ConnectionFailed(MortalityError):
    """The server cannot be reached, or was lost."""


@dataclass(frozen=True)
class Server:
    connection: "Connection"

    def run(self, sql: str) -> None:
        with self.connection.cursor() as cursor:
            cursor.execute(sql)  # Not executescript, which commits.

    def rows(self, sql: str) -> list[tuple[Any, ...]]:
        with self.connection.cursor() as cursor:
            cursor.execute(sql)
            return cursor.fetchall()

    def append(self, schema: str, table: str, rows: pa.RecordBatchReader) -> int:
        """Add rows to a table by COPY, and return how many the server took."""
        with self.connection.cursor() as cursor:
            return cursor.adbc_ingest(table, rows, mode="append", db_schema_name=schema)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Commit at the end of the block. After an error, closing the connection rolls back."""
        for statement in TRANSACTION_SETTINGS:
            self.run(statement)
        yield
        self.connection.commit()

    def try_to_lock(self, table: str) -> bool:
        """Take a table for this transaction alone, if that needs no wait."""
        # Caught in the server, since the driver cannot go on in a transaction after an error.
        attempt = f"begin lock only {table} nowait; exception when lock_not_available then end"
        self.run(f"do {literal(attempt)}")
        held = self.rows(f"""
            select 1 from pg_locks
            where pid = pg_backend_pid() and relation = {literal(table)}::regclass
                and mode = 'AccessExclusiveLock'
        """)
        return bool(held)

    def is_connected(self) -> bool:
        try:
            self.connection.rollback()
            return bool(self.rows("select 1"))
        except self.connection.Error:
            return False


@contextmanager
def connect(url: str) -> Iterator[Server]:
    """Connect by libpq's rules, and put the driver's errors in the block into words."""
    _check_url(url)
    try:
        from adbc_driver_manager import Error
        from adbc_driver_postgresql import dbapi
    except ImportError:
        raise MortalityError(
            "`mortality sync` needs the extra `postgres`. In a clone: pip install '.[postgres]'"
        ) from None
    try:
        server = Server(dbapi.connect(url))
    except Error as error:
        raise ConnectionFailed(
            "Cannot connect to PostgreSQL. Check the URL, and the password in PGPASSWORD or "
            f"~/.pgpass. ({_reason(error)})"
        ) from None
    try:
        yield server
    except Error as error:
        if not server.is_connected():
            raise ConnectionFailed(
                "The connection to PostgreSQL was lost. It holds the last run whole, or this one "
                f"if the commit arrived. Run the command again. ({_reason(error)})"
            ) from None
        kind = ServerBusy if error.sqlstate == LOCK_NOT_AVAILABLE else MortalityError
        raise kind(
            f"Nothing was copied, and PostgreSQL holds the rows that it held: {_reason(error)}"
        ) from None
    finally:
        with suppress(Error):
            server.connection.close()


def _check_url(url: str) -> None:
    if not url.startswith(("postgresql://", "postgres://")):
        raise MortalityError("The URL must have the form postgresql://USER@HOST:PORT/DATABASE.")
    if has_password(url):
        raise MortalityError(
            "Take the password out of the URL, where other users and logs can see it. "
            "Put it in PGPASSWORD or ~/.pgpass."
        )


def _reason(error: Exception) -> str:
    """The server's words, without the driver's prefix and its copy of the statement."""
    text = str(error).partition("Query was:")[0].rpartition("[libpq]")[2]
    return " ".join(text.split())
