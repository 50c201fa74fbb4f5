import uuid
from dataclasses import dataclass

import pytest

from benchmarks.postgres import find_programs, running_postgres
from mortality_udfs.bi.sync.server import connect
from tests.quick import slow


@dataclass(frozen=True)
class Database:
    url: str

    def run(self, *statements):
        from adbc_driver_postgresql import dbapi

        with dbapi.connect(self.url, autocommit=True) as connection, connection.cursor() as cursor:
            for statement in statements:
                cursor.execute(statement)

    def rows(self, sql):
        with connect(self.url) as server:
            return server.rows(sql)


@pytest.fixture(scope="session")
@slow
def postgres():
    if not find_programs():
        pytest.skip("needs PostgreSQL's server: apt-get install postgresql")
    pytest.importorskip("adbc_driver_postgresql", reason="needs the extra `postgres`")
    with running_postgres() as server, pytest.MonkeyPatch.context() as patch:
        patch.setenv("PGPASSWORD", server.password)
        yield server


@pytest.fixture(scope="session")
def new_database(postgres):
    def make():
        name = f"test_{uuid.uuid4().hex}"
        Database(postgres.url()).run(f"create database {name}")
        return Database(postgres.url(name))

    return make


@pytest.fixture
def database(new_database):
    return new_database()
