from pathlib import Path

import duckdb
import pytest

from mortality_udfs.errors import MortalityError
from mortality_udfs.warehouse.publishing import copying
from mortality_udfs.warehouse.publishing.publish import NotPublishable, open_published, publish
from tests.warehouse.publishing.mock import build, build_and_publish, query

FACTOR = "select distinct factor from forecast_rates"


def test_views_of_any_schema_become_tables_with_their_comments(tmp_path):
    build_and_publish(
        tmp_path,
        name="mortality",
        then="""
            create schema host;
            create view host."it's mine" ("a b") as select factor from mortality.main.forecast_rates;
            comment on view host."it's mine" is 'Mine.';
            comment on column host."it's mine"."a b" is 'It''s a factor.';
        """,
    )
    (tmp_path / "mortality.duckdb").unlink()
    assert query(tmp_path, 'select distinct "a b" from "it\'s mine"') == [(15,)]
    assert query(
        tmp_path,
        "select tables.comment, columns.comment from duckdb_tables() as tables "
        "join duckdb_columns() as columns using (table_name) where column_name = 'a b'",
    ) == [("Mine.", "It's a factor.")]


def test_parquet_holds_exactly_the_published_tables(tmp_path):
    build_and_publish(tmp_path, then="create table dropped as select 1")
    build_and_publish(tmp_path)
    files = {file.stem for file in (tmp_path / "output" / "parquet").iterdir()}
    assert files == {name for (name,) in query(tmp_path, "show tables")}
    assert "dropped" not in files
    assert {path.name for path in (tmp_path / "output").iterdir()} == {
        "mortality.duckdb",
        "parquet",
    }


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("create table Runs as select 1", "'runs' is taken"),
        ('create table "../a" as select 1', "cannot name a file"),
        ("create table a as select 1; create view b as from a; drop table a", "b cannot be copied"),
    ],
)
def test_a_model_that_cannot_be_published_is_named(tmp_path, sql, message):
    with pytest.raises(MortalityError, match=message):
        build_and_publish(tmp_path, then=sql)
    assert not list(tmp_path.glob("output/*"))


def test_the_gate_wants_a_stamp_that_says_passed(tmp_path):
    database = tmp_path / "a.duckdb"
    with pytest.raises(NotPublishable, match="there is no build database"):
        publish(tmp_path, database)
    duckdb.connect(database).close()
    with pytest.raises(NotPublishable, match="no dbt build of the package"):
        publish(tmp_path, database)
    with pytest.raises(NotPublishable, match="it is a mock"):
        build_and_publish(tmp_path, status="failed")
    with pytest.raises(MortalityError, match="Nothing is published"):
        open_published(tmp_path)


def test_open_published_is_read_only_and_sees_the_latest_run(tmp_path, first_run):
    first_run(1)
    with open_published(tmp_path) as older:
        build_and_publish(tmp_path, 2)
        assert query(tmp_path, FACTOR) == [(2,)]
        assert older.sql(FACTOR).fetchall() == [(1,)]
        with pytest.raises(duckdb.Error, match="read-only"):
            older.execute("delete from runs")


@pytest.mark.parametrize(
    ("held", "message", "factor"),
    [("mortality.duckdb", "Windows refuses", 1), ("parquet", "still holds the run before", 2)],
)
def test_a_file_that_windows_will_not_replace(
    tmp_path, first_run, monkeypatch, held, message, factor
):
    first_run(1)
    database = build(tmp_path, 2)
    replace = Path.replace

    def refuse(source, target):
        if source.name == held:
            raise PermissionError
        return replace(source, target)

    with monkeypatch.context() as windows:
        windows.setattr(Path, "replace", refuse)
        windows.setattr("mortality_udfs.warehouse.publishing.atomic._exchange", lambda *_: False)
        with pytest.raises(MortalityError, match=message):
            publish(tmp_path, database)
    assert query(tmp_path, FACTOR) == [(factor,)]
    publish(tmp_path, database)
    assert query(tmp_path, "select run from runs") == [(1,), (2,)]


def test_a_build_that_selected_nothing_does_not_pass_off_the_one_before(tmp_path):
    with pytest.raises(NotPublishable, match="selected none"):
        publish(tmp_path, build(tmp_path), built_by="a later invocation")


def test_forecasts_are_copied_from_the_last_time_only_while_they_are_the_same(
    tmp_path, monkeypatch
):
    copied, copy_table = [], copying.copy_table
    monkeypatch.setattr(copying, "WORTH_KEEPING", 0)
    monkeypatch.setattr(copying, "copy_table", lambda *to: (copied.append(to[2]), copy_table(*to)))

    def is_copied(factor, then=""):
        copied.clear()
        publish(tmp_path, build(tmp_path, factor, then), artefacts=tmp_path / "target")
        file = tmp_path / "output" / "parquet" / "forecast_rates.parquet"
        assert query(tmp_path, FACTOR) == [(factor,)]
        assert duckdb.read_parquet(str(file)).max("factor").fetchall() == [(factor,)]
        assert "annuity_factors" in copied
        return "forecast_rates" in copied

    assert [is_copied(15), is_copied(15), is_copied(16), is_copied(16)] == [
        True,
        False,
        True,
        False,
    ]
    (tmp_path / "target" / "mortality_forecasts" / "forecast_rates.parquet").write_text("damaged")
    assert is_copied(16)
    assert is_copied(16, "comment on table forecast_rates is 'New.'")
