"""The command `mortality`. Each command imports what it needs, so that the others start quickly."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from mortality_udfs import __version__
from mortality_udfs.cli.project import create_project, require_project
from mortality_udfs.errors import MortalityError
from mortality_udfs.interrupts import exit_on_interrupt

EXIT_CODES = {
    "NotPublishable": 3,
    "SyncRefused": 3,
    "ProjectLocked": 4,
    "ServerBusy": 4,
    "ConnectionFailed": 5,
}
PASS_TO_DBT = {"allow_extra_args": True, "ignore_unknown_options": True}

ProjectDir = Annotated[Path, typer.Option(help="The project's folder.")]
Wait = Annotated[float, typer.Option(min=0, help="Seconds to wait for another build to finish.")]
FromTarget = Annotated[
    str | None, typer.Option(help="Read what this dbt target published, rather than output/.")
]
Schema = Annotated[str, typer.Option(help="The schema in PostgreSQL.")]
Only = Annotated[list[str] | None, typer.Option(help="Only these rows. May be repeated.")]

app = typer.Typer(
    help=f"Mortality forecasts, life tables and annuity factors in DuckDB (version {__version__}).",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"mortality {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    pass


@app.command()
def init(
    folder: Path, demo: Annotated[bool, typer.Option("--demo", help="Use the demo data.")] = False
) -> None:
    """Write a new project."""
    create_project(folder, demo)
    first = "Run" if demo else f"Put deaths and exposures in {folder / 'data'}, then run"
    print(f"Created {folder}. {first}: mortality build --project-dir {_shell(folder)}")


@app.command(context_settings=PASS_TO_DBT)
def build(
    context: typer.Context,
    project_dir: ProjectDir = Path(),
    wait: Wait = 0,
    if_changed: Annotated[
        bool, typer.Option("--if-changed", help="Do nothing if the published run is up to date.")
    ] = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Print dbt's lines instead of progress bars.")
    ] = False,
) -> None:
    """Run `dbt build` and publish the result. Other flags go to dbt."""
    from mortality_udfs.cli.building import build_project

    build_project(project_dir, context.args, wait, if_changed, verbose)


@app.command(context_settings=PASS_TO_DBT)
def publish(context: typer.Context, project_dir: ProjectDir = Path(), wait: Wait = 0) -> None:
    """Publish after a plain `dbt build` that passed. Flags such as --target go to dbt."""
    from mortality_udfs.cli.building import publish_project

    publish_project(project_dir, context.args, wait)


@app.command()
def check(
    project_dir: ProjectDir = Path(),
    variables: Annotated[str, typer.Option("--vars", help="As for dbt.")] = "{}",
    show: Annotated[
        Path | None,
        typer.Option(help="Print this file's first rows, and what each column was read as."),
    ] = None,
) -> None:
    """Read the inputs and settings and print what was understood. Fits nothing."""
    from mortality_udfs.cli.checking import check_project, project_variables
    from mortality_udfs.cli.show import show_file
    from mortality_udfs.fitting.configuration import parse_settings

    project = require_project(project_dir)
    if show is None:
        lines = check_project(project, variables)
    else:
        lines = show_file(
            project, show, parse_settings(project_variables(project, variables)).files
        )
    for line in lines:
        print(line)


@app.command(context_settings={"ignore_unknown_options": True})  # SQL may start with a -- comment.
def query(
    sql: str,
    project_dir: ProjectDir = Path(),
    csv: Annotated[bool, typer.Option("--csv", help="Write CSV instead of a table.")] = False,
    target: FromTarget = None,
) -> None:
    """Run SQL on the published database."""
    import duckdb

    from mortality_udfs.cli import terminal
    from mortality_udfs.cli.exporting import write_csv
    from mortality_udfs.warehouse.publishing.published import open_published

    if sql.startswith("-") and "\n" not in sql:
        raise typer.BadParameter(f"{sql} is no option of this command, and holds no SQL.")
    with open_published(_published(project_dir, target)) as published:
        try:
            if (result := published.sql(sql)) is None:
                return
            if csv:
                write_csv(result, sys.stdout)
            else:
                print(terminal.table(result.columns, result.fetchall()))
        except duckdb.Error as error:
            raise MortalityError(str(error)) from None


@app.command()
def export(
    table: str,
    file: Path,
    project_dir: ProjectDir = Path(),
    wide: Annotated[bool, typer.Option("--wide", help="Rates as age by year.")] = False,
    value: Annotated[str | None, typer.Option(help="The column that --wide lays out.")] = None,
    model: Only = None,
    population: Only = None,
    sex: Only = None,
    scale: Annotated[
        bool, typer.Option("--scale", help="Write improvement_rates as a scale for assumptions/.")
    ] = False,
    target: FromTarget = None,
) -> None:
    """Write a published table as CSV or xlsx."""
    from mortality_udfs.cli.exporting import export as export_table

    only = {"model": model or [], "population": population or [], "sex": sex or []}
    replacing = _replacing(file)
    rows = export_table(_published(project_dir, target), table, file, wide, value, only, scale)
    print(f"Wrote {rows:,} rows to {file}{replacing}")


@app.command()
def report(
    file: Path,
    project_dir: ProjectDir = Path(),
    population: Annotated[
        list[str] | None, typer.Option(help="A population to show in full. May be repeated.")
    ] = None,
    target: FromTarget = None,
) -> None:
    """Write the published run as one self-contained web page."""
    from mortality_udfs.dashboard.report import write_report

    replacing = _replacing(file)
    write_report(_published(project_dir, target), file, population or None)
    print(f"Wrote {file}{replacing}")


@app.command()
def dashboard(
    project_dir: ProjectDir = Path(),
    port: int = 8501,
    address: Annotated[
        str, typer.Option(help="There is no login: mind who can reach it.")
    ] = "127.0.0.1",
    target: FromTarget = None,
) -> None:
    """Serve the dashboard."""
    from mortality_udfs.dashboard import serve

    serve(_published(project_dir, target), port, address)


@app.command()
def sync(
    url: Annotated[str, typer.Argument(help="postgresql://USER@HOST/DATABASE, with no password.")],
    project_dir: ProjectDir = Path(),
    schema: Schema = "mortality",
    member_values: Annotated[
        bool, typer.Option("--member-values", help="Copy each member's liability too.")
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Replace a newer run, or another project's.")
    ] = False,
    target: FromTarget = None,
) -> None:
    """Copy the published run to PostgreSQL."""
    from concurrent.futures import ThreadPoolExecutor, wait

    from mortality_udfs.bi.sync import sync as copy_run

    project = _published(project_dir, target)
    # On the main thread the driver would take Ctrl-C for itself, and might carry on.
    with ThreadPoolExecutor(1) as thread:
        options = {"member_values": member_values, "force": force}
        copying = thread.submit(copy_run, project, url, schema, **options)
        while not wait([copying], 0.1).done:  # Ctrl-C may reach another thread, and wake no waiter.
            pass
    done = copying.result()
    size = f"{len(done.rows)} tables, {sum(done.rows.values()):,} rows"
    print(f"Copied {done.run} to the schema '{schema}': {size}.")
    if done.emptied:
        print(f"Left empty, because this copy does not include them: {', '.join(done.emptied)}.")


@app.command()
def superset(
    file: Path,
    project_dir: ProjectDir = Path(),
    uri: Annotated[
        str | None, typer.Option(help="The PostgreSQL of `mortality sync`, as Superset reaches it.")
    ] = None,
    schema: Schema = "mortality",
    title: Annotated[str, typer.Option(help="The dashboard's title.")] = "Mortality",
    target: FromTarget = None,
) -> None:
    """Write a dashboard that Superset imports."""
    from mortality_udfs.bi.superset import write_superset

    replacing = _replacing(file)
    charts = write_superset(_published(project_dir, target), file, uri, schema, title)
    print(f"Wrote {charts} charts to {file}{replacing}. In Superset: Dashboards, then Import.")


def main() -> None:
    exit_on_interrupt()
    try:
        app()
    except (MortalityError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(EXIT_CODES.get(type(error).__name__, 1))


def _published(project_dir: Path, target: str | None) -> Path:
    from mortality_udfs.warehouse.publishing.targets import find_published

    return find_published(require_project(project_dir), target)


def _replacing(file: Path) -> str:
    return ", replacing the file that was there" if file.exists() else ""


def _shell(path: Path) -> str:
    return shlex.quote(str(path))
