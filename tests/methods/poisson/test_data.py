"""The Poisson models on awkward data, and their paths."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mortality_udfs.errors import FitError, NotApplicable
from mortality_udfs.forecast.paths import central_log_rates, model_streams
from mortality_udfs.methods import sparse
from mortality_udfs.methods.poisson.estimation import Estimate
from tests.methods.poisson.support import COHORT_MODELS, MODELS, between, fit, on_default_ages
from tests.support import denmark, examples, paths_of, simulated, surface_from_counts, true_rates

AHEAD = range(2003, 2063)
DANES = between(denmark("male"))


def codes(found):
    return {note.code for note in found.notes}


def weighted(surface, rows, weight):
    weights = surface.year_weights.copy()
    weights[rows] = weight
    return replace(surface, year_weights=weights)


def scaled(surface, cells, factor):
    """Deaths in `cells` times `factor`; NaN empties them."""
    deaths = surface.deaths.copy()
    deaths[cells] *= factor
    surface = replace(surface, deaths=deaths, rates=deaths / surface.exposure)
    return weighted(surface, ~surface.has_data, 0)


def paths(found, years=AHEAD, count=400):
    return paths_of(found, years, model_streams(1, "test", count))


def assert_same_forecast(found, expected):
    ours, theirs = central_log_rates(found, AHEAD), central_log_rates(expected, AHEAD)
    assert_allclose(ours, theirs, rtol=1e-6, equal_nan=False)


@cache
def calm_fit_and_paths(name, rows):
    found = fit(name, weighted(DANES, list(rows), 0), bootstrap=2)
    return found, paths(found, count=20)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("rows", [[0, 1], [12], [-5, -4, -3, -2, -1]])
@pytest.mark.parametrize("factor", [3, 0])
def test_years_of_weight_zero_get_an_index_and_move_no_path(name, rows, factor):
    calm, calm_paths = calm_fit_and_paths(name, tuple(rows))
    shocked = fit(name, weighted(scaled(DANES, rows, factor), rows, 0), bootstrap=2)
    assert_same_forecast(shocked, calm)
    assert np.abs(paths(shocked, count=20) - calm_paths).max() < 1e-4
    scores = shocked.factors[0].scores
    assert np.isfinite(scores).all()
    if name not in ("cbd", "m7"):
        assert scores.sum(axis=0) == pytest.approx(0, abs=1e-9)
    change = np.nanmean((shocked.fitted() - calm.fitted())[rows])
    assert change == pytest.approx(np.log(3), abs=0.4) if factor else change < 0


@pytest.mark.parametrize("name", MODELS)
def test_unweighted_years_at_the_edges_are_as_good_as_absent(name):
    ignored = fit(name, weighted(DANES, [0, 1, -2, -1], 0))
    absent = fit(name, DANES.rows(slice(2, -2)))
    assert_same_forecast(ignored, absent)
    assert (ignored.deviance, ignored.bic) == pytest.approx((absent.deviance, absent.bic))


@pytest.mark.parametrize("name", MODELS)
def test_a_missing_year_has_no_index_and_equals_one_of_weight_zero(name):
    missing, ignored = fit(name, scaled(DANES, 9, np.nan)), fit(name, weighted(DANES, 9, 0))
    assert np.flatnonzero(np.isnan(missing.factors[0].scores[:, 0])).tolist() == [9]
    assert_same_forecast(missing, ignored)


@pytest.mark.parametrize("name", MODELS)
def test_a_town_gets_forecasts_near_the_truth(name):
    errors = []
    for seed in range(5):
        surface = on_default_ages(name, simulated(50_000, seed=seed))
        truth = np.log(true_rates(40)[30:, surface.ages])
        errors.append(central_log_rates(fit(name, surface), range(2020, 2030)) - truth)
    assert abs(np.mean(errors)) < 0.1
    assert np.std(errors) < 0.3


def test_a_trend_lost_in_noise_draws_b_together_and_says_so():
    found = fit("poisson_lee_carter", simulated(50_000))
    assert codes(found) == {"sparse_cells", "weak_trend"}
    assert (found.factors[0].loadings > 0).all()
    assert not codes(fit("poisson_lee_carter", simulated(5e6)))


def test_renshaw_haberman_does_not_chase_cohort_effects_that_are_not_there():
    truth = np.log(true_rates(40)[30:, 55:90])
    for seed in range(examples(10)):
        found = fit("renshaw_haberman", between(simulated(seed=seed)), bootstrap=2)
        assert codes(found) == {"weak_cohorts"}
        assert np.abs(central_log_rates(found, range(2020, 2030)) - truth).mean() < 0.06
        first, second = (each.factors[0].loadings for each in found.replicates)
        assert not np.allclose(first, second)


BORN = DANES.years[:, None] - DANES.ages


@pytest.mark.parametrize("factor", [0, np.nan])
@pytest.mark.parametrize(
    ("name", "cells", "words"),
    [
        ("poisson_lee_carter", np.s_[:, 3], "1 of the ages"),
        ("plat", np.s_[:, 3], "1 of the ages"),
        ("apc", BORN == 1944, "1 of the cohorts"),
        ("m7", BORN == 1920, "1 of the cohorts"),
    ],
)
def test_an_age_or_cohort_without_deaths_stays_finite_with_a_note(name, cells, words, factor):
    found = fit(name, scaled(DANES, cells, factor))
    assert words in found.notes[0].message
    assert np.isfinite(paths(found, count=10)).all()
    expected = np.nansum((np.exp(found.fitted()) * DANES.exposure)[cells])
    if factor == 0:
        assert 0.1 < expected < sparse.POOLED_DEATHS
    else:
        assert expected == pytest.approx(DANES.deaths[cells].sum(), rel=0.2)


def test_a_year_with_one_cell_does_not_stop_a_fit():
    found = fit("cbd", scaled(DANES, np.s_[10, 1:], np.nan))
    assert "1 of the years" in found.notes[0].message
    assert np.abs(found.fitted() - fit("cbd", DANES).fitted()).max() < 0.3


def five_year_periods():
    single = denmark("male", "abridged", 2008)
    deaths, exposure = (c.reshape(7, 5, -1).sum(axis=1) for c in (single.deaths, single.exposure))
    surface = surface_from_counts(deaths, exposure, 1974, single.ages, "male")
    return replace(surface, years=np.arange(1974, 2005, 5), step=5)


@pytest.mark.parametrize("name", ["poisson_lee_carter", "cbd"])
def test_period_models_take_age_groups_five_year_periods_and_an_open_group(name):
    surface = between(five_year_periods())
    found = fit(name, surface)
    actual_to_expected = surface.deaths.sum(0) / (np.exp(found.fitted()) * surface.exposure).sum(0)
    assert actual_to_expected == pytest.approx(1, abs=0.05)
    assert actual_to_expected[-1] == pytest.approx(1)
    later = np.log(between(denmark("male", "abridged", 2012)).rates[-4:]).mean(axis=0)
    assert np.abs(central_log_rates(found, range(2009, 2013)).mean(axis=0) - later).max() < 0.2
    with pytest.raises(NotApplicable, match="Remove the option clip"):
        fit(name, surface, clip=3)


@pytest.mark.parametrize("name", COHORT_MODELS)
@pytest.mark.parametrize(
    ("surface", "options", "reason"),
    [
        (between(denmark("male", "abridged")), {}, "single ages and single years"),
        (replace(DANES, years=1860 + 5 * np.arange(29), step=5), {}, "single ages and single"),
        (replace(DANES, deaths=None, exposure=None), {}, "rates only"),
        (DANES.rows(slice(10)), {"clip": 10}, "smaller clip"),
        (weighted(between(DANES, 60, 69), np.s_[8:20], 0), {}, "cohort born in 1922"),
        (between(simulated(100)), {}, "deaths are too few"),
    ],
)
def test_data_that_cannot_support_a_cohort_model_are_refused(name, surface, options, reason):
    with pytest.raises(NotApplicable, match=reason):
        fit(name, surface, **options)


@pytest.mark.parametrize("name", ["apc", "renshaw_haberman", "plat"])
def test_alternate_years_cannot_tell_odd_ages_from_odd_cohorts(name):
    with pytest.raises(NotApplicable, match="do not determine"):
        fit(name, weighted(DANES, np.s_[1::2], 0))


def test_a_cohort_carries_its_own_effect_into_the_forecast():
    plain, marked = (fit("apc", scaled(DANES, BORN == 1930, factor)) for factor in (1, 1.5))
    change = central_log_rates(marked, range(2010, 2011)) - central_log_rates(
        plain, range(2010, 2011)
    )
    assert change[0, 80 - 55] == pytest.approx(np.log(1.5), abs=0.02)
    assert np.abs(np.delete(change, 80 - 55)).max() < 0.02


def test_only_cohorts_yet_to_be_estimated_add_their_own_uncertainty():
    # In the APC model all ages share k, so a difference between ages is the cohorts' alone.
    simulation = paths(fit("apc", DANES), range(2010, 2011))[0]
    spread = (simulation - simulation[-1]).std(axis=1)
    is_estimated = 2010 - DANES.ages <= 1944
    assert spread[is_estimated].max() < 1e-5
    assert spread[~is_estimated].min() > 0.01


@pytest.mark.parametrize("name", MODELS)
def test_the_bootstrap_widens_bands_and_leaves_the_forecast(name):
    plain, booted = fit(name, DANES), fit(name, DANES, bootstrap=20)
    assert len(booted.replicates) == 20
    assert np.array_equal(central_log_rates(plain, AHEAD), central_log_rates(booted, AHEAD))
    narrow, wide = (paths(each, range(2003, 2013), 2000) for each in (plain, booted))
    assert wide.std(axis=-1).mean() > 1.05 * narrow.std(axis=-1).mean()
    assert np.abs(wide.mean(axis=-1) - narrow.mean(axis=-1)).mean() < 0.01


def test_the_bootstrap_finds_the_standard_error_of_a_level():
    levels = [each.level for each in fit("poisson_lee_carter", DANES, bootstrap=100).replicates]
    ratios = np.std(levels, axis=0) * np.sqrt(DANES.deaths.sum(axis=0))
    assert ratios.mean() == pytest.approx(1, abs=0.06)


def test_bootstrap_draws_follow_the_seed_and_the_series():
    def level(surface, seed):
        return fit("poisson_lee_carter", surface, seed, bootstrap=1).replicates[0].level.tolist()

    assert level(DANES, 1) == level(DANES, 1)
    assert level(DANES, 2) != level(DANES, 1) != level(replace(DANES, population="Other"), 1)


def test_bootstrap_refits_that_fail_are_counted_and_many_fail_the_fit(monkeypatch):
    failures, real = [1], Estimate.refit

    def flaky(estimate, deaths):
        if failures and failures.pop():
            raise FitError("no maximum")
        return real(estimate, deaths)

    monkeypatch.setattr(Estimate, "refit", flaky)
    found = fit("cbd", DANES, bootstrap=10)
    assert len(found.replicates) == 9
    assert found.notes[0].message.startswith("1 of 10 bootstrap refits")
    failures.extend([1, 1])
    with pytest.raises(FitError, match="2 of 10"):
        fit("cbd", DANES, bootstrap=10)


def test_a_trend_that_doubles_rates_is_noted():
    worsening = scaled(DANES, np.s_[:], np.exp(0.03 * np.arange(29))[:, None])
    assert codes(fit("cbd", worsening)) == {"rising_rates"}
