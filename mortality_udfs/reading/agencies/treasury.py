"""The US Treasury's daily par yield curve rates, nominal or real: a row a day, in percent."""

import re
from collections.abc import Sequence

import polars as pl

from mortality_udfs.reading.assumptions.options import AssumptionOptions
from mortality_udfs.reading.curves.conventions import INFLATION_WORDS
from mortality_udfs.reading.curves.days import MONTH_FIRST
from mortality_udfs.reading.curves.tables import read_curves
from mortality_udfs.reading.files.sources import Source
from mortality_udfs.reading.files.tables import Table
from mortality_udfs.reading.layout.vocabulary import words_of

FORM = "US Treasury curve"
_BILLS = r"(?:[12346]|1[.,]5)[ _]*(?:mo|month)"
_BONDS = r"(?:[12357]|[123]0)[ _]*yr"
_REAL_BONDS = r"(?:[57]|[123]0)[ _]*YR"
_NAMES = r"daily treasury|\bus treasury|\bust\b|par (?:real )?yield curve rates"
_US_DATE = r"^(?:0?\d|1[012])/\d\d?/(?:\d\d){1,2}$"


def is_header(cells: Sequence[str]) -> bool:
    return _name(cells) is not None


def is_own(source: Source[AssumptionOptions], table: Table) -> bool:
    """Whether a table has the Treasury's headings, and its name or else its dates and two decimals."""
    if not is_header(list(table.headings.values())):
        return False
    cells, dates = pl.col(list(table.headings)).cast(pl.String), table.cells("date")
    has_other_dates = table.holds(dates.str.contains(r"^\d") & ~dates.str.contains(_US_DATE))
    is_finer = table.holds(pl.any_horizontal(cells.str.contains(r"[.,]\d\d[1-9]$")))
    words = _words(source, table)
    is_alike = not (has_other_dates or is_finer or re.search(INFLATION_WORDS, words))
    return is_alike or bool(re.search(_NAMES, words))


def read_curve(source: Source[AssumptionOptions], table: Table) -> tuple[pl.DataFrame, str]:
    """The curve of the entry's `date`, or else of the file's latest."""
    name, words = _name(list(table.headings.values())), _words(source, table)
    is_real = name == "us_treasury_real"
    if not (source.options.name or re.search("real|tips" if is_real else _NAMES, words)):
        what = "real yields, which allow for inflation" if is_real else "nominal yields"
        message = f"By its headings, this was read as the US Treasury's {what}. `name` confirms it."
        remedy = source.remedy(name=name)
        source.report("warning", "curve_assumed", f"{message} {remedy}", table.line)
    coupons = 1 if source.options.rate_type == "spot" else 2
    known = source.with_defaults(name=name, rate_type="par", coupons_per_year=coupons, per=100)
    return read_curves(known, table, MONTH_FIRST)


def _words(source: Source[AssumptionOptions], table: Table) -> str:
    return words_of(" ".join([source.name, *table.title]))


def _name(cells: Sequence[str]) -> str | None:
    """The nominal curve has bills. The real one starts at five years, and is headed in capitals."""
    terms = [cell for cell in cells if cell[:1].isdigit()]
    if "date" not in map(str.lower, cells) or len(terms) < 2:
        return None
    if all(re.fullmatch(_REAL_BONDS, term) for term in terms):
        return "us_treasury_real"
    is_nominal = all(re.fullmatch(f"{_BILLS}|{_BONDS}", term, re.I) for term in terms)
    return "us_treasury" if is_nominal and re.search(_BILLS, " ".join(terms), re.I) else None
