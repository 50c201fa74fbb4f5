"""EIOPA's monthly workbook of risk-free spot rates: a sheet a basis, a column a country."""

import re
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from mortality_udfs.errors import suggest
from mortality_udfs.reading.assumptions.options import AssumptionOptions
from mortality_udfs.reading.files.sources import Source, span
from mortality_udfs.reading.files.tables import Table
from mortality_udfs.reading.layout.numbers import read_numbers
from mortality_udfs.reading.options import choose

FORM = "EIOPA curves"
_BASIC_SHEET = "rfr_spot_no_va"


def is_header(cells: Sequence[str]) -> bool:
    return "main menu" in [cell.lower() for cell in cells[:2]] and any(cells[2:])


def wanted_sheets(source: Source[AssumptionOptions], tables: list[Table]) -> list[Table]:
    """Unless the entry names sheets, the curves without the volatility adjustment."""
    basic = [table for table in tables if (table.sheet or "").lower() == _BASIC_SHEET]
    return basic if basic and not source.options.sheet else tables


def read_curves(source: Source[AssumptionOptions], table: Table) -> tuple[pl.DataFrame, str]:
    """Every curve is priced for every model and product, so only the euro's is read by default."""
    term = str(table.column("Main menu"))
    areas = [text for column, text in table.headings.items() if text and column != term]
    asked = source.options.curves or (areas if len(areas) == 1 else ["Euro"])
    if not source.options.curves and len(areas) > 1:
        message = f"Of {len(areas)} curves only Euro was read; the option `curves` lists others."
        source.report("info", "curves_unused", message)
    if source.options.name and (len(asked) > 1 or source.sheet):
        raise source.error("`name` fits one curve, but several are read. Remove it from the entry.")
    terms = replace(table, rows=table.rows.filter(pl.col(term).str.contains(r"^\d+$")))
    basis = re.sub(r"^(rfr_)?spot|_no_va", "", (table.sheet or "").lower())
    frames = []
    for area in asked:
        column = table.column(area)
        if column is None:
            raise source.error(
                f"there is no curve '{area}'. {suggest(area, areas)}", curves=[choose(areas)]
            )
        name = source.options.name or re.sub(
            r"\W+", "_", f"eiopa {table.headings[column].lower()}{basis}"
        )
        rows = read_numbers(source, terms, [term, column], [column], grouped=False)
        # A code such as EUR_30_06_2026_SWP_LLP_20 stands above the rates.
        code = pl.col(column).str.extract(r"_(\d\d_\d\d_\d{4})_").drop_nulls().first()
        day = table.rows.select(code.str.to_date("%d_%m_%Y", strict=False)).item()
        rows = rows.select("line", curve=pl.lit(name), term=term, rate=column)
        frames.append(rows.with_columns(date=pl.lit(day or source.options.date, pl.Date)))
    rows = pl.concat(frames).with_columns(
        rate_type=pl.lit("spot"), interpolation=pl.lit(source.options.interpolation)
    )
    if rows.is_empty():
        raise source.error("no row holds a term and a rate.", table.line)
    names = ", ".join(rows["curve"].unique(maintain_order=True))
    return rows, f"spot rates as {names}; terms {span(rows['term'].cast(int))}"
