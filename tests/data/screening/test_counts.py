"""Disclosure control, wrong sexes, copied years and flat old ages, and the prices that follow."""

import warnings
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import mortality_udfs as mortality
from mortality_udfs.data.screening import screen
from mortality_udfs.errors import MortalityWarning
from mortality_udfs.forecast.observed import observed_years
from tests.data.screening.faults import (
    bare,
    found,
    found_and_set_aside,
    frame,
    in_groups,
    pensioners,
    prices,
    scaled,
    set_aside,
    sound,
)
from tests.support import examples, outside

pytestmark = pytest.mark.filterwarnings("ignore", category=MortalityWarning)

WOMEN, MEN = sound(), sound(sex="male", seed=1)
TOWN, CITY = sound(births=120), sound(births=12_000)

# What a warning says of each rule -> the rule.
RULES = {
    "multiples of 3": lambda d: np.round(d / 3) * 3,
    "multiples of 5": lambda d: np.round(d / 5) * 5,
    "multiples of 10": lambda d: np.round(d / 10) * 10,
    "rounded to multiples of 5": lambda d: d // 5 * 5,
    "rounded to multiples of 4": lambda d: np.ceil(d / 4) * 4,
    "rounded to multiples of 6": lambda d: (
        (d + np.random.default_rng(0).integers(6, size=len(d))) // 6 * 6
    ),
    "0 to 3 are written as 3": lambda d: np.maximum(d, 3),
    "0 to 5 are written as 5": lambda d: np.maximum(d, 5),
    "1 to 4 are written as 1": lambda d: np.where((d > 0) & (d < 5), 1, d),
    "0 to 4 are written as 2.5": lambda d: np.where(d < 5, 2.5, d),
    "0 to 1 are written as 0": lambda d: np.where(d < 2, 0, d),
    "1 to 7 are written as 5, and": lambda d: np.where((d > 0) & (d < 8), 5, np.round(d / 5) * 5),
}


def with_deaths(series, deaths):
    return replace(series, deaths=deaths * 1.0, rate=deaths / series.exposure)


def published(series, rule):
    return with_deaths(series, RULES[rule](series.deaths))


@pytest.mark.parametrize("rule", RULES)
def test_disclosure_control_costs_a_town_its_price_and_a_city_none(rule):
    town, city = (screen(published(series, rule)) for series in (TOWN, CITY))
    assert "disclosure control" in town.series.refusal
    assert city.series.refusal is None
    assert [finding.code for finding in city.findings] == ["disclosure_control"]
    assert rule in city.findings[0].message


def test_the_prices_that_are_given_are_within_a_percent():
    rules = ["multiples of 5", "rounded to multiples of 5", "0 to 5 are written as 5"]
    sizes = {"small": sound(births=400), "large": sound(births=8_000)}
    spoilt = {f"{size} {rule}": published(s, rule) for size, s in sizes.items() for rule in rules}
    rows = frame(**sizes, **spoilt)
    price = prices(mortality.fit_model(rows, method="ensemble", borrow=False, paths=100))
    assert set(price) == {*sizes, *(f"large {rule}" for rule in rules)}
    for rule in rules:
        assert price[f"large {rule}"] == pytest.approx(price["large"], rel=0.01)


@pytest.mark.parametrize("years", [(2015, 2019), (1990, 2009)])
@pytest.mark.parametrize("rule", ["multiples of 5", "0 to 5 are written as 5"])
def test_a_rule_of_some_years_is_found_in_those(rule, years):
    inside = (CITY.year >= years[0]) & (CITY.year <= years[1])
    series = with_deaths(CITY, np.where(inside, RULES[rule](CITY.deaths), CITY.deaths))
    assert f"the deaths of {years[0]}-{years[1]} seem" in screen(series).findings[0].message


def test_a_floor_costs_the_young_ages_that_it_inflates():
    first, last, youngest, oldest = set_aside(
        published(sound(births=5_000), "0 to 5 are written as 5")
    )
    assert (first, last, youngest) == (1990, 2019, 0)
    assert 20 < oldest < 50


def test_blanks_among_rounded_counts_are_suppressed_counts():
    series = published(TOWN, "multiples of 3")
    series = with_deaths(series, np.where(TOWN.deaths < 2, np.nan, series.deaths))
    assert "suppressed" in screen(series).series.refusal


@pytest.mark.parametrize("multiple", [0.97, 1.03, 2, 2.5, 5, 10])
@pytest.mark.parametrize("series", [TOWN, CITY, pensioners()], ids=["town", "city", "pensioners"])
def test_counts_scaled_up_from_a_sample_are_not_disclosure_control(series, multiple):
    codes = {code for code, _, _ in found(scaled(series, multiple, multiple))}
    assert codes <= {"overdispersed", "suppressed_counts"}


def total(women, men, sex):
    deaths, exposure = women.deaths + men.deaths, women.exposure + men.exposure
    return replace(men, sex=sex, deaths=deaths, exposure=exposure, rate=deaths / exposure)


def beside(series, *others):
    return [code for code, _, _ in found(series, other_sexes=others)]


def adults(series):
    return series.where(series.age >= 60)


@pytest.mark.parametrize("form", [lambda series: series, bare, in_groups, adults])
def test_swapped_sexes(form):
    women, men = form(WOMEN), form(MEN)
    assert beside(women, men) == beside(men, women) == []
    women, men = replace(men, sex="female"), replace(women, sex="male")
    assert beside(women, men) == beside(men, women) == ["sexes_swapped"]


@pytest.mark.parametrize("form", [lambda series: series, in_groups, adults])
@pytest.mark.parametrize(("label", "other"), [("male", WOMEN), ("female", MEN)])
def test_a_total_labelled_as_one_sex(form, label, other):
    both = form(total(WOMEN, MEN, label))
    assert beside(both, form(other)) == ["total_as_one_sex"]
    assert beside(form(other), both) == []


def test_rates_that_are_those_of_the_total():
    both = bare(total(WOMEN, MEN, "total"))
    assert beside(bare(MEN), bare(WOMEN), both) == beside(both, bare(WOMEN), bare(MEN)) == []
    assert beside(replace(both, sex="male"), bare(WOMEN), both) == ["total_as_one_sex"]


@pytest.mark.parametrize("births", [40, 400, 40_000])
def test_a_scheme_with_twice_as_many_men_passes(births):
    for seed in range(examples(4)):
        women = adults(sound(births=births, seed=seed))
        men = adults(sound(births=3 * births, sex="male", seed=seed + 10))
        assert beside(men, women) == beside(women, men) == []


def test_a_build_compares_the_sexes_of_one_population_only():
    rows = pl.concat(
        [
            frame(right=WOMEN, wrong=replace(MEN, sex="female")),
            frame(right=MEN, wrong=replace(WOMEN, sex="male")),
        ]
    )
    with pytest.warns(MortalityWarning) as caught:
        mortality.fit_model(rows, method="random_walk", paths=100)
    named = [str(each.message).split(":")[0] for each in caught if "swapped" in str(each.message)]
    assert named == ["wrong (female)", "wrong (male)"]


def copied(series, years, names=("deaths", "exposure")):
    """Each of `years` takes the values of the year before it."""
    values = {name: getattr(series, name).copy() for name in ("deaths", "exposure")}
    for year in years:
        for name in names:
            values[name][series.year == year] = values[name][series.year == year - 1]
    return replace(series, rate=values["deaths"] / values["exposure"], **values)


@pytest.mark.parametrize("year", [2005, 2019])
@pytest.mark.parametrize("form", [lambda series: series, bare, in_groups])
def test_a_copied_year_is_set_aside(form, year):
    series = form(copied(WOMEN, [year]))
    findings, extent = found_and_set_aside(series)
    assert findings == [("repeated_year", year, None)]
    assert extent[:2] == (year, year)


def test_copied_deaths_are_found_beside_new_exposures_and_in_a_town():
    assert found(copied(TOWN, [2019], ["deaths"])) == [("repeated_year", 2019, None)]


def test_periods_written_out_year_by_year_get_one_warning_and_are_kept():
    series = bare(copied(WOMEN, [year for year in range(1990, 2020) if year % 5]))
    assert found(series).count(("repeated_year", None, None)) == 1
    assert "repeated_year" not in screen(series).set_aside


# As for Malaysian men, the rate at 85+ sinks over the years to that at 80-84.
GROUPED = in_groups(WOMEN)
OVERCOUNTED = scaled(GROUPED, deaths=np.interp(GROUPED.year, (1990, 2019), (1, 0.53)), ages=[85])


@pytest.mark.parametrize(
    ("series", "age"),
    [
        (OVERCOUNTED, 85),
        (bare(OVERCOUNTED), 85),
        (scaled(WOMEN, deaths=np.exp(-0.085 * (WOMEN.age - 85).clip(0))), 90),
    ],
)
def test_old_age_rates_that_stop_rising_are_named_and_kept(series, age):
    assert found(series) == [("rates_stop_rising", None, age)]
    assert set_aside(series) is screen(series).series.refusal is None


def observed_table(series, year):
    parts = [part for part in observed_years(screen(series).series) if part.rates is not None]
    return next((part.rates[part.years.index(year)] for part in parts if year in part.years), None)


@pytest.mark.parametrize(("year", "age"), [(1990, 70), (2005, 60), (2019, 70), (2019, 80)])
@pytest.mark.parametrize("form", [lambda series: series, bare, in_groups])
def test_a_lone_cell_does_not_cost_its_year_the_life_table(form, year, age):
    whole = form(WOMEN)
    tenfold = np.where((whole.year == year) & (whole.age == age), 10, 1)
    series = replace(whole, exposure=whole.exposure * tenfold, rate=whole.rate / tenfold)
    assert set_aside(series) == (year, year, age, age)
    estimated, true = observed_table(series, year), observed_table(whole, year)
    assert_allclose(estimated, true, rtol=0.12)
    survivors = [np.exp(-np.cumsum(rates)).sum() for rates in (estimated, true)]
    assert survivors[0] == pytest.approx(survivors[1], abs=0.1)


def test_a_block_of_cells_is_not_estimated():
    series = scaled(WOMEN, deaths=0.5, years=[2019], ages=(60, 100))
    assert observed_table(series, 2019) is None


def case(name):
    rows = pl.read_csv(outside("cases", "counts", f"{name}.csv.gz"), infer_schema_length=None)
    with warnings.catch_warnings(record=True, action="always") as caught:
        mortality.fit_model(rows, method="random_walk", paths=100, suspect_data="keep")
    return sorted(str(each.message) for each in caught if "mortality_accept" in str(each.message))


@pytest.mark.parametrize(
    ("name", "words", "count"),
    [
        ("small_clean", "", 0),
        ("small_rounded_to_5", "rounded to multiples of 5", 6),
        ("small_under_5_written_as_5", "0 to 5 are written as 5", 6),
        ("dutch_clean", "", 0),
        ("dutch_sexes_swapped", "Are the sexes swapped?", 2),
        ("dutch_total_as_male", "Is it of both sexes together?", 1),
    ],
)
def test_the_outside_cases(name, words, count):
    assert sum(words in message for message in case(name)) == count
