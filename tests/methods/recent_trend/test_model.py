"""The recent trend: known truth, options, borrowing and the shape of its errors."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mortality_udfs.errors import SettingsError
from mortality_udfs.methods.recent_trend import history
from mortality_udfs.methods.recent_trend.borrowing import summarise
from mortality_udfs.methods.recent_trend.counts import cells_of
from mortality_udfs.methods.recent_trend.parameters import PARAMETERS
from mortality_udfs.settings import ModelOptions
from tests.fitting.ensemble_support import (
    ahead,
    annuity,
    both_sexes,
    futures,
    multiplied,
    notes,
    shock_years,
)
from tests.support import (
    first_forecaster,
    forecasters,
    outcomes,
    simulated,
    true_rates,
    without_counts,
)

TREND = {"method": "recent_trend"}
PENSION_AGES = slice(60, 86)


def trend(surfaces, options=TREND, **variables):
    return first_forecaster(surfaces, options, **variables)


@cache
def usual():
    return trend(both_sexes())


def faster(surfaces, extra, since=1990):
    """The series with `extra` improvement a year from `since` on."""
    return multiplied(surfaces, {y: np.exp(-extra * (y - since)) for y in range(since, 2100)})


def improvement(fit, year=1):
    """At pension ages, after so many years of the forecast."""
    return -np.diff(ahead(fit, year + 1)[-2:, PENSION_AGES], axis=0).mean()


@pytest.mark.parametrize(("people", "limit"), [(5e7, 0.02), (5e4, 0.25), (500, 0.6)])
@pytest.mark.parametrize(
    "given", [lambda surface: surface, without_counts], ids=["counts", "rates"]
)
def test_the_jump_off_is_near_the_truth_at_every_age(people, limit, given):
    first_year = ahead(trend([given(simulated(people))]), 1)[0]
    assert np.abs(first_year - np.log(true_rates(31)[-1])).mean() < limit


def test_bare_rates_imply_their_exposure():
    surface = simulated(5e6, years=60)
    ratio = cells_of(without_counts(surface)).exposure / surface.exposure
    assert np.median(ratio) == pytest.approx(1, abs=0.15)


def test_a_recent_change_of_pace_is_followed_and_then_fades():
    steady, quickened = usual(), trend(faster(both_sexes(), 0.02, since=2009))
    seen = 1 - 0.5 ** (10 / PARAMETERS.recent_half_life)
    assert improvement(quickened) - improvement(steady) == pytest.approx(0.02 * seen, rel=0.15)
    assert 0 < improvement(quickened, 80) - improvement(steady, 80) < 0.003


def test_a_worsening_does_not_last_for_ever():
    worsening = trend(faster(both_sexes(), -0.025))
    assert improvement(worsening) < -0.01
    assert improvement(worsening, 80) > 0.005


def test_each_sex_takes_a_share_of_the_others_trend():
    female, male = both_sexes()
    gain = improvement(trend([female, *faster([male], 0.02)])) - improvement(trend([female, male]))
    assert gain == pytest.approx(0.3 * 0.02, rel=0.2)


class TestYearWeights:
    def test_a_last_year_of_weight_zero_is_as_if_absent(self):
        weighted = trend(both_sexes(), year_weights={2019: 0})
        shorter = trend(both_sexes(), TREND | {"last_year": 2018})
        assert_allclose(ahead(weighted, 20), ahead(shorter, 21)[1:], atol=1e-6)

    @pytest.mark.parametrize("factor", [0.95, 1.3], ids=["ordinary", "shock"])
    def test_half_weight_has_half_the_effect(self, factor):
        def effect(weight):
            changed, plain = (
                ahead(trend(surfaces, year_weights={2019: weight}), 1)[0, PENSION_AGES].mean()
                for surfaces in (multiplied(both_sexes(), {2019: factor}), both_sexes())
            )
            return changed - plain

        assert effect(0.5) / effect(1.0) == pytest.approx(0.5, abs=0.03)


class TestLongTermOptions:
    @pytest.mark.parametrize("rate", [0, 0.01, 0.025, -0.005])
    def test_the_forecast_ends_at_the_long_term_rate(self, rate):
        fit = trend(both_sexes(), TREND | {"long_term_rate": rate})
        assert -np.diff(ahead(fit, 150)[-2:, 30:81], axis=0) == pytest.approx(rate, abs=1e-5)
        assert f"{rate:.2%} a year" in notes(fit, "long_run_rate")[0].message

    @pytest.mark.parametrize("half_life", [4, 25])
    def test_the_distance_to_it_halves_in_the_half_life(self, half_life):
        fit = trend(both_sexes(), TREND | {"long_term_rate": 0, "fade_half_life": half_life})
        at_30 = np.diff(ahead(fit, 30)[:, 30])
        assert at_30[half_life] / at_30[0] == pytest.approx(0.5)

    def test_stating_the_default_half_life_changes_nothing(self):
        stated = trend(both_sexes(), TREND | {"fade_half_life": 10})
        assert_array_equal(futures(stated, 20), futures(usual(), 20))

    @pytest.mark.parametrize("rate", [1.5, 0.5, 1, -1, "1.5%", float("nan")])
    def test_a_rate_in_percent_is_refused(self, rate):
        with pytest.raises(SettingsError, match=r"long_term_rate cannot be .* 0\.015 for 1\.5%"):
            trend(both_sexes(), TREND | {"long_term_rate": rate})

    def test_other_methods_refuse_them(self):
        with pytest.raises(SettingsError, match="lee_carter does not take 'long_term_rate'"):
            trend(both_sexes(), {"method": "lee_carter", "long_term_rate": 0.01})


def test_a_fit_that_has_not_converged_fails(monkeypatch):
    monkeypatch.setattr(history, "MAX_ROUNDS", 2)
    outcome = outcomes([simulated(5e4)], TREND)[0]
    assert (outcome.status, "did not converge" in outcome.reason) == ("failed", True)


def test_pension_amounts_give_the_forecast_and_bands_of_their_lives():
    lives = simulated(2e4, first_age=60)
    amounts = replace(lives, deaths=lives.deaths * 9000, exposure=lives.exposure * 9000)
    by_lives, by_amounts = trend([lives]), trend([amounts])
    assert shock_years(by_amounts) == []
    assert_allclose(ahead(by_amounts, 20), ahead(by_lives, 20), atol=0.01)
    assert_allclose(*(futures(fit, 5).std(axis=-1) for fit in (by_amounts, by_lives)), rtol=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_a_tiny_populations_rates_give_the_price_of_its_counts(seed):
    counted = simulated(2e4, years=23, seed=seed)
    bare = replace(without_counts(counted), rates=counted.rates.round(4))
    assert annuity(trend([bare])) == pytest.approx(annuity(trend([counted])), rel=0.01)


class TestBorrowing:
    @pytest.fixture
    def others(self):
        lenders = [both_sexes(people=5e7, population=name, years=35) for name in "ABC"]
        return faster([surface for pair in lenders for surface in pair], 0.02)

    def test_half_of_the_trend_is_borrowed_and_a_note_says_so(self, others):
        alone, together = usual(), trend(both_sexes() + others)
        assert improvement(together) - improvement(alone) == pytest.approx(0.01, rel=0.2)
        assert "4 population(s)" in notes(together, "borrowed_trend")[0].message
        assert notes(alone, "borrowed_trend") == []

    def test_it_can_be_switched_off(self, others):
        fit = trend(both_sexes() + others, TREND | {"borrow": False})
        assert_array_equal(ahead(fit, 10), ahead(usual(), 10))
        assert notes(fit, "borrowed_trend") == []

    def test_years_after_the_series_own_last_are_never_used(self, others):
        changed = faster(others, 0.1, since=2019)
        assert_array_equal(*(ahead(trend(both_sexes() + o), 10) for o in (others, changed)))

    def test_a_lenders_shock_is_not_borrowed(self, others):
        shocked = multiplied(others, {2018: 1.3, 2019: 1.3})
        plain, after = (improvement(trend(both_sexes() + o)) for o in (others, shocked))
        assert after == pytest.approx(plain, abs=0.001)

    def test_nor_is_the_lasting_step_that_it_leaves(self, others):
        stepped = multiplied(others, dict.fromkeys(range(2016, 2025), 1.12))
        plain, after = (improvement(trend(both_sexes() + o)) for o in (others, stepped))
        assert after == pytest.approx(plain, abs=0.002)

    @pytest.mark.parametrize("how", [{"people": 5e3}, {"years": 12}], ids=["small", "stale"])
    def test_who_cannot_lend(self, how):
        fit = trend(both_sexes() + both_sexes(population="Other", **how))
        assert_array_equal(ahead(fit, 10), ahead(usual(), 10))

    def test_a_scheme_borrows_from_a_nation_on_other_ages(self, others):
        scheme = [simulated(5e3, first_age=60)]
        alone, helped = (ahead(trend(data), 2)[:, :20] for data in (scheme, scheme + others[:2]))
        assert np.diff(helped - alone, axis=0).mean() < -0.005

    def test_the_summary_does_not_depend_on_order(self, others):
        options, everything = ModelOptions(**TREND), both_sexes() + others
        assert summarise(everything, options) == summarise(everything[::-1], options)


class TestErrors:
    def test_they_are_centred_and_grow_faster_than_a_random_walk(self):
        fit = usual()
        paths = futures(fit, 20)
        assert_allclose(paths.mean(axis=-1), ahead(fit, 20), atol=1e-4)
        assert paths[19, 70].std() > 2.2 * paths[4, 70].std()

    def test_they_are_shared_by_near_ages_and_by_the_sexes_but_not_by_populations(self):
        fits = forecasters(both_sexes() + both_sexes(population="Other"), TREND)
        female, male, foreign, _ = (futures(fit, 15, 2000)[-1] for fit in fits)
        near, far, sexes, abroad = np.corrcoef(
            [female[70], female[75], female[20], male[70], foreign[70]]
        )[0, 1:]
        assert near > 0.9 > sexes > 0.6 > far > 0.3 > abs(abroad)

    def test_an_unsettled_past_widens_them(self):
        waves = {year: 1 + 0.15 * np.sin(year / 3) for year in range(1990, 2020)}
        plain, volatile = usual(), trend(multiplied(both_sexes(), waves))
        assert futures(volatile, 10)[-1, 70].std() > 1.3 * futures(plain, 10)[-1, 70].std()

    def test_a_small_populations_bands_hold_its_true_rates(self):
        truth, inside = np.log(true_rates(11, first_age=60)[-1]), []
        for seed in range(30):
            paths = futures(trend([simulated(2e3, years=10, first_age=60, seed=seed)]), 1)[0]
            lower, upper = np.quantile(paths, [0.1, 0.9], axis=-1)
            inside.append((lower < truth) & (truth < upper))
        assert 0.72 < np.mean(inside) < 0.92
