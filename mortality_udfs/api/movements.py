"""Movements between two results, by way of a history that holds the earlier one as its only run."""

from pathlib import Path

import polars as pl

from mortality_udfs.api.folders import scratch_project
from mortality_udfs.api.tables import checked_table
from mortality_udfs.warehouse.publishing.states import MODEL, keep_state
from mortality_udfs.warehouse.runtime.in_memory import InMemoryProject

READS_HISTORY = (
    *("stg_member_sources", "read_members"),
    *("explain_movements", "annuity_movements", "liability_movements"),
)


def record_run(project: InMemoryProject, history: Path, run: int) -> None:
    """Write what movements need of a run, as publishing would."""
    folder = history / f"{run:06}"
    folder.mkdir(parents=True)
    project.table("annuity_factors").write_parquet(folder / "annuity_history.parquet")
    project.table("scheme_liabilities").write_parquet(folder / "liability_history.parquet")
    keep_state(project.table(MODEL), history, run, folder)


def movements(table: str, earlier: InMemoryProject, later: InMemoryProject) -> pl.DataFrame:
    folder = scratch_project(later.folder / "assumptions")
    record_run(earlier, folder.path / "history", 1)
    project = later.variant(folder.path, {}, lambda model: model.stem not in READS_HISTORY)
    return checked_table(project, table)
