"""A published table as a frame, with the checks that a build makes before it publishes."""

import polars as pl

from mortality_udfs.errors import FitError
from mortality_udfs.warehouse.runtime.in_memory import InMemoryProject

ORDER = (
    *("scheme", "model", "population", "sex", "factors", "basis", "product", "curve", "scenario"),
    *("inflation_shift", "mortality_multiplier"),
    *("origin", "horizon", "component", "year", "age", "cohort", "measure", "step_order"),
)
"""Rows are sorted by those of these columns that a table has."""


def checked_table(project: InMemoryProject, name: str) -> pl.DataFrame:
    """The table, if it passes the dbt tests that would keep it from being published."""
    rows = project.table(name)
    if failed := project.failed_tests(name):
        raise FitError(f"{name} fails the tests {', '.join(failed)}. A build would not publish it.")
    keys = [column for column in ORDER if column in rows.columns]
    return rows.sort(keys, maintain_order=True) if keys else rows
