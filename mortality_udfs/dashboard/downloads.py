"""The rows behind a table or a chart, as a CSV file that is named for what it holds."""

import base64
import re
from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl
import polars.selectors as cs

from mortality_udfs.warehouse.quoting import spreadsheet_text

LONGEST_PART = 48
LONGEST_NAME = 200
"""Bytes. File systems allow 255."""


@dataclass(frozen=True)
class Download:
    """A file's name and its rows."""

    name: str
    rows: pl.DataFrame

    def csv(self) -> bytes:
        """Write every digit, and no text that a spreadsheet would run as a formula."""
        rows = self.rows.select(~cs.starts_with("_"))
        text = cs.string().map_elements(spreadsheet_text, pl.String)
        return rows.with_columns(text).write_csv(datetime_format="%Y-%m-%d %H:%M:%S").encode()

    @property
    def address(self) -> str:
        """The file as a link that fetches nothing."""
        return f"data:text/csv;charset=utf-8;base64,{base64.b64encode(self.csv()).decode()}"


def file_name(parts: Iterable[object]) -> str:
    """Join a title and choices as `cash-flows_staff_base.csv`, in letters and digits alone."""
    words = (re.findall(r"[^\W_]+", str(part).lower().replace("'", "")) for part in parts)
    name = "_".join("-".join(each)[:LONGEST_PART] for each in words if each)
    return name.encode()[:LONGEST_NAME].decode(errors="ignore") + ".csv"
