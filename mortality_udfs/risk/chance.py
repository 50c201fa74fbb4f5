"""The variance of what members are paid, when their chances of survival are known.

A member holds amounts p[j] of the benefits j, and their spouse r[j]. The present value is
sum(p[j] X[j]) + B sum(r[j] Y[j]). X[j] is what 1 of benefit j pays the member, Y[j] what it pays
the spouse, and B is 1 if there is a spouse. So a life counts once, however many benefits it has.
"""

from dataclasses import dataclass

import numpy as np

from mortality_udfs.arrays import Floats, Ints
from mortality_udfs.risk.schedules import Block, summing


@dataclass(frozen=True)
class Products:
    """Sums over members of two amounts multiplied. With c the chance of a spouse, these are:"""

    own: Floats
    """p[j] p[k], (U, J, J)."""
    crossed: Floats
    """c p[j] r[k], (V, U, J, J), as are the next two."""
    spouses: Floats
    """c r[j] r[k]."""
    expected_spouses: Floats
    """c c r[j] r[k]."""

    @classmethod
    def of(cls, block: Block) -> "Products":
        def outer(first: Floats, second: Floats) -> Floats:
            return np.asarray(np.einsum("mj,mk->mjk", first, second))

        p, r = block.amounts, block.spouse_amounts
        expected = block.spouse_chance * r
        return cls(
            block.by_point(outer(p, p)),
            block.by_couple(outer(p, expected)),
            block.by_couple(outer(r, expected)),
            block.by_couple(outer(expected, expected)),
        )


def value_variance(block: Block, products: Products, discount: Floats) -> float:
    """The exact variance of the block's present value, given one curve's monthly factors.

    With a[n] and b[n] the discounted payments to member and spouse, A[n] the sum of a up to n, and
    S[n] and T[n] their chances of being alive for payment n, each sum being over n:

        E[X] = sum(S a)                  E[X X] = sum(S a (2 A - a))
        E[Y] = sum(T b (1 - S))          E[X Y] = sum(T b E[X if dead by n])
        E[Y Y] = sum(T b (2 C - b (1 - S))), where C[n] is the sum of b (1 - S) up to n.
    """
    schedule, alive = block.schedule, block.alive
    factors = discount.take(schedule.months, mode="clip")
    a, b = schedule.to_member * factors, schedule.to_spouse * factors
    received = np.cumsum(a, axis=1)
    x = alive @ a.T
    xx = alive @ (a[:, None] * (2 * received - a)).reshape(-1, len(factors)).T
    variance = (products.own * (xx.reshape(products.own.shape) - x[:, :, None] * x[:, None])).sum()
    if not block.spouse_amounts.any():
        return float(variance)

    def to_spouse(weights: Floats) -> Floats:
        """sum(T b[k] weights[j]), (V, U, j, k), from weights (U, j, n)."""
        by_year = (block.spouse_payments @ (weights * factors).reshape(-1, len(factors)).T).T
        sums = block.spouse_survival @ by_year.reshape(-1, block.spouse_survival.shape[1]).T
        return np.asarray(sums.reshape(len(sums), *weights.shape[:2], len(b)))

    lives, dead = alive[:, None], 1 - alive[:, None]
    x_if_dead, if_widowed = np.cumsum(lives * a, axis=-1) - lives * received, dead * b
    y, xy = to_spouse(dead), to_spouse(x_if_dead)
    yy = to_spouse(2 * np.cumsum(if_widowed, axis=-1) - if_widowed)
    variance += 2 * np.vdot(products.crossed, xy - x[:, :, None] * y)
    variance += np.vdot(products.spouses, yy) - np.vdot(products.expected_spouses, y.mT * y)
    return float(variance)


def yearly_variance(block: Block, products: Products) -> Floats:
    """The variance of the payments of each calendar year, from the block's first to its last.

    Of a year's payments a member misses the share L, and a spouse receives G = L (1 - L'), with L'
    the spouse's own L. This is exact but for the timing of two deaths within one year, and for
    taking all of a block's benefits to be spread over the year alike.
    """
    schedule, year = block.schedule, block.year - block.year.min()
    years = int(year.max()) + 1
    by_year = summing([(year, np.ones(len(year)))], years)
    part, growth_of_square = _shares_of_year(block, year)
    dead = 1 - block.alive
    a, b, lost, lost_squared = (
        (by_year @ each.T).T
        for each in (schedule.to_member, schedule.to_spouse, dead * part, dead * growth_of_square)
    )
    squares = products.own.reshape(len(lost), -1) @ (a[:, None] * a).reshape(-1, years)
    variance = squares * (lost_squared - lost**2)
    if block.spouse_amounts.any():
        kept, kept_squared = (_kept(block, w, year, years) for w in (part, growth_of_square))

        def total(sums: Floats, first: Floats, of_spouse: Floats) -> Floats:
            """(U, years): the sum over v, j and k of sums[v, u, j, k] first[j] b[k] of_spouse[v]."""
            over_spouses = (sums.reshape(len(sums), -1).T @ of_spouse).reshape(len(lost), -1, years)
            pairs = (first[:, None] * b).reshape(-1, years)
            return np.asarray(np.einsum("upy,py->uy", over_spouses, pairs))

        crossed, spouses, expected = products.crossed, products.spouses, products.expected_spouses
        variance += lost_squared * (
            total(spouses, b, kept_squared) - 2 * total(crossed, a, kept_squared)
        )
        variance += lost**2 * (2 * total(crossed, a, kept) - total(expected, b, kept**2))
    return np.asarray(variance.sum(axis=0))


def _kept(block: Block, shares: Floats, year: Ints, years: int) -> Floats:
    """1 less the `shares` (n,) of the payments that each spouse misses in a year, (V, years)."""
    cells = block.spouse_survival.shape[1] * years
    on_survival = sum(np.bincount(k * years + year, w * shares, cells) for k, w in block.knots)
    received = block.spouse_survival @ np.reshape(on_survival, (-1, years))
    return np.asarray(1 - np.bincount(year, shares, years) + received)


def _shares_of_year(block: Block, year: Ints) -> tuple[Floats, Floats]:
    """What missing each payment adds to L and to its square, (n,)."""
    schedule, order = block.schedule, np.argsort(year, kind="stable")
    amounts = block.amounts.sum(axis=0) @ np.maximum(schedule.to_member, schedule.to_spouse)
    whole = np.bincount(year, amounts)
    later = np.empty(len(year))
    later[order] = np.cumsum(whole)[year[order]] - np.cumsum(amounts[order])
    part = amounts / whole[year]
    return part, part * (2 * later / whole[year] + part)
