"""Checks of who died and who left, against how deaths rise with age."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from mortality_udfs.findings import Finding
from mortality_udfs.reading.members.checks import (
    ALIVE,
    BIRTH,
    DEAD,
    ENTRY,
    EXIT,
    flag,
    years_between,
)

GOMPERTZ_SLOPE = 0.1
"""Adult death rates rise by about this share with each year of age, in any population."""
ELASTICITY = 0.2
"""A pension's value falls by about this share of a rise in mortality."""
PENSION_AGE = 65
FEWEST = 5
CERTAIN_SDS = 3.3
BULK_SHARE = 0.1
"""So many leavers on one day are a buy-out or a transfer."""
FEWEST_EXPECTED, MOSTLY, MANY_TIMES = 10, 0.95, 1.5


def _ages(last_day: date) -> tuple[pl.Expr, pl.Expr]:
    return years_between(BIRTH, ENTRY), years_between(BIRTH, EXIT.fill_null(last_day))


def deaths_as_leavers(members: pl.DataFrame, last_day: date) -> Iterator[Finding]:
    """Leavers past pension age who are as much older than the members around them as the dead are."""
    first, last = (age.clip(PENSION_AGE) for age in _ages(last_day))
    is_old_leaver = ~ALIVE & ~DEAD & (last > PENSION_AGE)
    leavers = members.filter(is_old_leaver).with_columns(age=last)
    leavers = leavers.filter(pl.len().over(EXIT) < max(FEWEST, BULK_SHARE * len(leavers)))
    if len(leavers) < FEWEST:
        return
    # The mean and variance of age over all the years lived.
    lived, total, squares = members.select(
        ((last**n - first**n) / n).sum().alias(str(n)) for n in (1, 2, 3)
    ).row(0)
    mean, variance = total / lived, squares / lived - (total / lived) ** 2
    older = leavers.select(pl.col("age").mean()).item() - mean
    if older < max(GOMPERTZ_SLOPE * variance / 2, CERTAIN_SDS * (variance / len(leavers)) ** 0.5):
        return
    deaths = members.select(DEAD.sum()).item()
    effect = f"about {(1 + len(leavers) / deaths) ** ELASTICITY - 1:.0%}" if deaths else "far"
    message = (
        f"{len(leavers):,} members left after age {PENSION_AGE}, at a mean age of {mean + older:.0f}, "
        f"and the more often the older they were, as people die. If they died, there are that many "
        f"deaths besides the {deaths:,} in the file, and the liability is {effect} too large. Check "
        "their status."
    )
    yield from flag(leavers, pl.lit(True), "warning", "leavers_look_like_deaths", message)


def one_sided_levels(
    members: pl.DataFrame, factor: str, column: str, last_day: date
) -> Iterator[Finding]:
    """Levels that tell who died and not who is likely to, as when a field is wiped at death."""
    first, last = _ages(last_day)
    risk = (GOMPERTZ_SLOPE * last).exp() - (GOMPERTZ_SLOPE * first).exp()
    members = members.select(
        "file", "line", "status", column, expected=risk / risk.sum() * DEAD.sum()
    )
    deaths, expected = DEAD.sum().over(column), pl.col("expected").sum().over(column)
    is_excess = (deaths > MANY_TIMES * expected) & (
        2 * (deaths.sqrt() - expected.sqrt()) > CERTAIN_SDS
    )
    is_mixed = ALIVE.any() & (DEAD.mean() < MOSTLY)
    remedy = (
        f"A fit would take {factor} to decide who dies, and misstate the liability by far more than "
        "any real factor moves it. It is left out. Give every member the level that they had while "
        "alive, or take it out of `factors`."
    )
    for holds, is_one_sided in (
        ("the dead", is_mixed & is_excess & (ALIVE.mean().over(column) <= 1 - MOSTLY)),
        ("the living", (expected >= FEWEST_EXPECTED) & (deaths <= (1 - MOSTLY) * expected)),
    ):
        if count := members.select(is_one_sided.sum()).item():
            message = f"A level of {factor} holds almost only {holds}: {count:,} members. {remedy}"
            yield from flag(members, is_one_sided, "warning", "factor_follows_death", message)
            return
