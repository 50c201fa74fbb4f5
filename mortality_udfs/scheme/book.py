"""Members' tranches -> holdings of a few distinct benefits.

However many members there are, `cash_flows` is called once for each distinct benefit.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mortality_udfs.actuarial.cash_flows import Benefit
from mortality_udfs.actuarial.products import Product
from mortality_udfs.arrays import Floats, Ints, Mask, distinct
from mortality_udfs.scheme.members import Members, Starts, starts

INSTANT = 1e-6
DAY_OFFSETS = (INSTANT - 1, -INSTANT, 0.0, INSTANT, 1 - INSTANT)
"""A day between two monthly dates is a mix of the instants just inside them.

So a pension paid on the 11th, valued on the 1st, is two thirds of one paid just after the 1st and a
third of one paid just before the next. Both agree on which payments and increases are to come.
"""
ON_THE_DAY = DAY_OFFSETS.index(0.0)
MONTHS = 2**12
"""More than any benefit's start can lie from the valuation date, either way."""


@dataclass(frozen=True)
class Holdings:
    """Each array is (H,), in the order of `member`. A pension and its lump sum are two holdings."""

    member: Ints
    amount: Floats
    spouse_amount: Floats
    """If there is a spouse."""
    benefit: Ints
    far_benefit: Ints
    far_weight: Floats
    """The part of the amount that goes to `far_benefit`. See DAY_OFFSETS."""


@dataclass(frozen=True)
class Book:
    """All that a valuation needs of the members, whatever the scenario."""

    members: Members
    """Those who are promised anything."""
    positions: Ints
    """Theirs among all the members."""
    starts: Starts
    products: Sequence[Product]
    benefits: Sequence[Benefit]
    """In the order in which they start."""
    benefit_products: Ints
    holdings: Holdings

    def months_deferred(self, ages: Floats) -> Ints:
        """Until each member's first tranche starts, if they were `ages` old, (M,)."""
        member = self.members.tranches.member
        first_rows = np.flatnonzero(np.diff(member, prepend=-1))
        return np.asarray(np.minimum.reduceat(self.starts.months(ages[member]), first_rows))


def lump_sum_is_to_come(members: Members, products: Sequence[Product]) -> Mask:
    """(N,). A pension that simply runs from the valuation date is taken to have started."""
    tranches, start = members.tranches, starts(members, products)
    age = members.age[tranches.member]
    waits = (start.deferral_months > 0) | (np.rint(12 * (start.age - age)) >= 0)
    is_deferred = members.has_status("deferred")[tranches.member]
    is_dated = ~np.isnan(tranches.start_month)
    return np.where(is_dated, tranches.start_month + tranches.day_offset >= 0, waits | is_deferred)


def make_book(everyone: Members, products: Sequence[Product]) -> Book:
    lump_sums = everyone.tranches.lump_sum
    if lump_sums.any():
        lump_sums = lump_sums * lump_sum_is_to_come(everyone, products)
    everyone = replace(everyone, tranches=replace(everyone.tranches, lump_sum=lump_sums))
    members, positions = everyone.keeping(everyone.tranches.pension + lump_sums > 0)
    tranches, start = members.tranches, starts(members, products)
    months = _without_spent_years(
        start.months(members.age[tranches.member]), tranches.product, products
    )

    row, is_lump_sum = np.nonzero(np.column_stack([tranches.pension, tranches.lump_sum]) > 0)
    amount = np.where(is_lump_sum, tranches.lump_sum[row], tranches.pension[row])
    side = np.sign(tranches.day_offset[row]).astype(np.int64)
    is_dated = ~np.isnan(tranches.start_month[row])
    shape = (2 * MONTHS, len(DAY_OFFSETS), len(products), 2, 2)
    near = np.ravel_multi_index(
        (months[row] + MONTHS, ON_THE_DAY + side, tranches.product[row], is_dated, is_lump_sum),
        shape,
    )
    keys, (near, far) = distinct(np.array([near, near + side * np.prod(shape[2:])]))
    terms = np.unravel_index(keys, shape)
    # A date is that of the first payment, so a product in arrears waits no further.
    variants = [(product, replace(product, timing="due")) for product in products]
    benefits = [
        Benefit(variants[product][dated], month - MONTHS, DAY_OFFSETS[day], bool(lump_sum))
        for month, day, product, dated, lump_sum in np.transpose(terms).tolist()
    ]
    holdings = Holdings(
        member=tranches.member[row],
        amount=amount,
        spouse_amount=np.where(is_lump_sum, 0, amount * tranches.survivor_share[row]),
        benefit=near,
        far_benefit=far,
        far_weight=np.abs(tranches.day_offset[row]),
    )
    return Book(members, positions, start, products, benefits, terms[2], holdings)


def _without_spent_years(months: Ints, product: Ints, products: Sequence[Product]) -> Ints:
    """Starts moved up by whole years where the term and guarantee have run out, to the same effect."""
    lasts = np.array([each.term_months or each.guarantee_months for each in products])[product]
    spent_years = (-months - lasts - 1).clip(0) // 12
    return np.asarray(months + 12 * spent_years)
