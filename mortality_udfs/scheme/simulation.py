"""Simulated members with known mortality, for the demo, the tests and the benchmarks."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
import polars as pl

from mortality_udfs.arrays import Floats
from mortality_udfs.reading.members.checks import DAYS_A_YEAR
from mortality_udfs.scheme.basis import fade

STEPS_A_YEAR = 12
MEDIAN_PENSION, PENSION_LOG_SD = 9000, 0.8
FOUNDING_SHARE = 0.7
"""The members who are there from the first day. The others retire during the study."""
RETIREMENT_AGES, OLDEST_FOUNDER = (60, 67), 95
STATUS_SHARES = {"pensioner": 0.6, "dependant": 0.1, "deferred": 0.3}
DEFERRED_AGES = (40, 64)


def simulate_members(
    count: int,
    rates: Mapping[str, Floats],
    first_year: int,
    log_ratio: float,
    random: np.random.Generator,
    wealth_effect: float = 0.0,
) -> pl.DataFrame:
    """A member file of pensioners who die at `rates` times exp(h(age) * their log ratio).

    `rates` has each sex's (years, ages from 0); the last age stands for all older ones. A pension
    one standard deviation above the median adds `wealth_effect` to `log_ratio`.
    """
    surfaces = np.array(list(rates.values()))
    _, years, ages = surfaces.shape
    start = date(first_year, 1, 1)
    days = (date(first_year + years, 1, 1) - start).days
    sex, wealth = random.integers(len(rates), size=count), random.standard_normal(count)
    is_founder = random.random(count) < FOUNDING_SHARE
    entry = np.where(is_founder, 0, random.integers(days, size=count))
    founder_age = random.triangular(RETIREMENT_AGES[0], RETIREMENT_AGES[1], OLDEST_FOUNDER, count)
    entry_age = np.where(is_founder, founder_age, random.uniform(*RETIREMENT_AGES, count))
    birth = entry - np.rint(entry_age * DAYS_A_YEAR)

    ratio, death = log_ratio + wealth_effect * wealth, np.full(count, np.inf)
    edges = np.linspace(0, days, years * STEPS_A_YEAR + 1)
    for step in range(len(edges) - 1):
        age = ((edges[step : step + 2].mean() - birth) / DAYS_A_YEAR).astype(int)
        hazard = surfaces[sex, step // STEPS_A_YEAR, age.clip(0, ages - 1)] * np.exp(
            fade(age) * ratio
        )
        with np.errstate(divide="ignore"):
            when = (
                np.maximum(entry, edges[step])
                + DAYS_A_YEAR * random.exponential(size=count) / hazard
            )
        death = np.minimum(death, np.where(when < edges[step + 1], when, np.inf))

    def dates(offsets: Floats) -> pl.Series:
        return pl.Series(np.datetime64(start, "D") + offsets.astype(np.int64))

    return pl.DataFrame(
        {
            "member": np.arange(1, count + 1),
            "sex": pl.Series(list(rates)).gather(sex),
            "birth_date": dates(birth),
            "entry_date": dates(entry),
            "exit_date": dates(np.minimum(death, days - 1)),
            "status": pl.Series(["alive", "dead"]).gather(np.isfinite(death).astype(int)),
            "pension": np.rint(MEDIAN_PENSION * np.exp(PENSION_LOG_SD * wealth)),
        }
    )


def with_tranches(
    members: pl.DataFrame, products: Sequence[str], random: np.random.Generator
) -> pl.DataFrame:
    """A row for each of `products`, which share the pension at random, and a status for the living.

    Those who become deferred are made younger, and enter on the study's last day so as not to
    distort its deaths. They have a lump sum of three times the pension.
    """
    count, last_day = len(members), pl.col("exit_date").max()
    statuses = pl.Series(random.choice(list(STATUS_SHARES), count, p=list(STATUS_SHARES.values())))
    members = members.with_columns(
        status=pl.when(pl.col("status") == "alive").then(statuses).otherwise("status")
    )
    is_deferred = pl.col("status") == "deferred"
    days_old = pl.Series(random.uniform(*DEFERRED_AGES, count) * DAYS_A_YEAR).cast(pl.Int64)
    members = members.with_columns(
        birth_date=pl.when(is_deferred)
        .then(last_day - pl.duration(days=pl.lit(days_old)))
        .otherwise("birth_date"),
        entry_date=pl.when(is_deferred).then(last_day).otherwise("entry_date"),
    )
    shares = random.dirichlet(np.full(len(products), 4), count)
    rows = pl.concat(
        members.with_columns((pl.col("pension") * share).round(2), product=pl.lit(product))
        for product, share in zip(products, map(pl.Series, shares.T), strict=True)
    )
    return rows.with_columns(lump_sum=pl.when(is_deferred).then(3 * pl.col("pension"))).sort(
        "member", maintain_order=True
    )
