"""Shocks: what is found, how it is split, and that no size or length of one is a cliff."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mortality_udfs.forecast.paths import central_log_rates
from mortality_udfs.forecast.trend import without_transitory_factors
from mortality_udfs.methods.recent_trend.counts import cells_of
from mortality_udfs.methods.recent_trend.shocks import find_shocks, with_trend_weights
from tests.fitting.ensemble_support import (
    ahead,
    annuity,
    both_sexes,
    multiplied,
    notes,
    shock_years,
)
from tests.support import denmark, examples, forecasters, simulated

PENSION_AGES = slice(60, 86)


def trend(surfaces, year_weights=None, **options):
    model = {"method": "recent_trend", **options}
    return forecasters(surfaces, model, year_weights=year_weights)[0]


@cache
def steady(years=30, **options):
    """The fit without a shock, which many tests compare with."""
    return trend(both_sexes(years=years), **options)


def raised(when, factor, **how):
    return multiplied(both_sexes(**how), dict.fromkeys(when, factor))


@pytest.mark.parametrize("years", [[1990], [1990, 1991], [2005], [2004, 2005, 2006], [2019]])
def test_a_short_shock_is_found_and_kept_out_of_the_trend(years):
    fit = trend(raised(years, 1.2))
    assert shock_years(fit) == years
    assert_allclose(ahead(fit, 30)[-1, 50:], ahead(steady(), 30)[-1, 50:], atol=0.04)


@pytest.mark.parametrize(
    "factors",
    [{}, {2019: 1.05}, {2019: 0.8}, {year: 1.03 ** (year - 2014) for year in range(2015, 2020)}],
    ids=["steady", "bad winter", "dip", "slowing trend"],
)
def test_what_is_not_a_shock(factors):
    assert shock_years(trend(multiplied(both_sexes(), factors))) == []


def test_a_hard_winter_that_ends_a_fast_decline_is_not_five_years_of_shock():
    """As among British women from 2015, whose pensioners' rates alone were given."""
    fast = {year: 0.988 ** (min(year, 2014) - 2002) for year in range(2002, 2020)}
    winters = {year: 1 + 0.012 * (-1) ** year for year in range(1990, 2013)}
    winters |= {2014: 0.98, 2015: 1.045, 2016: 1.015, 2017: 1.015, 2018: 1.02}
    factors = {year: fast.get(year, 1) * winters.get(year, 1) for year in range(1990, 2020)}
    women = multiplied([simulated(3e7)], factors)
    all_ages, pensioners = trend(women), trend(women, min_age=60)
    assert shock_years(all_ages) == shock_years(pensioners) == []
    assert annuity(pensioners) == pytest.approx(annuity(all_ages), rel=0.01)


def test_chance_in_a_small_population_is_not_a_shock():
    for seed in range(examples(10)):
        assert shock_years(trend(both_sexes(people=2e4, seed=seed))) == [], seed


def test_a_short_series_may_begin_with_one():
    assert shock_years(trend(raised([1990], 1.4, years=6))) == [1990]


@pytest.mark.parametrize("missing", [slice(0, 70), slice(70, None)], ids=["young", "old"])
def test_cells_missing_from_the_last_year_make_no_shock(missing):
    def holed(surface):
        kept = np.ones(surface.rates.shape)
        kept[-1, missing] = np.nan
        cells = {name: getattr(surface, name) * kept for name in ("rates", "deaths", "exposure")}
        return replace(surface, **cells)

    fit = trend([holed(surface) for surface in both_sexes()])
    assert not any(factor.transitory for factor in fit.factors)


def test_the_passing_excess_at_the_jump_off_halves_every_year():
    fit = trend(raised([2019], 1.2))
    excess = (ahead(fit, 4) - ahead(without_transitory_factors(fit), 4))[:, PENSION_AGES]
    assert_allclose(excess.mean(axis=1), np.log(1.2) / [2, 4, 8, 16], rtol=0.05)
    assert "half-life of 1 year" in notes(fit, "shock_year")[0].message


def test_the_fitted_rates_keep_a_shock_and_the_trend_does_not():
    fit = trend(raised([2005, 2019], 1.2))
    residuals = np.log(fit.surface.rates[:, PENSION_AGES]) - fit.fitted()[:, PENSION_AGES]
    assert np.abs(residuals.mean(axis=1)).max() < 0.02
    gap = without_transitory_factors(fit).fitted() - steady().fitted()
    assert np.abs(gap[:, PENSION_AGES].mean(axis=1)).max() < 0.02


def test_no_size_of_excess_is_a_cliff():
    sizes = np.arange(1, 1.15, 0.005)
    prices = np.log([annuity(trend(raised([2019], size))) for size in sizes])
    assert np.abs(np.diff(prices)).max() < 0.004
    assert abs(prices[-1] - prices[0]) < 0.003


@pytest.mark.parametrize("factor", [1.08, 1.12, 1.2])
def test_an_excess_that_stays_becomes_the_level_by_degrees(factor):
    """As in the Netherlands from 2020, where the sixth year once moved the price by 3%."""
    surfaces = raised(range(2020, 2032), factor, years=42)
    shocked = {y: trend(surfaces, last_year=y) for y in range(2019, 2032)}
    plain = {y: steady(years=42, last_year=y) for y in shocked}
    effects = [np.log(annuity(shocked[y]) / annuity(plain[y])) for y in shocked]
    assert np.abs(np.diff(effects)).max() < 0.015
    # In the end it is a new level, and little of it is taken for trend.
    years = range(2032, 2042)
    gap = central_log_rates(shocked[2031], years) - central_log_rates(plain[2031], years)
    assert_allclose(gap[:, PENSION_AGES].mean(axis=1), np.log(factor), atol=0.03)


def test_later_years_tell_a_passing_shock_from_a_lasting_one():
    passed, stayed = (trend(raised(years, 1.15)) for years in ([2010], range(2010, 2020)))
    assert "About 0% of that excess is taken as a lasting" in notes(passed, "shock_year")[0].message
    assert (
        "About 80% of that excess is taken as a lasting" in notes(stayed, "shock_year")[0].message
    )


def test_a_shock_of_weight_zero_is_not_found():
    assert shock_years(trend(raised([2019], 1.3), {2019: 0})) == []


def test_a_plain_models_shock_years_are_marked():
    def marked(surface):
        return with_trend_weights(forecasters([surface], {"method": "lee_carter"})[0]).trend_weights

    weights = marked(raised([2010, 2011], 1.15)[0])
    assert (np.flatnonzero(weights < 0.99) + 1990).tolist() == [2010, 2011]
    assert weights.min() == 0
    assert marked(denmark("male", last_year=2012)) is None


def test_a_year_that_one_sex_lacks_is_judged_on_the_other():
    female, male = raised([2019], 1.2)
    female = replace(female, year_weights=np.where(female.years == 2019, 0.0, 1.0))
    found = find_shocks([female, male], [cells_of(female), cells_of(male)])
    assert found == {29: pytest.approx(np.log(1.2), abs=0.02)}
