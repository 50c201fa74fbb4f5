"""The recent trend's drawn year, against the errors of real forecasts a year ahead."""

import numpy as np
import pytest

from mortality_udfs.forecast.paths import central_log_rates, simulated_log_rates
from mortality_udfs.methods.recent_trend.year_ahead import year_ahead_errors
from mortality_udfs.risk.next_year import NextYear, next_year_streams
from tests.support import denmark, forecasters, surface_from_counts, true_rates

STREAMS = next_year_streams(1, "m", 4000)
LAST = 2029


def nation(winter_sd, sex="male", exposure=1e6, years=40, last_excess=0.0):
    """From age 60. Winters, which the sexes share, are by turns mild, ordinary and hard."""
    winters = winter_sd * np.resize([-1, 0, 1, 1, -1, 0], years) * 1.5**0.5
    winters[-1] += last_excess
    rates = true_rates(years, 60, sex) * np.exp(winters)[:, None]
    exposures = exposure * np.exp(-rates[0].cumsum()) * np.ones(rates.shape)
    deaths = np.random.default_rng(sex == "male").poisson(rates * exposures).astype(float)
    return surface_from_counts(deaths, exposures, LAST + 1 - years, range(60, 101), sex)


def fitted(surface, method="recent_trend", variables=None, **options):
    (fit,) = forecasters([surface], {"method": method, **options}, **(variables or {}))
    return fit


def drawn_sd(forecaster):
    """Of the log of next year's total deaths."""
    return np.log(NextYear(forecaster, STREAMS).deaths.sum(axis=0)).std()


def paths_sd(fit):
    year = NextYear(fit, STREAMS)
    [(_, [log_rates])] = simulated_log_rates(fit, year.years, STREAMS)
    return np.log(year.exposure @ np.exp(log_rates)).std()


@pytest.mark.parametrize("winter_sd", [0.01, 0.02])
def test_a_drawn_year_is_as_wide_as_the_real_errors(winter_sd):
    surface, errors = nation(winter_sd), []
    for year in range(LAST - 5, LAST + 1):
        log_rates = central_log_rates(fitted(surface, last_year=year - 1), range(year, year + 1))
        row = year - LAST - 1
        errors.append(surface.deaths[row].sum() / (surface.exposure[row] @ np.exp(log_rates[0])))
    real = np.sqrt((np.log(errors) ** 2).mean())
    # The allowance for an estimated variance makes it 6% wider.
    assert real < drawn_sd(fitted(surface)) < 1.2 * real


def test_the_ensemble_draws_as_its_recent_trend_does():
    surface = nation(0.01, years=20)
    assert drawn_sd(fitted(surface, "ensemble")) == pytest.approx(drawn_sd(fitted(surface)), 0.02)


def test_poisson_noise_is_counted_once():
    """The rates have no noise of their own, so the past's errors are those of few deaths."""
    fit = fitted(nation(0, exposure=1000))
    year = NextYear(fit, STREAMS)
    poisson = year.expected_deaths.sum() ** -0.5
    assert poisson < drawn_sd(fit) < 1.3 * poisson


def test_sexes_that_shared_their_winters_share_the_drawn_one():
    fits = forecasters(
        [nation(0.02, sex) for sex in ("female", "male")], {"method": "recent_trend"}
    )
    at_80 = [year_ahead_errors(fit, STREAMS)[20] for fit in fits]
    assert np.corrcoef(at_80)[0, 1] > 0.95


def test_a_short_calm_record_leans_on_the_paths():
    short, long = (fitted(nation(0, years=years)) for years in (10, 40))
    # Nine errors leave the weight 2^(-9 / 6.5) to the years before them.
    assert drawn_sd(short) / paths_sd(short) == pytest.approx(1.06 * 2 ** (-4.5 / 6.5), rel=0.1)
    assert drawn_sd(long) < 0.25 * paths_sd(long)


def test_a_shock_or_a_gap_at_the_end_widens_the_year_but_is_no_ordinary_error():
    calm = drawn_sd(fitted(nation(0.01)))
    after_shock = fitted(nation(0.01, last_excess=0.3))
    after_gap = fitted(nation(0.01), variables={"year_weights": {LAST - 1: 0, LAST: 0}})
    for fit in (after_shock, after_gap):
        assert 1.5 * calm < drawn_sd(fit) < paths_sd(fit)


def test_age_groups_draw_as_single_ages_do_and_a_missing_year_changes_little():
    single, grouped = (denmark("male", grid) for grid in ("full", "abridged"))
    gap = {name: getattr(single, name).copy() for name in ("deaths", "exposure")}
    for cells in gap.values():
        cells[10] = cells[-3, 80] = np.nan
    gapped = surface_from_counts(*gap.values(), 1974, range(100), "male")
    expected, *others = (drawn_sd(fitted(each)) for each in (single, grouped, gapped))
    assert others == pytest.approx([expected] * 2, rel=0.1)
