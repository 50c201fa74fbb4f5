"""The lifetimes of a scheme's largest members, drawn one by one on every path.

A normal curve describes the chance in a crowd. It does not describe six members, or one pension
that dwarfs the rest.
"""

import numpy as np

from mortality_udfs.arrays import Floats, Ints
from mortality_udfs.indices.random_streams import RandomStreams
from mortality_udfs.risk.schedules import Blocks
from mortality_udfs.scheme.model_points import MEMBER, SPOUSE, mixture
from mortality_udfs.scheme.valuation import Valuation

SIMULATED_MEMBERS = 200
YEARS_PURCHASE = 20
"""A lump sum ranks with a pension of this part of it."""


def largest_members(valuation: Valuation, most: int | None = None) -> Ints:
    """Positions of the largest pensions. Ties do not depend on the order of the rows."""
    members, tranches = valuation.book.members, valuation.book.members.tranches
    size = members.total(tranches.pension + tranches.lump_sum / YEARS_PURCHASE)
    count = min(most or SIMULATED_MEMBERS, len(members))
    rows = np.flatnonzero(size >= np.partition(size, -count)[-count])
    ties = (
        members.status,
        valuation.groups[:, 1],
        members.spouse_age,
        members.total(tranches.pension * tranches.survivor_share),
        members.total(tranches.product.astype(float)),
        valuation.groups[:, 0],
        members.age,
        -size,
    )
    return rows[np.lexsort([each[rows] for each in ties])[:count]]


class Lifetimes:
    """The years that the members `rows` and their spouses live, filled in as survival arrives."""

    def __init__(self, valuation: Valuation, rows: Ints, streams: RandomStreams) -> None:
        self._valuation, self._rows = valuation, rows
        self._point, self._weight = valuation.points.point[rows], valuation.points.weight[rows]
        # Each life takes every stratum of its distribution once, as in a Latin hypercube.
        random, shape = streams.generator(), (len(rows), 2, streams.paths)
        strata = random.permuted(np.broadcast_to(np.arange(streams.paths), shape), axis=-1)
        self._uniform = (strata + random.random(shape)) / streams.paths
        # A draw above the chance of a spouse becomes 1: a lifetime of no years.
        chance = valuation.book.members.spouse_chance[rows]
        self._weight[chance == 0, SPOUSE] = 0
        draws = self._uniform[chance > 0, SPOUSE] / chance[chance > 0, None]
        self._uniform[chance > 0, SPOUSE] = draws.clip(max=1)
        self._years = np.zeros(shape)

    def observe(self, points: Ints, survival: Floats) -> None:
        """Take in `survival` (K + 1, N, P) for the sorted model `points` (N,)."""
        paths = np.arange(survival.shape[-1])
        wanted = np.isin(self._point, points) & (self._weight > 0)
        for point in np.unique(self._point[wanted]):
            member, person, side = np.nonzero(wanted & (self._point == point))
            chances, uniform = (
                survival[:, np.searchsorted(points, point)],
                self._uniform[member, person],
            )
            whole = (chances[1:, None] > uniform).sum(axis=0, dtype=np.int16)
            before, after = chances[whole, paths], chances[whole + 1, paths]
            years = whole + (before - uniform) / np.where(before > after, before - after, 1)
            self._years[member, person] += self._weight[member, person, side, None] * years

    def outcomes(self, blocks: Blocks, discount: Floats, years: int) -> tuple[Floats, Floats]:
        """Present values (C, P), and the payments of each calendar year (years, P)."""
        totals = np.zeros((self._years.shape[-1], len(discount) + years))
        position = {row: n for n, row in enumerate(self._rows.tolist())}
        for block in blocks.of(self._rows):
            schedule = block.schedule
            factors = discount.take(schedule.months, axis=1, mode="clip")
            outputs = np.hstack([factors.T, np.eye(years)[block.year]])
            months_lived = 12 * self._years[[position[row] for row in block.rows.tolist()]]
            lived_for = np.searchsorted(schedule.alive_months, months_lived)
            member, last = lived_for[:, MEMBER], lived_for.max(axis=1)
            totals += _received(block.amounts, schedule.to_member, outputs, 0 * member, member)
            totals += _received(block.spouse_amounts, schedule.to_spouse, outputs, member, last)
        return totals.T[: len(discount)], totals.T[len(discount) :]


def _received(amounts: Floats, payments: Floats, outputs: Floats, start: Ints, end: Ints) -> Floats:
    """(P, outputs), if lives with `amounts` (m, J) get `payments` (J, n) from `start` to `end` (m, P)."""
    total = np.zeros((end.shape[1], outputs.shape[1]))
    running = np.zeros((len(outputs) + 1, outputs.shape[1]))
    for benefit in np.flatnonzero(amounts.any(axis=0)):
        np.cumsum(payments[benefit, :, None] * outputs, axis=0, out=running[1:])
        held = np.tile(amounts[:, benefit], (len(total), 1))
        before, after = (mixture(each.T, held, len(running)) @ running for each in (start, end))
        total += after - before
    return total
