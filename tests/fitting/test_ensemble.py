"""The ensemble: how members are pooled, shock years, and the far end."""

from dataclasses import replace
from importlib import import_module

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from mortality_udfs import fit_model, methods
from mortality_udfs.errors import MortalityWarning
from mortality_udfs.fitting import plan
from mortality_udfs.fitting.configuration import parse_settings
from mortality_udfs.forecast.trend import without_transitory_factors
from tests.fitting.ensemble_support import (
    ahead,
    both_sexes,
    expectancy_in,
    futures,
    multiplied,
    nations,
    notes,
    shock_years,
)
from tests.support import ROOT, as_series, denmark, forecasters, outcomes, outside

ENSEMBLE = {"method": "ensemble"}
OWN_MODELS = {"lc": {"method": "lee_carter"}, "naive": {"method": "random_walk"}}


def outcome_of(surfaces, members=None, options=None, **models):
    """The first series' ensemble, in a project that lists other models too."""
    listed = {"pooled": ENSEMBLE | {"members": members} | (options or {}), **OWN_MODELS, **models}
    model = plan.models(parse_settings({"mortality_models": listed}))[0]
    series = [as_series(surface) for surface in surfaces]
    return model.fit(model.batches(series)[0], model.borrow(series))[0]


def ensemble_of(*arguments, **models):
    return outcome_of(*arguments, **models).forecaster


@pytest.fixture(scope="module")
def panel():
    return nations(outside("panel").glob("*.csv.gz"))


@pytest.fixture(scope="module", params=["demo", "diverging", "panel"])
def fitted(request):
    """Each population's female, then male ensemble."""
    if request.param == "panel":
        return forecasters(request.getfixturevalue("panel"), ENSEMBLE)
    if request.param == "demo":
        return forecasters([denmark(sex, last_year=2012) for sex in ("female", "male")], ENSEMBLE)
    female, male = both_sexes()
    lagging = multiplied([male], {year: 1.01 ** (year - 1990) for year in range(1990, 2020)})
    return forecasters([female, *lagging], ENSEMBLE)


def test_the_forecast_and_the_paths_follow_the_weights():
    ensemble = forecasters(both_sexes(), ENSEMBLE)[0]
    assert ensemble.weights == pytest.approx((0.9, 0.1))
    each = np.array([ahead(member, 30) for member in ensemble.members])
    assert_allclose(ahead(ensemble, 30), np.tensordot(ensemble.weights, each, 1))
    # Every member's paths are centred on its own forecast, so their mean reveals the shares.
    assert_allclose(futures(ensemble, 30).mean(axis=-1), ahead(ensemble, 30), atol=1e-4)
    assert "recent_trend (90%)" in notes(ensemble, "members")[0].message


def test_chosen_members_have_equal_weights():
    ensemble = ensemble_of(both_sexes(), ["lc", "recent_trend"])
    assert (ensemble.names, ensemble.weights) == (("lc", "recent_trend"), (0.5, 0.5))


def test_the_second_member_is_coherent_where_it_can_be():
    pair, single = (forecasters(both_sexes()[:count], ENSEMBLE)[0] for count in (2, 1))
    assert pair.names == ("recent_trend", "recent_product_ratio")
    assert single.names == ("recent_trend", "recent_functional")


def test_a_member_that_cannot_be_fitted_is_left_out_with_its_reason():
    ensemble = ensemble_of(both_sexes()[:1], ["lc", "recent_product_ratio", "naive"])
    assert (ensemble.names, ensemble.weights) == (("lc", "naive"), (0.5, 0.5))
    assert "needs at least two series" in notes(ensemble, "member_left_out")[0].message


def test_a_member_on_other_ages_is_left_out():
    ensemble = ensemble_of(both_sexes(), ["lc", "old"], old={"method": "lee_carter", "min_age": 60})
    assert ensemble.names == ("lc",)
    assert "other ages or years" in notes(ensemble, "member_left_out")[0].message


def test_a_small_population_has_the_recent_trend_alone():
    ensemble = forecasters(both_sexes(people=2e4), ENSEMBLE)[0]
    assert ensemble.names == ("recent_trend",)
    (finding,) = notes(ensemble, "member_left_out")
    assert (finding.severity, "needs 1000 deaths a year" in finding.message) == ("note", True)


def test_it_fails_when_every_member_does():
    nobody_dies = multiplied(both_sexes(), dict.fromkeys(range(1990, 2020), 0.0))
    outcome = outcomes(nobody_dies, ENSEMBLE)[0]
    assert (outcome.status, "no deaths" in outcome.reason) == ("failed", True)


def test_borrowing_is_visible_and_can_be_switched_off():
    crowd = both_sexes() + both_sexes(population="Other", seed=5)
    assert len(notes(forecasters(crowd, ENSEMBLE)[0], "borrowed_trend")) == 1
    assert notes(forecasters(crowd, ENSEMBLE | {"borrow": False})[0], "borrowed_trend") == []


@pytest.mark.parametrize("members", [None, ["lc", "naive"]], ids=["default", "chosen"])
def test_every_member_keeps_a_shock_out_of_its_trend_and_lets_its_excess_fade(members):
    plain = ensemble_of(both_sexes(), members)
    shocked = ensemble_of(multiplied(both_sexes(), {2018: 1.3, 2019: 1.3}), members)
    assert shock_years(shocked) == [2018, 2019]
    for member, unshocked in zip(shocked.members, plain.members, strict=True):
        trend = ahead(without_transitory_factors(member), 20)
        assert abs((trend - ahead(unshocked, 20))[:, 60:86].mean()) < 0.02
        excess = (ahead(member, 20) - trend)[:, 60:86].mean(axis=1)
        assert_allclose(excess, np.log(1.3) / 2.0 ** np.arange(1, 21), rtol=0.07)
        residuals = (np.log(shocked.surface.rates) - member.fitted())[-2:, 60:86]
        assert abs(residuals.mean()) < np.log(1.3) / 10


class TestLostMembers:
    @pytest.fixture
    def broken(self, monkeypatch):
        def raise_in(*names):
            def fit(task):
                raise ZeroDivisionError("a fault")

            for name in names:
                module = import_module(f"mortality_udfs.methods.{methods.MODULES[name]}")
                monkeypatch.setattr(module, "METHOD", replace(module.METHOD, fit=fit))

        return raise_in

    def test_without_its_main_member_it_fails(self, broken):
        broken("recent_trend")
        outcome = outcome_of(both_sexes())
        assert (outcome.status, outcome.forecaster) == ("failed", None)
        assert outcome.reason == "recent_trend: ZeroDivisionError: a fault"
        assert 'raise ZeroDivisionError("a fault")' in outcome.traceback

    @pytest.mark.parametrize(
        ("lost", "left"),
        [
            (["product_ratio"], ("recent_trend", "recent_functional")),
            (["product_ratio", "functional"], ("recent_trend",)),
        ],
    )
    def test_a_lost_minor_member_is_a_warning(self, broken, lost, left):
        broken(*lost)
        outcome = outcome_of(both_sexes())
        assert outcome.forecaster.names == left
        found = notes(outcome.forecaster, "member_left_out")
        assert [finding.severity for finding in found] == ["warning"] * len(lost)
        assert "ZeroDivisionError" in outcome.traceback

    def test_chosen_members_may_lose_less_than_half_of_the_weight(self, broken):
        broken("lee_carter")
        assert outcome_of(both_sexes(), ["lc", "naive"]).status == "failed"
        assert outcome_of(both_sexes(), ["lc", "naive", "recent_trend"]).status == "ok"

    def test_shocks_that_cannot_be_measured_are_a_warning(self, broken):
        broken("recent_trend")
        (finding,) = notes(ensemble_of(both_sexes(), ["lc", "naive"]), "shocks_unmeasured")
        assert finding.severity == "warning"

    def test_the_log_has_the_traceback_and_the_finding_names_the_model(self, broken, caplog):
        broken("product_ratio")
        rates = pl.read_csv(ROOT / "seeds" / "demo_denmark.csv", infer_schema_length=None)
        with (
            caplog.at_level("INFO", "mortality"),
            pytest.warns(MortalityWarning, match="in headline: recent_product_ratio is left out"),
        ):
            fit_model(rates, name="headline", paths=100)
        assert caplog.text.count('raise ZeroDivisionError("a fault")') == 1


class TestLongTermRate:
    @pytest.mark.parametrize("members", [None, ["lc", "naive"]], ids=["default", "chosen"])
    def test_every_member_ends_at_it(self, members):
        ensemble = ensemble_of(both_sexes(), members, {"long_term_rate": 0.02})
        for member in ensemble.members:
            assert np.diff(ahead(member, 120)[-2:, 30:81], axis=0) == pytest.approx(-0.02, abs=1e-4)

    def test_the_sensitivity_is_the_whole_of_it(self):
        """With the minor member left as it is, it would be nine tenths."""
        low, high = (ensemble_of(both_sexes(), None, {"long_term_rate": r}) for r in (0.01, 0.02))
        expected = -0.01 * (1 - 0.5 ** ((np.arange(40) + 0.5) / 10)).cumsum()
        assert_allclose((ahead(high, 40) - ahead(low, 40))[:, 70], expected, atol=1e-9)
        assert_allclose(futures(high, 40).mean(axis=-1), ahead(high, 40), atol=1e-3)

    def test_a_last_year_of_weight_zero_is_as_if_absent(self):
        options = ENSEMBLE | {"long_term_rate": 0.03}
        weighted = forecasters(both_sexes(), options, year_weights={2019: 0})[0]
        shorter = forecasters(both_sexes(), options | {"last_year": 2018})[0]
        assert_allclose(ahead(weighted, 20), ahead(shorter, 21)[1:], atol=1e-3)


def test_the_pandemic_barely_moves_life_expectancy_in_2040(panel):
    reaching = [surface for surface in panel if surface.last_year >= 2021]
    before, after = (forecasters(reaching, ENSEMBLE | {"last_year": y}) for y in (2019, 2021))
    pairs = zip(before, after, strict=True)
    assert np.mean([abs(expectancy_in(a, 2040) - expectancy_in(b, 2040)) for a, b in pairs]) < 0.5
    found = {fit.surface.population: shock_years(fit) for fit in after}
    assert (found["USA"], found["AUS"]) == ([2020, 2021], [])


@pytest.mark.parametrize("horizon", [50, 100])
class TestTheFarEnd:
    def test_rates_rise_with_age_from_forty(self, fitted, horizon):
        for fit in fitted:
            assert np.diff(ahead(fit, horizon)[-1, 40:]).min() > 0, fit.surface.key

    def test_the_sexes_do_not_diverge(self, fitted, horizon):
        for female, male in zip(fitted[::2], fitted[1::2], strict=True):
            gap = (ahead(male, horizon) - ahead(female, horizon))[:, 40:90].mean(axis=1)
            assert gap[-1] > 0, female.surface.population
            assert abs(gap[-1] - gap[0]) < 0.15, female.surface.population

    def test_life_expectancy_is_plausible(self, fitted, horizon):
        """It rises, more slowly than the record life expectancy did: 2.5 years a decade."""
        for fit in fitted:
            last = fit.surface.last_year
            start, end = (expectancy_in(fit, last + n, age=0) for n in (1, horizon))
            assert 0.05 < (end - start) / horizon < 0.2, fit.surface.key
            assert end < 102, fit.surface.key
