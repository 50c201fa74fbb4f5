"""The Bank of England's yield curves: a sheet a curve, a row a day, a column a term.

Its rates are in percent and continuously compounded.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from mortality_udfs.reading.agencies.daily_curves import DAY_FIRST, read_day, without_gaps
from mortality_udfs.reading.assumptions.options import AssumptionOptions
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
    dated, *others = (column for column, text in table.headings.items() if text)
    terms = {column: float(table.headings[column].replace(",", ".")) for column in others}
    # The row under the header holds the workbook's own formulas, and no date.
    is_undated = pl.col(dated).str.starts_with("#").fill_null(True)
    rows = table.rows.filter(~is_undated | (_has_rate(terms) & (pl.col("line") > table.line + 1)))
    day, curve = read_day(source, replace(table, rows=rows), dated, terms, DAY_FIRST)
    # The Bank gives no rate below the shortest bond's term, so a late start is no gap.
    curve = curve.filter(pl.col("rate").is_not_null().cum_max())
    curve = without_gaps(source, day, curve)
    basis = re.search(r"\b(?:nominal|real|ois|inflation)\b", title)
    name = source.options.name or f"boe_{basis[0] if basis else 'spot'}"
    is_continuous = source.options.compounding != "yearly"
    curve = curve.with_columns(
        curve=pl.lit(name),
        rate=pl.col("rate").exp() - 1 if is_continuous else pl.col("rate"),
        rate_type=pl.lit("spot"),
    )
    if "inflation" in title:
        curve = curve.rename({"curve": "index"})
    compounding = "continuously compounded" if is_continuous else "yearly"
    return curve, f"{compounding} spot rates of {day} as {name}; {len(curve)} terms"


def _has_rate(terms: dict[str, float]) -> pl.Expr:
    return pl.any_horizontal(pl.col(list(terms)).str.contains(r"^-?\d")).fill_null(False)


def _title(table: Table) -> str:
    return " ".join(table.title).lower() or (table.sheet or "").lower()
