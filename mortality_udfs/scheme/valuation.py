"""A book's central value: the pensions in force times their cash flows, discounted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from mortality_udfs.actuarial.cash_flows import CashFlows, cash_flows, ends_a_year
from mortality_udfs.actuarial.inflation import Economy
from mortality_udfs.actuarial.value import JointLife, Reversion, Survival, chance_of_payment, value
from mortality_udfs.arrays import Floats, Ints
from mortality_udfs.reading.members.options import LIVING
from mortality_udfs.scheme.book import Book
from mortality_udfs.scheme.in_force import SEXES, Cells, InForce, amounts_by_row, in_turns
from mortality_udfs.scheme.model_points import MEMBER, ModelPoints, place_members
from mortality_udfs.scheme.survival import Mortality

BENEFICIARIES = ("member", "spouse")


@dataclass(frozen=True)
class Calendar:
    """The calendar years in which a valuation's payments are counted."""

    first_year: int
    first_month: int
    """That of the valuation date within the first year, from 0 for January."""

    @classmethod
    def starting(cls, day: date) -> "Calendar":
        return cls(day.year + 1, 0) if ends_a_year(day) else cls(day.year, day.month - 1)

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
    term_variances: Floats
    """The variance of those years."""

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

    Raises NotApplicable if the scenario's mortality does not cover every life.
    """

    book: Book
    mortality: Mortality
    economy: Economy

    @property
    def calendar(self) -> Calendar:
        return Calendar.starting(self.mortality.valuation_date)

    def with_economy(self, economy: Economy) -> "Valuation":
        return self._keeping(
            replace(self, economy=economy), "points", "cells", "horizons", "survival", "in_force"
        )

    def with_rates(self, mortality: Mortality) -> "Valuation":
        """`mortality` has the same tables, so that the members fall on the same model points."""
        return self._keeping(
            replace(self, mortality=mortality), "points", "cells", "horizons", "flows"
        )

    def _keeping(self, other: "Valuation", *steps: str) -> "Valuation":
        vars(other).update({step: getattr(self, step) for step in steps})
        return other

    @cached_property
    def groups(self) -> Ints:
        """The member's and the spouse's, (M, 2). Without a basis those of one sex are alike."""
        members, sexes = self.book.members, self.mortality.sexes
        groups = np.column_stack([members.group, members.spouse_group])
        return groups if self.mortality.basis else np.array([sexes.index(s) for s in sexes])[groups]

    @cached_property
    def points(self) -> ModelPoints:
        return place_members(self.book, self.groups, self.mortality.sexes, self.mortality.scenarios)

    @cached_property
    def cells(self) -> Cells:
        return Cells.of(self.book, self.sex, self.points)

    @cached_property
    def survival(self) -> Floats:
        """Of each model point, (L, K + 1)."""
        return self.mortality.central_survival(self.points)

    @cached_property
    def in_force(self) -> InForce:
        return self.cells.in_force(self.survival)

    @cached_property
    def horizons(self) -> Ints:
        """For each benefit, the years after which all its holders and their spouses have died."""
        points, holdings = self.points, self.book.holdings
        ages = points.age[points.point[..., 0]].min(axis=1)[holdings.member]
        youngest = np.full(len(self.book.benefits), ages.max())
        for benefit in (holdings.benefit, holdings.far_benefit):
            np.minimum.at(youngest, benefit, ages)
        # Woolhouse's formula moves part of an instalment to the anniversary before it.
        return np.asarray(points.years - (youngest - points.age.min()) + 1)

    @cached_property
    def flows(self) -> Sequence[CashFlows]:
        """Of each of the book's benefits."""
        day = self.mortality.valuation_date
        lasting = zip(self.book.benefits, self.horizons.tolist(), strict=True)
        return [cash_flows(benefit, self.economy, day, years) for benefit, years in lasting]

    @cached_property
    def sex(self) -> Ints:
        """Each member's position in SEXES."""
        of_groups = np.array([SEXES.index(sex) for sex in self.mortality.sexes])
        return np.asarray(of_groups[self.book.members.group])

    def liability(self, discount: Floats) -> Floats:
        """(curves,), from monthly discount factors (curves, months)."""
        total = np.zeros(len(discount))
        for flows, cells in zip(self.flows, self.cells.of_benefits, strict=True):
            members, spouses = self.in_force.total(cells)
            for payments, survival in owed(flows, members, spouses):
                total += value(getattr(flows, payments), survival, discount)
        return total

    @cached_property
    def expected(self) -> ExpectedPayments:
        """The terms of `liability`, before they are discounted and summed."""
        book, months = self.book, 12 * (self.points.years + self.longest_guarantee + 2)
        by_part = np.zeros((len(LIVING), len(SEXES), len(book.products), 2, months))
        by_year, terms, squares = np.zeros((3, months // 12 + 1))
        for benefit, cells in enumerate(self.cells.of_benefits):
            _, status, sex = self.cells.keys[cells].T
            flows, product = self.flows[benefit], book.benefit_products[benefit]
            members, spouses = self.in_force.each(cells)
            paid_to: list[Survival] = [members, spouses] if spouses.survivor[0].any() else [members]
            for beneficiary, survival in enumerate(paid_to):
                payments = flows.spouse if beneficiary else flows.member
                paid = payments.amounts * chance_of_payment(survival, payments.alive_months).clip(0)
                for n, own in enumerate(paid):
                    by_month = _totals(payments.months, own, months)
                    by_part[status[n], sex[n], product, beneficiary] += by_month
                paid, year = paid.sum(axis=0), self.calendar.year_of(payments.booked_months)
                by_year += _totals(year, paid, len(by_year))
                terms += _totals(year, paid * payments.months / 12, len(by_year))
                squares += _totals(year, paid * (payments.months / 12) ** 2, len(by_year))
        with np.errstate(invalid="ignore"):
            means, squares = terms / by_year, squares / by_year
        return ExpectedPayments(by_part, by_year, means, (squares - means**2).clip(0))

    @property
    def longest_guarantee(self) -> int:
        """In years, rounded down."""
        return max(product.guarantee_months for product in self.book.products) // 12

    def member_values(self, discount: Floats, own_survival: Floats | None = None) -> Floats:
        """(M, curves). `own_survival` (L, K + 1) replaces the members', but not their spouses'."""
        holdings = self.book.holdings
        to_members, to_spouses = amounts_by_row(self.book, holdings.benefit, holdings.far_benefit)
        member, spouse, couples = self.points.couples()
        own, survival = self.points.of(MEMBER), self.survival.T
        of_members = survival if own_survival is None else own_survival.T
        values = np.zeros((len(self.book.members), len(discount)))
        for benefit, flows in enumerate(self.flows):
            held = to_members[[benefit]]
            each = own[held.indices] @ value(flows.member, of_members, discount).T
            values[held.indices] += held.data[:, None] * each
            held = to_spouses[[benefit]]
            weights = couples[held.indices]
            for some in in_turns(np.unique(weights.indices)):
                alive = survival[:, spouse[some]]
                widowed = Reversion(alive, JointLife.of(of_members[:, member[some]], alive))
                each = weights[:, some] @ value(flows.spouse, widowed, discount).T
                values[held.indices] += held.data[:, None] * each
        return values


def owed(flows: CashFlows, members: Floats, spouses: Reversion) -> list[tuple[str, Survival]]:
    """The names of the `flows` that are paid, each with the amounts in force."""
    if not spouses.survivor[0].any():
        return [("member", members)]
    if flows.spouse is flows.member:  # Survival adds up, so the payments are gone through once.
        return [("member", Reversion(members + spouses.survivor, spouses.both))]
    return [("member", members), ("spouse", spouses)]


def _totals(places: Ints, amounts: Floats, size: int) -> Floats:
    """What lies past `size` is due when everyone has died."""
    return np.bincount(places, amounts, size)[:size].astype(float)
