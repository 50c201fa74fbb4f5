"""Sound series, and ways to spoil them. Every series runs from 1990 to 2019."""

from dataclasses import replace

import numpy as np
import polars as pl

from mortality_udfs.data.screening import screen
from mortality_udfs.data.series import on_grid
from tests.support import as_series, simulated, surface_from_counts, true_rates


def nation(births=60_000, seed=0, sex="female", population="Test"):
    """Cohorts that age and die at `true_rates`, so each year's lives follow from the last."""
    rates = true_rates(sex=sex)
    lives = np.full(rates.shape, float(births))
    lives[0, 1:] *= np.exp(-np.cumsum((rates[0, :-1] + rates[0, 1:]) / 2))
    lives[0, -1] /= -np.expm1(-rates[0, -1])
    for t in range(1, len(rates)):
        survivors = lives[t - 1] * np.exp(-rates[t - 1] / 2)
        lives[t, 1:] = survivors[:-1]
        lives[t, -1] += survivors[-1]
        lives[t, 1:] *= np.exp(-rates[t, 1:] / 2)
    deaths = np.random.default_rng(seed).poisson(rates * lives).astype(float)
    return surface_from_counts(deaths, lives, 1990, range(101), sex, population)


def sound(**how):
    return as_series(nation(**how))


def scaled(series, deaths=1.0, exposure=1.0, years=(0, 9999), ages=(0, 999)):
    """The series with deaths and exposure multiplied in these years and ages, ends included."""
    inside = (series.year >= years[0]) & (series.year <= years[-1])
    inside &= (series.age >= ages[0]) & (series.age <= ages[-1])
    new_deaths = series.deaths * np.where(inside, deaths, 1)
    new_exposure = series.exposure * np.where(inside, exposure, 1)
    return replace(series, deaths=new_deaths, exposure=new_exposure, rate=new_deaths / new_exposure)


def bare(series):
    return replace(series, deaths=series.deaths * np.nan, exposure=series.exposure * np.nan)


def in_groups(series, top=85):
    ages = np.array([0, 1, *range(5, top + 1, 5)])
    return as_series(on_grid(series, np.unique(series.year), 1, ages, np.append(np.diff(ages), 0)))


def in_periods(series):
    """Five-year periods, from a series on one grid."""
    deaths, exposure = (c.reshape(6, 5, -1).sum(axis=1) for c in (series.deaths, series.exposure))
    surface = surface_from_counts(deaths, exposure, 0, np.unique(series.age))
    return as_series(replace(surface, years=np.arange(1990, 2020, 5), step=5))


def by_amounts(lives, seed=0):
    """The same deaths, each with a lognormal pension."""
    random = np.random.default_rng(seed)
    deaths = np.array([random.lognormal(9, 0.8, int(count)).sum() for count in lives.deaths])
    exposure = lives.exposure * np.exp(9 + 0.8**2 / 2)
    return replace(lives, deaths=deaths, exposure=exposure, rate=deaths / exposure)


def pensioners(seed=0):
    return as_series(simulated(people=6_000, first_age=55, seed=seed))


def found(series, **how):
    """The code, year and age of each finding."""
    return _places(screen(series, **how))


def set_aside(series):
    """The first and last year, and the first and last age, of what is set aside."""
    return _extent(series, screen(series))


def found_and_set_aside(series):
    """Both from one screening."""
    result = screen(series)
    return _places(result), _extent(series, result)


def _places(result):
    return [(f.code, f.year, f.age) for f in result.findings]


def _extent(series, result):
    gone = np.isnan(result.series.rate) & np.isfinite(series.rate)
    years, ages = series.year[gone], series.age[gone]
    return (years.min(), years.max(), ages.min(), ages.max()) if gone.any() else None


def frame(**populations):
    """Each series from age 55, as the rows of the population of its name."""
    frames = [
        pl.DataFrame(
            {"population": name, "sex": s.sex, "year": s.year, "age": s.age, "age_width": s.width}
            | {"deaths": s.deaths, "exposure": s.exposure}
        )
        for name, s in populations.items()
    ]
    rows = pl.concat(frames).filter(pl.col("age") >= 55)
    return rows.with_columns(pl.col("age_width").replace(0, None))


def prices(result):
    rows = result.annuity_factors(ages=[65], valuation_year=2022).filter(basis="cohort")
    return dict(rows.select("population", "annuity_factor").rows())
