"""What readers see while `mortality sync` runs, and after it is cut off."""

import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from mortality_udfs.bi.sync import sync, tables
from mortality_udfs.bi.sync.server import ServerBusy, connect
from tests.warehouse.publishing.mock import build_and_publish

SEEN = """
    select
        (select min(annuity_factor) from mortality.annuity_factors) as first_table,
        (select min(factor) from mortality.forecast_rates) as later_table,
        (select max(run) from mortality.runs) as run,
        (select max(run) from mortality.mortality_sync) as recorded
"""
OLD, NEW = [(15.0, 15.0, 1, 1)], [(16.0, 16.0, 2, 2)]
WAITING = "select pid from pg_stat_activity where wait_event_type = 'Lock'"
OTHERS = """
    select pid from pg_stat_activity
    where datname = current_database() and pid != pg_backend_pid() and xact_start is not null
"""
NEW_COLUMN = "alter table annuity_products add column later int default 7"


@pytest.fixture
def project(tmp_path, database):
    """Its first run is in the database. Its second, which has a new column, is not."""
    (tmp_path / "dbt_project.yml").touch()
    build_and_publish(tmp_path, 15.0)
    sync(tmp_path, database.url)
    build_and_publish(tmp_path, 16.0, NEW_COLUMN)
    return tmp_path


@contextmanager
def halfway(project, database):
    """A sync that has replaced annuity_factors, and waits at forecast_rates until the block ends."""
    program = Path(sys.executable).with_name("mortality")
    command = [program, "sync", database.url, "--project-dir", project]
    with connect(database.url) as obstacle:
        obstacle.run("lock table mortality.forecast_rates in share mode")
        process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        while not database.rows(WAITING):
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.05)
        yield process
    process.wait()
    process.stderr.close()


def test_readers_are_not_blocked_and_see_one_whole_run(project, database):
    with connect(database.url) as snapshot:
        with halfway(project, database) as process:
            with connect(database.url) as reader:
                names = reader.rows("select table_name from mortality.mortality_sync")
                for (name,) in names:
                    reader.run(f"lock table mortality.{name} in access share mode nowait")
                assert reader.rows(SEEN) == OLD
            snapshot.run("set transaction isolation level repeatable read")
            snapshot.rows("select 1")
            with pytest.raises(ServerBusy, match="Another sync"):
                sync(project, database.url)
        assert process.returncode == 0
        assert snapshot.rows(SEEN) == OLD
    assert database.rows(SEEN) == NEW


@pytest.mark.parametrize(
    ("how", "code", "message"),
    [
        (signal.SIGKILL, -signal.SIGKILL, ""),
        (signal.SIGINT, 130, "Interrupted"),
        ("disconnect", 5, "The connection to PostgreSQL was lost"),
    ],
)
def test_a_sync_that_is_cut_off_leaves_the_last_run(project, database, how, code, message):
    with halfway(project, database) as process:
        if how == "disconnect":
            database.rows(f"select pg_terminate_backend(pid) from ({WAITING}) as waiting")
        else:
            process.send_signal(how)
        assert process.wait() == code
        said = process.stderr.read()
        assert message in said
        assert "Traceback" not in said
    while database.rows(OTHERS):  # The server has yet to notice.
        time.sleep(0.05)
    assert database.rows(SEEN) == OLD
    sync(project, database.url)
    assert database.rows(SEEN) == NEW


def test_a_new_column_does_not_queue_behind_a_reader(project, database, monkeypatch):
    queues = []
    monkeypatch.setattr(tables, "LOCK_ATTEMPTS", 3)
    monkeypatch.setattr(tables.time, "sleep", lambda _: queues.append(database.rows(WAITING)))
    with connect(database.url) as reader:
        reader.rows("select * from mortality.annuity_products")
        with pytest.raises(ServerBusy, match="annuity_products needs a new column"):
            sync(project, database.url)
    assert queues == [[], [], []]
    assert database.rows(SEEN) == OLD
