"""A project that release 0.1 stored, with two runs of history, opens whole and is built on."""

import tarfile
from pathlib import Path

import pytest
from polars.testing import assert_frame_equal

from tests.projects import query, run

HISTORY = ("runs", "fit_history", "annuity_history")


def unpack(folder):
    with tarfile.open(Path(__file__).with_name("stored_project.tar.xz")) as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return unpack(tmp_path_factory.mktemp("stored"))


@pytest.fixture(scope="module")
def rebuilt(built_once):
    return built_once("stored_project", unpack)


def test_todays_commands_read_the_stored_database(stored, tmp_path):
    sql = (
        "select round(annuity_factor('Denmark', 'male', 65, 0.03), 2) as price, count(*) from runs"
    )
    shown = run("mortality", "query", sql, "--csv", "--project-dir", stored).stdout
    assert shown.splitlines()[1] == "14.55,2"
    run("mortality", "export", "annuity_factors", tmp_path / "a.csv", "--project-dir", stored)
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 1 + 32


def test_a_new_build_keeps_every_stored_row_and_file(stored, rebuilt):
    assert query(rebuilt, "select run from runs order by run")["run"].to_list() == [1, 2, 3]
    for table in HISTORY:
        before = query(stored, f"from {table} order by all")
        after = query(rebuilt, f"from {table} where run < 3").select(before.columns)
        assert_frame_equal(after, before, check_row_order=False)
    for file in (stored / "history").rglob("*.parquet"):
        assert (rebuilt / file.relative_to(stored)).read_bytes() == file.read_bytes()


@pytest.mark.parametrize(
    "table",
    [
        "annuity_products",
        "annuity_payments",
        "annuity_scenarios",
        "discount_factors",
        "base_tables",
    ],
)
def test_the_stored_assumptions_are_read_as_they_were(stored, rebuilt, table):
    before = query(stored, f"from {table}")
    after = query(rebuilt, f"from {table}").select(before.columns)
    assert_frame_equal(after, before, check_row_order=False, rel_tol=1e-12, abs_tol=0)


def test_the_stored_forecast_stays_and_prices_move_only_by_the_old_age_taper(stored, rebuilt):
    rates = "select sex, year, age, death_rate from forecast_rates order by all"
    assert_frame_equal(query(rebuilt, rates), query(stored, rates), rel_tol=1e-9, abs_tol=0)
    # docs/upgrading.md: on single ages, the taper moves a price by under 0.1%.
    sql = "select sex, basis, product, scenario, age, annuity_factor from annuity_factors order by all"
    assert_frame_equal(query(rebuilt, sql), query(stored, sql), rel_tol=1e-3, abs_tol=0)


def test_movements_from_a_stored_run_have_one_step(stored, rebuilt):
    where = "where sex = 'male' and age = 65 and product = 'life_due' and scenario = 'base'"
    steps = query(rebuilt, f"select step, amount, opening_run from annuity_movements {where}")
    assert steps["step"].unique(maintain_order=True).to_list() == ["opening", "unsplit", "closing"]
    before = f"select annuity_factor from annuity_history {where} and run = 2 and basis = 'cohort'"
    assert sorted(steps.filter(step="opening", opening_run=2)["amount"]) == sorted(
        query(stored, before)["annuity_factor"]
    )
