"""One project, with the default models, of populations that are each awkward in their own way."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from mortality_udfs.actuarial.life_table import life_table
from mortality_udfs.data.series import on_grid
from tests.projects import build, create, query, tidy
from tests.support import as_series, simulated, true_rates

QUOTED = 'O\'Brien "&" {{ sons }}/../x'
FORECAST = ["small", "rounded", "pensioners", "holes", "late deaths", "periods", "opening", QUOTED]


def grouped(surface, ages):
    ages = np.array(ages)
    return on_grid(as_series(surface), surface.years, 1, ages, np.append(np.diff(ages), 0))


def populations(sex):
    def one(name, **how):
        return simulated(sex=sex, population=name, seed=len(name), **how)

    rounded, periods, opening = one("rounded"), one("periods"), one("opening")
    by_five = periods.rates.reshape(6, 5, -1).mean(axis=1)
    deaths_only = pl.when(pl.col("year") < 2020).then("exposure").alias("exposure")
    return [
        tidy(one("small", people=5e4), one("pensioners", first_age=55), one("short", years=3)),
        tidy(replace(rounded, rates=rounded.rates.round(4), deaths=None, exposure=None)),
        tidy(one("holes")).filter(
            ~pl.col("year").is_between(2000, 2004), (pl.col("year") != 2010) | (pl.col("age") != 40)
        ),
        tidy(one("late deaths", years=33)).with_columns(deaths_only),
        tidy(
            replace(
                periods.rows(slice(None, None, 5)),
                step=5,
                rates=by_five,
                deaths=None,
                exposure=None,
            )
        ),
        tidy(grouped(opening.rows(slice(12)), range(86)), opening.rows(slice(12, None))),
        tidy(grouped(one(QUOTED), [0, 1, *range(5, 85, 5)])),
    ]


@pytest.fixture(scope="module")
def awkward(computed_once):
    lone, dead = simulated(population="lone"), simulated(population="no deaths")
    odd = tidy(lone, simulated(population="brief", years=14), replace(dead, deaths=dead.deaths * 0))
    rows = pl.concat([*populations("female"), *populations("male"), odd], how="diagonal_relaxed")
    return computed_once("awkward", lambda folder: create(folder, rows, paths=100, horizon=15))


@pytest.mark.parametrize("population", FORECAST)
def test_every_default_model_is_near_the_truth(awkward, population):
    rates = true_rates(40)[-1:]
    truth = life_table(np.hstack([rates, np.full((1, 20), 0.55)]), 0, "female").life_expectancy[
        0, 65
    ]
    found = query(
        awkward,
        "select model, life_expectancy from life_expectancy where population = ? and sex = 'female' "
        "and basis = 'period' and year = 2029 and age = 65",
        population,
    )
    tolerance = 1.5 if population == "small" else 0.5
    assert len(found) == (5 if population == "periods" else 6)  # Six rows train no network.
    assert dict(found.rows()) == pytest.approx(dict.fromkeys(found["model"], truth), abs=tolerance)


def test_a_short_history_is_warned_of(awkward):
    warned = "select population from input_issues where code = 'short_history'"
    assert query(awkward, warned).rows() == [("brief",)]


def test_pensioners_have_no_life_expectancy_at_birth(awkward):
    ages = "select distinct age from life_expectancy where population = 'pensioners' order by 1"
    assert query(awkward, ages)["age"].to_list() == [55, 65]


def test_what_is_not_fitted_has_a_reason(awkward):
    unfitted = "select population, status, count(reason) from fit_summary where status != 'ok' group by all"
    assert sorted(query(awkward, unfitted).rows()) == [
        ("brief", "skipped", 1),
        ("lone", "skipped", 1),
        ("no deaths", "failed", 6),
        ("periods", "skipped", 2),
        ("short", "skipped", 12),
    ]
    too_short = "select distinct status, reason from backtest_summary where population = 'periods'"
    assert query(awkward, too_short).rows() == [
        ("skipped", "A backtest needs more than 10 years of data.")
    ]


def test_too_little_data_alone_warns_and_gives_observed_life_tables(tmp_path):
    log = build(create(tmp_path, tidy(simulated(years=3)), workers=1)).stdout
    assert "Warning in test every_fit_succeeded" in log
    assert query(tmp_path, "select model, count(*) from life_tables group by 1").rows() == [
        ("observed", 363)
    ]
    assert query(tmp_path, "select distinct status from fit_summary").item() == "skipped"
