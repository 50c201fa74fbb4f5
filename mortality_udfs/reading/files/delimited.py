"""Delimited text -> a table whose rows know their lines."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import polars as pl

from mortality_udfs.errors import InputError
from mortality_udfs.reading.files.placing import (
    cropped,
    impose_header,
    lettered,
    lines_to_search,
    locate_header,
)
from mortality_udfs.reading.files.sources import Source
from mortality_udfs.reading.files.tables import (
    NO_HEADER,
    NUMBER,
    IsHeader,
    Line,
    Table,
    build_table,
    check_shape,
)
from mortality_udfs.reading.options import Options

_SEPARATORS = ("\t", ";", "|", ",", " ")
_BATCH_CELLS = 1_000_000
_LONGEST_LINE = 1_000_000
_SMALL_FILE = 100_000
_CELLS_SAMPLED = 30
_WORDS_A_NUMBER = 3
_NUMBER = re.compile(NUMBER)


def read_delimited(source: Source[Options], data: bytes, is_header: IsHeader) -> Table | None:
    """The table under the first row that `is_header` accepts, with any separator."""
    if not data or data.isspace():
        raise source.error("the file is empty. Export it again, or skip it.", skip=True)
    total = data.count(b"\n") + (not data.endswith(b"\n"))
    check_shape(source, total, 1)
    readings = _readings(source, data)
    found = [(locate_header(source, lines, is_header), s, lines) for s, lines in readings]
    found += [(impose_header(source, lines), s, lines) for s, lines in readings[:1]]
    for header, separator, lines in found:
        if header is not None:
            return cropped(source, _table(source, data, separator, lines, header, total), lines)
    return None


def first_lines(source: Source[Options], data: bytes) -> list[Line]:
    """A file's first rows, under the separator that suits them best."""
    return next((lines for _, lines in _readings(source, data)), [])


def _table(
    source: Source[Options], data: bytes, separator: str, lines: list[Line], header: int, total: int
) -> Table:
    line, cells = (0, []) if header == NO_HEADER else lines[header]
    width = len(cells)
    if header == NO_HEADER or source.options.range or lettered(source.options):
        width = max(len(cells) for _, cells in lines)
    check_shape(source, total, width)
    body = _regular_body(data, separator, line, total, width) if line else None
    if body is None:
        # One spare column catches whatever spills past the header.
        body = _any_body(islice(records(source, data, separator), header + 1, None), width + 1)
    return build_table(lines, header, body, separator)


def records(source: Source[Options], data: bytes, separator: str) -> Iterator[Line]:
    """Each row's first line and trimmed cells. A space as separator means any run of blanks."""
    held: list[str] = []

    def text_lines() -> Iterator[str]:
        stream = io.BytesIO(data)
        while raw := stream.readline(_LONGEST_LINE):
            if len(raw) == _LONGEST_LINE:
                raise source.error(f"a line passes the limit of {_LONGEST_LINE:,} bytes.", line)
            text = raw.decode()
            held.append(text)
            yield " ".join(text.split()) + "\n" if separator == " " else text

    line = 1
    try:
        for cells in csv.reader(text_lines(), delimiter=separator, skipinitialspace=True):
            if len(held) > 1 and _swallows_rows(held, cells, separator):
                raise csv.Error
            yield line, [cell.strip() for cell in cells]
            line += len(held)
            held.clear()
    except csv.Error:
        raise source.error("a quotation mark is not closed, or a cell is too long.", line) from None


def _swallows_rows(lines: list[str], cells: list[str], separator: str) -> bool:
    """Whether a record of several lines comes from a stray quotation mark.

    A stray quote looks like a line break inside a cell, but takes whole rows with it.
    """
    unclosed = sum(text.count('"') for text in lines) % 2 == 1
    broken = [cell for cell in cells if "\n" in cell]
    numbers = re.compile(rf"\d{re.escape(separator)} ?\d")
    return unclosed or any(len(numbers.findall(cell)) >= 2 for cell in broken)


def _readings(source: Source[Options], data: bytes) -> list[tuple[str, list[Line]]]:
    """The first lines under each separator, the one that gives the most even rows first."""
    readings, failure = [], None
    for separator in _SEPARATORS:
        lines: list[Line] = []
        try:
            for record in islice(records(source, data, separator), lines_to_search(source.options)):
                lines.append(record)  # one by one, to keep the lines before a failure
        except InputError as error:
            failure = error
        widths = Counter(len(cells) for _, cells in lines if len(cells) > 1)
        if widths:
            # Footnotes can outnumber the rows, so rows with numbers count first.
            numeric = Counter(len(cells) for _, cells in lines if _is_numeric(cells, separator))
            evenness = max(numeric.values(), default=0), max(widths.values())
            readings.append((evenness, separator, lines))
    if failure and not readings:
        raise failure
    readings.sort(key=lambda reading: reading[0], reverse=True)
    # A footnote that is split at its spaces may well hold the words "age" and "year".
    has_numbers = bool(readings) and readings[0][0][0] > 0
    return [
        (separator, lines)
        for rank, (_, separator, lines) in enumerate(readings)
        if separator != " " or rank == 0 or not has_numbers
    ]


def _is_numeric(cells: list[str], separator: str) -> bool:
    """Whether a row holds a number. Prose that is split at its spaces does not count."""
    numbers = sum(bool(_NUMBER.match(cell)) for cell in cells[:_CELLS_SAMPLED])
    words = len(cells[:_CELLS_SAMPLED]) - numbers
    if separator == " " and (words > _WORDS_A_NUMBER * numbers or {",", ";", "|"} & set(cells)):
        return False
    return len(cells) > 1 and numbers > 0


def _regular_body(
    data: bytes, separator: str, header_line: int, total: int, width: int
) -> pl.DataFrame | None:
    """The rows by polars' parser, or None unless every row is exactly one tidy line."""
    if len(data) < _SMALL_FILE or separator == " ":
        return None
    if b'"' in data and f'{separator} "'.encode() in data:  # One byte is ten times quicker to find.
        return None
    try:
        cells = pl.scan_csv(
            data, separator=separator, skip_lines=header_line - 1, infer_schema=False
        )
        names = [f"c{i}" for i in range(len(cells.collect_schema()))]
        cells = cells.select(pl.nth(i).alias(name) for i, name in enumerate(names))
        # Lines that were numbered afterwards would have polars copy every column into one chunk.
        line = pl.col("line").cast(pl.Int64) + header_line + 1
        body = cells.with_row_index("line").select(*names, line).collect()
    except pl.exceptions.PolarsError:
        return None
    return body if body.shape == (total - header_line, width + 1) else None


def _any_body(rows: Iterator[Line], width: int) -> pl.DataFrame:
    """The rows one by one, for files with notes, ragged rows or line breaks inside cells."""
    schema = pl.Schema({**{f"c{i}": pl.String() for i in range(width)}, "line": pl.Int64()})
    frames, padding = [schema.to_frame()], [""] * width
    while batch := list(islice(rows, _BATCH_CELLS // width)):
        even = [
            (*(cells + padding)[: width - 1], " ".join(cells[width - 1 :]), line)
            for line, cells in batch
        ]
        frames.append(pl.DataFrame(even, schema=schema, orient="row"))
    return pl.concat(frames, rechunk=True)
