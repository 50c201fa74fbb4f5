import json
from pathlib import Path

import pytest

from tests.projects import denmark_rows
from tests.promises.second_release import figures
from tests.scheme.helpers import Nation


def test_a_scheme_of_alive_dead_and_left_keeps_its_values(tmp_path_factory):
    released = json.loads(Path(__file__).with_name("second_release.json").read_text())
    found, _ = figures(Nation(denmark_rows(), tmp_path_factory), past_increases=0)
    assert found.keys() == released.keys()
    for scenario, values in released.items():
        assert found[scenario][:4] == pytest.approx(values[:4], rel=1e-9)
        # Paths are in single precision.
        assert found[scenario][4:] == pytest.approx(values[4:], rel=1e-5)
