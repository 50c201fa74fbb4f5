"""`mortality sync` against a real server: what arrives, and what it leaves alone."""

import shutil

import polars as pl
import pytest

from mortality_udfs.bi.sync import keys, sync
from mortality_udfs.bi.sync.server import SyncRefused, connect
from mortality_udfs.errors import MortalityError
from mortality_udfs.warehouse.publishing.published import open_published, table_names
from mortality_udfs.warehouse.quoting import identifier
from tests.dashboard.support import prepare
from tests.projects import run
from tests.promises.test_stored_project import unpack
from tests.warehouse.publishing.mock import build_and_publish

FACTOR = "select distinct annuity_factor from mortality.annuity_factors"
MEMBERS = "create table member_values as select 'Ada' as member, 9000::double as liability;"
KEY = """
    select indexdef from pg_indexes where schemaname = 'mortality' and tablename = '{}'
"""
COMMENTS = """
    select relname::text, attname::text, description
    from pg_description
    inner join pg_class on pg_class.oid = objoid and relnamespace = 'mortality'::regnamespace
    left join pg_attribute on attrelid = objoid and attnum = objsubid
    where relname != 'mortality_sync'
"""


def command(project, url, *flags):
    return run("mortality", "sync", url, "--project-dir", project, *flags, check=False)


def test_every_row_comment_and_key_of_the_demo_arrives(demo, database):
    assert "Copied run 1" in command(demo, database.url).stdout
    with open_published(demo) as published, connect(database.url) as server:
        names = table_names(published)
        assert set(keys.KEYS) <= set(names)
        for name in names:
            with server.connection.cursor() as cursor:
                cursor.execute(f"select * from mortality.{name}")
                copied = pl.from_arrow(cursor.fetch_arrow_table())
            rows = published.table(name).pl()
            assert copied.schema == rows.schema, name
            assert copied.sort(pl.all()).equals(rows.sort(pl.all())), name
        comments = published.sql("""
            select table_name, column_name, comment from duckdb_columns() where comment != ''
            union all select table_name, null, comment from duckdb_tables() where comment != ''
        """).fetchall()
        assert set(server.rows(COMMENTS)) == set(comments)
        keyed = server.rows("""
            select table_name::text, string_agg(column_name, ' ' order by ordinal_position)
            from information_schema.key_column_usage
            where table_schema = 'mortality' and table_name != 'mortality_sync' group by 1
        """)
        assert {name: tuple(key.split()) for name, key in keyed} == keys.KEYS


def test_the_keys_hold_with_several_products_curves_and_scenarios(built_once, database):
    rows = sync(built_once("dashboard", prepare), database.url, member_values=True).rows
    assert rows["annuity_scenarios"] == 2
    assert rows["member_values"] > 0


def test_a_file_of_the_first_release_is_copied(tmp_path, database):
    rows = sync(unpack(tmp_path), database.url).rows
    assert database.rows("select count(*) from mortality.annuity_factors") == [
        (rows["annuity_factors"],)
    ]
    assert rows["annuity_factors"] > 0


def test_a_users_own_table_keeps_its_names_types_and_values(tmp_path, database):
    values = {
        "order": ("10000.0001::decimal(18, 4)", "10000.0001", "numeric"),
        'a "b"; %s $1': ("'O''Hara \\ é'", "O'Hara \\ é", "text"),
        "sum": ("(10::hugeint ** 15)::hugeint * 1000000 + 1", f"{10**21 + 1}", "numeric"),
        "small": ("-3::tinyint", "-3", "integer"),
        "nan": ("'nan'::double", "NaN", "double precision"),
        "list": ("[1, null]", "[1, null]", "jsonb"),
        "struct": ("{'a': 'b'}", '{"a": "b"}', "jsonb"),
        "enum": ("'x'::enum('x', 'y')", "x", "text"),
        "time": ("time '10:30'", "10:30:00", "time without time zone"),
        "span": ("interval 3 days", "3 days", "interval"),
        "nothing": ("null::decimal(4, 1)", None, "numeric"),
    }
    columns = ", ".join(f"{value} as {identifier(name)}" for name, (value, *_) in values.items())
    then = f"""create table "My table" as select {columns};
        comment on table "My table" is 'It''s \\ mine'"""
    build_and_publish(tmp_path, then=then)
    schema = 'O\'Hara "x" %I'
    for _ in range(2):
        sync(tmp_path, database.url, schema)
    table = identifier(schema, "My table")
    for name, (_, text, kind) in values.items():
        column = identifier(name)
        sql = f"select {column}::text, pg_typeof({column})::text as kind from {table}"
        assert database.rows(sql) == [(text, kind)]
    about = "select obj_description(oid, 'pg_class') from pg_class where relname = 'My table'"
    assert database.rows(about) == [("It's \\ mine",)]


def test_views_and_grants_survive_a_new_run_with_a_new_column(tmp_path, database, postgres):
    build_and_publish(tmp_path, 15.0)
    sync(tmp_path, database.url)
    database.run(
        "create view mortality.mine as select distinct annuity_factor from mortality.annuity_factors",
        f"create role analyst login password '{postgres.password}'",
        "grant usage on schema mortality to analyst",
        "grant select on mortality.annuity_factors to analyst",
    )
    build_and_publish(tmp_path, 16.0, "alter table forecast_rates add column later int default 7")
    sync(tmp_path, database.url)
    assert database.rows("select * from mortality.mine") == [(16.0,)]
    assert database.rows("select distinct later from mortality.forecast_rates") == [(7,)]
    with connect(database.url.replace("//postgres@", "//analyst@")) as analyst:
        assert analyst.rows(FACTOR) == [(16.0,)]


def test_a_role_that_owns_only_the_schema_can_sync(tmp_path, database, postgres):
    build_and_publish(tmp_path)
    database.run(f"create role loader login password '{postgres.password}'")
    url = database.url.replace("//postgres@", "//loader@")
    with pytest.raises(MortalityError, match=r"Nothing was copied.*permission denied"):
        sync(tmp_path, url)
    database.run("create schema mortality authorization loader")
    sync(tmp_path, url)
    assert database.rows(FACTOR) == [(15.0,)]


def test_a_key_follows_the_release(tmp_path, database, monkeypatch):
    build_and_publish(tmp_path)
    sync(tmp_path, database.url)
    monkeypatch.setitem(keys.KEYS, "discount_factors", ("curve", "term", "spot_rate"))
    build_and_publish(
        tmp_path, then="insert into discount_factors values ('other', 3, 1, 0), ('other', 3, 1, 1)"
    )
    sync(tmp_path, database.url)
    [(index,)] = database.rows(KEY.format("discount_factors"))
    assert index.startswith("CREATE UNIQUE")
    assert index.endswith("(curve, term, spot_rate)")


def test_a_column_of_another_type_is_refused(tmp_path, database):
    build_and_publish(tmp_path)
    sync(tmp_path, database.url)
    database.run("alter table mortality.forecast_rates alter factor type bigint")
    with pytest.raises(SyncRefused, match=r"forecast_rates\.factor is bigint"):
        sync(tmp_path, database.url)


@pytest.mark.parametrize("name", ["forecast_rates", "mortality_sync"])
@pytest.mark.parametrize("after_a_sync", [False, True])
def test_a_table_that_it_did_not_make_is_left_alone(tmp_path, database, name, after_a_sync):
    build_and_publish(tmp_path)
    database.run("create schema mortality")
    if after_a_sync:
        sync(tmp_path, database.url)
        database.run(f"drop table mortality.{name}")
    database.run(f"create table mortality.{name} as select 1 as mine")
    with pytest.raises(SyncRefused, match=f"{name}.*did not make"):
        sync(tmp_path, database.url, force=True)
    assert database.rows(f"select * from mortality.{name}") == [(1,)]


def test_no_delete_cascades_into_a_users_table(tmp_path, database):
    build_and_publish(tmp_path)
    sync(tmp_path, database.url)
    database.run(
        "create table notes (run int references mortality.runs on delete cascade)",
        "insert into notes values (1)",
    )
    with pytest.raises(SyncRefused, match="notes has a foreign key to runs"):
        sync(tmp_path, database.url)
    assert database.rows("select * from notes") == [(1,)]


def test_an_older_run_or_another_projects_needs_force(tmp_path, database):
    project, other = tmp_path / "project", tmp_path / "other"
    for folder in (project, other):
        folder.mkdir()
    build_and_publish(project, 15.0)
    backup = shutil.copytree(project, tmp_path / "backup")
    (backup / "dbt_project.yml").touch()
    build_and_publish(project, 16.0)
    sync(project, database.url)
    refused = command(backup, database.url)
    assert refused.returncode == 3
    assert "is newer than run 1" in refused.stdout
    for factor in (1.0, 2.0, 3.0):
        build_and_publish(other, factor)
    with pytest.raises(SyncRefused, match="comes from another project"):
        sync(other, database.url)
    assert database.rows(FACTOR) == [(16.0,)]
    assert command(backup, database.url, "--force").returncode == 0
    assert database.rows(FACTOR) == [(15.0,)]


def test_member_values_go_only_when_asked_for(tmp_path, database):
    build_and_publish(tmp_path)
    with pytest.raises(MortalityError, match="publish_members: true"):
        sync(tmp_path, database.url, member_values=True)
    build_and_publish(tmp_path, then=MEMBERS)
    sync(tmp_path, database.url)
    assert database.rows("select to_regclass('mortality.member_values') is null") == [(True,)]
    sync(tmp_path, database.url, member_values=True)
    assert database.rows("select * from mortality.member_values") == [("Ada", 9000.0)]
    assert sync(tmp_path, database.url).emptied == ["member_values"]
    assert database.rows("select * from mortality.member_values") == []


def test_a_wrong_password_is_not_printed_and_pgpass_is_read(
    tmp_path, database, monkeypatch, postgres
):
    build_and_publish(tmp_path)
    (tmp_path / "dbt_project.yml").touch()
    monkeypatch.setenv("PGPASSWORD", "hunter2")
    failed = command(tmp_path, database.url)
    assert failed.returncode == 5
    assert "password authentication failed" in failed.stdout
    assert "hunter2" not in failed.stdout
    monkeypatch.delenv("PGPASSWORD")
    monkeypatch.setenv("PGPASSFILE", str(tmp_path / "pgpass"))
    (tmp_path / "pgpass").touch(0o600)
    (tmp_path / "pgpass").write_text(f"127.0.0.1:{postgres.port}:*:postgres:{postgres.password}")
    assert command(tmp_path, database.url).returncode == 0


@pytest.mark.parametrize(
    "form",
    [
        "postgresql://me:hunter2@{}/db",
        "postgresql://me:a/hunter2%zz@{}/db",
        "postgresql://{}/db?password=hunter2",
        "mysql://me:hunter2@{}/db",
    ],
)
def test_a_password_in_the_url_is_refused_and_not_repeated(tmp_path, postgres, form):
    build_and_publish(tmp_path)
    with pytest.raises(MortalityError, match="URL") as refusal:
        sync(tmp_path, form.format(f"127.0.0.1:{postgres.port}"))
    assert "hunter2" not in str(refusal.value)
    assert "Cannot connect" not in str(refusal.value)


def test_a_name_that_postgresql_would_cut_is_refused(tmp_path, database):
    build_and_publish(tmp_path, then=f"create table mine as select 1 as {'é' * 32}")
    with pytest.raises(MortalityError, match=r"column of mine .* 63 bytes"):
        sync(tmp_path, database.url)
