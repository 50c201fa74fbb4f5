"""The Poisson models against outside truth: StMoMo, statsmodels and simulated parameters."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from mortality_udfs.errors import FitError
from mortality_udfs.forecast.paths import central_log_rates
from mortality_udfs.methods.poisson import newton
from tests.methods.poisson.support import MODELS, between, fit, national, on_default_ages
from tests.support import denmark, outside, reference

SEXES = ("female", "male")
METHODS = {
    "lc": "poisson_lee_carter",
    "lc_55_89": "poisson_lee_carter",
    "rh_approx": "renshaw_haberman",
}
EXACT = ("lc", "lc_55_89", "apc", "cbd", "m7", "plat")


@cache
def as_in_r(model, sex):
    """Our fit and StMoMo's summary. All but one row are reached with the default clip."""
    row = reference("poisson_summary", model=model, sex=sex).row(0, named=True)
    surface = between(denmark(sex), row["first_age"], row["last_age"])
    options = {"clip": 3} if model == "lc_55_89" else {}
    return fit(METHODS.get(model, model), surface, **options), row


@pytest.mark.parametrize("sex", SEXES)
@pytest.mark.parametrize("model", EXACT)
def test_fit_and_forecast_match_stmomo(model, sex):
    found, row = as_in_r(model, sex)
    assert found.deviance == pytest.approx(row["deviance"], rel=1e-9)
    assert found.aic == pytest.approx(2 * row["npar"] - 2 * row["loglik"], rel=1e-9)
    assert found.bic == pytest.approx(np.log(row["nobs"]) * row["npar"] - 2 * row["loglik"])
    assert not found.notes
    theirs = reference("poisson_forecast", model=model, sex=sex)
    cells = theirs["year"].to_numpy() - 2003, theirs["age"].to_numpy() - row["first_age"]
    ours = central_log_rates(found, range(2003, 2013))[cells]
    assert np.abs(ours - np.log(theirs["rate"].to_numpy())).max() < 1e-5


@pytest.mark.parametrize("model", EXACT)
def test_parameters_are_identified_as_in_stmomo(model):
    found, _ = as_in_r(model, "male")
    surface, (factor,) = found.surface, found.factors
    terms = {"a": (surface.ages, found.level)}
    for j, (b, k) in enumerate(zip(factor.loadings, factor.scores.T, strict=True), 1):
        terms |= {f"b{j}": (surface.ages, b), f"k{j}": (surface.years, k)}
    if found.cohort:
        terms["g"] = found.cohort.births, found.cohort.effects
    theirs = reference("poisson_parameters", model=model)
    ours = [terms[t][1][list(terms[t][0]).index(i)] for t, i in theirs["term", "index"].rows()]
    assert len(ours) >= 4
    assert ours == pytest.approx(theirs["value"].to_list(), abs=1e-5)


@pytest.mark.parametrize("sex", SEXES)
def test_renshaw_haberman_is_no_worse_than_stmomo_under_the_same_constraints(sex):
    found, row = as_in_r("rh_approx", sex)
    assert row["deviance"] - 1 < found.deviance <= row["deviance"]
    assert found.aic - found.deviance == pytest.approx(
        2 * row["npar"] - 2 * row["loglik"] - row["deviance"]
    )
    births, effects = found.cohort.births, found.cohort.effects
    assert [effects.sum(), effects @ (births - births.mean())] == pytest.approx([0, 0], abs=1e-9)


@pytest.mark.parametrize("name", ["apc", "cbd", "m7", "plat"])
def test_the_engine_equals_a_weighted_glm(name):
    from statsmodels.genmod.api import GLM, families

    surface = between(denmark("male", last_year=1985), 60, 74)
    rates, weights = surface.rates.copy(), np.linspace(0.2, 1, 12)
    rates[4, 5] = np.nan
    surface = replace(surface, rates=rates, deaths=surface.deaths * 0.37, year_weights=weights)
    found = fit(name, surface, clip=0)

    year, age = np.nonzero(np.isfinite(rates))
    powers = {"apc": 1, "cbd": 2, "m7": 3, "plat": 2}[name]
    blocks = [np.eye(12)[year] * (age[:, None] / 7 - 1) ** power for power in range(powers)]
    blocks += [np.eye(15)[age]] * (name in ("apc", "plat"))
    blocks += [np.eye(26)[year - age + 14]] * (name != "cbd")
    span, sizes, _ = np.linalg.svd(np.hstack(blocks), full_matrices=False)
    exposure = surface.exposure[year, age]
    glm = GLM(
        surface.deaths[year, age],
        span[:, sizes > 1e-8],
        families.Poisson(),
        exposure=exposure,
        var_weights=weights[year],
    ).fit(tol=1e-10)
    assert found.deviance == pytest.approx(glm.deviance, rel=1e-9)
    assert found.fitted()[year, age] == pytest.approx(np.log(glm.mu / exposure), abs=1e-8)
    assert found.aic == pytest.approx(2 * (sizes > 1e-8).sum() - 2 * glm.llf, rel=1e-9)


@pytest.mark.parametrize("name", MODELS)
def test_known_parameters_are_recovered_and_errors_shrink_with_exposure(name):
    surface = between(denmark("female"))
    truth = fit(name, surface)

    def error(scale):
        exposure = surface.exposure * scale
        rates = np.exp(np.nan_to_num(truth.fitted(), nan=-3))
        deaths = np.random.default_rng(0).poisson(rates * exposure).astype(float)
        found = fit(name, replace(surface, deaths=deaths, exposure=exposure))
        (ours,), (true,) = found.factors, truth.factors
        size = np.abs(true.loadings).max(axis=1)
        gaps = [
            found.level - truth.level,
            (ours.scores - true.scores) * size,
            (ours.loadings - true.loadings) * np.abs(true.scores).max(axis=0)[:, None],
            found.cohort.effects - truth.cohort.effects if truth.cohort else 0,
        ]
        return max(np.abs(gap).max() for gap in gaps)

    assert error(1e4) < min(0.003, error(1e2) / 3)


def test_running_out_of_steps_is_a_failure(monkeypatch):
    monkeypatch.setattr(newton, "MAX_STEPS", 5)
    with pytest.raises(FitError, match="did not converge: the gradient was still"):
        fit("renshaw_haberman", between(denmark("male")))


def test_a_likelihood_without_a_maximum_is_a_failure():
    # An age whose deaths all fall in one year gains for ever from a larger b.
    surface = between(denmark("male"))
    surface.deaths[:-1, 3] = 0
    with pytest.raises(FitError, match="did not converge: its parameters ran off"):
        fit("poisson_lee_carter", surface)


@pytest.mark.parametrize("sex", SEXES)
def test_every_model_converges_on_the_panel_and_an_absurd_forecast_is_noted(sex):
    paths = sorted(outside("panel").glob("*.csv.gz"))
    assert paths
    for path in paths:
        surface = national(path, sex)
        for name in MODELS:
            found = fit(name, on_default_ages(name, surface))
            ahead = central_log_rates(found, range(surface.last_year + 1, surface.last_year + 121))
            rise = (ahead[-1] - ahead[0])[found.surface.ages >= 55]
            assert rise.min() > -7, (path.name, name)
            is_noted = "rising_rates" in {note.code for note in found.notes}
            assert rise.max() < 2 or (name == "m7" and is_noted), (path.name, name)
