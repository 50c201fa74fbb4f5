"""Copy a build that passed into output/, so that readers see all of a run or none of it.

Everything is written to output/.staging/ first. The rename of the database is the one moment at
which a run becomes published; `_recover` tells from the files alone which side of it a killed
process was on. The published database is never opened here, because a BI tool may have locked it.
"""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import duckdb

from mortality_udfs.errors import MortalityError
from mortality_udfs.warehouse.functions.sql_macros import create_macros
from mortality_udfs.warehouse.publishing import atomic, copying, history, states
from mortality_udfs.warehouse.publishing.gate import Build, NotPublishable, attach_passed_build
from mortality_udfs.warehouse.publishing.published import (
    open_published,
    published_file,
    table_names,
)
from mortality_udfs.warehouse.publishing.targets import Target, publishing_folder, require_ownership
from mortality_udfs.warehouse.quoting import identifier

__all__ = ["NotPublishable", "open_published", "publish"]

UPGRADE_BUILD = Path(__file__).with_name("upgrade_build.sql")
MEMORY_LIMIT = "2GB"
MAX_THREADS = 4  # Each thread buffers a row group while it copies.


def publish(
    project: Path,
    build_database: Path,
    built_by: str | None = None,
    target: Target | None = None,
    artefacts: Path | None = None,
) -> Path:
    """Publish the build and return the published file. The caller holds `project_lock`.

    `built_by` is the id of the dbt invocation that must have made the build, if one just ran.
    `artefacts` is dbt's target folder, in which work is kept for the next time.
    """
    if target is not None and target.owner is None:
        # `dbt build --vars` may have named an owner that this command was not told of.
        with duckdb.connect() as connection:
            built = attach_passed_build(connection, build_database, target.name)
        target = replace(target, owner=built.publish_target)
    folder = publishing_folder(project, target)
    database = published_file(folder)
    staging = database.with_name(".staging")
    staged = staging / database.name
    runs = folder / "history"
    try:
        _recover(staged, runs)
        _stage(build_database, built_by, target, staged, runs, artefacts)
        _commit(staged, database)
    except (OSError, duckdb.Error) as error:
        raise MortalityError(
            f"Nothing was published, and {database.parent} holds what it held before: {error}"
        ) from error
    else:
        _replace_parquet(staging)
    finally:
        with suppress(OSError):  # The next run recovers whatever this one could not.
            _recover(staged, runs)
    return database


def _recover(staged: Path, runs: Path) -> None:
    """Finish or undo the last attempt. May itself be killed and run again."""
    staging = staged.parent
    for pending in history.pending_runs(runs):
        if staged.exists():
            atomic.remove(pending)
        else:
            history.confirm(pending)
    parquet = staging.with_name("parquet")
    if (staging / "previous").exists() and not parquet.exists():
        atomic.rename(staging / "previous", parquet)
    atomic.remove(staging)


def _stage(
    build_database: Path,
    built_by: str | None,
    target: Target | None,
    staged: Path,
    runs: Path,
    artefacts: Path | None,
) -> None:
    staging = staged.parent
    limits = {"memory_limit": MEMORY_LIMIT, "threads": str(min(os.cpu_count() or 1, MAX_THREADS))}
    with duckdb.connect(config={"temp_directory": str(staging / "spill"), **limits}) as connection:
        connection.execute("set enable_progress_bar = false")
        build = attach_passed_build(connection, build_database, target.name if target else None)
        if built_by not in (None, build.invocation_id):
            raise NotPublishable("this build selected none of the models that are published")
        _check_names(build)
        history.restore(connection, runs, staging.with_name("parquet"))
        if target is not None and (last := history.last_run(connection, runs)):
            require_ownership(target, build, *last)
        (staging / "parquet").mkdir(parents=True)
        relations = {build.published_name(relation): relation for relation in build.relations}
        comments = copying.read_comments(connection)
        done, state = set(), None
        if artefacts is not None:
            store = artefacts / "mortality_forecasts"
            done = copying.start_with_forecasts(connection, relations, comments, staged, store)
        copying.attach_staged(connection, staged)
        for name, relation in relations.items():
            if name == states.MODEL:
                state = connection.sql(f"from {identifier(*relation)}").pl()
            elif name not in done:
                copying.copy_table(connection, relation, name, comments[relation])
        if "annuity_schedules" not in table_names(connection):
            connection.execute(UPGRADE_BUILD.read_text(encoding="utf-8"))
        run = history.create_tables(connection, runs, build.invocation_id, build.target)
        names = table_names(connection)
        _add_aliases(connection, build, names)
        create_macros(connection)
        # Closing would checkpoint too, but would say nothing of a full disk.
        connection.execute("checkpoint mortality_staged")
        for name in names:
            if name not in done:
                copying.write_parquet(connection, staged, name)
        if run is not None:
            history.write_pending(connection, runs, run, state=state)
    atomic.flush(staging)


def _check_names(build: Build) -> None:
    names = [*history.TABLES, *map(build.published_name, build.relations)]
    folded = [name.lower() for name in names]
    for name in names:
        if folded.count(name.lower()) > 1 or "/" in name or "\\" in name:
            raise MortalityError(
                f"Nothing was published: the name '{name}' is taken, or cannot name a file. "
                "Give that model, which is tagged `published`, another alias."
            )


def _add_aliases(connection: duckdb.DuckDBPyConnection, build: Build, tables: list[str]) -> None:
    """Let a table of this package also be read by the alias that the host gave it, if that is free."""
    taken = {table.lower() for table in tables}
    for (_, _, alias), name in build.names.items():
        if name in tables and alias.lower() not in taken:
            taken.add(alias.lower())
            connection.execute(f"create view {identifier(alias)} as from {identifier(name)}")


def _commit(staged: Path, database: Path) -> None:
    try:
        # A tool that wrote to the old file leaves a log, which DuckDB would replay into the new.
        database.with_name(f"{database.name}.wal").unlink(missing_ok=True)
        staged.replace(database)  # Flushed with the Parquet set, which follows at once.
    except PermissionError as error:
        raise MortalityError(
            f"Nothing was published: {database} cannot be replaced. Windows refuses while a "
            "program has the file open: close it, then run `mortality publish`."
        ) from error


def _replace_parquet(staging: Path) -> None:
    parquet = staging.with_name("parquet")
    try:
        atomic.replace_folder(staging / "parquet", parquet, aside=staging / "previous")
    except OSError as error:
        raise MortalityError(
            f"The database is published, but {parquet} still holds the run before: {error}. "
            "Close any program that has its files open, then run `mortality publish`."
        ) from error
