"""`mortality build` and `mortality publish`."""

import gc
import os
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from mortality_udfs.cli import changes, dbt_runs
from mortality_udfs.cli.project import require_project
from mortality_udfs.warehouse.publishing.lock import project_lock

LOGGING_FLAGS = ("--debug", "-d", "--quiet", "-q", "--log-level", "--log-format")
"""Whoever passes one of these wants dbt's own lines."""

CHOOSES_WORKERS = ("mortality_workers", "mortality_dask_address")


def build_project(
    folder: Path, flags: Sequence[str], wait: float, if_changed: bool, verbose: bool
) -> None:
    project, flags = require_project(folder), dbt_runs.with_full_paths(flags)
    given = dict(os.environ)  # dbt 1.12 adds the contents of .env to it.
    with project_lock(project, wait):
        may_skip = if_changed and not set(flags) & set(changes.FULL_REFRESH)
        if may_skip and changes.is_published(project, changes.input_digest(project, flags, given)):
            print("Nothing has changed since the published run, so nothing was built.")
            return
        _start_workers(project, flags)
        dbt_runs.install_package(project)
        # Taken first, so that a file saved during the build counts as a change.
        digest = changes.input_digest(project, flags, given)
        invocation = _run_build(project, flags, verbose)
        published_in = _publish(folder, invocation.database, invocation.id)
        is_unchanged = digest == changes.input_digest(project, flags, given)
        is_repeatable = invocation.is_self_contained and is_unchanged
        changes.record_published(project, published_in, digest if is_repeatable else None)
    gc.freeze()  # Python would otherwise spend half a second collecting dbt's objects on exit.


def publish_project(folder: Path, flags: Sequence[str], wait: float) -> None:
    project = require_project(folder)
    with project_lock(project, wait):
        database, _ = dbt_runs.run_dbt(project, "parse", ["--quiet", *flags])
        _publish(folder, database, None)


def _start_workers(project: Path, flags: Sequence[str]) -> None:
    """Start the default workers now, unless the settings, which only dbt can read, may want others."""
    files = filter(Path.is_file, (project / "dbt_project.yml", project / "vars.yml"))
    settings = " ".join([*(file.read_text("utf-8", "replace") for file in files), *flags])
    if not any(name in settings for name in CHOOSES_WORKERS):
        from mortality_udfs.warehouse.runtime import pool

        pool.warm_up()


def _run_build(project: Path, flags: Sequence[str], verbose: bool) -> dbt_runs.Invocation:
    wants_lines = verbose or any(flag.partition("=")[0] in LOGGING_FLAGS for flag in flags)
    if wants_lines or not sys.stdout.isatty():
        return dbt_runs.invoke(project, "build", flags, colours=sys.stdout.isatty())

    from mortality_udfs.cli.progress import show_progress

    with show_progress() as progress:
        return dbt_runs.invoke(project, "build", flags, progress.on_event)


def _publish(folder: Path, database: Path, built_by: str | None) -> Path:
    """Publish, print the summary, and return the folder that holds this target's `output/`."""
    from mortality_udfs.cli import terminal
    from mortality_udfs.warehouse.publishing.gate import NotPublishable
    from mortality_udfs.warehouse.publishing.publish import publish
    from mortality_udfs.warehouse.publishing.published import open_published
    from mortality_udfs.warehouse.publishing.targets import Target

    if dbt_runs.variable("mortality_enabled") is False:
        raise NotPublishable("mortality_enabled is false", "Set it to true, or use `dbt build`.")
    name, is_default, is_only = dbt_runs.profile_targets()
    owner = dbt_runs.variable("mortality_publish_target")
    project = require_project(folder)
    target = Target(name, str(owner) if owner else None, is_default, is_only)
    file = publish(project, database, built_by, target, dbt_runs.artefacts(project))
    published_in = file.parent.parent
    with open_published(published_in) as published:
        print(f"\n{terminal.summary(published)}\n\nPublished {file}")
    options = ["--project-dir", str(folder)]
    if published_in != project:
        print(f"output/ is left as it was: mortality_publish_target is not '{name}'.")
        options += ["--target", name]
    program = sys.argv[0] if Path(sys.argv[0]).name == "mortality" else "mortality"
    print(f"Open the dashboard with: {shlex.join([program, 'dashboard', *options])}")
    return published_in
