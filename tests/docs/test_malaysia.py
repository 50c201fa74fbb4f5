"""The project in examples/malaysia gives the prices that its page shows."""

import re
import shutil

import yaml

from mortality_udfs.warehouse.runtime.in_memory import InMemoryProject
from tests.support import ROOT, outside

EXAMPLE = ROOT / "examples" / "malaysia"
DEATHS = "Death_by_state_sex_and_age_group_Malaysia_2001-2018.csv"


def project(folder, *data):
    shutil.copytree(EXAMPLE, folder, dirs_exist_ok=True)
    (folder / "data").mkdir()
    for file in data:
        shutil.copy(file, folder / "data")
    shutil.copy(outside("files", "curves", "bnm_mgs_20231030.xml"), folder / "assumptions")
    variables = yaml.safe_load((folder / "dbt_project.yml").read_text())["vars"]
    return InMemoryProject(folder, variables | {"mortality_paths": 100, "mortality_workers": 1})


def prices(project):
    rows = project.table("annuity_factors").filter(
        product="life_due", basis="cohort", curve="bnm_mgs"
    )
    return {key[:3]: key[3] for key in rows.select("model", "sex", "age", "annuity_factor").rows()}


def shown():
    rows = re.findall(
        r"`(\w+)` \| (\w+) \| ([\d.]+) \| ([\d.]+)", (EXAMPLE / "README.md").read_text()
    )
    assert len(rows) == 6
    return {
        (model, sex, age): float(price)
        for model, sex, *both in rows
        for age, price in zip((55, 60), both, strict=True)
    }


def test_the_downloads_give_the_prices_shown(tmp_path):
    files = (outside("files", "opendosm", name) for name in (DEATHS, "population_malaysia.csv"))
    built = project(tmp_path, *files)
    found = prices(built)
    assert {key: round(found[key], 2) for key in shown()} == shown()
    assert {"curve_date", "short_history"} <= set(built.table("input_issues")["code"])


def test_a_longer_series_fits_all_four_models(tmp_path):
    longer = tmp_path / "longer.csv"
    text = outside("papers", "malaysia_2001_2018.csv").read_text()
    longer.write_text(text.replace("MYS", "Malaysia"))
    found = prices(project(tmp_path / "project", longer))
    assert {("neural_net", sex, 60) for sex in ("female", "male")} <= set(found)
    rises = [round(100 * (found[key] / price - 1)) for key, price in shown().items()]
    assert (min(rises), max(rises)) == (3, 5)
