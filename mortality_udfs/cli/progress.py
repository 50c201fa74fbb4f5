"""A build on a terminal: a bar for each stage, then dbt's warnings and errors."""

import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.progress import (
    BarColumn,
    Progress,
    SpinnerColumn,
    TaskID,
    TaskProgressColumn,
    TextColumn,
    TimeElapsedColumn,
)

from mortality_udfs.cli.terminal import plain
from mortality_udfs.interrupts import on_interrupt
from mortality_udfs.warehouse.runtime import dbt_context
from mortality_udfs.warehouse.runtime.package import package, package_root

INPUT, TABLES, OWN, TESTS = "Input", "Tables", "Your models", "Tests"
STAGES = {
    "staging": INPUT,
    "rates": INPUT,
    "fits": "Fits",
    "projections": "Forecasts and prices",
    "backtests": "Backtests",
    "schemes": "Schemes",
    "risk": "One-year risk",
}
"""The stage of each folder of models. The other folders make `TABLES`."""

ORDER = (*dict.fromkeys(STAGES.values()), TABLES, OWN, TESTS)

IN_SUMMARY = ("test.mortality.input_has_no_warnings", "test.mortality.every_fit_succeeded")
"""Tests whose warnings the summary of the run gives in full."""

REPEATS_A_RESULT = (
    "LogTestResult",
    "RunResultWarning",
    "RunResultWarningMessage",
    "LogSkipBecauseError",
)


class BuildProgress:
    """Follows dbt's events, which come from all its threads."""

    def __init__(self, bars: Progress) -> None:
        self.messages: list[str] = []
        self._bars, self._lock = bars, threading.Lock()
        self._starting = bars.add_task("Reading the project", total=None, jobs="")
        self._tasks: dict[str, TaskID] = {}
        self._done: dict[str, dict[str, float]] = {}  # The share done, by stage and node.

    def on_event(self, event: Any) -> None:
        name, data = event.info.name, event.data
        if name == "ConcurrencyLine":
            from dbt import selected_resources

            self._start(selected_resources.SELECTED_RESOURCES)
        elif name == "NodeFinished":
            self._finish(data.node_info, data.run_result.status, data.run_result.message)
        elif name == "LogHookEndLine" and data.status == "error":
            self.messages.append(f"The hook {data.statement} failed. See logs/dbt.log.")
        elif event.info.level == "warn" and name not in REPEATS_A_RESULT:
            self.messages.append(event.info.msg)

    def on_jobs(self, done: int, total: int) -> None:
        from dbt_common.events.contextvars import get_node_info

        node = get_node_info().get("unique_id", "")
        # The node still has to store its rows.
        self._advance(node, done / (total + 1), f"{done:,} of {total:,} jobs")

    def _start(self, nodes: Iterable[str]) -> None:
        for node in nodes:
            if stage := stage_of(node):
                self._done.setdefault(stage, {})[node] = 0
        self._bars.remove_task(self._starting)
        for stage in sorted(self._done, key=ORDER.index):
            total = len(self._done[stage])
            self._tasks[stage] = self._bars.add_task(stage, start=False, total=total, jobs="")

    def _finish(self, node: Any, status: str, message: str) -> None:
        if status in ("error", "fail"):
            self.messages.append(f"{node.node_name} failed: {message.strip()}")
        elif status == "warn" and node.unique_id not in IN_SUMMARY:
            self.messages.append(f"Warning from the test {node.node_name}: {message}")
        elif status == "skipped":
            return
        if status not in ("error", "fail"):
            self._advance(node.unique_id, 1, "")

    def _advance(self, node: str, share: float, jobs: str) -> None:
        stage = stage_of(node)
        with self._lock:
            if stage and node in self._done.get(stage, ()):
                self._done[stage][node] = share
                completed = sum(self._done[stage].values())
                self._bars.start_task(self._tasks[stage])
                self._bars.update(self._tasks[stage], completed=completed, jobs=jobs)


def stage_of(node: str) -> str | None:
    """The stage of a dbt node, from its id. None for those that take no time."""
    kind, owner, name = (*node.split("."), "", "")[:3]
    if kind == "test":
        return TESTS
    if kind not in ("model", "seed", "snapshot"):
        return None
    if owner != "mortality":
        return OWN
    if name not in package().models:
        return INPUT
    folder = package().models[name].relative_to(package_root() / "models").parts[0]
    return STAGES.get(folder, TABLES)


@contextmanager
def show_progress() -> Iterator[BuildProgress]:
    bars = Progress(
        SpinnerColumn(),
        TextColumn("{task.description}"),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[jobs]}"),
        refresh_per_second=4,
    )
    progress = BuildProgress(bars)
    try:
        with bars, on_interrupt(bars.stop), dbt_context.watch_jobs(progress.on_jobs):
            yield progress
    finally:
        for message in progress.messages:
            print("\n".join(map(plain, message.splitlines())))
