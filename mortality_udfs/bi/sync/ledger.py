"""The table `mortality_sync`: which tables of a schema are copies, and of which run."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from mortality_udfs.bi.sync.server import Server, ServerBusy, SyncRefused
from mortality_udfs.warehouse.quoting import identifier, literal

LEDGER = "mortality_sync"
MARK = "The tables that `mortality sync` made, and the run that they hold."
"""The ledger's comment, by which it is told from a user's table of that name. Never reword it."""


@dataclass(frozen=True)
class Run:
    number: int
    invocation_id: str
    published_at: datetime

    def __str__(self) -> str:
        return f"run {self.number} (published {self.published_at:%Y-%m-%d %H:%M} UTC)"


@dataclass(frozen=True)
class Ledger:
    """What a schema holds. `others` are the names of everything that a sync did not make."""

    run: Run | None
    copies: frozenset[str]
    others: frozenset[str]


def lock_ledger(server: Server, schema: str) -> Ledger:
    """Read the ledger, and keep other syncs from this schema until the transaction ends."""
    lock = f"pg_try_advisory_xact_lock(hashtext({literal(LEDGER)}), hashtext({literal(schema)}))"
    if not server.rows(f"select {lock}")[0][0]:
        raise ServerBusy(f"Another sync is writing to the schema '{schema}'. Try again after it.")
    comments = dict(
        server.rows(f"""
            select relname::text, obj_description(pg_class.oid, 'pg_class')
            from pg_class inner join pg_namespace on pg_namespace.oid = relnamespace
            where nspname = {literal(schema)}
        """)
    )
    if comments.get(LEDGER) != MARK:
        return Ledger(None, frozenset(), frozenset(comments))
    # A table that was dropped or renamed is no longer ours, whatever now has its name.
    rows = server.rows(f"""
        select
            table_name, relation = to_regclass(format('%I.%I', {literal(schema)}, table_name)),
            run, invocation_id, published_at
        from {identifier(schema, LEDGER)}
    """)
    copies = frozenset(name for name, is_ours, *_ in rows if is_ours)
    run = Run(*rows[0][2:]) if rows else None
    return Ledger(run, copies, frozenset(comments) - copies - {LEDGER})


def require_succession(ledger: Ledger, schema: str, history: Sequence[Run]) -> None:
    """Raise unless the run in the schema is one of `history`, whose last is to replace it."""
    held, offered = ledger.run, history[-1]
    if held is None or held.invocation_id in {run.invocation_id for run in history}:
        return
    is_newer = (held.published_at, held.number) > (offered.published_at, offered.number)
    why = "is newer than" if is_newer else "comes from another project or history than"
    raise SyncRefused(
        f"Nothing was copied: the schema '{schema}' holds {held}, which {why} {offered} here. "
        "Choose another --schema, or pass --force to replace it."
    )


def require_own_tables(server: Server, ledger: Ledger, schema: str, names: Collection[str]) -> None:
    """Raise if writing the tables `names` would touch a table that no sync made."""
    if taken := sorted(ledger.others & {*names, LEDGER}):
        raise SyncRefused(
            f"Nothing was copied: the schema '{schema}' has {', '.join(taken)}, which "
            "`mortality sync` did not make. Rename that, or choose another --schema."
        )
    references = server.rows(f"""
        select relname::text, conrelid::regclass::text
        from pg_constraint
        inner join pg_class on pg_class.oid = confrelid
        inner join pg_namespace on pg_namespace.oid = relnamespace
        where contype = 'f' and nspname = {literal(schema)}
    """)
    for table, referrer in references:
        if table in ledger.copies:
            raise SyncRefused(
                f"Nothing was copied: {referrer} has a foreign key to {table}, whose rows each "
                "sync deletes. Drop that key."
            )


def record(server: Server, schema: str, names: Iterable[str], run: Run) -> None:
    """Write that these tables are copies of `run`."""
    ledger = identifier(schema, LEDGER)
    if not server.rows(f"select to_regclass({literal(ledger)}) is not null")[0][0]:
        server.run(f"""
            create table {ledger} (
                table_name text primary key, relation regclass, run integer, invocation_id text,
                published_at timestamp, synced_at timestamptz default now()
            )
        """)
        server.run(f"comment on table {ledger} is {literal(MARK)}")
    of_run = f"{run.number}, {literal(run.invocation_id)}, {literal(run.published_at)}"
    rows = (f"({literal(name)}, {literal(identifier(schema, name))}, {of_run})" for name in names)
    server.run(f"delete from {ledger}")
    server.run(f"insert into {ledger} values {', '.join(rows)}")
