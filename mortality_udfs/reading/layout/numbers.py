"""Cells -> numbers, under the one decimal mark that the whole table shows."""

from collections.abc import Sequence
from typing import Literal, get_args

import polars as pl

from mortality_udfs.reading.files.areas import column_letter
from mortality_udfs.reading.files.sources import Source
from mortality_udfs.reading.files.tables import Table
from mortality_udfs.reading.options import Options, choose

Mark = Literal["point", "comma"]

DASHES = r"^[-\u2010-\u2015\u2212]+$"
MISSING = (
    r"(?i)^(?:\.+|…|:|\*|\[?[cuxz]\]?|n[./]?a\.?|<na>|nan|null|none|\\n|missing|suppressed"
    r"|unreliable|not ?(?:applicable|available)|#[a-z/0]+[!?]?)$"
)
_LOOKS_NUMERIC = r"^[-+\u2212]?[\d.,'\u2019\s]*\d[\d.,]*(?:[eE][-+]?\d+)?\s?%?(?: [a-z]{1,3})?$"
_SYMBOLS: dict[Mark, tuple[str, str]] = {"point": (r"\.", ","), "comma": (",", r"\.")}
_SPACES = r"\s'\u2019"
_EITHER = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"


def is_number(rows: pl.DataFrame, column: str) -> pl.Expr:
    """Whether each cell is written as a number, in any convention."""
    if rows[column].dtype.is_numeric():
        return pl.col(column).is_not_null()
    return pl.col(column).str.contains(_LOOKS_NUMERIC).fill_null(False)


def read_numbers(
    source: Source[Options],
    table: Table,
    columns: Sequence[str],
    percentages: Sequence[str] = (),
    grouped: bool = True,
) -> pl.DataFrame:
    """The table's rows with `columns` as floats, null for the usual marks of a missing value.

    Only columns in `percentages` may hold "3%". Without `grouped`, 1,250 is never 1250,
    and (0.01) is negative.
    """
    rows = table.rows
    text = [name for name in columns if rows[name].dtype == pl.String]
    plain = rows.select(pl.col(columns).cast(pl.Float64, strict=False))
    # In the common case every cell is already a number, and no pattern need be matched.
    odd = [name for name in text if plain[name].null_count() > rows[name].null_count()]
    rows = rows.with_columns(
        pl.col(odd).str.normalize("NFKC").str.replace("\u2212", "-").str.replace(MISSING, "")
    ).with_columns(pl.col(odd).replace("", None))
    if not grouped:
        # Accountants write a negative number in brackets. Statistical offices mean a doubtful one.
        rows = rows.with_columns(
            pl.col(odd).str.replace(r"^\(\s*([\d.,]+\s?%?)\s*\)(%?)$", "-${1}${2}")
        )
    mark = source.options.decimal or _decimal_mark(source, table, rows, text, odd, grouped)
    patterned = text if mark == "comma" else odd
    parsed = plain.with_columns(
        rows.select(_parsed(name, mark, name in percentages, grouped) for name in patterned)
    ).fill_nan(None)
    for name in columns:
        wrong = parsed[name].is_infinite().fill_null(False)
        if name in patterned:
            wrong |= parsed[name].is_null() & rows[name].str.to_lowercase().ne("nan").fill_null(
                False
            )
        if wrong.any():
            row = table.rows.filter(wrong).row(0, named=True)
            cause = f"{source.quote(row[name])} {_under(source, table, name)} is not a number"
            detail = f" with a decimal {mark}" if {".", ","} & set(str(row[name])) else ""
            raise source.error(f"{cause}{detail}. Correct the cell.", row["line"])
    return table.rows.with_columns(parsed)


def _under(source: Source[Options], table: Table, column: str) -> str:
    if table.headings[column] and not source.options.personal:
        return f"under '{table.headings[column]}'"
    return f"in column {column_letter(column)}"


def _pattern(mark: Mark, grouped: bool) -> str:
    decimal, other = _SYMBOLS[mark]
    # Groups of two come before the last three digits in the Indian style.
    groups = rf"|[1-9]\d{{0,2}}(?:(?:[{other}{_SPACES}]\d{{3}})+|(?:{other}\d\d)+{other}\d{{3}})"
    whole = rf"(?:\d+{groups if grouped else ''})"
    return rf"^[-+]?(?:{whole}(?:{decimal}\d*)?|{decimal}\d+)(?:[eE][-+]?\d+)?(?:\s?%)?$"


def _parsed(name: str, mark: Mark, percentage: bool, grouped: bool) -> pl.Expr:
    cell = pl.col(name)
    digits = cell.str.replace_all(f"[{_SYMBOLS[mark][1]}{_SPACES}%]", "").str.replace(",", ".")
    number = digits.cast(pl.Float64, strict=False)
    valid = cell.str.contains(_pattern(mark, grouped))
    hundredths = (digits + "e-2").cast(pl.Float64, strict=False) if percentage else None
    return (
        pl.when(valid)
        .then(pl.when(cell.str.ends_with("%")).then(hundredths).otherwise(number))
        .alias(name)
    )


def _decimal_mark(
    source: Source[Options],
    table: Table,
    rows: pl.DataFrame,
    text: list[str],
    odd: list[str],
    grouped: bool,
) -> Mark:
    """The mark that some cell proves. 1,234 proves nothing alone, so its column is consulted."""
    points_usual = table.separator in (",", None)
    if not text or (not odd and points_usual):
        return "point"
    votes: dict[Mark, int] = {"point": 0, "comma": 0}
    for name in text:
        marked = rows[name].filter(rows[name].str.contains(r"[.,]"))
        point, comma = (marked.str.contains(_pattern(mark, grouped)) for mark in votes)
        votes["point"] += int((point & ~comma).sum())
        votes["comma"] += int((comma & ~point).sum())
    if any(votes.values()):
        return max(votes, key=lambda mark: votes[mark])

    cells = rows.unpivot(text, index="line").drop_nulls("value")
    value = pl.col("value")
    doubtful = cells.filter(value.str.contains(_EITHER))
    if doubtful.is_empty():
        return "point"
    line, _, example = doubtful.row(0)
    as_decimal: Mark = "point" if "." in example else "comma"
    as_thousands: Mark = "comma" if "." in example else "point"
    if table.separator == "," or (points_usual and as_decimal == "point"):
        return "point"
    # Neither fixed decimals nor the shortest form gives both 987 and 1,230 in one column.
    short, padded = value.str.contains(r"^[1-9]\d{0,2}$"), value.str.contains(r"[.,]\d\d0$")
    if cells.group_by("variable").agg(short.any() & padded.any())["value"].any():
        return as_thousands
    whole = example.replace(",", "").replace(".", "")
    readings = f"{whole} or {example.replace(',', '.')}"
    if source.options.personal:
        readings = "thousands or a fraction"
    raise source.error(
        f"{source.quote(example)} may mean {readings}. Say whether the decimal mark is a point or "
        "a comma.",
        line,
        decimal=choose(get_args(Mark)),
    )
