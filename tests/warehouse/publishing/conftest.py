import shutil

import pytest

from tests.warehouse.publishing.mock import published_once


@pytest.fixture
def first_run(tmp_path, tmp_path_factory):
    """first_run(factor) gives tmp_path a copy of a project that has published one mock run."""

    def copy(factor=15, target=None):
        made = published_once(tmp_path_factory, factor, target=target)
        shutil.copytree(made, tmp_path, dirs_exist_ok=True)

    return copy
