"""The staging models' checks, as `mortality check` runs them."""

from dataclasses import replace

import polars as pl
import pytest

from mortality_udfs.cli.checking import check_project
from mortality_udfs.errors import InputError
from tests.projects import build, create, run, tidy
from tests.quick import slow
from tests.support import simulated

ROWS = tidy(simulated(years=3))
AGE_2 = (pl.col("age") == 2) & (pl.col("year") == 1990)


def changed(**values):
    return ROWS.with_columns(
        pl.when(AGE_2).then(pl.lit(value)).otherwise(name).alias(name)
        for name, value in values.items()
    )


def checked(folder, rows):
    return "\n".join(check_project(create(folder, rows), "{}"))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (changed(deaths=-1), "line 4 .*age 2.*deaths cannot be negative"),
        (changed(exposure=-5), "line 4 .*exposure cannot be negative"),
        (changed(age_width=3), "line 5 .*overlaps the group from age 2 in data/rows.csv, line 4"),
        (changed(age_width=None), "line 5 .*overlaps the group from age 2"),
        (
            pl.concat([ROWS, changed(deaths=999).filter(AGE_2)]),
            "line 305 .*also in data/rows.csv, line 4",
        ),
    ],
)
def test_errors_name_the_file_the_row_and_the_remedy(tmp_path, rows, message):
    with pytest.raises(InputError, match=f"data/rows.csv, {message}"):
        checked(tmp_path, rows)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (ROWS.rename({"deaths": "exposure", "exposure": "deaths"}), "columns swapped"),
        (ROWS.with_columns(pl.col("exposure") / 1000), "exposure in thousands"),
        (ROWS.with_columns(pl.col("deaths") / 1000), "deaths in thousands"),
        (changed(exposure=0), "an exposure of 0"),
        (changed(deaths=None), "1 cell lacks deaths"),
        (ROWS.filter(~AGE_2), "gap in the ages"),
        (pl.concat([ROWS, ROWS.filter(AGE_2)]), "count once"),
    ],
)
def test_oddities_warn(tmp_path, rows, message):
    warnings = [line for line in checked(tmp_path, rows).splitlines() if line.startswith("warning")]
    assert any(message in line for line in warnings)


def test_rates_per_thousand_stop_the_reader_and_warn_if_the_user_insists(tmp_path):
    rate = 1000 * pl.col("deaths") / pl.col("exposure")
    rows = ROWS.with_columns(death_rate=rate).drop("deaths", "exposure")
    with pytest.raises(InputError, match="per 1,000"):
        checked(tmp_path / "asked", rows)
    project = create(tmp_path / "insisted", rows, files={"rows.csv": {"per": 1}})
    lines = check_project(project, "{}")
    assert any(line.startswith("warning") and "per 1,000" in line for line in lines)


def test_clean_data_give_no_warning_and_their_totals(tmp_path):
    printed = checked(tmp_path, ROWS)
    assert "warning" not in printed
    assert f"1990-1992  0-100+    303  {ROWS['deaths'].sum():6.0f}" in printed


@slow
def test_check_fits_nothing(tmp_path):
    assert "ensemble (the headline)" in run("mortality", "check", cwd=create(tmp_path, ROWS)).stdout
    assert not list(tmp_path.glob("*.duckdb"))


def no_deaths():
    surface = simulated(years=6)
    return tidy(replace(surface, deaths=surface.deaths * 0))


@pytest.mark.parametrize(
    ("rows", "variables", "message"),
    [
        (
            changed(deaths=-1),
            {},
            "data/rows.csv, line 4 (Test, female, 1990, age 2): deaths cannot",
        ),
        (None, {}, "data"),
        (ROWS, {"horizn": 5}, "Did you mean 'mortality_horizon'"),
        (no_deaths(), {"backtest": False}, "Nothing could be fitted."),
    ],
    ids=["negative", "empty", "setting", "nothing fits"],
)
def test_a_build_stops_with_a_message_and_publishes_nothing(tmp_path, rows, variables, message):
    done = build(create(tmp_path, rows, workers=1, **variables), "--quiet", check=False)
    assert done.returncode == 1
    assert message in done.stdout.partition("Invalid Input Error")[2]
    assert "Traceback" not in done.stdout
    assert not (tmp_path / "output" / "mortality.duckdb").exists()
