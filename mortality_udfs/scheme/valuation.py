"""A book's central value: the pensions in force times their cash flows, discounted."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from mortality_udfs.actuarial.cash_flows import CashFlows, Payments, cash_flows
from mortality_udfs.actuarial.inflation import Economy
from mortality_udfs.actuarial.value import JointLife, Reversion, Survival, chance_of_payment, value
from mortality_udfs.arrays import Floats, Ints
from mortality_udfs.reading.members.options import LIVING
from mortality_udfs.scheme.basis import Basis
from mortality_udfs.scheme.book import Book
from mortality_udfs.scheme.model_points import MEMBER, SPOUSE, ModelPoints, place_members
from mortality_udfs.scheme.survival import Mortality

SEXES = ("female", "male")
BENEFICIARIES = ("member", "spouse")
COUPLES_AT_ONCE = 20_000


@dataclass(frozen=True)
class Calendar:
    """The calendar years in which a valuation's payments are counted."""

    first_year: int
    first_month: int
    """That of the valuation date within the first year, from 0 for January."""

    @classmethod
    def starting(cls, day: date) -> "Calendar":
        return cls(day.year, day.month - 1)

    def year_of(self, months: Ints) -> Ints:
        """From 0 for the first year."""
        return (self.first_month + months) // 12


@dataclass(frozen=True)
class ExpectedPayments:
    by_part: Floats
    """(statuses, SEXES, products, BENEFICIARIES, months from the valuation date)."""
    by_year: Floats
    mean_terms: Floats
    """The mean years from the valuation date to each calendar year's payments."""

    @cached_property
    def by_month(self) -> Floats:
        return np.asarray(self.by_part.sum(axis=(0, 1, 2, 3)))


def present_value(by_month: Floats, discount: Floats) -> Floats:
    """(..., curves), from expected payments (..., months) and factors (curves, months)."""
    return by_month @ discount.take(np.arange(by_month.shape[-1]), axis=1, mode="clip").T


def duration(by_month: Floats, discount: Floats) -> Floats:
    """Macaulay's, in years, (..., curves). NaN where nothing is paid."""
    terms = np.arange(by_month.shape[-1]) / 12
    with np.errstate(invalid="ignore"):
        return present_value(by_month * terms, discount) / present_value(by_month, discount)


@dataclass(frozen=True)
class Valuation:
    """A book under one scenario, before discounting. Each step is worked out when it is asked for.

    Without a `basis` the scenario's mortality is used as it stands. Raises NotApplicable if that
    does not cover every life.
    """

    book: Book
    mortality: Mortality
    basis: Basis | None
    economy: Economy

    @property
    def calendar(self) -> Calendar:
        return Calendar.starting(self.mortality.valuation_date)

    @cached_property
    def groups(self) -> Ints:
        """The member's and the spouse's, (M, 2). Without a basis those of one sex are alike."""
        members, sexes = self.book.members, self.mortality.sexes
        groups = np.column_stack([members.group, members.spouse_group])
        return groups if self.basis else np.array([sexes.index(sex) for sex in sexes])[groups]

    @cached_property
    def points(self) -> ModelPoints:
        return place_members(self.book, self.groups, self.mortality.sexes, self.mortality.scenarios)

    @cached_property
    def survival(self) -> Floats:
        """Of each model point, (L, K + 1)."""
        log_ratios = None if self.basis is None else self.basis.log_ratios
        return self.mortality.central_survival(self.points, log_ratios)

    @cached_property
    def flows(self) -> Sequence[CashFlows]:
        """Of each of the book's benefits."""
        day = self.mortality.valuation_date
        return [cash_flows(benefit, self.economy, day) for benefit in self.book.benefits]

    @cached_property
    def sex(self) -> Ints:
        """Each member's position in SEXES."""
        of_groups = np.array([SEXES.index(sex) for sex in self.mortality.sexes])
        return np.asarray(of_groups[self.book.members.group])

    @cached_property
    def expected(self) -> ExpectedPayments:
        book = self.book
        cells, to_members, to_spouses = self._by_cell()
        in_force = (to_members @ self.points.of(MEMBER) @ self.survival).T
        widowed = self._widowed(to_spouses)

        months = 12 * (self.points.years + self.longest_guarantee + 2)
        by_part = np.zeros((len(LIVING), len(SEXES), len(book.products), 2, months))
        by_year, terms = np.zeros((2, months // 12 + 1))
        for cell, (benefit, status, sex) in enumerate(cells):
            flows, part = self.flows[benefit], by_part[status, sex, book.benefit_products[benefit]]
            owed: list[tuple[Payments, Survival]] = [(flows.member, in_force[:, cell])]
            if widowed.survivor[0, cell]:
                owed.append((flows.spouse, _column(widowed, cell)))
            for beneficiary, (payments, survival) in enumerate(owed):
                chances = chance_of_payment(survival, payments.alive_months)
                paid = payments.amounts * chances.clip(0)
                year = self.calendar.year_of(payments.booked_months)
                part[beneficiary] += _totals(payments.months, paid, months)
                by_year += _totals(year, paid, len(by_year))
                terms += _totals(year, paid * payments.months / 12, len(by_year))
        with np.errstate(invalid="ignore"):
            return ExpectedPayments(by_part, by_year, terms / by_year)

    @property
    def longest_guarantee(self) -> int:
        """In years, rounded down."""
        return max(product.guarantee_months for product in self.book.products) // 12

    def member_values(self, discount: Floats) -> Floats:
        """(M, curves)."""
        to_members, to_spouses = self._amounts(
            self.book.holdings.benefit, self.book.holdings.far_benefit
        )
        member, spouse, couples = self.points.couples()
        own, survival = self.points.of(MEMBER), self.survival.T
        values = np.zeros((len(self.book.members), len(discount)))
        for benefit, flows in enumerate(self.flows):
            held = to_members[[benefit]]
            each = own[held.indices] @ value(flows.member, survival, discount).T
            values[held.indices] += held.data[:, None] * each
            held = to_spouses[[benefit]]
            weights = couples[held.indices]
            for some in _in_turns(np.unique(weights.indices)):
                alive = survival[:, spouse[some]]
                widowed = Reversion(alive, JointLife.of(survival[:, member[some]], alive))
                each = weights[:, some] @ value(flows.spouse, widowed, discount).T
                values[held.indices] += held.data[:, None] * each
        return values

    def _by_cell(self) -> tuple[list[list[int]], Any, Any]:
        """The cells that occur, as (benefit, status, sex), and their `_amounts`."""
        holdings, shape = self.book.holdings, (len(self.book.benefits), len(LIVING), len(SEXES))
        life = self.book.members.status[holdings.member], self.sex[holdings.member]
        near, far = (
            np.ravel_multi_index((benefit, *life), shape)
            for benefit in (holdings.benefit, holdings.far_benefit)
        )
        occurs = np.zeros(np.prod(shape), bool)
        occurs[near] = occurs[far] = True
        number = np.cumsum(occurs) - 1
        return np.argwhere(occurs.reshape(shape)).tolist(), *self._amounts(
            number[near], number[far]
        )

    def _amounts(self, near: Ints, far: Ints) -> tuple[Any, Any]:
        """Sparse (rows, M): what members hold, and their spouses can expect to, in each row.

        `near` and `far` are the rows of each holding's two benefits.
        """
        holdings, members = self.book.holdings, self.book.members
        shape = max(near.max(), far.max()) + 1, len(members)

        def spread(amounts: Floats) -> Any:
            moved = amounts * holdings.far_weight
            stays = csr_array((amounts - moved, (near, holdings.member)), shape)
            return stays + csr_array((moved, (far, holdings.member)), shape)

        chance = members.spouse_chance[holdings.member]
        return spread(holdings.amount), spread(holdings.spouse_amount * chance)

    def _widowed(self, to_spouses: Any) -> Reversion:
        """The spouses' pensions in payment in each row of `to_spouses`, (K + 1, rows)."""
        survivor = (to_spouses @ self.points.of(SPOUSE) @ self.survival).T
        whole_years, across = np.zeros(survivor.shape), np.zeros(survivor[1:].shape)
        if to_spouses.nnz:
            member, spouse, couples = self.points.couples()
            by_couple = (to_spouses @ couples).tocsc()
            for some in _in_turns(np.flatnonzero(np.diff(by_couple.indptr))):
                both = JointLife.of(self.survival[member[some]].T, self.survival[spouse[some]].T)
                amounts = by_couple[:, some]
                whole_years += (amounts @ both.whole_years.T).T
                across += (amounts @ both.across.T).T
        return Reversion(survivor, JointLife(whole_years, across))


def _column(widowed: Reversion, column: int) -> Reversion:
    both = JointLife(widowed.both.whole_years[:, column], widowed.both.across[:, column])
    return Reversion(widowed.survivor[:, column], both)


def _totals(places: Ints, amounts: Floats, size: int) -> Floats:
    """What lies past `size` is due when everyone has died."""
    return np.bincount(places, amounts, size)[:size].astype(float)


def _in_turns(couples: Ints) -> list[Ints]:
    return [couples[n : n + COUPLES_AT_ONCE] for n in range(0, len(couples), COUPLES_AT_ONCE)]
