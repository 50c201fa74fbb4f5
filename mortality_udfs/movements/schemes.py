"""A scheme's liability from an earlier run's to today's."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mortality_udfs.actuarial.cash_flows import DAYS_A_MONTH
from mortality_udfs.actuarial.value import chance_of_payment, value
from mortality_udfs.arrays import Floats, Mask
from mortality_udfs.assumptions.basis import Assumptions, Scenario
from mortality_udfs.errors import NotApplicable
from mortality_udfs.movements.state import (
    YEARS_AHEAD,
    Entry,
    Key,
    State,
    as_tables,
    earlier_assumptions,
    rates_entry,
)
from mortality_udfs.movements.steps import BASIS_STEPS, basis_values, step_rows
from mortality_udfs.scheme.basis import Basis
from mortality_udfs.scheme.book import Book, make_book
from mortality_udfs.scheme.members import Members
from mortality_udfs.scheme.model_points import MEMBER
from mortality_udfs.scheme.scenarios import Scheme
from mortality_udfs.scheme.study import Study
from mortality_udfs.scheme.survival import Mortality
from mortality_udfs.scheme.valuation import Valuation, present_value


def scheme_entries(
    name: str, scenario: str, valuation: Valuation, study: Study
) -> Iterator[tuple[Key, Entry]]:
    """The scheme's total cash flows, its fitted terms, and the rates that they adjust."""
    mortality, basis = valuation.mortality, valuation.mortality.basis
    day = mortality.valuation_date
    rates = {
        kind: rates_entry(mortality.forecasters[kind[0]], rule, day.year)
        for kind, rule in mortality.scenarios.items()
    }
    yield from ((("scheme_rates", name, scenario, sex, str(n)), e) for (sex, n), e in rates.items())
    terms = (
        []
        if basis is None
        else [
            [*term, beta] for term, beta in zip(basis.terms, basis.estimates.tolist(), strict=True)
        ]
    )
    details = {
        "valuation_date": day.isoformat(),
        "members": _members_hash(study),
        "mortality": {
            "kinds": [
                [*kind, kind in mortality.adjusted, entry.hash] for kind, entry in rates.items()
            ],
            "terms": terms,
            "is_flat": basis is not None and basis.credibility is not None,
        },
    }
    yield (
        ("scheme", name, scenario),
        Entry(details, np.trim_zeros(valuation.expected.by_month, "b")),
    )


def _members_hash(study: Study) -> str:
    """One hash of all that is valued, whatever the order of the rows or the rating factors."""
    members, tranches = study.members, study.members.tranches
    is_male = np.array([group.sex == "male" for group in study.groups])
    life = (
        is_male[members.group],
        members.status,
        members.age,
        is_male[members.spouse_group],
        members.spouse_age,
        members.spouse_chance,
    )
    names = [product.name for product in study.assumptions.products]
    product = np.array(
        [int.from_bytes(hashlib.sha256(name.encode()).digest()[:4]) for name in names]
    )
    terms = [each for name, each in vars(tranches).items() if name not in ("member", "product")]
    lives = reduce(_mixed, life, np.zeros(len(members), np.uint64))
    rows = reduce(_mixed, (product[tranches.product], *terms), lives[tranches.member])
    return hashlib.sha256(rows.sum().tobytes()).hexdigest()[:16]


def _mixed(hashes: NDArray[np.uint64], column: NDArray[Any]) -> NDArray[np.uint64]:
    hashes ^= np.where(np.isnan(column), -1.0, column).astype(float, copy=False).view(np.uint64)
    hashes *= np.uint64(0x9E3779B97F4A7C15)
    hashes ^= hashes >> np.uint64(32)
    return hashes


@dataclass(frozen=True)
class Cohort:
    """Those who were valued at the earlier date and have not left, as if all were alive today."""

    members: Members
    has_died: Mask


@dataclass(frozen=True)
class Comparison:
    """One scheme under one scenario in two runs. Liabilities are by today's curves, NaN if absent."""

    name: str
    scheme: Scheme
    scenario: Scenario
    opening: Floats
    closing: Floats
    then: State
    now: State
    cohort: Cohort | None
    """None if the file does not tell who died, or what their pensions were."""

    def rows(self) -> Iterator[dict[str, Any]]:
        after = {"unsplit": self.closing}
        if all(
            ("scheme", self.name, self.scenario.name) in state for state in (self.then, self.now)
        ):
            with suppress(NotApplicable):
                after = self._split()
        for n in np.flatnonzero(np.isfinite(self.opening + self.closing)):
            key = {"curve": self._today.curves[n].name, "scenario": self.scenario.name}
            steps = {step: values[n] for step, values in after.items()}
            yield from (key | row for row in step_rows(self.opening[n], steps, self.closing[n]))

    def _split(self) -> dict[str, Floats]:
        before, today = (
            state["scheme", self.name, self.scenario.name] for state in (self.then, self.now)
        )
        start, end = (
            date.fromisoformat(before.details["valuation_date"]),
            self.scheme.study.valuation_date,
        )
        months = (
            12 * (end.year - start.year)
            + end.month
            - start.month
            + (end.day - start.day) / DAYS_A_MONTH
        )
        if not 0 <= months <= 12 * YEARS_AHEAD:
            raise NotApplicable("The earlier run's rates do not cover this valuation.")
        discount = self._earlier.discount_factors(self._old_scenario)
        paid, rolled = (
            _rolled_forward(before.numbers, months, discount) if months else (0.0, self.opening)
        )
        with_deaths = rolled + self._deaths(start, months, discount)

        same_members = not months and before.details["members"] == today.details["members"]
        same_mortality = before.details["mortality"] == today.details["mortality"]
        unmoved = self.opening if same_members and same_mortality else None
        values = basis_values(
            self._earlier, self._today, self.scenario, self._on_todays_rates, self.closing, unmoved
        )
        on_old_basis = self.opening if same_members else values[0]
        if not same_members and not same_mortality:
            # Kept rates lack a select period, which a ratio all but cancels.
            book = self._book(self._earlier)
            old, new = (
                self._on_kept_rates(book, state, end).liability(discount)
                for state in (self.then, self.now)
            )
            on_old_basis = values[0] * np.divide(old, new, np.ones(len(new)), where=new > 0)
        steps = {"interest": rolled + paid, "benefits_paid": rolled, "deaths": with_deaths}
        return (
            steps | {"other_experience": on_old_basis} | dict(zip(BASIS_STEPS, values, strict=True))
        )

    def _deaths(self, start: date, months: float, discount: Floats) -> Floats | float:
        """Each life's (expected - actual deaths) times what its death would release today."""
        if not months or self.cohort is None:
            return 0.0
        members, products = self.cohort.members, self._earlier.products
        book = make_book(members, products)
        if not book.benefits:
            return 0.0
        kept = book.members
        younger = replace(kept, age=(kept.age - months / 12).clip(0))
        starts = replace(
            book.starts,
            deferral_months=book.starts.deferral_months
            + months * (book.starts.deferral_months != 0),
        )
        then = self._on_kept_rates(replace(book, members=younger, starts=starts), self.then, start)
        survived = then.points.of(MEMBER) @ chance_of_payment(
            then.survival.T, np.array([int(months), int(months) + 1])
        )
        surprise = (
            1 - survived @ [1 - months % 1, months % 1] - self.cohort.has_died[book.positions]
        )

        weights = surprise[book.holdings.member]
        holdings = replace(
            book.holdings,
            amount=book.holdings.amount * weights,
            spouse_amount=book.holdings.spouse_amount * weights,
        )
        now = self._on_kept_rates(
            replace(book, holdings=holdings), self.then, self.scheme.study.valuation_date
        )
        to_widows = sum(
            value(now.flows[benefit].spouse, now.in_force.spouses.survivor[:, cell], discount)
            for cell, benefit in enumerate(now.cells.keys[:, 0])
        )
        return now.liability(discount) - to_widows

    @property
    def _today(self) -> Assumptions:
        return self.scheme.study.assumptions

    @cached_property
    def _earlier(self) -> Assumptions:
        return earlier_assumptions(self.then, self._today, self.name)

    @property
    def _old_scenario(self) -> Scenario:
        return self._earlier.scenario(self.scenario.name)

    @cached_property
    def _valuation(self) -> Valuation:
        return self.scheme.value(self.scenario).valuation

    def _book(self, assumptions: Assumptions) -> Book:
        if assumptions.products == self._today.products:
            return self.scheme.book
        return make_book(self.scheme.study.members, assumptions.products)

    def _on_todays_rates(self, assumptions: Assumptions, scenario: Scenario) -> Floats:
        book, economy = self._book(assumptions), assumptions.economy(scenario)
        if book is self.scheme.book:
            valuation = self._valuation.with_economy(economy)
        else:
            valuation = Valuation(book, self._valuation.mortality, economy)
        return valuation.liability(assumptions.discount_factors(scenario))

    def _on_kept_rates(self, book: Book, state: State, day: date) -> Valuation:
        """On the rates and fitted terms that a run kept, and the earlier inflation."""
        kept = state["scheme", self.name, self.scenario.name].details["mortality"]
        adjusts = {(sex, status): is_adjusted for sex, status, is_adjusted, _ in kept["kinds"]}
        by_status = any(status for _, status in adjusts)
        rules = {}
        for sex, status in self.scheme.kinds(book, by_status):
            key = "scheme_rates", self.name, self.scenario.name, sex, str(status)
            if key not in state:
                raise NotApplicable("The earlier run had no such lives.")
            rules[sex, status] = as_tables(state[key])
        today = self._valuation.mortality
        forecasters = {sex: next(iter(today.forecasters.values())) for sex, _ in rules} | dict(
            today.forecasters
        )
        adjusted = frozenset(kind for kind in rules if adjusts[kind])
        mortality = Mortality(
            today.sexes, forecasters, rules, day, self._kept_basis(kept), adjusted
        )
        return Valuation(book, mortality, self._earlier.economy(self._old_scenario))

    def _kept_basis(self, kept: Mapping[str, Any]) -> Basis | None:
        if not kept["terms"]:
            return None
        groups = [{("sex", group.sex), *group.levels} for group in self.scheme.study.groups]
        terms = tuple((factor, level) for factor, level, _ in kept["terms"])
        if not {factor for factor, _ in terms} <= {factor for factor, _ in groups[0]}:
            raise NotApplicable("The earlier run rated by other factors.")
        design = np.array([[term in group for term in terms] for group in groups], float)
        estimates, unknown = np.array([beta for *_, beta in kept["terms"]]), np.zeros(0)
        return Basis(
            terms, design, estimates, unknown, unknown, unknown if kept["is_flat"] else None
        )


def _rolled_forward(by_month: Floats, months: float, discount: Floats) -> tuple[float, Floats]:
    """What was expected to be paid in `months`, and the value of the rest at their end, (curves,)."""
    paid, rest = 0.0, np.zeros(len(discount))
    for whole, weight in ((int(months), 1 - months % 1), (int(months) + 1, months % 1)):
        paid += weight * by_month[:whole].sum()
        rest += weight * present_value(by_month[whole:], discount)
    return paid, rest
