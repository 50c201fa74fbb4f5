"""A file's format, told by its first bytes and never by its name."""

import io
from typing import NamedTuple

import polars as pl

from mortality_udfs.reading import limits
from mortality_udfs.reading.files.decoding import as_utf8
from mortality_udfs.reading.files.delimited import first_lines, read_delimited
from mortality_udfs.reading.files.placing import is_placed, lettered
from mortality_udfs.reading.files.sources import Source
from mortality_udfs.reading.files.tables import IsHeader, Line, Table, check_shape
from mortality_udfs.reading.files.workbooks import XLS, load_sheet, open_workbook, read_workbook
from mortality_udfs.reading.options import Options

_WORKBOOKS, _PARQUET = (b"PK\x03\x04", XLS), b"PAR1"


class Preview(NamedTuple):
    """The first rows of a file or a sheet. Their first cells stand in `first_column`, from 0."""

    sheet: str | None
    first_column: int
    lines: list[Line]


def is_text(data: bytes) -> bool:
    return not data.startswith((*_WORKBOOKS, _PARQUET))


def read_tables(source: Source[Options], data: bytes, is_header: IsHeader) -> list[Table]:
    """The tables in a file's unpacked bytes; none if no row passes for a header."""
    if data.startswith(_WORKBOOKS):
        return read_workbook(source, data, is_header)
    if data.startswith(_PARQUET):
        if is_placed(source.options):
            raise source.error("a Parquet file takes no `header_row` or `range`. Use `columns`.")
        return _read_parquet(source, data, is_header)
    text = as_utf8(source, data)
    if text[:200].lstrip().lower().startswith((b"<!doctype html", b"<html")):
        raise source.error("this is a web page, perhaps a log-in form. Download the data again.")
    table = read_delimited(source, text, is_header)
    return [table] if table else []


def previews(source: Source[Options], data: bytes) -> list[Preview]:
    """The first rows of each sheet as they stand, whether or not they can be understood."""
    if data.startswith(_WORKBOOKS):
        book = open_workbook(source, data)
        sheets = [load_sheet(source, book, name) for name in book.sheet_names]
        return [Preview(sheet.name, sheet.first_column, sheet.lines) for sheet in sheets]
    if is_text(data):
        return [Preview(None, 0, first_lines(source, as_utf8(source, data)))]
    (table,) = read_tables(source, data, lambda _: True)
    rows = table.rows.head(limits.HEADER_LINES).rows()
    lines = [(line, ["" if cell is None else str(cell) for cell in cells]) for *cells, line in rows]
    return [Preview(None, 0, [(0, list(table.headings.values())), *lines])]


def _read_parquet(source: Source[Options], data: bytes, is_header: IsHeader) -> list[Table]:
    """The table in a Parquet file.

    A row's `line` is its number, from 1.
    """
    import pyarrow.parquet  # slow to import, and needed for this format alone

    stored = pyarrow.parquet.read_metadata(io.BytesIO(data))
    groups = [stored.row_group(i) for i in range(stored.num_row_groups)]
    check_shape(source, max(stored.num_rows, sum(g.num_rows for g in groups)), stored.num_columns)
    if sum(group.total_byte_size for group in groups) > limits.MAX_BYTES:
        raise source.error(f"the content passes the limit of {limits.MAX_BYTES:,} bytes.")
    rows = pl.scan_parquet(io.BytesIO(data))
    types = {name: kind for name, kind in rows.collect_schema().items() if not kind.is_nested()}
    if not (is_header(list(types)) or lettered(source.options)):
        return []
    body = rows.select(
        *(
            _cells(pl.nth(rows.collect_schema().names().index(name)), kind).alias(f"c{i}")
            for i, (name, kind) in enumerate(types.items())
        ),
        line=pl.int_range(1, pl.len() + 1, dtype=pl.Int64),
    )
    return [Table({f"c{i}": name for i, name in enumerate(types)}, body.collect(), line=1)]


def _cells(column: pl.Expr, kind: pl.DataType) -> pl.Expr:
    if kind.is_float():
        return column.fill_nan(None)
    if kind.is_numeric():
        return column
    return column.cast(pl.String).str.strip_chars().replace("", None)
