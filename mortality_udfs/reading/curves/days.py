"""Of a table with the curves of many days, the rows of one day."""

import datetime
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import polars as pl

from mortality_udfs.reading.assumptions.options import AssumptionOptions
from mortality_udfs.reading.files.sources import Source
from mortality_udfs.reading.files.tables import Table
from mortality_udfs.reading.options import choose

MONTH_FIRST = ("%m/%d/%Y", "%m/%d/%y")
DAY_FIRST = ("%d/%m/%Y", "%d/%m/%y")
_FORMS = (
    *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d.%m.%Y", "%d.%m.%y", "%d-%m-%Y", "%m-%d-%Y"),
    *("%d-%b-%y", "%d-%b-%Y", "%d %b %y", "%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y"),
    *MONTH_FIRST,
    *DAY_FIRST,
)
_TIME = r"[\sT]+\d\d?:\d\d.*"

Days = dict[str, datetime.date]


def on_one_day(
    source: Source[AssumptionOptions], table: Table, dated: str, usual: tuple[str, ...] = ()
) -> tuple[datetime.date, Table]:
    """The rows of the entry's `date`, or else of the latest. `usual` are a publisher's forms."""
    cells = table.rows[dated].cast(pl.String).fill_null("")
    days = _days(source, dict(zip(cells, table.rows["line"], strict=True)), usual)
    day = source.options.date or max(days.values())
    if day not in days.values():
        nearest = sorted(sorted(set(days.values()), key=lambda other: abs(other - day))[:3])
        cause = f"there are no rates for {day}. Choose a day that has some."
        raise source.error(cause, date=choose(nearest))
    rows = table.rows.filter(cells.is_in([text for text in days if days[text] == day]))
    if not source.options.date and len(rows) < len(cells):
        message = f"The latest curve, of {day}, was read; the option `date` chooses another."
        source.report("info", "curves_unused", message, rows["line"][0])
    return day, replace(table, rows=rows)


def _days(source: Source[AssumptionOptions], lines: dict[str, int], usual: tuple[str, ...]) -> Days:
    """Each text's date, in the one form that fits them all."""
    readings = [dict(_read(list(lines), form)) for form in (*usual, *_FORMS)]
    whole = [days for days in readings if len(days) == len(lines)]
    if not whole:
        text = list(lines)[max(map(len, readings))]
        cause = f"'{text}' is not a date like the others, such as 2024-12-31."
        raise source.error(cause, lines[text])
    fitting = [days for days in whole if source.options.date in days.values()] or whole
    if usual or fitting[0] == fitting[-1]:
        return whole[0] if usual else fitting[0]
    raise source.error(
        "its dates may start with the day or the month. Write them as 2024-12-31, or give the day.",
        date=choose(sorted({max(days.values()) for days in whole})),
    )


def _read(texts: list[str], form: str) -> Iterator[tuple[str, datetime.date]]:
    """The texts with their dates, up to the first that is not in this form."""
    with suppress(ValueError):
        for text in texts:
            yield text, datetime.datetime.strptime(re.sub(_TIME, "", text), form).date()
