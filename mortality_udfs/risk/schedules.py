"""A book cut into blocks of members whose benefits share one list of payment dates.

The risks take each payment on the valuation's day of its month, so they ignore
`Holdings.far_benefit`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mortality_udfs.actuarial.cash_flows import CashFlows
from mortality_udfs.actuarial.value import Knots, chance_of_payment, single_life_knots
from mortality_udfs.arrays import Floats, Ints
from mortality_udfs.scheme.book import MONTHS
from mortality_udfs.scheme.model_points import MEMBER, SPOUSE, mixture, pairs
from mortality_udfs.scheme.valuation import Valuation

CELLS_A_BLOCK = 2_000_000
"""Members, or pairs of model points, times pairs of benefits. A larger block is halved."""


@dataclass(frozen=True)
class Schedule:
    """The n payments of J benefits, in the order of the months at which the life must be alive."""

    months: Ints
    alive_months: Ints
    booked_months: Ints
    to_member: Floats
    to_spouse: Floats
    """Both (J, n)."""

    @classmethod
    def of(cls, flows: Sequence[CashFlows], years: int) -> "Schedule":
        """Without the payments that need a life to survive `years`."""
        payments = [each.member for each in flows] + [each.spouse for each in flows]
        keys = [(p.alive_months * MONTHS + p.months) * MONTHS + p.booked_months for p in payments]
        dates = np.sort(
            np.concatenate(keys), kind="stable"
        )  # Quick, since each is nearly in order.
        dates = dates[np.diff(dates, prepend=-1) > 0]
        dates = dates[dates < 12 * years * MONTHS**2]
        amounts = np.array(
            [
                np.bincount(np.searchsorted(dates, key), each.amounts, len(dates) + 1)[:-1]
                for key, each in zip(keys, payments, strict=True)
            ],
            float,
        )
        alive_months, months, booked_months = np.unravel_index(dates, (MONTHS,) * 3)
        return cls(
            months, alive_months, booked_months, amounts[: len(flows)], amounts[len(flows) :]
        )


@dataclass(frozen=True)
class Block:
    """m members on U model points, with spouses on V, who hold J benefits between them."""

    valuation: Valuation
    rows: Ints
    benefits: Ints
    amounts: Floats
    spouse_amounts: Floats
    """Both (m, J)."""
    member_points: Ints
    spouse_points: Ints

    @cached_property
    def schedule(self) -> Schedule:
        points = self.valuation.points
        youngest = points.age[np.append(self.member_points, self.spouse_points)].min()
        years = points.years - (youngest - points.age.min())
        return Schedule.of([self.valuation.flows[n] for n in self.benefits], years)

    @cached_property
    def alive(self) -> Floats:
        """The chance that each of the U is alive for each payment, (U, n)."""
        survival = self.valuation.survival[self.member_points].T
        return chance_of_payment(survival, self.schedule.alive_months)

    @cached_property
    def span(self) -> slice:
        """The T whole years whose survival the payments need."""
        first, last = self.schedule.alive_months[[0, -1]] // 12
        return slice(first, last + 2)

    @cached_property
    def knots(self) -> Knots:
        """With years counted from the start of `span`."""
        return single_life_knots(self.schedule.alive_months - 12 * self.span.start)

    @cached_property
    def year(self) -> Ints:
        """The calendar year of each payment, from 0 for the valuation's."""
        return self.valuation.calendar.year_of(self.schedule.booked_months)

    @cached_property
    def spouse_survival(self) -> Floats:
        """(V, T). Spouses are followed by whole years, which are far fewer than the payments."""
        return self.valuation.survival[self.spouse_points, self.span]

    @cached_property
    def spouse_payments(self) -> Any:
        """Sparse (J T, n): each payment to a spouse, on the years whose survival it needs."""
        years, amounts = self.spouse_survival.shape[1], self.schedule.to_spouse
        entries = [(j * years + k, w * b) for j, b in enumerate(amounts) for k, w in self.knots]
        return summing(entries, len(amounts) * years)

    @property
    def spouse_chance(self) -> Floats:
        """(m, 1)."""
        return self.valuation.book.members.spouse_chance[self.rows, None]

    def by_point(self, amounts: Floats) -> Floats:
        """(U, ...), from amounts (m, ...)."""
        totals = self._weights[0] @ amounts.reshape(len(amounts), -1)
        return np.asarray(totals.reshape(-1, *amounts.shape[1:]))

    def by_couple(self, amounts: Floats) -> Floats:
        """(V, U, ...), likewise."""
        totals = self._weights[1] @ amounts.reshape(len(amounts), -1)
        return np.asarray(totals.reshape(len(self.spouse_points), -1, *amounts.shape[1:]))

    @cached_property
    def _weights(self) -> tuple[Any, Any]:
        points = self.valuation.points
        point, weight = points.point.take(self.rows, axis=0), points.weight.take(self.rows, axis=0)
        for person, own in ((MEMBER, self.member_points), (SPOUSE, self.spouse_points)):
            point[:, person] = np.searchsorted(own, np.arange(len(points.age)))[point[:, person]]
        members, spouses = len(self.member_points), len(self.spouse_points)
        return (
            mixture(point[:, MEMBER], weight[:, MEMBER], members).T,
            mixture(*pairs(point, weight, members), members * spouses).T,
        )


def summing(entries: Sequence[tuple[Ints, Floats]], size: int) -> Any:
    """Sparse (size, n): it adds each of n rows to some totals, given as pairs of places and weights (n,)."""
    places, weights = (np.column_stack(each) for each in zip(*entries, strict=True))
    return mixture(places, weights, size).T


class Blocks:
    def __init__(self, valuation: Valuation) -> None:
        self._valuation, book = valuation, valuation.book
        self._edges = np.searchsorted(book.holdings.member, np.arange(len(book.members) + 1))
        self._first = np.minimum.reduceat(book.holdings.benefit, self._edges[:-1])

    def of(self, rows: Ints) -> Iterator[Block]:
        """The members `rows`, by the first of their benefits."""
        rows = rows[np.lexsort((self._valuation.points.point[rows, MEMBER, 0], self._first[rows]))]
        for some in np.split(rows, np.flatnonzero(np.diff(self._first[rows])) + 1):
            if len(some):
                yield from self._within_limit(some)

    def _within_limit(self, rows: Ints) -> Iterator[Block]:
        holdings = self._valuation.book.holdings
        point = self._valuation.points.point.take(rows, axis=0)
        counts = self._edges[rows + 1] - self._edges[rows]
        row = np.repeat(np.arange(len(rows)), counts)
        held = np.arange(len(row)) + (self._edges[rows] - (np.cumsum(counts) - counts))[row]
        benefits = np.flatnonzero(np.bincount(holdings.benefit[held]))
        members, spouses = (
            np.flatnonzero(np.bincount(point[:, person].ravel())) for person in (MEMBER, SPOUSE)
        )
        cells = max(len(rows), 10 * len(members) * len(spouses)) * len(benefits) ** 2
        if cells > CELLS_A_BLOCK and len(rows) > 1:
            for half in np.array_split(rows, 2):
                yield from self._within_limit(half)
            return
        cell = row * len(benefits) + np.searchsorted(benefits, holdings.benefit[held])
        shape = len(rows), len(benefits)
        amounts, spouse_amounts = (
            np.bincount(cell, each[held], shape[0] * shape[1]).astype(float).reshape(shape)
            for each in (holdings.amount, holdings.spouse_amount)
        )
        yield Block(self._valuation, rows, benefits, amounts, spouse_amounts, members, spouses)
