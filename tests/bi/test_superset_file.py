"""What `mortality superset` writes and refuses, without a Superset."""

import shutil
import zipfile

import pytest
import yaml

from mortality_udfs.bi.superset import write_superset
from mortality_udfs.bi.superset.charts import ROWS, Plot
from mortality_udfs.errors import MortalityError
from mortality_udfs.warehouse.publishing.published import open_published
from tests.warehouse.publishing.mock import published_once
from tests.warehouse.publishing.rerun import rerun


def written(project, file, *arguments):
    write_superset(project, file, *arguments)
    with zipfile.ZipFile(file) as archive:
        return {name: yaml.safe_load(archive.read(name)) for name in archive.namelist()}


def test_a_plot_has_one_row_for_each_point_and_a_gap_without_its_filters(demo, tmp_path):
    assets = written(demo, tmp_path / "a.zip").values()
    datasets = {each["description"]: each for each in assets if "table_name" in each}
    plots = [chart for _, charts in ROWS for chart in charts if isinstance(chart, Plot)]
    with open_published(demo) as published:
        for plot in plots:
            dataset = datasets[plot.title]
            key, rows = ", ".join([*plot.filters, plot.x]), f"({dataset['sql']})"
            counts = published.sql(f"select distinct count(*) from {rows} group by {key}")
            assert counts.fetchall() == [(1,)], plot.title
            lines = ", ".join(metric["expression"] for metric in dataset["metrics"])
            assert set(published.sql(f"select {lines} from {rows}").fetchall()[0]) == {None}


def test_a_run_without_schemes_has_no_chart_or_filter_for_them(demo, tmp_path):
    rerun(demo, tmp_path, "delete from headline_liabilities; delete from headline_cash_flows")
    assets = written(tmp_path, tmp_path / "a.zip")
    filters = assets["mortality/dashboards/mortality.yaml"]["metadata"][
        "native_filter_configuration"
    ]
    assert [each["name"] for each in filters] == ["Population", "Sex", "Age"]
    assert "Liability" not in [each.get("slice_name") for each in assets.values()]


def test_another_path_to_the_file_is_locked_too_and_shares_no_uuid(demo, tmp_path):
    here = written(demo, tmp_path / "a.zip")
    there = written(demo, tmp_path / "a.zip", "duckdb:////mnt/output/mortality.duckdb")
    assert there["mortality/databases/mortality.yaml"]["sqlalchemy_uri"] == (
        "duckdb:////mnt/output/mortality.duckdb"
        "?access_mode=read_only&enable_external_access=false&lock_configuration=true"
    )
    assert [name for name in here if here[name].get("uuid", 0) == there[name].get("uuid")] == []
    assert written(demo, tmp_path / "a.zip") == here


@pytest.mark.parametrize(
    ("name", "uri", "message"),
    [
        ("a.json", None, r"with \.zip"),
        ("a.zip", "mysql://me:hunter2@127.0.0.1/db", "must start with"),
        ("a.zip", "postgresql://me:hunter2@127.0.0.1/db", "Take the password out"),
        ("a.zip", "duckdb:////a.duckdb?enable_external_access=true", "Give a plain path"),
        ("a.zip", None, "no headline tables"),
    ],
)
def test_bad_arguments_and_an_old_run_write_nothing(tmp_path, tmp_path_factory, name, uri, message):
    shutil.copytree(published_once(tmp_path_factory, 15), tmp_path, dirs_exist_ok=True)
    with pytest.raises(MortalityError, match=message) as refusal:
        write_superset(tmp_path, tmp_path / name, uri)
    assert "hunter2" not in str(refusal.value)
    assert not (tmp_path / name).exists()
