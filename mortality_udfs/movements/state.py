"""What a run leaves behind so that a later one can value on its basis.

An entry is plain numbers and JSON, never a fitted object, so that every later release can read it.
None is about a member.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from mortality_udfs.actuarial.closure import choose_closure
from mortality_udfs.actuarial.discounting import Curve
from mortality_udfs.actuarial.inflation import InflationCurve
from mortality_udfs.actuarial.life_table import LAST_AGE
from mortality_udfs.actuarial.products import Product
from mortality_udfs.arrays import Floats
from mortality_udfs.assumptions.basis import Assumptions, Scenario, ScenarioMortality
from mortality_udfs.assumptions.tables import BaseTable
from mortality_udfs.errors import NotApplicable
from mortality_udfs.forecast.fit import Forecaster
from mortality_udfs.forecast.single_ages import single_age_rates
from mortality_udfs.forecast.survival import Lives
from mortality_udfs.indices.random_streams import CENTRAL

YEARS_AHEAD = 15
"""A valuation this much later still finds every year that it needs."""
Key = tuple[str, ...]


@dataclass(frozen=True)
class Entry:
    details: dict[str, Any]
    numbers: Floats = field(default_factory=lambda: np.zeros(0))

    @cached_property
    def hash(self) -> str:
        text = json.dumps(self.details, sort_keys=True).encode()
        return hashlib.sha256(text + np.asarray(self.numbers, "<f8").tobytes()).hexdigest()[:32]


State = Mapping[Key, Entry]


def assumption_entries(assumptions: Assumptions, owner: str = "") -> Iterator[tuple[Key, Entry]]:
    """All but mortality. Each curve is an entry, so that a new one keeps no copy of the others."""
    shifts = {s.name: [s.rate_shift, s.inflation_shift] for s in assumptions.scenarios}
    products = [asdict(product) for product in assumptions.products]
    yield ("terms", owner), Entry({"products": products, "shifts": shifts})
    for curve in assumptions.curves:
        yield ("curve", curve.name), Entry({}, np.array(curve.spot_rates))
    for index in assumptions.inflation:
        yield ("index", index.name), Entry({}, np.array(index.spot_rates + index.volatilities))


def earlier_assumptions(state: State, today: Assumptions, owner: str = "") -> Assumptions:
    """Today's, with every curve, index, product and shift that the earlier run had as it was then."""
    terms = state["terms", owner].details
    products = {each["name"]: Product(**each) for each in terms["products"]}
    curves = (
        Curve(each.name, tuple(state["curve", each.name].numbers.tolist()))
        if ("curve", each.name) in state
        else each
        for each in today.curves
    )
    indices = {each.name: each for each in today.inflation}
    for (kind, name, *_), entry in state.items():
        if kind == "index":
            rates, volatilities = entry.numbers.reshape(2, -1).tolist()
            indices[name] = InflationCurve(name, tuple(rates), tuple(volatilities))

    def shifted(scenario: Scenario) -> Scenario:
        rate, inflation = terms["shifts"].get(
            scenario.name, (scenario.rate_shift, scenario.inflation_shift)
        )
        return replace(scenario, rate_shift=rate, inflation_shift=inflation)

    return replace(
        today,
        products=tuple(products.get(each.name, each) for each in today.products),
        curves=tuple(curves),
        inflation=tuple(indices.values()),
        scenarios=tuple(map(shifted, today.scenarios)),
    )


def rates_entry(
    forecaster: Forecaster, mortality: ScenarioMortality, year: int, youngest: int = 0
) -> Entry:
    """The central, ultimate q by year and age from `year` on: in payment, and in deferment if that differs.

    Raises NotApplicable if the scenario cannot be followed.
    """
    closure = choose_closure(forecaster.surface)
    ages = np.arange(max(youngest, closure.first_age - mortality.age_rating), LAST_AGE + 1)
    years = range(year, year + len(ages) + YEARS_AHEAD)
    rated = np.tile(np.minimum(ages + mortality.age_rating, LAST_AGE), (len(years), 1))
    chances = np.exp(
        -np.concatenate([m for _, m in single_age_rates(forecaster, years, CENTRAL, rated)])
    )
    chances[rated == LAST_AGE] = 0
    yearly = {"cohort": chances, "period": np.broadcast_to(chances[:1], chances.shape)}
    lives = Lives(forecaster, closure, CENTRAL, rated, yearly, year)
    phases = (-LAST_AGE, np.inf) if mortality.deferred_table else (-LAST_AGE,)
    q = np.array([1 - lives.yearly_survival("cohort", mortality, wait)[..., 0] for wait in phases])
    select = [
        list(each.death_probabilities) for table in mortality.tables for each in table.select_years
    ]
    details = {"year": year, "first_age": int(ages[0]), "shape": list(q.shape)}
    details["select"] = hashlib.sha256(json.dumps(select).encode()).hexdigest()[:8]
    return Entry(details, q.ravel())


def as_tables(entry: Entry) -> ScenarioMortality:
    """A `rates_entry` as tables by age and year, which need no model."""

    def table(q: Floats) -> BaseTable:
        known = np.flatnonzero(np.isfinite(q[0]))
        if not len(known):
            raise NotApplicable("The earlier run had no rates.")
        q = np.nan_to_num(q[:, known[0] :], nan=1)
        q[:, -1] = 1
        first, *later = map(tuple, q.tolist())
        first_age = entry.details["first_age"] + int(known[0])
        return BaseTable(
            "the earlier run's", None, None, entry.details["year"], first_age, first, tuple(later)
        )

    return ScenarioMortality(*map(table, entry.numbers.reshape(entry.details["shape"])))  # type: ignore[arg-type]
