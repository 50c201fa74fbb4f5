"""Life tables from central death rates at single ages. docs/life-tables.md gives the rules."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mortality_udfs.arrays import Floats

LAST_AGE = 120
RADIX = 100_000

# Coale and Demeny's part of the first year lived by infants who die in it: an intercept and a
# slope in the infant death rate, and the constant that applies from HIGH_INFANT_RATE up.
INFANT_RULES = {
    "female": (0.053, 2.8, 0.35),
    "male": (0.045, 2.684, 0.33),
    "total": (0.049, 2.742, 0.34),
}
HIGH_INFANT_RATE = 0.107


@dataclass(frozen=True)
class LifeTable:
    """Period tables, each column (years, ages)."""

    death_probability: Floats
    survivors: Floats
    person_years: Floats
    life_expectancy: Floats


def life_table(rates: Floats, first_age: int, sex: str) -> LifeTable:
    """One table a row of `rates`, (years, ages), which run from `first_age` to LAST_AGE."""
    survival, lived = year_of_life(rates[..., None], first_age, sex)
    expectancy = period_expectancy(survival, lived, range(rates.shape[1]))[..., 0]
    survivors = np.full_like(rates, RADIX)
    survivors[:, 1:] *= np.cumprod(survival[:, :-1, 0], axis=1)
    return LifeTable(1 - survival[..., 0], survivors, survivors * lived[..., 0], expectancy)


def one_year_survival(rates: Floats, first_age: int, sex: str) -> Floats:
    """1 - q for rates (years, ages, paths) that run from `first_age` to the table's last age."""
    survival: Floats = np.negative(rates)
    np.exp(survival, out=survival)
    if first_age == 0:
        infant = rates[:, 0]
        death_probability = infant / (1 + (1 - _infant_share(infant, sex)) * infant)
        survival[:, 0] = np.maximum(1 - death_probability, 0)
    survival[:, -1] = 0
    return survival


def year_of_life(rates: Floats, first_age: int, sex: str) -> tuple[Floats, Floats]:
    """Each cell's 1 - q, and the years lived in it by one who enters it: (years, ages, paths)."""
    survival = one_year_survival(rates, first_age, sex)
    lived = survival + 1
    lived *= 0.5
    if first_age == 0:
        lived[:, 0] = 1 - (1 - _infant_share(rates[:, 0], sex)) * (1 - survival[:, 0])
    return survival, lived


def period_expectancy(survival: Floats, lived: Floats, positions: Sequence[int]) -> Floats:
    """Life expectancy at `positions` along the age axis, (years, positions, paths).

    It is built from the top age down, so it stays defined where the survivors underflow to zero.
    """
    years, ages, paths = survival.shape
    result = np.empty((years, len(positions), paths), survival.dtype)
    wanted: dict[int, list[int]] = {}
    for column, position in enumerate(positions):
        wanted.setdefault(range(ages)[position], []).append(column)
    remaining = np.zeros((years, paths), survival.dtype)
    for position in range(ages - 1, min(wanted, default=ages) - 1, -1):
        remaining *= survival[:, position]
        remaining += lived[:, position]
        for column in wanted.get(position, ()):
            result[:, column] = remaining
    return result


def life_expectancy_at(rates: Floats, first_age: int, sex: str, ages: Sequence[int]) -> Floats:
    """Life expectancy at `ages`, (tables, ages, paths), from rates (tables, single ages, paths).

    It is `period_expectancy` of `year_of_life`, with fewer passes over the paths.
    """
    survival = one_year_survival(rates, first_age, sex)
    curtate = period_expectancy(survival, survival, [age - first_age for age in ages])
    result = curtate + 0.5
    if ages[0] == 0:
        result[:, 0] += (_infant_share(rates[:, 0], sex) - 0.5) * (1 - survival[:, 0])
    return result


def _infant_share(rate: Floats, sex: str) -> Floats:
    intercept, slope, ceiling = INFANT_RULES[sex]
    return np.where(rate < HIGH_INFANT_RATE, intercept + slope * rate, ceiling)
