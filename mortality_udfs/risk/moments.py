"""A crowd of members in a few arrays: its mean, its variance and its response to survival."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mortality_udfs.actuarial.value import single_life_knots
from mortality_udfs.arrays import Floats, Ints
from mortality_udfs.risk.chance import Products, value_variance, yearly_variance
from mortality_udfs.risk.schedules import Block, Blocks
from mortality_udfs.scheme.model_points import mixture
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
            totals.payment_variance[:] += yearly_variance(block, products, years)
    return totals


def _add_means(totals: Moments, block: Block, discount: Floats) -> None:
    """Payment n is expected to be sum(p a S + r b T (1 - S)), in the symbols of `risk.chance`."""
    schedule, dead = block.schedule, 1 - block.alive
    year = block.valuation.calendar.year_of(schedule.booked_months)
    factors = discount.take(schedule.months, axis=1, mode="clip")

    def times_spouse_payments(amounts: Floats, chances: Floats) -> Floats:
        """(rows, n), from amounts (rows, columns, J) and chances (columns, n)."""
        each = (chances[:, None] * schedule.to_spouse).reshape(-1, len(year))
        return amounts.reshape(len(amounts), -1) @ each

    if_alive = block.by_point(block.amounts) @ schedule.to_member
    reversions = block.by_couple(block.spouse_chance * block.spouse_amounts)
    if_dead = times_spouse_payments(reversions, block.spouse_alive)
    paid = (if_alive * block.alive + if_dead * dead).sum(axis=0)
    totals.values[:] += factors @ paid
    totals.payments[:] += np.bincount(year, paid, len(totals.payments))

    # The derivative of each payment in the chance of being alive for it, and from there in survival.
    knots = single_life_knots(schedule.alive_months)
    years, lags = totals.payment_gradient.shape[1:]
    by_curve = [(k * len(factors) + n, w * f) for k, w in knots for n, f in enumerate(factors)]
    to_values = _sparse(by_curve, years * len(factors))
    to_payments = _sparse([(k * lags + year - k + 1, w) for k, w in knots], years * lags)
    for points, derivative in (
        (block.member_points, if_alive - if_dead),
        (block.spouse_points, times_spouse_payments(reversions.swapaxes(0, 1), dead)),
    ):
        totals.value_gradient[points] += (derivative @ to_values).reshape(len(points), years, -1)
        totals.payment_gradient[points] += (derivative @ to_payments).reshape(-1, years, lags)


def _sparse(entries: list[tuple[Ints, Floats]], width: int) -> Any:
    """(n, width), from pairs of columns (n,) and weights (n,)."""
    columns, weights = (np.column_stack(each) for each in zip(*entries, strict=True))
    return mixture(columns, weights, width)
