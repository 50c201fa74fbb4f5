"""The figures that a scheme's accounts disclose: life expectancy, sensitivities and a single rate."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from mortality_udfs.actuarial.life_table import LAST_AGE
from mortality_udfs.arrays import Floats
from mortality_udfs.assumptions.basis import Assumptions, Scenario
from mortality_udfs.errors import NotApplicable
from mortality_udfs.scheme.model_points import MEMBER, SPOUSE
from mortality_udfs.scheme.survival import Mortality
from mortality_udfs.scheme.valuation import Valuation, present_value

SHIFTS = {"down": -0.005, "up": 0.005}
PENSION_AGE, AGES_NOW = 65, (65, 45)


class LifeExpectancy:
    """The complete expectation of life at 65 of one sex, weighted by pension over groups and statuses.

    A sex that only spouses have is weighted by their pensions.
    """

    def __init__(self, valuation: Valuation, sex: str) -> None:
        members, points = valuation.book.members, valuation.points
        pensions = members.tranches.pension + 1e-9 * members.tranches.lump_sum
        is_sex = (np.array(valuation.mortality.sexes) == sex)[points.group]
        weights = is_sex * (members.total(pensions) @ points.of(MEMBER))
        if not weights.any():
            shared = members.total(pensions * members.tranches.survivor_share)
            weights = is_sex * (shared @ points.of(SPOUSE))
        kinds, kind = np.unique([points.group, points.status], axis=1, return_inverse=True)
        weights = np.bincount(kind.ravel(), weights).astype(float)
        group, status = kinds[:, weights > 0]
        rating = min(0, *(each.age_rating for each in valuation.mortality.scenarios.values()))
        self._weights = weights[weights > 0]
        self._points = replace(
            points,
            group=group,
            status=status,
            age=np.full(len(group), PENSION_AGE),
            deferral_months=np.zeros(len(group), int),
            years=LAST_AGE + 1 - PENSION_AGE - rating,
        )

    def on(self, mortality: Mortality, age_now: int = PENSION_AGE) -> float:
        """Raises NotApplicable if there are no rates at 65, or nobody of this sex."""
        if not len(self._weights):
            raise NotApplicable("Nobody of this sex is promised anything.")
        survival = replace(mortality, years_ahead=PENSION_AGE - age_now).central_survival(
            self._points
        )
        return float(np.average(survival.sum(axis=1) - 0.5, weights=self._weights))


def life_expectancies(valuation: Valuation) -> Iterator[dict[str, Any]]:
    for sex in valuation.mortality.forecasters:
        expectancy = LifeExpectancy(valuation, sex)
        for age in AGES_NOW:
            with suppress(NotApplicable):
                years = expectancy.on(valuation.mortality, age)
                yield {"sex": sex, "age": age, "life_expectancy_at_65": years}


def one_year_longer(valuation: Valuation) -> dict[str, float]:
    """The multiplier of each sex's q that adds a year at 65. Raises NotApplicable without such a one."""
    from scipy.optimize import brentq

    def multiplier(sex: str) -> float:
        expectancy, mortality = LifeExpectancy(valuation, sex), valuation.mortality
        wanted = expectancy.on(mortality) + 1
        try:
            return float(
                brentq(
                    lambda k: expectancy.on(mortality.scaled({sex: k})) - wanted, 0.05, 1, xtol=1e-9
                )
            )
        except ValueError:
            raise NotApplicable("No multiplier adds a year at 65.") from None

    return {sex: multiplier(sex) for sex in valuation.mortality.forecasters}


def sensitivities(
    by_inflation: Mapping[float, Valuation], assumptions: Assumptions, scenario: Scenario
) -> Iterator[dict[str, Any]]:
    """Each is the central liability of the scenario with one thing changed."""
    valuation = by_inflation[0.0]
    discount, by_month = assumptions.discount_factors(scenario), valuation.expected.by_month
    central = present_value(by_month, discount)
    found: dict[str, Floats] = {}
    for name, shift in SHIFTS.items():
        shifted = replace(scenario, rate_shift=scenario.rate_shift + shift)
        found[f"discount_{name}"] = present_value(by_month, assumptions.discount_factors(shifted))
    for name, shift in SHIFTS.items():
        is_linked = shift in by_inflation
        found[f"inflation_{name}"] = (
            by_inflation[shift].liability(discount) if is_linked else central
        )
    multipliers: dict[str, float] = {}
    with suppress(NotApplicable):
        multipliers = one_year_longer(valuation)
        longer = valuation.with_rates(valuation.mortality.scaled(multipliers))
        found["one_year_longer"] = longer.liability(discount)
    for name, liabilities in found.items():
        scaled = multipliers if name == "one_year_longer" else {}
        for curve, liability, before in zip(assumptions.curves, liabilities, central, strict=True):
            row = {"curve": curve.name, "sensitivity": name, "liability": liability}
            row["change"] = liability / before - 1 if before else 0.0
            yield row | {f"{sex}_multiplier": each for sex, each in scaled.items()}


def single_discount_rates(
    by_month: Floats, liabilities: Sequence[float] | Floats
) -> list[float | None]:
    """The flat yearly rate that gives each liability. None if all is paid at once, or nothing."""
    from scipy.optimize import brentq

    terms = np.arange(len(by_month)) / 12
    if not by_month[1:].any():
        return [None] * len(liabilities)
    return [
        brentq(
            lambda rate, wanted: by_month @ (1 + rate) ** -terms - wanted, -0.5, 2, (each,), 1e-14
        )
        for each in liabilities
    ]
