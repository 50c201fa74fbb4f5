"""The API gives a build's tables, with a build's checks."""

import subprocess
import sys

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import mortality_udfs as mortality
from mortality_udfs.settings import DEFAULT_MODELS
from tests.projects import denmark_rows, query, tidy
from tests.quick import slow
from tests.support import ROOT, simulated

TABLES = (
    *("fit_summary", "age_parameters", "period_indices", "forecast_rates", "life_tables"),
    *("life_expectancy", "annuity_factors", "backtest_errors"),
)
SMALL = tidy(simulated(years=20, first_age=50))


def fit(rows=SMALL, **options):
    return mortality.fit_model(rows, "lee_carter", paths=100, **options)


@pytest.fixture(scope="module")
def usual():
    return fit()


@pytest.mark.parametrize("model", ["acf", "ensemble"])
def test_tables_equal_the_demos(demo, model):
    rates = query(demo, "from observed_rates")
    result = mortality.fit_model(rates, name=model, **DEFAULT_MODELS[model])
    for name in TABLES:
        built = query(demo, f"from {name} where model in (?, 'observed')", model)
        found = getattr(result, name)()
        keys = [column for column, kind in built.schema.items() if not kind.is_float()]
        assert_frame_equal(found.sort(keys), built.sort(keys), rel_tol=1e-9, abs_tol=1e-12)
    assert result.input_issues().schema == query(demo, "from input_issues").schema


@pytest.mark.parametrize("form", ["to_pandas", "to_arrow", "lazy", "reverse"])
def test_any_frame_gives_the_same_parameters(usual, form):
    assert_frame_equal(fit(getattr(SMALL, form)()).age_parameters(), usual.age_parameters())


def test_read_rates_gives_observed_rates(demo, tmp_path):
    denmark_rows().drop("population").write_csv(tmp_path / "rows.csv")
    built = query(demo, "from observed_rates where population = 'Denmark'")
    for path in (tmp_path, tmp_path / "rows.csv"):
        found = mortality.read_rates(path, population="Denmark")
        assert_frame_equal(found, built)


def test_an_argument_gives_what_the_setting_gives_and_changes_nothing_else(usual):
    before = usual.annuity_factors()
    asked = usual.annuity_factors(ages=np.array([60, 70]), valuation_year=2015)
    assert_frame_equal(asked, fit(annuity_ages=(60, 70), valuation_year=2015).annuity_factors())
    assert_frame_equal(usual.annuity_factors(), before)


def test_interest_prices_as_a_flat_curve_does(usual, tmp_path):
    (tmp_path / "curves.csv").write_text("curve,term,rate\nflat_5,1,0.05\n")
    with_file = fit(assumptions=tmp_path)
    assert_frame_equal(usual.annuity_factors(interest=0.05), with_file.annuity_factors())
    assert with_file.annuity_factors(interest=0.05)["curve"].unique().to_list() == ["interest_5"]


def test_the_bands_are_the_quantiles_of_the_simulated_rates(usual):
    bands = usual.forecast_rates(3).select("year", "age", "lower_80", "upper_80")
    paths, rate = usual.simulate(paths=4000, horizon=3), pl.col("death_rate")
    shares = (
        paths.join(bands, on=["year", "age"])
        .group_by("year", "age")
        .agg(below=(rate < pl.col("lower_80")).mean(), above=(rate > pl.col("upper_80")).mean())
    )
    # The bands are exact, and a share of 4,000 paths has a standard error of 0.005.
    assert shares.height == bands.height
    assert shares.select("below", "above").to_numpy() == pytest.approx(0.1, abs=0.015)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda _: fit(SMALL.with_columns(deaths=-1)), mortality.InputError, "cannot be negative"),
        (lambda _: fit(SMALL.drop("exposure")), mortality.InputError, "lacks exposure"),
        (lambda _: fit("data/"), mortality.InputError, "call read_rates"),
        (lambda _: fit(lastyear=2000), mortality.SettingsError, "Did you mean 'last_year'"),
        (lambda _: fit(robust=False), mortality.SettingsError, "does not take 'robust'"),
        (lambda _: fit(last_year=1992), mortality.FitError, "at least 5 years"),
        (lambda done: done.forecast_rates(0), mortality.SettingsError, "horizon cannot be 0"),
        (lambda done: done.annuity_factors(3), mortality.InputError, "For 3%, write 0.03"),
        (
            lambda done: done.table("life_table"),
            mortality.SettingsError,
            "Did you mean 'life_tables'",
        ),
        (lambda _: mortality.read_rates("absent"), mortality.InputError, "no file or folder"),
    ],
)
def test_bad_input_gets_a_builds_message(usual, call, error, message):
    with pytest.raises(error, match=message):
        call(usual)


def test_a_builds_warnings_are_python_warnings():
    with pytest.warns(mortality.MortalityWarning, match="repeat one another") as caught:
        result = fit(pl.concat([SMALL, SMALL.head(1)]))
    assert caught[0].filename == __file__
    with pytest.warns(mortality.MortalityWarning, match="No price at age 40"):
        assert result.annuity_factors(ages=[40, 65])["age"].unique().to_list() == [65]


def test_a_table_that_fails_a_dbt_test_is_refused():
    result = fit()
    result.fit_summary()
    project = result._project
    table = project.relation("age_parameters").sql_query().removeprefix("from ")
    project.connection.execute(f"update {table} set b_x = 2 * b_x")
    with pytest.raises(mortality.FitError, match="b_x_sums_to_one"):
        result.age_parameters()


@slow
def test_importing_loads_no_heavy_library_and_fitting_loads_no_dbt():
    program = """
import sys
import mortality_udfs as mortality
assert not {"numpy", "polars", "duckdb", "pydantic"} & set(sys.modules)
rates = mortality.read_rates("seeds/demo_denmark.csv")
mortality.fit_model(rates, "lee_carter", paths=100).annuity_factors()
print([name for name in sys.modules if name.startswith(("dbt", "streamlit"))])
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=ROOT)
    assert done.stdout == "[]\n", done.stderr
