"""The dbt-duckdb plugin: the folder `data/` as a source, and UDFs for users' own models."""

import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dbt.adapters.duckdb.plugins import BasePlugin
from dbt.adapters.duckdb.utils import SourceConfig
from duckdb import DuckDBPyConnection

from mortality_udfs.warehouse.functions.udfs import register_udfs
from mortality_udfs.warehouse.runtime.dbt_context import project_folder, running_config
from mortality_udfs.warehouse.runtime.retry import prepare_for_retry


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
                self._unread = dict(_read_data(source_config.meta))
            return self._unread.pop(source_config.name)


def _read_data(meta: Mapping[str, Any]) -> Mapping[str, Any]:
    # Every dbt command loads the plugin, and few of them need Arrow or the readers.
    from mortality_udfs.warehouse.runtime.readings import kept_reading

    def read() -> Mapping[str, Any]:
        from mortality_udfs.warehouse.nodes.sources import read_data_folder

        return {name: rows.to_arrow() for name, rows in read_data_folder(meta).items()}

    store = Path(running_config().project_target_path, "mortality_data")
    return kept_reading(project_folder() / "data", meta.get("entries", ""), store, read)
