"""Rows of cells -> a table: the title above the header, the headings, and the rows below."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

import polars as pl

from mortality_udfs.errors import InputError, suggest
from mortality_udfs.reading import limits
from mortality_udfs.reading.files.areas import column_for_letter, column_letter, position
from mortality_udfs.reading.files.sources import ColumnUse, Source
from mortality_udfs.reading.options import Options

IsHeader = Callable[[Sequence[str]], bool]
Line = tuple[int, list[str]]

NOTE = re.compile(r"(?i)#|```|\*|©|(?:sources?|notes?|copyright|footnotes?|quelle|källa)\b")
"""How a comment or a footnote starts."""
NUMBER = r"^[-+\u2212]?[\d.,'\u2019\s]*\d[\d.,]*(?:[eE][-+]?\d+)?\s?%?$"
"""A cell that is written as a number, in any convention."""
NO_HEADER = -1
"""The position of the header in a table that has none."""


class NoHeader(InputError):
    """A sheet that the entry names has no header that can be recognised."""


@dataclass(frozen=True)
class Table:
    """A table's title, headings and rows.

    `rows` has `line` and a column for each key of `headings`; blank rows are gone.

    Cells are trimmed text or null, except that Parquet's numbers stay numbers.
    """

    headings: dict[str, str]
    rows: pl.DataFrame
    line: int
    title: tuple[str, ...] = ()
    above: dict[str, str] = field(default_factory=dict)
    """The cells of the row just above the header, which may name groups of columns."""
    separator: str | None = None
    sheet: str | None = None
    upper: tuple[dict[str, str], ...] = ()
    """The filled cells of each row of the title, by column."""
    is_plain: bool = True
    """False once the table has been reshaped, as only a publisher's layout needs."""
    written: dict[str, str] = field(default_factory=dict)
    """The headings as the file has them, where a row of units has since joined them."""

    def column(self, *names: str) -> str | None:
        """The first column whose heading is one of `names`, whatever its case and punctuation."""
        known = [*self.headings.items(), *self.written.items()]
        by_name = {squeezed(text): c for c, text in reversed(known) if c in self.headings}
        return next((by_name[squeezed(n)] for n in names if squeezed(n) in by_name), None)

    def has(self, *names: str) -> bool:
        return all(self.column(name) for name in names)

    def keeping(self, *names: str) -> "Table":
        """The table with only those of the named columns that it has."""
        columns = list(dict.fromkeys(filter(None, map(self.column, names))))
        headings = {column: self.headings[column] for column in columns}
        return replace(self, headings=headings, rows=self.rows.select(*columns, "line"))

    def adding(self, heading: str, text: str) -> "Table":
        """The table with a column that holds `text` in every row."""
        rows = self.rows.with_columns(pl.lit(text).alias(f"added {heading}"))
        return replace(self, headings={**self.headings, f"added {heading}": heading}, rows=rows)

    def titled(self, upper: Sequence[dict[str, str]]) -> "Table":
        """The table with these rows above its header."""
        glue = ", " if self.separator == "," else " "
        title = tuple(glue.join(row.values()) for row in upper if row)
        return replace(self, title=title, upper=tuple(filter(None, upper)))

    def narrowed(self, columns: Sequence[str]) -> "Table":
        """The table with only these columns, and the rows in which they hold something."""
        rows = self.rows.select(*columns, "line")
        return replace(
            self,
            headings={column: self.headings[column] for column in columns},
            rows=rows.filter(pl.any_horizontal(pl.col(columns).is_not_null())),
        )

    def holds(self, condition: pl.Expr) -> bool:
        return bool(self.rows.select(condition.any()).item())

    def cells(self, name: str) -> pl.Expr:
        """The named column as text, or nulls if there is none."""
        column = self.column(name)
        return (pl.col(column) if column else pl.lit(None)).cast(pl.String)


def squeezed(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.casefold())


def find_header(lines: Sequence[Line], is_header: IsHeader) -> int | None:
    """The position of the header among a file's first lines."""
    return next((i for i, (_, cells) in enumerate(lines) if any(cells) and is_header(cells)), None)


def build_table(
    lines: Sequence[Line],
    header: int,
    body: pl.DataFrame,
    separator: str | None = None,
    sheet: str | None = None,
) -> Table:
    """The table whose header is `lines[header]`.

    `body` holds the rows below `lines[header]` as text, in columns c0, c1, ... and `line`.
    """
    columns = [name for name in body.columns if name != "line"]
    # Trimmed copies of whole columns would take more memory than all else in a large file.
    text = pl.col(columns)
    is_untidy = (text.str.strip_chars().str.len_bytes() != text.str.len_bytes()) | (text == "")
    untidy = body.lazy().select(is_untidy.any()).collect().row(0)
    trimmed = pl.col(list(compress(columns, untidy))).str.strip_chars()
    body = body.with_columns(trimmed.replace("", None)) if any(untidy) else body
    if all(body[name].has_nulls() for name in columns):
        body = body.filter(pl.any_horizontal(pl.col(columns).is_not_null()))
    line, cells = (0, []) if header == NO_HEADER else lines[header]
    headings = dict(zip(columns, cells + [""] * len(columns), strict=False))
    first = position(columns[0]) or 0
    upper = tuple(
        {f"c{i}": text for i, text in enumerate(row, first) if text}
        for _, row in lines[: max(header, 0)]
        if any(row)
    )
    above = dict(zip(columns, lines[header - 1][1], strict=False)) if header > 0 else {}
    table = Table(headings, body, max(line, 1), (), above, separator, sheet)
    return table.titled(upper)


def find_column(source: Source[Options], table: Table, name: str) -> str | None:
    """The column that an entry calls `name`, which is a heading or a letter; None if absent."""
    by_heading = None if name.startswith("$") and column_for_letter(name) else table.column(name)
    if by_heading:  # in a life table, l(x) and L(x) are different columns
        by_heading = next((c for c, text in table.headings.items() if text == name), by_heading)
    by_letter = column_for_letter(name) if column_for_letter(name) in table.headings else None
    uses_letters = any(
        column_for_letter(key) and not table.column(key) for key in source.options.columns
    )
    if by_heading and by_letter and by_heading != by_letter and uses_letters:
        other = column_letter(by_heading)
        raise source.error(
            f"'{name}' in its entry is a column's letter, and also the heading of column {other}. "
            f"Write ${name} or ${other}."
        )
    return by_heading or by_letter


def named_column(source: Source[Options], table: Table, heading: str) -> str:
    """The column that an entry refers to, by its heading or its letter."""
    column = find_column(source, table, heading)
    if column is None:
        choices = suggest(heading, list(filter(None, table.headings.values()))[:30])
        if source.options.personal or not any(table.headings.values()):
            choices = "Give its heading or its letter."
        raise source.error(f"its entry names a column '{heading}' that is not there. {choices}")
    return column


def record_columns(source: Source[Options], table: Table, meanings: Mapping[str, str]) -> None:
    """Keep what each column was read as, for `mortality check --show`. A later call overrides."""
    source.findings.columns.extend(
        ColumnUse(table.sheet, table.line, column, table.headings.get(column, ""), meaning)
        for column, meaning in meanings.items()
    )


def check_shape(source: Source[Options], rows: int, columns: int) -> None:
    for size, limit, noun in (
        (rows, limits.MAX_ROWS, "rows"),
        (columns, limits.MAX_COLUMNS, "columns"),
        (rows * columns, limits.MAX_CELLS, "cells"),
    ):
        if size > limit:
            raise source.error(f"{size:,} {noun} pass the limit of {limit:,}. Keep what you need.")


def refuse_spills(source: Source[Options], table: Table, used: set[str]) -> None:
    """Refuse a number that stands under no heading.

    A number under no heading means that a row's cells have shifted, or a heading is lost.
    """
    unnamed = [c for c, text in list(table.headings.items())[1:] if not text and c not in used]
    for column in unnamed:
        spilt = table.rows.filter(
            pl.col(column).cast(pl.String).str.contains(r"^[-+.,\d\s%]*\d[.,\d\s%]*$")
        )
        if not spilt.is_empty():
            raise source.error(
                f"{source.quote(spilt[column][0])} stands under no heading, in column "
                f"{column_letter(column)}. Name its column, or put quotation "
                "marks around any cell that holds the separator, such as 1,234.",
                spilt["line"][0],
            )
