"""dbt builds, each made once and shared by every test and every pytest worker. Do not alter them."""

import os

import pytest

from mortality_udfs import methods
from tests.once import made_once
from tests.projects import build, compute, create, denmark_rows

if "PYTEST_XDIST_WORKER" in os.environ:
    # pytest's workers already fill the cores. Tests of the pool set mortality_workers.
    os.environ.setdefault("LOKY_MAX_CPU_COUNT", "1")


@pytest.fixture(scope="session")
def built_once(tmp_path_factory):
    """built_once(name, prepare) gives a published project that `prepare(folder)` has set up."""

    def get(name, prepare):
        def make(folder):
            prepare(folder)
            (folder / "build.log").write_text(build(folder).stdout)

        return made_once(tmp_path_factory, name, make)

    return get


@pytest.fixture(scope="session")
def computed_once(tmp_path_factory):
    """Like `built_once`, without dbt: for tests that only check numbers."""

    def get(name, prepare):
        def make(folder):
            prepare(folder)
            compute(folder)

        return made_once(tmp_path_factory, name, make)

    return get


@pytest.fixture(scope="session")
def demo(built_once):
    """The folder of the demo, built with the default settings."""
    return built_once("demo", lambda folder: create(folder, input="demo", one_year_var=True))


@pytest.fixture(scope="session")
def every_method(built_once):
    """Denmark's two sexes by every method, with few paths and one backtest."""
    models = {name: {"method": name} for name in (*methods.NAMES, "ensemble")}
    variables = {"models": models, "paths": 100, "horizon": 12, "backtest": {"origins": [2007]}}
    variables["valuation_year"] = 2013
    return built_once("every_method", lambda folder: create(folder, denmark_rows(), **variables))
