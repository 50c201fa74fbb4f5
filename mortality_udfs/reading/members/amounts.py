"""The checks that an actuary makes of the pensions, and the dead's brought to the valuation date."""

from collections.abc import Iterator, Mapping
from datetime import date

import numpy as np
import polars as pl

from mortality_udfs.arrays import Floats
from mortality_udfs.errors import InputError
from mortality_udfs.findings import Finding
from mortality_udfs.reading.members.checks import (
    ALIVE,
    BIRTH,
    DEAD,
    EXIT,
    VALUED,
    flag,
    years_between,
)
from mortality_udfs.reading.members.exits import ELASTICITY

PENSION = pl.col("pension")
UNTRUSTED = ("pension_missing", "pensions_of_the_dead")
"""The codes after which mortality is measured by lives alone."""
BY_LIVES = "so mortality is measured by lives alone"
ZEROED_SHARE = 0.1
"""If this many more of the dead than of the living have a pension of 0, it was erased at death."""
FEWEST = 10
FAR_SDS, APART_SDS, APART_RATIO, LEAST_LOG_SD = 5.5, 4.0, 3, 0.4
"""A log pension is far out at FAR_SDS, or at APART_SDS if the next one is APART_RATIO smaller."""
NINES = [10.0**digits - less for digits in range(5, 12) for less in (1, 0.01)]
TOKEN = 1.0
USUAL_GAP, LARGEST_GAP = 0.3, 0.55
"""The poor die sooner, which leaves the dead's log pensions lower by up to the first of these."""
USUAL_DRIFT = 0.007
"""Likewise for each year since death."""
CERTAIN_SDS = 3.3
LOW_TAIL, LARGEST_LOW_TAIL = 0.02, 0.12
"""The living's lowest share of pensions, and the most of the dead that may lie among them."""


def uprate(
    place: str, records: pl.DataFrame, increases: float | Mapping[int, float] | None, day: date
) -> pl.DataFrame:
    """The pensions of those who died or left, as they would stand on `day`.

    Without `increases`, each row rises by its product's `escalation`.
    """
    is_past = ~ALIVE & (day > EXIT)
    if not isinstance(increases, Mapping):
        rate = pl.col("escalation").fill_null(0) if increases is None else pl.lit(increases)
        factor = (1 + rate) ** years_between(EXIT, pl.lit(day))
        return records.with_columns(pl.when(is_past).then(PENSION * factor).otherwise(PENSION))
    first = records.select(EXIT.filter(is_past).min()).item() or day
    last_year = date.fromordinal(day.toordinal() - 1).year
    factor = pl.lit(1.0)
    for year in range(first.year, last_year + 1):
        if year not in increases:
            raise InputError(
                f"{place}.past_increases has no year {year}. Give every year from {first.year}, "
                f"when the first member died or left, to {last_year}."
            )
        start, end = date(year, 1, 1), date(year + 1, 1, 1)
        days = (pl.lit(min(end, day)) - pl.max_horizontal(EXIT, start)).dt.total_days().clip(0)
        factor *= (1 + increases[year]) ** (days / (end - start).days)
    return records.with_columns(pl.when(is_past).then(PENSION * factor).otherwise(PENSION))


def review_amounts(members: pl.DataFrame, day: date, has_increases: bool) -> Iterator[Finding]:
    """`stated_pension` is the file's amount, before `uprate`."""
    is_zero = PENSION == 0
    is_erased = is_zero.filter(DEAD).mean() > is_zero.filter(ALIVE).mean() + ZEROED_SHARE
    message = (
        f"The pension of a member who died or left is empty or was set to 0, {BY_LIVES}. Give the "
        "last pension of each."
    )
    is_lost = ~ALIVE & (PENSION.is_null() | (is_zero & is_erased))
    found = list(flag(members, is_lost, "warning", "pension_missing", message))
    yield from found

    is_unpaid = VALUED & is_zero & pl.col("lump_sum").fill_null(0).eq(0)
    unpaid, valued = members.select(unpaid=is_unpaid.sum(), valued=VALUED.sum()).row(0)
    message = (
        f"{unpaid:,} of the {valued:,} living members have a pension of 0, and add nothing to the "
        f"liability. If they are like the others, it is {unpaid / max(valued, 1):.1%} too small. "
        "Give their pensions, or mark them as left."
    )
    yield from flag(members, is_unpaid, "warning", "living_without_pension", message)

    used = "file", "line", "sex", "status", "living_status", "stated_pension"
    members = members.select(*used, BIRTH, EXIT, PENSION, VALUED).filter(PENSION > 0)
    if len(members) >= FEWEST:
        is_odd, odd = _odd_amounts(members)
        yield from odd
        if not found and not any(finding.code in UNTRUSTED for finding in odd):
            yield from _footing(members.filter(~is_odd), day, has_increases)


def _odd_amounts(members: pl.DataFrame) -> tuple[pl.Series, list[Finding]]:
    """Placeholders, and pensions far above the rest."""
    stated = pl.col("stated_pension")
    usual = members.select(pl.coalesce(PENSION.filter(ALIVE).median(), PENSION.median())).item()
    is_placeholder = stated.is_in(NINES) | ((stated <= TOKEN) & (usual > 100 * TOKEN))
    logs = np.sort(np.log(members.select(PENSION.filter(~is_placeholder))["pension"].to_numpy()))
    is_far = ~is_placeholder & (PENSION.log() >= _lowest_outlier(logs))
    findings: list[Finding] = []
    for is_odd, cause in (
        (is_placeholder, "looks like a placeholder, being all nines or a token"),
        (is_far, "is far above all the others, as if in pence or mistyped"),
    ):
        share = members.select(PENSION.filter(VALUED & is_odd).sum() / PENSION.filter(VALUED).sum())
        count = members.select((VALUED & is_odd).sum() / VALUED.sum())
        message = (
            f"A living member's pension {cause}. Such rows are {count.item():.2%} of the living, with "
            f"{share.item():.1%} of their pensions, and about as much of the liability. They also "
            "make mortality by amounts look light. Check them."
        )
        findings += flag(members, VALUED & is_odd, "warning", "odd_pension", message)
        message = f"The pension of a member who died or left {cause}, {BY_LIVES}. Correct it."
        findings += flag(members, ~VALUED & is_odd, "warning", "pensions_of_the_dead", message)
    return members.select(is_placeholder | is_far).to_series(), findings


def _lowest_outlier(logs: Floats) -> float:
    """From sorted log pensions. The spread is that of the upper half, since small ones trail far."""
    if len(logs) < FEWEST:
        return np.inf
    middle, high = np.quantile(logs, [0.5, 0.84])
    scores = (logs - middle) / max(high - middle, LEAST_LOG_SD)
    is_apart = np.diff(logs, prepend=logs[0]) > np.log(APART_RATIO)
    is_outlier = is_apart & (scores > APART_SDS)
    # Even among large pensions, one of this size is not chance.
    is_outlier |= (scores > FAR_SDS) & (logs - middle > np.log(50))
    return float(logs[is_outlier].min(initial=np.inf)) - 1e-9


def _footing(members: pl.DataFrame, day: date, has_increases: bool) -> Iterator[Finding]:
    """Log pensions of the dead against those of living members of their sex and age."""
    rows = members.filter(DEAD | (ALIVE & ~pl.col("living_status").is_in(["deferred", "active"])))
    born = years_between(BIRTH, pl.lit(day))
    logs, is_dead, since_death, is_male, age = (
        rows.select(
            PENSION.log(),
            is_dead=DEAD,
            since_death=pl.when(DEAD).then(years_between(EXIT, pl.lit(day)).clip(0)).otherwise(0.0),
            is_male=pl.col("sex") == "male",
            age=(born - born.mean()) / 10,
        )
        .to_numpy()
        .astype(float)
        .T
    )
    if min(is_dead.sum(), (1 - is_dead).sum()) < FEWEST // 2:
        return
    alike = np.array([np.ones(len(logs)), is_male, age, age**2])
    since_death -= is_dead * since_death[is_dead == 1].mean()
    terms, errors = _regression(np.vstack([is_dead, since_death, alike]), logs)
    (gap, drift), (gap_error, drift_error) = terms[:2], errors[:2]
    residuals = logs - terms[2:] @ alike - drift * since_death
    lowest = np.quantile(residuals[is_dead == 0], LOW_TAIL)
    is_low = (is_dead == 1) & (residuals < lowest - 0.1)
    low_share = is_low.sum() / is_dead.sum()
    low_error = np.sqrt(LOW_TAIL * (1 / is_dead.sum() + 1 / (1 - is_dead).sum()))

    is_frozen = -drift - USUAL_DRIFT > CERTAIN_SDS * drift_error + 1e-6
    if is_frozen:  # The gap that is left at a death today.
        gap += drift * since_death[is_dead == 1].min()
        yield _frozen(
            members["file"][0], -drift, drift * since_death[is_dead == 1].min(), has_increases
        )
    remedy = f"Give every pension as a full year's. They cannot be trusted, {BY_LIVES}."
    if abs(gap) > max(LARGEST_GAP, USUAL_GAP + CERTAIN_SDS * gap_error):
        message = (
            f"The pensions of the dead are {np.exp(gap):.3g} times those of living members of their "
            f"sex and age, as if {_likely_unit(gap)}. Deaths by amounts would be off by that factor. "
        )
        yield from flag(rows, DEAD, "warning", "pensions_of_the_dead", message + remedy)
    elif not is_frozen and low_share > max(
        LARGEST_LOW_TAIL, LOW_TAIL + 2 * CERTAIN_SDS * low_error
    ):
        message = (
            f"{low_share:.0%} of the dead have a smaller pension than {1 - LOW_TAIL:.0%} of living "
            "members of their sex and age, as if some were monthly or for part of a year. "
        )
        yield from flag(
            rows, pl.lit(pl.Series(is_low)), "warning", "pensions_of_the_dead", message + remedy
        )


def _frozen(file: str, drift: float, mean_shortfall: float, has_increases: bool) -> Finding:
    given = "even with past_increases" if has_increases else "as if each stopped rising at death"
    message = (
        f"The pensions of the dead are {drift:.1%} smaller for each year since the death, {given}. "
        f"Deaths by amounts then look light, and the liability about "
        f"{ELASTICITY * mean_shortfall:.0%} too large. Set the scheme's past_increases to "
        "the rises that living members had, or `weight: lives`."
    )
    return Finding("warning", "pensions_frozen_at_death", message, file)


def _likely_unit(gap: float) -> str:
    units = {1 / 52: "weekly", 1 / 12: "monthly", 1 / 4: "quarterly", 1 / 2: "for part of a year"}
    units |= {2: "the living's were for part of a year", 12: "the living's were monthly"}
    return (units | {100: "in pence"})[min((*units, 100), key=lambda each: abs(np.log(each) - gap))]


def _regression(columns: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Least squares, with standard errors. `columns` is (terms, rows), and may repeat itself."""
    inverse = np.linalg.pinv(columns @ columns.T)
    terms = inverse @ columns @ values
    variance = ((values - terms @ columns) ** 2).sum() / max(len(values) - len(terms), 1)
    return terms, np.sqrt(variance * np.diag(inverse).clip(0))
