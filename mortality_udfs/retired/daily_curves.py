"""Release 0.2's reader of a table with a row a day and a column a term, in percent."""

import datetime
from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from mortality_udfs.reading.assumptions.options import AssumptionOptions
from mortality_udfs.reading.curves.days import on_one_day
from mortality_udfs.reading.files.sources import Source
from mortality_udfs.reading.files.tables import Table
from mortality_udfs.reading.layout.numbers import read_numbers


def read_day(
    source: Source[AssumptionOptions],
    table: Table,
    dated: str,
    terms: Mapping[str, float],
    usual_dates: tuple[str, ...],
) -> tuple[datetime.date, pl.DataFrame]:
    """The entry's `date`, or else the latest, with its `line`, `term`, `heading` and `rate`."""
    quoted = table.rows.filter(pl.any_horizontal(pl.col(list(terms)).is_not_null()))
    day, table = on_one_day(source, replace(table, rows=quoted), dated, usual_dates)
    rows = table.rows.with_columns(pl.col(list(terms)).cast(str).str.strip_chars_end("% "))
    rates = read_numbers(source, replace(table, rows=rows), list(terms), grouped=False)
    return day, rates.unpivot(list(terms), index="line").select(
        "line",
        term=pl.col("variable").replace_strict(terms),
        heading=pl.col("variable").replace_strict(table.headings),
        rate=pl.col("value") / 100,
    )


def without_gaps(
    source: Source[AssumptionOptions], day: datetime.date, curve: pl.DataFrame
) -> pl.DataFrame:
    """The terms that have a rate, with a warning about the others."""
    if absent := curve.filter(pl.col("rate").is_null())["heading"].to_list():
        message = f"The curve of {day} has no rate for {', '.join(absent)}."
        source.report("warning", "missing_values", message, curve["line"][0])
    return curve.drop_nulls("rate").drop("heading")
