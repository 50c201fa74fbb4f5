"""Published tables as CSV and xlsx, in which no label can pass for a formula."""

import csv
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any, TextIO

import duckdb
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from mortality_udfs.cli.scales import as_scale
from mortality_udfs.errors import MortalityError, suggest
from mortality_udfs.warehouse.publishing import atomic
from mortality_udfs.warehouse.publishing.published import latest_run, open_published, table_names
from mortality_udfs.warehouse.quoting import FORMULA, identifier, literal, spreadsheet_text

NUMBER = re.compile(r"u?(tiny|small|big|huge)?int(eger)?|float|double|decimal")
SERIES_COLUMNS = ("scheme", "model", "population", "sex", "basis", "scenario")
WIDE_VALUES = ("death_rate", "improvement", "life_expectancy")
RUN_COLUMNS = ("run", "published_at", "target", "version", "code_hash", "invocation_id")
SHEET_ROWS = 1_048_576
CELL_CHARACTERS = 32_767
SHEET_NAME_CHARACTERS = 31
TEXT_COLUMN_WIDTH, NUMBER_COLUMN_WIDTH = 18, 12


def export(
    project: Path,
    table: str,
    file: Path,
    wide: bool = False,
    value: str | None = None,
    only: Mapping[str, Sequence[str]] | None = None,
    scale: bool = False,
) -> int:
    """Write `table` to `file`, whole or not at all, and return the number of rows.

    `wide` lays one column out with ages down and years across: `value`, or else the table's rate.
    `only` keeps the rows in which each of its columns has one of the values given.
    `scale` writes `improvement_rates` in the form that `assumptions/` reads.
    """
    kind = file.suffix.lower()
    if kind not in (".csv", ".xlsx"):
        raise MortalityError(f"Cannot tell the format of {file}: end its name with .csv or .xlsx.")
    with open_published(project) as connection:
        tables = table_names(connection)
        if table.lower() not in map(str.lower, tables):
            raise MortalityError(f"No table '{table}' is published. {suggest(table, tables)}")
        relation = connection.sql(f"from {identifier(table)}")
        only = {column: values for column, values in (only or {}).items() if values}
        relation = _filtered(relation, table, only)
        if scale and wide:
            raise MortalityError("A scale is written as a long table. Leave out --wide.")
        if scale:
            relation = as_scale(relation, table, value)
        elif wide or value:
            relation = _age_by_year(relation, table, value)
        [(rows,)] = relation.count("*").fetchall()
        if kind == ".xlsx" and rows >= SHEET_ROWS:
            raise MortalityError(
                f"{table} has {rows:,} rows, and a sheet holds {SHEET_ROWS - 1:,}. "
                "Export it as CSV, or with --wide."
            )
        with atomic.replacing(file) as draft:
            if kind == ".xlsx":
                _write_xlsx(relation, table, draft, _about(connection, table, only))
            else:
                with draft.open("w", encoding="utf-8", newline="") as stream:
                    write_csv(relation, stream)
    return int(rows)


def write_csv(relation: duckdb.DuckDBPyRelation, stream: TextIO) -> None:
    """Write CSV with every digit. Text that starts like a formula gets a leading apostrophe."""
    is_text = [not NUMBER.fullmatch(kind.id) for kind in relation.types]
    # Only with \r in its line ending does the csv module quote a label that holds one.
    writer = csv.writer(_UnixLines(stream), lineterminator="\r\n")
    writer.writerow(map(spreadsheet_text, relation.columns))
    for row in _rows(relation, as_text=[True] * len(is_text)):
        writer.writerow(
            spreadsheet_text(cell) if text and cell else cell
            for cell, text in zip(row, is_text, strict=True)
        )


class _UnixLines:
    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    def write(self, line: str) -> None:
        self.stream.write(line.removesuffix("\r\n") + "\n")


def _rows(relation: duckdb.DuckDBPyRelation, as_text: list[bool]) -> Iterator[tuple[Any, ...]]:
    # By position, since a query may give two columns one name.
    columns = (f"#{i}::varchar" if text else f"#{i}" for i, text in enumerate(as_text, start=1))
    return relation.project(", ".join(columns)).iter_rows()


def _filtered(
    relation: duckdb.DuckDBPyRelation, table: str, only: Mapping[str, Sequence[str]]
) -> duckdb.DuckDBPyRelation:
    """A value that matches no row is refused, so that a misspelling never gives an empty file."""
    for column, values in only.items():
        if column not in relation.columns:
            raise MortalityError(f"{table} has no column '{column}'. Export it without --{column}.")
        text = f"{identifier(column)}::varchar"
        found = relation.project(text).distinct().fetchall()
        present = sorted(value for (value,) in found if value is not None)
        if absent := [value for value in values if value not in present]:
            choices = suggest(absent[0], present) if present else "It has none at all."
            raise MortalityError(f"{table} has no rows for the {column} '{absent[0]}'. {choices}")
        relation = relation.filter(f"{text} in ({', '.join(map(literal, values))})")
    return relation


def _about(
    connection: duckdb.DuckDBPyConnection, table: str, only: Mapping[str, Sequence[str]]
) -> dict[str, str]:
    """What a workbook says of itself: the table, the filters, and the run that they come from."""
    last = latest_run(connection)
    about = {"table": table} | {column: ", ".join(values) for column, values in only.items()}
    about |= {name: str(last[name]) for name in RUN_COLUMNS if last.get(name) is not None}
    about["published_at"] += " UTC"
    return about


def _age_by_year(
    relation: duckdb.DuckDBPyRelation, table: str, value: str | None
) -> duckdb.DuckDBPyRelation:
    columns = relation.columns
    value = value or next((name for name in WIDE_VALUES if name in columns), None)
    if value is None or not {"age", "year"} <= set(columns):
        raise MortalityError(
            f"{table} has no rate by age and year to lay out. Export it without --wide."
        )
    if value not in columns:
        raise MortalityError(f"{table} has no column '{value}'. {suggest(value, columns)}")
    keys = ", ".join([*(name for name in SERIES_COLUMNS if name in columns), "age"])
    repeats = relation.aggregate("count(*) as cells", f"{keys}, year").filter("cells > 1")
    if repeats.limit(1).fetchall():
        raise MortalityError(
            f"{table} has several rows for one {keys} and year. Export it without --wide."
        )
    years = relation.filter("year is not null").project("year::integer").distinct().fetchall()
    cells = [
        f'any_value({identifier(value)}) filter (where year = {year}) as "{year}"'
        for (year,) in sorted(years)
    ]
    return relation.aggregate(", ".join([keys, *cells]), keys).order(keys)


def _write_xlsx(
    relation: duckdb.DuckDBPyRelation, table: str, file: Path, about: Mapping[str, str]
) -> None:
    native = ("boolean", "date", "timestamp")
    as_text = [not (NUMBER.fullmatch(kind.id) or kind.id in native) for kind in relation.types]
    options = {"constant_memory": True, "tmpdir": str(file.parent)}
    try:
        with xlsxwriter.Workbook(file, options) as book:
            sheet = book.add_worksheet(re.sub(r"\W", "_", table)[:SHEET_NAME_CHARACTERS])
            bold = book.add_format({"bold": True})
            day = book.add_format({"num_format": "yyyy-mm-dd"})
            moment = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
            # The prefix keeps a label text even after someone edits its cell.
            quoted = book.add_format({"quote_prefix": True})
            sheet.freeze_panes(1, 0)
            for column, name in enumerate(relation.columns):
                width = TEXT_COLUMN_WIDTH if as_text[column] else NUMBER_COLUMN_WIDTH
                sheet.set_column(column, column, max(width, len(name) + 2))
                sheet.write_string(0, column, name, bold)
            for row, cells in enumerate(_rows(relation, as_text), start=1):
                for column, cell in enumerate(cells):
                    if isinstance(cell, bool):
                        sheet.write_boolean(row, column, cell)
                    elif isinstance(cell, date):
                        style = moment if isinstance(cell, datetime) else day
                        sheet.write_datetime(row, column, cell, style)
                    elif isinstance(cell, int | float | Decimal) and math.isfinite(cell):
                        sheet.write_number(row, column, float(cell))
                    elif cell is not None:
                        text = _cell_text(cell, relation.columns[column])
                        _write_text(sheet, row, column, text, quoted)
            book.set_properties({"title": f"{table}, run {about['run']}"})
            notes = book.add_worksheet("About this run")
            notes.set_column(0, 1, TEXT_COLUMN_WIDTH)
            for row, (name, text) in enumerate(about.items()):
                notes.write_string(row, 0, name, bold)
                _write_text(notes, row, 1, text, quoted)
    except FileCreateError as error:
        raise error.args[0] from error


def _write_text(sheet: Any, row: int, column: int, text: str, quoted: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # xlsxwriter would take this for its own rich-text XML, unescaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text, quoted if FORMULA.match(text) else None)


def _cell_text(cell: object, column: str) -> str:
    text = str(cell)
    if len(text) > CELL_CHARACTERS:
        raise MortalityError(f"A value of {column} is too long for a cell. Export it as CSV.")
    return text
