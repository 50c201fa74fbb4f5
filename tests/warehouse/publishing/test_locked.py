"""A connection that serves other people reads the published tables, and no file beside them."""

import json
import os
import re
import sys

import duckdb
import pytest
from streamlit.testing.v1 import AppTest

from mortality_udfs.dashboard import app, report
from mortality_udfs.warehouse.publishing.published import locked_uri, open_locked, open_published
from tests.support import ROOT
from tests.warehouse.publishing.mock import ask, start

MANUAL = (ROOT / "docs" / "bi-tools.md").read_text()
EXAMPLE = "/srv/pensions"
URI = r"(?<!--uri )(duckdb:///\S+)"  # `mortality superset` adds the locks to its --uri.
CLIENT = """
    import json, sys

    if sys.argv[1].startswith("duckdb:"):
        import sqlalchemy
        engine = sqlalchemy.create_engine(sys.argv[1])
        run = lambda sql: engine.connect().exec_driver_sql(sql).fetchall()
    else:
        exec(sys.argv[1])
        run = lambda sql: connection.execute(sql).fetchall()
    for line in sys.stdin:
        try:
            print(json.dumps(str(run(line))))
        except Exception as error:
            print(json.dumps(str(error)))
"""


@pytest.fixture
def project(tmp_path, first_run):
    first_run()
    (tmp_path / "members").mkdir()
    (tmp_path / "members" / "staff.csv").write_text("member,pension\nAda,9000\n")
    return tmp_path


def refusals(project):
    """Statements that would reach a file, each with the reason that DuckDB refuses it."""
    staff = project / "members" / "staff.csv"
    return {
        "set enable_external_access = true": "Cannot (change|enable)",
        f"select * from read_csv('{staff}')": "disabled",
        f"select * from read_text('{staff}')": "disabled",
        f"select * from glob('{staff.parent}/*')": "disabled",
        f"copy (select 1) to '{staff}'": "disabled",
        f"attach '{project / 'mortality_build.duckdb'}' as build (read_only)": "disabled",
    }


def test_read_only_alone_reads_the_members(project):
    with open_published(project) as connection:
        assert connection.sql(f"from '{project}/members/staff.csv'").fetchall() == [("Ada", 9000)]


def test_the_locked_connection_reaches_no_file(project):
    with open_locked(project) as connection:
        assert connection.sql("select max(run) from runs").fetchall() == [(1,)]
        for sql, reason in refusals(project).items():
            with pytest.raises(duckdb.Error, match=reason):
                connection.execute(sql)


def test_the_dashboard_and_the_report_use_it(project, monkeypatch):
    def read_members(selection, _):
        return selection.connection.sql(f"from '{project}/members/staff.csv'").fetchall()

    monkeypatch.setattr(app, "draw_page", read_members)
    script = f"import pathlib, {app.__name__} as app; app.main(pathlib.Path({str(project)!r}))"
    assert "disabled" in AppTest.from_string(script, default_timeout=120).run().text[0].value
    monkeypatch.setattr(report, "_render", read_members)
    with pytest.raises(report.MortalityError, match="disabled"):
        report.write_report(project, project / "report.html")


def test_the_manual_gives_no_other_uri_than_the_locked_one(project):
    uris = {uri.replace(EXAMPLE, str(project)) for uri in re.findall(URI, MANUAL)}
    assert uris == {locked_uri(f"{project}/output/mortality.duckdb")}


@pytest.mark.parametrize("pattern", [URI, r"```python\n(.*?)```"])
def test_a_documented_connection_reaches_no_file(project, pattern):
    [written] = re.findall(pattern, MANUAL, re.DOTALL)
    is_uri = written.startswith("duckdb:")
    python = os.environ.get("MORTALITY_OLD_DUCKDB_PYTHON") if is_uri else sys.executable
    if not python:
        pytest.skip("set MORTALITY_OLD_DUCKDB_PYTHON to a Python with duckdb-engine")
    with start(CLIENT, written.replace(EXAMPLE, str(project)), python=python) as client:
        assert json.loads(ask(client, "select max(run) from runs")) == "[(1,)]"
        for sql, reason in refusals(project).items():
            assert re.search(reason, ask(client, sql)), sql
