"""What becomes of suspect data: the settings, and their way to fits, backtests and tables."""

import re
import warnings
from datetime import date

import polars as pl
import pytest
import yaml
from numpy.testing import assert_array_equal

import mortality_udfs as mortality
from mortality_udfs.data.screening import screen
from mortality_udfs.errors import FitError, InputError, MortalityWarning, SettingsError
from mortality_udfs.fitting import plan
from mortality_udfs.fitting.configuration import parse_settings
from mortality_udfs.forecast.paths import central_log_rates
from mortality_udfs.settings.screening import Acceptance
from mortality_udfs.warehouse.runtime.in_memory import InMemoryProject
from tests.data.screening.faults import by_amounts, frame, pensioners, prices, scaled, sound
from tests.projects import denmark_rows
from tests.support import forecasters

SOUND = sound()
INCOMPLETE = scaled(SOUND, deaths=0.85, years=[2019])
IN_MONTHS = scaled(SOUND, exposure=12)

pytestmark = pytest.mark.filterwarnings("ignore", category=MortalityWarning)


@pytest.mark.parametrize("series", [INCOMPLETE, IN_MONTHS, scaled(SOUND, 9, 1, [2000], [70])])
def test_the_entry_that_a_warning_offers_accepts_it(series):
    (warning,) = screen(series).findings
    entry = Acceptance(**yaml.safe_load(re.search(r"\{code.*\}", warning.message)[0]))
    result = screen(series, accept=[entry])
    assert (warning.severity, result.findings[0].severity) == ("warning", "info")
    assert result.series.digest == series.digest != screen(series).series.digest


@pytest.mark.parametrize("other", [{"year": 2018}, {"population": "Other"}, {"sex": "male"}])
def test_an_entry_accepts_only_what_it_names(other):
    result = screen(INCOMPLETE, accept=[Acceptance(code="deaths_missing", **other)])
    assert result.set_aside["deaths_missing"].sum() == 101


@pytest.mark.parametrize("series", [INCOMPLETE, IN_MONTHS])
def test_keep_warns_and_alters_nothing(series):
    result = screen(series, "keep")
    assert [finding.severity for finding in result.findings] == ["warning"]
    assert result.series.digest == series.digest


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"accept": [{"code": "death_missing"}]}, "Did you mean 'deaths_missing'"),
        ({"accept": [{"code": "deaths_missing", "population": "Tset"}]}, "Did you mean 'Test'"),
        ({"year_weights": {"Tset": {2020: 0}}}, "Did you mean 'Test'"),
        ({"year_weights": {"Test": 0}}, "'Test' is not a year"),
        ({"year_weights": {"Test": {2020: 2}}}, "Test.2020 cannot be 2"),
        ({"suspect_data": "drop"}, "set_aside, keep, stop"),
    ],
)
def test_a_mistaken_setting_is_refused(variables, message):
    with pytest.raises(SettingsError, match=message):
        parse_settings({f"mortality_{name}": value for name, value in variables.items()}, ["Test"])


def with_a_coarse_year(rows):
    """The ages from 70 are one open group in 1990."""
    is_merged = (pl.col("year") == 1990) & (pl.col("age") >= 70)
    rows = rows.with_columns(
        age=pl.when(is_merged).then(70).otherwise("age"),
        age_width=pl.when(~is_merged).then("age_width"),
    )
    return rows.group_by(pl.exclude("deaths", "exposure")).sum()


@pytest.fixture(scope="module")
def spoilt():
    rows = frame(
        sound=SOUND,
        shorter=SOUND.where(SOUND.year < 2019),
        incomplete=INCOMPLETE,
        mistyped=scaled(SOUND, exposure=10, years=[2019], ages=[70]),
        months=IN_MONTHS,
        lives=pensioners(),
        amounts=by_amounts(pensioners()),
    )
    rows = pl.concat([rows, with_a_coarse_year(frame(coarse=SOUND))])
    with warnings.catch_warnings(action="ignore", category=MortalityWarning):
        return rows, mortality.fit_model(rows, method="ensemble", borrow=False, paths=100)


def test_each_price_is_that_of_the_data_without_the_fault_or_is_withheld(spoilt):
    price = prices(spoilt[1])
    assert price["incomplete"] == pytest.approx(price["shorter"], rel=1e-9)
    assert price["mistyped"] == pytest.approx(price["sound"], rel=0.001)
    assert price["amounts"] == pytest.approx(price["lives"], rel=0.03)
    assert "months" not in price
    assert "exposure in months" in spoilt[1].fit_summary().filter(population="months")["reason"][0]


def test_cells_are_listed_and_lose_their_life_tables_but_stay_observed(spoilt):
    rows, result = spoilt
    listed = result.table("set_aside_cells").group_by("population", "year", "code").len()
    assert sorted(listed.rows()) == [
        ("incomplete", 2019, "deaths_missing", 46),
        ("mistyped", 2019, "outlying_cell", 1),
    ]
    observed = result.table("observed_rates").select(rows.columns)
    assert sorted(observed.rows()) == sorted(rows.rows())
    tables = (
        result.life_tables().filter(model="observed").group_by("population").agg(pl.max("year"))
    )
    last = dict(tables.rows())
    assert (last["sound"], last["incomplete"], last.get("months")) == (2019, 2018, None)
    assert last["mistyped"] == 2019


def test_a_neighbours_incomplete_year_is_not_borrowed():
    def price(neighbour):
        rows = frame(own=sound(seed=1), neighbour=neighbour)
        return prices(mortality.fit_model(rows, method="recent_trend", paths=100))["own"]

    assert price(scaled(SOUND, deaths=0.5, years=[2019])) == pytest.approx(price(SOUND), rel=0.002)


@pytest.mark.parametrize("lost", [(2019, 2019), (1990, 2004), (2018, 2018)])
def test_years_that_one_sex_loses_hardly_move_the_other(lost):
    """The men have a shock in 2018, and the women an improvement of their own to share."""
    men = scaled(sound(sex="male"), deaths=1.2, years=[2018])
    women = scaled(SOUND, deaths=0.985 ** (SOUND.year - 1990))
    women = scaled(women, deaths=1.2, years=[2018])

    def level(women):
        _, fit = forecasters([women, men], {"method": "recent_trend"})
        return central_log_rates(fit, range(2030, 2031))[0, 65:90].mean()

    shorter = women.where((women.year < lost[0]) | (women.year > lost[1]))
    assert level(shorter) == pytest.approx(level(women), abs=0.012)


def test_a_backtest_is_not_scored_on_what_is_set_aside():
    rows = frame(a=scaled(INCOMPLETE, exposure=10, years=[2017], ages=[70]))
    result = mortality.fit_model(rows, method="lee_carter", paths=100, backtest={"origins": [2015]})
    scored = result.table("backtest_cells").group_by("horizon").len()
    assert sorted(scored.rows()) == [(1, 46), (2, 45), (3, 46)]


def test_a_backtest_screens_with_what_was_known_at_its_origin():
    """A fall of a tenth looks like missing deaths, until the next years show it to be real."""
    series = scaled(SOUND, deaths=0.935, years=(2010, 2019))
    whole, then = screen(series).series, screen(series.where(series.year <= 2010)).series
    assert whole.digest == series.digest
    (model,) = plan.models(parse_settings({"mortality_models": {"m": {"method": "lee_carter"}}}))

    def fitted(model, series):
        (outcome,) = model.fit(model.batches([series])[0], model.borrow([series]))
        assert outcome.series is series
        return outcome.forecaster

    assert fitted(model, then).surface.last_year == 2009
    assert_array_equal(fitted(model.ending_in(2010), whole).fitted(), fitted(model, then).fitted())


def test_when_every_series_is_refused_the_error_says_why():
    with pytest.raises(FitError, match=r"exposure in months.*mortality_accept"):
        mortality.fit_model(frame(a=IN_MONTHS), method="lee_carter")


def test_stop_stops():
    with pytest.raises(InputError, match=r"2019 has 8.% of the deaths"):
        mortality.fit_model(frame(a=INCOMPLETE), method="lee_carter", suspect_data="stop")


def test_one_coarse_year_does_not_move_the_price(spoilt):
    _, result = spoilt
    price = prices(result)
    assert price["coarse"] == pytest.approx(price["sound"], rel=0.001)
    is_theirs = pl.col("population").is_in(["sound", "coarse"]) | pl.col("population").is_null()
    codes = set(result.input_issues().filter(is_theirs)["code"])
    assert codes <= {"no_life_table", "zero_deaths", "old_valuation_year"}


def test_a_year_without_a_life_table_is_named_with_its_cause_and_remedy():
    rows = denmark_rows().filter(pl.col("age") >= 50, pl.col("year") >= 1990, sex="male")
    rows = rows.filter((pl.col("year") != 2000) | (pl.col("age") != 60))
    with warnings.catch_warnings(action="ignore"):
        found = mortality.fit_model(rows, method="lee_carter", paths=100).input_issues()
    message = found.filter(code="no_life_table")["message"].item()
    assert "no observed life table for 2000. In 2000, age 60 has no rate" in message
    assert "mend those ages in the data" in message


@pytest.mark.parametrize(
    ("ago", "variables", "severities"),
    [(4, {}, ["warning"]), (3, {}, []), (4, {"mortality_valuation_year": 2020}, [])],
)
def test_a_default_valuation_year_that_is_long_past(tmp_path, ago, variables, severities):
    last = date.today().year - ago
    rows = frame(a=SOUND).with_columns(pl.col("year") + last - 2019)
    variables |= {"mortality_input": "rows", "mortality_models": {"m": {"method": "random_walk"}}}
    project = InMemoryProject(tmp_path, variables, {"rows": rows.to_arrow()})
    found = project.table("valuation_year_findings")
    assert found["severity"].to_list() == severities
    assert found["message"].str.contains(f"1 January {last + 1}").all()
