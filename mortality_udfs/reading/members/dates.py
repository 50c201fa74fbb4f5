"""Dates as people save them: ISO, day or month first, month names, and Excel's serial numbers."""

from collections.abc import Mapping
from datetime import date
from typing import get_args

import polars as pl

from mortality_udfs.reading.files.sources import Source
from mortality_udfs.reading.members.options import DateOrder, MemberOptions
from mortality_udfs.reading.options import choose

_EMPTY = r"^(?:[-./\s]*|n[./]?a\.?|<na>|#n/a|nan|nat|null|none|\\n|0+|0+[-./]0+[-./]0+)$"
_TIME = r"[ t]\d\d?:\d\d[\d:.]*(?: ?[ap]m)?(?: ?(?:z|utc|[-+]\d\d:?(?:\d\d)?))?$"
_YEAR = r"(?<year>\d{4}|\d\d)"
_FORMS = {
    "year_first": r"^(?<year>\d{4})[-./ ](?<month>\d\d?|\pL+)[-./ ](?<day>\d\d?)$",
    "compact": r"^(?<year>(?:18|19|20|99)\d\d)(?<month>\d\d)(?<day>\d\d)(?:\.0+)?$",
    "day_and_name": rf"^(?<day>\d\d?)(?:st|nd|rd|th)?[-./ ]*(?<month>\pL+)[-./, ]*{_YEAR}$",
    "name_and_day": rf"^(?<month>\pL+)[-./ ]*(?<day>\d\d?)(?:st|nd|rd|th)?[-./, ]+{_YEAR}$",
    # Read as day first until the order is known.
    "numbers": rf"^(?<day>\d\d?)[-./ ] ?(?<month>\d\d?)[-./ ] ?{_YEAR}$",
}
_SERIAL = r"^(\d{1,5}|2958465)(?:[.,]\d+)?$"
_MONTH_NAMES = (
    "jan jän ene gen", "feb fév fev", "mar mär mrz mrt", "apr avr abr", "may mai maj mei mag",
    "jun giu", "jul lug", "aug aoû ago", "sep set", "oct okt ott out", "nov", "dec dez déc dic",
)  # fmt: skip
_MONTHS = {name: n for n, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
EXCEL_EPOCH = date(1899, 12, 30)
EXCEL_LEAP_DAY = 60
"""Excel counts a 29 February in 1900, so the serial numbers before it are a day short."""
BARE_YEARS = (1850, 2100)
NO_END_YEAR = 9999
"""Databases write 9999-12-31 for a date that has not come."""
OLDEST_ENTRY = 110
YOUNG_ENTRY_AGES = (11, 19)
FEWEST_TO_SHOW_A_PATTERN = 15


def read_dates(
    source: Source[MemberOptions], rows: pl.DataFrame, columns: list[str]
) -> pl.DataFrame:
    """`rows` with the text of `columns` as dates. Each distinct text is read once."""
    rows = rows.with_columns(_iso_dates(rows.select(columns)))
    parts = {name: _split(rows, name) for name in columns if rows[name].dtype != pl.Date}
    for name, cells in parts.items():
        _refuse_unknown_forms(source, name, cells)
    orders = _orders(source, parts)
    for name, cells in parts.items():
        if orders[name] == "month_first":
            swap = pl.col("form") == "numbers"
            cells = cells.with_columns(
                day=pl.when(swap).then("month").otherwise("day"),
                month=pl.when(swap).then("day").otherwise("month"),
            )
        cells = cells.select(name, "year", "month", "day", "line")
        if (cells["year"] < 100).any():  # A century depends on the row's other dates.
            cells = rows.join(cells.drop("line"), on=name, how="left", maintain_order="left")
            found = _dates(source, cells.with_columns(year=_full_year(source, cells, name)), name)
        else:
            found = rows[name].replace_strict(
                cells[name], _dates(source, cells, name), default=None, return_dtype=pl.Date
            )
        rows = rows.with_columns(found.alias(name))
    return rows


def _iso_dates(texts: pl.DataFrame) -> list[pl.Series]:
    """The usual case, at a fraction of the cost: columns whose cells are empty or like 1950-12-31."""
    days = texts.select(pl.all().str.to_date("%Y-%m-%d", strict=False, cache=False))
    return [
        found
        for found, cells in zip(days, texts, strict=True)
        if (cells.str.len_bytes() == len("1950-12-31")).all()
        and found.is_between(date(1000, 1, 1), date(NO_END_YEAR - 1, 12, 31)).sum() == cells.count()
    ]


def _split(rows: pl.DataFrame, name: str) -> pl.DataFrame:
    """A row for each distinct text that is not empty: its first line, form, year, month and day."""
    text = pl.col(name).str.normalize("NFKC").str.to_lowercase().str.replace(_TIME, "")
    cells = rows.group_by(name).agg(pl.col("line").min()).with_columns(text=text.str.strip_chars())
    cells = cells.filter(~pl.col("text").str.contains(_EMPTY)).sort("line")
    serial = pl.col("text").str.extract(_SERIAL).cast(pl.Int32)
    day = pl.lit(EXCEL_EPOCH) + pl.duration(days=serial + (serial < EXCEL_LEAP_DAY).cast(pl.Int32))
    found = {form: pl.col("text").str.extract_groups(pattern) for form, pattern in _FORMS.items()}

    def part(field: str) -> pl.Expr:
        return pl.coalesce(groups.struct[field] for groups in found.values())

    forms = (pl.when(g.struct["day"].is_not_null()).then(pl.lit(f)) for f, g in found.items())
    month_name = part("month").str.replace("^juin", "jun").str.replace("^juil", "jul").str.head(3)
    return cells.with_columns(
        form=pl.coalesce(*forms, pl.when(serial.is_not_null()).then(pl.lit("serial"))),
        serial=serial,
        year=pl.coalesce(part("year").cast(pl.Int32), day.dt.year()),
        day=pl.coalesce(part("day").cast(pl.Int32), day.dt.day()),
        month=pl.coalesce(
            part("month").cast(pl.Int32, strict=False),
            month_name.replace_strict(_MONTHS, default=None, return_dtype=pl.Int32),
            day.dt.month(),
        ),
    )


def _refuse_unknown_forms(source: Source[MemberOptions], name: str, cells: pl.DataFrame) -> None:
    unknown = cells.filter(pl.col("month").is_null())
    if not unknown.is_empty():
        cause = f"{name} is not a date. Write it as year-month-day, with four digits for the year."
        raise source.error(cause, unknown["line"][0])
    # As a serial number, 1950 would be a day in 1905, and an age of 65 a day in 1900.
    for low, high in (BARE_YEARS, (2, OLDEST_ENTRY)):
        bare = cells.filter(pl.col("serial").is_between(low, high))
        if 2 * len(bare) > cells["serial"].count():
            cause = f"{name} looks like a year or an age alone. Give the whole date."
            raise source.error(cause, bare["line"][0])
    as_text = cells.filter(form="numbers").select(pl.max_horizontal("day", "month"))[:, 0]
    converted = cells.filter(pl.col("form") != "numbers")
    enough = min(len(as_text), len(converted)) >= FEWEST_TO_SHOW_A_PATTERN
    if enough and (as_text > 12).all() and (converted["day"] <= 12).all():
        raise source.error(
            f"a spreadsheet has converted just those cells of {name} whose day and month it could "
            "swap, and left the others as text. Export the file again from its source.",
            converted["line"][0],
        )


def _orders(
    source: Source[MemberOptions], parts: Mapping[str, pl.DataFrame]
) -> dict[str, DateOrder | None]:
    """Each column's order: the entry's, or what a number over 12 proves there or in the file."""
    if source.options.dates:
        return dict.fromkeys(parts, source.options.dates)
    numbers = {name: cells.filter(form="numbers") for name, cells in parts.items()}
    proven: dict[str, DateOrder | None] = {}
    for name, cells in numbers.items():
        day_first = cells.filter(pl.col("day") > 12, pl.col("month") <= 12)["line"]
        month_first = cells.filter(pl.col("month") > 12, pl.col("day") <= 12)["line"]
        if len(day_first) and len(month_first):
            rare, usual = sorted((day_first, month_first), key=len)
            cause = (
                f"{name} has its day and month in the opposite order to line {usual[0]}. "
                "Write all dates in one way."
            )
            raise source.error(cause, rare[0])
        if len(day_first) or len(month_first):
            proven[name] = "day_first" if len(day_first) else "month_first"
    in_file = set(proven.values())
    shared = in_file.pop() if len(in_file) == 1 else None
    for name, cells in numbers.items():
        doubtful = cells.filter(
            pl.col("day") != pl.col("month"), pl.max_horizontal("day", "month") <= 12
        )
        if proven.setdefault(name, shared) is None and not doubtful.is_empty():
            cause = (
                f"day and month cannot be told apart in {name}. Write the dates as year-month-day, "
                "or say whether they are day_first or month_first."
            )
            raise source.error(cause, doubtful["line"][0], dates=choose(get_args(DateOrder)))
    return proven


def _full_year(source: Source[MemberOptions], rows: pl.DataFrame, name: str) -> pl.Series:
    """Two-digit years with their century. Entry is read before birth, and birth before a spouse's."""
    year = rows["year"]
    short = year < 100
    if not short.any():
        return year
    latest = pl.repeat(date.today().year, len(rows), eager=True)
    if name == "birth_date":
        latest = rows["entry_date"].dt.year().fill_null(latest)
    elif name == "spouse_birth_date":
        latest = (rows["birth_date"].dt.year() + 50).fill_null(latest).clip(None, latest)
    elif name == "pension_start":
        latest = (rows["birth_date"].dt.year() + 99).fill_null(latest)
    years_back = (latest - year) % 100
    if name == "birth_date":
        years_back = _entry_ages(source, rows["line"], years_back, short)
    return (latest - years_back).zip_with(short.fill_null(False), year)


def _entry_ages(
    source: Source[MemberOptions], lines: pl.Series, ages: pl.Series, short: pl.Series
) -> pl.Series:
    """An entry at 3 might be one at 103. A file with teenagers is taken to have children too."""
    doubtful = (short & (ages <= OLDEST_ENTRY - 100)).fill_null(False)
    if not doubtful.any():
        return ages
    has_children = ages.is_between(*YOUNG_ENTRY_AGES).any()
    message = (
        f"Two-digit years leave the century of {doubtful.sum():,} births in doubt. These members "
        f"were taken to have entered {'as children' if has_children else 'at 100 or older'}. "
        "Write their years with four digits."
    )
    source.report("warning", "century_assumed", message, lines.filter(doubtful)[0])
    return ages if has_children else (ages + 100).zip_with(doubtful, ages)


def _dates(source: Source[MemberOptions], parts: pl.DataFrame, name: str) -> pl.Series:
    year, month, day = pl.col("year"), pl.col("month"), pl.col("day")
    found = pl.date(year, month.clip(1, 12), 1) + pl.duration(days=day - 1)
    wrong = parts.filter(year.is_not_null() & found.dt.month().ne_missing(month))
    if not wrong.is_empty():
        cause = f"{name} is a day that the calendar does not have. Correct it."
        raise source.error(cause, wrong["line"][0])
    return parts.select(pl.when(year != NO_END_YEAR).then(found)).to_series()
