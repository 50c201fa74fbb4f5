"""What a benefit pays, and when. Nothing here knows of mortality or interest.

Times are months from the valuation date. A payment that is due on that date is still to be made.
"""

from dataclasses import dataclass, replace
from datetime import date
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from mortality_udfs.actuarial.inflation import Economy
from mortality_udfs.actuarial.life_table import LAST_AGE
from mortality_udfs.arrays import Floats, Ints, Mask

if TYPE_CHECKING:
    from mortality_udfs.actuarial.products import Product

DAYS_A_MONTH = 365.25 / 12
NEW_YEAR = date(2001, 1, 1)
"""Annuity factors are for 1 January. No cash flow depends on the year."""


@dataclass(frozen=True)
class Benefit:
    """A product for one life: a pension of 1 a year at the valuation date, or a lump sum of 1."""

    product: "Product"
    start_month: int = 0
    """Calendar months from the valuation's to the one in which it starts; negative if it has."""
    day_offset: float = 0.0
    """How far its day of the month lies after the valuation's, as a part of a month."""
    is_lump_sum: bool = False

    @property
    def start(self) -> float:
        return self.start_month + self.day_offset


@dataclass(frozen=True)
class Payments:
    """Each array is (payments,), and times are to the nearest month."""

    months: Ints
    amounts: Floats
    alive_months: Ints
    """When the life must be alive for each payment: its own date, unless it is guaranteed."""
    calendar_months: Ints | None = None
    """The calendar month of each, from 0 for the valuation's. None if these are `months`."""

    @property
    def booked_months(self) -> Ints:
        return self.months if self.calendar_months is None else self.calendar_months


@dataclass(frozen=True)
class CashFlows:
    member: Payments
    """While the member is alive."""
    spouse: Payments
    """While the spouse has outlived the member, for a survivor's share of 1."""


NO_PAYMENTS = Payments(np.zeros(0, np.int64), np.zeros(0), np.zeros(0, np.int64))


def ends_a_year(day: date) -> bool:
    """A valuation on 31 December counts its payments in the calendar years that follow it."""
    return (day.month, day.day) == (12, 31)


def months_to_start(deferral_months: ArrayLike, start_age: ArrayLike, age: ArrayLike) -> Ints:
    """The wait of a life of exact `age`: the deferral, or until the start age if that is later.

    A start age of NaN means none.
    """
    months = np.fmax(deferral_months, 12 * np.subtract(start_age, age))
    return np.asarray(np.rint(months), np.int64)


def cash_flows(
    benefit: Benefit, economy: Economy, valuation_date: date = NEW_YEAR, years: int = LAST_AGE + 1
) -> CashFlows:
    """Every payment that the benefit could make from the valuation date on.

    Parameters
    ----------
    benefit
        The product's terms, and when it starts.
    economy
        The price indices that the product names.
    valuation_date
        It places the product's `increase_month`.
    years
        How long a life can last. Only guaranteed payments follow.

    Examples
    --------
    >>> from mortality_udfs.actuarial.products import Product
    >>> product = Product("three_years", term_months=36, escalation=0.5)
    >>> payments = cash_flows(Benefit(product, start_month=-6), Economy()).member
    >>> payments.months.tolist(), payments.amounts.tolist()
    ([6, 18], [1.5, 2.25])
    """
    if benefit.is_lump_sum:
        member, spouse = lump_sum(benefit, economy), NO_PAYMENTS
    else:
        member = spouse = instalments(benefit, economy, valuation_date, years)
        if benefit.product.spouse_in_deferment:
            spouse = _joined(instalments_in_deferment(benefit, economy), member)
    if ends_a_year(valuation_date) and benefit.day_offset:  # Its first month is the coming January.
        member, spouse = (
            replace(each, calendar_months=(each.booked_months - 1).clip(0))
            for each in (member, spouse)
        )
    return CashFlows(member, spouse)


def instalments(benefit: Benefit, economy: Economy, valuation_date: date, years: int) -> Payments:
    """The pension from its start. The term and the guarantee run from there."""
    product = benefit.product
    lifetime = max(12 * years - benefit.start_month, product.guarantee_months)
    since_first = np.arange(0, min(product.term_months or lifetime, lifetime), product.interval)
    due = first_payment_month(benefit) + since_first
    is_to_come = due + benefit.day_offset >= 0
    due, is_guaranteed = due[is_to_come], since_first[is_to_come] < product.guarantee_months

    at_start = revaluation(product, economy, benefit.start)
    amounts = (
        at_start * increases(benefit, economy, valuation_date, due) / product.payments_per_year
    )
    payments = _dated(benefit, due, amounts)
    start = max(round(benefit.start), 0)
    payments = replace(payments, alive_months=np.where(is_guaranteed, start, payments.months))
    if product.fractional == "woolhouse":
        return _on_anniversaries(payments, is_guaranteed, start)
    return payments


def first_payment_month(benefit: Benefit) -> int:
    in_arrears = benefit.product.timing == "immediate"
    return benefit.start_month + (benefit.product.interval if in_arrears else 0)


def instalments_in_deferment(benefit: Benefit, economy: Economy) -> Payments:
    """The pension as it stands on each payment date before the first, for a spouse to share."""
    product = benefit.product
    before_first = first_payment_month(benefit) - product.interval
    due = np.arange(before_first, -1, -product.interval)[::-1]
    due = due[due + benefit.day_offset > 0]  # The member is alive on the valuation date.
    amounts = revaluation(product, economy, due + benefit.day_offset) / product.payments_per_year
    return _dated(benefit, due, amounts)


def lump_sum(benefit: Benefit, economy: Economy) -> Payments:
    if benefit.start < 0:
        return NO_PAYMENTS
    amount = revaluation(benefit.product, economy, [benefit.start])
    return _dated(benefit, np.array([benefit.start_month]), amount)


def revaluation(product: "Product", economy: Economy, months: ArrayLike) -> Floats:
    """What a deferred pension of 1 has grown to after `months`."""
    years = np.maximum(months, 0) / 12
    if product.revaluation_index is None:
        return np.asarray((1 + product.revaluation) ** years)
    growth = economy.index(product.revaluation_index).level(years)
    if product.revaluation_cap is not None:
        growth = np.minimum(growth, (1 + product.revaluation_cap) ** years)
    return np.maximum(growth, 1)


def increases(benefit: Benefit, economy: Economy, valuation_date: date, due: Ints) -> Floats:
    """What a pension of 1 has grown to by each of the calendar months `due`.

    Increases count from its start, or from the valuation date if that is later.
    """
    product, last = benefit.product, due.max(initial=0)
    if product.increase_month is None:
        first, day_offset = first_payment_month(benefit) + 12, benefit.day_offset
        months = np.arange(first, last + 1, 12)
    else:  # On the first of that month.
        first = (product.increase_month - valuation_date.month) % 12
        day_offset = -(valuation_date.day - 1) / DAYS_A_MONTH
        months = np.arange(first, last + 1, 12)
        months = months[months > benefit.start_month]
    months = months[months + day_offset > 0]
    count = np.searchsorted(months, due, side="right")
    if product.index is None:
        return np.asarray((1 + product.escalation) ** np.arange(len(months) + 1))[count]
    factors = economy.index(product.index).yearly_increases(
        (first % 12 + day_offset) / 12, months // 12, product.floor, product.cap
    )
    return np.append(1, np.cumprod(factors))[count]


def _dated(benefit: Benefit, due: Ints, amounts: Floats) -> Payments:
    """Payments in the calendar months `due`, on the benefit's day of the month."""
    months = due + round(benefit.day_offset)
    return Payments(months, amounts, months, due if benefit.day_offset else None)


def _joined(first: Payments, second: Payments) -> Payments:
    return Payments(
        np.append(first.months, second.months),
        np.append(first.amounts, second.amounts),
        np.append(first.alive_months, second.alive_months),
        np.append(first.booked_months, second.booked_months),
    )


def _on_anniversaries(payments: Payments, is_guaranteed: Mask, start_month: int) -> Payments:
    """The yearly payments whose value is Woolhouse's two-term approximation.

    That formula takes the discounted chance of survival as linear between anniversaries, which
    is to share each instalment between the two around it: a monthly annuity-due becomes 13/24 and
    then 1 a year. Guaranteed instalments are certain, and keep their dates.
    """
    year, month = np.divmod(payments.months[~is_guaranteed] - start_month, 12)
    amounts = payments.amounts[~is_guaranteed]
    yearly = np.bincount(
        np.concatenate([year, year + 1]),
        np.concatenate([amounts * (1 - month / 12), amounts * month / 12]),
    )
    years = np.flatnonzero(yearly)
    months = start_month + 12 * years
    guaranteed = Payments(
        payments.months[is_guaranteed],
        payments.amounts[is_guaranteed],
        payments.alive_months[is_guaranteed],
        payments.booked_months[is_guaranteed],
    )
    return _joined(guaranteed, Payments(months, yearly[years].astype(float), months))
