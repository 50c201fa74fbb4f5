"""A crowd of members in a few arrays: its mean, its variance and its response to survival."""

from dataclasses import dataclass

import numpy as np

from mortality_udfs.arrays import Floats, Ints
from mortality_udfs.risk.chance import Products, value_variance, yearly_variance
from mortality_udfs.risk.schedules import Block, Blocks, summing
from mortality_udfs.scheme.valuation import Valuation


@dataclass(frozen=True)
class Moments:
    """Over C curves, Y calendar years, and the L model points' survival of 0 to K years."""

    values: Floats
    variance: Floats
    """Of the present value, from chance alone. Both (C,)."""
    payments: Floats
    payment_variance: Floats
    """Both (Y,)."""
    value_gradient: Floats
    """(L, K + 1, C): the derivative of the present value in each chance of survival."""
    payment_gradient: Floats
    """(L, K + 1, lags): that of the payments of calendar year k + lag - 1, in surviving k years.

    Surviving 3 years bears on instalments from 2 years on, and through a guarantee that starts then
    on instalments many years later.
    """


def moments(valuation: Valuation, blocks: Blocks, rows: Ints, discount: Floats) -> Moments:
    """Of the members `rows`."""
    shape, lags = valuation.survival.shape, valuation.longest_guarantee + 5
    years = valuation.points.years + lags
    totals = Moments(
        values=np.zeros(len(discount)),
        variance=np.zeros(len(discount)),
        payments=np.zeros(years),
        payment_variance=np.zeros(years),
        value_gradient=np.zeros((*shape, len(discount))),
        payment_gradient=np.zeros((*shape, lags)),
    )
    for block in blocks.of(rows):
        if len(block.schedule.months):
            _add_means(totals, block, discount)
            products = Products.of(block)
            totals.variance[:] += [value_variance(block, products, each) for each in discount]
            paying = slice(block.year.min(), block.year.max() + 1)
            totals.payment_variance[paying] += yearly_variance(block, products)
    return totals


def _add_means(totals: Moments, block: Block, discount: Floats) -> None:
    """Payment n is expected to be sum(p a S + r b T (1 - S)), in the symbols of `risk.chance`."""
    schedule, year, dead = block.schedule, block.year, 1 - block.alive
    factors = discount.take(schedule.months, axis=1, mode="clip")

    if_alive = block.by_point(block.amounts) @ schedule.to_member
    reversions = block.by_couple(block.spouse_chance * block.spouse_amounts)
    reversions = reversions.reshape(len(reversions), -1)
    widows = (reversions.T @ block.spouse_survival).reshape(len(dead), -1)
    if_dead = widows @ block.spouse_payments
    paid = (if_alive * block.alive + if_dead * dead).sum(axis=0)
    totals.values[:] += factors @ paid
    totals.payments[:] += np.bincount(year, paid, len(totals.payments))

    # The derivative of each payment in the chance of being alive for it, and from there in survival.
    if_widowed = (dead[:, None] * schedule.to_spouse).reshape(-1, len(year))
    derivatives = np.vstack([if_alive - if_dead, if_widowed]).T.copy()
    by_curve = [(k, n, w * each) for k, w in block.knots for n, each in enumerate(factors)]
    by_lag = [(k, year - block.span.start - k + 1, w) for k, w in block.knots]
    for gradient, entries in ((totals.value_gradient, by_curve), (totals.payment_gradient, by_lag)):
        years, width = block.spouse_survival.shape[1], 1 + max(np.max(n) for _, n, _ in entries)
        to_columns = summing([(k * width + n, w) for k, n, w in entries], years * width)
        of_members, of_spouses = np.split((to_columns @ derivatives).T, [len(dead)])
        part = gradient[:, block.span, :width]
        part[block.member_points] += of_members.reshape(-1, years, width)
        if reversions.any():
            part[block.spouse_points] += (reversions @ of_spouses).reshape(-1, years, width)
