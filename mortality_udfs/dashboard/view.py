"""Panels and choices as Streamlit draws them.

Streamlit reads titles, captions and labels as Markdown. So users' labels never go into them:
only into select boxes, escaped HTML, tables, code blocks and the data of charts.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, Self

import polars as pl
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from mortality_udfs.dashboard import choices
from mortality_udfs.dashboard.blocks import Block, Message, Panel, Table, as_html, number, text
from mortality_udfs.dashboard.charts import Chart, fitted
from mortality_udfs.dashboard.downloads import Download
from mortality_udfs.dashboard.numerals import read_number
from mortality_udfs.dashboard.panels.findings import listed
from mortality_udfs.dashboard.queries import SQL, Selection, Value, fill
from mortality_udfs.errors import InputError

__all__ = ["SQL", "View", "draw", "draw_block", "fill", "halves", "messages", "table"]

BOX_WIDTH = 320


class View(Selection):
    """A selection that can ask the reader for further choices."""

    def choose(
        self,
        name: str,
        options: list[Any],
        default: Value = None,
        label: str = "",
        kind: str = "",
        wording: Callable[[Any], str] | None = None,
    ) -> Self:
        """Draw a select box for `$name`, whose options are codes of that `kind` or of `name`.

        If the reader's last choice is not among the options, the box says so and shows the default.
        The choice is kept for when it is on offer again.
        """
        wording = wording or partial(self.words.short, kind or name)
        wanted = choices.remembered(name)[-1:]
        found = [option for option in options if str(option) in wanted]
        fallback = default if default in options else next(iter(options), None)
        chosen = st.selectbox(
            label or name.capitalize(),
            options,
            format_func=wording,
            width=BOX_WIDTH,
            **choices.widget(name, found[0] if found else fallback),
        )
        if wanted and options and not found:
            absent = "Your choice" if isinstance(chosen, float) else wording(wanted[0])
            notice = f"{absent} is not available here, so {wording(chosen)} is shown."
            draw_block(Message(notice, severity="warning"))
        return self.where(**{name: chosen})

    def choose_several(self, name: str, options: list[str], default: list[str], label: str) -> Self:
        """Draw a box for a list `$name`."""
        remembered = choices.remembered(name)
        wanted = [each for each in remembered if each in options] if remembered else default
        chosen = st.multiselect(label, options, **choices.widget(name, wanted))
        return self.where(**{name: tuple(chosen)})

    def enter(
        self, name: str, label: str, limits: tuple[float, float], default: float | None
    ) -> Self:
        """Draw a box for a number `$name`. Without a default it may be left empty, and is None.

        An entry that cannot be used stays in the box above the reason, and sets `is_refused`. It is
        a box for text, because a browser's box for numbers drops a decimal comma unseen.
        """
        usual = "" if default is None else f"{default:.15g}"
        last = next(reversed(choices.remembered(name)), usual)
        written = st.text_input(label, **choices.widget(name, last)) or ""
        if default is None and not written.strip():
            return self.where(**{name: None})
        if "%" in label:
            written = written.strip().removesuffix("%")
        try:
            return self.where(**{name: read_number(written, limits)})
        except InputError as error:
            draw_block(Message(str(error), label, "warning"))
            return self.where(**{name: None, "refused": name})

    @property
    def is_refused(self) -> bool:
        """Whether an entry was refused, so that no figure may be shown beside it."""
        return "refused" in self.values

    def panel(
        self,
        title: str,
        query: str,
        show: Callable[[pl.DataFrame], Any],
        empty: str,
        note: str = "",
    ) -> None:
        """Draw a query's rows. `show` draws them itself, or returns a chart or other blocks."""
        draw(Panel(self, title, query, show, empty, note))


def draw(panel: Panel) -> None:
    """Draw a panel, with its download and its SQL beneath it."""
    if panel.title:
        st.subheader(panel.title, anchor=False)
    blocks = panel.blocks()
    for block in blocks:
        draw_block(block)
    if not panel.is_available:
        return
    with st.container(horizontal=True):
        for download in panel.downloads(blocks):
            _offer(download)
        with st.expander("SQL", type="compact"):
            st.code(panel.selection.sql(panel.query), language="sql")


def draw_block(block: Block) -> None:
    """Draw one block."""
    if isinstance(block, Chart):
        st.altair_chart(fitted(block), width="stretch")
    if markup := as_html(block).strip():
        st.html(markup)


def halves() -> list[DeltaGenerator]:
    """Split the page into two columns, which stack on a narrow screen."""
    return list(st.columns(2, gap="large"))


def messages(rows: pl.DataFrame) -> None:
    """Draw the column `message` in full."""
    for block in listed(rows):
        draw_block(block)


def table(rows: pl.DataFrame, decimals: int = 3) -> None:
    """Draw rows under their names in SQL."""
    columns = [
        number(name, name, f".{decimals}f") if kind.is_float() else text(name, name)
        for name, kind in rows.schema.items()
    ]
    draw_block(Table(rows, columns))


def _offer(download: Download) -> None:
    st.download_button(
        "Download CSV",
        download.csv,
        download.name,
        "text/csv",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )
