"""The package's own dbt models, run on demand in an in-memory DuckDB, without dbt.

The Python API and `mortality check` both use this, so neither can drift from a build.
"""

import copy
import runpy
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from uuid import uuid4

import duckdb
import polars as pl
import pyarrow as pa

from mortality_udfs.errors import FitError, InputError, SettingsError, suggest
from mortality_udfs.warehouse.nodes.sources import SOURCES, Tables
from mortality_udfs.warehouse.quoting import identifier, literal
from mortality_udfs.warehouse.runtime import tables
from mortality_udfs.warehouse.runtime.dbt_context import without_dbt
from mortality_udfs.warehouse.runtime.jobs import Node
from mortality_udfs.warehouse.runtime.package import package
from mortality_udfs.warehouse.runtime.templates import Renderer

GATES = {"stg_settings": SettingsError, "fit_summary": FitError}
"""The error that a model's pre-hook stands for, where that is not an InputError."""


class InMemoryProject:
    """A project whose models are built when they are first asked for.

    `folder` holds `data/`, `assumptions/` and `members/`. `frames` stand in for a host project's
    models, and `sources` for what would be read from the folder.
    """

    def __init__(
        self,
        folder: Path,
        variables: Mapping[str, Any],
        frames: Mapping[str, pa.Table] | None = None,
        sources: Mapping[str, Tables] | None = None,
    ) -> None:
        self.connection = duckdb.connect()
        self.connection.execute("set enable_progress_bar = false")
        self._sources = dict(sources or {})
        self._hosted: dict[str, str] = {}
        self._start(folder, variables, {}, frames or {})

    def variant(
        self,
        folder: Path,
        variables: Mapping[str, Any],
        keep: Callable[[Path], bool],
        frames: Mapping[str, pa.Table] | None = None,
    ) -> "InMemoryProject":
        """This project with other vars and frames. It shares the built models whose files `keep` accepts."""
        other = copy.copy(self)
        files = package().models
        kept = {n: table for n, table in self._built.items() if n not in files or keep(files[n])}
        other._start(folder, self.variables | dict(variables), kept, frames or {})
        return other

    def relation(self, name: str) -> duckdb.DuckDBPyRelation:
        """The rows of a model, which is built first if need be."""
        return self.connection.sql(f"from {self._ref('mortality', name)}")

    def node(self, name: str) -> Node:
        """What the Python model `name` is given to work with."""
        this = SimpleNamespace(database="memory", schema=self._schema, identifier=name)
        return tables.node(
            SimpleNamespace(this=this), self.connection, self.relation("stg_settings")
        )

    def table(self, name: str) -> pl.DataFrame:
        """A model as a frame, with its columns in the order of its contract."""
        rows: pl.DataFrame = self.relation(name).pl()
        if package().is_published(name):
            return rows.select(column["name"] for column in package().properties(name)["columns"])
        return rows

    def failed_tests(self, name: str) -> list[str]:
        """The dbt tests of severity `error` on the built model `name` that fail.

        A test that also needs a model that has not been built is left out.
        """
        failed = []
        for test, sql in self._tests(name):
            if self.connection.sql(sql).limit(1).fetchall():
                failed.append(test)
        return failed

    def _start(
        self,
        folder: Path,
        variables: Mapping[str, Any],
        built: dict[str, str],
        frames: Mapping[str, pa.Table],
    ) -> None:
        self.folder, self.variables, self._built = folder, dict(variables), built
        self._schema = f"run_{uuid4().hex}"
        self.connection.execute(f"create schema {self._schema}")
        stored = {name: self._store(f"host {name}", rows) for name, rows in frames.items()}
        self._hosted = self._hosted | stored
        self._renderer = Renderer(
            ref=self._ref,
            source=self._source,
            var=lambda name, default=None: self.variables.get(name, default),
            adapter=SimpleNamespace(get_columns_in_relation=self._columns, quote=identifier),
        )

    def _ref(self, *path: str) -> str:
        name, nodes = path[-1], package()
        if len(path) == 1 and name in self._hosted:
            return self._hosted[name]
        if name not in self._built:
            with without_dbt(self.folder, self.variables):
                if name in nodes.seeds:
                    self._built[name] = self._load_seed(name)
                elif name not in nodes.models:
                    published = sorted(filter(nodes.is_published, nodes.models))
                    raise SettingsError(f"There is no table '{name}'. {suggest(name, published)}")
                elif nodes.models[name].suffix == ".py":
                    self._built[name] = self._run_python(name)
                else:
                    self._built[name] = self._run_sql(name)
        return self._built[name]

    def _source(self, source: str, table: str) -> str:
        if source not in self._sources:
            meta = package().properties(source)["config"]["meta"]
            rendered = {key: self._renderer.render(str(value)) for key, value in meta.items()}
            self._sources[source] = SOURCES[source](rendered)
        name = f"{source}.{table}"
        if name not in self._built:
            self._built[name] = self._store(name, self._sources[source][table].to_arrow())
        return self._built[name]

    def _run_sql(self, name: str) -> str:
        config: dict[str, Any] = {}
        sql = self._render(package().models[name], config)
        hooks = config.get("pre_hook", [])
        for hook in [hooks] if isinstance(hooks, str) else hooks:
            statement = self._renderer.render(hook)
            try:
                self.connection.execute(statement).fetchall()
            except duckdb.InvalidInputException as error:
                message = str(error).removeprefix("Invalid Input Error:").strip()
                raise GATES.get(name, InputError)(message) from None
        kind = "view" if config.get("materialized") in ("view", "ephemeral") else "table"
        table = identifier(self._schema, name)
        self.connection.execute(f"create {kind} {table} as (\n{sql}\n)")
        return table

    def _run_python(self, name: str) -> str:
        # As under dbt, each model has a connection of its own, and its inputs exist before it starts.
        with self.connection.cursor() as session:
            dbt = SimpleNamespace(
                ref=lambda *path: session.sql(f"from {self._ref(*path)}"),
                source=lambda *path: session.sql(f"from {self._source(*path)}"),
                this=SimpleNamespace(database="memory", schema=self._schema, identifier=name),
                config=lambda **_: None,
            )
            rows = runpy.run_path(str(package().models[name]))["model"](dbt, session)
            return self._store(name, rows, session)

    def _load_seed(self, name: str) -> str:
        types = package().properties(name).get("config", {}).get("column_types", {})
        file = literal(package().seeds[name])
        return self._store(name, self.connection.sql(f"from read_csv({file}, types = {types})"))

    def _store(self, name: str, rows: Any, session: duckdb.DuckDBPyConnection | None = None) -> str:
        session, table = session or self.connection, identifier(self._schema, name)
        session.register("rows_to_store", rows)
        session.execute(f"create table {table} as from rows_to_store")
        session.unregister("rows_to_store")
        return table

    def _columns(self, table: str) -> list[SimpleNamespace]:
        rows = self.connection.sql(f"from {table}")
        return [
            SimpleNamespace(name=name, dtype=str(kind))
            for name, kind in zip(rows.columns, rows.types, strict=True)
        ]

    def _render(self, file: Path, config: dict[str, Any], **context: Any) -> str:
        """The file's SQL. What it passes to `config()` goes into `config`."""

        def configure(**options: Any) -> str:
            config.update(options)
            return ""

        return self._renderer.render(file.read_text(encoding="utf-8"), config=configure, **context)

    def _tests(self, name: str) -> Iterator[tuple[str, str]]:
        for entry in package().properties(name).get("data_tests", ()):
            [(kind, declared)] = entry.items()
            test = self._renderer.macro(f"test_{kind.removeprefix('mortality.')}")
            yield declared["name"], test(self._built[name], **declared.get("arguments", {}))
        for test_name, file in package().tests.items():
            config: dict[str, Any] = {}
            needed = self._references(file, config)
            if name in needed and needed <= self._built.keys() and config.get("severity") != "warn":
                yield test_name, self._render(file, config)

    def _references(self, file: Path, config: dict[str, Any]) -> set[str]:
        paths: list[Iterable[str]] = []
        self._render(file, config, ref=lambda *path: paths.append(path))
        return {name for *_, name in paths}
