"""What reading the folder `assumptions/` hands on."""

from dataclasses import dataclass

import polars as pl

from mortality_udfs.reading.results import FileSummary


@dataclass(frozen=True)
class AssumptionFiles:
    """Each frame has its documented columns, `file` and `line`; None when no file gives it.

    A kind's optional columns follow these, if any file gives them.
    """

    products: pl.DataFrame | None
    curves: pl.DataFrame | None
    base_tables: pl.DataFrame | None
    scenarios: pl.DataFrame | None
    couples: pl.DataFrame | None
    issues: pl.DataFrame
    files: tuple[FileSummary, ...]
    scales: pl.DataFrame | None = None
    inflation: pl.DataFrame | None = None
