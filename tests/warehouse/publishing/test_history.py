import json
import shutil

import duckdb
import pytest

from mortality_udfs.errors import MortalityError
from mortality_udfs.warehouse.publishing import history
from mortality_udfs.warehouse.publishing.publish import UPGRADE_BUILD, NotPublishable, publish
from tests.once import made_once
from tests.warehouse.publishing import mock
from tests.warehouse.publishing.mock import build, build_and_publish, published_once, query

FACTORS = "select run, max(annuity_factor), count(*) from annuity_history group by all order by all"
AWKWARD = "run=9/it's [a] *"


@pytest.fixture
def two_runs(tmp_path_factory):
    """A folder whose project, at the path AWKWARD, has published the factors 1 and 2."""

    def make(folder):
        (folder / AWKWARD).mkdir(parents=True)
        build_and_publish(folder / AWKWARD, 1)
        build_and_publish(folder / AWKWARD, 2)

    return made_once(tmp_path_factory, "two_runs", make)


@pytest.fixture
def second_run(tmp_path_factory):
    """second_run(change, sql) queries the history that a changed build would publish, in memory."""
    runs = published_once(tmp_path_factory, 15) / "history"

    def rows(change, sql):
        with mock.attached(":memory:", "staged") as connection:
            mock.create_tables(connection, then=change)
            connection.execute(UPGRADE_BUILD.read_text(encoding="utf-8"))
            history.create_tables(connection, runs, "the second")
            return connection.execute(sql).fetchall()

    return rows


def test_runs_record_what_went_in(tmp_path):
    build_and_publish(tmp_path)
    [(run, version, settings, inputs, age, format_version)] = query(
        tmp_path,
        "select run, version, settings, inputs, epoch(now()) - epoch(published_at), format_version "
        "from runs",
    )
    assert (run, version, format_version) == (1, "1.0", 1)
    assert json.loads(settings)["paths"] == 100
    assert json.loads(inputs) == {"data/a.csv": "aa", "assumptions/c.csv": "cc"}
    assert 0 <= age < 600
    assert query(tmp_path, "from annuity_changes") == []


@pytest.mark.parametrize("lost", ["output", "history"])
def test_history_outlives_the_build_database_and_either_copy(tmp_path, two_runs, lost):
    project = shutil.copytree(two_runs, tmp_path, dirs_exist_ok=True) / AWKWARD
    shutil.rmtree(project / lost)
    build_and_publish(project, 3)
    assert query(project, FACTORS) == [(1, 1, 4), (2, 2, 4), (3, 3, 4)]


def test_one_build_is_one_run_however_often_it_is_published(tmp_path):
    database = build(tmp_path, 1, name="first")
    publish(tmp_path, database)
    publish(tmp_path, database)
    assert query(tmp_path, FACTORS) == [(1, 1, 4)]
    build_and_publish(tmp_path, 2)
    with pytest.raises(NotPublishable, match="was run 1, and a later one"):
        publish(tmp_path, database)


def test_old_runs_can_be_pruned(tmp_path, two_runs):
    shutil.copytree(two_runs / AWKWARD, tmp_path, dirs_exist_ok=True)
    shutil.rmtree(tmp_path / "history" / "000001")
    build_and_publish(tmp_path, 3)
    assert query(tmp_path, FACTORS) == [(2, 2, 4), (3, 3, 4)]


@pytest.mark.parametrize("lost", [None, "output", "history"])
def test_a_newer_format_is_never_overwritten(tmp_path, tmp_path_factory, monkeypatch, lost):
    with monkeypatch.context() as later_version:
        later_version.setattr(history, "FORMAT_VERSION", 2)
        newer = made_once(tmp_path_factory, "format_2", build_and_publish)
    shutil.copytree(newer, tmp_path, dirs_exist_ok=True)
    if lost:
        shutil.rmtree(tmp_path / lost)
    before = {file: file.read_bytes() for file in tmp_path.rglob("*.parquet")}
    with pytest.raises(MortalityError, match=r"has format 2.*Upgrade"):
        build_and_publish(tmp_path, 2)
    assert {file: file.read_bytes() for file in tmp_path.rglob("*.parquet")} == before


@pytest.mark.parametrize("table", history.KEPT)
def test_damaged_history_is_reported_and_not_dropped(tmp_path, first_run, table):
    first_run(1)
    (tmp_path / "history" / "000001" / f"{table}.parquet").write_text("damaged")
    with pytest.raises(MortalityError, match=rf"(?s)cannot be read.*000001.{table}"):
        build_and_publish(tmp_path, 2)
    shutil.rmtree(tmp_path / "history" / "000001")
    build_and_publish(tmp_path, 2)
    assert query(tmp_path, FACTORS) == [(1, 1, 4), (2, 2, 4)]


def setting(**values):
    return f"update run_settings set settings = json_merge_patch(settings, '{json.dumps(values)}');"


def move(where):
    return f"update annuity_factors set annuity_factor = 16 where {where};"


NEW_DATA = "update fit_summary set data_hash = 'new' where population = 'A';"
LONGER_LIVES = "update annuity_factors set life_expectancy = 21;"
NEW_CURVE = "update discount_factors set discount_factor = 0.9 where curve = 'flat_3';"


@pytest.mark.parametrize(
    ("change", "reasons"),
    [  # In the order acf A, acf B, lc A, lc B.
        (setting(horizon=10), ["unchanged"] * 4),
        (
            NEW_DATA + move("population = 'A' or model = 'acf'"),
            ["data", "data of other series", "data", "unchanged"],
        ),
        (
            NEW_DATA + NEW_CURVE + LONGER_LIVES + move("true"),
            [
                "data, assumptions",
                "data of other series, assumptions",
                "data, assumptions",
                "assumptions",
            ],
        ),
        (
            "update fit_summary set options = '{\"min_age\": 5}' where model = 'lc';"
            + move("model = 'lc'"),
            ["unchanged", "unchanged", "model settings", "model settings"],
        ),
        (setting(year_weights={"2020": 0}) + move("true"), ["model settings"] * 4),
        (
            setting(groups={"all": ["A", "B"]}) + NEW_CURVE + LONGER_LIVES + move("true"),
            ["model settings, assumptions"] * 2 + ["assumptions"] * 2,
        ),
        # New data that leave mortality where it was are not to blame.
        (NEW_DATA + NEW_CURVE + move("true"), ["assumptions"] * 4),
        (setting(horizon=10) + NEW_CURVE + move("true"), ["assumptions"] * 4),
        ("update annuity_products set guarantee = 5;" + move("true"), ["assumptions"] * 4),
        ("update annuity_scenarios set rate_shift = 1;" + move("true"), ["assumptions"] * 4),
        ("update base_tables set death_probability = 0;" + move("true"), ["assumptions"] * 4),
        (
            NEW_DATA + NEW_CURVE.replace("flat_3", "other") + move("population = 'A'"),
            ["data", "unchanged", "data", "unchanged"],
        ),
        (
            "alter table annuity_scenarios add age_rating integer default 2;" + move("true"),
            ["assumptions"] * 4,
        ),
        (
            "alter table annuity_scenarios add improvement_scale text default 'MP';"
            "create table improvement_scales as select 'MP' as scale, 0.01 as improvement;"
            + move("true"),
            ["assumptions"] * 4,
        ),
        (setting(suspect_data="keep") + move("true"), ["model settings"] * 4),
        ("update run_settings set version = '1.1';" + move("true"), ["version"] * 4),
        (move("true"), ["unexplained"] * 4),
        (
            "update annuity_factors set age = 70 where model = 'lc' and population = 'B';",
            ["unchanged"] * 3 + ["removed", "new"],
        ),
    ],
)
def test_why_a_number_moved(second_run, change, reasons):
    found = second_run(change, "select reason from annuity_changes order by model, population, age")
    assert [reason for (reason,) in found] == reasons


def test_the_change_is_from_the_run_before_even_in_a_new_valuation_year(tmp_path, first_run):
    first_run(1)
    build_and_publish(tmp_path, 10)
    later = "update annuity_factors set valuation_year = 2021, life_expectancy = 20.5"
    database = build_and_publish(tmp_path, 11, then=later)
    with duckdb.connect(database, read_only=True) as connection:
        assert connection.sql("""
            select distinct
                run, previous_run, valuation_year, previous_valuation_year, change,
                relative_change, life_expectancy_change
            from annuity_changes
        """).fetchall() == [(3, 2, 2021, 2020, 1, 0.1, 0.5)]


def test_each_runs_assumptions_are_kept(tmp_path, first_run):
    first_run()
    build_and_publish(tmp_path, then="update discount_factors set spot_rate = 0.036")
    sql = "select run, definition ->> '1' from assumption_history where name = 'other' order by run"
    assert query(tmp_path, sql) == [(1, "0.03"), (2, "0.036")]


def code(digest):
    return f"create or replace table run_settings as select *, '{digest}' as code_hash from run_settings;"


def test_two_commits_of_one_version_are_told_apart(tmp_path):
    build_and_publish(tmp_path, then=code("a"))
    build_and_publish(tmp_path, then=code("b") + move("true"))
    assert query(tmp_path, "select code_hash from runs order by run") == [("a",), ("b",)]
    assert query(tmp_path, "select distinct reason from annuity_changes") == [("version",)]


def test_a_method_says_whether_it_pools(second_run):
    declared = "alter table fit_summary add column pools boolean default true;"
    change = declared + NEW_DATA + NEW_CURVE + LONGER_LIVES + move("true")
    assert second_run(
        change, "select reason from annuity_changes where model = 'lc' and population = 'B'"
    ) == [("data of other series, assumptions",)]


@pytest.mark.parametrize("lost", ["output", "history"])
def test_what_was_added_to_format_1_lies_in_files_of_its_own(tmp_path, first_run, lost):
    liabilities = (
        "create table scheme_liabilities as "
        "select 'staff' as scheme, 'flat_3' as curve, 'base' as scenario, 7.0 as liability;"
    )
    first_run()
    (tmp_path / "history" / "000001" / "run_origins.parquet").unlink()
    build_and_publish(tmp_path, then=liabilities + code("a"))
    shutil.rmtree(tmp_path / lost)
    build_and_publish(tmp_path, then=liabilities + code("b"))
    assert query(tmp_path, "select run, liability from liability_history") == [(2, 7), (3, 7)]
    assert query(tmp_path, "select code_hash from runs order by run") == [(None,), ("a",), ("b",)]
    for run in history.recorded_runs(tmp_path / "history"):
        assert duckdb.read_parquet(str(run / "runs.parquet")).columns[-1] == "format_version"
