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
from mortality_udfs.risk.response import fit_responses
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


def stated_and_exact(options):
    """The change in every draw by the response, a function for brute force, and the unseen draws."""
    fitter = refitter(options)
    year, response = fitter.next_years[MALE], fit_responses(fitter)[MALE]
    one_year, today = OneYear(year, response), annuity(year.forecaster)
    closure = choose_closure(year.forecaster.surface)
    lives = follow_lives(year.forecaster, closure, np.array([AGE]), YEAR, CENTRAL)
    survival = survival_from(one_year.revisions.follow(lives).yearly["cohort"])[:, 0]
    stated = one_year.changes((1.03 ** -np.arange(len(survival)) @ survival - today)[None])[0]
    [(_, drawn)] = single_age_rates(year.forecaster, range(YEAR, YEAR + 1), year.streams)

    def exact(draws):
        refits = ((fitter.on_draw(draw)[MALE], drawn[0, AGE - 60, draw]) for draw in draws)
        return np.array([annuity(*each) for each in refits]) - today

    return stated, exact, np.setdiff1d(range(DRAWS), response.draws)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_response_gives_what_refits_give(family):
    """On the draws around the 99.5% value, and on some of all kinds."""
    stated, exact, unseen = stated_and_exact(FAMILIES[family])
    ranked = unseen[np.argsort(stated[unseen])]
    tail, body = ranked[-24:], ranked[50::250]
    # Each side is ranked by itself, since the largest stated changes hold the largest added noise.
    near_99_5 = slice(-13, -5)
    largest = np.sort(exact(tail))[near_99_5]
    assert stated[tail][near_99_5].mean() == pytest.approx(largest.mean(), rel=0.05)
    assert np.sqrt(((stated[body] - exact(body)) ** 2).mean()) < 0.25 * stated.std()


def test_what_the_response_cannot_explain_stays_in_the_spread(monkeypatch):
    """A cohort's effect moves with its own one cell, which no age band shows."""
    monkeypatch.setattr("mortality_udfs.risk.response.ROUNDS", (48,))
    stated, exact, unseen = stated_and_exact({"method": "apc"})
    draws = unseen[::32]
    refitted = exact(draws)
    assert np.corrcoef(stated[draws], refitted)[0, 1] < 0.97
    assert stated[draws].std() == pytest.approx(refitted.std(), rel=0.1)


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


def test_deaths_are_poisson_on_the_drawn_rates_and_the_last_known_exposures():
    whole = surface()
    gap = {name: getattr(whole, name).copy() for name in ("rates", "deaths", "exposure")}
    for cells in gap.values():
        cells[-1, 5] = np.nan
    year = refitter({"method": "lee_carter"}, [replace(whole, **gap)]).next_years[MALE]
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
