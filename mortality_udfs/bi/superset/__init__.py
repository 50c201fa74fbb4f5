"""`mortality superset`: a dashboard of the published run, as a file that Superset imports."""

import hashlib
import zipfile
from collections.abc import Mapping
from itertools import count
from pathlib import Path

import duckdb
import yaml

from mortality_udfs.bi.addresses import has_password, require_name
from mortality_udfs.bi.superset import assets
from mortality_udfs.bi.superset.assets import Asset
from mortality_udfs.bi.superset.charts import FINDINGS, MOVEMENTS, ROWS, Chart
from mortality_udfs.bi.superset.page import Tile, dashboard
from mortality_udfs.errors import MortalityError
from mortality_udfs.warehouse.publishing import atomic
from mortality_udfs.warehouse.publishing.published import (
    locked_uri,
    open_locked,
    published_file,
    table_names,
)
from mortality_udfs.warehouse.quoting import identifier

DUCKDB, POSTGRESQL = "duckdb:///", ("postgresql://", "postgresql+psycopg2://")
ASK_FOR_PASSWORD = ":XXXXXXXXXX@"
"""Superset's mask. Its import dialog then asks for the password."""
USUAL_AGE = "select age from headline_rates order by abs(age - 65), age limit 1"


def write_superset(
    project: Path,
    file: Path,
    uri: str | None = None,
    schema: str = "mortality",
    title: str = "Mortality",
) -> int:
    """Write the dashboard as a zip archive, whole or not at all. Returns the number of charts.

    Parameters
    ----------
    uri
        Where Superset finds the tables: the database of `mortality sync`, or the DuckDB file by
        another path. By default, the project's published file.
    schema
        The schema of `mortality sync`.
    """
    if file.suffix.lower() != ".zip":
        raise MortalityError(f"Superset imports a zip archive: end the name of {file} with .zip.")
    uri = _connection(project, uri)
    schema = "main" if uri.startswith(DUCKDB) else schema
    require_name(schema, "schema")
    # Superset would redirect a database of the same name, and rewrite its datasets.
    place = hashlib.sha256(f"{uri} {schema}".encode()).hexdigest()[:6]
    database = assets.database(uri, f"Mortality {place}")
    with open_locked(project) as published:
        if "headline" not in table_names(published):
            raise MortalityError("The published run has no headline tables. Run `mortality build`.")
        numbers = count(1)
        rows = [
            (height, [_tile(next(numbers), chart, published, schema, database) for chart in shown])
            for height, charts in ROWS
            if (shown := [chart for chart in charts if _is_shown(chart, published)])
        ]
        ages = published.sql(USUAL_AGE).fetchall()
    if not ages:
        raise MortalityError("The published run has no death rates to show. See fit_summary.")
    tiles = [tile for _, row in rows for tile in row]
    files = {
        "metadata": {"version": assets.VERSION, "type": "Dashboard"},
        "databases/mortality": database,
        "dashboards/mortality": dashboard(title, rows, database, ages[0][0]),
        **{f"datasets/mortality/{tile.number}": tile.dataset for tile in tiles},
        **{f"charts/{tile.number}": tile.saved for tile in tiles},
    }
    _write_archive(file, files)
    return len(tiles)


def _connection(project: Path, uri: str | None) -> str:
    """The URI for Superset. That of a DuckDB file always locks other files away."""
    if uri is None:
        return locked_uri(published_file(project).absolute().as_posix())
    if uri.startswith(DUCKDB):
        return locked_uri(uri.removeprefix(DUCKDB))
    if not uri.startswith(POSTGRESQL):
        raise MortalityError("--uri must start with postgresql:// or duckdb:///.")
    if has_password(uri.replace(ASK_FOR_PASSWORD, "@", 1)):
        raise MortalityError(
            "Take the password out of --uri, since the file would hold it. Write "
            f"USER{ASK_FOR_PASSWORD}HOST, and Superset asks for it at the import."
        )
    return uri


def _is_shown(chart: Chart, published: duckdb.DuckDBPyConnection) -> bool:
    """A chart needs rows, except for the findings and a scheme's movements, which may come later."""
    if not chart.tables <= set(table_names(published)):
        return False
    if chart is FINDINGS:
        return True
    sql = "from headline_liabilities" if chart is MOVEMENTS else _sql(chart, "main")
    return bool(published.sql(sql).limit(1).fetchall())


def _tile(
    number: int, chart: Chart, published: duckdb.DuckDBPyConnection, schema: str, database: Asset
) -> Tile:
    described = published.sql(f"describe {_sql(chart, 'main')}").fetchall()
    types = {name: kind for name, kind, *_ in described}
    dataset = assets.dataset(chart, _sql(chart, schema), types, database)
    return Tile(number, chart, dataset, assets.saved_chart(chart, dataset))


def _sql(chart: Chart, schema: str) -> str:
    return chart.sql.format_map({name: identifier(schema, name) for name in chart.tables})


def _write_archive(file: Path, files: Mapping[str, Asset]) -> None:
    with atomic.replacing(file) as draft, zipfile.ZipFile(draft, "w") as archive:
        for name, content in files.items():
            archive.writestr(f"mortality/{name}.yaml", yaml.safe_dump(content, sort_keys=False))
