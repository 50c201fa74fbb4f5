"""A value is cash flows times survival times discount.

Survival is given after 0 to K whole years, as an array (K + 1, ...), and is 0 from then on. Deaths
are uniform within each year. Everything here is linear in it, so a sum of pensions times their
chances of survival values a whole book at once.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from mortality_udfs.actuarial.cash_flows import Payments
from mortality_udfs.arrays import Floats, Ints


@dataclass(frozen=True)
class JointLife:
    """Two independent lives, with the survival S and T, are both alive."""

    whole_years: Floats
    """S[k] T[k]."""
    across: Floats
    """S[k] T[k + 1] + S[k + 1] T[k], which the chance within year k also needs."""

    @classmethod
    def of(cls, first: Floats, second: Floats) -> "JointLife":
        years = min(len(first), len(second))
        first, second = first[:years], second[:years]
        return cls(first * second, first[:-1] * second[1:] + first[1:] * second[:-1])


@dataclass(frozen=True)
class Reversion:
    """One of two lives has outlived the other: a(x|y) = a(y) - a(xy)."""

    survivor: Floats
    both: JointLife


Survival = Floats | JointLife | Reversion
Knots = Sequence[tuple[Ints, Floats]]
"""Whole years, and the weight that each payment's chance puts on them."""


def value(cash_flows: Payments, survival: Survival, discount: Floats) -> Floats:
    """The expected present value: the sum of amount * chance of payment * discount factor.

    Parameters
    ----------
    cash_flows
        The member's or the spouse's, from `cash_flows`.
    survival
        (K + 1, ...), with any further axes, such as ages and paths.
    discount
        (curves, months): a factor for each month from the valuation date.

    Returns
    -------
    (curves, ...)

    Examples
    --------
    >>> months = np.array([0, 12])
    >>> payments = Payments(months, np.array([100.0, 100.0]), months)
    >>> value(payments, np.array([1, 0.5, 0]), 0.8 ** (np.arange(13)[None] / 12)).tolist()
    [140.0]
    """
    present_values = cash_flows.amounts * discount.take(cash_flows.months, axis=1, mode="clip")

    def total(chances: Floats, knots: Knots) -> Floats:
        # Summing the payments of each year first is what makes thousands of paths cheap.
        years = len(chances)
        weights = [
            sum(np.bincount(year, each * weight, years)[:years] for year, weight in knots)
            for each in present_values
        ]
        totals = np.array(weights, chances.dtype) @ chances.reshape(years, -1)
        return totals.reshape(len(weights), *chances.shape[1:])

    return _interpolated(survival, single_life_knots(cash_flows.alive_months), total)


def chance_of_payment(survival: Survival, alive_months: Ints) -> Floats:
    """(..., payments), from survival (K + 1, ...)."""

    def total(chances: Floats, knots: Knots) -> Floats:
        by_year = np.moveaxis(chances, 0, -1)
        return np.asarray(
            sum(
                by_year.take(year, axis=-1, mode="clip") * np.where(year < len(chances), weight, 0)
                for year, weight in knots
            )
        )

    return _interpolated(survival, single_life_knots(alive_months), total)


def single_life_knots(alive_months: Ints) -> Knots:
    """Survival lies on the line between the whole years before and after."""
    year = alive_months // 12
    part = (alive_months - 12 * year) / 12
    return [(year, 1 - part), (year + 1, part)]


def _interpolated(
    survival: Survival, knots: Knots, total: Callable[[Floats, Knots], Floats]
) -> Floats:
    if isinstance(survival, Reversion):
        alive = _interpolated(survival.survivor, knots, total)
        return alive - _interpolated(survival.both, knots, total)
    if isinstance(survival, JointLife):  # The product of two such lines.
        (year, before), (next_year, after) = knots
        whole_years = total(survival.whole_years, [(year, before**2), (next_year, after**2)])
        return whole_years + total(survival.across, [(year, before * after)])
    return total(survival, knots)
