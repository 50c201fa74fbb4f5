"""Tests fall into `make quick` by what they use, and one that starts dbt unannounced fails."""

import os
import subprocess
import sys

from tests.projects import create
from tests.quick import STARTED_DBT, slow
from tests.support import ROOT

SAMPLE = """
import pytest
from tests import projects
from tests.projects import build, run
from tests.warehouse.publishing import mock

def helper(): return lambda: build(".")
@pytest.fixture
def inner(): helper()
@pytest.fixture
def outer(inner): pass

def test_by_helper(): helper()
def test_by_module(): projects.dbt
def test_by_fixture(outer): pass
def test_by_a_namesake(): mock.build
def test_unannounced(): run("dbt", "clean", check=False)
def test_plain(): pass
"""


@slow
def test_only_quick_tests_are_selected_and_none_may_start_dbt(tmp_path):
    (tmp_path / "test_sample.py").write_text(f"__name__ = 'tests.test_sample'\n{SAMPLE}")
    (tmp_path / "pytest.ini").write_text("[pytest]\nmarkers = quick")
    create(tmp_path)
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-p", "tests.quick", "-m", "quick", "-rpf"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert "1 failed, 2 passed, 3 deselected" in done.stdout, done.stdout
    assert "FAILED test_sample.py::test_unannounced" in done.stdout
    assert STARTED_DBT in done.stdout
