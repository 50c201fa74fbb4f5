"""The central death probabilities of each scenario, and findings on how they came about."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from mortality_udfs.actuarial.closure import choose_closure
from mortality_udfs.actuarial.life_table import LAST_AGE
from mortality_udfs.arrays import Floats, Ints
from mortality_udfs.errors import NotApplicable
from mortality_udfs.findings import Finding
from mortality_udfs.forecast.fit import Forecaster
from mortality_udfs.forecast.improvement import base_year_finding
from mortality_udfs.forecast.pricing import Request
from mortality_udfs.forecast.survival import follow_lives
from mortality_udfs.indices.random_streams import CENTRAL


@dataclass(frozen=True)
class ScenarioTable:
    """One entry for each age at valuation and each later year. NaN where a table has no rate."""

    scenario: str
    valuation_year: int
    valuation_ages: Ints
    elapsed_years: Ints
    death_probabilities: Floats
    deferred_probabilities: Floats
    """Until payments start."""


def scenario_tables(forecaster: Forecaster, request: Request) -> Iterator[ScenarioTable]:
    """Cohorts from the youngest priced age up, in each scenario that changes the model's rates.

    A scenario that cannot be followed is left out: `price_life` gives the reason.
    """
    year = request.valuation_year or forecaster.surface.last_year + 1
    for scenario in request.assumptions.scenarios:
        with suppress(NotApplicable):
            mortality = request.assumptions.mortality(scenario, *forecaster.surface.key)
            youngest = min(request.ages) + mortality.age_rating
            if (mortality.is_model and not scenario.rules) or youngest > LAST_AGE:
                continue
            closure = choose_closure(forecaster.surface)
            rated_ages = np.arange(max(youngest, closure.first_age), LAST_AGE + 1)
            lives = follow_lives(forecaster, closure, rated_ages, year, CENTRAL)
            life, elapsed = np.nonzero(rated_ages[:, None] + np.arange(len(rated_ages)) <= LAST_AGE)
            in_payment, deferred = (
                1 - lives.yearly_survival("cohort", mortality, deferral)[elapsed, life, 0]
                for deferral in (0.0, np.inf)
            )
            ages = rated_ages[life] - mortality.age_rating
            yield ScenarioTable(scenario.name, year, ages, elapsed, in_payment, deferred)


def table_findings(forecaster: Forecaster, request: Request) -> list[Finding]:
    """Findings on the base tables that the model improves: those dated in a shock."""
    found: list[Finding | None] = []
    for scenario in request.assumptions.scenarios:
        with suppress(NotApplicable):
            mortality = request.assumptions.mortality(scenario, *forecaster.surface.key)
            if mortality.scale is None:
                found += [
                    base_year_finding(forecaster, t.name, t.last_year) for t in mortality.tables
                ]
    return list(dict.fromkeys(filter(None, found)))
