"""The fitted response against the definition: a refit for every draw, valued by plain sums."""

from dataclasses import replace

import numpy as np
import pytest

from mortality_udfs import methods
from mortality_udfs.actuarial.closure import choose_closure
from mortality_udfs.errors import FitError, NotApplicable
from mortality_udfs.fitting import plan
from mortality_udfs.fitting.configuration import parse_settings
from mortality_udfs.forecast.single_ages import central_rates, single_age_rates
from mortality_udfs.forecast.survival import follow_lives, survival_from
from mortality_udfs.indices.random_streams import CENTRAL
from mortality_udfs.risk.next_year import NextYear, Refitter, next_year_streams
from mortality_udfs.risk.one_year import OneYear
from mortality_udfs.risk.response import ROUNDS, SHOCK_ROUND, Response, fit_responses
from tests.support import as_series, forecasters, simulated, without_counts

DRAWS, AGE, YEAR = 2000, 70, 2005
MALE = ("Test", "male")
FAMILIES = {
    "lee_carter": {"method": "lee_carter"},
    "common_factor": {"method": "common_factor"},
    "functional": {"method": "functional", "index_model": "random_walk", "components": 2},
    "poisson": {"method": "poisson_lee_carter"},
    "random_walk": {"method": "random_walk"},
    "recent_trend": {"method": "recent_trend"},
    "ensemble": {"method": "ensemble"},
}


def surface(sex="male", years=15):
    return simulated(years=years, first_age=60, sex=sex)


def refitter(options, surfaces=None, **variables):
    given = {f"mortality_{name}": value for name, value in variables.items()}
    (model,) = plan.models(parse_settings({"mortality_models": {"m": options}, **given}))
    series = [as_series(each) for each in surfaces or (surface("female"), surface())]
    borrowed, batch = model.borrow(series), model.batches(series)[-1]
    streams = next_year_streams(1, "m", DRAWS)
    years = {o.series.key: NextYear(o.forecaster, streams) for o in model.fit(batch, borrowed)}
    return Refitter(model, batch, borrowed, years)


def annuity(forecaster, first_rate=None):
    rates = (
        central_rates(forecaster, range(YEAR, YEAR + 120 - AGE))[:, AGE - 60 :].diagonal().copy()
    )
    rates[0] = first_rate or rates[0]
    return 1 + (np.exp(-rates.cumsum()) / 1.03 ** np.arange(1, len(rates) + 1)).sum()


def test_every_family_is_tested():
    assert {methods.method(name).family for name in methods.NAMES} | {"ensemble"} == set(FAMILIES)


def stated_and_exact(fitter, rounds):
    """The change in every draw by the response, a function for brute force, and the unseen draws."""
    year, response = fitter.next_years[MALE], fit_responses(fitter, rounds)[MALE]
    one_year, today = OneYear(year, response), annuity(year.forecaster)
    closure = choose_closure(year.forecaster.surface)
    lives = follow_lives(year.forecaster, closure, np.array([AGE]), YEAR, CENTRAL)
    survival = survival_from(one_year.revisions.follow(lives).yearly["cohort"])[:, 0]
    stated = one_year.changes((1.03 ** -np.arange(len(survival)) @ survival - today)[None])[0]
    drawn = central_rates(year.forecaster, year.years)[0, :, None] * np.exp(year.departures)

    def exact(draws):
        refits = ((fitter.on_draw(draw)[MALE], drawn[AGE - 60, draw]) for draw in draws)
        return np.array([annuity(*each) for each in refits]) - today

    return stated, exact, np.setdiff1d(range(DRAWS), response.draws)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_response_gives_what_refits_give(family, monkeypatch):
    """Draw by draw, around the 99.5% value and on all kinds, before any noise is added."""
    changes = Response.changes
    monkeypatch.setattr(Response, "changes", lambda self, values, _: changes(self, values, CENTRAL))
    surfaces = None if family in ("common_factor", "recent_trend") else [surface()]
    stated, exact, unseen = stated_and_exact(refitter(FAMILIES[family], surfaces), ROUNDS[:6])
    ranked = unseen[np.argsort(stated[unseen])]
    tail, body = ranked[-16:-4], ranked[50::250]
    assert stated[tail].mean() == pytest.approx(exact(tail).mean(), rel=0.05)
    assert np.sqrt(((stated[body] - exact(body)) ** 2).mean()) < 0.25 * stated.std()


def test_a_warm_start_holds_the_minor_members_coefficients_and_barely_moves_a_refit():
    def ratio_terms(ensemble):
        models = ensemble.members[1].factors[1].model.models
        return [(model.ar.tolist(), model.ma.tolist()) for model in models]

    fitter = refitter(FAMILIES["ensemble"])
    year = fitter.next_years[MALE]
    draw = int(year.deaths.sum(axis=0).argmin())
    warm, exact = (each.on_draw(draw)[MALE] for each in (fitter.warm_started(), fitter))
    assert ratio_terms(warm) == ratio_terms(year.forecaster) != ratio_terms(exact)
    today = annuity(year.forecaster)
    assert annuity(warm) - today == pytest.approx(annuity(exact) - today, rel=0.01)


def test_after_a_shock_the_response_follows_the_age_pattern_of_good_years_alone():
    whole = surface()
    excess = np.append(np.ones(len(whole.years) - 2), [1.15, 1.08])[:, None]
    shocked = replace(whole, deaths=whole.deaths * excess, rates=whole.rates * excess)
    fitter = refitter({"method": "recent_trend"}, [shocked])
    with_pattern, without = (fit_responses(fitter, [n])[MALE] for n in (SHOCK_ROUND, 27))
    assert with_pattern.error < 0.6 * without.error


def test_what_the_response_cannot_explain_stays_in_the_spread():
    """And it calls for more refits. Here a fifth of the variance is in no feature."""
    random = np.random.default_rng(0)
    features = np.vstack([np.ones(DRAWS), random.normal(size=(5, DRAWS))])
    values, draws = 2 * features[1] + random.normal(size=(200, DRAWS)), np.arange(20)
    response = Response((), draws, features, 0)
    stated = response.changes(values[:, draws], next_year_streams(1, "m", DRAWS))
    fitted = response.changes(values[:, draws], CENTRAL)
    assert (stated - fitted).var(axis=1).mean() == pytest.approx(1, rel=0.1)

    cohorts = refitter({"method": "apc"}, [surface()])
    assert len(fit_responses(cohorts, (20, 22))[MALE].refits) == 22
    smooth = refitter({"method": "poisson_lee_carter"}, [surface()])
    assert len(fit_responses(smooth, (20, 22))[MALE].refits) == 20


def test_a_refit_is_the_fit_that_next_years_data_would_give():
    whole = surface(years=17)
    fitter = refitter({"method": "lee_carter", "last_year": 2004}, [whole])
    refit = fitter.on_counts({MALE: (whole.deaths[15], whole.exposure[15])})[MALE]
    (expected,) = forecasters([whole], {"method": "lee_carter", "last_year": 2005})
    assert annuity(refit) == pytest.approx(annuity(expected), rel=1e-12)


def test_the_drawn_year_counts_in_full_whatever_its_weight():
    weights = {2001: 0, YEAR: 0}
    refit = refitter({"method": "lee_carter"}, year_weights=weights).on_draw(0)[MALE]
    assert refit.surface.year_weights[[11, -1]].tolist() == [0, 1]


def test_a_method_without_a_recent_trend_draws_the_year_from_its_paths():
    year = refitter({"method": "lee_carter"}).next_years[MALE]
    [(_, [drawn])] = single_age_rates(year.forecaster, year.years, year.streams)
    central = central_rates(year.forecaster, year.years).T
    assert np.abs(np.log(drawn / central) - year.departures).max() < 0.05 * year.departures.std()


@pytest.mark.parametrize("method", ["lee_carter", "recent_trend"])
def test_deaths_are_poisson_on_the_drawn_rates_and_the_last_known_exposures(method):
    whole = surface()
    gap = {name: getattr(whole, name).copy() for name in ("rates", "deaths", "exposure")}
    for cells in gap.values():
        cells[-1, 5] = np.nan
    year = refitter({"method": method}, [replace(whole, **gap)]).next_years[MALE]
    assert year.exposure[4:6].tolist() == [whole.exposure[-1, 4], whole.exposure[-2, 5]]
    means = year.expected_deaths[:30, None] * np.exp(year.departures[:30])
    residuals = (year.deaths[:30] - means) / np.sqrt(means)
    assert (residuals.mean(), residuals.std()) == pytest.approx((0, 1), abs=0.02)


def test_ages_that_the_fit_sums_into_an_open_group_keep_their_place():
    whole = surface()
    counts = {n: getattr(whole, n)[:, -1:] / 3 for n in ("deaths", "exposure")}
    counts = {n: np.hstack([getattr(whole, n)[:, :-1], *[part] * 3]) for n, part in counts.items()}
    ages, widths = np.arange(60, 103), np.append(np.ones(42, int), 0)
    rates = counts["deaths"] / counts["exposure"]
    finer = replace(whole, ages=ages, widths=widths, rates=rates, **counts)
    fitter = refitter({"method": "lee_carter"}, [finer])
    added = fitter.on_draw(3)[MALE].surface.deaths[-1]
    assert added == pytest.approx(fitter.next_years[MALE].deaths[:, 3], rel=1e-12)


def test_no_year_is_drawn_from_rates_alone_and_a_failed_refit_is_an_error():
    with pytest.raises(NotApplicable, match="Give deaths and exposures"):
        refitter({"method": "lee_carter"}, [without_counts(surface())])
    fitter = refitter({"method": "lee_carter"})
    with pytest.raises(FitError, match="does not reach that year"):
        fitter.on_counts({MALE: (np.zeros(41), np.zeros(41))})
