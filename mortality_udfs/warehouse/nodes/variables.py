"""The model `parse_settings`: the run's vars, checked before anything is fitted."""

import json
from typing import Any

import pyarrow as pa

from mortality_udfs import __version__
from mortality_udfs.errors import MortalityError
from mortality_udfs.fitting.configuration import parse_settings
from mortality_udfs.settings import Settings
from mortality_udfs.warehouse.publishing.states import EarlierRuns
from mortality_udfs.warehouse.publishing.targets import Target, publishing_folder
from mortality_udfs.warehouse.runtime import workers
from mortality_udfs.warehouse.runtime.code import code_hash, git_commit
from mortality_udfs.warehouse.runtime.dbt_context import (
    is_under_dbt,
    project_folder,
    running_config,
    variable_names,
)
from mortality_udfs.warehouse.runtime.fingerprint import code_version
from mortality_udfs.warehouse.runtime.retry import prepare_for_retry

SCHEMA = pa.schema(
    dict.fromkeys(("severity", "message", "headline_model", "settings", "given"), pa.string())
    | dict.fromkeys(("version", "code_hash", "code_version", "git_commit"), pa.string())
)


def earlier_runs(settings: Settings) -> EarlierRuns:
    """The history to which this build would be published."""
    target = (
        Target(running_config().target_name, settings.publish_target) if is_under_dbt() else None
    )
    return EarlierRuns(
        publishing_folder(project_folder(), target) / "history", settings.compare_with
    )


def check_variables(stg_variables: Any, stg_input: Any) -> pa.Table:
    """Return one row with the checked settings, or with a problem for SQL to report."""
    if is_under_dbt():
        prepare_for_retry()
    values = json.loads(stg_variables.select("variables").fetchall()[0][0])
    names = stg_input.filter("population is not null").select("population").distinct().fetchall()
    try:
        settings = parse_settings(dict.fromkeys(variable_names()) | values, [n for (n,) in names])
        earlier_runs(settings).scheme_dates()
        if settings.dask_address is not None:
            with workers.connect(settings.dask_address):
                pass
    except MortalityError as error:
        return pa.Table.from_pylist([{"severity": "error", "message": str(error)}], SCHEMA)
    complete = settings.model_dump(mode="json", exclude={"workers", "dask_address"})
    for name, options in settings.models.items():
        complete["models"][name] = options.model_dump(mode="json", exclude_unset=True)
    row = {
        "version": __version__,
        "code_hash": code_hash(),
        "code_version": code_version(),
        "git_commit": git_commit(),
        "headline_model": settings.headline_model,
        "settings": json.dumps(complete),
        "given": settings.model_dump_json(exclude_unset=True),
    }
    return pa.Table.from_pylist([row], SCHEMA)
