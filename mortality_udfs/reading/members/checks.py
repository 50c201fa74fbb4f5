"""What is impossible in member records, and what is only suspicious."""

from collections.abc import Iterator
from datetime import date, timedelta

import polars as pl

from mortality_udfs.findings import Finding, Severity
from mortality_udfs.reading.files.sources import counted
from mortality_udfs.reading.members.options import IN_PAYMENT
from mortality_udfs.settings.ranges import MAX_AGE

DAYS_A_YEAR = 365.25
A_YEAR = timedelta(days=366)
DOUBTFUL_AGE = 110
RETIREMENT_AGES = (15, 100)
SMALLEST_HEAP = 5
HEAP_RATIO, HEAP_SDS = 3, 8
"""A heap holds this many times the births expected, and this many standard deviations more."""
REPORTING_WINDOWS = (30, 61, 91, 182, 365)
"""The last days of a study, in which deaths may not have been reported yet."""
COMPARISON_DAYS = 3 * 365
SEASONAL_LOW = 0.75
"""No season has fewer deaths than this share of the yearly mean."""
SHORTFALL_SDS, FEWEST_EXPECTED = 3.0, 8

BIRTH, ENTRY, EXIT = pl.col("birth_date"), pl.col("entry_date"), pl.col("exit_date")
ALIVE, DEAD = pl.col("status") == "alive", pl.col("status") == "dead"
SPOUSE_BIRTH, SHARE = pl.col("spouse_birth_date"), pl.col("survivor_share")
VALUED, IS_DEPENDANT = pl.col("is_valued"), pl.col("living_status") == "dependant"


def flag(
    records: pl.DataFrame, condition: pl.Expr, severity: Severity, code: str, message: str
) -> Iterator[Finding]:
    """One finding a file about the records that meet `condition`, at the first of their lines."""
    if not (is_found := records.select(condition).to_series()).any():
        return
    found = records.select("file", "line").filter(is_found)
    for (file,), part in found.partition_by("file", as_dict=True).items():
        lines = part["line"].unique().sort()
        others = ", ".join(map(str, lines[1:4])) + (", ..." if len(lines) > 4 else "")
        extent = f" Also on {counted(len(lines) - 1, 'more line')}: {others}" if others else ""
        yield Finding(severity, code, message + extent, str(file), lines[0])


def holds(records: pl.DataFrame, *conditions: pl.Expr) -> bool:
    """Whether any record meets them all. A filter would copy every column."""
    return bool(records.select(pl.all_horizontal(conditions).any()).item())


def years_between(start: pl.Expr, end: pl.Expr) -> pl.Expr:
    return (end - start).dt.total_days() / DAYS_A_YEAR


def impossible_records(records: pl.DataFrame) -> Iterator[Finding]:
    today, death = date.today(), pl.col("death_date")
    end = pl.coalesce(death, EXIT)
    births = (BIRTH, SPOUSE_BIRTH)
    has_spouse = SPOUSE_BIRTH.is_not_null() | pl.col("spouse_sex").is_not_null()
    lacks_detail = SPOUSE_BIRTH.is_null() | pl.col("spouse_sex").is_null() | SHARE.is_null()

    def refuse(code: str, condition: pl.Expr, message: str) -> Iterator[Finding]:
        return flag(records, condition, "error", code, message)

    for name in ("sex", "birth_date", "entry_date", "status"):
        message = f"{name} is empty. Fill it in, or remove the row if it is not a member."
        yield from refuse("missing_value", pl.col(name).is_null(), message)
    for condition, message in (
        (ENTRY < BIRTH, "entry_date is before birth_date. Correct one of them."),
        (end < ENTRY, "The exit is before entry_date. Correct one of the dates."),
        (
            (pl.max_horizontal(births) > today) | (DEAD & (end > today)),
            "A birth or death lies in the future. Correct its date.",
        ),
        (
            pl.max_horizontal(ENTRY, EXIT) > today + A_YEAR,
            "entry_date or exit_date lies over a year ahead. Correct it; a living member's "
            "exit_date is empty or the last day observed.",
        ),
        (
            years_between(pl.min_horizontal(births), pl.coalesce(end, ENTRY)) > MAX_AGE,
            f"The dates make the member or spouse over {MAX_AGE} years old. Correct them.",
        ),
        (
            ~years_between(BIRTH, pl.col("pension_start")).is_between(0, MAX_AGE),
            f"pension_start is before birth_date, or over {MAX_AGE} years after it. Correct it.",
        ),
        (
            death.is_not_null() & ~DEAD,
            "There is a date of death, but the status is not dead. Correct one of them.",
        ),
        (
            death > EXIT,
            "exit_date is before the date of death. If the member had left, make the status left "
            "and empty the date of death.",
        ),
    ):
        yield from refuse("impossible_date", condition, message)
    message = "The member is dead but has no exit_date. Give the date of death."
    yield from refuse("exit_without_date", DEAD & end.is_null(), message)
    message = "The member has left but has no exit_date. Give the date of leaving."
    yield from refuse("exit_without_date", ~ALIVE & ~DEAD & end.is_null(), message)
    message = "pension is negative. Give the yearly amount, 0 or more."
    yield from refuse("bad_pension", pl.col("pension") < 0, message)
    message = "lump_sum is negative. Give the amount, 0 or more."
    yield from refuse("bad_pension", pl.col("lump_sum") < 0, message)
    message = "retirement_age is not from {} to {}. Give it in years, or leave it empty."
    may_wait = ALIVE & ~pl.col("living_status").is_in(IN_PAYMENT)
    is_age = pl.col("retirement_age").is_between(*RETIREMENT_AGES)
    yield from refuse("bad_pension", may_wait & ~is_age, message.format(*RETIREMENT_AGES))
    message = "survivor_share is not from 0 to 1. For half the pension, write 0.5 or 50%."
    yield from refuse("bad_pension", ~SHARE.is_between(0, 1), message)
    message = (
        "A spouse needs spouse_sex, spouse_birth_date and survivor_share. Fill in all three, or "
        "set survivor_share to 0."
    )
    is_incomplete = ALIVE & SHARE.ne_missing(0) & has_spouse & lacks_detail
    yield from refuse("incomplete_spouse", is_incomplete, message)


def suspicious_records(
    members: pl.DataFrame, study: tuple[date, date], day: date
) -> Iterator[Finding]:
    """Warnings about one scheme that is valued on `day`."""
    yield from _birth_heaps(
        members.select("file", "line", BIRTH, "is_birth_known").filter("is_birth_known")
    )
    yield from _late_deaths(members, *study)
    for code, condition, message in (
        (
            "very_old_member",
            ALIVE & (years_between(BIRTH, pl.lit(day)) > DOUBTFUL_AGE),
            f"A living member is over {DOUBTFUL_AGE}. Check birth_date, and whether a death went "
            "unreported.",
        ),
        (
            "share_without_spouse",
            VALUED & (SHARE > 0) & (pl.col("spouse_chance") == 0) & ~IS_DEPENDANT,
            "There is a survivor_share but no spouse, so no spouse's pension is valued. If there "
            "is one, give spouse_sex and spouse_birth_date, or the scheme's option `spouses`.",
        ),
    ):
        yield from flag(members, condition, "warning", code, message)
    message = (
        "The member entered, died or left after valuation_date. Those alive and entered on that day "
        "are valued, so pension should be the amount then, and last_status their status."
    )
    yield from flag(members, ALIVE != VALUED, "info", "changed_since_valuation", message)


def _birth_heaps(members: pl.DataFrame) -> Iterator[Finding]:
    """Far more births on one date than its year explains, or on one day of all years."""

    def is_heap(births: pl.Expr, among: pl.Expr) -> pl.Expr:
        expected = among / DAYS_A_YEAR
        least = pl.max_horizontal(HEAP_RATIO * expected, expected + HEAP_SDS * expected.sqrt())
        return births >= least + SMALLEST_HEAP - 1

    on_date = is_heap(pl.len().over(BIRTH), pl.len().over(BIRTH.dt.year()))
    on_day = is_heap(pl.len().over(BIRTH.dt.month(), BIRTH.dt.day()), pl.len())
    message = (
        "Far more members share this birthday than chance allows, as when an unknown birth_date "
        "is given a default. Check their dates."
    )
    return flag(members, on_date | on_day, "warning", "birth_date_heap", message)


def _late_deaths(members: pl.DataFrame, start: date, end: date) -> Iterator[Finding]:
    """Too few deaths in the last days of the study, against the three years before those days."""

    members = members.select("file", ENTRY, EXIT, is_dead=DEAD)
    is_dead = pl.col("is_dead")

    def experience(after: date, until: date) -> tuple[int, int]:
        first = pl.max_horizontal(ENTRY, max(start, after + timedelta(days=1)))
        days = (pl.min_horizontal(EXIT, until) - first).dt.total_days() + 1
        deaths = is_dead & EXIT.is_between(first, until)
        return members.select(deaths=deaths.sum(), days=days.clip(0).sum()).row(0)

    last_death = members.select(EXIT.filter(is_dead & (end >= EXIT)).max()).item() or end
    for days in sorted({*REPORTING_WINDOWS, (end - last_death).days}, reverse=True):
        cut = end - timedelta(days=days)
        deaths, lived = experience(cut, end)
        earlier_deaths, earlier_lived = experience(cut - timedelta(days=COMPARISON_DAYS), cut)
        if not earlier_deaths:
            continue
        expected = lived * earlier_deaths / earlier_lived
        # On the scale of square roots a Poisson count has a standard deviation of a half.
        shortfall = 2 * (expected**0.5 - (deaths + 0.5) ** 0.5) / (1 + lived / earlier_lived) ** 0.5
        is_few = expected >= FEWEST_EXPECTED and deaths < SEASONAL_LOW * expected
        if is_few and shortfall > SHORTFALL_SDS:
            message = (
                f"The last {days} days of the study have {counted(deaths, 'death')}, where the years "
                f"before suggest {expected:,.0f}. Deaths that are reported late make mortality look "
                "light and the liability large. Set an earlier study_end, and keep valuation_date."
            )
            yield Finding("warning", "late_reported_deaths", message, members["file"][0])
            return
