import os
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from types import SimpleNamespace

import duckdb
import pyarrow as pa
import pytest

from mortality_udfs.settings import Settings
from mortality_udfs.warehouse.runtime import code, jobs, workers
from mortality_udfs.warehouse.runtime.dbt_context import watch_jobs, without_dbt
from mortality_udfs.warehouse.runtime.retry import nodes_to_repeat
from tests.quick import slow


@pytest.mark.parametrize(("ahead", "totals"), [(100, [5] * 5), (2, [4, 4, 5, 5, 5])])
def test_progress_has_a_total(tmp_path, monkeypatch, ahead, totals):
    monkeypatch.setattr(jobs, "COUNTED_AHEAD", ahead)
    this = SimpleNamespace(database="memory", schema="main", identifier="numbers")
    node, seen = jobs.Node(duckdb.connect(), this, Settings(workers=1), False), []
    work = (jobs.Job(str(n), partial(list, [{"n": n}])) for n in range(5))
    with without_dbt(tmp_path, {}), watch_jobs(lambda *progress: seen.append(progress)):
        rows = node.build(pa.schema({"n": pa.int32()}), work)
    assert rows.select("n").fetchall() == [(n,) for n in range(5)]
    assert seen == list(enumerate(totals, start=1))


@slow
def test_two_nodes_share_the_workers_and_each_gets_its_results_in_order():
    def node(first):
        calls = [
            partial(time.sleep, 0.05),
            os.getpid,
            *(partial(abs, first + n) for n in range(60)),
        ]
        return list(workers.stream(Settings(workers=2), [*calls, *[os.getpid] * 10]))

    with ThreadPoolExecutor(2) as threads:
        one, other = threads.map(node, [0, 100])
    assert (one[2:62], other[2:62]) == (list(range(60)), list(range(100, 160)))
    assert len({*one[62:], *other[62:]} - {os.getpid()}) in (1, 2)


def test_only_code_that_computes_makes_stored_fits_stale(tmp_path):
    root = shutil.copytree(
        code.PYTHON_ROOT, tmp_path / "copy", ignore=shutil.ignore_patterns("*.pyc")
    )

    def is_noticed(name):
        before = code.computing_code_hash(root)
        with (root / name).open("a") as file:
            file.write("# A change.\n")
        return code.computing_code_hash(root) != before

    assert not any(map(is_noticed, ["dashboard/blocks.py", "cli/terminal.py", "__init__.py"]))
    assert all(
        map(is_noticed, ["methods/base.py", "settings/__init__.py", "warehouse/nodes/fits.py"])
    )
    assert is_noticed("a_module_to_come.py")


def test_a_retry_repeats_the_package_and_what_follows_it_only_if_the_package_failed():
    read, stop = "model.mortality.read", "model.mortality.stop"
    before, after = "model.host.before", "model.host.after"
    children = {
        before: [read],
        read: [stop, "model.host.ephemeral"],
        "model.host.ephemeral": [after],
    }
    passed = dict.fromkeys([before, read, stop, after], "success")
    assert nodes_to_repeat(passed | {stop: "error"}, children) == {read, after}
    assert nodes_to_repeat(passed | {after: "error"}, children) == set()
