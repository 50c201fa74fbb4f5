import pytest

from benchmarks.pictures import find_chromium, headless_browser
from tests.dashboard.support import SECOND_RUN, prepare
from tests.promises.test_stored_project import unpack
from tests.quick import slow
from tests.warehouse.publishing.rerun import rerun


@pytest.fixture(scope="session")
def built(built_once):
    return built_once("dashboard", prepare)


@pytest.fixture(scope="session")
def project(built, tmp_path_factory):
    """Two runs of `built`."""
    project = tmp_path_factory.mktemp("dashboard")
    rerun(built, project)
    rerun(built, project, SECOND_RUN)
    return project


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    """What release 0.1 published: no ensemble, no backtests, no scheme, and none of the new tables."""
    return unpack(tmp_path_factory.mktemp("released"))


@pytest.fixture(scope="module")
@slow
def browser():
    if not find_chromium():
        pytest.skip("the browser tests need chromium on PATH")
    with headless_browser() as browser:
        yield browser
