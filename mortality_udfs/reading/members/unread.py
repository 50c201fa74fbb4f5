"""Warnings about columns that are not read, and may change what a member is owed."""

import re
from collections.abc import Collection

import polars as pl

from mortality_udfs.reading.files.areas import column_letter
from mortality_udfs.reading.files.sources import Source
from mortality_udfs.reading.files.tables import Table
from mortality_udfs.reading.members.options import MemberOptions

CURRENCY = r"^(?:[$£€¥]|kr\.?|[A-Z]{3} )\s*|\s*(?:[$£€¥]|kr\.?| [A-Z]{3})$"
SMALLEST_AMOUNT = 150
"""Numbers whose median is below this are more likely ages, codes or years of service."""
ROWS_SAMPLED = 2000

_SPOUSE = re.compile("spouse|partner|widow|survivor|dependant|reversion")
_BENEFIT = re.compile(
    r"pension|annuit|benefit|amount|lump|tranche|increase|escalat|index|inflat|reval|guarant|retire"
    r"|bridg|supplement|excess|commut|accru|frequenc|bonus|defer|payment|assured|policy count"
    r"|\b(?:gmp|pcls|avcs?|cash|nra|npa|nrd|lpi|cpi|rpi|cola|term|cap|floor|pen)\b|\b(?:pre|post) \d"
)
_NO_AMOUNT = re.compile(
    r"\b(?:id|no|nr|num|number|ref|reference|key|code|zip|postcode|phone|tel|mobile|year|date|ssn"
    r"|nino|account|iban|name|band|email|address|salary)\b"
)
_NAMES_SOMEONE = re.compile(r"\b(?:id|no|number|ref|reference|name|band)$")


def report_unread(
    source: Source[MemberOptions], table: Table, known: Collection[str | None], reads_spouses: bool
) -> None:
    """`known` has the keys of the columns that are read, or set to ignore."""
    spouses, benefits = [], []
    for key, heading in table.headings.items():
        if key in known or (cells := table.rows[key].drop_nulls().head(ROWS_SAMPLED)).is_empty():
            continue
        words = _words(heading)
        is_benefit = _BENEFIT.search(words) and not _NAMES_SOMEONE.search(words)
        if _SPOUSE.search(words) and not reads_spouses:
            spouses.append(key)
        elif is_benefit or (not _NO_AMOUNT.search(words) and _holds_amounts(cells)):
            benefits.append(f"{column_letter(key)} ('{heading}')")
    if spouses:
        message = (
            f"Column {column_letter(spouses[0])} seems to be about spouses, but is not read. Give "
            "spouse_sex, spouse_birth_date and survivor_share, or the scheme's option `spouses`, "
            "or set the column to ignore in the file's entry."
        )
        source.report("warning", "spouses_unread", message, table.line)
    for column in benefits:
        message = (
            f"Column {column} may be an amount or a term of the benefits, and is not valued. An "
            "amount is read from pension_NAME, where NAME is a product in annuity_products.csv. "
            "Say what the column is under `columns` in the file's entry, or set it to ignore there."
        )
        source.report("warning", "column_unread", message, table.line)


def _words(heading: str) -> str:
    """'GMPPost88' and 'gmp_post88' both give 'gmp post 88'."""
    return " ".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+", heading)).lower()


def _holds_amounts(cells: pl.Series) -> bool:
    text = cells.cast(pl.String).str.replace_all(CURRENCY, "").str.replace(r"[.,]\d\d?$", "")
    numbers = text.str.replace_all(r"[, ']", "").cast(pl.Float64, strict=False).drop_nulls()
    if len(numbers) < len(cells) / 2:
        return False
    positive = numbers.filter(numbers > 0).to_numpy()
    return bool(len(positive)) and bool((positive >= SMALLEST_AMOUNT).mean() >= 0.5)
