"""Each kind of fault is found, once and in its place, and what is real passes."""

from dataclasses import replace

import numpy as np
import pytest

from mortality_udfs.data.screening import screen
from tests.data.screening.faults import (
    bare,
    by_amounts,
    found,
    found_and_set_aside,
    in_groups,
    in_periods,
    pensioners,
    scaled,
    set_aside,
    sound,
)
from tests.support import examples

SOUND = sound()
FORMS = {
    "counts": lambda series: series,
    "rates": bare,
    "groups": in_groups,
    "rates in groups": lambda series: bare(in_groups(series)),
    "from 60": lambda series: series.where(series.age >= 60),
}
every_form = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


@every_form
@pytest.mark.parametrize("year", [1990, 2005, 2019])
@pytest.mark.parametrize(
    ("fault", "code"),
    [
        ({"deaths": 0.82}, "deaths_missing"),
        ({"deaths": 0.5}, "deaths_missing"),
        ({"deaths": 0}, "deaths_missing"),
        ({"deaths": 2}, "year_out_of_scale"),
        ({"exposure": 0.001}, "year_out_of_scale"),
        ({"exposure": 1000}, "year_out_of_scale"),
    ],
    ids=str,
)
def test_a_faulty_year_is_set_aside_whole(form, year, fault, code):
    series = form(scaled(SOUND, years=[year], **fault))
    findings, extent = found_and_set_aside(series)
    assert findings == [(code, year, None)]
    assert extent == (year, year, series.age.min(), series.age.max())


@every_form
def test_the_old_ages_of_a_year_are_set_aside_alone(form):
    series = form(scaled(SOUND, deaths=0.6, years=[2019], ages=(80, 100)))
    findings, extent = found_and_set_aside(series)
    assert findings == [("deaths_missing", 2019, 80)]
    assert extent == (2019, 2019, 80, series.age.max())


@pytest.mark.parametrize("year", [1990, 2005, 2019])
@pytest.mark.parametrize("fault", [{"exposure": 10}, {"exposure": 0.1}, {"deaths": 0}], ids=str)
@pytest.mark.parametrize("form", [lambda series: series, bare], ids=["counts", "rates"])
@pytest.mark.parametrize("grouped", [False, True])
def test_a_wild_cell_is_set_aside_alone(grouped, form, fault, year):
    series = form(scaled(in_groups(SOUND) if grouped else SOUND, years=[year], ages=[70], **fault))
    findings, extent = found_and_set_aside(series)
    assert findings == [("outlying_cell", year, 70)]
    assert extent == (year, year, 70, 70)


def test_faults_do_not_hide_one_another():
    series = scaled(scaled(SOUND, deaths=0.7, years=[2019]), deaths=0.85, years=[2018])
    series = scaled(scaled(series, exposure=10, years=[2017], ages=[75]), exposure=12, years=[2000])
    assert sorted(found(series)) == [
        ("deaths_missing", 2018, None),
        ("deaths_missing", 2019, None),
        ("outlying_cell", 2017, 75),
        ("year_out_of_scale", 2000, None),
    ]


def test_most_years_in_a_wrong_unit_leave_the_plausible_ones():
    assert set_aside(scaled(SOUND, exposure=12, years=(1990, 2009))) == (1990, 2009, 0, 100)


@pytest.mark.parametrize("year", [1990, 2005, 2019])
def test_a_year_that_is_counted_twice(year):
    series = scaled(SOUND, deaths=2, exposure=2, years=[year])
    assert [code for code, _, _ in found(series)] == ["exposure_break"]
    assert set_aside(series) == (year, year, 0, 100)


@pytest.mark.parametrize(("year", "lost"), [(2017, (2017, 2019)), (2005, (1990, 2004))])
def test_a_census_revision_costs_the_years_on_one_side(year, lost):
    series = scaled(SOUND, exposure=1.08, years=(year, 2019), ages=(80, 100))
    findings, extent = found_and_set_aside(series)
    assert findings == [("exposure_break", year, None)]
    assert extent[:2] == lost


def test_a_period_is_screened_like_a_year():
    periods = in_periods(in_groups(SOUND))
    assert found(periods) == []
    assert found(scaled(periods, deaths=0.6, years=[2015])) == [("deaths_missing", 2015, None)]


@pytest.mark.parametrize(
    ("series", "code", "cause"),
    [
        (scaled(SOUND, exposure=12), "implausible_rates", "exposure in months"),
        (scaled(SOUND, exposure=0.001), "implausible_rates", "exposure in thousands"),
        (scaled(SOUND, exposure=0.001, ages=(0, 59)), "implausible_rates", "ages 20-39"),
        (bare(scaled(SOUND, deaths=1000)), "implausible_rates", "per 1,000"),
        (bare(scaled(SOUND, deaths=0.01)), "implausible_rates", "lower than any population"),
        (scaled(in_groups(SOUND, 80), deaths=0.25, ages=[80]), "rates_fall_with_age", "ages 80+"),
        (scaled(SOUND, deaths=0.4, ages=(85, 100)), "rates_fall_with_age", "ages 85-89"),
        (scaled(SOUND, deaths=0.75, years=(2010, 2019)), "deaths_missing", "stays down"),
    ],
)
def test_what_cannot_be_set_aside_costs_the_price(series, code, cause):
    result = screen(series)
    assert [finding.code for finding in result.findings] == [code]
    assert cause in result.series.refusal


@pytest.mark.parametrize(
    ("series", "lost"),
    [
        (scaled(SOUND, deaths=0.3, ages=(95, 100)), (1990, 2019, 95, 100)),
        (scaled(SOUND, deaths=20, years=[2019], ages=[100]), (2019, 2019, 100, 100)),
    ],
)
def test_wild_top_ages_cost_no_price(series, lost):
    assert set_aside(series) == lost
    assert screen(series).series.refusal is None


def test_pension_amounts_are_named_and_kept():
    amounts = by_amounts(pensioners())
    assert found(amounts) == [("overdispersed", None, None)]
    assert set_aside(amounts) is None


@pytest.mark.parametrize("shown", [np.nan, 0])
def test_suppressed_counts_cost_their_ages(shown):
    series = sound(births=8_000)
    hidden = series.deaths < 10
    series = scaled(series, deaths=np.where(hidden, shown, 1))
    result = screen(series)
    assert [finding.code for finding in result.findings] == ["suppressed_counts"]
    kept = np.isin(series.age, series.age[np.isfinite(result.series.rate)])
    assert set(range(60, 90)) <= set(series.age[kept])
    assert hidden[kept].mean() < 0.01 < hidden.mean()


def test_suppression_at_pension_ages_costs_the_price():
    series = pensioners()
    series = scaled(series, deaths=np.where(series.deaths < 5, np.nan, 1))
    assert "suppressed" in screen(series).series.refusal


def test_ages_that_end_early_are_named_and_kept():
    assert found(SOUND.where(SOUND.age <= 80)) == [("ages_end_early", None, 80)]
    assert found(SOUND.where(SOUND.age <= 90)) == []


def pandemic(series, first):
    for year, excess in enumerate([1.3, 1.45, 1.1, 0.97], first):
        series = scaled(series, deaths=excess, years=[year], ages=(30, 100))
    return series


@every_form
@pytest.mark.parametrize(
    "series",
    [
        SOUND,
        *(pandemic(SOUND, first) for first in (1990, 2005, 2016, 2017, 2019)),
        scaled(SOUND, deaths=12, years=(2000, 2003), ages=(18, 40)),
        scaled(SOUND, deaths=1.4, exposure=1.4, years=(2005, 2019)),
        scaled(SOUND, deaths=np.where(SOUND.year - SOUND.age == 1919, 1.25, 1)),
        SOUND.where((SOUND.year < 1994) | (SOUND.year > 2014)),
    ],
    ids=["sound", *(f"pandemic {n}" for n in range(5)), "war", "new territory", "cohort", "gap"],
)
def test_real_events_pass(form, series):
    assert found(form(series)) == []


@pytest.mark.parametrize("births", [30, 300, 3000])
@pytest.mark.parametrize("form", [lambda series: series, bare], ids=["counts", "rates"])
def test_small_populations_pass(births, form):
    for seed in range(examples(12)):
        assert found(form(sound(births=births, seed=seed))) == [], seed


def test_rounded_rates_pass():
    assert found(replace(bare(SOUND), rate=SOUND.rate.round(4))) == []


@pytest.mark.parametrize("seed", range(4))
def test_no_shape_of_data_breaks_the_screens(seed):
    """Whatever is set aside, the rest is left as it was, and every message has its figures."""
    random = np.random.default_rng(seed)
    for _ in range(examples(40)):
        series = SOUND.where(SOUND.year >= random.choice([2008, 2016, 2018, 2019]))
        series = series.where(series.age >= random.choice([0, 60, 99]))
        for _ in range(3):
            years, ages = (
                np.sort(random.integers(2008, 2021, 2)),
                np.sort(random.integers(0, 120, 2)),
            )
            series = scaled(series, random.choice([0, np.nan, 1e-9, 1e9]), 1, years, ages)
        series = bare(series) if random.random() < 0.3 else series
        result = screen(series)
        kept = np.isfinite(result.series.rate)
        assert (result.series.rate[kept] == series.rate[kept]).all()
        assert not [f for f in result.findings if " nan" in f.message or " inf " in f.message]
