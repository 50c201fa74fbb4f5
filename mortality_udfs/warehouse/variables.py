"""The model `parse_settings`: the run's vars, checked before anything is fitted."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa

from mortality_udfs import __version__
from mortality_udfs.configuration import parse_settings
from mortality_udfs.errors import SettingsError
from mortality_udfs.warehouse import workers

SCHEMA = pa.schema(
    dict.fromkeys(
        ("severity", "message", "version", "headline_model", "settings", "given"), pa.string()
    )
)


def check_variables(stg_variables: Any, stg_input: Any) -> pa.Table:
    """One row. A problem is returned, not raised: SQL reports it without a traceback."""
    values = json.loads(stg_variables.select("variables").fetchall()[0][0])
    names = stg_input.filter("population is not null").select("population").distinct().fetchall()
    try:
        settings = parse_settings(dict.fromkeys(_variable_names()) | values, [n for (n,) in names])
        if settings.dask_address is not None:
            with workers.connect(settings.dask_address):
                pass
    except SettingsError as error:
        return pa.Table.from_pylist([{"severity": "error", "message": str(error)}], SCHEMA)
    complete = settings.model_dump(mode="json", exclude={"workers", "dask_address"})
    for name, options in settings.models.items():
        complete["models"][name] = options.model_dump(mode="json", exclude_unset=True)
    row = {
        "version": __version__,
        "headline_model": settings.headline_model,
        "settings": json.dumps(complete),
        "given": settings.model_dump_json(exclude_unset=True),
    }
    return pa.Table.from_pylist([row], SCHEMA)


def project_folder() -> Path:
    """The root of the dbt project that is running."""
    return Path(running_config().project_root).resolve()


def running_config() -> Any:
    from dbt.adapters.factory import get_adapter_by_type  # Workers must not import dbt.

    return get_adapter_by_type("duckdb").config  # type: ignore[no-untyped-call]


def visible_variables(
    project: Mapping[str, Any], command_line: Mapping[str, Any]
) -> dict[str, Any]:
    """The vars that this package sees, in dbt's order of precedence."""
    return {**project, **(project.get("mortality") or {}), **command_line}


def _variable_names() -> list[str]:
    """Jinja can ask for a var but cannot list them, so it would never notice a misspelt one."""
    config = running_config()
    return [str(name) for name in visible_variables(config.vars.to_dict(), config.cli_vars)]
