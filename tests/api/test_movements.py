"""Movements between two results equal those that a project finds from its history."""

from datetime import date

import pytest

from mortality_udfs.api.movements import movements, record_run
from tests.projects import denmark_rows
from tests.scheme.helpers import Nation


def test_the_api_knows_who_died_since_the_earlier_valuation(tmp_path_factory):
    nation = Nation(denmark_rows(), tmp_path_factory)
    members = nation.members(400)

    def valued(year):
        given = {"valuation_date": date(year, 1, 1), "mortality": "reference"}
        frames = {"staff": members.to_arrow()}
        project = nation.scheme("", variables={"members": "staff"}, **given)
        (project.folder / "assumptions").mkdir(exist_ok=True)
        return project.variant(project.folder, {}, lambda model: True, frames)

    earlier, later, with_history = valued(2012), valued(2013), valued(2013)
    later.table("scheme_liabilities")
    record_run(earlier, with_history.folder / "history", 1)
    expected = dict(with_history.table("liability_movements").select("step", "amount").rows())
    found = dict(movements("liability_movements", earlier, later).select("step", "amount").rows())
    assert expected["deaths"] != 0
    assert found == pytest.approx(expected, abs=1e-6)
