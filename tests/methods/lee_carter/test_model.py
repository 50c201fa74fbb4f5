"""Lee-Carter, its variants and the common factor model, against R."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mortality_udfs.forecast.bands import quantiles
from mortality_udfs.forecast.paths import central_log_rates, index_paths
from mortality_udfs.indices.random_streams import RandomStreams
from tests.support import denmark, forecasters, outcomes, paths_of, reference, simulated, true_rates

# R stops at the zero deaths of the female full grid.
CASES = [("male", "full")] + [(s, g) for s in ("female", "male") for g in ("adult", "abridged")]
FUTURE = range(2003, 2013)
VARIANTS = {
    "none": ({}, 1e-9),
    "dt": ({"adjust": "deaths"}, 1e-4),
    "dxt": ({"adjust": "deaths_by_age"}, 1e-4),
    "bms": ({"adjust": "deaths_by_age", "first_year": "auto"}, 1e-4),
    "e0": ({"adjust": "life_expectancy"}, 0.01),
}


@cache
def lee_carter(sex, grid, **options):
    return forecasters([denmark(sex, grid)], {"method": "lee_carter", **options})[0]


@pytest.mark.parametrize(("sex", "grid"), CASES)
def test_parameters_match_r(sex, grid):
    fit, where = lee_carter(sex, grid), {"sex": sex, "grid": grid, "adjust": "none"}
    (factor,) = fit.factors
    ages, years = reference("lee_carter_age", **where), reference("lee_carter_index", **where)
    at = np.searchsorted(fit.surface.ages, ages["age"])
    assert_allclose(fit.level[at], ages["a"], atol=1e-9, rtol=0)
    assert_allclose(factor.loadings[0, at], ages["b"], atol=1e-9, rtol=0)
    assert_allclose(factor.scores[years["year"] - 1974, 0], years["k"], atol=1e-9, rtol=0)
    (walk,) = factor.model.describe()
    assert_allclose(
        [fit.explained_ratio, walk.drift, walk.coefficients["drift_se"], walk.sigma],
        reference("lee_carter_summary", **where).row(0)[-4:],
        rtol=1e-9,
    )


@pytest.mark.parametrize(("jump_off", "jumpchoice"), [("fitted", "fit"), ("observed", "actual")])
@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize(("sex", "grid"), CASES)
def test_forecasts_match_r(sex, grid, variant, jump_off, jumpchoice):
    options, tolerance = VARIANTS[variant]
    fit = lee_carter(sex, grid, jump_off=jump_off, **options)
    r = reference("lee_carter_forecast", sex=sex, grid=grid, adjust=variant, jumpchoice=jumpchoice)
    assert len(r) > 0
    ours = central_log_rates(fit, FUTURE)[
        r["year"] - 2003, np.searchsorted(fit.surface.ages, r["age"])
    ]
    assert_allclose(ours, np.log(r["rate"]), atol=tolerance, rtol=0)
    assert abs(fit.factors[0].scores.sum()) < 1e-9
    assert fit.factors[0].loadings.sum() == pytest.approx(1, abs=1e-12)


def test_index_bands_carry_the_uncertainty_of_the_drift():
    fit = lee_carter("male", "full")
    (factor,) = fit.factors
    paths = index_paths(fit.surface, factor, FUTURE, RandomStreams(200_000, 1))[-1, 0]
    r = reference("lee_carter_index_forecast", sex="male", grid="full").row(0, named=True)
    expected = [r["lower80"], r["upper80"], r["lower95"], r["upper95"]]
    change = quantiles(paths, [0.1, 0.9, 0.025, 0.975]) - factor.scores[-1, 0]
    assert_allclose(change, expected, atol=0.25)  # Without the drift's error they are 3 or 4 off.


@pytest.mark.parametrize("grid", ["adult", "abridged"])
def test_common_factor_by_counts_matches_r(grid):
    both = [denmark(sex, grid) for sex in ("female", "male")]
    for fit in forecasters(both, {"method": "common_factor", "pooling": "counts"}):
        where = {"sex": fit.surface.sex, "grid": grid}
        ages, years = reference("li_lee_age", **where), reference("li_lee_index", **where)
        at, rows = np.searchsorted(fit.surface.ages, ages["age"]), years["year"] - 1974
        assert_allclose(fit.level[at], ages["a"], atol=1e-8, rtol=0)
        for factor, prefix in zip(fit.factors, ("common_", ""), strict=True):
            assert_allclose(factor.loadings[0, at], ages[prefix + "b"], atol=1e-8, rtol=0)
            assert_allclose(factor.scores[rows, 0], years[prefix + "k"], atol=1e-8, rtol=0)


def test_coherent_members_share_each_path_of_the_common_factor():
    both = [denmark("female"), denmark("male")]
    female, male = (
        paths_of(fit, FUTURE, RandomStreams(100, 1))
        for fit in forecasters(both, {"method": "common_factor", "specific_factor": False})
    )
    assert female.std(axis=-1).max() > 0.1
    assert np.ptp(male - female, axis=(0, 2)).max() < 1e-5


def test_a_group_joins_populations_and_a_lone_series_is_skipped():
    surfaces = [simulated(population=name, seed=n) for n, name in enumerate("ABC")]
    a, b, c = outcomes(surfaces, {"method": "common_factor"}, groups={"Pair": ["A", "B"]})
    assert np.array_equal(a.forecaster.factors[0].scores, b.forecaster.factors[0].scores)
    assert c.status == "skipped"
    assert "two series" in c.reason


@pytest.mark.parametrize("people", [5e4, 5e5])
def test_zero_deaths_do_not_drag_the_fit(people):
    """Half a death for each zero would put the smaller population's children 7 times too high."""
    young = slice(3, 30)
    bias = [
        forecasters([simulated(people, seed=seed)], {"method": "lee_carter"})[0].level[young]
        - np.log(true_rates()[:, young]).mean(axis=0)
        for seed in range(8)
    ]
    assert abs(np.mean(bias)) < 0.08


def test_an_observed_zero_is_no_forecast_zero():
    surface = denmark("female", last_year=2000)
    assert surface.rates[-1, 6] == 0
    (fit,) = forecasters([surface], {"method": "lee_carter", "jump_off": "observed"})
    assert 5e-5 < np.exp(central_log_rates(fit, range(2001, 2002))[0, 6]) < 3e-4
