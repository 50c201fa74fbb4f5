from dataclasses import replace
from functools import cache

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from statsmodels.robust.scale import qn_scale as statsmodels_qn

from mortality_udfs.forecast.paths import central_log_rates, simulated_log_rates
from mortality_udfs.indices.random_streams import RandomStreams
from mortality_udfs.methods.functional.outlying_years import l1_median, outlying_years, qn_scale
from mortality_udfs.methods.functional.smoothing import smooth_log_rates
from tests.support import (
    ROOT,
    denmark,
    examples,
    forecasters,
    outside,
    reference,
    simulated,
    surface_from_counts,
    true_rates,
    without_counts,
)

SEXES = ("female", "male")
R_METHODS = {"classical": {"robust": False}, "weighted": {"robust": False, "recency": 0.1}}


def functional(surface, **options):
    return forecasters([surface], {"method": "functional", **options})[0]


def product_ratio(surfaces, **options):
    return forecasters(surfaces, {"method": "product_ratio", **options})


@cache
def danish(sex):
    return functional(denmark(sex))


@cache
def coherent_danes():
    return product_ratio([denmark(sex) for sex in SEXES])


def years_noted(fit):
    return [
        note.year for note in fit.notes if note.code == "outlying_year" and note.severity == "info"
    ]


def with_shock(surface, year, factor=3):
    """More deaths at ages 15 to 45 in one year."""
    hit = (surface.years == year)[:, None] & (surface.ages >= 15) & (surface.ages <= 45)
    cells = np.where(hit, factor, 1)
    return replace(surface, deaths=surface.deaths * cells, rates=surface.rates * cells)


def without_year(surface, row):
    exposure = surface.exposure * (np.arange(len(surface.years)) != row)[:, None]
    return surface_from_counts(
        surface.deaths, exposure, surface.years[0], surface.ages, surface.sex
    )


def distance_from_r(fit, rows):
    forecast = central_log_rates(fit, range(2003, 2013))
    ours = forecast[rows["year"].to_numpy() - 2003, rows["age"].to_numpy()]
    return np.abs(ours - np.log(rows["rate"].to_numpy())).mean()


def assert_identified(fit):
    for factor in fit.factors:
        if factor.published:
            assert_allclose(
                factor.loadings @ factor.loadings.T, np.eye(len(factor.loadings)), atol=1e-12
            )
            assert_allclose(np.nansum(factor.scores, axis=0), 0, atol=1e-9)


@pytest.mark.parametrize("sex", SEXES)
@pytest.mark.parametrize("method", R_METHODS)
def test_forecasts_are_close_to_demography(sex, method):
    fit = functional(denmark(sex), **R_METHODS[method])
    assert distance_from_r(fit, reference("fdm_forecast", sex=sex, method=method)) < 0.05
    assert years_noted(danish(sex)) == []


def test_coherent_forecasts_are_close_to_demography():
    rows = pl.read_csv(outside("reference", "denmark", "fdm_coherent_forecast.csv"))
    for fit in product_ratio([denmark(sex) for sex in SEXES], robust=False):
        assert distance_from_r(fit, rows.filter(sex=fit.surface.sex)) < 0.05


@pytest.mark.parametrize("options", [{}, {"recency": 0.2}, {"components": "auto"}])
def test_the_basis_is_orthonormal_and_scores_are_centred(options):
    fit = functional(without_year(with_shock(denmark("male"), 1988), 5), **options)
    assert_identified(fit)
    assert np.flatnonzero(np.isnan(fit.fitted()).any(axis=1)).tolist() == [5]


@pytest.mark.parametrize("sex", SEXES)
@pytest.mark.parametrize("year", [1974, 1988, 2002])
def test_a_shock_year_is_reported_and_left_out(sex, year):
    shocked = with_shock(denmark(sex), year)
    fit = functional(shocked)
    assert years_noted(fit) == [year]
    assert fit.surface.years.tolist() == list(range(1974, 2003))
    (weighted,) = forecasters([denmark(sex)], {"method": "functional"}, year_weights={year: 0})
    future = range(2003, 2013)
    gap = central_log_rates(fit, future) - central_log_rates(weighted, future)
    assert np.abs(gap).mean() < 0.02
    assert years_noted(functional(shocked, robust=False)) == []


def test_a_war_of_several_years_is_found_whole():
    surface = simulated(years=50)
    for year in range(2010, 2015):
        surface = with_shock(surface, year, factor=5)
    assert years_noted(functional(surface)) == list(range(2010, 2015))


@pytest.mark.parametrize("people", [5e3, 5e4, 5e6])
def test_noise_is_no_shock(people):
    for seed in range(examples(3)):
        assert years_noted(functional(simulated(people, seed=seed))) == [], seed


def test_a_trend_that_turns_is_no_shock():
    curves = np.log(true_rates(40))
    curves[:, 15:45] -= 0.1 * (np.arange(40) - 32).clip(0)[:, None]
    assert not outlying_years(curves, np.ones(101)).any()


def test_the_robust_statistics_match_their_definitions():
    points = np.random.default_rng(0).standard_t(2, (25, 4))
    assert_allclose(qn_scale(points.T), statsmodels_qn(points), rtol=1e-5)
    nearest = minimize(lambda c: np.linalg.norm(points - c, axis=1).sum(), np.zeros(4))
    assert_allclose(l1_median(points), nearest.x, atol=1e-4)


def test_auto_takes_the_fewest_components_that_explain_enough():
    fit = functional(denmark("male"), components="auto")
    fewer = functional(denmark("male"), components=len(fit.factors[0].loadings) - 1)
    assert fewer.explained_ratio < 0.99 <= fit.explained_ratio < 1


def test_few_years_give_fewer_components_and_say_so():
    fit = functional(simulated(years=5))
    assert len(fit.factors[0].loadings) == 4
    assert "fewer_components" in [note.code for note in fit.notes]
    assert_identified(fit)


def test_rates_that_never_change_are_forecast_as_they_are():
    rates = np.tile(true_rates(1), (20, 1))
    fit = functional(surface_from_counts(rates * 1e5, np.full(rates.shape, 1e5), 2000, range(101)))
    assert_allclose(central_log_rates(fit, range(2020, 2040)), fit.fitted(), atol=1e-9)
    assert {note.code for note in fit.notes} == {"fewer_components", "no_trend"}


def test_a_series_that_ends_in_a_pandemic_still_improves_for_a_century():
    rows = pl.read_csv(ROOT / "seeds" / "demo_united_states.csv").sort("year", "age")
    rates = rows.filter(pl.col("age") < 100, sex="female")["death_rate"].to_numpy().reshape(-1, 100)
    surface = surface_from_counts(rates, np.ones(rates.shape), 1950, range(100))
    fit = functional(without_counts(surface))
    forecast = central_log_rates(fit, range(2023, 2124))
    assert (forecast[-1] - forecast[0]).max() < 0.1
    assert -2 < (forecast[-1] - forecast[0])[65] < -0.5


def test_recency_fits_the_latest_years_more_closely():
    curves = smooth_log_rates(denmark("male"))
    plain, recent = (
        np.abs(functional(denmark("male"), components=2, recency=r).fitted() - curves)[-3:].mean()
        for r in (None, 0.3)
    )
    assert recent < 0.7 * plain


def test_bands_carry_the_residual_variance_at_each_age():
    fit = functional(denmark("male"), components=1, index_model="random_walk")
    assert fit.factors[0].model.describe()[0].kind == "random_walk"
    variances = [
        next(simulated_log_rates(one, range(2003, 2004), RandomStreams(20_000, 1)))[1][0].var(
            axis=1
        )
        for one in (fit, replace(fit, factors=fit.factors[:1]))
    ]
    residual = ((smooth_log_rates(denmark("male")) - fit.fitted()) ** 2).mean(axis=0)
    assert_allclose(variances[0], variances[1] + residual, rtol=0.05)


def test_coherent_members_keep_their_distance_where_separate_fits_drift_apart():
    female, male = (simulated(sex=sex, people=5e7) for sex in SEXES)
    faster = np.exp(-0.01 * np.arange(30))[:, None]
    pair = [female, replace(male, deaths=male.deaths * faster, rates=male.rates * faster)]

    def late_drift(fits):
        first, second = (central_log_rates(fit, range(2400, 2501)) for fit in fits)
        return np.abs((first - second)[-1] - (first - second)[0]).max()

    assert late_drift(product_ratio(pair)) < 0.01
    assert late_drift([functional(surface) for surface in pair]) > 0.8


def test_coherent_members_move_together_path_by_path():
    first, second = (
        next(simulated_log_rates(fit, range(2100, 2101), RandomStreams(500, 1)))[1][0, 70]
        for fit in coherent_danes()
    )
    assert np.corrcoef(first, second)[0, 1] > 0.5


def test_a_total_stays_out_of_the_product_and_may_lack_a_year():
    female, male = pair = [denmark(sex) for sex in SEXES]
    counts = female.deaths + male.deaths, female.exposure + male.exposure
    total = without_year(surface_from_counts(*counts, 1974, female.ages, "total"), 3)
    fits = product_ratio([*pair, replace(total, population="Denmark")])
    assert_allclose(fits[0].fitted(), coherent_danes()[0].fitted())
    for fit in fits:
        assert_identified(fit)
    future = [central_log_rates(fit, range(2003, 2013))[:, 50:90].mean() for fit in fits]
    assert future[0] < future[2] < future[1]
    assert np.nanmean(np.abs(fits[2].fitted() - np.log(total.rates))[:, 50:90]) < 0.03


def test_the_forecasts_of_counts_are_the_first_releases():
    """Danish men aged 6 and 65 in 2040. The papers' plain models must not move between releases."""
    female, male = (denmark(sex, last_year=2012) for sex in SEXES)
    released = [
        [2.028218180977984e-05, 0.008612803579389346],
        [2.4264674117493882e-05, 0.010467328777561827],
    ]
    fits = functional(male), product_ratio([female, male])[1]
    found = [np.exp(central_log_rates(fit, range(2040, 2041)))[0, [6, 65]] for fit in fits]
    assert_allclose(found, released, rtol=1e-6)
