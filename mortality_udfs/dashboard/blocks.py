"""What the dashboard and the report are made of: panels, each a query and the blocks that show it.

Users' labels reach a page only as the data of a chart, or through templates that escape them.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import duckdb
import jinja2
import polars as pl

from mortality_udfs.dashboard.charts import MONEY, Chart, key_of, rows_of
from mortality_udfs.dashboard.downloads import Download, file_name
from mortality_udfs.dashboard.queries import Selection
from mortality_udfs.dashboard.words import Row

TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
EARLIER_RELEASE = "An earlier version published this run. Run mortality build to add this part."
TABLE_WIDTHS = TEMPLATES.globals["table_widths"] = range(16, 81, 4)
"""In ems. The style sheet has a rule for each, which stacks a table's cells in any less room."""
LETTER, CELL_PADDING = 0.6, 1.2
"""Ems. The letter is a bold digit of a wide font."""
TEXT_LETTERS, LONGEST_WORD = 14, 24
"""Text may wrap at the first of these lengths, and a word may break at the second."""


@dataclass(frozen=True)
class Card:
    """One figure, with its name above it and a detail below."""

    label: str
    value: str
    detail: str = ""


@dataclass(frozen=True)
class Cards:
    """Figures side by side."""

    cards: Sequence[Card]


@dataclass(frozen=True)
class Facts:
    """Named statements, such as the basis of a price."""

    facts: dict[str, str]


@dataclass(frozen=True)
class Message:
    """A warning or a note, under an optional heading."""

    text: str
    heading: str = ""
    severity: Literal["warning", "note"] = "note"


@dataclass(frozen=True)
class Column:
    """A table's column: its heading, and how a row's cell is written."""

    heading: str
    cell: Callable[[Row], str]
    is_number: bool = False
    is_money: bool = False
    """A panel adds the currency to its heading."""


@dataclass(frozen=True)
class Table:
    """Rows under headings in words. `is_chosen` picks the rows to set in bold.

    `is_shown` picks the rows to print, where a download should have more.
    """

    rows: pl.DataFrame
    columns: Sequence[Column]
    is_chosen: Callable[[Row], bool] = lambda row: False
    is_shown: Callable[[Row], bool] = lambda row: True

    @property
    def shown(self) -> list[Row]:
        """The rows to print."""
        return list(filter(self.is_shown, self.rows.to_dicts()))

    @property
    def width(self) -> int:
        """The one of `TABLE_WIDTHS` in which no figure is cut and no text is squeezed."""
        rows, needed = self.shown, 0.0
        for column in self.columns:
            cells = [column.cell(row) for row in rows]
            longest = max(map(len, cells), default=0)
            word = max(map(len, " ".join([column.heading, *cells]).split()), default=0)
            whole = longest if column.is_number else min(longest, TEXT_LETTERS)
            needed += LETTER * max(whole, min(word, LONGEST_WORD)) + CELL_PADDING
        return next((width for width in TABLE_WIDTHS if width >= needed), TABLE_WIDTHS[-1])


Block = Chart | Cards | Facts | Message | Table | str


@dataclass(frozen=True)
class Panel:
    """A title, a query, and a function that turns the query's rows into one block or several.

    `empty` is shown when there are no rows, and `note` when there are. `needs` names a table or
    column that earlier releases did not publish. The title holds no label of a user's.
    """

    selection: Selection
    title: str
    query: str
    show: Callable[[pl.DataFrame], Any]
    empty: str
    note: str = ""
    needs: str = ""

    @property
    def is_available(self) -> bool:
        """Whether the published file has what the query reads."""
        return not self.needs or self.selection.has(self.needs)

    def blocks(self) -> list[Block]:
        """Run the query and return what to show."""
        if not self.is_available:
            return [Message(EARLIER_RELEASE)]
        try:
            rows = self.selection.rows(self.query)
        except duckdb.Error as error:
            reason = str(error).partition("\n")[0]
            return [Message(reason, "The published file cannot answer this", "warning")]
        if rows.is_empty():
            return [Message(self.empty)] if self.empty else []
        shown = self.show(rows)
        blocks = shown if isinstance(shown, list) else [shown]
        return [self._in_currency(b) for b in [self.note or None, *blocks] if b is not None]

    def downloads(self, blocks: Sequence[Block]) -> list[Download]:
        """Offer the rows of each table among `blocks`, or else of each chart: only what is shown."""
        frames = [block.rows for block in blocks if isinstance(block, Table)]
        frames = frames or [rows_of(block) for block in blocks if isinstance(block, Chart)]
        name = [self.title or self.query, *self.selection.choices_in(self.query)]
        return [
            Download(file_name([*name, n] if n > 1 else name), rows)
            for n, rows in enumerate(frames, 1)
        ]

    def _in_currency(self, block: Block) -> Block:
        if not isinstance(block, Table):
            return block
        named = self.selection.words.with_currency
        columns = [replace(c, heading=named(c.heading)) if c.is_money else c for c in block.columns]
        return replace(block, columns=columns)


def text(heading: str, name: str, wording: Callable[[Any], str] = str) -> Column:
    """Make a column of text."""
    return Column(heading, lambda row: "" if row[name] is None else wording(row[name]))


def number(heading: str, name: str, form: str = ".2f") -> Column:
    """Make a column of numbers, in a Python format."""
    return Column(heading, lambda row: figure(row[name], form), is_number=True)


def money(heading: str, name: str, form: str = MONEY) -> Column:
    """Make a column of amounts of money."""
    return replace(number(heading, name, form), is_money=True)


def figure(value: float | None, form: str) -> str:
    """Write a number in a Python format. One that rounds to zero has no sign."""
    written = "" if value is None else f"{value:{form}}"
    return written if re.search("[1-9]", written) else written.lstrip("+-")


def band(level: int = 80, form: str = ".2f", heading: str = "") -> Column:
    """Make a column of a band's limits."""
    return Column(heading or f"{level}% band", lambda row: limits(row, form, level), True)


def limits(row: Row, form: str, level: int = 80) -> str:
    """Write a row's band as `15.39 to 16.48`, or nothing if it has none."""
    lower, upper = row[f"lower_{level}"], row[f"upper_{level}"]
    return "" if lower is None else f"{figure(lower, form)} to {figure(upper, form)}"


def as_html(block: Block) -> str:
    """Render a block, or of a chart its key."""
    template = TEMPLATES.get_template("block.html")
    if isinstance(block, Chart):
        return template.render(block=key_of(block), kind="Key")
    return template.render(block=block, kind=type(block).__name__)
