"""The forecast above the last closed age, and years that have no weight."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mortality_udfs.actuarial.closure import choose_closure
from mortality_udfs.forecast.improvement import yearly_improvements
from mortality_udfs.forecast.paths import central_log_rates, simulated_log_rates
from mortality_udfs.forecast.single_ages import central_rates, single_age_rates
from mortality_udfs.indices.random_streams import CENTRAL, RandomStreams
from tests.forecast.support import cohort_annuity, fit_of, grouped
from tests.support import denmark, simulated

STREAMS = RandomStreams(200, 3)


@cache
def danish_men(grid, method):
    """A cohort model needs single ages, whatever the grid."""
    return fit_of(denmark("male", "full" if method == "apc" else grid), method)


@pytest.mark.parametrize("method", ["lee_carter", "random_walk", "recent_trend"])
@pytest.mark.parametrize(("top", "limit"), [(85, 0.005), (80, 0.0075), (75, 0.0125)])
def test_an_open_group_gives_the_single_age_price(method, top, limit):
    # Improvement falls with age here, as it does in nations, and is nil at 105.
    counts = simulated(people=1e9)
    extra = np.exp(-np.arange(30)[:, None] * np.interp(counts.ages, [70, 105], [0.012, -0.003]))
    counts = replace(counts, deaths=counts.deaths * extra, rates=counts.rates * extra)
    growth = np.exp(0.03 * (np.arange(30)[:, None] - counts.ages.clip(70)))
    counts = replace(counts, deaths=counts.deaths * growth, exposure=counts.exposure * growth)
    single, coarse = (cohort_annuity(fit_of(s, method)) for s in (counts, grouped(counts, top)))
    assert coarse == pytest.approx(single, rel=limit)


@pytest.mark.parametrize(("max_age", "limit"), [(89, 0.005), (84, 0.01), (79, 0.015)])
@pytest.mark.parametrize("sex", ["female", "male"])
def test_ages_that_end_early_give_the_price_of_all_ages(sex, max_age, limit):
    surface = denmark(sex, last_year=2012)
    short = cohort_annuity(fit_of(surface, "recent_trend", max_age=max_age))
    assert short == pytest.approx(cohort_annuity(fit_of(surface, "recent_trend")), rel=limit)


@pytest.mark.parametrize("method", ["lee_carter", "functional", "ensemble"])
def test_improvement_tapers_above_the_closed_ages(method):
    years, rates = yearly_improvements(fit_of(grouped(simulated(), 80), method), 2030)
    by_age = rates[years.index(2030)]
    assert (np.diff(by_age[79:97]) < 0).all()
    assert 0 <= by_age[100] < by_age[80] / 3
    assert_allclose(by_age[110:], 0, atol=1e-12)


def test_lower_mortality_improves_further_into_old_age():
    def last_improving_age(factor):
        counts = grouped(simulated(people=1e9), 85)
        scaled = replace(counts, deaths=counts.deaths * factor, rates=counts.rates * factor)
        return np.flatnonzero(
            yearly_improvements(fit_of(scaled, "lee_carter"), 2030)[1][-1] > 1e-9
        )[-1]

    assert 94 == last_improving_age(3) < last_improving_age(0.8) < last_improving_age(0.3) == 109


def test_the_paths_taper_like_the_central_forecast():
    fit = fit_of(denmark("male", "abridged"), "lee_carter")
    ((_, rates),) = single_age_rates(fit, range(2040, 2041), STREAMS)
    spread = np.log(rates[0]).std(axis=-1)
    assert spread[100] < spread[84] / 2 and spread[110:].max() < 1e-6
    assert_allclose(np.median(rates[0], axis=-1), central_rates(fit, range(2040, 2041))[0], 0.002)


@pytest.mark.parametrize("method", ["lee_carter", "random_walk", "ensemble", "apc"])
@pytest.mark.parametrize("grid", ["full", "abridged"])
def test_paths_are_close_to_closing_each_by_itself(grid, method):
    fit, years = danish_men(grid, method), range(2022, 2023)
    ((_, log_rates),) = simulated_log_rates(fit, years, STREAMS)
    start = central_log_rates(fit, range(2002, 2003))[0]
    exact = np.log(choose_closure(fit.surface).projected(log_rates.astype(float), start))
    ((_, rates),) = single_age_rates(fit, years, STREAMS)
    errors, spread = np.log(rates) - exact, exact.std(axis=-1)
    assert np.sqrt((errors[:, -60:] ** 2).mean()) < 0.025 * np.sqrt((spread[:, -60:] ** 2).mean())


def test_fitted_years_keep_their_own_curve_and_closed_ages_their_forecast():
    fit = fit_of(denmark("male"), "lee_carter")
    years = range(1990, 2020)
    rates, log_rates = central_rates(fit, years), central_log_rates(fit, years)
    assert_allclose(rates[:, :99], np.exp(log_rates[:, :99]), rtol=1e-12)
    own = choose_closure(fit.surface).rates(log_rates[..., None])[..., 0]
    assert_allclose(rates[:13], own[:13], rtol=1e-12)


@pytest.mark.parametrize("streams", [CENTRAL, STREAMS])
@pytest.mark.parametrize("method", ["lee_carter", "random_walk", "ensemble", "apc"])
@pytest.mark.parametrize("grid", ["full", "abridged"])
def test_a_path_is_the_same_whatever_years_and_ages_are_asked_for(grid, method, streams):
    fit = danish_men(grid, method)
    first_age = int(fit.surface.ages[0])

    def rates(years, ages=None):
        return np.concatenate([m for _, m in single_age_rates(fit, years, streams, ages)])

    whole = rates(range(2000, 2090))
    attained = np.minimum(np.array([60, 99, 70]) + np.arange(30)[:, None], 120)
    expected = whole[10 + np.arange(30)[:, None], attained - first_age]
    assert_allclose(rates(range(2010, 2040), attained), expected, rtol=2e-5)
    assert_allclose(rates(range(2003, 2004), np.array([85])), whole[3:4, [85 - first_age]], 2e-5)


@pytest.mark.parametrize(
    "method", ["lee_carter", "functional", "random_walk", "poisson_lee_carter", "ensemble"]
)
def test_years_of_weight_zero_move_no_rate(method):
    surface = grouped(denmark("male"), 80)
    weights = dict.fromkeys((1974, 1995, 2002), 0)
    factor = np.where(np.isin(surface.years, list(weights)), 3.0, 1.0)[:, None]
    deaths, exposure = surface.deaths * factor**2, surface.exposure * factor
    spoilt = replace(surface, deaths=deaths, exposure=exposure, rates=deaths / exposure)
    clean, other = (fit_of(s, method, {"year_weights": weights}) for s in (surface, spoilt))
    years = range(1974, 2050)
    assert_allclose(central_rates(other, years), central_rates(clean, years), rtol=1e-6)
