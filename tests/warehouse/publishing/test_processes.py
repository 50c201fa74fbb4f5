"""Readers, kills, full disks and rival builds, each a real process."""

import itertools
import json
import shutil
import signal
import sys

import duckdb
import pytest

from mortality_udfs.warehouse.publishing.lock import ProjectLocked, project_lock
from mortality_udfs.warehouse.publishing.publish import publish
from mortality_udfs.warehouse.publishing.states import EarlierRuns
from tests.warehouse.publishing.mock import ask, build, build_and_publish, query, start

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files and signals")

READER = """
    import sys, duckdb
    connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "True")
    print("open")
    for sql in sys.stdin:
        print(connection.execute(sql).fetchall())
"""

# Each line of input forks a publisher, which kills itself just before its nth change to a folder.
KILLER = """
    import ctypes, json, os, signal, sys
    from pathlib import Path
    import duckdb
    from mortality_udfs.warehouse import atomic
    from mortality_udfs.warehouse.publishing.publish import publish

    duckdb.default_connection().close()  # Its threads would not survive the fork.
    if sys.argv[1] == "False":
        atomic._exchange = lambda first, second: False

    def count_down(event, arguments):
        global steps
        on_parquet = event == "os.remove" and not str(arguments[0]).startswith(("runs", "/"))
        if event in ("os.rename", "os.mkdir", "os.rmdir", "os.remove", "ctypes.dlopen"):
            steps -= not on_parquet
            if steps == 0:
                os.kill(os.getpid(), signal.SIGKILL)

    for line in sys.stdin:
        project, database, steps = json.loads(line)
        if os.fork() == 0:
            sys.addaudithook(count_down)
            publish(Path(project), Path(database))
            os._exit(0)
        print(os.waitstatus_to_exitcode(os.wait()[1]))
"""

CRAMPED = """
    import resource, sys
    from pathlib import Path
    from mortality_udfs.errors import MortalityError
    from mortality_udfs.warehouse.publishing.publish import publish

    for limit in sys.stdin:
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(limit), resource.RLIM_INFINITY))
        try:
            publish(Path(sys.argv[1]), Path(sys.argv[2]))
            print("published")
        except MortalityError as error:
            print(repr(error))
"""

HOLDER = """
    import sys
    from pathlib import Path
    from mortality_udfs.warehouse.publishing.lock import project_lock
    with project_lock(Path(sys.argv[1])):
        print("locked")
        sys.stdin.readline()
"""


def factors(connection, table):
    """The factor of the run on show and of each run in its history; fails on a mixture."""
    [(factor,)] = connection.sql(
        f"select distinct factor from {table('forecast_rates')}"
    ).fetchall()
    runs = connection.sql(
        f"select max(annuity_factor), count(*) from {table('runs')} "
        f"full join {table('annuity_history')} using (run) group by run order by run"
    ).fetchall()
    assert {rows for _, rows in runs} == {4}
    assert runs[-1][0] == factor
    return [factor for factor, _ in runs]


def in_database(project):
    with duckdb.connect(project / "output" / "mortality.duckdb", read_only=True) as connection:
        return factors(connection, str)


def in_parquet(project, folder="parquet"):
    folder = project / "output" / folder
    assert {file.stem for file in folder.iterdir()} == {n for (n,) in query(project, "show tables")}
    return factors(duckdb, lambda name: f"'{folder / name}.parquet'")


@pytest.mark.parametrize("read_only", [True, False])
def test_a_reader_keeps_its_run_and_a_new_connection_sees_the_next(tmp_path, read_only):
    database = build_and_publish(tmp_path, 1, rows=200_000)
    with start(READER, database, read_only) as reader:
        assert reader.stdout.readline() == "open\n"
        if not read_only:
            assert ask(reader, "delete from runs") == "[(1,)]"
        build_and_publish(tmp_path, 2)
        assert ask(reader, "select sum(factor), count(distinct noise) from forecast_rates") == (
            "[(200000.0, 200000)]"
        )
        assert in_database(tmp_path) == in_parquet(tmp_path) == [1, 2]
    assert in_database(tmp_path) == [1, 2]


def state(factor):
    """SQL for a run's state: one entry of its own, one of all runs, and one of all but the first."""
    numbers = {"own": factor, "oldest": 0, "later": min(factor, 2)}
    rows = (f"('[\"{key}\"]', '{key}{n}', '{{}}', [{n}::double])" for key, n in numbers.items())
    columns = "key, hash, details, numbers"
    return f"create table run_state as from (values {', '.join(rows)}) as entries ({columns})"


def kept_states(project, runs):
    history = EarlierRuns(project / "history", None)
    states = (history.state(run) for run in range(1, runs + 1))
    return [{key: entry.numbers.item() for (key,), entry in each.items()} for each in states]


@pytest.mark.parametrize("can_exchange", [True, False])
def test_a_kill_at_any_step_leaves_whole_files_and_a_true_history(tmp_path, can_exchange):
    original = tmp_path / "original"
    original.mkdir()
    build_and_publish(original, 1, state(1))
    second, third = (build(tmp_path, n, state(n), name=f"run_{n}") for n in (2, 3))
    seen, left_a_state = [], False
    with start(KILLER, can_exchange) as killer:
        for step in itertools.count(1):
            project = shutil.copytree(original, tmp_path / str(step))
            code = int(ask(killer, json.dumps([str(project), str(second), step])))
            if code == 0:
                break
            assert code == -signal.SIGKILL
            shown = in_database(project)
            is_aside = not can_exchange and not (project / "output" / "parquet").exists()
            parquet = in_parquet(project, ".staging/previous" if is_aside else "parquet")
            seen.append((shown, parquet))
            left_a_state |= shown == [1] and (project / "history/states/000002.parquet").exists()

            publish(project, third)
            assert in_database(project) == in_parquet(project) == [*shown, 3]
            assert kept_states(project, len(shown) + 1) == [
                {"own": n, "oldest": 0, "later": min(n, 2)} for n in [*shown, 3]
            ]
            assert not list(project.glob("*/**/.*"))
    assert left_a_state
    stages = [stage for stage, _ in itertools.groupby(seen)]
    assert stages == [([1], [1]), ([1, 2], [1]), ([1, 2], [1, 2])]


def test_a_full_disk_leaves_the_last_run(tmp_path):
    build_and_publish(tmp_path, 1)
    database = build(tmp_path, 2, rows=300_000)
    with start(CRAMPED, tmp_path, database) as publisher:
        for size in (0, 5_000, 300_000, 2_000_000):
            assert "Nothing was published, and" in ask(publisher, size)
            assert in_database(tmp_path) == in_parquet(tmp_path) == [1]
            assert not list(tmp_path.glob("*/.*"))
        assert ask(publisher, 100_000_000) == "published"
    assert in_database(tmp_path) == in_parquet(tmp_path) == [1, 2]


def test_a_second_build_is_told_who_holds_the_lock_until_the_holder_dies(tmp_path):
    with start(HOLDER, tmp_path) as holder:
        assert holder.stdout.readline() == "locked\n"
        with pytest.raises(ProjectLocked, match=f"process {holder.pid} on"), project_lock(tmp_path):
            pass
        holder.kill()
        with project_lock(tmp_path, wait=60):
            assert holder.wait() == -signal.SIGKILL


def test_a_running_dbt_counts_as_a_lock(tmp_path):
    database = build(tmp_path)
    with start(READER, database, False) as dbt:
        assert dbt.stdout.readline() == "open\n"
        with pytest.raises(ProjectLocked, match=f"PID {dbt.pid}"):
            publish(tmp_path, database)
