"""What a node may ask of the project that is running it, under dbt or in memory."""

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

_WITHOUT_DBT: ContextVar[tuple[Path, Mapping[str, Any]] | None] = ContextVar(
    "without_dbt", default=None
)
_JOB_WATCHERS: list[Callable[[int, int], None]] = []


@contextmanager
def without_dbt(folder: Path, variables: Mapping[str, Any]) -> Iterator[None]:
    """Let nodes run outside dbt, as the project in `folder` with these vars."""
    token = _WITHOUT_DBT.set((folder, variables))
    try:
        yield
    finally:
        _WITHOUT_DBT.reset(token)


def is_under_dbt() -> bool:
    return _WITHOUT_DBT.get() is None


def project_folder() -> Path:
    """The root of the project that is running."""
    if project := _WITHOUT_DBT.get():
        return project[0]
    return Path(running_config().project_root).resolve()


def variable_names() -> list[str]:
    """The names of the run's vars. Jinja cannot list them, so it would never notice a misspelt one."""
    if project := _WITHOUT_DBT.get():
        return [str(name) for name in project[1]]
    config = running_config()
    visible = visible_variables(config.vars.to_dict(), config.cli_vars)
    return [str(name) for name in visible if name != config.project_name]


def log(message: str) -> None:
    """Write a line to dbt's log, or outside dbt to the logger `mortality`."""
    if is_under_dbt():
        from dbt.adapters.events.logging import AdapterLogger  # Workers must not import dbt.

        AdapterLogger("mortality").info(message)
    else:
        logging.getLogger("mortality").info(message)


@contextmanager
def watch_jobs(watcher: Callable[[int, int], None]) -> Iterator[None]:
    """Call `watcher(done, total)`, on a node's own thread, whenever one of its jobs ends."""
    _JOB_WATCHERS.append(watcher)
    try:
        yield
    finally:
        _JOB_WATCHERS.remove(watcher)


def report_jobs(done: int, total: int) -> None:
    for watcher in _JOB_WATCHERS:
        watcher(done, total)


def is_empty_run() -> bool:
    """Whether dbt was given --empty, so that models are to have columns but no rows."""
    return _has_flag("EMPTY")


def is_full_refresh() -> bool:
    return _has_flag("FULL_REFRESH")


def _has_flag(name: str) -> bool:
    if not is_under_dbt():
        return False
    from dbt.flags import get_flags  # Workers must not import dbt.

    return bool(getattr(get_flags(), name, False))  # type: ignore[no-untyped-call]


def running_config() -> Any:
    from dbt.adapters.factory import get_adapter_by_type  # Workers must not import dbt.

    return get_adapter_by_type("duckdb").config  # type: ignore[no-untyped-call]


def visible_variables(
    project: Mapping[str, Any], command_line: Mapping[str, Any]
) -> dict[str, Any]:
    """The vars that this package sees, in dbt's order of precedence."""
    return {**project, **(project.get("mortality") or {}), **command_line}
