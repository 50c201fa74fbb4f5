"""The record of published runs: history/<run>/, written once and never changed.

It lies outside the build database and outside output/, so that it outlives both.
Format 1 is the three files of `KEPT`. What has been added since is in files of its own, which
earlier runs lack and release 0.1 passes over, so either version opens the other's history.
"""

import re
from pathlib import Path

import duckdb
import polars as pl

from mortality_udfs.errors import MortalityError
from mortality_udfs.warehouse.publishing import atomic
from mortality_udfs.warehouse.publishing.gate import NotPublishable
from mortality_udfs.warehouse.publishing.published import table_names
from mortality_udfs.warehouse.publishing.states import keep_state
from mortality_udfs.warehouse.quoting import identifier, literal

FORMAT_VERSION = 1
KEPT = ("runs", "fit_history", "annuity_history")
ADDED = {"liability_history": "scheme_liabilities", "assumption_history": "discount_factors"}
"""Further tables that are kept, each with a published table that it cannot be made without."""
TABLES = (*KEPT, *ADDED, "annuity_changes")
ORIGINS, ORIGIN_COLUMNS = "run_origins", ("target", "code_hash", "git_commit")
"""The file that holds the columns which `runs` has gained."""
PENDING = ".pending"
SQL = Path(__file__).parent / "history_sql"


def recorded_runs(history: Path) -> list[Path]:
    folders = history.iterdir() if history.is_dir() else ()
    return sorted((run for run in folders if run.name.isdecimal()), key=lambda run: int(run.name))


def pending_runs(history: Path) -> list[Path]:
    return list(history.glob(f"*{PENDING}"))


def confirm(pending: Path) -> None:
    atomic.rename(pending, pending.with_suffix(""))


def restore(connection: duckdb.DuckDBPyConnection, history: Path, parquet: Path) -> None:
    """Take back from the published Parquet set any run later than the last in `history`."""
    if not (parquet / "runs.parquet").is_file():
        return
    try:
        runs = connection.execute(f"select run from {_scan([parquet], 'runs')}").fetchall()
    except duckdb.Error:
        return  # A damaged copy, which is about to be replaced.
    _check_format(connection, [parquet])
    last = max((int(run.name) for run in recorded_runs(history)), default=0)
    for (run,) in sorted(runs):
        if run > last:
            tables = (*KEPT, *(table for table in ADDED if _holding([parquet], table)))
            sources = {table: _scan([parquet], table) for table in tables}
            confirm(write_pending(connection, history, run, sources))


def last_run(connection: duckdb.DuckDBPyConnection, history: Path) -> tuple[str, str | None] | None:
    """The last run's invocation id and target, if there is a run."""
    if not (folders := recorded_runs(history)[-1:]):
        return None
    try:
        [(invocation_id,)] = connection.sql(
            f"select invocation_id from {_scan(folders, 'runs')}"
        ).fetchall()
        if not _holding(folders, ORIGINS):
            return invocation_id, None
        [(target,)] = connection.sql(f"select target from {_scan(folders, ORIGINS)}").fetchall()
    except duckdb.Error as error:
        raise _damaged(folders, error) from error
    return invocation_id, target


def create_tables(
    connection: duckdb.DuckDBPyConnection,
    history: Path,
    invocation_id: str,
    target: str | None = None,
) -> int | None:
    """Add `TABLES` beside the build's tables. Returns the run's number, if the run is new."""
    folders = recorded_runs(history)
    run = int(folders[-1].name) + 1 if folders else 1
    values = {
        "run": run,
        "invocation_id": invocation_id,
        "target": target,
        "format_version": FORMAT_VERSION,
    }
    is_new = True
    if folders:
        _check_format(connection, folders)
        is_new = not _is_recorded(connection, folders, invocation_id)
    built = table_names(connection)
    added = [table for table, source in ADDED.items() if source in built]
    for table in (*KEPT, *added):
        query = (SQL / f"{table}.sql").read_text(encoding="utf-8")
        used = {name: values[name] for name in re.findall(r"\$(\w+)", query)}
        connection.execute(f"create table {table} as from ({query}) limit 0", used)
        if holding := folders if table in KEPT else _holding(folders, table):
            _load(connection, holding, f"insert into {table} by name from {_scan(holding, table)}")
        if is_new:
            connection.execute(f"insert into {table} {query}", used)
    if holding := _holding(folders, ORIGINS):
        assigned = ", ".join(f"{column} = origin.{column}" for column in ORIGIN_COLUMNS)
        origins = f"{_scan(holding, ORIGINS)} as origin"
        _load(
            connection,
            holding,
            f"update runs set {assigned} from {origins} where runs.run = origin.run",
        )
    changes = (SQL / "annuity_changes.sql").read_text(encoding="utf-8")
    connection.execute(f"create table annuity_changes as {changes}")
    for table in added:
        description = f"The table {ADDED[table]} of every run."
        connection.execute(f"comment on table {table} is {literal(description)}")
    connection.execute(f"begin; {(SQL / 'comments.sql').read_text(encoding='utf-8')} commit")
    _inherit_comments(connection)
    return run if is_new else None


def _inherit_comments(connection: duckdb.DuckDBPyConnection) -> None:
    """Give each column that is copied from a mart that mart's description."""
    described = connection.sql(
        "select table_name, column_name, comment from duckdb_columns() "
        "where database_name = current_database()"
    ).fetchall()
    comments = {(table, column): comment for table, column, comment in described}
    statements = []
    for (table, column), own in comments.items():
        if table in TABLES and own is None:
            sources = (ADDED.get(table), "annuity_factors", "fit_summary", "runs", "run_settings")
            found = (comments.get((source, column)) for source in sources)
            if comment := next(filter(None, found), None):
                statements.append(
                    f"comment on column {identifier(table, column)} is {literal(comment)};"
                )
    connection.execute(f"begin; {' '.join(statements)} commit")


def write_pending(
    connection: duckdb.DuckDBPyConnection,
    history: Path,
    run: int,
    sources: dict[str, str] | None = None,
    state: pl.DataFrame | None = None,
) -> Path:
    """Write one run's folder, whole, under a name that does not count until it is confirmed."""
    draft = history / ".draft"
    atomic.remove(draft)
    draft.mkdir(parents=True)
    try:
        tables = {name: name for name in table_names(connection) if name in (*KEPT, *ADDED)}
        for name, rows in _files(connection, sources or tables, run).items():
            file = literal(draft / f"{name}.parquet")
            connection.execute(f"copy ({rows}) to {file} (compression zstd)")
        if state is not None:
            keep_state(state, history, run, draft)
        atomic.flush(draft)
        pending = history / f"{run:06}{PENDING}"
        atomic.rename(draft, pending)
    finally:
        atomic.remove(draft)
    return pending


def _files(
    connection: duckdb.DuckDBPyConnection, sources: dict[str, str], run: int
) -> dict[str, str]:
    """The query for each file of a run's folder."""
    files = {table: f"from {source} where run = {run}" for table, source in sources.items()}
    if set(ORIGIN_COLUMNS) <= set(connection.sql(files["runs"]).columns):
        origin = ", ".join(ORIGIN_COLUMNS)
        files[ORIGINS] = f"select run, {origin} {files['runs']}"
        files["runs"] = f"select * exclude ({origin}) {files['runs']}"
    return files


def _holding(folders: list[Path], table: str) -> list[Path]:
    return [folder for folder in folders if (folder / f"{table}.parquet").exists()]


def _scan(folders: list[Path], table: str) -> str:
    # DuckDB reads [, * and ? in a path as a pattern, and a folder named a=b as a column.
    files = (re.sub(r"([\[*?])", r"[\1]", str(folder / f"{table}.parquet")) for folder in folders)
    listed = ", ".join(map(literal, files))
    return f"read_parquet([{listed}], union_by_name = true, hive_partitioning = false)"


def _damaged(folders: list[Path], error: duckdb.Error) -> MortalityError:
    return MortalityError(
        f"Nothing was published: the history in {folders[0].parent} cannot be read. Restore the "
        f"damaged run's folder from a backup, or move it away to go on without it. ({error})"
    )


def _check_format(connection: duckdb.DuckDBPyConnection, folders: list[Path]) -> None:
    try:
        query = f"select max(format_version) from {_scan(folders, 'runs')}"
        [(version,)] = connection.execute(query).fetchall()
    except duckdb.Error as error:
        raise _damaged(folders, error) from error
    if version > FORMAT_VERSION:
        raise MortalityError(
            f"Nothing was published: the history in {folders[0].parent} has format {version}, and "
            f"this version of mortality writes format {FORMAT_VERSION}. Upgrade mortality."
        )


def _is_recorded(
    connection: duckdb.DuckDBPyConnection, folders: list[Path], invocation_id: str
) -> bool:
    query = f"select run from {_scan(folders, 'runs')} where invocation_id = ?"
    runs = [run for (run,) in connection.execute(query, [invocation_id]).fetchall()]
    if runs and runs[0] != int(folders[-1].name):
        raise NotPublishable(f"this build was run {runs[0]}, and a later one has replaced it")
    return bool(runs)


def _load(connection: duckdb.DuckDBPyConnection, folders: list[Path], statement: str) -> None:
    try:
        connection.execute(statement)
    except duckdb.Error as error:
        if "Could not write" in str(error):
            raise
        raise _damaged(folders, error) from error
