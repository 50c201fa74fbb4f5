"""Running dbt in this process, so that no child outlives a killed build with its database open."""

import gc
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import chdir, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mortality_udfs.cli.project import needs_deps, refresh_package
from mortality_udfs.errors import MortalityError
from mortality_udfs.warehouse.runtime.dbt_context import running_config, visible_variables

PATH_FLAGS = ("--profiles-dir", "--state", "--defer-state")

GC_THRESHOLD = 100_000
"""dbt makes millions of lasting objects. Collecting them at Python's pace costs a tenth of a build."""

REPEATABLE_NAMES = {"env_var", "target"}
"""What a var's template may use, and still give the same value for the same project and flags."""


@dataclass(frozen=True)
class Invocation:
    """A dbt command that succeeded. `is_self_contained` if it read only files and settings."""

    database: Path
    id: str
    is_self_contained: bool


def run_dbt(project: Path, command: str, flags: Sequence[str]) -> tuple[Path, str]:
    """Run `dbt <command>`, after `dbt deps` if needed. Returns the database and the run's id."""
    install_package(project)
    invocation = invoke(project, command, with_full_paths(flags))
    return invocation.database, invocation.id


def with_full_paths(flags: Sequence[str]) -> list[str]:
    """Flags name places as seen from the user's folder, and dbt is run in the project's."""
    words = [
        word
        for flag in flags
        for word in (flag.split("=", 1) if flag.partition("=")[0] in PATH_FLAGS else [flag])
    ]
    return [
        str(Path(word).resolve()) if before in PATH_FLAGS else word
        for before, word in zip(["", *words], words, strict=False)
    ]


def install_package(project: Path) -> None:
    """Bring the project's copy of the dbt package up to date."""
    if needs_deps(project, refresh_package(project)):
        with chdir(project), _defaults({}):
            _run(["deps", "--quiet"])


def invoke(
    project: Path,
    command: str,
    flags: Sequence[str],
    on_event: Callable[[Any], None] | None = None,
    colours: bool = False,
) -> Invocation:
    """Run `dbt <command>`. With `on_event`, dbt prints nothing and sends its events there."""
    # Logging every statement would cost a tenth of a small build.
    defaults = {"DBT_LOG_LEVEL_FILE": "debug" if "--debug" in flags else "info"}
    if on_event:
        defaults["DBT_LOG_LEVEL"] = "none"
    if on_event or not colours:
        defaults["DBT_USE_COLORS"] = "false"
    with chdir(project), _defaults(defaults):
        from dbt.adapters.duckdb.connections import DuckDBConnectionManager
        from dbt_common.invocation import get_invocation_id

        try:
            result = _run([command, *flags], on_event)
        finally:
            DuckDBConnectionManager.close_all_connections()  # type: ignore[no-untyped-call]
        if result is None:
            raise MortalityError(f"Nothing was published, because `dbt {command}` did not run.")
        database = Path(running_config().credentials.path).resolve()
        is_self_contained = command == "build" and _is_self_contained(result)
        return Invocation(database, get_invocation_id(), is_self_contained)


def variable(name: str) -> Any:
    """A var of the last invocation as the package sees it, or None."""
    from dbt.clients.jinja import get_rendered
    from dbt.context.target import TargetContext

    config, value = running_config(), _variables().get(name)
    if not isinstance(value, str):
        return value
    return get_rendered(value, TargetContext(config.to_target_dict(), config.cli_vars).to_dict())


def artefacts(project: Path) -> Path:
    """The last invocation's target folder."""
    return project / str(running_config().target_path)


def profile_targets() -> tuple[str, bool, bool]:
    """The last invocation's target, and whether it is its profile's default and its only one."""
    from dbt.config.profile import read_profile
    from dbt.flags import get_flags

    config, flags = running_config(), get_flags()  # type: ignore[no-untyped-call]
    profile = read_profile(flags.PROFILES_DIR)[config.profile_name]
    is_default = flags.TARGET in (None, profile.get("target"))
    return config.target_name, is_default, len(profile["outputs"]) == 1


def _variables() -> dict[str, Any]:
    config = running_config()
    return visible_variables(config.vars.to_dict(), config.cli_vars)


def is_repeatable(template: str) -> bool:
    """Whether a var's text gives the same value whenever the files, flags and environment do."""
    from jinja2 import Environment, nodes

    used = {node.name for node in Environment().parse(template).find_all(nodes.Name)}
    return used <= REPEATABLE_NAMES


def _is_self_contained(results: Any) -> bool:
    """A host's node may read any table or file, and a var's template may read the clock."""
    owners = {node.split(".")[1] for result in results for node in _with_parents(result.node)}
    ours = (value for name, value in _variables().items() if str(name).startswith("mortality_"))
    return owners <= {"mortality"} and all(is_repeatable(v) for v in ours if isinstance(v, str))


def _with_parents(node: Any) -> list[str]:
    return [node.unique_id, *getattr(node.depends_on, "nodes", ())]


@contextmanager
def _defaults(settings: dict[str, str]) -> Iterator[None]:
    """Give dbt these settings, unless the user's environment or flags have others."""
    os.environ["DBT_SEND_ANONYMOUS_USAGE_STATS"] = "false"  # Users' data are confidential.
    added = {name: value for name, value in settings.items() if name not in os.environ}
    os.environ.update(added)
    gc.set_threshold(GC_THRESHOLD)
    try:
        yield
    finally:
        for name in added:
            del os.environ[name]


def _run(arguments: list[str], on_event: Callable[[Any], None] | None = None) -> Any:
    from dbt.cli.main import dbtRunner

    gc.freeze()  # dbt's modules last to the end, so no collection need look at them again.
    runner = dbtRunner(callbacks=[on_event] if on_event else [])
    result = runner.invoke([*arguments, "--project-dir", "."])
    if result.success:
        return result.result
    cause = f": {result.exception}" if result.exception else "; its messages are above."
    if "stg_input" in cause and "depends on a node named" in cause:
        cause += "\nmortality_input must be 'files', 'demo' or the name of a dbt model."
    raise MortalityError(f"Nothing was published, because `dbt {arguments[0]}` failed{cause}")
