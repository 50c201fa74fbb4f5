"""Bank Negara Malaysia's indicative yields to maturity, as XML, in percent."""

import re

import polars as pl

from mortality_udfs.reading.assumptions.options import AssumptionOptions
from mortality_udfs.reading.curves.tables import read_curves
from mortality_udfs.reading.files.sources import Source
from mortality_udfs.reading.files.tables import Table

FORM = "Bank Negara yields"
_DAY_OR_QUOTE = re.compile(
    r"(?i)<Date>(?P<date>[^<]*)<|<profile_desc>\s*MGS\s*</profile_desc>\s*"
    r"<time_series_desc>(?P<term>[^<]*)</time_series_desc>\s*<ytm>\s*(?P<rate>[^<\s]*)"
)


def is_file(text: bytes) -> bool:
    return b"<YTMResult" in text[:200]


def read_curve(source: Source[AssumptionOptions], text: bytes) -> tuple[pl.DataFrame, str]:
    """Malaysian Government Securities, which pay two coupons a year. Bills have no exact term."""
    xml = text.decode()
    found = [
        each.groupdict() | {"line": xml.count("\n", 0, each.start()) + 1}
        for each in _DAY_OR_QUOTE.finditer(xml)
    ]
    headings = {name: name for name in ("date", "term", "rate")}
    rows = pl.DataFrame(found, dict.fromkeys(headings, pl.String) | {"line": pl.Int64})
    rows = rows.with_columns(pl.col("date").forward_fill()).drop_nulls("term")
    if rows.is_empty() or "</YTMResult>" not in xml:
        raise source.error("it has no yields of MGS, or is cut short. Download it again.")
    known = source.with_defaults(name="bnm_mgs", rate_type="par", coupons_per_year=2, per=100)
    return read_curves(known, Table(headings, rows, line=1))
