import pytest

from mortality_udfs.cli import checking


@pytest.mark.parametrize(("dbt", "found"), [("1.12.0", {"mortality_paths": 300}), ("1.11.16", {})])
def test_check_reads_vars_yml_where_dbt_does(tmp_path, monkeypatch, dbt, found):
    monkeypatch.setattr(checking, "version", lambda _: dbt)
    (tmp_path / "dbt_project.yml").write_text("name: fund")
    (tmp_path / "vars.yml").write_text("vars: {mortality_paths: 300}")
    assert checking.project_variables(tmp_path, "") == found
