"""The folder `data/` -> input rows."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl

from mortality_udfs.errors import InputError
from mortality_udfs.reading.results import ISSUES, ROWS, FileSummary, Reading


def read_data(folder: Path, entries: Mapping[str, Mapping[str, Any]]) -> Reading:
    """Read the tidy CSV and Parquet files in `folder`."""
    paths = sorted(p for p in folder.rglob("[!.]*") if p.suffix in (".csv", ".parquet"))
    if not paths:
        raise InputError("data/ holds no files. Put deaths and exposures, or death rates, there.")
    frames, files = [], []
    for path in paths:
        name = f"data/{path.relative_to(folder).as_posix()}"
        text = path.suffix == ".csv"
        rows = pl.read_csv(path, infer_schema_length=None) if text else pl.read_parquet(path)
        if "age_width" not in rows:
            following = pl.col("age").shift(-1).over("population", "sex", "year", order_by="age")
            rows = rows.with_columns(age_width=following - pl.col("age"))
        rows = rows.with_row_index("line", 1 + text).with_columns(file=pl.lit(name))
        rows = rows.with_columns(
            pl.lit(1 if column == "period_years" else None).alias(column)
            for column in ROWS
            if column not in rows
        )
        frames.append(rows.select(ROWS.names()).cast(ROWS))
        digest = hashlib.sha256(path.read_bytes()).hexdigest()
        files.append(FileSummary(name, digest, "long table", f"{len(rows)} rows"))
    return Reading(pl.concat(frames), ISSUES.to_frame(), tuple(files))
