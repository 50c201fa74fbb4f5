"""The folder `data/` -> input rows."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from mortality_udfs.errors import InputError
from mortality_udfs.reading import limits
from mortality_udfs.reading.agencies import hmd, opendosm, wpp
from mortality_udfs.reading.deaths.blocks import SERIES, Block, checked
from mortality_udfs.reading.deaths.data_file import read_blocks
from mortality_udfs.reading.deaths.joining import join_blocks
from mortality_udfs.reading.deaths.naming import with_names
from mortality_udfs.reading.deaths.periods import (
    check_periods,
    with_person_years,
    without_rolling_periods,
)
from mortality_udfs.reading.files.questions import asking_at_once
from mortality_udfs.reading.files.sources import Findings, find_sources
from mortality_udfs.reading.layout.labels import OPEN_END
from mortality_udfs.reading.options import DataOptions
from mortality_udfs.reading.results import ROWS, Reading


def read_data(folder: Path, entries: Mapping[str, Mapping[str, Any]]) -> Reading:
    """Read every file in `folder`, or the one file that it is; `entries` is `mortality_files`.

    Rows that need no joining keep any negative value, repeat or overlap, for staging to refuse.
    """
    findings = Findings()
    sources = find_sources(folder, "data/", entries, DataOptions, findings)
    blocks: list[Block] = []
    for source in sources:
        with source.guarded():
            blocks += asking_at_once(read_blocks, source)
        if sum(len(block.rows) for block in blocks) > limits.MAX_ROWS:
            raise source.error(f"with this file the rows pass the limit of {limits.MAX_ROWS:,}.")
    if not blocks:
        reasons = "".join(f"\n{finding}" for finding in findings.rows[:5])
        raise InputError(
            "data/ holds no mortality data. Put deaths and exposures, or death rates, there; or "
            f"set `mortality_input: demo`.{reasons}"
        )

    blocks = with_person_years(with_names(blocks, findings))
    by_file = defaultdict(list)
    for block in blocks:
        by_file[block.source.name].append(block)
    files = tuple(
        own[0].source.summary(own[0].form, " | ".join(block.describe() for block in own))
        for own in by_file.values()
    )
    blocks = opendosm.with_national_deaths(_finest_editions(blocks, findings))
    rows = without_rolling_periods(join_blocks(blocks, findings), findings)
    check_periods(rows, findings)
    missing = pl.col("death_rate").is_null() & (pl.col("deaths") + pl.col("exposure")).is_null()
    findings.summarise("warning", "missing_values", rows.filter(missing), "Values are missing")
    width = pl.when(pl.col("end") < OPEN_END).then(pl.col("end") - pl.col("age"))
    return Reading(
        rows.with_columns(age_width=width).select(ROWS.names()).cast(ROWS), findings.frame(), files
    )


def _finest_editions(blocks: list[Block], findings: Findings) -> list[Block]:
    """Drop the years that another file gives in more detail.

    The HMD and the UN publish the same figures on several grids; the finest is read.
    """
    grades = [_coarseness(block) for block in blocks]
    year = [*SERIES, "year"]
    kept = []
    for block, grade in zip(blocks, grades, strict=True):
        finer = [
            other.rows.select(year).unique()
            for other, other_grade in zip(blocks, grades, strict=True)
            if grade and other_grade and other_grade < grade
            if (other.form, other.measures) == (block.form, block.measures)
        ]
        if finer:
            covered = pl.concat(finer)
            spare = block.rows.join(covered, on=year, how="semi", maintain_order="left")
            checked(spare, findings, by=("border",) if "border" in spare.columns else ())
            findings.summarise("info", "finer_file_used", spare, "A finer file was read instead")
            block = replace(
                block, rows=block.rows.join(covered, on=year, how="anti", maintain_order="left")
            )
        if not block.rows.is_empty():
            kept.append(block)
    return kept


def _coarseness(block: Block) -> tuple[int, int, bool] | None:
    if block.form not in (hmd.FORM, wpp.FORM):
        return None
    closed = pl.col("end") < OPEN_END
    period, width = block.rows.select(
        pl.col("period_years").max(),
        (pl.col("end") - pl.col("age")).filter(closed).max().fill_null(0),
    ).row(0)
    # A life table, for one sex, has smoothed rates at the oldest ages.
    return period, width, block.source.options.sex is not None
