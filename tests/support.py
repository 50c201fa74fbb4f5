"""Data for tests: the demo, R's figures, simulated surfaces and the optional outside data."""

import math
import os
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from mortality_udfs.data.series import Series
from mortality_udfs.data.surface import OPEN, Surface
from mortality_udfs.fitting import plan
from mortality_udfs.fitting.configuration import parse_settings
from mortality_udfs.forecast.paths import simulated_log_rates

ROOT = Path(__file__).parent.parent


def outside(*parts):
    """A path under MORTALITY_TEST_DATA; the test is skipped without it."""
    folder = os.environ.get("MORTALITY_TEST_DATA")
    if not folder or not Path(folder, *parts).exists():
        pytest.skip(f"set MORTALITY_TEST_DATA to a folder that holds {'/'.join(parts)}")
    return Path(folder, *parts).resolve()


def examples(count):
    """How many random examples a sweep draws: `count`, or a quarter of it under `make quick`."""
    return math.ceil(count / 4) if os.environ.get("MORTALITY_QUICK") else count


@cache
def _reference_rows(name):
    return pl.read_csv(ROOT / "tests" / "reference" / f"{name}.csv", infer_schema_length=None)


def reference(name, **where):
    """Rows of tests/reference/<name>.csv: what R's packages give on the Danish data."""
    rows = _reference_rows(name)
    return rows.filter(**where) if where else rows.clone()


def surface_from_counts(deaths, exposure, first_year, ages, sex="female", population="Test"):
    """The last age is the open group."""
    ages = np.asarray(ages)
    with np.errstate(invalid="ignore", divide="ignore"):
        rates = np.where(exposure > 0, deaths / exposure, np.nan)
    years = first_year + np.arange(len(deaths))
    weights = np.isfinite(rates).any(axis=1).astype(float)
    widths = np.append(np.diff(ages), OPEN)
    return Surface(population, sex, years, ages, widths, rates, deaths, exposure, weights)


@cache
def _danish_rows(sex):
    rows = pl.read_csv(ROOT / "seeds" / "demo_denmark.csv", infer_schema_length=None)
    return rows.filter(sex=sex).sort("year", "age")


def denmark(sex, grid="full", last_year=2002):
    """The demo's Danish counts on one of the reference's grids: full, adult or abridged."""
    rows = _danish_rows(sex).filter(pl.col("year") <= last_year)
    ages = {"full": range(100), "adult": range(20, 100), "abridged": [0, 1, *range(5, 90, 5)]}[grid]
    deaths, exposure = (
        np.add.reduceat(rows[name].to_numpy().astype(float).reshape(-1, 100), list(ages), axis=1)
        for name in ("deaths", "exposure")
    )
    return surface_from_counts(deaths, exposure, 1974, ages, sex, "Denmark")


def true_rates(years=30, first_age=0, sex="female", improvement=0.015):
    """Smooth rates to 100+ that fall at a steady pace, (years, ages)."""
    x = np.arange(first_age, 101)
    level = 0.006 * np.exp(-2.5 * x) + 0.0002 + 1 / (1 + np.exp(11.2 - 0.11 * x))
    trend = np.arange(years)[:, None] * improvement * (1.5 - x / 80)
    return level * (1.4 if sex == "male" else 1) * np.exp(-trend)


def simulated(people=5e6, years=30, first_age=0, sex="female", seed=0, population="Test"):
    """Poisson deaths at `true_rates` from 1990 on, in a stationary population of `people`."""
    rates = true_rates(years, first_age, sex)
    alive = np.exp(-np.cumsum(rates, axis=1) + rates / 2)
    exposure = people * alive / alive.sum(axis=1, keepdims=True)
    deaths = np.random.default_rng([seed, sex == "male"]).poisson(rates * exposure).astype(float)
    return surface_from_counts(deaths, exposure, 1990, range(first_age, 101), sex, population)


def without_counts(surface):
    return replace(surface, deaths=None, exposure=None)


def as_series(surface):
    """A surface as the long cells that the warehouse would hold."""
    year, age = np.meshgrid(surface.years, surface.ages, indexing="ij")
    empty = np.full(surface.rates.shape, np.nan)
    return Series(
        *surface.key,
        year.ravel(),
        np.full(year.size, surface.step),
        age.ravel(),
        np.tile(surface.widths, len(surface.years)),
        (empty if surface.deaths is None else surface.deaths).ravel(),
        (empty if surface.exposure is None else surface.exposure).ravel(),
        surface.rates.ravel(),
    )


def _model_and_series(surfaces, options, variables):
    given = {f"mortality_{name}": value for name, value in variables.items()}
    (model,) = plan.models(parse_settings({"mortality_models": {"model": options}, **given}))
    return model, [as_series(s) if isinstance(s, Surface) else s for s in surfaces]


def outcomes(surfaces, options, **variables):
    """Fit one model as a build would: `options` as in mortality_models, vars without the prefix."""
    model, series = _model_and_series(surfaces, options, variables)
    borrowed = model.borrow(series)
    found = {o.series.key: o for b in model.batches(series) for o in model.fit(b, borrowed)}
    return [found[one.key] for one in series]


def forecasters(surfaces, options, **variables):
    """As `outcomes`, where every fit must succeed."""
    found = outcomes(surfaces, options, **variables)
    assert [o.reason for o in found if o.status != "ok"] == []
    return [o.forecaster for o in found]


def first_forecaster(surfaces, options, **variables):
    """The first of `forecasters`. Only its batch is fitted, though it may borrow from the rest."""
    model, series = _model_and_series(surfaces, options, variables)
    key = series[0].key
    (batch,) = (b for b in model.batches(series) if any(one.key == key for one in b.series))
    found = model.fit(batch, model.borrow(series))
    assert [o.reason for o in found if o.status != "ok"] == []
    return next(o.forecaster for o in found if o.series.key == key)


def paths_of(fit, years, streams):
    """Simulated log rates in one array, (years, X, paths)."""
    return np.concatenate([block for _, block in simulated_log_rates(fit, years, streams)])
