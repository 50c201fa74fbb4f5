"""The folder `assumptions/` -> typed frames."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl

from mortality_udfs.reading.results import ISSUES, AssumptionFiles, FileSummary

TEXT, WHOLE, NUMBER = pl.String(), pl.Int32(), pl.Float64()
TABLES = {
    "annuity_products": {
        "product": TEXT,
        "timing": TEXT,
        "payments_per_year": WHOLE,
        "deferral": NUMBER,
        "term": NUMBER,
        "guarantee": NUMBER,
        "escalation": NUMBER,
    },
    "yield_curves": {
        "curve": TEXT,
        "term": NUMBER,
        "rate": NUMBER,
        "rate_type": TEXT,
        "coupons_per_year": WHOLE,
    },
    "base_tables": {
        "base_table": TEXT,
        "population": TEXT,
        "sex": TEXT,
        "base_year": WHOLE,
        "age": WHOLE,
        "death_probability": NUMBER,
    },
    "scenarios": {
        "scenario": TEXT,
        "mortality_multiplier": NUMBER,
        "rate_shift": NUMBER,
        "base_table": TEXT,
    },
    "joint_products": {
        "product": TEXT,
        "first_sex": TEXT,
        "second_sex": TEXT,
        "age_difference": WHOLE,
        "survivor_share": NUMBER,
        "kind": TEXT,
    },
}


def read_assumption_files(
    folder: Path, entries: Mapping[str, Mapping[str, Any]]
) -> AssumptionFiles:
    """Read the tidy CSV files in `folder`, which may be absent."""
    found, files = {}, []
    for table, columns in TABLES.items():
        path, name = folder / f"{table}.csv", f"assumptions/{table}.csv"
        if path.exists():
            rows = pl.read_csv(path, infer_schema=False)
            found[table] = rows.select(
                *(
                    (pl.col(c) if c in rows else pl.lit(None)).cast(t).alias(c)
                    for c, t in columns.items()
                ),
                file=pl.lit(name),
                line=pl.int_range(pl.len()) + 2,
            )
            digest = hashlib.sha256(path.read_bytes()).hexdigest()
            files.append(FileSummary(name, digest, table, f"{len(rows)} rows"))
    products, curves, base_tables, scenarios, couples = (found.get(table) for table in TABLES)
    return AssumptionFiles(
        products, curves, base_tables, scenarios, couples, ISSUES.to_frame(), tuple(files)
    )
