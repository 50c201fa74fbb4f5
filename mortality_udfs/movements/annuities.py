"""An annuity factor from an earlier run's to today's, at the same age."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import product as combinations
from typing import Any

import numpy as np

from mortality_udfs.actuarial.cash_flows import cash_flows
from mortality_udfs.actuarial.closure import choose_closure
from mortality_udfs.actuarial.life_table import LAST_AGE
from mortality_udfs.actuarial.value import value
from mortality_udfs.arrays import Floats, Ints
from mortality_udfs.assumptions.basis import Assumptions, Scenario, ScenarioMortality
from mortality_udfs.errors import NotApplicable
from mortality_udfs.forecast.fit import Forecaster
from mortality_udfs.forecast.pricing import benefits_by_age
from mortality_udfs.forecast.survival import follow_lives
from mortality_udfs.indices.random_streams import CENTRAL
from mortality_udfs.movements.state import YEARS_AHEAD, Entry, State, as_tables, earlier_assumptions
from mortality_udfs.movements.steps import BASIS_STEPS, basis_values, step_rows

Factors = Mapping[tuple[str, str, str, int], float]
"""One series' cohort factors, by scenario, product, curve and age."""


@dataclass(frozen=True)
class Run:
    """What one run holds of one series."""

    valuation_year: int
    factors: Factors
    rates: Mapping[str, Entry]
    """By scenario."""


def annuity_movements(
    forecaster: Forecaster, today: Assumptions, closing: Run, opening: Run, state: State
) -> Iterator[dict[str, Any]]:
    """Rows for every factor that both runs have. `state` has the earlier run's assumptions, if kept."""
    for scenario in today.scenarios:
        shared = [
            key for key in closing.factors if key[0] == scenario.name and key in opening.factors
        ]
        if not shared:
            continue
        ages = np.unique([key[-1] for key in shared])
        keys = list(
            combinations(
                [scenario.name],
                (p.name for p in today.products),
                (c.name for c in today.curves),
                ages.tolist(),
            )
        )
        first, last = (
            np.array([run.factors.get(key, np.nan) for key in keys]) for run in (opening, closing)
        )
        after = {"unsplit": last}
        if scenario.name in opening.rates and scenario.name in closing.rates:
            with suppress(NotApplicable):
                earlier = earlier_assumptions(state, today)
                after = _split(
                    forecaster, (earlier, today), scenario, (opening, closing), ages, (first, last)
                )
        for n in np.flatnonzero(np.isfinite(first + last)):
            steps = {step: values[n] for step, values in after.items()}
            if not np.isfinite(list(steps.values())).all():
                steps = {"unsplit": last[n]}
            key = dict(zip(("scenario", "product", "curve", "age"), keys[n], strict=True))
            yield from (key | row for row in step_rows(first[n], steps, last[n]))


def _split(
    forecaster: Forecaster,
    assumptions: tuple[Assumptions, Assumptions],
    scenario: Scenario,
    runs: tuple[Run, Run],
    ages: Ints,
    factors: tuple[Floats, Floats],
) -> dict[str, Floats]:
    (earlier, today), (opening, closing), (aged, last) = assumptions, runs, factors
    then, now = opening.rates[scenario.name], closing.rates[scenario.name]
    if closing.valuation_year != opening.valuation_year:
        if not 0 < closing.valuation_year - opening.valuation_year <= YEARS_AHEAD:
            raise NotApplicable("The earlier run's rates do not cover this valuation.")
        old = earlier.scenario(scenario.name)
        before, later = (
            _factors(forecaster, as_tables(then), run.valuation_year, ages, earlier, old)
            for run in runs
        )
        # The kept rates lack a select period, which a difference all but cancels.
        aged = aged + later - before
    mortality = today.mortality(scenario, *forecaster.surface.key)

    def on_todays_rates(given: Assumptions, shifted: Scenario) -> Floats:
        return _factors(forecaster, mortality, closing.valuation_year, ages, given, shifted)

    unmoved = aged if then.hash == now.hash else None
    values = basis_values(earlier, today, scenario, on_todays_rates, last, unmoved)
    return {"time": aged} | dict(zip(BASIS_STEPS, values, strict=True))


def _factors(
    forecaster: Forecaster,
    mortality: ScenarioMortality,
    year: int,
    ages: Ints,
    assumptions: Assumptions,
    scenario: Scenario,
) -> Floats:
    """By product, curve and age, flattened."""
    rated, closure = (
        np.minimum(ages + mortality.age_rating, LAST_AGE),
        choose_closure(forecaster.surface),
    )
    lives = follow_lives(forecaster, closure, rated, year, CENTRAL)
    discount, economy = assumptions.discount_factors(scenario), assumptions.economy(scenario)
    found = np.empty((len(assumptions.products), len(discount), len(ages)))
    for n, product in enumerate(assumptions.products):
        waits = [product.benefit(age).start_month / 12 for age in ages.tolist()]
        survival = lives.scenario_survival("cohort", mortality, waits)[..., 0]
        for run, benefit in benefits_by_age(product, ages):
            found[n, :, run] = value(
                cash_flows(benefit, economy).member, survival[:, run], discount
            )
    return found.ravel()
