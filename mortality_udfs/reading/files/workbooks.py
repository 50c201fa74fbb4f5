"""Excel workbooks -> a table for each sheet that has a header."""

import io
import re
import zipfile
from dataclasses import replace
from typing import NamedTuple

import fastexcel
import polars as pl

from mortality_udfs.errors import suggest
from mortality_udfs.reading import limits
from mortality_udfs.reading.files.areas import Area, letter_index, position
from mortality_udfs.reading.files.placing import (
    cropped,
    impose_header,
    lines_to_search,
    locate_header,
    number_areas,
    report_unread,
)
from mortality_udfs.reading.files.sources import Source, check_size, listed
from mortality_udfs.reading.files.tables import (
    NUMBER,
    IsHeader,
    Line,
    NoHeader,
    Table,
    build_table,
    check_shape,
)
from mortality_udfs.reading.options import Options

XLS = b"\xd0\xcf\x11\xe0"
"""How an xls workbook starts, and also any workbook that has a password."""
_LONG_COLUMN = 15
# A cell that holds something; one that is only formatted closes itself and takes no room.
_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]*?\s)?r=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>""")


class Sheet(NamedTuple):
    """A sheet's cells as text, in columns that are named by their place, and its first rows."""

    name: str
    visible: bool
    cells: pl.DataFrame
    lines: list[Line]

    @property
    def first_column(self) -> int:
        return position(self.cells.columns[0]) or 0


def read_workbook(source: Source[Options], data: bytes, is_header: IsHeader) -> list[Table]:
    """The sheets that the entry names, or else every visible sheet with a header."""
    book, asked = open_workbook(source, data), source.options.sheet
    by_name = {name.strip().casefold(): name for name in book.sheet_names}
    for name in asked or ():
        if name.strip().casefold() not in by_name:
            raise source.error(f"there is no sheet '{name}'. {suggest(name, book.sheet_names)}")
    names = [by_name[n.strip().casefold()] for n in asked] if asked else book.sheet_names
    sheets = [load_sheet(source, book, name) for name in names]
    candidates = [sheet for sheet in sheets if sheet.lines and (asked or sheet.visible)]
    headers = {
        s.name: locate_header(source, s.lines, is_header, s.first_column) for s in candidates
    }
    if asked or all(header is None for header in headers.values()):
        for sheet in candidates:
            if headers[sheet.name] is None and (asked or len(candidates) == 1 or _numbers(sheet)):
                headers[sheet.name] = impose_header(source, sheet.lines, sheet.first_column)
    tables, others = [], []
    for sheet in sheets:
        if (header := headers.get(sheet.name)) is not None:
            check_shape(source, len(sheet.cells), sheet.cells.width - 1)
            body = _exact_cells(book, sheet).slice(header + 1)
            table = build_table(sheet.lines, header, body, sheet=sheet.name)
            tables.append(cropped(source, table, sheet.lines))
        elif asked:
            raise NoHeader(
                source.error(
                    f"the sheet '{sheet.name}' has no header row that can be recognised. Say "
                    "where it is with `header_row` or `range`, and name its `columns`."
                )
            )
        elif sheet.lines:
            others.append(sheet)
    if tables:
        _report_skipped(source, others)
    return tables


def open_workbook(source: Source[Options], data: bytes) -> fastexcel.ExcelReader:
    if not data.startswith(XLS):  # whose format bounds a sheet below the limit of cells
        _check_archive(source, data)
        return fastexcel.read_excel(data)
    try:
        return fastexcel.read_excel(data)
    except fastexcel.FastExcelError:
        raise source.error("this workbook is damaged or has a password. Save it as xlsx.") from None


def load_sheet(source: Source[Options], book: fastexcel.ExcelReader, name: str) -> Sheet:
    sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
    cells = sheet.to_polars()
    cells.columns = [f"c{column.absolute_index}" for column in sheet.selected_columns]
    lines = [
        (number, [(cell or "").strip() for cell in row])
        for number, row in enumerate(cells.head(lines_to_search(source.options)).rows(), 1)
    ]
    cells = cells.with_columns(line=pl.int_range(1, len(cells) + 1, dtype=pl.Int64))
    return Sheet(name, sheet.visible == "visible", cells, lines)


def _numbers(sheet: Sheet) -> list[Area]:
    """Where a sheet has a table of numbers. A page of text has a few too, in lists and dates."""
    counts = [sum(bool(re.match(NUMBER, cell)) for cell in cells) for _, cells in sheet.lines]
    is_table = sum(count > 1 for count in counts) > 1 or sum(counts) >= _LONG_COLUMN
    return number_areas(sheet.cells) if is_table else []


def _report_skipped(source: Source[Options], sheets: list[Sheet]) -> None:
    if not sheets:
        return
    names = listed([sheet.name for sheet in sheets], 20)
    message = f"Sheets that are hidden or have no known header were not read: {names}."
    source.report("info", "sheets_skipped", message)
    advice = (
        "The sheet has no known header. `sheet` names the sheets to read, and ends this warning."
    )
    for sheet in sheets:
        if sheet.visible:
            report_unread(replace(source, sheet=sheet.name), _numbers(sheet), advice)


def _exact_cells(book: fastexcel.ExcelReader, sheet: Sheet) -> pl.DataFrame:
    """The sheet as text. The reader's own text rounds to nine places, too few for small rates."""
    text = sheet.cells.drop("line")
    numbers = book.load_sheet(sheet.name, header_row=None, skip_rows=0, dtypes="float").to_polars()
    return pl.select(
        *(
            pl.when(shown.cast(pl.Float64, strict=False) != exact)
            .then(exact.cast(pl.String))
            .otherwise(shown)
            .alias(shown.name)
            for shown, exact in zip(text, numbers, strict=True)
        ),
        line=pl.int_range(1, len(text) + 1, dtype=pl.Int64),
    )


def _check_archive(source: Source[Options], data: bytes) -> None:
    """Refuse a workbook that is too large to load.

    A sheet is loaded as a full rectangle, so one far cell costs as much as a huge table.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise source.error(
                "this is neither an xlsx workbook nor a plain archive of files. Unpack it, or save "
                "it as xlsx or CSV; then remove or skip it.",
                skip=True,
            )
        size = sum(member.file_size for member in archive.infolist())
        check_size(source, len(data), size, limits.MAX_WORKBOOK_BYTES)
        for member in archive.infolist():
            rows, last = 0, (0, b"")
            for cell in _CELL.finditer(archive.read(member)):
                rows, last = max(rows, int(cell[2])), max(last, (len(cell[1]), cell[1].upper()))
            columns = letter_index(last[1].decode()) + 1
            if rows * columns > limits.MAX_SHEET_CELLS:
                raise source.error(
                    f"a sheet spans {rows:,} rows by {columns:,} columns, past the limit of "
                    f"{limits.MAX_SHEET_CELLS:,} cells. Delete stray cells, or save it as CSV."
                )
