"""The demo's published file as other programs see it, moved and renamed."""

import json
import os
import re
import shutil

import duckdb
import pytest

from mortality_udfs.dashboard.view import SQL, fill
from tests.support import ROOT
from tests.warehouse.publishing.mock import ask, start
from tests.warehouse.publishing.rerun import NEW_DATA, rerun

DOCUMENTED = re.findall(r"```sql\n(.*?)```", (ROOT / "docs/queries.md").read_text(), re.DOTALL)
CHOICES = {"population": "Denmark", "sex": "female", "model": "lc", "component": 1, "band": 80}
CHOICES |= {"basis": "period", "product": "life_due", "curve": "flat_3", "scenario": "base"}
CHOICES |= {"age": 65, "annuity_age": 65, "rate_age": 65, "payment": 100, "interest": 0.03}
CHOICES |= {"populations": ["Denmark"], "scheme": "simulated_demo", "weight": "amounts"}
CHOICES |= {"schemes": ("simulated_demo",), "since": 1}
CHOICES |= {
    "discount_rate": None,
    "rate_shift": 0.005,
    "inflation_shift": 0,
    "mortality_multiplier": 1,
}
CHARTS = [fill(file.stem, CHOICES) for file in sorted(SQL.glob("*.sql"))]

OLD_CLIENT = """
    import json, sys, duckdb, sqlalchemy

    print(duckdb.__version__)
    if sys.argv[1] == "sqlalchemy":
        engine = sqlalchemy.create_engine(f"duckdb:///{sys.argv[2]}?access_mode=read_only")
        run = engine.connect().exec_driver_sql
        columns = sqlalchemy.inspect(engine).get_columns("annuity_factors")
        described = [column["name"] for column in columns if column["comment"]]
    else:
        run = duckdb.connect(sys.argv[2], read_only=True).execute
        described = [name for (name,) in run(
            "select column_name from duckdb_columns() "
            "where table_name = 'annuity_factors' and comment != ''"
        ).fetchall()]
    print(json.dumps(described))
    for line in sys.stdin:
        print(json.dumps([list(row) for row in run(json.loads(line)).fetchall()], default=str))
"""


@pytest.fixture(autouse=True)
def in_the_clone(monkeypatch):
    monkeypatch.chdir(ROOT)  # One query reads examples/.


@pytest.fixture(scope="module")
def moved(demo, tmp_path_factory):
    project = tmp_path_factory.mktemp("project")
    rerun(demo, project)
    file = rerun(demo, project, NEW_DATA).rename(tmp_path_factory.mktemp("bi") / "renamed.db")
    shutil.rmtree(project)
    with duckdb.connect(file, read_only=True) as connection:
        yield file, connection


def test_every_documented_query_has_an_answer(moved):
    _, connection = moved
    assert len(DOCUMENTED) == 10
    for sql in DOCUMENTED:
        rows = connection.execute(sql).fetchall()
        assert rows, sql
        assert all(None not in row for row in rows), sql


@pytest.mark.parametrize("client", ["duckdb", "sqlalchemy"])
def test_duckdb_1_1_gives_the_same_answers(moved, client):
    python = os.environ.get("MORTALITY_OLD_DUCKDB_PYTHON")
    if not python:
        pytest.skip(
            "set MORTALITY_OLD_DUCKDB_PYTHON to a Python with DuckDB 1.1, as make test does"
        )
    file, connection = moved
    tables = [name for (name,) in connection.execute("show tables").fetchall()]
    # Counting a column's distinct values makes the old client decode every one of them.
    scans = [f"select count(distinct columns(*)) from {table}" for table in tables]
    with start(OLD_CLIENT, client, file, python=python) as old:
        assert old.stdout.readline().startswith("1.1.")
        assert json.loads(old.stdout.readline()) == connection.table("annuity_factors").columns
        for sql in DOCUMENTED + CHARTS + scans:
            answer = ask(old, json.dumps(sql))
            assert answer, sql
            expected = json.dumps(connection.execute(sql).fetchall(), default=str)
            assert cells(answer) == [close_to(cell) for cell in cells(expected)], sql


def cells(answer):
    """The order of rows that tie is free, so rows are compared in an order of their own."""
    rows = sorted(json.loads(answer), key=lambda row: [str(c) for c in row if type(c) is not float])
    return [cell for row in rows for cell in row]


def close_to(cell):
    return pytest.approx(cell, rel=1e-9) if isinstance(cell, float) else cell
