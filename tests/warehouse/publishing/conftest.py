import shutil

import pytest

from tests.once import made_once
from tests.warehouse.publishing.mock import build_and_publish


@pytest.fixture
def first_run(tmp_path, tmp_path_factory):
    """first_run(factor) gives tmp_path a copy of a project that has published one mock run."""

    def copy(factor=15):
        name = f"first_run_{factor}"
        made = made_once(tmp_path_factory, name, lambda folder: build_and_publish(folder, factor))
        shutil.copytree(made, tmp_path, dirs_exist_ok=True)

    return copy
