"""What every method promises. A name added to the registry is tested here with no more code."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mortality_udfs import methods
from mortality_udfs.data.series import on_grid
from mortality_udfs.forecast.paths import central_log_rates
from mortality_udfs.indices.random_streams import RandomStreams
from mortality_udfs.warehouse.runtime.stored import dumps, loads
from tests.support import (
    as_series,
    first_forecaster,
    forecasters,
    outcomes,
    paths_of,
    simulated,
    surface_from_counts,
    true_rates,
    without_counts,
)

MODELS = {name: {"method": name} for name in (*methods.NAMES, "ensemble")} | {
    "lc_nn": {"method": "lee_carter", "index_model": "neural_net"},
    "lc_arima": {"method": "lee_carter", "index_model": "arima", "jump_off": "smoothed"},
    "lee_miller": {"method": "lee_carter", "adjust": "life_expectancy", "jump_off": "observed"},
}
FUTURE = range(2020, 2040)
SEXES = ("female", "male")
_USUAL_FITS = {}

pytestmark = pytest.mark.parametrize("options", MODELS.values(), ids=MODELS)


def couple(**how):
    return [simulated(sex=sex, **how) for sex in SEXES]


def usual_fit(options, **how):
    """The women's fit of an unaltered couple, which several tests start from."""
    key = repr((options, how))
    if key not in _USUAL_FITS:
        _USUAL_FITS[key] = first_forecaster(couple(**how), options)
    return _USUAL_FITS[key]


def central(surfaces, options, years=FUTURE, **variables):
    return central_log_rates(first_forecaster(surfaces, options, **variables), years)


def paths(fit, years=FUTURE, seed=1):
    return paths_of(fit, years, RandomStreams(100, seed))


def scaled(surface, rows, factor):
    cells = np.ones(surface.rates.shape)
    cells[rows] = factor
    exposure = np.where(np.isnan(cells), np.nan, surface.exposure)
    return replace(
        surface, rates=surface.rates * cells, deaths=surface.deaths * cells, exposure=exposure
    )


def error_at_pension_ages(fit, first_age=0):
    """The mean absolute error of log rates at 60 to 85, over the ten years after 2019."""
    ages = np.arange(60, 86)
    forecast = central_log_rates(fit, range(2020, 2030))[:, np.searchsorted(fit.surface.ages, ages)]
    return np.abs(forecast - np.log(true_rates(40, first_age)[30:, ages - first_age])).mean()


def test_the_truth_is_recovered_and_paths_are_repeatable(options):
    fit = usual_fit(options)
    assert error_at_pension_ages(fit) < 0.06
    far = paths(fit, range(2020, 2140))
    assert np.isfinite(far).all()
    assert (far[:20].std(axis=-1) > 0).all()
    assert_allclose(paths(loads(dumps(fit))), far[:20], atol=1e-5)
    assert not np.array_equal(paths(fit, seed=2), paths(fit))


@pytest.mark.parametrize("improvement", [0.01, 0.025])
def test_the_slope_is_recovered(options, improvement):
    """No improvement at all would pass the limit on errors above. Every method can fit this law."""
    ages = np.arange(55, 91)
    rates = 0.005 * np.exp(0.1 * (ages - 55) - improvement * np.arange(30)[:, None])
    exposure = np.full(rates.shape, 1e6)
    deaths = np.random.default_rng(0).poisson(rates * exposure, (2, *rates.shape)).astype(float)
    surfaces = [surface_from_counts(deaths[n], exposure, 1990, ages, SEXES[n]) for n in (0, 1)]
    forecast = central(surfaces, options, range(2020, 2026))[:, 5:26]
    assert -np.diff(forecast, axis=0).mean() == pytest.approx(improvement, rel=0.15)


def test_the_declared_constraints_are_those_that_the_parameters_obey(options):
    """So that no method escapes a dbt test by keeping quiet."""
    fit = usual_fit(options)
    published = [factor for factor in getattr(fit, "factors", ()) if factor.published]
    if not published:
        assert options["method"] == "ensemble" or not methods.method(options["method"]).constraints
        return
    b, k = np.vstack([f.loadings for f in published]), np.hstack([f.scores for f in published])
    obeyed = {
        "b_sums_to_one": np.allclose(b.sum(axis=1), 1),
        "k_sums_to_zero": np.allclose(k.sum(axis=0), 0),
        "centred_age_terms": np.allclose(b[0], 1) and np.allclose(b[1:].mean(axis=1), 0),
        "orthonormal_basis": all(
            np.allclose(f.loadings @ f.loadings.T, np.eye(len(f.loadings))) for f in published
        ),
        "ar1_deviations": published[-1].model.describe()[0].kind == "ar1",
    }
    declared = methods.method(options["method"])
    assert declared.constraints == {name for name, holds in obeyed.items() if holds}
    assert (declared.cohort_degree is None) == (fit.cohort is None)


def test_order_and_repetition_change_nothing(options):
    first, second = usual_fit(options), forecasters(couple()[::-1], options)[1]
    assert_array_equal(paths(first), paths(second))


def test_other_populations_change_nothing(options):
    if options["method"] in ("recent_trend", "ensemble"):
        options = options | {"borrow": False}
    crowd = couple() + couple(population="Other", seed=5)
    alone, among_others = usual_fit(options), forecasters(crowd, options)[0]
    assert_array_equal(central_log_rates(alone, FUTURE), central_log_rates(among_others, FUTURE))


def test_a_population_of_fifty_thousand(options):
    surfaces = couple(people=5e4)
    assert (surfaces[0].deaths[:, 1:40] == 0).mean() > 0.7
    fit = forecasters(surfaces, options)[0]
    assert error_at_pension_ages(fit) < (0.6 if options["method"] == "random_walk" else 0.35)
    assert np.isfinite(paths(fit)).all()


@pytest.mark.parametrize("year", [1990, 2005, 2019])
def test_a_year_of_weight_zero_changes_nothing(options, year):
    shocked = [scaled(surface, year - 1990, 1.5) for surface in couple()]
    weights = {"year_weights": {year: 0}}
    assert_allclose(
        central(shocked, options, **weights), central(couple(), options, **weights), atol=1e-4
    )


def test_no_look_at_the_future(options):
    options, years = options | {"last_year": 2012}, range(2013, 2020)
    crowd = couple() + couple(population="Other", seed=5)
    changed = [scaled(surface, slice(23, None), 3) for surface in crowd]
    assert_array_equal(central(changed, options, years), central(crowd, options, years))


def test_pensioners_only(options):
    fit = first_forecaster(couple(first_age=55), options)
    assert fit.surface.ages[0] == 55
    assert error_at_pension_ages(fit, 55) < 0.06


def test_missing_years_and_cells(options):
    holed = [scaled(scaled(s, slice(10, 14), np.nan), (-1, 70), np.nan) for s in couple()]
    assert error_at_pension_ages(first_forecaster(holed, options)) < 0.06


@pytest.mark.parametrize("ages", [slice(75, None), slice(60, 70)], ids=["oldest", "middle"])
def test_a_block_of_cells_set_aside_in_the_last_year(options, ages):
    holed = [scaled(surface, (-1, ages), np.nan) for surface in couple(people=5e7)]
    whole, fit = usual_fit(options, people=5e7), first_forecaster(holed, options)
    pensioners = (fit.surface.ages >= 60) & (fit.surface.ages <= 89)
    gap = central_log_rates(fit, FUTURE) - central_log_rates(whole, FUTURE)
    assert np.abs(gap[:, pensioners]).mean() < 0.015


def test_pension_amounts_are_fitted_as_their_lives(options):
    lives = couple(people=5e4, first_age=55)
    amounts = [replace(s, deaths=s.deaths * 9000, exposure=s.exposure * 9000) for s in lives]
    assert np.abs(central(amounts, options) - central(lives, options))[:, :35].mean() < 0.015


@pytest.mark.parametrize("people", [5e4, 5e6])
def test_a_year_of_weight_zero_changes_nothing_in_bare_rates(options, people):
    if options["method"] != "ensemble" and methods.method(options["method"]).needs_counts:
        pytest.skip("The method needs counts.")

    def forecast(factor):
        changed = [scaled(surface, -1, factor) for surface in couple(people=people)]
        bare = [without_counts(surface) for surface in changed]
        return central(bare, options, year_weights={2019: 0})

    assert_allclose(forecast(3), forecast(1), atol=1e-4)


def test_rounded_rates_without_counts(options):
    bare = [replace(s, rates=s.rates.round(4), deaths=None, exposure=None) for s in couple()]
    outcome = outcomes(bare, options)[0]
    if options["method"] != "ensemble" and methods.method(options["method"]).needs_counts:
        assert (outcome.status, "only rates" in outcome.reason) == ("skipped", True)
    else:
        assert error_at_pension_ages(outcome.forecaster) < 0.06


def test_five_year_ages_and_periods(options):
    def grouped(surface):
        ages = np.array([0, 1, *range(5, 90, 5)])
        s = on_grid(as_series(surface), surface.years, 1, ages, np.append(np.diff(ages), 0))
        deaths, exposure = (c.reshape(-1, 5, len(ages)).sum(axis=1) for c in (s.deaths, s.exposure))
        counts = {"deaths": deaths, "exposure": exposure, "rates": deaths / exposure}
        return replace(s.rows(slice(None, None, 5)), step=5, **counts)

    outcome = outcomes([grouped(s) for s in couple(years=60)], options)[0]
    if options["method"] in ("apc", "renshaw_haberman", "m7", "plat"):
        assert outcome.status == "skipped"
        return
    fit = outcome.forecaster
    at_60 = central_log_rates(fit, range(2050, 2071))[:, list(fit.surface.ages).index(60)]
    # Periods read as single years would improve five times too fast.
    assert (at_60[0] - at_60[-1]) / 20 == pytest.approx(0.015 * (1.5 - 62 / 80), rel=0.3)


def test_too_few_years_are_skipped(options):
    outcome = outcomes(couple(years=4), options)[0]
    assert (outcome.status, "at least 5 years" in outcome.reason) == ("skipped", True)
