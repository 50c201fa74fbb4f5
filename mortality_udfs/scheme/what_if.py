"""A scheme's central liability on other assumptions, from members that were read and grouped once."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from mortality_udfs.actuarial.value import JointLife, Reversion, chance_of_payment
from mortality_udfs.arrays import Floats
from mortality_udfs.assumptions.basis import Assumptions, Scenario
from mortality_udfs.errors import NotApplicable
from mortality_udfs.scheme.book import make_book
from mortality_udfs.scheme.in_force import InForce
from mortality_udfs.scheme.scenarios import Scheme
from mortality_udfs.scheme.survival import Mortality
from mortality_udfs.scheme.valuation import Valuation, owed

INFLATION_SHIFTS = (-0.01, -0.005, 0.0, 0.005, 0.01)
MULTIPLIERS = (0.8, 0.9, 1.0, 1.1, 1.2)


class WhatIf:
    """Each valuation takes over the steps of the last that its change leaves as they were."""

    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme
        self._last: dict[str, tuple[Valuation, object]] = {}

    def assume(self, assumptions: Assumptions) -> None:
        """Raises NotApplicable if they lack a product that members hold, or the `expected` scenario."""
        scheme, study = self.scheme, self.scheme.study
        by_name = {each.name: each for each in assumptions.products}
        before = study.assumptions.products
        held = np.flatnonzero(np.bincount(scheme.book.members.tranches.product))
        if missing := [before[n].name for n in held if before[n].name not in by_name]:
            raise NotApplicable(
                f"Members hold {', '.join(missing)}, which the assumptions lack. Add each to "
                "annuity_products.csv."
            )
        # Tranches know their products by position.
        products = tuple(by_name.get(each.name, each) for each in before)
        name = study.options.expected
        expected = next((each for each in assumptions.scenarios if each.name == name), None)
        if name and not (expected and all(row.base_table for row in expected.rows)):
            raise NotApplicable(
                f"Its option `expected` needs a scenario '{name}' with a base_table on every row. "
                "Add that to scenarios.csv."
            )
        is_same_book = all(before[n] == products[n] for n in held)
        book = scheme.book if is_same_book else make_book(study.members, products)
        self.scheme = scheme.on(replace(assumptions, products=products), expected, book)

    def valuation(self, scenario: Scenario) -> Valuation:
        """Raises NotApplicable if any member cannot be valued."""
        new = self.scheme.value(scenario).valuation
        prices = self.scheme.study.assumptions.inflation, scenario.inflation_shift
        last = self._last.get(scenario.name) or next(iter(self._last.values()), None)
        if last and last[0].book is new.book and _same_points(last[0].mortality, new.mortality):
            kept = last[0]
            if not _same_rates(kept.mortality, new.mortality):
                kept = kept.with_rates(new.mortality)
            new = kept if prices == last[1] else kept.with_economy(new.economy)
        self._last[scenario.name] = new, prices
        return new


def _same_points(one: Mortality, other: Mortality) -> bool:
    first, second = (
        {kind: replace(rule, multiplier=1, scale=None) for kind, rule in each.scenarios.items()}
        for each in (one, other)
    )
    return first == second and (one.basis is None) == (other.basis is None)


def _same_rates(one: Mortality, other: Mortality) -> bool:
    return (
        (one.scenarios, one.adjusted) == (other.scenarios, other.adjusted)
        and one.basis is other.basis
        and all(fit is other.forecasters[sex] for sex, fit in one.forecasters.items())
    )


def by_inflation(
    valuation: Valuation, assumptions: Assumptions, scenario: Scenario
) -> dict[float, Valuation]:
    """At each of INFLATION_SHIFTS; or at 0 alone, if no benefit follows an index."""
    if not any(b.product.index or b.product.revaluation_index for b in valuation.book.benefits):
        return {0.0: valuation}
    return {
        shift: valuation.with_economy(
            assumptions.economy(replace(scenario, inflation_shift=scenario.inflation_shift + shift))
        )
        if shift
        else valuation
        for shift in INFLATION_SHIFTS
    }


def payment_grid(shifted: Mapping[float, Valuation]) -> Iterator[dict[str, Any]]:
    """Each calendar year's expected payments, for each shift of inflation and each of MULTIPLIERS."""
    central = shifted[0.0]
    sexes = central.mortality.forecasters
    stressed = [
        central.in_force
        if each == 1
        else central.with_rates(central.mortality.scaled(dict.fromkeys(sexes, each))).in_force
        for each in MULTIPLIERS
    ]
    in_force = _by_benefit(stressed, [cells.start for cells in central.cells.of_benefits])
    totals = np.zeros((len(central.expected.by_year), len(shifted), len(MULTIPLIERS)))
    for benefit, flows in enumerate(zip(*(each.flows for each in shifted.values()), strict=True)):
        members, spouses = in_force.each(slice(benefit, benefit + 1))
        for beneficiary, survival in owed(flows[0], members, spouses):
            dates = getattr(flows[0], beneficiary)
            year = central.calendar.year_of(dates.booked_months)
            chances = chance_of_payment(survival, dates.alive_months)[0].clip(0)
            amounts = np.array([getattr(each, beneficiary).amounts for each in flows])
            runs = np.flatnonzero(np.diff(year, prepend=-1))
            paid = np.add.reduceat(amounts[:, None] * chances, runs, axis=-1)
            # What lies past the last year is due when everyone has died, and so is 0.
            np.add.at(totals, year[runs].clip(max=len(totals) - 1), paid.transpose(2, 0, 1))
    expected = central.expected
    timing = {"mean_terms": expected.mean_terms, "term_variances": expected.term_variances}
    for (row, shift), (column, multiplier) in product(enumerate(shifted), enumerate(MULTIPLIERS)):
        case = {"inflation_shift": shift, "mortality_multiplier": multiplier}
        yield (
            case
            | timing
            | {"first_year": central.calendar.first_year, "payments": totals[:, row, column]}
        )


def _by_benefit(variants: list[InForce], first_cells: list[int]) -> InForce:
    """The variants' totals for each benefit, (K + 1, benefits, variants)."""

    def stacked(parts: Iterator[Floats]) -> Floats:
        return np.stack([np.add.reduceat(part, first_cells, axis=1) for part in parts], axis=-1)

    both = JointLife(
        stacked(each.spouses.both.whole_years for each in variants),
        stacked(each.spouses.both.across for each in variants),
    )
    survivors = stacked(each.spouses.survivor for each in variants)
    return InForce(stacked(each.members for each in variants), Reversion(survivors, both))
