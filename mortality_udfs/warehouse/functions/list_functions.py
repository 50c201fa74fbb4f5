"""The bodies of the UDFs: Arrow columns of lists in, one Arrow value a row out."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
import pyarrow as pa

from mortality_udfs.actuarial.closure import plan_closure
from mortality_udfs.actuarial.discounting import TERMS
from mortality_udfs.actuarial.life_table import LAST_AGE, life_table
from mortality_udfs.actuarial.products import Product
from mortality_udfs.actuarial.value import value
from mortality_udfs.arrays import Floats, Ints
from mortality_udfs.assumptions.rows import RATE_LIMITS, SEXES
from mortality_udfs.data.surface import OPEN, Surface
from mortality_udfs.errors import InputError, suggest
from mortality_udfs.methods import method
from mortality_udfs.methods.base import Task
from mortality_udfs.settings import DEFAULT_SEED, ModelOptions
from mortality_udfs.settings.ranges import FIRST_YEAR, LAST_YEAR

Column: TypeAlias = pa.ChunkedArray


def life_expectancy_from_rates(
    ages: Column, widths: Column, rates: Column, sex: Column
) -> pa.Array:
    """Period life expectancy at the youngest age of each list."""
    sexes = sex.to_numpy()
    if unknown := sorted(set(sexes) - set(SEXES)):
        raise InputError(f"The sex '{unknown[0]}' is not known. {suggest(unknown[0], SEXES)}")
    result = np.empty(len(sexes))
    for rows, first_age, closed in _closed_rates(ages, widths, rates):
        for name in set(sexes[rows]):
            own = sexes[rows] == name
            result[rows[own]] = life_table(closed[own], first_age, name).life_expectancy[:, 0]
    return pa.array(result)


def annuity_from_rates(ages: Column, widths: Column, rates: Column, interest: Column) -> pa.Array:
    """1 a year in advance for life, from the youngest age of each list."""
    yearly = interest.to_numpy()
    is_valid = (yearly >= RATE_LIMITS[0]) & (yearly < RATE_LIMITS[1])
    if not is_valid.all():
        rate = yearly[~is_valid][0]
        raise InputError(f"Interest is a fraction, such as 0.03 for 3%, and cannot be {rate:g}.")
    result, payments = np.empty(len(yearly)), Product("life_due").payments()
    for rows, first_age, closed in _closed_rates(ages, widths, rates):
        alive = life_table(closed, first_age, "total").survivors
        for rate in np.unique(yearly[rows]):
            at_rate = yearly[rows] == rate
            survival = (alive[at_rate] / alive[at_rate, :1]).T
            result[rows[at_rate]] = value(payments, survival, (1 + rate) ** -TERMS[None])[0]
    return pa.array(result)


def lee_carter_from_rates(years: Column, ages: Column, rates: Column) -> pa.Array:
    """The plain model, from one entry a cell in any order."""
    return pa.array([_lee_carter(*lists) for lists in _lists(years, ages, rates)])


def _lee_carter(year: Floats, age: Floats, rate: Floats) -> dict[str, object]:
    if not np.isfinite([year, age]).all() or np.ptp(year) > LAST_YEAR - FIRST_YEAR:
        raise InputError("Every rate needs its age and its calendar year.")
    if len(np.unique([year, age], axis=1).T) < len(rate):
        raise InputError("A year and age is given twice. Group by population and sex.")
    years, ages = np.arange(year.min(), year.max() + 1).astype(int), np.unique(age).astype(int)
    cells = np.full((len(years), len(ages)), np.nan)
    cells[np.searchsorted(years, year), np.searchsorted(ages, age)] = rate
    widths, weights = np.append(np.diff(ages), OPEN), np.isfinite(cells).any(axis=1).astype(float)
    surface = Surface("", "total", years, ages, widths, cells, None, None, weights)
    (fit,) = method("lee_carter").fit(Task((surface,), ModelOptions(), "", DEFAULT_SEED))
    (factor,), known = fit.factors, weights > 0
    (walk,) = factor.model.describe()
    return {
        "ages": ages.astype(np.int32),
        "a_x": fit.level,
        "b_x": factor.loadings[0],
        "years": years[known].astype(np.int32),
        "k_t": factor.scores[known, 0],
        "drift": walk.drift,
        "sigma": walk.sigma,
    }


def _closed_rates(
    ages: Column, widths: Column, rates: Column
) -> Iterator[tuple[Ints, int, Floats]]:
    """The rows that share a grid of ages, its first age, and their rates at single ages."""
    grids: dict[bytes, list[tuple[int, Floats]]] = defaultdict(list)
    for row, (age, width, rate) in enumerate(_lists(ages, widths, rates)):
        order = age.argsort()
        grids[np.append(age[order], width[order]).tobytes()].append((row, rate[order]))
    for grid, members in grids.items():
        age, width = np.frombuffer(grid).reshape(2, -1)
        if not (age >= 0).all() or (width <= 0).any() or (np.diff(age) == 0).any():
            raise InputError("Give each age once, with a positive width, or NULL if it is open.")
        rows, given = map(np.array, zip(*members, strict=True))
        first_age = int(age[0])
        if np.array_equal(age, np.arange(first_age, LAST_AGE + 1)):
            closed = given
        else:
            closure = plan_closure(age.astype(int), np.nan_to_num(width, nan=OPEN).astype(int))
            closed = closure.observed(given)
        if np.isnan(closed).any():
            raise InputError("A list lacks the rate of an age that cannot be extrapolated.")
        yield rows, first_age, closed


def _lists(first: Column, second: Column, rates: Column) -> Iterator[tuple[Floats, ...]]:
    """Each row's three lists, with NaN for NULL."""
    columns = [column.combine_chunks() for column in (first, second, rates)]
    lengths = np.array([column.value_lengths().to_numpy() for column in columns])
    if (lengths != lengths[0]).any() or not lengths.all():
        raise InputError("The three lists must be equally long, and not empty.")
    flat = [c.flatten().cast(pa.float64()).to_numpy(zero_copy_only=False) for c in columns]
    if (flat[2] < 0).any() or np.isinf(flat[2]).any():
        raise InputError("A death rate is negative or infinite.")
    return zip(*(np.split(values, lengths[0].cumsum()[:-1]) for values in flat), strict=True)
