"""A chart or table, the one .sql file that feeds it, and that SQL on show.

Streamlit renders titles, captions and metrics as Markdown. So users' labels never go into them:
only into select boxes, `st.text`, tables, code blocks and the data of charts.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import duckdb
import polars as pl
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from mortality_udfs.warehouse.quoting import literal

SQL = Path(__file__).parent / "sql"
MESSAGES = 20
Value = str | int | float | None


def fill(query: str, values: dict[str, Value]) -> str:
    """The file sql/<query>.sql with each $name written out, so that it runs wherever it is pasted."""

    def written(match: re.Match[str]) -> str:
        value = values[match[1]]
        if value is None:
            return "null"
        return literal(value) if isinstance(value, str) else repr(value)

    return re.sub(r"\$(\w+)", written, (SQL / f"{query}.sql").read_text(encoding="utf-8"))


@dataclass(frozen=True)
class View:
    """One published run, and what the reader has chosen so far."""

    connection: duckdb.DuckDBPyConnection
    values: dict[str, Value]

    def where(self, **values: Value) -> Self:
        return replace(self, values={**self.values, **values})

    def rows(self, query: str) -> pl.DataFrame:
        rows: pl.DataFrame = self.connection.sql(fill(query, self.values)).pl()
        return rows

    def options(self, query: str) -> list[Any]:
        return self.rows(query).to_series().to_list()

    def choose(self, name: str, options: list[Any], default: Value = None, label: str = "") -> Self:
        """A select box for `$name`, kept in the page's address so that a view can be shared."""
        index = options.index(default) if default in options else 0
        chosen = st.selectbox(
            label or name.capitalize(),
            options,
            index,
            key=name,
            bind="query-params",
            persist_state="session",
            width=320,
        )
        return self.where(**{name: chosen})

    def panel(
        self,
        title: str,
        query: str,
        show: Callable[[pl.DataFrame], Any],
        empty: str,
        note: str = "",
    ) -> None:
        """`show` draws the rows, or returns an Altair chart of them."""
        if title:
            st.subheader(title, anchor=False)
        try:
            rows = self.rows(query)
        except duckdb.Error as error:
            st.warning("The published file cannot answer this.")
            st.text(str(error).partition("\n")[0])
        else:
            if rows.is_empty():
                st.info(empty)
            else:
                if note:
                    st.caption(note)
                if (chart := show(rows)) is not None:
                    st.altair_chart(chart, width="stretch")
        with st.expander("SQL", type="compact"):
            st.code(fill(query, self.values), language="sql")


def halves() -> list[DeltaGenerator]:
    return list(st.columns(2, gap="large"))


def messages(rows: pl.DataFrame) -> None:
    """The column `message` in full, which a table would cut short, under the row's other values."""
    for row in rows.head(MESSAGES).iter_rows(named=True):
        message = row.pop("message")
        with st.container(border=True, gap="xsmall"):
            st.text(" · ".join(str(value) for value in row.values() if value is not None))
            st.text(message)
    if rows.height > MESSAGES:
        st.caption(f"These are the first {MESSAGES} of {rows.height}. The table has all of them.")
        table(rows)


def table(rows: pl.DataFrame, decimals: int = 3) -> None:
    """Under the names that the columns have in SQL."""
    formats = {
        name: st.column_config.NumberColumn(format=f"%.{decimals}f")
        for name, kind in rows.schema.items()
        if kind.is_float()
    }
    st.dataframe(rows, hide_index=True, column_config=formats, placeholder="")
