"""The dbt-duckdb plugin: the folder `data/` as a source, and UDFs for users' own models."""

import hashlib
import threading
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from importlib.metadata import version
from typing import Any

from dbt.adapters.duckdb.plugins import BasePlugin
from dbt.adapters.duckdb.utils import SourceConfig
from duckdb import DuckDBPyConnection

from mortality_udfs.warehouse.functions.udfs import register_udfs
from mortality_udfs.warehouse.runtime.code import code_hash
from mortality_udfs.warehouse.runtime.dbt_context import (
    is_full_refresh,
    project_folder,
    running_config,
)
from mortality_udfs.warehouse.runtime.files import folder_hash
from mortality_udfs.warehouse.runtime.retry import prepare_for_retry
from mortality_udfs.warehouse.runtime.shelf import Shelf


class Plugin(BasePlugin):
    def initialize(self, plugin_config: dict[str, Any]) -> None:
        self._lock = threading.Lock()
        self._unread: dict[str, Any] = {}

    def configure_connection(self, conn: DuckDBPyConnection) -> None:
        register_udfs(conn)

    def load(self, source_config: SourceConfig) -> Any:
        """One reading of the folder serves the source's three tables, and is dropped as it goes."""
        prepare_for_retry()
        with self._lock:
            if source_config.name not in self._unread:
                self._unread = _read_data(source_config.meta)
            return self._unread.pop(source_config.name)


def _read_data(meta: Mapping[str, Any]) -> dict[str, Any]:
    """The source's tables, as the last build read them if no file has changed since."""
    # Every dbt command loads the plugin, and few of them need Arrow or the readers.
    from pyarrow import feather

    store = project_folder() / running_config().target_path / "mortality_data"
    shelf = Shelf(store, _reading_key(meta))
    if not is_full_refresh() and shelf.holds_files():
        return {file.stem: feather.read_table(file) for file in store.glob("*.arrow")}

    from mortality_udfs.warehouse.nodes.sources import read_data_folder

    tables = {name: rows.to_arrow() for name, rows in read_data_folder(meta).items()}
    is_sound = "error" not in tables["findings"]["severity"].to_pylist()
    if is_sound and shelf.key == _reading_key(meta):  # A file may have been saved meanwhile.
        with suppress(OSError):
            shelf.empty()
            for name, rows in tables.items():
                feather.write_feather(rows, store / f"{name}.arrow")
            shelf.seal()
    return tables


def _reading_key(meta: Mapping[str, Any]) -> str:
    code = code_hash(), version("polars"), version("fastexcel")
    this_year = date.today().year  # The reader refuses later ones.
    parts = folder_hash(project_folder() / "data"), meta.get("entries"), code, this_year
    return hashlib.sha256(repr(parts).encode()).hexdigest()
