"""The lives that are valued, and apart from them the tranches that each is promised.

Nothing here identifies a member: dates are held as ages and as months from the valuation date.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from mortality_udfs.actuarial.cash_flows import DAYS_A_MONTH, months_to_start
from mortality_udfs.actuarial.products import Product
from mortality_udfs.arrays import Floats, Ints, Mask
from mortality_udfs.reading.members import Scheme
from mortality_udfs.reading.members.options import IN_PAYMENT, LIVING

LIFE = (
    *("risk_group", "living_status", "birth_date"),
    *("spouse_group", "spouse_birth_date", "spouse_chance", "assumed_age_gap"),
)


@dataclass(frozen=True)
class Tranches:
    """Each array is (N,), in the order of `member`. NaN stands for a term that is not given."""

    member: Ints
    product: Ints
    """A position in the products."""
    pension: Floats
    lump_sum: Floats
    survivor_share: Floats
    retirement_age: Floats
    start_month: Floats
    day_offset: Floats
    """With `start_month`, the date of the first payment. See `Benefit`."""


@dataclass(frozen=True)
class Members:
    """Each array is (M,). One who has no spouse has their own group and age as the spouse's."""

    group: Ints
    status: Ints
    """A position in LIVING."""
    age: Floats
    spouse_group: Ints
    spouse_age: Floats
    spouse_chance: Floats
    """That a spouse is alive on the valuation date."""
    tranches: Tranches

    def __len__(self) -> int:
        return len(self.age)

    def has_status(self, *statuses: str) -> Mask:
        return np.isin(self.status, [LIVING.index(status) for status in statuses])

    def total(self, amounts: Floats) -> Floats:
        """Each member's sum of an amount for each tranche."""
        return np.bincount(self.tranches.member, amounts, len(self)).astype(float)

    def keeping(self, is_kept: Mask) -> tuple["Members", Ints]:
        """Only some tranches, (N,), and the members who have one. Also those members' positions."""
        if is_kept.all() and np.bincount(self.tranches.member, minlength=len(self)).all():
            return self, np.arange(len(self))
        kept = {f.name: getattr(self.tranches, f.name)[is_kept] for f in fields(Tranches)}
        rows = np.flatnonzero(self.total(is_kept.astype(float)))
        kept["member"] = np.searchsorted(rows, kept["member"])
        lives: list[Any] = [getattr(self, f.name)[rows] for f in fields(self)[:-1]]
        return Members(*lives, tranches=Tranches(**kept)), rows  # type: ignore[misc]

    def followed_by(self, others: "Members") -> "Members":
        def joined(one: Any, other: Any) -> Any:
            names = (field.name for field in fields(one) if field.name != "tranches")
            return replace(one, **{n: np.append(getattr(one, n), getattr(other, n)) for n in names})

        later = replace(others.tranches, member=others.tranches.member + len(self))
        lives: Members = joined(self, others)
        return replace(lives, tranches=joined(self.tranches, later))


@dataclass(frozen=True)
class Starts:
    """When each tranche starts: after `deferral_months`, or at `age` if that is later, (N,)."""

    deferral_months: Floats
    age: Floats

    def months(self, ages: Floats) -> Ints:
        """For a member of each of `ages`, (N,). Negative if the first payment is past."""
        return months_to_start(self.deferral_months, self.age, ages)


def starts(members: Members, products: Sequence[Product]) -> Starts:
    """A date of first payment comes first; then a status in payment; then the ages."""
    tranches = members.tranches
    deferral = np.array([product.deferral_months for product in products])[tranches.product]
    start_age = np.array([product.start_age for product in products], float)[tranches.product]
    start_age = np.where(np.isnan(tranches.retirement_age), start_age, tranches.retirement_age)
    is_dated = ~np.isnan(tranches.start_month)
    in_payment = members.has_status(*IN_PAYMENT)[tranches.member]
    return Starts(
        np.select([is_dated, in_payment], [tranches.start_month, 0], deferral),
        np.where(is_dated | in_payment, np.nan, start_age),
    )


def read_members(scheme: Scheme, products: Sequence[str], have_died: bool = False) -> Members:
    """Those who are valued, or those who `have_died` since the last valuation."""
    flag = "has_died_since" if have_died else "is_valued"
    tranches = scheme.tranches_of_the_dead if have_died else scheme.tranches
    lives, day = scheme.members.select(*LIFE, flag).filter(flag), scheme.options.valuation_date
    assert day is not None
    age = exact_ages(lives["birth_date"].to_numpy(), day)
    spouse_birth = lives["spouse_birth_date"].fill_null(lives["birth_date"])
    spouse_age = exact_ages(spouse_birth.to_numpy(), day) + lives["assumed_age_gap"].to_numpy()
    start = pl.col("pension_start").dt
    columns = tranches.select(
        "life",
        pl.col("product").replace_strict(list(products), range(len(products)), default=0),
        pl.col("pension", "lump_sum", "survivor_share").fill_null(0),
        "retirement_age",
        start_month=(12 * (start.year() - day.year) + start.month() - day.month).cast(pl.Float64),
        day_offset=((start.day() - day.day) / DAYS_A_MONTH).fill_null(0),
    )
    statuses = lives["living_status"].replace_strict(LIVING, range(len(LIVING)), default=0)
    return Members(
        group=lives["risk_group"].to_numpy(),
        status=statuses.cast(pl.Int8).to_numpy(),
        age=age,
        spouse_group=lives["spouse_group"].fill_null(lives["risk_group"]).to_numpy(),
        spouse_age=spouse_age.clip(0),
        spouse_chance=lives["spouse_chance"].to_numpy(),
        tranches=Tranches(*(column.to_numpy() for column in columns)),
    )


def exact_ages(births: NDArray[np.datetime64], day: date) -> Floats:
    """Whole years, and the share of the next. One born on 29 February otherwise has 1 March."""
    # Dates are slow to work with, and a large scheme has each birthday many times.
    numbers = births.astype("datetime64[D]").astype(np.int64)
    if len(births) and len(births) > 2 * (np.ptp(numbers) + 1):
        every_day = np.arange(numbers.min(), numbers.max() + 1).astype("datetime64[D]")
        return np.asarray(exact_ages(every_day, day)[numbers - numbers.min()])
    month = births.astype("datetime64[M]")

    def birthday(age: Any) -> Any:
        return (month + 12 * age).astype("datetime64[D]") + (births - month.astype("datetime64[D]"))

    today = np.datetime64(day, "D")
    age = (np.datetime64(day, "Y") - births.astype("datetime64[Y]")).astype(np.int64)
    age -= birthday(age) > today
    return np.asarray(age + (today - birthday(age)) / (birthday(age + 1) - birthday(age)))
