"""The one-year risk of single-life annuities, on the cohort basis."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from mortality_udfs.actuarial.cash_flows import cash_flows
from mortality_udfs.actuarial.closure import choose_closure
from mortality_udfs.actuarial.life_table import LAST_AGE
from mortality_udfs.actuarial.value import value
from mortality_udfs.arrays import Floats, Ints
from mortality_udfs.assumptions.basis import Assumptions, Scenario
from mortality_udfs.errors import NotApplicable
from mortality_udfs.forecast.bands import BANDS, smoothed_quantiles
from mortality_udfs.forecast.pricing import benefits_by_age, products_by_deferral
from mortality_udfs.forecast.survival import follow_lives
from mortality_udfs.indices.random_streams import CENTRAL
from mortality_udfs.risk.one_year import STRESS, VAR_LEVEL, OneYear

LEVELS = (BANDS["lower_95"], BANDS["upper_95"], VAR_LEVEL)


@dataclass(frozen=True)
class AnnuityRisk:
    """One product on one curve. Each array is over the ages, and is in units of the factor."""

    product: str
    curve: str
    scenario: str
    ages: Ints
    one_year_sd: Floats
    one_year_lower_95: Floats
    one_year_upper_95: Floats
    one_year_upper_99_5: Floats
    stressed: Floats


def annuity_risks(
    one_year: OneYear, assumptions: Assumptions, ages: Sequence[int], valuation_year: int | None
) -> Iterator[AnnuityRisk]:
    """For every annuity that has a price. `price_life` gives the reasons for the others."""
    year = valuation_year or one_year.year.years.start
    for scenario in assumptions.scenarios:
        with suppress(NotApplicable):
            yield from _scenario_risks(one_year, assumptions, scenario, np.unique(ages), year)


def _scenario_risks(
    one_year: OneYear, assumptions: Assumptions, scenario: Scenario, ages: Ints, year: int
) -> Iterator[AnnuityRisk]:
    forecaster = one_year.year.forecaster
    closure = choose_closure(forecaster.surface)
    rule = assumptions.mortality(scenario, *forecaster.surface.key)
    ages = ages[np.isin(ages + rule.age_rating, range(closure.first_age, LAST_AGE + 1))]
    if not len(ages):
        return
    today = follow_lives(forecaster, closure, ages + rule.age_rating, year, CENTRAL)
    revised = one_year.revisions.follow(today)
    stress = replace(rule, multiplier=rule.multiplier * STRESS)
    discount, economy = assumptions.discount_factors(scenario), assumptions.economy(scenario)
    for deferral, products in products_by_deferral(assumptions.products, [rule], ages).items():
        central = today.scenario_survival("cohort", rule, deferral)
        variants = np.broadcast_to(
            revised.scenario_survival("cohort", rule, deferral),
            (*central.shape[:2], revised.noise.paths),
        )
        stressed = today.scenario_survival("cohort", stress, deferral)
        survival = np.concatenate([central, stressed, variants], axis=-1)
        covered = ~np.isnan(central[-1, :, 0])
        for product in products:
            runs = [
                value(cash_flows(benefit, economy).member, survival[:, run], discount)
                for run, benefit in benefits_by_age(product, ages)
            ]
            by_curve = np.concatenate(runs, axis=1)[:, covered]
            for curve, values in zip(assumptions.curves, by_curve, strict=True):
                changes = one_year.changes(values[:, 2:] - values[:, :1])
                lower, upper, extreme = values[:, 0] + smoothed_quantiles(changes, LEVELS)
                yield AnnuityRisk(
                    product=product.name,
                    curve=curve.name,
                    scenario=scenario.name,
                    ages=ages[covered],
                    one_year_sd=changes.std(axis=1, dtype=float),
                    one_year_lower_95=lower,
                    one_year_upper_95=upper,
                    one_year_upper_99_5=extreme,
                    stressed=values[:, 1],
                )
