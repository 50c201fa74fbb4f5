"""The Bank of England's yield curves: a sheet a curve, a row a day, a column a term.

Its rates are in percent and continuously compounded.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from mortality_udfs.reading.assumptions.options import AssumptionOptions
from mortality_udfs.reading.curves.days import DAY_FIRST
from mortality_udfs.reading.curves.tables import read_curves
from mortality_udfs.reading.files.sources import Source, listed
from mortality_udfs.reading.files.tables import Table

FORM = "Bank of England curve"
_TERM = re.compile(r"\d+(?:[.,]\d+)?")


def is_header(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return (
        len(filled) > 2 and filled[0].lower() == "years:" and all(map(_TERM.fullmatch, filled[1:]))
    )


def wanted_sheets(source: Source[AssumptionOptions], tables: list[Table]) -> list[Table]:
    """Unless the entry names sheets, the whole spot curve: not forward rates, nor the short end."""
    ours = [table for table in tables if is_header(list(table.headings.values()))]
    spot = [table for table in ours if "spot" in _title(table) and "short end" not in _title(table)]
    if source.options.sheet or not spot:
        return tables
    unused = [table.sheet or "" for table in ours if all(table is not each for each in spot)]
    if unused:
        message = (
            f"The spot curve was read. These sheets restate it, and were not: {listed(unused)}."
        )
        source.report("info", "curves_unused", message)
    return [table for table in tables if (table.sheet or "") not in unused]


def read_curve(source: Source[AssumptionOptions], table: Table) -> tuple[pl.DataFrame, str]:
    """The spot curve of the entry's `date`, or else of the latest, as effective yearly rates."""
    title = _title(table)
    if "spot" not in title:
        raise source.error(
            "only spot rates are read, and the title does not say that these are. Use the sheet of "
            "a nominal, real, OIS or inflation spot curve.",
            skip=True,
        )
    dated, *terms = (column for column, text in table.headings.items() if text)
    headings = {dated: "date"} | {column: f"{table.headings[column]} years" for column in terms}
    # The row under the header holds the workbook's own formulas, and no date.
    is_formulas = (pl.col("line") == table.line + 1) & pl.col(dated).is_null()
    table = replace(table, headings=table.headings | headings, rows=table.rows.filter(~is_formulas))
    basis = re.search(r"\b(?:nominal|real|ois|inflation)\b", title)
    known = source.with_defaults(
        name=f"boe_{basis[0] if basis else 'spot'}",
        curve_type="inflation" if "inflation" in title else "discount",
        compounding="continuous",
        per=100,
    )
    # The Bank gives no rate below the shortest bond's term.
    return read_curves(known, table, DAY_FIRST, may_start_late=True)


def _title(table: Table) -> str:
    return " ".join(table.title).lower() or (table.sheet or "").lower()
