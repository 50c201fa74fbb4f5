"""The real hooks, in a three-model stand-in for the package inside a host project."""

import json
import shutil
import textwrap

import duckdb
import pytest

from mortality_udfs.warehouse.publishing.gate import NotPublishable, attach_passed_build
from tests.quick import slow
from tests.support import ROOT
from tests.warehouse.publishing.mock import ask, start

PUBLISHED = "{{ config(tags=['published'], materialized='table') }}"
UNLESS = "from {{{{ ref('{}') }}}} where '{{{{ env_var('FAULT', '') }}}}' = '{}'".format
FILES = {
    "dbt_project.yml": "{name: host, profile: host, flags: {send_anonymous_usage_stats: false}}",
    "profiles.yml": """
        host:
          target: a
          outputs:
            a: {type: duckdb, path: wh.duckdb, schema: dev}
            apart: {type: duckdb, path: wh.duckdb, schema: other}
            same: {type: duckdb, path: wh.duckdb, schema: dev}
    """,
    "packages.yml": "packages: [{local: dbt_packages/mortality}]",
    "models/own.sql": "select 1 as x",
    "models/behind.sql": "select 1 as x",
    "models/report.sql": "{{ config(tags=['published'], schema='bi') }} from {{ ref('behind') }}",
    "tests/own_test.sql": UNLESS("own", "own"),
    "tests/host_test.sql": UNLESS("mart", "host"),
    "dbt_packages/mortality/dbt_project.yml": """
        name: mortality
        on-run-start: "{{ mortality.begin_build() }}"
        on-run-end: "{{ mortality.end_build(results) }}"
    """,
    "dbt_packages/mortality/models/step.sql": (
        "{{ config(materialized='ephemeral') }} from {{ ref('own') }}"
    ),
    "dbt_packages/mortality/models/mart.sql": PUBLISHED + "from {{ ref('step') }}",
    "dbt_packages/mortality/models/fit.py": (
        "import os\n"
        "def model(dbt, session):\n"
        "    if os.environ['FAULT'] == 'kill':\n"
        "        os._exit(9)\n"
        "    assert os.environ['FAULT'] != 'error'\n"
        "    return dbt.ref('mart')\n"
    ),
    "dbt_packages/mortality/tests/mart_test.sql": UNLESS("mart", "package"),
    "dbt_packages/mortality/tests/warning.sql": "{{ config(severity='warn') }} select 1",
}

DBT = """
    import json, os, sys
    from dbt.adapters.duckdb.connections import DuckDBConnectionManager
    from dbt.cli.main import dbtRunner

    os.chdir(sys.argv[1])
    for line in sys.stdin:
        command, os.environ["FAULT"] = json.loads(line)
        result = dbtRunner().invoke([*command.split(), "--log-level", "none"])
        DuckDBConnectionManager.close_all_connections()
        print(repr(result.exception or result.success))
"""


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    host = tmp_path_factory.mktemp("host")
    for name, text in FILES.items():
        (host / name).parent.mkdir(parents=True, exist_ok=True)
        (host / name).write_text(textwrap.dedent(text))
    shutil.copytree(ROOT / "macros", host / "dbt_packages" / "mortality" / "macros")
    return host


@pytest.fixture(scope="module")
@slow
def dbt(host):
    with start(DBT, host) as process:
        assert ask(process, json.dumps(["build", ""])) == "True"
        shutil.copy(host / "wh.duckdb", host / "passed")
        yield process


@pytest.fixture
def passed(host, dbt):
    shutil.copy(host / "passed", host / "wh.duckdb")
    return stamp(host)


def stamp(host, target=None):
    with duckdb.connect() as connection:
        return attach_passed_build(connection, host / "wh.duckdb", target)


def succeeds(dbt, command, fault=""):
    return {"True": True, "False": False}[ask(dbt, json.dumps([command, fault]))]


def test_a_whole_build_with_a_warning_lists_the_published_models(passed):
    assert passed.relations == [("wh", "dev", "mart"), ("wh", "dev_bi", "report")]


@pytest.mark.parametrize(
    ("command", "fault"),
    [("docs generate", ""), ("test", ""), ("build -s own", ""), ("build -s own", "own")],
)
def test_the_stamp_stands(host, dbt, passed, command, fault):
    assert ask(dbt, json.dumps([command, fault])) == str(not fault)
    assert stamp(host) == passed


@pytest.mark.parametrize(
    ("command", "fault", "reason"),
    [
        ("build -s mart", "", "left out"),
        ("build -s behind", "", "left out"),
        ("build --exclude host_test", "", "left out host_test"),
        ("build --empty", "", "ran with --empty"),
        ("run", "", "dbt run left out"),
        ("build", "package", "failed at mart_test"),
        ("build --fail-fast", "host", "failed at host_test"),
        ("build", "own", "failed at own_test"),
        ("build", "error", "failed at fit"),
        ("test", "package", "dbt test failed at mart_test"),
    ],
)
def test_the_stamp_is_withdrawn(host, dbt, passed, command, fault, reason):
    assert ask(dbt, json.dumps([command, fault])) == str(not fault)
    with pytest.raises(NotPublishable, match=reason):
        stamp(host)


def test_a_killed_build_is_refused_and_the_next_one_passes(host, dbt, passed):
    with start(DBT, host) as doomed:
        ask(doomed, json.dumps(["build", "kill"]))
        assert doomed.wait() == 9
    with pytest.raises(NotPublishable, match="did not finish"):
        stamp(host)
    assert ask(dbt, json.dumps(["build --full-refresh", ""])) == "True"
    assert stamp(host).invocation_id != passed.invocation_id


@pytest.mark.parametrize("fault", ["own", "error"])
def test_a_retry_that_completes_a_build_makes_it_publishable(host, dbt, passed, fault):
    assert not succeeds(dbt, "build", fault)
    assert not succeeds(dbt, "retry", fault)
    with pytest.raises(NotPublishable, match="failed at"):
        stamp(host)
    assert succeeds(dbt, "retry")
    assert stamp(host).invocation_id != passed.invocation_id


@pytest.mark.parametrize(
    ("first", "then"),
    [
        ("build --exclude host_test", "retry"),
        ("run", "retry"),
        ("build", "build --select behind fit"),  # `report` would be older than `behind`.
    ],
)
def test_only_a_whole_build_can_be_completed(host, dbt, passed, first, then):
    assert not succeeds(dbt, first, "error")
    assert succeeds(dbt, then)
    with pytest.raises(NotPublishable, match="left out"):
        stamp(host)


def test_each_target_has_its_own_stamp_until_another_builds_in_its_tables(host, dbt, passed):
    with pytest.raises(NotPublishable, match="holds builds of 'a', and none of 'apart'"):
        stamp(host, "apart")
    assert succeeds(dbt, "build --target apart")
    assert stamp(host, "a") == passed
    assert stamp(host, "apart").relations[0] == ("wh", "other", "mart")
    assert succeeds(dbt, "build --target same")
    with pytest.raises(NotPublishable, match="'same' has since been built in the same tables"):
        stamp(host, "a")


def test_a_stamp_of_the_first_release_is_read_and_then_succeeded(host, dbt, passed):
    with duckdb.connect(host / "wh.duckdb") as connection:
        connection.execute(
            "create or replace table mortality_build_stamp as "
            "select invocation_id, status, reason, relations from mortality_build_stamp"
        )
    assert stamp(host, "a").invocation_id == passed.invocation_id
    assert succeeds(dbt, "build")
    assert stamp(host, "a").earlier_invocation_id == passed.invocation_id
